"""Pictures of demand curves."""

from collections.abc import Sequence
from typing import Any

from tariff.catalog.curve import DrawnCurve
from tariff.ground.numbers import N, decimal, dollars
from tariff.ground.steps import CurveStep
from tariff.reports.charts import figure_of, in_dollars, saved

_CURVE_COLOUR = "#0072b2"
_MARK_COLOUR = "#b34700"
_IN_A_ROW = 3


def curve_chart(curve: DrawnCurve, kind: str) -> bytes:
    """A demand curve with each step labelled, as the bytes of a file of this kind."""
    with figure_of(4.5) as figure:
        axes = figure.subplots()
        _draw(axes, curve.steps, room=1.17)
        for step in curve.steps:
            label = f"${decimal(step.price)} to {decimal(step.up_to_mw)} MW"
            corner = (float(step.up_to_mw), float(step.price))
            axes.annotate(label, corner, (5, 0), textcoords="offset points", va="bottom")
        axes.set_title(curve.title, loc="left")
        return saved(figure, kind)


def small_curve(
    steps: Sequence[CurveStep], *, marked: N | None = None, beside: Sequence[CurveStep] = ()
) -> bytes:
    """One curve, with a line at a `marked` price. Its axes hold the curve `beside` it too."""
    with figure_of(2.7, 4.8, fitted=False) as figure:  # fitting the margins doubles the time
        axes = figure.add_axes((0.16, 0.17, 0.81, 0.79))
        highest = [CurveStep(N(0), marked)] if marked else []
        _draw(axes, steps, room=1.1 if marked is None else 1.25, also_holding=[*beside, *highest])
        if marked is not None:
            axes.axhline(float(marked), color=_MARK_COLOUR, linestyle="--", linewidth=1.5)
            end = (axes.get_xlim()[1], float(marked))
            style: dict[str, Any] = {"color": _MARK_COLOUR, "weight": "bold", "ha": "right"}
            axes.annotate(dollars(marked), end, (0, 4), textcoords="offset points", **style)
        return saved(figure)


def curves_chart(curves: Sequence[DrawnCurve]) -> bytes:
    """Several curves, each on axes of its own."""
    rows = -(-len(curves) // _IN_A_ROW)
    with figure_of(2.1 * rows) as figure:
        for place, curve in enumerate(curves, 1):
            axes = figure.add_subplot(rows, _IN_A_ROW, place)
            _draw(axes, curve.steps)
            axes.set_title(curve.requirement, loc="left", size=10)
        return saved(figure)


def _draw(
    axes: Any,
    steps: Sequence[CurveStep],
    room: float = 1.1,
    also_holding: Sequence[CurveStep] = (),
) -> None:
    """The steps, on axes that reach `room` times as far as they do."""
    edges = [0.0, *(float(step.up_to_mw) for step in steps)]
    prices = [float(step.price) for step in steps]
    if prices:
        axes.stairs(prices, edges, fill=True, color=_CURVE_COLOUR, alpha=0.15)
        axes.stairs(prices, edges, color=_CURVE_COLOUR, linewidth=1.8)
    held = [*steps, *also_holding]
    widest = max((float(step.up_to_mw) for step in held), default=0)
    dearest = max((float(step.price) for step in held), default=0)
    axes.set(xlabel="MW held", ylabel="$/MWh")
    axes.set(xlim=(0, widest * room or 1), ylim=(0, dearest * 1.15 or 1))
    in_dollars(axes)
