"""A whole day: SCUC, then RTC every 15 minutes and RTD every five."""

import json
from copy import deepcopy
from datetime import datetime
from fractions import Fraction

import pytest

import tariff
from tests.support.small_runs import (
    CHEAP,
    DAY,
    DEAR,
    case,
    changed,
    energy,
    prices,
    states,
    trade,
    unit,
)

BASE = unit("BASE", 200, 20, minimum_mw=50, response_rate=5)
MID = unit("MID", 100, 40, online=False, minimum_mw=20, minimum_generation_bid=800, start_up_bid=50)
PEAK = unit("PEAK", 300, 500, bid_mode="self_committed_flexible")


def day(hours, loads, *resources, each=None, hourly=None, **more):
    """`loads` are real time's. `each` and `hourly` give some intervals and hours more fields."""
    real_time = {"intervals": case("rtd", loads, each=each)["intervals"]}
    given = case("scuc", hours, *resources, each=hourly, **more)
    return given | {"run": "day", "real_time": real_time}


def cleared(*arguments, **more):
    given = day(*arguments, **more)
    result = tariff.clear(given)
    assert tariff.verify(given, result.to_json()).findings == ()
    return result


def decided(result, kind):
    """Each start or stop, as the times of its RTC run and of its effect."""
    return [
        (name, f"{run.time:%H:%M}", f"{time:%H:%M}")
        for run in result.rtc
        for name, time in getattr(run, kind).items()
    ]


def test_the_output_has_both_markets_and_each_rtc_run():
    output = cleared([150, 150], [150] * 24, BASE).to_json()
    assert (output["day_ahead"]["run"], len(output["day_ahead"]["intervals"])) == ("scuc", 2)
    assert (output["real_time"]["run"], len(output["real_time"]["intervals"])) == ("rtd", 24)
    assert [run["time"][11:16] for run in output["rtc"]][:5] == [
        "00:00",
        "00:15",
        "00:30",
        "00:45",
        "01:00",
    ]
    assert len(output["rtc"]) == 8 and json.dumps(output)


def test_an_interval_has_its_hour_s_fields_unless_it_gives_its_own():
    given = day([150, 90], [], BASE, PEAK, hourly=changed("BASE", [1], uol_n_mw=80))
    given["real_time"]["intervals"] = [{}] * 22 + [{"load_mw": {"A": 70}}] * 2
    given["resources"][0] = BASE | {"response_rate": 100}
    assert energy(tariff.clear(given).real_time, "BASE") == [150] * 12 + [80] * 10 + [70] * 2


def test_real_time_keeps_to_scuc_s_commitment_though_the_load_is_lower():
    result = cleared([170, 205, 170], [170] * 36, BASE, MID)
    assert states(result.real_time, "MID") == "0" * 12 + "1" * 12 + "0" * 12
    assert decided(result, "starts") == [("MID", "00:45", "01:00")]
    assert decided(result, "stops") == [("MID", "01:45", "02:00")]


def test_rtc_stops_a_committed_unit_if_there_would_be_too_much_energy():
    big = MID | {"online": True, "minimum_mw": 60}
    result = cleared([280] * 2, [100] * 24, BASE, big, load_shortage_cost=2000)
    assert result.real_time.intervals[-1].unserved_mw == 0
    assert sum(result.real_time.intervals[-1].online.values()) == 1


@pytest.mark.parametrize(
    ("minutes", "posted", "on_from"), [(30, "00:30", "01:00"), (60, "00:30", "01:30")]
)
def test_after_a_trip_rtc_starts_a_unit_as_soon_as_its_start_time_allows(minutes, posted, on_from):
    """BASE trips at 00:20. The run that posts at 00:30 is the first to know."""
    each = changed("BASE", range(4, 24), outage=True)
    result = cleared([150] * 3, [150] * 24, BASE, MID | {"start_minutes": minutes}, PEAK, each=each)
    assert decided(result, "starts") == [("MID", posted, on_from)]
    assert states(result.real_time, "MID").index("1") == (30 + minutes) // 5
    assert energy(result.real_time, "BASE")[3:5] == [150, 0]


def test_a_unit_with_no_start_time_is_started_only_for_scuc():
    each = changed("BASE", range(4, 24), outage=True)
    assert not decided(cleared([150] * 3, [150] * 24, BASE, MID, PEAK, each=each), "starts")


