"""`tariff replay` as a function."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any

import attrs
from attrs import field, frozen

from tariff.clearing.clear import Clearing, clear
from tariff.clearing.replay.case_from_bids import (
    MEANINGS,
    Assumptions,
    Bid,
    ByGenerator,
    by_generator,
    case_of,
    with_real_time_only,
)
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.clock import HOUR, local, midnight, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, dollars, require, rounded, total
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import plain, structure
from tariff.postings.bids import UCDATA, Bids, bid_tables, is_genbids, start_ups
from tariff.postings.loads import read_load
from tariff.postings.prices import read_prices
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing.instants import TIME
from tariff.tables.writing.result_frames import records
from tariff.tables.writing.whole_files import whole

CAUTION = (
    "This is an approximation on one bus, from masked bids, with no imports, exports, virtual "
    "trades or local reserves. A difference from posted prices is never evidence of a violation."
)


@frozen
class Assumption:
    name: str
    value: N | bool
    meaning: str


@frozen
class Beside:
    """One hour's replayed price, and the LBMP that NYISO posted, averaged over the zones."""

    hour_beginning: datetime
    replayed: N
    posted: N


@frozen(repr=False, kw_only=True)
class Replay(Clearing):
    """A real day, cleared again from its bids."""

    assumptions: tuple[Assumption, ...]
    comparison: tuple[Beside, ...]
    _case: Mapping[str, Any] = field(eq=False)

    @property
    def miss(self) -> N | None:
        """The mean hourly miss, as a share of the mean posted price."""
        posted = total(hour.posted for hour in self.comparison)
        missed = total(abs(hour.replayed - hour.posted) for hour in self.comparison)
        return rounded(missed / posted, 4) if posted > 0 else None

    @property
    def verdict(self) -> str:
        text = Clearing.verdict.fget(self)  # type: ignore[attr-defined]
        if (miss := self.miss) is not None:
            mean = rounded(total(hour.posted for hour in self.comparison) / len(self.comparison))
            text += f" It misses the posted price by {float(miss):.1%} of its {dollars(mean)} mean."
        return f"{text} {CAUTION}"

    def to_json(self) -> dict[str, Any]:
        own = {
            name: plain(getattr(self, name))
            for name in ("verdict", "assumptions", "comparison", "miss")
        }
        return Clearing.to_json(self) | own

    def write_case(self, path: str | os.PathLike[str]) -> None:
        """Write the case, to change anything in it and `clear` it again."""
        with whole(path) as scratch:
            scratch.write_text(json.dumps(plain(self._case)), "utf-8")

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return Clearing._tables(self) | {"comparison": lambda: records(Beside, self.comparison)}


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
    try:
        day = date.fromisoformat(str(day)[:10])
        require(1990 <= day.year < 2200, "")
    except ValueError:
        raise TariffError(f"day: {shown(day)} is not a date like 2019-12-05") from None
    reader, hours = Reader(), range(midnight(day), midnight(day + timedelta(1)), HOUR)
    assumed, text = (
        structure(assume or {}, Assumptions, "assume").on(day),
        rulebook.edition(edition or day),
    )
    zonal = read_load(load, hours, reader)
    posted = (
        {}
        if prices is None
        else _posted(
            prices, zonal if weights is None else read_load(weights, hours, reader), reader
        )
    )
    offered, starting = _read_bids(bids, hours, assumed, reader)
    case = case_of(
        offered, starting, {hour: total(zonal[hour].values()) for hour in hours}, assumed, text
    )
    named = {"edition": text.name if text in rulebook.editions() else str(edition)}
    result = clear(case, edition=text, gap=gap, time_limit=time_limit)

    notes = [*result.notes, *(line for lines in reader.remarks() for line in lines)]
    if lacking := len(offered.keys() - starting.keys()):
        notes.append(f"{lacking} of {len(offered)} generators have no ucdata, so start freely.")
    if posted and weights is None and None in zonal[hours[0]]:
        notes.append(
            "The posted price is a plain average of the zones; --weights weights it by load."
        )
    return Replay(
        *attrs.astuple(attrs.evolve(result, notes=tuple(notes)), recurse=False),
        assumptions=tuple(Assumption(k, getattr(assumed, k), v) for k, v in MEANINGS.items()),
        comparison=tuple(
            Beside(local(hour), rounded(each.reference_price), rounded(posted[hour]))
            for hour, each in zip(hours, result.intervals, strict=True)
            if posted
        ),
        case=case | named,
    )


def _read_bids(
    sources: Source, hours: range, assumed: Assumptions, reader: Reader
) -> tuple[ByGenerator, dict[str, Bid]]:
    batches: dict[bool, list[Bids]] = {False: [], True: []}

    def aside(name: str, first: bytes, rest: Iterator[bytes]) -> bool:
        for table in bid_tables(name, first, rest) if is_genbids(first) else ():
            for real_time, own in batches.items():
                wanted = table[TIME].is_between(hours[0], hours[-1]) & (
                    table["real_time"] == real_time
                )
                own.extend([Bids.of(table.filter(wanted))] if wanted.any() else ())
        return is_genbids(first)

    starting: dict[str, Bid] = {}
    for table in reader.tables(sources, UCDATA, aside):
        starting |= start_ups(table)
    found = by_generator(batches[False])
    if absent := set(hours) - {hour for own in found.values() for hour in own}:
        raise TariffError(f"the files have no Day-Ahead bid for {stamp(min(absent))}")
    later = by_generator(batches[True]) if assumed.real_time_only else {}
    return with_real_time_only(found, later), starting


def _posted(prices: Source, weights: Mapping[int, Mapping[Any, N]], reader: Reader) -> dict[int, N]:
    report = read_prices(prices, reader, market="day_ahead").report("lbmp", "day_ahead")
    found, rows = {}, {time: index for index, time in enumerate(report.times)}
    for hour, load in weights.items():
        shares = dict.fromkeys(ZONES, N(1)) if None in load or not any(load.values()) else load
        lbmp = {
            zone: report.column("lbmp", zone).at(rows[hour]) if hour in rows else None
            for zone in shares
        }
        require(
            None not in lbmp.values(), f"the prices lack a zone's Day-Ahead LBMP for {stamp(hour)}"
        )
        found[hour] = total((lbmp[zone] or ZERO) * mw for zone, mw in shares.items()) / total(
            shares.values()
        )
    return found
