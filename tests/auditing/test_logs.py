"""Prices beside NYISO's logs, regulation's shadow price, and time in shortage."""

from datetime import date, timedelta
from fractions import Fraction

import polars as pl
import pytest

import tariff
from tests.support import nyiso_files
from tests.support.common import REAL, lbmp_text, price_text, real_data, run_json, stamps, write

ENDS = stamps("2022-07-19 16:05", 24)
START, END = "NYISO has initiated reserve pick-up.", "NYISO has terminated reserve pick-up."
STORM, CALM = (f"**System {w} operating in thunderstorm alert.**" for w in ("now", "no longer"))
CALL = "SCR resources have been activated in zones {} starting at 16:00 and ending at 18:00."


def events(*lines):
    rows = (f'"07/19/2022 {clock}","{text}"\r\n' for clock, text in lines)
    return {"20220719RealTimeEvents.csv": f'"Timestamp","Message"\r\n{"".join(rows)}'}


def messages(*texts, day=19):
    rows = (f'"{day}-Jul-2022 10:36",""{text}""\n' for text in texts)
    return {f"202207{day}OperMessages.csv": f"Insert Time, Message\n{''.join(rows)}"}


def audit(tmp_path, prices, logs=None, ends=ENDS, **options):
    for name, text in {"rtasp.csv": price_text(ends, prices), **(logs or {})}.items():
        write(tmp_path, name, text)
    return tariff.audit(tmp_path, **options)


def found(result, kind="violation"):
    return [(f.section, f"{f.time:%H:%M}") for f in result.findings if f.kind == kind]


def usual(time, zone):
    return 6, 4, 1, 8, 0


@pytest.mark.parametrize(
    ("lines", "wrong"),
    [
        ([("16:10:00", START), ("16:20:00", END)], ["16:15", "16:20"]),
        ([("16:10:01", START), ("16:20:01", END), ("16:20:01", END)], ["16:15", "16:20"]),
        ([("16:11:00", START), ("16:24:00", END)], ["16:20"]),
        ([("16:10", START), ("16:20", END)], ["16:20"]),
        ([("16:05:00", START), ("16:10:00", START), ("16:15:00", END)], ["16:15"]),
        ([("16:10:00", START)], []),
        ([("16:20:00", END)], []),
        ([("16:10:00", START), ("17:20:00", END)], []),
    ],
)
def test_regulation_is_free_in_a_pickup(tmp_path, lines, wrong):
    result = audit(tmp_path, usual, events(*lines))
    assert found(result) == [("15.3.8", clock) for clock in wrong]
    assert wrong or any("1 pickup went unchecked" in line for line in result.caveats)


def test_two_pickups_that_have_lost_the_lines_between_them(tmp_path):
    breaks = [ENDS[1] + timedelta(seconds=s) for s in (40, 200, 410, 700)]
    log = events(("16:10:40", START), ("16:21:40", END))
    assert audit(tmp_path, usual, log, sorted(ENDS + breaks)).ok


@pytest.mark.parametrize(
    ("zones", "calls", "wrong"), [("GHIJK", [], 2), ("J", [], 2), ("GHIJK", ["G, H, I, J, K"], 0)]
)
def test_a_requirement_of_nothing_has_no_price(tmp_path, zones, calls, wrong):
    logs = events(("16:10:00", STORM), ("16:25:00", CALM)) | messages(
        "Fine.", *map(CALL.format, calls)
    )
    result = audit(tmp_path, lambda t, z: (16, 14, 11) if z in zones else (6, 4, 1), logs)
    assert [clock for _, clock in found(result)] == ["16:15", "16:20"][:wrong]


@pytest.mark.parametrize(
    ("logs", "kind", "said"),
    [
        (messages(CALL.format("J, K")), "scarcity", "A listed activation covers it"),
        (messages(f"TDRP {CALL.format('J, K')}"), "violation", "No listed"),
        (
            messages(f"A Day-Ahead Advisory has been given: {CALL.format('J, K')}"),
            "violation",
            "No",
        ),
        (messages("Prices are correct."), "violation", "No listed"),
        (messages(), "violation", "No listed"),  # a header alone is a quiet day
        (messages("Prices are correct.", day=18), "scarcity", "can confirm"),
        (messages("The SCR event goes on."), "scarcity", "can confirm"),
    ],
)
def test_a_log_speaks_for_its_own_days(tmp_path, logs, kind, said):
    result = audit(tmp_path, lambda t, z: (206, 204, 201) if z in "JK" else (6, 4, 1), logs)
    assert {(f.kind, said in f.message) for f in result.findings} == {(kind, True)}


