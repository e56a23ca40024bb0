"""Settle reserves (MST 15.4) and regulation (MST 15.3) from a folder of CSV files.

Usage: python settlement_program.py FOLDER OUT.csv. Payments to the supplier are positive.
"""

import csv
import sys
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
OFFSETS = {"EST": "-0500", "EDT": "-0400"}
ZONES = {
    "A": "WEST", "B": "GENESE", "C": "CENTRL", "D": "NORTH", "E": "MHK VL",
    "F": "CAPITL", "G": "HUD VL", "H": "MILLWD", "I": "DUNWOD", "J": "N.Y.C.",
    "K": "LONGIL",  # 15.4.4.2: this row is posted with the Southeastern reserve price.
}  # fmt: skip
PRICES = {
    "spinning": "10 Min Spinning Reserve ($/MWHr)",
    "ten_minute": "10 Min Non-Synchronous Reserve ($/MWHr)",
    "thirty_minute": "30 Min Operating Reserve ($/MWHr)",
    "regulation": "NYCA Regulation Capacity ($/MWHr)",
}
RESERVES = ("spinning", "ten_minute", "thirty_minute")
COLUMNS = ("resource", "hour_beginning", "product", "settlement", "amount")
SCALING_FACTOR = Fraction(0)  # 15.3.5.4.1
CHARGE_RATE = Fraction(11, 10)  # 15.3.5.4.2
BID_MARGIN = 100  # 15.3.6.2.1 and 15.3.6.2.2


def read(path, optional=False):
    if optional and not path.exists():
        return []
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def number(row, column):
    return Fraction(row.get(column) or 0)


def instant(text):
    return datetime.fromisoformat(text).astimezone(UTC)


def hour_of(end):
    return (end - timedelta(seconds=1)).replace(minute=0, second=0)


def posted(path, optional=False):
    """Index a NYISO price file by (zone name, UTC stamp)."""
    table = {}
    for row in read(path, optional):
        text = row["Time Stamp"]
        layout = "%m/%d/%Y %H:%M:%S%z" if text.count(":") == 2 else "%m/%d/%Y %H:%M%z"
        stamp = datetime.strptime(text + OFFSETS[row["Time Zone"]], layout)
        table[row["Name"], stamp.astimezone(UTC)] = row
    return table


def intervals(prices):
    """Map each hour to {interval end: length in hours}."""
    hours = defaultdict(dict)
    for end in sorted({stamp for _, stamp in prices}):
        hour = hour_of(end)
        start = max(hours[hour], default=hour)
        hours[hour][end] = Fraction((end - start).seconds, 3600)
    return hours


def capacity_lines(award, row, price, length):
    """15.4.6.3 and 15.3.5.2(a), (b)."""
    for product, column in PRICES.items():
        deviation = number(row, f"{product}_mw") - number(award, f"{product}_mw")
        yield product, "balancing", deviation * Fraction(price[column]) * length


def regulation_lines(award, row, day_ahead_price, price, length):
    """15.3.5.2(c) and 15.3.5.4."""
    index = Fraction(row["performance_index"])
    factor = (index - SCALING_FACTOR) / (1 - SCALING_FACTOR)
    movement_price = Fraction(price["NYCA Regulation Movement ($/MW)"])
    yield "regulation", "movement", number(row, "movement_mw") * movement_price * factor
    scheduled = number(row, "regulation_mw")
    added = max(scheduled - number(award, "regulation_mw"), 0)
    kept = scheduled - added
    added_price = Fraction(price[PRICES["regulation"]])
    kept_price = max(Fraction(day_ahead_price[PRICES["regulation"]]), added_price)
    value = added * added_price + kept * kept_price
    yield "regulation", "performance_charge", -CHARGE_RATE * (1 - factor) * value * length


def adjustment_rate(row, lbmp):
    """15.3.6.2, in dollars an hour."""
    actual = Fraction(row["actual_mw"])
    agc = Fraction(row["agc_base_point_mw"])
    rtd = Fraction(row["rtd_base_point_mw"])
    bid = Fraction(row["energy_bid"])
    if agc > rtd:  # 15.3.6.2.1
        if bid > lbmp:
            bid = min(bid, Fraction(row["reference_bid"]) + BID_MARGIN)
        upper = max(rtd, min(agc, actual))
        return (upper - rtd) * (bid - lbmp)
    if agc < rtd:  # 15.3.6.2.2
        if bid < lbmp:
            bid = max(bid, Fraction(row["reference_bid"]) - BID_MARGIN)
        lower = min(rtd, max(agc, actual))
        return (rtd - lower) * (lbmp - bid)
    return 0


