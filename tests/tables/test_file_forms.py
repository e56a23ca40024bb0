"""The same made-up prices, saved in each way that people have them, give the same audit."""

import csv
import io
import random
from datetime import UTC, timedelta

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import tariff
from tariff.tables.files import delimited
from tests.support.common import ZONES, price_text, stamps, write
from tests.support.price_files import (
    CLEAN,
    HEAD,
    ROWS,
    TIMES,
    WHEN,
    changed,
    prices,
    stamped,
    table,
    text,
    without,
    zipped,
)

LETTERS = {name: zone for zone, name in ZONES.items()}


def numbers(change, rows=ROWS):
    return [[*row[:4], *map(change, row[4:])] for row in rows]


def money(cell):
    return f"(${-float(cell):,.2f})" if cell.startswith("-") else f"${float(cell):,.2f} "


def excel_stamp(_, when):
    return f"{when.month}/{when.day}/{when:%y} {when.hour % 12 or 12}:{when:%M %p}"


def serial(_, when):
    return repr((when.replace(tzinfo=UTC).timestamp()) / 86400 + 25569)


def oasis():
    head = [
        "RTD End Time Stamp",
        "Zone Name",
        "Zone PTID",
        "RTD 10 Min Sync",
        "RTD 10 Min Non Sync",
    ]
    head += ["RTD 30 Min Non Sync", "RTD NYCA Regulation Capacity", "RTD NYCA Regulation Movement"]
    rows = [[*row, "2"] for row in without(1, rows=stamped("%Y/%m/%d %H:%M:%S"))[1:]]
    stale = [*rows[0][:3], "999", *rows[0][4:-1], "1"]
    return text(
        [*head, "RTD AS Price Version"],
        [rows[0], stale, *rows[1:], [*rows[200][:-1], "3"]],
        quoting=csv.QUOTE_ALL,
    )


def gridstatus():
    ends = pd.Series([when.astimezone(UTC) for when in WHEN]).dt.tz_convert("US/Eastern")
    names = [
        "10 Min Spin Reserves",
        "10 Min Non-Spin Reserves",
        "30 Min Reserves",
        "Regulation Capacity",
    ]
    amounts = {name: [float(row[i]) for row in ROWS] for i, name in enumerate(names, 4)}
    zones = [row[2] for row in ROWS]
    return pd.DataFrame(
        {
            "Interval Start": ends - timedelta(minutes=5),
            "Interval End": ends,
            "Zone": zones,
            **amounts,
        }
    )


def wide(cut):
    kinds = [
        "10 Min Spinning Reserve",
        "10 Min Non-Synchronous Reserve",
        "30 Min Operating Reserve",
        "Regulation",
    ]
    sides = {"East": 5, "West": 0, "SENY": 6}
    head = [f"{side} {kind} ($/MWHr)"[:cut] for side in sides for kind in kinds]
    rows = [
        [*ROWS[i][:2], *(c for z in sides.values() for c in ROWS[i + z][4:8])]
        for i in range(0, len(ROWS), 11)
    ]
    return text([*HEAD[:2], *head], rows)


