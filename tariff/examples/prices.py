"""A made-up day of prices, with a shortage, an activation in zone F and two short intervals."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL, midnight
from tariff.ground.market import PRODUCTS, ZONES, Market, Zone
from tariff.ground.numbers import N
from tariff.postings.writing import posted_csv
from tariff.reserves import settlement_price

DAY = date(2024, 7, 16)
ACTIVATIONS = f"zones,start,end\nF,{DAY} 18:00,{DAY} 20:00\n"

# Shadow prices by the clock: (after, until) and what they add. The rest are zero.
_REAL_TIME = [
    ("07:00", "22:00", {"SP3": "4.5"}),
    ("15:00", "19:00", {"SP6": "11.25"}),
    ("16:30", "17:00", {"SP1": "40"}),
    ("17:00", "17:20", {"SP1": "175", "SP6": "28.75", "SP11": "25"}),
    ("17:20", "17:30", {"SP1": "750", "SP2": "86.4", "SP6": "28.75", "SP11": "25"}),
    ("17:30", "17:45", {"SP1": "100"}),
    ("18:30", "19:00", {"F": "212.6"}),
]
_DAY_AHEAD = [
    ("00:00", "24:00", {"SP1": "3", "SP3": "0.75"}),
    ("14:00", "20:00", {"SP1": "4.5", "SP6": "2.35", "SP10": "1.1"}),
]
# Each planted fault: the stamp, the zones, the prices that it moves, and by how much.
_FAULTS = [
    ("09:05", "C", ("ten_minute",), 6),
    ("11:30", "K", ("spinning",), 2),
    ("15:45", "FGHIJK", ("spinning",), 45),
    ("21:15", "F", PRODUCTS, 80),
]


def _at(clock: str) -> int:
    return midnight(DAY) + int(clock[:2]) * HOUR + int(clock[3:]) * 60


def stamps(market: Market) -> list[int]:
    if market == "day_ahead":
        return list(range(_at("00:00"), _at("24:00"), HOUR))
    regular = range(_at("00:05"), _at("24:00") + 1, NOMINAL_INTERVAL)
    return sorted([*regular, _at("17:21") + 42])


def price_file(market: Market, faulty: bool = False) -> bytes:
    return posted_csv("ancillary", market, _rows(market, faulty))


def _rows(market: Market, faulty: bool) -> Iterator[tuple[int, Zone, dict[str, N]]]:
    known: dict[object, dict[Zone, dict[str, N]]] = {}
    for time in stamps(market):
        moment, spans = (time + 1, _DAY_AHEAD) if market == "day_ahead" else (time, _REAL_TIME)
        active = [adds for after, until, adds in spans if _at(after) < moment <= _at(until)]
        if (key := str(active)) not in known:
            known[key] = _prices(active)
        for zone, prices in known[key].items():
            moved = {
                field: prices[field] + amount
                for clock, zones, fields, amount in _FAULTS
                for field in fields
                if faulty and time == _at(clock) and zone in zones
            }
            yield time, zone, prices | moved


def _prices(active: list[dict[str, str]]) -> dict[Zone, dict[str, N]]:
    names = [*(f"SP{i}" for i in range(1, 16)), "F"]
    shadow = {name: sum(Fraction(adds.get(name, 0)) for adds in active) for name in names}
    scarcity = [{"zones": ["F"], "shadow_price": shadow.pop("F")}]
    regulation = {"regulation": Fraction(6) + shadow["SP3"], "movement": Fraction(1, 10)}
    return {
        zone: {p: settlement_price(zone, p, shadow, scarcity, edition="2021-07") for p in PRODUCTS}
        | regulation
        for zone in ZONES
    }
