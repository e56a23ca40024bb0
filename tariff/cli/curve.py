from typing import TYPE_CHECKING

import click

from tariff.cli import options, terminal

if TYPE_CHECKING:
    from tariff.catalog.curve import DrawnCurve

_HEIGHT = 10
_WIDTH = 64


@click.command("curve")
@click.argument("region", default="NYCA")
@click.argument("product", default="thirty_minute")
@click.option("--target", metavar="MW", help="The posted target; by default the usual one.")
@click.option("--supplemental", metavar="MW", default="0", help="Its Supplemental Reserves part.")
@click.option("--seny-increment", metavar="MW", help="Its SENY incremental part.")
@click.option("--scarcity", metavar="ZONES=MW", multiple=True, help="Such as F=200 or A-K=600.")
@click.option("--contingency", metavar="MW", multiple=True, help="Dynamic Reserves: give two.")
@click.option("--excess-load", metavar="MW", default="0", help="Dynamic: forecast less bid load.")
@click.option("--save", metavar="FILE", help="Save a picture: .png, .svg or .pdf.")
@options.edition("the latest in force")
@options.output_format
def command(
    region: str,
    product: str,
    target: str | None,
    supplemental: str,
    seny_increment: str | None,
    scarcity: tuple[str, ...],
    contingency: tuple[str, ...],
    excess_load: str,
    save: str | None,
    edition: str | None,
    as_json: bool,
) -> None:
    """Show a demand curve as a table and a chart.

    REGION is NYCA, EAST, SENY, NYC or LI. PRODUCT is spinning, ten_minute, thirty_minute or, for
    the NYCA, regulation.
    """
    from tariff.catalog.curve import curve
    from tariff.ground.market import zone_set

    called = [text.partition("=") for text in scarcity]
    if not all(equals for _, equals, _ in called):
        raise click.BadParameter("write it as ZONES=MW, such as F=200", param_hint="--scarcity")
    found = curve(
        region.upper(),
        product.lower(),
        target_mw=target,
        supplemental_mw=supplemental,
        seny_increment_mw=seny_increment,
        scarcity=[{"zones": zone_set(zones), "requirement_mw": mw} for zones, _, mw in called],
        contingencies_mw=contingency or None,
        excess_load_mw=excess_load,
        edition=edition,
    )
    if save:
        from tariff.reports import save_curve

        save_curve(found, save)
    if as_json:
        terminal.print_json(found.to_json())
    else:
        _show(found)


def _show(found: "DrawnCurve") -> None:
    from tariff.ground.numbers import CENT, decimal, dollars
    from tariff.ground.steps import price_at

    terminal.say(found.title, "bold")
    for note in found.notes:
        terminal.say(note)
    if not found.steps:
        terminal.say("The target is 0 MW, so the curve has no steps.")
        return
    edges = [decimal(step.up_to_mw) for step in found.steps]
    prices = [dollars(step.price) for step in found.steps]
    rows = zip(["0", *edges], [*edges, ""], [*prices, "$0.00"], strict=True)
    terminal.say()
    terminal.table((">Above MW", ">Up to MW", ">Price"), rows)

    # A long first step is cut short, so that the others can be seen.
    first = found.steps[0].up_to_mw
    end = found.steps[-1].up_to_mw
    start = max(0, int(first - (end - first) / 4)) if first < end else 0
    top = max(step.price for step in found.steps) or CENT
    samples = [start + (end - start) * (2 * i + 1) / (2 * _WIDTH) for i in range(_WIDTH)]
    eighths = [-(-price_at(found.steps, mw) * _HEIGHT * 8 // top) for mw in samples]
    blocks = " ▁▂▃▄▅▆▇█" if terminal.console().encoding.startswith("utf") else " ....####"
    print()
    for level in reversed(range(_HEIGHT)):
        label = f"${decimal(top * (level + 1) / _HEIGHT)}" if (level + 1) % 5 == 0 else ""
        bars = "".join(blocks[min(8, max(0, height - 8 * level))] for height in eighths)
        print(f"{label:>8} |{bars}".rstrip())
    print(f"{'$0':>8} +{'-' * _WIDTH}")
    print(f"{'':>10}{f'{start} MW':<16}{f'{edges[-1]} MW':>{_WIDTH - 16}}")
