"""What SCUC and RTC weigh in choosing who runs, and what the result costs (17.1.3, 4.4.1.1)."""

import pytest

from tests.support.small_runs import (
    BLOCK,
    CHEAP,
    DEAR,
    base_points,
    changed,
    energy,
    prices,
    rtc,
    scuc,
    states,
    trade,
    unit,
)

# For 50 MW it costs 800 + 30 x 40 an hour, which is $1,000 less than DEAR.
MID = unit("MID", 100, 40, online=False, minimum_mw=20, minimum_generation_bid=800)
SPARE = unit("SPARE", 100, 90, online=False, minimum_generation_bid=10)
QUICK = unit("QUICK", 40, 30, online=False, start_minutes=10, availability_bids={"ten_minute": 5})
NO_RESERVE = {"bid_mode": "iso_committed_fixed", "availability_bids": {}}


@pytest.mark.parametrize(
    ("hours", "bid", "online"),
    [(1, 999.5, "1"), (1, 1000.5, "0"), (2, 1999.5, "11"), (2, 2000.5, "00")],
)
def test_a_unit_is_started_if_it_saves_more_than_its_start_up_bid(hours, bid, online):
    assert states(scuc([50] * hours, MID | {"start_up_bid": bid}, DEAR), "MID") == online


@pytest.mark.parametrize(("bid", "online"), [(1799.5, "1"), (1800.5, "0")])
def test_a_unit_stops_for_nothing_once_its_minimum_generation_bid_outweighs_its_saving(bid, online):
    running = MID | {"online": True, "minimum_generation_bid": bid, "start_up_bid": 5000}
    assert states(scuc([50], running, DEAR), "MID") == online


@pytest.mark.parametrize(("bid", "online"), [(399, "101"), (401, "111")])
def test_a_unit_idles_through_a_dip_if_that_is_cheaper_than_starting_again(bid, online):
    """Its minimum costs $800, and saves 20 MW of CHEAP at $20."""
    running = MID | {"online": True, "start_up_bid": bid}
    assert states(scuc([150, 50, 150], CHEAP, running), "MID") == online


@pytest.mark.parametrize(("bid", "online"), [(2499, "1"), (2501, "0")])
def test_rtc_weighs_a_start_against_two_and_a_half_hours_of_savings(bid, online):
    quick = MID | {"start_minutes": 10, "start_up_bid": bid}
    assert states(rtc([50], quick, DEAR), "MID") == online * 10


@pytest.mark.parametrize(("bid", "online"), [(249, "1"), (251, "0")])
def test_rtc_weighs_a_start_against_what_it_saves_on_regulation(bid, online):
    """10 MW at $10 less, for two and a half hours."""
    quick = unit("QUICK", 50, 60, online=False, start_minutes=10, start_up_bid=bid)
    fleet = [
        offer | {"regulation": {"mw": 10, "capacity_bid": price}}
        for offer, price in ((quick, 2), (DEAR, 12))
    ]
    assert states(rtc([50], *fleet, regulation_target_mw=10), "QUICK") == online * 10


@pytest.mark.parametrize(("load", "online"), [(20, "1"), (19.5, "0")])
def test_a_unit_is_not_committed_for_less_than_its_minimum(load, online):
    assert states(scuc([load], MID, DEAR), "MID") == online


@pytest.mark.parametrize("offer", [MID, MID | NO_RESERVE])
@pytest.mark.parametrize(("load", "online"), [(80, "0"), (80.5, "1")])
def test_a_bid_beyond_the_upper_operating_limit_is_not_counted_on(offer, load, online):
    assert states(scuc([load], offer | {"uol_n_mw": 80}, SPARE), "SPARE") == online


def test_a_unit_with_no_minimum_and_no_reserve_must_still_be_on_line_to_give_energy():
    result = scuc([0.5, 0, 100], SPARE | NO_RESERVE)
    assert states(result, "SPARE") == "101"


@pytest.mark.parametrize("offer", [CHEAP, MID | {"minimum_mw": 80}], ids=["kept on", "chosen"])
@pytest.mark.parametrize(("load", "online"), [(80, "0"), (80.5, "1")])
def test_a_unit_is_started_when_energy_leaves_too_little_room_for_reserve(offer, load, online):
    result = scuc([load], offer, SPARE, targets_mw={"NYCA": {"spinning": 20}})
    assert states(result, "SPARE") == online and not result.intervals[0].shortages


@pytest.mark.parametrize(("bid", "online"), [(99, "1"), (101, "0")])
def test_a_unit_is_started_if_it_saves_more_on_spinning_reserve_than_it_costs(bid, online):
    holder = CHEAP | {"availability_bids": {"spinning": 5}}
    spare = SPARE | {"minimum_generation_bid": bid}
    result = scuc([50], holder, spare, targets_mw={"NYCA": {"spinning": 20}})
    assert states(result, "SPARE") == online


