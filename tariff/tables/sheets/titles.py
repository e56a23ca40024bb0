"""What a sheet's name and the rows above its header say: fields, a unit, or cause for doubt."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve

from tariff.ground.errors import shown
from tariff.tables import words
from tariff.tables.layout import ColumnSource
from tariff.tables.parsing.quantities import UNIT_OF_ROW
from tariff.tables.parsing.time_columns import HOURLY
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import looks_like_data

_IN_A_TITLE = ("resource", "ptid", "zone", "day", "product")
_OTHER_TIME_ZONE = (
    r"\b(utc|gmt|zulu|est|[cmp][sdp]t|(central|mountain|pacific|standard) (prevailing )?time"
    r"|(?<=\bin )[mp]t|(?<=\bin )ct(?! \d)"  # CT 1 is a turbine
    r"|((?<=\bare )|(?<=\bin ))(?!real|eastern|local|prevailing|ny|e[dp]?t\b)[a-z]+ time)\b"
)
_OTHER_SCALE = r"\b([kg]wh?|(?<!\d )mwh|(kilo|giga)watts?|thousands|tenths|cents|000 ?s)\b"
CHANGES = (
    r"\b(increment\w*|deltas?|deviations?|differ\w*|(?<!clock )changes?|on top|minus|less|above"
    r"|additional|imbalances?|adj|adjustments?|buy ?backs?|curtail\w*|reduc\w*"
    r"|net of (the )?(dam?|day|awards?))\b"
)
_OTHER_MEANING = (
    r"\b(inclu\w*|exclu\w*|nest\w*|cumulative|shares?|own\w*|multipl\w*|divid\w*|x 10+|offer\w*"
    r"|bids?|draft|forecasts?|prelim\w*|void|supersed\w*|blanks?|means?|until|net of"
    r"|availab\w*|capabilit\w*|advisory|(tenths|hundredths|thousands) of)\b"
)
_SIGN = r"\b(positive|negative|sign|minus)\b"
PLAIN_WORDS = (  # which say no more than that these are a schedule's numbers, in some unit
    rf"\b({words.MARKET}|{words.POWER}|all|are|in|values?|figures?|numbers?|quantit\w+|units?|uom"
    r"|of measure|market|schedules?|awards?|commitments?|reserves?|spin(ning)?|regulation)\b"
)


def says_more(text: str) -> bool:
    """Whether a text speaks of a scale, a time zone, or another meaning for the numbers."""
    patterns = (_OTHER_SCALE, _OTHER_TIME_ZONE, _OTHER_MEANING, CHANGES)
    return any(re.search(pattern, words.words_of(text)) for pattern in patterns)


def _own_title(reading: Reading) -> list[tuple[int, Sequence[str]]]:
    """The numbered rows above the header, back to any table before it."""
    above = list(enumerate(reading.sheet.rows[: reading.header.first_row - 1], 1))
    start = max((number for number, cells in above if looks_like_data(cells)), default=0)
    return above[start:]


def with_title_cells(reading: Reading) -> Reading:
    """Take a field that no column gives from above the header, as in "Unit: BESS"."""
    sheet = reading.sheet
    found: dict[str, list[str]] = {}
    for number, cells in _own_title(reading):
        for position, (cell, beside) in enumerate(pairwise([*cells, ""])):
            label, _, value = cell.partition(":")
            meaning = reading.kind.meaning([label.strip()])
            if meaning and meaning.column in _IN_A_TITLE and (value.strip() or beside.strip()):
                letter = sheet.letter(position if value.strip() else position + 1)
                found.setdefault(meaning.column, []).append(f"{letter}{number}")
    added = {
        column: ColumnSource(cell=addresses[0])
        for column, addresses in found.items()
        if len(addresses) == 1 and _is_lacking(column, reading)
    }
    reading.guesses |= dict.fromkeys(added, "from the label above the header")
    reading.unconfirmed.update(added)  # next month the label may be in another cell
    return reading.with_layout(columns={**added, **reading.layout.columns})


def _is_lacking(column: str, reading: Reading) -> bool:
    if column in reading.columns:
        return False
    if column == "day":
        return needs_date(reading)
    if column == "product":
        return "mw" in reading.columns
    return column == "zone" or {"resource", "ptid"}.isdisjoint(reading.columns)


def needs_date(reading: Reading) -> bool:
    """Whether the rows have hours or times, but nothing that says of which day."""
    if "day" in reading.columns:
        return False
    if not {*HOURLY, "clock"}.isdisjoint(reading.columns_across):
        return True
    times = (*HOURLY, "clock", "interval_start", "interval_end", "interval_number")
    sources = [source for name, source in reading.layout.columns.items() if name in times]
    positions = [position for source in sources for position in reading.positions_of(source)]
    firsts = [
        cell for at in positions for cell in reading.header.cells_under(at, reading.sheet)[:1]
    ]
    has_date = r"\d{5}\b|(?!1899|1900)\d+[-/.]\w+[-/.]\d|[a-z]{3} \d"
    return bool(firsts) and not any(re.match(has_date, cell, re.I) for cell in firsts)


def with_units(reading: Reading) -> Reading:
    """Take each unit from its heading, or else from the title. Doubt a title that says more."""
    kind = reading.kind
    title_unit = _unit_of_every_number(reading)
    by_user = map(kind.column_of_field, reading.given.columns) if reading.given else ()
    named_by_user = set(by_user)
    by_row = UNIT_OF_ROW in reading.columns
    across = reading.layout.across
    sources = {name: each for name, each in reading.layout.columns.items() if each.headings}
    if across:
        sources[across.values] = ColumnSource(unit=across.unit)
    units = {}
    unstated = []
    for column, source in sources.items():
        measure = kind.measures.get(column)
        if measure not in ("MW", "$") or source.scale or (by_row and column in named_by_user):
            continue
        is_heading = measure == "MW" and bool(source.headings)
        in_heading = words.power_unit_in(reading.heading_of(column)) if is_heading else None
        in_title = title_unit if measure == "MW" and not by_row and not in_heading else None
        units[column] = source.unit or in_heading or in_title
        if in_title and not source.unit:
            reading.guesses[column] = f"the title says {in_title}"
        elif in_title and in_title != source.unit:
            reading.doubts.append(
                f"its title says {in_title}, but the layout has {kind.field(column)} in "
                f"{source.unit}. Correct the one that is wrong."
            )
        if not units[column] and not by_row:
            unstated.append(column)
    reading.doubts += _doubts(reading, unstated)
    columns = {
        name: evolve(source, unit=units[name]) if name in units else source
        for name, source in reading.layout.columns.items()
    }
    if across and across.values in units:
        across = evolve(across, unit=units[across.values])
    return reading.with_layout(columns=columns, across=across)


def _unit_of_every_number(reading: Reading) -> str | None:
    """The one unit that a phrase of the title gives, as in "Awards (kW)" or "Values in kW"."""
    lines = [reading.sheet.title, *(" ".join(cells) for _, cells in _own_title(reading))]
    phrases = [
        phrase for line in lines for phrase in re.split(r"[,;.] | - ", _without_prices(line))
    ]
    units = {
        words.power_unit_in(phrase)
        for phrase in phrases
        if not re.sub(PLAIN_WORDS, "", words.words_of(phrase)).strip()
        if not re.match(r"[KG]W\b", phrase)  # which may be someone's initials
    }
    units.discard(None)
    return units.pop() if len(units) == 1 else None


def _without_prices(text: str) -> str:
    return re.sub(rf"(?i)(/|\bper) ?{words.POWER}\b", "", text)


def _title_lines(reading: Reading) -> list[str]:
    """The sheet's name, and then each row of text above the header."""
    sheet = reading.sheet
    above = [row for row in sheet.rows[: reading.header.first_row - 1] if not looks_like_data(row)]
    return [_without_prices(line) for line in (sheet.title, *map(" ".join, above))]


