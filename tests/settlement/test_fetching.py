"""`settle --fetch`, against a server on this machine."""

import pytest

import tariff
from tests.release.made_up import host
from tests.support.common import lbmp_text, price_text, run, run_json, stamps
from tests.support.sheets import AT, DA, DAY_AHEAD_PRICES, REAL_TIME_PRICES, RT, WHEN

HOURS, ENDS = stamps("2024-07-16 00:00", 24, 60), stamps("2024-07-16 00:05", 288)
POSTED = {
    "/DAM_ASP/CSV/2024/07/16/damasp-20240716.csv": price_text(
        HOURS, lambda *_: DAY_AHEAD_PRICES, True
    ),
    "/RT_ASP/CSV/2024/07/16/rtasp-20240716.csv": price_text(ENDS, lambda *_: REAL_TIME_PRICES),
    "/public/csv/realtime/20240716realtime_gen.csv": lbmp_text(ENDS, lambda: 30, {"B": 7}),
    "/RT_LBMP_ZONE/CSV/2024/07/16/realtime_zone-20240716.csv": lbmp_text(ENDS, lambda: 20),
}


@pytest.fixture
def fetching(desk):
    with host({path: text.encode() for path, text in POSTED.items()}) as url:
        yield [
            "settle",
            desk.path,
            "--hold",
            "1h",
            "--fetch",
            "--base-url",
            url,
            "--to",
            desk.folder / "held",
        ]


def held(desk):
    return sorted(path.name for path in desk.folder.glob("held/*/*.csv"))


def test_only_the_book_s_own_days_and_reports_are_fetched(desk, fetching):
    last_hour = {
        name: [rows[0], [*AT[:3], 24, rows[1][4]]] for name, rows in (("DA", DA), ("RT", RT))
    }
    desk.book(last_hour)
    assert run_json(*fetching, "--only", "day-ahead")["totals"]["BESS"]["total"] == "100.00"
    assert held(desk) == ["damasp-20240716.csv"]
    result = run_json(*fetching)
    assert (result["outcome"], result["totals"]["BESS"]["total"]) == ("pass", "28.00")
    assert held(desk) == ["damasp-20240716.csv", "rtasp-20240716.csv"]


@pytest.mark.parametrize(
    ("ptid", "file", "lbmp"), [(7, "realtime_gen", 30), (None, "realtime_zone", 20)]
)
def test_energy_fetches_the_lbmps_that_it_needs(desk, fetching, ptid, file, lbmp):
    desk.book(DA=DA, RT=[[*WHEN, "PTID", "Spin", "directed_mw"], [*AT, ptid, 4, 2]])
    result = run_json(*fetching)
    assert result["totals"]["BESS"]["conversion"] == f"{2 * lbmp}.00"
    assert len(held(desk)) == 3 and any(file in name for name in held(desk))


def test_a_day_that_is_not_posted_is_named(desk, fetching):
    desk.book(DA=[DA[0], ["BESS", "F", "2024-07-18", 18, 10]])
    ran = run(*fetching, "--only", "day-ahead")
    assert ran.exit_code == 2 and "damasp lacks 2024-07-18: it is not posted" in ran.stderr


def test_the_options_of_fetch_need_it(desk):
    assert "--to goes with --fetch" in desk.book(DA=DA, RT=RT).error("--to", desk.folder)


@pytest.mark.parametrize(
    ("fetch", "message"), [("yes", "expected True"), ({"ot": 1}, "option of fetch")]
)
def test_bad_options_are_refused_before_anything_is_fetched(desk, fetch, message):
    with pytest.raises(tariff.TariffError, match=message):
        tariff.settle(desk.path, desk.path, fetch=fetch)
