from typing import Any

import click

from tariff.cli import options, terminal


@click.command("diff")
@click.argument("old")
@click.argument("new")
@options.output_format
def command(old: str, new: str, as_json: bool) -> None:
    """Show what differs between two editions, by name or file."""
    from tariff.catalog.diff import diff
    from tariff.ground.values import FORMAT, plain

    changes = diff(old, new)
    if as_json:
        terminal.print_json({"format": FORMAT, "old": old, "new": new, "changes": plain(changes)})
    elif changes:
        terminal.say(f"From {old} to {new}", "bold")
        for change in changes:
            before = _brief(change.old)
            after = _brief(change.new)
            short = len(before + after) < 30
            shown = f": {before} -> {after}" if short else ""
            terminal.say(f"{change.section:<12}{change.key}{shown}", indent=2, hang=14)
            for sign, value in () if short else (("-", before), ("+", after)):
                terminal.say(f"{sign} {value}", "red" if sign == "-" else "green", 14, 16)
    else:
        terminal.say("The two editions have the same values and provisions.")


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_brief, value)) or "none"
    if isinstance(value, dict):
        if "short_mw" in value:
            return f"${value['price']} from {value['short_mw']} MW short"
        nested = any(isinstance(item, dict) for item in value.values())
        return f"{len(value)} rows" if nested else " ".join(f"{k}={v}" for k, v in value.items())
    return (
        {None: "absent", True: "yes", False: "no"}[value]
        if isinstance(value, bool | None)
        else str(value)
    )
