"""New York time. Inside tables an instant is whole seconds since 1970, UTC."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
HOUR = 3600
EVER = 1 << 40  # seconds: further from 1970 than any date
NOMINAL_INTERVAL = 300  # seconds
LONGEST_INTERVAL = 900  # NYISO has posted none longer


def local(instant: int) -> datetime:
    return datetime.fromtimestamp(instant, NEW_YORK)


def midnight(day: date) -> int:
    return int(datetime.combine(day, time(), NEW_YORK).timestamp())


def stamp(moment: int | datetime) -> str:
    """Write an instant for people: 2022-11-06 01:05 EST."""
    at = local(moment) if isinstance(moment, int) else moment
    return at.strftime("%Y-%m-%d %H:%M:%S %Z" if at.second else "%Y-%m-%d %H:%M %Z")
