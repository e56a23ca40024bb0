"""From a price table's own times to NYISO's stamps.

NYISO stamps a Day-Ahead hour with its start, and a real-time interval with its end. A table's
`marks` says which its column of times is: "stamp" if it is as NYISO has it, "start", "end", or
"gridstatus_start" for the time five minutes before the end.
"""

import re
from collections.abc import Iterator

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR, LONGEST_INTERVAL, NOMINAL_INTERVAL, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Market
from tariff.postings import price_layouts
from tariff.tables.files.reader import Reader
from tariff.tables.parsing.instants import TIME, Clock
from tariff.tables.table import Table
from tariff.tables.words import words_of

_QUARTER = HOUR // 4


def with_stamp(table: Table) -> Table:
    """Choose the column of times, and copy it to `stamp`."""
    if "stamp" in table:
        return evolve(table, marks=_marks_by_heading(table.headings["stamp"]))
    column = next(name for name in ("end", "gridstatus_start", "start") if name in table)
    if "start" in table and "end" in table and len(table):
        top = evolve(table, frame=table.frame.head(24))
        ends, _ = Clock().instants(top, "end")
        starts, _ = Clock().instants(top, "start")
        column = "start" if (ends - starts >= HOUR).any() else "end"
    headings = {**table.headings, "stamp": table.headings[column]}
    return evolve(table.adding(stamp=table[column]), headings=headings, marks=column)


def _marks_by_heading(heading: str) -> str:
    words = set(words_of(heading).split())
    if words & {"start", "starting", "begin", "beginning", "hb"}:
        return "start"
    return "end" if words & {"end", "ending", "he"} else "stamp"


def market_of(table: Table, given: Market | None, reader: Reader) -> Market:
    """A table's market: as the table shows it, else as the user gave it, else by a guess."""
    if stated := price_layouts.named_market(table):
        return stated
    if (table[TIME] % _QUARTER != 0).any():
        return "real_time"
    if given:
        return given
    guess: Market
    if (table[TIME] % HOUR != 0).any():
        guess = "real_time"
        in_words = "real-time prices, though RTC's advisory ones have such stamps too"
    else:
        guess = "day_ahead"
        in_words = "Day-Ahead prices, though hourly real-time averages look the same"
    caveat = f"{table.name} names no market, so the guess is {in_words}; --market says which."
    reader.caveats[caveat] = None
    return guess


def as_nyiso_stamps(table: Table, market: Market, reader: Reader) -> Table:
    """The table with TIME as NYISO would stamp it."""
    if market == "day_ahead":
        table.refuse(table[TIME] % HOUR != 0, "stamp", "is not on the hour, as Day-Ahead is")
        return _later_by(table, -HOUR) if table.marks == "end" else table
    if table.marks == "start":
        _require_five_minute_starts(table)
    if table.marks in ("start", "gridstatus_start"):
        table = _later_by(table, NOMINAL_INTERVAL)
    return _without_advisory(table, reader)


def _later_by(table: Table, seconds: int) -> Table:
    return table.adding(**{TIME: table[TIME] + seconds})


def _require_five_minute_starts(table: Table) -> None:
    """A start gives the end only among intervals of five minutes.

    Elsewhere it could be the stamp before, or five minutes before its own as gridstatus has it.
    """
    heading = table.headings["stamp"]
    starts = table[TIME].unique().sort()
    is_hourly = len(starts) > 1 and (starts % HOUR == 0).all()
    if is_hourly or re.search(r"\b(hour|hb)\b", words_of(heading)):
        raise TariffError(
            f"{table.name}: {shown(heading)} gives hours, but real-time prices are paid interval "
            "by interval; give rtasp or realtime_zone files"
        )
    steps = starts.diff()
    is_long = (steps > NOMINAL_INTERVAL) & (steps <= LONGEST_INTERVAL)
    irregular = starts.filter((starts % NOMINAL_INTERVAL != 0) | is_long)
    cause = (
        "is not five minutes after the start before, so the intervals' ends are unknown. Give a "
        "file that has the ends. If each start is five minutes before its end, as gridstatus "
        f"writes it, say --column prices.gridstatus_start={shown(heading)}"
    )
    table.refuse(table[TIME].is_in(irregular.implode()), "stamp", cause)


def _without_advisory(table: Table, reader: Reader) -> Table:
    """Until its day is over, a real-time file ends with RTD's four advisory quarter hours."""
    for first, last in _advisory_spans(table[TIME].unique().sort()):
        span = f"{stamp(first)} to {stamp(last)}"
        caveat = f"{table.name}: the stamps from {span} look advisory, and were left out."
        reader.caveats[caveat] = None
        table = table.filter(~table[TIME].is_between(first, last))
    return table


def _advisory_spans(times: pl.Series) -> Iterator[tuple[int, int]]:
    """The first and last stamp of each run of four or more quarter hours that nothing follows.

    A file that has only quarter hours from its start has no such run.
    """
    step = pl.col(TIME).diff()
    stamps = times.to_frame().with_columns(
        quarterly=(step == _QUARTER) & (pl.col(TIME) % _QUARTER == 0)
    )
    three_quarterly_steps = pl.col("quarterly").cast(pl.Int8).rolling_sum(3) == 3
    gap_follows = (step.shift(-1) > _QUARTER).fill_null(True)
    ends_a_run = stamps.select(three_quarterly_steps & gap_follows).to_series()
    for last in ends_a_run.fill_null(False).arg_true():
        last_other = stamps["quarterly"].head(last).fill_null(False).not_().arg_true()[-1]
        first = min(last_other + 1, last - 3)
        if last_other > 0 and first > 0:
            yield times[first], times[last]
