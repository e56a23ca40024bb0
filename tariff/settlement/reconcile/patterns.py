"""Slips that the billed and the due amounts show by themselves."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from tariff.ground.numbers import CENT, N, decimal, dollars, rounded
from tariff.settlement.inputs.keys import resource_of
from tariff.settlement.reconcile.level import Line

_FACTORS_TRIED = 3  # those of the largest lines, which rounding disturbs least
MANY = 3  # so many lines with one cause are a pattern, and make one finding


class Mismatch(NamedTuple):
    """A line whose two amounts are too far apart."""

    line: Line
    expected: N
    billed: N  # in all the statement's rows for it
    times_billed: int  # how many such rows there are


class Slip(NamedTuple):
    """A mistake, and the lines whose billed amount it would give."""

    cause: str
    lines: set[Line]


def plain_slips(mismatches: Sequence[Mismatch], tolerance: N) -> Iterator[Slip]:
    """A reversed sign, and a line that is billed more than once."""
    billed = [each for each in mismatches if each.times_billed]
    reversed_lines = {each.line for each in billed if abs(each.billed + each.expected) <= tolerance}
    yield Slip("the sign is reversed", reversed_lines)
    for times in sorted({each.times_billed for each in billed} - {1}):
        repeated = {
            each.line
            for each in billed
            if each.times_billed == times and abs(each.billed - times * each.expected) <= tolerance
        }
        yield Slip(f"it is on the statement {times} times", repeated)


def common_factor_or_sum(mismatches: Sequence[Mismatch], tolerance: N) -> Iterator[Slip]:
    """One factor, or one added sum, that many lines share."""
    both = [each for each in mismatches if each.billed and each.expected]
    largest = sorted(both, key=lambda each: -abs(each.expected))[:_FACTORS_TRIED]
    factors = [each.billed / each.expected for each in largest]
    for factor in factors:
        allowed = tolerance + CENT * (1 + abs(factor))  # either side may have been rounded
        lines = {each.line for each in both if abs(each.billed - factor * each.expected) <= allowed}
        if len(lines) >= max(MANY, len(both) / 2 + 1) and rounded(factor, 3) != 1:
            yield Slip(f"it is {decimal(rounded(factor, 3))} times what is due", lines)
    for extra, lines_with_it in Counter(each.billed - each.expected for each in both).most_common(
        1
    ):
        if lines_with_it >= MANY and abs(extra) > 10 * CENT:
            lines = {each.line for each in both if each.billed - each.expected == extra}
            yield Slip(f"each such line is off by {dollars(extra)}", lines)


def omissions(mismatches: Sequence[Mismatch], billed: set[Line]) -> Iterator[Slip]:
    """Many missing lines of a resource, a product or a settlement that is not billed at all."""
    missing = [each.line for each in mismatches if not each.times_billed]
    parts: dict[str, Callable[[Line], object]] = {
        "for its resource": lambda line: resource_of(line.key),
        "for its product": lambda line: line.product,
        "of its kind": lambda line: line.settlement,
    }
    for what, part_of in parts.items():
        present = {part_of(line) for line in billed}
        lines = {line for line in missing if part_of(line) not in present}
        if len(lines) >= MANY:
            yield Slip(f"the statement has no line {what}", lines)


def causes(slips: Sequence[Slip]) -> dict[Line, str]:
    """Each line's cause: of the slips that fit it, one that fits many lines, or else the first."""
    by_line: dict[Line, str] = {}
    for slip in sorted(slips, key=lambda slip: -len(slip.lines) if len(slip.lines) >= MANY else 0):
        for line in slip.lines:
            by_line.setdefault(line, slip.cause)
    return by_line
