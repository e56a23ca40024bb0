"""Schedules with a row for each product, with both markets, or among other files."""

import polars as pl
import pytest

from tariff.tables.words import markets_in
from tests.support.common import write
from tests.support.small_settlements import (
    DAY,
    at,
    csv_text,
    ends_of,
    file,
    held,
    listed,
    refused,
    said,
    settle,
    sold,
)

SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
SPIN = sold(product="Spin", mw=10)
HOURLY_12 = sold(spinning_mw=12)


def folder(tmp_path, files):
    for name, rows in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write(tmp_path, name, csv_text(rows))
    return tmp_path


def markets(result):
    return result.totals["U"]["day_ahead"], result.totals["U"]["balancing"]


def test_a_product_with_no_row_has_no_mw_and_is_no_blank():
    result = settle(SPIN + sold(product="Reg MW", mw=5) + sold("V", product="30 min", mw=3))
    assert [amounts["total"] for amounts in result.totals.values()] == [60 + 40, 3]


def test_a_resource_s_products_may_lie_in_several_files():
    files = [file("a.csv", SPIN), file("b.csv", sold(service="Reg", quantity=5))]
    assert settle(files).total == 100


def test_files_by_product_may_mark_their_hours_in_different_ways():
    ending = held("V", [at("11:00")], "hour_ending", product="Spin", mw=1)
    result = settle([file("a.csv", SPIN), file("b.csv", ending)])
    assert result.lines(["hour"]).rows() == [(f"{DAY}T10:00:00-05:00", "66.00")]


def test_rows_of_one_hour_may_spell_it_differently_and_leave_shared_cells_blank():
    other = sold(product="Reg", mw=5, hour_beginning=f"{DAY} 10:00:00", reserve_charge=7)
    assert settle(SPIN + other).total == 100 - 7


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"product": "Spinning"}, "product 'spinning' is given twice for one resource and time"),
        ({"zone": "A"}, "zone 'A' differs from another row of this resource and time"),
        ({"product": "Voltage"}, "product 'Voltage' is not one of spinning"),
        ({"mw": None}, "mw is empty"),
    ],
)
def test_a_bad_row_for_a_product_is_named(second, message):
    with refused(f"da.csv, row 3: {message}"):
        settle(SPIN + sold(**{"product": "Reg", "mw": 5} | second))


def test_a_blank_in_a_row_for_a_product_is_zero_on_request():
    result = settle(SPIN + sold(product="Reg", mw=None), missing_is_zero=True)
    assert (result.total, said(result.caveats, "blanks in mw")) == (60, 1)


def test_a_column_of_plain_mw_needs_a_product_unless_others_name_theirs():
    with refused("da.csv: MW needs a product column"):
        settle(sold(MW=10))
    assert settle(sold(spinning_mw=10, MW=99)).total == 60
    with refused("da.csv, row 2: spinning_mw is empty"):
        settle(sold(spinning_mw=None, MW=99))


def test_a_product_that_was_sold_needs_its_row_in_every_interval():
    rows = held(product="Spin", mw=12) + held(ends=ends_of()[:-1], product="Reg", mw=5)
    with refused("row 13: resource 'U' has regulation Day-Ahead, .* no regulation row for it"):
        settle(sold(spinning_mw=10, regulation_mw=5), rows)


@pytest.mark.parametrize(
    ("text", "mentioned"),
    [
        ("DAM awards", ["day_ahead"]),
        ("myDayAhead2022", ["day_ahead"]),
        ("realtime_mw", ["real_time"]),
        ("DA vs RT", ["day_ahead", "real_time"]),
        ("Adam's smart data", []),
    ],
)
def test_a_market_is_mentioned_only_by_a_whole_word(text, mentioned):
    assert markets_in(text) == mentioned


@pytest.mark.parametrize(
    "files",
    [
        {"da.csv": SOLD, "rt.csv": HOURLY_12},
        {"rt.csv": HOURLY_12, "z da.csv": SOLD, "a rt.csv": sold("V", spinning_mw=0)},
        {"da/a.csv": SOLD, "rt/a.csv": HOURLY_12},
        {"rt/da.csv": SOLD, "da/rt.csv": HOURLY_12},
        {"da/da vs rt.csv": SOLD, "rt/da vs rt.csv": HOURLY_12},
        {"a.csv": SOLD, "b.csv": held(ends=[at("11:00")], spinning_mw=12)},
        {
            "a.csv": held(ends=[at("11:00")], **{"DA Spin": 10}),
            "b.csv": held(ends=[at("11:00")], **{"RT Spin": 12}),
        },
        {
            "a.csv": held(ends=[at("11:00")], market="DA", spinning_mw=10),
            "b.csv": held(ends=[at("11:00")], market="RT", spinning_mw=12),
        },
    ],
)
def test_a_folder_s_schedules_are_told_apart_by_name_folder_times_heading_or_column(
    tmp_path, files
):
    book = folder(tmp_path, files)
    assert markets(settle(book, book, hold="1h")) == (60, 60)


