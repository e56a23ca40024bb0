"""Settlements of a few made-up rows, each row a dict.

Unless a test says otherwise, the resource is U in zone F, and the hour begins at 10:00 on DAY.

    Price       Spinning  10-minute  30-minute  Regulation  Movement
    Day-Ahead          6          4          1           8
    Real time         30          4          1          12      0.25
"""

from datetime import datetime

import pytest

import tariff
from tariff.tables.files.reader import InMemory
from tests.support.common import NEW_YORK, lbmp_text, price_text, stamps

DAY = "2022-03-01"


def at(clock, day=DAY):
    return datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=NEW_YORK)


def ends_of(hour=10, hours=1, day=DAY):
    """The ends of these hours' five-minute intervals."""
    return stamps(f"{day} {hour:02}:05", 12 * hours)


def moved(ends, old, new):
    """The same stamps, with one of them at another time."""
    return [at(new) if end == at(old) else end for end in ends]


def without(ends, *clocks):
    return [end for end in ends if f"{end:%H:%M}" not in clocks]


def csv_text(rows):
    """A cell is blank where a row has None, or lacks the column."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [["" if row.get(c) is None else str(row[c]) for c in columns] for row in rows]
    return "".join(f"{','.join(line)}\n" for line in [columns, *cells])


def file(name, content):
    text = content if isinstance(content, str) else csv_text(content)
    return InMemory(name, text.encode())


def sold(resource="U", hour=10, day=DAY, **cells):
    """One Day-Ahead row, in a list."""
    return [{"resource": resource, "zone": "F", "hour_beginning": f"{day} {hour:02}:00", **cells}]


def held(resource="U", ends=None, stamp="interval_end", **cells):
    """A real-time row for each of these stamps."""
    return [
        {"resource": resource, "zone": "F", stamp: f"{end:%Y-%m-%d %H:%M:%S}", **cells}
        for end in ends or ends_of()
    ]


def changed(rows, index, **cells):
    """The same rows, with other cells in one. Index 0 is row 2 of the file."""
    return [row | cells if position == index else row for position, row in enumerate(rows)]


def lacking(rows, *columns):
    return [{name: cell for name, cell in row.items() if name not in columns} for row in rows]


def listed(resource="U", **cells):
    """One row of a list of resources: a flexible generator of 50 MW that moves 2 MW a minute."""
    usual = {"kind": "generator", "bid_mode": "iso_committed_flexible"}
    return [{"resource": resource, **usual, "response_rate": 2, "uol_n_mw": 50, **cells}]


def billed(amount, resource="U", **cells):
    """One row of a statement, in a list."""
    return [{"resource": resource, **cells, "amount": amount}]


def hourly_prices(price=lambda time, zone: (6, 4, 1), first=f"{DAY} 09:00", hours=3):
    return file("damasp.csv", price_text(stamps(first, hours, 60), price, day_ahead=True))


def interval_prices(ends=None, price=lambda time, zone: (30, 4, 1, 12, 0.25)):
    return file("rtasp.csv", price_text(ends or ends_of(hours=2), price))


def lbmps(price=40, ends=None, buses=None):
    """One LBMP throughout, in every zone or else at these buses."""
    name = "realtime_gen.csv" if buses else "realtime_zone.csv"
    return file(name, lbmp_text(ends or ends_of(), lambda: price, buses))


HOURLY = hourly_prices()
BY_INTERVAL = interval_prices()


def settle(day_ahead, real_time=None, prices=None, resources=None, statement=None, **options):
    """With no real-time schedule, only the Day-Ahead market is settled."""

    def source(name, given):
        are_rows = isinstance(given, list) and isinstance(given[0], dict)
        return file(name, given) if are_rows or isinstance(given, str) else given

    if real_time is None:
        options.setdefault("only", "day_ahead")
    if prices is None:
        prices = [HOURLY] if real_time is None else [HOURLY, BY_INTERVAL]
    return tariff.settle(
        source("da.csv", day_ahead),
        source("rt.csv", real_time),
        prices,
        resources=source("list.csv", resources),
        statement=source("bill.csv", statement),
        **options,
    )


def refused(pattern):
    return pytest.raises(tariff.TariffError, match=pattern)


def said(notes, words):
    """How many of these notes hold the words."""
    return sum(words in note for note in notes)


def checks(result):
    return [finding.check for finding in result.findings]
