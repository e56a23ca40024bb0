"""The made-up examples that the first page offers."""

import io
from collections.abc import Callable

from attrs import Factory, frozen

from tariff.desk.work.options import Chosen
from tariff.desk.work.uploads import Upload
from tariff.examples.tables import audit_files, banded_book, settle_files
from tariff.tables.files.reader import InMemory


@frozen
class Sample:
    title: str
    description: str
    files: Callable[[], list[InMemory]]
    options: Chosen = Factory(dict)

    def uploads(self) -> list[Upload]:
        return [Upload(file.name, io.BytesIO(file.data)) for file in self.files()]


def _prices(name: str) -> list[InMemory]:
    prices, activations = audit_files(name)
    return [*prices, activations]


def _fleet() -> list[InMemory]:
    files = settle_files("faulty")
    return [*files.pop("prices"), *files.values()]


SAMPLES = {
    "faulty-prices": Sample(
        "Prices with faults",
        "A day of posted prices with four planted faults, one of which breaks two sections.",
        lambda: _prices("faulty"),
    ),
    "clean-prices": Sample(
        "Lawful prices",
        "The same day without the faults. It has a shortage, and a call for demand response.",
        lambda: _prices("clean"),
    ),
    "workbook": Sample(
        "A supplier's workbook",
        "Hourly schedules for two generators, and a statement with one wrong line.",
        lambda: [banded_book(), *audit_files("clean")[0]],
        {"hold": "1h"},
    ),
    "fleet": Sample(
        "A fleet's schedules",
        "Three resources that sell reserves and regulation, with several mistakes.",
        _fleet,
    ),
}
