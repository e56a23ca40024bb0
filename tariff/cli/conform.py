from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.oracle.outcome import Conformance

_NO_SCENARIO = {
    "settlement": "reserve that is called for energy (15.4.6.4)",
    "clearing": "a whole market day",
}


@click.command("conform", context_settings={"allow_interspersed_args": False})
@click.argument("program", nargs=-1, required=True, metavar="-- COMMAND...")
@click.option("--rule", "rules", metavar="RULE", multiple=True, help="Try only these, and harder.")
@options.edition("all that ship", multiple=True)
@click.option("--refusals", is_flag=True, help="Also send forbidden inputs, and expect errors.")
@options.system("Run COMMAND INPUT OUTPUT on whole scenarios instead.")
@options.scenario("run")
@click.option(
    "--rounding",
    type=click.Choice(["hour", "interval", "day", "never"]),
    help="Of a settlement system; by default as its lines show.",
)
@click.option("--regulation/--no-regulation", default=True, help="In settlement scenarios.")
@click.option("--tolerance", default="0", metavar="AMOUNT", help="For floats, such as 1e-6.")
@click.option("--known", metavar="FILE", help="A TOML file of accepted differences.")
@click.option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
@click.option("--examples", type=click.IntRange(0), metavar="N", help="Random cases for each rule.")
@click.option(
    "--seed", default=0, metavar="N", help="For random cases and scenarios; by default 0."
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=10,
    metavar="SECONDS",
    help="For each answer or scenario; by default 10.",
)
@options.output_format
def command(program: tuple[str, ...], junit: str | None, as_json: bool, **given: Any) -> None:
    """Test another implementation of the rules.

    COMMAND speaks the protocol of `tariff serve`, and may answer "unsupported" to any request.
    """
    options.keep_inputs([junit], [given["known"], *given["editions"], *program])
    with terminal.progress():
        from tariff.oracle.outcome import write_failed_junit

        if junit:  # so that an earlier pass cannot outlive a run that is killed
            write_failed_junit(junit, "the run did not finish")
        from tariff.oracle.conform import conform

        try:
            result = conform(program, **given)
        except Exception as error:
            if junit:
                write_failed_junit(junit, str(error))
            raise
    if junit:
        result.write_junit(junit)
    if as_json:
        terminal.print_json(result.to_json())
    else:
        system = given["system"]
        left_out = list(_left_out(result, system, given["scenarios"])) if system else []
        _show(result, bool(given["rules"] or system), left_out)
    raise SystemExit(0 if result.ok else 1)


def _left_out(result: "Conformance", system: str, asked: Sequence[str]) -> Iterator[str]:
    """The named scenarios that did not run, and what no scenario tries."""
    from tariff.oracle.system_trials.selection import ALL, only_by_name

    ran = {outcome.rule for outcome in result.outcomes}
    names = ", ".join(name for name in only_by_name(system) if name not in ran)
    if names and ALL in asked:
        yield f"Scenarios that do not apply with these options: {names}."
    elif names:
        yield f"Scenarios not asked for: {names}. Give --scenario NAME, or --scenario {ALL}."
    yield f"No scenario has {_NO_SCENARIO[system]}."


def _show(result: "Conformance", named: bool, left_out: list[str]) -> None:
    from tariff.oracle.outcome import describe

    rows: list[Sequence[object]] = []
    untried = []
    statuses = ("passed", "partial", "failed", "known", "unsupported")
    for section, group in groupby(result.outcomes, lambda outcome: outcome.section):
        outcomes = list(group)
        counts = Counter[str](outcome.status for outcome in outcomes)
        if named:
            rows += [
                (
                    o.rule,
                    section,
                    o.status,
                    f"{o.passed:,}",
                    "exhaustive" if o.exhaustive else o.coverage,
                )
                for o in outcomes
            ]
        elif counts["unsupported"] == len(outcomes):
            untried.append(section)
        else:
            whole = sum(o.exhaustive for o in outcomes)
            cases = sum(o.passed for o in outcomes)
            rows.append((section, *(counts[s] or "" for s in statuses), whole or "", f"{cases:,}"))
    if named:
        terminal.table(("", "Section", "Result", ">Cases agreed", "Coverage"), rows)
    elif rows:
        terminal.table(
            ("Section", *(f">{s.title()}" for s in statuses), ">Exhaustive", ">Cases agreed"), rows
        )
    skipped = [
        o
        for o in result.outcomes
        if o.status == "partial" or (o.unsupported and (named or o.status != "unsupported"))
    ]
    sections = [f"Sections {', '.join(untried)}"] if untried else []
    sections += left_out
    terminal.bullets("Not checked", sections + [f"{o.rule}: {o.skipped}" for o in skipped])
    terminal.bullets("Known differences that did not arise", result.unused_known)
    for outcome in (o for o in result.outcomes if o.failures):
        first, *others = outcome.failures
        print("", *map(terminal.printable, describe(outcome.rule, first).split("\n")), sep="\n")
        if others:
            terminal.say(f"It also fails under {', '.join(f.edition for f in others)}.", indent=2)
    terminal.say()
    terminal.verdict(result.verdict, result.ok)
