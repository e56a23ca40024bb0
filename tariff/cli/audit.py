"""`tariff audit`: its options, and its result on a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import UNUSABLE, exit_status, options, terminal
from tariff.ground.names import as_label

if TYPE_CHECKING:
    from tariff.auditing.changes import Change
    from tariff.auditing.explanation import ExplainedInterval
    from tariff.auditing.result import Audit
    from tariff.auditing.shortages import Shortage, TimeShort

_CHANGES_SHOWN = 8


@click.command("audit")
@click.argument("files", nargs=-1, metavar="FILE...")
@click.option("--period", metavar="PERIOD", help="Fetch what is lacking of 2024-07, say, first.")
@click.option("--activations", metavar="FILE", help="EDRP/SCR activations: zones,start,end.")
@click.option("--shadow-prices", metavar="OUT.csv", help="Write the recovered shadow prices.")
@click.option("--earlier", metavar="FILE", multiple=True, help="List what changed since this.")
@click.option("--multiplier", metavar="N", help="For regulation movement; by default by date.")
@click.option("--values", metavar="FILE", help="Your own targets and multipliers, as TOML.")
@click.option("--explain", metavar="STAMP", help="Take one interval's prices apart.")
@options.market
@options.layout
@options.strict
@options.wanted_reports
@options.fetching
@options.edition("the one in force for each interval")
@options.report
@options.example("clean", "faulty")
@options.output_format
def command(
    files: tuple[str, ...],
    period: str | None,
    shadow_prices: str | None,
    explain: str | None,
    earlier: tuple[str, ...],
    wanted: list[str] | None,
    reports: tuple[str, ...],
    example: str | None,
    strict: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Check posted prices and bids against the tariff.

    FILE is a damasp, rtasp or zonal LBMP file, a RealTimeEvents or OperMessages log, genbids, a
    monthly zip, or a folder of them.
    """
    if [bool(files), bool(period), bool(example)].count(True) != 1:
        raise click.UsageError("give price files, --period or --example, but only one")
    fetching = options.take_fetch_options(given, fetches=bool(period), flag="--period")
    if wanted and not period:
        raise click.UsageError("--reports goes with --period")
    options.keep_inputs([shadow_prices, *reports], [*files, *earlier, *given.values()])
    with terminal.progress():
        from tariff.auditing.audit import audit
        from tariff.ground.values import plain
        from tariff.reports import check_report, write_report

        for path in reports:
            check_report(path)
        prices: Any = files
        if example:
            from tariff.examples.tables import audit_files

            prices, called = audit_files(example)
            given["activations"] = given["activations"] or called
        elif period:
            from tariff.postings.fetch import fetch

            prices = fetch(period, reports=wanted, **fetching)
        result = audit(prices, earlier=earlier or None, **given)
        explained = result.explain(explain) if explain else None
        if shadow_prices:
            result.write_shadow_prices(shadow_prices)
        for path in reports:
            write_report(result, path)
    if as_json:
        extra = {"explanation": plain(explained)} if explained else {}
        terminal.print_json(result.to_json() | extra)
    elif explained:
        _show_explanation(explained)
        terminal.say()
        terminal.verdict(result._headline, result.ok, result.caveats)
    else:
        _show(result, made_up=bool(example))
    if result.ok and not result.checked:
        raise SystemExit(UNUSABLE)
    raise SystemExit(exit_status(result.outcome, strict=strict))


def _show(result: "Audit", made_up: bool) -> None:
    """The verdict, and as much of the rest as suits a terminal."""
    from tariff.auditing.day_ahead_bids import summary
    from tariff.auditing.question import in_words
    from tariff.cli.findings import show_findings
    from tariff.ground.clock import stamp

    terminal.verdict(result._headline, result.ok, result.caveats)
    span = f"{stamp(result.first)} to {stamp(result.last)}"
    lead = "Made-up prices, " if made_up else ""
    terminal.say(f"{lead}{span}, edition {', '.join(result.editions)}.")
    show_findings(result.findings, most=4)
    questions = [f"{question.section}  {in_words(question)}" for question in result.questions]
    terminal.bullets("Questions, which the files cannot answer", questions)
    at_a_bid = list(summary(result.bid_matches))
    terminal.bullets("Day-Ahead prices that equal a bid, so hold no lost opportunity", at_a_bid)
    _show_shortages(result)
    if result.changes:
        _show_changes(result.changes)
    terminal.say()
    terminal.say(f"Checked: {', '.join(result.checked) or 'only that the files are whole'}.")
    after_the_caveats = result.unchecked[len(result.caveats) :]  # those came with the verdict
    terminal.bullets("Not checked", after_the_caveats, most=10)


