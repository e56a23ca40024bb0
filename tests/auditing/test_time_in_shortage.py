"""Counting the intervals in which a shadow price is on its demand curve, and the MW implied."""

from datetime import date
from fractions import Fraction

import pytest

from tariff.auditing.shortages import Shortage, short_mw
from tests.support.audits import (
    EAST,
    EVERY,
    SENY,
    audit,
    calls,
    day_ahead,
    lifted,
    real_time,
    regulation,
)
from tests.support.common import write


def statewide(price):
    """An interval in which SP1 is this price."""
    return lifted(EVERY, price - 1)


def hourly(intervals):
    return {f"{hour:02}:00": prices for hour, prices in enumerate(intervals, 1)}


def steps(shortages):
    return [(s.shadow_price, s.price, s.intervals) for s in shortages]


def mw(short):
    return short.least_short_mw, short.most_short_mw


def time_short(times, name):
    return [time for time in times if time.shadow_price == name]


def test_the_statewide_price_is_posted_so_must_be_exactly_on_a_step(tmp_path):
    prices = (100.01, 100, 99.99, 40.01, 40, 40, 39.99)
    result = audit(tmp_path, day_ahead(hourly(map(statewide, prices))))
    assert steps(result.shortages) == [("SP1", 40, 2), ("SP1", 100, 1)]
    assert steps(result.between_steps) == [("SP1", 40, 2), ("SP1", 100, 1)]
    assert [mw(short) for short in result.shortages] == [(0, 200), (200, 325)]
    assert [mw(short) for short in result.between_steps] == [(200, 200), (325, 325)]
    assert result.intervals_short["SP1"] == 6


def test_a_difference_of_prices_is_on_a_step_within_a_cent(tmp_path):
    prices = (39.98, 39.99, 40.01, 40.02, 499.98, 499.99, 500, 500.01)
    result = audit(tmp_path, day_ahead(hourly(lifted(SENY, price) for price in prices)))
    assert steps(result.shortages) == [("SP7", 40, 2), ("SP7", 500, 3)]
    assert steps(result.between_steps) == [("SP7", 40, 2)]
    assert {short.requirement for short in result.shortages} == {"SENY 30-minute"}


def test_regulation_must_be_exactly_on_a_step(tmp_path):
    result = audit(tmp_path, real_time(hourly(map(regulation, (24.99, 25, 25.01, 525)))))
    assert steps(result.shortages) == [("regulation", 25, 1), ("regulation", 525, 1)]
    assert steps(result.between_steps) == [("regulation", 25, 1)]
    (overall,) = time_short(result.time_short, "regulation")
    assert (overall.requirement, overall.intervals, mw(overall)) == ("Regulation", 3, (0, 80))


def test_a_step_with_no_upper_bound_leaves_the_whole_range_open(tmp_path):
    result = audit(tmp_path, real_time(hourly(map(regulation, (525, 775)))))
    assert mw(*time_short(result.time_short, "regulation")) == (25, None)


def test_a_price_that_only_an_activation_gives_implies_no_mw(tmp_path):
    result = audit(tmp_path, real_time({"16:05": lifted(EAST, 500)}))
    (shortage,) = result.shortages
    assert (shortage.shadow_price, shortage.price, mw(shortage)) == ("SP4", 500, (None, None))


def test_a_step_adds_up_both_markets_and_time_short_keeps_them_apart(tmp_path):
    hours = day_ahead(hourly([statewide(40), statewide(40), {}]))
    result = audit(tmp_path, hours | real_time(hourly([statewide(40), {}, {}, {}])))
    (shortage,) = result.shortages
    assert (shortage.intervals, shortage.day_ahead_hours) == (3, 2)
    overall = time_short(result.time_short, "SP1")
    assert [(time.market, time.intervals, time.share) for time in overall] == [
        ("day_ahead", 2, Fraction("0.666667")),
        ("real_time", 1, Fraction("0.25")),
    ]
    assert result.intervals_short["SP1"] == 3


def test_each_month_has_its_own_share_and_the_midnight_stamp_ends_the_old_one(tmp_path):
    july = {"2022-07-31 23:55": {}, "2022-08-01 00:00": statewide(100)}
    result = audit(tmp_path, real_time(july | {"2022-08-01 00:05": statewide(750)}))
    by_month = time_short(result.time_short_by_month, "SP1")
    assert [(time.month, time.share, mw(time)) for time in by_month] == [
        (date(2022, 7, 1), Fraction(1, 2), (200, 325)),
        (date(2022, 8, 1), 1, (655, 2620)),
    ]
    (overall,) = time_short(result.time_short, "SP1")
    assert (overall.month, overall.intervals, mw(overall)) == (None, 2, (200, 2620))


def test_the_share_is_of_the_intervals_in_which_the_shadow_price_is_known(tmp_path):
    result = audit(tmp_path, day_ahead(hourly([lifted("J", 25), {}, {"J": None}])))
    assert time_short(result.time_short, "SP10")[0].share == Fraction(1, 2)


def test_every_posted_requirement_is_listed_by_number_and_then_regulation(tmp_path):
    result = audit(tmp_path, real_time(["16:05"]))
    names = [*(f"SP{number}" for number in range(1, 13)), "regulation"]
    assert [time.shadow_price for time in result.time_short] == names
    assert {(time.intervals, time.share, mw(time)) for time in result.time_short} == {
        (0, 0, (None, None))
    }


@pytest.mark.parametrize("targets", [(900, 800, 700), (700, 800, 900)])
def test_the_mw_short_allow_for_every_target_from_the_first_day_to_the_last(tmp_path, targets):
    days = ["2022-07-19", "2022-07-20", "2022-07-21"]
    entries = (
        f"[[targets_mw]]\nfirst = {day}\nlast = {day}\nvalue.NYCA.thirty_minute = {target}\n"
        for day, target in zip(days, targets, strict=True)
    )
    values = write(tmp_path, "own.toml", "".join(["format = 1\n", *entries]))
    prices = day_ahead({f"{day} 16:00": statewide(750) for day in days})
    assert mw(*audit(tmp_path, prices, values=values).shortages) == (655, 900)


def test_a_blank_curve_has_no_shortage(tmp_path):
    result = audit(tmp_path, day_ahead({"16:00": statewide(750)}), edition="draft-2003")
    assert result.time_short == result.shortages == ()


@pytest.mark.parametrize(
    ("least", "most", "words"),
    [
        *((0, 200, "up to 200"), (200, 325, "200 to 325"), (200, 200, "200")),
        *((80, None, "at least 80"), (655, 2620, "at least 655"), (0, 2620, ""), (None, None, "")),
    ],
)
def test_the_mw_short_in_words(least, most, words):
    shortage = Shortage("SP1", Fraction(40), 1, "NYCA 30-minute", 0, least, most, target_mw=2620)
    assert short_mw(shortage) == words


def test_a_price_between_the_usual_curve_and_its_scarcity_step_is_short(tmp_path):
    """The city's 30-minute curve is $25, and gains a step of $500 when the city is called."""
    prices = real_time({"16:10": lifted("J", 200)})
    result = audit(tmp_path, prices, activations=calls(tmp_path, ("J", "16:00", "17:00")))
    assert result.ok and result.intervals_short["SP10"] == 1
    assert steps(result.between_steps) == [("SP10", 25, 1)]
    assert mw(result.between_steps[0]) == (None, None)
