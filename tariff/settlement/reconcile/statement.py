"""Reading what was billed, at whatever level of detail the statement has."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS
from tariff.settlement.charges import MOVEMENT, PERFORMANCE, SELF_SUPPLY, Charge
from tariff.settlement.inputs.headings import with_ptids_as_names
from tariff.settlement.inputs.keys import NO_HOUR, pack_key
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.payments.ledger import Grouping, midnights
from tariff.settlement.reconcile import billing_periods, statement_columns, versions
from tariff.settlement.reconcile.amounts import signed_amounts, with_direction_apart
from tariff.settlement.reconcile.billing_periods import Period
from tariff.settlement.reconcile.labels import REAL_TIME, RESERVES, UNKNOWN, Label, read_label
from tariff.settlement.reconcile.level import Level
from tariff.settlement.reconcile.statement_columns import AMOUNTS, LABELS, PERIODS
from tariff.tables.exact.column import Column
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import Sign, Versions
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.instants import TIME, Clock, timed
from tariff.tables.parsing.time_columns import STAMP
from tariff.tables.parsing.total_rows import without_totals
from tariff.tables.parsing.version_order import in_order
from tariff.tables.table import Table
from tariff.tables.writing.formatting import FORMULA_START

EVERY_RESOURCE = "*"  # as a layout's value for the resource, where a line is for the whole book
_ADDED_UP = (
    "Some lines are in several of the statement's tables, and were added up. If that is right, say "
    'versions = "adjustments" in a layout. If one table replaces another, give each a version.'
)
_INTERVAL_MARKS = ("interval_end", "interval_start")
_OFF_THE_HOUR = r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)"


class _Detail(NamedTuple):
    """How finely one of the statement's tables divides its time and its resources."""

    by: tuple[Grouping, ...]
    by_interval: bool
    periods: bool


@frozen
class Statement:
    """What was billed, in every version, with a row for each of the statement's own.

    `rows` has the fields of Line, the columns of versions.py, the label as `written`, and as
    `standing` whether the line is "ours", is for something "other", or is "unknown".
    """

    level: Level
    rows: pl.DataFrame
    amounts: Column
    names: list[str]  # by number: those of the schedules, then those that only the statement has
    versions: list[str]  # in order
    sign: Sign | None  # as the layout states them
    policy: Versions | None

    def filter(self, keep: pl.Series) -> "Statement":
        return evolve(self, rows=self.rows.filter(keep), amounts=self.amounts.filter(keep))


def statement_tables(source: Source, reader: Reader) -> Iterator[Table]:
    """The statement's tables without their totals, and with TIME where they have hours."""
    tables = reader.tables(source, statement_columns.KIND, review=statement_columns.review)
    keys = ("resource", "ptid", *time_columns.COLUMNS, *LABELS, *PERIODS)
    tables = without_totals(
        map(with_direction_apart, tables),
        keys,
        AMOUNTS,
        reader.notes,
        lenient=("direction", "version"),
    )
    series = ("resource", *LABELS, "version", "interval_number")
    for table in timed(map(_stamped, tables), STAMP, series):
        reader.note(table)
        yield table


def read_statement(
    source: Source, resource_index: ResourceIndex, comparable: Collection[Charge], reader: Reader
) -> Statement | None:
    """The statement, or None if a book that need not have one has none.

    Only lines of the `comparable` charges are "ours".
    """
    tables = list(statement_tables(source, reader))
    if not tables:
        return None
    details = {_detail(table) for table in tables if len(table)} or {_detail(tables[0])}
    if len(details) > 1:
        raise TariffError("the statement's files do not all have the same columns")
    detail = details.pop()
    written = [billing_periods.periods_of(table) or [] for table in tables if detail.periods]
    meant = billing_periods.as_meant({period for periods in written for period in periods})
    names = list(resource_index.names) if "resource" in detail.by else ["All resources"]
    frames = []
    for index, table in enumerate(tables):
        periods = [meant[period] for period in written[index]] if detail.periods else None
        keys = _keys(table, resource_index, names, periods, "resource" in detail.by)
        frames.append(_rows(table, keys, comparable, reader))
    rows = pl.concat(frames)
    if "ours" not in rows["standing"]:  # then the words may have been misjudged
        rows = rows.with_columns(standing=pl.lit("unknown"))
    _check_versions(tables, frames, reader)
    level = _level(rows, detail, tuple(sorted(meant.values())), comparable)
    order = in_order(rows[versions.VERSION].unique(), tables[0].name)
    return Statement(
        level=level,
        rows=_at_level(rows, level, order),
        amounts=Column.concat([signed_amounts(table, reader) for table in tables]),
        names=names,
        versions=order,
        sign=tables[0].layout.sign,
        policy=next((table.layout.versions for table in tables if table.layout.versions), None),
    )


