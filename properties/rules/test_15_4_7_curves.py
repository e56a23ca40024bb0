from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import DYNAMIC, IN_FORCE, MW, POSITIVE_MW, PROPOSAL, ascending
from tariff import reserves, strategies

PRICED = (*IN_FORCE, PROPOSAL)
KILOWATT = Fraction(1, 1000)
CALLED = st.fixed_dictionaries({"zones": strategies.zone_sets(), "requirement_mw": MW})
SYSTEMS = st.fixed_dictionaries(
    {
        "contingencies_mw": st.lists(st.integers(100, 1500), min_size=2, max_size=4),
        "forecast_load_mw": st.integers(20_000, 21_000),
        "bid_load_mw": st.integers(20_000, 21_000),
        "edition": st.just(DYNAMIC),
    }
)


def curves_of(edition):
    """A requirement with a target above zero, so that its curve has a step."""
    return strategies.inputs("demand_curve", edition).map(
        lambda case: case | {"target_mw": case["target_mw"] + 1, "edition": edition}
    )


CURVES = st.one_of(curves_of(edition) for edition in PRICED)


@given(CURVES, ascending(st.integers(0, 120), 2))
def test_no_curve_rises(curve, percents):
    """The price on a demand curve never rises with the quantity of reserve."""
    less, more = (
        reserves.demand_curve_price(quantity_mw=curve["target_mw"] * percent / 100, **curve)
        for percent in percents
    )
    assert less >= more >= 0


@given(CURVES, CALLED)
def test_scarcity_never_lowers_a_thirty_minute_curve(curve, called):
    """A further scarcity requirement never lowers any step of a 30-minute demand curve."""
    curve |= {"product": "thirty_minute"}
    scarcer = curve | {"scarcity": [*curve.get("scarcity", []), called]}
    for step in reserves.demand_curve(**curve):
        assert reserves.demand_curve_price(quantity_mw=step.up_to_mw, **scarcer) >= step.price


@given(CURVES)
def test_an_edge_takes_the_higher_price(curve):
    """A quantity on the edge of a step takes that step's price, and anything more a lower one."""
    steps = reserves.demand_curve(**curve)
    following = [*(step.price for step in steps[1:]), 0]
    for step, lower in zip(steps, following, strict=True):
        on_edge = reserves.demand_curve_price(quantity_mw=step.up_to_mw, **curve)
        beyond = reserves.demand_curve_price(quantity_mw=step.up_to_mw + KILOWATT / 2, **curve)
        assert on_edge == step.price > lower == beyond


@given(POSITIVE_MW, MW, st.lists(CALLED, max_size=2), st.sampled_from(PRICED))
def test_the_cap_is_where_the_curve_ends(ordinary, supplemental, called, edition):
    """The ISO schedules 30-minute reserve as far as the state's demand curve pays, and no more."""
    supplemental = supplemental if edition == PROPOSAL else 0
    case = {
        "target_mw": ordinary + supplemental,
        "supplemental_mw": supplemental,
        "scarcity": called,
        "edition": edition,
    }
    curve = reserves.demand_curve("NYCA", "thirty_minute", **case)
    assert reserves.thirty_minute_schedule_cap(**case) == curve[-1].up_to_mw


@given(MW, MW, MW)
def test_the_same_reserve_serves_scarcity_and_supplemental_needs(ordinary, one, other):
    """A target covers the larger of its scarcity and Supplemental Reserves, whichever that is."""
    target = reserves.adjusted_target_level(ordinary + other, one, other, edition=PROPOSAL)
    swapped = reserves.adjusted_target_level(ordinary + one, other, one, edition=PROPOSAL)
    assert target == swapped
    assert min(target - ordinary - one, target - ordinary - other) == 0


@given(POSITIVE_MW, MW, st.sampled_from(PRICED))
def test_scarcity_is_worth_the_same_in_any_region(requirement, other, edition):
    """The scarcity curve is the curve that a called reserve region with no target would have."""
    called = [{"zones": ["K"], "requirement_mw": requirement}]
    for quantity in (0, requirement, requirement + KILOWATT, other):
        regional = reserves.demand_curve_price(
            "LI", "thirty_minute", quantity, 0, scarcity=called, edition=edition
        )
        own = reserves.scarcity_demand_curve_price(quantity, requirement, edition=edition)
        assert own == regional


@given(SYSTEMS, st.none() | MW, ascending(st.integers(0, 4000), 2))
def test_the_dynamic_curve_never_rises(system, scarcity, quantities):
    """The Dynamic Reserves curve starts at $750 and never rises with the quantity of reserve."""
    first, less, more = (
        reserves.dynamic_demand_curve_price(quantity, scarcity_mw=scarcity, **system)
        for quantity in (0, *quantities)
    )
    assert 750 == first >= less >= more >= 0


@given(SYSTEMS)
def test_the_dynamic_curve_buys_the_requirement_and_unbid_load(system):
    """The Dynamic Reserves curve pays its top price to midway between the 10-minute and 30-minute
    requirements, and ends beyond the latter only by forecast load that was not bid."""
    held = reserves.dynamic_requirements(system["contingencies_mw"], edition=DYNAMIC)
    steps = reserves.dynamic_demand_curve(**system)
    unbid = system["forecast_load_mw"] - system["bid_load_mw"]
    assert steps[0].up_to_mw - held.ten_minute == held.thirty_minute - steps[0].up_to_mw
    assert steps[-1].up_to_mw - held.thirty_minute == max(unbid, 0)


@given(SYSTEMS)
def test_the_dynamic_curve_is_the_2021_curve_stretched(system):
    """Below its top step, the Dynamic Reserves curve has the prices and proportions of 2021's."""
    fixed = reserves.demand_curve("NYCA", "thirty_minute", 2620, edition="2021-07")
    steps = reserves.dynamic_demand_curve(**system)
    for step, model in zip(steps, fixed, strict=True):
        share = (step.up_to_mw - steps[0].up_to_mw) / (steps[-1].up_to_mw - steps[0].up_to_mw)
        fixed_share = (model.up_to_mw - fixed[0].up_to_mw) / (2620 - fixed[0].up_to_mw)
        assert step.price == model.price
        assert abs(share - fixed_share) < Fraction(1, 1000)  # the table's shares are rounded


@given(SYSTEMS, MW)
def test_scarcity_extends_and_lifts_the_dynamic_curve(system, scarcity):
    """Scarcity lengthens the Dynamic Reserves curve by its own MW, and lifts it to $500 or more."""
    ordinary = reserves.dynamic_demand_curve(**system)
    end = ordinary[-1].up_to_mw + scarcity
    system |= {"scarcity_mw": scarcity}
    for step in ordinary:
        assert reserves.dynamic_demand_curve_price(step.up_to_mw, **system) == max(step.price, 500)
    assert reserves.dynamic_demand_curve_price(end, **system) == 500
    assert reserves.dynamic_demand_curve_price(end + KILOWATT, **system) == 0


def test_a_temporary_change_runs_out():
    """A temporary change to a demand curve may last any time up to ninety days, and no longer."""
    allowed = [reserves.temporary_change_allowed(days) for days in range(366)]
    assert allowed == sorted(allowed, reverse=True)
    assert allowed.index(False) == 91
