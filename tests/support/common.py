"""What several test files share: NYISO's files, made-up ones, and running the command."""

import json
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner

from tariff.cli import main

ROOT = Path(__file__).parents[2]
REAL = ROOT.parent / "shared" / "nyiso"
NEW_YORK = ZoneInfo("America/New_York")
NAMES = [
    "WEST",
    "GENESE",
    "CENTRL",
    "NORTH",
    "MHK VL",
    "CAPITL",
    "HUD VL",
    "MILLWD",
    "DUNWOD",
    "N.Y.C.",
    "LONGIL",
]
ZONES = dict(zip("ABCDEFGHIJK", NAMES, strict=True))
HEADER = (
    "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),"
    "10 Min Non-Synchronous Reserve ($/MWHr),30 Min Operating Reserve ($/MWHr),"
    "NYCA Regulation Capacity ($/MWHr)"
)


def real_data(test):
    absent = pytest.mark.skipif(not REAL.is_dir(), reason="NYISO's own files are not at hand")
    return pytest.mark.real_data(absent(test))


def run(*words, stdin=None):
    return CliRunner().invoke(
        main, [str(word) for word in words], input=stdin, catch_exceptions=False
    )


def run_json(*words, status=0):
    result = run(words[0], "--format", "json", *words[1:])
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


def stamps(start, count, minutes=5):
    """Evenly spaced New York times, the first at `start`."""
    first = datetime.fromisoformat(start).replace(tzinfo=NEW_YORK).astimezone(UTC)
    return [(first + timedelta(minutes=minutes * i)).astimezone(NEW_YORK) for i in range(count)]


def price_text(times, prices=lambda time, zone: (6, 4, 1), day_ahead=False):
    """A made-up file in NYISO's layout. `prices` gives three or five, or None for no row."""
    lines = [HEADER if day_ahead else f"{HEADER},NYCA Regulation Movement ($/MW)"]
    for time in times:
        stamp = time.strftime("%m/%d/%Y %H:%M,%Z" if day_ahead else "%m/%d/%Y %H:%M:%S,%Z")
        for ptid, (zone, name) in enumerate(ZONES.items(), 61752):
            if (given := prices(time, zone)) is not None:
                amounts = (*given, 8, 0.25)[: 4 if day_ahead else 5]
                lines.append(f"{stamp},{name},{ptid},{','.join(f'{x:.2f}' for x in amounts)}")
    return "\r\n".join([*lines, ""])


def write(folder, name, text):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def varied(time, zone):
    chance = random.Random(f"{time.timestamp()} {min(zone, 'G')}")
    return [chance.randrange(90_000) / 100 for _ in range(3)]


def lbmp_text(ends, price, places=None):
    places = places or {name: ptid for ptid, name in enumerate(ZONES.values(), 61752)}
    rows = (
        f"{end:%m/%d/%Y %H:%M:%S,%Z},{name},{ptid},{price():.2f},0,0\n"
        for end in ends
        for name, ptid in places.items()
    )
    costs = "Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
    return f"Time Stamp,Time Zone,Name,PTID,LBMP ($/MWHr),{costs}\n{''.join(rows)}"
