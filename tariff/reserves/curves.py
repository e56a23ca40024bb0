"""The Operating Reserve Demand Curves and the Scarcity Reserve Demand Curve (15.4.7)."""

from tariff.ground.edition import Edition
from tariff.ground.market import Product, Region
from tariff.ground.numbers import MW, ZERO, Days, Price, total, when
from tariff.ground.rule import rule
from tariff.ground.steps import CurveStep, price_at, visible
from tariff.reserves.curve_steps import adjusted_target_level, all_steps
from tariff.reserves.scarcity import ScarcityRequirement

_READINGS = ("run-together-numbers", "step-edges")


@rule("15.4.7", reading=_READINGS)
def demand_curve_price(
    region: Region,
    product: Product,
    quantity_mw: MW,
    target_mw: MW,
    supplemental_mw: MW = ZERO,
    seny_increment_mw: MW = ZERO,
    scarcity: tuple[ScarcityRequirement, ...] = (),
    *,
    edition: Edition,
) -> Price:
    """The most that a requirement's shadow price may be when this much reserve meets it."""
    steps = all_steps(
        region, product, target_mw, supplemental_mw, seny_increment_mw, scarcity, edition
    )
    return price_at(steps, quantity_mw)


@rule("15.4.7", reading=_READINGS)
def demand_curve(
    region: Region,
    product: Product,
    target_mw: MW,
    supplemental_mw: MW = ZERO,
    seny_increment_mw: MW = ZERO,
    scarcity: tuple[ScarcityRequirement, ...] = (),
    *,
    edition: Edition,
) -> tuple[CurveStep, ...]:
    """A requirement's whole curve, dearest first: one step for each price that it takes."""
    return visible(
        all_steps(region, product, target_mw, supplemental_mw, seny_increment_mw, scarcity, edition)
    )


@rule("15.4.7", reading="schedule-cap", needs="scarcity")
def thirty_minute_schedule_cap(
    target_mw: MW,
    supplemental_mw: MW = ZERO,
    scarcity: tuple[ScarcityRequirement, ...] = (),
    *,
    edition: Edition,
) -> MW:
    """The most total 30-minute reserve that the ISO schedules: the NYCA target as adjusted."""
    scarcity_mw = total(region.requirement_mw for region in scarcity)
    return adjusted_target_level(target_mw, scarcity_mw, supplemental_mw, edition=edition)


@rule("15.4.7", "2.19", needs="scarcity")
def scarcity_demand_curve_price(quantity_mw: MW, requirement_mw: MW, *, edition: Edition) -> Price:
    """The curve for a Scarcity Reserve Region that is not a reserve region."""
    return when(quantity_mw <= requirement_mw, edition.scarcity.price, ZERO)


@rule("15.4.7", "15.3.7", needs="temporary_changes")
def temporary_change_allowed(days: Days, *, edition: Edition) -> bool:
    """The ISO may change a curve's points on its own for a limited number of days."""
    return edition.temporary_changes.allows(days)
