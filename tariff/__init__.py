"""The New York ISO's Operating Reserves tariff as an executable specification.

The rules are in `tariff.reserves`, `tariff.regulation` and `tariff.energy`. The names here do what
the commands do, and load their libraries only when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tariff import energy as energy
    from tariff import regulation as regulation
    from tariff import reserves as reserves
    from tariff import strategies as strategies
    from tariff import testing as testing
    from tariff.auditing.audit import audit
    from tariff.catalog.curve import curve
    from tariff.catalog.diff import diff
    from tariff.catalog.index import rulebook_index
    from tariff.catalog.protocol import answer
    from tariff.catalog.rules import evaluate, rules
    from tariff.clearing.clear import clear
    from tariff.clearing.replay.replay import replay
    from tariff.clearing.verify.verify import verify
    from tariff.desk import web
    from tariff.examples.tables import write_examples
    from tariff.ground.edition import Edition
    from tariff.ground.errors import TariffError
    from tariff.ground.rulebook import edition, editions
    from tariff.inspection.inspect import inspect
    from tariff.oracle.conform import conform
    from tariff.oracle.vectors import vectors
    from tariff.postings.fetch import fetch
    from tariff.proofs.prove import prove
    from tariff.reports import save_curve, write_report
    from tariff.settlement.settle import settle

_HOMES = {
    "Edition": "ground.edition",
    "TariffError": "ground.errors",
    "answer": "catalog.protocol",
    "audit": "auditing.audit",
    "clear": "clearing.clear",
    "conform": "oracle.conform",
    "curve": "catalog.curve",
    "diff": "catalog.diff",
    "edition": "ground.rulebook",
    "editions": "ground.rulebook",
    "evaluate": "catalog.rules",
    "fetch": "postings.fetch",
    "inspect": "inspection.inspect",
    "prove": "proofs.prove",
    "replay": "clearing.replay.replay",
    "rulebook_index": "catalog.index",
    "rules": "catalog.rules",
    "save_curve": "reports",
    "settle": "settlement.settle",
    "vectors": "oracle.vectors",
    "verify": "clearing.verify.verify",
    "web": "desk",
    "write_examples": "examples.tables",
    "write_report": "reports",
}
__all__ = [
    "Edition",
    "TariffError",
    "answer",
    "audit",
    "clear",
    "conform",
    "curve",
    "diff",
    "edition",
    "editions",
    "evaluate",
    "fetch",
    "inspect",
    "prove",
    "replay",
    "rulebook_index",
    "rules",
    "save_curve",
    "settle",
    "vectors",
    "verify",
    "web",
    "write_examples",
    "write_report",
]


if not TYPE_CHECKING:  # so that a type checker refuses a misspelt name

    def __getattr__(name: str) -> Any:
        if name in ("reserves", "regulation", "energy", "strategies", "testing"):
            return import_module(f"tariff.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'tariff' has no attribute {name!r}")
        return getattr(import_module(f"tariff.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
