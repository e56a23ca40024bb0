"""Whether each shadow price is one that its curve allows at the MW scheduled."""

from collections.abc import Iterator

from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.verify.objection import (
    Objection,
    in_mw,
    objection,
    tolerance_of_constraint,
    tolerance_of_sum,
)
from tariff.ground.market import FORMULA
from tariff.ground.numbers import CENT, ZERO, N, dollars, total

_HAIR_MW = N(1, 10**9)


def off_their_curves(point: TimePoint, theirs: Solution, tolerance_mw: N) -> Iterator[Objection]:
    """Each shadow price must be one that its demand curve allows at the MW scheduled."""
    yield from _off_the_cost_of_load(point, theirs, tolerance_mw)
    supplied = point.supplied(theirs.schedules)
    for name in sorted(theirs.shadow_prices.keys() - supplied.keys()):
        if abs(theirs.shadow_prices[name]) > CENT:
            message = f"{name} has a shadow price, but its requirement is 0 MW."
            yield objection("prices", FORMULA[point.interval.market], message, ["step-edges"])
    for constraint in point.constraints:
        short_mw = constraint.target_mw - supplied[constraint.name]
        spare_mw = tolerance_of_constraint(constraint, point, theirs, tolerance_mw)
        is_short = short_mw > spare_mw
        low = _price_of_last_mw_short(constraint, short_mw - spare_mw) or ZERO
        high = _price_of_last_mw_short(constraint, short_mw + spare_mw + _HAIR_MW)
        price = theirs.shadow_prices[constraint.name]
        if is_short:  # a constraint that includes this one may carry part of its price
            including = (each for each in point.constraints if each.includes is constraint)
            price += total(theirs.shadow_prices[each.name] for each in including)
        if price < low - CENT or (high is not None and price > high + CENT):
            state = f"{in_mw(short_mw)} short"
            if short_mw <= 0:
                state = f"met with {in_mw(-short_mw)} to spare"
            fitting = _price_range(low, high)
            message = f"{constraint.label} is {state}, which gives {fitting}, not {dollars(price)}."
            yield objection("prices", constraint.section, message, constraint.readings)


def _off_the_cost_of_load(
    point: TimePoint, theirs: Solution, tolerance_mw: N
) -> Iterator[Objection]:
    """`load_shortage_cost` bounds the reference price, and sets it where energy and load differ."""
    cost = point.interval.load_shortage_cost
    if cost is None:
        return
    unserved_mw = point.unserved_mw(theirs.schedules)
    spare_mw = tolerance_of_sum(theirs, tolerance_mw, "energy")
    low = cost if unserved_mw > spare_mw else -cost
    high = -cost if unserved_mw < -spare_mw else cost
    price = theirs.reference_price
    none_is_served = unserved_mw >= point.load_mw - spare_mw
    if price < low - CENT or (price > high + CENT and not none_is_served):
        fitting = _price_range(low, high)
        message = f"load_shortage_cost gives a reference price of {fitting}, not {dollars(price)}."
        yield objection("prices", "17.1.1", message)


def _price_of_last_mw_short(constraint: SharedConstraint, short_mw: N) -> N | None:
    """A requirement is asked of its curve's own rule, and not of the steps that we dispatch on."""
    if constraint.curve_price is None:
        return constraint.shortage_price(short_mw)
    # Just above the MW scheduled, since the edge of a step takes the higher price.
    return constraint.curve_price(max(ZERO, constraint.target_mw - short_mw) + _HAIR_MW / 2)


def _price_range(low: N, high: N | None) -> str:
    if high is None:
        return f"{dollars(low)} or more"
    return dollars(low) if high == low else f"{dollars(low)} to {dollars(high)}"
