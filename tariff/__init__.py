"""The New York ISO's Operating Reserves tariff as an executable specification.

The rules are in `tariff.reserves`, `tariff.regulation` and `tariff.energy`. The names here do what
the commands do, and load their libraries only when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tariff.catalog import diff, evaluate, rules
    from tariff.ground.edition import Edition
    from tariff.ground.errors import TariffError
    from tariff.ground.rulebook import edition, editions

_HOMES = {
    "Edition": "ground.edition",
    "TariffError": "ground.errors",
    "diff": "catalog",
    "edition": "ground.rulebook",
    "editions": "ground.rulebook",
    "evaluate": "catalog",
    "rules": "catalog",
}
__all__ = ["Edition", "TariffError", "diff", "edition", "editions", "evaluate", "rules"]


def __getattr__(name: str) -> Any:
    if name in ("reserves", "regulation", "energy"):
        return import_module(f"tariff.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'tariff' has no attribute {name!r}")
    return getattr(import_module(f"tariff.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
