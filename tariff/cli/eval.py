import json
import sys
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.catalog.rules import Evaluation


@click.command("eval")
@click.argument("rule")
@click.option("--input", "text", default="{}", metavar="JSON", help="The inputs; - reads stdin.")
@click.option("--explain", is_flag=True, help="Show each step, with its section and reading.")
@options.edition("the latest in force")
@options.output_format
def command(rule: str, text: str, explain: bool, edition: str | None, as_json: bool) -> None:
    """Apply one rule. `tariff rules RULE` lists its inputs.

    \b
    tariff eval scarcity_mapping --input '{"zones": ["F"]}'
    """
    from tariff.catalog.rules import evaluate
    from tariff.ground.values import parse_json, plain

    found = evaluate(rule, parse_json(sys.stdin.buffer.read() if text == "-" else text), edition)
    if as_json:
        terminal.print_json(found.to_json(explain))
    elif explain:
        _explain(found)
    else:
        print(_brief(plain(found.result)))
        print(terminal.printable(f"MST {', '.join(found.sections)}; edition {found.edition}"))
    if not as_json:
        for note in found.notes:
            print(terminal.printable(f"Note: {note}"))


def _brief(value: Any) -> str:
    return terminal.printable(json.dumps(value, ensure_ascii=False).replace('"', ""))


def _explain(found: "Evaluation") -> None:
    from tariff.ground.rulebook import readings
    from tariff.ground.values import plain

    terminal.say(f"{_brief(plain(found.result))}  (edition {found.edition})", "bold")
    terminal.say()
    for depth, step in found.trace.walk():
        notes = f"  reading: {', '.join(step.readings)}" if step.readings else ""
        title = f"{', '.join(step.sections)}  {step.name}".rstrip()
        terminal.say(title + notes, "cyan", 2 * depth)
        for name, value in step.values.items():
            terminal.say(f"{name} = {_brief(plain(value))}", indent=2 * depth + 2)
        if step.name:
            terminal.say(f"gives {_brief(plain(step.result))}", "bold", 2 * depth + 2)
    used = {name: readings()[name] for name in found.readings}
    terminal.bullets("Readings", [f"{name}: {r.unclear} {r.reading}" for name, r in used.items()])
