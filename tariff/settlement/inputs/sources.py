"""Where a settlement's schedules and lists are to be found."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tariff.ground.market import MARKETS, Market
from tariff.ground.numbers import require
from tariff.settlement.inputs.resources import ListedResource, read_listed_resources
from tariff.settlement.inputs.zone_list import Placed, read_zone_list
from tariff.tables.files.reader import Book, IfPresent, Reader, Source
from tariff.tables.kind import NoHeader


def tables_in_book(book: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that look in a book for each table not `given`. It must have the schedules."""
    return {
        **{name: given.get(name) or Book(book) for name in MARKETS},
        **{name: given.get(name) or IfPresent(book) for name in ("resources", "statement")},
        "prices": [IfPresent(book), *given.get("prices", ())],
    }


def read_lists(
    source: Source, reader: Reader
) -> tuple[dict[str, ListedResource] | None, dict[str, Placed]]:
    """The list of resources, or else a plain list of their zones."""
    if source is None:
        return None, {}
    try:
        listed = read_listed_resources(source, reader)
    except NoHeader as why_not_resources:
        try:
            return None, read_zone_list(source, reader)
        except NoHeader:
            raise why_not_resources from None
    return listed, read_zone_list(source, reader) if isinstance(source, IfPresent) else {}


def schedule_sources(
    day_ahead: Source, real_time: Source, only: Market | None
) -> dict[Market, Source]:
    """Each market's source. A workbook that is given for both is searched for each."""
    require(day_ahead is not None or only == "real_time", "give the Day-Ahead schedule")
    require(real_time is not None or only == "day_ahead", "give the real-time schedule")
    are_paths = all(isinstance(source, str | os.PathLike) for source in (day_ahead, real_time))
    if are_paths and Path(day_ahead) == Path(real_time) and _may_hold_several(Path(day_ahead)):
        day_ahead = real_time = Book(str(day_ahead))
    if only == "real_time" and isinstance(day_ahead, Book):
        day_ahead = IfPresent(day_ahead.path)
    return {"day_ahead": day_ahead, "real_time": real_time}


def _may_hold_several(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() in (".xlsx", ".xlsm", ".zip")
