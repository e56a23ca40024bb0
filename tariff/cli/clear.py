from typing import TYPE_CHECKING, Any, NoReturn

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.clearing.case import Document


@click.command("clear")
@click.argument("case", required=False)
@click.option("--compare", metavar="NAME|FILE", help="Clear under this edition too.")
@click.option("--verify", "solution", metavar="FILE", help="Judge another engine's solution.")
@click.option("--tolerance", default="0.001", metavar="MW", help="For --verify; by default 0.001.")
@click.option("--out", metavar="FOLDER", help="Write files for `audit` and `settle`.")
@click.option("--commitment", metavar="FILE", help="For RTD: the JSON of an SCUC or RTC run.")
@options.searching
@options.report
@options.edition("the case's, or the one in force at its time")
@options.example("ordinary", "shortage", "activation", "dynamic", "block", "day", "market-day")
@options.output_format
def command(
    case: str | None,
    compare: str | None,
    solution: str | None,
    tolerance: str,
    out: str | None,
    edition: str | None,
    example: str | None,
    reports: tuple[str, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Clear a case of offers into schedules and prices.

    CASE is a JSON file; `tariff examples FOLDER` writes samples.
    """
    if bool(case) == bool(example):
        raise click.UsageError("give a case, or --example, but not both")
    if solution and (compare or out or reports):
        raise click.UsageError("--verify does not go with --compare, --out or --report")
    from tariff.examples.cases import example_case, market_day

    options.keep_inputs(reports, [case, edition, compare, given["commitment"]])
    source = market_day() if example == "market-day" else case or example_case(example or "")
    if solution:
        _verify(source, solution, as_json, edition=edition, tolerance=tolerance, **given)
    with terminal.progress():
        from tariff.clearing.clear import clear
        from tariff.reports import check_report, write_report

        for path in reports:
            check_report(path)
        results = [clear(source, edition=e, **given) for e in [edition, *filter(None, [compare])]]
        for path in reports:
            write_report(results[0], path)
    written = results[0].write_files(out) if out else []
    if as_json:
        terminal.print_json(
            results[0].to_json() | ({"compared": results[1].to_json()} if compare else {})
        )
        return
    from tariff.cli.cleared import show_interval, show_run
    from tariff.cli.cleared_day import show_day

    if results[0].run == "day":
        show_day(results, made_up=bool(example))
    elif results[0].run:
        show_run(results, made_up=bool(example))
    else:
        groups = list(zip(*(result.intervals for result in results), strict=True))
        for index, group in enumerate(groups):
            if index:
                terminal.say()
            show_interval(group, made_up=bool(example), brief=len(groups) > 1)
    terminal.bullets("Written", list(map(str, written)))


def _verify(case: "Document", solution: str, as_json: bool, **given: Any) -> NoReturn:
    with terminal.progress():
        from tariff.clearing.verify.verify import verify

        judged = verify(case, solution, **given)
    if as_json:
        terminal.print_json(judged.to_json())
    else:
        terminal.verdict(judged.verdict, judged.ok)
        for f in judged.findings:
            where = f"interval {f.interval}  " if judged.intervals > 1 else ""
            terminal.say(
                f"{where}{f.check}  {f.section}  {f.message} {f.rests_on}".rstrip(),
                indent=2,
                hang=4,
            )
    raise SystemExit(0 if judged.ok else 1)
