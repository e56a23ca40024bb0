"""Fetching the prices that a book needs, for its own days."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from attrs import Factory, define

from tariff.ground.errors import unknown
from tariff.ground.market import Market
from tariff.ground.numbers import require
from tariff.postings.fetch import fetch_days
from tariff.postings.fetched import Fetched
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.row_periods import ENDS
from tariff.settlement.inputs.schedule_columns import OFFERS, OPERATION
from tariff.settlement.inputs.schedules import ScheduleReader
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import Table
from tariff.tables.writing.formatting import moments

_FETCH_OPTIONS = ("to", "base_url", "refresh", "timeout")


@define
class _Needs:
    """The days for which each of NYISO's reports is needed."""

    resource_index: ResourceIndex
    only: Market | None
    days: dict[str, set[date]] = Factory(dict)

    def add(self, table: Table, market: Market) -> None:
        table = self.resource_index.identify(table)
        inside = table[TIME] - 1 if table.marks in ENDS else table[TIME]
        days = set(moments(inside.unique()).dt.date())
        for report in self._reports(table, market):
            self.days.setdefault(report, set()).update(days)

    def _reports(self, table: Table, market: Market) -> Iterator[str]:
        if self.only != "day_ahead":
            yield "rtasp"
        if market == "day_ahead":
            if self.only != "real_time":
                yield "damasp"
                if "bid_1_price" in table and any(name in table for name in OFFERS):
                    yield "damlbmp_zone"
            return
        if "performance_index" in table and self.only == "real_time":
            yield "damasp"
        if any(name in table for name in OPERATION):
            for number in table["resource_number"].unique():
                has_ptid = self.resource_index.ptids.get(number, "").isdigit()
                yield "realtime_gen" if has_ptid else "realtime_zone"


def fetch_for(
    schedules: Mapping[Market, Source],
    only: Market | None,
    schedule_reader: ScheduleReader,
    reader: Reader,
    fetch: bool | Mapping[str, Any],
) -> list[Fetched]:
    """Read the schedules for their days, and fetch each report for those that need it."""
    options = _options(fetch)
    needs = _Needs(schedule_reader.resource_index, only)
    for market, source in schedules.items():
        if market == "day_ahead" or only != "day_ahead":
            for table in schedule_reader.tables(source, market, reader):
                needs.add(table, market)
    return [fetch_days(sorted(days), [name], **options) for name, days in needs.days.items()]


def _options(fetch: bool | Mapping[str, Any]) -> Mapping[str, Any]:
    options = fetch if isinstance(fetch, Mapping) else {}
    require(fetch is True or fetch is options, "fetch: expected True, False or a dict")
    if stray := options.keys() - set(_FETCH_OPTIONS):
        raise unknown("option of fetch", min(stray), _FETCH_OPTIONS)
    return options
