"""`tariff settle`: its options, and its result on a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import exit_status, options, terminal
from tariff.ground.names import as_label, in_prose

if TYPE_CHECKING:
    import polars as pl

    from tariff.settlement.explanation import Explanation
    from tariff.settlement.listing import Totals
    from tariff.settlement.result import Settlement

_ROWS_SHOWN = 10
_DIFFERENCES_SHOWN = 4
_QUESTIONS_SHOWN = 2
_SCHEDULES = ("day_ahead", "real_time")
_OPTIONAL_TABLES = ("resources", "statement")


@click.command("settle")
@click.argument("book", required=False)
@click.option("--day-ahead", metavar="FILE", help="The Day-Ahead schedule.")
@click.option("--real-time", metavar="FILE", help="The real-time schedule.")
@click.option("--prices", metavar="FILE", multiple=True, help="Posted prices; may be repeated.")
@click.option("--fetch", is_flag=True, help="Download the prices of the book's own days.")
@click.option("--resources", metavar="FILE", help="Check eligibility and limits against this.")
@click.option("--statement", metavar="FILE", help="Reconcile against what was billed.")
@click.option(
    "--hold",
    type=click.Choice(["5min", "15min", "1h"]),
    help="Each real-time row's MW holds for this whole period.",
)
@options.layout
@click.option(
    "--statement-column",
    metavar="FIELD=HEADING",
    multiple=True,
    callback=lambda _context, _option, texts: options.headings_by_field(texts),
    help="Name a heading of the statement.",
)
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
@options.strict
@options.market
@options.fetching
@options.edition("the one in force for each interval. Posted prices stay as they are")
@options.report
@options.example("clean", "faulty")
@options.output_format
def command(
    book: str | None,
    statement_column: dict[str, list[str]],
    fetch: bool,
    strict: bool,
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
    `tariff examples FOLDER` writes a sample of every file, and `tariff inspect BOOK` shows how
    yours would be read.
    """
    _check_sources(given, book, example, only, fetch)
    fetching = options.take_fetch_options(given, fetches=fetch, flag="--fetch")
    if explain and by and not (out or as_json):
        raise click.UsageError("--explain and --by each take the whole terminal; choose one")
    statement_columns = {field: headings[-1] for field, headings in statement_column.items()}
    other_files = [given[name] for name in (*_SCHEDULES, *_OPTIONAL_TABLES, "edition", "layout")]
    options.keep_inputs([out, *reports], [book, *given["prices"], *other_files])
    grouping = [part.strip() for part in by.split(",")] if by else None
    only_market: Any = only.replace("-", "_") if only else None
    with terminal.progress():
        from tariff.examples.tables import settle_files
        from tariff.reports import check_report, write_report
        from tariff.settlement.inputs.sources import tables_in_book
        from tariff.settlement.settle import settle

        for path in reports:
            check_report(path)
        if example:
            given |= {name: file for name, file in settle_files(example).items() if not given[name]}
        if book:
            given |= tables_in_book(book, given)
        result = settle(
            **given,
            statement_columns=statement_columns,
            only=only_market,
            fetch=fetching if fetch else False,
        )
        explained = result.explain(*explain) if explain else None
        lines = result.lines(grouping) if grouping and not out else None
        if out:
            result.write_lines(out, grouping)
        for path in reports:
            write_report(result, path)
    if as_json:
        _print_json(result, explained, lines)
    elif explained is not None:
        _show_explanation(explained)
        terminal.say()
        terminal.verdict(result._headline, result.ok, result.caveats, result.remarks)
    elif lines is not None:
        terminal.verdict(result._headline, result.ok, result.caveats, result.remarks)
        headings = [">amount" if name == "amount" else name for name in lines.columns]
        terminal.table(headings, lines.rows())
    else:
        _show(result, made_up=bool(example))
    raise SystemExit(exit_status(result.outcome, strict=strict))


def _check_sources(
    given: dict[str, Any], book: str | None, example: str | None, only: str | None, fetch: bool
) -> None:
    """The schedules and prices must come from the example, or else from a book or their options."""
    needed = [only.replace("-", "_")] if only else list(_SCHEDULES)
    if not fetch:
        needed.append("prices")
    if example and (book or fetch or any(given[name] for name in (*_SCHEDULES, "prices"))):
        raise click.UsageError("give schedules and prices, or --example, but not both")
    missing = [name for name in needed if not given[name]]
    if missing and not example and not book:
        raise click.UsageError(f"--{missing[0].replace('_', '-')} is needed, or try --example")


def _print_json(
    result: "Settlement", explained: "Sequence[Explanation] | None", lines: "pl.DataFrame | None"
) -> None:
    from tariff.ground.values import plain

    document = result.to_json()
    if explained is not None:
        document["explanation"] = plain(explained)
    if lines is not None:
        document["lines"] = lines.to_dicts()
    terminal.print_json(document)