def test_reserved_and_corrected_hours_are_marked(tmp_path):
    where = "in the July 19, 2022 Real-Time Market."
    logs = messages(f"NYISO is reserving HB 15, 16, and 17 {where}\nAll else is correct.")
    later = (
        f"NYISO has corrected prices in HB 16 {where} NYISO is releasing prices in HB 17 {where}"
    )
    result = audit(tmp_path, usual, logs | messages(later, day=21))
    marks = [(hour.hour_beginning.hour, hour.status) for hour in result.marked_hours]
    assert marks == [(16, "corrected"), (17, "released")]
    assert [f.check for f in result.findings] == ["corrected hour"]


def test_a_log_line_with_no_time_is_refused(tmp_path):
    with pytest.raises(tariff.TariffError, match="RealTimeEvents.csv, row 2"):
        audit(tmp_path, usual, events(("soon", START)))


@pytest.mark.parametrize(
    ("day", "capacity", "options", "step"),
    [
        ("2022-07-19", 517, {}, 525),
        ("2020-07-19", 512, {}, 525),
        ("2021-09-02", 517, {}, 525),
        ("2021-09-02", 762, {}, 775),
        ("2022-07-19", 765, {"multiplier": 10}, 775),
        ("2022-07-19", 770, {}, None),
    ],
)
def test_regulation_s_shadow_price(tmp_path, day, capacity, options, step):
    ends = stamps(f"{day} 10:05", 1)
    result = audit(tmp_path, lambda t, z: (6, 4, 1, capacity, 1), None, ends, **options)
    assert [(s.shadow_price, s.price) for s in result.shortages] == [
        ("regulation", step)
    ] * result.ok
    assert found(result) == ([] if step else [("15.3.7", "10:05")])


def test_a_multiplier_that_fits_better_is_named(tmp_path):
    result = audit(tmp_path, lambda t, z: (6, 4, 1, 525 - 13 * t.minute / 10, t.minute / 10))
    assert "--multiplier 13" in result.verdict
    own = write(tmp_path, "own.toml", "format = 1\n[[movement_multiplier]]\nvalue = 13\n")
    assert tariff.audit(tmp_path, values=own).shortages[0].intervals == 24


def test_a_price_between_two_steps_is_a_shortage(tmp_path):
    prices = dict(zip(ENDS, (39.99, 40, 70, 100, 750), strict=False))
    result = audit(tmp_path, lambda t, z: [prices.get(t, 0)] * 3)
    assert result.intervals_short["SP1"] == 4
    assert abs(result.time_short[0].share - Fraction(4, 24)) < 1e-6
    ranges = [(s.price, s.least_short_mw, s.most_short_mw) for s in result.shortages]
    assert ranges == [(40, 0, 200), (100, 200, 325), (750, 655, 2620)]
    assert [(s.least_short_mw, s.most_short_mw) for s in result.between_steps] == [(200, 200)]
    assert result.to_pandas("shadow_prices")["SP1"].max() == 750
    assert result.to_polars("time_short_by_month")["month"][0] == date(2022, 7, 1)


def test_what_changed_between_two_versions(tmp_path):
    old = write(tmp_path, "old.csv", price_text(ENDS))
    new = price_text(ENDS, lambda t, z: (7 if t == ENDS[2] else 6, 4, 1))
    changes = run_json("audit", write(tmp_path, "new.csv", new), "--earlier", old)["changes"]
    assert {(c["time"][11:16], c["price"], c["before"], c["after"]) for c in changes} == {
        ("16:15", "spinning", "6", "7")
    }
    assert len(changes) == 11


