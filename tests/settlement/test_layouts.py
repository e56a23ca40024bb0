"""Books that cannot be guessed, each with the layout that describes it. Each comes to $28."""

from datetime import date, time

import pytest

import tariff
from tests.support.common import write
from tests.support.sheets import AT, DA, DAY, RT, WHEN, table, with_column


def each_market(keys="", columns=""):
    return table("day_ahead", "DA", keys, columns) + table("real_time", "RT", keys, columns)


def both(form):
    return {"DA": form(10), "RT": form(4)}


def one_sheet(day_ahead, real_time):
    return table("day_ahead", "July", columns=day_ahead) + table(
        "real_time", "July", columns=real_time
    )


def across(headings, are, more=""):
    return f'[table.across]\nheadings = {headings}\nare = "{are}"\nvalues = "mw"\n{more}'


DESCRIBED = {
    "own headings, a value and a unit": (
        {
            "DA": DA,
            "Kept July": [
                ["Asset", "Trade day", "Slot", "Held back", "Remark"],
                ["BESS", DAY, 18, 4000, "x"],
            ],
        },
        table(
            "real_time",
            "Kept*",
            'hold = "1h"\nignore = ["Remark"]',
            'resource = "Asset"\nzone = { value = "F" }\ndate = "Trade day"\nhour_ending = "Slot"\n'
            'spinning_mw = { heading = "Held back", unit = "kW" }',
        ),
    ),
    "a column for each market": (
        {"July": [[*WHEN, "Sold", "Kept"], [*AT, 10, 4]]},
        one_sheet('spinning_mw = "Sold"', 'spinning_mw = "Kept"'),
    ),
    "columns by letter": (
        {"July": [[*WHEN, "Spin", "Spin"], [*AT, 10, 4]]},
        one_sheet('spinning_mw = "column E"', 'spinning_mw = "column F"'),
    ),
    "bands of one's own": (
        {"July": [[None] * 4 + ["Sold", "Kept"], [*WHEN, "Spin", "Spin"], [*AT, 10, 4]]},
        one_sheet('spinning_mw = "Sold / Spin"', 'spinning_mw = "Kept / Spin"'),
    ),
    "real time as a change": (
        {"July": [[*WHEN, "DA Spin", "Change"], [*AT, 10, -6]]},
        one_sheet("", 'spinning_mw = { heading = "Change", plus = "DA Spin" }'),
    ),
    "changes on another sheet": (
        {"DA": DA, "RT": [RT[0], [*AT, -6]]},
        table("real_time", "RT", "as_changes = true"),
    ),
    "a sheet of corrections": (
        {"DA": DA, "RT": [RT[0], [*AT, 9]], "Fixes": RT},
        table("real_time", "RT", columns="version = { value = 1 }")
        + table("real_time", "Fixes", columns="version = { value = 2 }"),
    ),
    "each row until the next": (
        both(
            lambda mw: [
                ["Each row holds until the next"],
                ["Unit", "Zone", "Start", "Spin"],
                ["B", "F", "2024-07-16 19:00", 0],
                ["B", "F", "2024-07-16 17:00", mw / 2],
            ]
        ),
        each_market("until_next_row = true"),
    ),
    "a blank that means unchanged": (
        {"July": [[*WHEN, "DA Spin", "RT Spin"], [*AT, 5, None], [*AT[:3], 19, 11, 0]]},
        one_sheet("", 'spinning_mw = { heading = "RT Spin", if_blank = "DA Spin" }'),
    ),
    "a share of what is left": (
        both(lambda mw: [[*WHEN, "Gross", "Aux", "Owned %"], [*AT, 4 * mw + 1, 1, 25]]),
        each_market(
            columns='spinning_mw = { heading = "Gross", minus = ["Aux"], '
            'times = ["Owned %"], scale = 0.01 }'
        ),
    ),
    "rows to keep": (
        both(lambda mw: [[*WHEN, "Spin", "Status"], [*AT, 99, "Void"], [*AT, mw, "final 2"]]),
        each_market('keep = { Status = "Final*" }'),
    ),
    "rows to drop": (
        both(
            lambda mw: [[*WHEN, "Spin"], [*AT, mw], ["Site", "F", DAY, 18, mw], ["Note: made up"]]
        ),
        each_market('drop = { Unit = ["Site", "Note*"] }'),
    ),
    "the latest version": (
        both(lambda mw: [[*WHEN, "Spin", "Rev"], [*AT, mw, 10], [*AT, 99, 9]]),
        each_market(columns='version = "Rev"'),
    ),
    "filled down": (
        both(lambda mw: [[*WHEN, "Spin"], [*AT[:3]], [None, None, None, 18, mw], [*AT[:3], 19, 0]]),
        each_market('fill_down = ["Unit", "Zone", "Date"]'),
    ),
    "codes and tags": (
        both(
            lambda mw: [
                ["Tag", "Date", "HE", "MW"],
                ["F.BESS.S1", DAY, 18, mw],
                ["F.BESS.R3", DAY, 18, "-"],
            ]
        ),
        each_market(
            columns='resource = { heading = "Tag", map = { "*.{x}.*" = "{x}" } }\n'
            'zone = { heading = "Tag", map = { "{x}.*" = "{x}" } }\n'
            'product = { heading = "Tag", map = { "*S1" = "spinning", "*R3" = "thirty_minute" } }\n'
            'mw = { heading = "MW", map = { "-" = 0 } }'
        ),
    ),
    "a date in three columns": (
        both(
            lambda mw: [
                ["Unit", "Zone", "Y", "M", "D", "HE", "Spin"],
                ["BESS", "F", 2024, 7, 16, 18, mw],
            ]
        ),
        each_market(columns='date = { template = "{Y}-{M}-{D}" }'),
    ),
    "a day in the sheet's name": (
        {
            name: [["Zone", "HE", "Spin"], ["F", 18, mw]]
            for name, mw in (("BESS sold 16", 10), ("BESS kept 16", 4))
        },
        "".join(
            table(role, f"{{resource}} {word} {{d}}", columns='date = { template = "2024-07-{d}" }')
            for role, word in (("day_ahead", "sold"), ("real_time", "kept"))
        ),
    ),
    "a cell above the header": (
        both(lambda mw: [["BESS in F"], ["Date", "HE", "Spin"], [DAY, 18, mw]]),
        each_market(
            columns='resource = { cell = "A1", map = { "{x} in *" = "{x}" } }\n'
            'zone = { value = "F" }'
        ),
    ),
    "first and last hours": (
        both(lambda mw: [[*WHEN[:3], "First HE", "Last HE", "Spin"], [*AT[:3], 17, 20, mw / 4]]),
        each_market(
            columns='hour_beginning = { heading = "First HE", first = 1 }\nhour_ending = "Last HE"'
        ),
    ),
    "hours in UTC": (
        both(lambda mw: [["Times in UTC"], [*WHEN, "Spin"], [*AT[:3], 22, mw]]),
        each_market(columns='time_zone = { value = "UTC" }'),
    ),
    "units across": (
        both(
            lambda mw: [
                [None, "A", None, "B"],
                ["Start", "Spin", "30 Min", "Spin"],
                ["2024-07-16 17:00", mw / 2, 0, mw / 2],
            ]
        ),
        each_market(
            "header_rows = [1, 2]\n" + across('"* / *"', "{resource} / {product}"),
            'interval_start = "Start"\nzone = { value = "F" }',
        ),
    ),
    "days across": (
        both(lambda mw: [["HE", DAY], [18, mw * 1000]]),
        each_market(
            across('"2024-*"', "date", 'unit = "kW"'),
            'resource = { value = "B" }\nzone = { value = "F" }\nproduct = { value = "spin" }',
        ),
    ),
    "times across": (
        both(lambda mw: [[*WHEN[:3], "Product", time(17), time(18)], [*AT[:3], "Spin", mw, 0]]),
        each_market(across('"*:00:00"', "interval_start")),
    ),
    "one table above another": (
        {"July": [["Sold"], *DA, [], ["Kept"], *RT, [], ["Budget"], [*AT, 99]]},
        table("day_ahead", "July", 'after = "Sold"\nuntil = ""')
        + table("real_time", "July", 'after = "Kept"\nlast_row = 7')
        + table("ignore", "July", 'after = "Budget"'),
    ),
    "blocks with titles": (
        {
            "July": [
                ["BESS, DA"],
                [*WHEN[1:], "Spin"],
                [*AT[1:], 10],
                [],
                ["BESS, RT"],
                [*WHEN[1:], "Spin"],
                [*AT[1:], 4],
            ]
        },
        one_sheet(*['resource = { title = "{x}, *" }\nmarket = { title = "*, {x}" }'] * 2),
    ),
    "one column that is both markets'": (
        {"July": [[*WHEN, "Spin"], [*AT, 2.8]]},
        one_sheet(*['spinning_mw = "Spin"'] * 2),
    ),
    "a sheet to ignore": (
        {"DA": DA, "RT": RT, "RT old": RT, "Chart": [["x", 1]]},
        'ignore = ["* old", "chart"]',
    ),
}