def _check_versions(tables: list[Table], frames: list[pl.DataFrame], reader: Reader) -> None:
    """Two tables that bill the same line are added up, though one may replace the other."""
    for table in tables:
        if table.layout.versions in ("whole", "changed_lines") and "version" not in table:
            raise TariffError(f"{table.name}: the layout gives versions, but no version field")
    if any(table.layout.versions for table in tables):
        return
    by_name: dict[str, list[pl.DataFrame]] = {}
    for table, frame in zip(tables, frames, strict=True):
        by_name.setdefault(table.name, []).append(frame.filter(standing="ours"))
    if len(by_name) < 2:
        return
    if pl.concat(pl.concat(each).unique() for each in by_name.values()).is_duplicated().any():
        reader.caveats[_ADDED_UP] = None


def _stamped(table: Table) -> Table:
    """Bring the times into STAMP. A bare Time is an interval's end if any is off the hour."""
    table = billing_periods.with_dates_as_periods(with_ptids_as_names(table))
    preferred = [*_INTERVAL_MARKS, *time_columns.HOURLY]
    if "clock" in table and not any(column in table for column in preferred):
        off_the_hour = table["clock"].cast(pl.String).str.contains(_OFF_THE_HOUR).any()
        preferred = ["interval_end"] if off_the_hour else ["hour_beginning"]
    if not any(column in table for column in (*preferred, "clock")):
        return table
    return time_columns.with_stamp(table, preferred)


def _detail(table: Table) -> _Detail:
    for_all = len(table) and (table["resource"].cast(pl.String) == EVERY_RESOURCE).all()
    by: list[Grouping] = [] if for_all else ["resource"]
    periods = STAMP not in table and "day" not in table and any(name in table for name in PERIODS)
    if STAMP in table:
        by.append("hour")
    elif "day" in table or periods:
        by.append("day")
    by_interval = table.marks in _INTERVAL_MARKS or "interval_number" in table
    return _Detail(tuple(by), by_interval, periods)


def _rows(
    table: Table, keys: pl.Series, comparable: Collection[Charge], reader: Reader
) -> pl.DataFrame:
    """Each row's key, what it is for, and its version."""
    labels = _labels(table, comparable, reader)
    version = pl.repeat("", len(table), eager=True)
    if "version" in table:
        version = cells.each(table, "version", str, pl.String)
    within = [table[name].cast(pl.String) for name in (TIME, "interval_number") if name in table]
    moment = pl.concat_str(pl.lit(""), *within, separator=" ", ignore_nulls=True)
    return labels.with_columns(key=keys, moment=moment, **{versions.VERSION: version})


def label_columns(table: Table) -> list[str]:
    """The columns that say what a line is for. A description or a code is used only if needed."""
    if "product" in table and "settlement" in table:
        return ["product", "settlement"]
    in_words = [name for name in LABELS if name in table and name != "code"]
    has_label = "product" in table or "label" in table
    return [*in_words, "code"] if "code" in table and not has_label else in_words


def _labels(table: Table, comparable: Collection[Charge], reader: Reader) -> pl.DataFrame:
    columns = label_columns(table)
    for column in columns[:1] if columns == ["label"] else set(columns) - {"label"}:
        if column != "label" or table[column].count():
            table.refuse(table[column].is_null(), column, "is empty")
    texts = pl.DataFrame(
        {name: cells.each(table, name, str, pl.String) for name in columns}
        or {"label": pl.repeat("", len(table), eager=True)}
    )
    distinct = texts.unique(maintain_order=True)
    labels = [_label(row) for row in distinct.iter_rows(named=True)]
    if columns == ["label"] and labels == [UNKNOWN]:  # such as "July invoice" on every line
        heading = table.headings["label"]
        reader.caveats[
            f"{table.name}: {heading!r} was not understood, so each line was taken for all that we "
            f"settle. If that is right, say --column ignore={heading!r}."
        ] = None
        labels = [Label()]
    distinct = distinct.with_columns(
        our_product=pl.Series([label.product for label in labels], dtype=pl.String),
        our_settlement=pl.Series([label.settlement for label in labels], dtype=pl.String),
        standing=pl.Series([_standing(label, comparable) for label in labels], dtype=pl.String),
        written=pl.concat_str(texts.columns, separator=" ").str.strip_chars(),
    )
    joined = texts.join(distinct, on=texts.columns, how="left", maintain_order="left")
    return joined.select("standing", "written", product="our_product", settlement="our_settlement")


