"""Checking files through the pages. Amounts are worked out here from the made-up prices."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import pytest

from tariff.desk.work.samples import SAMPLES
from tests.support import local_host
from tests.support.books import workbook
from tests.support.common import REAL, price_text, real_data, run, stamps
from tests.support.one_hour import DAY_AHEAD, EARLY, LATE, REAL_TIME

PRICES = [("20220301damasp.csv", EARLY), ("20220301rtasp.csv", LATE)]
SCHEDULES = [("day-ahead.csv", DAY_AHEAD), ("real-time.csv", REAL_TIME)]
BOOKS = REAL.parent / "faults" / "books"


def as_json(user, outcome):
    return user.http.get(outcome.link("Download as JSON")).json()


def assert_the_command_repeats(user, outcome, folder, monkeypatch):
    if "Download the files" in outcome.text:
        zipped = user.http.get(outcome.link("Download the files")).content
        zipfile.ZipFile(io.BytesIO(zipped)).extractall(folder)
    monkeypatch.chdir(folder)
    _, *words = shlex.split(outcome.commands[0])
    assert json.loads(run(*words, "--format", "json").stdout) == as_json(user, outcome)


def test_a_banded_book_leads_to_one_hours_cause_and_section(user, samples):
    files = [samples[name] for name in ("banded-book.xlsx", "damasp.csv", "rtasp.csv")]
    refused = user.upload(*files)
    assert "Nothing was checked" in refused.text and "say --hold 1h" in refused.text
    outcome = user.send(refused, "hold", {"hold": "1h"})
    assert "the supplier is owed $1,027.71" in outcome.text
    hour = user.follow(outcome, "2024-07-16 17:00")
    assert "Likely cause: every interval was taken as 300 seconds" in hour.text
    assert "Spinning, balancing: -$3,540.02" in hour.text  # 14 MW at a mean of $252.858333
    assert hour.row("17:21:42") == ["17:21:42", "40", "26", "880.90", "102", "-349.423667"]
    assert "Result -349.423666666667" in user.follow(hour, "-349.423667").text
    section = user.follow(hour, "15.4.6.3")
    assert "time-factor" in user.follow(section, "Balancing payment").ids


def test_a_price_leads_down_to_its_shadow_prices(user):
    day = user.follow(user.upload(example="faulty-prices"), "Real-time prices")
    assert day.row("Hour beginning 09:00")[-2:] == ["2", ""]
    assert day.row("Hour beginning 18:00")[-2:] == ["", "6"]  # 19:00 ends the hour of 18:00
    month = user.follow(day, "July 2024")
    assert month.row("Tuesday 16 July")[1:4] == ["$905.90", "$861.40", "$750.00"]
    hour = user.follow(day, "Hour beginning 17:00")
    assert len([row for row in hour.rows if row[0].startswith("2024")]) == 13
    price = user.follow(user.follow(hour, "17:25"), "$905.90")
    assert "$905.90 = $750.00 SP1 + $86.40 SP2 + $4.50 SP3 + $0.00 SP4" in price.text
    assert "on the $750.00 step, as in a shortage of at least 655 MW" in price.text
    assert "Result 905.9 " in user.follow(price, "Run the rule on these numbers").text


@pytest.mark.parametrize("example", SAMPLES)
def test_every_kind_of_link_of_a_check_leads_to_a_page_in_words(user, server, example):
    first = user.upload(example=example)
    waiting, kinds = [first.url], set()
    while waiting:
        page = user.open(waiting.pop())
        assert page.status == 200, page.url
        assert str(server._workroom.folder) not in page.html
        if "/layout" not in page.url:  # which shows the files' own headings
            assert not re.search("real_time|day_ahead|ten_minute|thirty_minute", page.text)
        for url in [url for _, url in page.links] + page.images:
            kind = re.sub(r"\d", "0", url.partition("#")[0])
            kind = re.sub(r"(zone|product|resource|sort)=[^&]*|\w+\.png", "", kind)
            if url.startswith(first.url) and kind not in kinds:
                kinds.add(kind)
                if re.search(r"\.(png|html|xlsx|json|zip|toml)", url):
                    assert user.http.get(url).status_code == 200, url
                else:
                    waiting.append(url)
    assert len(kinds) > 15


@pytest.mark.parametrize("example", SAMPLES)
def test_the_command_repeats_an_example(user, example, tmp_path, monkeypatch):
    assert_the_command_repeats(user, user.upload(example=example), tmp_path, monkeypatch)


def test_the_command_repeats_every_option_of_a_settlement(user, tmp_path, monkeypatch):
    options = {
        "only": "day_ahead",
        "rounding": "day",
        "tolerance": "1",
        "edition": "2019-06",
        "payment_scaling_factor": "0.1",
        "missing_is_zero": "on",
        "market": "real_time",
    }
    outcome = user.upload(*PRICES, ("it's mine.csv", DAY_AHEAD), **options)
    assert "$60.00 for 1 resource, Day-Ahead only" in outcome.text
    assert len(re.findall(" --", outcome.commands[0])) == len(options) + 1
    assert_the_command_repeats(user, outcome, tmp_path, monkeypatch)


def test_a_period_is_fetched_and_audited(user, host, tmp_path, monkeypatch):
    host.files[local_host.daily(16)] = local_host.prices(16, spinning=3)
    outcome = user.upload(period="2024-07-16")
    assert "2 violations in 288" in outcome.text  # the order of prices, and a negative SP3
    assert "15.4.4.3" in outcome.text and "--period 2024-07-16" in outcome.commands[0]
    assert_the_command_repeats(user, outcome, tmp_path, monkeypatch)


def test_a_books_prices_are_fetched(user, host, tmp_path, monkeypatch):
    host.files[local_host.daily(17)] = local_host.prices(17)
    held = ("real-time.csv", REAL_TIME.replace("2022-03-01", "2024-07-17"))
    outcome = user.upload(held, fetch="on", only="real_time")
    assert "The tariff gives $72.00" in outcome.text  # 12 MW at $6
    assert_the_command_repeats(user, outcome, tmp_path, monkeypatch)


def test_files_can_be_added_and_removed_and_no_old_result_stays(user):
    refused = user.upload(*SCHEDULES)
    assert "Nothing was checked" in refused.text
    assert "Nothing was checked" in user.open(f"{refused.url}/findings").text
    outcome = user.send(refused, "job", files=PRICES)
    assert "The tariff gives $120.00" in outcome.text  # 10 MW at $6, and 2 more at $30
    other = [("real-time.csv", REAL_TIME.replace(",12,", ",9,"))]
    form = user.follow(outcome, "Files and options")
    assert "has such a file already" in user.send(form, "job", files=other).text
    replaced = user.send(form, "job", {"remove": "real-time.csv"}, other)
    assert "The tariff gives $30.00" in replaced.text
    audited = user.send(form, "job", {"remove": ["real-time.csv", "day-ahead.csv"]})
    assert "Audit of posted prices" in audited.text and "in 13 intervals" in audited.text


def test_a_doubt_is_shown_on_every_page_of_numbers(user):
    outcome = user.upload(*PRICES, *SCHEDULES, ("more.csv", "unit,held\nU,5\n"))
    assert "Incomplete" in outcome.text and "files/more.csv" in outcome.text
    assert "1 doubt" in user.follow(outcome, "Payments").text


def test_menus_correct_a_book_and_the_layout_can_be_used_again(user, tmp_path, monkeypatch):
    def sheet(kilowatts):
        return [{"Thing": "U", "On": "2022-03-01", "Slot": 11, "Put by": kilowatts, "Memo": 7}]

    book = workbook(tmp_path / "book.xlsx", First=sheet(10_000), Second=sheet(12_000))
    refused = user.upload(book, *PRICES)
    assert "Settlement" in refused.text and "Nothing was checked" in refused.text
    fields = {"A": "resource", "B": "date", "C": "hour_ending", "D": "spinning_mw", "E": "ignore"}
    one = {f"field.{letter}": field for letter, field in fields.items()}
    one |= {"unit.D": "kW", "all.zone": "F"}
    choices = {f"{number}.{name}": value for number in (1, 2) for name, value in one.items()}
    choices |= {"1.role": "day_ahead", "2.role": "real_time", "2.hold": "1h"}
    menus = user.follow(refused, "How the files were read")
    clash = user.send(menus, "run", choices | {"1.field.E": "date"})
    assert clash.status == 400 and "columns B and E are both date" in clash.text
    assert clash.forms[0][2]["2.unit.D"] == "kW"  # the other choices are not lost
    outcome = user.send(menus, "run", choices)
    assert "No violation. The tariff gives $120.00" in outcome.text
    assert "has changed since" in user.send(menus, "run", choices).text
    saved = user.http.get(f"{outcome.url}/layout.toml").content
    again = user.upload(book, *PRICES, ("mine.toml", saved))
    assert as_json(user, again) == as_json(user, outcome)
    assert_the_command_repeats(user, outcome, tmp_path, monkeypatch)


def assert_untouched_menus_change_nothing(user, outcome):
    before = as_json(user, outcome)
    for _ in range(2):
        outcome = user.send(user.open(f"{outcome.url}/layout"), "run")
        after = as_json(user, outcome)
        assert (after["totals"], after["differences"]) == (before["totals"], before["differences"])


@pytest.mark.parametrize("example", ["workbook", "fleet"])
def test_menus_left_alone_change_no_amount(user, example):
    assert_untouched_menus_change_nothing(user, user.upload(example=example))


@real_data
@pytest.mark.parametrize(
    "name",
    [
        *("award-and-actual", "banded", "charge-type", "debit-credit", "hours-across", "kilowatts"),
        *("labels", "period", "rebill", "sheet-per-unit", "statement-total"),
    ],
)
def test_books_that_once_failed(user, name):
    outcome = user.upload(BOOKS / f"{name}.xlsx", *(BOOKS / "prices").iterdir(), hold="1h")
    assert "The tariff gives $28.00" in outcome.text
    assert_untouched_menus_change_nothing(user, outcome)


def test_a_bad_layout_can_be_mended_on_the_page(user):
    refused = user.upload(*PRICES, *SCHEDULES, ("bad.toml", "format = \n"))
    assert "layout.toml: not usable TOML" in refused.text
    page = user.follow(user.follow(refused, "How the files were read"), "Edit its text")
    assert "The tariff gives $120.00" in user.send(page, "text", {"text": ""}).text


def test_findings_are_filtered_sorted_and_paged(user):
    times = stamps("2022-03-01 00:05", 130)
    prices = price_text(
        times, lambda time, zone: (7 if zone == "K" or time.minute == 20 else 6, 4, 1)
    )
    page = user.follow(user.upload(("prices.csv", prices)), "Findings")
    assert "119 of 119 findings" in page.text and len(page.rows) == 101  # all but the 11 at :20
    assert len(user.follow(page, "Next").rows) == 20
    latest_first = user.follow(user.follow(page, "When"), "When")
    assert latest_first.rows[1][1] == "2022-03-01 10:50 EST"
    some = user.send(latest_first, "words", {"words": "03:", "section": "15.4.4.2"})
    assert [row[1][11:16] for row in some.rows[1:3]] == ["03:55", "03:50"]
    assert "0 of 119" in user.send(page, "words", {"kind": "Data"}).text


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        ("a.csv", b"", "files/a.csv: the file is empty"),
        ("a.csv", b"\x00\xff" * 99, "files/a.csv"),
        ("a.xlsx", b"PK\3\4 cut short", "files/a.xlsx: the archive cannot be read"),
        ("20220301rtasp_csv.zip", b"PK\3\4", "posted/20220301rtasp_csv.zip: the archive cannot"),
        ("a.csv", LATE.replace("30.00", "thirty", 1), "files/a.csv, row 2"),
        ("a.pdf", b"%PDF", "only these kinds of file are read"),
        (".a.csv", LATE, "hidden or temporary"),
        ("a" * 300 + ".csv", LATE, "shorter"),
    ],
    ids=range(8),
)
def test_a_bad_file_gives_its_message_and_the_server_carries_on(user, name, data, said):
    page = user.upload((name, data))
    assert said in page.text and "fault in tariff" not in page.text
    assert "No violation" in user.upload(*PRICES).text


def test_two_files_of_one_name_are_refused(user):
    assert "two of the files have this name" in user.upload(PRICES[0], PRICES[0]).text


@pytest.mark.parametrize(
    "address",
    [
        *("real_time?span=2024-13", "real_time?span=2999-12", "real_time/interval/0"),
        *("real_time/interval/99999999999999", "real_time/interval/5/SP1.png", "payments"),
        *(
            "tables/99",
            "pictures/99.png",
            "findings?page=x&sort=y",
            "real_time/chart.png?span=1990-01",
        ),
    ],
)
def test_an_address_that_was_made_up_is_no_fault(user, address):
    outcome = user.upload(*PRICES)
    assert user.open(f"{outcome.url}/{address}").status in (200, 400, 404)


def test_names_stay_text_on_every_page(user):
    name = "<i>x</i> & {{7*7}}"
    files = [(file, text.replace("U,", f"{name},")) for file, text in SCHEDULES]
    statement = ("statement.csv", f"resource,amount,<i>memo</i>\n{name},5,<i>y</i>\n")
    outcome = user.upload(*PRICES, *files, statement)
    tabs = ("Findings", "Payments", "How the files were read")
    pages = [outcome, *(user.follow(outcome, tab) for tab in tabs)]
    pages.append(user.follow(pages[2], name))
    assert all(name in page.text and "i" not in page.tags for page in pages)


@real_data
def test_christmas_eve_from_the_year_down(user):
    archives = sorted(Path(REAL).glob("*/20221[12]01rtasp*.zip"))
    page = user.follow(user.upload(*archives), "Real-time prices")
    long_day = user.follow(user.follow(page, "November 2022"), "Sunday 6 November")
    assert len([row for row in long_day.rows if row[0].startswith("Hour beginning")]) == 25
    for words in ("December 2022", "Saturday 24", "beginning 07:00", "07:45", "$3,680.00"):
        page = user.follow(page, words)
    assert "$3,680.00 = $750.00 SP1 + $750.00 SP2 + $775.00 SP3" in page.text
    assert page.text.count("as in a shortage") == 9


def test_an_interval_says_that_demand_response_was_called(user):
    outcome = user.upload(example="clean-prices")
    called = user.follow(outcome, "2024-07-16 18:35")
    assert "Demand response was called in F" in called.text
    earlier = user.follow(user.follow(outcome, "Real-time prices"), "beginning 17:00")
    assert "Demand response was called" not in user.follow(earlier, "17:25").text


def test_one_resources_hours_leave_out_the_others(user):
    day = user.follow(user.upload(example="workbook"), "Payments")
    assert day.row("Hour beginning 16:00")[1] == "$868.00"  # 40 MW at $10.60 and $8.60, 5 at $20
    peaker = user.follow(day, "PEAKER 2")
    assert peaker.row("Hour beginning 16:00")[1] == "$444.00"
    assert peaker.row("Hour beginning 17:00")[1:] == ["$344.00", "", ""]
