"""The bid rules applied to a batch of NYISO's masked bids.

Each check yields a complaint, with the rows or the generators that it is about.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

import polars as pl

from tariff import regulation, reserves
from tariff.energy.bids import form_of_a_bid
from tariff.findings.energy_bids import StepColumns, ill_formed
from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE
from tariff.ground.numbers import ZERO
from tariff.ground.resources import Resource
from tariff.postings.bids import AVAILABILITY, MODES, POINTS, Bids
from tariff.reserves.allowances import best_eligibility
from tariff.reserves.limits import limits_in_order
from tariff.tables.exact.column import rows_where

CODES = ("bid-type-codes",)  # whatever turns on a bid's mode depends on this reading


class Complaint(NamedTuple):
    """What is wrong with some bids, or in doubt."""

    section: str
    message: str
    readings: tuple[str, ...] = ()

    def cited_by(self, edition: Edition) -> "Complaint":
        return self._replace(section=edition.cite(self.section))


Complaints = Iterator[tuple[Complaint, pl.Series]]


def violations(bids: Bids, edition: Edition) -> Complaints:
    """What a bid shows to be wrong by itself."""
    yield from _energy_bids(bids, edition)
    yield from _upper_limits(bids)
    yield from _real_time_availability_bids(bids, edition)
    yield from _reserve_offers(bids, edition)
    yield from _regulation_offers(bids, edition)


def _energy_bids(bids: Bids, edition: Edition) -> Complaints:
    steps = [StepColumns(bids.amounts[f"mw_{n}"], bids.amounts[f"price_{n}"]) for n in POINTS]
    message = f"the Energy Bid must have {form_of_a_bid(edition)}."
    rejected = ill_formed(steps, edition)
    named_by_the_text = bids.table["real_time"] & bids.in_mode(["iso_committed_fixed"])
    repeats_mw = _any(
        rows_where(step.up_to_mw <= after.up_to_mw) & rows_where(step.up_to_mw >= after.up_to_mw)
        for step, after in pairwise(steps)
    )
    for is_named, repeats in product((True, False), repeat=2):
        readings: tuple[str, ...] = CODES if is_named else ("bid-form",)
        if repeats:
            readings += ("rising-bids",)
        rows = rejected & (named_by_the_text == is_named) & (repeats_mw == repeats)
        yield Complaint("4.4.1.2.4", message, readings), rows


def _upper_limits(bids: Bids) -> Complaints:
    in_order = limits_in_order(bids.amounts["uol_n_mw"].number, bids.amounts["uol_e_mw"].number)
    complaint = Complaint("2.5", "the emergency limit is below the normal one.")
    yield complaint, bids.given("uol_e_mw") & ~rows_where(in_order)


def _real_time_availability_bids(bids: Bids, edition: Edition) -> Complaints:
    assigned = reserves.real_time_availability_bid(edition=edition)
    prices = [bids.amounts[name] for name in AVAILABILITY]
    differs = _any(rows_where(price > assigned) | rows_where(price < assigned) for price in prices)
    complaint = Complaint("15.4.3.1", "a real-time Availability Bid is not $0.")
    yield complaint, differs & bids.table["real_time"]


def _reserve_offers(bids: Bids, edition: Edition) -> Complaints:
    offered = _any(rows_where(bids.amounts[name] > 0) for name in AVAILABILITY)
    for mode in MODES.values():
        # The file shows only the mode, so the resource is taken to meet every other condition.
        answer = best_eligibility(Resource(kind="generator", bid_mode=mode, online=True), edition)
        if not answer.eligible:
            message = f"it offers reserve, but {answer.reason} ({answer.clause})."
            # The file does not show which resources are generators.
            complaint = Complaint("15.4.1.2", message, (*CODES, "fixed-modes"))
            yield complaint, offered & bids.in_mode([mode])


def _regulation_offers(bids: Bids, edition: Edition) -> Complaints:
    offered = rows_where(bids.amounts["regulation_mw"] > 0)
    for mode in MODES.values():
        answer = regulation.regulation_eligibility(
            mode, demand_side=False, in_dispatchable_range=True, follows_agc=True, edition=edition
        )
        if not answer.eligible:
            message = f"it offers regulation, but {answer.reason}."
            yield Complaint(answer.clause, message, CODES), offered & bids.in_mode([mode])
    if not bids.has_column("movement_bid"):
        return
    for capacity_bid, movement_bid in product((None, ZERO), repeat=2):
        complete = regulation.regulation_bid_complete(
            ZERO, capacity_bid, movement_bid, names_resource_and_location=True, edition=edition
        )
        if not complete:
            rows = bids.given("regulation_bid") == (capacity_bid is not None)
            rows &= bids.given("movement_bid") == (movement_bid is not None)
            complaint = Complaint("15.3.2.1", "the regulation offer lacks one of its two prices.")
            yield complaint, offered & rows


def doubts(bids: Bids, edition: Edition) -> Complaints:
    """What would be wrong with a bid, unless something that the file does not show excuses it."""
    day_ahead = ~bids.table["real_time"]
    if not reserves.day_ahead_availability_bid(None, edition=edition).accepted:
        unbid = day_ahead & bids.in_mode(FLEXIBLE) & ~_any(map(bids.given, AVAILABILITY))
        message = (
            "A flexible unit has no Availability Bid; it may be wind, or unable to supply reserve."
        )
        yield Complaint("15.4.2.1", message, (*CODES, "availability-bids")), unbid

    both_products = day_ahead & bids.given("ten_minute") & bids.given("thirty_minute")
    message = "Both non-synchronized products are priced; the start time decides which counts."
    yield Complaint("15.4.2.1", message, ("one-non-synchronized-product",)), both_products

    above_limit = rows_where(bids.amounts["minimum_mw"] > bids.amounts["uol_n_mw"])
    message = "Minimum generation is above the upper limit; the unit may be derated."
    yield Complaint("2.5", message), above_limit

    message = "The type code is not one of the four known, so the mode went unchecked."
    yield Complaint("4.4.1.2", message, CODES), ~bids.in_mode(MODES.values())


def _any(columns: Iterable[pl.Series]) -> pl.Series:
    return pl.select(pl.any_horizontal(columns)).to_series()
