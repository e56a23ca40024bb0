"""Which payment for Energy is due, at which LBMP, and the cells that it needs."""

import pytest

from tests.support.common import ZONES, lbmp_text
from tests.support.small_settlements import (
    BY_INTERVAL,
    HOURLY,
    at,
    changed,
    ends_of,
    file,
    held,
    interval_prices,
    lacking,
    lbmps,
    listed,
    moved,
    refused,
    said,
    settle,
    sold,
    without,
)

PRICES = [HOURLY, BY_INTERVAL, lbmps(40)]
RESERVING = sold(spinning_mw=10, energy_mw=20)
REGULATING = sold(regulation_mw=5, energy_mw=20)
FOLLOWING = {"regulation_mw": 5, "actual_mw": 30, "agc_base_point_mw": 30}
FLAT = FOLLOWING | {"rtd_base_point_mw": 20, "energy_bid": 43, "reference_bid": 43}
STEPS = FOLLOWING | {"rtd_base_point_mw": 20}
STEPS |= {"bid_1_mw": 24, "bid_1_price": 41, "bid_1_reference": 41}
STEPS |= {"bid_2_mw": 30, "bid_2_price": 50, "bid_2_reference": 50}
FLYWHEEL = {"kind": "storage", "limited_energy_storage": "yes"}


def energy(result, resource="U"):
    """The resource's totals for Energy that are not zero."""
    others = ("day_ahead", "balancing", "total")
    return {kind: x for kind, x in result.totals[resource].items() if x and kind not in others}


def test_conversion_needs_reserve_sold_day_ahead():
    awards = sold(spinning_mw=1, regulation_mw=0, energy_mw=20)
    awards += sold("V", spinning_mw=0, regulation_mw=1, energy_mw=20)
    mw = {"spinning_mw": 0, "regulation_mw": 0, "directed_mw": 30}
    result = settle(awards, held(**mw) + held("V", **mw), PRICES)
    assert (energy(result), energy(result, "V")) == ({"conversion": 400}, {})
    assert said(result.caveats, "each resource was taken as a generator") == 1


def test_a_direction_to_withdraw_less_is_paid_too():
    awards = sold(spinning_mw=10, energy_mw=-20)
    result = settle(awards, held(spinning_mw=10, directed_mw=-5), PRICES)
    assert energy(result) == {"conversion": 15 * 40}


def test_with_no_day_ahead_energy_all_that_is_directed_is_paid():
    result = settle(sold(spinning_mw=10), held(spinning_mw=10, directed_mw=30), PRICES)
    assert energy(result) == {"conversion": 1200}
    assert said(result.caveats, "no energy_mw, so none was taken as sold") == 1


def test_regulating_comes_before_conversion_only_where_there_is_a_signal():
    awards = sold(spinning_mw=10, regulation_mw=1, energy_mw=20)
    cells = {"spinning_mw": 10, "regulation_mw": 1, "directed_mw": 30, "actual_mw": 26}
    assert energy(settle(awards, held(**cells), PRICES)) == {"conversion": 400}
    result = settle(awards, held(**cells, agc_base_point_mw=23), PRICES)
    assert energy(result) == {"regulating_energy": 3 * 40}


def test_each_kind_of_resource_has_its_own_payment():
    resources = listed() + listed("LOAD", kind="demand_side") + listed("WHEEL", **FLYWHEEL)
    names = ("U", "LOAD", "WHEEL")
    awards = [row for name in names for row in sold(name, regulation_mw=5, energy_mw=20)]
    rows = [row for name in names for row in held(name, **FOLLOWING)]
    result = settle(awards, rows, PRICES, resources)
    assert [energy(result, name) for name in names] == [
        {"regulating_energy": 400},
        {},
        {"storage_energy": 1200},
    ]
    assert not said(result.caveats, "taken as a generator")


def test_no_lbmp_is_needed_where_no_energy_is_due():
    idle = held(regulation_mw=0, actual_mw=-3, agc_base_point_mw=None)
    result = settle(sold(regulation_mw=0), idle)
    assert list(result.totals["U"]) == ["day_ahead", "balancing", "total"]


def test_storage_without_its_output_has_no_energy():
    rows = held(spinning_mw=10, directed_mw=30)
    assert energy(settle(RESERVING, rows, PRICES, listed(**FLYWHEEL))) == {}


