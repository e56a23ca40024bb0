"""Questions on a supplier's own Day-Ahead bids. A model worked the lettered cases from the text.

Spinning reserve is $10, 10-minute and 30-minute $5, and regulation $6.
"""

import pytest

import tariff
from tariff.settlement.checks.bid_questions import total_at_stake
from tests.support.common import lbmp_text, run, stamps, write
from tests.support.small_settlements import (
    BY_INTERVAL,
    DAY,
    csv_text,
    file,
    hourly_prices,
    lacking,
    listed,
    refused,
    said,
    settle,
    sold,
)

PRICES = hourly_prices(lambda time, zone: (10, 5, 5, 6))
PASSED_OVER = {
    "spinning_mw": 0,
    "spinning_bid": 2,
    "spinning_offered_mw": 20,
    "energy_mw": 100,
    "energy_bid": 30,
}
REGULATING = {"regulation_offered_mw": 10, "energy_mw": 100, "energy_bid": 35}


def settled(rows, lbmp=35, **options):
    lbmps = file("damlbmp_zone.csv", lbmp_text(stamps(f"{DAY} 10:00", 1), lambda: lbmp or 0))
    return settle(rows, prices=[PRICES, lbmps] if lbmp else [PRICES], **options)


def asked(result):
    return [(each.kind, each.product, each.mw, each.at_stake) for each in result.questions]


@pytest.mark.parametrize(
    ("cells", "lbmp", "expected"),
    [
        ({"spinning_mw": 10, "spinning_bid": 12}, 35, [("below_bid", "spinning", 10, 20)]),  # A
        ({"spinning_mw": 10, "spinning_bid": 10}, 35, []),
        (PASSED_OVER, 35, [("passed_over", "spinning", 20, 60)]),  # C
        (PASSED_OVER, 45, []),  # D
        (PASSED_OVER, 37.99, []),  # within rounding
        (PASSED_OVER, 25, [("passed_over", "spinning", 20, 160)]),  # E
        (PASSED_OVER | {"spinning_mw": 15}, 35, [("passed_over", "spinning", 5, 15)]),  # F
        (PASSED_OVER | {"spinning_mw": 20}, 35, []),  # G
        (
            {"regulation_mw": 10, "regulation_bid": 8},
            35,
            [("below_bid", "regulation", 10, 20)],
        ),  # H
        (
            REGULATING | {"regulation_mw": 0, "regulation_bid": 3},  # I
            35,
            [("passed_over", "regulation", 10, 30)],
        ),
        (REGULATING | {"regulation_mw": 0, "regulation_bid": 3}, 31, []),  # it would run at a loss
        (PASSED_OVER | {"spinning_bid": 6, "thirty_minute_mw": 20}, 30, []),  # J
        (PASSED_OVER | {"lost_opportunity": 7}, None, [("passed_over", "spinning", 20, 20)]),
        (PASSED_OVER | {"spinning_bid": None}, 35, []),
    ],
)
def test_the_two_questions(cells, lbmp, expected):
    result = settled(sold(**cells), lbmp)
    assert asked(result) == expected
    assert result.ok and result.total == settled(lacking(sold(**cells), "spinning_bid")).total


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        ({"spinning_mw": 10, "spinning_bid": 12, "zone": "K"}, "Long Island"),  # B
        ({"spinning_mw": 10, "spinning_bid": 12}, "fifth pass"),
        ({"regulation_mw": 10, "regulation_bid": 8, "zone": "K"}, "movement"),
    ],
)
def test_the_likeliest_explanation_comes_first(cells, first):
    (question,) = settled(sold(**cells)).questions
    assert first in question.explanations[0]
    assert said(question.explanations, "Long Island") == (first == "Long Island")


@pytest.mark.parametrize(("energy_mw", "lost"), [(50, 7), (51, 1), (100, 1)])
def test_a_stepped_bid_is_taken_at_the_last_mw(energy_mw, lost):
    steps = {"bid_1_mw": 50, "bid_1_price": 28, "bid_2_mw": 100, "bid_2_price": 34}
    rows = lacking(sold(**PASSED_OVER | {"energy_mw": energy_mw}, **steps), "energy_bid")
    assert [question.lost_opportunity for question in settled(rows).questions] == [lost]


def test_the_mw_come_from_the_list_or_are_left_open():
    rows = lacking(sold(**PASSED_OVER | {"energy_mw": 30}), "spinning_offered_mw")
    assert asked(settled(rows, resources=listed())) == [("passed_over", "spinning", 20, 60)]
    assert not settled(rows, resources=listed(bid_mode="self_committed_fixed")).questions
    (question,) = settled(rows).questions
    assert question.at_stake is None and "Each MW would have earned $3.00" in question.message


