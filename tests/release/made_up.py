"""Made-up inputs for the commands that read NYISO's bids or fetch its files."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.bid_files import curve, genbids
from tests.support.common import lbmp_text, price_text, stamps, write


def write_bids_for_a_day(folder):
    """1 December 2019: two units' bids, the load that they serve, and a posted price."""
    hours = stamps("2019-12-01 00:00", 24, 60)
    in_utc = [f"{1 + (5 + h) // 24:02}DEC2019:{(5 + h) % 24:02}:00:00" for h in range(24)]
    without_reserve = {"Masked Gen ID": 2, "10 Min Spin Cost": ""} | curve((100, -5))
    bids = (unit | {"Date Time": time} for unit in ({}, without_reserve) for time in in_utc)
    load = "".join(f"{hour:%Y-%m-%d %H:%M},150\n" for hour in hours)
    write(folder, "genbids.csv", genbids(*bids))
    write(folder, "load.csv", f"hour_beginning,load_mw\n{load}")
    write(folder, "damlbmp_zone.csv", lbmp_text(hours, lambda: 40))


def daily_prices(day, first_spinning_price=6):
    """One day of July 2024's Day-Ahead prices, under the path at which NYISO posts it."""
    hours = stamps(f"2024-07-{day:02} 00:00", 24, 60)

    def prices(hour, _zone):
        return (first_spinning_price if hour == hours[0] else 6, 4, 1)

    path = f"/DAM_ASP/CSV/2024/07/{day:02}/damasp-202407{day:02}.csv"
    return {path: price_text(hours, prices, day_ahead=True).encode()}


@contextmanager
def host(files):
    """Serve these files, by path, from this machine. Gives the server's address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = files.get(self.path, b"")
            self.send_response(200 if body else 404)
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
