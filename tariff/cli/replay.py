from typing import Any

import click

from tariff.cli import options, terminal


@click.command("replay")
@click.argument("bids", nargs=-1, required=True, metavar="BIDS...")
@click.option("--day", required=True, metavar="DATE", help="Like 2019-12-05.")
@click.option("--load", required=True, metavar="FILE", help="hour_beginning,load_mw.")
@click.option("--prices", metavar="FILE", multiple=True, help="Day-Ahead LBMPs or damasp.")
@click.option("--weights", metavar="FILE", help="hour_beginning,zone,load_mw, to weight LBMPs.")
@click.option("--assume", metavar="NAME=VALUE", multiple=True, help="Change an assumption.")
@click.option("--case", metavar="OUT.json", help="Write the case, for `tariff clear`.")
@click.option("--compare", metavar="NAME|FILE", help="Replay under this edition too.")
@options.searching
@options.edition("the one in force that day")
@options.report
@options.output_format
def command(
    prices: tuple[str, ...],
    assume: tuple[str, ...],
    case: str | None,
    compare: str | None,
    edition: str | None,
    reports: tuple[str, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Clear a real Day-Ahead market again, from NYISO's masked bids.

    BIDS are genbids and ucdata files. The result is an approximation on one bus, and is never
    evidence of a violation.
    """
    if not all("=" in pair for pair in assume):
        raise click.BadParameter("write it like response_percent=2", param_hint="--assume")
    words = {"yes": True, "true": True, "no": False, "false": False}
    changed = {k: words.get(v.lower(), v) for k, v in (pair.split("=", 1) for pair in assume)}
    options.keep_inputs(
        [case, *reports], [*given["bids"], *prices, *given.values(), edition, compare]
    )
    with terminal.progress():
        from tariff.clearing.replay.replay import replay
        from tariff.reports import check_report, write_report

        for path in reports:
            check_report(path)
        first, *others = (
            replay(**given, prices=prices or None, assume=changed, edition=each)
            for each in [edition, *filter(None, [compare])]
        )
        if case:
            first.write_case(case)
        for path in reports:
            write_report(first, path)
    if as_json:
        terminal.print_json(first.to_json() | ({"compared": others[0].to_json()} if others else {}))
        return
    from tariff.clearing.replay.result import MISS_HEADINGS
    from tariff.cli.cleared import show_run
    from tariff.ground.values import plain

    show_run([first, *others], posted=[hour.posted for hour in first.comparison])
    if first.products:
        product, *figures = MISS_HEADINGS
        terminal.heading(
            "Beside the posted prices, which for reserves and regulation are the West's"
        )
        terminal.table((product, *(f">{heading}" for heading in figures)), first._misses())
    terminal.heading("Assumed; change any with --assume NAME=VALUE")
    terminal.table(
        ("Name", ">Value", ""),
        [(a.name, str(plain(a.value)).lower(), a.meaning) for a in first.assumptions],
    )
