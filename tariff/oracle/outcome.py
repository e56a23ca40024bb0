"""How another implementation fared: on one rule or scenario, and in all."""

import os
from collections import Counter
from json import dumps
from typing import Any, Literal, TypeAlias
from xml.etree import ElementTree

from attrs import frozen

from tariff.catalog.index import evidence
from tariff.ground import rulebook
from tariff.ground.values import document, plain
from tariff.tables.writing.whole_files import whole

Status: TypeAlias = Literal["passed", "partial", "failed", "known", "unsupported"]


@frozen
class Failure:
    """A shrunk input on which the answers differ."""

    edition: str
    sections: tuple[str, ...]
    input: dict[str, Any]
    expected: Any
    answer: dict[str, Any]  # the result or the error that was given
    reproduce: str
    likely_cause: str | None = None
    readings: tuple[str, ...] = ()  # the project's own readings that `expected` depends on
    rests_on: str = rulebook.rests_on_field()  # the same for people, with the evidence for each


@frozen
class Outcome:
    """One rule, or one kind of scenario, in cases. It passes only if every case did."""

    rule: str
    section: str
    status: Status
    passed: int
    known: int
    unsupported: int
    unsupported_editions: tuple[str, ...]
    failures: tuple[Failure, ...]  # at most one for each edition
    editions: tuple[str, ...] = ()
    exhaustive: bool = False  # every possible input was tried, in each of those editions
    coverage: str = ""

    @property
    def skipped(self) -> str:
        """What was not checked, in words."""
        if not self.unsupported:
            return self.coverage
        cases = f"{self.unsupported:,} of {self.passed + self.known + self.unsupported:,} cases"
        if self.unsupported_editions:
            return f"{cases} unsupported (all for {', '.join(self.unsupported_editions)})"
        return f"{cases} unsupported"


def status_of(counts: Counter[str]) -> Status:
    """The worst that happened in any case."""
    if counts["failed"]:
        return "failed"
    if counts["known"]:
        return "known"
    if not counts["passed"]:
        return "unsupported"
    return "partial" if counts["unsupported"] else "passed"


@frozen
class Conformance:
    """How another program's answers compare with the reference."""

    seed: int
    outcomes: tuple[Outcome, ...]
    unused_known: tuple[str, ...]  # the reasons of listed differences that never arose
    _named: bool = False  # each was asked for by name, so none may be unsupported
    _noun: str = "Rules"

    def _failed(self, outcome: Outcome) -> bool:
        return outcome.status == "failed" or (self._named and outcome.status == "unsupported")

    @property
    def ok(self) -> bool:
        """True if nothing failed, and something was really checked."""
        return not any(map(self._failed, self.outcomes)) and any(o.passed for o in self.outcomes)

    @property
    def verdict(self) -> str:
        counts = Counter("failed" if self._failed(o) else o.status for o in self.outcomes)
        cases = sum(outcome.passed for outcome in self.outcomes)
        exhaustive = sum(outcome.exhaustive for outcome in self.outcomes)
        parts = [f"{counts['passed']} passed"]
        if exhaustive:
            parts[0] += f" ({exhaustive} exhaustively)"
        if counts["partial"]:
            parts.append(f"{counts['partial']} partial")
        parts.append(f"{counts['failed']} failed")
        if counts["known"]:
            parts.append(f"{counts['known']} with known differences")
        parts.append(f"{counts['unsupported']} unsupported")
        tally = f"{self._noun}: {', '.join(parts)}. {cases:,} cases agreed; seed {self.seed}."
        tried = cases or any(o.failures for o in self.outcomes)
        return tally if tried else f"Nothing was checked. {tally}"

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)

    def write_junit(self, path: str | os.PathLike[str]) -> None:
        suite = ElementTree.Element("testsuite", name="tariff conform")
        for o in self.outcomes:
            case = ElementTree.SubElement(
                suite, "testcase", classname=f"MST {o.section}", name=o.rule
            )
            if self._failed(o):
                why = "the answers differ" if o.failures else "it was asked for, but is unsupported"
                failure = ElementTree.SubElement(case, "failure", message=why)
                failure.text = "\n\n".join(describe(o.rule, each) for each in o.failures)
            elif o.status != "passed":
                why = f"partial: {o.skipped}" if o.status == "partial" else o.status
                ElementTree.SubElement(case, "skipped", message=why)
            ElementTree.SubElement(
                case, "system-out"
            ).text = f"{o.passed:,} cases agreed: {o.coverage}"
        _write(suite, None if self.ok else self.verdict, path)


def write_failed_junit(path: str | os.PathLike[str], cause: str) -> None:
    """For a run that has not come to a verdict."""
    _write(ElementTree.Element("testsuite", name="tariff conform"), dumps(cause)[1:-1], path)


def _write(suite: ElementTree.Element, cause: str | None, path: str | os.PathLike[str]) -> None:
    if cause and not suite.findall("*/failure"):
        case = ElementTree.SubElement(suite, "testcase", classname="conform", name="the run")
        ElementTree.SubElement(case, "failure", message=cause)
    counts = {"tests": "testcase", "failures": "*/failure", "skipped": "*/skipped"}
    suite.attrib |= {name: str(len(suite.findall(found))) for name, found in counts.items()}
    with whole(path) as scratch:
        ElementTree.ElementTree(suite).write(scratch, encoding="utf-8", xml_declaration=True)


def describe(rule: str, failure: Failure) -> str:
    """A failure in full. JSON's escapes keep whatever the program printed harmless."""
    label = "got error:" if "error" in failure.answer else "got:"
    answer = next(iter(failure.answer.values()), None)
    authority = "our reading of MST" if failure.readings else "MST"
    sections = ", ".join(failure.sections)
    lines = [
        f"{rule} departs from {authority} {sections} (edition {failure.edition})",
        f"  input:     {dumps(plain(failure.input))}",
        f"  expected:  {dumps(plain(failure.expected))}",
        f"  {label:<10} {dumps(answer, default=str)[:2000]}",
    ]
    if failure.likely_cause:
        lines.append(f"  likely:    {failure.likely_cause}")
    for name in failure.readings:
        reading = rulebook.readings()[name]
        lines.append(f"  reading:   {name}. {reading.reading}")
        lines.append(f"  evidence:  {evidence(reading)}")
    lines.append(f"  reproduce: {failure.reproduce}")
    return "\n".join(lines)
