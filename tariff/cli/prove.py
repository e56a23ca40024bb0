from typing import TYPE_CHECKING

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.proofs.prove import Proofs


@click.command("prove")
@options.edition("all that ship", multiple=True)
@options.output_format
def command(editions: tuple[str, ...], as_json: bool) -> None:
    """Prove that the rules match formulas transcribed from the tariff.

    Also proves cascading, the order of regions and the shape of every curve. A failure comes with
    a counterexample.
    """
    with terminal.progress():
        from tariff.proofs.prove import prove

        result = prove(*editions)
    if as_json:
        terminal.print_json(result.to_json())
    else:
        _show(result)
    raise SystemExit(0 if result.ok else 1)


def _show(result: "Proofs") -> None:
    from tariff.ground.values import plain

    proved: dict[tuple[str, str, str, str], list[str]] = {}
    skipped: dict[str, dict[str, None]] = {}
    for o in result.obligations:
        if o.status == "does not apply":
            skipped.setdefault(o.edition, {})[o.claim.removesuffix(" equals a formula")] = None
        elif o.status != "failed":
            proved.setdefault((o.section, o.claim, o.status, o.assumptions), []).append(o.edition)
    for (section, claim, status, assumptions), names in proved.items():
        where = "every edition asked" if len(names) == len(result.editions) else ", ".join(names)
        terminal.say(f"{section:<14} {claim}", hang=15)
        terminal.say(f"{status} for {where}. Assumes: {assumptions}.", "dim", 15)
    terminal.bullets(
        "Does not apply", [f"{name}: {'; '.join(claims)}" for name, claims in skipped.items()]
    )
    for o in (o for o in result.obligations if o.status == "failed"):
        terminal.say()
        terminal.say(f"FAILED {o.section} in {o.edition}: {o.claim}", "bold red")
        terminal.say(o.detail, indent=2)
        if o.counterexample is not None:
            values = ", ".join(
                f"{name} = {value}" for name, value in plain(o.counterexample).items()
            )
            terminal.say(f"Counterexample: {values or 'any input'}", indent=2)
    terminal.say()
    terminal.verdict(result.verdict, result.ok)
