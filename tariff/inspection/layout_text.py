"""Writing a layout as commented TOML. Nothing unknown is ignored: it is left for the user."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import attrs

from tariff.ground.numbers import N, decimal
from tariff.ground.values import FORMAT
from tariff.tables import words
from tariff.tables.kind import IGNORED
from tariff.tables.layout import ColumnSource, Hold, Layout, TableLayout
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import OF_WORKBOOK, TITLE_ROWS, Sheet, match_name

_MONTH_OR_DATE = re.compile(
    rf"(?<![a-z\d])({words.DATE}|20\d\d[-_]?\d\d|({words.MONTH})([ _-]?\d{{2,4}})?)(?![a-z\d])",
    re.I,
)
_MOST_HEADINGS = 30
_SAID_THOUGH_EMPTY = (("until", ""), ("fill_down", ()), ("as_changes", False))
_TIME_IS_A_GUESS = "write the field that it is: hour_ending or interval_end, say"


def layout_text(account: Account, holds: Mapping[str, Hold]) -> str:
    """`holds` are those that each real-time sheet's rows suggest."""
    layout = account.layout
    lines = [
        "# How these files are read. Check each guess, and give this file to --layout.",
        *_top_lines(layout),
    ]
    unknown = [each.name for each in account.unread_sheets() if each.standing == "unknown"]
    if unknown:
        titles = [own_title(name, account.sheets) for name in unknown]
        lines.append(
            "# These fit no table. Describe each in one or, if it does not matter, ignore it:"
        )
        lines.append(f"# ignore = {_toml([*layout.ignore, *titles])}")
    readings = [each for each in account.readings if each.kind.role != "prices" or _is_own(each)]
    blocks = [_block(reading, readings, account, holds) for reading in readings]
    used = [reading.given for reading in readings]
    blocks += [_given_block(table) for table in layout.tables if table not in used]
    blocks += [
        _blank_block(account.sheets[name], account) for name in unknown if name in account.sheets
    ]
    return "\n\n".join(["\n".join(lines), *dict.fromkeys(blocks)]) + "\n"


def _is_own(prices: Reading) -> bool:
    """NYISO's own files need no table."""
    named = [name for names in prices.kind.named.values() for name in names]
    return bool(prices.given or prices.header.matching(named))


def own_title(name: str, sheets: Collection[str]) -> str:
    """A pattern for one of these sheets: its title, unless another has that too."""
    title = _sheet_title(name)
    return title if _fits_no_other(title, name, sheets) else full_title(name, sheets)


def full_title(name: str, sheets: Collection[str], *, with_folder: bool = False) -> str:
    """A pattern with the sheet's workbook and archive, and the folders that tell it from others."""
    file, in_workbook, title = name.partition(OF_WORKBOOK)
    parts = re.split(r"[/\\]", file)
    archives = [len(parts) - at for at, part in enumerate(parts) if part.lower().endswith(".zip")]
    least = min(max([1 + with_folder, *archives]), len(parts))
    for depth in range(least, len(parts) + 1):
        pattern = _literal("/".join(parts[-depth:]) + (f"#{title}" if in_workbook else ""))
        if _fits_no_other(pattern, name, sheets):
            break
    return pattern


def _literal(name: str) -> str:
    """Braces would mark a placeholder."""
    return re.sub("[{}]", "*", name)


def _fits_no_other(pattern: str, name: str, sheets: Collection[str]) -> bool:
    return all(other == name or match_name(pattern, other) is None for other in sheets)


def _sheet_title(name: str) -> str:
    return _literal(name.partition(OF_WORKBOOK)[2] or re.split(r"[/\\]", name)[-1])


