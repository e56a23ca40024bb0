"""Trying one rule of another implementation: the designed cases, then random ones."""

from collections import Counter
from collections.abc import Callable, Sequence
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
from tariff.oracle.cases.design import RuleCase, design, refusals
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
        if not (having := [each for each in editions if answers(rule, each)]):
            return None
        counts: Counter[str] = Counter()
        failures, unsupported, paired = [], [], list[object]()
        for edition in having:
            plan, own = design(rule, edition), Counter[str]()
            failure = self._attempt(rule, edition, plan.cases, own)
            if not failure and (own["passed"] or own["known"]):
                count = 0 if plan.exhaustive else -(-self.examples // len(having))
                random = seeded(rule, edition, count, f"{self.seed} {edition.name}")
                cases = [(given, expected(rule, edition, given)) for given in random]
                cases += [] if any(plan is each for each in paired) else plan.pairs
                cases += (
                    [(given, REFUSED) for given in refusals(rule, edition)] if self.refusals else []
                )
                failure = self._attempt(rule, edition, cases, own)
                paired.append(plan)
            failures += [failure] if failure else []
            unsupported += [edition.name] if own.keys() == {"unsupported"} else []
            counts += own
        status, covered = status_of(counts), [_COVERED.get(plan.choices)]
        covered += (
            [] if plan.exhaustive else ["usual values alone and in pairs, edges, and random cases"]
        )
        return Outcome(
            rule.name,
            editions[0].cite(rule.sections[0]) if len(editions) == 1 else rule.sections[0],
            status,
            counts["passed"],
            counts["known"],
            counts["unsupported"],
            tuple(unsupported),
            tuple(failures),
            editions=tuple(each.name for each in having),
            exhaustive=plan.exhaustive and status == "passed",
            coverage="; ".join(filter(None, covered)) or "its one case",
        )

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


def newest_first() -> list[Edition]:
    """The shipped editions in the order they are tried: those once in force, then the drafts."""
    return list(dict.fromkeys([*reversed(rulebook.in_force()), *rulebook.editions()]))
