"""Trying a whole market engine on the scenarios. Optimal schedules differ, so `verify` judges."""

import json
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from attrs import frozen

from tariff.clearing.clear import clear
from tariff.clearing.verify.verify import verify
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES, zone_list
from tariff.ground.numbers import N
from tariff.ground.rulebook import EditionLike
from tariff.oracle.external.process import Stopped
from tariff.oracle.outcome import Failure, Outcome, status_of
from tariff.oracle.system_trials.clearing_scenarios import (
    CaseDocument,
    ClearingScenario,
    most_reserve,
)
from tariff.oracle.system_trials.selection import select_clearing
from tariff.tables.writing.whole_files import write_files


class _Fault(NamedTuple):
    """The first thing that is wrong with an engine's answer to a case."""

    message: str
    section: str | None = None  # None if it gave no solution that could be judged
    readings: tuple[str, ...] = ()
    interval: int = 0


class _Scenario(NamedTuple):
    edition: Edition
    scenario: ClearingScenario


@frozen
class ClearingTrial:
    """One market engine, and how it is to be judged."""

    engine: Callable[[CaseDocument], Any]  # from a case to a solution
    reproduce: Callable[[Path], str]  # from a case's file to a line that runs it again
    tolerance: N

    def run(
        self, editions: Sequence[EditionLike], seed: int, kinds: Sequence[str] = ()
    ) -> Iterator[Outcome]:
        """An outcome for each of these kinds of scenario, or else for each default kind."""
        by_kind: dict[str, list[_Scenario]] = {}
        for edition, scenario in select_clearing(kinds, editions, seed):
            by_kind.setdefault(scenario.kind, []).append(_Scenario(edition, scenario))
        for kind, scenarios in by_kind.items():
            names = dict.fromkeys(each.edition.name for each in scenarios)
            yield self._outcome(kind, scenarios, tuple(names))

    def _outcome(self, kind: str, scenarios: list[_Scenario], editions: tuple[str, ...]) -> Outcome:
        """Try the scenarios of one kind, until one fails."""
        counts = Counter[str]()
        failures: tuple[Failure, ...] = ()
        tried: set[str] = set()
        unposted: set[str] = set()
        for edition, scenario in scenarios:
            try:
                fault = self._fault_in(scenario.case, edition, unposted)
            except NotImplementedError:
                counts["unsupported"] += 1
                continue
            tried.add(edition.name)
            counts["failed" if fault else "passed"] += 1
            if fault:
                failures = (self._failure(scenario, edition, fault),)
                break
        status = status_of(counts)
        coverage = "schedules, shadow prices and posted prices"
        if unposted:
            status = "partial" if status == "passed" else status
            lacking = (f"it gave no {name}" for name in sorted(unposted))
            coverage = "; ".join(["schedules and shadow prices", *lacking])
        return Outcome(
            rule=kind,
            section=scenarios[0].scenario.section.split("(")[0],
            status=status,
            passed=counts["passed"],
            known=0,
            unsupported=counts["unsupported"],
            unsupported_editions=() if failures else tuple(e for e in editions if e not in tried),
            failures=failures,
            editions=editions,
            coverage=coverage,
        )

    def _fault_in(self, case: CaseDocument, edition: Edition, unposted: set[str]) -> _Fault | None:
        """Run the engine on a case. The prices that it leaves out are added to `unposted`."""
        try:
            solution = self.engine(json.loads(json.dumps(case)))
            solution = solution.to_json() if hasattr(solution, "to_json") else solution
            if not isinstance(solution, Mapping):
                return _Fault("its solution is not an object")
            if solution.get("unsupported"):
                raise NotImplementedError
            judged = verify(case, solution, edition=edition, tolerance=self.tolerance)
        except (NotImplementedError, Stopped):
            raise
        except Exception as error:
            return _Fault(str(error) if isinstance(error, TariffError) else repr(error))
        for interval in solution["intervals"] if "run" in case else [solution]:
            unposted.update(_unposted(case, interval))
        if judged.ok:
            return None
        first = judged.findings[0]
        where = f"intervals[{first.interval}]: " if "run" in case else ""
        return _Fault(where + first.message, first.section, first.readings, first.interval)

    def _failure(self, scenario: ClearingScenario, edition: Edition, fault: _Fault) -> Failure:
        """The fault on as small a case as will show it, which is left in a temporary folder."""
        case = scenario.case
        while smaller := self._smaller_with_fault(case, edition, fault.section):
            case, fault = smaller
        folder = Path(tempfile.mkdtemp(prefix=f"tariff-{scenario.kind}-"))
        (path,) = write_files(folder, {"case.json": json.dumps(case, indent=1).encode()})
        ours = clear(case, edition=edition).intervals[fault.interval]
        shadow_prices = {**ours.shadow_prices, **ours.other_shadow_prices}
        above_zero = {name: price for name, price in shadow_prices.items() if price}
        return Failure(
            edition=edition.name,
            sections=(fault.section or scenario.section,),
            input=case,
            expected={"reference_price": ours.reference_price, **above_zero},
            answer={"result" if fault.section else "error": fault.message},
            reproduce=self.reproduce(path),
            likely_cause=f"in this scenario, look at: {scenario.trap}",
            readings=fault.readings,
        )

    def _smaller_with_fault(
        self, case: CaseDocument, edition: Edition, section: str | None
    ) -> tuple[CaseDocument, _Fault] | None:
        """A smaller case that we can clear, and on which the engine fails the same section."""
        for smaller in _smaller(case):
            try:
                clear(smaller, edition=edition)
                fault = self._fault_in(smaller, edition, set())
            except (TariffError, NotImplementedError):
                continue
            if fault and fault.section == section:
                return smaller, fault
        return None


