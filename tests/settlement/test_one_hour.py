"""One small hour, changed in one way at a time."""

from fractions import Fraction

import polars as pl
import pytest

import tariff
from tests.support.common import price_text, run, run_json, write
from tests.support.one_hour import DAY_AHEAD, EARLY, ENDS, LATE, REAL_TIME, one_hour


def drop(text, part):
    return "".join(line for line in text.splitlines(keepends=True) if part not in line)


def totals(*words):
    return list(run_json(*words)["totals"]["U"].values())


def test_one_hour(tmp_path):
    assert totals(*one_hour(tmp_path)) == ["60.00", "60.00", "120.00"]
    assert totals(*one_hour(tmp_path, late=None), "--only", "day-ahead") == [
        "60.00",
        "0.00",
        "60.00",
    ]
    assert totals(*one_hour(tmp_path, early=None), "--only", "real-time") == [
        "0.00",
        "60.00",
        "60.00",
    ]


@pytest.mark.parametrize(
    ("held", "paid"), [("10.0005", "0.02"), ("9.9995", "-0.02"), ("10.000499999999999999", "0.01")]
)
def test_half_a_cent_rounds_away_from_zero(tmp_path, held, paid):
    assert totals(*one_hour(tmp_path, real_time=REAL_TIME.replace(",12,", f",{held},")))[1] == paid


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"early": None},
            "row 2: no Day-Ahead spinning price in zone F for 'U' in the hour beginning 2022",
        ),
        (
            {"late": drop(LATE, "10:20:00")},
            "real-time spinning price in zone F for 'U' in the interval ending 2022-03-01 10:20",
        ),
        (
            {"late": None, "real_time": drop(REAL_TIME, "U,F")},
            "hour beginning 2022-03-01 10:00 EST, which has no real-time price",
        ),
        (
            {"real_time": drop(REAL_TIME, "10:20")},
            "no real-time row for the interval ending 2022-03-01 10:20 EST",
        ),
        (
            {"real_time": REAL_TIME.replace("U,", "V,")},
            "'U' is scheduled for the hour beginning 2022-03-01 10:00 EST",
        ),
        ({"real_time": REAL_TIME.replace("10:20", "10:15")}, "row 4 and"),
        (
            {"day_ahead": DAY_AHEAD + DAY_AHEAD.splitlines()[1]},
            "two rows for one resource and hour",
        ),
        ({"day_ahead": DAY_AHEAD.replace("10:00", "10:30")}, "is not on the hour"),
        ({"day_ahead": DAY_AHEAD.replace(",10,", ",-10,")}, "row 2: spinning_mw '-10' is negative"),
        ({"day_ahead": DAY_AHEAD.replace(",10,", ",,")}, "row 2: spinning_mw is empty"),
        (
            {"day_ahead": DAY_AHEAD.replace(",F,", ",J,")},
            "is not the zone that an earlier row gives",
        ),
        (
            {"day_ahead": DAY_AHEAD.replace("2022-03-01 10", "2022-11-06 01")},
            "comes twice that night",
        ),
        ({"day_ahead": DAY_AHEAD.replace("2022", "2015")}, "--edition"),
        (
            {
                "day_ahead": DAY_AHEAD.replace("_mw\n", "_mw,regulation_mw\n").replace(
                    ",0\n", ",0,5\n"
                )
            },
            "has no regulation_mw column",
        ),
        (
            {"late": LATE + LATE.splitlines()[6].replace("30.00", "31.00")},
            "because these rows conflict",
        ),
        (
            {"late": LATE.replace("10:20:00", "10:18:00").replace(":00,EST", ",EST")},
            "lost their seconds",
        ),
        (
            {"late": drop(LATE, "10:05:00"), "real_time": drop(REAL_TIME, "10:05")},
            "has no known length",
        ),
        ({"real_time": REAL_TIME.replace(",12,", f",{10**14}.{'1' * 23},")}, "128 bits"),
    ],
)
def test_what_cannot_be_settled_is_named(tmp_path, files, message):
    result = run(*one_hour(tmp_path, **files))
    assert result.exit_code == 2 and message in result.stderr


def test_missing_rows_are_zero_only_on_request(tmp_path):
    words = one_hour(tmp_path, real_time=drop(REAL_TIME, "10:20"))
    assert totals(*words, "--missing-is-zero")[1] == "30.00"  # 11 intervals at $5, one at -$25
    words = one_hour(tmp_path, real_time=drop(REAL_TIME, "U,F"))
    assert totals(*words, "--missing-is-zero")[1] == "-300.00"


def test_an_hour_without_an_award_is_all_balancing_and_is_said_to_be(tmp_path):
    document = run_json(*one_hour(tmp_path, day_ahead=drop(DAY_AHEAD, "U,F"), early=None))
    assert document["totals"]["U"]["total"] == "360.00"
    assert any("no Day-Ahead row" in line for line in document["unchecked"])


def test_an_hour_that_the_prices_end_in_is_a_data_finding(tmp_path):
    document = run_json(
        *one_hour(tmp_path, real_time=drop(REAL_TIME, "11:00"), late=drop(LATE, "11:00:00"))
    )
    assert [finding["kind"] for finding in document["findings"]] == ["data"]
    assert document["totals"]["U"]["balancing"] == "55.00"


