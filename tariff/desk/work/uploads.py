"""One check's files. A name from a request is only ever written, and only inside their folder."""

import re
import shutil
import zipfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from werkzeug.security import safe_join

from tariff.ground.errors import TariffError, shown
from tariff.postings.hosts import REPORTS
from tariff.tables.files.batches import named_day
from tariff.tables.files.reader import SUFFIXES
from tariff.tables.writing.whole_files import whole

MOST_IN_AN_UPLOAD = 500_000_000  # bytes
TOO_LARGE = (
    "That is too much for one upload, which may have 500 MB. Zip the files, or add them later."
)
_LONGEST_NAME = 200  # bytes
_UNSAFE = re.compile(r'[\x00-\x1f\x7f:*?"<>|#]')


class Upload(NamedTuple):
    name: str
    data: IO[bytes]


class Files:
    """NYISO's files are kept apart from the user's own, which alone are searched for tables."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.posted = folder / "posted"
        self.own = folder / "files"
        self._layout = folder / "layout.toml"
        self.posted.mkdir(parents=True)
        self.own.mkdir()

    @property
    def layout(self) -> Path | None:
        return self._layout if self._layout.exists() else None

    def tables(self) -> list[Path]:
        """Every file but the layout."""
        return [*self.posted_files(), *self.own_files()]

    def posted_files(self) -> list[Path]:
        return sorted(self.posted.iterdir())

    def own_files(self) -> list[Path]:
        return sorted(self.own.iterdir())

    def every_file(self) -> list[Path]:
        return [*self.tables(), *filter(None, [self.layout])]

    def add(self, uploads: Sequence[Upload], instead_of: Collection[str] = ()) -> None:
        """Add these, and remove those named. A bad name leaves the files as they were."""
        names = [_safe_name(upload.name) for upload in uploads]
        folded = [name.casefold() for name in names]
        for name in names:
            if folded.count(name.casefold()) > 1:
                raise TariffError(f"{name}: two of the files have this name; rename one")
        if sum(map(_is_layout, names)) > 1:
            raise TariffError("a .toml file is taken as a layout, and a check has only one")
        staying = {
            path.name.casefold() for path in self.every_file() if path.name not in instead_of
        }
        for name in (self._layout.name if _is_layout(name) else name for name in names):
            advice = "tick Remove beside that one to replace it, or else rename this one"
            if name.casefold() in staying:
                raise TariffError(f"{name}: the check has such a file already; {advice}")
        for path in self.every_file():
            if path.name in instead_of:
                path.unlink()
        for name, upload in zip(names, uploads, strict=True):
            with whole(self._place_for(name, upload.data)) as scratch, scratch.open("wb") as file:
                upload.data.seek(0)
                shutil.copyfileobj(upload.data, file)

    def write_layout(self, text: str) -> None:
        """No text leaves everything to be guessed again."""
        if not text.strip():
            self._layout.unlink(missing_ok=True)
            return
        with whole(self._layout) as scratch:
            scratch.write_text(text.replace("\r\n", "\n"), "utf-8", "backslashreplace")

    def zip_into(self, file: IO[bytes]) -> None:
        """As they are laid out here, which is how the command that repeats a check names them."""
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in self.every_file():
                archive.write(path, path.relative_to(self.folder))

    def _place_for(self, name: str, data: IO[bytes]) -> Path:
        if _is_layout(name):
            return self._layout
        return (self.posted if _is_posted(name, data) else self.own) / name


def _safe_name(given: str) -> str:
    """The last part of a name. One that a search of its folder would pass over is refused."""
    name = _UNSAFE.sub("_", re.split(r"[/\\]", given)[-1]).strip()
    if not name.lower().endswith((*SUFFIXES, ".toml")):
        kinds = ", ".join(SUFFIXES)
        raise TariffError(
            f"{shown(name)}: only these kinds of file are read: {kinds}, and a layout"
        )
    if name.startswith((".", "~$", "__MACOSX")):
        raise TariffError(f"{shown(name)}: that is the name of a hidden or temporary file")
    if len(name.encode(errors="replace")) > _LONGEST_NAME or safe_join(".", name) is None:
        raise TariffError(f"{shown(name)}: give the file a shorter, plainer name")
    return name


def _is_layout(name: str) -> bool:
    return name.lower().endswith(".toml")


def _is_posted(name: str, data: IO[bytes]) -> bool:
    """Whether a file, or every file in an archive, is named as one of NYISO's reports."""
    names = [name]
    if name.lower().endswith(".zip"):
        try:
            with zipfile.ZipFile(data) as archive:
                names = [each.filename for each in archive.infolist() if not each.is_dir()] or names
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            pass  # the reader will say what is wrong with it
    reports = [named_day(each)[1] for each in names]
    return all(any(known in report for known in REPORTS) for report in reports)