def _show(result: "Settlement", made_up: bool) -> None:
    """The verdict, the totals, and as much of the rest as suits a terminal."""
    from tariff.cli.findings import show_findings
    from tariff.findings.finding import STATEMENT_CHECK

    terminal.verdict(result._headline, result.ok, result.caveats, result.remarks)
    rounding = "not rounded" if result.rounding == "never" else f"rounded by {result.rounding}"
    editions = ", ".join(result.editions) or "none"
    lead = "Made-up fleet and prices. " if made_up else ""
    terminal.say(f"{lead}Edition {editions}; {rounding}.")
    _show_totals("Resource", result.totals)
    _show_totals("Product", {as_label(name): sums for name, sums in result.by_product().items()})
    by_day = result.by_day()
    if len(by_day) > 1:
        _show_totals("Day", by_day)
    _show_self_supply(result)
    not_billing = [finding for finding in result.findings if finding.check != STATEMENT_CHECK]
    show_findings(not_billing, most=3)
    _show_differences(result)
    _show_revisions(result)
    _show_questions(result)
    if result.checked:
        terminal.say()
        terminal.say(f"Checked: {'; '.join(result.checked)}.")
    after_the_caveats = result.unchecked[len(result.caveats) :]  # those came with the verdict
    terminal.bullets("Not checked", after_the_caveats)


def _show_totals(title: str, totals: "Totals") -> None:
    from tariff.ground.numbers import dollars

    if not totals:
        return
    kinds = next(iter(totals.values()))
    headings = [f">{as_label(kind)}" for kind in kinds]
    shown = list(totals.items())[:_ROWS_SHOWN]
    rows = [(label, *map(dollars, amounts.values())) for label, amounts in shown]
    terminal.say()
    terminal.table((title, *headings), rows)
    terminal.more(len(totals) - _ROWS_SHOWN, f"--by {title.lower()} lists all")


def _show_self_supply(result: "Settlement") -> None:
    from tariff.ground.numbers import dollars

    if not result.self_supply:
        return
    rows = []
    for supply in result.self_supply[:_ROWS_SHOWN]:
        amounts = (supply.charge, supply.market_value, supply.net_charge)
        rows.append((supply.resource, *map(dollars, amounts)))
    terminal.say()
    terminal.table(("Self-Supply (15.4.8)", ">Charge", ">Market value", ">Net charge"), rows)
    terminal.more(len(result.self_supply) - _ROWS_SHOWN, "--format json lists all")


def _show_questions(result: "Settlement") -> None:
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import dollars
    from tariff.settlement.checks.bid_questions import total_at_stake

    if not result.questions:
        return
    amount = total_at_stake(result.questions)
    at_stake = f", with {dollars(amount)} at stake" if amount else ""
    terminal.heading(f"Questions on the Day-Ahead bids{at_stake}")
    for question in result.questions[:_QUESTIONS_SHOWN]:
        title = f"{question.section}  {question.resource}  {stamp(question.hour_beginning)}"
        terminal.say(title, "yellow", indent=2)
        terminal.say(f"{question.message} It may be lawful:", indent=4)
        for explanation in question.explanations:
            terminal.say(f"- {explanation}", indent=4, hang=6)
    terminal.more(len(result.questions) - _QUESTIONS_SHOWN, "--report or --format json lists all")


def _show_differences(result: "Settlement") -> None:
    from tariff.cli.findings import show_message
    from tariff.findings.finding import STATEMENT_CHECK

    billing = [finding for finding in result.findings if finding.check == STATEMENT_CHECK]
    if not billing:
        return
    terminal.heading("Billing differences, largest first")
    for finding in billing[:_DIFFERENCES_SHOWN]:
        when = result._period_of(finding)
        who = finding.resource or "several resources"
        terminal.say(f"{finding.section}  {who}  {when}", "red", indent=2)
        show_message(finding)
    terminal.more(len(billing) - _DIFFERENCES_SHOWN, "--report or --format json lists all")


def _show_revisions(result: "Settlement") -> None:
    from tariff.ground.numbers import dollars

    if not result.revisions:
        return
    rows = []
    for revision in result.revisions[:_ROWS_SHOWN]:
        line = (
            revision.resource,
            revision.period,
            in_prose(revision.product),
            in_prose(revision.settlement),
        )
        amounts = map(dollars, (revision.before, revision.after, revision.expected))
        versions = f"{revision.earlier_version} to {revision.version}"
        rows.append((" ".join(filter(None, line)), versions, *amounts, revision.moved))
    terminal.heading("Changed by a rebill")
    terminal.table(("Line", "Versions", ">Before", ">After", ">Tariff", "Moved"), rows)
    terminal.more(len(result.revisions) - _ROWS_SHOWN, "--report or --format json lists all")


def _show_explanation(lines: "Sequence[Explanation]") -> None:
    """For each line of the hour: its amount, its rule, and a table of its terms."""
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import decimal, dollars, rounded

    if not lines:
        terminal.say("Nothing was scheduled in that hour, so there is nothing to pay.")
    for line in lines:
        what = in_prose(f"{line.product} {line.settlement}")
        terminal.heading(
            f"{line.resource}, {stamp(line.hour_beginning)}, {what}: {dollars(line.amount)}"
        )
        terminal.say(
            f"MST {line.section}, rule {line.rule}; readings: {', '.join(line.readings)}", indent=2
        )
        input_headings = [f">{as_label(name)}" for name in line.terms[0].inputs]
        rows = []
        for term in line.terms:
            amount = decimal(rounded(term.amount, 6), 6)
            rows.append((f"{term.time:%H:%M:%S}", *map(decimal, term.inputs.values()), amount))
        terminal.table(["Stamp", *input_headings, ">Amount"], rows)
