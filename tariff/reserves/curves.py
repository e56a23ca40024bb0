"""The Operating Reserve Demand Curves and the Scarcity Reserve Demand Curve (15.4.7)."""

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import REGION_ZONES, Product, Region, Zones
from tariff.ground.numbers import MW, ZERO, Days, N, Price, greatest, require, total, when
from tariff.ground.rule import cite, rule
from tariff.ground.steps import CurveStep, price_at, visible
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


def all_steps(
    region: Region,
    product: Product,
    target_mw: N,
    supplemental_mw: N,
    increment_mw: N,
    scarcity: tuple[ScarcityRequirement, ...],
    edition: Edition,
) -> list[CurveStep]:
    """Every step that the text defines, including any that these amounts leave empty."""
    curve = edition.curve(region, product)
    _check(region, product, target_mw, supplemental_mw, increment_mw, scarcity, edition)
    if curve.price is None:
        raise TariffError(f"edition {edition.name} leaves its demand curves' numbers blank")

    inside = [s for s in scarcity if product == "thirty_minute" and s.zones <= REGION_ZONES[region]]
    whole = [s.requirement_mw for s in inside if s.zones == REGION_ZONES[region]]
    scarcity_mw = total(s.requirement_mw for s in inside)
    minimum_mw = target_mw - supplemental_mw - increment_mw
    shortage_from_mw = minimum_mw
    if inside:
        cite(curve.section, "scarcity-curves", scarcity_mw=scarcity_mw)
        if edition.scarcity.steps_follow_adjusted_target:
            shortage_from_mw += scarcity_mw - total(whole)
    floor = (curve.scarcity_floor or ZERO) if inside else ZERO

    steps = [CurveStep(shortage_from_mw - s.short_mw, max(s.price, floor)) for s in curve.steps]
    if whole and curve.scarcity_price is not None:
        steps.insert(0, CurveStep(total(whole), curve.scarcity_price))
    steps.append(CurveStep(minimum_mw + scarcity_mw, max(curve.price, floor)))
    if takes_increment(region, product, edition):
        up_to_mw = minimum_mw + scarcity_mw + increment_mw
        steps.append(CurveStep(up_to_mw, edition.seny_increment.price))
    if edition.has("supplemental"):
        up_to_mw = adjusted_target_level(target_mw, scarcity_mw, supplemental_mw, edition=edition)
        steps.append(CurveStep(up_to_mw, edition.supplemental.prices[product]))
    cite(curve.section, steps=steps)
    return steps


def takes_increment(region: Region, product: Product, edition: Edition) -> bool:
    return (region, product) == ("SENY", "thirty_minute") and edition.has("seny_increment")


def is_dynamic(region: Region, product: Product, edition: Edition) -> bool:
    return (region, product) == ("NYCA", "thirty_minute") and edition.has("dynamic")


def _check(
    region: Region,
    product: Product,
    target_mw: N,
    supplemental_mw: N,
    increment_mw: N,
    scarcity: tuple[ScarcityRequirement, ...],
    edition: Edition,
) -> None:
    name = f"edition {edition.name}"
    if is_dynamic(region, product, edition):
        raise TariffError(f"{name} builds this curve from contingencies: see dynamic_demand_curve")
    require(not scarcity or edition.has("scarcity"), f"{name} has no scarcity pricing")
    if not edition.has("supplemental"):
        require(supplemental_mw == 0, f"supplemental_mw: {name} has no Supplemental Reserves")
    if takes_increment(region, product, edition):
        limit = edition.seny_increment.limit_mw
        require(increment_mw <= limit, f"seny_increment_mw: 15.4.7(m) allows {limit} MW at most")
    else:
        require(increment_mw == 0, f"seny_increment_mw: {region} {product} has none in {name}")
    require(
        supplemental_mw + increment_mw <= target_mw,
        "supplemental_mw and seny_increment_mw are parts of target_mw, so cannot exceed it",
    )


@rule("15.4.7", reading="supplemental-netting", needs="scarcity")
def adjusted_target_level(
    target_mw: MW, scarcity_mw: MW, supplemental_mw: MW = ZERO, *, edition: Edition
) -> MW:
    """Raise a 30-minute target by the scarcity MW that Supplemental Reserves do not cover."""
    if not edition.has("supplemental"):
        require(supplemental_mw == 0, f"edition {edition.name} has no Supplemental Reserves")
    require(supplemental_mw <= target_mw, "supplemental_mw is part of target_mw")
    return target_mw + greatest(ZERO, scarcity_mw - supplemental_mw)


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


def curve_prices(
    region: Region, product: Product, activated: tuple[Zones, ...], edition: Edition
) -> list[N]:
    """Every price on a requirement's curve, whatever the target, while these regions are called."""
    scarcity = tuple(ScarcityRequirement(zones, ZERO) for zones in activated)
    return [step.price for step in all_steps(region, product, ZERO, ZERO, ZERO, scarcity, edition)]


@rule("15.4.7", "15.3.7", needs="temporary_changes")
def temporary_change_allowed(days: Days, *, edition: Edition) -> bool:
    """The ISO may change a curve's points on its own for a limited number of days."""
    return days <= edition.temporary_changes.days
