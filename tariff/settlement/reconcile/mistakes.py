"""Looking for the slip behind a billing difference, by settling again with each common one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONE_NAMES, ZONES, Zone
from tariff.ground.numbers import ZERO, N
from tariff.settlement.inputs.keys import shifted
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.payments.ledger import LINE_COLUMNS, Rounding
from tariff.settlement.payments.settler import Settler
from tariff.settlement.prices.lookup import PriceLookup, grid_row
from tariff.settlement.reconcile.level import Level, Line
from tariff.settlement.reconcile.patterns import MANY, Slip

_ONE_ZONE_OF_EACH_LOCATION: tuple[Zone, ...] = ("A", "F", "G", "J")


class _MistakenPrices(NamedTuple):
    """One market's prices as a biller who slipped would have used them."""

    cause: str
    lookup: PriceLookup


class _MistakenAmounts(NamedTuple):
    """The lines as a biller who slipped would have billed them."""

    cause: str
    amounts: dict[Line, N]


def slips_by_settling_again(
    settler: Settler, level: Level, billed: Mapping[Line, N], tolerance: N
) -> Iterator[Slip]:
    """Each common mistake, with those of these lines for which it gives the amount billed."""
    for cause, amounts in _mistaken_amounts(settler, level, list(billed)):
        lines = {
            line
            for line, amount in billed.items()
            if amount and line in amounts and abs(amounts[line] - amount) <= tolerance
        }
        if len(lines) >= MANY:  # a shift leaves some hours unbilled
            lines |= {
                line for line, amount in billed.items() if not amount and not amounts.get(line)
            }
        yield Slip(cause, lines)


def _mistaken_amounts(
    settler: Settler, level: Level, lines: list[Line]
) -> Iterator[_MistakenAmounts]:
    """Read the rows behind these lines again, and settle them with each mistake in turn."""
    hourly = "hour" in level.by
    shifts = (-1, 0, 1) if hourly else (0,)
    near = pl.Series([shifted(line.key, hours) for line in lines for hours in shifts]).implode()

    def is_near(keys: pl.Series) -> pl.Series:
        return level.keys(keys).is_in(near).fill_null(False)

    day_ahead = settler.select("day_ahead", is_near)
    real_time = settler.select("real_time", is_near)

    def settled_by(variant: Settler, rows: Sequence[ScheduleBatch] = real_time) -> dict[Line, N]:
        try:
            labels, amounts = level.lines(variant.settle(day_ahead, rows).ledger)
        except TariffError:  # the mistake needs a price that the files lack
            return {}
        pairs = zip(labels.select(LINE_COLUMNS).rows(), amounts.values(), strict=True)
        return {Line(*label): amount or ZERO for label, amount in pairs}

    for cause, variant in _with_wrong_prices(settler):
        yield _MistakenAmounts(cause, settled_by(variant))
    if any("performance_index" in batch.amounts for batch in real_time):
        flawless = settled_by(settler, list(map(_with_full_performance, real_time)))
        yield _MistakenAmounts("the performance factor was left out (15.3.5.4.1)", flawless)
    if hourly:
        right = settled_by(settler)
        yield _MistakenAmounts("it is the amount for the hour before", _moved(right, hours=1))
        yield _MistakenAmounts("it is the amount for the hour after", _moved(right, hours=-1))
    for cause, variant in _with_other_rounding(settler, hourly=hourly):
        yield _MistakenAmounts(cause, settled_by(variant))


def _with_full_performance(batch: ScheduleBatch) -> ScheduleBatch:
    index = batch.amounts.get("performance_index")
    if index is None:
        return batch
    return evolve(batch, amounts={**batch.amounts, "performance_index": index * 0 + 1})


def _moved(amounts: Mapping[Line, N], hours: int) -> dict[Line, N]:
    """Each amount, on the line for so many hours later."""
    return {
        Line(shifted(line.key, hours), line.product, line.settlement): amount
        for line, amount in amounts.items()
    }


def _with_wrong_prices(settler: Settler) -> Iterator[tuple[str, Settler]]:
    """Each mistake about prices, with a settler that makes it in both markets."""
    builder = settler.calculator.builder
    both_markets = zip(
        _mistaken_prices(builder.day_ahead_prices),
        _mistaken_prices(builder.real_time_prices),
        strict=True,
    )
    for day_ahead, real_time in both_markets:
        misled = evolve(
            builder, day_ahead_prices=day_ahead.lookup, real_time_prices=real_time.lookup
        )
        calculator = evolve(settler.calculator, builder=misled)
        yield day_ahead.cause, evolve(settler, calculator=calculator)


def _with_other_rounding(settler: Settler, *, hourly: bool) -> Iterator[tuple[str, Settler]]:
    """Each other way of rounding that the statement could have had, with a settler that uses it."""
    roundings: list[Rounding] = ["hour", "interval"]
    if not hourly:
        roundings.append("day")
    for rounding in roundings:
        if rounding != settler.calculator.rounding:
            calculator = evolve(settler.calculator, rounding=rounding)
            yield f"it was rounded by {rounding}", evolve(settler, calculator=calculator)


def _mistaken_prices(lookup: PriceLookup) -> Iterator[_MistakenPrices]:
    """The prices with the wrong lengths, from the wrong zone, and from the wrong hour."""
    times = lookup.posted.times
    is_last_part = lookup.stamps == times  # so that an interval that was split counts once
    nominal = evolve(lookup, seconds=is_last_part.cast(pl.Int32) * NOMINAL_INTERVAL)
    yield _MistakenPrices("every interval was taken as 300 seconds", nominal)

    every_row = pl.int_range(len(times) * len(ZONES), eager=True)
    interval = every_row // len(ZONES)
    zone_number = every_row % len(ZONES)
    for zone in _ONE_ZONE_OF_EACH_LOCATION:
        cause = f"the price of another location was used, such as {ZONE_NAMES[zone]}"
        yield _MistakenPrices(cause, lookup.regridded(grid_row(interval, ZONES.index(zone))))

    last_interval = max(len(times) - 1, 0)
    for seconds, word in ((-HOUR, "earlier"), (HOUR, "later")):
        an_hour_off = times.search_sorted(times + seconds, "left").clip(upper_bound=last_interval)
        moved = lookup.regridded(grid_row(an_hour_off.gather(interval), zone_number))
        yield _MistakenPrices(f"the prices of an hour {word} were used", moved)
