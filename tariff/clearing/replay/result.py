"""What `replay` returns."""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any

from attrs import evolve, field, frozen

from tariff.clearing.replay.assumptions import Assumption
from tariff.clearing.replay.comparison import ENERGY, ComparedHour, ComparedProduct
from tariff.clearing.results.clearing import Clearing
from tariff.ground.market import CAPACITY_NAMES
from tariff.ground.numbers import N, dollars
from tariff.ground.values import plain
from tariff.tables.writing.result_frames import records
from tariff.tables.writing.whole_files import whole

MISS_HEADINGS = ("Product", "Posted mean", "Replay misses by", "Flat median", "That misses by")
CAUTION = (
    "This is an approximation on one bus, from masked bids, with no imports, exports, virtual "
    "trades or local reserves. A difference from posted prices is never evidence of a violation."
)


@frozen(repr=False, kw_only=True)
class Replay(Clearing):
    """A real day, cleared again from its bids."""

    assumptions: tuple[Assumption, ...]
    comparison: tuple[ComparedHour, ...]  # of energy, with the LBMP averaged over the zones
    products: tuple[ComparedProduct, ...]  # each whose posted prices were given
    _case: Mapping[str, Any] = field(eq=False)

    @property
    def _energy(self) -> ComparedProduct | None:
        return ComparedProduct.of(ENERGY, self.comparison) if self.comparison else None

    @property
    def miss(self) -> N | None:
        """The mean hourly miss for energy, as a share of the mean posted price."""
        return self._energy.miss if self._energy else None

    @property
    def verdict(self) -> str:
        text = super().verdict
        if self._energy and self.miss is not None:
            mean = dollars(self._energy.posted_mean)
            text += f" It misses the posted price by {float(self.miss):.1%} of its {mean} mean."
        if beaten := [_name(each) for each in self.products if each.flat_does_better]:
            text += f" A flat price does better than the replay for: {', '.join(beaten)}."
        return f"{text} {CAUTION}"

    def _misses(self) -> list[tuple[str, ...]]:
        """A row for people on each product, under MISS_HEADINGS."""
        return [
            (
                _name(each),
                dollars(each.posted_mean),
                _percent(each.miss),
                dollars(each.flat_price),
                _percent(each.flat_miss),
            )
            for each in self.products
        ]

    def to_json(self) -> dict[str, Any]:
        added = ("verdict", "assumptions", "comparison", "miss", "products")
        return super().to_json() | {name: plain(getattr(self, name)) for name in added}

    def write_case(self, path: str | os.PathLike[str]) -> None:
        """Write the case, to change anything in it and `clear` it again."""
        with whole(path) as scratch:
            scratch.write_text(json.dumps(plain(self._case)), "utf-8")

    def _tables(self) -> dict[str, Callable[[], Any]]:
        hourless = [evolve(each, hours=()) for each in self.products]
        added = {
            "comparison": lambda: records(ComparedHour, self.comparison),
            "products": lambda: records(ComparedProduct, hourless).drop("hours"),
        }
        return super()._tables() | added


def _name(compared: ComparedProduct) -> str:
    return CAPACITY_NAMES.get(compared.product, compared.product)


def _percent(share: N | None) -> str:
    return "" if share is None else f"{float(share):.1%}"
