"""`tariff prove` as a function."""

import logging
from collections import Counter
from typing import Any

from attrs import frozen

from tariff.catalog.index import section_order
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.values import document
from tariff.proofs.curves import curve_obligations
from tariff.proofs.formulas import formula_obligations
from tariff.proofs.obligation import Obligation
from tariff.proofs.prices import price_obligations


@frozen
class Proofs:
    """Every obligation of the editions asked for."""

    editions: tuple[str, ...]
    obligations: tuple[Obligation, ...]

    @property
    def ok(self) -> bool:
        return all(obligation.status != "failed" for obligation in self.obligations)

    @property
    def verdict(self) -> str:
        counts = Counter(obligation.status for obligation in self.obligations)
        proved = Counter(
            obligation.source
            for obligation in self.obligations
            if obligation.status == "proved symbolically"
        )
        return (
            f"{counts['failed']} failed, {counts['proved symbolically']} proved symbolically, "
            f"{counts['proved by exhaustion']} by exhaustion; "
            f"{counts['does not apply']} do not apply. Of the symbolic proofs, "
            f"{proved['printed']} are against a printed formula, {proved['prose']} against one "
            f"from prose, {proved['reading']} against our own reading, and {proved[None]} are "
            "invariants."
        )

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)


def prove(*editions: rulebook.EditionLike) -> Proofs:
    """Run the proof obligations for these editions, by default all that ship."""
    chosen = [
        given if isinstance(given, Edition) else rulebook.unchecked_edition(given)
        for given in editions or rulebook.editions()
    ]
    obligations: list[Obligation] = []
    for edition in chosen:
        logging.getLogger("tariff").info("Proving %s", edition.name)
        obligations += price_obligations(edition)
        obligations += curve_obligations(edition)
        obligations += formula_obligations(edition)
    obligations.sort(key=lambda obligation: section_order(obligation.section))
    return Proofs(tuple(edition.name for edition in chosen), tuple(obligations))
