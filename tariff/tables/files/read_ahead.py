"""Reading the next batch while the last is worked on."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def read_ahead(batches: Iterable[T]) -> Iterator[T]:
    """The same batches and errors in the same order, each made one step early on a thread."""
    source = iter(batches)

    def step() -> T | None:
        return next(source, None)

    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(step)
        while (batch := coming.result()) is not None:
            coming = pool.submit(step)
            yield batch
