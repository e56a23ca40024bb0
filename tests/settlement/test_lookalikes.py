"""Books that read cleanly the wrong way, unless a heading, a title or the numbers are heeded."""

from datetime import date

import pytest

from tests.support.sheets import AT, DA, DAY, RT, WHEN, table, with_column


def test_a_column_that_one_table_names_is_not_paid_by_another_too(desk):
    head = ["Zone", "Date", "HE", "Spin MW", "30 Min MW"]
    desk.book(DA=[head, [*AT[1:], 10, 5]], RT=[head, [*AT[1:], 4, 5]])

    def layout(ignoring):
        return "".join(
            table(role, sheet, ignoring.format(other), f'resource = {{ value = "{unit}" }}\n{own}')
            for role, sheet in (("day_ahead", "DA"), ("real_time", "RT"))
            for unit, own, other in (
                ("BESS", 'spinning_mw = "Spin MW"', "30 Min MW"),
                ("GT", 'thirty_minute_mw = "30 Min MW"', "Spin MW"),
            )
        )

    assert "'Spin MW' would be paid by two tables" in desk.error(layout=layout(""))
    assert desk.passes(layout=layout('ignore = "{}"')) == 28 + 5 * 2


def test_hour_ten_is_no_product(desk):
    head = [*WHEN[:3], 10, 18]
    desk.book(DA=[head, [*AT[:3], 7, 10]], RT=[head, [*AT[:3], 7, 4]])
    columns = 'hour_ending = { value = 18 }\nspinning_mw = "18"'
    keys = "header_rows = 1"
    layout = table("day_ahead", "DA", keys, columns) + table("real_time", "RT", keys, columns)
    assert "'10' went unread" in desk.doubt(layout=layout)
    assert desk.settle(layout=layout)["total"] == 28


def test_the_cells_of_a_grid_can_be_mapped_and_the_map_is_saved(desk):
    head = [*WHEN[:3], "HE18", "HE19"]
    desk.book(DA=[head, [*AT[:3], 10, "-"]], RT=[head, [*AT[:3], 4, "-"]])
    across = '[table.across]\nheadings = "HE*"\nare = "hour_ending"\nvalues = "spinning_mw"\n'
    across += 'values_map = { "-" = 0 }'
    layout = table("day_ahead", "DA", across) + table("real_time", "RT", across)
    assert desk.passes(layout=layout) == 28
    saved = desk.folder / "saved.toml"
    desk.run("--out", saved, command="inspect", layout=layout)
    assert desk.passes("--layout", saved) == 28


def test_central_time_is_read_once_it_has_an_offset(desk):
    head = [*WHEN[:3], "HE (CPT)", "Spin MW"]
    desk.post("2024-07-16 17:00", 1).book(DA=[head, [*AT[:3], 17, 10]], RT=[head, [*AT[:3], 17, 4]])

    def layout(zone):
        columns = f'hour_ending = "HE (CPT)"\ntime_zone = {{ value = "{zone}" }}'
        return table("day_ahead", "DA", "", columns) + table("real_time", "RT", "", columns)

    assert "its offset" in desk.error(layout=layout("Eastern"))
    assert desk.passes(layout=layout("-05:00")) == 28


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Interval End", "2024-07-16 17:05"), ("Interval Start", "2024-07-16 17:00")],
)
def test_five_minutes_can_correct_a_part_of_an_hour(desk, heading, cell):
    desk.post("2024-07-16 17:00", 1)
    desk.book(DA=DA, RT=RT, Fixes=[["Unit", "Zone", heading, "Spin MW"], ["BESS", "F", cell, 9]])
    layout = table("real_time", "RT", 'hold = "1h"', "version = { value = 1 }")
    layout += table("real_time", "Fixes", 'hold = "5min"', "version = { value = 2 }")
    assert desk.passes(layout=layout, hold=None) == 28 + 5  # 5 MW more, for a twelfth of $12


def test_an_hour_can_correct_its_numbered_intervals(desk):
    intervals = [[*WHEN, "Interval", "Spin MW"], *([*AT, n, n] for n in range(1, 13))]
    desk.book(DA=DA, RT=intervals, Fixes=RT)
    layout = table("real_time", "RT", 'hold = "5min"', "version = { value = 1 }")
    layout += table("real_time", "Fixes", 'hold = "1h"', "version = { value = 2 }")
    assert desk.passes(layout=layout, hold=None) == 28


