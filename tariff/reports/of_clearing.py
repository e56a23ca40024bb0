"""The report of a clearing: prices, commitment and reserves through time."""

from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any, TypeAlias

import numpy as np

from tariff.clearing.replay.result import MISS_HEADINGS, Replay
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.day import Day
from tariff.clearing.results.interval import IntervalResult
from tariff.ground.clock import stamp
from tariff.ground.market import PRODUCTS
from tariff.ground.names import as_label
from tariff.ground.numbers import decimal, rounded
from tariff.ground.values import plain
from tariff.reports.charts import COLOURS, Picture, figure_of, in_dollars, saved
from tariff.reports.content import Content
from tariff.reports.listing import Listing

_UNITS = 30  # in the picture of commitment
_Timed: TypeAlias = Sequence[tuple[str, IntervalResult]]  # each with its time, as people read it
_RESERVES = ("Spinning", "10-minute", "30-minute")


def content_of_clearing(result: Clearing) -> Content:
    points = result.real_time.intervals if isinstance(result, Day) else result.intervals
    replayed = result if isinstance(result, Replay) else None
    times = _times(points)
    timed = list(zip(times, points, strict=True))
    listings = [_prices(timed), _price_setters(timed), _schedules(timed)]
    if isinstance(result, Day):
        events = [(times[event.interval], event.text) for event in result._events()]
        hours = result.day_ahead.intervals
        day_ahead = list(zip(_times(hours), hours, strict=True))
        listings.insert(0, Listing("What happened", ("Interval ending", "Event"), events))
        listings += [
            _prices(day_ahead, "Day-Ahead prices"),
            _schedules(day_ahead, "Day-Ahead schedules"),
        ]
    if replayed:
        assumed = [(a.name, str(plain(a.value)), a.meaning) for a in replayed.assumptions]
        listings.insert(0, Listing("Assumptions", ("Name", "Value", "Meaning"), assumed))
        if replayed.products:
            listings.insert(0, Listing("Beside posted prices", MISS_HEADINGS, replayed._misses()))
    facts = {
        "Period": f"{times[0]} to {times[-1]}",
        "Editions of the tariff": ", ".join(dict.fromkeys(each.edition for each in points)),
        "Prices from": points[0].priced_in or "each interval alone",
        "Made by": f"nyiso-tariff {version('nyiso-tariff')}",
    }
    notes = [*result._placed_notes(), "Transmission losses, which the model leaves out."]
    posted = [float(hour.posted) for hour in replayed.comparison] if replayed else []
    caption = (
        "Top: prices in zone A. Middle: which resources run, darker as one gives or takes more. "
        "Bottom: the MW held for each reserve product and for regulation."
    )
    title = "Replay of a real day" if replayed else "Market clearing"
    return Content(
        title=title,
        verdict=result.verdict,
        outcome="pass",
        facts=facts,
        unchecked=notes,
        pictures=[Picture(partial(_chart, points, posted), caption)],
        listings=listings,
    )


def _times(points: Sequence[IntervalResult]) -> list[str]:
    return [stamp(point.time) if point.time else str(n) for n, point in enumerate(points, 1)]


def _prices(timed: _Timed, title: str = "Prices") -> Listing:
    headings = (
        "Time",
        "Status",
        "Energy",
        *(f"{name}, zone A" for name in _RESERVES),
        "Regulation",
    )
    rows = (
        (
            time,
            "Binding" if point.binding else "Advisory",
            rounded(point.reference_price),
            *map(rounded, point.prices["A"].values()),
            rounded(point.regulation_prices["capacity"]),
        )
        for time, point in timed
    )
    return Listing(title, headings, rows)


def _price_setters(timed: _Timed) -> Listing:
    rows = (
        (time, setter.name, rounded(setter.price), setter.cause)
        for time, point in timed
        for setter in point.price_setters
    )
    return Listing("What set each price", ("Time", "Price", "Amount", "Set by"), rows)


def _schedules(timed: _Timed, title: str = "Schedules") -> Listing:
    rows = (
        (time, name, *(decimal(rounded(mw, 3)) for mw in schedule.values()))
        for time, point in timed
        for name, schedule in point.schedules.items()
        if any(schedule.values())
    )
    headings = ("Time", "Resource", "Energy", "Regulation", *_RESERVES)
    return Listing(title, headings, rows, "workbook")


def _chart(points: Sequence[IntervalResult], posted: Sequence[float]) -> bytes:
    edges = np.arange(len(points) + 1)
    with figure_of(8.5) as figure:
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(3, 4, 2))
        lines = {"energy": [c.reference_price for c in points]} | {
            p: [c.prices["A"][p] for c in points] for p in PRODUCTS
        }
        lines["regulation"] = [c.regulation_prices["capacity"] for c in points]
        for name, values in lines.items():
            top.stairs(
                list(map(float, values)),
                edges,
                baseline=None,
                color=COLOURS[name],
                label=as_label(name),
                linewidth=1.5,
            )
        dearest = [max(zone["thirty_minute"] for zone in c.prices.values()) for c in points]
        if dearest != lines["thirty_minute"]:
            top.stairs(
                list(map(float, dearest)),
                edges,
                baseline=None,
                color=COLOURS["thirty_minute"],
                linestyle=":",
                label="30-minute,\ndearest zone",
            )
        if posted:
            top.stairs(
                posted, edges, baseline=None, color="black", linestyle="--", label="Posted LBMP"
            )
        in_dollars(top)
        _commitment(middle, points)
        base = np.zeros(len(points))
        for service in (*PRODUCTS, "regulation"):
            held = base + [
                float(sum(mw[f"{service}_mw"] for mw in c.schedules.values())) for c in points
            ]
            bottom.stairs(held, edges, baseline=base, fill=True, color=COLOURS[service])
            base = held
        ticks = range(0, len(points), -(-len(points) // 12))
        labels = [f"{points[i].time:%H:%M}" if points[i].time else i + 1 for i in ticks]
        bottom.set(ylabel="MW", xlim=(0, len(points)), xticks=ticks, xticklabels=labels)
        figure.legend(loc="outside right upper")
        return saved(figure)


def _commitment(axes: Any, points: Sequence[IntervalResult]) -> None:
    """The resources that start or stop come first, and then the largest."""
    names = list(dict.fromkeys(name for c in points for name in c.schedules))
    mw = np.array(
        [[abs(float(c.schedules.get(n, {}).get("energy_mw", 0))) for c in points] for n in names]
    )
    on = (mw > 0) | np.array([[c.online.get(name, False) for c in points] for name in names])
    peak = mw.max(axis=1)
    order = sorted(range(len(names)), key=lambda i: (on[i].all() or not on[i].any(), -peak[i]))[
        :_UNITS
    ]
    shade = np.where(on, 0.2 + 0.8 * mw / np.maximum(peak, 1e-9)[:, None], 0)[order]
    axes.imshow(
        shade,
        "Blues",
        vmin=0,
        vmax=1.1,
        aspect="auto",
        extent=(0, len(points), len(order), 0),
        interpolation="nearest",
    )
    axes.set_yticks(np.arange(len(order)) + 0.5, [names[i][:24] for i in order], size=7)
    if len(names) > _UNITS:
        axes.set_title(f"{len(order)} of {len(names)} resources", loc="left", size=9)
