"""The congestion at an external zone, which follows RTC's quarter hour in real time (17.1.6)."""

from typing import NamedTuple

import polars as pl

from tariff.auditing.question import Question
from tariff.energy import implied_reference_price, rtc_interval_for, zero_price_components
from tariff.findings.timeline import Stretch
from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.market import ZONES
from tariff.ground.numbers import CENT, ZERO, N, dollars
from tariff.tables.exact.column import Column, rows_where


class ProxyCongestion(NamedTuple):
    questions: list[Question]
    quarters: int  # in which a bus was congested and had intervals to compare


def check_proxy_congestion(stretch: Stretch) -> ProxyCongestion:
    """Ask about each quarter hour in which a bus's congestion changes while no zone has any."""
    no_zone_congested = pl.repeat(True, stretch.count, eager=True)
    for zone in ZONES:
        no_zone_congested &= (stretch.column("congestion", zone).numerators == 0).fill_null(False)
    quarters = _rtc_quarters(stretch.times)

    questions = []
    compared = 0
    for bus in stretch.prices.places[len(ZONES) :]:
        congestion = stretch.column("congestion", bus)
        intervals = pl.DataFrame({"quarter": quarters, "amount": congestion.numerators})
        from_rtc = no_zone_congested & ~_is_set_to_zero(stretch, bus)
        intervals = intervals.with_row_index().filter(from_rtc).drop_nulls()
        amount = pl.col("amount")
        by_quarter = intervals.group_by("quarter", maintain_order=True).agg(
            "index", spread=amount.max() - amount.min(), is_congested=(amount != 0).any()
        )
        by_quarter = by_quarter.filter("is_congested", pl.col("index").list.len() > 1)
        compared += len(by_quarter)
        changes = rows_where(Column.measured(by_quarter["spread"], congestion.denominator) > CENT)
        for indices in by_quarter.filter(changes)["index"]:
            amounts = {stretch.time(index): congestion.at(index) or ZERO for index in indices}
            questions.append(_question(bus, amounts))
    return ProxyCongestion(questions, compared)


def _rtc_quarters(ends: pl.Series) -> pl.Series:
    """The start of the quarter hour that each interval takes its congestion from."""
    hours = (ends - 1) // HOUR * HOUR
    into_hour = ends - hours
    seconds = into_hour.unique()
    starts = [60 * rtc_interval_for(ZERO, N(end, 60)) for end in seconds]
    return hours + into_hour.replace_strict(seconds, starts, return_dtype=pl.Int64)


def _is_set_to_zero(stretch: Stretch, bus: str) -> pl.Series:
    """Where the components are those of a price that a rule has set to zero (17.1.6.5)."""
    lbmp, losses, posted = (stretch.column(part, bus) for part in ("lbmp", "losses", "congestion"))
    reference_price = implied_reference_price(lbmp.number, losses.number, posted.number)
    imposed = Column.lift(zero_price_components(reference_price, losses.number).congestion)
    return rows_where((imposed + posted >= 0) & (imposed + posted <= 0))


def _question(bus: str, amounts: dict[int, N]) -> Question:
    """`amounts` has the posted congestion at each stamp of one quarter hour."""
    first_time, first = next(iter(amounts.items()))
    time, later = max(amounts.items(), key=lambda each: abs(each[1] - first))
    message = (
        f"Congestion at {bus} is {dollars(first)} at {stamp(first_time)} and {dollars(later)} at "
        f"{stamp(time)}, though no zone is congested and RTC sets it for the whole quarter hour. "
        "RTD may have found congestion of its own there."
    )
    return Question("17.1.6.2", message, 0, 0, ("proxy-quarter-hour",), time=local(time))
