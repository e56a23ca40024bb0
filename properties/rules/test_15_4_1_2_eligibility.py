from hypothesis import given
from hypothesis import strategies as st

from tariff import strategies
from tariff.reserves import reserve_eligibility

FIXED = st.sampled_from(["iso_committed_fixed", "self_committed_fixed"])
BARS = st.sampled_from([{"in_nyca": False}, {"under_iso_control": False}, {"disqualified": True}])
CASES = strategies.editions().flatmap(
    lambda name: st.tuples(st.just(name), strategies.inputs("reserve_eligibility", name))
)


def eligible(case, **changes):
    edition, inputs = case
    resource = {"start_minutes": 5} | inputs["resource"] | changes
    return reserve_eligibility(resource, inputs["reserve"], edition=edition).eligible


@given(CASES, FIXED)
def test_fixed_modes_are_never_eligible(case, mode):
    assert not eligible(case, bid_mode=mode)


@given(CASES, BARS)
def test_a_general_bar_holds_for_every_reserve(case, bar):
    assert not eligible(case, **bar)


@given(CASES, st.integers(0, 40), st.integers(0, 40))
def test_starting_sooner_never_costs_eligibility(case, minutes, more):
    flexible = {"bid_mode": "iso_committed_flexible"}
    slow = eligible(case, start_minutes=minutes + more, **flexible)
    assert eligible(case, start_minutes=minutes, **flexible) >= slow