@pytest.mark.parametrize(("target", "online"), [(40, "0"), (40.5, "1")])
def test_an_off_line_unit_holds_reserve_up_to_its_limit(target, online):
    spare = SPARE | {"availability_bids": {"spinning": 6}}
    result = scuc([100], CHEAP, QUICK, spare, targets_mw={"NYCA": {"ten_minute": target}})
    assert (states(result, "SPARE"), states(result, "QUICK")) == (online, "0")


@pytest.mark.parametrize(("bid", "online"), [(199, "1"), (201, "0")])
def test_off_line_reserve_is_weighed_at_its_availability_bid(bid, online):
    spare = SPARE | {"minimum_generation_bid": bid}
    result = scuc([100], CHEAP, QUICK, spare, targets_mw={"NYCA": {"ten_minute": 40}})
    assert states(result, "SPARE") == online


def test_a_unit_that_is_started_no_longer_holds_off_line_reserve():
    result = scuc([140], CHEAP, QUICK, SPARE, targets_mw={"NYCA": {"ten_minute": 10}})
    assert states(result, "SPARE") == "1" and not result.intervals[0].shortages


@pytest.mark.parametrize(("served", "online"), [(119, "1"), (120, "0")])
def test_a_unit_holds_off_line_reserve_only_after_its_minimum_down_time(served, online):
    resting = QUICK | {"minimum_down_minutes": 120, "minutes_in_state": served}
    spare = SPARE | {"minimum_generation_bid": 500}
    result = scuc([100], CHEAP, resting, spare, targets_mw={"NYCA": {"ten_minute": 40}})
    assert states(result, "SPARE") == online


@pytest.mark.parametrize(("load", "online"), [(60, "1"), (50, "0")])
def test_a_unit_gives_way_if_its_minimum_leaves_no_room_to_regulate_down(load, online):
    """HEAVY saves $1 on each MW, but a shortage of regulation costs $25."""
    regulates = {"regulation": {"mw": 10, "capacity_bid": 0}}
    heavy = unit("HEAVY", 100, 59, minimum_mw=50, minimum_generation_bid=50 * 59, **regulates)
    result = scuc([load], heavy, DEAR | regulates, regulation_target_mw=10)
    assert states(result, "HEAVY") == online


@pytest.mark.parametrize(("load", "online"), [(30, "1"), (29.5, "0")])
def test_small_old_wind_is_not_backed_down_to_make_room_for_a_minimum(load, online):
    old = {"kind": "wind", "availability_bids": {}, "forecast_mw": 10, "operating_by_2002": True}
    assert states(scuc([load], unit("WIND", 12, 70, **old), MID, DEAR), "MID") == online


@pytest.mark.parametrize(("price", "online"), [(39, "0"), (41, "1")])
def test_an_import_is_weighed_against_a_start(price, online):
    result = scuc([50], MID, transactions=[trade("PJM", 50, price)])
    assert (states(result, "MID"), states(result, "PJM")) == (online, "1")


def test_the_cost_counts_each_start_at_its_own_hour_s_bid():
    each = changed("MID", [3], start_up_bid=7)
    result = scuc([50, 50, 0, 50], MID | {"start_up_bid": 100}, each=each)
    assert result.cost == 3 * 2000 + 100 + 7


def test_a_unit_that_was_on_line_pays_for_no_start():
    assert scuc([50], MID | {"online": True, "start_up_bid": 100}).cost == 2000


def test_rtc_s_cost_is_for_all_ten_quarter_hours():
    assert rtc([50], MID | {"start_minutes": 10, "start_up_bid": 100}).cost == 2.5 * 2000 + 100


@pytest.mark.parametrize("run", [scuc, rtc])
def test_a_committed_block_runs_at_its_maximum_but_is_flexible_for_prices(run):
    result = run([120], CHEAP, BLOCK)
    assert base_points(result, "BLOCK", "physical")[0] == 40
    assert base_points(result, "BLOCK", "pricing")[0] == 20
    assert (energy(result, "CHEAP")[0], prices(result)[0]) == (80, 100)


def test_a_block_sets_no_price_in_an_hour_for_which_it_is_not_committed():
    block = unit("BLOCK", 40, 10, fixed_block=True)
    result = scuc([30, 50], block, DEAR)
    assert (states(result, "BLOCK"), base_points(result, "BLOCK", "pricing")) == ("01", [0, 40])
    assert prices(result) == [60, 60]


def test_any_other_unit_keeps_its_minimum_for_prices():
    result = scuc([110], CHEAP, MID)
    assert (base_points(result, "MID", "pricing"), prices(result)) == ([20], [20])


@pytest.mark.parametrize(("run", "name"), [(scuc, "SCUC pass 5"), (rtc, "RTC's advisory")])
def test_a_result_names_the_pass_that_priced_it(run, name):
    assert all(name in each.priced_in for each in run([50], CHEAP).intervals)


def test_every_hour_of_scuc_is_binding():
    assert [each.binding for each in scuc([50] * 3, CHEAP).intervals] == [True] * 3
