"""Books whose numbers are not what they seem: changes, logs, corrections and marked cells."""

import pytest
import xlsxwriter

from tests.support.sheets import AT, DA, DAY, RT, WHEN, table

TWO_MORE = [*AT, 2]  # so 12 MW in real time: $100 + 2 x $12
LOG = ["Unit", "Zone", "Start", "Spin MW"]
KEPT_AS_A_LOG = "until_next_row = true"


def version(number, sheet):
    return table("real_time", sheet, columns=f"version = {{ value = {number} }}")


@pytest.mark.parametrize(
    ("sheet", "title", "heading"),
    [
        ("RT Imbalance", [], "Spin MW"),
        ("RT Adj", [], "Spin MW"),
        ("RT", [["RT minus DA"]], "Spin MW"),
        ("RT", [["Real-time MW above the Day-Ahead award"]], "Spin MW"),
        ("RT", [], "RT-DA Spin"),
        ("RT", [], "Spin MW (+/-)"),
        ("RT", [], "Spin, net of DA"),
    ],
)
def test_words_for_a_change_are_a_doubt_until_a_layout_answers_it(desk, sheet, title, heading):
    desk.book({"DA": DA, sheet: [*title, [*WHEN, heading], TWO_MORE]})

    def layout(keys):
        return table("real_time", sheet, keys, f'spinning_mw = "{heading}"')

    assert "as_changes = true" in desk.doubt(layout=layout(""))
    assert desk.passes(layout=layout("as_changes = true")) == 124
    assert desk.passes(layout=layout("as_changes = false")) == 100 - 8 * 12


@pytest.mark.parametrize(
    ("sheet", "mw", "outcome"),
    [("RT Pickups", 2, "incomplete"), ("RT Pickups", 3, "pass"), ("RT July 2024", 2, "pass")],
)
def test_an_unknown_word_is_a_doubt_if_real_time_is_far_below_the_award(desk, sheet, mw, outcome):
    def all_day(mw):
        return [DA[0], *([*AT[:3], hour, mw] for hour in range(1, 25))]

    desk.post("2024-07-16 00:00", 24).book({"DA": all_day(10), sheet: all_day(mw)})
    assert desk.settle()["outcome"] == outcome
    layout = table("real_time", sheet, "as_changes = true")
    assert desk.passes(layout=layout) == 24 * (100 + mw * 12)


def test_a_saved_layout_keeps_the_answer_that_a_table_is_no_changes(desk):
    desk.book({"DA": DA, "RT Adj": RT})
    saved = desk.folder / "saved.toml"
    layout = table("real_time", "RT Adj", "as_changes = false")
    desk.run("--out", saved, command="inspect", layout=layout)
    assert desk.passes("--layout", saved) == 28


def test_hours_that_are_left_out_as_unchanged_take_the_day_ahead_schedule(desk):
    desk.book(DA=[*DA, [*AT[:3], 19, 10]], RT=[["Only hours that differ are listed"], *RT])
    assert "Changes and corrections" in desk.error()
    assert "'differ'" in desk.doubt(layout="omits_zeros = true\n" + table("real_time", "RT"))
    named = 'spinning_mw = "Spin MW"'
    layout = table("day_ahead", "DA", columns=named)
    layout += table("real_time", "DA", columns=f"{named}\nversion = {{ value = 1 }}")
    assert desk.passes(layout=layout + version(2, "RT")) == 128


@pytest.mark.parametrize("fixes", [RT, [[*RT[0], "30 Min MW"], [*AT, 4, None]]])
def test_a_correction_of_one_product_does_not_wipe_another(desk, fixes):
    both = [[*RT[0], "30 Min MW"], [*AT, 10, 5]]
    layout = "omits_zeros = true\n" + version(1, "RT") + version(2, "Fixes")
    error = desk.book(DA=both, RT=both, Fixes=fixes).error(layout=layout)
    assert "Fixes, row 2" in error and "thirty_minute" in error and "repeat it" in error
    assert desk.book(DA=both, RT=both, Fixes=[both[0], [*AT, 4, 5]]).passes(layout=layout) == 38


