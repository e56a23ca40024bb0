"""The columns that a statement may have, and the headings that they go by."""

import re
from collections.abc import Sequence

from attrs import evolve

from tariff.settlement.inputs.headings import WHEN, WHO, WHO_LIKELY, WHO_USUALLY, spelled
from tariff.settlement.inputs.markets import is_called_a_statement
from tariff.tables.kind import NoHeader, Rank, Shape, TableKind
from tariff.tables.layout import ColumnSource
from tariff.tables.parsing import time_columns
from tariff.tables.sheets.reading import Reading
from tariff.tables.words import MONTH

AMOUNTS = ("amount", "debit", "credit")
LABELS = ("product", "settlement", "label", "code")  # the columns that say what a line is for
PERIODS = ("period", "period_start", "period_end")
_BILLING = ("billing", "bill", "invoice", "statement", "service", "settlement")
_DOLLARS = ("", "usd", "dollars")
_VERSION_IN_A_NAME = re.compile(
    r"(?<![a-z\d])(v(?:ersion)? ?\d+|initial|original|rebill|revised|final)(?![a-z\d])", re.I
)
KIND = TableKind(
    "a statement",
    {
        **WHO,
        **WHEN,
        "product": ("product",),
        "settlement": ("settlement", "market"),
        "amount": ("amount",),
        "section": ("section",),
    },
    required=[("resource", "ptid"), AMOUNTS],
    telltale=("amount", "resource"),
    role="statement",
    hint='; name your own with --statement-column amount="Heading", or describe it in a layout',
    usual={
        **WHO_USUALLY,
        **time_columns.USUAL,
        "product": ("service",),
        "settlement": ("settlement type",),
        "amount": (
            "amount usd",
            "net amount",
            "settlement amount",
            "billed amount",
            "billed",
            "payment",
        ),
    },
    likely={
        **WHO_LIKELY,
        "interval_number": time_columns.LIKELY["interval_number"],
        "amount": spelled(
            (
                *spelled(("total", "charge", "line", "invoice", "payment"), ("amount", "amt")),
                *spelled(("", "net", "total"), ("amt", "revenue", "paid", "credit charge")),
                *("net", "total", "net total", "line total", "amount due", "amount billed"),
                *("amount paid", "net payment", "total payment", "net settlement", "value"),
                *("amount", "net amount", "settlement amount", "charge credit"),
            ),
            _DOLLARS,
        )
        + _DOLLARS[1:],
        "debit": spelled(("debit", "debits", "dr"), ("", "amount"), _DOLLARS),
        "credit": spelled(("credit", "credits", "cr"), ("", "amount"), _DOLLARS),
        "direction": ("dr cr", "cr dr", "debit credit", "credit debit", "d c"),
        "label": (
            *spelled(("charge", "line", "item", "billing"), ("type", "name", "description")),
            *("description", "line item", "item", "charge", "label", "particulars"),
        ),
        "code": spelled(("", "charge", "billing", "bill", "item"), ("code",)),
        "version": (
            *spelled(("", *_BILLING), ("version", "revision"), ("", "no", "number")),
            *("ver", "rev", "settlement run"),
        ),
        "period": (*spelled(_BILLING, ("period", "month")), "period", "month"),
        "period_start": (
            *spelled(_BILLING, ("", "period"), ("start", "from"), ("", "date")),
            *spelled(("from", "period from", "period start"), ("", "date")),
            *("start date", "date from"),
        ),
        "period_end": (
            *spelled(_BILLING, ("", "period"), ("end", "to"), ("", "date")),
            *spelled(("to", "through", "period to", "period end"), ("", "date")),
            *("end date", "date to"),
        ),
    },
    barred={"amount": r"\b[kmg]wh?\b"},
    measures=dict.fromkeys(AMOUNTS, "$"),
    shapes={
        **time_columns.SHAPES,
        "direction": Shape(
            r"dr?|cr?|debit|credit|charge|payment", r"(\w+ )?(type|side|entry|sign)"
        ),
        "period": Shape(rf".*\d{{4}}.*|({MONTH})\W*\d\d|\d+/\d+/\d+.*"),
        **dict.fromkeys(("period_start", "period_end"), Shape(r".*\d.*")),
    },
    harmless=(  # the workings of an amount, and what the statement itself is called
        r"price|lbmp|\brate\b|\b[km]wh?\b|^(qty|quantity|uom|units?|seconds|year|month|week|issued)$"
        r"|^(invoice|statement|bill)( ?(no\.?|number|#|id|date))?$"
    ),
    values_across="amount",
)


def review(reading: Reading, _: Sequence[Reading]) -> Reading:
    """A schedule's own total is no statement. A sheet's name may say which version it is."""
    sheet = reading.sheet
    source = reading.layout.columns.get("amount")
    if (
        sheet.short_name is not None
        and not reading.given
        and not is_called_a_statement(sheet.title)
    ):
        meanings = [KIND.meaning(reading.header.parts[at]) for at in _positions(reading, source)]
        is_vague = reading.layout.across or any(m and m.rank == Rank.LIKELY for m in meanings)
        if is_vague and _may_be_a_schedule(reading):
            raise NoHeader(sheet.name, "not a statement: no column amount", KIND.hint)
    version = _VERSION_IN_A_NAME.search(sheet.title)
    if not version or "version" in reading.columns or reading.layout.sheet != "*":
        return reading
    columns = {**reading.layout.columns, "version": ColumnSource(value=version[0])}
    guesses = reading.guesses | {"version": "from the sheet's name"}
    return evolve(reading.with_layout(columns=columns), guesses=guesses)


def _positions(reading: Reading, source: ColumnSource | None) -> list[int]:
    return reading.positions_of(source) if source else []


def _may_be_a_schedule(reading: Reading) -> bool:
    """Unless its amounts are said to be dollars, they may be MW."""
    if re.search(r"(?i)\$|usd|dollar|amount|amt|paid|payment", reading.heading_of("amount")):
        return bool(reading.layout.across)
    return True
