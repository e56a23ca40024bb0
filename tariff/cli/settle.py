from typing import TYPE_CHECKING, Any

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.settlement.explanation import Explanation
    from tariff.settlement.result import Settlement, Totals

_ROWS = 10
_FILES = ("day_ahead", "real_time", "resources", "statement")


@click.command("settle")
@click.argument("book", required=False)
@click.option("--day-ahead", metavar="FILE", help="The Day-Ahead schedule.")
@click.option("--real-time", metavar="FILE", help="The real-time schedule.")
@click.option("--prices", metavar="FILE", multiple=True, help="Posted prices; may be repeated.")
@click.option("--resources", metavar="FILE", help="Check eligibility and limits against this.")
@click.option("--statement", metavar="FILE", help="Reconcile against what was billed.")
@click.option(
    "--hold",
    type=click.Choice(["5min", "15min", "1h"]),
    help="Each real-time row's MW holds for this whole period.",
)
@click.option(
    "--column", metavar="FIELD=HEADING", multiple=True, help="Name a heading of your own."
)
@click.option("--statement-column", metavar="OURS=THEIRS", multiple=True, help="The same, there.")
@click.option("--tolerance", default="0.005", metavar="DOLLARS", help="Per line; half a cent.")
@click.option(
    "--rounding",
    type=click.Choice(["hour", "interval", "day", "never"]),
    default="hour",
    help="When to round to the cent; by default each hour.",
)
@click.option("--missing-is-zero", is_flag=True, help="Take missing rows and blank MW as zero.")
@click.option("--only", type=click.Choice(["day-ahead", "real-time"]), help="Settle one market.")
@click.option("--payment-scaling-factor", metavar="PSF", help="For regulation; by default 0.")
@click.option("--explain", nargs=2, metavar="RESOURCE HOUR", help="Show one hour's intervals.")
@click.option("--out", metavar="FILE", help="Write the line items as CSV.")
@click.option("--by", metavar="LIST", help="List lines by resource,day,hour,product,settlement.")
@options.market
@options.edition("the one in force for each interval")
@options.report
@options.example("clean", "faulty")
@options.output_format
def command(
    book: str | None,
    column: tuple[str, ...],
    statement_column: tuple[str, ...],
    only: str | None,
    explain: tuple[str, str] | None,
    out: str | None,
    by: str | None,
    reports: tuple[str, ...],
    example: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Settle reserve and regulation schedules at posted prices.

    BOOK is a workbook or folder that holds any of the tables. Elsewhere, FILE may be one too, or
    one sheet, like book.xlsx#DA. The plainest schedules have these columns:

    \b
    day-ahead: resource,zone,hour_beginning,spinning_mw,ten_minute_mw,thirty_minute_mw
    real-time: resource,zone,interval_end,spinning_mw,ten_minute_mw,thirty_minute_mw
    `tariff examples FOLDER` writes a sample of every file.
    """
    needed = ["day_ahead", "prices"] + (["real_time"] if only != "day-ahead" else [])
    if example and (book or any(given[name] for name in needed)):
        raise click.UsageError("give schedules and prices, or --example, but not both")
    if not example and not book and (missing := [name for name in needed if not given[name]]):
        raise click.UsageError(f"--{missing[0].replace('_', '-')} is needed, or try --example")
    if explain and by and not (out or as_json):
        raise click.UsageError("--explain and --by each take the whole terminal; choose one")
    for flag, pairs in (("--column", column), ("--statement-column", statement_column)):
        if not all("=" in pair for pair in pairs):
            raise click.BadParameter('write it like amount="Net $"', param_hint=flag)
    options.keep_inputs(
        [out, *reports], [book, *given["prices"], *(given[n] for n in (*_FILES, "edition"))]
    )
    grouping = [part.strip() for part in by.split(",")] if by else None
    with terminal.progress():
        from tariff.examples.tables import settle_files
        from tariff.reports import check_report, write_report
        from tariff.settlement.settle import settle
        from tariff.tables.files.reader import IfPresent

        for path in reports:
            check_report(path)
        if example:
            given |= {k: v for k, v in settle_files(example).items() if not given[k]}
        if book:
            given |= {name: given[name] or book for name in _FILES[:2]}
            given |= {name: given[name] or IfPresent(book) for name in _FILES[2:]}
            given["prices"] = [IfPresent(book), *given["prices"]]
        given["columns"] = {}
        for field, heading in (pair.split("=", 1) for pair in column):
            given["columns"].setdefault(field, []).append(heading)
        columns = dict(pair.split("=", 1) for pair in statement_column)
        market: Any = only and only.replace("-", "_")
        result = settle(**given, statement_columns=columns, only=market)
        explained = result.explain(*explain) if explain else None
        lines = result.lines(grouping) if grouping and not out else None
        if out:
            result.write_lines(out, grouping)
        for path in reports:
            write_report(result, path)
    if as_json:
        from tariff.ground.values import plain

        extra = {
            "explanation": plain(explained),
            "lines": None if lines is None else lines.to_dicts(),
        }
        terminal.print_json(result.to_json() | {k: v for k, v in extra.items() if v is not None})
    elif explained is not None:
        _explain(explained)
        terminal.say()
        terminal.verdict(result._headline, result.ok, result.caveats)
    elif lines is not None:
        terminal.verdict(result._headline, result.ok, result.caveats)
        terminal.table([">amount" if c == "amount" else c for c in lines.columns], lines.rows())
    else:
        _show(result, made_up=bool(example))
    raise SystemExit(0 if result.ok else 1)


def _show(result: "Settlement", made_up: bool) -> None:
    from tariff.cli.findings import show_findings, show_message

    terminal.verdict(result._headline, result.ok, result.caveats)
    rounding = "not rounded" if result.rounding == "never" else f"rounded by {result.rounding}"
    editions = ", ".join(result.editions) or "none"
    lead = "Made-up fleet and prices. " if made_up else ""
    terminal.say(f"{lead}Edition {editions}; {rounding}.")
    _totals("Resource", result.totals)
    _totals("Product", result.by_product())
    if len(days := result.by_day()) > 1:
        _totals("Day", days)
    _self_supply(result)
    show_findings([f for f in result.findings if f.check != "statement"], 3)
    billing = [f for f in result.findings if f.check == "statement"]
    if billing:
        terminal.heading("Billing differences, largest first")
        for finding, difference in zip(billing[:4], result.differences, strict=False):
            terminal.say(f"{finding.section}  {finding.resource}  {difference.period}", "red", 2)
            show_message(finding)
        terminal.more(len(billing) - 4, "--report or --format json lists all")
    if result.checked:
        terminal.say()
        terminal.say(f"Checked: {'; '.join(result.checked)}.")
    terminal.bullets("Not checked", result.unchecked[len(result.caveats) :])


def _totals(title: str, totals: "Totals") -> None:
    from tariff.ground.numbers import dollars

    if totals:
        kinds = [">" + kind.replace("_", " ").capitalize() for kind in next(iter(totals.values()))]
        rows = [(name, *map(dollars, row.values())) for name, row in list(totals.items())[:_ROWS]]
        terminal.say()
        terminal.table((title, *kinds), rows)
        terminal.more(len(totals) - _ROWS, f"--by {title.lower()} lists all")


def _self_supply(result: "Settlement") -> None:
    from tariff.ground.numbers import dollars

    if result.self_supply:
        rows = [
            (each.resource, *map(dollars, (each.charge, each.market_value, each.net_charge)))
            for each in result.self_supply[:_ROWS]
        ]
        terminal.say()
        terminal.table(("Self-Supply (15.4.8)", ">Charge", ">Market value", ">Net charge"), rows)
        terminal.more(len(result.self_supply) - _ROWS, "--format json lists all")


def _explain(lines: "tuple[Explanation, ...]") -> None:
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import decimal, dollars, rounded

    if not lines:
        terminal.say("Nothing was scheduled in that hour, so there is nothing to pay.")
    for line in lines:
        what = f"{line.product} {line.settlement}".replace("_", " ")
        terminal.heading(
            f"{line.resource}, {stamp(line.hour_beginning)}, {what}: {dollars(line.amount)}"
        )
        terminal.say(
            f"MST {line.section}, rule {line.rule}; readings: {', '.join(line.readings)}", indent=2
        )
        headings = ["Stamp", *(f">{name}" for name in line.terms[0].inputs), ">amount"]
        rows = [
            (
                f"{t.time:%H:%M:%S}",
                *map(decimal, t.inputs.values()),
                decimal(rounded(t.amount, 6), 6),
            )
            for t in line.terms
        ]
        terminal.table(
            [h.replace("day_ahead", "da").replace("real_time", "rt") for h in headings], rows
        )
