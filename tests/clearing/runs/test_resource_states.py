"""Starts, stops, outages and derates, in each kind of run."""

import pytest

import tariff
from tests.support.small_runs import (
    CHEAP,
    DAY,
    DEAR,
    base_points,
    case,
    changed,
    energy,
    prices,
    rtc,
    rtd,
    scuc,
    states,
    trade,
    unit,
)

STEAM = unit("STEAM", 100, 10, minimum_mw=20, response_rate=2, metered_mw=60)
QUICK = unit("QUICK", 100, 30, online=False, start_minutes=10, minimum_mw=10, response_rate=8)
LARGE = "large_reserve_pickup"
MAXIMUM = "maximum_generation_pickup"


def statuses(result, name):
    return [each.states[name] for each in result.intervals]


def notes(result):
    return " ".join([*result.notes, *(note for each in result.intervals for note in each.notes)])


def verified(given, **options):
    result = tariff.clear(given, **options)
    assert tariff.verify(given, result.to_json(), **options).findings == ()
    return result


def chain(loads, *resources, commitment=None, **more):
    return verified(case("rtd", loads, *resources, **more), commitment=commitment)


def hours(run="scuc", **online):
    """A commitment from 17:00, with a character for each period. DEAR is always on line."""
    times = ["17:00", "18:00", "19:00"] if run == "scuc" else ["17:15", "17:30", "17:45", "18:00"]
    count = len(next(iter(online.values())))
    intervals = [
        {
            "time": f"{DAY}T{times[t]}",
            "online": {"DEAR": True} | {name: each[t] == "1" for name, each in online.items()},
        }
        for t in range(count)
    ]
    return {"run": run, "intervals": intervals}


@pytest.mark.parametrize("out", [{"outage": True}, {"uol_n_mw": 0, "minimum_mw": 0}])
@pytest.mark.parametrize("run", ["scuc", "rtc", "rtd"])
def test_an_outage_gives_nothing_at_once_and_needs_no_ramp_down(run, out):
    running = STEAM | {"metered_mw": 100, "minimum_run_minutes": 600, "minutes_in_state": 0}
    each = changed("STEAM", [1, 2], **out)
    result = verified(case(run, [150] * 3, running, DEAR, each=each))
    assert energy(result, "STEAM")[:3] == [100, 0, 0]
    assert statuses(result, "STEAM")[:3] == ["on_line", "on_outage", "on_outage"]


def test_an_outage_holds_in_an_interval_alone_and_in_a_maximum_generation_pickup():
    out = STEAM | {"outage": True, "uol_e_mw": 120}
    alone = {"format": 1, "market": "real_time", "load_mw": {"A": 90}, "resources": [out, DEAR]}
    assert energy(tariff.clear(alone), "STEAM") == [0]
    by_limits = out | {"outage": False, "uol_n_mw": 0, "minimum_mw": 0}
    assert base_points(rtd([90], by_limits, DEAR, mode=MAXIMUM), "STEAM", "signal") == [0]


def test_an_outage_ends_a_minimum_run():
    coal = unit(
        "COAL", 100, 90, minimum_mw=40, minimum_generation_bid=3600, minimum_run_minutes=240
    )
    each = changed("COAL", [1], outage=True)
    assert (
        states(scuc([50] * 4, CHEAP, coal | {"minutes_in_state": 60}, each=each), "COAL") == "1000"
    )
    each = changed("COAL", [2], outage=True)
    result = scuc([50, 150, 50, 50], CHEAP, coal | {"online": False}, each=each)
    assert states(result, "COAL") == "0100"


@pytest.mark.parametrize(
    ("times", "online"),
    [({}, "101111"), ({"minimum_down_minutes": 15}, "100011"), ({"start_minutes": 15}, "100001")],
)
def test_a_unit_returns_from_an_outage_after_its_down_time_and_its_start_time(times, online):
    result = chain([150] * 6, STEAM | times, DEAR, each=changed("STEAM", [1], outage=True))
    assert states(result, "STEAM") == online
    assert energy(result, "STEAM")[online.index("1", 1)] == 20 + 10


