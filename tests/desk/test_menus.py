"""What is chosen for one sheet is applied to that sheet, and to no other."""

import pytest

import tariff
from tests.support.books import workbook
from tests.support.local_host import zipped
from tests.support.one_hour import DAY_AHEAD, EARLY, LATE, REAL_TIME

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


def again(user, page, changes):
    """Use the menus of a check, with changes by the title of each card."""
    menus, cards = menus_of(user, page)
    fields = {
        f"{cards(title)[0]}.{name}" if title else name: value for title, name, value in changes
    }
    return user.send(menus, "run", fields)


def test_ignoring_a_file_ignores_none_of_its_name_in_a_later_archive(user):
    def files(unit):
        texts = {"da.csv": DAY_AHEAD, "rt.csv": REAL_TIME}
        return {name: text.replace("U,", f"{unit},").encode() for name, text in texts.items()}

    kept = ("kept.zip", zipped({f"my-{name}": data for name, data in files("K").items()}))
    page = user.upload(*files("U").items(), kept, *PRICES)
    page = again(
        user, page, [("files/da.csv", "role", "ignore"), ("files/rt.csv", "role", "ignore")]
    )
    assert "$120.00 for 1 resource" in page.text
    later = [("north.zip", zipped(files("N")))]
    page = user.send(user.follow(page, "Files and options"), "job", files=later)
    assert "Incomplete" in page.text and "files/north.zip/da.csv went unread" in page.text


def in_kilowatts(user, tmp_path):
    sheets = {"DA": rows(Spin=500), "RT": rows(Spin=600)}
    page = user.upload(workbook(tmp_path / "b.xlsx", **sheets), *PRICES)
    page = again(user, page, [("DA", "unit.E", "kW"), ("RT", "unit.E", "kW")])
    assert "No violation. The tariff gives $6.00" in page.text
    return page


def test_a_sheet_that_is_wanted_again_has_its_corrections(user, tmp_path):
    page = again(user, in_kilowatts(user, tmp_path), [("DA", "role", "ignore")])
    assert "Nothing was checked" in page.text
    assert "No violation. The tariff gives $6.00" in again(user, page, [("", "ignored", [])]).text


def test_corrections_outlive_a_wrong_header_row(user, tmp_path):
    page = again(user, in_kilowatts(user, tmp_path), [("DA", "header", "2")])
    assert "The tariff gives $6.00" not in page.text
    assert "No violation. The tariff gives $6.00" in again(user, page, [("DA", "header", "1")]).text


def test_a_value_for_every_row_does_not_quietly_overrule_a_column(tmp_path):
    book = workbook(tmp_path / "b.xlsx", DA=rows("Beta", **{"Spin MW": 10}))
    prices = tmp_path / "damasp.csv"
    prices.write_text(EARLY)

    def settled(name):
        table = {"role": "day_ahead", "columns": {"resource": {"value": name}}}
        layout = {"format": 1, "table": [table]}
        return tariff.settle(book, prices=prices, only="day_ahead", layout=layout)

    assert settled("Beta").outcome == "pass"
    assert "'Unit' went unread" in settled("Alpha").caveats[0]


def test_a_saved_layout_serves_a_renamed_book_unless_it_gives_a_date(user, tmp_path):
    def saved_and_used_again(cells, constants):
        def book(name):
            sheets = {"One": [cells | {"Spin MW": 12}], "Two {x}": [cells | {"Spin MW": 10}]}
            return workbook(tmp_path / name, **sheets)

        changes = [("One", "role", "real_time"), ("Two", "role", "day_ahead")]
        changes += [(title, *constant) for title in ("One", "Two") for constant in constants]
        page = again(user, user.upload(book("monday.xlsx"), *PRICES, hold="1h"), changes)
        assert "No violation. The tariff gives $120.00" in page.text
        layout = ("saved.toml", user.http.get(f"{page.url}/layout.toml").content)
        return user.upload(book("tuesday.xlsx"), *PRICES, layout).text

    assert "No violation. The tariff gives $120.00" in saved_and_used_again(rows()[0], [])
    undated = {"Unit": "U", "Zone": "F", "HE": 11}
    assert "Nothing was checked" in saved_and_used_again(undated, [("all.date", "2022-03-01")])


def test_a_guess_can_be_taken_back(user, tmp_path):
    sheets = {
        "DA": rows(**{"Spin (kW)": 10, "30 Min MW": 5}),
        "RT": rows(**{"Spin (kW)": 12, "30 Min MW": 5}),
    }
    page = user.upload(workbook(tmp_path / "b.xlsx", **sheets), *PRICES)
    changes = [(title, name, "") for title in sheets for name in ("unit.E", "field.F")]
    assert "The tariff gives $120.00" in again(user, page, changes).text


def test_choices_for_a_table_with_no_role_are_not_dropped(user, tmp_path):
    page = user.upload(workbook(tmp_path / "b.xlsx", Odd=PHONES), *PRICES)
    assert "choose what this table is" in again(user, page, [("Odd", "field.A", "resource")]).text


def test_an_audit_can_ignore_a_file_and_take_it_back(user):
    page = user.upload(*PRICES, ("phones.csv", "Who,Extension\nControl room,204\n"))
    page = again(user, page, [("phones.csv", "role", "ignore")])
    assert "No violation in 13 intervals" in page.text
    assert "Nothing was checked" in again(user, page, [("", "ignored", [])]).text


def test_a_table_that_fits_no_sheet_can_be_dropped(user):
    layout = ("old.toml", 'format = 1\n[[table]]\nrole = "statement"\nsheet = "Gone"\n')
    page = user.upload(*PRICES, ("da.csv", DAY_AHEAD), ("rt.csv", REAL_TIME), layout)
    assert "fits no sheet" in page.text
    assert "No violation" in again(user, page, [("", "kept", [])]).text