@pytest.mark.parametrize("form", DESCRIBED)
def test_a_described_book_passes_and_so_does_the_layout_saved_from_it(desk, form):
    sheets, layout = DESCRIBED[form]
    assert desk.book(sheets).passes(layout=layout) == 28
    saved = desk.folder / "saved.toml"
    assert desk.run("--out", saved, command="inspect", layout=layout).exit_code == 0
    assert desk.passes("--layout", saved) == 28


@pytest.mark.parametrize("form", DESCRIBED)
def test_without_its_layout_it_never_passes_with_another_total(desk, form):
    ran = desk.book(DESCRIBED[form][0]).run()
    assert not ran.stdout.startswith("No violation") or "$28.00" in ran.stdout.splitlines()[0]
    assert "fault in tariff" not in ran.stderr


def test_tables_may_hold_for_different_periods(desk):
    quarters = [[*WHEN, "Interval", "Spin"], *(["GT", *AT[1:], n, n] for n in range(1, 5))]
    desk.book(DA=[*DA, ["GT", *AT[1:], 0]], Hours=RT, Quarters=quarters)
    layout = table("real_time", "Hours", 'hold = "1h"') + table(
        "real_time", "Quarters", 'hold = "15min"'
    )
    assert desk.passes(layout=layout, hold=None) == 28 + (1 + 2 + 3 + 4) * 12 / 4
    assert "so leave out --hold 5min" in desk.error(layout=layout, hold="5min")


