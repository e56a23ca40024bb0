from hypothesis import given
from hypothesis import strategies as st

from tariff import strategies
from tariff.ground.market import PRODUCTS
from tariff.reserves import cascaded_prices, scarcity_mapping, settlement_price


@given(st.data(), strategies.editions("settlement_price"), strategies.zones(), strategies.prices())
def test_a_better_product_is_never_cheaper(data, edition, zone, adder):
    shadow, called = data.draw(strategies.shadow_prices(edition)), []
    zones = data.draw(strategies.zone_sets())
    if edition != "draft-2003" and "(b)" in scarcity_mapping(zones, edition=edition).clause:
        called = [{"zones": zones, "shadow_price": adder}]
    spinning, ten, thirty = (
        settlement_price(zone, p, shadow, called, edition=edition) for p in PRODUCTS
    )
    assert spinning >= ten >= thirty >= 0


@given(strategies.inputs("cascaded_prices", "draft-dynamic"))
def test_bus_prices_cascade_and_are_never_lowered(inputs):
    prices = cascaded_prices(**inputs, edition="draft-dynamic")
    assert prices.spinning >= prices.ten_minute >= prices.thirty_minute == inputs["thirty_minute"]
    assert prices.spinning == max(inputs.values())
