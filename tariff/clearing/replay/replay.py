"""`tariff replay` as a function."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

from tariff.clearing.clear import clear
from tariff.clearing.replay.assumptions import MEANINGS, Assumption, Assumptions
from tariff.clearing.replay.case_from_bids import case_of
from tariff.clearing.replay.comparison import ENERGY, compared, read_posted
from tariff.clearing.replay.masked_bids import read_day
from tariff.clearing.replay.result import Replay
from tariff.findings.unchecked import count
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR, midnight
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import total
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import structure
from tariff.postings.loads import read_load
from tariff.tables.files.reader import Reader, Source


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
    prices: NYISO's Day-Ahead zonal LBMPs and ancillary prices, to set the result beside.
    weights: a table of hour_beginning, zone and load_mw, to weight the LBMPs by.
    assume: assumptions to change, as {"response_percent": 2}. The result lists them all.
    edition: a name, a file or an Edition; by default the one in force that day.
    gap, time_limit: as for `clear`.
    """
    day = _read_date(day)
    hours = range(midnight(day), midnight(day + timedelta(1)), HOUR)
    assumed = structure(assume or {}, Assumptions, "assume")
    chosen = rulebook.edition(edition or day)
    reader = Reader()
    served = read_load(load, hours, reader)
    posted = {}
    if prices is not None:
        weighting = served if weights is None else read_load(weights, hours, reader)
        posted = read_posted(prices, weighting, reader)
    offered = read_day(bids, hours, assumed.real_time_only, reader)
    assumed = assumed.on(day, offered.response_percent)
    load_mw = {hour: total(served[hour].values()) for hour in hours}
    case = case_of(offered, load_mw, assumed, chosen)
    result = clear(case, edition=chosen, gap=gap, time_limit=time_limit)

    notes = [*result.notes, *reader.doubts(), *reader.passed_over()]
    if lacking := len(offered.bids.keys() - offered.start_ups.keys()):
        notes.append(
            f"{lacking} of {len(offered.bids)} generators have no ucdata, so start freely."
        )
    if differing := offered.with_differing_start_ups:
        notes.append(
            f"The rows of ucdata differ for {count(differing, 'generator')}; the median is taken."
        )
    if ENERGY in posted and weights is None and None in served[hours[0]]:
        notes.append(
            "The posted price is a plain average of the zones; --weights weights it by load."
        )
    products = compared(posted, result.intervals)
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
        comparison=products[ENERGY].hours if ENERGY in products else (),
        products=tuple(products.values()),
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
