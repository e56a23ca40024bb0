"""Fetching, always from a server that the test starts on this machine."""

import io
import json
import threading
import zipfile
from collections import Counter
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import tariff
from tariff.postings import download
from tests.support import nyiso_files
from tests.support.common import REAL, price_text, real_data, run, run_json, stamps

MONTH = "/public/csv/rtasp/20240701rtasp_csv.zip"
FAULTS = ["drop", "stall", "cut", "cut unannounced", "cut and counted", "page", "busy"]


def daily(day):
    return f"/RT_ASP/CSV/2024/07/{day:02}/rtasp-202407{day:02}.csv"


def prices(day, spinning=6):
    ends = stamps(f"2024-07-{day:02} 00:05", 288)
    return price_text(ends, lambda t, z: (spinning if t == ends[0] else 6, 4, 1)).encode()


def archive(days):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for day in days:
            file.writestr(f"202407{day:02}rtasp.csv", prices(day))
    return data.getvalue()


class Host(BaseHTTPRequestHandler):
    def do_GET(self):
        server, data = self.server, self.server.files.get(self.path)
        server.asked[self.path] += 1
        fault = [*server.faults[server.asked[self.path] - 1 :], None][0] if data else None
        if fault == "stall":
            server.released.wait(5)
        if fault in ("drop", "stall"):
            return
        body = {"page": b"<html>Down</html>"}.get(fault, data or b"")
        if "cut" in str(fault):
            body = b"".join(body.splitlines(True)[:1101]) if "un" in fault else body
            body = body[: len(body) // 2] if fault != "cut unannounced" else body[: len(data) - 1]
        self.send_response({"busy": 503, "away": 302}.get(fault, 404 if data is None else 200))
        if fault != "cut unannounced":
            self.send_header("Content-Length", len(data if fault == "cut" else body))
        self.send_header("Location", f"http://localhost:{server.server_port}{self.path}")
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "BACKOFF", 0.001)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Host)
    server.files, server.faults, server.asked = {}, [], Counter()
    server.released, url = threading.Event(), f"http://127.0.0.1:{server.server_port}"
    server.words = ["--base-url", url, "--to", tmp_path, "--reports", "rtasp", "--timeout", "1"]
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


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
    assert len(list(tmp_path.rglob("*.*"))) == 2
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
