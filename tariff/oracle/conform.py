"""`tariff conform` as a function."""

import json
import logging
import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeAlias

from tariff.catalog.index import section_order
from tariff.catalog.rules import RULES, find
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.numbers import Factor, N, require
from tariff.ground.values import parse_json, reader
from tariff.oracle.cases.boundaries import answers
from tariff.oracle.external.json_lines import paste_line, running
from tariff.oracle.external.process import line_of, run_on_files, with_files, words_of
from tariff.oracle.outcome import Conformance
from tariff.oracle.rule_trials.known_differences import read_known
from tariff.oracle.rule_trials.trial import Trial, newest_first

System: TypeAlias = Literal["settlement", "clearing"]
EXAMPLES = 30  # random cases for each rule, when all are tried
FOCUSED_EXAMPLES = 200
MW_TOLERANCE = N(1, 1000)
SCENARIOS_NEED_A_SYSTEM = "scenarios go with a system: give --system settlement or clearing"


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
    refusals: bool = False,
    system: System | None = None,
    rounding: str | None = None,
    regulation: bool = True,
    scenarios: Sequence[str] = (),
) -> Conformance:
    """Test a program that speaks the JSON Lines protocol; by default on every rule and edition.

    With `system`, test instead a program that reads and writes files, on whole scenarios.
    `scenarios` names those to run in place of the default ones, and "all" is every one.
    """
    words = words_of(command)
    slack = reader(Factor, "tolerance")(tolerance)
    require(bool(words), "give the command that starts your program")
    system = reader(System | None, "system")(system)
    require(
        system == "settlement" or (not rounding and regulation),
        "rounding and regulation go with a settlement system",
    )
    require(bool(system) or not scenarios, SCENARIOS_NEED_A_SYSTEM)
    if system:
        require(not (rules or known or refusals), "a system takes no rules, known or refusals")
        require(system == "clearing" or not editions, "settlement scenarios have their own dates")
        if system == "clearing":
            return _clearing(words, editions, slack, seed, timeout, scenarios)
        return _settlement(words, rounding, slack, seed, timeout, regulation, scenarios)
    chosen = [find(name) for name in dict.fromkeys(rules)] or list(RULES.values())
    chosen.sort(key=lambda rule: section_order(rule.sections[0]))
    texts = list(dict.fromkeys(map(rulebook.edition, editions))) or newest_first()
    for rule in chosen if rules else ():
        lacking = f"{rule.name} has no answers under {' or '.join(each.name for each in texts)}"
        require(any(answers(rule, each) for each in texts), lacking)
    listed = read_known(known) if known else ()
    if examples is None:
        examples = FOCUSED_EXAMPLES if rules else EXAMPLES
    with running(words, timeout) as ask:
        trial = Trial(
            ask=ask,
            reproduce=partial(paste_line, words),
            tolerance=slack,
            examples=examples,
            seed=seed,
            known=listed,
            refusals=refusals,
        )
        outcomes = []
        for done, rule in enumerate(chosen):
            logging.getLogger("tariff").info(
                "Trying %s", rule.name, extra={"bar": (done, len(chosen))}
            )
            outcomes.append(trial.run(rule, texts))
    tried = {rule.name for rule in chosen}
    unused = tuple(k.reason for k in listed if k not in trial.used and k.rule in tried)
    return Conformance(seed, tuple(filter(None, outcomes)), unused, bool(rules))


def _settlement(
    words: list[str],
    rounding: str | None,
    slack: N,
    seed: int,
    timeout: float,
    regulation: bool,
    names: Sequence[str],
) -> Conformance:
    from tariff.oracle.system_trials.selection import each_by_name
    from tariff.oracle.system_trials.settlement_trial import SettlementTrial

    trial = SettlementTrial(
        lambda folder: run_on_files(words, folder, folder / "lines.csv", timeout),
        lambda folder: line_of(with_files(words, folder, folder / "lines.csv")),
        rounding,
        slack,
    )
    outcomes = trial.run(seed, regulation, names)
    return Conformance(seed, tuple(outcomes), (), each_by_name(names), noun="Scenarios")


def _clearing(
    words: list[str],
    editions: Sequence[rulebook.EditionLike],
    slack: N,
    seed: int,
    timeout: float,
    kinds: Sequence[str],
) -> Conformance:
    from tariff.oracle.system_trials.clearing_trial import ClearingTrial
    from tariff.oracle.system_trials.selection import each_by_name

    def engine(case: dict[str, Any]) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "case.json")).write_text(json.dumps(case), "utf-8")
            return parse_json(
                run_on_files(words, path, path.with_name("solution.json"), timeout).read_bytes()
            )

    def again(path: Path) -> str:
        return line_of(with_files(words, path, path.with_name("solution.json")))

    outcomes = ClearingTrial(engine, again, slack or MW_TOLERANCE).run(editions, seed, kinds)
    return Conformance(seed, tuple(outcomes), (), each_by_name(kinds), noun="Kinds of scenario")
