from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.auditing.result import Audit


@click.command("audit")
@click.argument("files", nargs=-1, metavar="FILE...")
@click.option("--period", metavar="PERIOD", help="Fetch what is lacking of 2024-07, say, first.")
@click.option("--activations", metavar="FILE", help="EDRP/SCR activations: zones,start,end.")
@click.option("--shadow-prices", metavar="OUT.csv", help="Write the recovered shadow prices.")
@click.option("--earlier", metavar="FILE", multiple=True, help="List what changed since this.")
@click.option("--multiplier", metavar="N", help="For regulation movement; by default by date.")
@click.option("--values", metavar="FILE", help="Your own targets and multipliers, as TOML.")
@options.market
@options.fetching
@options.edition("the one in force for each interval")
@options.report
@options.example("clean", "faulty")
@options.output_format
def command(
    files: tuple[str, ...],
    period: str | None,
    shadow_prices: str | None,
    earlier: tuple[str, ...],
    wanted: list[str] | None,
    reports: tuple[str, ...],
    example: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Check posted prices and bids against the tariff.

    FILE is a damasp, rtasp or zonal LBMP file, a RealTimeEvents or OperMessages log, genbids, a
    monthly zip, or a folder of them.
    """
    if [bool(files), bool(period), bool(example)].count(True) != 1:
        raise click.UsageError("give price files, --period or --example, but only one")
    fetching = {
        k: v for k in ("to", "base_url", "refresh", "timeout") if (v := given.pop(k)) is not None
    }
    if (fetching or wanted) and not period:
        raise click.UsageError(
            f"--{[*fetching, 'reports'][0].replace('_', '-')} goes with --period"
        )
    options.keep_inputs([shadow_prices, *reports], [*files, *earlier, *given.values()])
    with terminal.progress():
        from tariff.auditing.audit import audit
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
    from tariff.findings.unchecked import count
    from tariff.ground.clock import stamp
    from tariff.ground.numbers import dollars

    terminal.verdict(result._headline, result.ok, result.caveats)
    span = f"{stamp(result.first)} to {stamp(result.last)}"
    lead = "Made-up prices, " if made_up else ""
    terminal.say(f"{lead}{span}, edition {', '.join(result.editions)}.")
    show_findings(result.findings, 4)
    terminal.bullets(
        "Questions, which the bids cannot answer",
        [
            f"{q.section}  {q.message} ({count(q.bids, 'bid')}, {count(q.generators, 'generator')})"
            f" {q.rests_on}".rstrip()
            for q in result.questions
        ],
    )
    _shortages(result)
    if result.changes:
        terminal.heading("Changed since the earlier version")
        rows = [
            (
                stamp(c.time),
                c.market,
                c.zone,
                c.price,
                *("none" if p is None else dollars(p) for p in (c.before, c.after)),
            )
            for c in result.changes[:8]
        ]
        terminal.table(("Stamp", "Market", "Zone", "Price", ">Before", ">After"), rows)
        terminal.more(len(result.changes) - 8, "--report or --format json lists all")
    terminal.say()
    terminal.say(f"Checked: {', '.join(result.checked) or 'only that the files are whole'}.")
    terminal.bullets("Not checked", result.unchecked[len(result.caveats) :], 10)


def _shortages(result: "Audit") -> None:
    from tariff.auditing.shortages import TimeShort, short_mw
    from tariff.ground.numbers import decimal

    def steps(each: TimeShort) -> Iterator[str]:
        for s in (s for s in result.shortages if s.shadow_price == each.shadow_price):
            number = (
                s.day_ahead_hours if each.market == "day_ahead" else s.intervals - s.day_ahead_hours
            )
            yield from [f"${decimal(s.price)}\u00d7{number}"] * bool(number)

    for market, title in (("real_time", "real time"), ("day_ahead", "Day-Ahead")):
        rows = [
            (
                f"{t.shadow_price:<4} {t.requirement}".removeprefix("regulation "),
                f"{t.intervals:,}",
                f"{float(t.share):.2%}",
                short_mw(t),
                ", ".join(steps(t)),
            )
            for t in result.time_short
            if t.intervals and t.market == market
        ]
        if rows:
            terminal.say()
            terminal.table(
                (
                    f"Shortages, {title}",
                    ">Intervals",
                    ">Share",
                    ">MW short",
                    "On a step of the curve",
                ),
                rows,
            )
