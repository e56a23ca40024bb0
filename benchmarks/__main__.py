"""Every speed figure, each beside its baseline: python -m benchmarks [JOB...]

The jobs are audit, web, settle, scale, start, call, clear, runs, commit, replay and conform.
`scale` writes 6 GB of scratch files.
"""

import compileall
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import polars as pl

import tariff
from benchmarks import baselines, data, desk, pglib
from tariff.clearing.solver import linear_program
from tariff.ground.market import PRODUCTS, ZONE_NAMES
from tests.support.common import REAL

TARIFF = [sys.executable, "-m", "tariff"]
RESOURCES = 96  # a year of each makes just over 10 million rows
# A small launcher, because a child's peak memory starts from that of the process that made it.
_LAUNCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
prices = cache(data.year_of_prices)


def process(*command):
    """Seconds and peak gigabytes of a whole process."""
    printed = subprocess.check_output([sys.executable, "-c", _LAUNCH, *map(str, command)])
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def best(repeats, *timers):
    """The best of several runs of each, taken in turn so that all meet the same noise."""
    return [
        min(times) for times in zip(*([t() for t in timers] for _ in range(repeats)), strict=True)
    ]


def show(job, ours, baseline, what, unit="s"):
    print(
        f"{job:<48}{ours:8.2f} {unit:<2}  {ours / baseline:5.2f} x {what} ({baseline:.2f} {unit})",
        flush=True,
    )


def audit(scratch):
    paths = data.real_archives() or data.write_archives(prices(), scratch / "year", 1)
    ours, theirs = best(
        15,
        lambda: process(*TARIFF, "audit", *paths)[0],
        lambda: process(sys.executable, baselines.__file__, *paths)[0],
    )
    show("Audit a year from 12 archives, whole process", ours, theirs, "pandas loading them")


def web(scratch):
    archives = data.real_archives() or data.write_archives(prices(), scratch / "year", 1)
    prices().rename({"time": "Time Stamp"}).write_csv(scratch / "year.csv")
    for what, paths in (("12 archives", archives), ("one CSV file", [scratch / "year.csv"])):
        tries = [desk.verdict_and_pages(paths) for _ in range(3)]
        show(f"From uploading a year, as {what}", min(v for v, _ in tries), 5, "its target")
        each_best = list(map(min, zip(*(times.values() for _, times in tries), strict=True)))
        slowest, url = max(zip(each_best, tries[0][1], strict=True))
        show(f"The slowest of {len(each_best)} pages and pictures", slowest, 0.5, "its target")
        print(f"  That is {url}. The median is {statistics.median(each_best):.3f} s.")


def _pandas(frame):
    def column(series):
        if series.dtype == pl.String:
            return pd.Series(series.to_list())
        values = pd.Series(series.to_numpy())
        return (
            values.dt.tz_localize("UTC").dt.tz_convert(data.NEW_YORK)
            if series.dtype.is_temporal()
            else values
        )

    return pd.DataFrame({series.name: column(series) for series in frame})


def _ready(frame, stamp):
    letters = {name: zone for zone, name in ZONE_NAMES.items()}
    named = {
        product: pl.col(column) for product, column in zip(PRODUCTS, data.COLUMNS, strict=True)
    }
    return frame.select(pl.col("time").alias(stamp), zone=pl.col("Name").replace(letters), **named)


