"""Whole days, settled here and by a separate calculation in fractions."""

import zipfile
from datetime import timedelta

import pytest

import tariff
from tariff.settlement.payments import calculator
from tariff.tables.files import delimited
from tests.blind import settlement_by_hand
from tests.support.common import REAL, price_text, real_data, stamps, varied, write


def compare(tmp_path, early, late, rounding="hour"):
    """Settle made-up schedules on these price files, here and by hand."""
    prices = settlement_by_hand.read_prices(*early), settlement_by_hand.read_prices(*late)
    ends = sorted({at for at, _ in prices[1]})
    day_ahead = settlement_by_hand.made_up_schedule(
        sorted({(at - 1) // 3600 * 3600 for at in ends}), 1
    )
    real_time = settlement_by_hand.made_up_schedule(ends, 2)
    result = tariff.settle(
        write(tmp_path, "da.csv", settlement_by_hand.as_csv(day_ahead, "hour_beginning")),
        write(tmp_path, "rt.csv", settlement_by_hand.as_csv(real_time, "interval_end")),
        [write(tmp_path, f"prices{i}.csv", text) for i, text in enumerate([*early, *late])],
        rounding=rounding,
        only=None if early else "real_time",
    )
    assert result.totals == settlement_by_hand.totals(day_ahead, real_time, *prices, rounding)
    assert result.findings == ()
    for view in (result.by_day(), result.by_product()):
        assert sum(row["total"] for row in view.values()) == result.total != 0
    return result


@pytest.mark.parametrize("rounding", ["hour", "interval", "day", "never"])
@pytest.mark.parametrize(
    ("day", "hours"), [("2022-03-13", 23), ("2022-11-06", 25), ("2021-07-12", 48)]
)
def test_made_up_days_match_the_separate_calculation(tmp_path, monkeypatch, day, hours, rounding):
    monkeypatch.setattr(delimited, "BLOCK", 20_000)
    monkeypatch.setattr(calculator, "CHUNK", 8)
    ends = stamps(f"{day} 00:05", hours * 12)
    ends = [*ends[:100], ends[99] + timedelta(seconds=17), *ends[101:]]
    early = price_text(stamps(f"{day} 00:00", hours, 60), varied, day_ahead=True)
    result = compare(tmp_path, [early], [price_text(ends, varied)], rounding)
    assert len(result.by_day()) == round(hours / 24)


@real_data
def test_two_real_days_of_both_markets(tmp_path):
    texts = [
        [(REAL / "as-posted" / f"201905{d}{kind}.csv").read_text() for d in (29, 30)]
        for kind in ("damasp", "rtasp")
    ]
    assert compare(tmp_path, *texts).editions == ("2016-06",)


@real_data
@pytest.mark.parametrize("day", ["20221106", "20221224"])
def test_real_balancing(tmp_path, day):
    with zipfile.ZipFile(REAL / "rebuilt" / f"{day[:6]}01rtasp_csv.zip") as archive:
        assert compare(tmp_path, [], [archive.read(f"{day}rtasp.csv").decode()]).ok
