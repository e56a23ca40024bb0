"""Some expected lines of `energy` and `self-supply` at seed 0, worked from the tariff's text.

The numbers are copied from the scenarios' input files. A list of terms has one for each interval.
"""

import csv

import pytest

import tariff

MIDNIGHT = "2024-06-18T00:00:00-04:00"
ONE_OCLOCK = "2024-06-18T01:00:00-04:00"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("vectors")
    tariff.vectors(root, system="settlement", scenarios=["energy", "self-supply"])
    return root / "settlement"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def expected(scenario, resource, hour):
    """One hour's amounts, by product and settlement."""
    return {
        (line["product"], line["settlement"]): float(line["amount"])
        for line in rows(scenario / "expected.csv")
        if (line["resource"], line["hour_beginning"]) == (resource, hour)
    }


def to_the_cent(amount):
    return pytest.approx(amount, abs=0.005)


def test_a_generator_is_paid_on_the_lower_of_its_output_and_its_signal(folder):
    """15.3.6.1(A), from the 96.6 MW sold Day-Ahead. It does not regulate from 00:35 to 00:40."""
    terms = [
        (109.2 - 96.6) * 33.50 * 5,
        (93.1 - 96.6) * 67.90 * 5,
        (122.1 - 96.6) * 58.24 * 5,
        (99.9 - 96.6) * 59.43 * 5,
        (94 - 96.6) * 39.05 * 1,  # its output, which is below the signal of 100.1
        (102.2 - 96.6) * 79.65 * 4,
        (90 - 96.6) * 678.62 * 5,
        (58.6 - 96.6) * 616.28 * 5,
        (68.6 - 96.6) * 34.95 * 10,  # its output
        (80.6 - 96.6) * 86.47 * 5,  # its output
        (74.2 - 96.6) * 36.77 * 5,
    ]
    lines = expected(folder / "energy", "CITY 2", MIDNIGHT)
    assert lines["energy", "regulating_energy"] == to_the_cent(sum(terms) / 60)


def test_a_bid_far_above_its_reference_is_capped_only_on_the_way_up(folder):
    """15.3.6.2. The steps end at 90, 110 and 200 MW, and are bid at $181.23, $188.31 and $194.52.

    Their references plus $100 are $139.19, $143.98 and $149.82.
    """
    terms = [
        (120.7 - 117.9) * (33.50 - 194.52) * 5,  # down, but not as far as AGC
        ((90 - 74.9) * (139.19 - 67.90) + (93.1 - 90) * (143.98 - 67.90)) * 5,
        (122.1 - 115.8) * (149.82 - 58.24) * 5,  # up, and past AGC
        ((116.9 - 110) * (39.05 - 194.52) + (110 - 100.1) * (39.05 - 188.31)) * 1,
        ((90 - 84.9) * (139.19 - 79.65) + (102.2 - 90) * (143.98 - 79.65)) * 4,
        (109.2 - 99.4) * (678.62 - 188.31) * 5,
        (75.1 - 67.1) * (616.28 - 181.23) * 5,
        (85 - 74.9) * (34.95 - 181.23) * 10,
        (87.5 - 83.1) * (86.47 - 181.23) * 5,
    ]
    lines = expected(folder / "energy", "CITY 2", MIDNIGHT)
    assert lines["energy", "revenue_adjustment"] == to_the_cent(sum(terms) / 60)


