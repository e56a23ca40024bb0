"""Where NYISO posts each report, and the periods that can be asked for."""

import re
from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from tariff.ground.errors import TariffError, shown

MONTHLY_HOST = "https://mis.nyiso.com"
DAILY_HOST = "https://oasis-postings.prod.nysdi.com"
FIRST_DAY = date(1999, 11, 18)  # when the markets opened


class Report(NamedTuple):
    name: str
    monthly_folder: str
    daily_folder: str | None  # the daily host has no known folder for the operator messages
    last_stamp: str | None = None  # of a whole day; a log has none

    def monthly(self, day: date, base: str | None) -> str:
        file = f"{day:%Y%m}01{self.name}_csv.zip"
        return f"{base or MONTHLY_HOST}/public/csv/{self.monthly_folder}/{file}"

    def daily(self, day: date, base: str | None) -> str:
        if not self.daily_folder:
            file = f"{day:%Y%m%d}{self.name}.csv"
            return f"{base or MONTHLY_HOST}/public/csv/{self.monthly_folder}/{file}"
        file = f"{self.name}-{day:%Y%m%d}.csv"
        return f"{base or DAILY_HOST}/{self.daily_folder}/CSV/{day:%Y/%m/%d}/{file}"


_HOURLY, _INTERVALS = "{day:%m/%d/%Y} 23:00", "{next:%m/%d/%Y} 00:00"
REPORTS = {
    report.name: report
    for report in (
        Report("rtasp", "rtasp", "RT_ASP", _INTERVALS),
        Report("damasp", "damasp", "DAM_ASP", _HOURLY),
        Report("realtime_zone", "realtime", "RT_LBMP_ZONE", _INTERVALS),
        Report("damlbmp_zone", "damlbmp", "DAM_LBMP_ZONE", _HOURLY),
        Report("RealTimeEvents", "RealTimeEvents", "REAL_TIME_EVENT"),
        Report("OperMessages", "OperMessages", None),
    )
}


def days_of(period: str) -> list[date]:
    """The days of 2024, 2024-07, 2024-07-16 or FIRST..LAST."""
    first, dots, last = period.partition("..")
    try:
        start, end = _ends(first)[0], _ends(last if dots else first)[1]
    except ValueError:
        forms = "2024, 2024-07, 2024-07-16 or FIRST..LAST"
        raise TariffError(f"{shown(period)} is not a period like {forms}") from None
    if end < start or end < FIRST_DAY or end.year > 2199:
        raise TariffError(f"{shown(period)} must run forwards, and lie from 1999 to 2199")
    start = max(start, FIRST_DAY)
    return [start + timedelta(days) for days in range((end - start).days + 1)]


def _ends(text: str) -> tuple[date, date]:
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text.strip())):
        raise ValueError(text)
    year, month = int(match[1]), int(match[2] or 12)
    first = date(year, int(match[2] or 1), int(match[3] or 1))
    return first, date(year, month, int(match[3] or monthrange(year, month)[1]))