def title_words(reading: Reading) -> str:
    return " | ".join(map(words.words_of, _title_lines(reading)))


def _doubts(reading: Reading, unstated: list[str]) -> Iterator[str]:
    """A title may speak of a scale, a time zone, a sign or a market that the headings do not."""
    sheet = reading.sheet
    kind = reading.kind
    title = title_words(reading)
    for where, text in (("its title", title), ("a number format", words.words_of(sheet.formats))):
        if unstated and (scale := re.search(_OTHER_SCALE, text)):
            yield (
                f"{where} mentions {shown(scale[0])}, but {kind.field(unstated[0])} was read as it "
                "stands. Give it a unit in a layout."
            )
    headings = words.words_of(" ".join(map(reading.heading_of, reading.columns)))
    zone = re.search(_OTHER_TIME_ZONE, title)
    if zone and "time_zone" not in reading.columns and zone[0] not in headings.split():
        yield (
            f"its title mentions {shown(zone[0].upper())}, but times with no offset were read as "
            'New York\'s. In a layout, give time_zone a value: "Eastern" if they are, "-05:00" for '
            'standard time all year, or "UTC".'
        )
    if kind.role == "statement" and not reading.layout.sign and re.search(_SIGN, title):
        yield (
            'its title speaks of signs. In a layout, say sign = "payments_positive" or '
            '"charges_positive".'
        )
    if kind.market and not reading.given:
        yield from _about_meaning(reading, title, " ".join(_title_lines(reading)[1:]))


def _about_meaning(reading: Reading, title: str, above: str) -> Iterator[str]:
    kind = reading.kind
    meaning = re.search(_OTHER_MEANING, title)
    if kind.market == "day_ahead":  # in real time, the settlement asks about changes itself
        meaning = meaning or re.search(CHANGES, title)
    headings = " ".join(map(reading.heading_of, reading.columns))
    says_market = "market" in reading.columns or words.markets_in(headings)
    if meaning or (kind.is_for_other_market(above) and not says_market):
        reading.unconfirmed.add("table")
        yield (
            f"its title mentions {shown(meaning[0]) if meaning else 'the other market'}, but its "
            f"MW were read as {kind.what}. If that is right, give it a table in a layout."
        )
