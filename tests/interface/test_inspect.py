"""`tariff inspect`: what it shows, and the layout that it saves."""

import tomllib

import pytest

import tariff
from tests.support.common import run, write
from tests.support.sheets import AT, DA, DAY, RT, WHEN, with_column


def test_it_shows_each_column_each_guess_and_the_rows_as_understood(desk):
    in_kw = [[*WHEN, "Spin (kW)", "Status"], [*AT, 4000, "x"]]
    bill = [["Unit", "Date", "Item", "Debit"], ["BESS", DAY, "RT Balancing Spin", 72]]
    desk.book(DA=DA, RT=in_kw, Bill=bill, Misc=[["Phone", "Ext"], ["Desk", 1]])
    result = tariff.inspect([desk.path, desk.prices])
    day_ahead, real_time, statement = result.tables
    assert [each.role for each in result.tables] == ["day_ahead", "real_time", "statement"]
    assert (day_ahead.columns[0].guessed, day_ahead.header_rows) == (None, (1,))
    last = real_time.columns[-1]
    assert (last.field, last.source, last.unit) == ("spinning_mw", "Spin (kW)", "kW")
    assert last.guessed and "hold: 1h" in real_time.guesses[0]
    who_and_when = {
        "row": "2",
        "resource": "BESS",
        "zone": "F",
        "hour_beginning": "2024-07-16 17:00 EDT",
    }
    assert real_time.rows == ({**who_and_when, "spinning_mw": "4"},)
    assert list(statement.rows[0].values())[2:] == ["2024-07-16", "spinning balancing", "-72.00"]
    assert [(each.column, each.standing) for each in result.unused] == [
        ("Status", "unknown"),
        (None, "unknown"),
    ]
    assert (len(result.other_files), len(result.caveats), result.ok) == (2, 2, True)
    shown = " ".join(run("inspect", desk.path).stdout.split())
    assert shown.startswith("Found 3 tables, with 2 doubts.") and "Status: NOT UNDERSTOOD" in shown


def test_what_is_not_understood_is_left_in_a_comment_that_works_once_it_is_taken_out(desk):
    desk.book(DA=DA, RT=with_column(RT, 'Odd "one"\n= 1', "x"), Misc=[["Phone"]])
    text = tariff.inspect(desk.path).layout
    assert "ignore" not in str(tomllib.loads(text)) and '# FIELD = "Phone"' in text
    accepted = text.replace("# ignore =", "ignore =").replace("format = 1", "")
    assert desk.passes(layout=accepted, hold=None) == 28


def test_a_saved_layout_serves_the_next_month_and_a_new_unit(desk):
    rows = {"DA": [row[1:] for row in DA], "RT": [row[1:] for row in RT]}
    desk.book({f"A {market} June": rows[market] for market in rows})
    saved = desk.folder / "saved.toml"
    tariff.inspect(desk.path).write_layout(saved)
    desk.book({f"{unit} {market} July": rows[market] for unit in "AB" for market in rows})
    assert desk.passes("--layout", saved, hold=None) == 56


def test_options_are_saved_as_the_layout_that_they_are_short_for(desk):
    desk.book(DA=DA, RT=[[*WHEN, "Kept", "Status"], [*AT, 4, "x"]])
    columns = {"spinning_mw": "Kept", "ignore": "Status"}
    tariff.inspect(desk.path, columns=columns).write_layout(desk.folder / "saved.toml")
    assert desk.passes("--layout", desk.folder / "saved.toml", hold=None) == 28


def test_a_bad_row_is_a_problem_and_the_rest_is_still_shown(desk):
    desk.book(DA=[DA[0], [*AT, "ten"]], RT=RT)
    result = tariff.inspect(desk.path)
    assert (result.ok, len(result.tables)) == (False, 2)
    assert "row 2: Spin MW 'ten' is not a number" in result.problems[0]
    assert run("inspect", desk.path).exit_code == 2


def test_a_file_that_is_not_there_is_an_error(tmp_path):
    with pytest.raises(tariff.TariffError, match="No such file"):
        tariff.inspect(tmp_path / "absent.xlsx")


def test_it_does_not_write_over_what_it_reads(tmp_path):
    path = write(tmp_path, "da.csv", "Unit\n")
    assert run("inspect", path, "--out", path).exit_code == 2 and path.read_text() == "Unit\n"
