"""Real-Time Commitment's runs, and what they may start (4.4.1.1, 4.4.1.4, 17.1.2.1.4)."""

import pytest

from properties.rules.cases import BID_MODES, IN_FORCE
from tariff import energy
from tariff.ground.market import ISO_COMMITTED

POSTINGS = (0, 15, 30, 45)


@pytest.mark.parametrize("posting", POSTINGS)
def test_commitment_runs_follow_one_another(posting):
    """Each commitment run begins as the last one posts, and commits for the next two postings."""
    run = energy.rtc_run(posting)
    following = energy.rtc_run(run.ten_minute_units_by % 60)
    assert following.begins % 60 == posting
    assert (run.ten_minute_units_by - posting) % 60 == 15
    assert following.ten_minute_units_by % 60 == run.thirty_minute_units_by % 60


def test_hourly_trades_are_scheduled_once_an_hour():
    """One run an hour schedules hourly transactions: the one that begins on the hour."""
    runs = [energy.rtc_run(posting) for posting in POSTINGS]
    assert [run.begins % 60 for run in runs if run.schedules_hourly_transactions] == [0]


@pytest.mark.parametrize("posting", POSTINGS)
def test_mitigation_binds_the_next_run(posting):
    """Mitigation binds the commitment run that begins as the run that found it posts."""
    bound = energy.rtc_run(energy.mitigation_takes_effect(posting))
    assert bound.begins % 60 == posting


def test_no_unit_runs_before_it_can_start():
    """A unit is never counted on before it can start, nor less for starting sooner or for being
    needed later."""
    starts = (0, 5, 10, 11, 30, 31, 45, 60)
    times = range(0, 151, 15)
    for mode in ISO_COMMITTED:
        may = {(s, t) for s in starts for t in times if energy.rtc_may_start(mode, s, t)}
        assert {start for start, _ in may} == set(starts)
        for start, time in may:
            assert start <= time
            assert {(quicker, time) for quicker in starts if quicker < start} <= may
            assert {(start, later) for later in times if later > time} <= may


@pytest.mark.parametrize("mode", BID_MODES)
def test_a_run_starts_units_by_its_two_deadlines(mode):
    """A run has 10-minute and 30-minute units on by its two deadlines, if the ISO commits them."""
    run = energy.rtc_run(0)
    deadlines = {10: run.ten_minute_units_by, 30: run.thirty_minute_units_by}
    for start, deadline in deadlines.items():
        assert energy.rtc_may_start(mode, start, deadline) == (mode in ISO_COMMITTED)
        assert not energy.rtc_may_start(mode, start, deadline - 15)


@pytest.mark.parametrize("edition", IN_FORCE)
def test_a_minimum_run_fits_the_horizon(edition):
    """A qualified gas turbine is assumed to run twice as long as other units, and still within the
    time that a commitment run looks ahead."""
    ordinary = energy.rtc_minimum_run_minutes(False, edition=edition)
    turbine = energy.rtc_minimum_run_minutes(True, edition=edition)
    assert 0 < 2 * ordinary == turbine <= energy.rtc_run(15, edition=edition).horizon_minutes