def test_a_schedule_of_output_alone_settles_storage():
    result = settle(sold(spinning_mw=0), held(actual_mw=-3), PRICES, listed(**FLYWHEEL))
    assert energy(result) == {"storage_energy": -120}


def test_storage_is_paid_hours_with_different_numbers_of_intervals():
    ends = without(ends_of(hours=2), "11:20")
    at_the_bus = [lbmps(40, ends[:12], {"U": 7}), lbmps(10, ends[12:], {"U": 7})]
    rows = held(ends=ends, spinning_mw=0, actual_mw=3) + held("V", spinning_mw=0, actual_mw=None)
    resources = listed(ptid=7, **FLYWHEEL) + listed("V")
    prices = [HOURLY, interval_prices(ends), *at_the_bus]
    result = settle(sold(spinning_mw=0), rows, prices, resources)
    assert result.lines()["amount"].to_list() == ["120.00", "30.00"]


def test_storage_needs_the_lbmps_of_its_whole_hour():
    prices = [HOURLY, BY_INTERVAL, lbmps(40, ends_of()[:-1])]
    rows = held(ends=ends_of()[:2], spinning_mw=0, actual_mw=3)
    with refused("rt.csv, row 2: .* has no real-time LBMP"):
        settle(sold(spinning_mw=0), rows, prices, listed(**FLYWHEEL))


def test_a_resource_takes_its_bus_s_lbmp_or_else_its_own_zone_s():
    by_zone = iter([*range(1, len(ZONES) + 1)] * 12)
    zonal = file("realtime_zone.csv", lbmp_text(ends_of(), lambda: next(by_zone)))
    prices = [HOURLY, BY_INTERVAL, zonal, lbmps(55, buses={"X": 23512})]
    who = [("23512", "F", None), ("V", "C", 99), ("W", "J", "n/a")]
    awards = [sold(n, zone=z, ptid=p, spinning_mw=1, energy_mw=0)[0] for n, z, p in who]
    rows = [row for n, z, _ in who for row in held(n, zone=z, spinning_mw=1, directed_mw=1)]
    result = settle(awards, rows, prices)
    assert [totals["conversion"] for totals in result.totals.values()] == [55, 3, 10]
    assert said(result.caveats, "zonal LBMPs") == 1
    assert not said(settle(awards[:1], rows[:12], prices).caveats, "zonal LBMPs")


def test_both_parts_of_a_split_interval_take_its_lbmp():
    ends = moved(ends_of(), "10:15", "10:17")
    rows = held(ends=ends_of()[2::3], spinning_mw=10, directed_mw=30)
    result = settle(RESERVING, rows, [HOURLY, interval_prices(ends), lbmps(40, ends)], hold="15min")
    assert energy(result) == {"conversion": 400}


def test_only_the_intervals_with_energy_need_an_lbmp():
    prices = [HOURLY, BY_INTERVAL, lbmps(40, ends_of()[:2])]
    rows = held(spinning_mw=10, directed_mw=None)
    rows += held(ends=[at("15:00")], spinning_mw=0, directed_mw=None)
    result = settle(RESERVING, changed(rows, 1, directed_mw=23), prices)
    assert energy(result) == {"conversion": 10}
    with refused("rt.csv, row 4: .* has no real-time LBMP"):
        settle(RESERVING, changed(rows, 2, directed_mw=23), prices)


def test_a_flat_bid_holds_at_any_output():
    result = settle(REGULATING, held(**FLAT), PRICES)
    assert energy(result) == {"regulating_energy": 400, "revenue_adjustment": 10 * (43 - 40)}


def test_a_bid_may_be_negative():
    rows = held(**FLAT | {"energy_bid": -5, "reference_bid": -5})
    assert energy(settle(REGULATING, rows, PRICES))["revenue_adjustment"] == 10 * (-5 - 40)


def test_a_row_may_leave_a_step_blank():
    """Eleven intervals have 4 MW at $41 and 6 at $50. The first has all ten at $41."""
    short = {"bid_1_mw": 30, "bid_2_mw": None, "bid_2_price": None, "bid_2_reference": None}
    result = settle(REGULATING, changed(held(**STEPS), 0, **short), PRICES)
    assert energy(result)["revenue_adjustment"] * 12 == 11 * (4 + 60) + 10
    assert not said(result.caveats, "4.4.1.2.4")


