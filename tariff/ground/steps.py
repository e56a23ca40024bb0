"""Step functions, as every demand curve is one."""

from collections.abc import Sequence

from attrs import frozen

from tariff.ground.numbers import MW, ZERO, N, Price, when


@frozen
class CurveStep:
    """A price that holds from the step before up to and including `up_to_mw`."""

    up_to_mw: MW
    price: Price


def price_at(steps: Sequence[CurveStep], quantity_mw: N) -> N:
    """The price of the first step that reaches the quantity; zero past the last."""
    price = ZERO
    for step in reversed(steps):
        price = when(quantity_mw <= step.up_to_mw, step.price, price)
    return price


def visible(steps: Sequence[CurveStep]) -> tuple[CurveStep, ...]:
    """Drop the steps that have no width above 0 MW, and join neighbours of one price."""
    kept: list[CurveStep] = []
    for step in steps:
        if step.up_to_mw > (kept[-1].up_to_mw if kept else 0):
            if kept and kept[-1].price == step.price:
                kept.pop()
            kept.append(step)
    return tuple(kept)
