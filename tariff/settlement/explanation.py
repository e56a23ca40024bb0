"""One resource's hour, taken down to its intervals and worked again in plain fractions."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from attrs import frozen

from tariff.catalog.rules import RULES
from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.numbers import N, rounded, total
from tariff.settlement.charges import CHARGES
from tariff.settlement.coverage import Coverage
from tariff.settlement.engine import charges
from tariff.settlement.pricing import Awards
from tariff.settlement.schedules import HOURS
from tariff.settlement.settler import Settler
from tariff.tables.times import TIME, instant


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
    priced = (
        [each for rows in day_ahead for each in engine.quantities(rows, None)]
        if settler.only != "real_time"
        else []
    )
    if settler.only != "day_ahead":
        real_time += Coverage(engine, awards, engine.real_time(real_time, awards)).absent_rows()
        priced += [each for rows in real_time for each in engine.quantities(rows, awards)]

    for charge in CHARGES:
        terms = []
        for edition, rows, found in (each for each in priced if charge in charges(each[2])):
            for index, time in enumerate(rows.table[TIME]):
                values = {name: found[name].at(index) for name in charge.inputs.values()}
                inputs = {argument: values[name] for argument, name in charge.inputs.items()}
                terms.append(Term(local(time), inputs, charge.amount(values, edition)))
        if any(mw for term in terms for name, mw in term.inputs.items() if name.endswith("_mw")):
            amount = total(
                rounded(t.amount) if engine.rounding == "interval" else t.amount for t in terms
            )
            rule = RULES[charge.rule.__name__]
            yield Explanation(
                resource,
                local(start),
                charge.product,
                charge.settlement,
                rule.name,
                priced[0][0].cite(charge.section),
                (*rule.readings, "rounding"),
                tuple(sorted(terms, key=lambda term: term.time.timestamp())),
                rounded(amount) if engine.rounding == "hour" else amount,
            )
