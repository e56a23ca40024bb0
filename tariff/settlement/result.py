"""What `settle` returns."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import polars as pl
from attrs import field, frozen

from tariff.findings.finding import Finding
from tariff.findings.periods import edition_at
from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR, local
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, decimal, dollars, total
from tariff.ground.values import document, reader
from tariff.settlement.charges import CHARGES, PRODUCTS_SETTLED, SETTLEMENTS
from tariff.settlement.explanation import Explanation, explain
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.payments.ledger import Grouping, Ledger, Rounding
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.differences import Difference
from tariff.settlement.self_supply import SelfSupply
from tariff.tables.exact.column import Column
from tariff.tables.files.reader import Input
from tariff.tables.writing import formatting, whole_files
from tariff.tables.writing.result_frames import Tabular, frame_of, records

Totals = Mapping[str, Mapping[str, N]]


@frozen(repr=False)
class Settlement(Tabular):
    """What the tariff pays for a set of schedules. Payments to the supplier are positive."""

    rounding: Rounding
    editions: tuple[str, ...]
    totals: Totals  # by resource: day_ahead, balancing, ... and total
    findings: tuple[Finding, ...]
    differences: tuple[Difference, ...]
    caveats: tuple[str, ...]  # what could change the amount, or hide a difference
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]
    inputs: tuple[Input, ...]
    self_supply: tuple[SelfSupply, ...]  # for each resource that has a reserve charge
    _settler: Settler = field(eq=False)
    _ledger: Ledger = field(eq=False)
    _compared_by: str | None  # the level of detail of the statement, in words

    @property
    def ok(self) -> bool:
        """True unless a schedule, a price or the statement contradicts the tariff."""
        return not any(finding.kind == "violation" for finding in self.findings)

    @property
    def total(self) -> N:
        return total(amounts["total"] for amounts in self.totals.values())

    @property
    def verdict(self) -> str:
        return " ".join([self._headline, *self.caveats])

    @property
    def _headline(self) -> str:
        kinds = Counter(f.kind for f in self.findings if f.check != "statement")
        counts = {"violation": kinds["violation"], "billing difference": len(self.differences)}
        found = [count(number, noun) for noun, number in counts.items() if number] or [
            "No violation"
        ]
        if kinds["data"]:
            found.append(count(kinds["data"], "data finding"))
        due = f"{dollars(self.total)} for {count(len(self.totals), 'resource')}"
        return f"{', '.join(found)}. The tariff gives {due}."

    def by_day(self) -> Totals:
        return totals_by("day", self._ledger, [])

    def by_product(self) -> Totals:
        return totals_by("product", self._ledger, [])

    def lines(self, by: Sequence[str] | None = None) -> pl.DataFrame:
        """The lines that are not zero, with amounts as exact decimal text.

        `by` chooses among resource, day, hour, product and settlement; by default all apply.
        """
        return pl.concat(self._line_frames(by))

    def explain(self, resource: str, hour_beginning: datetime | str) -> tuple[Explanation, ...]:
        """Every line of one resource's hour, down to its intervals, prices and section."""
        return tuple(explain(self._settler, resource, hour_beginning))

    def write_lines(self, path: str | os.PathLike[str], by: Sequence[str] | None = None) -> None:
        """Write the lines as CSV, which `statement=` reads back."""
        whole_files.require_csv(path)
        with whole_files.whole(path) as scratch, scratch.open("wb") as file:
            for index, frame in enumerate(self._line_frames(by)):
                if "resource" in frame:
                    frame = frame.with_columns(formatting.inert(frame["resource"]))
                frame.write_csv(file, include_header=not index)

    def to_json(self) -> dict[str, Any]:
        tables = {"totals": self.totals, "by_day": self.by_day(), "by_product": self.by_product()}
        cents = {
            name: {key: {k: decimal(v, 2) for k, v in row.items()} for key, row in table.items()}
            for name, table in tables.items()
        }
        return document(self, ok=self.ok, verdict=self.verdict) | cents

    def _tables(self) -> dict[str, Callable[[], pl.DataFrame]]:
        def frame(name: str, totals: Totals) -> pl.DataFrame:
            kinds = dict.fromkeys(next(iter(totals.values()), ["total"]), N)
            found = frame_of(
                ((label, *row.values()) for label, row in totals.items()), {name: str, **kinds}
            )
            return found.with_columns(found[name].str.to_date()) if name == "day" else found

        return {
            "totals": lambda: frame("resource", self.totals),
            "lines": lambda: pl.concat(self._line_frames(None, typed=True), how="vertical_relaxed"),
            "by_day": lambda: frame("day", self.by_day()),
            "by_product": lambda: frame("product", self.by_product()),
            "findings": lambda: records(Finding, self.findings),
            "differences": lambda: records(Difference, self.differences),
            "self_supply": lambda: records(SelfSupply, self.self_supply),
        }

    def _line_frames(
        self, chosen: Sequence[str] | None, typed: bool = False
    ) -> Iterator[pl.DataFrame]:
        finest = "day" if self.rounding == "day" else "hour"
        by = reader(tuple[Grouping, ...], "by")(
            chosen or ("resource", finest, "product", "settlement")
        )
        if "hour" in by and finest == "day":
            raise TariffError("amounts that are rounded by day have no hourly lines")
        fleet = self._settler.engine.fleet
        for ledger in self._ledger.slices(len(fleet.zones)) if "resource" in by else [self._ledger]:
            lines, amounts = ledger.lines(by)
            keep = amounts.numerators != 0
            yield self._labelled(lines.filter(keep), amounts.filter(keep), by, typed)

    def _labelled(
        self, lines: pl.DataFrame, amounts: Column, by: Sequence[Grouping], typed: bool
    ) -> pl.DataFrame:
        engine = self._settler.engine
        number, start = lines["key"] // HOURS, lines["key"] % HOURS * HOUR
        columns = {}
        if "resource" in by:
            columns["resource"] = pl.Series(engine.fleet.names, dtype=pl.String).gather(number)
            zones = [ZONES[zone] for zone in engine.fleet.zones]
            columns["zone"] = pl.Series(zones, dtype=pl.String).gather(number)
        if "hour" in by:
            columns["hour_beginning"] = (formatting.moments if typed else formatting.iso_times)(
                start
            )
        elif "day" in by:
            columns["day"] = (
                formatting.moments(start).dt.date().cast(pl.Date if typed else pl.String)
            )
        columns |= {kind: lines[kind] for kind in ("product", "settlement") if kind in by}
        columns["amount"] = (formatting.exact_decimals if typed else formatting.decimals)(amounts)
        if "product" in by and "settlement" in by:
            edition = edition_at(engine.timeline, 1 << 39)
            sections = [edition.cite(c.section) if edition else c.section for c in CHARGES]
            columns["section"] = pl.Series(sections).gather(lines["charge"])
        return pl.DataFrame(columns)


def totals_by(grouping: Grouping, ledger: Ledger, names: list[str]) -> Totals:
    """Sums by resource, day or product, each split by kind of settlement."""
    lines, amounts = ledger.lines((grouping, "settlement"))
    kinds = [k for k in SETTLEMENTS if k in SETTLEMENTS[:2] or k in lines["settlement"]]
    found = {name: dict.fromkeys(kinds, ZERO) for name in names}
    for (key, product, kind, _), amount in zip(lines.rows(), amounts.values(), strict=True):
        day = f"{local(key % HOURS * HOUR):%Y-%m-%d}"
        label = (
            names[key // HOURS] if grouping == "resource" else day if grouping == "day" else product
        )
        found.setdefault(label, dict.fromkeys(kinds, ZERO))[kind] = amount or ZERO
    order = sorted(found, key=PRODUCTS_SETTLED.index) if grouping == "product" else found
    return {label: found[label] | {"total": total(found[label].values())} for label in order}
