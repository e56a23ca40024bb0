"""Inputs for the benchmarks. Prices are NYISO's for 2022 if they are at hand, else made up."""

import math
import random
import zipfile
from datetime import date

import numpy as np
import polars as pl

from tariff.ground.clock import midnight
from tariff.ground.market import PRODUCTS, ZONE_NAMES, ZONE_PTIDS, ZONES
from tests.support.common import REAL

NEW_YORK = "America/New_York"
STAMP = "%m/%d/%Y %H:%M:%S"
MW = [f"{product}_mw" for product in PRODUCTS]
COLUMNS = [
    "10 Min Spinning Reserve ($/MWHr)",
    "10 Min Non-Synchronous Reserve ($/MWHr)",
    "30 Min Operating Reserve ($/MWHr)",
]


def real_archives():
    return sorted((REAL / "rebuilt").glob("2022*.zip"))


def year_of_prices():
    """Columns time, Name, PTID and the prices, as floats."""
    if not real_archives():
        return _made_up(300)
    members = [(z, name) for z in map(zipfile.ZipFile, real_archives()) for name in z.namelist()]
    frame = pl.concat(pl.read_csv(archive.read(name)) for archive, name in members)
    offset = pl.col("Time Zone").replace({"EST": " -0500", "EDT": " -0400"})
    time = (pl.col("Time Stamp") + offset).str.to_datetime(f"{STAMP} %z")
    return frame.with_columns(time=time.dt.convert_time_zone(NEW_YORK)).drop(
        "Time Stamp", "Time Zone"
    )


def day_ahead_prices():
    return _made_up(3600).with_columns(pl.col("time") - pl.duration(hours=1))


def _made_up(step):
    seconds = pl.Series(
        range(midnight(date(2022, 1, 1)) + step, midnight(date(2023, 1, 1)) + 1, step)
    )
    time = pl.from_epoch(seconds).dt.replace_time_zone("UTC").dt.convert_time_zone(NEW_YORK)
    cents = np.random.default_rng(0).integers(0, 900, (3, len(time))).cumsum(0)[::-1]
    zones = pl.DataFrame({"Name": ZONE_NAMES.values(), "PTID": ZONE_PTIDS.values()})
    frame = pl.DataFrame({"time": time, **dict(zip(COLUMNS, cents / 100, strict=True))})
    return frame.join(zones, how="cross", maintain_order="left_right").select(
        "Name", "PTID", *COLUMNS, "time"
    )


def write_archives(prices, folder, years):
    """Monthly archives of daily files, with the year repeated to make more years."""
    folder.mkdir()
    for year in range(years):
        time = pl.col("time") + pl.duration(days=365 * year)
        frame = prices.select(
            time.dt.strftime(STAMP).alias("Time Stamp"),
            time.dt.strftime("%Z").alias("Time Zone"),
            pl.exclude("time"),
            day=(time - pl.duration(seconds=1)).dt.strftime("%Y%m%d"),
        )
        for (day,), rows in frame.partition_by("day", as_dict=True, include_key=False).items():
            path = folder / f"{day[:6]}01rtasp_csv.zip"
            with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr(f"{day}rtasp.csv", rows.write_csv(float_precision=2))
    return sorted(folder.iterdir())


def schedule(times, column, resources):
    """Every resource at every time, with MW to one decimal."""
    frames = []
    for number in resources:
        tenths = np.random.default_rng([number, len(times)]).integers(0, 1000, (3, len(times)))
        frame = pl.DataFrame({column: times, **dict(zip(MW, tenths / 10, strict=True))})
        name, zone = pl.lit(f"UNIT {number}"), pl.lit(ZONES[number % len(ZONES)])
        frames.append(frame.select(name.alias("resource"), zone.alias("zone"), pl.all()))
    return pl.concat(frames, rechunk=True)


def write_schedule(path, times, column, count):
    text = times.dt.strftime("%Y-%m-%dT%H:%M:%S%:z")
    with path.open("wb") as file:
        for number in range(count):
            schedule(text, column, [number]).write_csv(file, include_header=not number)


