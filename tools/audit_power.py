"""The share of errors planted in real prices that `tariff audit` reports as a violation.

python -m tools.audit_power [FOLDER], where FOLDER has NYISO's files; by default ../shared/nyiso.
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

import tariff
from tools.planted_errors import FAMILIES, Month, Plant, as_frame, read_month

_EVERY = 4  # at most one interval in so many gets an error, unless few could
_FEW = 200


class Trial(NamedTuple):
    """Some real prices, and the other files that can be given beside them."""

    title: str
    prices: str
    others: str  # a pattern
    others_are: str


TRIALS = (
    Trial("July 2022", "rebuilt/20220701rtasp_csv.zip", "logs/*", "logs"),
    Trial("December 2019", "bids/20191201rtasp_csv.zip", "bids/*genbids*", "bids"),
)


def violations(month: Month, others: Sequence[Path]) -> set[datetime]:
    """The stamps at which the audit finds one."""
    findings = tariff.audit([as_frame(month.intervals), *others]).findings
    return {each.time.replace(tzinfo=None) for each in findings if each.kind == "violation"}


def planted(month: Month, plant: Plant, seed: int = 0) -> tuple[Month, set[datetime]]:
    """The month with errors of one family, and their stamps."""
    random = Random(seed)
    wrong = {stamp: plant(month, stamp, random) for stamp in month.intervals}
    changed = [stamp for stamp, prices in wrong.items() if prices != month.intervals[stamp]]
    if len(changed) > _FEW:
        changed = random.sample(changed, max(_FEW, len(changed) // _EVERY))
    intervals = month.intervals | {stamp: wrong[stamp] for stamp in changed}
    return month._replace(intervals=intervals), set(changed)


def share_caught(month: Month, plant: Plant, others: Sequence[Path]) -> tuple[int, int]:
    """How many errors were caught, and how many planted."""
    faulty, stamps = planted(month, plant)
    return len(stamps & violations(faulty, others)) if stamps else 0, len(stamps)


def days_caught_when_shifted(month: Month, others: Sequence[Path]) -> tuple[int, int]:
    """With every stamp an hour late, a day counts as caught if it has any violation."""
    late = {stamp + timedelta(hours=1): prices for stamp, prices in month.intervals.items()}
    days = _days(month.intervals)
    return len(days & _days(violations(month._replace(intervals=late), others))), len(days)


def _days(stamps: Iterable[datetime]) -> set[object]:
    return {(stamp - timedelta(seconds=1)).date() for stamp in stamps}


def rows(folder: Path) -> Iterator[list[str]]:
    """A Markdown table's cells."""
    columns = []
    headings = ["Error"]
    for trial in TRIALS:
        month = read_month(folder / trial.prices, logs=folder / "logs")
        others = sorted(folder.glob(trial.others))
        assert not violations(month, others), "the real prices must be clean"
        columns += [(month, []), (month, others)]
        headings += [f"{trial.title}, prices alone", f"With {trial.others_are}"]
    yield headings
    yield ["---", *["---:"] * len(columns)]
    for name, plant in FAMILIES.items():
        yield [name, *(_cell(*share_caught(month, plant, others)) for month, others in columns)]
    shifted = (_cell(*days_caught_when_shifted(*column)) for column in columns)
    yield ["A day's stamps are an hour late", *shifted]


def _cell(caught: int, planted: int) -> str:
    return f"{caught / planted:.0%} of {planted:,}" if planted else "none to plant"


if __name__ == "__main__":
    for cells in rows(Path(sys.argv[1] if sys.argv[1:] else "../shared/nyiso")):
        print("|", " | ".join(cells), "|", flush=True)
