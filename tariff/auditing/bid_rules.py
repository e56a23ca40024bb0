"""The bid rules applied to a batch of NYISO's masked bids.

Each check yields a complaint, with the rows or the generators that it is about.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Literal, NamedTuple

import polars as pl

from tariff import energy, regulation, reserves
from tariff.energy.bids import form_of_a_bid
from tariff.findings.energy_bids import StepColumns, ill_formed
from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, PRODUCTS, BidMode
from tariff.ground.numbers import ZERO
from tariff.ground.resources import Eligibility, Resource
from tariff.postings.bids import AVAILABILITY, MODES, POINTS, Bids
from tariff.reserves.allowances import product_eligibility
from tariff.reserves.limits import limits_in_order
from tariff.tables.exact.column import rows_where
from tariff.tables.parsing.instants import TIME

_CODES = ("bid-type-codes",)  # whatever turns on a bid's mode depends on this reading
_COST_COLUMNS: dict[Literal["minimum_generation", "regulation"], str] = {
    "minimum_generation": "minimum_cost",
    "regulation": "regulation_bid",
}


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
    yield Complaint("4.4.1.2.4", message, ("rising-bids",)), ill_formed(steps, edition)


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
        answer = _best_reserve_eligibility(mode, edition)
        if not answer.eligible:
            message = f"it offers reserve, but {answer.reason} ({answer.clause})."
            # The file does not show which resources are generators.
            complaint = Complaint("15.4.1.2", message, (*_CODES, "fixed-modes"))
            yield complaint, offered & bids.in_mode([mode])


def _best_reserve_eligibility(mode: BidMode, edition: Edition) -> Eligibility:
    """The file shows only the mode, so the resource is taken to meet every other condition."""
    answers = []
    for online in (True, False):
        capable = Resource(kind="generator", bid_mode=mode, online=online, start_minutes=ZERO)
        answers += [product_eligibility(capable, reserve, edition) for reserve in PRODUCTS]
    return max(answers, key=lambda answer: answer.eligible)


def _regulation_offers(bids: Bids, edition: Edition) -> Complaints:
    offered = rows_where(bids.amounts["regulation_mw"] > 0)
    for mode in MODES.values():
        answer = regulation.regulation_eligibility(
            mode, demand_side=False, in_dispatchable_range=True, follows_agc=True, edition=edition
        )
        if not answer.eligible:
            message = f"it offers regulation, but {answer.reason}."
            yield Complaint(answer.clause, message, _CODES), offered & bids.in_mode([mode])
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
        yield Complaint("15.4.2.1", message, (*_CODES, "availability-bids")), unbid

    both_products = day_ahead & bids.given("ten_minute") & bids.given("thirty_minute")
    message = "Both non-synchronized products are priced; the start time decides which counts."
    yield Complaint("15.4.2.1", message, ("one-non-synchronized-product",)), both_products

    above_limit = rows_where(bids.amounts["minimum_mw"] > bids.amounts["uol_n_mw"])
    message = "Minimum generation is above the upper limit; the unit may be derated."
    yield Complaint("2.5", message), above_limit

    message = "The type code is not one of the four known, so the mode went unchecked."
    yield Complaint("4.4.1.2", message, _CODES), ~bids.in_mode(MODES.values())


def for_comparing(bids: Bids) -> pl.DataFrame:
    """What `doubtful_changes` needs of each bid."""
    names = ("type", "price_1", *_COST_COLUMNS.values())
    return bids.table.frame.with_columns(**{name: bids.amounts[name].floats() for name in names})


def doubtful_changes(bids: pl.DataFrame) -> Complaints:
    """Changes in real time that are barred only after a Day-Ahead schedule, which no file shows.

    Each complaint comes with the generator of each such bid.
    """
    day_ahead = bids.filter(~pl.col("real_time"))
    real_time = bids.filter(pl.col("real_time"))
    pairs = day_ahead.join(real_time, on=["resource", TIME], suffix=" later")
    for complaint, condition in (_changed_mode(), _raised_cost(), _raised_energy_bid()):
        yield complaint, pairs.filter(condition)["resource"]


def _changed_mode() -> tuple[Complaint, pl.Expr]:
    barred = (
        (pl.col("type") == first_code) & (pl.col("type later") == later_code)
        for (first_code, first), (later_code, later) in product(MODES.items(), repeat=2)
        if not energy.real_time_bid_mode_allowed(first, later, iso_approved=True)
    )
    message = "The mode changes in real time, which is barred if it was scheduled Day-Ahead."
    return Complaint("4.4.1.2.1", message, _CODES), pl.any_horizontal(barred)


def _raised_cost() -> tuple[Complaint, pl.Expr]:
    barred = (
        (pl.col("type later") == code) & _rises(column)
        for (bid, column), (code, mode) in product(_COST_COLUMNS.items(), MODES.items())
        if not energy.real_time_bid_increase_allowed(bid, mode, scheduled_day_ahead=True)
    )
    message = "A minimum generation or regulation bid rises in real time: barred if scheduled."
    return Complaint("4.4.1.2.1", message), pl.any_horizontal(barred)


def _raised_energy_bid() -> tuple[Complaint, pl.Expr]:
    """Only the first step is compared, as it is the one that any schedule would cover."""
    barred = (
        (pl.col("type") == code) & (pl.col("type later") == code) & _rises("price_1")
        for code, mode in MODES.items()
        if not energy.real_time_bid_increase_allowed(
            "incremental_energy", mode, scheduled_day_ahead=True
        )
    )
    message = "A Self-Committed Fixed unit's Energy Bid rises in real time: barred if scheduled."
    readings = (*_CODES, "real-time-bid-increases")
    return Complaint("4.4.1.2.1", message, readings), pl.any_horizontal(barred)


def _rises(column: str) -> pl.Expr:
    return pl.col(f"{column} later") > pl.col(column)


def _any(columns: Iterable[pl.Series]) -> pl.Series:
    return pl.select(pl.any_horizontal(columns)).to_series()
