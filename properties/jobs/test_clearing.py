"""The shadow prices of the co-optimization, which 15.4.5.1 and 15.4.6.1 define."""

from copy import deepcopy
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import cases, tens
from tariff.ground.market import PRODUCTS

HAIR = Fraction(1, 10**4)
TOPS = [750, 750, 775, 40, 775, 40, 500, 40, 40, 25, 25, 25, 25, 25, 25]


def cleared(case):
    return tariff.clear(case).intervals[0]


@given(cases())
def test_the_capacity_sum_holds_and_load_is_met(case):
    schedules = cleared(case).schedules
    assert abs(sum(s["energy_mw"] for s in schedules.values()) - case["load_mw"]["J"]) < HAIR
    for offer in case["resources"]:
        own = schedules[offer["name"]]
        assert min(own.values()) >= 0 and sum(own.values()) <= offer["uol_n_mw"] + HAIR
        assert own["spinning_mw"] <= 10 * offer["response_rate"] * offer["online"]


@given(cases())
def test_a_slack_or_empty_requirement_has_no_shadow_price(case):
    result = cleared(case)
    binding = {o.name for o in result.requirements if o.scheduled_mw < o.target_mw + HAIR}
    assert {
        n for n, p in (result.shadow_prices | result.other_shadow_prices).items() if p
    } <= binding


@given(cases(["2021-07"]))
def test_no_shadow_price_is_above_its_curve(case):
    result, called = cleared(case), ["".join(s["zones"]) for s in case.get("scarcity", [])]
    lifted = {{"FGHIJK": "SP4", "J": "SP10", "K": "SP13"}.get(zones) for zones in called}
    for (name, price), top in zip(result.shadow_prices.items(), TOPS, strict=True):
        assert 0 <= price <= (500 if name in lifted else top)
    for name, price in result.other_shadow_prices.items():
        assert 0 <= price <= {"regulation": 775, "LINE": 4000}.get(name, 500)


@given(st.integers(0, 20), st.integers(1, 19), tens(100, 1))
def test_a_better_product_replaces_a_worse_one_when_cheaper(bid, dearer, target):
    offer = {"name": "U", "zone": "A", "uol_n_mw": 500, "response_rate": 10}
    offer["availability_bids"] = {"spinning": bid, "thirty_minute": bid + dearer}
    case = {"format": 1, "market": "day_ahead", "load_mw": {}, "resources": [offer]}
    result = cleared(case | {"targets_mw": {"NYCA": {"thirty_minute": target}}})
    assert (result.schedules["U"]["spinning_mw"], result.schedules["U"]["thirty_minute_mw"]) == (
        target,
        0,
    )
    assert set(result.prices["A"].values()) == {bid}


@given(cases(["2016-06", "2021-07"]))
def test_no_resource_would_rather_trade_a_mw_between_energy_and_reserve(case):
    """Worked from the outputs alone. Long Island is paid another price than it clears at."""
    result = cleared(case)
    for offer in (o for o in case["resources"] if o["online"] and o["zone"] != "K"):
        mw, price = result.schedules[offer["name"]], result.resource_prices[offer["name"]]
        above = [s["price"] for s in offer["energy_bid"] if s["up_to_mw"] > mw["energy_mw"] + HAIR]
        for product, minutes in (("spinning", 10), ("thirty_minute", 20)):
            if product not in offer["availability_bids"] or "bid_mode" in offer:
                continue
            margin = price[product] - offer["availability_bids"][product] * (
                case["market"] == "day_ahead"
            )
            if mw[f"{product}_mw"] > HAIR:
                assert margin >= max([0, *(price["lbmp"] - bid for bid in above[:1])]) - HAIR
            if mw[f"{product}_mw"] < minutes * offer["response_rate"] - HAIR:
                assert margin <= HAIR or sum(mw.values()) > offer["uol_n_mw"] - HAIR


@given(cases())
def test_no_resource_would_rather_have_any_other_schedule(case):
    assert tariff.verify(case, tariff.clear(case).to_json()).findings == ()


@given(
    cases(["2021-07"]),
    st.sampled_from(["NYCA", "EAST", "SENY", "NYC", "LI"]),
    st.sampled_from(PRODUCTS),
    tens(200, 1),
)
def test_a_shadow_price_lies_between_the_cost_of_a_mw_less_and_a_mw_more(
    case, region, product, target
):
    """A MW more shifts the whole curve. If it starts with a scarcity step, that must grow."""
    own = {"EAST": "FGHIJK", "NYC": "J", "LI": "K"}.get(region)

    def shifted(by):
        changed = deepcopy(case)
        called = [s for s in changed.get("scarcity", []) if "".join(s["zones"]) == own]
        if called and called[0]["requirement_mw"] and product == "thirty_minute":
            called[0]["requirement_mw"] += by
            by = 0
        changed["targets_mw"].setdefault(region, {})[product] = target + by
        return cleared(changed)

    less, same, more = shifted(-1), shifted(0), shifted(1)
    price = same.shadow_prices[tariff.edition("2021-07").requirement(region, product).shadow_price]
    assert same.cost - less.cost - HAIR <= price <= more.cost - same.cost + HAIR


@given(cases())
def test_the_prices_pass_the_audit(tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("cleared")
    tariff.clear(case).write_files(folder)
    audit = tariff.audit(
        folder / "prices", activations=folder / "activations.csv", edition=case["edition"]
    )
    assert [finding for finding in audit.findings if finding.kind != "scarcity"] == []


@given(cases())
def test_the_marginal_regulators_bid_moves_the_price_or_its_schedule(case):
    before = cleared(case)
    for name in (
        m.resource for m in before.marginal if m.product == "regulation" and not m.shortage
    ):
        dearer = deepcopy(case)
        (offer,) = (offer for offer in dearer["resources"] if offer["name"] == name)
        offer["regulation"]["capacity_bid"] += Fraction(1, 100)
        after = cleared(dearer)
        rose = after.other_shadow_prices["regulation"] > before.other_shadow_prices["regulation"]
        was, now = (each.schedules[name]["regulation_mw"] for each in (before, after))
        # In a shortage the curve holds regulation's price, so the bid can move only another.
        others = [(each.reference_price, each.shadow_prices) for each in (before, after)]
        assert rose or now < was or ("regulation" in before.shortages and others[0] != others[1])


@given(cases())
def test_a_reserve_price_that_no_curve_sets_has_a_marginal_unit(case):
    result = cleared(case)
    short = any(
        o.scheduled_mw < o.target_mw - HAIR for o in result.requirements if o.name != "regulation"
    )
    if any(result.shadow_prices.values()) and not short:
        assert any(m.product != "regulation" for m in result.marginal)
