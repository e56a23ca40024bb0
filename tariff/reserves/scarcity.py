"""Scarcity Reserve Requirements and where they are priced (15.4.6.1.1, 15.4.6.2)."""

from collections.abc import Mapping

from attrs import field, frozen

from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Zone, Zones
from tariff.ground.numbers import MW, ZERO, greatest, require, total
from tariff.ground.rule import rule

_NUMERALS = ("i", "ii", "iii", "iv", "v")


@frozen
class ScarcityRequirement:
    """A Scarcity Reserve Region and its requirement in one interval."""

    zones: Zones
    requirement_mw: MW


@frozen
class ExpectedReduction:
    """The load reduction expected in one zone from each program."""

    edrp_mw: MW
    scr_voluntary_mw: MW
    scr_mandatory_mw: MW


@frozen
class ScarcityMapping:
    """The clause that prices a Scarcity Reserve Region, and the shadow price that carries it."""

    clause: str
    shadow_price: str
    _separate: bool = field(eq=False, repr=False)

    @property
    def separate(self) -> bool:
        """Under (b) the region is a constraint of its own; under (a) it raises an existing one."""
        return self._separate


@rule("15.4.6.1.1", reading="shadow-price-numbers", needs="scarcity")
def scarcity_mapping(zones: Zones, *, edition: Edition) -> ScarcityMapping:
    """Price an activation in the smallest reserve region that holds all of its zones."""
    region = edition.enclosing(zones)[-1]
    separate = zones != REGION_ZONES[region]
    numeral = _NUMERALS[edition.reserves.regions.index(region)]
    requirement = edition.requirement(region, "thirty_minute")
    clause = f"15.4.6.1.1({'b' if separate else 'a'})({numeral})"
    return ScarcityMapping(clause, requirement.shadow_price, separate)


@rule("15.4.6.1.1", reading="dynamic-scarcity", needs="scarcity")
def scarcity_has_own_constraint(zones: Zones, *, edition: Edition) -> bool:
    """Whether a Scarcity Reserve Region is a constraint of its own, or only raises a target.

    Under Dynamic Reserves an area has flow limits, so we take only the state's target to be raised.
    """
    if edition.has("zonal_prices"):
        return scarcity_mapping(zones, edition=edition).separate
    return zones != REGION_ZONES["NYCA"]


@rule("15.4.6.2", "2.5", needs="scarcity")
def scarcity_reserve_requirement(
    expected: Mapping[Zone, ExpectedReduction],
    available_operating_capacity_mw: MW,
    notified_zones: frozenset[Zone],
) -> MW:
    """Expected EDRP/SCR MW less Available Operating Capacity, and never below zero.

    `notified_zones` are those whose SCRs had due notice for any hour of the day's activations.
    One such zone makes the SCR reduction mandatory in all.
    """
    require(bool(expected), "expected: give at least one zone")
    reduction = total(
        zone.edrp_mw + (zone.scr_mandatory_mw if notified_zones else zone.scr_voluntary_mw)
        for zone in expected.values()
    )
    return greatest(ZERO, reduction - available_operating_capacity_mw)
