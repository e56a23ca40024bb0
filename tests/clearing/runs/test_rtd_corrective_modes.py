"""What RTD's corrective action modes commit, limit and signal (4.4.3, 17.1.2.1.3)."""

import pytest

from tests.support.small_runs import (
    BLOCK,
    CHEAP,
    DEAR,
    changed,
    energy,
    rtd,
    signal,
    states,
    trade,
    unit,
)

SMALL, LARGE = "small_reserve_pickup", "large_reserve_pickup"
MAXIMUM = "maximum_generation_pickup"
ASAP, ASAP_COMMIT = "base_points_asap", "base_points_asap_commit"

# Its minimum is cheap, so it is worth starting. COSTLY's is not, so it is worth stopping.
USEFUL = unit("UNIT", 50, 30, online=False, start_minutes=10, minimum_mw=20, response_rate=1)
COSTLY = unit("UNIT", 50, 90, start_minutes=10, minimum_mw=5, minimum_generation_bid=900)
FALLING = unit("UNIT", 100, 90, response_rate=1, metered_mw=50)
OWN = FALLING | {"bid_mode": "self_committed_fixed", "minimum_mw": 50}


@pytest.mark.parametrize(
    ("mode", "minutes", "online"),
    [
        (SMALL, 10, "1"),
        (LARGE, 10, "1"),
        (LARGE, 10.5, "0"),
        (LARGE, None, "0"),
        (ASAP_COMMIT, 10, "1"),
        (ASAP_COMMIT, 10.5, "0"),
        (MAXIMUM, 10, "1"),
        (MAXIMUM, 30, "0"),
        (ASAP, 10, "0"),
        ("resequencing", 10, "0"),
        ("normal", 10, "0"),
    ],
)
def test_which_modes_start_a_unit(mode, minutes, online):
    result = rtd([120], USEFUL | {"start_minutes": minutes}, DEAR, mode=mode)
    assert states(result, "UNIT")[0] == online


@pytest.mark.parametrize(
    ("mode", "minutes", "online"),
    [
        (SMALL, 10, "0"),
        (LARGE, 10, "0"),
        (LARGE, 11, "1"),
        (ASAP_COMMIT, 10, "1"),
        (MAXIMUM, 10, "1"),
    ],
)
def test_only_a_reserve_pickup_stops_a_unit(mode, minutes, online):
    result = rtd([120], COSTLY | {"start_minutes": minutes}, DEAR, mode=mode)
    assert states(result, "UNIT") == online


@pytest.mark.parametrize(("zone", "online"), [("J", "1"), ("A", "0")])
def test_a_maximum_generation_pickup_starts_units_only_where_it_is_targeted(zone, online):
    result = rtd([120], USEFUL | {"zone": zone}, DEAR, mode=MAXIMUM, targeted=["NYC"])
    assert states(result, "UNIT") == online


@pytest.mark.parametrize(("mode", "mw"), [(ASAP, 0), ("resequencing", 50)])
def test_base_points_asap_alone_dispatches_no_off_line_unit(mode, mw):
    assert energy(rtd([120], USEFUL, DEAR, mode=mode), "UNIT")[0] == mw


@pytest.mark.parametrize(("bid", "online"), [(199, "1"), (201, "0")])
def test_a_pickup_weighs_a_start_against_its_own_ten_minutes(bid, online):
    """40 MW at $30 less than DEAR, for a sixth of an hour."""
    block = unit("BLOCK", 40, 30, fixed_block=True, online=False, start_minutes=10)
    assert states(rtd([120], block | {"start_up_bid": bid}, DEAR, mode=LARGE), "BLOCK") == online


@pytest.mark.parametrize(
    ("metered", "prior", "online"), [(10, None, "0"), (10.5, None, "1"), (15, 0, "0"), (8, 20, "1")]
)
def test_a_pickup_stops_a_unit_only_if_its_output_on_posting_is_within_a_ramp_of_zero(
    metered, prior, online
):
    slow = COSTLY | {"response_rate": 1, "metered_mw": metered, "prior_base_point_mw": prior}
    assert states(rtd([120], slow, DEAR, mode=LARGE), "UNIT") == online


