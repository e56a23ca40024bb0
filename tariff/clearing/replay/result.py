"""What `replay` returns."""

import json
import os
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from attrs import field, frozen

from tariff.clearing.replay.assumptions import Assumption
from tariff.clearing.results.clearing import Clearing
from tariff.ground.numbers import N, dollars, rounded, total
from tariff.ground.values import plain
from tariff.tables.writing.result_frames import records
from tariff.tables.writing.whole_files import whole

CAUTION = (
    "This is an approximation on one bus, from masked bids, with no imports, exports, virtual "
    "trades or local reserves. A difference from posted prices is never evidence of a violation."
)


@frozen
class ComparedHour:
    """One hour's replayed price, and the LBMP that NYISO posted, averaged over the zones."""

    hour_beginning: datetime
    replayed: N
    posted: N


@frozen(repr=False, kw_only=True)
class Replay(Clearing):
    """A real day, cleared again from its bids."""

    assumptions: tuple[Assumption, ...]
    comparison: tuple[ComparedHour, ...]
    _case: Mapping[str, Any] = field(eq=False)

    @property
    def miss(self) -> N | None:
        """The mean hourly miss, as a share of the mean posted price."""
        posted = total(hour.posted for hour in self.comparison)
        missed = total(abs(hour.replayed - hour.posted) for hour in self.comparison)
        return rounded(missed / posted, 4) if posted > 0 else None

    @property
    def verdict(self) -> str:
        text = super().verdict
        if (miss := self.miss) is not None:
            mean = rounded(total(hour.posted for hour in self.comparison) / len(self.comparison))
            text += f" It misses the posted price by {float(miss):.1%} of its {dollars(mean)} mean."
        return f"{text} {CAUTION}"

    def to_json(self) -> dict[str, Any]:
        added = ("verdict", "assumptions", "comparison", "miss")
        return super().to_json() | {name: plain(getattr(self, name)) for name in added}

    def write_case(self, path: str | os.PathLike[str]) -> None:
        """Write the case, to change anything in it and `clear` it again."""
        with whole(path) as scratch:
            scratch.write_text(json.dumps(plain(self._case)), "utf-8")

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return super()._tables() | {"comparison": lambda: records(ComparedHour, self.comparison)}
