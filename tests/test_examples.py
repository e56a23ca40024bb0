import pytest

from tariff.catalog import RULES
from tests import worked

GROUPS = [group for _, group in worked.groups()]


@pytest.mark.parametrize("group", GROUPS, ids=lambda g: f"{g['rule']}-{g['section']}")
def test_worked_example(group):
    assert group["cases"]
    assert list(worked.failures(group)) == []


def test_every_rule_has_a_worked_example():
    assert {group["rule"] for group in GROUPS} == set(RULES)