def test_minutes_past_the_hour(desk):
    rows = [[*WHEN, "Min", "Spin"], *([*AT, minute, 4] for minute in (15, 30, 45, 60))]
    layout = table("real_time", "RT", columns='minute_ending = "Min"')
    assert desk.book(DA=DA, RT=rows).passes(layout=layout, hold="15min") == 28


@pytest.mark.parametrize(
    ("numbering", "clock"), [("counted", "23:00:00-05"), ("clock", "01:00:00-05")]
)
def test_a_layout_says_what_hour_25_is(desk, numbering, clock):
    desk.post("2024-11-03 00:00", 25).book(DA=[DA[0], ["BESS", "F", date(2024, 11, 3), 25, 10]])
    layout = table("day_ahead", keys=f'clock_change = "{numbering}"')
    result = desk.settle("--only", "day-ahead", "--by", "hour", layout=layout)
    assert result["outcome"] == "pass" and clock in result["lines"][0]["hour_beginning"]


def test_a_layout_says_that_the_day_comes_first(desk):
    desk.post("2024-07-08 17:00", 1).book(
        both(lambda mw: [DA[0], ["B", "F", "08/07/2024", 18, mw]])
    )
    assert "2024-08-07" in desk.error()
    assert desk.passes(layout=each_market('date_order = "day_first"')) == 28


def test_a_text_file_may_hold_one_table_above_another(desk):
    desk.path = write(
        desk.folder,
        "both.csv",
        "Sold\nUnit,Zone,Date,HE,Spin\nB,F,7/16/2024,18,10\nKept\nUnit,Date,HE,Spin\nB,7/16/2024,18,4\n",
    )
    layout = table("day_ahead", keys='until = "Kept"') + table("real_time", keys='after = "Kept"')
    assert desk.passes(layout=layout) == 28


def test_a_value_is_filled_down_from_one_block_of_a_long_file_into_the_next(desk, monkeypatch):
    monkeypatch.setattr("tariff.tables.files.delimited.BLOCK", 2002)
    rows = "".join(f",,,{interval},4{'.' + '0' * 12},{' ' * 300}\n" for interval in range(2, 13))
    real_time = write(
        desk.folder, "rt.csv", f"Unit,Date,HE,Int,Spin,Notes\nBESS,7/16/2024,18,1,4,\n{rows}"
    )
    assert desk.book(DA=DA).passes("--real-time", real_time, hold="5min") == 28


