"""`tariff settle` as a function."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, cast

import polars as pl

from tariff.findings.finding import Finding, in_order, readings_of
from tariff.findings.periods import periods
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import LONG_ISLAND, MARKETS, ZONES, Market
from tariff.ground.numbers import Price, Share, decimal, require
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.postings.prices import read_prices
from tariff.settlement.charges import BALANCING, CAPACITY, CHARGES, MOVEMENT, PERFORMANCE, Charge
from tariff.settlement.checks.schedule_limits import Checker
from tariff.settlement.inputs.headings import Columns
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.settlement.inputs.resources import read_units
from tariff.settlement.inputs.schedules import ScheduleReader
from tariff.settlement.payments.batch_sums import Engine
from tariff.settlement.payments.capacity_arguments import Pricer
from tariff.settlement.payments.energy_arguments import EnergyPricer
from tariff.settlement.payments.ledger import Rounding
from tariff.settlement.payments.settler import Settled, Settler
from tariff.settlement.prices.held_periods import HOLDS, Hold, Holder
from tariff.settlement.prices.lookup import Rates, with_long_island
from tariff.settlement.reconcile.differences import Difference, reconcile
from tariff.settlement.reconcile.findings import findings_for
from tariff.settlement.reconcile.statement import Statement, read_statement
from tariff.settlement.result import Settlement, totals_by
from tariff.settlement.self_supply import self_supply
from tariff.tables.files.reader import Reader, Source

_EVERYONE = re.compile(
    r"all( \w+)?|.*\b(fleet|portfolio|sum|combined(?!.cycle)|overall|total)\b.*", re.I
)


def settle(
    day_ahead: Source,
    real_time: Source,
    prices: Source | Iterable[Source],
    *,
    resources: Source = None,
    statement: Source = None,
    statement_columns: Mapping[str, str] | None = None,
    tolerance: Number = "0.005",
    rounding: str = "hour",
    missing_is_zero: bool = False,
    only: Literal["day_ahead", "real_time"] | None = None,
    payment_scaling_factor: Number | None = None,
    edition: EditionLike = None,
    hold: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    market: Market | None = None,
) -> Settlement:
    """Settle schedules at posted prices. Each table is a path, or a pandas or Polars frame.

    A workbook or folder may be given for several tables, and `book.xlsx#Sheet` names one sheet.

    day_ahead, real_time: the schedules, in MW.
    prices: NYISO's posted prices, or a list of them.
    resources: a table of resources, to check eligibility and limits against.
    statement: what was billed, to reconcile against.
    statement_columns: the statement's own headings, as {"amount": "Net $"}.
    tolerance: the dollars by which a statement's line may differ.
    rounding: when to round to the cent: "hour", "interval", "day" or "never".
    missing_is_zero: take missing real-time rows and blank MW as zero.
    only: settle one market, "day_ahead" or "real_time".
    payment_scaling_factor: the PSF of 15.3.5.4.1; by default the edition's.
    edition: a name, a file or an Edition; by default the one in force for each interval.
    hold: "5min", "15min" or "1h", if each real-time row's MW holds for that whole period.
    columns: your own headings in any table, as {"regulation_mw": "Reg Award"}.
    market: "day_ahead" or "real_time", for price files that do not show which they are.
    """
    timeline, reader = periods(edition), Reader()
    require(statement is not None or not statement_columns, "statement columns need a statement")
    slack = check(Price, "tolerance")(tolerance)
    scaling = check(Share | None, "payment scaling factor")(payment_scaling_factor)
    held = HOLDS.get(check(Hold | None, "hold")(hold))
    named = Columns(
        {field: [h] if isinstance(h, str) else h for field, h in (columns or {}).items()}
    )
    fleet = Fleet(None if resources is None else read_units(resources, reader, named))
    checker = None if fleet.units is None else Checker(fleet, timeline)
    posted = read_prices(
        prices, reader, market=check(Market | None, "market")(market), generators=True
    )
    if reader.declined and not posted.reports:
        raise TariffError(reader.declined[0])
    (hourly, wrong_hours), (intervals, wrong_intervals) = (
        with_long_island(Rates.of(posted.report("ancillary", each)), timeline) for each in MARKETS
    )
    intervals = intervals.split(held) if held else intervals
    energy = EnergyPricer(
        posted.report("lbmp", "real_time"), posted.generators, fleet, reader.caveats
    )
    pricer = Pricer(hourly, intervals, energy, scaling, missing_is_zero, reader.caveats)
    engine = Engine(pricer, timeline, check(Rounding, "rounding")(rounding), fleet)
    schedules, only = (
        ScheduleReader(fleet, named, missing_is_zero),
        check(Market | None, "only")(only),
    )
    settler = Settler(day_ahead, real_time, engine, only, schedules, Holder(held, intervals))
    batches = [settler.read(each, reader) for each in MARKETS]
    settled = settler.settle(*(map(checker.watching, batches) if checker else batches))

    keys = pl.concat([part.keys for part in settled.ledger.parts])
    hours = keys % HOURS * HOUR
    last = cast(int, hours.max() or 0)
    used = [
        p.edition for p in timeline if p.edition and hours.is_between(p.start, p.end, "left").any()
    ]
    findings = settled.findings + (checker.findings if checker else [])
    findings += _on_long_island(wrong_hours + wrong_intervals, settler, keys)
    differences: list[Difference] = []
    notes = [note for each in used for note in later_amendments(each, last)]
    checked = ["eligibility, maximum levels and the capacity sum"] if checker else []
    billed = None
    if statement is not None:
        kinds = settled.ledger.charges | {
            c for c in CHARGES if c.product in CAPACITY and only in (None, _market(c))
        }
        billed = read_statement(statement, statement_columns or {}, named, fleet, kinds, reader)
    if billed:
        differences, overflow = reconcile(settler, settled.ledger, billed, slack)
        notes += filter(None, [overflow])
        checked.append(f"the statement, to within ${decimal(slack)} a line")
    named.check()
    caveats, remarks = reader.remarks()
    caveats += _caveats(settler, settled, billed)
    regulating = any(charge.product == "regulation" for charge in settled.ledger.charges)
    findings = list(in_order(findings))
    if billed and differences:
        span = billed.hours_in_a_line(hours.n_unique())
        findings += findings_for(differences, settler, settled.ledger, hours, span)
    readings = (*_readings(settled, held=bool(held), checked=bool(checker)), *readings_of(findings))
    return Settlement(
        rounding=engine.rounding,
        editions=tuple(dict.fromkeys(each.name for each in used)),
        totals=totals_by("resource", settled.ledger, fleet.names),
        findings=tuple(findings),
        differences=tuple(differences),
        caveats=tuple(caveats),
        checked=tuple(checked),
        unchecked=(
            *caveats,
            *remarks,
            *notes,
            *(checker.notes if checker else ["Eligibility and limits: give --resources."]),
            *([] if billed else ["What was billed: give --statement."]),
            *([AS_OF_2015] if regulating else []),
            "The posted prices themselves (run `tariff audit`), and other energy payments.",
            "Guarantee and margin assurance payments, whose attachments we do not hold.",
        ),
        readings=tuple(dict.fromkeys(readings)),
        inputs=tuple(reader.inputs),
        self_supply=tuple(self_supply(settled.ledger, fleet)),
        settler=settler,
        ledger=settled.ledger,
        compared_by=billed.level if billed else None,
    )


def _readings(settled: Settled, *, held: bool, checked: bool) -> list[str]:
    """The readings that the amounts, and any checks of the schedules, depend on."""
    charges = [charge for charge in CHARGES if charge in settled.ledger.charges]
    readings = ["time-factor", "real-time-pays-deviations", "rounding"]
    if held:
        readings.append("held-periods")
    if any(charge.product == "regulation" for charge in charges):
        readings.append("performance-floor")
    readings += [name for charge in charges for name in charge.rule.readings]
    if checked:
        readings += ["resource-kinds", "fixed-modes", "thirty-on-top-of-spinning"]
    return readings


def _market(charge: Charge) -> Market:
    return "day_ahead" if charge.settlement == "day_ahead" else "real_time"


def _caveats(settler: Settler, settled: Settled, billed: Statement | None) -> Iterator[str]:
    """What was left out or assumed, and could change the amount or hide a difference."""
    charges = settled.ledger.charges
    if settler.only:
        other = "Real-time" if settler.only == "day_ahead" else "Day-Ahead"
        yield f"{other} payments were left out, as asked."
    for name in filter(_EVERYONE.fullmatch, settler.engine.fleet.names):
        yield f"{shown(name)} was paid as a resource. If its rows are sums, label them Total."
    if settled.zero_rows:
        yield f"{count(settled.zero_rows, 'missing real-time row')} taken as zero, as asked."
    if settled.unawarded:
        yield f"{count(settled.unawarded, 'hour')} with no Day-Ahead row, taken as no award."
    if settled.unlisted:
        yield f"{count(settled.unlisted, 'more hour')} with real-time rows missing, not listed."
    if settled.partly_priced:
        yield "Some hours were settled only as far as the real-time prices go."
    if coarse := settler.engine.pricer.real_time.prices.coarse:
        yield f"The stamps in {coarse} have no seconds, so intervals may have had other lengths."
    if BALANCING["regulation"] in charges and PERFORMANCE not in charges:
        yield "Regulation's performance charge is left out: give performance_index."
    if BALANCING["regulation"] in charges and MOVEMENT not in charges:
        yield "Regulation movement is left out: give movement_mw and performance_index."
    if billed:
        yield f"The statement was compared by {billed.level}."
        if settler.only and "settlement" not in billed.by:
            yield "The statement has no settlement column, so may cover both markets."


def _on_long_island(findings: list[Finding], settler: Settler, keys: pl.Series) -> list[Finding]:
    """Keep the findings about LONGIL's price for the hours in which it was paid."""
    if not findings:
        return []
    there = pl.Series(settler.engine.fleet.zones, dtype=pl.UInt8) == ZONES.index(LONG_ISLAND)
    hours = set((keys.filter(there.gather(keys // HOURS)) % HOURS).unique())
    span = 25 if settler.engine.rounding == "day" else 1  # then a key is a whole day
    return [
        f
        for f in findings
        for hour in [(int(f.time.timestamp()) - (f.market == "real_time")) // HOUR]
        if hours.intersection(range(hour - span + 1, hour + 1))
    ]
