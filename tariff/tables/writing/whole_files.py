"""Writing files whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tariff.ground.errors import TariffError


@contextmanager
def whole(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path that replaces the target only once writing has finished."""
    path = Path(target).resolve()
    if path.exists() and not path.is_file():
        raise TariffError(f"{target}: cannot be written: it is not an ordinary file")
    scratch = path.with_name(f".{os.urandom(8).hex()}{path.suffix}")
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise TariffError(f"{target}: cannot be written: {error.strerror or error}") from None


def require_csv(path: str | os.PathLike[str]) -> None:
    """Refuse to write CSV under a name that promises another format."""
    if Path(path).suffix.lower() in (".xlsx", ".html", ".json", ".parquet"):
        raise TariffError(f"{path}: this is written as CSV; --report writes .xlsx and .html")


def write_files(folder: str | os.PathLike[str], files: Mapping[str, bytes]) -> list[Path]:
    """Write files into a folder, making it if need be."""
    paths = [Path(folder, name) for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise TariffError(f"{path.parent}: cannot be made: {error.strerror}") from None
        with whole(path) as scratch:
            scratch.write_bytes(data)
    return paths


def split_sheet(path: str) -> tuple[str, str | None]:
    """Part `book.xlsx#Sheet` into the file and the sheet, unless a file has that very name."""
    if "#" not in path or Path(path).exists():
        return path, None
    if ".xlsx#" in path:  # the sheet's own name may then hold a #
        stem, _, sheet = path.partition(".xlsx#")
        return f"{stem}.xlsx", sheet
    file, _, sheet = path.rpartition("#")
    return file, sheet
