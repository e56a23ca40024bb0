"""Statements in agents' own words, signs, periods and versions. $100 and -$72 are due."""

from datetime import date

import pytest

from tariff.settlement.reconcile.labels import read_label
from tests.support.sheets import AT, DA, DAY, RT, WHEN, table

HOUR = ["Unit", "Date", "HE"]
THEN = ["BESS", DAY, 18]
JULY = [date(2024, 7, 1), date(2024, 7, 31)]
RIGHT = {
    "labels in words": [
        [*HOUR, "Product", "Settlement", "Amount"],
        [*THEN, "Spin", "Day-Ahead Market", 100],
        [*THEN, "Spin", "RT Balancing", -72],
    ],
    "one label, and other charges": [
        [*HOUR, "Charge Type", "Total Amount"],
        [*THEN, "DAM Spinning Reserve", 100],
        [*THEN, "Balancing Spinning Reserve", -72],
        [*THEN, "DAM Energy", 500],
    ],
    "reserves together": [
        ["Unit", "Description", "Net $"],
        ["BESS", "DAM Operating Reserves", 100],
        ["BESS", "RT Reserves", -72],
    ],
    "labels of mixed detail": [
        ["Unit", "Item", "Amount"],
        ["BESS", "DA Spin", 100],
        ["BESS", "Spinning Reserve", -72],
    ],
    "a start and an end": [["Unit", "Period Start", "Period End", "Amount"], ["BESS", *JULY, 28]],
    "an end that opens the next month": [
        ["Unit", "From", "To", "Amount"],
        ["BESS", JULY[0], date(2024, 8, 1), 28],
    ],
    "a month": [["Unit", "Billing Period", "Amount"], ["BESS", "July 2024", 28]],
    "two dates in one cell": [["Unit", "Period", "Amount"], ["BESS", "7/15/2024 - 7/16/2024", 28]],
    "DR and CR": [
        [*HOUR, "Settlement", "Amount", "DR/CR"],
        [*THEN, "DA", 100, "CR"],
        [*THEN, "RT", 72, "DR"],
    ],
    "DR with its sign": [
        [*HOUR, "Settlement", "Amount", "Side"],
        [*THEN, "DA", 100, "Credit"],
        [*THEN, "RT", -72, "Debit"],
    ],
    "debit and credit columns": [
        ["Unit", "Market", "Debit", "Credit"],
        ["BESS", "DA", None, 100],
        ["BESS", "RT", 72, None],
        ["Total", None, 72, 100],
    ],
    "DR and CR after the amount": [
        ["Unit", "Market", "Amount"],
        ["BESS", "DA", "100.00 CR"],
        ["BESS", "RT", "72.00 DR"],
    ],
    "a period beside the invoice's date": [
        ["Unit", "Date", "Period", "Amount"],
        ["BESS", date(2024, 8, 5), "July 2024", 28],
    ],
    "a rebill": [[*HOUR, "Version", "Amount"], [*THEN, 10, 28], [*THEN, 9, 25]],
    "a rebill in words": [
        [*HOUR, "Version", "Amount"],
        [*THEN, "Initial", 25],
        [*THEN, "4-Month True-Up", 28],
    ],
    "its workings beside it": [
        [*HOUR, "Invoice No", "Product", "MW", "Price", "Amount"],
        [*THEN, 7, "Spin", 10, 10, 28],
    ],
}


def billed(desk, rows, **options):
    return desk.book(DA=DA, RT=RT, Statement=rows).settle(**options)


@pytest.mark.parametrize("form", RIGHT)
def test_a_right_statement_passes(desk, form):
    result = billed(desk, RIGHT[form])
    assert result["verdict"].startswith("No violation. Billed $28.00, due $28.00.")


@pytest.mark.parametrize("form", RIGHT)
def test_the_same_statement_fails_where_a_mw_more_was_kept(desk, form):
    result = desk.book(DA=DA, RT=[RT[0], [*AT, 5]], Statement=RIGHT[form]).settle()
    assert result["verdict"].startswith("Billed $28.00, due $40.00: the supplier is owed $12.00.")
    assert (result["outcome"], len(result["differences"])) == ("fail", 1)


