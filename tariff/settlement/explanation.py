"""One resource's hour, taken down to its intervals and worked again in plain fractions."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import groupby

from attrs import evolve, frozen

from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.settlement.charges import CHARGES, SELF_SUPPLY, Charge
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.missing_intervals import Coverage
from tariff.settlement.payments.settler import Settler
from tariff.settlement.self_supply import SelfSupply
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
    engine = settler.engine
    if resource not in engine.fleet.numbers:
        raise unknown("resource", resource, engine.fleet.names)
    start = instant(hour.isoformat() if isinstance(hour, datetime) else hour, "hour")
    if start % HOUR:
        raise TariffError(f"{stamp(start)} is not on the hour")
    key = engine.fleet.numbers[resource] * HOURS + start // HOUR
    day_ahead, real_time = (
        settler.select(m, lambda keys: keys == key) for m in ("day_ahead", "real_time")
    )
    if not day_ahead and not real_time:
        raise TariffError(
            f"{shown(resource)} has no schedule for the hour beginning {stamp(start)}"
        )
    awards = Awards.of(day_ahead)
    priced = [
        each
        for rows in day_ahead
        if settler.only != "real_time"
        for each in engine.priced(rows, None)
    ]
    if settler.only != "day_ahead":
        real_time = list(settler.spread(real_time))
        real_time += Coverage(
            engine, awards, engine.real_time(real_time, awards), settler.holder
        ).absent_rows()
        priced += [each for rows in real_time for each in engine.priced(rows, awards)]
    terms: dict[Charge, list[Term]] = {charge: [] for charge in CHARGES}
    for edition, rows, own in priced:
        for each in own:
            for index, time in enumerate(rows.table[TIME]):
                if each.where is None or each.where[index]:
                    terms[each.charge].append(Term(local(time), *each.row(index, edition)))
    reserves = ZERO
    for charge, found in terms.items():
        if any(
            value
            for term in found
            for name, value in term.inputs.items()
            if "mw" in name or name == "charge"
        ):
            found.sort(key=lambda term: term.time.timestamp())
            line = _line(found, settler)
            reserves += line if charge.product in PRODUCTS else ZERO
            rule = charge.rule
            readings = (
                *rule.readings,
                "rounding",
                *(
                    ["held-periods"]
                    if settler.holder.seconds and charge.settlement != "day_ahead"
                    else []
                ),
            )
            listed = tuple(
                _netted(t, reserves, engine.fleet, resource) if charge is SELF_SUPPLY else t
                for t in found
            )
            section = priced[0][0].cite(charge.section)
            yield Explanation(
                resource,
                local(start),
                charge.product,
                charge.settlement,
                rule.name,
                section,
                readings,
                listed,
                line,
            )


def _line(terms: list[Term], settler: Settler) -> N:
    rates, rounding = settler.engine.pricer.real_time, settler.engine.rounding
    if rounding == "interval":  # the parts of one posted interval are rounded together
        posted = [bisect_left(rates.stamps, term.time.timestamp()) for term in terms]
        groups = groupby(zip(posted, terms, strict=True), lambda pair: pair[0])
        return total(rounded(total(term.amount for _, term in group)) for _, group in groups)
    amount = total(term.amount for term in terms)
    return rounded(amount) if rounding == "hour" else amount


def _netted(term: Term, market_value: N, fleet: Fleet, resource: str) -> Term:
    """The charge beside the hour's reserve lines, and what is left of it after them."""
    charge = term.inputs["charge"]
    net = SelfSupply.of(fleet, fleet.numbers[resource], charge, market_value).net_charge
    return evolve(term, inputs={"charge": charge, "market_value": market_value, "net_charge": net})
