import json
import sys

import click

from tariff.cli import options

MAX_LINE = 1 << 24


@click.command("serve")
@options.edition("the latest in force, for requests that name none")
@options.output_format
def command(edition: str | None, as_json: bool) -> None:
    """Answer JSON Lines requests on standard input.

    \b
    {"id": 1, "rule": "...", "edition": "...", "input": {}}
    {"id": 1, "result": ...} or {"id": 1, "error": "..."} or {"id": 1, "unsupported": true}
    """
    from tariff.catalog.protocol import answer
    from tariff.ground import rulebook

    served = rulebook.edition(edition)
    while line := sys.stdin.buffer.readline(MAX_LINE):
        if len(line) == MAX_LINE and not line.endswith(b"\n"):
            while line and not line.endswith(b"\n"):
                line = sys.stdin.buffer.readline(MAX_LINE)
            print(json.dumps({"id": None, "error": "the request is over 16 MiB"}), flush=True)
        elif line.strip():
            print(json.dumps(answer(line, served)), flush=True)
