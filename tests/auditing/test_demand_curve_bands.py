"""A demand curve read backward, as (price, next price, least MW short, most MW short)."""

from fractions import Fraction

import pytest

from tariff.auditing.bands import regulation_bands, reserve_bands
from tariff.ground import rulebook
from tests.support.audits import own_edition

STATEWIDE_2016 = {  # 15.4.7(i) as filed in 2015, for a target of 2,620 MW
    (25, None, 0, 300),
    (25, 100, 300, 300),
    (100, None, 300, 655),
    (100, 200, 655, 655),
    (200, None, 655, 955),
    (200, 750, 955, 955),
    (750, None, 955, 2620),
}


def bands(edition, market, region, product="thirty_minute", targets=(2620, 2620)):
    edition = rulebook.edition(edition)
    requirement = edition.requirement(region, product)
    listed = reserve_bands(requirement, edition, market, tuple(map(Fraction, targets)))
    assert len(set(listed)) == len(listed)
    return {band[:4] for band in listed}


def test_regulation_s_steps_lie_at_25_and_80_mw_short():
    assert {band[:4] for band in regulation_bands(rulebook.edition("2021-07"))} == {
        (25, None, 0, 25),
        (25, 525, 25, 25),
        (525, None, 25, 80),
        (525, 775, 80, 80),
        (775, None, 80, None),
    }


def test_a_price_between_two_steps_is_short_by_the_edge_that_they_share():
    assert bands("2016-06", "day_ahead", "NYCA") == STATEWIDE_2016


def test_in_real_time_the_scarcity_price_is_a_further_step_that_implies_no_mw():
    gained = {(200, 500, 955, 955), (500, None, None, None), (500, 750, 955, 955)}
    assert bands("2016-06", "real_time", "NYCA") == STATEWIDE_2016 - {(200, 750, 955, 955)} | gained


def test_in_real_time_a_usual_step_at_the_scarcity_price_may_mean_any_smaller_shortage():
    day_ahead, real_time = (
        bands("2021-07", market, "NYCA") for market in ("day_ahead", "real_time")
    )
    assert day_ahead - real_time == {(500, None, 545, 600)}
    assert real_time - day_ahead == {(500, None, 0, 600)}


def test_an_edition_without_scarcity_has_the_same_curve_in_both_markets(tmp_path):
    edition = own_edition(tmp_path, 'without = ["scarcity"]')
    assert bands(edition, "real_time", "NYCA") == bands(edition, "day_ahead", "NYCA")


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_a_curve_of_one_step_may_be_short_by_the_highest_target(market):
    assert bands("2021-07", market, "EAST", "spinning", (300, 330)) == {(40, None, 0, 330)}


@pytest.mark.parametrize(
    ("highest", "increment"), [(1300, 0), (1500, 200), (1800, 500), (2000, 500)]
)
def test_the_southeastern_increment_is_what_the_target_rises_by_up_to_500_mw(highest, increment):
    assert bands("2021-07", "day_ahead", "SENY", targets=(1300, highest)) == {
        (40, None, 0, increment),
        (40, 500, 0, increment),
        (500, None, 0, highest),
    }


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_a_step_priced_at_zero_is_no_shortage(tmp_path, market):
    edition = own_edition(tmp_path, "[curves]\nEAST.spinning.price = 0")
    assert bands(edition, market, "EAST", "spinning") == set()


def test_two_steps_at_one_price_are_one_band(tmp_path):
    edition = own_edition(tmp_path, "[curves]\nSENY.thirty_minute.price = 40")
    assert bands(edition, "day_ahead", "SENY", targets=(1300, 1800)) == {(40, None, 0, 1800)}
