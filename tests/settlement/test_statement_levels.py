"""Reading a statement at its own level of detail, and in its own words."""

import pytest

from tariff.tables.files.reader import IfPresent
from tests.support.common import write
from tests.support.small_settlements import (
    DAY,
    billed,
    csv_text,
    file,
    held,
    listed,
    refused,
    said,
    settle,
    sold,
)

SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
ADDED_UP = "resource and hour, with each hour's intervals added up"


@pytest.mark.parametrize(
    ("cells", "level"),
    [
        ({}, "resource"),
        ({"product": "Spin"}, "resource and product"),
        ({"day": DAY, "product": "Spin", "market": "DAM"}, "resource, day, product and settlement"),
        ({"hour_beginning": f"{DAY} 10:00"}, "resource and hour"),
        ({"hour_ending": f"{DAY} 11:00"}, "resource and hour"),
        ({"interval_start": f"{DAY} 10:00"}, ADDED_UP),
        ({"interval_start": f"{DAY} 10:59:59"}, ADDED_UP),
        ({"interval_end": f"{DAY} 10:00:01"}, ADDED_UP),
        ({"Time": f"{DAY} 10:00"}, "resource and hour"),
        ({"Time": f"{DAY} 10:05"}, ADDED_UP),
        ({"Time": f"{DAY} 03:05", "hour_ending": f"{DAY} 11:00"}, "resource and hour"),
    ],
)
def test_a_statement_is_compared_at_the_level_that_it_has(cells, level):
    result = settle(SOLD, statement=billed(60, **cells))
    assert result.differences == ()
    assert f"The statement was compared by {level}." in result.remarks


def test_one_bare_time_off_the_hour_makes_them_all_the_ends_of_intervals():
    statement = billed(5, Time=f"{DAY} 10:55") + billed(55, Time=f"{DAY} 11:00")
    assert settle(SOLD, statement=statement).ok


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"hour_beginning": f"{DAY} 10:00:01"}, "hour_beginning .* is not on the hour"),
        ({"day": f"{DAY} 10:00"}, "day .* is not a date alone"),
        ({"product": None}, "product is empty"),
    ],
)
def test_a_bad_cell_is_refused_at_its_row(cells, message):
    with refused(f"bill.csv, row 2: {message}"):
        settle(SOLD, statement=billed(60, **cells))


def test_a_statement_s_files_are_read_together_if_they_have_the_same_columns():
    first = file("a.csv", billed(20))
    assert settle(SOLD, statement=[first, file("b.csv", "Unit,Billed\nU,40\n")]).ok
    with refused("the statement's files do not all have the same columns"):
        settle(SOLD, statement=[first, file("b.csv", billed(40, day=DAY))])


def test_lines_of_other_kinds_are_counted_and_the_four_commonest_named():
    kinds = {"Tax": 1, "Uplift": 5, "Energy": 4, "Fee": 2, "Voltage": 3}
    statement = [billed(1, product=kind)[0] for kind, n in kinds.items() for _ in range(n)]
    result = settle(SOLD, statement=statement + billed(60, product="10 Min Spin"))
    assert result.ok
    assert (
        "15 statement lines for something that is not settled here, worth $15.00, went unchecked: "
        "'Uplift', 'Energy', 'Voltage', 'Fee'."
    ) in result.remarks


@pytest.mark.parametrize(("only", "other"), [("day_ahead", "RT"), ("real_time", "DA")])
def test_lines_of_the_market_that_was_left_out_are_not_compared(only, other):
    statement = [
        billed(1 if market == other else 60, product="Spin", settlement=market)[0]
        for market in ("DA", "RT")
    ]
    result = settle(SOLD, HELD, statement=statement, only=only)
    assert result.ok
    assert said(result.remarks, f"went unchecked: 'Spin {other}'.") == 1


def test_a_product_that_the_schedules_lack_is_an_extra_line():
    result = settle(SOLD, statement=billed(60, product="Spin") + billed(8, product="Reg"))
    assert [(d.kind, d.product) for d in result.differences] == [("extra", "regulation")]
    assert not said(result.caveats + result.remarks, "went unchecked")


def test_a_self_supply_line_is_compared_where_one_was_settled():
    statement = billed(60, settlement="DA") + billed(-90, settlement="Self-Supply")
    (difference,) = settle(
        sold(spinning_mw=10, reserve_charge=100), statement=statement
    ).differences
    assert (difference.settlement, difference.difference) == ("self_supply", 10)


def test_a_statement_may_name_a_resource_by_its_ptid():
    assert settle(SOLD, resources=listed(ptid=23512), statement="ptid,amount\n23512,60\n").ok


def test_each_unknown_name_is_one_resource_across_files():
    files = [file("a.csv", billed(60) + billed(1, "X")), file("b.csv", "Unit,Billed\nY,5\nX,2\n")]
    result = settle(SOLD, statement=files)
    assert [(d.resource, d.billed) for d in result.differences] == [("Y", 5), ("X", 3)]


@pytest.mark.parametrize(("scheduled", "on_the_bill"), [("U", "'U"), ("=A", "==A"), ("U", "'=B")])
def test_a_first_character_is_dropped_only_where_it_guards_a_scheduled_name(scheduled, on_the_bill):
    result = settle(sold(scheduled, spinning_mw=0), statement=billed(5, on_the_bill))
    assert [difference.resource for difference in result.differences] == [on_the_bill]


def test_a_heading_named_for_the_statement_must_be_a_field_and_be_there():
    with refused("unknown field of a statement: 'total'"):
        settle(SOLD, statement=billed(60), statement_columns={"total": "B", "cost": "A"})
    with refused("no column"):
        settle(SOLD, statement=billed(60), statement_columns={"product": "Kind"})


def test_headings_named_for_every_table_and_for_the_statement_both_apply():
    result = settle(
        SOLD,
        statement="Site,Net\nU,60\n",
        columns={"resource": "Site"},
        statement_columns={"amount": "Net"},
    )
    assert result.ok and result.checked


def test_a_folder_need_not_hold_a_statement_or_a_list(tmp_path):
    write(tmp_path, "da.csv", csv_text(SOLD))
    optional = IfPresent(str(tmp_path))
    result = settle(tmp_path, resources=optional, statement=optional)
    assert (result.total, result.checked) == (60, ())
