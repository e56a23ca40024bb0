"""The report of a clearing: prices, commitment and reserves through time."""

from collections.abc import Sequence
from importlib.metadata import version
from itertools import chain
from typing import Any

import numpy as np

from tariff.clearing.replay.result import Replay
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.interval import IntervalResult
from tariff.ground.clock import stamp
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import decimal, rounded
from tariff.ground.values import plain
from tariff.reports.charts import COLOURS, figure_of, in_dollars, saved
from tariff.reports.content import Content, Listing

_UNITS = 30  # in the picture of commitment


def content_of_clearing(result: Clearing) -> Content:
    points, replayed = result.intervals, result if isinstance(result, Replay) else None
    times = [stamp(each.time) if each.time else str(i) for i, each in enumerate(points, 1)]
    timed = list(zip(times, points, strict=True))
    prices = (
        (
            time,
            "binding" if c.binding else "advisory",
            rounded(c.reference_price),
            *map(rounded, c.prices["A"].values()),
            rounded(c.regulation_prices["capacity"]),
        )
        for time, c in timed
    )
    set_by = (
        (time, s.name, rounded(s.price), s.cause) for time, c in timed for s in c.price_setters
    )
    schedules = (
        (time, name, *(decimal(rounded(mw, 3)) for mw in own.values()))
        for time, c in timed
        for name, own in c.schedules.items()
        if any(own.values())
    )
    kinds = ("Spinning", "10-minute", "30-minute")
    listings = [
        Listing(
            "Prices",
            ("Time", "Status", "Energy", *(f"{kind}, zone A" for kind in kinds), "Regulation"),
            prices,
        ),
        Listing("What set each price", ("Time", "Price", "Amount", "Set by"), set_by),
        Listing(
            "Schedules", ("Time", "Resource", "Energy", "Regulation", *kinds), schedules, "workbook"
        ),
    ]
    if replayed:
        assumed = [(a.name, str(plain(a.value)), a.meaning) for a in replayed.assumptions]
        listings.insert(0, Listing("Assumptions", ("Name", "Value", "Meaning"), assumed))
    facts = {
        "Period": f"{times[0]} to {times[-1]}",
        "Editions": ", ".join(dict.fromkeys(each.edition for each in points)),
        "Prices from": points[0].priced_in or "each interval alone",
        "Made by": f"nyiso-tariff {version('nyiso-tariff')}",
    }
    notes = [*dict.fromkeys(chain(result.notes, *(each.notes for each in points))), "Losses."]
    posted = [float(hour.posted) for hour in replayed.comparison] if replayed else []
    caption = "Prices; commitment, darker as a resource nears its highest output; and MW held."
    title = "Replay of a real day" if replayed else "Market clearing"
    return Content(
        title, result.verdict, True, facts, notes, [(_chart(points, posted), caption)], listings
    )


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
                label=name.replace("_", " "),
                linewidth=1.5,
            )
        if posted:
            top.stairs(
                posted, edges, baseline=None, color="black", linestyle="--", label="posted LBMP"
            )
        in_dollars(top)
        _commitment(middle, points)
        base = np.zeros(len(points))
        for service in (*PRODUCTS, "regulation"):
            held = base + [
                float(sum(own[f"{service}_mw"] for own in c.schedules.values())) for c in points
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
    axes.set_title(
        f"{len(order)} of {len(names)} resources" * (len(names) > _UNITS), loc="left", size=9
    )
