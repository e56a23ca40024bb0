"""A day cleared again from bids in NYISO's layout."""

import pytest

import tariff
from tests.support import nyiso_files
from tests.support.bid_files import curve, genbids
from tests.support.common import REAL, lbmp_text, real_data, run, run_json, stamps, write

HOURS = stamps("2019-12-01 00:00", 24, 60)
NO_RESERVE = dict.fromkeys(("spinning_mw", "ten_minute_mw", "thirty_minute_mw", "regulation_mw"), 0)
FLEET = [
    {"Masked Gen ID": 1},
    {"Masked Gen ID": 2, "10 Min Spin Cost": ""} | curve((100, -5)),
    {"Masked Gen ID": 3, "Bid SCHD Type Id": 5, "10 Min Spin Cost": "", "Self Commit MW1": 50},
    {"Masked Gen ID": 4, "10 Min Spin Cost": "", "10 Min Non-Synch Cost": 1} | curve((100, 80)),
]


@pytest.fixture
def files(tmp_path):
    times = [f"{1 + (5 + h) // 24:02}DEC2019:{(5 + h) % 24:02}:00:00" for h in range(24)]
    bids = genbids(*(unit | {"Date Time": time} for unit in FLEET for time in times))
    load = "".join(f"{hour:%Y-%m-%d %H:%M},{280 if hour.hour == 17 else 200}\n" for hour in HOURS)
    return write(tmp_path, "genbids.csv", bids), write(
        tmp_path, "load.csv", f"hour_beginning,load_mw\n{load}"
    )


def test_a_made_up_day(files, tmp_path):
    posted = write(tmp_path, "damlbmp_zone.csv", lbmp_text(HOURS, lambda: 40))
    assumed = NO_RESERVE | {"response_percent": 9}
    result = tariff.replay(files[0], "2019-12-01", files[1], prices=posted, assume=assumed)
    assert [hour.replayed for hour in result.comparison] == [30] * 17 + [80] + [30] * 6
    assert float(result.miss) == pytest.approx((23 * 10 + 40) / (24 * 40), abs=1e-4)
    assert "never evidence of a violation" in result.verdict
    result.write_case(tmp_path / "case.json")
    assert tariff.clear(tmp_path / "case.json").cost == result.cost


def test_the_same_day_under_another_edition(files):
    words = [
        "replay",
        files[0],
        "--day",
        "2019-12-01",
        "--load",
        files[1],
        "--compare",
        "draft-dynamic",
    ]
    result = run_json(*words, "--assume", "blocks=no")
    editions = [each["intervals"][0]["edition"] for each in (result, result["compared"])]
    assert editions == ["2019-06", "draft-dynamic"]
    assert {a["name"]: a["value"] for a in result["assumptions"]}["blocks"] is False


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--day", "2019-12-02"], "no load for 2019-12-02 00:00"),
        (["--day", "soon"], "not a date"),
        (["--day", "2019-12-01", "--assume", "ramp=2"], "response_percent"),
    ],
)
def test_what_cannot_be_replayed(files, words, said):
    result = run("replay", files[0], "--load", files[1], *words)
    assert result.exit_code == 2 and said in result.stderr


@real_data
def test_a_real_day():
    folder = REAL / "bids"
    result = tariff.replay(
        [nyiso_files.BIDS, folder / "20210101biddata_ucdata.csv"],
        "2019-12-05",
        folder / "served.csv",
        prices=folder / "20191201damlbmp_zone_csv.zip",
        weights=folder / "zonal-load.csv",
    )
    assert result.miss <= 0.12
    assert not any("is left out" in note for hour in result.intervals for note in hour.notes)


def test_wind_that_bids_only_in_real_time_blows_as_the_rest_does(files):
    later = [
        FLEET[1] | {"Market": "HAM", "Upper Oper Limit": 400},
        FLEET[1] | {"Market": "HAM", "Masked Gen ID": 5},
    ]
    both = [files[0], write(files[0].parent, "later.csv", genbids(*later))]
    first = tariff.replay(both, "2019-12-01", files[1], assume=NO_RESERVE).intervals[0]
    assert first.schedules["5"]["energy_mw"] == 100 * 100 / 400