def _label(texts: dict[str, str]) -> Label:
    """Beside a product, a free description counts only if it is understood."""
    if not any(texts.values()):
        return Label()
    label = read_label(*texts.values())
    if label.understood or not ("label" in texts and "product" in texts):
        return label
    return read_label(texts["product"])


def _standing(label: Label, comparable: Collection[Charge]) -> str:
    """A line is ours if its product and settlement, as far as it gives them, fit some charge."""
    if not label.understood:
        return "unknown"
    settlement = "balancing" if label.settlement == REAL_TIME else label.settlement
    for charge in () if label.is_other else comparable:
        products = ("", charge.product, RESERVES if charge.product in PRODUCTS else "")
        if label.product in products and settlement in ("", charge.settlement):
            return "ours"
    settles_energy = any(charge.product == "energy" for charge in comparable)
    may_hold_ours = settles_energy and (label.product, settlement) == ("energy", "balancing")
    return "unknown" if may_hold_ours else "other"


def _level(
    rows: pl.DataFrame, detail: _Detail, periods: tuple[Period, ...], comparable: Collection[Charge]
) -> Level:
    """A product, or a settlement, is compared only if every line of ours names one."""
    kinds = set(rows.filter(standing="ours").select("product", "settlement").unique().rows())
    products = {product for product, _ in kinds}
    settlements = {settlement for _, settlement in kinds}
    by = list(detail.by)
    if "" not in products:
        by.append("product")
    if "" not in settlements:
        by.append("settlement")
    only_self_supply = (SELF_SUPPLY.settlement, *([""] if SELF_SUPPLY in comparable else []))
    apart = {"balancing", MOVEMENT.settlement, PERFORMANCE.settlement}
    return Level(
        by=tuple(by),
        by_interval=detail.by_interval,
        periods=periods,
        pools_reserves=any(
            product == RESERVES and settlement not in only_self_supply
            for product, settlement in kinds
        ),
        pools_real_time=REAL_TIME in settlements and settlements.isdisjoint(apart),
    )


def _at_level(rows: pl.DataFrame, level: Level, order: list[str]) -> pl.DataFrame:
    """With the product and settlement that each row is compared under, and versions as numbers."""
    product = pl.col("product")
    settlement = pl.col("settlement").replace(REAL_TIME, "balancing")
    unknown = pl.when(pl.col("standing") != "ours").then("written")
    same_line = pl.struct("key", "moment", product, settlement, unknown).rank("dense")
    if level.pools_reserves:
        product = product.replace(dict.fromkeys(PRODUCTS, RESERVES))
    numbers = {name: number for number, name in enumerate(order)}
    return rows.with_columns(
        same_line.alias(versions.SAME_LINE),
        pl.col(versions.VERSION).replace_strict(numbers, return_dtype=pl.Int64),
        product=product if "product" in level.by else pl.lit(""),
        settlement=settlement if "settlement" in level.by else pl.lit(""),
    )


def _keys(
    table: Table,
    resource_index: ResourceIndex,
    names: list[str],
    periods: list[Period] | None,
    by_resource: bool,
) -> pl.Series:
    """Each row's key. A resource that no schedule has is numbered by adding it to `names`."""

    def number_of(text: str) -> int:
        name = cells.name(text)
        if name[0] == "'" and re.match(FORMULA_START, name) and name[1:] in resource_index.numbers:
            name = name[1:]  # as --out writes it
        number = resource_index.number(name) if by_resource else 0
        if number is not None:
            return number
        if name not in names:
            names.append(name)
        return names.index(name)

    numbers = cells.each(table, "resource", number_of, pl.Int64)
    if periods is None:
        return pack_key(numbers, _hours(table))
    return pack_key(numbers, pl.Series([period.hours.start for period in periods], dtype=pl.Int64))


def _hours(table: Table) -> pl.Series | int:
    """Each row's hour since 1970. For a row that is a whole day, that is the day's first."""
    if STAMP in table:
        if table.marks in time_columns.HOURLY:
            table.refuse(table[TIME] % HOUR != 0, STAMP, "is not on the hour")
        if table.marks in ("hour_ending", "interval_end"):
            return (table[TIME] - 1) // HOUR
        return table[TIME] // HOUR
    if "day" not in table or not len(table):
        return NO_HOUR
    instants, _ = Clock().instants(table, "day")
    table.refuse(midnights(instants // HOUR) * HOUR != instants, "day", "is not a date alone")
    return instants // HOUR
