from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import DRAFT, DYNAMIC, PART_OF_A_REGION, PRICE, ZONAL, grid
from tariff import reserves, strategies
from tariff.ground.market import PRODUCTS

CASES = st.one_of(st.tuples(st.just(name), strategies.shadow_prices(name)) for name in ZONAL)


@given(CASES, strategies.zones(), PART_OF_A_REGION, PRICE)
def test_a_better_product_is_never_cheaper(case, zone, zones, adder):
    """In any one zone a better product is never paid less than a worse one, even in scarcity."""
    edition, shadow = case
    called = [] if edition == DRAFT else [{"zones": zones, "shadow_price": adder}]
    spinning, ten_minute, thirty_minute = (
        reserves.settlement_price(zone, product, shadow, called, edition=edition)
        for product in PRODUCTS
    )
    assert spinning >= ten_minute >= thirty_minute >= 0


@given(strategies.inputs("cascaded_prices", DYNAMIC))
def test_bus_prices_cascade_and_are_never_lowered(case):
    """Cascading puts a bus's prices in order of quality, lowering none and inventing none."""
    prices = reserves.cascaded_prices(**case, edition=DYNAMIC)
    assert prices.spinning >= prices.ten_minute >= prices.thirty_minute == case["thirty_minute"]
    assert prices.spinning == max(case.values())
    assert prices.ten_minute >= case["ten_minute"]
    assert prices.ten_minute in (case["ten_minute"], case["thirty_minute"])


def test_prices_cascade_when_none_needs_raising():
    """Three prices are in order just when cascading them would change none."""
    for case in grid(**dict.fromkeys(PRODUCTS, (-1, 0, 5, 750))):
        raised = reserves.cascaded_prices(**case, edition=DYNAMIC)
        unchanged = all(getattr(raised, product) == case[product] for product in PRODUCTS)
        assert reserves.cascading_holds(**case) == unchanged
