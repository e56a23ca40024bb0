"""Unusable files end with exit status 2 and a message that names the place and the cause."""

import random
import zipfile

import pytest

from tariff.tables.files import reader
from tests.support.common import price_text, run, stamps, write
from tests.support.price_files import CLEAN as AUTUMN
from tests.support.price_files import ROWS, stamped, table, text, without, zipped

CLEAN = price_text(stamps("2022-07-19 16:05", 3))
SPRING = price_text(stamps("2022-03-13 01:55", 1))


def once(old, new, clean=CLEAN):
    return clean.replace(old, new, 1)


def nested(depth):
    return zipped(a_zip=nested(depth - 1)) if depth > 1 else zipped(a_csv=CLEAN)


CASES = {
    "empty": ("", "the file is empty"),
    "header only": (CLEAN.splitlines()[0], "no rows"),
    "another table": ("a,b\n1,2\n", "not a NYISO price report"),
    "binary": (random.Random(0).randbytes(3000), "prices.csv"),
    "lost column": (once("30 Min Operating", "Other"), "no column 30 Min Operating Reserve"),
    "doubled column": (once("PTID", "Zone"), "two columns give zone"),
    "word for a price": (
        once("GENESE,61753,6.00", "GENESE,61753,n/a"),
        "row 3: 10 Min Spinning Reserve ($/MWHr) 'n/a' is not a number",
    ),
    "NaN": (once("GENESE,61753,6.00", "GENESE,61753,NaN"), "row 3"),
    "infinity": (once("GENESE,61753,6.00", "GENESE,61753,inf"), "row 3"),
    "blank price": (
        once("GENESE,61753,6.00", "GENESE,61753,"),
        "row 3: 10 Min Spinning Reserve ($/MWHr) is empty",
    ),
    "huge price": (once("GENESE,61753,6.00", "GENESE,61753,1e999"), "row 3"),
    "odd grouping": (once("GENESE,61753,6.00", 'GENESE,61753,"6,00"'), "row 3"),
    "cut short": (CLEAN[:-12], "row 34"),
    "extra cell": (
        once("GENESE,61753,", "GENESE,61753,1,"),
        "row 3: 10 cells, but the header has 9",
    ),
    "open quote": (once("GENESE", '"GENESE'), "row 3"),
    "unknown zone": (once("GENESE", "OHIO"), "row 3: Name 'OHIO' is not"),
    "wrong PTID": (
        once("GENESE,61753", "GENESE,61754"),
        "row 3: PTID '61754' belongs to another zone",
    ),
    "bad date": (
        once("07/19/2022", "07/32/2022"),
        "row 2: Time Stamp '07/32/2022 16:05:00' is not a date",
    ),
    "far date": (once("07/19/2022", "07/19/0022"), "row 2"),
    "wrong season": (
        once("EDT", "EST"),
        "row 2: Time Stamp '07/19/2022 16:05:00' has the wrong one of EST and EDT",
    ),
    "other zone in the heading": (once("Time Stamp", "Time Stamp (PT)"), "New York time or UTC"),
    "other unit": (
        once("Spinning Reserve ($/MWHr)", "Spinning Reserve ($/kWh)"),
        "no column 10 Min Spin",
    ),
    "other time zone": (once("EDT", "PDT"), "row 2: Time Zone 'PDT'"),
    "skipped hour": (SPRING.replace("01:55:00,EST", "02:30:00,"), "clocks skip that hour"),
    "shuffled autumn": (
        table(without(1, rows=random.Random(1).sample(ROWS, len(ROWS)))),
        "row order does not say which",
    ),
    "day or month": (text(rows=stamped("%d/%m/%Y %H:%M:%S")), "day first or month first"),
    "lost seconds": (
        CLEAN.replace("16:10:00", "16:05:30").replace(":00,EDT", ",EDT").replace(":30,EDT", ",EDT"),
        "row 13: Time Stamp '07/19/2022 16:05' comes twice: stamps have lost their seconds",
    ),
    "point or comma": (
        AUTUMN.replace(",", ";").replace(".", "").replace(";025", ";1.250"),
        "decimal mark or a thousands mark",
    ),
    "damaged archive": (zipped(a_csv=CLEAN)[:-30], "the archive cannot be read"),
    "empty archive": (zipped(), "holds no file"),
    "deep archive": (nested(4), "nested more than 3 deep"),
    "damaged Parquet": (b"PAR1 and then nothing", "Parquet"),
    "old workbook": (b"\xd0\xcf\x11\xe0", "save as CSV"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_bad_file(tmp_path, case):
    content, message = CASES[case]
    result = run("audit", write(tmp_path, "prices.csv", content))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and "fault in tariff" not in result.stderr


def test_a_row_is_placed_in_its_own_daily_file(tmp_path):
    second = price_text(stamps("2022-07-20 00:05", 3)).replace(
        "NORTH,61755,6.00", "NORTH,61755,x", 1
    )
    archive = zipped(**{"20220719rtasp_csv": CLEAN, "20220720rtasp_csv": second})
    assert (
        "july.zip/20220720rtasp.csv, row 5: "
        in run("audit", write(tmp_path, "july.zip", archive)).stderr
    )


def test_an_archive_that_expands_too_far_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"\n" * 20_000_000)
    assert "expands more than 200 times" in run("audit", tmp_path / "large.zip").stderr


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_FILE", "larger than"),
        ("MAX_EXPANDED", "expand to more"),
        ("MAX_MEMBERS", "expand to more"),
    ],
)
def test_size_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(reader, limit, 0)
    assert message in run("audit", write(tmp_path, "a.zip", zipped(a_csv=CLEAN))).stderr


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Z,2022-07-19 16:00,2022-07-19 17:00", "row 2: zones 'Z' is not a set of zones"),
        ("K-A,2022-07-19 16:00,2022-07-19 17:00", "row 2: zones"),
        ("F,2022-07-19 17:00,2022-07-19 16:00", "is not after the start"),
        ("F,2022-11-06 01:30,2022-11-06 03:00", "comes twice that night"),
        ("F,2022-07-19 17:00,", "row 2: end is empty"),
    ],
)
def test_a_bad_activation(tmp_path, row, message):
    called = write(tmp_path, "called.csv", f"zones,start,end\n{row}\n")
    assert (
        message
        in run("audit", write(tmp_path, "prices.csv", CLEAN), "--activations", called).stderr
    )


def test_missing_files_and_bad_outputs(tmp_path):
    prices = write(tmp_path, "prices.csv", CLEAN)
    assert "No such file" in run("audit", tmp_path / "absent.csv").stderr
    assert (
        "cannot be written"
        in run("audit", prices, "--shadow-prices", tmp_path / "no" / "a.csv").stderr
    )
    assert run("audit", prices, "--shadow-prices", prices).exit_code == 2
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CLEAN.encode()]
