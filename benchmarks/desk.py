"""The pages of `tariff web`, timed from outside, on a server that has just started."""

import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import tariff
from tests.support.browsing import Visitor


@contextmanager
def new_server():
    command = [sys.executable, "-m", "tariff", "web", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = process.stdout.readline().split()[-1]
            yield Visitor(SimpleNamespace(url=url, port=urlsplit(url).port))
        finally:
            process.terminate()


def verdict_and_pages(paths):
    """Seconds from the upload to the verdict, and for the first request of each page or picture."""
    times = {}

    def timed(url):
        start = time.perf_counter()
        user.http.get(url).raise_for_status()
        times.setdefault(url, time.perf_counter() - start)

    def visit(url):
        timed(url)
        page = user.open(url)
        for image in page.images:
            timed(image)
        return page

    with new_server() as user:
        start = time.perf_counter()
        outcome = user.upload(*paths)
        verdict = time.perf_counter() - start
        assert "verdict" in outcome.ids, outcome.text
        visit(outcome.url)
        for tab in ("Findings", "How the files were read", "Files and options"):
            visit(outcome.link(tab))
        year = visit(outcome.link("Real-time prices"))
        for month in ("July", "December"):
            page = year
            for words in (month, f" 24 {month}", "beginning 07:00", "07:45", "$"):
                page = visit(page.link(words))
        rules = [f"/rules/{name}" for name in tariff.rules()]
        for url in ("/rules", *rules, "/rules?q=scarcity", "/curves", "/manual/glossary.md"):
            visit(url)
        timed("/openapi.json")
    return verdict, times
