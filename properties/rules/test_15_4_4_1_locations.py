"""Where reserve is priced, and what Long Island is paid (15.4.4.1, 15.4.4.2)."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import ZONAL
from tariff import reserves, strategies
from tariff.ground.market import REGION_ZONES, ZONES

CASES = st.one_of(st.tuples(st.just(name), strategies.shadow_prices(name)) for name in ZONAL)


@pytest.mark.parametrize("edition", ZONAL)
def test_a_location_is_the_zones_that_share_a_price(edition):
    """Two zones have the same price location just when no shadow price can set them apart."""
    names = [each.shadow_price for each in tariff.edition(edition).requirements]
    shadow = {name: 2**power for power, name in enumerate(names)}  # no two sums are alike
    price = {z: reserves.clearing_price(z, "spinning", shadow, edition=edition) for z in ZONES}
    location = {zone: reserves.price_location(zone, edition=edition) for zone in ZONES}
    for one, other in combinations(ZONES, 2):
        assert (location[one] == location[other]) == (price[one] == price[other])
    for zone in ZONES:
        assert zone in REGION_ZONES[location[zone]]


@given(CASES, strategies.products(), st.sampled_from("AFGJ"))
def test_only_long_island_is_paid_another_zones_price(case, product, mainland):
    """Long Island is paid the Hudson Valley's clearing price, and every other zone its own."""
    edition, shadow = case
    for zone, priced_as in (("K", "G"), (mainland, mainland)):
        paid = reserves.settlement_price(zone, product, shadow, edition=edition)
        assert paid == reserves.clearing_price(priced_as, product, shadow, edition=edition)
