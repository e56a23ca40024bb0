"""The usual forms of a book are read without a layout, and again by the layout that is proposed."""

from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest

from tests.support import books
from tests.support.common import stamps, write
from tests.support.sheets import AT, DA, DAY, RT, WHEN, with_column

BLANKS = [None] * 4
HOURS = [f"HE{hour}" for hour in range(17, 21)]
FIVE_MINUTES = [datetime(2024, 7, 16, 17) + timedelta(minutes=5 * n) for n in range(1, 13)]


def both(form, names=("DA", "RT")):
    return {name: form(mw) for name, mw in zip(names, (10, 4), strict=True)}


FORMS = {
    "a band for each market": {
        "July": [[*BLANKS, "Day-Ahead", "Real-Time"], [*WHEN, "Spin MW", "Spin MW"], [*AT, 10, 4]]
    },
    "award and actual under bands": {
        "July": [[*BLANKS, "DA", "RT"], [*WHEN, "Spin Award", "Spin Actual"], [*AT, 10, 4]]
    },
    "award and actual": {"July": [[*WHEN, "Spin Award", "Spin Actual"], [*AT, 10, 4]]},
    "a band that reaches over two columns": {
        "July": [
            ["Made-up schedules"],
            [*WHEN, "Day-Ahead Market", None, "Real-Time Market"],
            [*BLANKS, "30 Min", "Spin", "30 Min", "Spin"],
            [*AT, 0, 10, 0, 4],
        ]
    },
    "markets under a product": {"July": [[*WHEN, "Spin"], [*BLANKS, "DA", "RT"], [*AT, 10, 4]]},
    "a row of units": both(
        lambda mw: [[*WHEN, "Spin"], [None, None, None, "EPT", "kW"], [*AT, mw * 1000]]
    ),
    "kW in a heading": both(lambda mw: [[*WHEN, "Spin (kW)"], [*AT, mw * 1000]]),
    "kW in a title": both(lambda mw: [["All values in kW"], [*WHEN, "Spin"], [*AT, mw * 1000]]),
    "prices per MWh in a title": both(lambda mw: [["In $/MWh"], [*WHEN, "Spin"], [*AT, mw]]),
    "a column of units": both(
        lambda mw: [[*WHEN, "Product", "Quantity", "UOM"], [*AT, "Spin", mw * 1000, "kW"]]
    ),
    "units headed Unit": both(
        lambda mw: [["Plant", *WHEN[1:], "Spin", "Unit"], [*AT, mw * 1000, "kWh"]]
    ),
    "hours across": both(
        lambda mw: [[*WHEN[:3], "Product", *HOURS, "Total"], [*AT[:3], "Spin", 0, mw, 0, 0, mw]]
    ),
    "hours across, and the product in the name": both(
        lambda mw: [[*WHEN[:3], *HOURS], [*AT[:3], 0, mw, 0, 0]], ("DA Spin", "RT Spin")
    ),
    "a sheet for each unit": both(
        lambda mw: [[*WHEN[1:], "Spin"], [*AT[1:], mw]], ("B 1 DA", "B 1 RT")
    ),
    "a sheet for each unit and day": both(
        lambda mw: [["Zone", "HE", "Spin"], ["F", 18, mw]], ("B DA 2024-07-16", "B_RT_20240716")
    ),
    "labels above the header": both(
        lambda mw: [["Unit:", "BESS"], ["Zone: Capital"], ["Date", DAY], ["HE", "Spin"], [18, mw]]
    ),
    "written once for a block": both(
        lambda mw: [
            [*WHEN, "Spin"],
            [*AT[:3], 17, 0],
            [None, None, None, 18, mw],
            ["Total", *BLANKS[1:], mw],
        ]
    ),
    "a title that is wider than its table": both(
        lambda mw: [
            ["Made up", *BLANKS, None, None, "by us"],
            [None, *WHEN, "Spin"],
            [None, *AT, mw],
        ]
    ),
    "zones in a list": {
        "Units": [["Unit", "PTID", "Zone"], ["BESS", 7, "F"]],
        **{
            name: [[who, "Date", "HE", "Spin"], [cell, DAY, 18, mw]]
            for name, who, cell, mw in (("DA", "Unit", "BESS", 10), ("RT", "PTID", 7, 4))
        },
    },
    "a start and an end": both(
        lambda mw: [
            ["Unit", "Zone", "Date", "Start", "End", "Spin"],
            [*AT[:3], "17:00", "19:00", mw / 2],
        ]
    ),
}
BY_FIVE_MINUTES = {
    "numbered intervals": {
        "DA": DA,
        "RT": [[*WHEN, "Interval", "Spin"], *([*AT, n, 4] for n in range(1, 13))],
    },
    "intervals from 0": {
        "DA": DA,
        "RT": [[*WHEN, "Int", "Spin"], *([*AT, n, 4] for n in range(12))],
    },
    "intervals of the day": {
        "DA": DA,
        "RT": [[*WHEN[:3], "Interval", "Spin"], *([*AT[:3], n, 4] for n in range(205, 217))],
    },
    "an award beside each interval": {
        "July": [
            ["Unit", "Zone", "Interval End", "DA Spin", "RT Spin"],
            *(["BESS", "F", end, 10, 4] for end in FIVE_MINUTES),
        ]
    },
}


