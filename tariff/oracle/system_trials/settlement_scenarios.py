"""Made-up days for a settlement system, each with a trap that real ones hold.

Each scenario's numbers are drawn from one seeded generator, so the order of the draws matters.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from attrs import Factory, evolve, frozen

from tariff.ground import rulebook
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL, local, midnight
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, ZONES, Market, Zone
from tariff.ground.numbers import ZERO, N, decimal
from tariff.postings.writing import posted_csv
from tariff.reserves import settlement_price

_ZonePrices: TypeAlias = dict[Zone, dict[str, N]]  # every price of one interval

_FLEET: dict[str, Zone] = {"WEST 1": "A", "CAPITAL 2": "F", "CITY 3": "J", "ISLAND 4": "K"}
_STAMPS: dict[Market, str] = {"day_ahead": "hour_beginning", "real_time": "interval_end"}
_POOL = 12  # different sets of prices, among which each interval's is chosen


@frozen
class Recipe:
    """What sets one scenario apart."""

    name: str
    first_day: date
    section: str
    trap: str  # what a system that fails it alone has probably got wrong
    days: int = 1
    irregular_intervals: bool = False
    scarcity: bool = False  # in zones J and K, in about half of the real-time intervals
    half_cents: bool = False


_RECIPES = (
    Recipe(
        "ordinary-day",
        date(2024, 4, 9),
        "15.4.6.3",
        "a formula, or the hour that an interval belongs to",
    ),
    Recipe(
        "irregular-intervals",
        date(2024, 7, 16),
        "15.4.6.3",
        "an interval lasts from the stamp before",
        irregular_intervals=True,
    ),
    Recipe("spring-clock-change", date(2024, 3, 10), "15.4.6.3", "this day has 23 hours"),
    Recipe("autumn-clock-change", date(2024, 11, 3), "15.4.6.3", "this day has two 01:00 hours"),
    Recipe(
        "edition-change",
        date(2019, 6, 25),
        "15.4.4.1",
        "zone J has its own prices from 2019-06-26",
        days=2,
    ),
    Recipe(
        "long-island-scarcity",
        date(2024, 8, 1),
        "15.4.4.2",
        "Long Island shares in a scarcity price",
        scarcity=True,
    ),
    Recipe(
        "half-cents",
        date(2024, 5, 14),
        "15.4.5.1",
        "half a cent is rounded away from zero, exactly",
        half_cents=True,
    ),
)
DEFAULT_NAMES = tuple(recipe.name for recipe in _RECIPES)


@frozen
class ScheduleRow:
    """One line of a schedule: its cells by heading, and the resource and hour that it is for."""

    resource: str
    hour: int
    cells: Mapping[str, str]


@frozen
class SettlementScenario:
    """The prices and schedules to settle, with the part of the tariff that they try."""

    name: str
    section: str
    trap: str
    prices: Mapping[str, bytes]  # by file
    schedules: Mapping[str, Sequence[ScheduleRow]]  # by file
    resources: Sequence[Mapping[str, str]] = ()  # the rows of the list of resources, if it has one
    traps_by_settlement: Mapping[str, str] = Factory(dict)  # for one kind of line, in place of trap
    # `settle` compares a line for Energy only if that kind is due to someone. So a resource that is
    # wrongly paid one is shrunk together with this resource, which is due it.
    companion: str | None = None

    def files(self) -> dict[str, bytes]:
        """Every input file, by name."""
        files = dict(self.prices)
        for name, rows in self.schedules.items():
            files[name] = _csv([row.cells for row in rows])
        if self.resources:
            files["resources.csv"] = _csv(self.resources)
        return files

    def only(self, resources: Sequence[str], hours: Sequence[int]) -> "SettlementScenario":
        """The same scenario, with its schedules cut down to some hours of some resources."""
        kept = {
            name: [row for row in rows if row.resource in resources and row.hour in hours]
            for name, rows in self.schedules.items()
        }
        return evolve(self, schedules=kept)


def _csv(rows: Sequence[Mapping[str, str]]) -> bytes:
    header = ",".join(rows[0])
    lines = [",".join(row.values()) for row in rows]
    return "\n".join([header, *lines, ""]).encode()


def settlement_scenarios(seed: int, regulation: bool = True) -> Iterator[SettlementScenario]:
    """The default scenarios. The seed varies them. Without `regulation` none is scheduled."""
    for recipe in _RECIPES:
        yield ScenarioMaker(recipe, regulation, Random(f"{recipe.name} {seed}")).scenario()


@frozen
class ScenarioMaker:
    """Draws the stamps, prices and schedules of one scenario."""

    recipe: Recipe
    regulation: bool
    chance: Random

    def scenario(self) -> SettlementScenario:
        recipe = self.recipe
        start = midnight(recipe.first_day)
        end = midnight(recipe.first_day + timedelta(recipe.days))
        hours = range(start, end, HOUR)
        intervals = self._interval_ends(start, end)
        prices = {
            "damasp.csv": self.price_file("day_ahead", hours),
            "rtasp.csv": self.price_file("real_time", intervals),
        }
        schedules = {
            "day-ahead.csv": list(self._schedule("day_ahead", hours)),
            "real-time.csv": list(self._schedule("real_time", intervals)),
        }
        return SettlementScenario(recipe.name, recipe.section, recipe.trap, prices, schedules)

    def below(self, count: int) -> int:
        """Only `random` itself is promised to stay the same from one Python to the next."""
        return int(self.chance.random() * count)

    def dollars_below(self, limit: int) -> N:
        """A whole number of cents."""
        return Fraction(self.below(100 * limit), 100)

    def _interval_ends(self, start: int, end: int) -> list[int]:
        """Every five minutes. Irregular intervals lose a few of those stamps, and gain odd ones."""
        regular = range(start + NOMINAL_INTERVAL, end + 1, NOMINAL_INTERVAL)
        if not self.recipe.irregular_intervals:
            return list(regular)
        lost = {time for time in regular[1::3] if time % HOUR and self.chance.random() < 0.1}
        gained = {start + 1 + self.below(end - start) for _ in range(40)}
        gained.add(start + 1)  # the shortest interval that there can be
        return sorted((set(regular) - lost) | gained)

    def price_file(self, market: Market, times: Sequence[int]) -> bytes:
        """One market's prices for reserves and regulation, as NYISO posts them."""
        pools: dict[Edition, list[_ZonePrices]] = {}
        rows = []
        for time in times:
            moment = _moment(time, market)
            edition = rulebook.edition(local(moment))
            if edition not in pools:
                pools[edition] = self._price_pool(edition, market)
            chosen = self.below(_POOL)
            if self.recipe.half_cents:  # a steady price keeps an hour's balance on a half cent too
                chosen = moment // HOUR % _POOL
            rows += [(time, zone, prices) for zone, prices in pools[edition][chosen].items()]
        return posted_csv("ancillary", market, rows)

    def _price_pool(self, edition: Edition, market: Market) -> list[_ZonePrices]:
        scarcity = self.recipe.scarcity and market == "real_time"
        return [
            self._one_interval(edition, called=scarcity and index % 2 == 0)
            for index in range(_POOL)
        ]

    def _one_interval(self, edition: Edition, called: bool) -> _ZonePrices:
        """Prices that follow from made-up shadow prices, with or without a call in J and K."""
        shadow = {
            requirement.shadow_price: self.dollars_below(25) for requirement in edition.requirements
        }
        call = {"zones": ["J", "K"], "shadow_price": self.dollars_below(500)}
        scarcity = [call] if called else []
        regulation = {
            "regulation": self.dollars_below(20),
            "movement": Fraction(self.below(30), 100),
        }
        price: Any = settlement_price
        by_zone = {}
        for zone in ZONES:
            reserves: dict[str, N] = {
                product: price(zone, product, shadow, scarcity, edition=edition)
                for product in PRODUCTS
            }
            by_zone[zone] = reserves | regulation
        return by_zone

    def _schedule(self, market: Market, times: Sequence[int]) -> Iterator[ScheduleRow]:
        for resource, zone in _FLEET.items():
            first_in_hour: dict[int, dict[str, N]] = {}
            for time in times:
                hour = _moment(time, market) // HOUR * HOUR
                amounts = self._amounts(market)
                if self.recipe.half_cents:  # the MW hold steady through each hour, as prices do
                    amounts = first_in_hour.setdefault(hour, amounts)
                cells = {"resource": resource, "zone": zone}
                cells[_STAMPS[market]] = local(time).isoformat()
                cells |= {f"{product}_mw": decimal(mw) for product, mw in amounts.items()}
                if market == "real_time":
                    cells |= self.performance(regulates=amounts["regulation"] != 0)
                yield ScheduleRow(resource, hour, cells)

    def _amounts(self, market: Market) -> dict[str, N]:
        """The MW of each product: below 60, and one time in four none."""
        amounts: dict[str, N] = {}
        for product in (*PRODUCTS, "regulation"):
            mw = Fraction(self.below(600), 10)
            if self.below(4) == 0:
                mw = ZERO
            if self.recipe.half_cents:  # half a MW at an odd number of cents
                mw = Fraction(int(mw))
                if market == "day_ahead":
                    mw += Fraction(1, 2)
            amounts[product] = mw
        if not self.regulation:
            amounts["regulation"] = ZERO
        return amounts

    def performance(self, regulates: bool) -> dict[str, str]:
        """The cells that only a real-time row has."""
        movement_mw = self.below(40)
        index = min(Fraction(70 + self.below(45), 100), N(1))
        return {
            "movement_mw": str(movement_mw if regulates else 0),
            "performance_index": decimal(index),
        }


def _moment(time: int, market: Market) -> int:
    """An instant inside the period that a stamp stands for. A real-time stamp is its end."""
    return time - 1 if market == "real_time" else time