def settle(_):
    day_ahead, real_time = data.day_ahead_prices(), prices()
    schedules = [
        data.schedule(frame["time"].unique().sort(), stamp, range(RESOURCES))
        for frame, stamp in ((day_ahead, "hour_beginning"), (real_time, "interval_end"))
    ]
    posted = [frame.rename({"time": "Time Stamp"}) for frame in (day_ahead, real_time)]
    end = pl.col("interval_end")
    joined = _ready(real_time, "interval_end").with_columns(
        seconds=end.diff().over("zone").dt.total_seconds().fill_null(300),
        hour_beginning=(end - pl.duration(seconds=1)).dt.truncate("1h"),
    )
    frames = [_pandas(frame) for frame in (*schedules, _ready(day_ahead, "hour_beginning"), joined)]
    exact, floats = tariff.settle(*schedules, posted).total, baselines.settle(*frames).sum()
    assert abs(float(exact) - floats) < 1e-6 * abs(floats), "the baseline does another job"
    shuffled = [frame.sample(fraction=1, shuffle=True, seed=0) for frame in schedules]
    marks = pl.datetime_range(real_time["time"].min(), real_time["time"].max(), "5m", eager=True)
    plain = data.schedule(marks, "interval_end", range(RESOURCES))
    ours, from_pandas, unordered, held, theirs = best(
        3,
        lambda: seconds(lambda: tariff.settle(*schedules, posted)),
        lambda: seconds(lambda: tariff.settle(*frames[:2], posted)),
        lambda: seconds(lambda: tariff.settle(*shuffled, posted)),
        lambda: seconds(lambda: tariff.settle(schedules[0], plain, posted, hold="5min")),
        lambda: seconds(lambda: baselines.settle(*frames)),
    )
    rows = f"Settle {len(schedules[1]) / 1e6:.1f} million rows"
    show(f"{rows} from Polars frames", ours, theirs, "pandas floats")
    show(f"{rows} from pandas frames", from_pandas, theirs, "pandas floats")
    show(f"{rows} in random order", unordered, theirs, "pandas floats, in order")
    show("The same in plain five minutes, held", held, theirs, "pandas floats")


def scale(scratch):
    def compare(job, small, large):
        once, (tenfold, peak) = (
            min(process(*TARIFF, *small)[0] for _ in range(2)),
            process(*TARIFF, *large),
        )
        show(f"{job}, peak {peak:.2f} GB", tenfold, once, "a tenth of it")

    decade = data.write_archives(prices(), scratch / "decade", 10)
    compare("Audit ten years", ["audit", *decade[:12]], ["audit", *decade])

    day_ahead = data.day_ahead_prices()
    day_ahead.rename({"time": "Time Stamp"}).write_csv(scratch / "damasp.csv")
    posted = [
        word for path in (scratch / "damasp.csv", *decade[:12]) for word in ("--prices", path)
    ]
    commands = []
    for count in (RESOURCES, 10 * RESOURCES):
        paths = scratch / f"day-ahead-{count}.csv", scratch / f"real-time-{count}.csv"
        data.write_schedule(paths[0], day_ahead["time"].unique().sort(), "hour_beginning", count)
        data.write_schedule(paths[1], prices()["time"].unique().sort(), "interval_end", count)
        commands.append(["settle", "--day-ahead", paths[0], "--real-time", paths[1], *posted])
    compare("Settle 100 million rows of CSV", *commands)


def start(_):
    given = '{"day_ahead_mw": 10, "real_time_mw": 12, "price": "7.33", "seconds": 300}'
    evaluating, helping, bare = best(
        7,
        lambda: process(*TARIFF, "eval", "balancing_payment", "--input", given)[0],
        lambda: process(*TARIFF, "--help")[0],
        lambda: process(sys.executable, "-c", "pass")[0],
    )
    show("tariff eval, whole process", evaluating, bare, "bare Python")
    show("tariff --help, whole process", helping, bare, "bare Python")


def call(_):
    numbers = Fraction(10), Fraction("12.345"), Fraction("7.33"), Fraction(300)
    functions = tariff.reserves.balancing_payment, baselines.balancing_payment
    timers = [lambda f=f: timeit.timeit(lambda: f(*numbers), number=50_000) * 20 for f in functions]
    show("One rule call", *best(7, *timers), "bare fractions", "us")


def clear(scratch):
    case, spent = data.large_case(), []
    run = linear_program.highspy.Highs.run
    linear_program.highspy.Highs.run = lambda self: spent.append(seconds(lambda: run(self)))
    ours, theirs = best(
        9, lambda: spent.clear() or seconds(lambda: tariff.clear(case)), lambda: sum(spent)
    )
    show("Clear 400 resources of 10 steps, from a dict", ours, theirs, "HiGHS's own part")
    case["intervals"] = [{"load_mw": dict.fromkeys(ZONE_NAMES, 3000 + 2 * i)} for i in range(288)]
    spent.clear()
    tariff.clear(case)
    linear_program.highspy.Highs.run = run
    (scratch / "case.json").write_text(json.dumps(case))
    script = "import sys, tariff; tariff.clear(sys.argv[1])"
    ours, peak = min(process(sys.executable, "-c", script, scratch / "case.json") for _ in range(2))
    show(
        f"288 such intervals, whole process, peak {peak:.2f} GB",
        ours,
        sum(spent),
        "HiGHS's own part",
    )


