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
    r"(?P<day>.*?)(?:[\sT,]+(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[AP])\.?M\.?)?\s*(?P<zone>Z|UTC|E[SD]T|[-+]\d\d(?::?\d\d)?)?)?"
)
_EXAMPLE = "is not a date and time like 07/19/2022 17:05:00 or 2022-07-19T17:05-04:00"


class Written(NamedTuple):
    wall: int
    offset: int | None  # from UTC, if the cell gives one
    label: int | None  # EST or EDT, if the cell gives one
    seconds_dropped: bool  # it is spelled as a spreadsheet shows it, to the minute


def read(text: str, day_first: bool = False) -> Written:
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):  # Excel's count of days
        return Written(
            round((float(text.replace(",", ".")) + EXCEL_EPOCH) * DAY), None, None, False
        )
    match = _STAMP.fullmatch(text.upper()) if len(text) < 60 else None
    if not match:
        raise Unreadable(_EXAMPLE)
    hour, minute = int(match["h"] or 0), int(match["m"] or 0)
    second = round(float((match["s"] or "0").replace(",", ".")))
    if minute > 59 or second > 60 or (match["half"] and not 1 <= hour <= 12):
        raise Unreadable(_EXAMPLE)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "P" else 0)
    if (since_midnight := hour * HOUR + minute * 60 + second) > DAY:
        raise Unreadable(_EXAMPLE)
    zone = match["zone"] or ""
    dropped = not match["s"] and not zone
    wall = _midnight(match["day"], day_first) + since_midnight
    return Written(wall, offset(zone), LABELS.get(zone), dropped)


def offset(zone: str) -> int | None:
    if match := re.fullmatch(r"([-+])([01]\d):?([0-5]\d)?", zone):
        return int(match[1] + "1") * (int(match[2]) * HOUR + int(match[3] or 0) * 60)
    if zone[:1] in ("+", "-"):
        raise Unreadable("has no usable offset from UTC")
    return 0 if zone in ("Z", "UTC", "GMT") else None


@lru_cache(1 << 14)
def _midnight(text: str, day_first: bool) -> int:
    parts = re.findall(r"\d+|[A-Z]+", re.sub(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*", "", text))
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    try:
        a, b, c = parts
        if len(a) == 4 and a.isdigit():
            year, month, day = a, b, c
        elif b.isalpha() or (a.isdigit() and (day_first or "." in text)):
            day, month, year = a, b, c
        else:
            month, day, year = a, b, c
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        found = date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
    except (ValueError, OverflowError):
        raise Unreadable(_EXAMPLE) from None
    return timegm(found.timetuple())


def is_day_first(texts: Iterable[str], named_day: date | None) -> bool | None:
    """Whether 05/06/2022 is 5 June. NYISO writes the month first, so that needs evidence.

    Returns None when the stamps run on across midnight only if the day is first, yet could also
    be month first.
    """
    either = [text for text in texts if re.match(r"\d\d?[-/]\d\d?[-/]", text)]
    heads = {tuple(map(int, re.split(r"[-/]", text)[:2])) for text in either}
    if any(second > 12 for _, second in heads):
        return False
    if named_day and heads and (named_day.month, named_day.day) in heads:
        return False
    if any(first > 12 for first, _ in heads):
        # One slip such as 13/05 among a day's 07/05 rows must not turn the whole file around.
        return all(first > 12 for first, _ in heads) or _runs_on(either)
    if named_day and (named_day.day, named_day.month) in heads:
        return True
    return None if _runs_on(either) else False


def _runs_on(texts: list[str]) -> bool:
    return _crossings(texts, True) > _crossings(texts, False)


def _crossings(texts: list[str], day_first: bool) -> int:
    """How often consecutive stamps run on from one date into the next."""
    walls = set()
    for text in texts:
        try:
            walls.add(read(text, day_first).wall)
        except Unreadable:
            continue  # reported later, with its row
    step = HOUR if any(wall % DAY for wall in walls) else DAY  # dates alone are a day apart
    return sum(b - a <= step and a // DAY != b // DAY for a, b in pairwise(sorted(walls)))