@pytest.mark.parametrize("form", [*FORMS, *BY_FIVE_MINUTES])
def test_a_usual_form_passes_as_it_is_and_with_its_saved_layout(desk, form):
    hold = "1h" if form in FORMS else "5min"
    assert desk.book((FORMS | BY_FIVE_MINUTES)[form]).passes(hold=hold) == 28
    saved = desk.folder / "saved.toml"
    assert desk.run("--out", saved, command="inspect", hold=hold).exit_code == 0
    assert desk.passes("--layout", saved, hold=None) == 28


def test_mwh_in_five_minutes_are_twelve_times_as_many_mw(desk):
    rows = [
        ["Unit", "Zone", "Interval End", "Spin (MWh)"],
        *(["BESS", "F", t, 1] for t in FIVE_MINUTES),
    ]
    desk.book(DA=[[*WHEN, "Spin (MWh)"], [*AT, 12]], RT=rows)
    assert desk.passes(hold="5min") == desk.passes(hold=None) == 120


def test_mwh_in_intervals_of_many_lengths_are_paid_exactly(desk):
    """1 MWh is paid $12 however long it takes, and the hour's 10 MW are bought back for $120."""
    ends = stamps("2024-07-16 17:05", 12)
    ends = [end - timedelta(seconds=n * n) for n, end in enumerate(ends[:-1])] + ends[-1:]
    rows = [["BESS", "F", f"{end:%Y-%m-%d %H:%M:%S}", 1] for end in books.irregular(ends)]
    desk.post("2024-07-16 17:00", 1, books.irregular(ends))
    desk.book(DA=DA, RT=[["Unit", "Zone", "Interval End", "Spin MWh"], *rows])
    assert desk.passes("--rounding", "never", hold=None) == 100 + 13 * 12 - 120


def test_each_row_has_its_own_unit(desk):
    rows = [[*WHEN, "Product", "Qty", "UOM"], [*AT, "Spin", 1, "kW"], [*AT, "30 Min", 2, "MW"]]
    assert desk.book(DA=rows).passes("--only", "day-ahead") == Fraction("4.01")
    rows[2][-1] = None
    assert "row 3: UOM is empty" in desk.book(DA=rows).error("--only", "day-ahead")
    rows[2][-1] = "hp"
    assert "'hp' is not MW, kW" in desk.book(DA=rows).error("--only", "day-ahead")


@pytest.mark.parametrize(
    ("day", "hours", "cells", "paid"),
    [
        (date(2024, 11, 3), 25, {"HE1": 1, "HE2": 1, "HE2*": 1, "HE3": 1}, 40),
        (date(2024, 11, 4), 24, {"HE1": 1, "HE2": 1, "HE2*": None, "HE3": 1}, 30),
        (date(2024, 3, 10), 23, {"HE1": 1, "HE2": 1, "HE3": None, "HE4": 1}, 30),
    ],
)
def test_hours_across_may_have_a_blank_for_an_hour_that_the_day_lacks(
    desk, day, hours, cells, paid
):
    rows = [[*WHEN[:3], "Product", *cells], ["BESS", "F", day, "Spin", *cells.values()]]
    assert desk.post(f"{day} 00:00", hours).book(DA=rows).passes("--only", "day-ahead") == paid


