"""A settlement system for every scenario, in which the tests plant mistakes.

Reserves and regulation are the blind program's. Energy at buses and on stepped bids (15.3.6) and
Self-Supply (15.4.8) are written here from the tariff's text, and use nothing from `tariff`.
"""

from collections import defaultdict
from fractions import Fraction

from tests.blind import settlement_program as blind


def integral(row, low, high, height):
    """The area under `height(bid, reference)` between two outputs."""
    area = 0
    start = 0
    for step in (1, 2, 3):
        end = Fraction(row[f"bid_{step}_mw"])
        bid = Fraction(row[f"bid_{step}_price"])
        reference = Fraction(row[f"bid_{step}_reference"])
        area += max(0, min(high, end) - max(low, start)) * height(bid, reference)
        start = end
    return area


def adjustment_rate(row, lbmp):
    """15.3.6.2, in dollars an hour."""
    rtd = Fraction(row["rtd_base_point_mw"])
    agc = Fraction(row["agc_base_point_mw"])
    actual = Fraction(row["actual_mw"])

    def upward(bid, reference):
        if bid > lbmp:
            bid = min(bid, reference + 100)
        return bid - lbmp

    def downward(bid, reference):
        if bid < lbmp:
            bid = max(bid, reference - 100)
        return lbmp - bid

    if agc > rtd:
        return integral(row, rtd, max(rtd, min(agc, actual)), upward)
    return integral(row, min(rtd, max(agc, actual)), rtd, downward)


def generator_lines(award, rows, lbmps, lengths):
    """15.3.6.1(A) and 15.3.6.2."""
    for end, row in rows.items():
        if Fraction(row["regulation_mw"]) > 0:
            length = lengths[end]
            injection = min(Fraction(row["actual_mw"]), Fraction(row["agc_base_point_mw"]))
            unsold = injection - Fraction(award["energy_mw"])
            yield "energy", "regulating_energy", unsold * lbmps[end] * length
            yield "energy", "revenue_adjustment", adjustment_rate(row, lbmps[end]) * length


def storage_lines(rows, lbmps, lengths):
    """15.3.6.1(B)."""
    mwh = {end: Fraction(row["actual_mw"]) * lengths[end] for end, row in rows.items()}
    average = sum(lbmps[end] * lengths[end] for end in rows)
    yield "energy", "storage_energy", sum(mwh.values()) * average


def energy_lines(listed, award, rows, lbmps, lengths):
    if listed["limited_energy_storage"] == "yes":
        yield from storage_lines(rows, lbmps, lengths)
    elif listed["kind"] != "demand_side":
        yield from generator_lines(award, rows, lbmps, lengths)


def self_supply_lines(award, lines):
    """15.4.8: the whole charge. The reserve among the hour's other `lines` is what reduces it."""
    charge = Fraction(award["reserve_charge"])
    yield "reserves", "self_supply", -charge


def reserve_value(lines):
    return sum(amount for product, _, amount in lines if product in blind.RESERVES)


def settle(folder):
    day_ahead = blind.posted(folder / "damasp.csv")
    real_time = blind.posted(folder / "rtasp.csv")
    at_buses = blind.posted(folder / "realtime_gen.csv", optional=True)
    in_zones = blind.posted(folder / "realtime_zone.csv", optional=True)
    posted_lbmps = {(row["PTID"], end): row for (_, end), row in at_buses.items()} | in_zones
    listed = {row["resource"]: row for row in blind.read(folder / "resources.csv", optional=True)}
    lengths = blind.intervals(real_time)
    schedules = defaultdict(dict)
    for row in blind.read(folder / "real-time.csv"):
        end = blind.instant(row["interval_end"])
        schedules[row["resource"], blind.hour_of(end)][end] = row
    totals = defaultdict(Fraction)
    for award in blind.read(folder / "day-ahead.csv"):
        name = award["resource"]
        hour = blind.instant(award["hour_beginning"])
        zone = blind.ZONES[award["zone"]]
        rows = schedules[name, hour]
        prices = {end: real_time[zone, end] for end in rows}
        lines = list(blind.hour_lines(award, rows, day_ahead[zone, hour], prices, lengths[hour]))
        if name in listed:
            place = listed[name]["ptid"]
            lbmps = {end: Fraction(posted_lbmps[place, end]["LBMP ($/MWHr)"]) for end in rows}
            lines += energy_lines(listed[name], award, rows, lbmps, lengths[hour])
        if "reserve_charge" in award:
            lines += list(self_supply_lines(award, lines))
        for product, settlement, amount in lines:
            totals[name, award["hour_beginning"], product, settlement] += amount
    return [
        dict(zip(blind.COLUMNS, (*key, blind.dollars(amount)), strict=True))
        for key, amount in totals.items()
        if amount
    ]
