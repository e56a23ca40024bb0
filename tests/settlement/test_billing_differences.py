"""Where a statement departs from the tariff: the differences, their causes and their findings."""

from fractions import Fraction

import pytest

from tariff.settlement.reconcile import differences
from tests.support.common import ROOT
from tests.support.small_settlements import (
    DAY,
    HOURLY,
    at,
    billed,
    ends_of,
    held,
    hourly_prices,
    interval_prices,
    listed,
    moved,
    refused,
    said,
    settle,
    sold,
)

SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
TEN = {"hour_beginning": f"{DAY} 10:00"}
LINE = {**TEN, "product": "spinning", "settlement": "day_ahead"}


def fleet(*names, **cells):
    return [row for name in names for row in sold(name, spinning_mw=10, **cells)]


def bill(cells=None, **amounts):
    return [row for name, x in amounts.items() for row in billed(x, name, **cells or {})]


def causes(result):
    return {d.resource: d.likely_cause for d in result.differences}


def test_each_kind_of_difference_has_its_amounts_and_its_words():
    statement = bill(LINE, A=61, C=7, D=5)
    result = settle(fleet("A", "B") + sold("C", spinning_mw=0), statement=statement)
    assert [
        (d.resource, d.kind, d.expected, d.billed, d.difference) for d in result.differences
    ] == [
        ("B", "missing", 60, 0, -60),
        ("C", "extra", 0, 7, 7),
        ("D", "extra", 0, 5, 5),
        ("A", "differs", 60, 61, 1),
    ]
    line = "spinning Day-Ahead line"
    assert [finding.message for finding in result.findings] == [
        f"The statement lacks the {line}, for which the tariff gives $60.00.",
        f"The {line} was billed at $7.00; the schedules give nothing for it.",
        f"The {line} was billed at $5.00; the schedules give nothing for it. "
        "Likely cause: no schedule names it.",
        f"The {line} was billed at $61.00; the tariff gives $60.00.",
    ]
    assert [(f.resource, f.zones) for f in result.findings[1:3]] == [("C", ("F",)), ("D", ())]
    assert {(f.kind, f.check, f.market) for f in result.findings} == {
        ("violation", "statement", "day_ahead")
    }


@pytest.mark.parametrize(
    ("cells", "time", "period", "found_at"),
    [
        ({"hour_beginning": f"{DAY} 11:00"}, at("11:00"), f"{DAY} 11:00 EST", at("11:00")),
        ({"day": DAY}, at("00:00"), DAY, at("00:00")),
        ({}, None, "", at("09:00")),
    ],
)
def test_a_difference_has_the_statement_s_own_period(cells, time, period, found_at):
    awards = sold(hour=11, spinning_mw=10) + sold(hour=9, spinning_mw=0)
    result = settle(awards, statement=billed(1, **cells))
    (difference,) = result.differences
    assert (difference.time, difference.period) == (time, period)
    assert (difference.product, difference.settlement) == (None, None)
    assert difference.message.startswith("The line was billed")
    assert result.findings[0].time == found_at


def test_equal_differences_come_in_order_of_resource_product_and_settlement():
    kinds = [(p, s) for p in ("spinning", "ten_minute") for s in ("balancing", "day_ahead")]
    lines = [(name, *kind) for name in "UV" for kind in kinds]
    statement = [billed(1, n, product=p, settlement=s)[0] for n, p, s in reversed(lines)]
    awards = sold(spinning_mw=0) + sold("V", spinning_mw=0)
    result = settle(awards, held(spinning_mw=0), statement=statement)
    assert [(d.resource, d.product, d.settlement) for d in result.differences] == lines


def test_billing_differences_follow_the_other_findings():
    awards = sold(hour=11, spinning_mw=21)
    result = settle(awards, resources=listed(), statement=billed(1, day=DAY))
    assert [finding.check for finding in result.findings] == ["maximum level", "statement"]


def test_by_default_a_line_may_be_half_a_cent_out_either_way():
    statement = bill(A="60.005", B="59.995", C="60.0051", D="59.9949")
    assert list(causes(settle(fleet(*"ABCD"), statement=statement))) == ["C", "D"]


@pytest.mark.parametrize(("rounding", "differing"), [("never", ["B"]), ("hour", ["B", "A"])])
def test_unrounded_amounts_may_differ_in_the_twelfth_place(rounding, differing):
    statement = bill(A="60.000000000001", B="60.000000000002")
    result = settle(fleet("A", "B"), statement=statement, tolerance=0, rounding=rounding)
    assert list(causes(result)) == differing


def test_a_wider_tolerance_holds_for_unrounded_amounts_too():
    assert settle(SOLD, statement=billed(61), tolerance=1, rounding="never").ok


