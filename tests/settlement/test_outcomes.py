"""A pass means that everything given was read, is harmless, or was ignored by name."""

import re
import shlex
from datetime import date
from fractions import Fraction

import pytest
import xlsxwriter

import tariff
from tests.support import books
from tests.support.common import lbmp_text, stamps, write
from tests.support.sheets import AT, DA, DAY, RT, WHEN, table, with_column

PLAIN = {"DA": DA, "RT": RT}
REGULATING = [[*WHEN, "Reg MW"], [*AT, 10]]
IN_DOUBT = {
    "'Status' went unread": {"RT": with_column(RT, "Status", "Final")},
    "'Ownership %' went unread": {"DA": with_column(DA, "Ownership %", 50)},
    "column F went unread": {"RT": with_column(RT, None, 3)},
    "'Notes' went unread": {"RT": with_column(RT, "Notes", "values are kW")},
    "'DA Spin' went unread": {"RT": with_column(RT, "DA Spin", 12)},
    "'Product' went unused": {"RT": with_column(RT, "Product", "Reg")},
    "'Market' names no market": {"RT": with_column(RT, "Market", "PJM")},
    "'actual_mw' went unused": {"RT": with_column(RT, "actual_mw", 2)},
    "sheet Bill went unread": {"Bill": [["Unit", "Bottom line"], ["BESS", 5]]},
    "sheet Notes went unread: it fits no table. It says 'Times are UTC'": {
        "Notes": [["Times are UTC"]]
    },
    "brackets were not understood": {"RT": [[*WHEN, "Spin (revised)"], RT[1]]},
    "its title mentions 'UTC'": {"RT": [["Report in UTC"], *RT]},
    "its title mentions 'kw'": {"RT": [["Site of 500 kW"], [*WHEN, "Spin"], RT[1]]},
    "it says 'increments'": {"RT": [["Increments"], *RT]},
    "its title mentions 'kw', but spinning_mw": {
        "RT": [["Site capacity (kW): 20"], [*WHEN, "Spin"], RT[1]]
    },
    "its title mentions the other market": {"RT": [["Day-Ahead awards"], *RT]},
    "its title speaks of signs": {
        "Bill": [["Positive is a charge"], ["Unit", "Amount"], ["BESS", 28]]
    },
    "'(figures in kW)' went unread": {"RT": with_column(RT, "(figures in kW)", None)},
    "starting an hour after the one before": {
        name: [
            [*WHEN[:3], "Hour Start", "Hour End", "Spin"],
            [*AT[:3], 16, 18, 1],
            [*AT[:3], 19, 20, 1],
        ]
        for name in ("DA", "RT")
    },
    "row 1 looks like data": {"RT": [["GT", "F", DAY, 18, 9], *RT]},
    "may be in kW": {"RT": [RT[0], [*AT, 4000]]},
    "with no Day-Ahead row": {"RT": [*RT, [*AT[:3], 19, 0]]},
    "Regulation movement is left out": {"DA": REGULATING, "RT": REGULATING},
}
HARMLESS = {
    "an empty sheet and column": {"Sheet3": [], "RT": with_column(RT, "Status", None)},
    "prices, row numbers and a weekday": {
        "RT": [[None, *RT[0], "RT Price", "Weekday"], [0, *RT[1], 12, "Tue"]]
    },
    "small talk": {"RT": with_column(RT, "Comments", "checked"), "Read me": [["Made up by us"]]},
    "a battery's size in its title": {"RT": [["BESS (20 MW / 80 MWh)"], [*WHEN, "Spin"], RT[1]]},
    "a list of zones": {"Zones": [["Unit", "PTID", "Zone"], ["BESS", 7, "F"]]},
    "a second name": {"RT": with_column(RT, "Plant Name", "North site")},
}


@pytest.mark.parametrize("doubt", IN_DOUBT)
def test_whatever_could_change_the_answer_makes_it_incomplete(desk, doubt):
    assert doubt in desk.book(PLAIN | IN_DOUBT[doubt]).doubt()
    assert (desk.run().exit_code, desk.run("--strict").exit_code) == (0, 3)


@pytest.mark.parametrize("doubt", IN_DOUBT)
def test_saving_a_layout_does_not_turn_a_doubt_into_a_pass(desk, doubt):
    saved = desk.folder / "saved.toml"
    desk.book(PLAIN | IN_DOUBT[doubt]).run("--out", saved, command="inspect")
    assert not desk.run("--layout", saved).stdout.startswith("No violation")


