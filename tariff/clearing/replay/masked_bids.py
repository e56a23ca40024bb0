"""One day of NYISO's masked bids, by generator and hour."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low
from typing import Any, NamedTuple, TypeAlias

from tariff.ground.clock import stamp
from tariff.ground.errors import TariffError
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.postings.bids import (
    AVAILABILITY,
    MODES,
    UCDATA,
    Bids,
    bid_tables,
    is_genbids,
    start_ups,
)
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing.instants import TIME

REGULATION_MINUTES = 5
MaskedBid: TypeAlias = Mapping[str, Any]  # one row's numbers by name, with None for a blank
BidsByGenerator: TypeAlias = dict[str, dict[int, MaskedBid]]  # and then by the hour's start


class DayOfBids(NamedTuple):
    bids: BidsByGenerator
    start_ups: dict[str, MaskedBid]  # the middle values of each generator's rows of ucdata
    with_differing_start_ups: int  # how many of the generators have rows that disagree
    response_percent: N | None  # that the regulation offers imply, if there are any


def read_day(sources: Source, hours: range, real_time_only: bool, reader: Reader) -> DayOfBids:
    """The Day-Ahead bids, and with `real_time_only` some that were made only in real time."""
    day_ahead: list[Bids] = []
    real_time: list[Bids] = []

    def take_genbids(name: str, first_block: bytes, rest: Iterator[bytes]) -> bool:
        if not is_genbids(first_block):
            return False
        for table in bid_tables(name, first_block, rest):
            that_day = table[TIME].is_between(hours[0], hours[-1])
            for batches, market in (
                (day_ahead, ~table["real_time"]),
                (real_time, table["real_time"]),
            ):
                if (that_day & market).any():
                    batches.append(Bids.of(table.filter(that_day & market)))
        return True

    starting: dict[str, list[MaskedBid]] = {}
    for table in reader.tables(sources, UCDATA, take_genbids):
        for generator, row in start_ups(table):
            starting.setdefault(generator, []).append(row)
    bids = _by_generator(day_ahead)
    if unbid := set(hours) - _hours_of(bids):
        raise TariffError(f"the files have no Day-Ahead bid for {stamp(min(unbid))}")
    later = _by_generator(real_time) if real_time_only else {}
    every_bid = _with_real_time_only(bids, later)
    of_bidders = {name: rows for name, rows in starting.items() if name in every_bid}
    return DayOfBids(
        bids=every_bid,
        start_ups={name: _middle(rows) for name, rows in of_bidders.items()},
        with_differing_start_ups=sum(
            rows.count(rows[0]) < len(rows) for rows in of_bidders.values()
        ),
        response_percent=_implied_response_percent(bids),
    )


def _middle(rows: Sequence[MaskedBid]) -> MaskedBid:
    """The rows of ucdata have no dates, so each value is the median of those given."""
    given = {name: [row[name] for row in rows if row[name] is not None] for name in rows[0]}
    return {name: median_low(values) if values else None for name, values in given.items()}


def _implied_response_percent(day_ahead: BidsByGenerator) -> N | None:
    """Regulation is what a unit can move in five minutes, so the units that offer it show a rate.

    It is the most that each offers that day, for a minute, as a share of their highest UOLs.
    """
    regulation_mw = ZERO
    limits_mw = ZERO
    for by_hour in day_ahead.values():
        if most_mw := max(bid["regulation_mw"] or ZERO for bid in by_hour.values()):
            regulation_mw += most_mw
            limits_mw += max(bid["uol_n_mw"] for bid in by_hour.values())
    if regulation_mw <= 0 or limits_mw <= 0:
        return None
    return rounded(100 * regulation_mw / REGULATION_MINUTES / limits_mw)


def _by_generator(batches: Sequence[Bids]) -> BidsByGenerator:
    bids: BidsByGenerator = {}
    for batch in batches:
        table = batch.table
        columns = {name: column.values() for name, column in batch.amounts.items()}
        for row, (generator, hour) in enumerate(table.frame.select("resource", TIME).rows()):
            bid = {name: values[row] for name, values in columns.items()}
            if bids.setdefault(generator, {}).setdefault(hour, bid) != bid:
                raise TariffError(f"{table.place(row)}: another row has another bid for that hour")
            if bid["type"] not in MODES:
                raise TariffError(f"{table.place(row)}: its type code is not 3, 4, 5 or 6")
    return bids


def _hours_of(bids: BidsByGenerator) -> set[int]:
    return {hour for by_hour in bids.values() for hour in by_hour}


def _in_hour(bids: BidsByGenerator, hour: int) -> dict[str, MaskedBid]:
    return {generator: by_hour[hour] for generator, by_hour in bids.items() if hour in by_hour}


def _with_real_time_only(day_ahead: BidsByGenerator, real_time: BidsByGenerator) -> BidsByGenerator:
    """Metered generation includes units that skip the Day-Ahead Market, as much of the wind does.

    In real time wind bids its nameplate. It is given the share of that which other wind bid
    Day-Ahead for the same hour.
    """
    bids = {generator: dict(by_hour) for generator, by_hour in day_ahead.items()}
    for hour in _hours_of(real_time):
        earlier = _in_hour(day_ahead, hour)
        later = _in_hour(real_time, hour)
        wind = [name for name in later.keys() & earlier.keys() if _like_wind(earlier[name])]
        forecast_mw = total(earlier[name]["uol_n_mw"] for name in wind)
        nameplate_mw = total(later[name]["uol_n_mw"] for name in wind)
        for name in later.keys() - earlier.keys():
            bid = later[name]
            if MODES[bid["type"]] == "self_committed_fixed":
                bids.setdefault(name, {})[hour] = bid
            elif _like_wind(bid) and nameplate_mw:
                mw = rounded(bid["uol_n_mw"] * min(1, forecast_mw / nameplate_mw), 1)
                bids.setdefault(name, {})[hour] = {**bid, "uol_n_mw": mw}
    return dict(sorted(bids.items()))


def _like_wind(bid: MaskedBid) -> bool:
    """Flexible, with no minimum, no reserve or regulation, and no price above zero."""
    if MODES[bid["type"]] != "iso_committed_flexible" or bid["minimum_mw"]:
        return False
    only_energy = all(bid[name] is None for name in (*AVAILABILITY, "regulation_mw"))
    return only_energy and bid["price_1"] is not None and bid["price_1"] <= 0
