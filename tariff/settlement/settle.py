"""`tariff settle` as a function."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, cast

import polars as pl

from tariff.findings.finding import Finding, UndatedFinding, in_order
from tariff.findings.periods import edition_at, periods
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR
from tariff.ground.market import LONG_ISLAND, ZONES, Market
from tariff.ground.numbers import Price, Share, decimal, require
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.postings.prices import read_prices
from tariff.settlement.breaches import Checker
from tariff.settlement.charges import CHARGES
from tariff.settlement.engine import Engine
from tariff.settlement.ledger import Rounding
from tariff.settlement.pricing import Pricer
from tariff.settlement.rates import Rates, with_long_island
from tariff.settlement.reconcile import Difference, reconcile
from tariff.settlement.resources import read_units
from tariff.settlement.result import Settlement, totals_by
from tariff.settlement.schedules import HOURS, Fleet
from tariff.settlement.settler import Settled, Settler
from tariff.settlement.statement import read_statement
from tariff.tables.sources import Reader, Source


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
) -> Settlement:
    """Settle schedules at posted prices. Each table is a path, or a pandas or Polars frame.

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
    """
    timeline, reader, fleet = periods(edition), Reader(), Fleet()
    require(statement is not None or not statement_columns, "statement columns need a statement")
    slack = check(Price, "tolerance")(tolerance)
    scaling = check(Share | None, "payment scaling factor")(payment_scaling_factor)
    checker = None if resources is None else Checker(read_units(resources, reader), fleet, timeline)
    reports = read_prices(prices, reader)
    (day_ahead_rates, wrong_day_ahead), (real_time_rates, wrong_real_time) = (
        with_long_island(Rates.of(reports, market), timeline)
        for market in ("day_ahead", "real_time")
    )
    pricer = Pricer(day_ahead_rates, real_time_rates, scaling, missing_is_zero)
    engine = Engine(pricer, timeline, check(Rounding, "rounding")(rounding), fleet)
    settler = Settler(day_ahead, real_time, engine, check(Market | None, "only")(only))

    schedules = [settler.read(market, reader) for market in ("day_ahead", "real_time")]
    settled = settler.settle(*(map(checker.watching, schedules) if checker else schedules))
    keys = pl.concat([part.keys for part in settled.ledger.parts])
    hours = keys % HOURS * HOUR
    first, last = cast(int, hours.min() or 0), cast(int, hours.max() or 0)
    used = [
        p.edition for p in timeline if p.edition and hours.is_between(p.start, p.end, "left").any()
    ]

    findings = settled.findings + (checker.findings if checker else [])
    findings += _on_long_island(wrong_day_ahead + wrong_real_time, settler, keys)
    differences: list[Difference] = []
    notes = [note for each in used for note in later_amendments(each, last)]
    if statement is not None:
        billed = read_statement(statement, statement_columns or {}, fleet, reader)
        differences, overflow = reconcile(settler, settled.ledger, billed, slack)
        notes += filter(None, [overflow])
        if only and "settlement" not in billed.by:
            notes.append("The statement has no settlement column, so may cover both markets.")
    kinds = {CHARGES[int(name)][:2] for part in settled.ledger.parts for name in part.columns}
    regulating = any(product == "regulation" for product, _ in kinds)
    return Settlement(
        rounding=engine.rounding,
        editions=tuple(dict.fromkeys(each.name for each in used)),
        totals=totals_by("resource", settled.ledger, fleet.names),
        findings=(*in_order(findings), *(_finding(d, settler, first) for d in differences)),
        differences=tuple(differences),
        checked=(
            *(["eligibility, maximum levels and the capacity sum"] if checker else []),
            *(
                [f"the statement, to within ${decimal(slack)} a line"]
                if statement is not None
                else []
            ),
        ),
        unchecked=(
            *sorted(reader.notes),
            *notes,
            *(checker.notes if checker else ["Eligibility and limits: give --resources."]),
            *(["What was billed: give --statement."] if statement is None else []),
            *_left_out(settler, settled, kinds),
        ),
        readings=("time-factor", "real-time-pays-deviations", "rounding")
        + (("performance-floor",) if regulating else ())
        + (("resource-kinds", "fixed-modes", "thirty-on-top-of-spinning") if checker else ()),
        inputs=tuple(reader.inputs),
        settler=settler,
        ledger=settled.ledger,
    )


def _left_out(settler: Settler, settled: Settled, kinds: set[tuple[Any, ...]]) -> Iterator[str]:
    if settler.only:
        yield f"{'Real-time' if settler.only == 'day_ahead' else 'Day-Ahead'} payments, as asked."
    if settled.zero_rows:
        yield f"{count(settled.zero_rows, 'missing real-time row')} taken as zero, as asked."
    if settled.unawarded:
        yield f"{count(settled.unawarded, 'hour')} with no Day-Ahead row, taken as no award."
    if settled.unlisted:
        yield f"{count(settled.unlisted, 'more hour')} with real-time rows missing, not listed."
    if coarse := settler.engine.pricer.real_time.prices.coarse:
        yield f"Exact interval lengths: the stamps in {coarse} have no seconds."
    if ("regulation", "balancing") in kinds:
        if ("regulation", "performance_charge") not in kinds:
            yield "Regulation's performance charge: give performance_index."
        if ("regulation", "movement") not in kinds:
            yield "Regulation movement: give movement_mw and performance_index."
        yield AS_OF_2015
    yield "The posted prices themselves (run `tariff audit`), and energy payments."
    yield "Guarantee and margin assurance payments, whose attachments we do not hold."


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
        if c.product != "regulation"
        or difference.product
        or difference.settlement in ("movement", "performance_charge")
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
