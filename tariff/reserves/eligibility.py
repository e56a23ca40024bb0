"""Who may supply which reserve (15.4.1.2, 15.4.1.3, 15.4.3.5)."""

from typing import Literal, TypeAlias

from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE
from tariff.ground.numbers import N, require
from tariff.ground.resources import Eligibility, Resource
from tariff.ground.rule import rule

Reserve: TypeAlias = Literal[
    "spinning", "ten_minute", "thirty_minute_synchronized", "thirty_minute_non_synchronized"
]
_SECTIONS = ("15.4.1.2.1", "15.4.1.2.2", "15.4.1.2.3", "15.4.1.2.4", "15.4.1.3", "15.4.3.5")
_CLAUSES: dict[Reserve, str] = {
    "spinning": "15.4.1.2.1",
    "ten_minute": "15.4.1.2.2",
    "thirty_minute_synchronized": "15.4.1.2.3",
    "thirty_minute_non_synchronized": "15.4.1.2.3",
}


@rule("15.4.1.2", also=_SECTIONS, reading=("resource-kinds", "fixed-modes"))
def reserve_eligibility(resource: Resource, reserve: Reserve, *, edition: Edition) -> Eligibility:
    """Whether a resource may supply a reserve, with the clause that admits or bars it."""
    clause, bar = _CLAUSES[reserve], None
    if not resource.in_nyca:
        clause, bar = "15.4.1.3", "it is outside the NYCA"
    elif not resource.under_iso_control:
        clause, bar = "15.4.1.3", "it is not under ISO Operational Control"
    elif resource.disqualified:
        clause, bar = "15.4.3.5", "it is disqualified"
    elif resource.bid_mode not in FLEXIBLE:
        clause, bar = "15.4.1.2.4", "it bids in a fixed mode"
    elif not resource.meets_iso_procedures and _needs_procedures(resource, reserve, edition):
        bar = "it does not meet the ISO Procedures"
    elif resource.kind == "storage" and not edition.reserves.inverter_storage_is_eligible:
        bar = "this edition does not admit inverter-based storage"
    elif reserve == "ten_minute":
        bar = _non_synchronized_bar(resource, edition.reserves.ten_minute_start, edition)
    elif reserve == "thirty_minute_non_synchronized":
        bar = _non_synchronized_bar(resource, edition.reserves.thirty_minute_start, edition)
    else:
        bar = _synchronized_bar(resource, reserve == "spinning", edition)
    readings = _readings_relied_on(resource, bar is None, clause, edition)
    reason = bar or "it meets every condition"
    return Eligibility(bar is None, edition.cite(clause), reason, readings)


def _readings_relied_on(
    resource: Resource, eligible: bool, clause: str, edition: Edition
) -> tuple[str, ...]:
    """The text is plain about the kinds that it names, and the bars that hold for everyone."""
    if clause == "15.4.1.2.4":
        both_modes_named = edition.has("energy")  # a text without 4.4 knows only one fixed mode
        return () if resource.kind == "generator" and both_modes_named else ("fixed-modes",)
    if clause not in _CLAUSES.values():
        return ()
    named_by_the_text = {
        "generator": True,
        "storage": False,
        "btm_aggregate": edition.reserves.aggregates_are_non_synchronized,
        "demand_side": resource.start_minutes is not None or not eligible,
    }
    plain = named_by_the_text[resource.kind] and resource.meets_iso_procedures
    return () if plain else ("resource-kinds",)


def _needs_procedures(resource: Resource, reserve: Reserve, edition: Edition) -> bool:
    if reserve != "thirty_minute_synchronized" or resource.kind == "storage":
        return True
    return edition.reserves.synchronized_thirty_needs_procedures


def _synchronized_bar(resource: Resource, spinning: bool, edition: Edition) -> str | None:
    text = edition.reserves
    if resource.kind == "demand_side":
        return _synchronized_demand_bar(resource, spinning, edition)
    if resource.kind == "btm_aggregate" and text.aggregates_are_non_synchronized:
        return "it is a Behind-the-Meter aggregate"
    if not resource.online:
        return "it is off line"
    if resource.kind == "storage":
        return None
    if not resource.in_dispatchable_range:
        return "it is outside its dispatchable range"
    if spinning and text.synchronized_response_is_timed and not resource.responds_in_ten_minutes:
        return "it cannot change output within ten minutes"
    return None


def _synchronized_demand_bar(resource: Resource, spinning: bool, edition: Edition) -> str | None:
    text = edition.reserves
    inverter = resource.local_generator == "inverter_storage"
    admitted = resource.local_generator == "none" or (
        inverter and text.inverter_storage_is_eligible
    )
    if text.local_generators_are_non_synchronized and not admitted:
        return "it reduces demand with a Local Generator"
    if spinning and text.dispatchable_range_binds_demand and not resource.in_dispatchable_range:
        return "it is outside its dispatchable range"
    if not text.synchronized_response_is_timed:
        return None
    return _too_slow(
        resource, text.ten_minute_start if spinning else text.thirty_minute_start, edition
    )


def _non_synchronized_bar(resource: Resource, limit: N, edition: Edition) -> str | None:
    aggregate = (
        resource.kind == "btm_aggregate" and edition.reserves.aggregates_are_non_synchronized
    )
    if resource.online and resource.kind != "demand_side" and not aggregate:
        return "it is on line"
    return _too_slow(resource, limit, edition)


def _too_slow(resource: Resource, limit: N, edition: Edition) -> str | None:
    demand = resource.kind == "demand_side"
    quick = resource.responds_in_ten_minutes
    if demand and not quick and limit == edition.reserves.ten_minute_start:
        return "it cannot reduce demand within ten minutes"
    if resource.start_minutes is not None:
        return None if resource.start_minutes <= limit else f"it needs more than {limit} minutes"
    require(demand and quick, "start_minutes is needed to decide this resource's eligibility")
    return None