def proposed_table(
    reading: Reading, readings: Sequence[Reading], account: Account, holds: Mapping[str, Hold]
) -> TableLayout:
    """A reading's layout, with what must be written down for it to hold by itself."""
    layout = reading.layout
    header = reading.header
    if header.first_row < header.last_row and not layout.after:
        layout = attrs.evolve(
            layout, header_rows=tuple(range(header.first_row, header.last_row + 1))
        )
    if reading.kind.role == "real_time" and not layout.hold:
        layout = attrs.evolve(layout, hold=holds.get(reading.sheet.name))
    by_option = [name for name in reading.kind.named.get(IGNORED, ()) if header.positions(name)]
    ignore = tuple(dict.fromkeys([*layout.ignore, *by_option]))
    return attrs.evolve(layout, sheet=_pattern(reading, readings, account), ignore=ignore)


def written_columns(reading: Reading, pattern: str) -> Iterator[tuple[str, ColumnSource]]:
    """Each column's source as a layout gives it, unless the sheet's `pattern` says it."""
    for column, source in reading.layout.columns.items():
        field = reading.kind.field(column)
        heading_says_mw = source.unit == "MW" == words.power_unit_in(source.heading or "")
        is_stated = reading.given and any(source == each for each in reading.given.columns.values())
        if heading_says_mw and not is_stated and "uom" not in reading.columns:
            source = attrs.evolve(source, unit=None)  # stating it would vouch for the numbers' size
        if source != ColumnSource(template=f"{{{field}}}") or field not in reading.from_name:
            yield column, source
        elif field not in words.placeholders(pattern):
            yield column, ColumnSource(value=reading.from_name[field])


def plain_layout_text(layout: Layout) -> str:
    """A layout just as it is, with no comments."""
    return "\n\n".join(["\n".join(_top_lines(layout)), *map(_given_block, layout.tables)]) + "\n"


def _top_lines(layout: Layout) -> Iterator[str]:
    yield f"format = {FORMAT}"
    if layout.omits_zeros:
        yield "omits_zeros = true"
    if layout.ignore:
        yield f"ignore = {_toml(layout.ignore)}"


def _block(
    reading: Reading, readings: Sequence[Reading], account: Account, holds: Mapping[str, Hold]
) -> str:
    kind = reading.kind
    layout = proposed_table(reading, readings, account, holds)
    comments = {key: f"guessed: {why}" for key, why in reading.guesses.items()}
    if layout.hold and not reading.layout.hold:
        comments["hold"] = "guessed: each row's MW holds for this long"
    in_sheet = account.unread_columns(reading.sheet.name)
    unread = [each for each in in_sheet if each.reading.header == reading.header]
    lines = list(_keys(layout, comments))
    if kind.role == "real_time" and not layout.hold:
        lines.append(
            '# hold = "5min"  # if the rows are plain five minutes, not NYISO\'s intervals'
        )
    if unknown := [each for each in unread if each.standing == "unknown"]:
        names = [reading.name_of(each.position) for each in unknown]
        lines.append("# Not read. Describe each or, if it does not matter, ignore it:")
        lines.append(f"# ignore = {_toml([*layout.ignore, *names])}")
    if across := layout.across:
        across = attrs.evolve(across, values=kind.field(across.values))
        lines += ["", _commented("[table.across]", comments.get("across")), *_fields(across)]
    lines += ["", "[table.columns]"]
    for column, source in written_columns(reading, layout.sheet):
        line = f"{_key(kind.field(column))} = {_source(source)}"
        if column in reading.unconfirmed:  # it is guessed afresh until the user vouches for it
            lines.append(f"# {line}  # guessed; to confirm it, take out the #")
        else:
            comment = _TIME_IS_A_GUESS if column == "clock" else comments.get(column)
            lines.append(_commented(line, comment))
    if "table" in reading.unconfirmed:
        notice = "This table is in doubt. To confirm it, take out the # before each of its lines."
        lines = [f"# {line}".rstrip() for line in (notice, *lines)]
    return "\n".join(lines)


