"""Options that several commands share."""

import os
from collections.abc import Callable, Iterable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

output_format: Decorator = click.option(
    "--format",
    "as_json",
    type=click.Choice(["text", "json"]),
    default="text",
    callback=lambda _context, _option, value: value == "json",
    help="Print for people (the default) or for programs.",
)
market: Decorator = click.option(
    "--market",
    type=click.Choice(["day-ahead", "real-time"]),
    callback=lambda _context, _option, value: value and value.replace("-", "_"),
    help="For price files that do not show their market.",
)
report: Decorator = click.option(
    "--report", "reports", metavar="FILE", multiple=True, help="Write a report: .html or .xlsx."
)
strict: Decorator = click.option(
    "--strict", is_flag=True, help="Exit with 3, not 0, if the result is incomplete."
)


def layout(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that say how files are read."""
    column = click.option(
        "--column",
        "columns",
        metavar="FIELD=HEADING",
        multiple=True,
        callback=lambda _context, _option, texts: headings_by_field(texts),
        help="Name a heading of your own, or ignore=HEADING.",
    )
    file = click.option("--layout", metavar="FILE", help="Says what each sheet and column is.")
    return file(column(command))


def headings_by_field(texts: Iterable[str]) -> dict[str, list[str]]:
    """Split each FIELD=HEADING at its first equals sign."""
    headings: dict[str, list[str]] = {}
    for text in texts:
        field, equals, heading = text.partition("=")
        if not equals:
            raise click.BadParameter('write it like amount="Net $"')
        headings.setdefault(field, []).append(heading)
    return headings


def edition(default: str, *, multiple: bool = False) -> Decorator:
    text = f"An edition's name or a TOML file; by default {default}."
    name = "editions" if multiple else "edition"
    return click.option("--edition", name, metavar="NAME|FILE", multiple=multiple, help=text)


def example(*names: str) -> Decorator:
    return click.option(
        "--example",
        type=click.Choice(names),
        is_flag=False,
        flag_value=names[0],
        help=f"Use made-up data that ships with the package; by default {names[0]}.",
    )


def keep_inputs(outputs: Iterable[str | None], inputs: Iterable[object]) -> None:
    """Refuse to write over a file that the same run reads, or to write one file twice."""
    from tariff.tables.writing.whole_files import split_sheet

    taken = {os.path.realpath(split_sheet(path)[0]) for path in inputs if isinstance(path, str)}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise click.UsageError(f"{path} is already used in this run; choose another name")
        taken.add(os.path.realpath(path))


def fetching(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options of `fetch`, which `audit --period` and `settle --fetch` take too."""
    for option in (
        click.option("--timeout", type=float, metavar="SECONDS", help="For a silent host; 15."),
        click.option(
            "--refresh", is_flag=True, default=None, help="Fetch again; keep what changed."
        ),
        click.option("--base-url", metavar="URL", help="A mirror of both of NYISO's hosts."),
        click.option("--to", metavar="FOLDER", help="Where to keep files; by default your cache."),
    ):
        command = option(command)
    return command


wanted_reports: Decorator = click.option(
    "--reports",
    "wanted",
    metavar="LIST",
    callback=lambda _context, _option, value: value and value.split(","),
    help="By default rtasp,damasp,realtime_zone,damlbmp_zone,RealTimeEvents,OperMessages. "
    "There are also genbids and realtime_gen.",
)


def take_fetch_options(given: dict[str, Any], *, fetches: bool, flag: str) -> dict[str, Any]:
    """Remove the options that `fetching` added, and return those of them that were set."""
    taken = {name: given.pop(name) for name in ("to", "base_url", "refresh", "timeout")}
    options = {name: value for name, value in taken.items() if value is not None}
    if options and not fetches:
        raise click.UsageError(f"--{next(iter(options)).replace('_', '-')} goes with {flag}")
    return options


def system(text: str) -> Decorator:
    return click.option("--system", type=click.Choice(["settlement", "clearing"]), help=text)


def scenario(verb: str) -> Decorator:
    text = f"With --system: {verb} only these, such as energy or shortage; or all."
    return click.option("--scenario", "scenarios", metavar="NAME", multiple=True, help=text)


def searching(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options of a run that commits."""
    limit = click.option(
        "--time-limit", default="300", metavar="SECONDS", help="For a search; 300."
    )
    gap = click.option("--gap", metavar="SHARE", help="0.001 by default, or 0 for a small case.")
    return gap(limit(command))