@pytest.mark.parametrize(
    ("text", "product", "settlement"),
    [
        ("DAM 10-Minute Spinning Reserve Availability Payment", "spinning", "day_ahead"),
        ("Real-Time Balancing 10 Min Non-Synchronized Reserve", "ten_minute", "balancing"),
        ("301 Bal 30m OR", "thirty_minute", "balancing"),
        ("RT Regulation Movement", "regulation", "movement"),
        ("Regulation Performance Charge", "regulation", "performance_charge"),
        ("Regulation Revenue Adjustment", "energy", "revenue_adjustment"),
        ("Regulation Service", "regulation", ""),
    ],
)
def test_words_that_are_understood(text, product, settlement):
    assert read_label(text) == (product, settlement, True, False)


@pytest.mark.parametrize(
    "text",
    ["Spin Penalty", "Regulation performance fee", "DAM Balancing", "Spin and Regulation", "A110"],
)
def test_words_that_are_not(text):
    assert not read_label(text).understood


def test_a_line_that_is_not_understood_is_a_doubt_and_accuses_no_one(desk):
    rows = [
        ["Unit", "Charge Code", "Amount"],
        ["BESS", "A1", 100],
        ["BESS", "A2", -72],
        ["BESS", "Z", 9],
    ]
    result = billed(desk, rows)
    assert (result["outcome"], result["billing"], result["checked"]) == ("incomplete", None, [])
    mapped = (
        'code = { heading = "Charge Code", map = { A1 = "spin DA", A2 = "spin RT", Z = "ignore" } }'
    )
    assert billed(desk, rows, layout=table("statement", columns=mapped))["outcome"] == "pass"


def test_such_a_line_does_not_hide_a_difference_in_another(desk):
    rows = [["Unit", "Item", "Amount"], ["BESS", "DA Spin", 90], ["BESS", "Sundry", -72]]
    assert [each["billed"] for each in billed(desk, rows)["differences"]] == ["90"]


def test_the_opposite_sign_is_a_mistake_once_a_layout_says_otherwise(desk):
    rows = [["Unit", "Market", "Amount"], ["BESS", "DA", -100], ["BESS", "RT", 72]]
    assert billed(desk, rows)["differences"] == []
    result = billed(desk, rows, layout=table("statement", keys='sign = "payments_positive"'))
    assert {each["likely_cause"] for each in result["differences"]} == {"the sign is reversed"}


def test_real_time_regulation_may_be_one_line(desk):
    """10 MW at $20, and 30 MW of movement at $0.10."""
    regulating = [[*WHEN, "Reg", "Mileage", "PI"], [*AT, 10, 30, 1]]
    rows = [["Unit", "Item", "Amount"], ["BESS", "DA Reg", 200], ["BESS", "RT Reg", 3]]
    assert desk.book(DA=[row[:5] for row in regulating], RT=regulating, Bill=rows).passes() == 203


def test_movement_that_could_not_be_worked_out_is_no_extra_line(desk):
    regulating = [[*WHEN, "Reg"], [*AT, 10]]
    rows = [["Unit", "Item", "Amount"], ["BESS", "DA Reg", 200], ["BESS", "Reg Movement", 3]]
    assert "movement is left out" in desk.book(DA=regulating, RT=regulating, Bill=rows).doubt()


def test_a_line_for_the_whole_book(desk):
    layout = table("statement", columns='resource = { value = "*" }')
    result = billed(desk, [["Month", "Amount"], ["2024-07", 30]], layout=layout)
    assert [(each["resource"], each["period"]) for each in result["differences"]] == [
        ("All resources", "2024-07-01 to 2024-07-31")
    ]
    assert "The schedules have 1 day of the billing period" in result["caveats"][0]


def test_periods_that_overlap_are_refused_and_one_that_misses_the_book_is_a_doubt(desk):
    rows = [["Unit", "From", "To", "Amount"], ["BESS", *JULY, 28], ["BESS", DAY, DAY, 0]]
    assert "periods overlap" in desk.book(DA=DA, RT=RT, Statement=rows).error()
    june = [["Unit", "Month", "Amount"], ["BESS", "Jun-24", 28]]
    assert "leave out 1 day of the schedules" in desk.book(DA=DA, RT=RT, Statement=june).doubt()


def test_each_rebill_is_listed_with_the_way_that_it_moved(desk):
    rows = [
        [*HOUR, "Rev", "Amount"],
        *([*THEN, n, x] for n, x in enumerate((25, 20, 36, 28, 28), 1)),
    ]
    result = billed(desk, rows)
    moves = [
        (each["version"], each["before"], each["after"], each["moved"])
        for each in result["revisions"]
    ]
    assert moves == [
        ("2", "25", "20", "away"),
        ("3", "20", "36", "neither"),
        ("4", "36", "28", "toward"),
    ]
    assert "3 to 4" in desk.run().stdout


