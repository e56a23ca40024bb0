"""The lists of what an audit checked and what it could not."""

import pytest

from tests.support.audits import (
    PICKUP,
    audit,
    calls,
    day_ahead,
    events,
    lbmps,
    messages,
    own_edition,
    real_time,
    says,
    without_last_columns,
)

RESERVES = (
    "cascading (15.4.4.3)",
    "one price per location (15.4.4.1)",
    "Long Island (15.4.4.2)",
    "shadow prices within their curves (15.4.7)",
)
SCARCITY = "scarcity against activations (15.4.6.1.1)"
THREE_DAYS = real_time(["2022-07-19 16:05", "2022-07-20 16:05", "2022-07-21 16:05"])


def unchecked(result, *topics):
    """Those of the topics that are listed as not checked."""
    return [topic for topic in topics if says(result.unchecked, topic)]


def test_day_ahead_prices_need_no_logs_and_have_no_movement_price(tmp_path):
    result = audit(tmp_path, day_ahead(["16:00"]))
    assert result.checked == (*RESERVES, "regulation (15.3)")
    assert result.readings == ("cent-rounding", "shadow-price-numbers", "run-together-numbers")
    listed = ["Long Island's own", "need genbids", "as of 2015"]
    absent = ["EDRP/SCR", "Pickups", "blank", "not audited", "Amendments", "Bid rules", "seconds"]
    assert unchecked(result, *listed, *absent) == listed


def test_real_time_prices_ask_for_both_logs(tmp_path):
    result = audit(tmp_path, THREE_DAYS)
    assert result.checked == (*RESERVES, "regulation (15.3)")
    assert says(result.unchecked, "alerts. That needs NYISO's RealTimeEvents log.")
    assert says(result.unchecked, "really called. That needs NYISO's OperMessages log, or your")
    assert "inferred-scarcity" in result.readings
    assert unchecked(result, "no movement price") == []


def test_logs_for_some_days_leave_the_others_counted_from_the_first(tmp_path):
    pickup = events(PICKUP, ("2022-07-20 09:00:00", "2022-07-20 09:10:00"))
    result = audit(tmp_path, THREE_DAYS | pickup | messages({"2022-07-19": "All is well."}))
    assert SCARCITY in result.checked
    assert says(result.unchecked, "thunderstorm alerts, on 2 days from 2022-07-19")
    assert says(result.unchecked, "really called, on 2 days from 2022-07-20")


def test_logs_for_every_day_leave_nothing_to_ask_for(tmp_path):
    logs = events(PICKUP, ("09:00:00", "09:10:00")) | messages({"2022-07-19": "All is well."})
    result = audit(tmp_path, real_time(["16:05"]) | logs)
    assert unchecked(result, "Pickups", "EDRP/SCR") == []


def test_messages_of_another_day_check_no_scarcity(tmp_path):
    result = audit(tmp_path, real_time(["16:05"]) | messages({"2022-07-18": "All is well."}))
    assert SCARCITY not in result.checked


def test_a_list_of_activations_checks_scarcity_on_every_day(tmp_path):
    result = audit(tmp_path, THREE_DAYS, activations=calls(tmp_path))
    assert SCARCITY in result.checked
    assert unchecked(result, "EDRP/SCR") == []


def test_the_2003_draft_cites_its_own_sections_and_lacks_the_later_rules(tmp_path):
    files = real_time(["16:05"]) | lbmps({"16:05": {"C": (99, 0, 0)}})
    result = audit(tmp_path, files, edition="draft-2003")
    assert result.ok
    assert result.checked == (
        "cascading (4.3)",
        "one price per location (4.1)",
        "Long Island (4.2)",
        "no negative shadow price",
    )
    listed = ["leaves blank", "Regulation, where", "LBMP went unchecked: edition draft-2003 has"]
    assert unchecked(result, *listed, "EDRP/SCR", "as of 2015") == listed


def test_one_blank_curve_is_enough_to_be_mentioned(tmp_path):
    curve = '[curves]\nNYCA.spinning = { section = "7.0", price = 775 }'
    edition = own_edition(tmp_path, curve)
    edition.write_text(edition.read_text().replace("2021-07", "draft-2003"))
    result = audit(tmp_path, day_ahead(["16:00"]), edition=edition)
    assert says(result.unchecked, "edition mine leaves blank")


