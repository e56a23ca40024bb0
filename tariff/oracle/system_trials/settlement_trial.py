"""Trying a whole settlement system on the scenarios."""

import csv
import io
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

from attrs import frozen

from tariff.findings.finding import STATEMENT_CHECK
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.numbers import CENT, N, decimal
from tariff.oracle.external.process import Stopped
from tariff.oracle.outcome import Failure, Outcome, status_of
from tariff.oracle.system_trials.selection import select_settlement
from tariff.oracle.system_trials.settlement_scenarios import DEFAULT_NAMES, SettlementScenario
from tariff.settlement.result import Settlement
from tariff.settlement.settle import settle
from tariff.tables.files.reader import InMemory
from tariff.tables.writing.whole_files import write_files

_EXACT = N(1, 10**6)  # dollars; a system in floats can come this close


def reference(scenario: SettlementScenario, **options: Any) -> Settlement:
    files = {name: InMemory(name, data) for name, data in scenario.files().items()}
    prices = [files[name] for name in scenario.prices]
    resources = files.get("resources.csv")
    return settle(
        files["day-ahead.csv"], files["real-time.csv"], prices, resources=resources, **options
    )


@frozen
class SettlementTrial:
    system: Callable[[Path], Any]  # from a folder to its lines
    reproduce: Callable[[Path], str]
    rounding: str | None
    tolerance: N

    def run(self, seed: int, regulation: bool, names: Sequence[str] = ()) -> Iterator[Outcome]:
        """An outcome for each of these scenarios, or else for each default one."""
        for scenario in select_settlement(names, seed, regulation):
            try:
                compared = self._compared(scenario)
            except NotImplementedError:
                yield Outcome(
                    rule=scenario.name,
                    section=scenario.section,
                    status="unsupported",
                    passed=0,
                    known=0,
                    unsupported=1,
                    unsupported_editions=(),
                    failures=(),
                )
                continue
            failures = (self._failure(scenario, compared),) if _fails(compared) else ()
            status = status_of(Counter(["failed" if failures else "passed"]))
            editions: tuple[str, ...] = ()
            covered = ""
            if isinstance(compared, Settlement):
                editions = compared.editions
                covered = f"by {compared._compared_by}; rounding: {compared.rounding}"
            yield Outcome(
                rule=scenario.name,
                section=scenario.section,
                status=status,
                passed=int(not failures),
                known=0,
                unsupported=0,
                unsupported_editions=(),
                failures=failures,
                editions=editions,
                exhaustive=False,
                coverage=covered,
            )

    def _compared(self, scenario: SettlementScenario) -> Settlement | str:
        """Our settlement with the system's lines as its statement, or what stopped that."""
        with tempfile.TemporaryDirectory() as name:
            write_files(name, scenario.files())
            try:
                lines = InMemory("its lines", _as_csv(self.system(Path(name))))
            except (NotImplementedError, Stopped):
                raise
            except Exception as error:
                return str(error) if isinstance(error, TariffError) else repr(error)
        try:
            tried = [
                reference(
                    scenario, statement=lines, rounding=each, tolerance=max(self.tolerance, _EXACT)
                )
                for each in ([self.rounding] if self.rounding else _roundings(lines.data))
            ]
        except TariffError as error:
            return str(error)
        best = min(tried, key=lambda result: len(result.differences))
        empty = b"\n" not in lines.data.strip()
        if empty and best.differences:
            return "it gave no lines"
        if best.differences or scenario.name in DEFAULT_NAMES:
            return best
        return _not_compared(best) or best

    def _narrowed(
        self, scenario: SettlementScenario, compared: Settlement | str
    ) -> tuple[SettlementScenario, Settlement | str, dict[str, Any]]:
        """A failure on one resource, and then by halves on one hour, and what those are."""
        rows = scenario.schedules["day-ahead.csv"]
        given: dict[str, Any] = {}
        first = compared.differences[0].resource if isinstance(compared, Settlement) else None
        resource = first if any(row.resource == first for row in rows) else rows[0].resource
        hours = sorted({row.hour for row in rows})
        kept = [resource or ""]
        if scenario.companion and not _fails(self._compared(scenario.only(kept, hours))):
            kept.append(scenario.companion)
        parts = [hours]
        while parts:
            part = parts.pop(0)
            smaller = scenario.only(kept, part)
            if _fails(found := self._compared(smaller)):
                scenario = smaller
                compared = found
                given = {"resource": resource, "hours_beginning": [local(hour) for hour in part]}
                parts = [part[: len(part) // 2], part[len(part) // 2 :]] if len(part) > 1 else []
        return scenario, compared, given

    def _failure(self, scenario: SettlementScenario, compared: Settlement | str) -> Failure:
        scenario, compared, given = self._narrowed(scenario, compared)
        folder = Path(tempfile.mkdtemp(prefix=f"tariff-{scenario.name}-"))
        write_files(folder, scenario.files())
        if isinstance(compared, str):
            edition = reference(scenario).editions[0]
            return Failure(
                edition,
                (scenario.section,),
                given,
                "its lines",
                {"error": compared},
                self.reproduce(folder),
            )
        line = compared.differences[0]
        if any(row.resource == line.resource for row in scenario.schedules["day-ahead.csv"]):
            given["resource"] = line.resource
        finding = next(f for f in compared.findings if f.check == STATEMENT_CHECK)
        given |= {k: v for k in ("period", "product", "settlement") if (v := getattr(line, k))}
        cause = line.likely_cause
        if abs(line.difference) <= CENT and (not cause or scenario.name == "half-cents"):
            cause = "it rounds otherwise than half away from zero, or in floats"
        trap = scenario.traps_by_settlement.get(line.settlement or "", scenario.trap)
        cause = cause or f"in this scenario, look at: {trap}"
        sections: tuple[str, ...] = (finding.section,)
        if not line.settlement and scenario.name not in DEFAULT_NAMES:
            sections = (scenario.section,)  # a sum of several kinds of line has none of its own
        answer = {"result": decimal(line.billed, 2)}
        return Failure(
            edition=compared.editions[0],
            sections=sections,
            input=given,
            expected=line.expected,
            answer=answer,
            reproduce=self.reproduce(folder),
            likely_cause=cause,
            readings=finding.readings,
        )


def _fails(compared: Settlement | str) -> bool:
    return isinstance(compared, str) or bool(compared.differences)


def _not_compared(compared: Settlement) -> str | None:
    """Why some amount that is due was compared with nothing, if one was.

    `settle` passes over an amount that may lie in a line whose words it does not understand. A
    system could otherwise pass `energy` with any amounts at all, by calling them something else.
    """
    if compared.billing and compared.billing.due == compared.total:
        return None
    assert compared._reconciliation
    return " ".join(
        [
            "some of its lines could not be compared; name them as `tariff settle --out` does.",
            *compared._reconciliation.doubts,
        ]
    )


def _roundings(lines: bytes) -> list[str]:
    """What a system's lines show of how it rounds."""
    head, *rows = csv.reader(io.StringIO(lines.decode(errors="replace") + "\n"))
    names = [name.strip("\ufeff ").lower() for name in head]
    amounts = [
        row[names.index("amount")] for row in rows if "amount" in names and len(row) == len(names)
    ]
    with suppress(ValueError):
        if any(abs(float(each) - round(float(each), 2)) > _EXACT for each in amounts):
            return ["never"]
    if any("interval" in name for name in names):
        return ["interval"]
    return ["hour"] if any("hour" in name for name in names) else ["hour", "day"]


def _as_csv(lines: Any) -> bytes:
    """From a path, a frame, totals by resource, or a list of dicts."""
    if isinstance(lines, str | os.PathLike):
        return Path(lines).read_bytes()
    if hasattr(lines, "columns"):
        lines = lines.to_dicts() if hasattr(lines, "to_dicts") else lines.to_dict("records")
    elif isinstance(lines, Mapping):
        lines = [{"resource": name, "amount": amount} for name, amount in lines.items()]
    rows = [{k: _cell(v) for k, v in line.items()} for line in lines]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else ["resource", "amount"])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, Fraction | float):
        return decimal(value) if isinstance(value, Fraction) else f"{value:.9f}"
    return value.isoformat() if isinstance(value, datetime) else value
