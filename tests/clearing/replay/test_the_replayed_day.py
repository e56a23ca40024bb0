"""A replay's day, its edition, its targets and its notes, and the files that it refuses."""

from datetime import date, datetime

import pytest

import tariff
from tests.support.bid_files import genbids
from tests.support.claims_and_days import (
    DAY,
    NO_RESERVE,
    bid_rows,
    hours_of,
    load_file,
    replayed,
    written_case,
)
from tests.support.common import write

STEAM = bid_rows(1, {})
TARGETS = {"spinning_mw": 5, "ten_minute_mw": 10, "thirty_minute_mw": 18, "regulation_mw": 3}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    """Two generators, of which one has ucdata, serve two zones under the usual assumptions."""
    folder = tmp_path_factory.mktemp("usual")
    rows = [*STEAM, *bid_rows(2, {})]
    return replayed(folder, rows, {"A": 20, "J": 35}, [(1, 0, 0, 0), (9, 0, 0, 0)], assume=None)


def test_each_hour_is_cleared_by_scuc_for_all_the_load_on_one_bus(usual, tmp_path):
    assert (usual.run, [hour.time for hour in usual.intervals]) == ("scuc", hours_of())
    loads = [hour["load_mw"] for hour in written_case(usual, tmp_path)["intervals"]]
    assert loads == [{"A": 55}] * 24


def test_the_usual_targets_and_multiplier_are_those_posted_for_the_day(usual, tmp_path):
    case = written_case(usual, tmp_path)
    statewide = {"spinning": 655, "ten_minute": 1310, "thirty_minute": 2620}
    assert (case["targets_mw"], case["edition"]) == ({"NYCA": statewide}, "2019-06")
    assert (case["regulation_target_mw"], case["movement_multiplier"]) == (250, 13)


def test_every_assumption_is_listed_with_its_value(usual):
    values = {each.name: each.value for each in usual.assumptions}
    switches = ("real_time_only", "minimum_times", "starts_on_line", "blocks")
    assert [values[name] for name in switches] == [True] * 4
    assert [values[name] for name in TARGETS] == [655, 1310, 2620, 250]
    assert (values["start_up_factor"], values["unbid_share"]) == (1, 1)


def test_the_notes_count_generators_without_ucdata_after_those_of_the_run(usual):
    assert usual.notes[0].startswith("Mitigation")
    assert usual.notes[-1].startswith("1 of 2 generators have no ucdata")


def test_ucdata_may_come_in_several_files(tmp_path):
    header = "Masked Gen ID,Min Run Time,Min Down Time,Start Up bid Cost 1"
    files = [
        write(tmp_path, "genbids.csv", genbids(*STEAM, *bid_rows(2, {}))),
        write(tmp_path, "first.csv", f"{header}\n1,0,0,100\n"),
        write(tmp_path, "second.csv", f"{header},Remark\n2,0,0,200,none\n"),
    ]
    result = tariff.replay(files, date(2019, 12, 1), load_file(tmp_path, 50), assume=NO_RESERVE)
    offers = written_case(result, tmp_path)["intervals"][0]["resources"]
    assert [offer["start_up_bid"] for offer in offers] == [100, 200]
    assert not any("ucdata" in note for note in result.notes)


def test_assumed_targets_replace_the_posted_ones(tmp_path):
    result = replayed(tmp_path, STEAM, assume=TARGETS | {"movement_multiplier": 2})
    assert [each.target_mw for each in result.intervals[0].requirements] == [18, 10, 5, 3]
    assert written_case(result, tmp_path)["movement_multiplier"] == 2


def test_dynamic_reserves_gets_two_contingencies_that_add_up_to_the_thirty_minute_target(tmp_path):
    case = written_case(
        replayed(tmp_path, STEAM, assume=TARGETS, edition="draft-dynamic"), tmp_path
    )
    assert (case["edition"], case["contingencies_mw"]) == ("draft-dynamic", ["10", "8"])
    assert "targets_mw" not in case


def test_the_written_case_names_the_file_of_a_users_own_edition(tmp_path):
    own = write(tmp_path, "own.toml", 'format = 1\nextends = "2019-06"\ndescription = "Mine"\n')
    assert written_case(replayed(tmp_path, STEAM, edition=own), tmp_path)["edition"] == str(own)


def test_where_the_multiplier_of_a_day_is_unknown_the_lower_is_taken(tmp_path):
    """It was 13 until 2021-08-30, and 8 from 2021-09-04."""
    result = replayed(tmp_path, bid_rows(1, {}, day="2021-09-01"), day="2021-09-01")
    assert written_case(result, tmp_path)["movement_multiplier"] == 8


@pytest.mark.parametrize(("day", "count"), [("2019-03-10", 23), ("2019-11-03", 25)])
def test_a_day_on_which_the_clocks_change_has_its_own_number_of_hours(tmp_path, day, count):
    result = replayed(tmp_path, bid_rows(1, {}, range(count), day), day=day)
    assert len(result.intervals) == count


def test_bids_for_the_hours_either_side_of_the_day_are_not_read(tmp_path):
    result = replayed(tmp_path, [*STEAM, *bid_rows(2, {"Bid SCHD Type Id": 9}, [-1, 24])])
    assert list(result.intervals[0].schedules) == ["1"]


def test_a_bid_that_is_repeated_counts_once(tmp_path):
    assert replayed(tmp_path, STEAM * 2).cost == 24 * 50 * 30


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (STEAM[:7] + STEAM[8:20], "no Day-Ahead bid for 2019-12-01 07:00"),
        (bid_rows(1, {"Market": "HAM"}), "no Day-Ahead bid for 2019-12-01 00:00"),
        ([*STEAM, STEAM[3] | {"Upper Oper Limit": 90}], "row 26: .*another bid for that hour"),
        ([*STEAM, *bid_rows(2, {"Bid SCHD Type Id": 7}, [3])], "row 26: .*type code"),
    ],
)
def test_bids_that_leave_out_an_hour_disagree_or_have_no_known_type_are_refused(
    tmp_path, rows, said
):
    with pytest.raises(tariff.TariffError, match=said):
        replayed(tmp_path, rows)


@pytest.mark.parametrize("day", ["1989-12-31", "2200-01-01", "2019-02-30", "12/05/2019", ""])
def test_a_day_that_is_no_plausible_date_is_refused(day):
    with pytest.raises(tariff.TariffError, match="not a date like"):
        tariff.replay([], day, [])


@pytest.mark.parametrize(
    "day", ["1990-01-01", "2199-12-31", datetime(2019, 12, 2, 9), "2019-12-02T09:00"]
)
def test_any_other_day_gets_as_far_as_its_load(tmp_path, day):
    with pytest.raises(tariff.TariffError, match=f"no load for {str(day)[:10]} 00:00"):
        tariff.replay([], day, load_file(tmp_path, 50, DAY), edition="2019-06")


@pytest.mark.parametrize("assume", [{"unbid_share": 1.5}, {"spinning_mw": -1}, {"wind": True}])
def test_an_unknown_or_impossible_assumption_is_refused(assume):
    with pytest.raises(tariff.TariffError, match=f"assume.*{next(iter(assume))}"):
        tariff.replay([], DAY, [], assume=assume)
