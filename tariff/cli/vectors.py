from typing import Any

import click

from tariff.cli import options, terminal


@click.command("vectors")
@click.option("--out", default="vectors", metavar="FOLDER", help="By default ./vectors.")
@click.option("--rule", "rules", metavar="RULE", multiple=True, help="By default every rule.")
@options.edition("all that ship", multiple=True)
@options.system("Write scenarios for a whole system instead.")
@options.scenario("write")
@click.option("--seed", default=0, metavar="N", help="For the scenarios; by default 0.")
@options.output_format
def command(out: str, as_json: bool, **given: Any) -> None:
    """Write test vectors and JSON Schemas."""
    with terminal.progress():
        from tariff.ground.values import FORMAT
        from tariff.oracle.vectors import vectors

        written = vectors(out, **given)
    if as_json:
        terminal.print_json({"format": FORMAT, "files": list(map(str, written))})
    else:
        schemas = "" if given["system"] else ", 2 of them schemas"
        terminal.say(f"Wrote {len(written):,} files to {out}{schemas}.")
