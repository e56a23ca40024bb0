"""One settlement, written into any layout with any strays, gives the same cents or no pass.

The cents come from the plain sums in tests/support/books.py. With its layout, a book must pass.
"""

import csv
import random
from datetime import date
from fractions import Fraction
from functools import cache
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from tariff.tables.files.reader import Book
from tests.blind import settlement_by_hand
from tests.support import books
from tests.support.common import price_text, stamps, varied, write
from tests.support.sheets import write_workbook

DAY = date(2024, 7, 16)
HOURS = stamps(f"{DAY} 15:00", 4, 60)
ENDINGS = [hour.hour + 1 for hour in HOURS]
ZONE_OF = {"B1": "F", "B2": "J"}
PRODUCTS = {"Spin": "spinning", "Non-Spin": "ten_minute"}
ROLES = {"DA": "day_ahead", "RT": "real_time"}
PRICES = {
    "damasp.csv": price_text(HOURS, varied, day_ahead=True),
    "rtasp.csv": price_text(books.irregular(stamps(f"{DAY} 15:05", 48)), varied),
}
STRAYS = ["Status", "Ownership %", "a sheet", "a title", "an offer", "a copy"]
FORMS = st.fixed_dictionaries(
    {
        "shape": st.sampled_from(["wide", "long", "across"]),
        "markets": st.sampled_from(["sheets", "rows", "bands"]),
        "resource": st.sampled_from(["column", "block", "sheet"]),
        "unit": st.sampled_from(["MW", "kW", "MWh", "kWh"]),
        "unit_in": st.sampled_from(["heading", "column", "title"]),
        "quarters": st.booleans(),
        "odd_headings": st.sampled_from([False, False, False, True]),
        "strays": st.sets(st.sampled_from(STRAYS), max_size=2),
        "as_workbook": st.booleans(),
    }
)


@cache
def posted():
    return [settlement_by_hand.read_prices(text) for text in PRICES.values()]


