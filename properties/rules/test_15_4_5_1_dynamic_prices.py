"""Bus prices and locational constraints under Dynamic Reserves (15.4.5.1, 15.4.7.2)."""

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import DYNAMIC, MW, POSITIVE_MW, PRICE, SIGNED_MW, grid, hundredths
from tariff import reserves, strategies
from tariff.ground.market import PRODUCTS, REGION_ZONES

AREAS = ("EAST", "SENY", "NYC", "LI")
CONSTRAINTS = grid(region=AREAS, product=PRODUCTS)
RELIEVED = st.lists(
    st.fixed_dictionaries(
        {
            "region": st.sampled_from(AREAS),
            "product": strategies.products(),
            "shift_factor": hundredths(-1, 0),
            "shadow_price": PRICE,
        }
    ),
    min_size=1,
    max_size=3,
)


@given(PRICE, RELIEVED)
def test_relief_is_worth_more_from_a_better_product(system, constraints):
    """At a bus that relieves every constraint, prices rise with quality from the state's price."""
    spinning, ten_minute, thirty_minute = (
        reserves.lmorp(product, system, constraints, edition=DYNAMIC).price for product in PRODUCTS
    )
    assert spinning >= ten_minute >= thirty_minute >= system


@given(strategies.products(), PRICE, RELIEVED)
def test_opposite_buses_lie_either_side_of_the_system_price(product, system, constraints):
    """Buses with opposite shift factors are priced equally far above and below the state."""
    opposite = [each | {"shift_factor": -each["shift_factor"]} for each in constraints]
    above = reserves.lmorp(product, system, constraints, edition=DYNAMIC)
    below = reserves.lmorp(product, system, opposite, edition=DYNAMIC)
    assert above.price - system == system - below.price == above.congestion
    assert above.system == below.system == system


@given(PRICE, PRICE)
def test_full_relief_earns_the_constraints_price(system, shadow):
    """A bus that relieves a constraint MW for MW earns the constraint's price on top of the
    statewide price."""
    for constraint in CONSTRAINTS:
        relieved = [constraint | {"shift_factor": -1, "shadow_price": shadow}]
        bus = reserves.lmorp(constraint["product"], system, relieved, edition=DYNAMIC)
        held = reserves.reserve_constraint_price(**constraint, shadow_price=shadow, edition=DYNAMIC)
        assert bus.price - system == held


@given(hundredths(0, 50) | PRICE, st.sampled_from(CONSTRAINTS), POSITIVE_MW, st.booleans())
def test_a_constraints_price_is_held_to_its_curve(shadow, constraint, mw, in_scarcity):
    """A constraint keeps its shadow price unless that is above the top of its demand curve."""
    activated = [sorted(REGION_ZONES[constraint["region"]])] if in_scarcity else []
    called = [{"zones": zones, "requirement_mw": mw} for zones in activated]
    top = reserves.demand_curve(**constraint, target_mw=mw, scarcity=called, edition=DYNAMIC)[0]
    held = reserves.reserve_constraint_price(
        **constraint, shadow_price=shadow, activated=activated, edition=DYNAMIC
    )
    assert held <= shadow
    assert held <= top.price
    assert held in (shadow, top.price)


@given(SIGNED_MW, POSITIVE_MW, strategies.zone_sets(), MW)
def test_scarcity_tightens_a_limit_as_it_once_raised_a_target(limit, target, zones, mw):
    """Scarcity takes off a constraint's flow limit what it adds to that area's curve in 2021."""
    called = [{"zones": zones, "requirement_mw": mw}]
    for constraint in CONSTRAINTS:
        tightened = reserves.reserve_constraint_limit(
            **constraint, limit_mw=limit, scarcity=called, edition=DYNAMIC
        )
        curve = reserves.demand_curve(
            **constraint, target_mw=target, scarcity=called, edition="2021-07"
        )
        assert limit - tightened == curve[-1].up_to_mw - target
