"""What the designed cases of every rule must be able to tell apart."""

import pytest

from tariff.catalog.rules import RULES
from tariff.oracle.cases.boundaries import answers
from tariff.oracle.cases.design import design
from tariff.oracle.rule_trials.trial import newest_first


@pytest.mark.parametrize("name", RULES)
def test_a_program_that_always_gives_one_answer_cannot_pass(name):
    rule = RULES[name]
    plan = design(rule, next(each for each in newest_first() if answers(rule, each)))
    cases = plan.cases + plan.pairs
    takes_no_input = len(cases) == 1
    assert takes_no_input or len({repr(answer) for _, answer in cases}) > 1