def test_a_trip_is_a_surprise_and_then_reserve_is_converted_and_priced():
    quick = MID | {"start_minutes": 10, "availability_bids": {"ten_minute": 1}}
    fleet = CHEAP | {"disqualified": True}, unit("TRIPS", 60, 10, disqualified=True), quick
    targets = {"targets_mw": {"NYCA": {"ten_minute": 100}}}
    calm = cleared([150], [150] * 12, *fleet, **targets).real_time
    trip = cleared(
        [150], [150] * 12, *fleet, each=changed("TRIPS", range(6, 12), outage=True), **targets
    )
    assert trip.real_time.intervals[:6] == calm.intervals[:6]
    before, at, after = trip.real_time.intervals[5:8]
    assert (before.schedules["MID"]["ten_minute_mw"], before.prices["A"]["ten_minute"]) == (100, 0)
    assert (at.schedules["MID"]["energy_mw"], at.prices["A"]["ten_minute"]) == (50, 750)
    assert (at.online["MID"], after.online["MID"]) == (False, True)


def test_a_tripped_unit_returns_to_its_commitment_after_its_down_time():
    each = changed("BASE", [2, 3], outage=True)
    result = cleared([150] * 2, [150] * 24, BASE | {"minimum_down_minutes": 60}, PEAK, each=each)
    assert states(result.real_time, "BASE") == "11" + "0" * 13 + "1" * 9


def test_a_unit_is_not_stopped_if_it_could_not_be_back_for_its_next_committed_hour():
    slow = MID | {"online": True, "start_minutes": 480}
    result = cleared(
        [280, 150, 150, 150, 150, 280], [280] * 12 + [150] * 24, BASE | {"response_rate": 99}, slow
    )
    assert states(result.day_ahead, "MID") == "100001"
    assert states(result.real_time, "MID") == "1" * 36


def test_hourly_transactions_are_set_by_the_run_that_posts_at_a_quarter_past():
    """The load rises at 00:20, after that run, so the import follows only two hours later."""
    trades = [trade("PJM", 50, 30)]
    result = cleared([100] * 3, [100] * 4 + [140] * 32, CHEAP, DEAR, transactions=trades)
    assert energy(result.real_time, "PJM") == [0] * 24 + [40] * 12
    assert [f"{run.time:%H:%M}" for run in result.rtc if run.schedules] == [
        "00:15",
        "01:15",
        "02:15",
    ]


@pytest.mark.parametrize("seller", ["PJM", "FIXED"])
def test_a_quarter_hour_s_schedule_is_set_by_the_run_before(seller):
    more = {"transactions": [trade("PJM", 50, 30, hourly=False)]} if seller == "PJM" else {}
    fixed = [] if more else [unit("FIXED", 50, 30, bid_mode="iso_committed_fixed")]
    result = cleared([100], [100] * 4 + [140] * 8, CHEAP, DEAR, *fixed, **more)
    assert energy(result.real_time, seller) == [0] * 9 + [40] * 3


def test_a_forecast_that_cannot_be_met_does_not_abort_the_day():
    """A load 50 MW above its hour is expected to last, but the next hour comes in as bid."""
    result = cleared([100, 190], [150] * 12 + [190] * 12, BASE | {"response_rate": 99})
    assert {each.reference_price for each in result.real_time.intervals} == {20}


def test_load_that_cannot_be_met_names_its_interval():
    with pytest.raises(tariff.TariffError, match=r"real_time: intervals\[3\]: the load of 250 MW"):
        tariff.clear(day([150], [150, 150, 150, 250], BASE))


def test_a_pickup_lasts_ten_minutes_unless_the_intervals_fill_the_day():
    each = {2: {"mode": "large_reserve_pickup"}}
    for count, end in ((11, "00:20"), (12, "00:15")):
        result = cleared([150], [150] * count, BASE, each=each)
        assert f"{result.real_time.intervals[2].time:%H:%M}" == end
        assert ("five minutes and not ten" in " ".join(result.notes)) == (count == 12)