@pytest.mark.parametrize("what", HARMLESS)
def test_what_is_known_to_be_harmless_leaves_a_pass(desk, what):
    assert desk.book(PLAIN | HARMLESS[what]).passes("--strict") == 28


def test_a_number_format_that_says_kw_is_a_doubt(desk):
    with xlsxwriter.Workbook(desk.path) as book:
        sheet = book.add_worksheet("DA")
        sheet.write_row(0, 0, [*WHEN, "Spin"])
        sheet.write_row(1, 0, ["BESS", "F", "2024-07-16", 18])
        sheet.write(1, 4, 500, book.add_format({"num_format": '0" kW"'}))
    assert "a number format mentions 'kw'" in desk.doubt("--only", "day-ahead")


def test_a_hidden_sheet_is_a_doubt_until_a_layout_names_it(desk):
    assert "hidden sheet" in desk.book(PLAIN, hidden=["RT"]).doubt()
    assert desk.passes(layout=table("real_time", "RT")) == 28


def test_a_file_that_cannot_be_opened_is_a_doubt(desk):
    write(desk.prices, "statement.pdf", "%PDF")
    assert "statement.pdf went unread" in desk.book(PLAIN).doubt()
    assert desk.passes(layout='ignore = "*.pdf"') == 28


def test_a_table_of_the_layout_that_fits_nothing_is_a_doubt(desk):
    assert "table 1 fits no sheet" in desk.book(PLAIN).doubt(layout=table("statement", "Bill"))


def test_rows_below_a_table_s_last_are_a_doubt(desk):
    desk.book(DA=DA, RT=[*RT, ["GT", "F", DAY, 18, 9]])
    assert "row 3 looks like data" in desk.doubt(layout=table("real_time", "RT", "last_row = 2"))


def test_rows_of_a_market_that_is_read_elsewhere_are_a_doubt(desk):
    desk.book(DA=with_column([*DA, RT[1]], "Market", "DA", "RT"), RT=RT)
    assert "its rows of a real-time schedule went unread" in desk.doubt()


def test_a_statement_that_was_not_asked_for_is_still_unread(desk):
    desk.book(PLAIN, Statement=[["Unit", "Amount"], ["BESS", 5]])
    result = tariff.settle(desk.path, desk.path, desk.prices, hold="1h")
    assert (result.ok, result.outcome) == (True, "incomplete")
    assert result._repr_html_().startswith("<p><b>Incomplete") and "Incomplete" in repr(result)


def test_a_fail_outranks_a_doubt_and_says_that_it_has_one(desk):
    desk.book(DA=DA, RT=with_column(RT, "Status", "x"), Bill=[["Unit", "Amount"], ["BESS", 5]])
    result = desk.settle()
    assert result["outcome"] == "fail" and "1 doubt could change this." in result["verdict"]
    assert desk.run("--strict").exit_code == 1


def test_one_market_needs_nothing_of_the_other(desk):
    assert desk.book(PLAIN).passes("--only", "day-ahead") == 100
    result = desk.book(RT=RT).settle("--only", "real-time")
    assert (result["total"], result["outcome"]) == (48, "incomplete")
    assert tariff.settle(None, desk.path, desk.prices, only="real_time", hold="1h").total == 48
    with pytest.raises(tariff.TariffError, match="give the Day-Ahead schedule"):
        tariff.settle(None, desk.path, desk.prices)


def test_a_chosen_edition_is_said_to_leave_prices_alone(desk):
    result = desk.book(PLAIN).settle("--edition", "2016-06")
    assert result["outcome"] == "pass" and "Posted prices stay as they are" in result["remarks"][0]


def test_a_meter_is_a_doubt_until_its_energy_can_be_settled(desk):
    """2 MW for an hour at $30 are $60, beside $200 for regulation."""
    write(
        desk.prices,
        "realtime_gen.csv",
        lbmp_text(stamps("2024-07-16 17:05", 12), lambda: 30, {"B": 7}),
    )
    real_time = [
        [*REGULATING[0], "movement_mw", "performance_index", "actual_mw"],
        [*AT, 10, 0, 1, 2],
    ]
    listed = [["Unit", "ptid", "kind", "bid_mode", "response_rate", "uol_n_mw"]]
    listed.append(["BESS", 7, "storage", "iso_committed_flexible", 20, 20])
    desk.book(DA=REGULATING, RT=real_time, Resources=listed)
    assert "limited_energy_storage in the list of resources" in desk.doubt()
    desk.book(
        DA=REGULATING, RT=real_time, Resources=with_column(listed, "limited_energy_storage", "yes")
    )
    assert desk.passes() == 260