def test_rtc_counts_a_start_time_from_the_end_of_an_outage():
    each = changed("STEAM", [1], outage=True)
    result = verified(case("rtc", [150] * 3, STEAM | {"start_minutes": 60}, DEAR, each=each))
    assert states(result, "STEAM") == "1000011111"


def test_a_derate_takes_effect_at_once_and_is_left_at_the_response_rate():
    each = changed("STEAM", [0], uol_n_mw=30)
    assert energy(chain([150] * 3, STEAM, DEAR, each=each), "STEAM") == [30, 40, 50]


def test_a_minimum_that_rises_is_reached_at_the_response_rate():
    dear = STEAM | {"energy_bid": [{"up_to_mw": 100, "price": 90}], "metered_mw": 20}
    each = changed("STEAM", [1, 2, 3], minimum_mw=45)
    assert energy(chain([150] * 4, dear, DEAR, each=each), "STEAM") == [25, 35, 45, 45]


def test_a_unit_that_has_just_started_stays_at_or_above_its_minimum():
    big = unit("BIG", 400, 30, online=False, minimum_mw=150, response_rate=3, metered_mw=0)
    result = chain([250] * 4, CHEAP, big, DEAR, each=changed("BIG", [1, 2, 3], online=True))
    assert (energy(result, "BIG"), prices(result)) == ([0, 150, 150, 150], [60, 30, 30, 30])


def test_a_unit_that_rtd_has_dispatched_keeps_its_output_when_it_comes_on_line():
    result = chain([180] * 4, CHEAP, QUICK, DEAR, each=changed("QUICK", [2, 3], online=True))
    assert (energy(result, "QUICK"), prices(result)) == ([80] * 4, [30] * 4)


def test_a_unit_ramps_down_before_a_stop_that_the_case_gives():
    result = chain([150] * 7, STEAM, DEAR, each=changed("STEAM", [6], online=False))
    assert energy(result, "STEAM") == [70, 60, 50, 40, 30, 20, 0]
    assert statuses(result, "STEAM")[1:] == ["stopping"] * 5 + ["off_line"]
    assert "trip" not in notes(result)


def test_a_stop_that_the_case_gives_and_no_ramp_could_reach_is_a_trip():
    result = chain([150] * 3, STEAM, DEAR, each=changed("STEAM", [2], online=False))
    assert energy(result, "STEAM") == [70, 80, 0] and "taken as a trip" in notes(result)


def test_a_unit_on_its_way_down_holds_no_reserve_above_its_path():
    each = changed("STEAM", [2], online=False)
    slack = DEAR | {"disqualified": True}
    low = STEAM | {"metered_mw": 20}
    result = chain([150] * 3, low, slack, each=each, targets_mw={"NYCA": {"spinning": 20}})
    assert [sum(each.schedules["STEAM"].values()) for each in result.intervals] == [30, 20, 0]


def test_a_committed_stop_waits_until_the_unit_is_down():
    result = chain([150] * 6, STEAM, DEAR, commitment=hours(STEAM="00"))
    assert energy(result, "STEAM") == [50, 40, 30, 20, 0, 0]


def test_a_committed_stop_waits_for_the_minimum_run_time():
    young = STEAM | {"metered_mw": 20, "minimum_run_minutes": 30, "minutes_in_state": 15}
    assert states(chain([150] * 5, young, DEAR, commitment=hours(STEAM="00")), "STEAM") == "11100"


def test_a_committed_start_waits_for_the_minimum_down_time():
    off = {"online": False, "metered_mw": 0, "minimum_down_minutes": 30, "minutes_in_state": 20}
    result = chain([150] * 4, STEAM | off, DEAR, commitment=hours(STEAM="11"))
    assert energy(result, "STEAM") == [0, 0, 30, 40]
    assert statuses(result, "STEAM")[:3] == ["starting", "starting", "on_line"]


