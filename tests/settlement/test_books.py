"""Books as people keep them: what is read, and what the verdict must own up to."""

import random
import subprocess
import sys
import zipfile
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import tariff
from tests.blind import settlement_by_hand
from tests.support import books, nyiso_files
from tests.support.common import REAL, price_text, real_data, run, run_json, stamps, varied, write
from tests.support.one_hour import DAY_AHEAD, EARLY, LATE, one_hour

ROW = {"Unit": "U", "Zone": "F", "Date": "3/1/2022", "Hour Ending": 11, "Spin (MW)": 10}
SHORT = "resource,zone,hour_beginning,spinning_mw,{}\nU,F,2022-03-01 10:00,10,5\n"


def day_ahead(tmp_path, book, **options):
    """10 MW of spinning reserve at $6; regulation is at $8."""
    book = write(tmp_path, "da.csv", book) if isinstance(book, str) and "\n" in book else book
    prices = write(tmp_path, "damasp.csv", EARLY)
    return tariff.settle(book, None, prices, only="day_ahead", **options)


@pytest.mark.parametrize("heading", ["Regulation (MW)", "reg_mw", "DA Reg Capacity MW", "REG"])
def test_usual_headings(tmp_path, heading):
    assert day_ahead(tmp_path, SHORT.format(heading)).total == 100


def test_an_unread_column_that_may_be_mw_is_in_the_verdict(tmp_path):
    book = SHORT.format("Band MW")
    assert "'Band MW' went unread" in day_ahead(tmp_path, book).verdict
    assert day_ahead(tmp_path, book, columns={"regulation_mw": "Band MW"}).total == 100
    assert "Band" not in day_ahead(tmp_path, book, columns={"ignore": "Band MW"}).verdict
    with pytest.raises(tariff.TariffError, match="has the heading 'Bnad'"):
        day_ahead(tmp_path, book, columns={"regulation_mw": "Bnad"})


@pytest.mark.parametrize("heading", ["Reg (%)", "Reg ($)", "Regulation ($/MW)"])
def test_other_units_are_not_taken_for_mw(tmp_path, heading):
    result = day_ahead(tmp_path, SHORT.format(heading))
    assert result.total == 60
    assert any(heading in line for line in result.unchecked)


def test_a_wrong_total_row_is_refused(tmp_path):
    with pytest.raises(tariff.TariffError, match="row 3: the total of spinning_mw is 12"):
        day_ahead(tmp_path, f"{DAY_AHEAD}Total,,,12,0,0\n")


@pytest.mark.parametrize(
    ("statement", "differences", "said"),
    [
        ("resource,Date,HE,amount\nU,3/1/2022,11,60\n", 0, "by resource and hour"),
        ("resource,Date,HE,amount\nU,3/1/2022,10,60\n", 2, "by resource and hour"),
        ("resource,date,amount\nU,3/1/2022,60\n", 0, "by resource and day"),
        ("resource,interval_end,amount\nU,3/1/2022 10:05,5\nU,3/1/2022 11:00,55\n", 0, "added up"),
        ("resource,interval_end,amount\nU,3/1/2022 10:00,5\nU,3/1/2022 11:00,55\n", 2, "added up"),
        ("resource,amount\nU,60\nTotal,60\n", 0, "by resource."),
        ("resource,product,amount\nU,Spin,60\nU,Uplift,7\n", 0, "1 statement line for something"),
    ],
)
def test_statements(tmp_path, statement, differences, said):
    result = day_ahead(tmp_path, DAY_AHEAD, statement=write(tmp_path, "bill.csv", statement))
    assert (len(result.differences), said in " ".join(result.remarks)) == (differences, True)


