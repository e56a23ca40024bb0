"""How many bugs a default `conform` run catches: python -m tools.power [mutants] [triggers]

The run's requests are recorded once. A bug is caught if it changes the answer to one of them.
"""

import json
import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from tools.mutants import Mutant, mutants
from tools.rewriting import ROOT, rewrite

DRAWS = 2000  # bugs of each family
_USUAL = {"seconds": [300], "MW": [0], "ratio": [1], "minutes": [0, 5, 10, 15, 30]}
Request = tuple[str, str, Any, Any]  # a rule, an edition, an input and the right reply
_asked: dict[str, list[Request]] = {}
_by_rule: dict[str, list[Request]] = {}  # the random ones


def _reply(rule: str, edition: str, given: Any) -> Any:
    from tariff.catalog.rules import RULES
    from tariff.ground import rulebook
    from tariff.oracle.cases.random_inputs import REFUSED, expected

    result = expected(RULES[rule], rulebook.edition(edition), given)
    return {"error": ""} if result is REFUSED else {"result": result}


def _record() -> dict[str, list[Request]]:
    """What a default run asks, what --refusals adds, and many more inputs at random."""
    from tariff.catalog.rules import RULES
    from tariff.oracle.cases.boundaries import answers, seeded
    from tariff.oracle.cases.design import refusals
    from tariff.oracle.conform import EXAMPLES
    from tariff.oracle.rule_trials.trial import Trial, newest_first

    found: dict[str, list[Request]] = {"default": [], "refusals": [], "random": []}

    def ask(rule: str, edition: str, inputs: Sequence[Any], kind: str = "default") -> list[Any]:
        replies = [_reply(rule, edition, given) for given in inputs]
        found[kind] += [(rule, edition, *pair) for pair in zip(inputs, replies, strict=True)]
        return replies

    for rule in RULES.values():
        Trial(ask, lambda *_: "", Fraction(0), EXAMPLES, 0).run(rule, newest_first())
        for edition in (each for each in newest_first() if answers(rule, each)):
            ask(rule.name, edition.name, refusals(rule, edition), "refusals")
            ask(rule.name, edition.name, seeded(rule, edition, 100, "power"), "random")
    return found


def _fate(mutant: Mutant) -> str:
    """In a process that has not yet imported the package."""
    rewrite({mutant.path}, lambda *_: mutant.text)
    try:
        from tariff.catalog.rules import RULES

        module = mutant.path.removesuffix(".py").replace("/", ".")
        near = {n for n, rule in RULES.items() if rule.body.__module__ == module}
        room = {
            n
            for n, rule in RULES.items()
            if rule.body.__module__.split(".")[1] in (module.split(".")[1], "reserves")
            or "ground" in module
        }
    except Exception:
        return "default"
    for kind, requests in _asked.items():
        for rules in (near, room - near):
            for rule, edition, given, right in (r for r in requests if r[0] in rules):
                try:
                    reply = _reply(rule, edition, given)
                except Exception:  # a program would answer with an error
                    reply = {"error": ""}
                if reply != right:
                    return kind
    return "none"


def of_mutants() -> None:
    chosen = [mutant for mutant in mutants(ROOT) if mutant.path.endswith(".py")]
    counts: Counter[str] = Counter()
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        for mutant, fate in zip(chosen, pool.imap(_fate, chosen), strict=True):
            counts[fate] += 1
            if fate in ("random", "none"):
                print(f"{fate}: {mutant.path}:{mutant.line}: {mutant.change}", flush=True)
    print(
        f"{len(chosen)} mutants: {counts['default']} caught, {counts['refusals']} only with "
        f"--refusals, {counts['random']} missed though a random input shows them, "
        f"{counts['none']} changed no answer"
    )


def _triggers(family: str, chance: Random) -> Iterator[tuple[str, str | None, dict[Any, Any]]]:
    """A rule, perhaps an edition, and the values at which a bug bites. Some input has them."""
    from tariff.catalog.rules import RULES
    from tariff.ground import rulebook
    from tariff.ground.shapes import classify
    from tariff.oracle.cases import usual_values

    while True:
        rule, edition, given, _ = chance.choice(_by_rule[chance.choice(list(_by_rule))])
        leaves = list(usual_values.top_leaves(RULES[rule]))
        numbers = {
            leaf.path: classify(leaf.kind)[1].name
            for leaf in leaves
            if classify(leaf.kind)[0] == "number"
        }
        usual: dict[str, Any] = _USUAL | {"$/MWh": [0, *usual_values.curve_prices()]}
        if family == "one whole MW from 1 to 100":
            usual = {"MW": range(1, 101)}
        paths = [path for path, unit in numbers.items() if unit in usual]
        if family == "one combination of choices":
            finite = [
                leaf.path
                for leaf in leaves
                if usual_values.choices(leaf, rulebook.edition(edition))
            ]
            values = {path: usual_values.at(given, path) for path in finite}
            values = {
                path: value for path, value in values.items() if value is not usual_values.ABSENT
            }
        else:
            count = 2 if family == "two usual values" else 1
            picked = chance.sample(paths, count) if len(paths) >= count else []
            values = {path: Fraction(chance.choice(usual[numbers[path]])) for path in picked}
        for path, value in values.items():
            given = usual_values.changed(given, path, value)
        if values and "result" in _reply(rule, edition, given):
            yield rule, edition if family.startswith(("one usual", "one comb")) else None, values


def of_triggers() -> None:
    from tariff.oracle.cases.usual_values import at

    asked: dict[str, list[Request]] = {}
    for kind, grouped in (("default", asked), ("random", _by_rule)):
        for request in _asked[kind]:
            grouped.setdefault(request[0], []).append(request)
    for family in (
        "one usual value",
        "two usual values",
        "one combination of choices",
        "one whole MW from 1 to 100",
    ):
        missed: Counter[str] = Counter()
        for (rule, edition, values), _ in zip(
            _triggers(family, Random(family)), range(DRAWS), strict=False
        ):
            bites = (
                edition in (None, its) and all(at(given, path) == v for path, v in values.items())
                for _, its, given, _ in asked[rule]
            )
            missed[rule] += not any(bites)
        share = 1 - missed.total() / DRAWS
        print(f"{family}: {share:.2%} of {DRAWS:,} caught; missed {json.dumps(+missed)}")


if __name__ == "__main__":
    with multiprocessing.get_context("fork").Pool(1) as recorder:
        _asked.update(recorder.apply(_record))
    for job in (of_mutants, of_triggers):
        if job.__name__[3:] in (sys.argv[1:] or [job.__name__[3:]]):
            job()
