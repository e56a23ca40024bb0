"""Which readings one answer depends on.

A rule lists every reading that bears on any of its inputs. Many of them decide only a corner, and
elsewhere the text is plain. A reading with no entry below is taken to decide every answer.
"""

from collections.abc import Callable
from itertools import pairwise

from tariff.catalog.rules import RULES
from tariff.ground.edition import Edition
from tariff.ground.numbers import PLACES, N
from tariff.ground.rule import Step

Condition = Callable[[Step, Edition], object]


def readings_relied_on(trace: Step, edition: Edition) -> tuple[str, ...]:
    """The readings that decided a traced result, in the order in which they were met."""
    relied_on: dict[str, None] = {}
    for _, step in trace.walk():
        for reading in step.readings:
            condition = ONLY_WHERE.get((step.name, reading))
            if condition is None or condition(step, edition):
                relied_on[reading] = None
    return tuple(relied_on)


def _never(step: Step, edition: Edition) -> bool:
    """The reading says how to come by the rule's inputs, or which to refuse."""
    return False


def _on_a_step_edge(step: Step, edition: Edition) -> bool:
    just_beyond = step.values | {"quantity_mw": step.values["quantity_mw"] + N(1, 10**PLACES)}
    return bool(RULES[step.name].apply(just_beyond, edition) != step.result)


def _quick_and_offers_thirty(step: Step, edition: Edition) -> bool:
    quick = step.values["start_minutes"] <= edition.reserves.ten_minute_start
    return quick and "thirty_minute" in step.values["offered"]


def _two_steps_tie(step: Step, edition: Edition) -> bool:
    neighbours = pairwise(step.values["bid"])
    return any(a.price == b.price or a.up_to_mw == b.up_to_mw for a, b in neighbours)


def _fixed_unit_raises_energy_bid(step: Step, edition: Edition) -> bool:
    fixed = step.values["bid_mode"] == "self_committed_fixed"
    return bool(fixed and step.values["bid"] == "incremental_energy")


def _minimum_earns_more_than_its_bid(step: Step, edition: Edition) -> bool:
    revenue = step.values["minimum_mw"] * step.values["first_pass_lbmp"]
    return bool(revenue > step.values["minimum_generation_bid"])


ONLY_WHERE: dict[tuple[str, str], Condition] = {
    ("adjusted_target_level", "supplemental-netting"): (
        lambda step, _: step.values.get("supplemental_mw")
    ),
    ("bid_change_allowed", "bid-changes"): (
        lambda _, edition: not edition.reserves.energy_bid_may_rise
    ),
    ("cam_redispatch_allowed", "fixed-base-points"): (
        lambda step, _: step.values["bid_mode"] == "iso_committed_fixed"
    ),
    ("capacity_headroom", "withdrawal-is-negative"): lambda step, _: step.values["energy_mw"] < 0,
    ("clearing_price", "shadow-price-numbers"): _never,
    ("day_ahead_availability_bid", "availability-bids"): _never,
    ("day_ahead_fixed_block_treatment", "day-ahead-passes"): _never,
    ("demand_curve_price", "step-edges"): _on_a_step_edge,
    ("economic_operating_point", "bid-below-minimum"): (
        lambda step, _: step.values["bid"][0].up_to_mw <= step.values["minimum_mw"]
    ),
    ("energy_bid_well_formed", "bid-form"): _never,
    ("energy_bid_well_formed", "rising-bids"): _two_steps_tie,
    ("energy_payment_due", "regulating-energy"): (
        lambda step, _: step.result == "regulating_energy" and step.values["directed"]
    ),
    ("forecast_pass_cost", "forecast-pass"): _minimum_earns_more_than_its_bid,
    ("gas_turbine_may_raise_bid", "real-time-bid-increases"): (
        lambda step, edition: (
            step.values["minutes_before_hour"] == edition.energy.gas_turbine_lock_minutes
        )
    ),
    ("maximum_reserve_level", "thirty-on-top-of-spinning"): (
        lambda step, _: step.values["reserve"] == "thirty_minute_synchronized"
    ),
    ("non_synchronized_product", "one-non-synchronized-product"): _quick_and_offers_thirty,
    ("proxy_pricing_rule", "proxy-fallback"): lambda step, _: step.result in (2, 3),
    ("real_time_bid_increase_allowed", "real-time-bid-increases"): _fixed_unit_raises_energy_bid,
    ("regulation_capacity_price", "regulation-in-clearing"): _never,
    ("regulation_demand_curve_price", "step-edges"): _on_a_step_edge,
    ("regulation_performance_factor", "performance-floor"): lambda step, _: step.result == 0,
    ("reserve_eligibility", "fixed-modes"): lambda step, _: "fixed-modes" in step.result.readings,
    ("reserve_eligibility", "resource-kinds"): (
        lambda step, _: "resource-kinds" in step.result.readings
    ),
    ("scarcity_has_own_constraint", "dynamic-scarcity"): (
        lambda _, edition: not edition.has("zonal_prices")
    ),
    ("scarcity_mapping", "shadow-price-numbers"): _never,
    ("self_supply_charge", "self-supply"): lambda step, _: step.result < 0,
}
