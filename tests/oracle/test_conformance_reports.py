"""That a run claims no more than it checked, and that its cases reach every branch."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import tariff
from tariff.oracle.external import process
from tariff.testing import check
from tests.support.common import ROOT, run, run_json, write
from tests.support.programs import SERVE, script

ONLY_ZERO = script(
    "print(json.dumps({'id': r['id'], 'result': 0} if r['input'].get('seconds') == '0' "
    "else {'id': r['id'], 'unsupported': True}))"
)


def test_every_branch_of_every_rule_is_reached():
    found = json.loads(subprocess.check_output([sys.executable, "-m", "tools.branches"], cwd=ROOT))
    assert found["branches"] > 500 and found["behind"] == []
    # These need an edition in which the rule has no answer at all, or one that we do not ship.
    impossible = ["edition.has('scarcity')", "scarcity_floor", "curve.price is None"]
    assert len(found["unreached"]) == len(impossible)
    assert all(part in each for part, each in zip(impossible, found["unreached"], strict=True))


def test_a_rule_that_was_partly_skipped_is_partial(tmp_path):
    words = ["--rule", "balancing_payment", "--junit", tmp_path / "j.xml"]
    result = run("conform", *words, "--", *ONLY_ZERO)
    assert result.exit_code == 0 and "0 passed, 1 partial" in result.stdout
    assert "partial" in ElementTree.parse(tmp_path / "j.xml").find("*/skipped").get("message")
    assert run("conform", *words, "--rule", "day_ahead_payment", "--", *ONLY_ZERO).exit_code == 1
    assert (
        ElementTree.parse(tmp_path / "j.xml").find("*/failure/..").get("name")
        == "day_ahead_payment"
    )


def test_a_crash_does_not_leave_the_last_pass(tmp_path):
    words = ["conform", "--rule", "price_location", "--junit", tmp_path / "j.xml", "--"]
    assert run_json(*words, *SERVE)["outcomes"][0]["exhaustive"]
    assert run(*words, *script("sys.exit('\\x01 gone')")).exit_code == 2
    assert "gone" in ElementTree.parse(tmp_path / "j.xml").find("*/failure").get("message")


def test_a_function_for_five_minutes_alone_is_checked():
    def payment(day_ahead_mw, real_time_mw, price, seconds):
        if seconds != 300:
            raise NotImplementedError
        return (real_time_mw - day_ahead_mw) * price / 12

    assert check("balancing_payment", payment).status == "partial"


def test_numpy_answers_count():
    def cascade(spinning, ten_minute, thirty_minute):
        return np.all(np.diff([spinning, ten_minute, thirty_minute]) <= 0)

    def run_of(posting_minute):
        ours = tariff.energy.rtd_run(posting_minute)
        return {
            "initializes": np.int64(ours.initializes),
            "time_points": np.array(ours.time_points),
        }

    assert check("cascading_holds", cascade, number=float).status == "passed"
    assert check("rtd_run", run_of).exhaustive


def test_refusals_are_expected_only_on_request():
    def payment(day_ahead_mw, price):
        return day_ahead_mw * price

    check("day_ahead_payment", payment)
    with pytest.raises(AssertionError, match="is below 0"):
        check("day_ahead_payment", payment, refusals=True)
    rules = ["day_ahead_payment", "upper_operating_limit", "implied_shadow_prices", "lmorp"]
    assert tariff.conform(SERVE, rules=rules, refusals=True).ok


def test_commands_as_windows_writes_them(monkeypatch):
    monkeypatch.setattr(process, "WINDOWS", True)
    words = process.words_of(r'"C:\Program Files\node.exe" src\it.js')
    assert words == [r"C:\Program Files\node.exe", r"src\it.js"]
    assert process.line_of(words, "{}") == r'echo {} | "C:\Program Files\node.exe" src\it.js'


def test_a_timeout_ends_the_program_s_own_children(tmp_path):
    child = write(tmp_path, "child.py", "import time; time.sleep(60)")
    parent = script(f"__import__('subprocess').run([sys.executable, {str(child)!r}])")
    with pytest.raises(tariff.TariffError, match="no answer within"):
        tariff.conform(parent, rules=["price_location"], timeout=0.5)


@pytest.mark.parametrize(("dead_band", "cap"), [(0.01, 10**30), (0, 5000)])
def test_a_dead_band_or_a_price_cap_is_found(dead_band, cap):
    def balancing(day_ahead_mw, real_time_mw, price, seconds):
        mw = real_time_mw - day_ahead_mw
        return mw * (abs(mw) >= dead_band) * min(price, cap) * seconds / 3600

    with pytest.raises(AssertionError, match="15.4.6.3"):
        check("balancing_payment", balancing)
