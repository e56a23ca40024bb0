"""`tariff web`: run the desk until it is interrupted."""

import json
import signal
import threading
import webbrowser

import click

from tariff.cli import options


@click.command("web")
@click.option("--port", type=click.IntRange(0, 65535), help="By default 8765; 0 picks a free one.")
@click.option("--no-browser", is_flag=True, help="Print the address, and open nothing.")
@click.option("--base-url", metavar="URL", help="A mirror of NYISO's hosts, to fetch prices from.")
@click.option("--to", metavar="FOLDER", help="Where to keep fetched prices; by default your cache.")
@options.output_format
def command(
    port: int | None, no_browser: bool, base_url: str | None, to: str | None, as_json: bool
) -> None:
    """Check files and explore the rules in your browser.

    The pages are served to this computer only. Uploaded files are deleted when it stops.
    """
    from tariff.desk import web

    stopping = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stopping.set())
    with web(port, base_url=base_url, to=to) as desk:
        if as_json:
            print(json.dumps(desk.to_json()), flush=True)
        else:
            print(f"Open {desk.url}")
            print("Keep that address to yourself. Ctrl+C stops, and deletes uploads.", flush=True)
        if not no_browser:  # in a thread, as a browser in the terminal would never return
            threading.Thread(target=webbrowser.open, args=[desk._launch_url], daemon=True).start()
        while not stopping.wait(0.2):  # Windows interrupts no longer wait
            pass
