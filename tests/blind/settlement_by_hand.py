"""A settlement worked row by row in fractions, sharing no code with the package."""

import csv
import io
import random
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from fractions import Fraction

from tests.support.common import NEW_YORK, ZONES

PRODUCTS = ["spinning", "ten_minute", "thirty_minute"]
FLEET = {"WEST 1": "A", "CAPITAL 2": "F", "CITY 3": "J", "ISLAND 4": "K"}


def cents(amount):
    return Fraction(int(abs(amount) * 100 + Fraction(1, 2)) * (1 if amount > 0 else -1), 100)


def read_prices(*texts):
    """Prices by instant and zone name."""
    prices = {}
    for text in texts:
        for stamp, zone, name, _, *amounts in list(csv.reader(io.StringIO(text)))[1:]:
            wall = datetime.strptime((stamp + ":00")[:19], "%m/%d/%Y %H:%M:%S")
            at = wall.replace(tzinfo=timezone(timedelta(hours=-4 if zone == "EDT" else -5)))
            prices[int(at.timestamp()), name] = [Fraction(amount) for amount in amounts]
    return prices


def made_up_schedule(instants, seed):
    chance = random.Random(seed)
    return {
        (name, at): [f"{chance.randrange(60_000) / 1000:.3f}" for _ in PRODUCTS]
        for name in FLEET
        for at in instants
    }


def as_csv(schedule, column):
    """Wall-clock stamps, so that only row order separates autumn's repeated hour."""
    lines = [f"resource,zone,{column},spinning_mw,ten_minute_mw,thirty_minute_mw"]
    for (name, at), mw in schedule.items():
        stamp = f"{datetime.fromtimestamp(at, NEW_YORK):%Y-%m-%d %H:%M:%S}"
        lines.append(",".join([name, FLEET[name], stamp, *mw]))
    return "\n".join(lines)


def totals(day_ahead, real_time, early, late, rounding="hour"):
    ends = sorted({at for at, _ in late})
    starts = dict(zip(ends, [(ends[0] - 1) // 3600 * 3600, *ends], strict=False))
    lines = defaultdict(Fraction)

    def add(name, kind, product, at, hour, amount):
        day = datetime.fromtimestamp(hour, NEW_YORK).date()
        lines[name, kind, product, {"interval": at, "day": day}.get(rounding, hour)] += amount

    for (name, hour), mw in day_ahead.items() if early else ():
        for i in range(3):
            add(
                name,
                "day_ahead",
                i,
                hour,
                hour,
                Fraction(mw[i]) * early[hour, ZONES[FLEET[name]]][i],
            )
    for (name, end), mw in real_time.items():
        hour = (end - 1) // 3600 * 3600
        for i in range(3):
            deviation = Fraction(mw[i]) - Fraction(day_ahead[name, hour][i])
            add(
                name,
                "balancing",
                i,
                end,
                hour,
                deviation * late[end, ZONES[FLEET[name]]][i] * (end - starts[end]) / 3600,
            )
    found = {name: dict.fromkeys(("day_ahead", "balancing", "total"), Fraction()) for name in FLEET}
    for (name, kind, *_), amount in lines.items():
        for key in (kind, "total"):
            found[name][key] += amount if rounding == "never" else cents(amount)
    return found
