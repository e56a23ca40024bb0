"""Where NYISO posts each report, and the periods that can be asked for."""

import re
from calendar import monthrange
from datetime import date, datetime, timedelta
from typing import NamedTuple

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, shown

MONTHLY_HOST = "https://mis.nyiso.com"
DAILY_HOST = "https://oasis-postings.prod.nysdi.com"
FIRST_DAY = date(1999, 11, 18)  # when the markets opened
_LAST_HOUR = "{day:%m/%d/%Y} 23:00"
_LAST_INTERVAL = "{next:%m/%d/%Y} 00:00"


class Report(NamedTuple):
    """One of NYISO's reports, and its folder on each host. A `base` stands in for both hosts."""

    name: str
    monthly_folder: str
    daily_folder: str | None  # None where we know of none on the daily host
    last_stamp: str | None = None  # of a whole day; a log has none
    is_lbmp: bool = False
    by_generator: bool = False  # it is large, so is fetched only when asked for
    is_bids: bool = False  # it comes only by the month, in one file

    @property
    def is_log(self) -> bool:
        return self.last_stamp is None and not self.is_bids

    @property
    def is_day_ahead(self) -> bool:
        return self.last_stamp == _LAST_HOUR

    def monthly(self, day: date, base: str | None) -> str:
        """The address of the archive of this day's month."""
        name = f"{self.monthly_folder}_{self.name}" if self.is_bids else self.name
        file = f"{day:%Y%m}01{name}_csv.zip"
        return f"{base or MONTHLY_HOST}/public/csv/{self.monthly_folder}/{file}"

    def daily(self, day: date, base: str | None) -> str:
        """The address of one day's file."""
        if not self.daily_folder:
            file = f"{day:%Y%m%d}{self.name}.csv"
            return f"{base or MONTHLY_HOST}/public/csv/{self.monthly_folder}/{file}"
        file = f"{self.name}-{day:%Y%m%d}.csv"
        return f"{base or DAILY_HOST}/{self.daily_folder}/CSV/{day:%Y/%m/%d}/{file}"


REPORTS = {
    report.name: report
    for report in (
        Report("rtasp", "rtasp", "RT_ASP", _LAST_INTERVAL),
        Report("damasp", "damasp", "DAM_ASP", _LAST_HOUR),
        Report("realtime_zone", "realtime", "RT_LBMP_ZONE", _LAST_INTERVAL, is_lbmp=True),
        Report("damlbmp_zone", "damlbmp", "DAM_LBMP_ZONE", _LAST_HOUR, is_lbmp=True),
        Report("realtime_gen", "realtime", None, _LAST_INTERVAL, is_lbmp=True, by_generator=True),
        Report("RealTimeEvents", "RealTimeEvents", "REAL_TIME_EVENT"),
        Report("OperMessages", "OperMessages", None),
        Report("genbids", "biddata", None, by_generator=True, is_bids=True),
    )
}


def today() -> date:
    """The date in New York."""
    return datetime.now(NEW_YORK).date()


def days_of(period: str) -> list[date]:
    """The days of 2024, 2024-07, 2024-07-16, yesterday, last-month or FIRST..LAST."""
    first, dots, last = period.partition("..")
    try:
        start, end = _first_and_last_day(first)
        if dots:
            _, end = _first_and_last_day(last)
    except ValueError:
        forms = "2024, 2024-07, 2024-07-16, yesterday, last-month or FIRST..LAST"
        raise TariffError(f"{shown(period)} is not a period like {forms}") from None
    if end < start or end < FIRST_DAY or end.year > 2199:
        raise TariffError(f"{shown(period)} must run forwards, and lie from 1999 to 2199")
    start = max(start, FIRST_DAY)
    return [start + timedelta(days) for days in range((end - start).days + 1)]


def _first_and_last_day(text: str) -> tuple[date, date]:
    """The ends of a year, a month or a day."""
    if text.strip().lower() == "yesterday":
        yesterday = today() - timedelta(1)
        return yesterday, yesterday
    if text.strip().lower() == "last-month":
        last = today().replace(day=1) - timedelta(1)
        return last.replace(day=1), last
    match = re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text.strip())
    if not match:
        raise ValueError(text)
    year = int(match[1])
    if not match[2]:
        return date(year, 1, 1), date(year, 12, 31)
    month = int(match[2])
    if not match[3]:
        _, length = monthrange(year, month)
        return date(year, month, 1), date(year, month, length)
    day = date(year, month, int(match[3]))
    return day, day
