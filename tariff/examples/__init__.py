"""Made-up data for the `--example` options. None of it is NYISO's or any supplier's."""

import os
from collections.abc import Iterator
from pathlib import Path

from tariff.examples import prices
from tariff.files.output import write_files
from tariff.files.sources import InMemory


def audit_files(name: str) -> tuple[list[InMemory], InMemory]:
    """The price files and the list of activations."""
    real_time = "made-up-faulty-rtasp.csv" if name == "faulty" else "made-up-rtasp.csv"
    files = [
        InMemory("made-up-damasp.csv", prices.price_file("day_ahead")),
        InMemory(real_time, prices.price_file("real_time", name == "faulty")),
    ]
    return files, InMemory("made-up-activations.csv", prices.ACTIVATIONS.encode())


def _all() -> Iterator[InMemory]:
    for name in ("clean", "faulty"):
        files, activations = audit_files(name)
        yield from (*files, activations)


def write_examples(folder: str | os.PathLike[str]) -> list[Path]:
    """Write every example's input files into a folder."""
    return write_files(folder, {file.name: file.data for file in _all()})
