"""`settle --statement`, on the made-up example, whose statement was worked separately."""

from fractions import Fraction

import pytest

import tariff
from tariff.examples.tables import settle_files
from tests.support.common import run_json, write

FILES = settle_files("clean")
STATEMENT = FILES["statement"].data.decode()
LINE = "UNIT 1,2024-07-16 17:00,spinning,balancing,"


def differences(tmp_path, text, **options):
    result = tariff.settle(**FILES | {"statement": write(tmp_path, "bill.csv", text)}, **options)
    assert result.ok == (not result.differences)
    return result.differences


def billed(line, amount):
    rows = [row for row in STATEMENT.splitlines() if not row.startswith(line)]
    return "\n".join([*rows, f"{line}{amount}"])


def test_the_examples():
    assert run_json("settle", "--example")["findings"] == []
    faulty = run_json("settle", "--example", "faulty", status=1)
    assert {f["check"] for f in faulty["findings"]} == {
        "maximum level",
        "capacity sum",
        "statement",
    }
    assert [d["difference"] for d in faulty["differences"]] == ["-1101.12", "-44"]


@pytest.mark.parametrize(
    ("line", "amount", "cause"),
    [
        (LINE, "-4894.00", "300 seconds"),
        (LINE, "3792.88", "sign"),
        ("UNIT 1,2024-07-16 17:00,spinning,day_ahead,", "330", "another location"),  # 40 x $8.25
        ("PEAKER 2,2024-07-16 17:00,ten_minute,balancing,", "100", "an hour earlier"),  # 5 x $20
        ("BATTERY 3,2024-07-16 17:00,spinning,balancing,", "357.50", "the hour before"),
        (LINE, "-3792.87", None),
    ],
)
def test_a_likely_cause_is_given_only_when_it_reproduces_the_bill(tmp_path, line, amount, cause):
    (difference,) = differences(tmp_path, billed(line, amount))
    assert difference.billed == Fraction(amount)
    assert cause in difference.likely_cause if cause else difference.likely_cause is None


def test_missing_extra_and_repeated_lines_come_largest_first(tmp_path):
    rows = STATEMENT.splitlines()
    text = [row for row in rows if not row.startswith(LINE)] + [
        rows[1],
        "GHOST,2024-07-16 03:00,spinning,day_ahead,7",
    ]
    found = differences(tmp_path, "\n".join(text))
    assert [(d.kind, d.resource) for d in found] == [
        ("missing", "UNIT 1"),
        ("differs", "BATTERY 3"),
        ("extra", "GHOST"),
    ]
    assert "2 times" in found[1].likely_cause


def test_the_tolerance_is_inclusive(tmp_path):
    assert not differences(tmp_path, billed(LINE, "-3792.83"), tolerance="0.05")
    assert differences(tmp_path, billed(LINE, "-3792.82"), tolerance="0.05")


def test_own_headings_and_a_coarser_statement(tmp_path):
    text = "Gen,Trade Date,Net ($)\nUNIT 1,7/16/2024,$160.21\n"
    text += 'PEAKER 2,7/16/2024,"$2,208.17"\nBATTERY 3,7/16/2024,(675.50)'
    columns = {"resource": "Gen", "day": "Trade Date", "amount": "Net ($)"}
    (difference,) = differences(tmp_path, text, statement_columns=columns)
    assert (difference.resource, difference.product, difference.likely_cause) == (
        "BATTERY 3",
        None,
        "the sign is reversed",
    )
    assert differences(tmp_path, text) == (difference,)
    with pytest.raises(tariff.TariffError, match="--statement-column"):
        differences(tmp_path, text.replace("Net ($)", "Bottom line"))


@pytest.mark.parametrize("rounding", ["hour", "interval", "day", "never"])
def test_written_lines_read_back_as_a_statement(tmp_path, rounding):
    tariff.settle(**FILES | {"statement": None}, rounding=rounding).write_lines(
        tmp_path / "lines.csv"
    )
    text = (tmp_path / "lines.csv").read_text()
    assert len(text.splitlines()) > 10 and differences(tmp_path, text, rounding=rounding) == ()


def test_a_date_and_an_hour_in_two_columns_and_a_heading_taken_as_given(tmp_path):
    rows = [
        row.replace("-16 ", "-16,").replace(":00", "") + ",5" for row in STATEMENT.splitlines()[1:]
    ]
    text = "\n".join(["resource,date,hour_beginning,product,settlement,Net $,Net %", *rows])
    assert differences(tmp_path, text, statement_columns={"amount": "net $"}) == ()