def _show_explanation(intervals: "Sequence[ExplainedInterval]") -> None:
    from tariff.auditing.explanation import IN_AN_ACTIVATION
    from tariff.cli.findings import show_findings
    from tariff.ground.clock import stamp
    from tariff.ground.market import zone_list
    from tariff.ground.numbers import dollars

    for interval in intervals:
        terminal.heading(f"{as_label(interval.market)}, {stamp(interval.time)}")
        for zones in interval.activations:
            terminal.say(f"Demand response was called in {zone_list(zones)}. {IN_AN_ACTIVATION}")
        shadow_prices = [
            (as_label(each.name), each.requirement, dollars(each.price), each.section, each.meaning)
            for each in interval.shadow_prices
        ]
        terminal.table(("Shadow price", "Requirement", ">Price", "Curve", "Meaning"), shadow_prices)
        prices = [
            (each.zone, as_label(each.product), dollars(each.price), each.section, each.working)
            for each in interval.prices
        ]
        terminal.say()
        terminal.table(("Zone", "Product", ">Posted", "Section", "Made of"), prices)
        show_findings(interval.findings, most=len(interval.findings))


def _show_changes(changes: "Sequence[Change]") -> None:
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import dollars

    rows = []
    for change in changes[:_CHANGES_SHOWN]:
        before = "none" if change.before is None else dollars(change.before)
        after = "none" if change.after is None else dollars(change.after)
        what = (as_label(change.market), change.zone, as_label(change.price))
        rows.append((stamp(change.time), *what, before, after))
    terminal.heading("Changed since the earlier version")
    terminal.table(("Stamp", "Market", "Zone", "Price", ">Before", ">After"), rows)
    terminal.more(len(changes) - _CHANGES_SHOWN, "--report or --format json lists all")


def _show_shortages(result: "Audit") -> None:
    """A table for each market in which some requirement was short."""
    for market, title in (("real_time", "real time"), ("day_ahead", "Day-Ahead")):
        rows = [
            _shortage_row(time_short, result.shortages)
            for time_short in result.time_short
            if time_short.intervals and time_short.market == market
        ]
        if not rows:
            continue
        headings = [
            f"Shortages, {title}",
            ">Intervals",
            ">Share",
            ">MW short",
            "On a step of the curve",
        ]
        if not any(row[3] for row in rows):  # the prices say nothing of the MW
            for row in (headings, *rows):
                del row[3]
        terminal.say()
        terminal.table(headings, rows)


def _shortage_row(time_short: "TimeShort", shortages: "Sequence[Shortage]") -> list[str]:
    from tariff.auditing.shortages import REGULATION, short_mw

    name = time_short.requirement
    if time_short.shadow_price != REGULATION:
        name = f"{time_short.shadow_price:<4} {name}"
    return [
        name,
        f"{time_short.intervals:,}",
        f"{float(time_short.share):.2%}",
        short_mw(time_short),
        _steps_text(time_short, shortages),
    ]


def _steps_text(time_short: "TimeShort", shortages: "Sequence[Shortage]") -> str:
    """Each step that the shadow price sat on in this market, and for how many intervals."""
    from tariff.ground.numbers import decimal

    steps = []
    for shortage in shortages:
        if shortage.shadow_price != time_short.shadow_price:
            continue
        if time_short.market == "day_ahead":
            intervals = shortage.day_ahead_hours
        else:
            intervals = shortage.intervals - shortage.day_ahead_hours
        if intervals:
            steps.append(f"${decimal(shortage.price)}\u00d7{intervals}")
    return ", ".join(steps)
