"""An audit's three outcomes, and prices under a user's own headings."""

import pytest

import tariff
from tests.release import made_up
from tests.support.common import lbmp_text, price_text, run, run_json, stamps, write
from tests.support.one_hour import with_columns

ENDS = stamps("2024-07-16 10:05", 3)
CLEAN = price_text(ENDS)
OWN = "Time Stamp,Name,s,n,o\n" + "".join(
    f"2024-07-16 10:00,{zone},6,4,1\n" for zone in "ABCDEFGHIJK"
)


def statuses(*words):
    return run("audit", *words).exit_code, run("audit", *words, "--strict").exit_code


def test_a_pass_needs_no_logs_or_bids(tmp_path):
    path = write(tmp_path, "rtasp.csv", CLEAN)
    assert (run_json("audit", path)["outcome"], statuses(path)) == ("pass", (0, 0))


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"rtasp.csv": with_columns(CLEAN, Status="draft")}, "'Status' went unread"),
        ({"rtasp.csv": CLEAN, "more.csv": "a,b\n1,2\n"}, "more.csv went unread"),
        ({"rtasp.csv": CLEAN.rsplit("\n", 2)[0]}, "with no price for some zone"),
        ({"rtasp.csv": price_text([ENDS[0], *stamps("2024-07-16 10:45", 1)])}, "1 gap"),
    ],
)
def test_what_went_unchecked_makes_it_incomplete(tmp_path, files, doubt):
    for name, text in files.items():
        write(tmp_path, name, text)
    result = tariff.audit(tmp_path)
    assert result.ok and result.verdict.startswith("Incomplete") and doubt in result.verdict
    assert statuses(tmp_path) == (0, 3)


def test_a_column_may_be_ignored_by_name(tmp_path):
    path = write(tmp_path, "rtasp.csv", with_columns(CLEAN, Status="final"))
    assert statuses(path, "--column", "ignore=Status") == (0, 0)


def test_a_day_of_the_period_that_never_arrived(tmp_path):
    with made_up.host(made_up.daily_prices(16)) as url:
        words = ("--reports", "damasp", "--base-url", url, "--to", tmp_path)
        assert statuses("--period", "2024-07-16", *words) == (0, 0)
        assert statuses("--period", "2024-07-16..2024-07-17", *words) == (0, 3)


def test_where_nothing_could_be_checked_the_status_is_2(tmp_path):
    one_zone = "".join(lbmp_text(ENDS, lambda: 40).splitlines(True)[:2])
    assert statuses(write(tmp_path, "realtime_zone.csv", one_zone)) == (2, 2)


def test_own_headings_by_option_or_by_layout(tmp_path):
    path = write(tmp_path, "own.csv", OWN)
    columns = {"spinning": "s", "ten_minute": "n", "thirty_minute": "o"}
    assert tariff.audit(path, columns=columns, market="day_ahead").outcome == "pass"
    layout = {"format": 1, "table": [{"role": "prices", "market": "day_ahead", "columns": columns}]}
    assert (
        tariff.audit([path, write(tmp_path, "rtasp.csv", CLEAN)], layout=layout).outcome == "pass"
    )
    swapped = columns | {"spinning": "o", "thirty_minute": "s"}
    assert tariff.audit(path, columns=swapped, market="day_ahead").outcome == "fail"
