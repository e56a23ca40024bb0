"""Data findings: missing zones, gaps, conflicting rows, and hours that NYISO has questioned."""

import pytest

from tests.support.audits import (
    EVERY,
    audit,
    clock,
    day_ahead,
    found,
    lbmps,
    lifted,
    messages,
    real_time,
    says,
)
from tests.support.bid_files import genbids

FAULT = {"C": (7, 4, 1)}


def marking(verb, hours, market):
    return messages(
        {"2022-07-20": f"NYISO {verb} HB {hours} in the July 19, 2022 {market} Market."}
    )


def test_a_missing_day_ahead_hour_is_a_gap_at_the_next_stamp(tmp_path):
    (gap,) = audit(tmp_path, day_ahead(["13:00", "14:00", "15:00", "17:00"])).findings
    assert (gap.kind, gap.check, gap.section) == ("data", "gap", "15.4.5.1")
    assert (clock(gap.time), gap.market, gap.zones) == ("17:00", "day_ahead", tuple(EVERY))
    assert "between 2022-07-19 15:00 EDT and this stamp" in gap.message


@pytest.mark.parametrize(
    ("stamps", "gaps"),
    [
        (["16:05:00", "16:20:00"], 0),
        (["16:05:00", "16:20:01"], 1),
        (["16:55:00", "17:00:00", "17:05:00"], 0),
        (["16:59:59", "17:00:01"], 1),
    ],
)
def test_a_real_time_interval_is_at_most_15_minutes_and_inside_one_hour(tmp_path, stamps, gaps):
    result = audit(tmp_path, lbmps({when: {} for when in stamps}))
    assert [(f.check, f.section) for f in result.findings] == [("gap", "17.1.5")] * gaps


def test_the_zones_that_an_interval_lacks_are_one_finding(tmp_path):
    (finding,) = audit(tmp_path, lbmps({"16:05": {}, "16:10": dict.fromkeys("BCD")})).findings
    assert (finding.check, finding.zones) == ("missing zone", ("B", "C", "D"))
    assert (clock(finding.time), finding.message) == ("16:10", "No price for B-D.")


def test_a_conflict_names_three_rows_of_its_first_zone_and_is_no_missing_zone(tmp_path):
    files = {
        f"{price}-rtasp.csv": real_time({"16:05": lifted("BC", price) | {"K": None}})["rtasp.csv"]
        for price in (1, 2, 3, 4)
    }
    conflict, missing = audit(tmp_path, files).findings
    assert (conflict.check, conflict.zones, missing.zones) == ("conflict", ("B", "C"), ("K",))
    named = [price for price in (1, 2, 3, 4) if f"{price}-rtasp.csv, row 3" in conflict.message]
    assert named == [1, 2, 3]


def test_a_reserved_real_time_hour_is_stamped_at_its_end_and_warns_its_findings(tmp_path):
    prices = real_time({"16:55": {}, "17:00": FAULT, "17:05": FAULT})
    result = audit(tmp_path, prices | marking("is reserving", 16, "Real-Time"))
    (hour,) = found(result, "reserved hour")
    assert (hour.kind, hour.section, clock(hour.time)) == ("data", "15.4.6.1", "17:00")
    inside, after = found(result, "one location")
    assert inside.message == f"{after.message} {hour.message}"
    assert "may yet be corrected" in hour.message


def test_a_corrected_day_ahead_hour_is_stamped_at_its_start(tmp_path):
    prices = day_ahead({"16:00": FAULT}) | real_time({"16:05": FAULT})
    result = audit(tmp_path, prices | marking("has corrected prices in", 16, "Day-Ahead"))
    (hour,) = found(result, "corrected hour")
    assert (hour.section, clock(hour.time), hour.market) == ("15.4.5.1", "16:00", "day_ahead")
    warned = [f.market for f in found(result, "one location") if "has corrected" in f.message]
    assert warned == ["day_ahead"]


def test_an_hour_of_the_other_market_is_not_marked(tmp_path):
    result = audit(tmp_path, lbmps({"16:05": {}}) | marking("is reserving", 16, "Day-Ahead"))
    assert result.marked_hours == result.findings == ()


def test_a_bid_is_not_excused_by_a_reserved_price(tmp_path):
    bid = {"Date Time": "19JUL2022:20:00:00", "Market": "HAM", "Emer Oper Limit": 99}
    files = lbmps({"16:05": {}}) | {"genbids.csv": genbids(bid)}
    result = audit(tmp_path, files | marking("is reserving", 16, "Real-Time"))
    (finding,) = found(result, "bid")
    assert found(result, "reserved hour") and "reserved" not in finding.message


def test_a_message_on_reserved_hours_in_unknown_words_is_listed(tmp_path):
    log = messages({"2022-07-19": "NYISO is reserving some of this afternoon."})
    result = audit(tmp_path, lbmps({"16:05": {}}) | log)
    assert says(result.unchecked, "row 2: a message on reserved hours was not understood")
