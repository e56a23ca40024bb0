"""Made-up days for a settlement system, each with a trap that real ones hold."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from random import Random
from typing import Any

from attrs import evolve, frozen

from tariff.ground import rulebook
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL, local, midnight
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, ZONES, Market, Zone
from tariff.ground.numbers import N, decimal
from tariff.postings.writing import posted_csv
from tariff.reserves import settlement_price

_FLEET: dict[str, Zone] = {"WEST 1": "A", "CAPITAL 2": "F", "CITY 3": "J", "ISLAND 4": "K"}
_STAMPS: dict[Market, str] = {"day_ahead": "hour_beginning", "real_time": "interval_end"}
# Each scenario's days, section, and what a system that fails it alone has probably got wrong.
_SCENARIOS = {
    "ordinary-day": (
        "2024-04-09",
        1,
        "15.4.6.3",
        "a formula, or the hour that an interval belongs to",
    ),
    "irregular-intervals": ("2024-07-16", 1, "15.4.6.3", "an interval lasts from the stamp before"),
    "spring-clock-change": ("2024-03-10", 1, "15.4.6.3", "this day has 23 hours"),
    "autumn-clock-change": ("2024-11-03", 1, "15.4.6.3", "this day has two 01:00 hours"),
    "edition-change": ("2019-06-25", 2, "15.4.4.1", "zone J has its own prices from 2019-06-26"),
    "long-island-scarcity": ("2024-08-01", 1, "15.4.4.2", "Long Island shares in a scarcity price"),
    "half-cents": ("2024-05-14", 1, "15.4.5.1", "half a cent is rounded away from zero, exactly"),
}


@frozen
class Row:
    resource: str
    hour: int
    cells: Mapping[str, str]


@frozen
class Billing:
    name: str
    section: str
    trap: str
    prices: Mapping[str, bytes]
    schedules: Mapping[str, Sequence[Row]]  # by file

    def files(self) -> dict[str, bytes]:
        texts = {
            name: "\n".join(
                [",".join(rows[0].cells), *(",".join(r.cells.values()) for r in rows), ""]
            )
            for name, rows in self.schedules.items()
        }
        return {**self.prices, **{name: text.encode() for name, text in texts.items()}}

    def only(self, resource: str, hours: Sequence[int]) -> "Billing":
        kept = {
            name: [row for row in rows if row.resource == resource and row.hour in hours]
            for name, rows in self.schedules.items()
        }
        return evolve(self, schedules=kept)


def billings(seed: int, regulation: bool = True) -> Iterator[Billing]:
    for name, (first, days, section, trap) in _SCENARIOS.items():
        chance, day = Random(f"{name} {seed}"), date.fromisoformat(first)
        start, end = midnight(day), midnight(day + timedelta(days))
        ends = set(range(start + NOMINAL_INTERVAL, end + 1, NOMINAL_INTERVAL))
        if name == "irregular-intervals":
            ends -= {at for at in sorted(ends)[1::3] if at % HOUR and chance.random() < 0.1}
            ends |= {
                start + 1,
                *(start + int(chance.random() * (end - start)) + 1 for _ in range(40)),
            }
        times: dict[Market, list[int]] = {
            "day_ahead": [*range(start, end, HOUR)],
            "real_time": sorted(ends),
        }
        prices = {
            file: posted_csv("ancillary", market, _prices(name, market, times[market], chance))
            for file, market in zip(("damasp.csv", "rtasp.csv"), times, strict=True)
        }
        schedules = {
            f"{market.replace('_', '-')}.csv": list(_rows(name, market, own, regulation, chance))
            for market, own in times.items()
        }
        yield Billing(name, section, trap, prices, schedules)


def _below(count: int, chance: Random) -> int:
    """Only `random` itself is promised to stay the same from one Python to the next."""
    return int(chance.random() * count)


def _prices(
    name: str, market: Market, times: Sequence[int], chance: Random
) -> Iterator[tuple[int, Zone, Mapping[str, N]]]:
    pools: dict[Edition, list[dict[Zone, dict[str, N]]]] = {}
    called = name == "long-island-scarcity" and market == "real_time"
    for time in times:
        edition = rulebook.edition(local(time - (market == "real_time")))
        if edition not in pools:
            pools[edition] = [
                _one_interval(edition, called and i % 2 == 0, chance) for i in range(12)
            ]
        chosen = _below(12, chance)
        if name == "half-cents":  # a steady price keeps an hour's balance on a half cent too
            chosen = (time - (market == "real_time")) // HOUR % 12
        yield from ((time, *each) for each in pools[edition][chosen].items())


def _one_interval(edition: Edition, called: bool, chance: Random) -> dict[Zone, dict[str, N]]:
    shadow = {r.shadow_price: Fraction(_below(2500, chance), 100) for r in edition.requirements}
    scarcity = [
        {"zones": ["J", "K"], "shadow_price": Fraction(_below(50_000, chance), 100)}
    ] * called
    regulation = {
        "regulation": Fraction(_below(2000, chance), 100),
        "movement": Fraction(_below(30, chance), 100),
    }
    price: Any = settlement_price
    return {
        zone: {p: price(zone, p, shadow, scarcity, edition=edition) for p in PRODUCTS} | regulation
        for zone in ZONES
    }


def _rows(
    name: str, market: Market, times: Sequence[int], regulation: bool, chance: Random
) -> Iterator[Row]:
    def amounts() -> dict[str, N]:
        mw = {
            p: Fraction(_below(600, chance) * bool(_below(4, chance)), 10)
            for p in (*PRODUCTS, "regulation")
        }
        if name == "half-cents":
            mw = {p: int(each) + Fraction(market == "day_ahead", 2) for p, each in mw.items()}
        return mw | {"regulation": mw["regulation"] * regulation}

    for resource, zone in _FLEET.items():
        hourly: dict[int, dict[str, N]] = {}
        for time in times:
            hour, mw = (time - (market == "real_time")) // HOUR * HOUR, amounts()
            mw = hourly.setdefault(hour, mw) if name == "half-cents" else mw
            cells = {"resource": resource, "zone": zone, _STAMPS[market]: local(time).isoformat()}
            cells |= {f"{product}_mw": decimal(each) for product, each in mw.items()}
            if market == "real_time":
                cells["movement_mw"] = str(_below(40, chance) * bool(mw["regulation"]))
                cells["performance_index"] = decimal(
                    min(Fraction(70 + _below(45, chance), 100), N(1))
                )
            yield Row(resource, hour, cells)
