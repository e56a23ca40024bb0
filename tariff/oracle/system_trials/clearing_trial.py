"""Trying a whole market engine on the scenarios. Optimal schedules differ, so `verify` judges."""

import json
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import frozen

from tariff.clearing.clear import clear
from tariff.clearing.verify.verify import verify
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES, zone_list
from tariff.ground.numbers import N
from tariff.oracle.external.process import Stopped
from tariff.oracle.outcome import Failure, Outcome, status_of
from tariff.oracle.system_trials.clearing_scenarios import (
    CaseDocument,
    ClearingScenario,
    clearing_scenarios,
    most_reserve,
)
from tariff.tables.writing.whole_files import write_files

_Objection = tuple[str | None, str]  # a section, or None for an error, and a message


@frozen
class MarketTrial:
    engine: Callable[[CaseDocument], Any]  # from a case to a solution
    reproduce: Callable[[Path], str]
    tolerance: N

    def run(self, editions: Sequence[Edition], seed: int) -> Iterator[Outcome]:
        kinds: dict[str, list[tuple[Edition, ClearingScenario]]] = {}
        for edition in editions:
            for market in clearing_scenarios(edition, seed):
                kinds.setdefault(market.kind, []).append((edition, market))
        for kind, own in kinds.items():
            counts, failures, tried = Counter[str](), list[Failure](), set[str]()
            unposted: set[str] = set()
            for edition, market in own:
                if failures:
                    break
                try:
                    objection = self._judged(market.case, edition, unposted)
                except NotImplementedError:
                    counts["unsupported"] += 1
                    continue
                tried.add(edition.name)
                counts["failed" if objection else "passed"] += 1
                failures += [self._failure(market, edition, objection)] if objection else []
            status = status_of(counts)
            untried = () if failures else tuple(e.name for e in editions if e.name not in tried)
            covered = "schedules and shadow prices" + "".join(
                f"; it gave no {name}" for name in sorted(unposted)
            )
            yield Outcome(
                kind,
                own[0][1].section.split("(")[0],
                "partial" if unposted and status == "passed" else status,
                counts["passed"],
                0,
                counts["unsupported"],
                untried,
                tuple(failures),
                tuple(each.name for each in editions),
                coverage=covered if unposted else "schedules, shadow prices and posted prices",
            )

    def _judged(
        self, case: CaseDocument, edition: Edition, unposted: set[str]
    ) -> _Objection | None:
        try:
            solution = self.engine(json.loads(json.dumps(case)))
            solution = solution.to_json() if hasattr(solution, "to_json") else solution
            if not isinstance(solution, Mapping):
                return None, "its solution is not an object"
            if solution.get("unsupported"):
                raise NotImplementedError
            judged = verify(case, solution, edition=edition, tolerance=self.tolerance)
        except (NotImplementedError, Stopped):
            raise
        except Exception as error:
            return None, str(error) if isinstance(error, TariffError) else repr(error)
        unposted.update(_unposted(case, solution))
        return next(((f.section, f.message) for f in judged.findings), None)

    def _failure(
        self, market: ClearingScenario, edition: Edition, objection: _Objection
    ) -> Failure:
        case, shrunk = market.case, True
        while shrunk:
            shrunk = False
            for smaller in _smaller(case):
                try:
                    clear(smaller, edition=edition)
                    found = self._judged(smaller, edition, set())
                except (TariffError, NotImplementedError):
                    continue
                if found and found[0] == objection[0]:
                    case, objection, shrunk = smaller, found, True
                    break
        folder = Path(tempfile.mkdtemp(prefix=f"tariff-{market.kind}-"))
        (path,) = write_files(folder, {"case.json": json.dumps(case, indent=1).encode()})
        ours, (section, message) = clear(case, edition=edition).intervals[0], objection
        prices = {**ours.shadow_prices, **ours.other_shadow_prices}
        return Failure(
            edition.name,
            (section or market.section,),
            case,
            {"reference_price": ours.reference_price, **{k: p for k, p in prices.items() if p}},
            {"result" if section else "error": message},
            self.reproduce(path),
            f"in this scenario, look at: {market.trap}",
        )


def _unposted(case: CaseDocument, solution: Mapping[str, Any]) -> Iterator[str]:
    """The prices that a solution leaves out, which `verify` therefore could not check."""
    prices, regulation = solution.get("prices") or {}, solution.get("regulation_prices") or {}
    whole = {zone for zone, own in prices.items() if len(own) == len(PRODUCTS)}
    for name, given in (("prices", whole), ("lbmp", solution.get("lbmp") or ())):
        if absent := set(ZONES) - set(given):
            yield f"{name} for {zone_list(absent)}"
    for name in ("capacity", "movement")[: 1 + (case["market"] == "real_time")]:
        if name not in regulation and case.get("regulation_target_mw"):
            yield f"regulation {name} price"


def _smaller(case: CaseDocument) -> Iterator[CaseDocument]:
    """With a requirement less, or a resource less and perhaps less load and target to match."""
    for name in sorted(case.keys() & {"scarcity", "regulation_target_mw", "seny_increment_mw"}):
        yield {key: value for key, value in case.items() if key != name}
    for region in case.get("targets_mw", ()):
        yield case | {"targets_mw": {r: mw for r, mw in case["targets_mw"].items() if r != region}}
    for index in range(len(units := case["resources"])):
        rest, load = units[:index] + units[index + 1 :], sum(case["load_mw"].values())
        gone = {"resources": [units[index]]}
        targets = {
            region: {
                p: max(0, mw - most_reserve(gone, REGION_ZONES[region], p)) for p, mw in own.items()
            }
            for region, own in case.get("targets_mw", {}).items()
        }
        for eased in ({}, {"targets_mw": targets}) if targets else ({},):
            yield case | {"resources": rest} | eased
            yield case | {"resources": rest, "load_mw": {"A": max(0, load - 180)}} | eased
