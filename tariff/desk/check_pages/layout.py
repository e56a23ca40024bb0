"""How each sheet and column was read, with menus to correct it."""

import re
from collections.abc import Mapping

from flask import Blueprint, Response, abort, redirect, request, url_for
from flask.typing import ResponseReturnValue

from tariff.desk.check_pages.outcome import download
from tariff.desk.check_pages.start import check_at, render, to_outcome, workroom
from tariff.desk.work.options import HOLD, MARKET
from tariff.desk.work.workroom import Check
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Market
from tariff.ground.names import as_label
from tariff.ground.numbers import require
from tariff.ground.rulebook import encoding_of
from tariff.ground.values import reader
from tariff.inspection.correcting import TableChoices, corrected_layout
from tariff.inspection.drafts import Draft
from tariff.inspection.result import ROLES, Inspection
from tariff.tables.layout import ClockChange, DateOrder, Hold, Sign
from tariff.tables.words import UNITS

pages = Blueprint("layout", __name__, url_prefix="/checks/<key>")
_CONSTANTS = ("resource", "zone", "date", "product")  # that a sheet often leaves unsaid
# These come last in a menu: a bid's steps, and columns of other layouts, such as "West spinning".
_RARE = re.compile(r"bid_\d+_\w+|gridstatus_start|\w+ \w+")
_ROW_NUMBERS = re.compile(r"[1-9]\d{0,5}((,|\s|and)+[1-9]\d{0,5}){0,9}", re.ASCII)


@pages.get("/layout")
def show(key: str) -> str:
    return _page(check_at(key))


@pages.get("/layout/text")
def edit(key: str) -> str:
    """On a page of its own, so that sending the menus cannot lose an edit, or the reverse."""
    check = check_at(key)
    return render("layout_text.html", check, text=_text(check))


@pages.post("/layout")
def correct(key: str) -> ResponseReturnValue:
    check = check_at(key)
    try:
        text = request.form["text"] if "text" in request.form else _from_menus(check)
    except TariffError as error:
        return _page(check, str(error)), 400
    options = dict(check.run.order.options)
    if "text" not in request.form:
        options.pop(HOLD.name, None)  # the layout now says it, table by table
    workroom().run_again(check, lambda: check.files.write_layout(text), options=options)
    if "stay" in request.form:
        return redirect(url_for(".show", key=key), 303)
    return to_outcome(check)


@pages.get("/layout.toml")
def save(key: str) -> Response:
    text = _text(check_at(key)) or abort(404)
    return download(text.encode(errors="backslashreplace"), "layout.toml")


def _page(check: Check, refusal: str = "") -> str:
    inspection = check.run.order.inspection
    found = inspection if isinstance(inspection, Inspection) else None
    return render(
        "layout.html",
        check,
        refusal=refusal or ("" if found else str(inspection or "")),
        inspection=found,
        drafted=found._drafted() if found else None,
        text=_text(check),
        sent=request.form if _is_current(check) else {},  # choices that were refused, to mend
        roles=ROLES,
        is_rare=_RARE.fullmatch,
        role_choices=[(role, as_label(words)) for role, words in ROLES.items()],
        units=UNITS,
        constants=_CONSTANTS,
        hold=HOLD,
        market=MARKET,
    )


def _text(check: Check) -> str:
    """The layout that is in use, or else the one that was guessed."""
    if check.files.layout:
        data = check.files.layout.read_bytes()
        return data.decode(encoding_of(data), "replace")
    inspection = check.run.order.inspection
    return workroom().without_paths(inspection.layout) if isinstance(inspection, Inspection) else ""


def _is_current(check: Check) -> bool:
    """Whether the menus that were sent are those of the check as it stands."""
    return request.form.get("run") == str(check.run.number)


def _from_menus(check: Check) -> str:
    inspection = check.run.order.inspection
    if not _is_current(check) or not isinstance(inspection, Inspection):
        raise TariffError(
            "the check has changed since that page was shown; here it is as it stands"
        )
    drafted = inspection._drafted()
    hold = check.run.order.options.get(HOLD.name, "")
    choices = [
        _choices(draft, _of_table(number), hold) for number, draft in enumerate(drafted.drafts, 1)
    ]
    return corrected_layout(
        drafted,
        choices,
        still_ignored=request.form.getlist("ignored"),
        still_kept=[
            table
            for number, table in enumerate(drafted.rest.tables)
            if str(number) in request.form.getlist("kept")
        ],
        omits_zeros="omits_zeros" in request.form,
    )


def _of_table(number: int) -> dict[str, str]:
    """The fields of the form that are about one table."""
    lead = f"{number}."
    own = (name for name in request.form if name.startswith(lead))
    return {name.removeprefix(lead): request.form[name].strip() for name in own}


def _choices(draft: Draft, form: Mapping[str, str], hold: str) -> TableChoices:
    """`hold` is the check's own option, which serves a table that has no menu for it."""
    header = form.get("header", "")
    advice = "write a row's number, or several with commas"
    require(bool(_ROW_NUMBERS.fullmatch(header)), f"header rows {shown(header)}: {advice}")
    letters = [column.letter for column in draft.columns if f"field.{column.letter}" in form]
    return TableChoices(
        role=form.get("role", ""),
        header_rows=tuple(map(int, re.findall(r"\d+", header))),
        columns={
            letter: (form[f"field.{letter}"], form.get(f"unit.{letter}", "")) for letter in letters
        },
        constants={field: form[f"all.{field}"] for field in _CONSTANTS if f"all.{field}" in form},
        hold=reader(Hold | None, "hold")(form.get("hold", hold) or None),
        sign=reader(Sign | None, "sign")(form.get("sign") or None),
        market=reader(Market | None, "market")(form.get("market") or None),
        date_order=reader(DateOrder | None, "date order")(form.get("date_order") or None),
        clock_change=reader(ClockChange | None, "clock change")(form.get("clock_change") or None),
        unit_across=form.get("unit_across", ""),
        also_as=form.get("also_as", ""),
        one_by_one="one_by_one" in form,
    )
