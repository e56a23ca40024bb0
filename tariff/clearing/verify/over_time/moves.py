"""Whether energy moves between time points no faster than it may."""

from collections.abc import Iterator, Sequence

from tariff.clearing.case import Offer
from tariff.clearing.verify.objection import Objection, objection
from tariff.ground.numbers import N, decimal, rounded


def has_a_ramp(offer: Offer) -> bool:
    """A block unit jumps to its limit, and wind follows the weather."""
    return not offer.fixed_block and offer.kind != "wind"


def too_far(
    name: str,
    move_mw: N,
    limits_mw: tuple[N, N],
    tolerance_mw: N,
    section: str,
    readings: Sequence[str],
) -> Iterator[Objection]:
    """`limits_mw` is how far it may move down, and up. Each end may be out by the tolerance."""
    down_mw, up_mw = limits_mw
    most_mw = up_mw if move_mw > 0 else down_mw
    if abs(move_mw) > most_mw + 2 * tolerance_mw:
        moved = decimal(rounded(abs(move_mw), 4))
        message = f"{name} moves {moved} MW, but may move {decimal(rounded(most_mw, 4))}."
        yield objection("feasible", section, message, readings)
