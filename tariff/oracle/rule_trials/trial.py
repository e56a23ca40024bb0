"""Trying one rule of another implementation: the designed cases, then random ones."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

from attrs import Factory, define

from tariff.catalog.protocol import differences
from tariff.catalog.reliance import readings_relied_on
from tariff.catalog.rules import evaluate
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N
from tariff.ground.rule import Rule
from tariff.oracle.cases.boundaries import answers, seeded
from tariff.oracle.cases.design import Design, RuleCase, design, refusals
from tariff.oracle.cases.random_inputs import REFUSED, expected
from tariff.oracle.cases.shrinking import shrink
from tariff.oracle.cases.usual_values import Input
from tariff.oracle.external.json_lines import Ask
from tariff.oracle.outcome import Failure, Outcome, status_of
from tariff.oracle.rule_trials.known_differences import Known

_BATCH = 256
_COVERED = {"all": "every combination of choices", "pairs": "every pair of choices"}


@define
class Trial:
    ask: Ask
    reproduce: Callable[[str, str, Input], str]
    tolerance: N
    examples: int
    seed: int
    known: Sequence[Known] = ()
    refusals: bool = False
    used: set[Known] = Factory(set)

    def run(self, rule: Rule, editions: Sequence[Edition]) -> Outcome | None:
        """None if no edition gives the rule anything to answer."""
        having = [edition for edition in editions if answers(rule, edition)]
        if not having:
            return None
        counts = Counter[str]()
        failures = []
        unsupported = []
        paired: list[Design] = []  # editions in which a rule is the same share one design
        for edition in having:
            plan = design(rule, edition)
            in_edition = Counter[str]()
            failure = self._attempt(rule, edition, plan.cases, in_edition)
            if not failure and (in_edition["passed"] or in_edition["known"]):
                random_count = 0 if plan.exhaustive else ceil(self.examples / len(having))
                pairs = [] if any(plan is earlier for earlier in paired) else plan.pairs
                cases = self._further_cases(rule, edition, random_count, pairs)
                failure = self._attempt(rule, edition, cases, in_edition)
                paired.append(plan)
            if failure:
                failures.append(failure)
            if in_edition.keys() == {"unsupported"}:
                unsupported.append(edition.name)
            counts += in_edition
        status = status_of(counts)
        return Outcome(
            rule=rule.name,
            section=editions[0].cite(rule.sections[0]) if len(editions) == 1 else rule.sections[0],
            status=status,
            passed=counts["passed"],
            known=counts["known"],
            unsupported=counts["unsupported"],
            unsupported_editions=tuple(unsupported),
            failures=tuple(failures),
            editions=tuple(edition.name for edition in having),
            exhaustive=plan.exhaustive and status == "passed",
            coverage=_coverage(plan),
        )

    def _further_cases(
        self, rule: Rule, edition: Edition, random_count: int, pairs: Sequence[RuleCase]
    ) -> list[RuleCase]:
        """What is sent only to a program that has passed an edition's designed cases."""
        random = seeded(rule, edition, random_count, f"{self.seed} {edition.name}")
        cases = [(given, expected(rule, edition, given)) for given in random]
        cases += pairs
        if self.refusals:
            cases += [(given, REFUSED) for given in refusals(rule, edition)]
        return cases

    def _attempt(
        self, rule: Rule, edition: Edition, cases: Sequence[RuleCase], counts: Counter[str]
    ) -> Failure | None:
        """Ask until a case fails."""
        for start in range(0, len(cases), _BATCH):
            batch = cases[start : start + _BATCH]
            replies = self.ask(rule.name, edition.name, [given for given, _ in batch])
            for (given, answer), reply in zip(batch, replies, strict=True):
                counts[verdict := self._judge(rule, edition, given, answer, reply)] += 1
                if verdict == "failed":
                    return self._failure(rule, edition, given, reply)
        return None

    def _judge(
        self, rule: Rule, edition: Edition, given: Input, answer: Any, reply: dict[str, Any]
    ) -> str:
        if "unsupported" in reply:
            return "unsupported"
        if self._agrees(answer, reply):
            return "passed"
        older = {name: value for name, value in given.items() if name not in rule.added}
        if len(older) < len(given) and (
            "error" in reply or self._agrees(expected(rule, edition, older), reply)
        ):
            return "unsupported"  # written before the rule had this input
        covering = [entry for entry in self.known if entry.covers(rule.name, edition.name, given)]
        self.used.update(covering)
        return "known" if covering else "failed"

    def _agrees(self, answer: Any, reply: dict[str, Any]) -> bool:
        if answer is REFUSED or "error" in reply:
            return answer is REFUSED and "error" in reply
        return not any(differences(answer, reply["result"], self.tolerance))

    def _failure(
        self, rule: Rule, edition: Edition, given: Input, first: dict[str, Any]
    ) -> Failure:
        replies = {repr(given): first}
        try:
            rule.run(given, edition)
        except TariffError as error:
            return Failure(
                edition=edition.name,
                sections=tuple(map(edition.cite, rule.sections)),
                input=given,
                expected={"error": str(error)},
                answer={"result": first["result"]},
                reproduce=self.reproduce(rule.name, edition.name, given),
                readings=rule.readings,
            )

        def fails(candidate: Input) -> bool:
            if (answer := expected(rule, edition, candidate)) is REFUSED:
                return False
            try:
                reply = replies[repr(candidate)] = self.ask(rule.name, edition.name, [candidate])[0]
            except TariffError:  # it crashed on this one, which is another fault than that in hand
                return False
            alike = ("error" in reply) == ("error" in first)
            return self._judge(rule, edition, candidate, answer, reply) == "failed" and alike

        given = shrink(given, fails)
        reply = {key: v for key, v in replies[repr(given)].items() if key in ("result", "error")}
        evaluation = evaluate(rule.name, given, edition)
        return Failure(
            edition=edition.name,
            sections=evaluation.sections,
            input=given,
            expected=expected(rule, edition, given),
            answer=reply,
            reproduce=self.reproduce(rule.name, edition.name, given),
            readings=readings_relied_on(evaluation.trace, edition),
        )


def _coverage(plan: Design) -> str:
    """What a rule's cases cover, in words."""
    parts = [_COVERED[plan.choices]] if plan.choices in _COVERED else []
    if not plan.exhaustive:
        parts.append("usual values alone and in pairs, edges, and random cases")
    return "; ".join(parts) or "its one case"


def newest_first() -> list[Edition]:
    """The shipped editions in the order they are tried: those once in force, then the drafts."""
    return list(dict.fromkeys([*reversed(rulebook.in_force()), *rulebook.editions()]))
