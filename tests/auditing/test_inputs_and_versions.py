"""What an audit takes: files, a fetched period, and an earlier version of the prices."""

from datetime import date

import pytest

import tariff
from tariff.postings.fetched import Fetched, Missing
from tests.support.audits import audit, clock, lbmps, messages, real_time, saved
from tests.support.bid_files import genbids
from tests.support.common import write

DAY = date(2022, 7, 19)


def fetched(folder, files, missing=(), earlier=()):
    """What fetching 19 July 2022 would give."""
    paths = tuple(map(str, saved(folder, files)))
    return Fetched(str(folder), DAY, DAY, paths, 0, (), tuple(missing), tuple(map(str, earlier)))


def version(folder, name, intervals):
    return write(folder, f"{name}-realtime.csv", *lbmps(intervals).values())


def listed(result):
    return [(clock(c.time), c.zone, c.price, c.before, c.after) for c in result.changes]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (real_time(["2015-07-19 16:05"]), "no edition covers these prices"),
        (
            {"bids.csv": genbids({"Date Time": "01DEC2015:05:00:00"})},
            "no edition covers these bids",
        ),
        (messages({"2022-07-19": "All is well."}), "give prices beside the logs"),
        (real_time([]), "a header but no rows"),
    ],
)
def test_files_with_nothing_to_audit_are_refused_with_the_reason(tmp_path, files, cause):
    with pytest.raises(tariff.TariffError, match=cause):
        audit(tmp_path, files)


def test_lbmps_alone_are_refused_under_an_edition_with_no_rules_for_them(tmp_path):
    with pytest.raises(tariff.TariffError, match="edition draft-2003 has no LBMP rules"):
        audit(tmp_path, lbmps({"16:05": {}}), edition="draft-2003")


def test_a_fetched_archive_is_cut_to_the_days_asked_for(tmp_path):
    stamps = ["00:00", "00:05", "2022-07-20 00:00", "2022-07-20 00:05"]
    files = lbmps({when: {} for when in stamps}) | real_time(["2022-07-21 16:05"])
    result = tariff.audit(fetched(tmp_path, files))
    assert (result.intervals, clock(result.first), clock(result.last)) == (2, "00:05", "00:00")
    assert result.changes is None


def test_a_day_that_could_not_be_fetched_is_in_the_verdict(tmp_path):
    missing = [Missing("rtasp", (DAY,), "not posted")]
    result = tariff.audit(fetched(tmp_path, lbmps({"16:05": {}}), missing))
    assert result.verdict == (
        "Incomplete: nothing wrong was found in 1 interval. rtasp lacks 2022-07-19: not posted."
    )


def test_a_period_with_no_prices_is_refused_with_the_first_two_causes(tmp_path):
    missing = [Missing(report, (DAY,), "not posted") for report in ("one", "two", "three")]
    with pytest.raises(tariff.TariffError, match="no prices .* one lacks .* two lacks [^.]*.$"):
        tariff.audit(fetched(tmp_path, lbmps({"2022-07-18 16:05": {}}), missing))


def test_a_refreshed_period_is_compared_with_what_it_replaced_unless_told_otherwise(tmp_path):
    replaced = version(tmp_path, "replaced", {"16:05": {"C": (31, 0, 0)}})
    other = version(tmp_path, "other", {"16:05": {"C": (32, 0, 0)}})
    period = fetched(tmp_path, lbmps({"16:05": {}}), earlier=[replaced])
    assert listed(tariff.audit(period)) == [("16:05", "C", "lbmp", 31, 30)]
    assert listed(tariff.audit(period, earlier=other)) == [("16:05", "C", "lbmp", 32, 30)]


def test_only_the_hours_that_both_versions_have_are_compared(tmp_path):
    old = version(tmp_path, "old", {"16:00": {}, "16:05": {}, "17:00": {"B": (31, 1, 0)}})
    result = audit(tmp_path, lbmps({"16:05": {}, "17:00": {}, "17:05": {}}), earlier=old)
    assert listed(result) == [("17:00", "B", "lbmp", 31, 30), ("17:00", "B", "losses", 1, 0)]
    assert {change.market for change in result.changes} == {"real_time"}


def test_a_stamp_that_one_version_lacks_has_no_price_there(tmp_path):
    old = version(tmp_path, "old", {"16:05": {}, "16:10": {}})
    result = audit(tmp_path, lbmps({"16:05": {}, "16:07": {}}), earlier=old)
    assert [change for change in listed(result) if change[1:3] == ("A", "lbmp")] == [
        ("16:07", "A", "lbmp", None, 30),
        ("16:10", "A", "lbmp", 30, None),
    ]


def test_a_report_with_no_earlier_version_is_not_compared(tmp_path):
    old = version(tmp_path, "old", {"16:05": {}})
    result = audit(tmp_path, lbmps({"16:05": {}}) | real_time(["16:05"]), earlier=old)
    assert result.verdict == "No violation in 1 interval; 0 changed prices."
    assert len(result.inputs) == 3
