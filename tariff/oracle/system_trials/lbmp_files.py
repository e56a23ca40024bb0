"""Made-up real-time LBMPs for a settlement scenario, at generators' buses and in the zones."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tariff.ground.market import ZONES
from tariff.ground.numbers import N, total
from tariff.oracle.system_trials.settlement_scenarios import ScenarioMaker
from tariff.postings.writing import generator_csv, posted_csv


class Interval(NamedTuple):
    """One real-time interval, which lasts a whole number of minutes."""

    end: int
    minutes: int


def lbmp_files(
    maker: ScenarioMaker, hours: Sequence[Sequence[Interval]], buses: Mapping[str, int]
) -> dict[str, bytes]:
    """NYISO's two files for each hour's intervals. `buses` has each bus's PTID, by its name.

    No bus has the prices of its zone, so a system that takes the zone's is found out.
    """
    zone_rows = []
    bus_rows = []
    for intervals in hours:
        references = [_reference_price(maker) for _ in intervals]
        at_buses = {name: _bus_prices(maker, intervals, references) for name in buses}
        for index, interval in enumerate(intervals):
            reference = references[index]
            for zone in ZONES:
                lbmp = reference + maker.dollars_below(20) - 5
                zone_rows.append((interval.end, zone, _parts(maker, lbmp, reference)))
            for name, ptid in buses.items():
                lbmp = at_buses[name][index]
                bus_rows.append((interval.end, name, ptid, _parts(maker, lbmp, reference)))
    return {
        "realtime_zone.csv": posted_csv("lbmp", "real_time", zone_rows),
        "realtime_gen.csv": generator_csv(bus_rows),
    }


def _reference_price(maker: ScenarioMaker) -> N:
    """Usually $20 to $80. One time in eight it is below any bid, and as often above any."""
    draw = maker.below(8)
    if draw == 0:
        return -40 - maker.dollars_below(60)
    if draw == 1:
        return 400 + maker.dollars_below(300)
    return 20 + maker.dollars_below(60)


def _bus_prices(
    maker: ScenarioMaker, intervals: Sequence[Interval], references: Sequence[N]
) -> list[N]:
    """One hour's LBMPs at a bus, whose time-weighted average is a whole number of dollars.

    That leaves nothing to round in storage's amount, so it is the same whether a system rounds the
    hour once or each interval's share of it. The shortest interval, of a minute, makes up the sum.
    """
    prices = [reference + maker.dollars_below(20) - 5 for reference in references]
    minutes = [interval.minutes for interval in intervals]
    weighted = total(price * length for price, length in zip(prices, minutes, strict=True))
    prices[minutes.index(1)] += -weighted % sum(minutes)
    return prices


def _parts(maker: ScenarioMaker, lbmp: N, reference: N) -> dict[str, N]:
    """An LBMP with its parts as NYISO posts them: the reference, plus losses, less congestion."""
    losses = Fraction(maker.below(400) - 200, 100)
    return {"lbmp": lbmp, "losses": losses, "congestion": reference + losses - lbmp}
