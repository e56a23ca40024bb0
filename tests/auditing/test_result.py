"""The verdict, the counts and the tables of an audit."""

from decimal import Decimal

import pytest

import tariff
from tests.support.audits import (
    EAST,
    EVERY,
    audit,
    clock,
    day_ahead,
    lbmps,
    lifted,
    real_time,
    saved,
)
from tests.support.bid_files import genbids

FAULT = {"C": (7, 4, 1)}


def test_a_clean_verdict_gives_only_the_size(tmp_path):
    result = audit(tmp_path, real_time(["16:05", "16:10"]))
    assert result.ok and result.verdict == "No violation in 2 intervals."
    assert repr(result) == "<Audit: No violation in 2 intervals.>"


def test_the_verdict_counts_each_kind_of_thing_found(tmp_path):
    day = "2016-06-23"  # the first that an edition covers
    prices = {"00:00": {}, "00:05": FAULT, "00:10": FAULT, "00:15": lifted("B", 200), "00:35": {}}
    files = real_time({f"{day} {when}": zones for when, zones in prices.items()})
    result = audit(tmp_path, files | {"genbids.csv": genbids({"10 Min Spin Cost": ""})})
    assert result.verdict == (
        "2 violations in 4 intervals and 1 bid; "
        "1 scarcity finding, 1 data finding, 1 question, 1 interval not audited. "
        "1 interval not audited, as no edition covers them; see --edition. "
        "1 gap in the prices went unchecked; see the findings."
    )
    document = result.to_json()
    assert (result.ok, document["ok"], document["verdict"]) == (False, False, result.verdict)
    assert result.editions == ("2016-06", "2019-06")
    assert (clock(result.first), result.last.year) == ("00:05", 2019)


def test_an_interval_counts_once_in_each_market_however_many_reports_price_it(tmp_path):
    files = real_time(["16:00", "16:05"]) | lbmps({"16:05": {}, "16:10": {}})
    result = audit(tmp_path, files | day_ahead(["15:00", "16:00"]))
    assert (result.intervals, result.not_audited) == (3 + 2, 0)
    assert (clock(result.first), clock(result.last)) == ("15:00", "16:10")


def test_two_audits_of_the_same_files_are_equal(tmp_path):
    paths = saved(tmp_path, real_time({"16:05": {}, "16:10": FAULT}))
    assert tariff.audit(paths) == tariff.audit(paths)


def test_shadow_prices_are_text_in_their_own_frame_and_decimals_in_a_table(tmp_path):
    result = audit(tmp_path, real_time({"16:05": lifted(EAST, 2.5)}))
    (text,) = result.shadow_prices().to_dicts()
    assert (text["time"], text["market"]) == ("2022-07-19T16:05:00-04:00", "real_time")
    assert [text[f"SP{n}"] for n in (1, 2, 3, 4)] == ["1.00", "3.00", "2.00", "2.50"]
    (typed,) = result.to_polars("shadow_prices").to_dicts()
    assert (typed["time"], typed["SP4"], typed["edition"]) == (
        result.first,
        Decimal("2.5"),
        "2021-07",
    )


def test_shadow_prices_leave_out_scarcity_that_is_priced_by_zone(tmp_path):
    result = audit(tmp_path, real_time({"16:05": lifted(EVERY, 4), "16:10": lifted("A", 200)}))
    assert result.to_polars("shadow_prices")["SP1"].to_list() == [5, 1]


def test_regulation_stays_the_last_column_when_an_edition_adds_shadow_prices(tmp_path):
    frame = audit(tmp_path, real_time(["2019-06-26 00:00", "2019-06-26 00:05"])).shadow_prices()
    assert frame.columns[3:] == [*(f"SP{n}" for n in range(1, 13)), "regulation"]
    assert frame["SP10"].to_list() == [None, "0.00"]


def test_tables_with_nothing_in_them_still_have_their_columns(tmp_path):
    result = audit(tmp_path, lbmps({"16:05": {}}))
    assert result.shadow_prices().columns == ["time", "market", "edition"]
    changes = result.to_polars("changes")
    assert changes.is_empty() and {"before", "after"} <= set(changes.columns)


@pytest.mark.parametrize("edition", ["2021-07", "draft-dynamic"])
def test_prices_that_are_plainly_in_order_are_not_examined_one_by_one(
    tmp_path, monkeypatch, edition
):
    monkeypatch.setattr("tariff.auditing.reserves.examine", lambda *_: pytest.fail("examined"))
    at_the_limits = {
        "16:05": lifted(EVERY, -1),
        "16:10": lifted(EVERY, 749),
        "16:15": lifted(EAST, -0.01),
        "16:20": lifted(EAST, 40.01),
    }
    assert audit(tmp_path, real_time(at_the_limits), edition=edition).ok
