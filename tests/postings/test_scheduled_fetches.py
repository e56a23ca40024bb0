"""What a scheduled job meets, always from a server that the test starts on this machine."""

import ssl
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from email.utils import format_datetime
from pathlib import Path

import pytest
import trustme

import tariff
from tariff.postings import download, hosts
from tests.support.bid_files import genbids
from tests.support.claims_and_days import bid_rows
from tests.support.common import run, run_json, write
from tests.support.local_host import MONTH, archive, daily, prices, serving, zipped

BIDS = "/public/csv/biddata/20240701biddata_genbids_csv.zip"


@pytest.mark.parametrize(
    ("today", "period", "first", "last"),
    [
        ("2024-03-01", "yesterday", "2024-02-29", "2024-02-29"),
        ("2024-03-31", "last-month", "2024-02-01", "2024-02-29"),
        ("2025-01-02", "last-month..yesterday", "2024-12-01", "2025-01-01"),
    ],
)
def test_periods_that_move_with_the_date(host, monkeypatch, today, period, first, last):
    monkeypatch.setattr(hosts, "today", lambda: date.fromisoformat(today))
    result = run_json("fetch", period, *host.words, status=2)
    assert (result["first"], result["last"]) == (first, last)


def month_of_bids(*days, hours=range(24)):
    rows = [row for day in days for row in bid_rows(1, {}, hours, day)]
    return zipped({"20240701biddata_genbids.csv": genbids(*rows)})


def test_bids_come_by_the_month_and_only_the_period_is_audited(host):
    host.files = {BIDS: month_of_bids("2024-07-15", "2024-07-16"), daily(16): prices(16)}
    words = ["--period", "2024-07-16", *host.words, "--reports"]
    result = run_json("audit", *words, "rtasp,genbids")
    assert (result["intervals"], result["bids"]) == (288, 24)
    assert run_json("audit", *words, "genbids")["bids"] == 24
    assert host.asked == {BIDS: 1, daily(16): 1}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "after about three months"),
        (month_of_bids("2024-07-16", hours=range(20)), "only part is posted"),
        (month_of_bids("2024-06-16"), "another month's bids"),
        (archive([16]), "not a file of bids"),
    ],
    ids=["absent", "unfinished", "other month", "other report"],
)
def test_bids_that_cannot_be_had_are_named(host, reply, cause):
    host.files = {BIDS: reply}
    result = run_json("fetch", "2024-07-16", *host.words, "--reports", "genbids", status=2)
    assert cause in result["missing"][0]["cause"]


def test_retry_after_is_obeyed(host):
    host.files, host.faults, host.retry_after = {daily(16): prices(16)}, ["busy"], "1"
    assert run_json("fetch", "2024-07-16", *host.words)["ok"]
    first, second = host.times
    assert second - first >= 1


@pytest.mark.parametrize(
    "wait", ["61", "9" * 400, format_datetime(datetime(2199, 1, 1, tzinfo=UTC), True)], ids=len
)
def test_a_longer_wait_than_the_limit_ends_the_asking(host, wait):
    host.files, host.faults, host.retry_after = {daily(16): prices(16)}, ["busy"], wait
    result = run_json("fetch", "2024-07-16", *host.words, status=2)
    assert "limit of 60 seconds" in result["missing"][0]["cause"] and host.asked.total() == 1


@pytest.mark.parametrize("wait", ["soon", "-5", "Mon, 01 Jan 2001 00:00:00 GMT"])
def test_a_wait_that_means_nothing_is_passed_over(host, wait):
    host.files, host.faults, host.retry_after = {daily(16): prices(16)}, ["busy"], wait
    assert run_json("fetch", "2024-07-16", *host.words)["ok"]


@pytest.mark.parametrize("has_daily", [True, False])
def test_an_empty_member_costs_only_its_day(host, has_daily):
    members = {f"202407{day:02}rtasp.csv": prices(day) * (day != 3) for day in range(1, 6)}
    host.files = {MONTH: zipped(members), daily(3): prices(3) if has_daily else None}
    result = run_json("audit", "--period", "2024-07-01..2024-07-05", *host.words)
    assert result["intervals"] == 288 * (4 + has_daily)
    assert result["outcome"] == ("pass" if has_daily else "incomplete")
    assert host.asked == {MONTH: 1, daily(3): 1}


@pytest.mark.parametrize("ending", [b"", b"\r\n"])
def test_a_log_with_only_a_header_is_a_quiet_day(host, ending):
    log = "/REAL_TIME_EVENT/CSV/2024/07/16/RealTimeEvents-20240716.csv"
    host.files = {daily(16): prices(16), log: b'"Timestamp","Message"' + ending}
    words = ["--period", "2024-07-16", *host.words, "--reports", "rtasp,RealTimeEvents"]
    for _ in range(2):
        result = run_json("audit", *words)
        assert result["outcome"] == "pass" and "RealTimeEvents log" not in str(result["unchecked"])
    assert host.asked[log] == 1


def test_fetches_into_one_folder_take_turns(host, tmp_path):
    def fetch(refresh):
        options = {"reports": ["rtasp"], "to": tmp_path, "base_url": host.url}
        return tariff.fetch("2024-07-01..2024-07-04", refresh=refresh, **options)

    host.files = {MONTH: archive([1, 2, 3, 4])}
    with ThreadPoolExecutor(4) as pool:
        assert sorted(each.downloaded for each in pool.map(fetch, [False] * 4)) == [0, 0, 0, 1]
        host.files = {MONTH: archive([1, 2, 3, 4], spinning=9)}
        results = list(pool.map(fetch, [True] * 4))
    assert sorted(len(each.replaced) for each in results) == [0, 0, 0, 1]
    assert all(each.ok and Path(*each.files).read_bytes() == host.files[MONTH] for each in results)


@pytest.mark.parametrize("proxy", ["ftp://me:secret@127.0.0.1:1", "http://127.0.0.1:secret"])
def test_a_proxy_setting_that_cannot_be_used(host, monkeypatch, proxy):
    monkeypatch.setenv("https_proxy", proxy)
    result = run("fetch", "2024-07-16", *host.words)
    assert result.exit_code == 2 and "https_proxy cannot be used" in result.stderr
    assert "secret" not in result.output


def test_a_private_authority_is_trusted_only_when_it_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "BACKOFF", 0.001)
    authority = trustme.CA()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with serving(tmp_path / "cache", tls) as host:
        host.files = {daily(16): prices(16)}
        refused = run_json("fetch", "2024-07-16", *host.words, status=2)
        assert "SSL_CERT_FILE" in refused["missing"][0]["cause"]
        monkeypatch.setenv("SSL_CERT_FILE", str(write(tmp_path, "ca.pem", "no certificate")))
        assert "not a file of certificates" in run("fetch", "2024-07-16", *host.words).stderr
        write(tmp_path, "ca.pem", authority.cert_pem.bytes())
        assert run_json("fetch", "2024-07-16", *host.words)["ok"]
