"""The verdict, and the lists of what was checked, assumed and left out."""

import pytest

from tests.support.small_settlements import (
    BY_INTERVAL,
    HOURLY,
    billed,
    ends_of,
    file,
    held,
    hourly_prices,
    listed,
    refused,
    said,
    settle,
    sold,
)

SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
ALWAYS = ("time-factor", "real-time-pays-deviations", "rounding")


def test_a_plain_settlement_assumes_nothing_and_says_what_it_did_not_check():
    result = settle(SOLD, HELD)
    assert result.verdict == "No violation. The tariff gives $120.00 for 1 resource."
    assert (result.ok, result.caveats, result.checked, result.self_supply) == (True, (), (), ())
    assert (result.rounding, result.editions, result.readings) == ("hour", ("2021-07",), ALWAYS)
    topics = ["--resources", "--statement", "an audit checks", "margin assurance"]
    assert all(topic in note for topic, note in zip(topics, result.unchecked, strict=True))
    assert {read.name for read in result.inputs} == {"da.csv", "rt.csv", "damasp.csv", "rtasp.csv"}
    assert repr(result) == f"<Settlement: {result.verdict}>"


def test_a_list_and_a_statement_move_from_unchecked_to_checked():
    result = settle(SOLD, resources=listed(), statement=billed(60), tolerance="0.25")
    assert result.checked == (
        "eligibility, maximum levels and the capacity sum",
        "the statement, to within $0.25 a line",
    )
    assert not said(result.unchecked, "give --")
    assert result.readings == (
        *ALWAYS,
        "resource-kinds",
        "fixed-modes",
        "thirty-on-top-of-spinning",
    )


@pytest.mark.parametrize(
    ("cells", "bill", "headline", "ok"),
    [
        ({"spinning_mw": 21}, 126, "1 violation.", False),
        (
            {"spinning_mw": 10},
            61,
            "Billed $61.00, due $60.00: the supplier owes $1.00. 1 billing diff",
            False,
        ),
        (
            {"spinning_mw": 0, "energy_mw": 5, "online": "no"},
            0,
            "Incomplete: nothing wrong was found, 1 data find",
            True,
        ),
        (
            {"spinning_mw": 1, "energy_mw": 50, "online": "no"},
            0,
            "Billed $0.00, due $6.00: the supplier is owed $6.00. "
            "2 violations, 1 billing difference, 1 data finding.",
            False,
        ),
    ],
)
def test_the_headline_counts_each_kind_of_finding_apart(cells, bill, headline, ok):
    result = settle(sold(**cells), resources=listed(), statement=billed(bill))
    assert result.verdict.startswith(headline)
    assert result.ok is ok


@pytest.mark.parametrize(
    ("only", "other"), [("day_ahead", "Real-time"), ("real_time", "Day-Ahead")]
)
def test_settling_one_market_names_the_other(only, other):
    result = settle(SOLD, HELD, only=only)
    assert result.total == 60
    assert result.remarks == (f"{other} payments were left out, as asked.",)
    assert result.outcome == "pass" and result.verdict.endswith(" only.")


def test_the_real_time_schedule_is_not_opened_to_settle_the_day_ahead_market():
    assert settle(SOLD, "not a schedule\n", only="day_ahead").explain("U", "2022-03-01 10:00")


@pytest.mark.parametrize(
    ("only", "line", "warned"),
    [
        ("day_ahead", billed(60), 1),
        ("day_ahead", billed(60, settlement="day_ahead"), 0),
        (None, billed(120), 0),
    ],
)
def test_a_statement_without_settlements_may_cover_the_market_left_out(only, line, warned):
    result = settle(SOLD, HELD, statement=line, only=only)
    assert said(result.caveats, "may cover both markets") == warned


def test_only_names_that_sound_like_sums_are_warned_of():
    sums = ["All", "Fleet A", "Our portfolio"]
    plants = ["Allegany", "Combined Cycle 1", "Summit"]
    result = settle([row for name in sums + plants for row in sold(name, spinning_mw=1)])
    warned = [note.split("'")[1] for note in result.caveats if "paid as a resource" in note]
    assert warned == sums


def test_price_stamps_without_seconds_are_used_with_a_warning():
    shortened = file("short.csv", BY_INTERVAL.data.decode().replace(":00,EST", ",EST"))
    result = settle(SOLD, HELD, [HOURLY, shortened])
    assert result.total == 120
    assert said(result.caveats, "The stamps in short.csv have no seconds") == 1


@pytest.mark.parametrize(
    ("cells", "no_performance", "no_movement"),
    [
        ({}, 1, 1),
        ({"performance_index": 1}, 0, 1),
        ({"performance_index": 1, "movement_mw": 2}, 0, 0),
    ],
)
def test_regulation_s_further_lines_are_said_to_be_left_out(cells, no_performance, no_movement):
    result = settle(sold(regulation_mw=5), held(regulation_mw=5, **cells))
    assert said(result.caveats, "performance charge is left out") == no_performance
    assert said(result.caveats, "movement is left out") == no_movement


@pytest.mark.parametrize("mw", [0, 1])
def test_regulation_s_older_text_is_mentioned_only_where_some_was_settled(mw):
    result = settle(sold(spinning_mw=10, regulation_mw=mw))
    assert said(result.unchecked, "only as of 2015") == mw
    assert result.readings.count("performance-floor") == mw
    assert not said(result.caveats, "is left out: give")


def test_the_readings_include_those_of_held_periods_and_of_each_rule_used():
    quarters = held(ends=ends_of()[2::3], spinning_mw=12)
    result = settle(sold(spinning_mw=10, reserve_charge=5), quarters, hold="15min")
    assert result.readings == (*ALWAYS, "held-periods", "self-supply")


@pytest.mark.parametrize(("hours", "noted"), [(1, 0), (2, 1)])
def test_hours_after_the_last_day_compared_are_noted(tmp_path, hours, noted):
    edition = tmp_path / "mine.toml"
    edition.write_text(
        'format = 1\nextends = "2021-07"\ndescription = "Mine"\ncompared_through = 2022-03-01\n'
    )
    rows = sold(hour=23, spinning_mw=1) + sold(hour=0, day="2022-03-02", spinning_mw=1)
    prices = hourly_prices(first="2022-03-01 23:00")
    result = settle(rows[:hours], prices=prices, edition=edition)
    assert said(result.unchecked, "only through 2022-03-01") == noted


def test_schedules_with_no_rows_are_refused():
    with refused("no rows, so there is nothing to settle"):
        settle("resource,hour_beginning,spinning_mw\n", "resource,interval_end,spinning_mw\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statement_columns": {"amount": "Net"}}, "statement columns need a statement"),
        ({"tolerance": -1}, "tolerance"),
        ({"payment_scaling_factor": 2}, "payment scaling factor"),
        ({"hold": "2h"}, "hold"),
        ({"rounding": "week"}, "rounding"),
        ({"only": "both"}, "only"),
        ({"market": "both"}, "market"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with refused(message):
        settle(SOLD, **options)


def test_two_settlements_of_the_same_files_are_equal():
    assert settle(SOLD) == settle(SOLD) != settle(sold(spinning_mw=11))
