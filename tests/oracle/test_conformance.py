import json
import shutil
import subprocess
import sys
from decimal import Decimal
from xml.etree import ElementTree

import jsonschema
import pytest

import tariff
from tariff.oracle.conform import EXAMPLES
from tariff.testing import check
from tests.support.common import ROOT, run, run_json, write
from tests.support.faulty_program import FAULTS
from tests.support.programs import SERVE, script


def faulty(name):
    return [sys.executable, str(ROOT / "tests" / "support" / "faulty_program.py"), name]


def test_the_reference_passes_every_rule():
    result = tariff.conform(SERVE)
    assert {o.rule for o in result.outcomes if o.status == "passed"} == set(tariff.rules())
    assert next(o for o in result.outcomes if o.rule == "scarcity_mapping").passed == 2047 * 6


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_the_javascript_example_passes():
    document = run_json(
        "conform", "--edition", "2021-07", "--", "node", ROOT / "examples" / "reserves.js"
    )
    passed = [o["rule"] for o in document["outcomes"] if o["passed"]]
    assert passed == ["clearing_price", "scarcity_mapping", "balancing_payment"]
    assert document["ok"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_realistic_fault_is_caught_by_the_default_cases_of_its_rule(fault):
    (outcome,) = tariff.conform(faulty(fault), rules=[FAULTS[fault][0]], examples=EXAMPLES).outcomes
    assert outcome.status == "failed" and "result" in outcome.failures[0].answer


def test_a_failure_is_shrunk_and_can_be_pasted(tmp_path):
    words = [
        "--rule",
        "balancing_payment",
        "--junit",
        tmp_path / "junit.xml",
        "--",
        *faulty("300 seconds assumed"),
    ]
    failure = run_json("conform", *words, status=1)["outcomes"][0]["failures"][0]
    assert set(failure["input"].values()) <= {"0", "1"} and failure["sections"] == ["15.4.6.3"]
    again = subprocess.check_output(failure["reproduce"], shell=True)
    assert json.loads(again)["result"] == failure["answer"]["result"] != failure["expected"]
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().attrib["failures"] == "1"
    assert "reproduce: echo" in run("conform", *words).stdout


def test_floats_need_a_tolerance():
    amounts = "[float(r['input'][n]) for n in ('day_ahead_mw', 'price')]"
    program = script(f"a, b = {amounts}; print(json.dumps({{'id': r['id'], 'result': a * b}}))")
    assert not tariff.conform(program, rules=["day_ahead_payment"]).ok
    assert tariff.conform(program, rules=["day_ahead_payment"], tolerance="1e-6").ok


@pytest.mark.parametrize(("region", "status"), [("SENY", "known"), ("EAST", "failed")])
def test_a_known_difference_excuses_only_what_it_names(tmp_path, region, status):
    entry = 'rule = "demand_curve_price"\nedition = "2021-07"\n'
    entry += f'reason = "why"\ninput.region = "{region}"'
    known = write(tmp_path, "known.toml", f"format = 1\n[[known]]\n{entry}\n")
    result = tariff.conform(
        faulty("the old $25"), rules=["demand_curve_price"], editions=["2021-07"], known=known
    )
    assert (result.outcomes[0].status, result.ok) == (status, status == "known")
    assert result.unused_known == (() if result.ok else ("why",))


def test_a_run_that_checked_nothing_fails(tmp_path):
    program = script("print(json.dumps({'id': r['id'], 'unsupported': True}))")
    result = run(
        "conform", "--rule", "balancing_payment", "--junit", tmp_path / "j.xml", "--", *program
    )
    assert result.exit_code == 1 and "Nothing was checked" in result.stdout
    assert ElementTree.parse(tmp_path / "j.xml").getroot().attrib["failures"] == "1"


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (script("time.sleep(60)"), "no answer within 2 seconds"),
        (script("sys.exit('out of cheese')"), "out of cheese"),
        (script("print('\\x1b[2Jstarting')"), "\\x1b[2Jstarting', which is not a line of JSON"),
        (script("print('x' * 3_000_000)"), "not a line of JSON"),
        (script('print(\'{"id": 0, "result": 1}\')'), "the request's id"),
        (script("print(json.dumps({'id': r['id']}))"), "exactly one of"),
        (["no-such-program-anywhere"], "cannot start"),
    ],
)
def test_a_program_that_misbehaves_gets_a_clear_message(program, message):
    result = run("conform", "--rule", "balancing_payment", "--timeout", 2, "--", *program)
    assert result.exit_code == 2 and message in result.stderr


