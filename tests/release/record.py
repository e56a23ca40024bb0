"""Record a release: python -m tests.release.record tests/release/COMMIT

That writes its surface, and one of each kind of file that a user may have kept. All are made up.
"""

import json
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import tariff
from tests.release import made_up, surface
from tests.support.common import ROOT, run

VALUES = """\
# Made up.
format = 1

[[movement_multiplier]]
value = 10
first = 2024-07-01
last = 2024-07-31
evidence = "Made up."

[[targets_mw]]
value.NYCA = { spinning = 700, ten_minute = 1400, thirty_minute = [2700, 2800] }

[[zero_in_thunderstorm]]
value = { SENY = ["thirty_minute"] }
"""


def record(folder):
    folder.mkdir(exist_ok=True)
    (folder / "surface.txt").write_text("".join(f"{fact}\n" for fact in sorted(surface.facts())))
    (folder / "values.toml").write_text(VALUES)
    shutil.copy(ROOT / "rules/editions/2016-06.toml", folder / "whole-edition.toml")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        run("examples", "samples")
        run(*surface.SETTLE.split(), "--out", folder / "lines.csv")
        record_cases(folder)
        record_vectors(folder)
        record_scenarios(folder)
        record_download_cache(folder / "cache")


def record_cases(folder):
    def keep(name, case, **options):
        solution = tariff.clear(case, **options).to_json()
        (folder / f"{name}-case.json").write_text(f"{json.dumps(case)}\n")
        (folder / f"{name}-solution.json").write_text(f"{json.dumps(solution)}\n")

    def sample(name):
        return json.loads(Path(f"samples/made-up-{name}.json").read_text())

    keep("ordinary", sample("ordinary"))
    keep("dynamic", sample("dynamic"))
    day, runs = sample("day"), sample("day-rtd")
    keep("scuc", day | {"time": "2024-07-16T15:00", "intervals": day["intervals"][15:18]})
    runs |= {"time": "2024-07-16T16:05", "intervals": runs["intervals"][192:195]}
    keep("rtd", runs, commitment=folder / "scuc-solution.json")


def record_vectors(folder):
    for rule in ("balancing_payment", "lmorp"):
        tariff.vectors(".", rules=[rule], editions=["draft-dynamic"])
        vectors = json.loads(Path(f"draft-dynamic/{rule}.json").read_text())
        vectors["cases"] = vectors["cases"][:: len(vectors["cases"]) // 30 + 1]
        (folder / f"{rule}-vectors.json").write_text(f"{json.dumps(vectors)}\n")


def record_scenarios(folder):
    tariff.vectors(".", system="settlement")
    shutil.make_archive(folder / "settlement-scenario", "zip", "settlement/spring-clock-change")
    tariff.vectors(".", system="clearing", editions=["2021-07"])
    shutil.copytree("clearing/2021-07/scarcity-F-short", folder / "clearing-scenario")


def record_download_cache(folder):
    """Two days, one of which a refresh has replaced."""
    files = made_up.daily_prices(15) | made_up.daily_prices(16)
    with made_up.host(files) as url:
        tariff.fetch("2024-07-15..2024-07-16", reports="damasp", to=folder, base_url=url)
        files |= made_up.daily_prices(16, first_spinning_price=9)
        tariff.fetch("2024-07-16", reports="damasp", to=folder, base_url=url, refresh=True)


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
