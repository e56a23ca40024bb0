"""The reports' pictures. Floats are used here for drawing, and nowhere for an amount."""

import io
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib as mpl
import numpy as np
import polars as pl
from attrs import frozen
from matplotlib import colors, dates, ticker
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from tariff.findings.finding import Finding, moment_of_finding
from tariff.ground.clock import HOUR, NEW_YORK, NOMINAL_INTERVAL
from tariff.ground.market import Requirement
from tariff.ground.names import as_label

if TYPE_CHECKING:
    from tariff.auditing.reserves import Recovered
    from tariff.auditing.shortages import TimeShort
    from tariff.postings.events import Activation

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
}
_COLOUR_MAPS = {
    "NYCA": "Blues",
    "EAST": "Greens",
    "SENY": "Oranges",
    "NYC": "Purples",
    "LI": "Greys",
}
_SHADES = {"thirty_minute": 0.9, "ten_minute": 0.65, "spinning": 0.4}
COLOURS = {
    "spinning": "#0072b2",
    "ten_minute": "#e69f00",
    "thirty_minute": "#009e73",
    "regulation": "#cc79a7",
    "energy": "#d55e00",
    "reserves": "#777777",
}
_VIOLATION_COLOUR = "#c62828"
_ACTIVATION_COLOUR = "#7b1fa2"
_MOST_BARS = 366
_DRAWING = threading.Lock()  # Matplotlib's style is shared by all threads
_DAY = 24 * HOUR  # Matplotlib counts time in days since 1970


@frozen(slots=False)
class Picture:
    """A chart, which is drawn when it is first wanted, and the words to put under it."""

    draw: Callable[[], bytes]
    caption: str

    @cached_property
    def image(self) -> bytes:
        """As PNG data."""
        return self.draw()


@contextmanager
def figure_of(height: float, width: float = 10, *, fitted: bool = True) -> Iterator[Figure]:
    """A figure of so many inches, in the reports' style. Save it before the block ends."""
    with _DRAWING, mpl.rc_context(_STYLE):
        yield Figure(figsize=(width, height), layout="constrained" if fitted else None)


def saved(figure: Figure, kind: str = "png") -> bytes:
    """The figure as the bytes of a file of this kind."""
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=160)
    return data.getvalue()


def in_dollars(axes: Any) -> None:
    """Label the vertical axis in dollars, with a line across at each label."""

    def label(amount: float, _position: int) -> str:
        sign = "-" if amount < 0 else ""
        return f"{sign}${abs(amount):,.10g}"

    axes.yaxis.set_major_formatter(ticker.FuncFormatter(label))
    axes.grid(axis="y")


def _by_date(axes: Any, zone: Any = None) -> None:
    """Label the horizontal axis with dates and times in this time zone."""
    locator = dates.AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]


