import click

from tariff.cli import options, terminal


@click.command("vectors")
@click.option("--out", default="vectors", metavar="FOLDER", help="By default ./vectors.")
@click.option("--rule", "rules", metavar="RULE", multiple=True, help="By default every rule.")
@options.edition("all that ship", multiple=True)
@options.output_format
def command(out: str, rules: tuple[str, ...], editions: tuple[str, ...], as_json: bool) -> None:
    """Write test vectors and JSON Schemas."""
    with terminal.progress():
        from tariff.ground.values import FORMAT
        from tariff.oracle.vectors import vectors

        written = vectors(out, rules=rules, editions=editions)
    if as_json:
        terminal.print_json({"format": FORMAT, "files": list(map(str, written))})
    else:
        terminal.say(f"Wrote {len(written):,} files to {out}, 2 of them schemas.")