def test_regular_rows_are_advised_to_be_held(tmp_path):
    words = one_hour(tmp_path, real_time="resource,interval_end,spin\nU,2022-03-01 11:00,12\n")
    refused = run(*words)
    assert "--hold 1h" in refused.stderr and "--missing-is-zero" not in refused.stderr
    assert run_json(*words, "--hold", "1h")["totals"]["U"]["total"] == "120.00"
    assert "--hold 1h" in run_json(*words, "--missing-is-zero")["verdict"]


@pytest.mark.parametrize(("hold", "seconds"), [("5min", 300), ("15min", 900)])
def test_an_interval_that_straddles_two_periods_is_shared_by_seconds(tmp_path, hold, seconds):
    hours, ends = stamps("2022-03-01 10:00", 1), stamps("2022-03-01 10:05", 12)
    ends = books.irregular([*ends[:2], *ends[3:]])
    texts = price_text(hours, varied, True), price_text(ends, varied)
    start = int(hours[0].timestamp())
    sold = {("U", "F", start): [10]}
    held = {("U", "F", at): [at % 37] for at in range(start, start + 3600, seconds)}
    result = tariff.settle(
        pl.DataFrame(books.laid_out(sold)),
        pl.DataFrame(books.laid_out(held, "offset")),
        [write(tmp_path, f"{i}.csv", text) for i, text in enumerate(texts)],
        hold=hold,
    )
    assert result.total == books.paid(
        sold, held, *map(settlement_by_hand.read_prices, texts), seconds
    )
    assert sum(line.amount for line in result.explain("U", hours[0])) == result.total


def test_one_workbook_for_everything(tmp_path):
    bill = [{"Unit": "U", "Amount": 120}]
    path = books.workbook(
        tmp_path / "book.xlsx",
        Notes=[{"Read me": "made up"}],
        RT=[ROW | {"Spin (MW)": 12}],
        DA=[ROW],
        Bill=bill,
    )
    prices = [
        w for i, t in enumerate((EARLY, LATE)) for w in ("--prices", write(tmp_path, f"{i}", t))
    ]
    result = run_json("settle", path, *prices, "--hold", "1h")
    assert result["totals"]["U"] == {"day_ahead": "60.00", "balancing": "60.00", "total": "120.00"}
    assert "statement" in result["checked"][0]
    assert day_ahead(tmp_path, f"{path}#rt").total == 72


def test_a_hidden_sheet_is_in_the_verdict(tmp_path):
    path = books.workbook(tmp_path / "b.xlsx", ["old"], new=[ROW], old=[ROW | {"Unit": "V"}])
    assert "sheet old: it is a hidden sheet" in day_ahead(tmp_path, path).verdict
    assert day_ahead(tmp_path, f"{path}#new").total == 60


def test_a_formula_with_no_saved_value_is_named(tmp_path):
    path = books.workbook(tmp_path / "b.xlsx", DA=[ROW | {"Spin (MW)": "=5+5"}])
    with pytest.raises(tariff.TariffError, match="formulas in E2 have no saved value"):
        day_ahead(tmp_path, path)


def test_a_long_row_is_refused(tmp_path):
    with pytest.raises(tariff.TariffError, match="row 2: the row is longer than 65,536 bytes"):
        day_ahead(tmp_path, SHORT.format("note").replace(",5\n", f",{'x' * 70_000}\n"))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs ulimit -v")
