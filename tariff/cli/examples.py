from pathlib import Path

import click

from tariff.cli import options, terminal


@click.command("examples")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@options.output_format
def command(folder: Path, as_json: bool) -> None:
    """Write the made-up example files, to copy their formats."""
    from tariff.examples.tables import write_examples
    from tariff.ground.values import FORMAT

    written = [str(path) for path in write_examples(folder)]
    if as_json:
        terminal.print_json({"format": FORMAT, "files": written})
    else:
        print("\n".join(map(terminal.printable, written)))