def test_answers_may_come_in_any_order():
    backwards = """
import json, os
from tariff.catalog.protocol import answer
while chunk := os.read(0, 1 << 16):
    for line in reversed(chunk.splitlines()):
        print(json.dumps(answer(line)), flush=True)"""
    assert tariff.conform([sys.executable, "-c", backwards], rules=["balancing_payment"]).ok


def test_checking_a_python_function():
    def payment(day_ahead_mw, real_time_mw, price, seconds):
        return (real_time_mw - day_ahead_mw) * price * seconds / Decimal(3600)

    def in_five_minutes(day_ahead_mw, real_time_mw, price, seconds):
        return (real_time_mw - day_ahead_mw) * price / 12

    def declined(**_):
        raise NotImplementedError

    check("balancing_payment", payment, number=Decimal)
    with pytest.raises(AssertionError, match="departs from our reading of MST 15.4.6.3"):
        check("balancing_payment", in_five_minutes)
    with pytest.raises(AssertionError, match="no case"):
        check("balancing_payment", declined)
    with pytest.raises(TypeError, match="must take price"):
        check("day_ahead_payment", lambda day_ahead_mw: 0)


def test_a_function_that_takes_an_edition_is_tried_on_all():
    def latest_only(zones, edition):
        return tariff.reserves.scarcity_mapping(zones)

    check("scarcity_mapping", latest_only, edition="2019-06", examples=5)
    with pytest.raises(AssertionError, match="edition 2016-06"):
        check("scarcity_mapping", latest_only, examples=5)


def test_a_users_edition_reaches_the_function_as_it_was_given(tmp_path):
    own = write(tmp_path, "own.toml", 'format = 1\nextends = "2021-07"\n')
    check("scarcity_mapping", tariff.reserves.scarcity_mapping, edition=own, examples=5)
    with pytest.raises(AssertionError, match="--edition .*own.toml"):
        check("scarcity_mapping", lambda zones: None, edition=own)


def test_a_seed_gives_the_same_cases_whatever_is_imported(tmp_path):
    write(tmp_path, "constants.py", f"NUMBERS = {list(range(101, 900, 7))}")
    script = """
import tariff.testing
seen = []
def payment(**given):
    seen.append(given)
    return tariff.reserves.balancing_payment(**given)
tariff.testing.check("balancing_payment", payment)
print(seen)"""
    plain, mixed = (
        subprocess.check_output([sys.executable, "-c", first + script], cwd=tmp_path)
        for first in ("", "import constants")
    )
    assert plain == mixed


def test_a_rule_that_the_edition_lacks_is_refused():
    with pytest.raises(tariff.TariffError, match="lmorp has no answers under 2021-07"):
        tariff.conform("unused", rules=["lmorp"], editions=["2021-07"])
    with pytest.raises(tariff.TariffError, match="no answers"):
        tariff.strategies.inputs("demand_curve_price", "draft-2003")


def test_vectors_are_cited_valid_and_the_same_on_every_run(tmp_path):
    rules = ["lmorp", "demand_curve", "supplemental_reserves", "reserve_eligibility", "proxy_bus"]
    words = ["vectors", *(f"--rule={rule}" for rule in rules)]
    words += ["--edition", "draft-dynamic", "--edition", "proposal-2020", "--out"]
    subprocess.run([sys.executable, "-m", "tariff", *words, tmp_path / "a"], check=True)
    written = [tmp_path / "b" / name for name in run_json(*words, tmp_path / "b")["files"]]
    assert all(
        p.read_bytes() == (tmp_path / "a" / p.relative_to(tmp_path / "b")).read_bytes()
        for p in written
    )
    *files, vectors, protocol = (json.loads(path.read_text()) for path in written)
    vectors, protocol = (jsonschema.Draft202012Validator(schema) for schema in (vectors, protocol))
    assert {file["rule"] for file in files} == set(rules)
    for file in files:
        vectors.validate(file | {"cases": file["cases"][::9]})
        request = {
            "id": 1,
            "rule": file["rule"],
            "edition": file["edition"],
            "input": file["cases"][0]["input"],
        }
        protocol.validate(request)
        protocol.validate(tariff.answer(json.dumps(request)))
    assert not vectors.is_valid(
        files[0] | {"cases": [{"input": {"x": 1}, "result": 1, "sections": ["1"]}]}
    )
    assert not protocol.is_valid({"id": 1, "result": 1, "error": "both"})
