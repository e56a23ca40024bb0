"""How much reserve a resource may be scheduled for (15.4.2.1, 15.4.3.1)."""

from typing import Literal, TypeAlias

from tariff.ground.edition import Edition
from tariff.ground.numbers import MW, Minutes, N, Rate, SignedMW, least, require
from tariff.ground.rule import rule
from tariff.reserves.eligibility import Reserve

NonSynchronized: TypeAlias = Literal["ten_minute", "thirty_minute"]


@rule("15.4.2.1", "15.4.3.1", "2.5", needs="limits")
def upper_operating_limit(uol_n_mw: MW, uol_e_mw: MW, emergency: bool) -> MW:
    """UOL_E applies when the ISO asks for it in extraordinary conditions; otherwise UOL_N."""
    require(limits_in_order(uol_n_mw, uol_e_mw), "uol_e_mw: must not be below uol_n_mw (2.5)")
    return uol_e_mw if emergency else uol_n_mw


def limits_in_order(uol_n_mw: N, uol_e_mw: N) -> bool:
    """2.5: the emergency limit is never below the normal one."""
    return uol_e_mw >= uol_n_mw


@rule("15.4.2.1", "15.4.3.1", reading="thirty-on-top-of-spinning", needs="limits")
def maximum_reserve_level(
    reserve: Reserve, response_rate: Rate, upper_limit_mw: MW, *, edition: Edition
) -> MW:
    """Synchronized reserve is limited by the emergency response rate, the rest by the UOL."""
    if reserve == "spinning":
        level = response_rate * edition.limits.spinning_minutes
    elif reserve == "thirty_minute_synchronized":
        level = response_rate * edition.limits.synchronized_thirty_minutes
    else:
        return upper_limit_mw
    capped = edition.has("storage") and edition.storage.levels_capped_at_upper_limit
    return least(level, upper_limit_mw) if capped else level


@rule("15.4.2.1", "15.4.3.1", reading="one-non-synchronized-product", needs="limits")
def non_synchronized_product(
    start_minutes: Minutes, offered: frozenset[NonSynchronized], *, edition: Edition
) -> NonSynchronized | None:
    """Of the non-synchronized products offered, a resource has the best that its start allows."""
    if "ten_minute" in offered and start_minutes <= edition.reserves.ten_minute_start:
        return "ten_minute"
    if "thirty_minute" in offered and start_minutes <= edition.reserves.thirty_minute_start:
        return "thirty_minute"
    return None


@rule("15.4.2.1", "15.4.3.1", reading="withdrawal-is-negative", needs="limits")
def capacity_headroom(
    energy_mw: SignedMW,
    regulation_mw: MW,
    spinning_mw: MW,
    ten_minute_mw: MW,
    thirty_minute_mw: MW,
    upper_limit_mw: MW,
    *,
    edition: Edition,
) -> SignedMW:
    """What the UOL leaves after all schedules. Below zero, the schedule is not allowed."""
    if not edition.has("storage"):
        require(energy_mw >= 0, f"energy_mw: edition {edition.name} has no rule for withdrawal")
    reserves_mw = spinning_mw + ten_minute_mw + thirty_minute_mw
    return upper_limit_mw - (energy_mw + regulation_mw + reserves_mw)


@rule("15.4.2.1", "15.4.3.1", reading="co-located-limits", needs="storage")
def csr_injection_headroom(
    storage_energy_mw: SignedMW,
    other_energy_mw: MW,
    regulation_mw: MW,
    reserves_mw: MW,
    injection_limit_mw: MW,
) -> SignedMW:
    """What a co-located site's injection limit leaves after energy, regulation and reserves."""
    return injection_limit_mw - (storage_energy_mw + other_energy_mw + regulation_mw + reserves_mw)


@rule("15.4.2.1", "15.4.3.1", reading="co-located-limits", needs="storage")
def csr_withdrawal_headroom(
    storage_energy_mw: SignedMW, other_energy_mw: MW, regulation_mw: MW, withdrawal_limit_mw: MW
) -> SignedMW:
    """What a co-located site's withdrawal limit leaves after net withdrawal and regulation."""
    net_withdrawal_mw = -(storage_energy_mw + other_energy_mw)
    return withdrawal_limit_mw - (net_withdrawal_mw + regulation_mw)