def test_lines_by_interval_have_a_tolerance_each_and_one_for_their_sum():
    first, second = {"interval_end": f"{DAY} 10:05"}, {"interval_end": f"{DAY} 10:10"}
    statement = bill(first, A=61, B=61.01, C=30, D=30) + bill(second, C=33, D=33.01)
    assert set(causes(settle(fleet(*"ABCD"), statement=statement, tolerance=1))) == {"B", "D"}


def test_a_small_line_that_a_statement_by_interval_lacks_has_no_cause():
    statement = bill({"interval_end": f"{DAY} 10:05"}, A=60)
    assert causes(settle(fleet("A", "B"), statement=statement, tolerance=100)) == {"B": None}


def test_rows_for_one_hourly_line_share_one_tolerance():
    statement = bill(TEN, A=30, B=30) + bill(TEN, A=31, B=31.01)
    assert list(causes(settle(fleet("A", "B"), statement=statement, tolerance=1))) == ["B"]


def test_an_hourly_statement_cannot_be_compared_with_daily_rounding():
    with refused("the statement is by hour, so it cannot be compared with rounding by day"):
        settle(SOLD, statement=billed(60, **TEN), rounding="day")


def test_a_wrong_sign_or_a_repeat_is_recognized_within_the_tolerance():
    statement = bill(A=-61, B=-61.01, C=60, D=60, E=120, F=60) + bill(C=61, D=61.01, F=60)
    result = settle(fleet(*"ABCDEF"), statement=statement + billed(60, "F"), tolerance=1)
    assert causes(result) == {
        "A": "the sign is reversed",
        "B": None,
        "C": "it is on the statement 2 times",
        "D": None,
        "E": None,
        "F": "it is on the statement 3 times",
    }


def test_each_other_location_s_price_is_recognized_within_the_tolerance():
    spinning = dict.fromkeys("ABCDE", 5) | {"F": 6, "J": 9}
    prices = hourly_prices(lambda time, zone: (spinning.get(zone, 7), 4, 1))
    awards = fleet("A", "G", "J", "X") + fleet("F", zone="A")
    statement = bill(A=49, G=71, J=90, F=60, X=71.01)
    other = "the price of another location was used, such as "
    assert causes(settle(awards, prices=prices, statement=statement, tolerance=1)) == {
        "A": f"{other}WEST",
        "F": f"{other}CAPITL",
        "G": f"{other}HUD VL",
        "J": f"{other}N.Y.C.",
        "X": None,
    }


def test_a_line_of_zero_is_given_no_cause():
    prices = hourly_prices(lambda time, zone: (0, 0, 0) if zone < "F" else (6, 4, 1))
    assert causes(settle(SOLD, prices=prices, statement=billed(0))) == {"U": None}


def test_a_mistake_that_needs_a_missing_price_is_passed_over():
    prices = hourly_prices(lambda time, zone: (time.hour, 4, 1) if zone == "F" else None)
    result = settle(SOLD, prices=prices, statement=billed(90))
    assert causes(result) == {"U": "the prices of an hour earlier were used"}


def test_prices_an_hour_off_are_recognized():
    prices = hourly_prices(lambda time, zone: (time.hour + (zone > "E"), 4, 1))
    result = settle(fleet("A", "B"), prices=prices, statement=bill(TEN, A=100, B=120))
    assert causes(result) == {
        "A": "the price of another location was used, such as WEST",  # the first that fits
        "B": "the prices of an hour later were used",
    }


@pytest.mark.parametrize(("amount", "word"), [(6, "before"), (18, "after")])
def test_a_neighbouring_hour_s_amount_is_recognized(amount, word):
    awards = sold(hour=9, spinning_mw=1) + SOLD + sold(hour=11, spinning_mw=3)
    lines = {"09": 6, "10": amount, "11": 18}
    statement = [billed(x, hour_beginning=f"{DAY} {hour}:00")[0] for hour, x in lines.items()]
    result = settle(awards, statement=statement)
    assert causes(result) == {"U": f"it is the amount for the hour {word}"}


@pytest.mark.parametrize("hold", [None, "5min"])
def test_intervals_taken_as_300_seconds_are_recognized(hold):
    """12 MW for seven minutes at $100 is $140, and for five it is $100."""
    ends = moved(ends_of(), "10:15", "10:17")
    prices = interval_prices(ends, lambda time, zone: (100 if time.minute == 17 else 0, 0, 0))
    rows = held(ends=ends_of() if hold else ends, spinning_mw=12)
    result = settle(sold(spinning_mw=0), rows, [HOURLY, prices], statement=billed(100), hold=hold)
    assert result.differences[0].expected == 140
    assert causes(result) == {"U": "every interval was taken as 300 seconds"}
    assert ("held-periods" in result.findings[0].readings) == bool(hold)