def test_a_committed_stop_is_put_off_while_the_load_needs_the_unit():
    low = STEAM | {"metered_mw": 20}
    result = chain([220, 220, 150], low, DEAR, commitment=hours(STEAM="00"))
    assert states(result, "STEAM")[:2] == "11" and "put off" in notes(result)


def test_a_committed_start_is_put_off_while_there_is_no_room_for_its_minimum():
    off = STEAM | {"online": False, "metered_mw": None}
    result = chain([10, 10, 50], off, DEAR, commitment=hours(STEAM="11"))
    assert energy(result, "STEAM") == [0, 0, 30]


def test_the_case_overrules_a_commitment_and_says_so():
    each = changed("STEAM", [1, 2], online=False)
    result = chain([150] * 3, STEAM, DEAR, each=each, commitment=hours(STEAM="11"))
    assert energy(result, "STEAM") == [70, 0, 0]
    assert "The case has STEAM off line, against the commitment" in notes(result)


def test_a_commitment_that_differs_from_the_state_beforehand_says_so():
    off = STEAM | {"online": False, "metered_mw": None}
    result = chain([150] * 2, off, DEAR, commitment=hours(STEAM="11"))
    assert "begins with STEAM off line, but the commitment has it on line" in notes(result)


@pytest.mark.parametrize(("minutes", "committed", "online"), [(10, "1111", 3), (30, "0111", 6)])
def test_a_start_by_rtc_begins_in_the_period_that_the_text_names(minutes, committed, online):
    """The run posts at 17:00, so its starts bind from 17:15 or from 17:30 (4.4.1.1)."""
    off = QUICK | {"start_minutes": minutes}
    result = chain([50] * 8, off, DEAR, commitment=hours("rtc", QUICK=committed))
    assert states(result, "QUICK") == "0" * online + "1" * (8 - online)


def test_the_schedules_of_rtc_hold_in_rtd():
    fixed = unit("FIXED", 40, 55, bid_mode="iso_committed_fixed")
    fleet = CHEAP, fixed, DEAR
    trades = [trade("PJM", 100, 50)]
    earlier = rtc([220] * 4, *fleet, transactions=trades)
    result = chain([190, 230, 180, 160], *fleet, transactions=trades, commitment=earlier)
    assert (energy(result, "PJM"), energy(result, "FIXED")) == ([100] * 4, [20] * 4)
    assert prices(result) == [20, 60, 20, 20]


def test_an_export_is_held_too_and_the_case_may_overrule_a_schedule():
    export = trade("OUT", 30, 90, direction="export")
    earlier = rtc([50], CHEAP, transactions=[export])
    assert (
        energy(chain([50] * 2, CHEAP, transactions=[export], commitment=earlier), "OUT")
        == [-30] * 2
    )
    result = chain([50] * 2, CHEAP, transactions=[export | {"scheduled_mw": 5}], commitment=earlier)
    assert energy(result, "OUT") == [-5] * 2 and "overrules the commitment's" in notes(result)


def test_all_ten_minutes_of_a_pickup_s_ramp_count():
    slow = unit("SLOW", 500, 20, response_rate=10, metered_mw=100)
    result = chain([100, 200, 240, 240], slow, DEAR, each={1: {"mode": LARGE}})
    assert energy(result, "SLOW") == [100, 200, 240, 240]


def test_a_signal_goes_on_rising_through_maximum_generation_pickups():
    own = unit("OWN", 55, 0, bid_mode="self_committed_fixed", minimum_mw=30, response_rate=2)
    result = chain([150] * 5, own, DEAR, each={t: {"mode": MAXIMUM} for t in (1, 2, 3)})
    assert base_points(result, "OWN", "signal") == [30, 40, 50, 55, 30]


def test_the_signal_of_wind_never_passes_its_forecast():
    wind = unit("WIND", 50, 0, kind="wind", availability_bids={}, forecast_mw=30, metered_mw=30)
    assert base_points(rtd([90], wind, DEAR, mode=MAXIMUM), "WIND", "signal") == [30]