def likely_header_row(sheet: Sheet) -> int:
    """The number of the row with the most words, in a sheet that fits no table."""
    counts = [len(_words_in(row)) for row in sheet.rows[:TITLE_ROWS]]
    return counts.index(max(counts)) + 1 if counts else 1


def _words_in(row: Sequence[str]) -> list[str]:
    return [cell for cell in row if cell and not words.is_number(cell)]


def _blank_block(sheet: Sheet, account: Account) -> str:
    """The start of a table for a sheet that fits none, with its likely headings."""
    headings = _words_in(sheet.rows[likely_header_row(sheet) - 1]) if sheet.rows else []
    lines = [
        "[[table]]",
        'role = "day_ahead"  # or real_time, statement, resources, prices',
        f"sheet = {_toml(own_title(sheet.name, account.sheets))}",
        "[table.columns]",
        *(f"FIELD = {_toml(heading)}" for heading in headings[:_MOST_HEADINGS]),
    ]
    return "\n".join(f"# {line}" for line in lines)


def _given_block(table: TableLayout) -> str:
    """A table of the user's that these files do not use, as it was given."""
    lines = list(_keys(table, {}))
    if table.across:
        lines += ["", "[table.across]", *_fields(table.across)]
    if table.columns:
        lines += ["", "[table.columns]"]
        lines += (f"{_key(name)} = {_source(each)}" for name, each in table.columns.items())
    return "\n".join(lines)


def _pattern(reading: Reading, readings: Sequence[Reading], account: Account) -> str:
    """The sheet's name with * for its month, unless that would take in a sheet of another kind."""
    if reading.given and reading.given.sheet != "*":
        return reading.given.sheet
    sheet = reading.sheet
    alike = {each.sheet.name for each in readings if _is_alike(each, reading)}
    name = reading.layout.sheet if reading.layout.sheet != "*" else _sheet_title(sheet.name)
    path = (sheet.short_name or "").lstrip("/\\").replace("\\", "/").replace(OF_WORKBOOK, "#")
    in_full = re.split(r"[/\\]", sheet.name)[-1].replace(OF_WORKBOOK, "#")
    candidates = [_MONTH_OR_DATE.sub("*", name), name, _sheet_title(sheet.name), path, in_full]
    others = {*account.names_read, *account.sheets} - alike
    header_row = sheet.rows[reading.header.last_row - 1]
    same_header = {name for name, each in account.sheets.items() if header_row in each.rows}
    for pattern in filter(None, candidates):
        rivals = others & same_header if pattern == "*" else others
        is_safe = not any(match_name(pattern, other) is not None for other in rivals)
        if is_safe and match_name(pattern, sheet.name) is not None:
            return pattern
    return name


def _is_alike(one: Reading, other: Reading) -> bool:
    """Whether one [[table]] would serve both, or they lie on the same sheet."""
    is_same = (one.layout, one.header.parts) == (other.layout, other.header.parts)
    return is_same or one.sheet.name == other.sheet.name


def _keys(layout: TableLayout, comments: Mapping[str, str]) -> Iterator[str]:
    yield "[[table]]"
    for name, value in attrs.asdict(layout, recurse=False).items():
        is_said = bool(value) or (name, value) in _SAID_THOUGH_EMPTY
        if is_said and name not in ("columns", "across"):
            yield _commented(f"{name} = {_toml(value)}", comments.get(name))


def _fields(record: Any) -> list[str]:
    given = attrs.asdict(record, recurse=False).items()
    return [f"{name} = {_toml(value)}" for name, value in given if value not in (None, {}, ())]


def _source(source: ColumnSource) -> str:
    if source == ColumnSource(source.heading):
        return _toml(source.heading)
    return f"{{ {', '.join(_fields(source))} }}"


def _commented(line: str, comment: str | None) -> str:
    return f"{line}  # {comment}" if comment else line


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    """A JSON string is a TOML string too, once the delete character is spelled out."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, N):
        return decimal(value) if N(decimal(value)) == value else f'"{value}"'
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
