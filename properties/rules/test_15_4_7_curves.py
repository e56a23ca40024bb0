from hypothesis import assume, given
from hypothesis import strategies as st

from tariff import strategies
from tariff.reserves import demand_curve, demand_curve_price, dynamic_demand_curve_price

PRICED = ["2016-06", "2019-06", "2021-06", "2021-07", "proposal-2020"]
CASES = st.sampled_from(PRICED).flatmap(
    lambda name: strategies.inputs("demand_curve_price", name).map(lambda i: i | {"edition": name})
)


@given(CASES, strategies.megawatts(700))
def test_no_curve_rises(inputs, more):
    further = inputs | {"quantity_mw": inputs["quantity_mw"] + more}
    assert demand_curve_price(**inputs) >= demand_curve_price(**further) >= 0


@given(CASES, strategies.zone_sets(), strategies.megawatts(900))
def test_scarcity_never_lowers_a_thirty_minute_curve(inputs, zones, mw):
    inputs |= {"product": "thirty_minute"}
    called = inputs | {
        "scarcity": [*inputs.get("scarcity", []), {"zones": zones, "requirement_mw": mw}]
    }
    assert demand_curve_price(**called) >= demand_curve_price(**inputs)


@given(CASES)
def test_an_edge_takes_the_higher_price(inputs):
    del inputs["quantity_mw"]
    steps = demand_curve(**inputs)
    assume(steps)
    for step, after in zip(steps, [*(step.price for step in steps[1:]), 0], strict=True):
        assert demand_curve_price(quantity_mw=step.up_to_mw, **inputs) == step.price > after


@given(strategies.inputs("dynamic_demand_curve_price", "draft-dynamic"), strategies.megawatts(700))
def test_the_dynamic_curve_never_rises(inputs, more):
    further = inputs | {"quantity_mw": inputs["quantity_mw"] + more}
    prices = [dynamic_demand_curve_price(**i, edition="draft-dynamic") for i in (inputs, further)]
    assert 750 >= prices[0] >= prices[1] >= 0
