"""Regulation's two prices, and the shadow price that they add up to (15.3.5.1, 15.3.7)."""

from decimal import Decimal

import pytest

from tests.support.audits import (
    EVERY,
    audit,
    clock,
    day_ahead,
    found,
    real_time,
    regulation,
    says,
)
from tests.support.common import stamps, write


def series(*pairs, start="2022-07-19 16:05"):
    """An interval for each capacity and movement price. The multiplier is 8 on the usual day."""
    times = stamps(start, len(pairs))
    return {f"{time:%F %T}": regulation(*pair) for time, pair in zip(times, pairs, strict=True)}


def shadow_prices(result):
    return result.to_polars("shadow_prices")["regulation"].to_list()


@pytest.mark.parametrize(("market", "section"), [(day_ahead, "15.3.4.1"), (real_time, "15.3.5.1")])
def test_zones_more_than_a_cent_apart_break_their_market_s_section(tmp_path, market, section):
    prices = {"16:00": regulation(8.01, 0, "D"), "17:00": regulation(8.02, 0, "D")}
    (finding,) = found(audit(tmp_path, market(prices)), "one regulation price")
    assert (finding.kind, finding.section, clock(finding.time)) == ("violation", section, "17:00")
    assert "capacity price is $8.02 in D, but $8.00 elsewhere" in finding.message
    assert finding.readings == ("cent-rounding",)


@pytest.mark.parametrize(
    ("prices", "named"),
    [({"A": 8.05, "B": 7.98, "C": 8.01}, ("A", "B")), ({"A": 8.01, "B": 7.99}, ("A", "B"))],
)
def test_the_zones_named_are_those_far_from_the_median_or_else_furthest(tmp_path, prices, named):
    interval = {zone: (6, 4, 1, price, 0) for zone, price in prices.items()}
    (finding,) = audit(tmp_path, real_time({"16:05": interval})).findings
    assert finding.zones == named


def test_only_the_zones_below_zero_are_named_with_the_lowest_price(tmp_path):
    interval = regulation(0) | regulation(-0.01, 0, "A")
    prices = real_time({"16:05": regulation(0), "16:10": interval, "16:15": regulation(8, -0.5)})
    capacity, movement = audit(tmp_path, prices).findings
    assert (capacity.check, capacity.zones, clock(capacity.time)) == ("negative", ("A",), "16:10")
    assert "capacity price is -$0.01, below zero" in capacity.message
    assert (movement.section, movement.zones) == ("15.3.5.1", tuple(EVERY))
    assert "movement price is -$0.50, below zero" in movement.message


def test_only_the_zones_above_the_curve_are_named_with_the_highest_price(tmp_path):
    hours = {"16:00": regulation(775), "17:00": regulation(775) | regulation(775.01, 0, "C")}
    (finding,) = audit(tmp_path, day_ahead(hours)).findings
    assert (finding.section, finding.zones, clock(finding.time)) == ("15.3.7", ("C",), "17:00")
    assert "capacity price is $775.01, above the $775.00 top" in finding.message


@pytest.mark.parametrize(
    ("capacity", "movement", "said"),
    [
        (767.02, 1, "shadow price is $767.02 + 8 x $1.00 = $775.02, above the $775.00 top"),
        (775, 1, "shadow price is $775.00 + 8 x $1.00 = $783.00"),
        (0, 800, "shadow price is $0.00 + 8 x $800.00 = $6,400.00"),
        (775.01, 1, "capacity price is $775.01"),
    ],
)
def test_a_price_above_the_curve_is_found_once_and_worked_out(tmp_path, capacity, movement, said):
    (finding,) = audit(tmp_path, real_time(series((8, 0), (capacity, movement)))).findings
    assert (finding.kind, finding.check, finding.section) == ("violation", "above curve", "15.3.7")
    assert (clock(finding.time), finding.zones) == ("16:10", tuple(EVERY))
    assert said in finding.message
    assert finding.readings == (("regulation-in-clearing",) if "shadow" in said else ())


