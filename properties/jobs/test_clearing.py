"""The schedules and shadow prices of the co-optimization, which 15.4.5.1 and 15.4.6.1 define."""

from copy import deepcopy
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import HAIR, busy_cases, cases, on_line, tens, tight_cases
from properties.jobs.terms import (
    PRODUCTS,
    REGIONS,
    SCARCITY_PRICE,
    SHADOW_PRICE_NAMES,
    curve_tops,
)

RAMP_MINUTES = {"spinning": 10, "thirty_minute": 20}  # 15.4.2.1


def cleared(case):
    return tariff.clear(case).intervals[0]


def activations_of(region, case):
    """Those of exactly its zones, which change its own 30-minute curve (15.4.6.1.1(a))."""
    return [each for each in case.get("scarcity", []) if set(each["zones"]) == set(REGIONS[region])]


@given(cases())
def test_load_is_met_within_every_limit_and_only_a_binding_requirement_has_a_price(case):
    result = cleared(case)
    energy = sum(own["energy_mw"] for own in result.schedules.values())
    assert abs(energy - case["load_mw"]["J"]) < HAIR
    for offer in case["resources"]:
        own = result.schedules[offer["name"]]
        assert min(own.values()) >= 0
        assert sum(own.values()) <= offer["uol_n_mw"] + HAIR
        if own["spinning_mw"]:
            assert offer["online"]
            assert own["spinning_mw"] <= 10 * offer["response_rate"]
    binding = {o.name for o in result.requirements if o.scheduled_mw < o.target_mw + HAIR}
    for name, price in (result.shadow_prices | result.other_shadow_prices).items():
        if price:
            assert name in binding


@given(cases(["2021-07"]))
def test_no_shadow_price_is_below_zero_or_above_its_curve(case):
    result = cleared(case)
    tops = curve_tops("2021-07")
    for region in ("EAST", "NYC", "LI"):
        if activations_of(region, case):
            tops[region, "thirty_minute"] = SCARCITY_PRICE
    for requirement, top in tops.items():
        if price := result.shadow_prices[SHADOW_PRICE_NAMES[requirement]]:
            assert 0 < price <= top
    for name, price in result.other_shadow_prices.items():
        if price:
            assert 0 < price <= {"regulation": 775, "LINE": 4000}.get(name, SCARCITY_PRICE)


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 20), st.integers(1, 19), tens(100, least=10))
def test_a_better_product_replaces_a_worse_one_when_cheaper(bid, dearer, target):
    offer = {"name": "U", "zone": "A", "uol_n_mw": 500, "response_rate": 10}
    offer["availability_bids"] = {"spinning": bid, "thirty_minute": bid + dearer}
    case = {"format": 1, "market": "day_ahead", "load_mw": {}, "resources": [offer]}
    result = cleared(case | {"targets_mw": {"NYCA": {"thirty_minute": target}}})
    assert result.schedules["U"]["spinning_mw"] == target
    assert result.schedules["U"]["thirty_minute_mw"] == 0
    assert set(result.prices["A"].values()) == {bid}


def synchronized_offers(case):
    """Each unit on line, with each product it bids. Long Island is not paid what it clears at."""
    for offer in case["resources"]:
        if offer["online"] and offer["zone"] != "K" and "bid_mode" not in offer:
            yield from (
                (offer, each) for each in RAMP_MINUTES if each in offer["availability_bids"]
            )


def reserve_margin(case, result, offer, product):
    bid = offer["availability_bids"][product] if case["market"] == "day_ahead" else 0
    return result.resource_prices[offer["name"]][product] - bid


def energy_margin(result, offer):
    """What it would gain on its next MW of energy, or nothing if it would lose."""
    mw = result.schedules[offer["name"]]["energy_mw"]
    lbmp = result.resource_prices[offer["name"]]["lbmp"]
    above = [step["price"] for step in offer["energy_bid"] if step["up_to_mw"] > mw + HAIR]
    return max(0, lbmp - above[0]) if above else 0


