"""When a commitment may change a unit's state: minimum times, and states that are given."""

import pytest

import tariff
from tariff.clearing.runs.trajectories import CommitmentProblem
from tests.support.small_runs import BLOCK, CHEAP, DEAR, changed, energy, scuc, states, unit

MID = unit("MID", 100, 40, minimum_mw=20, minimum_generation_bid=800)
OFF = {"online": False}
WIND = {"kind": "wind", "availability_bids": {}}


@pytest.mark.parametrize(
    ("minutes", "online"), [(0, "1000"), (60, "1000"), (60.5, "1100"), (120, "1100"), (121, "1110")]
)
@pytest.mark.parametrize("idle_hours", [0, 1])
def test_a_unit_that_starts_stays_on_for_its_minimum_run_time(minutes, online, idle_hours):
    loads = [10] * idle_hours + [150, 50, 50, 50]
    result = scuc(loads, CHEAP, MID | OFF | {"minimum_run_minutes": minutes})
    assert states(result, "MID") == "0" * idle_hours + online


@pytest.mark.parametrize(("minutes", "online"), [(0, "1001"), (120, "1001"), (121, "1111")])
def test_a_unit_does_not_stop_if_it_is_needed_within_its_minimum_down_time(minutes, online):
    result = scuc([150, 50, 50, 150], CHEAP, MID | {"minimum_down_minutes": minutes})
    assert states(result, "MID") == online


@pytest.mark.parametrize(("minutes", "online"), [(60, "01"), (61, "11")])
def test_a_stop_in_the_first_hour_begins_a_down_time(minutes, online):
    result = scuc([50, 150], CHEAP, MID | {"minimum_down_minutes": minutes})
    assert states(result, "MID") == online


@pytest.mark.parametrize(
    ("served", "online"), [(None, "000"), (180, "000"), (179, "100"), (60, "110"), (59, "111")]
)
def test_a_unit_finishes_the_run_time_that_it_began_before(served, online):
    running = MID | {"minimum_run_minutes": 180, "minutes_in_state": served}
    assert states(scuc([50] * 3, CHEAP, running), "MID") == online


@pytest.mark.parametrize(
    ("served", "online"), [(None, "111"), (180, "111"), (179, "011"), (60, "001"), (59, "000")]
)
def test_a_unit_finishes_the_down_time_that_it_began_before(served, online):
    resting = MID | OFF | {"minimum_down_minutes": 180, "minutes_in_state": served}
    assert states(scuc([50] * 3, DEAR, resting), "MID") == online


def test_a_unit_that_costs_nothing_to_run_still_finishes_its_down_time():
    resting = CHEAP | OFF | {"minimum_down_minutes": 60, "minutes_in_state": 0}
    assert energy(scuc([50, 50], resting, DEAR), "CHEAP") == [0, 50]


@pytest.mark.parametrize(
    ("point", "minutes", "first"),
    [(3, 20, 3), (3, 21, 2), (3, 30, 2), (3, 31, 1), (3, 36, 0), (3, 600, 0)],
)
def test_a_minimum_time_counts_each_time_point_at_its_own_length(point, minutes, first):
    problem = CommitmentProblem(points=[], minutes=[5, 10, 20, 60], trajectories=[])
    assert problem.recent_points(point, minutes) == range(first, point + 1)


@pytest.mark.parametrize(
    "idle", [DEAR, DEAR | OFF, DEAR | {"start_up_bid": 5, "minimum_down_minutes": 60}]
)
def test_a_unit_is_left_on_line_if_that_costs_nothing(idle):
    assert states(scuc([50, 50], CHEAP, idle), "DEAR") == "11"


@pytest.mark.parametrize(
    "costly", [{"minimum_generation_bid": 1}, {"minimum_mw": 60}, OFF | {"start_up_bid": 1}]
)
def test_an_idle_unit_is_off_line_if_being_on_has_any_drawback(costly):
    assert states(scuc([50, 50], CHEAP, DEAR | costly), "DEAR") == "00"


