"""How finely a statement divides its amounts, and our own amounts divided in the same way."""

from datetime import datetime
from typing import NamedTuple

import polars as pl
from attrs import frozen

from tariff.findings.spans import Span
from tariff.findings.timeline import HOURS_IN_LONGEST_DAY
from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.market import PRODUCTS
from tariff.settlement.charges import MOVEMENT, PERFORMANCE, Charge
from tariff.settlement.inputs.keys import NO_HOUR, hour_of, shifted, start_of
from tariff.settlement.payments.ledger import Grouping, Ledger, Lines, Sums, regroup
from tariff.settlement.reconcile.billing_periods import Period
from tariff.settlement.reconcile.labels import RESERVES


class Line(NamedTuple):
    """What one amount is for. The product or settlement is empty if the statement has none."""

    key: int
    product: str
    settlement: str


@frozen
class Level:
    """A line of a day or of a billing period has the key of its first hour."""

    by: tuple[Grouping, ...]  # with "day" for billing periods too
    by_interval: bool = False  # it has a row for each interval, which the keys put in its hour
    periods: tuple[Period, ...] = ()  # in order
    pools_reserves: bool = False  # the three reserve products share a line
    pools_real_time: bool = False  # regulation's movement and performance are in its balancing line

    def keys(self, keys: pl.Series) -> pl.Series:
        """The key of the line that each of ours belongs in, or null outside every period."""
        keys = regroup(keys, self.by)
        if not self.periods:
            return keys
        hours = hour_of(keys)
        firsts = pl.Series([period.hours.start for period in self.periods])
        ends = pl.Series([period.hours.stop for period in self.periods])
        index = (firsts.search_sorted(hours, "right").cast(pl.Int64) - 1).clip(0)
        inside = (hours >= firsts.gather(index)) & (hours < ends.gather(index))
        return shifted(keys, firsts.gather(index) - hours).set(~inside, None)

    def kind_of(self, charge: Charge) -> tuple[str, str]:
        """The product and the settlement of the line that a charge belongs in."""
        product = RESERVES if self.pools_reserves and charge.product in PRODUCTS else charge.product
        pooled = self.pools_real_time and charge in (MOVEMENT, PERFORMANCE)
        settlement = "balancing" if pooled else charge.settlement
        return (
            product if "product" in self.by else "",
            settlement if "settlement" in self.by else "",
        )

    def lines(self, ledger: Ledger) -> Lines:
        """Our amounts, added up as the statement's are."""
        parts = []
        for part in ledger.parts:
            keys = self.keys(part.keys)
            parts.append(Sums(keys, part.columns).filter(keys.is_not_null()))
        return Ledger(tuple(parts)).lines(
            ("resource", "hour", "product", "settlement"), self.kind_of
        )

    def hours_in_a_line(self, hours_settled: int) -> int:
        """The most hours that one line can cover."""
        if "hour" in self.by:
            return 1
        return HOURS_IN_LONGEST_DAY if "day" in self.by and not self.periods else hours_settled

    def when(self, key: int) -> tuple[datetime | None, str]:
        """The start of a line's hour, day or period, and the same for people."""
        if hour_of(key) == NO_HOUR:
            return None, ""
        time = local(start_of(key))
        if "hour" in self.by:
            return time, stamp(time)
        day = Period(time.date(), time.date())
        return time, str(next((each for each in self.periods if each.first == day.first), day))

    def time_covered(self, key: int) -> range | None:
        """The instants of a line's hour, day or period. None if the statement has no times."""
        if hour_of(key) == NO_HOUR:
            return None
        for period in self.periods:
            if hour_of(key) == period.hours.start:
                return range(period.hours.start * HOUR, period.hours.stop * HOUR)
        return Span.holding(start_of(key), "hour" if "hour" in self.by else "day").moments

    @property
    def in_words(self) -> str:
        names = ["billing period" if name == "day" and self.periods else name for name in self.by]
        *others, last = names or ["its total"]
        level = f"{', '.join(others)} and {last}" if others else last
        if self.pools_reserves and "product" in self.by:
            level += ", with the three reserves together"
        return f"{level}, with each hour's intervals added up" if self.by_interval else level
