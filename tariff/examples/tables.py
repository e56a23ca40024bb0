"""The examples' input files."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tariff.examples import fleet, prices
from tariff.examples.cases import FOLDER, market_day, real_time_day
from tariff.tables.files.reader import InMemory
from tariff.tables.writing.whole_files import write_files


def audit_files(name: str) -> tuple[list[InMemory], InMemory]:
    """The price files and the list of activations."""
    real_time = "made-up-faulty-rtasp.csv" if name == "faulty" else "made-up-rtasp.csv"
    files = [
        InMemory("made-up-damasp.csv", prices.price_file("day_ahead")),
        InMemory(real_time, prices.price_file("real_time", name == "faulty")),
    ]
    return files, InMemory("made-up-activations.csv", prices.ACTIVATIONS.encode())


def settle_files(name: str) -> dict[str, Any]:
    """The arguments to `settle`."""
    faulty = name == "faulty"
    prefix = "made-up-faulty" if faulty else "made-up"
    price_files, _ = audit_files("clean")
    return {
        "day_ahead": InMemory("made-up-day-ahead.csv", fleet.day_ahead().encode()),
        "real_time": InMemory(f"{prefix}-real-time.csv", fleet.real_time(faulty).encode()),
        "prices": price_files,
        "resources": InMemory("made-up-resources.csv", fleet.RESOURCES.encode()),
        "statement": _shipped(f"{prefix}-statement.csv"),
    }


def banded_book() -> InMemory:
    """Both markets side by side on one sheet, and a statement with one wrong line."""
    return _shipped("made-up-banded-book.xlsx")


def _shipped(name: str) -> InMemory:
    return InMemory(name, (FOLDER / name).read_bytes())


def _all() -> Iterator[InMemory]:
    for case in sorted(FOLDER.glob("*.json")):
        yield InMemory(f"made-up-{case.name}", case.read_bytes())
    yield InMemory("made-up-day-rtd.json", real_time_day().encode())
    yield InMemory("made-up-market-day.json", json.dumps(market_day()).encode())
    yield _shipped("made-up-book.xlsx")
    yield banded_book()
    for name in ("clean", "faulty"):
        files, activations = audit_files(name)
        yield from (*files, activations)
        yield from (file for key, file in settle_files(name).items() if key != "prices")


def write_examples(folder: str | os.PathLike[str]) -> list[Path]:
    """Write every example's input files into a folder."""
    return write_files(folder, {file.name: file.data for file in _all()})
