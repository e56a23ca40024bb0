"""Cleared intervals and runs on a terminal.

With `--compare` there are two results. A `group` is then one interval under each edition.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, TypeAlias

from tariff.cli import terminal
from tariff.ground.clock import stamp
from tariff.ground.market import PRODUCTS, ZONES, Zone, zone_list
from tariff.ground.names import as_label, in_prose
from tariff.ground.numbers import N, decimal, dollars, rounded

if TYPE_CHECKING:
    from tariff.clearing.prices.marginal_reserve import Marginal
    from tariff.clearing.results.clearing import Clearing
    from tariff.clearing.results.interval import IntervalResult

Group: TypeAlias = "Sequence[IntervalResult]"

_RESOURCES_SHOWN = 20
_POINTS_SHOWN = 48
_NOTES_SHOWN = 6


def _compared(texts: Iterable[str]) -> str:
    """Where the editions differ, a cell shows both."""
    return " -> ".join(dict.fromkeys(texts))


def money(*amounts: N) -> str:
    return _compared(dollars(rounded(amount)) for amount in amounts)


def _mw(*amounts: N) -> str:
    return _compared(decimal(rounded(amount, 3)) for amount in amounts)


def editions_of(group: Group) -> str:
    return " -> ".join(result.edition for result in group)


def _reserve_prices(group: Group, zone: Zone) -> list[str]:
    return [money(*(result.prices[zone][product] for result in group)) for product in PRODUCTS]


def show_run(
    results: "Sequence[Clearing]", made_up: bool = False, posted: Sequence[N] = ()
) -> None:
    """A line for each time point. A replay gives the `posted` price to set beside each."""
    run = results[0]
    groups = list(zip(*(result.intervals for result in results), strict=True))
    first = run.intervals[0]
    for result in results:
        terminal.say(result.verdict, "bold")
    since = f" from {stamp(first.time)}" if first.time else ""
    terminal.say(
        f"{'Made-up case' if made_up else 'Case'}{since}, edition {editions_of(groups[0])}."
    )
    terminal.say(f"Prices are from {first.priced_in}. Reserve prices are zone A's.")
    _show_time_points(groups, posted)
    if not all(point.binding for point in run.intervals):
        terminal.say("* advisory", indent=2)
    if run.run == "rtd" and not any(point.binding for point in run.intervals[1:]):
        _show_base_points(first)
    terminal.bullets("Notes", run._placed_notes(), _NOTES_SHOWN)


def _show_time_points(groups: Sequence[Group], posted: Sequence[N]) -> None:
    headings = ["Time", ">Energy", ">Spinning", ">10-min", ">30-min", ">On", "Energy price set by"]
    if posted:
        headings.insert(2, ">Posted")
    rows = []
    for index, group in enumerate(groups[:_POINTS_SHOWN]):
        point = group[0]
        time = f"{point.time:%H:%M}" if point.time else str(index + 1)
        row = [time if point.binding else f"{time}*"]
        row.append(money(*(result.reference_price for result in group)))
        if posted:
            row.append(money(posted[index]))
        row += _reserve_prices(group, "A")
        row += [str(sum(point.online.values())), point.price_setters[0].cause]
        rows.append(row)
    terminal.say()
    terminal.table(headings, rows)
    terminal.more(len(groups) - _POINTS_SHOWN)


def _show_base_points(binding: "IntervalResult") -> None:
    """For a single RTD run: each pass's base points, and what set each shadow price."""
    passes = next(iter(binding.base_points.values()))
    headings = [f">{name.removesuffix('_mw').capitalize()}" for name in passes]
    rows = [(name, *map(_mw, by_pass.values())) for name, by_pass in binding.base_points.items()]
    terminal.say()
    terminal.table(("Base points, MW", *headings), rows[:_RESOURCES_SHOWN])
    terminal.more(len(rows) - _RESOURCES_SHOWN)
    _energy, *others = binding.price_setters
    causes = [f"{setter.name}, {money(setter.price)}: {setter.cause}" for setter in others]
    terminal.bullets("Shadow prices", causes)


def show_interval(group: Group, made_up: bool, brief: bool) -> None:
    """One interval. If `brief`, only its prices and the constraints that have one."""
    first = group[0]
    title = ["Made-up case"] if made_up else []
    title.append(as_label(first.market))
    if first.time:
        title.append(stamp(first.time))
    terminal.say(f"{', '.join(title)}, edition {editions_of(group)}", "bold")
    _show_prices(group)
    if not brief:
        _show_schedules(group)
    for result in group:
        under = f" under {result.edition}" if len(group) > 1 else ""
        _show_constraints(result, under, brief)
        if not brief:
            terminal.bullets(f"Marginal units{under}", list(map(_split, result.marginal)))
        terminal.bullets(f"Notes{under}", result.notes)


def _show_prices(group: Group) -> None:
    def prices_in(zone: Zone) -> list[str]:
        return [money(*(result.lbmp[zone] for result in group)), *_reserve_prices(group, zone)]

    rows = [(zone_list(zones), *prices) for prices, zones in groupby(ZONES, prices_in)]
    terminal.say()
    terminal.table(("Zones", ">LBMP", ">Spinning", ">10-minute", ">30-minute"), rows)
    if any(requirement.name == "regulation" for requirement in group[0].requirements):
        prices = (
            f"{name} {money(*(result.regulation_prices[name] for result in group))}"
            for name in group[0].regulation_prices
        )
        terminal.say(f"Regulation: {', '.join(prices)}", indent=2)


def _show_schedules(group: Group) -> None:
    schedules = group[0].schedules
    rows = []
    for name in list(schedules)[:_RESOURCES_SHOWN]:
        compared = [result.schedules[name] for result in group]
        amounts = (_mw(*(each[service] for each in compared)) for service in schedules[name])
        rows.append((name, *amounts))
    terminal.say()
    terminal.table(
        ("Schedules, MW", ">Energy", ">Regulation", ">Spinning", ">10-minute", ">30-minute"), rows
    )
    terminal.more(len(schedules) - _RESOURCES_SHOWN)


def _show_constraints(result: "IntervalResult", under: str, only_priced: bool) -> None:
    requirements = []
    flows = []
    for each in result.requirements:
        if only_priced and not each.shadow_price:
            continue
        name = each.name if each.name == each.requirement else f"{each.name} {each.requirement}"
        outcome = (_mw(each.short_mw), money(each.shadow_price))
        if each.limit_mw is None or each.flow_mw is None:
            amounts = (_mw(each.target_mw), _mw(each.scheduled_mw))
            requirements.append((name, each.section, *amounts, *outcome))
        else:
            flows.append((name, each.section, _mw(each.limit_mw), _mw(each.flow_mw), *outcome))
    if requirements:
        headings = (f"Requirement{under}", "Section", ">Target", ">Scheduled", ">Short")
        terminal.say()
        terminal.table((*headings, ">Shadow price"), requirements)
    if flows:
        headings = (f"Flow limit{under}", "Section", ">Limit", ">Flow", ">Over")
        terminal.say()
        terminal.table((*headings, ">Shadow price"), flows)


def _split(marginal: "Marginal") -> str:
    text = (
        f"{marginal.resource}, {in_prose(marginal.product)}: {money(marginal.price)} = bid "
        f"{money(marginal.bid)} + lost opportunity {money(marginal.lost_opportunity_cost)}"
    )
    return f"{text} + shortage {money(marginal.shortage)}" if marginal.shortage else text
