"""The steps of an Operating Reserve Demand Curve: one piece for each thing that 15.4.7 does.

Paragraph letters are those of the 2021 text. `all_steps` lays the pieces out, dearest first.
"""

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import REGION_ZONES, Product, Region, Zones
from tariff.ground.numbers import MW, ZERO, N, greatest, require, total
from tariff.ground.provisions import Curve
from tariff.ground.rule import cite, rule
from tariff.ground.steps import CurveStep
from tariff.reserves.scarcity import ScarcityRequirement


@frozen
class Target:
    """A posted target level, its two cheaper parts, and the scarcity MW called in its region."""

    posted_mw: N
    supplemental_mw: N
    increment_mw: N
    whole_region_mw: tuple[N, ...]  # called in exactly this region: 15.4.6.1.1(a)
    part_region_mw: tuple[N, ...]  # called in only some of its zones

    @property
    def minimum_mw(self) -> N:
        return self.posted_mw - self.supplemental_mw - self.increment_mw

    @property
    def scarcity_mw(self) -> N:
        return total(self.whole_region_mw + self.part_region_mw)

    @property
    def activated(self) -> bool:
        return bool(self.whole_region_mw or self.part_region_mw)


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
    target = Target(
        target_mw, supplemental_mw, increment_mw, *scarcity_within(region, product, scarcity)
    )
    if target.activated:
        cite(curve.section, "scarcity-curves", scarcity_mw=target.scarcity_mw)
    ordinary = [*shortage_steps(curve, target, edition), target_step(curve, target, edition)]
    steps = [
        *scarcity_step(curve, target),
        *raised_to_scarcity_floor(ordinary, curve, target),
        *seny_increment_step(region, product, target, edition),
        *supplemental_step(product, target, edition),
    ]
    cite(curve.section, steps=steps)
    return steps


def scarcity_within(
    region: Region, product: Product, scarcity: tuple[ScarcityRequirement, ...]
) -> tuple[tuple[N, ...], tuple[N, ...]]:
    """15.4.7, before (a): scarcity raises the 30-minute target of each region that holds all of
    its zones. Gives the MW called in the whole region, and in parts of it."""
    zones = REGION_ZONES[region]
    called = scarcity if product == "thirty_minute" else ()
    return (
        tuple(each.requirement_mw for each in called if each.zones == zones),
        tuple(each.requirement_mw for each in called if each.zones < zones),
    )


def scarcity_step(curve: Curve, target: Target) -> list[CurveStep]:
    """15.4.7(l), (n), (o): when the whole region is called, its first MW are the scarcity MW."""
    if not target.whole_region_mw or curve.scarcity_price is None:
        return []
    return [CurveStep(total(target.whole_region_mw), curve.scarcity_price)]


def shortage_steps(curve: Curve, target: Target, edition: Edition) -> list[CurveStep]:
    """15.4.7(k): dearer steps end at set distances below the target. Before July 2021, calling
    only some zones moved them up with it."""
    moved = target.activated and edition.scarcity.steps_follow_adjusted_target
    from_mw = target.minimum_mw + (total(target.part_region_mw) if moved else ZERO)
    return [CurveStep(from_mw - step.short_mw, step.price) for step in curve.steps]


def target_step(curve: Curve, target: Target, edition: Edition) -> CurveStep:
    """15.4.7(a) to (o): the curve's own price holds up to the target, as scarcity raises it."""
    if curve.price is None:
        raise TariffError(f"edition {edition.name} leaves its demand curves' numbers blank")
    return CurveStep(target.minimum_mw + target.scarcity_mw, curve.price)


def raised_to_scarcity_floor(
    steps: list[CurveStep], curve: Curve, target: Target
) -> list[CurveStep]:
    """15.4.7(k): in any activation, the statewide steps below the scarcity price rise to it."""
    if not target.activated or curve.scarcity_floor is None:
        return steps
    return [CurveStep(step.up_to_mw, max(step.price, curve.scarcity_floor)) for step in steps]


def seny_increment_step(
    region: Region, product: Product, target: Target, edition: Edition
) -> list[CurveStep]:
    """15.4.7(m): the increment is the last and cheapest part of the Southeastern target."""
    if not takes_increment(region, product, edition):
        return []
    up_to_mw = target.minimum_mw + target.scarcity_mw + target.increment_mw
    return [CurveStep(up_to_mw, edition.seny_increment.price)]


def supplemental_step(product: Product, target: Target, edition: Edition) -> list[CurveStep]:
    """15.4.7(a) to (o) as proposed in 2020: what scarcity leaves of the Supplemental Reserves."""
    if not edition.has("supplemental"):
        return []
    up_to_mw = adjusted_target_level(
        target.posted_mw, target.scarcity_mw, target.supplemental_mw, edition=edition
    )
    return [CurveStep(up_to_mw, edition.supplemental.prices[product])]


@rule("15.4.7", reading="supplemental-netting", needs="scarcity")
def adjusted_target_level(
    target_mw: MW, scarcity_mw: MW, supplemental_mw: MW = ZERO, *, edition: Edition
) -> MW:
    """Raise a 30-minute target by the scarcity MW that Supplemental Reserves do not cover."""
    if not edition.has("supplemental"):
        require(supplemental_mw == 0, f"edition {edition.name} has no Supplemental Reserves")
    require(supplemental_mw <= target_mw, "supplemental_mw is part of target_mw")
    return target_mw + greatest(ZERO, scarcity_mw - supplemental_mw)


def curve_prices(
    region: Region, product: Product, activated: tuple[Zones, ...], edition: Edition
) -> list[N]:
    """Every price on a requirement's curve, whatever the target, while these regions are called."""
    scarcity = tuple(ScarcityRequirement(zones, ZERO) for zones in activated)
    return [step.price for step in all_steps(region, product, ZERO, ZERO, ZERO, scarcity, edition)]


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