class Clerk:
    """Writes random MW into one form, and the layout that describes it.

    A stray that changes the meaning does so in the cells too: under Ownership % they are doubled,
    and beside Status there are void rows.
    """

    def __init__(self, form, seed):
        self.__dict__ |= form
        if self.markets == "bands" and (self.quarters or self.shape != "wide"):
            self.markets = "sheets"
        if self.shape == "across":
            self.quarters = False
            self.strays = self.strays - {"Ownership %"}
            self.unit_in = "title" if self.unit_in == "heading" else self.unit_in
        chance = random.Random(seed)
        self.mw = {
            key: Fraction(chance.randrange(400), 4)
            for key in product(ROLES, ZONE_OF, ENDINGS, range(1, 5), PRODUCTS)
        }
        self.sheets = {}
        self.layout = {"format": 1, "table": [], "ignore": []}

    def quarters_of(self, market):
        return range(1, 5) if self.quarters and market == "RT" else [1]

    def due(self):
        schedules = []
        for market in ROLES:
            schedules.append({})
            for (name, zone), hour, n in product(ZONE_OF.items(), HOURS, self.quarters_of(market)):
                start = int(hour.timestamp()) + 900 * (n - 1)
                keys = [(market, name, hour.hour + 1, n, each) for each in PRODUCTS]
                schedules[-1][name, zone, start] = [float(self.mw[key]) for key in keys]
        return books.paid(*schedules, *posted(), held=900 if self.quarters else 3600)

    def cell(self, market, *key):
        number = self.mw[(market, *key)] * (1000 if self.unit[0] == "k" else 1)
        number /= len(self.quarters_of(market)) if self.unit[-1] == "h" else 1
        return float(number * (2 if "Ownership %" in self.strays else 1))

    def heading(self, text):
        text = f"Q_{text[::-1]}" if self.odd_headings else text
        return f"{text} ({self.unit})" if self.unit_in == "heading" else text

    def records(self, market, name):
        """The rows of one market and resource, as dicts."""
        who = {"Unit": name, "Zone": ZONE_OF[name], "Date": DAY}
        if self.shape == "across":
            for each in PRODUCTS:
                hours = {f"HE{hour}": self.cell(market, name, hour, 1, each) for hour in ENDINGS}
                yield {**who, "Product": each, **hours}
            return
        for hour, n in product(ENDINGS, self.quarters_of(market)):
            when = {**who, "HE": hour} | (
                {"Interval": n} if self.quarters_of(market)[-1] > 1 else {}
            )
            cells = {each: self.cell(market, name, hour, n, each) for each in PRODUCTS}
            if self.shape == "wide":
                yield when | {self.heading(each): mw for each, mw in cells.items()}
            else:
                quantity = self.heading("Quantity")
                yield from (when | {"Product": each, quantity: mw} for each, mw in cells.items())

    def write(self):
        if self.quarters and self.markets == "rows":
            self.markets = "sheets"
        groups = [[name] for name in ZONE_OF] if self.resource == "sheet" else [list(ZONE_OF)]
        markets = [[market] for market in ROLES] if self.markets == "sheets" else [list(ROLES)]
        for names, together in product(groups, markets):
            words = [*(names if self.resource == "sheet" else []), *together[: 2 - len(together)]]
            title = " ".join(words) or "July"
            self.sheets[title] = self.grid(self.rows(names, together))
            self.layout["table"] += [self.described(title, names, each) for each in together]
        if "a sheet" in self.strays:
            self.sheets["Phones"] = [["Desk", "Ext"], ["Control room", 2201]]
            self.layout["ignore"].append("Phones")
        if "a copy" in self.strays:
            title, rows = next(iter(self.sheets.items()))
            self.sheets[f"{title} (2)"] = rows
            self.layout["ignore"].append("* (2)")

    def rows(self, names, markets):
        rows = []
        for name in names:
            by_market = {market: list(self.records(market, name)) for market in markets}
            if self.markets == "bands":
                for pair in zip(*by_market.values(), strict=True):
                    row = dict(list(pair[0].items())[:4])
                    for market, record in zip(markets, pair, strict=True):
                        row |= {(market, key): record[key] for key in list(record)[4:]}
                    rows.append(row)
                continue
            for market, records in by_market.items():
                rows += [({"Market": market} if len(markets) > 1 else {}) | row for row in records]
        extras = {"Status": "Final", "Ownership %": 50}
        kept = {key: cell for key, cell in extras.items() if key in self.strays}
        kept |= {"Offer MW": 99} if "an offer" in self.strays else {}
        kept |= {"UOM": self.unit} if self.unit_in == "column" else {}
        rows = [row | kept for row in rows]
        if "Status" in self.strays:  # for an hour that has prices, so that it could be paid
            rows += [
                row | {"Unit": "B9", "Status": "Void"} for row in rows if row["Unit"] == names[0]
            ]
        return rows

    def grid(self, rows):
        if self.resource == "sheet":
            rows = [{key: cell for key, cell in row.items() if key != "Unit"} for row in rows]
        cells = [list(row.values()) for row in rows]
        if self.resource == "block":
            at = list(rows[0]).index("Unit")
            for row, above, written in zip(rows[1:], rows, cells[1:], strict=False):
                if row["Unit"] == above["Unit"]:
                    written[at : at + 3] = [None] * 3
        top = [["Made-up schedules"]] if "a title" in self.strays else []
        top += [[f"All values in {self.unit}"]] if self.unit_in == "title" else []
        if self.markets == "bands":
            top.append([key[0] if isinstance(key, tuple) else None for key in rows[0]])
        return [*top, [key[1] if isinstance(key, tuple) else key for key in rows[0]], *cells]

    def described(self, title, names, market):
        table = {"role": ROLES[market], "sheet": title, "ignore": ["*Offer MW"]}
        columns = {"resource": {"value": names[0]}} if self.resource == "sheet" else {}
        unit = {} if self.unit_in == "column" else {"unit": self.unit}
        source = unit | (
            {"times": ["Ownership %"], "scale": "0.01"} if "Ownership %" in self.strays else {}
        )
        band = f"{market} / " if self.markets == "bands" else ""
        if self.shape == "wide":
            for each, field in PRODUCTS.items():
                columns[f"{field}_mw"] = {"heading": band + self.heading(each), **source}
        elif self.shape == "long":
            columns["mw"] = {"heading": self.heading("Quantity"), **source}
        else:
            table["across"] = {"headings": "HE*", "are": "hour_ending", "values": "mw", **unit}
        if "Status" in self.strays:
            table["keep"] = {"Status": "Final"}
        if self.resource == "block":
            table["fill_down"] = ["Unit", "Zone", "Date"]
        return table | {"columns": columns}

    def save(self, folder):
        if self.as_workbook:
            return write_workbook(folder / "book.xlsx", self.sheets)
        (folder / "book").mkdir()
        for title, rows in self.sheets.items():
            with (folder / "book" / f"{title}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return folder / "book"


@settings(max_examples=settings().max_examples // 2)
@given(FORMS, st.integers(0, 999))
def test_any_layout_gives_the_same_cents_or_no_pass(tmp_path_factory, form, seed):
    folder = tmp_path_factory.mktemp("book")
    clerk = Clerk(form, seed)
    clerk.write()
    book = Book(str(clerk.save(folder)))
    prices = [write(folder, name, text) for name, text in PRICES.items()]
    hold = "15min" if clerk.quarters else "1h"

    def settled(layout):
        result = tariff.settle(book, book, prices, hold=hold, layout=layout)
        return result.total if result.outcome == "pass" else result.verdict

    assert settled(clerk.layout) == clerk.due()
    tariff.inspect(book.path, hold=hold).write_layout(folder / "saved.toml")
    for layout in (None, folder / "saved.toml"):
        try:
            guessed = settled(layout)
        except tariff.TariffError:
            continue
        assert guessed == clerk.due() or str(guessed).startswith("Incomplete")