def advised_options(message):
    """The last option that a message tells the user to give, as its words."""
    option = r"--(?:hold|only) [\w-]+|--(?:statement-)?column \S+?=(?:'[^']*'|\"[^\"]*\")"
    return shlex.split(re.findall(option, message)[-1])


QUARTERS = [[*WHEN, "Interval", "Spin"], *([*AT, n, 4] for n in range(1, 5))]
TWELFTHS = [[*WHEN, "Interval", "Spin"], *([*AT, n, 4] for n in range(1, 13))]


@pytest.mark.parametrize(
    ("sheets", "hold", "total"),
    [
        ({}, None, 28),
        ({"RT": QUARTERS}, None, 28),
        ({"RT": QUARTERS}, "5min", 28),
        ({"RT": TWELFTHS}, "1h", 28),
        (
            {
                "RT": [
                    ["Unit", "Start", "End", "Spin"],
                    ["BESS", "7/16/24 17:00", "7/16/24 18:00", 4],
                ]
            },
            None,
            28,
        ),
        ({"RT": [[*WHEN[:3], "Hour", "Spin"], RT[1]]}, "1h", 28),
        ({"DA": [["Unit", "Zone", "Time", "Spin"], ["BESS", "F", "7/16/24 17:00", 10]]}, "1h", 28),
        ({"RT": [["Unit", "Time", "Spin"], ["BESS", "7/16/24 17:00", 4]]}, "1h", 28),
        ({"RT": with_column(RT, "Status", "Final")}, "1h", 28),
        (
            {
                "Bill": [["Unit", "Amount", "Spin MW", "AS Type"], ["BESS", 28, 1, "x"]],
                "RT": [[*WHEN, "AS Type", "MW"], [*AT, "Spin", 4]],
            },
            "1h",
            28,
        ),
        ({"RT": with_column(RT, "Product", "Spin")}, "1h", 28),
        ({"RT": with_column(RT, "actual_mw", 2), "Resources": []}, "1h", 28),
        ({"RT": [[*WHEN, "Spin (net of derates)"], RT[1]]}, "1h", 28),
        ({"RT": []}, "1h", 100),
        ({"Bill": [["Unit", "Item", "Amount"], ["BESS", "July invoice", 28]]}, "1h", 28),
    ],
)
def test_following_the_option_that_a_message_advises_gives_the_right_total(
    desk, sheets, hold, total
):
    desk.book(PLAIN | sheets)
    ran = desk.run("--format", "json", hold=hold)
    words = advised_options(ran.stderr or desk.doubt(hold=hold))
    assert desk.passes(*words, hold=hold) == total


@pytest.mark.parametrize(
    ("sheets", "role", "total"),
    [
        ({"RT": [*RT, [*AT[:3], 19, 1]]}, None, 40),
        ({"RT": with_column(RT, None, 3)}, "real_time", 28),
        (
            {"Bill": [["Unit", "Market", "Amount"], ["BESS", "DA", -100], ["BESS", "RT", 72]]},
            "statement",
            28,
        ),
        (
            {"Bill": [["Unit", "Version", "Amount"], ["BESS", 1, 25], ["BESS", 2, 3]]},
            "statement",
            28,
        ),
    ],
)
def test_following_the_layout_that_a_doubt_advises_gives_a_pass(desk, sheets, role, total):
    key = re.search(r"say (\w+ = .*?) in a layout", desk.book(PLAIN | sheets).doubt())[1]
    assert desk.passes(layout=table(role, keys=key) if role else key) == total


def test_following_the_advice_on_plain_five_minutes_among_irregular_intervals(desk):
    ends = stamps("2024-07-16 17:05", 12)
    rows = [["Unit", "Interval End", "Spin"], *(["BESS", f"{end:%F %R}", 4] for end in ends)]
    desk.post("2024-07-16 17:00", 1, books.irregular(ends)).book(DA=DA, RT=rows)
    assert desk.passes(*advised_options(desk.error(hold=None))) == 28


