"""`settle --resources`: 10 MW of spinning Day-Ahead, and 12 MW in real time."""

import pytest

from tests.support.common import run, run_json
from tests.support.one_hour import DAY_AHEAD, REAL_TIME, one_hour

UNIT = {
    "resource": "U",
    "kind": "generator",
    "bid_mode": "ISO-Committed Flexible",
    "response_rate": "1.2",
    "uol_n_mw": "12",
}


def listing(**changes):
    row = UNIT | changes
    return f"{','.join(row)}\n{','.join(row.values())}\n"


def adding(text, column, value):
    return text.replace("_mw\n", f"_mw,{column}\n").replace(",0\n", f",0,{value}\n")


def breaches(tmp_path, *schedules, **changes):
    result = run(*one_hour(tmp_path, *schedules, resources=listing(**changes)))
    document = run_json(
        *one_hour(tmp_path, *schedules, resources=listing(**changes)), status=result.exit_code
    )
    assert result.exit_code == bool(document["findings"])
    return sorted({(f["section"], f["check"]) for f in document["findings"]})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"response_rate": "1.1"}, [("15.4.3.1", "maximum level")]),
        ({"response_rate": "0.9"}, [("15.4.2.1", "maximum level"), ("15.4.3.1", "maximum level")]),
        ({"uol_n_mw": "11.9"}, [("15.4.3.1", "capacity sum"), ("15.4.3.1", "maximum level")]),
        ({"online": "no"}, [("15.4.1.2.1", "eligibility")]),
        ({"bid_mode": "self_committed_fixed"}, [("15.4.1.2.4", "eligibility")]),
        ({"disqualified": "TRUE"}, [("15.4.3.5", "eligibility")]),
        ({"kind": "btm_aggregate"}, [("15.4.1.2.1", "eligibility")]),
    ],
)
def test_a_resource_against_its_schedule(tmp_path, changes, expected):
    assert breaches(tmp_path, **changes) == expected


def test_energy_counts_and_withdrawal_makes_room(tmp_path):
    assert breaches(tmp_path, adding(DAY_AHEAD, "energy_mw", 2.1)) == [("15.4.2.1", "capacity sum")]
    wide = adding(DAY_AHEAD, "energy_mw", -8).replace(",10,0,0,", ",10,0,10,")
    assert breaches(tmp_path, wide, kind="storage") == []


def test_an_emergency_row_may_use_the_emergency_limit(tmp_path):
    emergency = adding(REAL_TIME, "emergency", "yes")
    assert breaches(tmp_path, DAY_AHEAD, emergency, uol_n_mw="10", uol_e_mw="12") == []


def test_a_unit_cannot_be_on_and_off_line_at_once(tmp_path):
    both = DAY_AHEAD.replace(",10,0,0", ",5,5,0")
    assert breaches(tmp_path, both, start_minutes="10") == [("15.4.1.2.2", "eligibility")]
    standing = DAY_AHEAD.replace(",10,0,0", ",0,10,0")
    assert breaches(tmp_path, standing, start_minutes="10") == []
    assert breaches(tmp_path, standing, start_minutes="11") == [("15.4.1.2.2", "eligibility")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resource": "V"}, "row 2: resource 'U' is not in --resources"),
        ({"zone": "A"}, "is not the zone that --resources gives"),
        ({"kind": "dam"}, "row 2: kind 'dam' is not one of generator"),
        ({"uol_e_mw": "1"}, "row 2: uol_e_mw must not be below"),
    ],
)
def test_a_bad_list_of_resources(tmp_path, changes, message):
    assert message in run(*one_hour(tmp_path, resources=listing(**changes))).stderr


def test_a_misspelt_column_is_pointed_out(tmp_path):
    document = run_json(*one_hour(tmp_path, resources=listing(disqualifed="yes")))
    assert any("'disqualifed' went unread" in line for line in document["caveats"])


def test_demand_needs_no_start_time_but_an_off_line_generator_does(tmp_path):
    assert breaches(tmp_path, kind="demand_side") == []
    assert ("15.4.1.2.1", "eligibility") in breaches(
        tmp_path, kind="demand_side", responds_in_ten_minutes="no"
    )
    words = one_hour(tmp_path, DAY_AHEAD.replace(",10,0,0", ",0,10,0"), resources=listing())
    assert "row 2: start_minutes is needed" in run(*words).stderr


def test_an_off_line_unit_has_one_product_or_the_other(tmp_path):
    both, slower = (DAY_AHEAD.replace(",10,0,0", mw) for mw in (",0,5,5", ",0,0,10"))
    assert breaches(tmp_path, both, start_minutes="10") == [("15.4.2.1", "eligibility")]
    assert breaches(tmp_path, slower, start_minutes="10") == []
