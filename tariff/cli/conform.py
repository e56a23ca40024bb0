import os
import tempfile
from collections import Counter
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.oracle.conform import Conformance


@click.command("conform", context_settings={"allow_interspersed_args": False})
@click.argument("program", nargs=-1, required=True, metavar="-- COMMAND...")
@click.option("--rule", "rules", metavar="RULE", multiple=True, help="Try only these, and harder.")
@options.edition("all that ship", multiple=True)
@click.option("--tolerance", default="0", metavar="AMOUNT", help="For floats, such as 1e-6.")
@click.option("--known", metavar="FILE", help="A TOML file of accepted differences.")
@click.option("--junit", metavar="FILE", help="Write the results as JUnit XML.")
@click.option("--examples", type=click.IntRange(0), metavar="N", help="Generated cases per rule.")
@click.option("--seed", default=0, metavar="N", help="For the generated cases; by default 0.")
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=10,
    metavar="SECONDS",
    help="For each answer; by default 10.",
)
@options.output_format
def command(program: tuple[str, ...], junit: str | None, as_json: bool, **given: Any) -> None:
    """Test another implementation of the rules.

    COMMAND speaks the protocol of `tariff serve`, and may answer "unsupported" to any request.
    """
    options.keep_inputs([junit], [given["known"], *given["editions"], *program])
    with terminal.progress(), tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)  # leave no cache behind
        from tariff.oracle.conform import conform

        result = conform(program, **given)
    if junit:
        result.write_junit(junit)
    if as_json:
        terminal.print_json(result.to_json())
    else:
        _show(result, named=bool(given["rules"]))
    raise SystemExit(0 if result.ok else 1)


def _show(result: "Conformance", named: bool) -> None:
    from tariff.oracle.conform import describe

    rows, untried = [], []
    for section, group in groupby(result.outcomes, lambda outcome: outcome.section):
        outcomes = list(group)
        counts = Counter(outcome.status for outcome in outcomes)
        if counts["unsupported"] == len(outcomes):
            untried.append(section)
        else:
            tallies = [counts[s] or "" for s in ("passed", "failed", "known", "unsupported")]
            rows.append((section, *tallies, f"{sum(o.passed for o in outcomes):,}"))
    if rows:
        terminal.table(
            ("Section", ">Passed", ">Failed", ">Known", ">Unsupported", ">Cases agreed"), rows
        )
    partial = [
        f"{o.rule}: {o.unsupported:,} cases unsupported"
        + (f" (all for {', '.join(o.unsupported_editions)})" if o.unsupported_editions else "")
        for o in result.outcomes
        if o.unsupported and (named or o.status != "unsupported")
    ]
    sections = [f"Sections {', '.join(untried)}"] if untried and not named else []
    terminal.bullets("Not checked", sections + partial)
    terminal.bullets("Known differences that did not arise", result.unused_known)
    for outcome in (o for o in result.outcomes if o.failures):
        first, *others = outcome.failures
        print("", *map(terminal.printable, describe(outcome.rule, first).split("\n")), sep="\n")
        if others:
            terminal.say(f"It also fails under {', '.join(f.edition for f in others)}.", indent=2)
    terminal.say()
    terminal.verdict(result.verdict, result.ok)
