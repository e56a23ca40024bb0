"""`tariff settle` as a function."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, cast

import polars as pl

from tariff.catalog.rules import RULES
from tariff.findings.finding import Finding, UndatedFinding, in_order
from tariff.findings.periods import edition_at, periods
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import LONG_ISLAND, MARKETS, PRODUCTS, ZONES, Market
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
from tariff.settlement.reconcile.statement import Statement, read_statement
from tariff.settlement.result import Settlement, totals_by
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
    first, last = cast(int, hours.min() or 0), cast(int, hours.max() or 0)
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
    return Settlement(
        rounding=engine.rounding,
        editions=tuple(dict.fromkeys(each.name for each in used)),
        totals=totals_by("resource", settled.ledger, fleet.names),
        findings=(*in_order(findings), *(_finding(d, settler, first) for d in differences)),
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
        readings=("time-factor", "real-time-pays-deviations", "rounding")
        + (("held-periods",) if held else ())
        + (("performance-floor",) if regulating else ())
        + tuple(
            r
            for c in CHARGES[-4:]
            if c in settled.ledger.charges
            for r in RULES[c.rule.__name__].readings[:1]
        )
        + (("resource-kinds", "fixed-modes", "thirty-on-top-of-spinning") if checker else ()),
        inputs=tuple(reader.inputs),
        settler=settler,
        ledger=settled.ledger,
    )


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
    if any(finding.message.startswith("No real-time price") for finding in settled.findings):
        yield "Some hours were settled only as far as the real-time prices go."
    if coarse := settler.engine.pricer.real_time.prices.coarse:
        yield f"The stamps in {coarse} have no seconds, so intervals may have had other lengths."
    if BALANCING["regulation"] in charges and PERFORMANCE not in charges:
        yield "Regulation's performance charge is left out: give performance_index."
    if BALANCING["regulation"] in charges and MOVEMENT not in charges:
        yield "Regulation movement is left out: give movement_mw and performance_index."
    if billed:
        *rest, last = billed.by
        level = f"{', '.join(rest)} and {last}" if rest else last
        summed = ", with each hour's intervals added up" * billed.by_interval
        yield f"The statement was compared by {level}{summed}."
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


def _finding(difference: Difference, settler: Settler, first: int) -> Finding:
    fleet, time = (
        settler.engine.fleet,
        int(difference.time.timestamp()) if difference.time else first,
    )
    sections = {
        c.section
        for c in CHARGES
        if difference.product in (c.product, None) and difference.settlement in (c.settlement, None)
        if c.product in PRODUCTS
        or difference.product
        or difference.settlement not in (None, "day_ahead", "balancing")
    }
    section = (
        sections.pop()
        if len(sections) == 1
        else "15.3"
        if difference.product == "regulation"
        else "15.4"
    )
    edition = edition_at(settler.engine.timeline, time)
    number = fleet.numbers.get(difference.resource)
    zones = [] if number is None else [ZONES[fleet.zones[number]]]
    finding = UndatedFinding(
        "violation",
        "statement",
        edition.cite(section) if edition else section,
        zones,
        difference.message,
    )
    return finding.at(
        time,
        "day_ahead" if difference.settlement == "day_ahead" else "real_time",
        difference.resource,
    )
