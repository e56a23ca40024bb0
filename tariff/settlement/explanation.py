"""One resource's hour, taken down to its intervals and worked again in plain fractions."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.reserves import self_supply_charge
from tariff.settlement.charges import CHARGES, SELF_SUPPLY, Charge
from tariff.settlement.inputs.keys import pack_key
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.calculator import ChargedBatch, PaymentCalculator
from tariff.settlement.payments.settler import Settler
from tariff.settlement.self_supply import may_self_supply
from tariff.tables.parsing.instants import TIME, instant


@frozen
class Term:
    """One application of a rule: an hour Day-Ahead, or one real-time interval."""

    time: datetime
    inputs: Mapping[str, N]
    amount: N


@frozen
class Explanation:
    """One line. `amount` is rounded as the settlement was, except that a day is not rounded."""

    resource: str
    hour_beginning: datetime
    product: str
    settlement: str
    rule: str
    section: str
    readings: tuple[str, ...]
    terms: tuple[Term, ...]
    amount: N


def explain(settler: Settler, resource: str, hour: datetime | str) -> Iterator[Explanation]:
    """Each line of one resource's hour that has anything to settle, in the order of CHARGES."""
    resource_index = settler.resource_index
    if resource not in resource_index.numbers:
        raise unknown("resource", resource, resource_index.names)
    start = _hour_start(hour)
    key = pack_key(resource_index.numbers[resource], start // HOUR)
    charged_batches = charges_on(settler, lambda keys: keys == key)
    if not charged_batches and not settler.select("day_ahead", lambda keys: keys == key):
        hour_beginning = f"the hour beginning {stamp(start)}"
        raise TariffError(f"{shown(resource)} has no schedule for {hour_beginning}")
    reserve_value = ZERO  # of the reserve lines so far, which all come before Self-Supply
    for charge, terms in _terms_by_charge(charged_batches).items():
        amount = _line_amount(terms, settler.calculator)
        if charge.product in PRODUCTS:
            reserve_value += amount
        if charge is SELF_SUPPLY:
            listed = resource_index.listed_resource(resource_index.numbers[resource])
            qualifies = may_self_supply(listed, [charged.edition for charged in charged_batches])
            terms = [_netted(term, reserve_value, qualifies) for term in terms]
        yield Explanation(
            resource=resource,
            hour_beginning=local(start),
            product=charge.product,
            settlement=charge.settlement,
            rule=charge.rule.name,
            section=charged_batches[0].edition.cite(charge.section),
            readings=_readings(charge, settler),
            terms=tuple(terms),
            amount=amount,
        )


def _hour_start(hour: datetime | str) -> int:
    start = instant(hour.isoformat() if isinstance(hour, datetime) else hour, "hour")
    if start % HOUR:
        raise TariffError(f"{stamp(start)} is not on the hour")
    return start


def charges_on(settler: Settler, is_wanted: Callable[[pl.Series], pl.Series]) -> list[ChargedBatch]:
    """Read the rows with some keys again, and find their charges just as the settlement did."""
    day_ahead = settler.select("day_ahead", is_wanted)
    real_time = settler.select("real_time", is_wanted)
    calculator = settler.calculator
    awards = Awards.of(day_ahead)
    charged_batches: list[ChargedBatch] = []
    if settler.only != "real_time":
        for batch in day_ahead:
            charged_batches += calculator.day_ahead_charges(batch)
    if settler.only != "day_ahead":
        given = list(settler.spread(real_time))
        missing = settler.missing_intervals(awards, calculator.real_time_sums(given, awards))
        zeros = list(missing.rows_of_zeros())
        for batch in given + zeros:
            charged_batches += calculator.real_time_charges(batch, awards)
    return charged_batches


def _terms_by_charge(charged_batches: list[ChargedBatch]) -> dict[Charge, list[Term]]:
    """Each charge's terms in order of time. A charge whose quantities are all zero is left out."""
    terms: dict[Charge, list[Term]] = {charge: [] for charge in CHARGES}
    with_quantity = set()
    for charged in charged_batches:
        for due in charged.charges:
            for row, time in enumerate(charged.batch.table[TIME]):
                if due.where is not None and not due.where[row]:
                    continue
                worked = due.row(row, charged.edition)
                terms[due.charge].append(Term(local(time), worked.numbers, worked.amount))
                if worked.has_quantity:
                    with_quantity.add(due.charge)
    return {
        charge: sorted(terms[charge], key=lambda term: term.time.timestamp())
        for charge in CHARGES
        if charge in with_quantity
    }


def _line_amount(terms: list[Term], calculator: PaymentCalculator) -> N:
    """Add up one line's terms, rounding where the settlement did within the hour."""
    if calculator.rounding == "interval":  # the parts of one posted interval are rounded together
        by_interval: dict[int, list[N]] = {}
        for term in terms:
            interval = bisect_left(calculator.real_time_prices.stamps, term.time.timestamp())
            by_interval.setdefault(interval, []).append(term.amount)
        return total(rounded(total(parts)) for parts in by_interval.values())
    amount = total(term.amount for term in terms)
    return rounded(amount) if calculator.rounding == "hour" else amount


def _readings(charge: Charge, settler: Settler) -> tuple[str, ...]:
    readings = [*charge.rule.readings, "rounding"]
    if settler.held_periods.seconds and charge.market == "real_time":
        readings.append("held-periods")
    return tuple(readings)


def _netted(term: Term, market_value: N, qualifies: bool) -> Term:
    """The charge beside the hour's reserve lines, and what is left of it after them."""
    charge = term.inputs["charge"]
    net = self_supply_charge(charge, market_value, qualifies)
    return evolve(term, inputs={"charge": charge, "market_value": market_value, "net_charge": net})
