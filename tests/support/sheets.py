"""Small made-up workbooks, each sheet a list of rows, settled by the command.

On 16 July 2024 spinning reserve is $10 Day-Ahead and $12 in real time. So 10 MW sold for hour
ending 18, of which 4 MW are kept, come to $100 - $72 = $28. The other prices are below.
"""

import json
from datetime import date
from fractions import Fraction

import xlsxwriter

from tests.support.common import price_text, run, stamps, write

DAY = date(2024, 7, 16)
WHEN = ["Unit", "Zone", "Date", "HE"]
AT = ["BESS", "F", DAY, 18]
DA = [[*WHEN, "Spin MW"], [*AT, 10]]
RT = [[*WHEN, "Spin MW"], [*AT, 4]]
DAY_AHEAD_PRICES = (10, 5, 2, 20)  # spinning, 10-minute, 30-minute, regulation
REAL_TIME_PRICES = (12, 6, 3, 24, 0.1)  # and movement


class Desk:
    """A folder with prices, a book and perhaps a layout."""

    def __init__(self, folder):
        self.folder = folder
        self.prices = folder / "prices"
        self.prices.mkdir()
        self.path = folder / "book.xlsx"
        self.post("2024-07-16 16:00", hours=4)

    def post(self, first, hours, ends=None):
        """Replace the prices with those of these hours."""
        starts = stamps(first, hours, 60)
        ends = ends or stamps(first, 12 * hours + 1)[1:]
        write(self.prices, "damasp.csv", price_text(starts, lambda *_: DAY_AHEAD_PRICES, True))
        write(self.prices, "rtasp.csv", price_text(ends, lambda *_: REAL_TIME_PRICES))
        return self

    def book(self, named=None, hidden=(), **sheets):
        write_workbook(self.path, {**sheets, **(named or {})}, hidden)
        return self

    def run(self, *words, layout=None, hold="1h", command="settle"):
        if layout is not None:
            words += ("--layout", write(self.folder, "layout.toml", f"format = 1\n{layout}"))
        if hold and "--hold" not in words:
            words += ("--hold", hold)
        if command == "settle":
            words += ("--prices", self.prices)
        return run(command, self.path, *words)

    def settle(self, *words, **options):
        """The JSON result, with its `total` added."""
        ran = self.run(*words, "--format", "json", **options)
        assert ran.exit_code in (0, 1), ran.stderr
        result = json.loads(ran.stdout)
        return result | {
            "total": sum(Fraction(each["total"]) for each in result["totals"].values())
        }

    def passes(self, *words, **options):
        """The total, of a settlement that must pass."""
        result = self.settle(*words, **options)
        assert result["outcome"] == "pass", result["verdict"]
        return result["total"]

    def doubt(self, *words, **options):
        """The doubts, of a settlement that must be incomplete."""
        result = self.settle(*words, **options)
        assert result["outcome"] == "incomplete" and result["verdict"].startswith("Incomplete")
        return " ".join(result["caveats"])

    def error(self, *words, **options):
        ran = self.run(*words, **options)
        assert ran.exit_code == 2 and "fault in tariff" not in ran.stderr, ran.output
        return ran.stderr


def write_workbook(path, sheets, hidden=()):
    with xlsxwriter.Workbook(path, {"default_date_format": "m/d/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
    return path


def with_column(rows, heading, *cells):
    return [[*row, cell] for row, cell in zip(rows, [heading, *cells], strict=True)]


def table(role, sheet=None, keys="", columns=""):
    """One [[table]] of a layout."""
    named = f'sheet = "{sheet}"' if sheet else ""
    return f'[[table]]\nrole = "{role}"\n{named}\n{keys}\n[table.columns]\n{columns}\n'
