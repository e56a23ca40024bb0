"""Operating Reserves: MST 15.4."""

from tariff.reserves.bids import (
    bid_change_allowed,
    day_ahead_availability_bid,
    may_opt_out,
    real_time_availability_bid,
)
from tariff.reserves.curve_steps import adjusted_target_level
from tariff.reserves.curves import (
    demand_curve,
    demand_curve_price,
    scarcity_demand_curve_price,
    temporary_change_allowed,
    thirty_minute_schedule_cap,
)
from tariff.reserves.dynamic import (
    cascaded_prices,
    dynamic_demand_curve,
    dynamic_demand_curve_price,
    dynamic_requirements,
    lmorp,
    reserve_constraint_limit,
    reserve_constraint_price,
    scarcity_lmorp,
)
from tariff.reserves.eligibility import reserve_eligibility
from tariff.reserves.limits import (
    capacity_headroom,
    csr_injection_headroom,
    csr_withdrawal_headroom,
    maximum_reserve_level,
    non_synchronized_product,
    upper_operating_limit,
)
from tariff.reserves.locations import meets_requirement, price_location, spinning_requirement
from tariff.reserves.payments import (
    balancing_payment,
    day_ahead_payment,
    energy_conversion_payment,
    guarantee_triggered,
    payable_reserve,
    self_supply_charge,
)
from tariff.reserves.prices import (
    cascading_holds,
    clearing_price,
    implied_shadow_prices,
    lost_opportunity_cost,
    marginal_capacity_cost,
    scarcity_clearing_price,
    settlement_price,
)
from tariff.reserves.scarcity import (
    scarcity_has_own_constraint,
    scarcity_mapping,
    scarcity_reserve_requirement,
)
from tariff.reserves.supplemental import (
    fast_start_resource_cost,
    net_load_forecast_error,
    peak_day_resource_cost,
    supplemental_approval_timely,
    supplemental_reserves,
    supplemental_review_triggered,
    under_forecast_cover,
)

__all__ = [
    "adjusted_target_level",
    "balancing_payment",
    "bid_change_allowed",
    "capacity_headroom",
    "cascaded_prices",
    "cascading_holds",
    "clearing_price",
    "csr_injection_headroom",
    "csr_withdrawal_headroom",
    "day_ahead_availability_bid",
    "day_ahead_payment",
    "demand_curve",
    "demand_curve_price",
    "dynamic_demand_curve",
    "dynamic_demand_curve_price",
    "dynamic_requirements",
    "energy_conversion_payment",
    "fast_start_resource_cost",
    "guarantee_triggered",
    "implied_shadow_prices",
    "lmorp",
    "lost_opportunity_cost",
    "marginal_capacity_cost",
    "maximum_reserve_level",
    "may_opt_out",
    "meets_requirement",
    "net_load_forecast_error",
    "non_synchronized_product",
    "payable_reserve",
    "peak_day_resource_cost",
    "price_location",
    "real_time_availability_bid",
    "reserve_constraint_limit",
    "reserve_constraint_price",
    "reserve_eligibility",
    "scarcity_clearing_price",
    "scarcity_demand_curve_price",
    "scarcity_has_own_constraint",
    "scarcity_lmorp",
    "scarcity_mapping",
    "scarcity_reserve_requirement",
    "self_supply_charge",
    "settlement_price",
    "spinning_requirement",
    "supplemental_approval_timely",
    "supplemental_reserves",
    "supplemental_review_triggered",
    "temporary_change_allowed",
    "thirty_minute_schedule_cap",
    "under_forecast_cover",
    "upper_operating_limit",
]