def runs(scratch):
    for job, case, target in (
        ("288 RTD runs", data.rtd_chain(), 40),
        ("A whole day", data.market_day(), 300),
    ):
        (scratch / "case.json").write_text(json.dumps(case))
        ours, peak = process(*TARIFF, "clear", scratch / "case.json")
        show(f"{job} of 300 units, peak {peak:.2f} GB", ours, target, "its target")


def commit(scratch):
    """Whole processes, to a gap of 1%. Ours has HiGHS's default: one thread on two cores."""
    paths, totals = sorted((REAL.parent / "pglib-uc").glob("*.json")), [0, 0]
    if not paths or not find_spec("egret"):
        print("commit needs ../shared/pglib-uc, and pip install '.[benchmark]'")
        return
    script = "import sys, tariff; print(float(tariff.clear(sys.argv[1], gap='0.01').cost))"
    for path in paths:
        instance, costs, times = pglib.common(json.loads(path.read_text())), [], []
        for words, given in (
            (["-c", script], pglib.as_case(instance)),
            ([pglib.__file__], instance),
        ):
            (scratch / "given.json").write_text(json.dumps(given))
            start = time.perf_counter()
            printed = subprocess.check_output(
                [sys.executable, *words, scratch / "given.json", "0.01"]
            )
            times.append(time.perf_counter() - start)
            costs.append(json.loads(printed.splitlines()[-1]))
        ours, theirs = costs[0], costs[1]["cost"]
        show(f"Commit {path.stem[:10]}: {ours / theirs - 1:+.2%} in cost", *times, "Egret")
        assert costs[1]["bound"] * (1 - 1e-6) <= ours <= theirs / 0.99, (
            "the two solve different problems"
        )
        totals = [a + b for a, b in zip(totals, times, strict=True)]
    show("Commit all", *totals, "Egret")


def replay(_):
    folder = REAL / "bids"
    if not folder.is_dir():
        return
    words = ["replay", *folder.glob("*biddata*"), "--format", "json"]
    words += ["--load", folder / "served.csv", "--weights", folder / "zonal-load.csv"]
    for prices in folder.glob("*dam*"):
        words += ["--prices", prices]
    times = []
    days = {}
    for day in range(1, 16):
        start = time.perf_counter()
        printed = subprocess.check_output([*TARIFF, *words, "--day", f"2019-12-{day:02}"])
        times.append(time.perf_counter() - start)
        for compared in json.loads(printed)["products"]:
            days.setdefault(compared["product"], []).append(compared)
    print(f"Replay a day: {statistics.mean(times):.1f} s on average, {max(times):.1f} at most")
    for product, by_day in days.items():
        hours = [hour for day in by_day for hour in day["hours"]]
        posted = [float(hour["posted"]) for hour in hours]
        missed = sum(abs(float(hour["replayed"]) - float(hour["posted"])) for hour in hours)
        flat = statistics.median(posted)
        shares = [float(day["miss"]) for day in by_day]
        print(
            f"{product}, {len(by_day)} days: misses by {missed / sum(posted):.1%} "
            f"({min(shares):.1%} to {max(shares):.1%}), and one flat price by "
            f"{sum(abs(flat - price) for price in posted) / sum(posted):.1%}"
        )


def conform(_):
    ours = min(process(*TARIFF, "conform", "--", *TARIFF, "serve")[0] for _ in range(2))
    show("A clean conform run of every rule", ours, 30, "its target")


if __name__ == "__main__":
    compileall.compile_dir(Path(tariff.__file__).parent, quiet=1)  # as pip does for any package
    source = "NYISO's 2022 prices" if data.real_archives() else "made-up prices"
    versions = (
        f"Python {platform.python_version()}, Polars {pl.__version__}, pandas {pd.__version__}"
    )
    print(f"{os.cpu_count()} cores, {versions}; {source}")
    jobs = {
        job.__name__: job
        for job in (audit, web, settle, scale, start, call, clear, runs, commit, replay, conform)
    }
    if unknown := [name for name in sys.argv[1:] if name not in jobs]:
        sys.exit(f"There is no job {unknown[0]!r}. The jobs are {', '.join(jobs)}.")
    for name in sys.argv[1:] or jobs:
        with tempfile.TemporaryDirectory() as folder:
            jobs[name](Path(folder))
