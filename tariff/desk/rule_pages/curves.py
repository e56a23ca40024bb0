"""Any demand curve in two editions, side by side."""

import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

from flask import Blueprint, Response, abort, render_template, request

from tariff.catalog.curve import DrawnCurve, curve
from tariff.desk.rule_pages.asking import shipped_edition
from tariff.ground import rulebook
from tariff.ground.errors import TariffError, named
from tariff.ground.market import PRODUCTS, REGION_ZONES, zone_set
from tariff.ground.numbers import require
from tariff.reference.tables import STEP_HEADINGS, curves_of, step_rows
from tariff.reports.curve_charts import small_curve

pages = Blueprint("curves", __name__)
_SIDES = ("edition", "beside")
_NUMBERS = {  # the fields of the form, and the arguments of `curve` that they give
    "target": "target_mw",
    "seny_increment": "seny_increment_mw",
    "supplemental": "supplemental_mw",
}


class Side(NamedTuple):
    """One edition's curve, or else why it has none."""

    edition: str
    curve: DrawnCurve | None
    refusal: str
    rows: Sequence[Sequence[str]]
    command: str


@pages.get("/curves")
def show() -> str:
    asked = _asked()
    return render_template(
        "rulebook/curves.html",
        asked=asked,
        regions=REGION_ZONES,
        products=(*reversed(PRODUCTS), "regulation"),
        sides={side: _side(asked, asked[side]) for side in _SIDES},
        headings=STEP_HEADINGS,
        all_curves=curves_of(rulebook.edition(asked["edition"])),
    )


@pages.get("/curves/<any(edition,beside):side>.png")
def picture(side: str) -> Response:
    asked = _asked()
    curves = {each: _side(asked, asked[each]).curve for each in _SIDES}
    own = curves[side] or abort(404)
    both = [step for drawn in curves.values() if drawn for step in drawn.steps]
    return Response(small_curve(own.steps, beside=both), mimetype="image/png")


def _asked() -> dict[str, str]:
    fields = ("region", "product", *_SIDES, *_NUMBERS, "zones", "scarcity")
    asked = {name: request.args.get(name, "").strip() for name in fields}
    return asked | {
        "region": asked["region"] or "NYCA",
        "product": asked["product"] or "thirty_minute",
        "edition": shipped_edition(asked["edition"]),
        "beside": shipped_edition(asked["beside"] or rulebook.in_force()[-2].name),
    }


def _side(asked: dict[str, str], edition: str) -> Side:
    words = ["tariff", "curve", asked["region"], asked["product"], "--edition", edition]
    numbers = {name: asked[name] for name in _NUMBERS if asked[name]}
    for name, number in numbers.items():
        words += [f"--{name.replace('_', '-')}", number]
    try:
        called = []
        if asked["zones"] or asked["scarcity"]:
            require(all([asked["zones"], asked["scarcity"]]), "an activation needs zones and MW")
            with named("zones"):
                zones = zone_set(asked["zones"])
            called.append({"zones": zones, "requirement_mw": asked["scarcity"]})
            words += ["--scarcity", f"{asked['zones']}={asked['scarcity']}"]
        given: dict[str, Any] = {_NUMBERS[name]: number for name, number in numbers.items()}
        drawn = curve(
            asked["region"],
            asked["product"],
            scarcity=called,
            edition=edition,
            **given,
        )
    except TariffError as error:
        return Side(edition, None, str(error), (), "")
    return Side(edition, drawn, "", step_rows(drawn), shlex.join(words))
