"""The reports' pictures. Floats are used here for drawing, and nowhere for an amount."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib import colors, dates, ticker
from matplotlib.figure import Figure

from tariff.ground.clock import HOUR, NEW_YORK, NOMINAL_INTERVAL
from tariff.ground.market import Requirement
from tariff.ground.numbers import decimal

if TYPE_CHECKING:
    from tariff.auditing.reserves import Recovered
    from tariff.auditing.shortages import TimeShort
    from tariff.catalog.curve import DrawnCurve
    from tariff.findings.finding import Finding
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
_REGIONS = {"NYCA": "Blues", "EAST": "Greens", "SENY": "Oranges", "NYC": "Purples", "LI": "Greys"}
_SHADES = {"thirty_minute": 0.9, "ten_minute": 0.65, "spinning": 0.4}
COLOURS = {
    "spinning": "#0072b2",
    "ten_minute": "#e69f00",
    "thirty_minute": "#009e73",
    "regulation": "#cc79a7",
    "energy": "#d55e00",
    "reserves": "#777777",
}
_BARS = 366
_DAY = 24 * HOUR


@contextmanager
def figure_of(height: float) -> Iterator[Figure]:
    with mpl.rc_context(_STYLE):
        yield Figure(figsize=(10, height), layout="constrained")


def saved(figure: Figure, kind: str = "png") -> bytes:
    figure.savefig(data := io.BytesIO(), format=kind, dpi=160)
    return data.getvalue()


def in_dollars(axes: Any) -> None:
    axes.yaxis.set_major_formatter(
        ticker.FuncFormatter(lambda v, _: f"{'-' if v < 0 else ''}${abs(v):,.10g}")
    )
    axes.grid(axis="y")


def _by_date(axes: Any, zone: Any = None) -> None:
    locator = dates.AutoDateLocator(tz=zone)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))  # type: ignore[no-untyped-call]


class _Bars(NamedTuple):
    """Time cut into at most a few hundred bars, so that a year stays readable."""

    start: int
    width: int

    def spans(self, moments: Iterable[int]) -> list[tuple[float, float]]:
        """The bars that hold these moments, in days as Matplotlib counts them."""
        bars = sorted({(moment - self.start) // self.width for moment in moments})
        return [((self.start + bar * self.width) / _DAY, self.width / _DAY) for bar in bars]


def price_chart(
    parts: Sequence["Recovered"], findings: Sequence["Finding"], activations: Sequence["Activation"]
) -> tuple[bytes, str]:
    """One market's shadow prices, stacked, over a strip of events. Also returns a caption."""
    real_time = parts[0].stretch.prices.market == "real_time"
    frames, layers = [], dict[str, Requirement]()
    for part in parts:
        moment, prices = part.stretch.times - int(real_time), part.shadow_prices
        shown = {
            f"{r.shadow_price} {r}": r
            for r in part.stretch.edition.requirements
            if r.shadow_price in prices
        }
        columns = {label: prices[r.shadow_price].floats() for label, r in shown.items()}
        frames.append(pl.DataFrame({"moment": moment, **columns}))
        layers |= shown
    frame = pl.concat(frames, how="diagonal").fill_null(0)
    step = NOMINAL_INTERVAL if real_time else HOUR
    start = frame["moment"][0] // step * step
    bars = _Bars(start, step * ((frame["moment"][-1] - start) // step // _BARS + 1))

    with figure_of(4.2) as figure:
        top, strip = figure.subplots(2, sharex=True, height_ratios=(7, 1))
        if _stack(top, frame, layers, bars):
            figure.legend(loc="outside right upper", reverse=True)
        _events(strip, bars, findings, activations if real_time else ())
        picture = saved(figure)
    span = (
        f"{bars.width // 60} minutes" if bars.width < 3 * HOUR else f"{bars.width / HOUR:.0f} hours"
    )
    caption = (
        f"{'Real-time' if real_time else 'Day-Ahead'} shadow prices, New York time. Together they "
        "make the city's spinning price, before any scarcity priced by zone. Each bar is the "
        f"dearest interval in {span}."
    )
    return picture, caption + (
        " Activations are pale where listed, dark where priced." if real_time else ""
    )


def _stack(axes: Any, frame: pl.DataFrame, layers: dict[str, Requirement], bars: _Bars) -> bool:
    """Returns whether there was anything to draw."""
    frame = frame.with_columns(
        bar=(pl.col("moment") - bars.start) // bars.width, height=pl.sum_horizontal(*layers)
    )
    peaks = frame.sort("height").unique("bar", keep="last")
    edges = (bars.start + bars.width * np.arange(frame["bar"][-1] + 2)) / _DAY
    base = np.zeros(len(edges) - 1)
    for label, r in layers.items():
        if (peaks[label] > 0.011).any():  # more than rounding
            stacked = base.copy()
            stacked[peaks["bar"].to_numpy()] += peaks[label].clip(0).to_numpy()
            colour = mpl.colormaps[_REGIONS[r.region]](_SHADES[r.product])
            axes.stairs(
                stacked, edges, baseline=base, fill=True, color=colour, label=label, linewidth=0
            )
            base = stacked
    in_dollars(axes)
    axes.set(ylabel="$/MWh", xlim=(edges[0], edges[-1]), ylim=(0, max(1, base.max() * 1.05)))
    return bool(base.any())


def _events(
    axes: Any,
    bars: _Bars,
    findings: Sequence["Finding"],
    activations: Sequence["Activation"],
) -> None:
    def moments(kind: str) -> Iterator[int]:
        return (
            int(f.time.timestamp()) - (f.market == "real_time") for f in findings if f.kind == kind
        )

    rows = {
        "Violation": ("#c62828", bars.spans(moments("violation"))),
        "Activation": ("#7b1fa2", bars.spans(moments("scarcity"))),
    }
    for level, (colour, spans) in enumerate(rows.values()):
        axes.broken_barh(spans, (level - 0.35, 0.7), color=colour, linewidth=0.6)
    listed = [(a.start / _DAY, (a.end - a.start) / _DAY) for a in activations]
    axes.broken_barh(listed, (0.65, 0.7), color="#7b1fa2", alpha=0.3, linewidth=0.6)
    axes.set(yticks=range(len(rows)), yticklabels=list(rows), ylim=(-0.6, 1.6))
    _by_date(axes, NEW_YORK)


def shortage_chart(monthly: Sequence["TimeShort"]) -> tuple[bytes, str]:
    """One market's share of intervals in shortage, by requirement and month. With a caption."""
    shares = {
        (t.requirement, t.month.year * 12 + t.month.month - 1): float(t.share) * 100
        for t in monthly
        if t.month
    }
    names = list(dict.fromkeys(t.requirement for t in monthly if t.intervals))
    months = range(min(m for _, m in shares), max(m for _, m in shares) + 1)
    grid = np.array([[shares.get((name, month), np.nan) for month in months] for name in names])
    with figure_of(0.9 + 0.3 * len(names)) as figure:
        axes = figure.subplots()
        scale = colors.PowerNorm(0.5, 0, np.nanmax(grid))
        shades = mpl.colormaps["Blues"].with_extremes(bad="#dddddd")
        figure.colorbar(axes.imshow(grid, shades, scale, aspect="auto"), format="%g%%", pad=0.01)
        for (row, column), share in np.ndenumerate(grid) if len(months) <= 24 else ():
            if share > 0:
                ink = "white" if scale(share) > 0.6 else "black"
                text = f"{share:.1f}" if share >= 0.05 else "<0.1"
                axes.text(column, row, text, ha="center", va="center", color=ink, size=7.5)
        every = 1 if len(months) <= 13 else 3 if len(months) <= 36 else 12
        ticks = [month for month in months if not month % every]
        axes.set_xticks(
            [m - months[0] for m in ticks], [f"{m // 12}-{m % 12 + 1:02}" for m in ticks]
        )
        axes.set_yticks(range(len(names)), names)
        picture = saved(figure)
    market = "real-time intervals" if monthly[0].market == "real_time" else "Day-Ahead hours"
    return picture, f"Share of {market} in shortage, by month, in percent. Grey has no prices."


def payment_chart(lines: pl.DataFrame) -> bytes:
    """Net payments by day, stacked by product. `lines` has day, product and amount."""
    days = sorted(set(lines["day"]))
    amounts = {(day, product): float(amount) for day, product, amount in lines.rows()}
    products = [product for product in COLOURS if product in lines["product"]]
    with figure_of(3.6) as figure:
        axes = figure.subplots()
        if len(days) > 7:
            at = np.array([(date.fromisoformat(day) - date(1970, 1, 1)).days for day in days])
            _by_date(axes)
        else:  # few enough to stand side by side
            at = np.arange(len(days))
            axes.set(xticks=at, xticklabels=days, xlim=(-1, len(days)))
        width = min(0.2, 0.9 / max(1, len(products)))
        above, below = np.zeros(len(days)), np.zeros(len(days))
        for index, product in enumerate(products):
            values = np.array([amounts.get((day, product), 0) for day in days])
            style: Any = {"color": COLOURS[product], "label": product.replace("_", " ")}
            if len(days) > 7:
                axes.bar(at, values, 0.9, np.where(values < 0, below, above), **style)
                above, below = above + values.clip(min=0), below + values.clip(max=0)
            else:
                axes.bar(
                    at + (index - (len(products) - 1) / 2) * width, values, 0.9 * width, **style
                )
        axes.axhline(0, color="#424242", linewidth=0.8)
        in_dollars(axes)
        figure.legend(loc="outside right upper")
        return saved(figure)


def curve_chart(curve: "DrawnCurve", kind: str) -> bytes:
    edges = [0.0, *(float(step.up_to_mw) for step in curve.steps)]
    with figure_of(4.5) as figure:
        axes = figure.subplots()
        prices = [float(step.price) for step in curve.steps]
        if prices:
            axes.stairs(prices, edges, fill=True, color="#0072b2", alpha=0.15)
            axes.stairs(prices, edges, color="#0072b2", linewidth=1.8)
        for step, edge, price in zip(curve.steps, edges[1:], prices, strict=True):
            label = f"${decimal(step.price)} to {decimal(step.up_to_mw)} MW"
            axes.annotate(label, (edge, price), (5, 0), textcoords="offset points", va="bottom")
        axes.set(
            xlabel="MW",
            ylabel="$/MWh",
            xlim=(0, edges[-1] * 1.17 or 1),
            ylim=(0, max(prices, default=1) * 1.1 or 1),
        )
        axes.set_title(curve.title, loc="left")
        in_dollars(axes)
        return saved(figure, kind)