def test_a_version_may_have_a_sheet_of_its_own(desk):
    versions = {f"Bill v{n}": [["Unit", "Amount"], ["BESS", x]] for n, x in ((2, 28), (1, 25))}
    assert desk.book(versions, DA=DA, RT=RT).passes() == 28


@pytest.mark.parametrize(
    ("policy", "outcome", "sum_billed"),
    [
        (None, "incomplete", "28"),
        ("changed_lines", "pass", "28"),
        ("whole", "fail", "-72"),
        ("adjustments", "fail", "-42"),
    ],
)
def test_a_layout_says_what_a_rebill_replaces(desk, policy, outcome, sum_billed):
    lines = [("DA", 1, 100), ("RT", 1, -70), ("RT", 2, -72)]
    rows = [[*HOUR, "Market", "Version", "Amount"], *([*THEN, *line] for line in lines)]
    result = billed(desk, rows, layout=policy and table("statement", keys=f'versions = "{policy}"'))
    assert (result["outcome"], result["billing"]["billed"]) == (outcome, sum_billed)


def test_a_period_s_end_alone_is_refused_with_advice_that_works(desk):
    desk.book(DA=DA, RT=RT, Statement=[["Unit", "Period End", "Amount"], ["BESS", DAY, 28]])
    assert "--statement-column date='Period End'" in desk.error()
    assert desk.passes("--statement-column", "date=Period End") == 28


def test_a_statement_that_is_an_hour_late_throughout_is_one_finding(desk):
    awards = [[unit, "F", DAY, hour, hour**2] for unit in "AB" for hour in (17, 18, 19)]
    late = [[unit, DAY, hour + 1, "DA", 10 * mw] for unit, _, _, hour, mw in awards]
    desk.book(DA=[DA[0], *awards], Bill=[[*HOUR, "Market", "Amount"], *late])
    (finding,) = desk.settle("--only", "day-ahead")["findings"]
    assert "8 lines" in finding["message"] and "the hour before" in finding["message"]


def test_two_sheets_that_bill_one_line_are_a_doubt(desk):
    halves = {name: [["Unit", "Amount"], ["BESS", 14]] for name in ("Bill A", "Bill B")}
    assert "were added up" in desk.book(halves, DA=DA, RT=RT).doubt()
    assert desk.passes(layout=table("statement", keys='versions = "adjustments"')) == 28
    assert "no version field" in desk.error(layout=table("statement", keys='versions = "whole"'))


def test_versions_with_no_order_are_refused(desk):
    rows = [["Unit", "Version", "Amount"], ["BESS", "blue", 28], ["BESS", "green", 28]]
    assert "have no plain order" in desk.book(DA=DA, RT=RT, Statement=rows).error()


@pytest.mark.parametrize(
    ("balancing", "cause"),
    [
        (lambda mw: 12 * mw, "the sign is reversed"),
        (lambda mw: -10 * mw, "it is 0.833 times what is due"),
        (lambda mw: -12 * mw - 5, "each such line is off by -$5.00"),
        (lambda mw: None, "the statement has no line of its kind"),
        (lambda mw: -(mw**2) - 200, "No cause was found"),
    ],
)
def test_a_mistake_that_runs_through_the_statement_is_one_finding(desk, balancing, cause):
    """Each of twelve lines sells some MW at $10, and buys them all back at $12."""
    lines = [(unit, hour) for unit in "ABC" for hour in range(17, 21)]
    awards = [[unit, "F", DAY, hour, mw] for mw, (unit, hour) in enumerate(lines, 1)]
    rows = [[*HOUR, "Market", "Amount"]]
    for unit, _, _, hour, mw in awards:
        amounts = {"DA": 10 * mw, "RT": balancing(mw)}
        rows += [[unit, DAY, hour, market, x] for market, x in amounts.items() if x is not None]
    desk.book(DA=[DA[0], *awards], RT=[RT[0], *([*row[:4], 0] for row in awards)], Bill=rows)
    result = desk.settle()
    (finding,) = result["findings"]
    assert cause in finding["message"] and "the tariff gives -$936.00" in finding["message"]
    assert len(result["differences"]) == 12
    assert "1 billing difference over 12 lines" in result["verdict"]
    assert "several resources" in desk.run().stdout
