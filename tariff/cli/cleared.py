"""Cleared intervals on a terminal."""

from collections.abc import Sequence
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

from tariff.cli import terminal
from tariff.ground.clock import stamp
from tariff.ground.market import PRODUCTS, ZONES, zone_list
from tariff.ground.numbers import N, decimal, dollars, rounded

if TYPE_CHECKING:
    from tariff.clearing.results.clearing import Clearing
    from tariff.clearing.results.interval import IntervalResult

_ROWS = 20
_POINTS = 48


def money(values: Sequence[N]) -> str:
    """Under one or two editions. Where they differ, a cell shows both."""
    return " -> ".join(dict.fromkeys(dollars(rounded(value)) for value in values))


def mw(values: Sequence[N]) -> str:
    return " -> ".join(dict.fromkeys(decimal(rounded(value, 3)) for value in values))


def show_run(
    results: "Sequence[Clearing]", made_up: bool = False, posted: Sequence[N] = ()
) -> None:
    first, groups = results[0], list(zip(*(result.intervals for result in results), strict=True))
    for result in results:
        terminal.say(result.verdict, "bold")
    start, editions = groups[0][0], " -> ".join(each.edition for each in groups[0])
    since = f" from {stamp(start.time)}" if start.time else ""
    terminal.say(f"{'Made-up case' if made_up else 'Case'}{since}, edition {editions}.")
    terminal.say(f"Prices are from {start.priced_in}. Reserve prices are zone A's.")
    rows = [
        (
            (f"{c.time:%H:%M}" if c.time else str(index + 1)) + "*" * (not c.binding),
            money([each.reference_price for each in group]),
            *(money([price]) for price in posted[index : index + 1]),
            *(money([each.prices["A"][p] for each in group]) for p in PRODUCTS),
            sum(c.online.values()),
            c.price_setters[0].cause,
        )
        for index, group in enumerate(groups[:_POINTS])
        for c in group[:1]
    ]
    headings = (
        "Time",
        ">Energy",
        *[">Posted"] * bool(posted),
        ">Spinning",
        ">10-min",
        ">30-min",
        ">On",
    )
    terminal.say()
    terminal.table((*headings, "Energy price set by"), rows)
    terminal.more(len(groups) - _POINTS)
    if not all(each.binding for each in first.intervals):
        terminal.say("* advisory", indent=2)
    if first.run == "rtd" and not any(each.binding for each in first.intervals[1:]):
        points = list(start.base_points.items())
        headings = tuple(f">{key.removesuffix('_mw').capitalize()}" for key in points[0][1])
        terminal.say()
        terminal.table(
            ("Base points, MW", *headings),
            [(n, *(mw([v]) for v in own.values())) for n, own in points[:_ROWS]],
        )
        terminal.more(len(points) - _ROWS)
        others = [f"{s.name}, {money([s.price])}: {s.cause}" for s in start.price_setters[1:]]
        terminal.bullets("Shadow prices", others)
    notes = chain(first.notes, *(each.notes for each in first.intervals))
    terminal.bullets("Notes", list(dict.fromkeys(notes)), 6)


def show_interval(group: "Sequence[IntervalResult]", made_up: bool, brief: bool) -> None:
    """One interval under one or two editions."""
    first = group[0]
    title = (["Made-up case"] if made_up else []) + [first.market.replace("_", "-")]
    title += [stamp(first.time)] if first.time else []
    terminal.say(f"{', '.join(title)}, edition {' -> '.join(c.edition for c in group)}", "bold")

    def zone_row(zone: Any) -> tuple[str, ...]:
        return (
            money([c.lbmp[zone] for c in group]),
            *(money([c.prices[zone][p] for c in group]) for p in PRODUCTS),
        )

    rows = [(zone_list(zones), *prices) for prices, zones in groupby(ZONES, zone_row)]
    terminal.say()
    terminal.table(("Zones", ">LBMP", ">Spinning", ">10-minute", ">30-minute"), rows)
    if any(o.name == "regulation" for o in first.requirements):
        prices = (
            f"{name} {money([c.regulation_prices[name] for c in group])}"
            for name in first.regulation_prices
        )
        terminal.say(f"Regulation: {', '.join(prices)}", indent=2)
    if not brief:
        names = list(first.schedules)
        amounts = [
            (n, *(mw([c.schedules[n][s] for c in group]) for s in first.schedules[n]))
            for n in names[:_ROWS]
        ]
        terminal.say()
        terminal.table(
            ("Schedules, MW", ">Energy", ">Regulation", ">Spinning", ">10-minute", ">30-minute"),
            amounts,
        )
        terminal.more(len(names) - _ROWS)
    for cleared in group:
        under = f" under {cleared.edition}" if len(group) > 1 else ""
        listed = [o for o in cleared.requirements if o.shadow_price or not brief]
        needs, flows = [], []
        for o in listed:
            name, price = " ".join(dict.fromkeys((o.name, o.requirement))), money([o.shadow_price])
            short = mw([o.short_mw])
            if o.limit_mw is None or o.flow_mw is None:
                needs.append(
                    (name, o.section, mw([o.target_mw]), mw([o.scheduled_mw]), short, price)
                )
            else:
                flows.append((name, o.section, mw([o.limit_mw]), mw([o.flow_mw]), short, price))
        for heading, lines in (
            ((f"Requirement{under}", "Section", ">Target", ">Scheduled", ">Short"), needs),
            ((f"Flow limit{under}", "Section", ">Limit", ">Flow", ">Over"), flows),
        ):
            if lines:
                terminal.say()
                terminal.table((*heading, ">Shadow price"), lines)
        splits = [
            f"{m.resource}, {m.product}: {money([m.price])} = bid {money([m.bid])} "
            f"+ lost opportunity {money([m.lost_opportunity_cost])}"
            + (f" + shortage {money([m.shortage])}" if m.shortage else "")
            for m in cleared.marginal
        ]
        terminal.bullets(f"Marginal units{under}", [] if brief else splits)
        terminal.bullets(f"Notes{under}", cleared.notes)
