"""Which scenarios run: the default ones, or those that are asked for by name.

The default ones never change, so that a system that passed them goes on passing. A scenario has the
same numbers whichever others are asked for with it.
"""

from collections.abc import Iterator, Sequence
from random import Random

from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import unknown
from tariff.ground.numbers import require
from tariff.oracle.system_trials import named_clearing_scenarios, named_settlement_scenarios
from tariff.oracle.system_trials.clearing_scenarios import (
    DEFAULT_KINDS,
    ClearingScenario,
    clearing_scenarios,
)
from tariff.oracle.system_trials.settlement_scenarios import (
    DEFAULT_NAMES,
    SettlementScenario,
    settlement_scenarios,
)

ALL = "all"
_NEEDED_TO_CLEAR = ("zonal_prices", "scarcity", "regulation", "energy", "limits")


def only_by_name(system: str) -> list[str]:
    """The names of a system's scenarios that do not run by default."""
    if system == "clearing":
        return list(named_clearing_scenarios.NAMED)
    return list(named_settlement_scenarios.NAMED)


def each_by_name(asked: Sequence[str]) -> bool:
    """Whether every scenario that runs was itself named, so that none may be skipped."""
    return bool(asked) and ALL not in asked


def select_settlement(
    asked: Sequence[str], seed: int, regulation: bool = True
) -> list[SettlementScenario]:
    """The settlement scenarios with these names. Without `regulation` none is scheduled."""
    names = _names("settlement", asked, DEFAULT_NAMES)
    selected = []
    if not names.isdisjoint(DEFAULT_NAMES):
        selected += [each for each in settlement_scenarios(seed, regulation) if each.name in names]
    for name, make in named_settlement_scenarios.NAMED.items():
        if name not in names:
            continue
        if scenario := make(Random(f"{name} {seed}"), regulation):
            selected.append(scenario)
        else:
            require(name not in asked, f"the scenario {name} cannot run without regulation")
    return selected


def select_clearing(
    asked: Sequence[str], chosen: Sequence[rulebook.EditionLike], seed: int
) -> list[tuple[Edition, ClearingScenario]]:
    """Each edition's clearing scenarios of these kinds.

    The editions are by default those that have been in force, and any that has Dynamic Reserves.
    """
    kinds = _names("clearing", asked, DEFAULT_KINDS)
    editions = list(dict.fromkeys(map(rulebook.edition, chosen)))
    if not editions:
        editions = [*rulebook.in_force()][::-1]
        editions += [
            each for each in rulebook.editions() if each.has("dynamic") and "dynamic" in kinds
        ]
    selected = []
    for edition in editions:
        is_dynamic = edition.has("dynamic") and "dynamic" in kinds
        usable = is_dynamic or all(map(edition.has, _NEEDED_TO_CLEAR))
        require(usable, f"there are no market scenarios for edition {edition.name}")
        scenarios = _of_kinds({"dynamic"} if is_dynamic else kinds, edition, seed)
        selected += [(edition, scenario) for scenario in scenarios]
    found = {scenario.kind for _, scenario in selected}
    tried = " or ".join(edition.name for edition in editions)
    for kind in asked:
        require(kind == ALL or kind in found, f"there is no {kind} scenario for edition {tried}")
    return selected


def _of_kinds(kinds: set[str], edition: Edition, seed: int) -> Iterator[ClearingScenario]:
    """The default kinds share one generator, so all are drawn even when few are wanted."""
    if not kinds.isdisjoint(DEFAULT_KINDS):
        yield from (each for each in clearing_scenarios(edition, seed) if each.kind in kinds)
    for kind, make in named_clearing_scenarios.NAMED.items():
        if kind in kinds:
            yield from make(edition, Random(f"{kind} {edition.name} {seed}"))


def _names(system: str, asked: Sequence[str], default: Sequence[str]) -> set[str]:
    """The names that a request stands for. One that the system does not have is refused."""
    require(not isinstance(asked, str), f"scenarios: give a list of names, such as [{asked!r}]")
    every = [*default, *only_by_name(system)]
    for name in asked:
        if name != ALL and name not in every:
            raise unknown(f"{system} scenario", name, [*every, ALL])
    if ALL in asked:
        return set(every)
    return set(asked or default)