def _unposted(case: CaseDocument, solution: Mapping[str, Any]) -> Iterator[str]:
    """The prices that a solution leaves out, which `verify` therefore could not check."""
    prices = solution.get("prices") or {}
    with_all_three = {zone for zone, given in prices.items() if len(given) == len(PRODUCTS)}
    for name, zones in (("prices", with_all_three), ("lbmp", solution.get("lbmp") or ())):
        if absent := set(ZONES) - set(zones):
            yield f"{name} for {zone_list(absent)}"
    if case.get("regulation_target_mw"):
        expected = ("capacity", "movement") if case.get("market") == "real_time" else ("capacity",)
        for name in expected:
            if name not in (solution.get("regulation_prices") or {}):
                yield f"regulation {name} price"


def _smaller(case: CaseDocument) -> Iterator[CaseDocument]:
    """With a requirement less, or a resource less and perhaps less load and target to match."""
    for name in sorted(case.keys() & {"scarcity", "regulation_target_mw", "seny_increment_mw"}):
        yield {key: value for key, value in case.items() if key != name}
    targets = case.get("targets_mw", {})
    for region in targets:
        yield case | {"targets_mw": {r: mw for r, mw in targets.items() if r != region}}
    if "run" in case:  # whose resources are few, and are named in its intervals
        if len(case["intervals"]) > 2:
            yield case | {"intervals": case["intervals"][:-1]}
        return
    resources = case["resources"]
    less_load = {"load_mw": {"A": max(0, sum(case["load_mw"].values()) - 180)}}
    for index, dropped in enumerate(resources):
        without_it = case | {"resources": resources[:index] + resources[index + 1 :]}
        yield without_it
        yield without_it | less_load
        if targets:
            lowered = {"targets_mw": _less_its_reserve(targets, dropped)}
            yield without_it | lowered
            yield without_it | less_load | lowered


def _less_its_reserve(targets: Mapping[Any, Any], resource: Mapping[str, Any]) -> dict[str, Any]:
    """Each target, less the most that one resource could give toward it."""
    alone = {"resources": [resource]}
    return {
        region: {
            product: max(0, mw - most_reserve(alone, REGION_ZONES[region], product))
            for product, mw in by_product.items()
        }
        for region, by_product in targets.items()
    }
