"""`tariff inspect`: its options, and its result on a terminal."""

from typing import TYPE_CHECKING, Any

import click

from tariff.cli import UNUSABLE, options, terminal

if TYPE_CHECKING:
    from tariff.inspection.result import InspectedTable, Inspection

_TABLES_SHOWN = 12
_STANDINGS = {"ignored": "ignored, as asked", "harmless": "harmless", "unknown": "NOT UNDERSTOOD"}


@click.command("inspect")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--out", metavar="LAYOUT.toml", help="Save this as a layout, to correct and keep.")
@options.layout
@click.option("--hold", type=click.Choice(["5min", "15min", "1h"]), help="As for settle.")
@options.output_format
def command(files: tuple[str, ...], out: str | None, as_json: bool, **given: Any) -> None:
    """Show how each sheet and column would be read.

    FILE is a workbook, a folder or a file of schedules, resources, statements or prices.
    """
    options.keep_inputs([out], [*files, given["layout"]])
    with terminal.progress():
        from tariff.inspection.inspect import inspect

        result = inspect(files, **given)
        if out:
            result.write_layout(out)
    if as_json:
        terminal.print_json(result.to_json())
    else:
        _show(result, out)
    raise SystemExit(UNUSABLE if result.problems else 0)


def _show(result: "Inspection", out: str | None) -> None:
    terminal.verdict(result.verdict, not result.problems, [*result.problems, *result.caveats])
    for table in result.tables[:_TABLES_SHOWN]:
        _show_table(table)
    terminal.more(len(result.tables) - _TABLES_SHOWN)
    terminal.bullets("NYISO's own, which need no layout", result.other_files)
    unused = [
        f"{each.sheet}{f', {each.column}' if each.column else ''}: {_STANDINGS[each.standing]}"
        for each in result.unused
    ]
    terminal.bullets("Not read", unused, most=30)
    terminal.say()
    if out:
        terminal.say(f"Saved as {out}. Check its guesses, and give it to --layout.")
    else:
        terminal.say("--out layout.toml saves this as a layout, which you can correct and keep.")


def _show_table(table: "InspectedTable") -> None:
    from tariff.inspection.result import ROLES

    rows = " and ".join(map(str, table.header_rows))
    terminal.heading(f"{table.sheet}: {ROLES[table.role]}, with its header in row {rows}")
    columns = [
        (column.field, column.source, column.unit or "", column.guessed or "")
        for column in table.columns
    ]
    terminal.table(("Field", "Read from", "Unit", "Guessed"), columns)
    for guess in table.guesses:
        terminal.say(f"Guessed {guess}.", indent=2)
    if table.rows:
        terminal.say()
        terminal.table(list(table.rows[0]), [list(row.values()) for row in table.rows])