def test_the_shadow_price_may_be_a_cent_above_the_curve(tmp_path):
    assert audit(tmp_path, real_time(series((767.01, 1)))).ok


def test_a_whole_multiplier_up_to_30_that_would_reach_the_top_is_named(tmp_path):
    prices = series((774, 1), (745, 1), (744, 1), (770.5, 1))
    result = audit(tmp_path, real_time(prices), multiplier=40)
    advice = [finding.message.partition("With --multiplier ")[2] for finding in result.findings]
    assert [text.partition(" ")[0] for text in advice] == ["1", "30", "", ""]


def test_the_shadow_price_comes_from_the_lowest_price_of_any_zone(tmp_path):
    interval = regulation(10, 1) | regulation(9.99, 1, "E") | {"A": None}
    assert shadow_prices(audit(tmp_path, real_time({"16:05": interval}))) == [Decimal("17.99")]


def test_each_day_has_its_own_multiplier(tmp_path):
    days = ["2021-08-30", "2021-09-04", "2025-04-30", "2025-05-04"]
    prices = real_time({f"{day} 16:05": regulation(100, 1) for day in days})
    assert shadow_prices(audit(tmp_path, prices)) == [113, 108, 108, 113]


def test_of_two_possible_multipliers_the_higher_is_used_only_if_it_alone_fits_a_step(tmp_path):
    pairs = [(100, 1), (517, 1), (512, 1), (125, 50), (765, 1), (770, 1)]  # 8 or 13
    result = audit(tmp_path, real_time(series(*pairs, start="2021-09-02 16:05")))
    assert shadow_prices(result) == [108, 525, 525, 525, 773, 778]
    (finding,) = result.findings
    assert "$770.00 + 8 x $1.00 = $778.00" in finding.message


FITS_8, FITS_10, FITS_13 = (521, 0.5), (520, 0.5), (518.5, 0.5)  # each then adds up to $525
FITS_8_OR_13 = (125, 50)  # $525 or $775


@pytest.mark.parametrize(
    ("pairs", "better"),
    [
        ([FITS_13] * 4, None),
        ([FITS_13] * 5, 13),
        ([FITS_13] * 6 + [FITS_8] * 3, None),
        ([FITS_13] * 7 + [FITS_8] * 3, 13),
        ([FITS_13] * 5 + [(525, 0)] * 3, 13),  # with no movement price, any multiplier fits
        ([FITS_13] * 4 + [FITS_8_OR_13] * 3, None),
        ([FITS_13] * 5 + [FITS_10] * 6, 10),
        ([(518.49, 0.5)] * 5, None),
    ],
)
def test_another_multiplier_must_fit_five_prices_and_over_twice_as_many(tmp_path, pairs, better):
    result = audit(tmp_path, real_time(series(*pairs)))
    said = f"in 2022-07 fit a movement multiplier of {better} better"
    assert [said in caveat for caveat in result.caveats] == ([True] if better else [])


# The multiplier was 13 in 2020. With 8, the last three add up to $775.01, $775.02 and $775.01.
END_OF_JULY = series(*[FITS_8] * 5, (767.01, 1), (767.02, 1), (767.01, 1), start="2020-07-31 23:30")


def test_a_better_multiplier_excuses_its_own_month_s_prices_that_it_brings_within_the_curve(
    tmp_path,
):
    result = audit(tmp_path, real_time(END_OF_JULY))
    assert [(clock(finding.time), finding.kind) for finding in result.findings] == [
        ("23:55", "data"),
        ("00:00", "violation"),
        ("00:05", "violation"),
    ]


@pytest.mark.parametrize("option", ["multiplier", "values"])
def test_a_better_multiplier_excuses_nothing_against_the_user_s_own(tmp_path, option):
    own = write(tmp_path, "own.toml", "format = 1\n[[movement_multiplier]]\nvalue = 13\n")
    given = {option: 13 if option == "multiplier" else own}
    result = audit(tmp_path, real_time(END_OF_JULY), **given)
    assert [finding.kind for finding in result.findings] == ["violation"] * 3
    assert says(result.caveats, "say --multiplier 8")