def large_case(resources=400, steps=10):
    chance = random.Random(0)
    offers = []
    for number in range(resources):
        size, price = chance.randrange(50, 200, 10), chance.randint(10, 90)
        bid = [
            {
                "up_to_mw": size * (i + 1) // steps,
                "price": round(price + i * chance.uniform(1, 1.1), 2),
            }
            for i in range(steps)
        ]
        offers.append(
            {
                "name": f"UNIT {number}",
                "zone": ZONES[number % len(ZONES)],
                "uol_n_mw": size,
                "response_rate": chance.randint(1, 4),
                "energy_bid": bid,
                "availability_bids": {p: chance.randint(100, 900) / 100 for p in PRODUCTS},
                "regulation": {"mw": 5, "capacity_bid": chance.randint(4, 20)},
            }
        )
    return {
        "format": 1,
        "market": "day_ahead",
        "load_mw": dict.fromkeys(ZONES, 3500),
        "regulation_target_mw": 250,
        "targets_mw": {
            "NYCA": {"spinning": 655, "ten_minute": 1310, "thirty_minute": 2620},
            "EAST": {"spinning": 330, "ten_minute": 1200, "thirty_minute": 1200},
            "SENY": {"thirty_minute": 1300},
            "NYC": {"ten_minute": 500, "thirty_minute": 1000},
            "LI": {"ten_minute": 120, "thirty_minute": 540},
        },
        "resources": offers,
    }


def _fleet_over_time(resources):
    """Steam units with a minimum, and as every sixth a turbine that is off line."""
    case = large_case(resources)
    chance = random.Random(1)
    for number, offer in enumerate(case["resources"]):
        size, price = offer["uol_n_mw"], offer["energy_bid"][0]["price"]
        if number % 6:
            offer |= {
                "minimum_mw": size // 5,
                "minimum_generation_bid": size // 5 * (price + 5),
                "start_up_bid": size * chance.randint(10, 40),
                "minimum_run_minutes": 240,
                "minimum_down_minutes": 180,
                "start_minutes": chance.choice([60, 240, 480]),
            }
        else:
            del offer["regulation"]
            offer |= {
                "online": False,
                "fixed_block": True,
                "energy_bid": [{"up_to_mw": size, "price": price + 50}],
                "start_up_bid": size * 5,
                "minimum_down_minutes": 60,
                "start_minutes": chance.choice([10, 10, 30]),
            }
    return case, sum(offer["uol_n_mw"] for offer in case["resources"])


def _load(capacity_mw, hour, noise=0):
    """From 40% of capacity at 04:00 to 72% at 16:00."""
    share = 0.56 - 0.16 * math.cos((hour - 4) * math.pi / 12) + noise
    return dict.fromkeys(ZONES, round(capacity_mw * share / len(ZONES), 1))


def _five_minute_intervals(capacity_mw):
    chance = random.Random(2)
    return [
        {"load_mw": _load(capacity_mw, (step + 0.5) / 12, chance.gauss(0, 0.001))}
        for step in range(288)
    ]


def rtd_chain(resources=300):
    case, capacity_mw = _fleet_over_time(resources)
    head = {"run": "rtd", "market": "real_time", "time": "2024-07-16T00:05"}
    return case | head | {"intervals": _five_minute_intervals(capacity_mw)}


def market_day(resources=300):
    """Three of its cheaper units trip at 14:00."""
    case, capacity_mw = _fleet_over_time(resources)
    hours = [{"load_mw": _load(capacity_mw, hour + 0.5)} for hour in range(24)]
    steam = [offer for offer in case["resources"] if "minimum_mw" in offer]
    cheapest = sorted(steam, key=lambda offer: offer["energy_bid"][0]["price"])[:3]
    real_time = _five_minute_intervals(capacity_mw)
    for interval in real_time[14 * 12 :]:
        interval["changes"] = {offer["name"]: {"outage": True} for offer in cheapest}
    head = {"run": "day", "time": "2024-07-16T00:00"}
    return case | head | {"intervals": hours, "real_time": {"intervals": real_time}}