def test_a_log_goes_on_from_one_sheet_to_the_next(desk):
    first = [LOG, ["BESS", "F", "2024-07-16 17:00", 4]]
    second = [LOG, ["BESS", "F", "2024-07-16 18:00", 0]]
    desk.post("2024-07-16 17:00", 7)
    desk.book(
        {"DA": [DA[0], *([*AT[:3], he, 10 * (he == 18)] for he in range(18, 25))]}
        | {"RT 1": first, "RT 2": second}
    )
    assert desk.passes(layout=table("real_time", "RT *", KEPT_AS_A_LOG)) == 28


def test_a_log_s_gaps_are_not_zeros_even_in_a_book_that_omits_zeros(desk):
    layout = "omits_zeros = true\n" + table("real_time", "RT", KEPT_AS_A_LOG)
    off = ["BESS", "F", "2024-07-16 18:00", 0]
    desk.post("2024-07-16 17:00", 7)
    assert "first hour" in desk.book(DA=DA, RT=[LOG, off]).doubt(layout=layout)
    blank = ["BESS", "F", "2024-07-16 17:00", None]
    assert "0 MW or no change" in desk.book(DA=DA, RT=[LOG, blank, off]).error(layout=layout)
    assert desk.book(DA=DA, RT=[LOG, [*blank[:3], 4], off]).passes(layout=layout) == 28


def test_one_wrong_line_does_not_turn_an_added_rebill_into_a_replacement(desk):
    hours = [[*AT[:3], hour] for hour in (17, 18, 19)]
    head = ["Unit", "Date", "HE", "Amount", "Version"]
    first = [["BESS", DAY, hour, amount, 1] for hour, amount in ((17, 20), (18, 20), (19, 30))]
    rebill = [["BESS", DAY, hour, 8, 2] for hour in (17, 18)]
    desk.book(
        DA=[DA[0], *([*at, 10] for at in hours)],
        RT=[RT[0], *([*at, 4] for at in hours)],
        Statement=[head, *first, *rebill],
    )
    result = desk.settle()
    assert len(result["differences"]) == 1 and '"adjustments"' in " ".join(result["caveats"])


def marked_book(desk, struck=(), comment=None):
    """A second Day-Ahead hour of 10 MW, all kept, with some of its cells struck through."""
    with xlsxwriter.Workbook(desk.path, {"default_date_format": "m/d/yyyy"}) as book:
        for name, rows in (("DA", DA), ("RT", RT)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            for column, cell in enumerate([*AT[:3], 19, 10]):
                style = {"font_strikeout": column in struck, "bold": True}
                style |= {"num_format": "m/d/yyyy"} if cell == DAY else {}
                sheet.write(2, column, cell, book.add_format(style))
        if comment:
            sheet.write_comment("D1", comment)
    return desk


def each_market(keys):
    return table("day_ahead", "DA", keys) + table("real_time", "RT", keys)


def test_a_row_that_is_struck_through_is_a_doubt_until_it_is_kept_or_dropped(desk):
    assert marked_book(desk).passes() == 128
    assert "row 3 is struck through" in marked_book(desk, range(5)).doubt()
    assert desk.passes(layout=each_market('struck_rows = "drop"')) == 28
    assert desk.passes(layout=each_market('struck_rows = "keep"')) == 128


def test_a_row_with_one_cell_struck_through_is_not_dropped(desk):
    doubt = marked_book(desk, [4]).doubt(layout=each_market('struck_rows = "drop"'))
    assert "part of row 3" in doubt


def test_a_comment_that_could_bear_on_the_numbers_is_a_doubt(desk):
    assert marked_book(desk, comment="Checked by the desk").passes() == 128
    assert "D1 says 'Central time & all'" in marked_book(desk, comment="Central time & all").doubt()
    assert desk.passes(layout=table("real_time", "RT", "ignore_comments = true")) == 128


def test_a_copy_of_a_unit_s_sheet_is_not_paid_as_another_unit(desk):
    rows = [["Market", *WHEN[1:], "Spin MW"], ["DA", *AT[1:], 10], ["RT", *AT[1:], 4]]
    assert "BESS (2) went unread" in desk.book({"BESS": rows, "BESS (2)": rows}).doubt()
    assert desk.passes(layout='ignore = ["* (2)"]') == 28
