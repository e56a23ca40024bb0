"""Whether a real-time table may hold changes from the Day-Ahead schedule, and not a schedule."""

import re
from collections.abc import Iterable, Iterator

from tariff.ground.errors import shown
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import PRODUCT_WORDS
from tariff.tables import words
from tariff.tables.parsing.quantities import UNIT_OF_ROW
from tariff.tables.sheets import titles
from tariff.tables.sheets.reading import Reading

_ADVICE = (
    "In its table in a layout, say as_changes = true if its MW are added to the Day-Ahead ones, "
    "until_next_row = true if it is a log, or else as_changes = false."
)
_OF_PRODUCTS = {word for name in CAPACITY for each in PRODUCT_WORDS[name] for word in each.split()}


def doubts_by_words(reading: Reading) -> Iterator[str]:
    """Some words in a title or a heading always raise a doubt."""
    if _could_be_changes(reading) and (clue := _clue(reading)):
        yield f"it says {shown(clue)}, but was read as the whole schedule. {_ADVICE}"


def doubts_by_size(readings: Iterable[Reading]) -> Iterator[str]:
    """For a book with very few MW in real time. Then an unknown word or no unit raises one."""
    for reading in filter(_could_be_changes, readings):
        if not _clue(reading) and (unknown := _unknown_words(_words_of(reading))):
            yield (
                f"{reading.sheet.name}: it says {shown(unknown[0])}, and real time has under a "
                f"quarter of the Day-Ahead MW. It was read as the whole schedule. {_ADVICE}"
            )
        if column := _without_a_unit(reading):
            yield (
                f"{reading.sheet.name}: {shown(reading.heading_of(column))} gives no unit, and "
                "real time has under a quarter of the Day-Ahead MW. In a layout, give "
                f'{reading.kind.field(column)} unit = "MWh" or unit = "MW".'
            )


def _without_a_unit(reading: Reading) -> str | None:
    """A column that was taken for MW, though five minutes' MWh would look just as small."""
    if UNIT_OF_ROW in reading.columns:
        return None
    for name, source in reading.layout.columns.items():
        if name in (*CAPACITY, "mw") and source.heading and not (source.unit or source.scale):
            return name
    return None


def _could_be_changes(reading: Reading) -> bool:
    """It is for real time, and no layout says how it is kept."""
    layout = reading.layout
    is_worked_out = any(len(source.headings) > 1 for source in layout.columns.values())
    is_stated = layout.as_changes is not None or layout.until_next_row
    is_described = is_stated or is_worked_out or "version" in reading.columns
    return reading.kind.market == "real_time" and not is_described


def _headings(reading: Reading) -> list[str]:
    return [reading.heading_of(name) for name in (*CAPACITY, "mw") if name in reading.columns]


def _words_of(reading: Reading) -> str:
    return " | ".join([titles.title_words(reading), *map(words.words_of, _headings(reading))])


def _clue(reading: Reading) -> str | None:
    mention = re.search(titles.CHANGES, _words_of(reading))
    return mention[0] if mention else next(filter(_is_a_difference, _headings(reading)), None)


def _is_a_difference(heading: str) -> bool:
    """Such as "RT-DA MW" or "MW (+/-)"."""
    return len(words.markets_in(heading)) > 1 or bool(re.search(r"\+ ?/ ?-|±|Δ", heading))


def _unknown_words(said: str) -> list[str]:
    left = re.sub(rf"{titles.PLAIN_WORDS}|\b({words.MONTH})\b", " ", said)
    return [word for word in re.findall(r"\b[a-z]+\b", left) if word not in _OF_PRODUCTS]
