"""Months, days and hours of New York time: the steps by which a result is followed down."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.clock import EVER, HOUR, local, midnight, stamp
from tariff.ground.errors import TariffError, shown

Length: TypeAlias = Literal["whole", "month", "day", "hour"]
_LENGTHS: tuple[Length, ...] = ("whole", "month", "day", "hour")
_KEY = re.compile(r"(19|2\d)\d\d-\d\d(?P<day>-\d\d(?P<hour>T\d\d-0[45]00)?)?")


@frozen
class Span:
    """The time from `start` up to `end`, in seconds since 1970."""

    length: Length
    start: int
    end: int

    @staticmethod
    def holding(moment: int, length: Length) -> "Span":
        """The month, day or hour that an instant is in."""
        if length == "whole":
            return WHOLE
        if length == "hour":
            start = moment // HOUR * HOUR
            return Span(length, start, start + HOUR)
        first = local(moment).date()
        after = first + timedelta(1)
        if length == "month":
            first = first.replace(day=1)
            after = (first + timedelta(31)).replace(day=1)
        return Span(length, midnight(first), midnight(after))

    @staticmethod
    def around(moments: range) -> "Span":
        """The shortest span that holds all of this time."""
        if moments.start > -EVER:
            for length in ("hour", "day", "month"):
                span = Span.holding(moments.start, length)
                if span.end >= moments.stop:
                    return span
        return WHOLE

    @staticmethod
    def named(key: str) -> "Span":
        """The span that has this `key`."""
        if not key:
            return WHOLE
        try:
            parts = _KEY.fullmatch(key)
            if parts is None:
                raise ValueError
            if parts["hour"]:
                return Span.holding(int(datetime.fromisoformat(key).timestamp()), "hour")
            if parts["day"]:
                return Span.holding(midnight(date.fromisoformat(key)), "day")
            return Span.holding(midnight(date.fromisoformat(f"{key}-01")), "month")
        except ValueError:
            raise TariffError(f"{shown(key)} is not a month, a day or an hour") from None

    @property
    def key(self) -> str:
        """Such as 2022-07, 2022-07-19 or 2022-07-19T15-0400."""
        if self.length == "whole":
            return ""
        patterns = {"month": "%Y-%m", "day": "%Y-%m-%d", "hour": "%Y-%m-%dT%H%z"}
        return local(self.start).strftime(patterns[self.length])

    def __str__(self) -> str:
        if self.length == "whole":
            return "The whole period"
        start = local(self.start)
        if self.length == "hour":
            return f"Hour beginning {stamp(start).partition(' ')[2]}"
        month = f"{start:%B %Y}"
        return month if self.length == "month" else f"{start:%A} {start.day} {month}"

    @property
    def moments(self) -> range:
        return range(self.start, self.end)

    def outer(self) -> list["Span"]:
        """The spans that hold this one, longest first."""
        return [Span.holding(self.start, each) for each in _LENGTHS[: _LENGTHS.index(self.length)]]

    def parts(self, within: range) -> Iterator["Span"]:
        """Its months, days or hours that have any of the time `within`. An hour has no parts."""
        if self.length == "hour":
            return
        length = _LENGTHS[_LENGTHS.index(self.length) + 1]
        moment = max(self.start, within.start)
        while moment < min(self.end, within.stop):
            part = Span.holding(moment, length)
            yield part
            moment = part.end


WHOLE = Span("whole", -EVER, EVER)
