"""A ledger for people to read: its lines with their names and times, and its totals."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from tariff.findings.timeline import EditionSpan
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, total
from tariff.ground.values import reader as check
from tariff.settlement.charges import CHARGES, PRODUCTS_SETTLED, SETTLEMENTS
from tariff.settlement.inputs.keys import resource_of, start_of
from tariff.settlement.payments.ledger import Grouping, Ledger, Lines
from tariff.settlement.payments.settler import Settler
from tariff.tables.writing import formatting

Totals = Mapping[str, Mapping[str, N]]  # by resource, day or product, then by kind of settlement

_ALWAYS_SHOWN = ("day_ahead", "balancing")


def totals_by(grouping: Grouping, ledger: Ledger, resource_names: Sequence[str] = ()) -> Totals:
    """Sums by resource, day or product, each split by kind of settlement.

    Sums by resource need every resource's name, and include those that were paid nothing.
    """
    labels, amounts = ledger.lines((grouping, "settlement"))
    kinds = [kind for kind in SETTLEMENTS if kind in _ALWAYS_SHOWN or kind in labels["settlement"]]
    sums = {name: dict.fromkeys(kinds, ZERO) for name in resource_names}
    for (key, product, kind, _), amount in zip(labels.rows(), amounts.values(), strict=True):
        if grouping == "resource":
            label = resource_names[resource_of(key)]
        elif grouping == "day":
            label = f"{local(start_of(key)):%Y-%m-%d}"
        else:
            label = product
        sums.setdefault(label, dict.fromkeys(kinds, ZERO))[kind] = amount or ZERO
    order = sorted(sums, key=PRODUCTS_SETTLED.index) if grouping == "product" else sums
    return {label: sums[label] | {"total": total(sums[label].values())} for label in order}


def line_frames(
    ledger: Ledger, settler: Settler, chosen: Sequence[str] | None, *, typed: bool
) -> Iterator[pl.DataFrame]:
    """The lines that are not zero, a few resources at a time, by the `chosen` groupings or by all.

    Times and amounts are text, unless `typed` asks for Polars' own types.
    """
    finest = "day" if settler.calculator.rounding == "day" else "hour"
    by = check(tuple[Grouping, ...], "by")(chosen or ("resource", finest, "product", "settlement"))
    if "hour" in by and finest == "day":
        raise TariffError("amounts that are rounded by day have no hourly lines")
    resource_count = len(settler.resource_index.names)
    slices = ledger.slices(resource_count) if "resource" in by else [ledger]
    for ledger_slice in slices:
        labels, amounts = ledger_slice.lines(by)
        not_zero = amounts.numerators != 0
        lines = Lines(labels.filter(not_zero), amounts.filter(not_zero))
        yield _frame(lines, by, settler, typed=typed)


def _frame(lines: Lines, by: Sequence[Grouping], settler: Settler, *, typed: bool) -> pl.DataFrame:
    """The lines with a column for each grouping, and with their section if each has just one."""
    write_times = formatting.moments if typed else formatting.iso_times
    write_amounts = formatting.exact_decimals if typed else formatting.decimals
    keys = lines.labels["key"]
    columns = {}
    if "resource" in by:
        number = resource_of(keys)
        zones = [ZONES[zone_number] for zone_number in settler.resource_index.zone_numbers]
        names = settler.resource_index.names
        columns["resource"] = pl.Series(names, dtype=pl.String).gather(number)
        columns["zone"] = pl.Series(zones, dtype=pl.String).gather(number)
    if "hour" in by:
        columns["hour_beginning"] = write_times(start_of(keys))
    elif "day" in by:
        days = formatting.moments(start_of(keys)).dt.date()
        columns["day"] = days if typed else days.cast(pl.String)
    columns |= {kind: lines.labels[kind] for kind in ("product", "settlement") if kind in by}
    columns["amount"] = write_amounts(lines.amounts)
    if "product" in by and "settlement" in by:
        columns["section"] = _sections(settler.calculator.timeline).gather(lines.labels["charge"])
    return pl.DataFrame(columns)


def _sections(timeline: list[EditionSpan]) -> pl.Series:
    """The section of each of CHARGES, as the last edition of the timeline numbers it."""
    edition = timeline[-1].edition
    if edition is None:
        return pl.Series([charge.section for charge in CHARGES])
    return pl.Series([edition.cite(charge.section) for charge in CHARGES])