def test_a_day_needs_no_time():
    assert len(cleared([150], [150] * 6, BASE, time=None).rtc) == 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"real_time": None}, 'real_time goes with "run": "day"'),
        ({"run": "scuc"}, 'real_time goes with "run": "day"'),
        ({"real_time": {}}, "real_time: intervals: give at least one"),
        ({"real_time": {"intervals": [{}] * 13}}, r"intervals\[12\]: it ends after the last"),
        ({"real_time": {"intervals": [{"time": f"{DAY}T00:10"}]}}, "does not follow on"),
        ({"real_time": {"intervals": [{}, {"lod_mw": 1}]}}, r"real_time: .*lod_mw"),
        ({"real_time": {"intervals": [{"changes": {"NO": {}}}]}}, "'NO'"),
        ({"real_time": {"intervals": [{}], "edition": "2016-06"}}, "belongs at the top"),
    ],
)
def test_a_day_that_makes_no_sense_is_refused(change, cause):
    with pytest.raises(tariff.TariffError, match=cause):
        tariff.clear(day([150], [150], BASE) | change)


@pytest.mark.parametrize(("date", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
def test_a_day_on_which_the_clocks_change_runs_from_bids_to_a_bill(date, hours, tmp_path):
    """10 MW of spinning reserve at $3 in every hour, held in real time too."""
    seller = BASE | {"availability_bids": {"spinning": 3}}
    targets = {"NYCA": {"spinning": 10}}
    given = day(
        [150] * hours, [150] * (12 * hours), seller, time=f"{date}T00:00", targets_mw=targets
    )
    result = tariff.clear(given)
    assert result.intervals[-1].time.replace(tzinfo=None).time() == datetime.min.time()
    result.write_files(tmp_path)
    audit = tariff.audit(tmp_path / "prices")
    assert (audit.outcome, audit.findings) == ("pass", ())
    bill = tariff.settle(tmp_path, tmp_path, tmp_path)
    assert (bill.outcome, bill.total) == ("pass", 30 * hours)


def test_the_tables_of_a_day_say_which_market_a_row_is_in():
    frame = tariff.clear(day([150], [150] * 2, BASE)).to_polars("schedules")
    assert frame["market"].to_list() == ["day_ahead", "real_time", "real_time"]


def moved(solution, intervals, name, other, mw):
    """With so much more energy from one resource, and as much less from another."""
    solution = deepcopy(solution)
    for t in intervals:
        for each, by in ((name, mw), (other, -mw)):
            schedule = solution["real_time"]["intervals"][t]["schedules"][each]
            schedule["energy_mw"] = Fraction(schedule["energy_mw"]) + by
    return solution


def test_verify_holds_a_transaction_to_the_solution_s_own_rtc_runs():
    given = day([140], [140] * 6, CHEAP, DEAR, transactions=[trade("PJM", 50, 30, hourly=False)])
    right = tariff.clear(given).to_json()
    (found,) = tariff.verify(given, moved(right, [4], "DEAR", "PJM", 10)).findings
    assert (found.interval, found.check, found.message[:4]) == (1 + 4, "feasible", "PJM:")

    dearer = moved(right, [3, 4, 5], "DEAR", "PJM", 30)
    dearer["rtc"][0]["schedules"]["PJM"]["energy_mw"] = 10
    assert [each.section for each in tariff.verify(given, dearer).findings] == ["4.4.1.1"]
    with pytest.raises(tariff.TariffError, match=r"rtc\[0\] has no schedule for 'PJM'"):
        tariff.verify(given, right | {"rtc": []})


def test_verify_objects_to_a_start_that_no_run_could_have_ordered():
    given = day([150], [150] * 4, BASE, MID | {"start_minutes": 240})
    wrong = moved(tariff.clear(given).to_json(), [3], "MID", "BASE", 20)
    wrong["real_time"]["intervals"][3]["online"]["MID"] = True
    (found,) = tariff.verify(given, wrong).findings
    assert "no run ordered its start in time" in found.message


def test_a_stop_that_was_put_off_is_made_as_soon_as_it_can_be():
    fleet = (BASE | {"response_rate": 100}, MID | {"response_rate": 8})
    result = cleared([150, 220, 150], [150] * 12 + [220] * 9 + [260] * 3 + [150] * 12, *fleet)
    # After RTC has ordered the stop, the load needs 60 MW of MID. It must first come down to 20.
    assert energy(result.real_time, "MID")[23:26] == [60, 20, 0]
    assert decided(result, "stops") == [("MID", "01:45", "02:00")]


def test_storage_does_not_keep_putting_off_a_discharge_that_pays():
    bid = [{"up_to_mw": 0, "price": 10}, {"up_to_mw": 20, "price": 50}]
    level = {"energy_capacity_mwh": 20, "energy_level_mwh": 5}
    store = unit("STORE", 20, 50, kind="storage", minimum_mw=-20, energy_bid=bid, **level)
    result = cleared([100], [100] * 12, unit("GAS", 200, 80), store)
    assert energy(result.real_time, "STORE") == [20] * 3 + [0] * 9


SLOW = unit("SLOW", 400, 30, response_rate=5, bid_mode="self_committed_flexible")
BIG = unit("BIG", 300, 60, minimum_mw=150, response_rate=5, start_minutes=60)
WITH_AND_WITHOUT_A_COST = pytest.mark.parametrize("more", [{}, {"load_shortage_cost": 10_000}])


@WITH_AND_WITHOUT_A_COST
def test_a_unit_is_not_stopped_if_the_others_could_not_take_over_in_five_minutes(more):
    dear = BIG | {"minimum_generation_bid": 9000, "metered_mw": 150}
    result = cleared([250], [250] * 12, SLOW | {"metered_mw": 100}, dear, **more)
    assert energy(result.real_time, "BIG") == [150] * 12
    assert prices(result.real_time) == [30] * 12


@WITH_AND_WITHOUT_A_COST
def test_a_unit_is_not_started_if_the_others_could_not_make_room_in_five_minutes(more):
    resting = {"online": False, "minimum_down_minutes": 60, "minutes_in_state": 0}
    cheap = unit("BIG", 300, 20, minimum_mw=150, minimum_generation_bid=3000, **resting)
    result = cleared([250] * 2, [250] * 24, SLOW, cheap, **more)
    assert states(result.day_ahead, "BIG") == "01"
    assert energy(result.real_time, "SLOW") == [250] * 24


def test_rtc_moves_an_import_only_as_far_as_the_others_can_follow_in_five_minutes():
    cheaper = {1: {"transactions": [trade("PJM", 100, 10)]}}
    result = cleared(
        [300] * 3, [300] * 36, SLOW, transactions=[trade("PJM", 100, 50)], hourly=cheaper
    )
    assert energy(result.real_time, "PJM") == [0] * 12 + [25] * 12 + [0] * 12


@WITH_AND_WITHOUT_A_COST
def test_rtd_withdraws_a_start_for_which_there_is_no_room(more):
    base = SLOW | {"uol_n_mw": 200, "response_rate": 2}
    block = unit("GT", 80, 100, fixed_block=True, online=False, start_minutes=10)
    result = cleared([195], [195] * 3 + [201] + [195] * 8, base, block, **more)
    assert energy(result.real_time, "GT") == [0] * 3 + [1] + [0] * 8


def test_verify_needs_an_order_from_rtc_for_a_slow_start():
    given = day([150] * 2, [150] * 6 + [240] * 18, BASE, MID | {"start_minutes": 30}, PEAK)
    right = tariff.clear(given).to_json()
    (ordering,) = (index for index, run in enumerate(right["rtc"]) if run["starts"])
    assert tariff.verify(given, right).ok
    late = deepcopy(right)
    late["rtc"][ordering + 1]["starts"] = late["rtc"][ordering].pop("starts")
    (found,) = tariff.verify(given, late).findings
    assert (found.check, found.message[:20]) == ("feasible", "MID must be off line")


def test_a_start_and_a_stop_are_put_off_together_if_neither_fits_alone():
    block = unit("OLD", 100, 80, fixed_block=True, start_minutes=240)
    new = unit("NEW", 70, 40, minimum_mw=60, response_rate=1, online=False, start_minutes=240)
    new |= {"minimum_down_minutes": 60, "minutes_in_state": 0}
    base = SLOW | {"uol_n_mw": 300, "response_rate": 8}
    loads = [330] * 12 + [340] * 3
    result = cleared([330] * 2, loads, base, block, new, load_shortage_cost=5000)
    assert ("OLD", "00:45", "01:00") in decided(result, "stops")
    assert not any(each.unserved_mw for each in result.real_time.intervals)
