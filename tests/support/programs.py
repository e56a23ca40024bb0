"""Programs that speak the protocol."""

import sys

SERVE = [sys.executable, "-m", "tariff", "serve"]


def script(body):
    """A program that runs `body` for each request `r`."""
    return [
        sys.executable,
        "-u",
        "-c",
        f"import json, sys, time\nfor r in map(json.loads, sys.stdin): {body}",
    ]
