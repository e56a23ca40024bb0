from typing import Any

import click

from tariff.cli import options, terminal


@click.command("diff")
@click.argument("old")
@click.argument("new")
@options.output_format
def command(old: str, new: str, as_json: bool) -> None:
    """Show what differs between two editions, by name or file."""
    from tariff.catalog import FORMAT, diff
    from tariff.ground.values import plain

    changes = diff(old, new)
    if as_json:
        terminal.print_json({"format": FORMAT, "old": old, "new": new, "changes": plain(changes)})
    elif changes:
        rows = [(c.section, c.key, _brief(c.old), _brief(c.new)) for c in changes]
        terminal.table(("Section", "Value", old, new), rows)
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
        {None: "-", True: "yes", False: "no"}[value]
        if isinstance(value, bool | None)
        else str(value)
    )
