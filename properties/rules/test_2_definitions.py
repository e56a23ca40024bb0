"""Quantities that the tariff's definitions fix (2.1, 2.5, 2.19)."""

from itertools import pairwise, product

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import MW, ascending, energy_bids
from tariff import energy
from tariff.strategies import inputs

RUNS = st.lists(st.fixed_dictionaries({"normal": st.booleans(), "available_mw": MW}), max_size=3)
SUPPLIERS = st.builds(
    lambda reach, scheduled: {
        "in_30_minutes_mw": reach[0],
        "in_60_minutes_mw": reach[1],
        "scheduled_mw": reach[1] * scheduled / 100,
    },
    ascending(MW, 2),
    st.integers(0, 100),
)


@given(RUNS, MW, st.lists(MW, max_size=3))
def test_only_the_last_normal_run_counts(earlier, available, corrective):
    """Neither earlier runs nor later corrective ones change the last normal run's figure."""
    later = [{"normal": False, "available_mw": mw} for mw in corrective]
    runs = [*earlier, {"normal": True, "available_mw": available}, *later]
    assert energy.available_capacity_used(runs) == available


@given(SUPPLIERS)
def test_available_capacity_is_neither_quick_nor_scheduled(supplier):
    """Available capacity is all of an hour's capability that is neither quick nor scheduled."""
    rest = supplier["in_60_minutes_mw"] - energy.available_operating_capacity([supplier])
    assert rest >= supplier["in_30_minutes_mw"]
    assert rest >= supplier["scheduled_mw"]
    assert rest in (supplier["in_30_minutes_mw"], supplier["scheduled_mw"])


@given(SUPPLIERS, SUPPLIERS)
def test_available_capacity_adds_up_over_suppliers(first, second):
    """Each supplier adds its own available capacity, unless it is ineligible or has not bid."""
    alone = energy.available_operating_capacity([first])
    together = energy.available_operating_capacity([first, second])
    assert together == alone + energy.available_operating_capacity([second])
    for lacking in ("eligible", "has_energy_bid"):
        assert energy.available_operating_capacity([first, second | {lacking: False}]) == alone


@given(inputs("economic_operating_point"))
def test_offers_below_the_operating_point_are_no_dearer_than_the_price(case):
    """Above the minimum output, offers below the operating point are no dearer than the price, and
    offers beyond it no cheaper."""
    point = energy.economic_operating_point(**case)
    offered = [step for step in case["bid"] if step["up_to_mw"] > case["minimum_mw"]]
    edges = [case["minimum_mw"], *(step["up_to_mw"] for step in offered)]
    offers = list(zip(pairwise(edges), (step["price"] for step in offered), strict=True))
    assert all(price <= case["lbmp"] for (start, _), price in offers if start < point)
    assert all(price >= case["lbmp"] for (_, end), price in offers if end > point)
    assert edges[0] <= point <= edges[-1]


@given(energy_bids(), st.integers(0, 250))
def test_a_tie_is_settled_nearest_the_schedule(bid, scheduled):
    """When the price ties with a step of the bid, the operating point is the part of that step
    nearest the schedule."""
    for below, step in pairwise(bid):
        point = energy.economic_operating_point(step["price"], 0, bid, scheduled)
        tied = range(below["up_to_mw"], step["up_to_mw"] + 1)
        assert point in tied
        assert all(abs(point - scheduled) <= abs(mw - scheduled) for mw in tied)


def test_an_event_covers_its_interval_and_three_more():
    """A large or maximum pickup marks its own interval and the next three, whatever their modes."""
    quiet = ("normal", "small_reserve_pickup", "resequencing")
    for count in range(6):
        for after in map(list, product(quiet, repeat=count)):
            assert not energy.supplemental_event_interval(["base_points_asap", *after])
            for pickup in ("large_reserve_pickup", "maximum_generation_pickup"):
                assert energy.supplemental_event_interval([pickup, *after]) == (count <= 3)