def test_a_pickup_does_not_undo_a_stop_that_the_case_gives_in_the_same_interval():
    each = changed("QUICK", [1], online=False)
    each[1]["mode"] = LARGE
    on = QUICK | {"online": True, "minimum_down_minutes": 30}
    assert energy(chain([150] * 2, on, DEAR, each=each), "QUICK") == [40, 0]


@pytest.mark.parametrize(("run", "served"), [("rtd", 229), ("rtc", 0), ("scuc", 0), (None, 229)])
def test_a_unit_within_its_minimum_down_time_holds_no_reserve(run, served):
    resting = QUICK | {"minimum_down_minutes": 240, "minutes_in_state": served}
    resting["availability_bids"] = {"ten_minute": 0}
    given = case(run or "rtd", [100], CHEAP, resting, targets_mw={"NYCA": {"ten_minute": 80}})
    first = verified(given | {"run": run} | ({} if run else {"market": "real_time"})).intervals[0]
    assert (first.shortages, first.prices["A"]["ten_minute"]) == ({"NYCA 10-minute": 80}, 750)


def test_scuc_does_not_stop_a_unit_for_reserve_that_its_down_time_would_bar():
    quick = DEAR | {"start_minutes": 10, "response_rate": 1, "minimum_down_minutes": 60}
    quick["availability_bids"] = {"ten_minute": 0, "spinning": 0}
    result = scuc(
        [100, 100], CHEAP | {"disqualified": True}, quick, targets_mw={"NYCA": {"ten_minute": 50}}
    )
    assert states(result, "DEAR") == "00"
    assert [each.schedules["DEAR"]["ten_minute_mw"] for each in result.intervals] == [0, 50]


def test_rtc_does_not_stop_a_unit_that_it_could_not_restart_in_time():
    steam = unit("STEAM", 200, 30, minimum_mw=50, minimum_generation_bid=3000)
    for minutes, online in ((30, "00"), (45, "11"), (None, "11")):
        result = verified(case("rtc", [90, 90, 200], CHEAP, steam | {"start_minutes": minutes}))
        assert states(result, "STEAM")[:3] == f"{online}1"


@pytest.mark.parametrize(("qualified", "quarters"), [(False, 3), (True, 7)])
def test_rtc_s_assumed_run_time_counts_from_a_start_before_the_run(qualified, quarters):
    turbine = unit("GT", 40, 100, fixed_block=True, minutes_in_state=15)
    result = rtc([90], CHEAP, turbine | {"qualified_gas_turbine": qualified})
    assert states(result, "GT") == "1" * quarters + "0" * (10 - quarters)


def test_the_forecast_pass_adds_only_what_the_others_can_make_room_for():
    slow = unit("SLOW", 200, 20, response_rate=0.5, metered_mw=120)
    big = unit("BIG", 200, 30, online=False, minimum_mw=50, start_up_bid=100)
    small = big | {"name": "SMALL", "minimum_mw": 5, "start_up_bid": 2000}
    result = verified(case("scuc", [100], slow, big, small, forecast_load_mw=180))
    assert (states(result, "BIG"), energy(result, "SMALL")) == ("0", [5])


@pytest.mark.parametrize(("minutes", "on_for"), [(101 * 60, 101), (110 * 60, 110), (10**8, 118)])
def test_a_minimum_time_of_very_many_points_is_kept(minutes, on_for):
    mid = unit("MID", 100, 40, online=False, minimum_mw=20, minimum_generation_bid=800)
    result = scuc([10, 10, 150, *[50] * 117], CHEAP, mid | {"minimum_run_minutes": minutes})
    assert states(result, "MID") == ("00" + "1" * on_for).ljust(120, "0")


def test_the_time_limit_bounds_the_building_of_the_model():
    with pytest.raises(tariff.TariffError, match="no commitment was found in 0 seconds"):
        tariff.clear(case("scuc", [50], CHEAP), time_limit=0)