@pytest.mark.parametrize("name", ["RT", "July"])
def test_one_schedule_is_never_paid_in_both_markets(desk, name):
    assert "nothing beside it is a" in desk.book({name: RT}).error()


def test_one_column_among_others_is_not_paid_in_both_markets(desk):
    desk.book(July=[[*WHEN, "DA Spin", "RT Spin", "30 Min"], [*AT, 10, 4, 5]])
    assert "'30 Min' could be Day-Ahead or real time" in desk.error()


@pytest.mark.parametrize(
    ("rows", "paid"),
    [
        ([(16, "22:00", "02:00")], {"2024-07-16": "24.00", "2024-07-17": "24.00"}),
        ([(16, "22:00", "23:00"), (16, "23:00", "00:00")], {"2024-07-16": "24.00"}),
        ([(16, "22:00", "23:00"), (17, "23:00", "00:00")], {"2024-07-16": "24.00"}),
    ],
)
def test_a_row_that_runs_past_midnight(desk, rows, paid):
    cells = [["BESS", "F", date(2024, 7, day), start, end, 1] for day, start, end in rows]
    desk.post("2024-07-15 22:00", 52).book(RT=[[*WHEN[:3], "Start", "End", "Spin"], *cells])
    by_day = desk.settle("--only", "real-time")["by_day"]
    assert {day: amounts["total"] for day, amounts in by_day.items()} == paid


def test_a_start_and_an_end_through_autumn_s_repeated_hour(desk):
    times = [("00:00", "01:00"), ("01:00", "01:00"), ("01:00", "02:00"), ("02:00", "03:00")]
    rows = [["BESS", "F", date(2024, 11, 3), *pair, 1] for pair in times]
    sheet = [[*WHEN[:3], "Start", "End", "Spin"], *rows]
    result = desk.post("2024-11-03 00:00", 25).book(DA=sheet, RT=sheet).settle()
    assert (result["total"], len(result["findings"])) == (40, 0)


def test_a_start_in_new_york_and_an_end_in_utc_are_no_block(desk):
    rows = [["Unit", "Start", "End (UTC)", "Spin"], ["BESS", "7/16/24 17:00", "7/16/24 22:00", 4]]
    assert desk.book(DA=DA, RT=rows).passes() == 28


def test_a_folder_s_only_file_is_not_both_markets(desk):
    desk.path = desk.folder / "book"
    desk.path.mkdir()
    write(desk.path, "RT.csv", "Unit,Zone,Date,HE,Spin\nBESS,F,7/16/2024,18,4\n")
    assert desk.settle("--only", "real-time")["total"] == 48
    assert "nothing beside it is a Day-Ahead" in desk.error()


def test_a_heading_and_a_column_of_units_must_agree(desk):
    desk.book(DA=with_column(DA, "UOM", "kW"), RT=RT)
    assert "UOM 'kW' is not the unit of Spin MW" in desk.error()


def test_a_sheet_s_name_is_no_resource_where_other_sheets_name_theirs(desk):
    sums = {name: [row[1:] for row in rows] for name, rows in (("Site DA", DA), ("Site RT", RT))}
    result = desk.book(sums, DA=DA, RT=RT).settle()
    assert (result["total"], result["outcome"]) == (28, "incomplete")


def test_a_zone_is_not_filled_down_into_another_resource(desk):
    desk.book(DA=[*DA, ["GT", None, DAY, 18, 1]])
    assert "row 3: Zone is empty" in desk.error("--only", "day-ahead")


def test_an_award_that_changes_within_its_hour_is_refused(desk):
    rows = [list(row) for row in BY_FIVE_MINUTES["an award beside each interval"]["July"]]
    rows[5][3] = 11
    assert "two rows for one resource and hour" in desk.book(July=rows).error(hold="5min")


def test_a_row_that_ends_within_a_period_is_refused(desk):
    desk.book(
        DA=[["Unit", "Zone", "Date", "Start", "End", "Spin"], [*AT[:3], "17:00", "17:30", 1]], RT=RT
    )
    assert "not whole periods of 60 minutes apart" in desk.error("--day-ahead", f"{desk.path}#DA")
