"""Knowing a resource by its name or its PTID, and reading the list of resources."""

import pytest

from tests.support.small_settlements import (
    billed,
    checks,
    file,
    held,
    lacking,
    listed,
    refused,
    settle,
    sold,
)

SOLD = sold(spinning_mw=10)


def totals(result):
    return {name: amounts["total"] for name, amounts in result.totals.items()}


def by_ptid(rows, ptid=23512):
    return [row | {"ptid": ptid} for row in lacking(rows, "resource")]


def test_a_ptid_beside_a_name_stands_for_it_later():
    rows = by_ptid(lacking(held(spinning_mw=12), "zone"))
    assert totals(settle(sold(ptid=23512, spinning_mw=10), rows)) == {"U": 120}


def test_a_name_beside_a_ptid_joins_the_rows_that_had_only_the_ptid():
    assert totals(settle(by_ptid(SOLD), held(ptid=23512, spinning_mw=12))) == {"23512": 120}


@pytest.mark.parametrize(("first", "second"), [("U", "23512"), ("23512", "U")])
def test_the_list_joins_a_name_to_its_ptid(first, second):
    awards, rows = sold(first, spinning_mw=10), held(second, spinning_mw=12)
    assert totals(settle(awards, rows, resources=listed(ptid=23512))) == {first: 120}


def test_a_list_by_ptid_covers_a_schedule_that_has_both():
    result = settle(sold(ptid=23512, spinning_mw=21), resources=by_ptid(listed()))
    assert [(f.resource, f.check) for f in result.findings] == [("U", "maximum level")]


def test_a_schedule_s_ptid_counts_where_the_list_gives_none():
    result = settle(sold(ptid=7, spinning_mw=10), resources=listed(), statement=billed(60, "7"))
    assert result.ok


def test_two_names_with_one_ptid_stay_apart():
    result = settle(sold(ptid=7, spinning_mw=10) + sold("V", ptid=7, spinning_mw=1))
    assert totals(result) == {"U": 60, "V": 6}


def test_a_zone_s_ptid_names_no_resource():
    result = settle(sold(ptid=61757, spinning_mw=10), statement=billed(60, "61757"))
    assert [(d.resource, d.kind) for d in result.differences] == [
        ("U", "missing"),
        ("61757", "extra"),
    ]


def test_a_new_resource_may_appear_beside_known_ones():
    rows = held(spinning_mw=12) + held("V", zone="A", spinning_mw=1)
    lines = settle(SOLD, rows).lines(["resource"])
    assert lines.rows() == [("U", "F", "120.00"), ("V", "A", "30.00")]


def test_a_zone_may_come_from_the_list():
    result = settle(lacking(SOLD, "zone"), resources=listed(zone="WEST"))
    assert result.lines()["zone"].to_list() == ["A"]


@pytest.mark.parametrize("resources", [None, listed() + listed("V")])
def test_a_resource_with_no_zone_anywhere_is_refused_at_its_first_row(resources):
    rows = lacking(held(spinning_mw=12) + held("V", spinning_mw=1), "zone")
    with refused("rt.csv, row 14: 'V' has no zone"):
        settle(SOLD, rows, resources=resources)


def test_a_resource_cannot_change_its_zone():
    with refused("da.csv, row 3: zone 'A' is not the zone that an earlier row gives"):
        settle(SOLD + sold(hour=11, zone="A", spinning_mw=1))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"resource": "U"}, "'U' is already in list.csv, row 2"),
        ({"uol_e_mw": 49.9}, "uol_e_mw must not be below uol_n_mw"),
        ({"response_rate": None}, "response_rate is empty"),
        ({"response_rate": -1}, "response_rate '-1' is negative"),
        ({"kind": None}, "kind is empty"),
        ({"bid_mode": "battery"}, "bid_mode 'battery' is not one of iso_committed_flexible"),
        ({"online": "maybe"}, "online 'maybe'"),
    ],
)
def test_a_bad_row_of_the_list_is_named(cells, message):
    with refused(f"list.csv, row 3: {message}"):
        settle(SOLD, resources=listed() + listed(**{"resource": "V"} | cells))


def test_optional_cells_of_the_list_may_be_blank_and_the_two_limits_equal():
    blanks = dict.fromkeys(["zone", "ptid", "start_minutes", "local_generator", "disqualified"])
    assert settle(SOLD, resources=listed(**blanks, uol_e_mw=50)).findings == ()


def test_the_list_may_use_usual_headings_and_words():
    text = (
        "Unit,Type,Mode,Ramp Rate,UOL (MW),UOL E,Start Time,local_generator\n"
        "U,Battery,ISO-Committed Flexible,2,50,60,5,\n"
        "V,Demand,ISO-Committed Flexible,2,50,60,5,conventional\n"
    )
    result = settle(SOLD + sold("V", spinning_mw=1), resources=file("list.csv", text))
    assert checks(result) == ["eligibility"]
    assert "Local Generator" in result.findings[0].message