def workbook():
    with xlsxwriter.Workbook(out := io.BytesIO(), {"default_date_format": "m/d/yy h:mm"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Made up")
        sheet = book.add_worksheet("Prices")
        sheet.write(1, 1, "A title")
        sheet.write_row(3, 1, HEAD)
        for i, (row, when) in enumerate(zip(ROWS, WHEN, strict=True), 4):
            sheet.write_row(i, 1, [when.replace(tzinfo=None), *row[1:3], *map(float, row[3:])])
    return out.getvalue()


def parquet():
    pl.read_csv(CLEAN.encode()).write_parquet(out := io.BytesIO())
    return out.getvalue()


FORMS = {
    "byte-order mark": lambda: CLEAN.encode("utf-8-sig"),
    "UTF-16": lambda: text(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: CLEAN.encode("utf-16-be"),
    "Windows code page": lambda: f"Préparé pour l\u2019audit\r\n{CLEAN}".encode("cp1252"),
    "carriage returns": lambda: text(lineterminator="\r"),
    "no last line break": lambda: CLEAN.rstrip(),
    "decimal commas": lambda: text(rows=numbers(lambda c: c.replace(".", ",")), delimiter=";"),
    "grouped decimal commas": lambda: text(
        rows=numbers(lambda c: f"{float(c):,.2f}".translate({44: 46, 46: 44})), delimiter=";"
    ),
    "semicolons with points": lambda: "sep=;\r\n" + text(delimiter=";"),
    "dollars and brackets": lambda: text(rows=numbers(money)),
    "exponents": lambda: text(rows=numbers(lambda c: f"{float(c):.6E}")),
    "upper case": CLEAN.upper,
    "lower case": CLEAN.lower,
    "padding": lambda: CLEAN.replace(",", " , "),
    "titles and empty rows": lambda: (
        "Prices,,\r\n\r\n" + CLEAN.replace("0.25\r\n", "0.25\r\n\r\n,,,\r\n", 9)
    ),
    "trailing commas": lambda: CLEAN.replace("0.25\r\n", "0.25,,\r\n"),
    "two files run together": lambda: text(rows=ROWS[:99]) + text(rows=ROWS[99:]),
    "any row order": lambda: text(rows=random.Random(1).sample(ROWS, len(ROWS))),
    "any column order": lambda: text(HEAD[::-1], [row[::-1] for row in ROWS]),
    "no time zone": lambda: table(without(1)),
    "no time zone, newest first": lambda: table(without(1, rows=ROWS[::-1])),
    "no time zone, by zone": lambda: table(without(1, rows=sorted(ROWS, key=lambda row: row[2]))),
    "zones by letter": lambda: table(without(3, rows=changed(2, lambda name, _: LETTERS[name]))),
    "PTIDs as decimals": lambda: text(rows=changed(3, lambda ptid, _: f"{ptid}.0")),
    "zones by PTID": lambda: table(without(2)),
    "Excel's short stamps": lambda: text(rows=changed(0, excel_stamp)),
    "Excel's day count": lambda: text(rows=changed(0, serial)),
    "month names": lambda: text(rows=stamped("%d-%b-%Y %H:%M:%S")),
    "day first with dots": lambda: text(rows=stamped("%d.%m.%Y %H:%M:%S")),
    "ISO with offsets": lambda: table(
        without(1, rows=changed(0, lambda _, when: when.isoformat()))
    ),
    "UTC": lambda: table(
        without(1, rows=changed(0, lambda _, w: f"{w.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"))
    ),
    "UTC in the heading": lambda: table(
        without(1, rows=changed(0, lambda _, w: f"{w.astimezone(UTC):%Y-%m-%d %H:%M:%S}"))
    ).replace("Time Stamp", "Time Stamp (UTC)"),
    "OASIS, with a stale version": oasis,
    "gridstatus as CSV": lambda: gridstatus().to_csv(),
    "wide": lambda: wide(99),
    "wide, with cut headings": lambda: wide(36),
    "overlapping, nested": lambda: zipped(
        a_csv=text(rows=ROWS[:400]), b_zip=zipped(b_csv=text(rows=ROWS[300:])), notes_txt="hello"
    ),
    "workbook": workbook,
    "Parquet": parquet,
}
FRAMES = {
    "pandas": lambda: pd.read_csv(io.StringIO(CLEAN)),
    "pandas, typed and indexed": lambda: pd.read_csv(
        io.StringIO(CLEAN), parse_dates=[0], index_col=0, dtype={"Name": "category"}
    ),
    "pandas, 32-bit": lambda: pd.read_csv(
        io.StringIO(CLEAN), dtype=dict.fromkeys(HEAD[4:], "float32")
    ),
    "gridstatus": gridstatus,
    "pandas, with a column of lists": lambda: gridstatus().assign(tags=[["a"]] * len(ROWS)),
    "Polars": lambda: pl.read_csv(CLEAN.encode()),
    "Polars, lazy decimals": lambda: pl.scan_csv(
        CLEAN.encode(), schema_overrides=dict.fromkeys(HEAD[4:], pl.Decimal(12, 4))
    ),
}


def outcome(source):
    result = tariff.audit(source)
    findings = [(f.time.isoformat(), f.section) for f in result.findings]
    rows = result.shadow_prices().select("time", "SP1", "SP3").rows()
    return findings, [(time, float(sp1), float(sp3)) for time, sp1, sp3 in rows]


EXPECTED = (
    [("2022-11-05T23:40:00-04:00", "15.4.6.1"), ("2022-11-06T01:25:00-05:00", "15.4.7(b)")],
    [(time.isoformat(), prices(time, "A")[2], 482.5) for time in TIMES],
)


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form(tmp_path, form):
    assert outcome(write(tmp_path, "prices.csv", FORMS[form]())) == EXPECTED


@pytest.mark.parametrize("form", FRAMES)
def test_a_frame(form):
    assert outcome(FRAMES[form]()) == EXPECTED


@pytest.mark.parametrize("form", ["no time zone", "UTF-16", "dollars and brackets"])
def test_where_blocks_end_makes_no_difference(tmp_path, monkeypatch, form):
    monkeypatch.setattr(delimited, "BLOCK", 2002)
    assert outcome(write(tmp_path, "prices.csv", FORMS[form]())) == EXPECTED


@pytest.mark.parametrize(
    ("day", "name"), [("2022-07-19", "prices.csv"), ("2022-07-05", "20220705rtasp.csv")]
)
def test_day_first_is_taken_on_evidence(tmp_path, day, name):
    year, month, number = day.split("-")
    saved = price_text(stamps(f"{day} 10:05", 3)).replace(
        f"{month}/{number}/{year}", f"{number}/{month}/{year}"
    )
    assert tariff.audit(write(tmp_path, name, saved)).first.isoformat() == f"{day}T10:05:00-04:00"