@pytest.mark.parametrize(("lifted", "paid", "findings"), [("K", "60.00", 12), ("JK", "260.00", 0)])
def test_long_island_gets_the_southeastern_price_or_shared_scarcity(
    tmp_path, lifted, paid, findings
):
    late = price_text(ENDS, lambda time, zone: (130, 104, 101) if zone in lifted else (30, 4, 1))
    words = one_hour(
        tmp_path, DAY_AHEAD.replace(",F,", ",K,"), REAL_TIME.replace(",F,", ",K,"), late=late
    )
    document = run_json(*words, status=int(bool(findings)))
    assert document["totals"]["U"]["balancing"] == paid
    assert [finding["section"] for finding in document["findings"]] == ["15.4.4.2"] * findings


def test_regulation(tmp_path):
    day_ahead = DAY_AHEAD.replace("_mw\n", "_mw,regulation_mw\n").replace("10,0,0\n", "0,0,0,10\n")
    real_time = REAL_TIME.replace("_mw\n", "_mw,regulation_mw,movement_mw,performance_index\n")
    words = one_hour(tmp_path, day_ahead, real_time.replace("12,0,0\n", "0,0,0,15,20,0.9\n"))
    # 10 x $8; 5 x $12; 12 x 20 x $0.25 x 0.9; -0.1 x 1.1 x 15 x $12.
    assert totals(*words) == ["80.00", "60.00", "54.00", "-19.80", "174.20"]
    in_percent = one_hour(tmp_path, day_ahead, real_time.replace("12,0,0\n", "0,0,0,15,20,90%\n"))
    assert totals(*in_percent)[-1] == "174.20"
    assert totals(*words, "--payment-scaling-factor", "0.5")[2:4] == ["48.00", "-39.60"]


def test_each_explanation_adds_up_to_its_line():
    document = run_json(
        "settle",
        "--example",
        "--explain",
        "UNIT 1",
        "2024-07-16 17:00",
        "--by",
        "resource,hour,product,settlement",
    )
    lines = {
        (x["product"], x["settlement"]): Fraction(x["amount"])
        for x in document["lines"]
        if (x["resource"], x["hour_beginning"][11:13]) == ("UNIT 1", "17")
    }
    explained = {(e["product"], e["settlement"]): e for e in document["explanation"]}
    assert {
        key: Fraction(e["amount"]) for key, e in explained.items() if e["amount"] != "0"
    } == lines
    balancing = explained["spinning", "balancing"]
    assert balancing["section"] == "15.4.6.3"
    assert [term["inputs"]["seconds"] for term in balancing["terms"][3:7]] == [
        "300",
        "102",
        "198",
        "300",
    ]


def test_floats_in_a_frame_are_read_by_their_shortest_repr(tmp_path):
    frame = pl.read_csv(DAY_AHEAD.encode()).with_columns(spinning_mw=0.1 + 0.2, ten_minute_mw=0.1)
    result = tariff.settle(
        frame, None, write(tmp_path, "p.csv", EARLY), only="day_ahead", rounding="never"
    )
    assert result.total == Fraction("0.30000000000000004") * 6 + Fraction("0.4")


def test_names_that_look_the_same_are_one_resource(tmp_path):
    files = (
        DAY_AHEAD.replace("U,", "\xc9T\xa01,").encode("cp1252"),
        REAL_TIME.replace("U,", "E\u0301T 1,"),
    )
    assert list(run_json(*one_hour(tmp_path, *files))["totals"]) == ["\xc9T 1"]


@pytest.mark.parametrize("hudson", [(37, 4, 1), None])
def test_long_island_is_paid_the_price_that_the_finding_names(tmp_path, hudson):
    late = price_text(ENDS, lambda time, zone: {"G": hudson, "K": (39, 4, 1)}.get(zone, (30, 4, 1)))
    words = one_hour(
        tmp_path, DAY_AHEAD.replace(",F,", ",K,"), REAL_TIME.replace(",F,", ",K,"), late=late
    )
    assert run_json(*words, status=1)["totals"]["U"]["balancing"] == "60.00"


def test_rows_missing_from_an_hour_without_an_award_are_a_data_finding(tmp_path):
    words = one_hour(tmp_path, drop(DAY_AHEAD, "U,F"), drop(REAL_TIME, "10:20"))
    (finding,) = run_json(*words)["findings"]
    assert finding["kind"] == "data" and "1 of this hour's intervals" in finding["message"]
    assert run_json(*words, "--missing-is-zero")["findings"] == []


@pytest.mark.parametrize(
    ("limit", "left_out"), [(1, ["2 more hours"]), (2, ["1 more hour"]), (3, [])]
)
def test_partial_hours_past_the_limit_are_counted(tmp_path, monkeypatch, limit, left_out):
    monkeypatch.setattr("tariff.settlement.payments.missing_intervals.MAX_FINDINGS", limit)
    header, *rows = drop(REAL_TIME, "10:20").splitlines()
    three = [row.replace("U,", f"{name},") for name in "UVW" for row in rows]
    result = run_json(*one_hour(tmp_path, drop(DAY_AHEAD, "U,F"), "\n".join([header, *three])))
    assert [finding["resource"] for finding in result["findings"]] == list("UVW"[:limit])
    notes = [note for note in result["unchecked"] if "not listed" in note]
    assert [note.split(" with ")[0] for note in notes] == left_out


def test_lost_seconds_are_noticed_in_any_spelling(tmp_path):
    late = (
        LATE.replace("10:20:00", "10:18:00")
        .replace(":00,EST", ",EST")
        .replace("03/01/2022", "2022-03-01")
    )
    assert "lost their seconds" in run(*one_hour(tmp_path, late=late)).stderr