def generator_lines(award, row, lbmp, length):
    """15.3.6.1(A), 15.3.6.2 and 15.4.6.4. An interval's Energy is settled under one rule only."""
    sold = number(award, "energy_mw")
    regulating = number(row, "regulation_mw") > 0
    metered = row.get("actual_mw") and row.get("agc_base_point_mw")
    held_reserve = any(number(award, f"{product}_mw") > 0 for product in RESERVES)
    if regulating and metered:
        injection = min(number(row, "actual_mw"), number(row, "agc_base_point_mw"))
        imbalance = injection - sold
        yield "energy", "regulating_energy", imbalance * lbmp * length
        if row.get("rtd_base_point_mw") and row.get("energy_bid"):
            yield "energy", "revenue_adjustment", adjustment_rate(row, lbmp) * length
    elif held_reserve and row.get("directed_mw"):
        excess = max(number(row, "directed_mw") - sold, 0)
        yield "energy", "conversion", excess * lbmp * length


def energy_lines(award, rows, lbmps, lengths, is_storage):
    if is_storage:  # 15.3.6.1(B)
        net_mwh = sum(number(rows[end], "actual_mw") * lengths[end] for end in rows)
        average = sum(lbmps[end] * lengths[end] for end in rows) / sum(lengths.values())
        yield "energy", "storage_energy", net_mwh * average
    else:
        for end, row in rows.items():
            yield from generator_lines(award, row, lbmps[end], lengths[end])


def hour_lines(award, rows, day_ahead_price, prices, lengths):
    for product, column in PRICES.items():  # 15.4.5.1 and 15.3.4.1
        payment = number(award, f"{product}_mw") * Fraction(day_ahead_price[column])
        yield product, "day_ahead", payment
    for end, row in rows.items():
        yield from capacity_lines(award, row, prices[end], lengths[end])
        if number(row, "regulation_mw") > 0:
            yield from regulation_lines(award, row, day_ahead_price, prices[end], lengths[end])


def dollars(amount):
    """Round to the cent, half away from zero."""
    cents = int(abs(amount) * 100 + Fraction(1, 2))
    sign = "-" if amount < 0 and cents else ""
    return f"{sign}{cents // 100}.{cents % 100:02d}"


def settle(folder) -> list[dict]:
    """Return the nonzero lines, every value a string, by resource and then by time."""
    folder = Path(folder)
    day_ahead = posted(folder / "damasp.csv")
    real_time = posted(folder / "rtasp.csv")
    zonal = posted(folder / "realtime_zone.csv", optional=True)
    resources = read(folder / "resources.csv", optional=True)
    storage = {row["resource"] for row in resources if row["limited_energy_storage"] == "yes"}
    hours = intervals(real_time)
    awards, schedules = {}, defaultdict(dict)
    for row in read(folder / "day-ahead.csv"):
        awards[row["resource"], instant(row["hour_beginning"])] = row
    for row in read(folder / "real-time.csv"):
        end = instant(row["interval_end"])
        schedules[row["resource"], hour_of(end)][end] = row
    output = []
    for resource, hour in sorted(awards.keys() | schedules.keys()):
        award = awards.get((resource, hour), {})
        rows, lengths = schedules[resource, hour], hours[hour]
        label = hour.astimezone(NEW_YORK).isoformat()
        if not rows or rows.keys() != lengths.keys():
            raise ValueError(f"{resource}, {label}: real-time rows and price intervals differ")
        zone = ZONES[(award or rows[min(rows)])["zone"]]
        prices = {end: real_time[zone, end] for end in rows}
        lines = list(hour_lines(award, rows, day_ahead[zone, hour], prices, lengths))
        if any(row.get("actual_mw") or row.get("directed_mw") for row in rows.values()):
            if any((zone, end) not in zonal for end in rows):
                raise ValueError(f"{resource}, {label}: Energy is given but an LBMP is missing")
            lbmps = {end: Fraction(zonal[zone, end]["LBMP ($/MWHr)"]) for end in rows}
            lines += energy_lines(award, rows, lbmps, lengths, resource in storage)
        totals = defaultdict(Fraction)
        for product, settlement, amount in lines:
            totals[product, settlement] += amount
        for (product, settlement), total in sorted(totals.items()):
            values = (resource, label, product, settlement, dollars(total))
            if values[-1] != "0.00":
                output.append(dict(zip(COLUMNS, values, strict=True)))
    return output


def main(arguments):
    if len(arguments) != 2:
        sys.exit("usage: python settlement_program.py FOLDER OUT.csv")
    lines = settle(arguments[0])
    with Path(arguments[1]).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(lines)


if __name__ == "__main__":
    main(sys.argv[1:])