@given(cases(["2016-06", "2021-07"]))
def test_a_mw_held_in_reserve_earns_no_less_than_it_would_idle_or_as_energy(case):
    result = cleared(case)
    for offer, product in synchronized_offers(case):
        if result.schedules[offer["name"]][f"{product}_mw"] > HAIR:
            margin = reserve_margin(case, result, offer, product)
            assert margin >= energy_margin(result, offer) - HAIR


@given(cases(["2016-06", "2021-07"]), st.sampled_from([4, 2, 1]), tens(200, least=60))
def test_a_unit_holds_all_the_reserve_that_pays_until_it_is_full(case, divisor, spinning):
    # Less load leaves units with room, and a high target makes it pay to fill that room.
    least = on_line(case["resources"], "minimum_mw")
    case["load_mw"]["J"] = least + (case["load_mw"]["J"] - least) // divisor
    case["targets_mw"].setdefault("NYCA", {})["spinning"] = spinning
    result = cleared(case)
    for offer, product in synchronized_offers(case):
        own = result.schedules[offer["name"]]
        has_room = sum(own.values()) <= offer["uol_n_mw"] - HAIR
        if has_room and reserve_margin(case, result, offer, product) > HAIR:
            assert own[f"{product}_mw"] >= RAMP_MINUTES[product] * offer["response_rate"] - HAIR


def with_target(case, region, product, target, shift):
    """A MW more shifts the whole curve. If it starts with a scarcity step, that must grow."""
    changed = deepcopy(case)
    called = activations_of(region, changed) if region in ("EAST", "NYC", "LI") else []
    if called and called[0]["requirement_mw"] and product == "thirty_minute":
        called[0]["requirement_mw"] += shift
    else:
        target += shift
    changed["targets_mw"].setdefault(region, {})[product] = target
    return changed


@settings(max_examples=settings().max_examples // 2)
@given(
    cases(["2021-07"]),
    st.sampled_from(list(REGIONS)),
    st.sampled_from(PRODUCTS),
    tens(200, least=10),
)
def test_a_shadow_price_lies_between_the_cost_of_a_mw_less_and_a_mw_more(
    case, region, product, target
):
    less = cleared(with_target(case, region, product, target, -1))
    same = cleared(with_target(case, region, product, target, 0))
    more = cleared(with_target(case, region, product, target, 1))
    price = same.shadow_prices[SHADOW_PRICE_NAMES[region, product]]
    assert same.cost - less.cost - HAIR <= price <= more.cost - same.cost + HAIR


@given(tight_cases() | busy_cases())
def test_the_marginal_regulators_bid_moves_the_price_or_its_schedule(case):
    before = cleared(case)
    for unit in before.marginal:
        if unit.product != "regulation" or unit.shortage:
            continue
        dearer = deepcopy(case)
        (offer,) = (offer for offer in dearer["resources"] if offer["name"] == unit.resource)
        offer["regulation"]["capacity_bid"] += Fraction(1, 100)
        after = cleared(dearer)
        rose = after.other_shadow_prices["regulation"] > before.other_shadow_prices["regulation"]
        was = before.schedules[unit.resource]["regulation_mw"]
        now = after.schedules[unit.resource]["regulation_mw"]
        # In a shortage the curve holds regulation's price, so the bid can move only another.
        another_moved = (
            after.reference_price != before.reference_price
            or after.shadow_prices != before.shadow_prices
        )
        assert rose or now < was or ("regulation" in before.shortages and another_moved)


@given(tight_cases())
def test_a_reserve_price_that_no_curve_sets_has_a_marginal_unit(case):
    result = cleared(case)
    reserves = [each for each in result.requirements if each.name != "regulation"]
    short = any(each.scheduled_mw < each.target_mw - HAIR for each in reserves)
    if any(result.shadow_prices.values()) and not short:
        assert any(unit.product != "regulation" for unit in result.marginal)
