"""Who can reach what, on a server that each test starts for itself or shares with this file."""

import io
import json
import os
import re
import signal
import stat
import subprocess
import sys

import httpx
import pytest

import tariff
from tariff.desk.work import workroom
from tests.support.browsing import Visitor
from tests.support.common import run, write
from tests.support.one_hour import LATE

PUBLIC = ("/rules", "/sections", "/readings", "/curves", "/manual", "/api/", "/openapi.json")


@pytest.fixture
def stranger(server):
    with httpx.Client(base_url=f"http://127.0.0.1:{server.port}", trust_env=False) as client:
        yield client


def test_it_listens_on_loopback_only(server):
    assert server._server.socket.getsockname() == ("127.0.0.1", server.port)


def test_every_address_but_the_rulebooks_needs_the_token(server, user, stranger):
    key = user.upload(example="workbook").url.rpartition("/")[2]
    routes = server._app.url_map.iter_rules()
    private = [each for each in routes if not each.rule.startswith((*PUBLIC, "/static", "/source"))]
    assert len(private) > 15
    values = {"key": key, "number": 0, "time": 1, "market": "real_time", "suffix": "html"}
    for route in private:
        path = route.build(values | {"name": "SP1"}, append_unknown=False)[1]
        method = "POST" if "POST" in route.methods else "GET"
        for wrong in ({}, {"token": ""}, {"token": "\N{SNOWMAN}"}):
            assert stranger.request(method, path, params=wrong).status_code == 403, path


def test_the_token_is_taken_from_the_address_a_cookie_or_a_header(server, stranger):
    token = server.url.partition("=")[2]
    assert stranger.get("/", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert token not in stranger.get("/").text + stranger.get("/rules").text
    cookie = stranger.get(server.url).headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert stranger.get("/").status_code == 200


def test_the_token_for_the_browsers_command_line_works_once(server, stranger):
    assert stranger.get(server._launch_url).status_code == 200
    stranger.cookies.clear()
    assert stranger.get(server._launch_url).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "127.0.0.1.example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_another_host_or_origin_is_refused_even_with_the_token(user, headers):
    assert user.http.get("/", headers=headers).status_code == 403
    assert user.http.get("/api/rules", headers=headers).status_code == 403
    sent = user.http.post("/checks", data={"example": "fleet"}, headers=headers)
    assert sent.status_code == 403


def test_another_site_may_link_to_a_page_but_not_embed_or_post_to_it(user):
    def status(method, destination):
        headers = {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": destination}
        path = "/" if method == "GET" else "/checks"
        return user.http.request(method, path, headers=headers).status_code

    assert status("GET", "document") == 200
    assert status("GET", "image") == status("POST", "document") == 403


@pytest.mark.parametrize("path", ["/", "/rules", "/nowhere", "/api/rules/none"])
def test_every_answer_has_a_strict_policy(user, path):
    headers = user.http.get(path).headers
    policy = headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'") and not re.search(r"unsafe|\*|http", policy)
    assert headers["Cache-Control"] == "no-store"


def test_no_request_names_a_file_to_read(user, tmp_path):
    edition = str(write(tmp_path, "mine.toml", 'format = 1\nextends = "2021-07"\n'))
    assert tariff.edition(edition)
    answers = [
        user.http.post("/api/rules/day_ahead_payment", json={"edition": edition, "input": {}}),
        user.http.get("/api/rules/day_ahead_payment", params={"edition": edition}),
        user.http.get("/rules/day_ahead_payment", params={"edition": edition}),
        user.http.get("/curves", params={"beside": edition}),
        user.http.post("/checks", data={"edition": edition}, files={"files": ("a.csv", LATE)}),
    ]
    assert all("unknown edition" in answer.text for answer in answers)
    for path in ("/manual/..%2Fpyproject.toml", "/manual/..%2FREADME.md", "/static/..%2Fapp.py"):
        assert user.http.get(path).status_code == 404
    listed = write(tmp_path, "calls.csv", "zones,start,end\n")
    form = user.follow(user.upload(("a.csv", LATE)), "Files and options")
    outcome = user.send(form, "job", {"activations": str(listed), "remove": str(listed)})
    assert "calls.csv" not in outcome.text and listed.exists()


def test_uploads_stay_in_a_private_folder_until_they_are_deleted(host):
    with tariff.web(0, base_url=host.url) as server:
        user, folder = Visitor(server), server._workroom.folder
        outcome = user.upload(("../../up.csv", LATE))
        assert [path.relative_to(folder).parts[1:] for path in folder.rglob("*.csv")] == [
            ("files", "up.csv")
        ]
        assert os.name == "nt" or stat.S_IMODE(folder.stat().st_mode) == 0o700
        user.http.post(f"{outcome.url}/delete")
        assert user.open(outcome.url).status == 404 and not any(folder.iterdir())
        user.upload(("a.csv", LATE))
    assert not folder.exists()


def test_uploads_are_limited(server, user, monkeypatch):
    before = set(server._workroom.folder.iterdir())
    monkeypatch.setattr(workroom, "MOST_KEPT", 100)
    assert "delete one first" in user.upload(("a.csv", LATE)).text
    monkeypatch.setitem(server._app.config, "MAX_CONTENT_LENGTH", 100)
    refused = user.upload(("a.csv", io.BytesIO(LATE.encode())))
    assert refused.status == 413 and "too much for one upload" in refused.text
    assert set(server._workroom.folder.iterdir()) == before


def test_a_port_that_is_taken_is_an_error(server):
    with pytest.raises(tariff.TariffError, match=f"port {server.port}: .*choose another"):
        tariff.web(server.port)
    assert run("web", "--port", "70000").exit_code == 2


@pytest.mark.skipif(os.name == "nt", reason="Windows has other signals")
@pytest.mark.parametrize(("name", "form"), [("SIGINT", "text"), ("SIGTERM", "json")])
def test_the_command_prints_its_address_first_and_leaves_nothing(host, tmp_path, name, form):
    words = ["web", "--port", "0", "--no-browser", "--base-url", host.url, "--format", form]
    with subprocess.Popen(
        [sys.executable, "-m", "tariff", *words],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            line = process.stdout.readline()
            url = json.loads(line)["url"] if form == "json" else line.split()[-1]
            upload = {"files": ("a.csv", LATE)}
            httpx.post(url.replace("/?", "/checks?"), files=upload, trust_env=False, timeout=60)
            assert any(tmp_path.rglob("a.csv"))
        finally:
            process.send_signal(getattr(signal, name))
        assert process.wait(60) == 0 and not process.stderr.read()
    assert not any(tmp_path.iterdir())
