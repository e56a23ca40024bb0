"""Fetching, always from a server that the test starts on this machine."""

import json
from pathlib import Path

import pytest

import tariff
from tests.support import nyiso_files
from tests.support.common import REAL, real_data, run, run_json
from tests.support.local_host import MONTH, archive, daily, prices

FAULTS = ["drop", "stall", "cut", "cut unannounced", "cut and counted", "page", "busy"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_asked_for_again(host, fault):
    host.files, host.faults = {daily(16): prices(16)}, [fault]
    (path,) = run_json("fetch", "2024-07-16", *host.words)["files"]
    assert Path(path).read_bytes() == prices(16)
    record = json.loads(Path(f"{path}.json").read_text())
    assert record["url"].endswith(daily(16)) and record["fetched"]


@pytest.mark.parametrize("fault", [*FAULTS[2:], "away"])
def test_a_bad_reply_is_never_kept_and_a_rerun_resumes(host, tmp_path, fault):
    host.files = {daily(15): prices(15)}
    run_json("fetch", "2024-07-15", *host.words)
    host.files, host.faults = {daily(16): prices(16), MONTH: archive([15, 16])}, [fault] * 9
    failed = run("fetch", "2024-07-15..2024-07-16", *host.words)
    assert failed.exit_code == 2 and "rtasp lacks 2024-07-16" in failed.stdout
    assert len(list(tmp_path.rglob("[!.]*.*"))) == 2
    host.faults = []
    assert run_json("fetch", "2024-07-15..2024-07-16", *host.words)["downloaded"] == 1
    assert host.asked[daily(15)] == 1


def test_days_that_the_archive_lacks_come_one_by_one_or_are_named(host):
    host.files = {MONTH: archive([1, 2, 3, 4]), daily(5): prices(5)}
    result = run_json("audit", "--period", "2024-07-02..2024-07-07", *host.words)
    assert result["intervals"] == 4 * 288
    assert "rtasp lacks 2024-07-06 to 2024-07-07: it is not posted" in result["verdict"]
    host.asked.clear()
    assert run_json("audit", "--period", "2024-07-03", *host.words)["intervals"] == 288
    assert not host.asked


def test_a_refresh_keeps_the_earlier_copy_and_the_audit_lists_what_changed(host, tmp_path):
    host.files = {daily(16): prices(16)}
    assert run_json("audit", "--period", "2024-07-16", *host.words)["changes"] is None
    host.files = {daily(16): prices(16, 9)}
    changes = run_json("audit", "--period", "2024-07-16", "--refresh", *host.words)["changes"]
    assert [(c["before"], c["after"]) for c in changes] == [("6", "9")] * 11
    assert {path.read_bytes() for path in tmp_path.rglob("*.csv")} == {prices(16), prices(16, 9)}
    assert tariff.audit(tmp_path).findings == ()


def test_an_unfinished_day_is_fetched_again(host):
    host.files = {daily(16): b"".join(prices(16).splitlines(True)[:111])}
    assert "only part is posted" in run("fetch", "2024-07-16", *host.words).stdout
    host.files = {daily(16): prices(16)}
    assert run_json("audit", "--period", "2024-07-16", *host.words)["intervals"] == 288


@pytest.mark.parametrize("period", ["July", "2024-13", "2024-07..2024-06", "2150", "1980"])
def test_a_bad_period(host, period):
    result = run("fetch", period, *host.words)
    assert (result.exit_code, period in result.stderr, host.asked) == (2, True, {})


@real_data
def test_a_real_month_from_a_failing_host_audits_as_its_files_do(host):
    host.files = {
        f"/public/csv/{path.stem[8:].split('_')[0]}/{path.name}": path.read_bytes()
        for path in (nyiso_files.JULY, *(REAL / "logs").iterdir())
    }
    host.faults = ["drop", "stall", "cut"]
    words = [*host.words, "--reports", "rtasp,RealTimeEvents,OperMessages", "--timeout", "0.4"]
    fetched = run_json("audit", "--period", "2022-07", *words)
    given = run_json("audit", nyiso_files.JULY, REAL / "logs")
    for field in ("intervals", "findings", "shortages", "intervals_short", "checked"):
        assert fetched[field] == given[field]


@pytest.mark.parametrize(
    "reply", [prices(15), b"".join(prices(16).splitlines(True)[:111]), b""], ids=len
)
def test_a_refresh_never_puts_a_worse_copy_in_place(host, reply):
    host.files = {daily(16): prices(16)}
    (path,) = run_json("fetch", "2024-07-16", *host.words)["files"]
    host.files = {daily(16): reply}
    said = run("fetch", "2024-07-16", "--refresh", *host.words).stdout
    assert "earlier copy is kept" in " ".join(said.split())
    assert Path(path).read_bytes() == prices(16)