def test_a_layout_may_be_a_dict(desk):
    desk.book(DA=with_column(DA, "Status", "ok"), RT=RT)
    layout = {"format": 1, "table": [{"role": "day_ahead", "ignore": "Status"}]}
    result = tariff.settle(desk.path, desk.path, desk.prices, hold="1h", layout=layout)
    assert (result.outcome, result.total) == ("pass", 28)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("ignor = []", "layout.toml: unknown key 'ignor'"),
        ("[table]", "write [[table]]"),
        ("[[table]]\nsheet = 'DA'", "table 1: role: is missing"),
        (table("day_ahead", keys="hold = '1h'"), "hold is only for real_time"),
        (table("day_ahead", keys="header_rows = [1, 3]"), "rows that follow one another"),
        (table("day_ahead", "DA", "header_rows = 9"), "it has no row 9"),
        (table("day_ahead", "DA", "after = 'x'"), "no row comes after a cell that says 'x'"),
        (table("day_ahead", "DA", "keep = { Status = 'x' }"), "no column is headed 'Status'"),
        (table("day_ahead", "DA", "fill_down = 'x'"), "no column is headed 'x'"),
        (table("day_ahead", "DA", across("'x*'", "date")), "no heading fits 'x*'"),
        (table("day_ahead", "D{x}"), "unknown field of a Day-Ahead schedule: 'x'"),
        (table("day_ahead", "Sold"), "looks for a Day-Ahead schedule only in 'Sold'"),
        (table("ignore"), "say which sheet to ignore"),
        (table("day_ahead", columns="spining_mw = 'x'"), "did you mean spinning_mw?"),
        (table("day_ahead", "DA", columns="spinning_mw = 'Spn'"), "row 1 has 'Unit', 'Zone'"),
        (table("day_ahead", "DA", columns="spinning_mw = 'column Z'"), "has no column Z"),
        (table("day_ahead", columns="zone = {}"), "give one of heading, value"),
        (table("day_ahead", columns="zone = 5"), "zone must be a table of keys"),
        (table("day_ahead", columns="zone = { cell = '1A' }"), "cell must be like"),
        (table("day_ahead", "DA", columns="zone = { cell = 'Z9' }"), "cell Z9 is empty"),
        (table("day_ahead", columns="zone = { value = 'F', unit = 'kW' }"), "zone cannot be in kW"),
        (table("day_ahead", columns="zone = { value = 'F', scale = 2 }"), "cannot have scale"),
        (table("day_ahead", columns="zone = { value = 'F', first = 0 }"), "first is only for"),
        (table("day_ahead", columns="mw = { value = 1, unit = 'hp' }"), "unknown unit for mw"),
    ],
)
def test_a_bad_layout_is_refused_with_its_cause(desk, layout, message):
    assert message in desk.book(DA=DA, RT=RT).error(layout=layout)


def test_a_saved_unit_that_the_new_title_contradicts_is_a_doubt(desk):
    saved = desk.folder / "saved.toml"
    desk.book(both(lambda mw: [["Units: kW"], [*WHEN, "Spin"], [*AT, 1000 * mw]]))
    desk.run("--out", saved, command="inspect")
    desk.book(both(lambda mw: [["Units: MW"], [*WHEN, "Spin"], [*AT, mw]]))
    assert "its title says MW, but the layout has spinning_mw in kW" in desk.doubt(
        "--layout", saved
    )


def test_a_saved_layout_follows_a_label_that_has_moved(desk):
    saved = desk.folder / "saved.toml"
    desk.book(both(lambda mw: [["Date", DAY], ["Unit", "Zone", "HE", "Spin"], ["B", "F", 18, mw]]))
    desk.run("--out", saved, command="inspect")
    top = [["Printed", date(2024, 7, 17)], ["Date", DAY]]
    desk.book(both(lambda mw: [*top, ["Unit", "Zone", "HE", "Spin"], ["B", "F", 18, mw]]))
    assert desk.passes("--layout", saved) == 28


def test_a_block_under_another_header_is_refused_even_if_that_row_is_dropped(desk):
    desk.book(DA=[*DA, [*WHEN, "30 Min MW"], ["GT", *AT[1:], 5]])
    layout = table("day_ahead", keys='drop = { Unit = "Unit" }')
    assert "row 3: this is a header that differs" in desk.error(
        "--only", "day-ahead", layout=layout
    )


@pytest.mark.parametrize(
    ("change", "more", "message"),
    [(-11, "", "takes the schedule below zero"), (0, "omits_zeros = true\n", "0 MW or no change")],
)
def test_changes_that_make_no_schedule_are_refused(desk, change, more, message):
    layout = more + table("real_time", "RT", "as_changes = true")
    assert message in desk.book(DA=DA, RT=[RT[0], [*AT, change]]).error(layout=layout)


@pytest.mark.parametrize("day", ["", "2024-07-16 "])
def test_a_range_of_times_is_no_offset_from_utc(desk, day):
    desk.post("2024-07-16 04:00", 4)
    desk.book(both(lambda mw: [[*WHEN[:3], "Start", "Spin"], [*AT[:3], f"{day}05:00-06:00", mw]]))
    advised = desk.error().strip().partition(", with ")[2]
    layout = each_market(columns=f'interval_start = {{ heading = "Start", {advised} }}')
    result = desk.settle("--by", "hour", layout=layout)
    assert result["lines"] == [{"hour_beginning": "2024-07-16T05:00:00-04:00", "amount": "28.00"}]


def test_a_footnote_is_quoted(desk):
    desk.book(DA=DA, RT=[*RT, ["RT is on top of DA"]])
    assert "row 3 holds only the words 'RT is on top of DA'" in desk.error()


def test_hours_ending_that_are_named_as_beginnings_are_a_doubt(desk):
    desk.book(
        both(lambda mw: [[*WHEN[:3], "Start HE", "End HE", "Spin"], [*AT[:3], 17, 18, mw / 2]])
    )
    assert desk.passes() == 28
    assert "give it first = 1" in desk.doubt("--column", "hour_beginning=Start HE")
