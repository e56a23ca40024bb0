"""The three outcomes of an audit or a settlement."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

Outcome: TypeAlias = Literal["pass", "incomplete", "fail"]
INCOMPLETE = "Incomplete: nothing wrong was found"  # opens the verdict


def outcome_of(ok: bool, doubts: Sequence[str]) -> Outcome:
    """A pass is earned only where nothing is wrong and nothing is in doubt."""
    if not ok:
        return "fail"
    return "incomplete" if doubts else "pass"
