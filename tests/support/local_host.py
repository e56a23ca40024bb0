"""A stand-in for NYISO's hosts, on this machine, and made-up files for it to serve."""

import io
import threading
import time
import zipfile
from collections import Counter
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.common import price_text, stamps

MONTH = "/public/csv/rtasp/20240701rtasp_csv.zip"


def daily(day):
    return f"/RT_ASP/CSV/2024/07/{day:02}/rtasp-202407{day:02}.csv"


def prices(day, spinning=6):
    ends = stamps(f"2024-07-{day:02} 00:05", 288)
    return price_text(ends, lambda t, z: (spinning if t == ends[0] else 6, 4, 1)).encode()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in files.items():
            file.writestr(name, content)
    return data.getvalue()


def archive(days, spinning=6):
    return zipped({f"202407{day:02}rtasp.csv": prices(day, spinning) for day in days})


class Host(BaseHTTPRequestHandler):
    def do_GET(self):
        server, data = self.server, self.server.files.get(self.path)
        server.asked[self.path] += 1
        server.times.append(time.monotonic())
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
        if fault == "busy" and server.retry_after:
            self.send_header("Retry-After", server.retry_after)
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder, tls=None):
    """A server whose `files`, `faults` and `retry_after` a test sets."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Host)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.files, server.faults, server.asked = {}, [], Counter()
    server.released, server.retry_after, server.times = threading.Event(), None, []
    server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
    server.words = [
        "--base-url",
        server.url,
        "--to",
        folder,
        "--reports",
        "rtasp",
        "--timeout",
        "1",
    ]
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.released.set()
        server.shutdown()
        server.server_close()
