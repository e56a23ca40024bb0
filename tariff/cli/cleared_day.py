"""A whole market day on a terminal: each hour in both markets, and what happened in real time."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, cast

from tariff.cli import terminal
from tariff.cli.cleared import editions_of, money
from tariff.ground.clock import stamp
from tariff.ground.numbers import N, total

if TYPE_CHECKING:
    from tariff.clearing.results.clearing import Clearing
    from tariff.clearing.results.day import Day
    from tariff.clearing.results.interval import IntervalResult

_EVENTS_SHOWN = 40
_NOTES_SHOWN = 6


def show_day(results: "Sequence[Clearing]", made_up: bool) -> None:
    """With `--compare` there are two results. The events are the first one's."""
    days = cast("Sequence[Day]", results)
    day = days[0]
    for each in days:
        terminal.say(each.verdict, "bold")
    first = day.intervals[0]
    since = f" from {stamp(first.time)}" if first.time else ""
    editions = editions_of([each.intervals[0] for each in days])
    terminal.say(f"{'Made-up day' if made_up else 'Day'}{since}, edition {editions}.")
    terminal.say("Energy is the reference price, and spinning the dearest zone's.")
    _show_hours(days)
    _show_events(day)
    terminal.bullets("Notes", day._placed_notes(), _NOTES_SHOWN)


def _prices(point: "IntervalResult") -> tuple[N, N]:
    return point.reference_price, max(zone["spinning"] for zone in point.prices.values())


def _clock(point: "IntervalResult", index: int) -> str:
    return f"{point.time:%H:%M}" if point.time else str(index + 1)


def _hourly_means(day: "Day") -> dict[int, tuple[N, N]]:
    """By hour, with each interval weighted by its length."""
    means = {}
    timed = zip(
        day._real_time_ends, [N(0), *day._real_time_ends], day.real_time.intervals, strict=False
    )
    for hour, group in groupby(timed, lambda each: -(-each[0] // 60) - 1):
        weighted = [(end - start, _prices(point)) for end, start, point in group]
        minutes = total(length for length, _ in weighted)
        energy = total(length * prices[0] for length, prices in weighted)
        spinning = total(length * prices[1] for length, prices in weighted)
        means[hour] = (energy / minutes, spinning / minutes)
    return means


def _show_hours(days: "Sequence[Day]") -> None:
    real_time = list(map(_hourly_means, days))
    rows = []
    for hour, point in enumerate(days[0].day_ahead.intervals):
        row = [_clock(point, hour)]
        for kind in (0, 1):
            row.append(money(*(_prices(day.day_ahead.intervals[hour])[kind] for day in days)))
            row.append(money(*(means[hour][kind] for means in real_time if hour in means)))
        rows.append(row)
    terminal.say()
    headings = (
        "Hour",
        ">Energy, Day-Ahead",
        ">Real time, mean",
        ">Spinning, Day-Ahead",
        ">Real time, mean",
    )
    terminal.table(headings, rows)


def _show_events(day: "Day") -> None:
    rows = []
    for index, events in groupby(day._events(), lambda event: event.interval):
        point = day.real_time.intervals[index]
        said = "; ".join(event.text for event in events)
        rows.append((_clock(point, index), *map(money, _prices(point)), said))
    if rows:
        terminal.say()
        terminal.table(("Ending", ">Energy", ">Spinning", "In real time"), rows[:_EVENTS_SHOWN])
        terminal.more(len(rows) - _EVENTS_SHOWN)
