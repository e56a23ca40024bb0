"""What `clear` takes beside a case, and what it says of the search that it made."""

from fractions import Fraction

import pytest
from attrs import evolve

import tariff
from tariff.clearing.case_reader import read_case
from tariff.clearing.runs.commitment import Committed
from tariff.clearing.runs.committed_dispatch import dispatch_committed, with_search_notes
from tariff.clearing.runs.passes import Pass
from tariff.clearing.runs.timeline import commitment_problem
from tests.support.small_runs import BLOCK, CHEAP, DEAR, case, energy, rtc, rtd, scuc, unit

# Half of MID would do for a load of 150 MW, so only a search shows that its whole start is needed.
MID = unit("MID", 100, 40, online=False, start_minutes=10, start_up_bid=500)
ALONE = {"format": 1, "market": "real_time", "load_mw": {"A": 50}, "resources": [CHEAP]}


@pytest.mark.parametrize("forecast", [None, 200])
def test_a_search_may_stop_within_the_gap_and_says_how_near_it_came(forecast):
    """With half a start the cost would be $4,250, which is 1/18 below $4,500."""
    result = tariff.clear(case("scuc", [150], CHEAP, MID, forecast_load_mw=forecast), gap=0.5)
    assert (result.cost, result.gap) == (4500, Fraction("0.055556"))


@pytest.mark.parametrize("gap", [None, 0])
def test_a_small_case_is_settled_exactly(gap):
    assert tariff.clear(case("scuc", [150], CHEAP, MID), gap=gap).gap == 0


def test_a_chain_reports_the_widest_gap_of_its_runs():
    chain = case("rtd", [150, 150], CHEAP, MID, each={0: {"mode": "large_reserve_pickup"}})
    assert 0 < tariff.clear(chain, gap=0.5).gap <= 0.5


def test_rtd_that_commits_nothing_has_no_gap_and_no_notes():
    result = rtd([50], CHEAP)
    assert (result.gap, result.notes, result.run) == (0, (), "rtd")


@pytest.mark.parametrize(
    ("option", "said"), [({"gap": -0.1}, "gap"), ({"gap": 2}, "gap"), ({"time_limit": -1}, "time")]
)
def test_an_effort_that_makes_no_sense_is_refused(option, said):
    with pytest.raises(tariff.TariffError, match=said):
        tariff.clear(ALONE, **option)


@pytest.mark.parametrize("run", [scuc, rtc])
def test_a_commitment_says_what_it_leaves_out(run):
    (note,) = run([50], CHEAP).notes
    assert "Mitigation and the security analysis" in note


def ramping_problem():
    day = case("scuc", [10, 90], CHEAP | {"response_rate": 0.5}, DEAR)
    return commitment_problem(read_case(day), "scuc", None), [[True, True], [True, True]]


def test_a_run_says_first_of_all_if_any_of_its_searches_ran_out_of_time():
    problem, online = ramping_problem()
    searches = [Committed(online, 0.0, timed_out=False), Committed(online, 0.25, timed_out=True)]
    run = with_search_notes(dispatch_committed(problem, online), searches)
    assert "time limit" in run.notes[0] and run.gap == 0.25


def test_a_pass_is_solved_again_only_if_it_differs_from_the_earlier_one():
    problem, online = ramping_problem()
    horizon = problem.horizon(online)
    first = Pass.of("first", horizon)
    same = Pass.of("second", horizon, first)
    assert same.name == "second" and same.solutions is first.solutions
    freed = Pass.of("second", evolve(horizon, ramps=[]), first)
    assert (first.energy_mw(1, 0), freed.energy_mw(1, 0)) == (40, 90)


def test_the_result_of_a_run_lists_its_intervals_even_if_there_is_only_one():
    assert len(scuc([50], CHEAP).to_json()["intervals"]) == 1


@pytest.mark.parametrize(
    ("asked", "own", "used"),
    [("2016-06", "2019-06", "2016-06"), (None, "2019-06", "2019-06"), (None, None, "2021-06")],
)
def test_the_edition_is_the_one_asked_for_or_the_case_s_or_the_one_in_force(asked, own, used):
    dated = ALONE | {"edition": own, "time": "2021-07-01T12:00"}
    assert tariff.clear(dated, edition=asked).intervals[0].edition == used


def test_a_corrective_mode_without_a_run_is_refused_by_its_interval():
    series = ALONE | {"intervals": [{}, {"mode": "base_points_asap"}]}
    with pytest.raises(tariff.TariffError, match=r'intervals\[1\]: mode: it needs "run": "rtd"'):
        tariff.clear(series)


@pytest.mark.parametrize(("other", "noted"), [(BLOCK, True), (DEAR, False)])
def test_without_a_run_a_block_is_dispatched_like_any_unit_and_a_note_says_so(other, noted):
    result = tariff.clear(ALONE | {"resources": [CHEAP, other]})
    assert energy(result, other["name"]) == [0]
    assert any("fixed_block" in note for note in result.intervals[0].notes) == noted