def test_an_edition_that_prices_buses_checks_only_cascading_among_reserves(tmp_path):
    prices = real_time({"16:05": {"C": (900, 800, 700)}, "16:10": {"C": (3, 4, 1)}})
    result = audit(tmp_path, prices, edition="draft-dynamic")
    assert result.checked == ("cascading (15.4.4.3)", "regulation (15.3)")
    assert unchecked(result, "prices buses", "EDRP/SCR") == ["prices buses"]
    assert [(f.section, f.zones, f.time.minute) for f in result.findings] == [
        ("15.4.4.3", ("C",), 10)
    ]


def test_a_file_without_regulation_leaves_it_unchecked(tmp_path):
    result = audit(tmp_path, without_last_columns(real_time(["16:05"]), 2))
    assert result.checked == RESERVES
    assert unchecked(result, "Regulation, where", "no movement price") == ["Regulation, where"]


@pytest.mark.parametrize(("last", "noted"), [("00:00:00", False), ("00:00:01", True)])
def test_prices_after_the_last_day_compared_may_be_under_amendments(tmp_path, last, noted):
    result = audit(tmp_path, lbmps({"2026-03-31 23:55": {}, f"2026-04-01 {last}": {}}))
    assert says(result.unchecked, "only through 2026-03-31") is noted


@pytest.mark.parametrize(
    ("stamps", "lacking"),
    [
        (["00:15:00", "2022-07-20 00:00"], []),
        (["00:15:01", "2022-07-20 00:00"], ["first day before 2022-07-19 00:15:01"]),
        (["00:05:00", "23:59:59"], ["last day after 2022-07-19 23:59:59"]),
        (
            ["23:55", "2022-07-20 00:05", "2022-07-21 00:05"],
            ["first day before 2022-07-19 23:55", "last day after 2022-07-21 00:05"],
        ),
    ],
)
def test_a_whole_real_time_day_runs_from_its_first_15_minutes_to_midnight(
    tmp_path, stamps, lacking
):
    result = audit(tmp_path, lbmps({when: {} for when in stamps}))
    assert unchecked(result, *lacking) == lacking
    assert sum("The part of" in line for line in result.unchecked) == len(lacking)


@pytest.mark.parametrize(
    ("hours", "lacking"),
    [(["00:00", "23:00"], []), (["01:00", "22:00"], ["first day before", "last day after"])],
)
def test_a_whole_day_ahead_day_is_stamped_from_midnight_to_2300(tmp_path, hours, lacking):
    result = audit(tmp_path, day_ahead(hours))
    assert unchecked(result, "first day before", "last day after") == lacking


def test_real_time_stamps_without_seconds_are_mentioned(tmp_path):
    text = real_time(["16:05", "16:10"])["rtasp.csv"].replace(":00,EDT", ",EDT")
    assert says(audit(tmp_path, {"rtasp.csv": text}).unchecked, "rtasp.csv have no seconds")


def test_a_line_is_listed_once_however_many_editions_give_it(tmp_path):
    result = audit(tmp_path, real_time(["2021-07-13 00:00", "2021-07-13 00:05"]))
    for lines in (result.checked, result.unchecked, result.readings):
        assert len(set(lines)) == len(lines)


@pytest.mark.parametrize(
    ("zones", "expected"),
    [
        ("J", [0]),
        ("A", [0, 3]),
        ("AB", [0, 1, 3]),
        ("JK", [0]),
        ("GK", [0, 2]),
        ("AFGJ", [0, 3]),
    ],
)
def test_only_what_the_zones_allow_is_called_checked(tmp_path, zones, expected):
    absent = {zone: None for zone in "ABCDEFGHIJK" if zone not in zones}
    result = audit(tmp_path, real_time({"16:05": absent}))
    assert [RESERVES.index(each) for each in result.checked if each in RESERVES] == expected
    listed = audit(tmp_path, real_time({"16:05": absent}), activations=calls(tmp_path))
    assert (SCARCITY in listed.checked) == (3 in expected)
    assert says(result.unchecked, "15.4.4.2") == (2 not in expected)
