"""The offer that a replay makes of each kind of masked bid.

Unless a bid says otherwise it is ISO-Committed Flexible, for 100 MW at $30 with spinning reserve.
"""

import pytest

from tests.support.bid_files import curve
from tests.support.claims_and_days import NO_RESERVE, bid_rows, offers_by_hour, replayed

TYPE, LIMIT, MINIMUM = "Bid SCHD Type Id", "Upper Oper Limit", "Fixed Min Gen MW"
NO_SPIN = {"10 Min Spin Cost": ""}
QUICK = NO_SPIN | {"10 Min Non-Synch Cost": 2}
SELF_FLEXIBLE, SELF_FIXED = {TYPE: 4}, NO_SPIN | {TYPE: 5}


def quarters(*amounts):
    return {f"Self Commit MW{n}": mw for n, mw in enumerate(amounts, 1)}


BIDS = {
    "plain": {},
    "large": {LIMIT: 2000} | curve((2000, 40)),
    "stepped": {MINIMUM: 20, "Fixed Min Gen Cost": 700} | curve((50, 25), (100, 35.5)),
    "pump": {MINIMUM: -30},
    "blank minimum": {MINIMUM: "", "Fixed Min Gen Cost": ""},
    "derated": {MINIMUM: 60, LIMIT: 40},
    "negative limit": {LIMIT: -5},
    "no reserve": NO_SPIN | {MINIMUM: 60},
    "iso fixed": NO_SPIN | {TYPE: 6},
    "ten": QUICK,
    "ten, iso fixed": QUICK | {TYPE: 6},
    "ten, two steps": QUICK | curve((99, 30), (100, 31)),
    "ten, long step": QUICK | curve((120, 30)),
    "ten, no steps": QUICK | curve(("", "")),
    "ten, spinning": {"10 Min Non-Synch Cost": 2},
    "thirty": NO_SPIN | {"30 Min Non-Synch Cost": 3},
    "ten and thirty": QUICK | {"30 Min Non-Synch Cost": 3},
    "both thirties": {"30 Min Non-Synch Cost": 3, "30 Min Spin Cost": 0},
    "self flexible": SELF_FLEXIBLE | {MINIMUM: 20} | quarters(30, 40, 50, 60),
    "self flexible, low": SELF_FLEXIBLE | {MINIMUM: 20} | quarters(10),
    "self flexible, off": SELF_FLEXIBLE | {MINIMUM: 20} | quarters(0),
    "self flexible, idle": SELF_FLEXIBLE | quarters(0),
    "self flexible, no reserve": SELF_FLEXIBLE | NO_SPIN,
    "self flexible, quick": SELF_FLEXIBLE | QUICK,
    "self fixed": SELF_FIXED | {MINIMUM: 20} | quarters(10, "", 10, 11),
    "self fixed, unsaid": SELF_FIXED | {MINIMUM: 20},
    "self fixed, slight": SELF_FIXED | {MINIMUM: 20} | quarters(0.5),
    "self fixed, high": SELF_FIXED | quarters(120),
    "self fixed, pumping": SELF_FIXED | quarters(-40),
    "regulator": {"Regulation MW": 10, "Regulation Cost": 6, "Regulation Movement Cost": 0.25},
    "free regulator": {"Regulation MW": 10, "Regulation Cost": 0},
    "unpriced regulator": {"Regulation MW": 10},
    "empty regulator": {"Regulation Cost": 6},
}
PART_DAY = [
    *bid_rows("late", {}, range(1, 24)),
    *bid_rows("early", {}, range(1)),
    *bid_rows("turns block", {}, range(1)),
    *bid_rows("turns block", QUICK, range(1, 24)),
    *bid_rows("late self", SELF_FIXED | quarters(10), range(1, 24)),
]
UCDATA = [("plain", 4, 1.5, 1000), ("stepped", "", "", ""), ("pump", 0, 0, -50)]
CHANGED = {
    "blocks": False,
    "minimum_times": False,
    "start_up_factor": 0.25,
    "unbid_share": 0.5,
}


def _offers(folder, names, more_rows=(), **assume):
    rows = [row for name in names for row in bid_rows(name.replace(",", ";"), BIDS[name])]
    result = replayed(folder, [*rows, *more_rows], 900, UCDATA, assume=NO_RESERVE | assume, gap=0.5)
    hours = offers_by_hour(result, folder)
    return [{name.replace(";", ","): offer for name, offer in hour.items()} for hour in hours]


@pytest.fixture(scope="module")
def by_hour(tmp_path_factory):
    return _offers(tmp_path_factory.mktemp("usual"), BIDS, PART_DAY)


@pytest.fixture(scope="module")
def offers(by_hour):
    return by_hour[0]


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    names = ("plain", "large", "ten", "no reserve", "iso fixed", "self flexible, no reserve")
    return _offers(tmp_path_factory.mktemp("changed"), names, **CHANGED)[0]


def fields(offer, *names):
    return tuple(offer.get(name) for name in names)


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("plain", "iso_committed_flexible"),
        ("self flexible", "self_committed_flexible"),
        ("self fixed", "self_committed_fixed"),
        ("iso fixed", "iso_committed_fixed"),
    ],
)
def test_the_type_code_gives_the_bid_mode(offers, name, mode):
    assert fields(offers[name], "bid_mode", "zone") == (mode, "A")


def test_the_steps_and_the_minimum_generation_bid_are_as_bid(offers):
    steps = [{"up_to_mw": 50, "price": 25}, {"up_to_mw": 100, "price": 35.5}]
    assert fields(offers["stepped"], "energy_bid", "minimum_generation_bid") == (steps, 700)


