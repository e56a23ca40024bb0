from typing import Any

import click

from tariff.cli import UNUSABLE, options, terminal


@click.command("fetch")
@click.argument("period")
@options.wanted_reports
@options.fetching
@options.output_format
def command(period: str, wanted: list[str] | None, as_json: bool, **given: Any) -> None:
    """Download NYISO's prices, logs and bids.

    PERIOD is 2024, 2024-07, 2024-07-16, yesterday, last-month or FIRST..LAST. What is already held
    is not fetched again.
    """
    with terminal.progress():
        from tariff.findings.unchecked import count
        from tariff.postings.fetch import fetch

        result = fetch(period, reports=wanted, **{k: v for k, v in given.items() if v is not None})
    if as_json:
        terminal.print_json(result.to_json())
    else:
        held = f"{count(len(result.files), 'file')} for {result.first} to {result.last}"
        text = f"{held} in {result.folder}; {result.downloaded} downloaded now."
        terminal.verdict(text, True, list(map(str, result.missing)))
        terminal.bullets("Changed; `tariff audit --period` lists how", result.replaced)
    raise SystemExit(0 if result.ok else UNUSABLE)
