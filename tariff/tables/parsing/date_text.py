"""The many spellings of a date and time, read as seconds on the wall clock."""

import re
from calendar import timegm
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from tariff.ground.clock import HOUR
from tariff.tables.parsing.cells import Unreadable

DAY = 24 * HOUR
EXCEL_EPOCH = -25569  # days from 1970 back to Excel's day zero
LABELS = {"EST": -5 * HOUR, "EDT": -4 * HOUR}

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?P<day>.*?)(?:[\sT,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?\s*(?P<zone>Z|UTC|E[SD]T|[-+]\d\d(?::?\d\d)?)?)?"
)
_EXAMPLE = "is not a date and time like 07/19/2022 17:05:00 or 2022-07-19T17:05-04:00"


class Written(NamedTuple):
    """What one cell says of a date and time."""

    wall: int  # seconds from the start of 1970 to what the clock shows, in no time zone
    offset: int | None  # from UTC, if the cell gives one
    label: int | None  # EST or EDT, if the cell gives one
    seconds_dropped: bool  # it is spelled as a spreadsheet shows it, to the minute


class _DateStart(NamedTuple):
    """The two numbers that open a date like 05/06/2022. Either may be the month."""

    first: int
    second: int


def read(text: str, day_first: bool = False) -> Written:
    """Read a date, with or without a time of day."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # Excel's count of days
        days = float(text.replace(",", ".")) + EXCEL_EPOCH
        return Written(round(days * DAY), offset=None, label=None, seconds_dropped=False)
    match = _STAMP.fullmatch(text.upper()) if len(text) < 60 else None
    if not match:
        raise Unreadable(_EXAMPLE)
    wall = _since_midnight(match) + _midnight(match["day"], day_first)
    zone = match["zone"] or ""
    seconds_dropped = not match["second"] and not zone
    return Written(wall, offset(zone), LABELS.get(zone), seconds_dropped)


def _since_midnight(stamp: re.Match[str]) -> int:
    """The time of day in seconds, up to and including 24:00."""
    hour = int(stamp["hour"] or 0)
    minute = int(stamp["minute"] or 0)
    second = round(float((stamp["second"] or "0").replace(",", ".")))
    if minute > 59 or second > 60 or (stamp["half"] and not 1 <= hour <= 12):
        raise Unreadable(_EXAMPLE)
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"] == "P" else 0)
    seconds = hour * HOUR + minute * 60 + second
    if seconds > DAY:
        raise Unreadable(_EXAMPLE)
    return seconds


def offset(zone: str) -> int | None:
    """The seconds ahead of UTC that text like -04:00 or Z gives, or None if it gives none."""
    if match := re.fullmatch(r"([-+])([01]\d):?([0-5]\d)?", zone):
        sign, hours, minutes = match.groups()
        seconds = int(hours) * HOUR + int(minutes or 0) * 60
        return -seconds if sign == "-" else seconds
    if zone[:1] in ("+", "-"):
        raise Unreadable("has no usable offset from UTC")
    return 0 if zone in ("Z", "UTC", "GMT") else None


@lru_cache(1 << 14)
def _midnight(text: str, day_first: bool) -> int:
    """The start of a date that is written in capitals, in seconds on the wall clock."""
    without_weekday = re.sub(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*", "", text)
    parts = re.findall(r"\d+|[A-Z]+", without_weekday)
    if len(parts) == 1 and len(parts[0]) == 8:  # like 20220719
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    elif len(parts) == 1 and len(parts[0]) == 6:  # like 071922
        parts = [parts[0][:2], parts[0][2:4], parts[0][4:]]
    try:
        first, second, _ = parts
        if len(first) == 4 and first.isdigit():
            year, month, day = parts
        elif second.isalpha() or (first.isdigit() and (day_first or "." in text)):
            day, month, year = parts
        else:
            month, day, year = parts
        century = 2000 if len(year) == 2 else 0
        month_number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        calendar_date = date(century + int(year), month_number, int(day))
    except (ValueError, OverflowError):
        raise Unreadable(_EXAMPLE) from None
    return timegm(calendar_date.timetuple())


def is_day_first(texts: Iterable[str], named_day: date | None) -> bool | None:
    """Whether 05/06/2022 is 5 June. NYISO writes the month first, so that needs evidence.

    Returns None when the stamps run on across midnight only if the day is first, yet could also
    be month first.
    """
    ambiguous = [text for text in texts if re.match(r"\d\d?[-/]\d\d?[-/]", text)]
    pairs = {tuple(re.split(r"[-/]", text)[:2]) for text in ambiguous}
    starts = {_DateStart(int(first), int(second)) for first, second in pairs}
    if any(start.second > 12 for start in starts):
        return False
    if named_day and _DateStart(named_day.month, named_day.day) in starts:
        return False
    if any(start.first > 12 for start in starts):
        # One slip such as 13/05 among a day's 07/05 rows must not turn the whole file around.
        return all(start.first > 12 for start in starts) or _runs_on_if_day_first(ambiguous)
    if named_day and _DateStart(named_day.day, named_day.month) in starts:
        return True
    return None if _runs_on_if_day_first(ambiguous) else False


def _runs_on_if_day_first(texts: list[str]) -> bool:
    return _crossings(texts, day_first=True) > _crossings(texts, day_first=False)


def _crossings(texts: list[str], day_first: bool) -> int:
    """How often consecutive stamps run on from one date into the next."""
    walls = set()
    for text in texts:
        try:
            walls.add(read(text, day_first).wall)
        except Unreadable:
            continue  # reported later, with its row
    step = HOUR if any(wall % DAY for wall in walls) else DAY  # dates alone are a day apart
    return sum(
        later - earlier <= step and earlier // DAY != later // DAY
        for earlier, later in pairwise(sorted(walls))
    )
