"""Trying one rule of another implementation: edges first, then generated cases."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import hypothesis
from attrs import Factory, define, frozen
from hypothesis import strategies as st

from tariff.catalog.protocol import differences
from tariff.catalog.rules import evaluate
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.numbers import N
from tariff.ground.rule import Rule
from tariff.oracle import generating
from tariff.oracle.edges import IN_EVERY_EDITION, Input, edge_cases
from tariff.oracle.known import Known
from tariff.oracle.program import Ask
from tariff.oracle.sampling import REFUSED, expected
from tariff.oracle.shrinking import shrink

_BATCH = 64
_PROBES = 8  # if this many varied cases are all unsupported, the rest are not asked


@frozen
class Failure:
    """A shrunk input on which the answers differ."""

    edition: str
    sections: tuple[str, ...]
    input: Input
    expected: Any
    answer: dict[str, Any]  # the result or the error that was given
    reproduce: str


@frozen
class Outcome:
    """How one rule fared, in cases. A rule passes only if some case did and none failed."""

    rule: str
    section: str
    status: Literal["passed", "failed", "known", "unsupported"]
    passed: int
    known: int
    unsupported: int
    unsupported_editions: tuple[str, ...]
    failures: tuple[Failure, ...]  # at most one for each edition


@define
class Trial:
    ask: Ask
    reproduce: Callable[[str, str, Input], str]
    tolerance: N
    examples: int
    seed: int
    known: Sequence[Known] = ()
    used: set[Known] = Factory(set)

    def run(self, rule: Rule, editions: Sequence[Edition]) -> Outcome | None:
        """None if no edition gives the rule anything to answer."""
        counts: Counter[str] = Counter()
        failures: dict[str, Failure] = {}
        supported, unsupported = [], []

        def attempt(edition: Edition, cases: Sequence[tuple[Input, Any]]) -> set[str]:
            """Ask until a case fails, and give the verdicts that arose."""
            verdicts = set()
            for start in range(0, len(cases), _BATCH):
                if edition.name in failures:
                    break
                batch = cases[start : start + _BATCH]
                replies = self.ask(rule.name, edition.name, [given for given, _ in batch])
                for (given, answer), reply in zip(batch, replies, strict=True):
                    verdicts.add(verdict := self._judge(rule, edition, given, answer, reply))
                    counts[verdict] += 1
                    if verdict == "failed":
                        failures[edition.name] = self._failure(rule, edition, given, reply)
                        break
            return verdicts

        for edition, cases in _edges(rule, editions):
            step = max(1, len(cases) // _PROBES)
            if attempt(edition, cases[::step]) == {"unsupported"}:
                unsupported.append(edition.name)
            else:
                supported.append(edition)
                attempt(edition, [case for i, case in enumerate(cases) if i % step])
        if supported and not failures and rule.inputs:
            generated = self._generated(rule, supported)
            for edition in supported:
                own = (given for its, given in generated if its is edition)
                attempt(edition, [(given, expected(rule, edition, given)) for given in own])
        if not counts:
            return None
        status: Any = next(s for s in ("failed", "known", "passed", "unsupported") if counts[s])
        section = editions[0].cite(rule.sections[0]) if len(editions) == 1 else rule.sections[0]
        return Outcome(
            rule.name,
            section,
            status,
            counts["passed"],
            counts["known"],
            counts["unsupported"],
            tuple(unsupported),
            tuple(failures.values()),
        )

    def _judge(
        self, rule: Rule, edition: Edition, given: Input, answer: Any, reply: dict[str, Any]
    ) -> str:
        if "unsupported" in reply:
            return "unsupported"
        if "result" in reply and not any(differences(answer, reply["result"], self.tolerance)):
            return "passed"
        older = {name: value for name, value in given.items() if name not in rule.added}
        if older != given and (
            "error" in reply
            or not any(differences(expected(rule, edition, older), reply["result"], self.tolerance))
        ):
            return "unsupported"  # written before the rule had this input
        covering = [entry for entry in self.known if entry.covers(rule.name, edition.name, given)]
        self.used.update(covering)
        return "known" if covering else "failed"

    def _failure(
        self, rule: Rule, edition: Edition, given: Input, first: dict[str, Any]
    ) -> Failure:
        replies = {repr(given): first}

        def fails(candidate: Input) -> bool:
            if (answer := expected(rule, edition, candidate)) is REFUSED:
                return False
            reply = replies[repr(candidate)] = self.ask(rule.name, edition.name, [candidate])[0]
            alike = ("error" in reply) == ("error" in first)
            return self._judge(rule, edition, candidate, answer, reply) == "failed" and alike

        given = shrink(given, fails)
        reply = {key: v for key, v in replies[repr(given)].items() if key in ("result", "error")}
        sections = evaluate(rule.name, given, edition).sections
        again = self.reproduce(rule.name, edition.name, given)
        return Failure(edition.name, sections, given, expected(rule, edition, given), reply, again)

    def _generated(self, rule: Rule, editions: Sequence[Edition]) -> list[tuple[Edition, Input]]:
        found: list[tuple[Edition, Input]] = []

        def case_under(edition: Edition) -> st.SearchStrategy[tuple[Edition, Input]]:
            return generating.inputs(rule.name, edition).map(lambda given: (edition, given))

        @hypothesis.seed(self.seed)
        @hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=max(1, self.examples),
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(st.sampled_from(editions).flatmap(case_under))
        def collect(case: tuple[Edition, Input]) -> None:
            found.append(case)

        if self.examples:
            collect()
        return found


def newest_first() -> list[Edition]:
    """The shipped editions in the order they are tried: those once in force, then the drafts."""
    return list(dict.fromkeys([*reversed(rulebook.in_force()), *rulebook.editions()]))


def _edges(
    rule: Rule, editions: Sequence[Edition]
) -> Iterator[tuple[Edition, list[tuple[Input, Any]]]]:
    """Each edition's edge cases. Those that an earlier edition answers alike are thinned out."""
    computed: list[tuple[object, list[tuple[Input, Any]]]] = []
    asked: set[str] = set()
    for edition in (each for each in editions if rule.applies_to(each)):
        read: object = edition if "edition" in rule.signature.parameters else None
        if read and rule.needs in ("regulation", "energy"):
            read = edition.parts[rule.needs]
        cases = next((cases for other, cases in computed if other == read), None)
        if cases is None:
            computed.append((read, cases := edge_cases(rule, edition)))
        if rule.name not in IN_EVERY_EDITION:
            step = max(2, len(cases) // 4)
            cases = [
                case for i, case in enumerate(cases) if repr(case) not in asked or not i % step
            ]
            asked.update(map(repr, cases))
        if cases:
            yield edition, cases