def test_a_unit_that_is_free_in_one_hour_may_still_stop_in_another():
    each = changed("DEAR", [1], minimum_generation_bid=1)
    assert states(scuc([150, 50], CHEAP, DEAR, each=each), "DEAR") == "10"


def test_a_unit_is_stopped_to_sell_off_line_reserve():
    quick = DEAR | {"start_minutes": 10, "response_rate": 1, "availability_bids": {"ten_minute": 0}}
    result = scuc([100], CHEAP, quick, targets_mw={"NYCA": {"ten_minute": 50}})
    assert states(result, "DEAR") == "0" and not result.intervals[0].shortages


OWN_CHOICE = [
    {"bid_mode": "self_committed_flexible"},
    {"bid_mode": "self_committed_fixed"},
    {"kind": "storage"},
    WIND,
]


@pytest.mark.parametrize("kind", OWN_CHOICE)
def test_scuc_does_not_stop_a_unit_that_chooses_its_own_state(kind):
    assert energy(scuc([50], CHEAP, MID | kind), "MID") == [20]


@pytest.mark.parametrize("kind", OWN_CHOICE)
def test_scuc_does_not_start_a_unit_that_chooses_its_own_state(kind):
    assert energy(scuc([50], DEAR, MID | OFF | kind), "MID") == [0]


@pytest.mark.parametrize(
    "offer",
    [
        unit("IDLE", 20, 0, kind="storage", bid_mode="self_committed_fixed", minimum_mw=-20),
        unit("IDLE", 12, 0, forecast_mw=10, operating_by_2002=True, **WIND),
    ],
)
def test_a_fixed_output_is_not_held_to_while_off_line(offer):
    assert energy(scuc([100], CHEAP, offer | OFF), "IDLE") == [0]


def test_a_self_committed_unit_changes_state_when_it_says_whatever_its_minimum_times():
    times = {"minimum_run_minutes": 180, "minimum_down_minutes": 180, "minutes_in_state": 0}
    own = MID | times | {"bid_mode": "self_committed_flexible"}
    result = scuc([50] * 4, CHEAP, own, each=changed("MID", [1, 3], online=False))
    assert states(result, "MID") == "1010"


def test_a_unit_may_take_itself_off_line_after_an_hour_that_it_left_to_the_iso():
    each = changed("CHEAP", [1], online=False, bid_mode="self_committed_flexible")
    assert energy(scuc([50, 50], CHEAP, DEAR, each=each), "CHEAP") == [50, 0]


def test_a_unit_may_leave_its_state_to_the_iso_after_a_self_committed_hour():
    each = changed("CHEAP", [0], online=False, bid_mode="self_committed_flexible")
    assert energy(scuc([50, 50], CHEAP, DEAR, each=each), "CHEAP") == [0, 50]


@pytest.mark.parametrize("offer", [CHEAP, BLOCK | {"name": "CHEAP"}])
def test_a_unit_whose_bid_is_rejected_is_off_line(offer):
    result = scuc([50], offer | {"availability_bids": {}, "start_minutes": 10}, DEAR)
    assert (states(result, "CHEAP"), energy(result, "CHEAP")) == ("0", [0])


@pytest.mark.parametrize("field", ["minimum_run_minutes", "minimum_down_minutes"])
def test_a_minimum_time_that_changes_within_a_run_is_refused(field):
    with pytest.raises(tariff.TariffError, match=f"'CHEAP': a run takes one {field}"):
        scuc([50, 50], CHEAP, each=changed("CHEAP", [1], **{field: 60}))


def test_a_state_that_changes_within_a_run_is_refused_if_the_run_is_to_choose_it():
    with pytest.raises(tariff.TariffError, match="'MID': online is its state before the run"):
        scuc([50, 50], CHEAP, MID, each=changed("MID", [1], online=False))
