"""What is chosen for one sheet is applied to that sheet, and to no other."""

import pytest

import tariff
from tests.support.books import workbook
from tests.support.one_hour import EARLY, LATE

PRICES = [("20220301damasp.csv", EARLY), ("20220301rtasp.csv", LATE)]  # $6, and $30 in real time
PHONES = [{"Who": "Control room", "Extension": 204}]


def rows(unit="U", **cells):
    return [{"Unit": unit, "Zone": "F", "Date": "2022-03-01", "HE": 11, **cells}]


def both_markets(unit, scale=1):
    return rows(unit, **{"DA Spin": 10 * scale, "RT Spin": 12 * scale})  # which earns $120


def menus_of(user, page):
    """The page of menus, and the numbers of its cards by their titles."""
    menus = user.follow(page, "How the files were read")
    titles = [part.partition("</h2>")[0] for part in menus.html.split('"card">\n    <h2>')[1:]]
    return menus, lambda words: [n for n, title in enumerate(titles, 1) if words in title]


@pytest.mark.parametrize("is_added_later", [False, True])
def test_ignoring_a_sheet_ignores_no_other_of_its_name(user, tmp_path, is_added_later):
    book = workbook(tmp_path / "book.xlsx", Awards=both_markets("U"), Sheet1=PHONES)
    bill = workbook(tmp_path / "statement.xlsx", Sheet1=[{"Unit": "U", "Amount": 500}])
    first = user.upload(book, *PRICES, *[bill] * (not is_added_later), hold="1h")
    menus, cards = menus_of(user, first)
    (phones,) = cards("book.xlsx, sheet Sheet1")
    outcome = user.send(menus, "run", {f"{phones}.role": "ignore"})
    if is_added_later:
        outcome = user.send(user.follow(outcome, "Files and options"), "job", files=[bill])
    assert "the supplier owes $380.00" in outcome.text and "In doubt" not in outcome.text


def test_inspect_suggests_ignoring_only_the_sheet_that_fits_nothing(tmp_path):
    workbook(tmp_path / "book.xlsx", Awards=both_markets("U"), Sheet1=PHONES)
    workbook(tmp_path / "statement.xlsx", Sheet1=[{"Unit": "U", "Amount": 500}])
    assert '# ignore = ["book.xlsx#Sheet1"]' in tariff.inspect(tmp_path).layout


def test_a_workbook_for_each_market_is_shown_as_it_is_read(user, tmp_path):
    sold = workbook(tmp_path / "da.xlsx", Sheet1=rows(**{"Spin MW": 10}))
    held = workbook(tmp_path / "rt.xlsx", Sheet1=rows(**{"Spin MW": 12}))
    assert [table.role for table in tariff.inspect([sold, held]).tables] == [
        "day_ahead",
        "real_time",
    ]
    menus, _ = menus_of(user, user.upload(sold, held, *PRICES))
    assert "rt.xlsx, sheet Sheet1 Read as the real-time schedule" in menus.text
    assert "No violation. The tariff gives $120.00" in user.send(menus, "run").text


@pytest.mark.parametrize("others", [1, 4])
def test_a_unit_for_one_of_several_like_books(user, tmp_path, others):
    books = [workbook(tmp_path / f"{n}.xlsx", Data=both_markets(f"U{n}")) for n in range(others)]
    books.append(workbook(tmp_path / "west.xlsx", Data=both_markets("W", 1000)))
    page = user.upload(*books, *PRICES, hold="1h")
    menus, cards = menus_of(user, page)
    if others > 1:
        assert "These choices are for all 5 sheets" in menus.text
        page = user.send(menus, "run", {"1.one_by_one": "on", "2.one_by_one": "on"})
        menus, cards = menus_of(user, page)
    sold, held = cards("west.xlsx")
    outcome = user.send(menus, "run", {f"{sold}.unit.E": "kW", f"{held}.unit.F": "kW"})
    assert f"No violation. The tariff gives ${120 * (others + 1)}.00" in outcome.text


def test_a_sheet_that_is_parted_from_its_like_keeps_what_its_name_says(user, tmp_path):
    def nameless(scale):
        return [{k: v for k, v in both_markets("", scale)[0].items() if k != "Unit"}]

    book = workbook(tmp_path / "book.xlsx", North=nameless(1), South=nameless(1000))
    menus, cards = menus_of(user, user.upload(book, *PRICES, hold="1h"))
    sold, held = cards("South")
    outcome = user.send(menus, "run", {f"{sold}.unit.D": "kW", f"{held}.unit.E": "kW"})
    assert outcome.row("North")[-1] == outcome.row("South")[-1] == "$120.00"


def test_the_hold_is_kept_when_roles_change_and_is_then_set_in_one_place(user, tmp_path):
    book = workbook(tmp_path / "b.xlsx", DA=rows(**{"Spin MW": 12}), RT=rows(**{"Spin MW": 10}))
    menus, _ = menus_of(user, user.upload(book, *PRICES, hold="1h"))
    outcome = user.send(menus, "run", {"1.role": "real_time", "2.role": "day_ahead"})
    assert "The tariff gives $120.00" in outcome.text
    options = user.follow(outcome, "Files and options")
    assert "hold" not in options.forms[0][2] and "is now set under" in options.text


def test_a_unit_for_hours_across_the_top(user, tmp_path):
    def across(kilowatts):
        hours = {f"HE{hour}": kilowatts * (hour == 11) for hour in range(1, 25)}
        return [{"Unit": "U", "Zone": "F", "Date": "2022-03-01", "Product": "Spin", **hours}]

    book = workbook(tmp_path / "book.xlsx", DA=across(10_000), RT=across(12_000))
    menus, _ = menus_of(user, user.upload(book, *PRICES))
    outcome = user.send(menus, "run", {"1.unit_across": "kW", "2.unit_across": "kW"})
    assert "The tariff gives $120.00" in outcome.text


def test_a_doubt_about_the_unit_stays_until_a_unit_is_chosen(user, tmp_path):
    sheets = {"DA": rows(**{"Spin MW": 10_000}), "RT": rows(**{"Spin MW": 10_000})}
    menus, _ = menus_of(user, user.upload(workbook(tmp_path / "b.xlsx", **sheets), *PRICES))
    outcome = user.send(menus, "run")
    assert "Incomplete" in outcome.text
    outcome = user.send(menus_of(user, outcome)[0], "run", {"1.unit.E": "MW", "2.unit.E": "MW"})
    for _ in range(2):
        assert "No violation. The tariff gives $60,000.00" in outcome.text
        outcome = user.send(menus_of(user, outcome)[0], "run")