def test_a_second_date_is_harmless_only_if_it_agrees(desk):
    assert desk.book(DA=with_column(DA, "Flow Date", "16/07/2024"), RT=RT).passes() == 28
    desk.book(DA=with_column(DA, "Flow Date", date(2024, 7, 17)), RT=RT)
    assert "'Flow Date' went unread" in desk.doubt()


@pytest.mark.parametrize(("order", "day"), [("dd/mm", "2024-04-05"), ("mm/dd", "2024-05-04")])
def test_a_heading_may_say_whether_the_day_is_first(desk, order, day):
    head = ["Unit", "Zone", f"Date ({order}/yyyy)", "HE", "Spin MW"]
    at = ["BESS", "F", "05/04/2024", 18]
    desk.post(f"{day} 17:00", 1).book(DA=[head, [*at, 10]], RT=[head, [*at, 4]])
    assert desk.passes() == 28


@pytest.mark.parametrize(
    ("title", "clue"),
    [
        ("All hours are Houston time", "HOUSTON TIME"),
        ("Times shown in CT", "'CT'"),
        ("Quantities in tenths of a MW", "tenths"),
        ("Availability", "availability"),
        ("Curtailed", "curtailed"),
    ],
)
def test_a_title_that_changes_the_meaning_is_a_doubt(desk, title, clue):
    assert clue in desk.book(DA=DA, RT=[[title], *RT]).doubt()


@pytest.mark.parametrize("title", ["Kept in real time", "Hours are Eastern time", "Held in CT 1"])
def test_a_title_that_changes_nothing_is_none(desk, title):
    assert desk.book(DA=DA, RT=[[title], *RT]).passes() == 28


def test_a_note_about_times_is_not_small_talk(desk):
    assert "Times shown in CT" in desk.book(DA=DA, RT=RT, Notes=[["Times shown in CT"]]).doubt()


def test_ten_minutes_under_a_title_about_spinning_could_be_either(desk):
    def book(title):
        return desk.book(Book=[[title], [*WHEN, "DA 10 Min MW", "RT 10 Min MW"], [*AT, 10, 4]])

    assert book("Non-spinning reserve").passes() == 50 - 6 * 6
    assert "spinning_mw" in book("Spinning reserve").doubt()
    layout = table("day_ahead", "Book", columns='spinning_mw = "DA 10 Min MW"')
    layout += table("real_time", "Book", columns='spinning_mw = "RT 10 Min MW"')
    assert desk.passes(layout=layout) == 28


def test_a_resource_that_is_the_sum_of_the_others_is_a_doubt(desk):
    def book(plant):
        units = {"One": (1, 2, 3), "Two": (4, 4, 5), "Plant": plant}
        rows = [
            [unit, "F", DAY, hour, mw, mw]
            for unit, levels in units.items()
            for hour, mw in enumerate(levels, 17)
        ]
        return desk.book(Book=[[*WHEN, "DA Spin MW", "RT Spin MW"], *rows])

    def layout(keys):
        return table("day_ahead", "Book", keys) + table("real_time", "Book", keys)

    assert book((8, 6, 5)).passes() == 380
    assert "'Plant' always has" in book((5, 6, 8)).doubt()
    assert desk.passes(layout=layout('drop = { Unit = "Plant" }')) == 190
    assert desk.passes(layout=layout('keep = { "Unit" = "*" }')) == 380


def test_small_numbers_with_no_unit_may_be_energy(desk):
    def all_day(heading, number):
        return [[*WHEN, heading], *([*AT[:3], hour, number] for hour in range(1, 25))]

    desk.post("2024-07-16 00:00", 24).book(DA=all_day("Spin MW", 12), RT=all_day("Spin", 1))
    assert 'unit = "MWh"' in desk.doubt()
    layout = table("real_time", "RT", columns='spinning_mw = { heading = "Spin", unit = "MW" }')
    assert desk.passes(layout=layout) == 24 * (120 - 11 * 12)