@pytest.mark.parametrize(
    ("cells", "lbmp", "words"),
    [
        ({}, None, "give energy_mw, energy_bid and the Day-Ahead LBMPs"),
        ({"energy_mw": 0}, 35, "taken as off line"),
        ({"spinning_mw": 5, "spinning_offered_mw": None}, 35, "give the MW offered"),
    ],
)
def test_a_bid_that_cannot_be_weighed_is_counted(cells, lbmp, words):
    result = settled(sold(**PASSED_OVER | cells), lbmp)
    assert not result.questions and not result.checked
    assert [note for note in result.unchecked if words in note and "1 bid was" in note]


def test_each_product_needs_its_state():
    both = PASSED_OVER | {"ten_minute_bid": 1, "ten_minute_offered_mw": 50, "energy_mw": 0}
    assert asked(settled(sold(**both, online="no"))) == [("passed_over", "ten_minute", 50, 200)]
    assert asked(settled(sold(**both, online="yes"))) == [("passed_over", "spinning", 20, 160)]


def test_a_row_for_each_product_asks_the_same_largest_first():
    rows = [
        *sold(product="spin", mw=0, availability_bid=2, offered_mw=20),
        *sold(product="energy", mw=100, availability_bid=0, energy_bid=30),
        *sold(product="regulation", mw=50, availability_bid=8),
    ]
    assert asked(settled(rows)) == [
        ("below_bid", "regulation", 50, 100),
        ("passed_over", "spinning", 20, 60),
    ]


def test_each_products_row_may_have_its_own_lost_opportunity():
    offer = {"mw": 0, "availability_bid": 2, "offered_mw": 10, "online": "yes"}
    rows = sold(product="spin", lost_opportunity=5, **offer)
    rows += sold(product="reg", lost_opportunity=3, **offer)
    assert [question.at_stake for question in settled(rows).questions] == [30, 10]


def test_an_idle_battery_is_on_line_and_its_mw_count_once_in_the_total():
    rows = sold(spinning_mw=0, energy_mw=0, spinning_bid=2, thirty_minute_bid=0)
    battery = listed(kind="storage", uol_n_mw=20, response_rate=20, start_minutes=0)
    result = settled(rows, resources=battery)
    assert [question.at_stake for question in result.questions] == [160, 100]
    assert total_at_stake(result.questions) == 160
    quick = listed(start_minutes=10)
    assert said(settled(rows, resources=quick).unchecked, "taken as off line")


def test_an_energy_bid_that_both_markets_read_is_not_called_unused():
    cells = {"DA Spin MW": 0, "RT Spin MW": 0, "DA Energy MW": 100, "energy_bid": 30}
    book = sold(**cells, **{"DA Spin Bid": 2, "DA Spin Offered MW": 20})
    lbmps = file("damlbmp_zone.csv", lbmp_text(stamps(f"{DAY} 10:00", 1), lambda: 35))
    result = settle(book, book, [PRICES, lbmps, BY_INTERVAL], hold="1h")
    assert not said(result.caveats, "energy_bid") and result.questions[0].at_stake == 60


def test_a_heading_in_kw_casts_no_doubt_on_a_bid():
    result = settled(sold(**{"Spin (kW)": 10_000, "Spin Bid ($/MW)": 12}))
    assert (result.outcome, result.questions[0].at_stake) == ("pass", 20)


def test_usual_headings_are_known_but_not_for_mw_or_real_time():
    for heading, count in (("DA Spin Bid ($/MW)", 1), ("Spin Bid (MW)", 0), ("RT Spin Bid", 0)):
        assert len(settled(sold(spinning_mw=10, **{heading: 12})).questions) == count


def test_a_negative_bid_is_refused():
    with refused("row 2: spinning_bid '-1' is negative"):
        settled(sold(spinning_mw=10, spinning_bid=-1))


def test_questions_reach_the_terminal_the_report_and_the_frames(tmp_path):
    book = write(tmp_path, "da.csv", csv_text(sold(spinning_mw=10, spinning_bid=12)))
    prices = write(tmp_path, "damasp.csv", PRICES.data)
    page = tmp_path / "report.html"
    words = ["--day-ahead", book, "--only", "day-ahead", "--prices", prices, "--report", page]
    printed = run("settle", *words, "--strict")
    assert printed.exit_code == 0 and printed.stdout.startswith("No violation, 1 question.")
    assert "$20.00 at stake" in printed.stdout and "below its bid of $12.00" in page.read_text()
    frame = tariff.settle(book, None, prices, only="day_ahead").to_polars("questions")
    assert frame["at_stake"].to_list() == [20]
