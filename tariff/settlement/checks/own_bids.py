"""A Day-Ahead schedule against the supplier's own bids (15.4.5.1, 15.3.4.1)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl
from attrs import Factory, define

from tariff.findings.finding import MAX_FINDINGS
from tariff.findings.timeline import EditionSpan
from tariff.findings.unchecked import count
from tariff.ground.clock import local
from tariff.ground.edition import Edition
from tariff.ground.market import LONG_ISLAND, PRODUCTS, ZONES
from tariff.ground.numbers import CENT, ZERO, rounded
from tariff.reserves import marginal_capacity_cost
from tariff.settlement.charges import CAPACITY, DAY_AHEAD
from tariff.settlement.checks import bid_questions
from tariff.settlement.checks.bid_questions import BidQuestion
from tariff.settlement.checks.lost_opportunity import Offer, energy_margins, lost_opportunity
from tariff.settlement.checks.spare_capacity import most_mw, offer_part, synchronization
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.inputs.schedule_columns import BIDS
from tariff.settlement.prices.reading import SettlementPrices
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.parsing.instants import TIME

_NO_LOST_OPPORTUNITY = (
    "Whether {} passed over: give energy_mw, energy_bid and the Day-Ahead LBMPs, or else "
    "lost_opportunity."
)
_NO_PRICE = "Whether {} passed over, as there is no price."
_NO_LIMIT = "Whether {} passed over in part: give the MW offered, or --resources."
_OFF_LINE = "Whether {} passed over in hours with no energy, taken as off line: give online."


@define
class OwnBidChecker:
    """Collects the questions on a Day-Ahead schedule as it is read."""

    prices: SettlementPrices
    resource_index: ResourceIndex
    timeline: list[EditionSpan]
    questions: list[BidQuestion] = Factory(list)
    energy_bid_headings: set[str] = Factory(set)  # of the columns that it used
    _bids: int = 0  # each is one product's, for one resource and hour
    _unasked: Counter[str] = Factory(Counter)  # bids, by the reason
    _unlisted: int = 0
    _notes: dict[str, None] = Factory(dict)

    def watching(self, batches: Iterable[ScheduleBatch]) -> Iterator[ScheduleBatch]:
        """Pass the batches on, checking each that has bids."""
        for batch in batches:
            if any(_bid(batch, product) for product in CAPACITY):
                for edition, part in batch.by_edition(self.timeline):
                    if edition.has("regulation"):
                        self._check(part, edition)
                    else:
                        self._notes[f"The bids, as {edition.name} has no rules for them."] = None
            yield batch

    @property
    def bids_weighed(self) -> int:
        """Those for which both questions were answered."""
        return self._bids - self._unasked.total()

    def largest_first(self) -> tuple[BidQuestion, ...]:
        return tuple(sorted(self.questions, key=lambda question: -(question.at_stake or ZERO)))

    def unchecked(self) -> Iterator[str]:
        yield from self._notes
        for reason, bids in self._unasked.items():
            if bids:
                yield reason.format(f"{count(bids, 'bid')} {'was' if bids == 1 else 'were'}")
        if self._unlisted:
            yield f"{count(self._unlisted, 'more question')} on the bids went unlisted."

    def _check(self, batch: ScheduleBatch, edition: Edition) -> None:
        hour = self.prices.day_ahead.find(batch.table[TIME])
        offers = {
            product: Offer(
                mw=batch.mw(product),
                price=self.prices.day_ahead.price(product, hour, batch.table["zone_number"]),
                bid=_bid(batch, product) or Column.missing(len(batch.table)),
            )
            for product in CAPACITY
        }
        energy = energy_margins(batch, self.prices.reports)
        headings = batch.table.headings
        self.energy_bid_headings.update(headings[name] for name in BIDS if name in batch.amounts)
        for product, offer in offers.items():
            if offer.bid.numerators.count():
                self._bids += offer.bid.numerators.count()
                self._ask_if_below_bid(batch, product, offer)
                forgone = lost_opportunity(
                    product, offers, energy, offer_part(batch, product, "lost_opportunity")
                )
                self._ask_if_passed_over(batch, product, offer, forgone, edition)

    def _ask_if_below_bid(self, batch: ScheduleBatch, product: str, offer: Offer) -> None:
        is_below = rows_where(offer.mw > 0) & rows_where(offer.price < offer.bid.rounded())
        for row in self._rows_to_list(is_below):
            mw, price, bid = (column.at(row) or ZERO for column in offer)
            explanations = [bid_questions.PASSES, bid_questions.MITIGATION, bid_questions.GUARANTEE]
            if product == "regulation":
                explanations.insert(0, bid_questions.MOVEMENT)
            elif ZONES[batch.table["zone_number"][row]] == LONG_ISLAND:
                explanations.insert(0, bid_questions.LONG_ISLAND)
            at_stake = rounded(mw * (bid - price))
            question = BidQuestion(
                kind="below_bid",
                **self._about(batch, row, product, offer),
                lost_opportunity=None,
                mw=mw,
                at_stake=at_stake,
                explanations=tuple(explanations),
                message=bid_questions.below_bid_message(product, mw, price, bid, at_stake),
            )
            self.questions.append(question)

    def _ask_if_passed_over(
        self, batch: ScheduleBatch, product: str, offer: Offer, forgone: Column, edition: Edition
    ) -> None:
        """Two prices are compared, each rounded to the cent, so a cent is allowed."""
        spare_mw = most_mw(batch, product, self.resource_index, edition) - offer.mw
        in_question = self._worth_asking(batch, product, offer, spare_mw, forgone)
        cost = Column.lift(marginal_capacity_cost(offer.bid.number, forgone.number))
        for row in self._rows_to_list(in_question & rows_where(offer.price > cost + CENT)):
            price, bid, lost = (each.at(row) or ZERO for each in (offer.price, offer.bid, forgone))
            mw = spare_mw.at(row)
            at_stake = None if mw is None else rounded(mw * (price - bid - lost))
            question = BidQuestion(
                kind="passed_over",
                **self._about(batch, row, product, offer),
                lost_opportunity=lost,
                mw=mw,
                at_stake=at_stake,
                explanations=tuple(_why_passed_over(batch, row, product)),
                message=bid_questions.passed_over_message(product, mw, price, bid, lost, at_stake),
            )
            self.questions.append(question)

    def _worth_asking(
        self, batch: ScheduleBatch, product: str, offer: Offer, spare_mw: Column, forgone: Column
    ) -> pl.Series:
        """The rows that could have held more. Those of which that is not known are counted."""
        state = synchronization(batch, self.resource_index)
        wrong_state = state.rules_out(product)
        has_bid = offer.bid.numerators.is_not_null()
        is_full = rows_where(spare_mw <= 0) & ~(wrong_state & state.is_guess)
        is_settled = rows_where(offer.price <= offer.bid + CENT) | is_full
        left = has_bid & ~is_settled & ~(wrong_state & ~state.is_guess)
        for reason, rows in (
            (_NO_PRICE, offer.price.numerators.is_null()),
            (_OFF_LINE, wrong_state),
            (_NO_LIMIT, spare_mw.numerators.is_null() & rows_where(offer.mw > 0)),
            (_NO_LOST_OPPORTUNITY, forgone.numerators.is_null()),
        ):
            self._unasked[reason] += int((left & rows).sum())
            left &= ~rows
        return left

    def _about(self, batch: ScheduleBatch, row: int, product: str, offer: Offer) -> dict[str, Any]:
        """The fields that both kinds of question have alike."""
        return {
            "section": DAY_AHEAD[product].section,
            "resource": self.resource_index.names[batch.table["resource_number"][row]],
            "hour_beginning": local(batch.table[TIME][row]),
            "product": product,
            "price": offer.price.at(row),
            "bid": offer.bid.at(row),
        }

    def _rows_to_list(self, rows: pl.Series) -> pl.Series:
        room = MAX_FINDINGS - len(self.questions)
        self._unlisted += max(0, int(rows.sum()) - room)
        return rows.arg_true().head(room)


def _bid(batch: ScheduleBatch, product: str) -> Column | None:
    """A bid that names no product is for each reserve product that the schedule has."""
    for_any = batch.amounts.get("bid") if product in PRODUCTS and product in batch.amounts else None
    return batch.amounts.get(f"{product}_bid") or for_any


def _why_passed_over(batch: ScheduleBatch, row: int, product: str) -> Iterator[str]:
    def is_given(column: Column | None) -> bool:
        return column is not None and column.at(row) is not None

    if product == "regulation":
        yield bid_questions.MOVEMENT
    if not is_given(offer_part(batch, product, "offered")):
        yield bid_questions.LIMIT
    if not is_given(offer_part(batch, product, "lost_opportunity")):
        if is_given(batch.amounts.get("bid_1_price")):
            yield bid_questions.BUS_PRICE
        yield bid_questions.OTHER_HOURS
    yield bid_questions.PASSES
