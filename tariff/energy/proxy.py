"""Real-time prices at Proxy Generator Buses (17.1.6, with the table in 4.4.4)."""

from typing import Literal, TypeAlias

from tariff.energy.lbmp import Lbmp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, unknown
from tariff.ground.numbers import ZERO, Share, SignedPrice, least, require, when
from tariff.ground.provisions import ProxyBus
from tariff.ground.rule import cite, rule

RuleNumber: TypeAlias = Literal[1, 2, 3, 4, 5, 6, 7]
ProxyConstraint: TypeAlias = Literal["none", "interface_atc", "interface_ramp", "nyca_ramp"]

_TABLES = ("17.1.6.2.2", "17.1.6.2.3", "17.1.6.3.2", "17.1.6.3.3", "17.1.6.4.2", "17.1.6.4.3")

# For each kind of bus, its section and the constraints that bring in rules 4 to 7.
_SPECIAL: dict[str, tuple[str, tuple[ProxyConstraint, ...]]] = {
    "general": ("17.1.6.2", ()),
    "non_competitive": ("17.1.6.3", ("interface_atc", "interface_ramp")),
    "designated_line": ("17.1.6.4", ("interface_atc",)),
}


@rule("4.4.4", needs="energy")
def proxy_bus(bus: str, *, edition: Edition) -> ProxyBus:
    """Look up a Proxy Generator Bus, by name or PTID."""
    return edition.energy.proxy_buses[_bus_name(bus, edition)]


def interface_of(bus: str, edition: Edition) -> str:
    for interface, buses in edition.energy.interfaces.items():
        if _bus_name(bus, edition) in buses:
            return interface
    raise TariffError(f"edition {edition.name} does not list {bus} in energy.interfaces")


def _bus_name(bus: str, edition: Edition) -> str:
    for name, row in edition.energy.proxy_buses.items():
        if bus in (name, str(row.ptid)):
            return name
    raise unknown("Proxy Generator Bus", bus, edition.energy.proxy_buses)


@rule("17.1.6", also=("17.1.6.2", "17.1.6.3", "17.1.6.4"), reading="proxy-fallback", needs="energy")
def proxy_pricing_rule(
    bus: str,
    constraint: ProxyConstraint,
    direction: Literal["import", "export"],
    scheduling: Literal["hourly", "variable", "dynamic"] | None = None,
    *,
    edition: Edition,
) -> RuleNumber:
    """Choose among rules 1 to 7. Scheduling is the bus's most frequent kind unless it is given."""
    row = proxy_bus(bus, edition=edition)
    section, special = _SPECIAL[row.pricing]
    if scheduling == "dynamic":
        raise TariffError(f"{section}.1 leaves the rules for dynamic scheduling to be determined")
    variable = row.variably_scheduled if scheduling is None else scheduling == "variable"
    require(row.variably_scheduled or not variable, f"scheduling: {bus} is hourly only (4.4.4)")
    table = ".2" if variable else ".3"
    if constraint != "none" and constraint not in special:
        cite(_SPECIAL["general"][0] + table)
        return 2 if variable else 3
    cite(section + table)
    if constraint == "none":
        return 1
    if direction == "import":
        return 4 if variable else 6
    return 5 if variable else 7


@rule("17.1.6", also=_TABLES, needs="energy")
def proxy_lbmp(
    rule_number: RuleNumber,
    rtd_lbmp: SignedPrice,
    rtc_lbmp: SignedPrice,
    external_interface_congestion: SignedPrice,
) -> SignedPrice:
    """Apply a rule. RTC values are the Rolling RTC's for rules 2, 4 and 5, else RTC15's."""
    with_congestion = rtd_lbmp + external_interface_congestion
    if rule_number in (4, 6):
        return when(rtc_lbmp > 0, with_congestion, least(rtd_lbmp, ZERO))
    if rule_number in (5, 7):
        return when(rtc_lbmp < 0, with_congestion, rtd_lbmp)
    return rtd_lbmp if rule_number == 1 else with_congestion


@rule("17.1.6.1", needs="energy")
def external_interface_congestion(proxy_congestion: SignedPrice, factor: Share) -> SignedPrice:
    """The ISO's share of the congestion that a Proxy Generator Bus Constraint causes."""
    return proxy_congestion * factor


@rule("17.1.6.1", needs="energy")
def border_lbmp(lbmp: SignedPrice, external_interface_congestion: SignedPrice) -> SignedPrice:
    """A Proxy Generator Bus's LBMP without its External Interface Congestion."""
    return lbmp - external_interface_congestion


@rule("17.1.6.1", needs="energy")
def unconstrained_rtd_lbmp(rtd_lbmp: SignedPrice, proxy_congestion: SignedPrice) -> SignedPrice:
    """RTD's LBMP without the congestion of any Proxy Generator Bus Constraint."""
    return rtd_lbmp - proxy_congestion


@rule("17.1.6.2", reading="interfaces", needs="energy")
def interface_constraint_applies(constrained_bus: str, bus: str, *, edition: Edition) -> bool:
    """A constraint on an Interface applies at every Proxy Generator Bus of that Interface."""
    return interface_of(constrained_bus, edition) == interface_of(bus, edition)


@rule("17.1.6.5", needs="energy")
def zero_price_imposed(
    rule_number: RuleNumber, rtd_lbmp: SignedPrice, rtc_lbmp: SignedPrice
) -> bool:
    """Whether a rule sets the price to a zero that RTD did not find, which needs components."""
    return rule_number in (4, 6) and (rtc_lbmp <= 0) & (rtd_lbmp > 0)


@rule("17.1.6.5", needs="energy")
def zero_price_components(reference_price: SignedPrice, rtd_losses: SignedPrice) -> Lbmp:
    """When a rule sets the price to zero, losses stay as RTD found them and congestion offsets."""
    return Lbmp(ZERO, reference_price, rtd_losses, -(reference_price + rtd_losses))
