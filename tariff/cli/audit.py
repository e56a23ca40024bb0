from itertools import groupby
from typing import TYPE_CHECKING

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.auditing.audit import Audit


@click.command("audit")
@click.argument("files", nargs=-1, metavar="FILE...")
@click.option("--activations", metavar="FILE", help="EDRP/SCR activations: zones,start,end.")
@click.option("--shadow-prices", metavar="OUT.csv", help="Write the recovered shadow prices.")
@options.edition("the one in force for each interval")
@options.report
@options.example("clean", "faulty")
@options.output_format
def command(
    files: tuple[str, ...],
    activations: str | None,
    shadow_prices: str | None,
    edition: str | None,
    reports: tuple[str, ...],
    example: str | None,
    as_json: bool,
) -> None:
    """Check posted prices against the tariff.

    FILE is a damasp, rtasp or zonal LBMP file, a monthly zip, or a folder of them.
    """
    if bool(files) == bool(example):
        raise click.UsageError("give price files, or --example, but not both")
    options.keep_inputs([shadow_prices, *reports], [*files, activations, edition])
    with terminal.progress():
        from tariff.auditing.audit import audit
        from tariff.examples.tables import audit_files
        from tariff.reports import check_report, write_report

        for path in reports:
            check_report(path)
        if example:
            prices, called = audit_files(example)
            result = audit(prices, activations=activations or called, edition=edition)
        else:
            result = audit(files, activations=activations, edition=edition)
        if shadow_prices:
            result.write_shadow_prices(shadow_prices)
        for path in reports:
            write_report(result, path)
    if as_json:
        terminal.print_json(result.to_json())
    else:
        _show(result, made_up=bool(example))
    raise SystemExit(0 if result.ok else 1)


def _show(result: "Audit", made_up: bool) -> None:
    from tariff.cli.findings import show_findings
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import decimal

    terminal.verdict(result.verdict, result.ok)
    span = f"{stamp(result.first)} to {stamp(result.last)}"
    lead = "Made-up prices, " if made_up else ""
    terminal.say(f"{lead}{span}, edition {', '.join(result.editions)}.")
    show_findings(result.findings, 4)
    if result.shortages:
        terminal.heading("Shortages: intervals with a shadow price on a step of its demand curve")
        groups = groupby(result.shortages, lambda s: (s.shadow_price, s.requirement))
        for (name, requirement), steps in groups:
            counts = ", ".join(f"${decimal(s.price)}\u00d7{s.intervals}" for s in steps)
            terminal.say(f"{name:<4} {requirement:<14}  {counts}", indent=2, hang=23)
    terminal.say()
    terminal.say(f"Checked: {', '.join(result.checked) or 'only that the files are whole'}.")
    terminal.bullets("Not checked", result.unchecked, 8)