@pytest.mark.parametrize(("name", "status"), [("stray.xlsx", 2), ("blank.zip", 0)])
def test_a_small_file_cannot_take_all_memory(tmp_path, name, status):
    with xlsxwriter.Workbook(tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(ROW))
        sheet.write("XFD1048576", 1)
    with zipfile.ZipFile(tmp_path / "blank.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        wide = SHORT.format(",".join(f"c{i}" for i in range(200)))
        archive.writestr("a.csv", wide + "\n" * 2_000_000)
    words = ["settle", "--only", "day-ahead", "--day-ahead", tmp_path / name]
    words += ["--prices", write(tmp_path, "damasp.csv", EARLY)]
    capped = ["sh", "-c", 'ulimit -v 4000000; POLARS_MAX_THREADS=2 exec "$@"', "sh"]
    done = subprocess.run([*capped, sys.executable, "-m", "tariff", *words], capture_output=True)
    assert (done.returncode, b"fault" in done.stderr) == (status, False)


def test_results_as_frames(tmp_path):
    result = day_ahead(tmp_path, f"{DAY_AHEAD}<b>$,F,2022-03-01 10:00,100,0,0\n")
    for frame in (result.to_polars("lines"), result.to_pandas("lines")):
        assert frame["amount"].max() == Decimal(600)
        assert frame["hour_beginning"][0].isoformat() == "2022-03-01T10:00:00-05:00"
    assert result.verdict in repr(result)
    assert "<td>&lt;b&gt;" in result._repr_html_()
    with pytest.raises(tariff.TariffError, match="lines"):
        result.to_polars("line")


@real_data
def test_a_battery_month_in_one_hour_ending_workbook(tmp_path):
    december, chance = REAL / "rebuilt" / "20221201rtasp_csv.zip", random.Random(12)
    hours = stamps("2022-12-01 00:00", 31 * 24, 60)
    hourly = price_text(hours, varied, day_ahead=True)  # made up, as we hold none for that month
    sold, held = (
        {("BATTERY", "J", int(at.timestamp())): [chance.randrange(201) / 10] for at in hours}
        for _ in range(2)
    )
    sheets = (books.laid_out(each, "ending", headings="usual") for each in (sold, held))
    book = books.workbook(tmp_path / "book.xlsx", **dict(zip(("DA", "RT"), sheets, strict=True)))
    result = tariff.settle(book, book, [write(tmp_path, "damasp.csv", hourly), december], hold="1h")
    posted = settlement_by_hand.read_prices(
        *(data.decode() for data in nyiso_files.members(december))
    )
    assert result.total == books.paid(sold, held, settlement_by_hand.read_prices(hourly), posted)
    assert result.caveats == ()


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (f"{DAY_AHEAD}Combined,F,2022-03-01 10:00,10,0,0\n", "'Combined' was paid as a resource"),
        (SHORT.format("AGC"), "'AGC' went unread"),
        (f"{DAY_AHEAD}All Units,F,2022-03-01 10:00,10,0,0\n", "'All Units' was paid as a resource"),
    ],
)
def test_what_may_be_misread_is_in_the_verdict(tmp_path, book, said):
    assert said in day_ahead(tmp_path, book).verdict


def test_a_named_column_keeps_its_time_zone_and_unit(tmp_path):
    book = "resource,zone,from_gmt,spin,kW up\nU,F,2022-03-01 15:00,10,5000\n"
    assert day_ahead(tmp_path, book, columns={"hour_beginning": "from_gmt"}).total == 60
    columns = {"hour_beginning": "from_gmt", "regulation_mw": "kW up"}
    assert day_ahead(tmp_path, book, columns=columns).total == 60 + 5 * 8


@pytest.mark.parametrize("blank", [None, float("nan"), pd.NA])
def test_a_long_pandas_frame_whose_names_come_in_runs(desk, blank):
    """2,400 rows of 1 MW at $10, in runs of 100 for each of 24 names."""
    desk.post("2024-07-16 00:00", 100)
    hours = stamps("2024-07-16 00:00", 100, 60)
    rows = [(f"U{unit}", "F", hour, 1) for unit in range(24) for hour in hours]
    frame = pd.DataFrame(rows, columns=["resource", "zone", "hour_beginning", "spinning_mw"])
    frame = frame.astype({"resource": object})
    result = tariff.settle(frame, None, desk.prices, only="day_ahead")
    assert [amounts["total"] for amounts in result.totals.values()] == [1000] * 24
    frame.loc[2300, "resource"] = blank
    with pytest.raises(tariff.TariffError, match="row 2301: resource is empty"):
        tariff.settle(frame, None, desk.prices, only="day_ahead")
