"""A made-up day of prices, with a shortage, an activation in zone F and two short intervals."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL, midnight
from tariff.ground.market import PRODUCTS, ZONES, Market, Zone
from tariff.ground.numbers import N
from tariff.postings.writing import posted_csv
from tariff.reserves import settlement_price

DAY = date(2024, 7, 16)
ACTIVATIONS = f"zones,start,end\nF,{DAY} 18:00,{DAY} 20:00\n"


class _PricedSpan(NamedTuple):
    """A part of the day, and what it adds to shadow prices that are otherwise zero."""

    after: str
    until: str
    adds: dict[str, str]  # "F" is the shadow price of the activation in zone F


class _PlantedFault(NamedTuple):
    """Prices that the faulty example raises at one stamp."""

    clock: str
    zones: str
    products: tuple[str, ...]
    amount: int


_REAL_TIME = [
    _PricedSpan("07:00", "22:00", {"SP3": "4.5"}),
    _PricedSpan("15:00", "19:00", {"SP6": "11.25"}),
    _PricedSpan("16:30", "17:00", {"SP1": "40"}),
    _PricedSpan("17:00", "17:20", {"SP1": "175", "SP6": "28.75", "SP11": "25"}),
    _PricedSpan("17:20", "17:30", {"SP1": "750", "SP2": "86.4", "SP6": "28.75", "SP11": "25"}),
    _PricedSpan("17:30", "17:45", {"SP1": "100"}),
    _PricedSpan("18:30", "19:00", {"F": "212.6"}),
]
_DAY_AHEAD = [
    _PricedSpan("00:00", "24:00", {"SP1": "3", "SP3": "0.75"}),
    _PricedSpan("14:00", "20:00", {"SP1": "4.5", "SP6": "2.35", "SP10": "1.1"}),
]
_FAULTS = [
    _PlantedFault("09:05", "C", ("ten_minute",), 6),
    _PlantedFault("11:30", "K", ("spinning",), 2),
    _PlantedFault("15:45", "FGHIJK", ("spinning",), 45),
    _PlantedFault("21:15", "F", PRODUCTS, 80),
]


def _at(clock: str) -> int:
    """The instant of a time like 17:05 on the made-up day."""
    hours, minutes = clock.split(":")
    return midnight(DAY) + int(hours) * HOUR + int(minutes) * 60


def stamps(market: Market) -> list[int]:
    """The day's stamps. In real time an extra one cuts an interval into two short ones."""
    if market == "day_ahead":
        return list(range(_at("00:00"), _at("24:00"), HOUR))
    regular = range(_at("00:05"), _at("24:00") + 1, NOMINAL_INTERVAL)
    return sorted([*regular, _at("17:21") + 42])


def price_file(market: Market, faulty: bool = False) -> bytes:
    return posted_csv("ancillary", market, _rows(market, faulty))


def _rows(market: Market, faulty: bool) -> Iterator[tuple[int, Zone, dict[str, N]]]:
    spans = _DAY_AHEAD if market == "day_ahead" else _REAL_TIME
    already_priced: dict[str, dict[Zone, dict[str, N]]] = {}
    for time in stamps(market):
        moment = time + 1 if market == "day_ahead" else time  # an hour's stamp is its start
        active = [span.adds for span in spans if _at(span.after) < moment <= _at(span.until)]
        key = str(active)
        if key not in already_priced:
            already_priced[key] = _prices(active)
        for zone, prices in already_priced[key].items():
            yield time, zone, _with_faults(prices, time, zone) if faulty else prices


def _with_faults(prices: dict[str, N], time: int, zone: Zone) -> dict[str, N]:
    for fault in _FAULTS:
        if time == _at(fault.clock) and zone in fault.zones:
            raised = {product: prices[product] + fault.amount for product in fault.products}
            prices = prices | raised
    return prices


def _prices(active: list[dict[str, str]]) -> dict[Zone, dict[str, N]]:
    """Every zone's prices while these spans add to the shadow prices."""
    names = [*(f"SP{i}" for i in range(1, 16)), "F"]
    shadow = {name: sum(Fraction(adds.get(name, 0)) for adds in active) for name in names}
    scarcity = [{"zones": ["F"], "shadow_price": shadow.pop("F")}]
    regulation = {"regulation": Fraction(6) + shadow["SP3"], "movement": Fraction(1, 10)}
    by_zone = {}
    for zone in ZONES:
        reserves: dict[str, N] = {
            product: settlement_price(zone, product, shadow, scarcity, edition="2021-07")
            for product in PRODUCTS
        }
        by_zone[zone] = reserves | regulation
    return by_zone