def test_a_flipped_congestion_sign_is_named(tmp_path):
    text = lbmp_text(ENDS[:2], lambda: 30).replace("61761,30.00,0,0", "61761,40.00,0,10")
    result = tariff.audit(write(tmp_path, "realtime.csv", text))
    assert result.ok and "sign looks flipped" in result.verdict
    assert not tariff.audit(write(tmp_path, "realtime.csv", text.replace(",10", ",-10", 1))).ok
    frame = pl.read_csv(text.encode()).rename({"Marginal Cost Congestion ($/MWHr)": "Congestion"})
    assert tariff.audit(frame).findings == ()


def test_the_verdict_owns_up(tmp_path):
    hour = stamps("2024-07-16 01:00", 1)
    alone = tariff.audit(write(tmp_path, "p.csv", lbmp_text(hour, lambda: 9, {"WEST": 61752})))
    assert (
        alone.verdict.startswith("Incomplete: nothing could be checked")
        and "the guess" in alone.verdict
    )
    assert "the guess" not in tariff.audit(tmp_path, market="real_time").verdict
    ends = stamps("2024-07-16 00:05", 3) + stamps("2024-07-16 00:30", 4, 15)
    unfinished = tariff.audit(write(tmp_path, "p.csv", lbmp_text(ends, lambda: 9)))
    assert unfinished.intervals == 3 and "look advisory" in unfinished.verdict


@pytest.mark.parametrize(
    ("name", "said"),
    [("20240716hamlbmp_zone.csv", "hour-ahead"), ("20240716rtlbmp_zone.csv", "averages")],
)
def test_prices_that_nobody_is_paid(tmp_path, name, said):
    path = write(tmp_path, name, lbmp_text(stamps("2024-07-16 01:00", 2, 60), lambda: 9))
    write(tmp_path, "notes.txt", "beside it")
    for given in (path, tmp_path):
        with pytest.raises(tariff.TariffError, match=said):
            tariff.audit(given)
        with pytest.raises(tariff.TariffError, match=said):
            tariff.settle(path, path, given)
    assert any(said in line for line in audit(tmp_path, usual).unchecked)


@real_data
def test_july_2022_with_its_logs(tmp_path):
    result = tariff.audit([nyiso_files.JULY, REAL / "logs"])
    confirmed = [f for f in result.findings if "activation covers it" in f.message]
    assert result.ok and [f.zones for f in confirmed] == [("F",)] * 24

    def planted(stamp, zones, columns):
        for index, data in enumerate(nyiso_files.members(nyiso_files.JULY)):
            frame = pl.read_csv(data)
            rows = (pl.col("Time Stamp") == stamp) & pl.col("PTID").is_in(zones)
            frame = frame.with_columns(pl.col(columns) + 3 * rows)
            frame.write_csv(tmp_path / f"202207{index + 1:02}rtasp.csv", float_precision=2)
        return found(tariff.audit([tmp_path, REAL / "logs"]))

    state = list(range(61752, 61763))
    assert planted("07/06/2022 16:00:38", state, "^.*Capacity.*$") == [("15.3.8", "16:00")]
    assert planted("07/25/2022 12:00:00", state[6:], "^.* Min .*$") == [("15.4.7(m)", "12:00")]


@real_data
def test_the_shortages_of_2022():
    result = tariff.audit(nyiso_files.YEAR)
    steps = {s.price: s.intervals for s in result.shortages if s.shadow_price == "regulation"}
    assert (steps[525], steps[775], result.caveats) == (236, 142, ())
    short = {"SP1": 1148, "SP2": 58, "SP5": 121, "SP6": 2287, "SP11": 1025, "regulation": 11879}
    assert short.items() <= result.intervals_short.items()


def test_two_alerts_that_have_lost_the_lines_between_them(tmp_path):
    log = events(("07:30:00", STORM), ("20:15:00", CALM))
    result = audit(tmp_path, lambda t, z: (16, 14, 11) if z >= "G" else (6, 4, 1), log)
    assert result.ok and "may be two" in result.findings[0].message


def test_versions_with_nothing_in_common_are_refused(tmp_path):
    old = write(tmp_path, "old.csv", price_text(stamps("2022-07-18 16:05", 2)))
    with pytest.raises(tariff.TariffError, match="no hour in common"):
        tariff.audit(write(tmp_path, "new.csv", price_text(ENDS)), earlier=old)