@pytest.mark.parametrize(
    ("name", "minimum_mw", "limit_mw"),
    [
        ("stepped", 20, 100),
        ("pump", 0, 100),
        ("blank minimum", 0, 100),
        ("derated", 40, 40),
        ("negative limit", 0, 0),
        ("no reserve", 60, 100),
    ],
)
def test_the_minimum_lies_between_zero_and_the_upper_limit(offers, name, minimum_mw, limit_mw):
    assert fields(offers[name], "minimum_mw", "uol_n_mw") == (minimum_mw, limit_mw)


@pytest.mark.parametrize(
    ("name", "minimum_mw", "limit_mw", "online"),
    [
        ("self flexible", 45, 100, True),
        ("self flexible, low", 20, 100, True),
        ("self flexible, off", 20, 100, False),
        ("self flexible, idle", 0, 100, True),
        ("self fixed", 10.333, 100, True),
        ("self fixed, unsaid", 20, 100, True),
        ("self fixed, slight", 0.5, 100, True),
        ("self fixed, high", 120, 120, True),
        ("self fixed, pumping", 0, 100, True),
    ],
)
def test_a_self_committed_unit_runs_at_the_mean_of_its_quarter_hours(
    offers, name, minimum_mw, limit_mw, online
):
    expected = (minimum_mw, limit_mw, online)
    assert fields(offers[name], "minimum_mw", "uol_n_mw", "online") == expected


@pytest.mark.parametrize("name", ["ten", "thirty", "ten, iso fixed", "ten, long step"])
def test_a_quick_unit_that_its_first_step_fills_is_a_block_and_begins_off_line(offers, name):
    assert fields(offers[name], "fixed_block", "online") == (True, False)


@pytest.mark.parametrize(
    "name",
    ["no reserve", "ten, two steps", "ten, no steps", "ten, spinning", "self flexible, quick"],
)
def test_any_other_unit_is_no_block_and_begins_on_line(offers, name):
    assert fields(offers[name], "fixed_block", "online") == (False, True)


@pytest.mark.parametrize(
    ("name", "bids", "start_minutes"),
    [
        ("plain", {"spinning": 0}, None),
        ("ten", {"ten_minute": 2}, 10),
        ("thirty", {"thirty_minute": 3}, 30),
        ("ten and thirty", {"ten_minute": 2, "thirty_minute": 3}, 10),
        ("both thirties", {"spinning": 0, "thirty_minute": 0}, 30),
    ],
)
def test_reserve_bids_are_kept_and_a_non_synchronized_one_implies_a_start_time(
    offers, name, bids, start_minutes
):
    given = fields(offers[name], "availability_bids", "start_minutes", "disqualified")
    assert given == (bids, start_minutes, False)


def test_a_unit_with_no_reserve_bid_is_disqualified_so_that_its_bid_stands(offers):
    assert fields(offers["no reserve"], "availability_bids", "disqualified") == ({}, True)


@pytest.mark.parametrize(
    ("name", "regulation"),
    [
        ("regulator", {"mw": 10, "capacity_bid": 6, "movement_bid": 0.25}),
        ("free regulator", {"mw": 10, "capacity_bid": 0, "movement_bid": 0}),
        ("unpriced regulator", None),
        ("empty regulator", None),
    ],
)
def test_regulation_is_offered_if_it_has_megawatts_and_a_capacity_bid(offers, name, regulation):
    assert offers[name].get("regulation") == regulation


TIMES = ("start_up_bid", "minimum_run_minutes", "minimum_down_minutes")


def test_ucdata_gives_the_start_up_bid_and_the_minimum_times(offers):
    assert fields(offers["plain"], *TIMES) == (1000, 240, 90)


@pytest.mark.parametrize("name", ["stepped", "pump", "large"])
def test_with_blank_negative_or_no_ucdata_a_unit_starts_freely(offers, name):
    assert fields(offers[name], *TIMES) == (0, 0, 0)


def test_in_an_hour_with_no_bid_a_unit_has_no_capacity(by_hour):
    for offer in (by_hour[0]["late"], by_hour[1]["early"]):
        assert fields(offer, "uol_n_mw", "response_rate") == (0, 0)
        assert fields(offer, "online", "disqualified") == (False, True)


@pytest.mark.parametrize(
    ("name", "online"), [("late", False), ("turns block", True), ("late self", True)]
)
def test_a_unit_that_the_iso_commits_keeps_the_state_of_its_first_hour(by_hour, name, online):
    assert by_hour[5][name]["online"] is online


def test_blocks_can_be_assumed_away(changed):
    assert fields(changed["ten"], "fixed_block", "online") == (False, True)


def test_the_start_up_bid_can_be_scaled_and_minimum_times_assumed_away(changed):
    assert fields(changed["plain"], *TIMES) == (250, None, None)


@pytest.mark.parametrize(
    ("name", "minimum_mw", "limit_mw"),
    [
        ("no reserve", 50, 50),
        ("self flexible, no reserve", 0, 50),
        ("plain", 0, 100),
        ("iso fixed", 0, 100),
    ],
)
def test_the_unbid_share_cuts_only_a_flexible_unit_that_bids_no_reserve(
    changed, name, minimum_mw, limit_mw
):
    assert fields(changed[name], "minimum_mw", "uol_n_mw") == (minimum_mw, limit_mw)


def test_units_can_be_assumed_to_begin_off_line(tmp_path):
    assert _offers(tmp_path, ["large"], starts_on_line=False)[0]["large"]["online"] is False
