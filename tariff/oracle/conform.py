"""`tariff conform` as a function."""

import logging
import os
import shlex
from collections import Counter
from collections.abc import Sequence
from functools import partial
from json import dumps
from typing import Any
from xml.etree import ElementTree

from attrs import frozen

from tariff.catalog.index import section_order
from tariff.catalog.rules import RULES, find
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.numbers import Factor, require
from tariff.ground.values import document, plain, reader
from tariff.oracle.edges import answers
from tariff.oracle.known import read_known
from tariff.oracle.program import paste_line, running
from tariff.oracle.trial import Failure, Outcome, Trial, newest_first
from tariff.tables.output import whole

EXAMPLES = 12  # generated cases for each rule, when all are tried
FOCUSED_EXAMPLES = 200


@frozen
class Conformance:
    """How another program's answers compare with the reference, rule by rule."""

    seed: int
    outcomes: tuple[Outcome, ...]
    unused_known: tuple[str, ...]  # the reasons of listed differences that never arose

    @property
    def ok(self) -> bool:
        """True if nothing failed, and something was really checked."""
        failed = any(outcome.status == "failed" for outcome in self.outcomes)
        return not failed and any(outcome.passed for outcome in self.outcomes)

    @property
    def verdict(self) -> str:
        counts = Counter(outcome.status for outcome in self.outcomes)
        cases = sum(outcome.passed for outcome in self.outcomes)
        known = f", {counts['known']} with known differences" if counts["known"] else ""
        tally = (
            f"Rules: {counts['passed']} passed, {counts['failed']} failed{known}, "
            f"{counts['unsupported']} unsupported. {cases:,} cases agreed; seed {self.seed}."
        )
        return tally if cases or counts["failed"] else f"Nothing was checked. {tally}"

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)

    def write_junit(self, path: str | os.PathLike[str]) -> None:
        suite = ElementTree.Element("testsuite", name="tariff conform")
        for o in self.outcomes:
            case = ElementTree.SubElement(
                suite, "testcase", classname=f"MST {o.section}", name=o.rule
            )
            if o.failures:
                failure = ElementTree.SubElement(case, "failure", message="the answers differ")
                failure.text = "\n\n".join(describe(o.rule, each) for each in o.failures)
            elif o.status != "passed":
                ElementTree.SubElement(case, "skipped", message=o.status)
        if not self.ok and not suite.findall("*/failure"):
            case = ElementTree.SubElement(suite, "testcase", classname="conform", name="coverage")
            ElementTree.SubElement(case, "failure", message=self.verdict)
        counts = {"tests": "testcase", "failures": "*/failure", "skipped": "*/skipped"}
        suite.attrib |= {name: str(len(suite.findall(found))) for name, found in counts.items()}
        with whole(path) as scratch:
            ElementTree.ElementTree(suite).write(scratch, encoding="utf-8", xml_declaration=True)


def describe(rule: str, failure: Failure) -> str:
    """A failure in full. JSON's escapes keep whatever the program printed harmless."""
    label = "got error:" if "error" in failure.answer else "got:"
    answer = next(iter(failure.answer.values()), None)
    return "\n".join(
        [
            f"{rule} departs from MST {', '.join(failure.sections)} (edition {failure.edition})",
            f"  input:     {dumps(plain(failure.input))}",
            f"  expected:  {dumps(plain(failure.expected))}",
            f"  {label:<10} {dumps(answer, default=str)[:2000]}",
            f"  reproduce: {failure.reproduce}",
        ]
    )


def conform(
    command: str | Sequence[str],
    *,
    rules: Sequence[str] = (),
    editions: Sequence[rulebook.EditionLike] = (),
    tolerance: Number = 0,
    known: str | os.PathLike[str] | None = None,
    examples: int | None = None,
    seed: int = 0,
    timeout: float = 10,
) -> Conformance:
    """Test a program that speaks the JSON Lines protocol; by default on every rule and edition."""
    words = shlex.split(command) if isinstance(command, str) else list(map(str, command))
    require(bool(words), "give the command that starts your program")
    chosen = [find(name) for name in dict.fromkeys(rules)] or list(RULES.values())
    chosen.sort(key=lambda rule: section_order(rule.sections[0]))
    texts = list(dict.fromkeys(map(rulebook.edition, editions))) or newest_first()
    for rule in chosen if rules else ():
        lacking = f"{rule.name} has no answers under {' or '.join(each.name for each in texts)}"
        require(any(answers(rule, each) for each in texts), lacking)
    listed = read_known(known) if known else ()
    slack = reader(Factor, "tolerance")(tolerance)
    if examples is None:
        examples = FOCUSED_EXAMPLES if rules else EXAMPLES
    with running(words, timeout) as ask:
        trial = Trial(ask, partial(paste_line, words), slack, examples, seed, listed)
        outcomes = []
        for rule in chosen:
            logging.getLogger("tariff").info("Trying %s", rule.name)
            outcomes.append(trial.run(rule, texts))
    tried = {rule.name for rule in chosen}
    unused = tuple(k.reason for k in listed if k not in trial.used and k.rule in tried)
    return Conformance(seed, tuple(filter(None, outcomes)), unused)
