from collections import Counter
from typing import Any

import click

from tariff.cli import options, terminal


@click.command("rules")
@click.argument("name", required=False)
@click.option("--sections", "view", flag_value="sections", help="List every section's status.")
@click.option("--readings", "view", flag_value="readings", help="List the recorded readings.")
@click.option("--editions", "view", flag_value="editions", help="List the editions.")
@options.edition("the rules of all")
@options.output_format
def command(name: str | None, view: str | None, edition: str | None, as_json: bool) -> None:
    """List the rules, or describe one rule or section."""
    from tariff.catalog.index import evidence, rulebook_index
    from tariff.ground.rulebook import readings

    index = rulebook_index(name, edition)
    if as_json:
        terminal.print_json(index)
    elif view == "editions":
        rows = [(e["name"], e["in_force_from"] or "never", e["description"]) for e in index[view]]
        terminal.table(("Edition", "In force", "What it is"), rows)
    elif view == "readings":
        for key, reading in index[view].items():
            terminal.heading(f"{key} ({reading['section']})")
            for part in ("unclear", "reading", "why"):
                terminal.say(f"{part.capitalize()}: {reading[part]}", indent=2)
            terminal.say(f"Evidence: {evidence(readings()[key])}", indent=2)
    elif view == "sections":
        _sections(index["sections"])
    elif name:
        _sections(index["sections"])
        for rule in index["rules"]:
            _describe(rule, index["readings"])
    else:
        listed = index["rules"]
        for rule in listed:
            used = f"  (used by {', '.join(rule['commands'])})" if rule["commands"] else ""
            terminal.say(f"{rule['sections'][0]:<16}{rule['name']}{used}", "bold", hang=16)
            terminal.say(rule["summary"], indent=16)
        counts = Counter(section["status"] for section in index["sections"])
        terminal.heading(
            f"{len(listed)} rules. Sections: " + ", ".join(f"{n} {s}" for s, n in counts.items())
        )
        terminal.say("replay runs clear. Every rule is open to eval, serve, conform and vectors.")
        terminal.say("15.3, 4.4 and 17.1 are held as of 2015; later amendments are not.")
        terminal.say("More: tariff rules RULE, --sections, --readings, --editions.")


def _sections(sections: list[dict[str, Any]]) -> None:
    rows = []
    for section in sections:
        notes = "; ".join(filter(None, [", ".join(section["rules"]), section["note"]]))
        rows.append((section["section"], section["about"], section["status"], notes))
    if rows:
        terminal.table(("Section", "About", "Status", "Rules and notes"), rows)


def _describe(rule: dict[str, Any], readings: dict[str, Any]) -> None:
    terminal.heading(f"{rule['name']} ({', '.join(rule['sections'])})")
    terminal.say(rule["description"], indent=2)
    terminal.table(("Input", "Type"), [*rule["inputs"].items(), ("(result)", rule["result"])])
    terminal.say(f"Editions: {', '.join(rule['editions'])}", indent=2)
    terminal.say(f"Used by: {', '.join([*rule['commands'], 'eval', 'conform'])}", indent=2)
    for key in rule["readings"]:
        terminal.say(f"Reading {key}: {readings[key]['reading']}", indent=2)
