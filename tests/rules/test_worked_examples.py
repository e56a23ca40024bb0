import pytest

import tariff
from tariff.catalog.rules import RULES
from tests.support import worked_examples

GROUPS = [group for _, group in worked_examples.groups()]


@pytest.mark.parametrize("group", GROUPS, ids=lambda g: f"{g['rule']}-{g['section']}")
def test_worked_example(group):
    assert group["cases"]
    assert list(worked_examples.failures(group)) == []


def test_every_rule_has_a_worked_example():
    assert {group["rule"] for group in GROUPS} == set(RULES)


def test_a_curve_is_cited_by_its_own_paragraph():
    lettered = [
        g for g in GROUPS if g["rule"] == "demand_curve_price" and g["section"].endswith(")")
    ]
    cited = set()
    for group in lettered:
        given = group.get("input", {}) | group["cases"][0]["with"]
        for edition in group["editions"] if "result" in group["cases"][0] else ():
            sections = tariff.evaluate(group["rule"], given, edition).sections
            assert group["section"] in [
                section.replace("15.4.7.2", "15.4.7") for section in sections
            ]
            cited.add((edition, given["region"], given["product"]))
    assert len(cited) >= 12 + 15 * 4 + 14
