"""Printing for people and for programs. Users' text is never read as markup or as escapes."""

import errno
import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from rich.console import Console


def printable(text: object) -> str:
    """Spell out control characters, which could otherwise drive the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


@cache
def console() -> "Console":
    from rich.console import Console

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError(errno.EPIPE, "closed")

    width = None if sys.stdout.isatty() else 100
    return Plain(markup=False, highlight=False, emoji=False, width=width)


def say(text: object = "", style: str = "", indent: int = 0, hang: int = 0) -> None:
    """Print a paragraph, wrapped, with its later lines indented to `hang` if that is more."""
    from textwrap import fill

    wrapped = fill(
        printable(text),
        max(console().width, 40),
        initial_indent=" " * indent,
        subsequent_indent=" " * max(indent, hang),
        break_long_words=False,
        break_on_hyphens=False,
    )
    console().print(wrapped, style=style, soft_wrap=True)


def heading(text: str) -> None:
    say()
    say(text, "bold")


def bullets(title: str, lines: Sequence[str], most: int = 12) -> None:
    if lines:
        heading(title)
        for line in lines[:most]:
            say(f"- {line}", indent=2, hang=4)
        more(len(lines) - most)


def more(count: int, where: str = "--format json lists all") -> None:
    if count > 0:
        say(f"... and {count:,} more; {where}", "dim", 2)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. A heading that starts with > is for numbers, aligned to the right."""
    from rich.padding import Padding
    from rich.table import Table

    grid = Table(box=None, pad_edge=False, header_style="dim")
    for title in headings:
        right = title.startswith(">")
        name = printable(title.lstrip(">"))
        grid.add_column(name, justify="right" if right else "left", overflow="fold", no_wrap=right)
    for row in rows:
        grid.add_row(*map(printable, row))
    with console().capture() as captured:
        console().print(Padding(grid, (0, 0, 0, 2), expand=False))
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def verdict(text: str, ok: bool, caveats: Sequence[str] = (), remarks: Sequence[str] = ()) -> None:
    """The verdict, then each doubt after a `!`, and then what is only worth knowing."""
    say(text, "bold red" if not ok else "bold yellow" if caveats else "bold green")
    for caveat in caveats[:8]:
        say(f"! {caveat}", "yellow", 2, 4)
    more(len(caveats) - 8)
    for remark in remarks[:8]:
        say(remark, "dim", 2)
    more(len(remarks) - 8)


@contextmanager
def progress() -> Iterator[None]:
    """Show what a long run is doing, if a person is watching."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    log = logging.getLogger("tariff")
    with Console(stderr=True).status("Starting") as status:

        class Spinner(logging.Handler):
            def emit(self, record: logging.LogRecord) -> None:
                line = Table.grid(padding=(0, 1))
                done, total = getattr(record, "bar", (0, 0))
                bar = [ProgressBar(total, done, 30), f"{done}/{total}"] if total else []
                line.add_row(Text(printable(record.getMessage())), *cast(list[Any], bar))
                status.update(line)

        log.addHandler(handler := Spinner())
        log.setLevel(logging.INFO)
        try:
            yield
        finally:
            log.removeHandler(handler)