def test_a_pickup_commits_around_a_transaction():
    result = rtd([120], USEFUL, DEAR, mode=LARGE, transactions=[trade("PJM", 10, 5)])
    assert (states(result, "UNIT"), energy(result, "PJM")) == ("1", [10])


def test_a_unit_that_a_pickup_starts_ramps_from_its_minimum():
    result = rtd([120] * 3, USEFUL | {"metered_mw": 0}, DEAR, each={0: {"mode": LARGE}})
    assert energy(result, "UNIT")[0] == 20 + 10 and states(result, "UNIT") == "111"


def test_a_unit_that_a_pickup_leaves_on_keeps_its_output():
    assert energy(rtd([120], FALLING, DEAR, mode=LARGE), "UNIT") == [40]


def test_a_unit_that_a_pickup_stops_stays_off():
    assert states(rtd([120] * 2, COSTLY, DEAR, each={0: {"mode": LARGE}}), "UNIT") == "00"


def test_a_later_pickup_may_stop_what_an_earlier_one_started():
    block = BLOCK | {"online": False, "start_minutes": 10}
    assert states(rtd([120, 50], CHEAP, block, mode=LARGE), "BLOCK") == "10"


def test_a_mode_that_stops_nothing_keeps_on_what_a_pickup_started():
    block = BLOCK | {"online": False, "start_minutes": 10}
    each = {0: {"mode": LARGE}, 1: {"mode": ASAP_COMMIT}}
    assert states(rtd([120, 50], CHEAP, block, each=each), "BLOCK") == "11"


def test_the_case_decides_again_once_it_has_caught_up_with_a_pickup():
    block = BLOCK | {"online": False, "start_minutes": 10}
    each = {0: {"mode": LARGE}} | changed("BLOCK", [2], online=True)
    assert states(rtd([120, 50, 50, 50], CHEAP, block, each=each), "BLOCK") == "1110"


@pytest.mark.parametrize(
    ("mode", "mw"), [(SMALL, 0), (MAXIMUM, 0), (ASAP_COMMIT, 10), ("normal", 10)]
)
def test_a_pickup_suspends_regulation(mode, mw):
    regulating = DEAR | {"regulation": {"mw": 20, "capacity_bid": 7}}
    result = rtd([100], regulating, mode=mode, regulation_target_mw=10)
    assert result.intervals[0].schedules["DEAR"]["regulation_mw"] == mw


@pytest.mark.parametrize(
    ("mode", "zone", "emergency", "mw"),
    [
        (MAXIMUM, "J", 110, 110),
        (MAXIMUM, "J", None, 100),
        (MAXIMUM, "A", 110, 100),
        (LARGE, "J", 110, 100),
    ],
)
def test_only_a_maximum_generation_pickup_dispatches_to_the_emergency_limit(
    mode, zone, emergency, mw
):
    steam = unit("STEAM", 120, 20, zone=zone, uol_n_mw=100, uol_e_mw=emergency)
    assert energy(rtd([150], steam, DEAR, mode=mode, targeted=["NYC"]), "STEAM") == [mw]


@pytest.mark.parametrize(
    ("change", "physical", "sent"),
    [
        ({}, 45, 55),
        ({"metered_mw": 0}, 0, 5),
        ({"metered_mw": None}, 0, 5),
        ({"metered_mw": 98}, 93, 100),
        ({"metered_mw": 130}, 100, 100),
        ({"prior_base_point_mw": 70}, 50, 60),
        ({"zone": "A"}, 45, 45),
        ({"online": False, "bid_mode": "self_committed_flexible"}, 0, 0),
        ({"kind": "storage", "minimum_mw": -50, "metered_mw": 2}, -3, -3),
    ],
)
def test_a_maximum_generation_pickup_signals_a_ramp_above_output(change, physical, sent):
    result = rtd([150], FALLING | {"zone": "J"} | change, DEAR, mode=MAXIMUM, targeted=["NYC"])
    assert (energy(result, "UNIT"), signal(result, "UNIT")) == ([physical], sent)