def test_a_folder_with_only_the_other_market_s_schedule_is_refused(tmp_path):
    book = folder(tmp_path, {"rt 1.csv": SOLD, "rt 2.csv": SOLD})
    with refused("rt 1.csv: it looks like a real-time .* nothing beside it is a Day-Ahead"):
        settle(book)


def test_a_file_given_by_itself_is_taken_whatever_its_name():
    assert markets(settle(file("rt.csv", SOLD), file("da.csv", HELD))) == (60, 60)


def test_one_file_for_both_markets_is_read_twice_with_a_warning():
    book = file("book.csv", SOLD)
    result = settle(book, book, hold="1h")
    assert markets(result) == (60, 0)
    assert result.caveats == (
        "book.csv: 'spinning_mw' was read for both markets. If that is meant, name it in a "
        "layout's table for each.",
    )


@pytest.mark.parametrize(
    "rows",
    [
        sold(**{"DA Spin": 10, "Spin RT MW": 12}),
        sold(market="Day-Ahead", spinning_mw=10) + sold(market="RTM", spinning_mw=12),
    ],
)
def test_one_file_may_hold_both_markets_in_its_columns_or_its_rows(rows):
    book = file("book.csv", rows)
    result = settle(book, book, hold="1h")
    assert (markets(result), result.caveats) == ((60, 60), ())
    assert not said(result.unchecked, "not read")


def test_a_market_column_is_ignored_only_if_it_names_no_market_at_all():
    assert settle(sold(market="NYISO", spinning_mw=10)).total == 60
    with refused("da.csv, row 3: market 'NYISO' is neither Day-Ahead nor real time"):
        settle(sold(market="DA", spinning_mw=10) + sold("V", market="NYISO", spinning_mw=1))


def test_real_time_columns_in_a_day_ahead_schedule_are_passed_over_quietly():
    result = settle(sold(regulation_mw=5, movement_mw=3, actual_mw=7))
    assert (result.total, result.outcome) == (40, "pass")


def test_movement_in_the_day_ahead_schedule_is_a_doubt_where_real_time_is_settled():
    result = settle(sold(regulation_mw=5, Mileage=3), held(regulation_mw=5))
    assert said(result.caveats, "'Mileage' went unread") == 1


@pytest.mark.parametrize("heading", ["DA", "Award", "Schedule"])
def test_a_heading_too_vague_for_mw_is_not_read(heading):
    with refused("no column"):
        settle(sold(product="Spin", **{heading: 10}))


def test_an_unread_column_is_doubted_unless_it_is_known_to_be_harmless():
    cells = {"Band": 5, "Award_Type": "firm", "Notes": "none", "Spare": 0, "Row": 1, "Price": 3}
    result = settle(sold(spinning_mw=10, **cells))
    assert result.caveats[0].startswith("da.csv: 'Band', 'Award_Type', 'Spare' went unread.")
    assert "--column ignore='Band'" in result.caveats[0]
    assert said(result.unchecked, "not read: 'Notes', 'Row', 'Price'") == 1


def test_an_unread_column_of_the_list_of_resources_is_a_doubt_too():
    assert said(settle(SOLD, resources=listed(Age=40)).caveats, "'Age' went unread") == 1


@pytest.mark.parametrize(("columns", "ending"), [(8, "'c8' went"), (9, "'c8' and more went")])
def test_at_most_eight_unread_headings_are_named(columns, ending):
    result = settle(sold(spinning_mw=10, **{f"c{n}": 1 for n in range(1, columns + 1)}))
    assert ending in result.caveats[0]


def test_a_field_may_be_given_several_headings_in_any_case():
    files = [file("a.csv", sold(Up=10)), file("b.csv", sold("V", Raise=1))]
    columns = {"spinning": [" UP ", "raise"], "ignore": "Absent"}
    assert settle(files, columns=columns).total == 66


def test_an_unknown_field_is_refused():
    with refused("column field 'spining'"):
        settle(SOLD, columns={"spining": "spinning_mw"})


def test_real_time_s_further_columns_have_usual_headings():
    cells = {"Reg": 5, "Reg Mileage": 4, "Perf Index": 0.5, "Directed": None}
    result = settle(sold(regulation_mw=5), held(**cells))
    assert result.totals["U"]["movement"] == 6
    assert not said(result.unchecked, "not read")


def test_a_frame_may_have_a_row_for_each_product_and_ptids_as_numbers():
    frame = pl.DataFrame(sold(23512, product="Spin", mw=10) + sold(23512, product="Reg", mw=5))
    assert settle(frame).totals["23512"]["total"] == 100
