"""The typed parts of an edition. Each class is one table of an edition file.

A value added after the first release has a default, so that older files still open.
"""

from collections.abc import Mapping
from typing import Literal

from attrs import Factory, frozen

from tariff.ground.market import BidMode, Product, Region
from tariff.ground.numbers import MW, Days, Factor, Minutes, Price, Share


@frozen
class ShortageStep:
    """A higher price that applies once supply is at least `short_mw` below the target."""

    short_mw: MW
    price: Price


@frozen
class Curve:
    """A demand curve: `price` up to the target, and dearer `steps` below it, dearest first."""

    section: str
    price: Price | None = None  # None where the text leaves it blank
    steps: tuple[ShortageStep, ...] = ()
    scarcity_floor: Price | None = None  # no step is cheaper during an activation in the region
    scarcity_price: Price | None = None  # for the scarcity MW, when the whole region is activated


@frozen
class Reserves:
    """the general reserve rules"""

    regions: tuple[Region, ...]
    ten_minute_start: Minutes
    thirty_minute_start: Minutes
    synchronized_response_is_timed: bool
    synchronized_thirty_needs_procedures: bool
    local_generators_are_non_synchronized: bool
    inverter_storage_is_eligible: bool
    aggregates_are_non_synchronized: bool
    missing_bid_rejects: bool
    energy_bid_may_rise: bool
    dispatchable_range_binds_demand: bool = True


@frozen
class ZonalPrices:
    """prices by location from numbered shadow prices"""

    long_island_settles_as: Literal["EAST", "SENY", "LI"]


@frozen
class SpinningShare:
    """a stated share of spinning reserve"""

    share: Share


@frozen
class Limits:
    """maximum reserve levels or a capacity sum"""

    spinning_minutes: Minutes
    synchronized_thirty_minutes: Minutes


@frozen
class OptOut:
    """a way out of a Day-Ahead reserve schedule"""

    start_minutes: Minutes
    notice_minutes: Minutes


@frozen
class Storage:
    """rules for withdrawing or co-located storage"""

    levels_capped_at_upper_limit: bool


@frozen
class Guarantee:
    """its own guarantee terms (later texts leave them to Attachments C and J, which we lack)"""

    bid_modes: tuple[BidMode, ...]


@frozen
class Scarcity:
    """Scarcity Reserve Requirements"""

    price: Price
    steps_follow_adjusted_target: bool


@frozen
class SenyIncrement:
    """a SENY incremental reserve target"""

    limit_mw: MW
    price: Price


@frozen
class Supplemental:
    """Supplemental Reserves"""

    prices: Mapping[Product, Price]
    approval_days: Days
    coverage: Share
    spinning_share: Share
    baseline_mw: MW
    growth_mw: MW
    large_error_mw: MW
    large_error_months: int


@frozen
class TemporaryChanges:
    """a time limit on temporary curve changes"""

    days: Days

    def allows(self, days: Days) -> bool:
        """Stated here because reading an edition file needs it, as well as its rule."""
        return days <= self.days


@frozen
class ShareStep:
    """A step whose width is a share of the curve's sloping part."""

    share: Share
    price: Price


@frozen
class Dynamic:
    """Dynamic Reserves"""

    second_contingency_share: Share
    first_price: Price
    steps: tuple[ShareStep, ...]
    last_price: Price


@frozen
class Regulation:
    """Regulation Service rules"""

    price: Price
    steps: tuple[ShortageStep, ...]
    payment_scaling_factor: Share
    performance_charge_factor: Factor
    reference_bid_margin: Price


@frozen
class ProxyBus:
    """One row of the table in 4.4.4."""

    ptid: int
    pricing: Literal["general", "non_competitive", "designated_line"] = "general"
    variably_scheduled: bool = False
    cts_bids: Literal["none", "permitted", "required"] = "none"


@frozen
class Energy:
    """LBMP or real-time market rules"""

    bid_steps: int
    gas_turbine_lock_minutes: Minutes
    minimum_run_minutes: Minutes
    gas_turbine_minimum_run_minutes: Minutes
    rtc_horizon_minutes: Minutes
    small_wind_mw: MW
    supplemental_event_intervals: int
    shortage_cost_change_days: Days
    shortage_cost_filing_days: Days
    external_zones: Mapping[str, str]
    proxy_buses: Mapping[str, ProxyBus]
    pricing_pass: Literal[2, 3] = 3
    unscheduled_flow_days: int = 30
    interfaces: Mapping[str, tuple[str, ...]] = Factory(dict)  # each one's buses
    flow_follows_schedule: tuple[str, ...] = ()  # interfaces, as is the next
    hourly_for_wheels_only: tuple[str, ...] = ()
