"""RTD under the commitment that an earlier SCUC or RTC run made."""

import json

import pytest

import tariff
from tests.support.small_runs import CHEAP, DAY, case, scuc, states, unit

MID = unit("MID", 100, 40, minimum_mw=20, minimum_generation_bid=800)


def commitment(run, by_time):
    """CHEAP is on line throughout, and MID as given."""
    intervals = [
        {"time": f"{DAY}T{time}", "online": {"CHEAP": True, "MID": online}}
        for time, online in by_time.items()
    ]
    return {"run": run, "intervals": intervals}


def dispatch(earlier, time, count=1, **more):
    chain = case("rtd", [50] * count, CHEAP, MID, time=f"{DAY}T{time}") | more
    return tariff.clear(chain, commitment=earlier)


HOURS = commitment("scuc", {"17:00": False, "18:00": True})
QUARTERS = commitment("rtc", {"17:15": False, "17:30": True})


@pytest.mark.parametrize(("earlier", "time"), [(HOURS, "17:55"), (QUARTERS, "17:10")])
def test_an_interval_takes_the_commitment_of_the_period_in_which_it_ends(earlier, time):
    assert states(dispatch(earlier, time, count=3), "MID") == "001"


@pytest.mark.parametrize(
    ("earlier", "time", "online"),
    [
        (HOURS, "17:00:01", "0"),
        (HOURS, "18:00:01", "1"),
        (HOURS, "19:00", "1"),
        (QUARTERS, "17:00:01", "0"),
        (QUARTERS, "17:30", "1"),
    ],
)
def test_a_period_runs_from_just_after_its_start_to_its_end(earlier, time, online):
    assert states(dispatch(earlier, time, mode="base_points_asap"), "MID") == online


@pytest.mark.parametrize(
    ("earlier", "time"),
    [(HOURS, "17:00"), (HOURS, "19:00:01"), (QUARTERS, "17:00"), (QUARTERS, "17:30:01")],
)
def test_an_interval_outside_the_commitment_is_refused(earlier, time):
    with pytest.raises(tariff.TariffError, match=f"has no commitment for .*{time}"):
        dispatch(earlier, time, mode="base_points_asap")


def test_a_commitment_may_be_a_result_or_its_file(tmp_path):
    day = scuc([50, 150], CHEAP, MID)
    path = tmp_path / "scuc.json"
    path.write_text(json.dumps(day.to_json()))
    for earlier in (day, path):
        assert states(dispatch(earlier, "01:00", count=2), "MID") == "01"


def test_a_resource_that_the_commitment_does_not_have_is_refused():
    with pytest.raises(tariff.TariffError, match="no commitment for 'NEW'"):
        dispatch(HOURS, "17:05", resources=[CHEAP, MID | {"name": "NEW"}])


def test_a_case_with_no_time_is_refused():
    with pytest.raises(tariff.TariffError, match="no commitment for a case with no time"):
        tariff.clear(case("rtd", [50], CHEAP, time=None), commitment=HOURS)


def test_only_rtd_takes_a_commitment():
    with pytest.raises(tariff.TariffError, match="goes with a case whose run is rtd"):
        tariff.clear(case("rtc", [50], CHEAP), commitment=HOURS)


def test_the_result_of_rtd_is_no_commitment():
    with pytest.raises(tariff.TariffError, match="the commitment: run"):
        dispatch(HOURS | {"run": "rtd"}, "17:05")
