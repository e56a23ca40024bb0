"""`verify` accepts a right solution, and objects when one thing in it is spoilt."""

from copy import deepcopy
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import EDITIONS, MARKETS, cases, markets_of, tens, with_contingencies
from properties.jobs.terms import BID_SELECTION, PRODUCTS, ZONES

EXCESSES = st.sampled_from([Fraction(1, 100), 1, 4])  # each is beyond the default tolerance
# Not $2, by which two regulation prices may differ when both their units are marginal.
DOLLARS = st.sampled_from([1, -1, 3, -3, 50, -50])


def moved(solution, path, by):
    """A copy in which the number at the end of a path of keys is greater `by` so much."""
    changed = deepcopy(solution)
    holder = changed
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = Fraction(holder[path[-1]]) + by
    return changed


def rescheduled(solution, name, field, mw):
    changed = deepcopy(solution)
    changed["schedules"][name][field] = mw
    return changed


def objections(case, solution):
    return {(each.check, each.section) for each in tariff.verify(case, solution).findings}


def unit(name, minimum, top, rate, price, capacity_bid):
    return {
        "name": name,
        "zone": "A",
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": rate,
        "energy_bid": [{"up_to_mw": top, "price": price}],
        "availability_bids": dict.fromkeys(PRODUCTS, 2),
        "regulation": {"mw": 30, "capacity_bid": capacity_bid},
    }


@st.composite
def merit_orders(draw):
    """FULL runs at its UOL, and LOW at its minimum. ROOMY does all else, far from both its ends.

    So each limit can be passed without passing another.
    """
    rate = draw(st.integers(1, 4))
    minimum = draw(tens(50))
    top = minimum + draw(tens(200, least=100))
    fleet = [
        unit("FULL", minimum, top, rate, price=10, capacity_bid=9),
        unit("ROOMY", minimum, 500, rate, price=30, capacity_bid=draw(st.integers(0, 8))),
        unit("LOW", minimum, top, 0, price=60, capacity_bid=9),
    ]
    load = top + minimum + draw(tens(300, least=100))
    case = draw(markets_of(fleet, load, EDITIONS, MARKETS))
    case["targets_mw"] = {"NYCA": {"spinning": draw(tens(10 * rate))}}
    case["regulation_target_mw"] = draw(st.integers(1, 25))
    return with_contingencies(case, 10, 10)


@settings(max_examples=settings().max_examples // 3)
@given(merit_orders(), EXCESSES, st.sampled_from(["regulation", "spinning", "thirty_minute"]))
def test_a_schedule_past_any_one_limit_is_infeasible(case, excess, service):
    right = tariff.clear(case).to_json()
    field = f"{service}_mw"
    selection = ("feasible", BID_SELECTION[case["market"]])
    rate = case["resources"][1]["response_rate"]
    level = {"regulation": 30, "spinning": 10 * rate, "thirty_minute": 20 * rate}[service]
    assert objections(case, right) == set()

    past_its_level = rescheduled(right, "ROOMY", field, level + excess)
    assert objections(case, past_its_level) == {selection}

    past_its_uol = rescheduled(right, "FULL", field, excess)
    assert objections(case, past_its_uol) == {selection}

    with_no_room_below = rescheduled(right, "LOW", "regulation_mw", excess)
    assert objections(case, with_no_room_below) == {("feasible", "15.3.1.2(c)")}

    too_much = case["regulation_target_mw"] + excess
    past_the_target = rescheduled(right, "ROOMY", "regulation_mw", too_much)
    assert ("feasible", "15.3.7") in objections(case, past_the_target)


PRICE_PATHS = st.one_of(
    st.tuples(st.just("prices"), st.sampled_from(ZONES), st.sampled_from(PRODUCTS)),
    st.tuples(st.just("lbmp"), st.sampled_from(ZONES)),
    st.tuples(st.just("resource_prices"), st.sampled_from(["lbmp", *PRODUCTS])),
    st.sampled_from([("regulation_prices", "capacity"), ("reference_price",)]),
)


@settings(max_examples=settings().max_examples // 2)
@given(cases(), PRICE_PATHS, DOLLARS)
def test_what_clear_gives_is_accepted_until_one_price_is_moved_by_dollars(case, path, dollars):
    right = tariff.clear(case).to_json()
    assert objections(case, right) == set()
    if path[0] == "resource_prices":
        path = ("resource_prices", case["resources"][-1]["name"], path[1])
    checks = {check for check, _ in objections(case, moved(right, path, dollars))}
    assert checks == {"prices"}