def test_a_row_that_is_not_regulating_may_have_any_bid():
    nonsense = {"regulation_mw": 0, "bid_2_mw": 1, "bid_2_price": 0, "agc_base_point_mw": 99}
    result = settle(REGULATING, changed(held(**STEPS), 0, **nonsense, actual_mw=-1), PRICES)
    assert float(energy(result)["revenue_adjustment"]) == round(64 * 11 / 12, 2)
    assert not said(result.caveats, "4.4.1.2.4")


def test_a_bid_s_twentieth_step_is_read_and_no_more():
    cells = FOLLOWING | {"rtd_base_point_mw": 29}
    for n in range(1, 22):
        cells |= {f"bid_{n}_mw": 10 + n, f"bid_{n}_price": 40 + n, f"bid_{n}_reference": 40 + n}
    result = settle(REGULATING, held(**cells), PRICES)
    assert energy(result)["revenue_adjustment"] == 20
    assert said(result.caveats, "'bid_21_mw'") == 1


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"actual_mw": None}, "actual_mw is empty"),
        ({"bid_1_mw": None}, "bid_1_mw is empty"),
        ({"bid_2_price": None}, "bid_2_price is empty"),
        ({"rtd_base_point_mw": -0.5}, "rtd_base_point_mw '-0.5' is negative"),
        ({"bid_1_mw": -1}, "bid_1_mw '-1' is negative"),
        ({"bid_2_mw": 24}, "bid_2_mw '24' is not above the step before"),
        ({"agc_base_point_mw": 30.5}, "agc_base_point_mw '30.5' is beyond the bid's last step"),
        ({"rtd_base_point_mw": 31}, "rtd_base_point_mw '31' is beyond the bid's last step"),
    ],
)
def test_a_bad_cell_of_an_adjustment_is_refused_at_its_row(cells, message):
    with refused(f"rt.csv, row 4: {message}"):
        settle(REGULATING, changed(held(**STEPS), 2, **cells), PRICES)


@pytest.mark.parametrize("column", ["actual_mw", "agc_base_point_mw"])
def test_a_regulating_generator_cannot_withdraw(column):
    with refused(f"rt.csv, row 2: {column} '-1' is negative, which 15.3.6"):
        settle(REGULATING, held(**FOLLOWING | {column: -1}), PRICES)


@pytest.mark.parametrize(
    ("left_out", "asked_for"), [("actual_mw", "actual_mw"), ("reference_bid", "bid_1_reference")]
)
def test_a_column_that_energy_needs_is_asked_for(left_out, asked_for):
    with refused(f"rt.csv: to settle energy, it needs the column {asked_for} too"):
        settle(REGULATING, lacking(held(**FLAT), left_out), PRICES)


def test_a_bid_that_is_too_short_is_not_said_to_be_cut_off():
    with refused("is beyond the bid's last step$"):
        settle(REGULATING, held(**STEPS | {"agc_base_point_mw": 31}), PRICES)


def test_the_eleventh_step_must_rise_even_if_no_base_point_reaches_it():
    eleventh = {"bid_11_mw": 5, "bid_11_price": 60, "bid_11_reference": 60}
    with refused("row 2: bid_11_mw '5' is not above the step before"):
        settle(REGULATING, held(**STEPS, **eleventh), PRICES)


def test_an_edition_with_no_rule_for_a_bid_s_form_takes_a_falling_price(tmp_path):
    edition = tmp_path / "mine.toml"
    edition.write_text('format = 1\nextends = "2021-07"\ndescription = "M"\nwithout = ["energy"]\n')
    result = settle(REGULATING, held(**STEPS | {"bid_2_price": 40}), PRICES, edition=edition)
    assert energy(result)["revenue_adjustment"] == 4
    assert not said(result.caveats, "4.4.1.2.4")


def test_energy_at_a_stamp_that_the_prices_lack_is_refused():
    rows = held(ends=[at("10:07")], spinning_mw=0, actual_mw=1)
    with refused("rt.csv, row 2: .* is not an interval of the real-time prices"):
        settle(sold(spinning_mw=0), rows, PRICES, listed(**FLYWHEEL))
