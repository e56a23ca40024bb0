"""`tariff curve` as a function: any demand curve, with the usual target if none is given."""

from collections.abc import Sequence
from typing import Any, Literal

from attrs import frozen

from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCT_NAMES, Product, Region
from tariff.ground.numbers import MW, ZERO, N, decimal, require, total
from tariff.ground.steps import CurveStep, visible
from tariff.ground.values import document, reader
from tariff.regulation.offers import regulation_steps
from tariff.reserves import demand_curve, dynamic_demand_curve
from tariff.reserves.curve_steps import is_dynamic, takes_increment
from tariff.reserves.scarcity import ScarcityRequirement

# NYISO posts targets; the tariff does not set them. These are from the 2020 slides.
_USUAL_MW: dict[tuple[str, str], int] = {
    ("NYCA", "thirty_minute"): 2620,
    ("NYCA", "ten_minute"): 1310,
    ("NYCA", "spinning"): 655,
    ("EAST", "thirty_minute"): 1200,
    ("EAST", "ten_minute"): 1200,
    ("EAST", "spinning"): 330,
    ("SENY", "thirty_minute"): 1300,  # before the increment
    ("NYC", "thirty_minute"): 1000,
    ("NYC", "ten_minute"): 500,
    ("LI", "thirty_minute"): 540,
    ("LI", "ten_minute"): 120,
}
EXAMPLE_REGULATION_MW = N(250)  # its target changes by the hour, so none is usual


@frozen
class DrawnCurve:
    """A demand curve, and any inputs that were assumed in drawing it."""

    requirement: str
    section: str
    edition: str
    steps: tuple[CurveStep, ...]
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return f"{self.requirement} demand curve, MST {self.section}, edition {self.edition}"

    def to_json(self) -> dict[str, Any]:
        return document(self)


def has_usual_target(region: Region, product: Product) -> bool:
    return (region, product) in _USUAL_MW


def curve(
    region: str = "NYCA",
    product: str = "thirty_minute",
    *,
    target_mw: Number | None = None,
    supplemental_mw: Number = 0,
    seny_increment_mw: Number | None = None,
    scarcity: Sequence[object] = (),
    contingencies_mw: Sequence[Number] | None = None,
    excess_load_mw: Number = 0,
    edition: rulebook.EditionLike = None,
) -> DrawnCurve:
    """The demand curve of a reserve requirement, or of `product="regulation"`."""
    text = rulebook.edition(edition)
    area = reader(Region, "region")(region)
    kind = reader(Literal[Product, "regulation"], "product")(product)
    called = reader(tuple[ScarcityRequirement, ...], "scarcity")(scarcity)
    require(len({s.zones for s in called}) == len(called), "scarcity: one region is listed twice")
    target, supplemental, increment, excess = (
        reader(MW | None, name)(value)
        for name, value in {
            "target": target_mw,
            "supplemental": supplemental_mw,
            "SENY increment": seny_increment_mw,
            "excess load": excess_load_mw,
        }.items()
    )
    notes = []
    if kind != "regulation" and is_dynamic(area, kind, text):
        require(
            target is None and not supplemental and not increment,
            "give contingencies, not a target",
        )
        if contingencies_mw is None:
            contingencies_mw = [_USUAL_MW["NYCA", "ten_minute"]] * 2
            notes.append(f"Two contingencies of {contingencies_mw[0]} MW are assumed.")
        scarcity_mw = total(each.requirement_mw for each in called) if called else None
        steps = dynamic_demand_curve(contingencies_mw, excess, 0, scarcity_mw, edition=text)
    elif contingencies_mw is not None or excess:
        raise TariffError("contingencies shape only the NYCA 30-minute curve of Dynamic Reserves")
    elif kind == "regulation":
        alone = area == "NYCA" and not (called or supplemental or increment)
        require(alone and target is not None, "regulation is statewide, and takes a target alone")
        steps = visible(regulation_steps(target, text))
        return DrawnCurve("Regulation", "15.3.7", text.name, steps, ("Held as of 2015.",))
    else:
        text.requirement(area, kind)
        if target is None:
            if not has_usual_target(area, kind):
                raise TariffError(
                    f"{area} {PRODUCT_NAMES[kind]} has no usual target; give one with --target"
                )
            if increment is None and takes_increment(area, kind, text):
                increment = text.seny_increment.limit_mw
            target = N(_USUAL_MW[area, kind]) + supplemental + (increment or ZERO)
            notes.append(
                f"A usual target of {decimal(target)} MW is assumed; NYISO posts the real one."
            )
        parts = (supplemental, increment or ZERO, called)
        steps = demand_curve(area, kind, target, *parts, edition=text)
    section = text.curve(area, kind).section
    return DrawnCurve(f"{area} {PRODUCT_NAMES[kind]}", section, text.name, steps, tuple(notes))
