from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import DRAFT, DYNAMIC, MW, ZONAL, grid
from tariff import reserves
from tariff.ground.market import PRODUCTS, ZONES

CONTINGENCIES = st.lists(MW, min_size=2, max_size=5)


@pytest.mark.parametrize("edition", ZONAL)
def test_substitution_runs_one_way(edition):
    """A better product can stand in for a worse one, and a worse one never for a better."""
    for place in grid(zone=ZONES, region=tariff.edition(edition).reserves.regions):
        meets = {
            (product, requirement): reserves.meets_requirement(
                **place, product=product, requirement=requirement, edition=edition
            )
            for product in PRODUCTS
            for requirement in PRODUCTS
        }
        for better, worse in combinations(PRODUCTS, 2):
            assert meets[better, worse] == meets[worse, worse] == meets[better, better]
            assert not meets[worse, better]


@pytest.mark.parametrize("innermost", ["NYC", "LI"])
def test_the_regions_are_nested(innermost):
    """Every zone counts toward the state's requirement, and fewer toward each region inside it."""
    counted = [
        {zone for zone in ZONES if reserves.meets_requirement(zone, "spinning", region, "spinning")}
        for region in ("NYCA", "EAST", "SENY", innermost)
    ]
    assert counted[0] == set(ZONES)
    for outer, inner in pairwise(counted):
        assert outer > inner > set()


@given(CONTINGENCIES)
def test_reserve_covers_any_one_loss_and_any_two(losses):
    """10-minute reserve just covers any one contingency, and 30-minute reserve any two."""
    held = reserves.dynamic_requirements(losses, edition=DYNAMIC)
    after_one = [held.ten_minute - loss for loss in losses]
    after_two = [held.thirty_minute - sum(pair) for pair in combinations(losses, 2)]
    assert min(after_one) == 0
    assert min(after_two) == 0


@given(CONTINGENCIES, st.sampled_from([DRAFT, DYNAMIC]))
def test_spinning_reserve_matches_the_rest(losses, edition):
    """As much of the 10-minute requirement must be spinning as may be non-synchronized."""
    held = reserves.dynamic_requirements(losses, edition=DYNAMIC)
    spinning = reserves.spinning_requirement(held.ten_minute, edition=edition)
    assert spinning == held.ten_minute - spinning
    assert spinning == held.spinning