def test_following_the_advice_on_a_day_of_25_hours(desk):
    rows = [DA[0], *(["BESS", "F", date(2024, 11, 3), hour, 1] for hour in range(1, 26))]
    desk.post("2024-11-03 00:00", 25).book(DA=rows)
    key = re.search(r"say (\w+ = .*?) in a layout", desk.doubt("--only", "day-ahead"))[1]
    assert desk.passes("--only", "day-ahead", layout=table("day_ahead", keys=key)) == 250


def test_following_the_advice_on_midnight_at_the_end_of_a_day(desk):
    rows = [
        ["Unit", "Zone", "Date", "End", "Spin"],
        *([*AT[:3], end, 1] for end in ("23:00", "00:00")),
    ]
    desk.post("2024-07-16 22:00", 2).book(RT=rows)
    entry = re.search(r"map (.*) in a layout", desk.error("--only", "real-time"))[1]
    columns = f'interval_end = {{ heading = "End", map = {{ {entry} }} }}'
    layout = "omits_zeros = true\n" + table("real_time", columns=columns)
    assert desk.passes("--only", "real-time", layout=layout) == 24


def test_following_the_advice_on_a_percentage(desk):
    """An index of 0.9 costs a tenth of 10 MW at $24, times 1.1."""
    desk.book(DA=REGULATING, RT=[[*REGULATING[0], "Mileage", "PI"], [*AT, 10, 0, 90]])
    unit = re.search(r"give it (.*) in a layout", desk.error())[1]
    layout = table("real_time", columns=f'performance_index = {{ heading = "PI", {unit} }}')
    assert desk.passes(layout=layout) == 200 - Fraction("26.4")


def test_a_named_column_is_not_taken_for_the_other_market_s(desk):
    desk.book(July=[[*WHEN, "DA Spin", "Kept"], [*AT, 10, 4]])
    assert "'Kept' has been read as the Day-Ahead" in desk.error("--column", "spinning_mw=Kept")
    assert desk.passes("--column", "real_time.spinning_mw=Kept") == 28


BARE = [[*WHEN, "Spin"], RT[1]]
MISLEADING = {
    "initials that look like a unit": {"RT": with_column(BARE, "Trader", "KW")},
    "the unit of a price": {"RT": with_column(BARE, "UOM", "$/MWh")},
    "a label and a unit above the header": {"RT": [["Meter unit", "kWh"], *BARE]},
    "initials in the sheet's name": {"RT": [], "KW RT": BARE},
    "a person's name above a copy": {
        f"{name} 2": [["Name: A. Clerk"], *(row[1:] for row in rows)]
        for name, rows in PLAIN.items()
    },
    "a length headed Interval": {"RT": with_column(RT, "Interval", 60)},
    "a kind of start": {
        "RT": [["Unit", "Start", "End", "Spin"], ["BESS", "Hot", "7/16/24 18:00", 4]]
    },
    "a meter's sheet": {"Meter": [[*WHEN, "MWh"], [*AT, 3]]},
    "a list with no usable zone": {"Sites": [["Unit", "Zone"], ["Far away", "PJM"]]},
    "a statement of nothing but fees": {"Bill": [["Unit", "Item", "Amount"], ["BESS", "Fee", 28]]},
    "a period that is no date": {"Bill": [["Unit", "Period", "Amount"], ["BESS", "Peak", 28]]},
}


@pytest.mark.parametrize("what", MISLEADING)
def test_a_guess_that_the_cells_do_not_bear_out_is_not_made(desk, what):
    result = desk.book(PLAIN | MISLEADING[what]).settle()
    assert (result["total"], result["outcome"]) == (28, "incomplete")


@pytest.mark.parametrize(("name", "doubts"), [("Rent", 1), ("Invoice", 0)])
def test_a_sheet_that_accuses_the_biller_must_look_like_a_statement(desk, name, doubts):
    result = desk.book(PLAIN | {name: [["Unit", "Debit"], ["BESS", 5]]}).settle()
    assert sum("by its columns alone" in doubt for doubt in result["caveats"]) == doubts


def test_a_conversion_is_remarked_on(desk):
    desk.book(DA=[[*WHEN, "Spin kW"], [*AT, 10000]], RT=with_column(BARE, "UOM", "MW"))
    assert desk.settle()["remarks"] == [
        "Numbers in kW were converted, in a Day-Ahead schedule.",
        "Each row's unit was taken from 'UOM'.",
    ]
