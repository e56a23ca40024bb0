"""Schedules that RTC sets and RTD keeps: transactions and ISO-Committed Fixed units (4.4.1.4)."""

from collections.abc import Mapping

from attrs import Factory, evolve, frozen

from tariff.clearing.case import Interval, Offer, Transaction
from tariff.ground.numbers import N


@frozen
class ScheduleHolder:
    """Writes schedules into intervals. A `scheduled_mw` that the case gives is left as it is."""

    notes: dict[str, None] = Factory(dict)
    _offers: dict[tuple[int, N], tuple[Offer, Offer]] = Factory(dict)  # as given, and as held

    def held(self, interval: Interval, energy_mw: Mapping[str, N]) -> Interval:
        """`energy_mw` is by name, and is below zero for an export."""
        resources = tuple(
            self._offer(offer, energy_mw.get(offer.name))
            if offer.bid_mode == "iso_committed_fixed"
            else offer
            for offer in interval.resources
        )
        trades = (self._trade(each, energy_mw.get(each.name)) for each in interval.transactions)
        return evolve(interval, resources=resources, transactions=tuple(trades))

    def _offer(self, offer: Offer, mw: N | None) -> Offer:
        """Intervals go on sharing their offers, which saves working each out again."""
        if mw is None or offer.scheduled_mw is not None:
            self._note(offer, mw)
            return offer
        key = (id(offer), mw)
        if key not in self._offers:
            self._offers[key] = (offer, evolve(offer, scheduled_mw=mw))
        return self._offers[key][1]

    def _trade(self, trade: Transaction, mw: N | None) -> Transaction:
        """It is cut to what it still offers."""
        if mw is None or trade.scheduled_mw is not None:
            self._note(trade, None if mw is None else abs(mw))
            return trade
        return evolve(trade, scheduled_mw=min(abs(mw), trade.mw))

    def _note(self, seller: Offer | Transaction, mw: N | None) -> None:
        name = seller.name
        if seller.scheduled_mw is None:
            self.notes[f"The commitment has no schedule for {name}, so RTD dispatches it."] = None
        elif mw is not None and mw != seller.scheduled_mw:
            self.notes[f"The case's scheduled_mw for {name} overrules the commitment's."] = None