def test_a_bid_far_below_its_reference_is_raised_only_on_the_way_down(folder):
    """15.3.6.2. The same steps are now bid at -$6.18, $6.64 and $12.66.

    Their references less $100 are $29.25, $44.13 and $51.07.
    """
    terms = [
        (133.8 - 127.5) * (12.66 - 87.80) * 5,
        (121.7 - 115.8) * (51.69 - 51.07) * 1,
        ((115.5 - 110) * (43.79 - 51.07) + (110 - 107.8) * (43.79 - 44.13)) * 4,
        (83.2 - 79.2) * (-6.18 - 543.12) * 5,
        ((93.1 - 90) * (33.20 - 44.13) + (90 - 82.6) * (33.20 - 29.25)) * 5,
        (87.8 - 87.5) * (-6.18 - 52.39) * 5,
        (103.3 - 92.4) * (6.64 - 34.92) * 5,
        (128.5 - 127) * (63.43 - 51.07) * 10,
        (126 - 116) * (34.70 - 51.07) * 5,
    ]
    lines = expected(folder / "energy", "CITY 2", ONE_OCLOCK)
    assert lines["energy", "revenue_adjustment"] == to_the_cent(sum(terms) / 60)


def test_limited_storage_is_paid_its_net_energy_at_the_hour_s_average(folder):
    """15.3.6.1(B). Each sum has the five-minute intervals, then those of 1, 4 and 10 minutes."""
    five_minute_mw = -13.8 + 9 - 5.4 + 18 + 16.8 + 5.4 - 7.8 - 10.2 - 6
    net_mwh = (five_minute_mw * 5 - 16.8 * 1 - 16.8 * 4 - 14.4 * 10) / 60
    five_minute_lbmps = 34.53 + 82.03 + 44.26 + 44.94 + 661.57 + 617.67 + 71.17 + 71.14 + 29.35
    average = (five_minute_lbmps * 5 + 52.70 * 1 + 79.05 * 4 + 34.78 * 10) / 60
    lines = expected(folder / "energy", "FLYWHEEL 4", MIDNIGHT)
    assert lines["energy", "storage_energy"] == to_the_cent(net_mwh * average)


def test_demand_has_no_energy_and_limited_storage_no_adjustment(folder):
    lines = [row for row in rows(folder / "energy" / "expected.csv") if row["product"] == "energy"]

    def kinds(resource):
        return {line["settlement"] for line in lines if line["resource"] == resource}

    assert kinds("MILL 5") == set()
    assert kinds("FLYWHEEL 4") == {"storage_energy"}
    assert kinds("BATTERY 3") == {"regulating_energy", "revenue_adjustment"}


def test_a_charge_is_reduced_by_the_market_value_of_the_reserve(folder):
    """15.4.8, with the value from 15.4.5.1 and 15.4.6.3. Regulation is no part of it."""
    scenario = folder / "self-supply"
    schedule = rows(scenario / "real-time.csv")[:12]
    prices = [row for row in rows(scenario / "rtasp.csv") if row["Name"] == "WEST"][:12]
    value = 24.8 * 17.50 + 59.1 * 12.02
    for column, price, sold_mw in [
        ("spinning_mw", "10 Min Spinning Reserve ($/MWHr)", 0),
        ("ten_minute_mw", "10 Min Non-Synchronous Reserve ($/MWHr)", 24.8),
        ("thirty_minute_mw", "30 Min Operating Reserve ($/MWHr)", 59.1),
    ]:
        for row, posted in zip(schedule, prices, strict=True):
            value += (float(row[column]) - sold_mw) * float(posted[price]) * 5 / 60
    lines = expected(scenario, "WEST 1", "2023-11-05T00:00:00-04:00")
    net_charge = -sum(amount for (product, _), amount in lines.items() if product != "regulation")
    assert lines["reserves", "self_supply"] == -229.24
    assert net_charge == pytest.approx(229.24 - value, abs=5 * 0.005)  # five lines are rounded
    assert net_charge < 0


def test_a_customer_with_no_reserve_pays_the_whole_charge_of_each_hour(folder):
    scenario = folder / "self-supply"
    assert expected(scenario, "LOAD 5", "2023-11-05T01:00:00-04:00") == {}
    second = expected(scenario, "LOAD 5", "2023-11-05T01:00:00-05:00")
    assert second == {("reserves", "self_supply"): -66806.79}