@pytest.mark.parametrize(
    ("mode", "zone", "sent"), [(MAXIMUM, "J", 35), (MAXIMUM, "A", 50), (LARGE, "J", 50)]
)
def test_only_a_maximum_generation_pickup_takes_a_fixed_unit_off_its_schedule(mode, zone, sent):
    lagging = OWN | {"zone": zone, "metered_mw": 30}
    assert signal(rtd([150], lagging, DEAR, mode=mode, targeted=["NYC"]), "UNIT") == sent


def test_a_maximum_generation_pickup_raises_a_fixed_unit_above_its_schedule():
    assert signal(rtd([150], OWN, DEAR, mode=MAXIMUM), "UNIT") == 55


@pytest.mark.parametrize(
    ("mode", "holds", "sent"),
    [
        (SMALL, True, 50),
        (LARGE, True, 50),
        (LARGE, False, 40),
        (ASAP, True, 45),
        ("normal", True, 45),
    ],
)
def test_a_reserve_pickup_may_hold_each_signal_at_output(mode, holds, sent):
    assert signal(rtd([120], FALLING, DEAR, mode=mode, holds_output=holds), "UNIT") == sent


def test_a_pickup_holds_the_signal_of_wind_too():
    wind = unit("WIND", 50, 0, kind="wind", availability_bids={}, forecast_mw=30, metered_mw=30)
    result = rtd([10], wind, mode=LARGE, holds_output=True)
    assert (energy(result, "WIND")[0], signal(result, "WIND")) == (10, 30)


def test_a_held_signal_is_the_output_on_posting():
    moving = FALLING | {"prior_base_point_mw": 30}
    assert signal(rtd([120], moving, DEAR, mode=LARGE, holds_output=True), "UNIT") == 45


@pytest.mark.parametrize(("mode", "noted"), [(MAXIMUM, [0, 1, 2, 3]), (SMALL, [])])
def test_supplemental_event_intervals_follow_a_maximum_pickup_but_not_a_small_one(mode, noted):
    result = rtd([50] * 5, CHEAP, each={0: {"mode": mode}})
    notes = [" ".join(interval.notes) for interval in result.intervals]
    assert [t for t, said in enumerate(notes) if "(2.19)" in said] == noted


def line_notes(metered, modes, **more):
    """The last interval's notes on a line that holds CHEAP to 60 MW."""
    line = {"name": "LINE", "limit_mw": 60, "shift_factors": {"B": 1}}
    each = {t: {"mode": mode} for t, mode in enumerate(modes)}
    last = len(modes) - 1
    each[last] |= changed("CHEAP", [last], metered_mw=metered, prior_base_point_mw=metered)[last]
    fleet = CHEAP | {"zone": "B"}, DEAR
    result = rtd([90] * len(modes), *fleet, transmission_limits=[line], each=each, **more)
    return [note for note in result.intervals[last].notes if "4.4.3.1.1" in note]


@pytest.mark.parametrize("modes", [[LARGE], ["normal", LARGE]])
def test_a_large_pickup_names_the_line_and_the_units_that_it_signals_down(modes):
    (note,) = line_notes(60.5, modes)
    assert "LINE" in note and "CHEAP" in note and "DEAR" not in note


@pytest.mark.parametrize(
    ("metered", "modes", "holds"),
    [(60, [LARGE], False), (70, [LARGE], True), (70, [ASAP], False), (70, [LARGE, ASAP], False)],
)
def test_a_binding_line_is_not_noted_unless_a_large_pickup_lowers_a_signal(metered, modes, holds):
    assert not line_notes(metered, modes, holds_output=holds)
