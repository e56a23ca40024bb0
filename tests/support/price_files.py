"""A made-up night of prices, and ways to save it."""

import csv
import io
import zipfile

from tests.support.common import ZONES, price_text, stamps

TIMES = stamps("2022-11-05 23:05", 60)  # through midnight and both 01:00 hours


def prices(time, zone):
    step = next(i for i, t in enumerate(TIMES) if t.timestamp() == time.timestamp())
    thirty = {7: -1.5, 8: 750}.get(step, step / 4)
    return thirty + 484.5 + (41 if step == 40 and zone > "E" else 0), thirty + 2, thirty


CLEAN = price_text(TIMES, prices)
HEAD, *ROWS = csv.reader(io.StringIO(CLEAN))
WHEN = [time for time in TIMES for _ in ZONES]


def text(head=HEAD, rows=ROWS, **dialect):
    csv.writer(out := io.StringIO(), **dialect).writerows([head, *rows])
    return out.getvalue()


def changed(column, change, rows=ROWS):
    return [
        [*row[:column], change(row[column], when), *row[column + 1 :]]
        for row, when in zip(rows, WHEN, strict=True)
    ]


def stamped(spelling):
    return changed(0, lambda _, when: when.strftime(spelling))


def without(*columns, rows=ROWS):
    return [[cell for i, cell in enumerate(row) if i not in columns] for row in [HEAD, *rows]]


def zipped(**members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return out.getvalue()


def table(rows):
    return text(rows[0], rows[1:])
