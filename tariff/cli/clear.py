from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.clearing.cleared import Cleared
    from tariff.ground.numbers import N

_ROWS = 20


@click.command("clear")
@click.argument("case", required=False)
@click.option("--compare", metavar="NAME|FILE", help="Clear under this edition too.")
@click.option("--verify", "solution", metavar="FILE", help="Judge another engine's solution.")
@click.option("--tolerance", default="0.001", metavar="MW", help="For --verify; by default 0.001.")
@click.option("--out", metavar="FOLDER", help="Write files for `audit` and `settle`.")
@options.edition("the case's, or the one in force at its time")
@options.example("ordinary", "shortage", "activation", "dynamic")
@options.output_format
def command(
    case: str | None,
    compare: str | None,
    solution: str | None,
    tolerance: str,
    out: str | None,
    edition: str | None,
    example: str | None,
    as_json: bool,
) -> None:
    """Clear a case of offers into schedules and prices.

    CASE is a JSON file; `tariff examples FOLDER` writes samples.
    """
    if bool(case) == bool(example):
        raise click.UsageError("give a case, or --example, but not both")
    if solution and (compare or out):
        raise click.UsageError("--verify does not go with --compare or --out")
    from tariff.examples.cases import example_case

    source = case or example_case(example or "")
    if solution:
        _verify(source, solution, edition, tolerance, as_json)
    with terminal.progress():
        from tariff.clearing.clear import clear

        results = [clear(source, edition=e) for e in [edition, *filter(None, [compare])]]
    written = results[0].write_files(out) if out else []
    if as_json:
        terminal.print_json(
            results[0].to_json() | ({"compared": results[1].to_json()} if compare else {})
        )
        return
    for index, group in enumerate(zip(*(result.intervals for result in results), strict=True)):
        if index:
            terminal.say()
        _show(group, made_up=bool(example), brief=len(results[0].intervals) > 1)
    terminal.bullets("Written", list(map(str, written)))


def _verify(
    case: str | Path, solution: str, edition: str | None, tolerance: str, as_json: bool
) -> NoReturn:
    with terminal.progress():
        from tariff.clearing.verify import verify

        judged = verify(case, solution, edition=edition, tolerance=tolerance)
    if as_json:
        terminal.print_json(judged.to_json())
    else:
        terminal.verdict(judged.verdict, judged.ok)
        for f in judged.findings:
            where = f"interval {f.interval}  " if judged.intervals > 1 else ""
            terminal.say(f"{where}{f.check}  {f.section}  {f.message}", indent=2, hang=4)
    raise SystemExit(0 if judged.ok else 1)


def _show(group: "Sequence[Cleared]", made_up: bool, brief: bool) -> None:
    """One interval under one or two editions. Where they differ, a cell shows both."""
    from tariff.ground.clock import stamp
    from tariff.ground.market import PRODUCTS, ZONES, zone_list
    from tariff.ground.numbers import decimal, dollars, rounded

    def money(values: "Sequence[N]") -> str:
        return " -> ".join(dict.fromkeys(dollars(rounded(value)) for value in values))

    def mw(values: "Sequence[N]") -> str:
        return " -> ".join(dict.fromkeys(decimal(rounded(value, 3)) for value in values))

    first = group[0]
    title = (["Made-up case"] if made_up else []) + [first.market.replace("_", "-")]
    title += [stamp(first.time)] if first.time else []
    terminal.say(f"{', '.join(title)}, edition {' -> '.join(c.edition for c in group)}", "bold")

    def zone_row(zone: Any) -> tuple[str, ...]:
        return (
            money([c.lbmp[zone] for c in group]),
            *(money([c.prices[zone][p] for c in group]) for p in PRODUCTS),
        )

    rows = [(zone_list(zones), *prices) for prices, zones in groupby(ZONES, zone_row)]
    terminal.say()
    terminal.table(("Zones", ">LBMP", ">Spinning", ">10-minute", ">30-minute"), rows)
    if any(o.name == "regulation" for o in first.requirements):
        prices = (
            f"{name} {money([c.regulation_prices[name] for c in group])}"
            for name in first.regulation_prices
        )
        terminal.say(f"Regulation: {', '.join(prices)}", indent=2)
    if not brief:
        names = list(first.schedules)
        amounts = [
            (n, *(mw([c.schedules[n][s] for c in group]) for s in first.schedules[n]))
            for n in names[:_ROWS]
        ]
        terminal.say()
        terminal.table(
            ("Schedules, MW", ">Energy", ">Regulation", ">Spinning", ">10-minute", ">30-minute"),
            amounts,
        )
        terminal.more(len(names) - _ROWS)
    for cleared in group:
        under = f" under {cleared.edition}" if len(group) > 1 else ""
        listed = [o for o in cleared.requirements if o.shadow_price or not brief]
        needs, flows = [], []
        for o in listed:
            name, price = " ".join(dict.fromkeys((o.name, o.requirement))), money([o.shadow_price])
            short = mw([o.short_mw])
            if o.limit_mw is None or o.flow_mw is None:
                needs.append(
                    (name, o.section, mw([o.target_mw]), mw([o.scheduled_mw]), short, price)
                )
            else:
                flows.append((name, o.section, mw([o.limit_mw]), mw([o.flow_mw]), short, price))
        for heading, lines in (
            ((f"Requirement{under}", "Section", ">Target", ">Scheduled", ">Short"), needs),
            ((f"Flow limit{under}", "Section", ">Limit", ">Flow", ">Over"), flows),
        ):
            if lines:
                terminal.say()
                terminal.table((*heading, ">Shadow price"), lines)
        splits = [
            f"{m.resource}, {m.product}: {money([m.price])} = bid {money([m.bid])} "
            f"+ lost opportunity {money([m.lost_opportunity_cost])}"
            + (f" + shortage {money([m.shortage])}" if m.shortage else "")
            for m in cleared.marginal
        ]
        terminal.bullets(f"Marginal units{under}", [] if brief else splits)
        terminal.bullets(f"Notes{under}", cleared.notes)
