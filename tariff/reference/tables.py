"""What the tariff lists case by case: demand curves, price formulas and the scarcity mapping."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from tariff.catalog.curve import EXAMPLE_REGULATION_MW, DrawnCurve, curve, has_usual_target
from tariff.catalog.price_terms import price_terms
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES, Requirement, zone_list
from tariff.ground.names import as_label, in_prose
from tariff.ground.numbers import ZERO, decimal, dollars
from tariff.reserves import scarcity_mapping

Row = tuple[str, ...]
CURVE_RULES = ("demand_curve", "demand_curve_price")
STEP_HEADINGS = ("MW held", "MW short", "Price")


class Table(NamedTuple):
    """A table that holds in these editions."""

    title: str
    editions: tuple[str, ...]
    headings: Row
    rows: tuple[Row, ...]


class EditionCurves(NamedTuple):
    """All the demand curves of one edition."""

    edition: Edition
    drawn: tuple[DrawnCurve, ...]  # those that have a usual target
    table: Table
    notes: tuple[str, ...]


def step_rows(drawn: DrawnCurve) -> list[Row]:
    """For each step: the MW held, the MW by which that is short of the curve's end, its price."""
    rows: list[Row] = []
    start = ZERO
    for step in drawn.steps:
        end = drawn.steps[-1].up_to_mw
        held = f"{decimal(start)} to {decimal(step.up_to_mw)}"
        short = f"{decimal(end - step.up_to_mw)} to {decimal(end - start)}"
        rows.append((held, short, dollars(step.price)))
        start = step.up_to_mw
    return rows


@cache
def curves_of(edition: Edition) -> EditionCurves:
    """Each requirement's curve at its usual target, outside an activation."""
    drawn = []
    rows: list[Row] = []
    for requirement in edition.requirements:
        own = edition.curve(requirement.region, requirement.product)
        if own.price is None:
            continue
        what = (requirement.shadow_price, str(requirement), own.section)
        if has_usual_target(requirement.region, requirement.product):
            drawn.append(curve(requirement.region, requirement.product, edition=edition))
            rows += _under(what, step_rows(drawn[-1]))
        else:
            rows.append((*what, "up to any target", "", dollars(own.price)))
    if edition.has("regulation"):
        drawn.append(curve(product="regulation", target_mw=EXAMPLE_REGULATION_MW, edition=edition))
        rows += _under(("", "Regulation", drawn[-1].section), step_rows(drawn[-1]))
    headings = ("Shadow price", "Requirement", "Section", *STEP_HEADINGS)
    table = Table("Demand curves", (edition.name,), headings, tuple(rows))
    return EditionCurves(edition, tuple(drawn), table, tuple(_notes(edition, bool(rows))))


def _under(what: Row, steps: Sequence[Row]) -> list[Row]:
    """Only a curve's first row names it."""
    blank = ("",) * len(what)
    return [(*(blank if number else what), *step) for number, step in enumerate(steps)]


def _notes(edition: Edition, has_prices: bool) -> Iterator[str]:
    if not has_prices:
        yield "This edition leaves the numbers of its demand curves blank."
        return
    yield "NYISO posts the targets, and the tariff does not set them. These are the usual ones."
    if edition.has("regulation"):
        yield f"Regulation's target changes by the hour; {EXAMPLE_REGULATION_MW} MW is an example."
    if edition.has("dynamic"):
        yield from curve(edition=edition).notes
    if edition.has("supplemental"):
        prices = edition.supplemental.prices
        listed = ", ".join(f"{dollars(prices[name])} for {in_prose(name)}" for name in PRODUCTS)
        yield f"Any Supplemental Reserves in a target form a last step: {listed}."


@cache
def tables_of_rule(name: str) -> tuple[Table, ...]:
    """The tables that say more of a rule than a formula would, for the latest editions first."""
    if name in ("clearing_price", "scarcity_clearing_price", "implied_shadow_prices"):
        return (*_price_formulas(paid=False), *_shadow_prices())
    if name == "settlement_price":
        return (*_price_formulas(paid=True), *_shadow_prices())
    if name == "scarcity_mapping":
        headings = ("Zones called", "Clause", "Shadow price", "How it is priced")
        return _by_edition("Where an activation is priced", headings, _scarcity_rows)
    if name in CURVE_RULES:
        return (curves_of(rulebook.edition()).table,)
    return ()


def _by_edition(
    title: str, headings: Row, rows_of: Callable[[Edition], Iterator[Row]]
) -> tuple[Table, ...]:
    """One table for all the editions with zonal prices that have the same rows."""
    editions_by_rows: dict[tuple[Row, ...], list[str]] = {}
    for edition in rulebook.editions():
        if edition.has("zonal_prices") and (rows := tuple(rows_of(edition))):
            editions_by_rows.setdefault(rows, []).append(edition.name)
    tables = [
        Table(title, tuple(names), headings, rows) for rows, names in editions_by_rows.items()
    ]
    return tuple(sorted(tables, key=lambda table: rulebook.edition().name not in table.editions))


def _price_formulas(*, paid: bool) -> tuple[Table, ...]:
    def rows(edition: Edition) -> Iterator[Row]:
        zones_by_sums: dict[Row, list[str]] = {}
        for zone in ZONES:
            terms = [price_terms(zone, product, edition, paid=paid) for product in PRODUCTS]
            zones_by_sums.setdefault(tuple(map(" + ".join, terms)), []).append(zone)
        for sums, zones in zones_by_sums.items():
            yield (zone_list(zones), *sums)

    title = "The prices that are posted and paid" if paid else "The price formulas"
    return _by_edition(title, ("Zones", *map(as_label, PRODUCTS)), rows)


def _shadow_prices() -> tuple[Table, ...]:
    def rows(edition: Edition) -> Iterator[Row]:
        for region in edition.reserves.regions:
            names = [edition.requirement(region, product).shadow_price for product in PRODUCTS]
            yield (region, zone_list(REGION_ZONES[region]), *names)

    headings = ("Region", "Zones", *map(as_label, PRODUCTS))
    return _by_edition("The shadow price of each requirement", headings, rows)


def _scarcity_rows(edition: Edition) -> Iterator[Row]:
    """Every set of zones is tried, and each clause is described by the sets that meet it."""
    if not edition.has("scarcity"):
        return
    every_set = (zones for size in range(len(ZONES)) for zones in combinations(ZONES, size + 1))
    mappings = {scarcity_mapping(frozenset(zones), edition=edition) for zones in every_set}
    requirements = {each.shadow_price: each for each in edition.requirements}
    for mapping in sorted(mappings, key=lambda each: (each.separate, int(each.shadow_price[2:]))):
        requirement = requirements[mapping.shadow_price]
        priced = _how_priced(requirement, mapping.separate)
        yield (
            _zones_called(requirement, mapping.separate),
            mapping.clause,
            mapping.shadow_price,
            priced,
        )


def _zones_called(requirement: Requirement, separate: bool) -> str:
    zones = zone_list(REGION_ZONES[requirement.region])
    if separate:
        return f"Some of {zones}, and not all within a smaller region"
    return f"Exactly {zones}"


def _how_priced(requirement: Requirement, separate: bool) -> str:
    if separate:
        return "By a constraint of its own, whose shadow price is added in the zones called"
    return f"In the {requirement} requirement itself"
