"""Regulation Service: MST 15.3, as of 2015."""

from tariff.regulation.energy import (
    energy_payment_due,
    limited_storage_energy_settlement,
    regulation_energy_mw,
    regulation_energy_payment,
    regulation_revenue_adjustment,
)
from tariff.regulation.offers import (
    bid_could_set_regulation_prices,
    regulation_bid_complete,
    regulation_bid_price,
    regulation_cap_headroom,
    regulation_capacity_price,
    regulation_demand_curve_price,
    regulation_eligibility,
    regulation_movement_price,
    regulation_schedule,
    room_to_regulate_down,
)
from tariff.regulation.payments import (
    payable_regulation,
    regulation_balancing_payment,
    regulation_day_ahead_payment,
    regulation_movement_payment,
    regulation_performance_charge,
    regulation_performance_factor,
)

__all__ = [
    "bid_could_set_regulation_prices",
    "energy_payment_due",
    "limited_storage_energy_settlement",
    "payable_regulation",
    "regulation_balancing_payment",
    "regulation_bid_complete",
    "regulation_bid_price",
    "regulation_cap_headroom",
    "regulation_capacity_price",
    "regulation_day_ahead_payment",
    "regulation_demand_curve_price",
    "regulation_eligibility",
    "regulation_energy_mw",
    "regulation_energy_payment",
    "regulation_movement_payment",
    "regulation_movement_price",
    "regulation_performance_charge",
    "regulation_performance_factor",
    "regulation_revenue_adjustment",
    "regulation_schedule",
    "room_to_regulate_down",
]
