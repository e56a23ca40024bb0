"""`tariff replay` as a function."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, TypeAlias

from tariff.clearing.clear import clear
from tariff.clearing.replay.assumptions import MEANINGS, Assumption, Assumptions
from tariff.clearing.replay.case_from_bids import case_of
from tariff.clearing.replay.masked_bids import read_day
from tariff.clearing.replay.result import ComparedHour, Replay
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR, local, midnight, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import structure
from tariff.postings.loads import read_load
from tariff.postings.price_reader import read_prices
from tariff.tables.files.reader import Reader, Source

_Load: TypeAlias = Mapping[int, Mapping[Any, N]]  # by hour, then by zone or, with no zones, None


def replay(
    bids: Source | Iterable[Source],
    day: date | str,
    load: Source,
    *,
    prices: Source | Iterable[Source] = None,
    weights: Source = None,
    assume: Mapping[str, Any] | None = None,
    edition: EditionLike = None,
    gap: Number | None = None,
    time_limit: Number = 300,
) -> Replay:
    """Commit and clear a real Day-Ahead market again, from NYISO's masked bids.

    bids: genbids and ucdata files.
    day: the day, like 2019-12-05.
    load: a table of hour_beginning and load_mw: what the bidders in the files must serve.
    prices: NYISO's Day-Ahead zonal LBMPs, to set the result beside.
    weights: a table of hour_beginning, zone and load_mw, to weight those by.
    assume: assumptions to change, as {"response_percent": 2}. The result lists them all.
    edition: a name, a file or an Edition; by default the one in force that day.
    gap, time_limit: as for `clear`.
    """
    day = _read_date(day)
    hours = range(midnight(day), midnight(day + timedelta(1)), HOUR)
    assumed = structure(assume or {}, Assumptions, "assume").on(day)
    chosen = rulebook.edition(edition or day)
    reader = Reader()
    served = read_load(load, hours, reader)
    posted: dict[int, N] = {}
    if prices is not None:
        weighting = served if weights is None else read_load(weights, hours, reader)
        posted = _average_posted_prices(prices, weighting, reader)
    offered = read_day(bids, hours, assumed.real_time_only, reader)
    load_mw = {hour: total(served[hour].values()) for hour in hours}
    case = case_of(offered, load_mw, assumed, chosen)
    result = clear(case, edition=chosen, gap=gap, time_limit=time_limit)

    notes = [*result.notes, *reader.doubts(), *reader.passed_over()]
    if lacking := len(offered.bids.keys() - offered.start_ups.keys()):
        notes.append(
            f"{lacking} of {len(offered.bids)} generators have no ucdata, so start freely."
        )
    if posted and weights is None and None in served[hours[0]]:
        notes.append(
            "The posted price is a plain average of the zones; --weights weights it by load."
        )
    comparison = tuple(
        ComparedHour(local(hour), rounded(interval.reference_price), rounded(price))
        for (hour, price), interval in zip(posted.items(), result.intervals, strict=False)
    )
    return Replay(
        intervals=result.intervals,
        series=result.series,
        run=result.run,
        gap=result.gap,
        cost=result.cost,
        notes=tuple(notes),
        assumptions=tuple(
            Assumption(name, getattr(assumed, name), meaning) for name, meaning in MEANINGS.items()
        ),
        comparison=comparison,
        case=case | {"edition": chosen.name if chosen in rulebook.editions() else str(edition)},
    )


def _read_date(given: date | str) -> date:
    try:
        day = date.fromisoformat(str(given)[:10])
    except ValueError:
        day = None
    if day is None or not 1990 <= day.year < 2200:
        raise TariffError(f"day: {shown(given)} is not a date like 2019-12-05")
    return day


def _average_posted_prices(prices: Source, load: _Load, reader: Reader) -> dict[int, N]:
    """Each hour's Day-Ahead LBMP, weighted by the zones' load if that is known."""
    report = read_prices(prices, reader, market="day_ahead").report("lbmp", "day_ahead")
    row_of = {time: row for row, time in enumerate(report.times)}
    averages = {}
    for hour, weights in load.items():
        if None in weights or not any(weights.values()):
            weights = dict.fromkeys(ZONES, N(1))
        weighted_sum = ZERO
        for zone, weight in weights.items():
            lbmp = report.column("lbmp", zone).at(row_of[hour]) if hour in row_of else None
            if lbmp is None:
                raise TariffError(f"the prices lack a zone's Day-Ahead LBMP for {stamp(hour)}")
            weighted_sum += lbmp * weight
        averages[hour] = weighted_sum / total(weights.values())
    return averages
