"""NYISO's masked bids against the bid rules. What the file cannot show is only a question."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, cast

import polars as pl
from attrs import Factory, define, frozen

from tariff import energy, regulation, reserves
from tariff.findings.finding import MAX_FINDINGS, Finding, UndatedFinding
from tariff.findings.periods import Period
from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, Market
from tariff.postings.bids import AVAILABILITY, MODES, POINTS, Bids
from tariff.tables.exact.column import rows_where
from tariff.tables.parsing.instants import TIME

Check = tuple[str, str, pl.Series]  # a section, what is wrong or in doubt, and in which rows


@frozen
class Question:
    """Bids that would break a rule, unless something that the file does not show excuses them."""

    section: str
    message: str
    bids: int
    generators: int


@define
class BidChecker:
    timeline: list[Period]
    findings: list[Finding] = Factory(list)
    editions: dict[str, None] = Factory(dict)
    uncovered: int = 0
    unlisted: int = 0
    _doubts: dict[tuple[str, str], Counter[str]] = Factory(dict)
    _seen: list[pl.DataFrame] = Factory(list)

    @property
    def times(self) -> pl.Series:
        return pl.concat([pl.Series(TIME, dtype=pl.Int64), *(each[TIME] for each in self._seen)])

    def add(self, bids: Bids) -> None:
        table = bids.table
        for period in self.timeline:
            inside, edition = (
                table[TIME].is_between(period.start, period.end, "left"),
                period.edition,
            )
            if not inside.any():
                continue
            if not edition or not (edition.has("energy") and edition.has("regulation")):
                self.uncovered += int(inside.sum())
                continue
            self.editions[edition.name] = None
            for section, message, rows in _breaches(bids, edition):
                self._record(bids, edition.cite(section), message, (rows & inside).arg_true())
            for section, message, rows in _doubts(bids, edition):
                self._ask(edition.cite(section), message, table["resource"].filter(rows & inside))
            costs = {
                name: bids.amounts[name].floats()
                for name in ("type", "minimum_cost", "regulation_bid")
            }
            self._seen.append(table.frame.with_columns(**costs).filter(inside))

    def _record(self, bids: Bids, section: str, message: str, rows: pl.Series) -> None:
        table, room = bids.table, MAX_FINDINGS - len(self.findings)
        self.unlisted += max(0, len(rows) - room)
        for index in rows.head(room):
            found = UndatedFinding(
                "violation", "bid", section, (), f"{table.place(index)}: {message}"
            )
            market = "real_time" if table["real_time"][index] else "day_ahead"
            self.findings.append(
                found.at(table[TIME][index], cast(Market, market), table["resource"][index])
            )

    def _ask(self, section: str, message: str, generators: pl.Series) -> None:
        if len(generators):
            self._doubts.setdefault((section, message), Counter()).update(generators)

    def questions(self) -> tuple[Question, ...]:
        for section, message, generators in _changes(pl.concat(self._seen)) if self._seen else ():
            self._ask(section, message, generators)
        return tuple(Question(*key, own.total(), len(own)) for key, own in self._doubts.items())


def _breaches(bids: Bids, edition: Edition) -> Iterator[Check]:
    amounts = bids.amounts
    steps = edition.energy.bid_steps
    yield (
        "4.4.1.2.4",
        f"the Energy Bid has more than {steps} steps, or does not rise.",
        _ill_formed(bids, edition),
    )
    yield (
        "2.5",
        "the emergency limit is below the normal one.",
        rows_where(amounts["uol_e_mw"] < amounts["uol_n_mw"]),
    )
    assigned = reserves.real_time_availability_bid(edition=edition)
    priced = (
        rows_where(amounts[n] > assigned) | rows_where(amounts[n] < assigned) for n in AVAILABILITY
    )
    yield (
        "15.4.3.1",
        "a real-time Availability Bid is not $0.",
        _any(priced) & bids.table["real_time"],
    )
    fixed = bids.in_mode(set(MODES.values()) - set(FLEXIBLE))
    yield (
        "15.4.1.2",
        "a fixed mode offers reserve.",
        fixed & _any(rows_where(amounts[n] > 0) for n in AVAILABILITY),
    )
    offered = rows_where(amounts["regulation_mw"] > 0)
    for mode in MODES.values():
        answer = regulation.regulation_eligibility(mode, False, True, True, edition=edition)
        if not answer.eligible:
            yield (
                answer.clause,
                f"it offers regulation, but {answer.reason}.",
                offered & bids.in_mode([mode]),
            )
    for capacity, movement in product((None, 0), repeat=2):
        if not regulation.regulation_bid_complete(0, capacity, movement, True, edition=edition):
            rows = (bids.given("regulation_bid") == (capacity == 0)) & (
                bids.given("movement_bid") == (movement == 0)
            )
            yield "15.3.2.1", "the regulation offer lacks one of its two prices.", offered & rows


def _ill_formed(bids: Bids, edition: Edition) -> pl.Series:
    """The rule takes the bids of each pattern of points at once, as columns."""
    pattern = pl.select(
        pl.sum_horizontal(bids.given(f"mw_{n}").cast(pl.Int32) * 2**n for n in POINTS)
    ).to_series()
    wrong = pl.repeat(False, len(pattern), eager=True)
    for bits in filter(None, pattern.unique()):
        rows = (pattern == bits).arg_true()
        bid: Any = [
            {
                "up_to_mw": bids.amounts[f"mw_{n}"].gather(rows),
                "price": bids.amounts[f"price_{n}"].gather(rows),
            }
            for n in POINTS
            if bits >> n & 1
        ]
        rising = energy.energy_bid_well_formed(bid, edition=edition)
        wrong.scatter(rows, (not rising) if isinstance(rising, bool) else ~rows_where(rising))
    return wrong


def _doubts(bids: Bids, edition: Edition) -> Iterator[Check]:
    amounts, day_ahead = bids.amounts, ~bids.table["real_time"]
    if not reserves.day_ahead_availability_bid(None, edition=edition).accepted:
        none = day_ahead & bids.in_mode(FLEXIBLE) & ~_any(map(bids.given, AVAILABILITY))
        yield (
            "15.4.2.1",
            "A flexible unit has no Availability Bid; it may be wind, or unable to supply reserve.",
            none,
        )
    both = day_ahead & bids.given("ten_minute") & bids.given("thirty_minute")
    yield (
        "15.4.2.1",
        "Both non-synchronized products are priced; the start time decides which counts.",
        both,
    )
    yield (
        "2.5",
        "Minimum generation is above the upper limit; the unit may be derated.",
        rows_where(amounts["minimum_mw"] > amounts["uol_n_mw"]),
    )
    yield (
        "4.4.1.2",
        "The type code is not one of the four known, so the mode went unchecked.",
        ~bids.in_mode(MODES.values()),
    )


def _changes(bids: pl.DataFrame) -> Iterator[Check]:
    """These are barred only if the unit was scheduled Day-Ahead, which the file does not say."""
    real_time = pl.col("real_time")
    both = bids.filter(~real_time).join(
        bids.filter(real_time), on=["resource", TIME], suffix=" later"
    )
    for (before, first), (after, then) in product(MODES.items(), repeat=2):
        if not energy.real_time_bid_mode_allowed(first, then, iso_approved=True):
            changed = both.filter((pl.col("type") == before) & (pl.col("type later") == after))
            yield (
                "4.4.1.2.1",
                "The mode changes in real time, which is barred if it was scheduled Day-Ahead.",
                changed["resource"],
            )
    raised = both.filter(
        pl.any_horizontal(
            pl.col(f"{n} later") > pl.col(n) for n in ("minimum_cost", "regulation_bid")
        )
    )
    yield (
        "4.4.1.2.1",
        "A minimum generation or regulation bid rises in real time: barred if scheduled.",
        raised["resource"],
    )


def _any(columns: Iterable[pl.Series]) -> pl.Series:
    return pl.select(pl.any_horizontal(columns)).to_series()
