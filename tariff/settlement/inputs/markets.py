"""Which market a sheet's schedule is for, and that no column of MW is paid twice."""

import re
from collections.abc import Sequence

from tariff.ground.errors import TariffError, shown
from tariff.settlement.charges import CAPACITY
from tariff.tables.kind import Declined, Incomplete, OtherMarket
from tariff.tables.parsing import time_columns
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import OF_WORKBOOK
from tariff.tables.words import markets_in, words_of

_OFF_THE_HOUR = re.compile(r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)")


def is_called_a_statement(title: str) -> bool:
    return bool(
        re.search(
            r"\b(statements?|invoices?|bill|billed|billing|rebill|stmt|remittance)\b",
            words_of(title),
        )
    )


def decline_if_not_meant(reading: Reading) -> None:
    """Raise for a sheet that was found among others, and is not this market's schedule."""
    sheet = reading.sheet
    if sheet.short_name is None or (reading.given and reading.given.names_sheet):
        return
    has_dollars = any(
        re.search(r"amount|\$|debit|credit", reading.header.heading(position), re.I)
        for position in range(len(reading.header.parts))
    )
    if is_called_a_statement(sheet.title) and has_dollars and not sheet.alone:
        raise Declined(sheet.name, "it looks like a statement")
    has_products = not {"product", *CAPACITY}.isdisjoint(reading.columns)
    if "mw" in reading.columns and not has_products:
        cause = f"{reading.heading_of('mw')} needs a product column"
        raise Incomplete(sheet.name, cause, reading.kind.hint, nearness=95)
    if _is_for_other_market(reading):
        other = "real-time" if reading.kind.market == "day_ahead" else "Day-Ahead"
        cause = f"it looks like a {other} schedule"
        raise OtherMarket(sheet.name, cause, _advice(reading, other))


def _advice(reading: Reading, other_market: str) -> str:
    return (
        f", and nothing beside it is {reading.kind.what}. Give that too, or settle one market with "
        f"--only {other_market.lower()}, or say in a layout which columns are each market's"
    )


def _is_for_other_market(reading: Reading) -> bool:
    """Its name decides, or else its folder's. Failing those its headings do, then its times, and
    at last its title. A sheet that is a whole book may hold both markets, whatever its name."""
    sheet = reading.sheet
    market = reading.kind.market
    headings = map(reading.heading_of, reading.columns)
    across = reading.layout.across.headings if reading.layout.across else ()
    says_so = "market" in reading.columns or any(
        markets_in(heading) == [market] for heading in (*headings, *across)
    )
    if sheet.alone and (says_so or reading.given):
        return False
    path = (sheet.short_name or "").replace(OF_WORKBOOK, "/").replace("\\", "/")
    for part in reversed(path.split("/")):
        if len(mentioned := markets_in(part)) == 1:
            return mentioned != [market]
    if says_so or reading.given:
        return False
    if not _may_be_hourly(reading):
        return market == "day_ahead"
    above = sheet.rows[: reading.header.first_row - 1]
    return reading.kind.is_for_other_market(" ".join(cell for row in above for cell in row))


def _may_be_hourly(reading: Reading) -> bool:
    if any(column in reading.columns for column in (*time_columns.HOURLY, "clock")):
        return not any(column in reading.columns for column in time_columns.WITHIN_THE_HOUR)
    if not reading.sheet.alone:
        return False
    cells = (cell for row in reading.sheet.rows[reading.header.last_row :] for cell in row)
    return not any(map(_OFF_THE_HOUR.search, cells))


def refuse_if_read_twice(reading: Reading, earlier: Sequence[Reading]) -> None:
    """One column of MW serves two tables only if the user says so."""
    market = reading.kind.market
    if shared := _shared(reading, [each for each in earlier if each.kind.market == market]):
        heading = shown(reading.header.heading(min(shared)))
        raise TariffError(
            f"{reading.sheet.name}: {heading} would be paid by two tables of {reading.kind.what}. "
            "Name it in each table that it is for, and ignore it in the others"
        )
    _refuse_both_markets(reading, [each for each in earlier if each.kind.market != market])


def _shared(reading: Reading, others: Sequence[Reading]) -> set[int]:
    """Its columns of MW that another table reads too, unless both name them."""
    shared = set()
    for other in others:
        if _has_same_rows(reading, other):
            both = _megawatts(reading) & _megawatts(other)
            shared |= both - (_named(reading) & _named(other))
    return shared


def _refuse_both_markets(real_time: Reading, day_ahead: Sequence[Reading]) -> None:
    shared = _shared(real_time, day_ahead)
    if not shared:
        return
    sheet = real_time.sheet
    heading = shown(real_time.header.heading(min(shared)))
    if sheet.short_name is None:  # it was given for each market by itself
        real_time.doubts.append(
            f"{heading} was read for both markets. If that is meant, name it in a layout's table "
            "for each."
        )
    elif shared == _megawatts(real_time):
        cause = f"{heading} has been read as the Day-Ahead schedule"
        raise Declined(sheet.name, cause, _advice(real_time, "Day-Ahead"))
    else:
        raise TariffError(
            f"{sheet.name}: {heading} could be Day-Ahead or real time. In a layout, name it in the "
            "table of each market that it is for, and ignore it in the other"
        )


def _has_same_rows(one: Reading, other: Reading) -> bool:
    sorted_by_market = "market" in one.columns and "market" in other.columns
    if sorted_by_market and _names_both_markets(one):
        return False
    rows = [(each.header.last_row, each.layout.keep, each.layout.drop) for each in (one, other)]
    return rows[0] == rows[1]


def _names_both_markets(reading: Reading) -> bool:
    """Whether the column of markets parts the rows. One that says only NYISO does not."""
    source = reading.layout.columns.get("market")
    if source is None or source.map or not (positions := reading.positions_of(source)):
        return True
    return any(map(markets_in, reading.header.cells_under(positions[0], reading.sheet)))


def _megawatts(reading: Reading) -> set[int]:
    sources = [each for name, each in reading.layout.columns.items() if name in (*CAPACITY, "mw")]
    own_columns = {at for each in sources for at in reading.positions_of(each)[:1]}
    return own_columns | set(reading.positions_across)


def _named(reading: Reading) -> set[int]:
    """The columns that the user's own table names."""
    if not reading.given:
        return set()
    named = {at for each in reading.given.columns.values() for at in reading.positions_of(each)}
    return named | set(reading.positions_across if reading.given.across else ())