class _Bars(NamedTuple):
    """Time cut into at most a few hundred bars, so that a year stays readable."""

    start: int
    width: int  # seconds

    @staticmethod
    def covering(first: int, last: int, interval_seconds: int) -> "_Bars":
        """Bars from one moment to another, each a whole number of intervals wide."""
        start = first // interval_seconds * interval_seconds
        intervals_in_a_bar = (last - start) // interval_seconds // _MOST_BARS + 1
        return _Bars(start, intervals_in_a_bar * interval_seconds)

    @property
    def width_in_words(self) -> str:
        if self.width < 3 * HOUR:
            return f"{self.width // 60} minutes"
        return f"{self.width / HOUR:.0f} hours"

    def spans(self, moments: Iterable[int]) -> list[tuple[float, float]]:
        """The start and width, in days, of each bar that holds any of these moments."""
        bars = sorted({(moment - self.start) // self.width for moment in moments})
        return [((self.start + bar * self.width) / _DAY, self.width / _DAY) for bar in bars]


def price_chart(
    parts: Sequence["Recovered"], findings: Sequence[Finding], activations: Sequence["Activation"]
) -> Picture:
    """One market's shadow prices, stacked, over a strip of events."""
    real_time = parts[0].stretch.market == "real_time"
    frame, layers = _shadow_price_layers(parts)
    interval_seconds = NOMINAL_INTERVAL if real_time else HOUR
    bars = _Bars.covering(frame["moment"][0], frame["moment"][-1], interval_seconds)

    def draw() -> bytes:
        with figure_of(4.2) as figure:
            top, strip = figure.subplots(2, sharex=True, height_ratios=(7, 1))
            anything_drawn = _draw_stack(top, frame, layers, bars)
            if anything_drawn:
                figure.legend(loc="outside right upper", reverse=True)
            _draw_events(strip, bars, findings, activations if real_time else ())
            return saved(figure)

    caption = (
        f"{'Real-time' if real_time else 'Day-Ahead'} shadow prices, in New York time. A shadow "
        "price is what one more MW of a reserve requirement was worth. Together they make New "
        "York City's spinning price, before any scarcity that is priced by zone."
    )
    if bars.width > interval_seconds:
        caption += f" Each bar is the dearest interval in {bars.width_in_words}."
    if real_time:
        caption += (
            " An activation is a call for demand response. It is pale where it was listed, and "
            "dark where the prices show it."
        )
    return Picture(draw, caption)


def _shadow_price_layers(
    parts: Sequence["Recovered"],
) -> tuple[pl.DataFrame, dict[str, Requirement]]:
    """A frame of each interval's `moment` and reserve shadow prices, and what each column is."""
    frames = []
    layers: dict[str, Requirement] = {}
    for part in parts:
        stretch = part.stretch
        columns = {"moment": stretch.times - 1 if stretch.market == "real_time" else stretch.times}
        for requirement in stretch.edition.requirements:
            if requirement.shadow_price in part.shadow_prices:
                label = f"{requirement.shadow_price} {requirement}"
                columns[label] = part.shadow_prices[requirement.shadow_price].floats()
                layers[label] = requirement
        frames.append(pl.DataFrame(columns))
    return pl.concat(frames, how="diagonal").fill_null(0), layers


def _draw_stack(
    axes: Any, frame: pl.DataFrame, layers: dict[str, Requirement], bars: _Bars
) -> bool:
    """Stack up the dearest interval of each bar. Returns whether there was anything to draw."""
    frame = frame.with_columns(
        bar=(pl.col("moment") - bars.start) // bars.width, height=pl.sum_horizontal(*layers)
    )
    peaks = frame.sort("height").unique("bar", keep="last")
    edges = (bars.start + bars.width * np.arange(frame["bar"][-1] + 2)) / _DAY
    base = np.zeros(len(edges) - 1)
    for label, requirement in layers.items():
        if (peaks[label] > 0.011).any():  # more than rounding
            stacked = base.copy()
            stacked[peaks["bar"].to_numpy()] += peaks[label].clip(0).to_numpy()
            colour = mpl.colormaps[_COLOUR_MAPS[requirement.region]](_SHADES[requirement.product])
            style: dict[str, Any] = {"baseline": base, "color": colour, "linewidth": 0}
            # `stairs` would spend most of the time on finding the limits, which are set below.
            axes.add_artist(StepPatch(stacked, edges, label=label, **style))
            base = stacked
    in_dollars(axes)
    axes.set(ylabel="$/MWh", xlim=(edges[0], edges[-1]), ylim=(0, max(1, base.max() * 1.05)))
    return bool(base.any())


def _draw_events(
    axes: Any, bars: _Bars, findings: Sequence[Finding], activations: Sequence["Activation"]
) -> None:
    """A row that marks the violations, under one that marks priced and listed activations."""

    def bars_with(kind: str) -> list[tuple[float, float]]:
        return bars.spans(
            moment_of_finding(finding) for finding in findings if finding.kind == kind
        )

    lower_row = (-0.35, 0.7)  # its bottom and height
    upper_row = (0.65, 0.7)
    listed = [(call.start / _DAY, (call.end - call.start) / _DAY) for call in activations]
    axes.broken_barh(bars_with("violation"), lower_row, color=_VIOLATION_COLOUR, linewidth=0.6)
    axes.broken_barh(bars_with("scarcity"), upper_row, color=_ACTIVATION_COLOUR, linewidth=0.6)
    axes.broken_barh(listed, upper_row, color=_ACTIVATION_COLOUR, alpha=0.3, linewidth=0.6)
    axes.set(yticks=[0, 1], yticklabels=["Violation", "Activation"], ylim=(-0.6, 1.6))
    _by_date(axes, NEW_YORK)


def shortage_chart(monthly: Sequence["TimeShort"]) -> Picture:
    """One market's share of intervals in shortage, by requirement and month."""
    market = "real-time intervals" if monthly[0].market == "real_time" else "Day-Ahead hours"
    caption = f"Share of {market} in shortage, by month, in percent. Grey has no prices."
    return Picture(partial(_draw_shortages, monthly), caption)


def _draw_shortages(monthly: Sequence["TimeShort"]) -> bytes:
    percent = {
        (short.requirement, short.month): float(short.share) * 100
        for short in monthly
        if short.month
    }
    names = list(dict.fromkeys(short.requirement for short in monthly if short.intervals))
    months = _months_spanning([month for _, month in percent])
    grid = np.array([[percent.get((name, month), np.nan) for month in months] for name in names])
    with figure_of(0.9 + 0.3 * len(names)) as figure:
        axes = figure.subplots()
        scale = colors.PowerNorm(0.5, 0, np.nanmax(grid))
        shades = mpl.colormaps["Blues"].with_extremes(bad="#dddddd")
        figure.colorbar(axes.imshow(grid, shades, scale, aspect="auto"), format="%g%%", pad=0.01)
        if len(months) <= 24:
            _write_in_cells(axes, grid, scale)
        _label_months(axes, months)
        axes.set_yticks(range(len(names)), names)
        return saved(figure)


def _months_spanning(some_months: Sequence[date]) -> list[date]:
    """The first day of every month from the earliest of these to the latest."""
    return pl.date_range(min(some_months), max(some_months), "1mo", eager=True).to_list()


def _write_in_cells(axes: Any, grid: Any, scale: colors.Normalize) -> None:
    """Write each share that is above zero in its cell, in white where the cell is dark."""
    for (row, column), share in np.ndenumerate(grid):
        if share > 0:
            ink = "white" if scale(share) > 0.6 else "black"
            text = f"{share:.1f}" if share >= 0.05 else "<0.1"
            axes.text(column, row, text, ha="center", va="center", color=ink, size=7.5)


def _label_months(axes: Any, months: Sequence[date]) -> None:
    """Label every month, or each quarter's first, or each January, as there is room."""
    if len(months) <= 13:
        every = 1
    elif len(months) <= 36:
        every = 3
    else:
        every = 12
    columns = [column for column, month in enumerate(months) if (month.month - 1) % every == 0]
    axes.set_xticks(columns, [f"{months[column]:%Y-%m}" for column in columns])


def payment_chart(lines: pl.DataFrame) -> bytes:
    """Net payments by day and product. `lines` has day, product and amount."""
    days = sorted(set(lines["day"]))
    amounts = {(day, product): float(amount) for day, product, amount in lines.rows()}
    by_product = {
        product: np.array([amounts.get((day, product), 0) for day in days])
        for product in COLOURS
        if product in lines["product"]
    }
    with figure_of(3.6) as figure:
        axes = figure.subplots()
        if len(days) > 7:
            _draw_stacked(axes, days, by_product)
        else:
            _draw_side_by_side(axes, days, by_product)
        axes.axhline(0, color="#424242", linewidth=0.8)
        in_dollars(axes)
        figure.legend(loc="outside right upper")
        return saved(figure)


def _draw_stacked(axes: Any, days: Sequence[str], by_product: Mapping[str, Any]) -> None:
    """One bar for each day, with payments stacked upward from zero and charges downward."""
    positions = np.array([(date.fromisoformat(day) - date(1970, 1, 1)).days for day in days])
    _by_date(axes)
    above = np.zeros(len(days))
    below = np.zeros(len(days))
    for product, amounts in by_product.items():
        bottoms = np.where(amounts < 0, below, above)
        axes.bar(positions, amounts, 0.9, bottoms, **_product_style(product))
        above = above + amounts.clip(min=0)
        below = below + amounts.clip(max=0)


def _draw_side_by_side(axes: Any, days: Sequence[str], by_product: Mapping[str, Any]) -> None:
    """A group of bars for each day, with one for each product."""
    positions = np.arange(len(days))
    axes.set(xticks=positions, xticklabels=days, xlim=(-1, len(days)))
    width = min(0.2, 0.9 / max(1, len(by_product)))
    middle = (len(by_product) - 1) / 2
    for index, (product, amounts) in enumerate(by_product.items()):
        offset = (index - middle) * width
        axes.bar(positions + offset, amounts, 0.9 * width, **_product_style(product))


def _product_style(product: str) -> dict[str, str]:
    return {"color": COLOURS[product], "label": as_label(product)}
