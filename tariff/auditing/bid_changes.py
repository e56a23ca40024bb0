"""Changes to a bid in real time that 4.4.1.2.1 bars after a Day-Ahead schedule.

No file shows the schedules, so each is only a question. It comes with each bid's generator.
"""

from itertools import product
from typing import Literal, NamedTuple

import polars as pl

from tariff import energy
from tariff.auditing.bid_rules import CODES, Complaint, Complaints
from tariff.postings.bids import MODES, POINTS, Bids
from tariff.tables.parsing.instants import TIME

_COSTS: dict[str, Literal["minimum_generation", "regulation"]] = {  # the kind of bid in each column
    "minimum_cost": "minimum_generation",
    "regulation_bid": "regulation",
    "movement_bid": "regulation",
}
_GENERATOR_AND_HOUR = ["resource", TIME]


class KeptBids(NamedTuple):
    """What is kept of a batch until both markets have been read."""

    costs: pl.DataFrame  # a row for each bid, with its mode and its fixed costs
    steps: pl.DataFrame  # a row for each step of an Energy Bid that may not be raised

    @staticmethod
    def of(bids: Bids, wanted: pl.Series) -> "KeptBids":
        """Keep the `wanted` rows."""
        costs = {name: bids.amounts[name].floats() for name in ("type", *_COSTS)}
        barred_modes = [
            mode
            for mode in MODES.values()
            if not energy.real_time_bid_increase_allowed(
                "incremental_energy", mode, scheduled_day_ahead=True
            )
        ]
        return KeptBids(
            costs=bids.table.frame.with_columns(**costs).filter(wanted),
            steps=_steps(bids, wanted & bids.in_mode(barred_modes)),
        )


def _steps(bids: Bids, wanted: pl.Series) -> pl.DataFrame:
    """Each step's price and its span above minimum generation (the reading bid-below-minimum)."""
    minimum_mw = bids.amounts["minimum_mw"].floats()
    previous_mw = minimum_mw
    steps = []
    for n in POINTS:
        to_mw = bids.amounts[f"mw_{n}"].floats()
        step = bids.table.frame.with_columns(
            from_mw=pl.max_horizontal(minimum_mw, previous_mw, 0),
            to_mw=to_mw,
            price=bids.amounts[f"price_{n}"].floats(),
        )
        steps.append(step.filter(wanted & to_mw.is_not_null()))
        previous_mw = to_mw
    return pl.concat(steps)


def doubtful_changes(kept: list[KeptBids]) -> Complaints:
    costs = _paired(pl.concat(batch.costs for batch in kept))
    yield _changed_mode(costs)
    yield _raised_cost(costs)
    yield _raised_energy_bid(_paired(pl.concat(batch.steps for batch in kept)))


def _paired(rows: pl.DataFrame) -> pl.DataFrame:
    """Each Day-Ahead row beside each real-time one, whose columns end in " later"."""
    day_ahead = rows.filter(~pl.col("real_time"))
    return day_ahead.join(rows.filter("real_time"), on=_GENERATOR_AND_HOUR, suffix=" later")


def _changed_mode(pairs: pl.DataFrame) -> tuple[Complaint, pl.Series]:
    barred = pl.any_horizontal(
        (pl.col("type") == first_code) & (pl.col("type later") == later_code)
        for (first_code, first), (later_code, later) in product(MODES.items(), repeat=2)
        if not energy.real_time_bid_mode_allowed(first, later, iso_approved=True)
    )
    message = "The mode changes in real time, which is barred if it was scheduled Day-Ahead."
    return Complaint("4.4.1.2.1", message, CODES), pairs.filter(barred)["resource"]


def _raised_cost(pairs: pl.DataFrame) -> tuple[Complaint, pl.Series]:
    barred = pl.any_horizontal(
        (pl.col("type later") == code) & _rises(column)
        for (column, bid), (code, mode) in product(_COSTS.items(), MODES.items())
        if not energy.real_time_bid_increase_allowed(bid, mode, scheduled_day_ahead=True)
    )
    message = "A minimum generation or regulation bid rises in real time: barred if scheduled."
    return Complaint("4.4.1.2.1", message), pairs.filter(barred)["resource"]


def _raised_energy_bid(pairs_of_steps: pl.DataFrame) -> tuple[Complaint, pl.Series]:
    """Some MW that is offered in both markets costs more in real time."""
    shared_from_mw = pl.max_horizontal("from_mw", "from_mw later")
    shared_to_mw = pl.min_horizontal("to_mw", "to_mw later")
    raised = pairs_of_steps.filter(shared_from_mw < shared_to_mw, _rises("price"))
    message = "A Self-Committed Fixed unit's Energy Bid rises in real time: barred if scheduled."
    complaint = Complaint("4.4.1.2.1", message, (*CODES, "real-time-bid-increases"))
    return complaint, raised.unique(_GENERATOR_AND_HOUR)["resource"]


def _rises(column: str) -> pl.Expr:
    return pl.col(f"{column} later") > pl.col(column)
