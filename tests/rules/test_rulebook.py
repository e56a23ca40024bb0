"""Editions, readings and the section index."""

import re
from datetime import date

import pytest

import tariff
from tariff.catalog.index import sections
from tariff.catalog.rules import RULES
from tariff.ground.rule import REGISTRY
from tariff.ground.rulebook import readings
from tariff.reference.entry import why_unused
from tariff.reserves import demand_curve_price
from tests.support.common import ROOT, price_text, run, run_json, stamps, write
from tools.properties import properties_by_rule

BASE = 'format = 1\nextends = "2021-07"\n'


@pytest.mark.parametrize(
    ("first", "name", "before"),
    [
        ("2019-06-26", "2019-06", "2016-06"),
        ("2021-06-17", "2021-06", "2019-06"),
        ("2021-07-13", "2021-07", "2021-06"),
    ],
)
def test_each_edition_starts_on_its_day(first, name, before):
    day = date.fromisoformat(first)
    assert (tariff.edition(day).name, tariff.edition(day - day.resolution).name) == (name, before)


def test_the_ends_of_what_is_covered(tmp_path):
    assert (tariff.edition().name, tariff.edition(date(2016, 6, 23)).name) == ("2021-07", "2016-06")
    with pytest.raises(tariff.TariffError, match="no edition covers"):
        tariff.edition(date(2016, 6, 22))
    for day, warned in (("2026-03-31", False), ("2026-04-01", True)):
        audit = tariff.audit(write(tmp_path, "p.csv", price_text(stamps(f"{day} 10:05", 2))))
        assert any("Amendments after" in line for line in audit.unchecked) == warned


def test_a_what_if_changes_only_what_it_lists(tmp_path):
    write(tmp_path, "base.toml", f"{BASE}curves.EAST.spinning.price = 60.5\n")
    path = write(tmp_path, "mine.toml", 'format = 1\nextends = "base.toml"\n'.encode("utf-8-sig"))
    assert demand_curve_price("EAST", "spinning", 1, 330, edition=path) == 60.5
    change = {
        "key": "curves.EAST.spinning.price",
        "section": "15.4.7(b)",
        "old": "40",
        "new": "60.5",
    }
    assert run_json("diff", "2021-07", path)["changes"] == [change]


def test_a_temporary_change_applies_only_on_its_days(tmp_path):
    dates = "in_force_from = 2022-03-02\nin_force_until = 2022-03-02\n"
    path = write(tmp_path, "brief.toml", f"{BASE}{dates}curves.NYCA.spinning.price = 900\n")
    times = stamps("2022-03-01 23:55", 291)
    result = tariff.audit(
        write(tmp_path, "p.csv", price_text(times, lambda *_: (900, 0, 0))), edition=path
    )
    assert [finding.time for finding in result.findings] == [*times[:2], times[-1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = ", "not usable TOML"),
        ('extends = "2021-07"', "format: is missing"),
        ("format = 2", "format: unknown value 2"),
        ("format = 1", "general reserve rules"),
        ('format = 1\nextends = "2020"', "unknown edition '2020'"),
        ('format = 1\nextends = "e.toml"', "extends itself"),
        (f"{BASE}scarcty.price = 1", "unknown key 'scarcty'; did you mean scarcity?"),
        (f"{BASE}scarcity.prize = 1", "scarcity: unknown field 'prize'"),
        (f"{BASE}scarcity = 1", "scarcity: expected a table"),
        (f"{BASE}scarcity.price = -1", "scarcity.price: -1 is below 0"),
        (f"{BASE}scarcity.price = nan", "scarcity.price: expected a finite number"),
        (f"{BASE}curves.WEST.spinning.price = 1", "unknown value 'WEST'"),
        (f'{BASE}curves.EAST.spinning.price = "high"', "expected a number"),
        (f"{BASE}curves.NYCA.thirty_minute.price = 101", "prices must not rise"),
        (f'{BASE}reserves.regions = ["EAST"]', "start with NYCA"),
        (f"{BASE}in_force_from = 2022-01-01\nin_force_until = 2022-04-01", "90 days at most"),
    ],
)
def test_a_bad_edition_file_is_named_with_its_fault(tmp_path, text, message):
    result = run("curve", "--edition", write(tmp_path, "e.toml", text))
    assert result.exit_code == 2 and "e.toml" in result.stderr and message in result.stderr


def test_every_shipped_value_has_its_section():
    assert all(setting.section for e in tariff.editions() for setting in e.settings.values())


def test_every_rule_is_exported_and_described():
    assert RULES.keys() == REGISTRY.keys()
    assert all(rule.summary and rule.sections for rule in RULES.values())


def test_every_rule_has_a_property():
    assert [name for name, found in properties_by_rule().items() if not found] == []


def test_a_rule_is_used_by_a_command_or_has_a_reason_not_to_be():
    unused = {rule["name"] for rule in tariff.rulebook_index()["rules"] if not rule["commands"]}
    assert unused == why_unused().keys()


def test_the_index_is_true_to_the_code():
    index = sections()
    cited = {
        (section, name) for name, rule in RULES.items() for section in rule.sections + rule.also
    }
    assert {(number, name) for number, entry in index.items() for name in entry.rules} == cited
    for entry in index.values():
        assert bool(entry.rules) == ("implemented" in entry.status) and (entry.rules or entry.note)
        assert ("not built" in entry.note) == (entry.status == "partly implemented")
        assert entry.status != "not built" or re.match("Network flow", entry.note)


@pytest.mark.skipif(not (ROOT.parent / "shared").is_dir(), reason="the texts are not at hand")
def test_the_index_lists_every_section_of_the_texts():
    texts = "\n".join(path.read_text() for path in (ROOT.parent / "shared").glob("*/*.txt"))
    headings = set(re.findall(r"(?m)^((?:4\.4|15\.[34]|17\.1)(?:\.\d+)*)\.? +[A-Z\d“]", texts))
    assert len(headings) > 100 and headings <= sections().keys()


def test_readings_are_recorded_and_used():
    assert {name for rule in RULES.values() for name in rule.readings} <= readings().keys()
    source = "".join(path.read_text() for path in (ROOT / "tariff").rglob("*.py"))
    assert [name for name in readings() if name not in source] == []