@pytest.mark.parametrize(
    ("ours", "amount", "theirs"),
    [("hour", "0.24", "interval"), ("hour", "0.21", "day"), ("day", "0.20", "hour")],
)
def test_another_rounding_is_recognized(ours, amount, theirs):
    """Each of two hours earns $0.103, which is $0.0086 an interval."""
    rows = held(ends=ends_of(hours=2), thirty_minute_mw=0.103)
    statement = billed(amount, day=DAY)
    result = settle(sold(thirty_minute_mw=0), rows, statement=statement, rounding=ours)
    assert causes(result) == {"U": f"it was rounded by {theirs}"}


@pytest.mark.parametrize(("limit", "noted"), [(2, 1), (3, 0)])
def test_only_the_largest_differences_are_listed_and_diagnosed(monkeypatch, limit, noted):
    monkeypatch.setattr(differences, "LISTED", limit)
    monkeypatch.setattr(differences, "DIAGNOSED", 1)
    prices = hourly_prices(lambda time, zone: (time.hour, 4, 1))
    awards = [sold(name, spinning_mw=mw)[0] for mw, name in enumerate("ABC", 1)]
    result = settle(awards, prices=prices, statement=bill(A=9.5, B=18, C=27))
    largest_first = [("C", "the prices of an hour earlier were used"), ("B", None), ("A", None)]
    assert list(causes(result).items()) == largest_first[:limit]
    assert said(result.unchecked, "Of 3 differences above $0.005, only the largest") == noted


def test_the_manual_gives_the_limits_on_differences():
    manual = " ".join((ROOT / "docs" / "settling.md").read_text().split())
    assert f"the {differences.DIAGNOSED:,} largest differences" in manual
    assert f"At most {differences.LISTED:,} differences" in manual


@pytest.mark.parametrize(
    ("columns", "sections"),
    [
        (
            ("product", "settlement"),
            {
                ("spinning", "balancing"): "15.4.6.3",
                ("regulation", "day_ahead"): "15.3.4.1",
                ("regulation", "performance_charge"): "15.3.5.4.2",
            },
        ),
        (("product",), {("spinning",): "15.4", ("regulation",): "15.3"}),
        (
            ("settlement",),
            {("day_ahead",): "15.4.5.1", ("balancing",): "15.4.6.3", ("movement",): "15.3.5.2"},
        ),
    ],
)
def test_a_finding_cites_the_line_s_section_or_else_its_rate_schedule(columns, sections):
    statement = [
        billed(9 - place, **dict(zip(columns, kind, strict=True)))[0]
        for place, kind in enumerate(sections)
    ]
    result = settle(sold(spinning_mw=0), held(spinning_mw=0), statement=statement)
    assert [(f.section, f.market) for f in result.findings] == [
        (section, "day_ahead" if "day_ahead" in kind else "real_time")
        for kind, section in sections.items()
    ]


def test_a_line_from_before_the_schedules_start_is_a_doubt_and_no_difference():
    statement = billed(5, **LINE | {"hour_beginning": "2015-03-01 10:00"})
    result = settle(sold(spinning_mw=0), statement=statement)
    assert (result.outcome, result.differences) == ("incomplete", ())
    assert said(result.caveats, "1 statement line went unchecked, as the schedules do not") == 1


@pytest.mark.parametrize(("cells", "most"), [({"day": DAY}, "3.00"), ({}, "0.24")])
def test_rounding_could_explain_twelve_cents_for_each_hour_that_a_line_may_cover(cells, most):
    """A day has up to 25 hours. A line with no time covers the two that were settled."""
    awards = fleet("A", "B") + fleet("A", "B", hour=11)
    within = 120 - Fraction(most)
    statement = bill(cells, A=f"{float(within):.2f}", B=f"{float(within) - 0.01:.2f}")
    result = settle(awards, statement=statement)
    assert [(f.resource, f.readings) for f in result.findings] == [("B", ()), ("A", ("rounding",))]


def test_a_finding_rests_only_on_the_readings_of_its_own_line():
    statement = billed(9, settlement="balancing") + billed(10, settlement="day_ahead")
    late, early = settle(SOLD, HELD, statement=statement, hold="5min").findings
    assert late.readings == ("time-factor", "real-time-pays-deviations", "held-periods")
    assert early.readings == ()


def test_movement_that_was_paid_without_the_performance_factor():
    rows = held(regulation_mw=5, movement_mw=10, performance_index="0.8")
    full = billed(30, **TEN, product="regulation", settlement="movement")  # 120 MW at $0.25
    result = settle(sold(regulation_mw=5), rows, statement=full)
    (movement,) = (each for each in result.differences if each.settlement == "movement")
    assert movement.expected == 24 and "performance factor was left out" in movement.likely_cause


def test_a_verdict_says_when_only_the_tolerance_lets_a_sum_pass():
    lenient = settle(SOLD, HELD, statement=billed(125), tolerance=10)
    assert "owes $5.00. No line is out by more than the tolerance, $10.00." in lenient.verdict
    assert "tolerance" not in settle(SOLD, HELD, statement=billed(120), tolerance=10).verdict