def test_a_start_in_the_first_interval_is_from_the_minimum_too():
    slow = unit("SLOW", 200, 20, online=False, minimum_mw=30, response_rate=1)
    result = chain([150] * 2, slow, DEAR, each=changed("SLOW", [0, 1], online=True))
    assert energy(result, "SLOW") == [35, 40]


@pytest.mark.parametrize(
    ("listed", "change", "given_mw"),
    [
        ({"online": True}, {}, 0),
        ({"metered_mw": 20}, {}, 0),
        ({}, {}, 50),  # nothing says that it was ever on line
        ({"online": True}, {"minutes_in_state": 90}, 50),
    ],
)
def test_a_stop_in_the_first_interval_begins_a_minimum_down_time(listed, change, given_mw):
    quick = unit("QUICK", 50, 20, start_minutes=10, minimum_down_minutes=60, **listed)
    result = chain([150] * 2, quick, DEAR, each=changed("QUICK", [0, 1], online=False, **change))
    assert energy(result, "QUICK") == [given_mw] * 2


def test_output_stays_held_through_successive_pickups_and_a_note_marks_the_fall():
    cheap = unit("A", 300, 20, response_rate=5, metered_mw=100)
    dear = unit("B", 200, 50, response_rate=5, metered_mw=100)
    held = {"mode": LARGE, "holds_output": True}
    result = chain([200] * 3, cheap, dear, each={0: held, 1: held})
    assert base_points(result, "B", "signal") == [100, 100, 0]
    (note,) = (each for each in result._placed_notes() if "falls by more than a ramp" in each)
    assert note.startswith(f"{result.intervals[2].time:%H:%M}: The signal of B ")


def test_a_pickup_s_signal_goes_on_from_a_new_meter_reading():
    own = unit("OWN", 90, 0, bid_mode="self_committed_fixed", minimum_mw=30, response_rate=2)
    stuck = {"mode": MAXIMUM, "changes": {"OWN": {"metered_mw": 30}}}
    result = chain([150] * 3, own, DEAR, each=dict.fromkeys(range(3), stuck))
    assert base_points(result, "OWN", "signal") == [40, 40, 40]


def test_a_stop_as_a_chain_begins_starts_the_clock_for_a_restart():
    slow = unit("SLOW", 100, 10, start_minutes=240)
    result = chain([150] * 6, slow, DEAR, commitment=hours("rtc", SLOW="0111"))
    assert states(result, "SLOW") == "000000"


def test_storage_that_has_just_filled_may_hold_reserve():
    bid = [{"up_to_mw": 0, "price": 90}, {"up_to_mw": 20, "price": 95}]
    level = {"energy_capacity_mwh": 5, "energy_level_mwh": 4.25, "metered_mw": -9}
    store = unit("STORE", 20, 0, kind="storage", minimum_mw=-20, response_rate=1.8, **level)
    fleet = (store | {"energy_bid": bid}, DEAR | {"disqualified": True})
    given = case("rtd", [50] * 2, *fleet, targets_mw={"NYCA": {"spinning": 5}})
    solution = tariff.clear(given).to_json()
    first, second = (each["schedules"]["STORE"] for each in solution["intervals"])
    assert (first["energy_mw"], second["spinning_mw"]) == ("-9", "5")
    first["energy_mw"] = "-9.0005"  # which takes it a hair past full
    assert tariff.verify(given, solution).findings == ()


def test_a_stop_that_is_far_off_does_not_free_a_fixed_unit_from_its_schedule():
    fixed = unit("FIXED", 100, 90, bid_mode="iso_committed_fixed", scheduled_mw=60, response_rate=2)
    given = case("rtd", [150] * 2, fixed, DEAR)
    solution = verified(given, commitment=hours(FIXED="110")).to_json()
    schedules = solution["intervals"][1]["schedules"]
    schedules["FIXED"]["energy_mw"] = 55
    schedules["DEAR"]["energy_mw"] = 95
    (found,) = tariff.verify(given, solution, commitment=hours(FIXED="110")).findings
    assert (found.check, found.message[:6]) == ("feasible", "FIXED:")
