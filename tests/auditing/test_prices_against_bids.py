"""Made-up prices beside a made-up market's bids, on 19 July 2022, when the multiplier is 8."""

from datetime import UTC
from fractions import Fraction

import polars as pl
import pytest

import tariff
from tests.support import nyiso_files
from tests.support.audits import EVERY, at, audit, day_ahead, real_time, regulation, says
from tests.support.bid_files import genbids
from tests.support.common import REAL, real_data, run, write

USUAL = ((5, "0.10"), (9, "0.30"))  # each regulator's capacity and movement bids


def hour_of_bids(hour, regulators=USUAL, market="HAM", generators=200, **cells):
    """The first generators offer 100 MW of regulation each. All have a limit of 100 MW."""
    stamp = f"{at(hour).astimezone(UTC):%d%b%Y:%H:%M:%S}".upper()
    rows = [
        {"Masked Gen ID": number, "Date Time": stamp, "Market": market, **cells}
        for number in range(generators)
    ]
    for row, (capacity, movement) in zip(rows, regulators, strict=False):
        row |= {"Regulation MW": 100, "Regulation Cost": capacity}
        row["Regulation Movement Cost"] = movement
    return rows


def bids(*hours):
    return {"genbids.csv": genbids(*(row for hour in hours for row in hour))}


def at_1605(tmp_path, capacity, movement, offers=None):
    prices = real_time({"16:05": regulation(capacity, movement)})
    return audit(tmp_path, prices | bids(offers or hour_of_bids("16:00")))


@pytest.mark.parametrize(("capacity", "movement"), [(5, 0.1), (7, 0.1), (9, 0.3), (522.6, 0.3)])
def test_prices_that_some_resource_could_have_set_pass(tmp_path, capacity, movement):
    result = at_1605(tmp_path, capacity, movement)
    assert result.outcome == "pass"
    assert "regulation prices against the bids in 1 interval (15.3.5.1)" in result.checked


@pytest.mark.parametrize(
    ("capacity", "movement", "words"),
    [
        (9, 0.13, "$0.13, which no resource bid for that hour. The nearest bid is $0.10"),
        (9, 0, "$0.00, which no resource bid"),
        (
            8.99,
            0.3,
            "is $8.99, but each resource that bid the $0.30 movement price asked at least $9",
        ),
        (0, 0.1, "asked at least $5.00"),
    ],
)
def test_a_miss_is_a_violation_that_mitigation_could_explain(tmp_path, capacity, movement, words):
    (finding,) = at_1605(tmp_path, capacity, movement).findings
    assert (finding.kind, finding.section, finding.time) == ("violation", "15.3.5.1", at("16:05"))
    assert words in finding.message and "Mitigation" in finding.message


def test_two_zeros_are_a_pickup_and_are_not_called_checked(tmp_path):
    result = at_1605(tmp_path, 0, 0)
    assert result.ok and not says(result.checked, "against the bids")


def test_a_bid_with_no_mw_and_a_day_ahead_bid_set_no_real_time_price(tmp_path):
    offers = hour_of_bids("16:00", (*USUAL, (1, "0.20")))
    offers[2]["Regulation MW"] = 0
    assert not at_1605(tmp_path, 9, 0.2, offers + hour_of_bids("16:00", [(1, "0.20")], "DAM")).ok


def test_only_the_interval_that_ends_on_the_hour_may_take_either_hours_bids(tmp_path):
    offers = bids(hour_of_bids("16:00"), hour_of_bids("17:00", [(5, "0.20")]))
    ends = ["16:55", "17:00", "17:05"]
    for movement, wrong in ((0.1, "17:05"), (0.2, "16:55")):
        prices = real_time(dict.fromkeys(ends, regulation(5, movement)))
        assert [finding.time for finding in audit(tmp_path, prices | offers).findings] == [
            at(wrong)
        ]


def test_an_interval_whose_bids_are_absent_is_named_and_accuses_no_one(tmp_path):
    prices = real_time(dict.fromkeys(["17:00", "17:05"], regulation(5, 0.2)))
    result = audit(tmp_path, prices | bids(hour_of_bids("16:00")))
    assert result.ok and says(result.unchecked, "in 2 intervals that have none")


PARTIAL = {
    "few generators": hour_of_bids("16:00", generators=199),
    "one file twice": hour_of_bids("16:00", generators=150) * 2,
    "little capacity": hour_of_bids("16:00", **{"Upper Oper Limit": 74}),
    "no regulation": hour_of_bids("16:00", ()),
    "an hour thinner than its day": [
        *hour_of_bids("16:00"),
        *(row for hour in range(10) for row in hour_of_bids(f"{hour:02}:00", generators=230)),
    ],
    "rows lost here and there": [
        *hour_of_bids("15:00", generators=220),
        *hour_of_bids("16:00", generators=210),
        *hour_of_bids("17:00", generators=220),
    ],
    "a thin month": hour_of_bids("16:00") + hour_of_bids("2022-07-02 16:00", generators=20),
}


@pytest.mark.parametrize("name", PARTIAL)
def test_partial_bids_accuse_no_one_and_earn_no_pass(tmp_path, name):
    result = at_1605(tmp_path, 9, 0.2, PARTIAL[name])
    assert (result.outcome, result.findings) == ("incomplete", ())
    assert says(result.caveats, "of 1 interval, but the bids look partial")


def test_a_price_that_fits_partial_bids_is_checked(tmp_path):
    result = at_1605(tmp_path, 5, 0.1, hour_of_bids("16:00", generators=3))
    assert result.outcome == "pass" and says(result.checked, "against the bids in 1 interval")


def test_a_wrong_price_that_lasts_is_no_milder_though_it_was_bid_at_another_time(tmp_path):
    earlier = hour_of_bids("09:00", [(1, "0.20")], "DAM", 1, **{"Masked Gen ID": "elsewhere"})
    prices = real_time({f"16:{5 * n:02}": regulation(9, 0.2) for n in range(1, 12)})
    assert len(audit(tmp_path, prices | bids(hour_of_bids("16:00"), earlier)).findings) == 11


def test_bids_with_no_column_for_movement_accuse_no_one(tmp_path):
    lines = genbids(*hour_of_bids("16:00")).splitlines()
    cut = {"genbids.csv": "".join(f"{line.rpartition(',')[0]}\n" for line in lines)}
    result = audit(tmp_path, real_time({"16:05": regulation(9, 0.2)}) | cut)
    assert result.outcome == "incomplete" and not says(result.checked, "regulation offers")


def day_ahead_hour(tmp_path, prices, regulators=USUAL, **cells):
    offers = bids(hour_of_bids("16:00", regulators, "DAM", **cells))
    return audit(tmp_path, day_ahead({"16:00": dict.fromkeys(EVERY, prices)}) | offers)


@pytest.mark.parametrize(
    ("price", "on_step", "short"),
    [
        (22.6, 25, 1),  # 22.60 + 8 x 0.30
        (524.2, 525, 1),  # 524.20 + 8 x 0.10
        (22.61, None, 0),  # 23.41 or 25.01, so it may not be short
        (24.5, None, 1),  # at least 25.30
        (6, None, 0),
    ],
)
def test_movement_bids_show_a_day_ahead_regulation_shortage(tmp_path, price, on_step, short):
    result = day_ahead_hour(tmp_path, (6, 4, 1, price))
    assert result.findings == ()
    assert result.to_polars("shadow_prices")["regulation"].to_list() == [on_step]
    assert result.intervals_short["regulation"] == short
    steps = [
        (s.price, s.day_ahead_hours) for s in result.shortages if s.requirement == "Regulation"
    ]
    assert steps == ([(on_step, 1)] if on_step else [])


def test_a_resource_that_asks_more_than_the_price_is_not_marginal(tmp_path):
    result = day_ahead_hour(tmp_path, (6, 4, 1, 22.6), [(5, "0.10"), (23, "0.30")])
    assert result.intervals_short["regulation"] == 0


@pytest.mark.parametrize(
    ("prices", "equal"),
    [
        ((6, 4, 1, 9), {"spinning", "regulation"}),
        ((7, 6, 1, 6), set()),  # $6 was bid only for spinning reserve
        ((6, 6, 6, 8), {"spinning", "ten_minute", "thirty_minute"}),
    ],
)
def test_each_day_ahead_price_is_set_beside_the_bids(tmp_path, prices, equal):
    result = day_ahead_hour(tmp_path, prices, **{"10 Min Spin Cost": 6})
    assert [(match.price, "".join(match.zones)) for match in result.bid_matches] == [
        (price, EVERY) for price in prices
    ]
    assert {match.product for match in result.bid_matches if match.equals_a_bid} == equal
    assert result.outcome == "pass" and len(result.to_polars("bid_matches")) == 4


def test_partial_day_ahead_bids_show_nothing(tmp_path):
    result = day_ahead_hour(tmp_path, (6, 4, 1, 22.6), generators=30)
    assert not result.bid_matches and "regulation" not in result.intervals_short
    assert says(result.unchecked, "in 1 hour whose bids are absent or look partial")


def test_the_terminal_and_the_report_give_the_matches_and_the_limit_of_an_audit(tmp_path):
    day_ahead_hour(tmp_path, (6, 4, 1, 9), **{"10 Min Spin Cost": 6})
    page = tmp_path / "audit.html"
    printed = run("audit", tmp_path, "--report", page).stdout
    for text in (" ".join(printed.split()), page.read_text()):
        assert "spinning: 1 of 1 price (100%)" in text
        assert "almost none in a whole shadow price" in text


@real_data
def test_real_prices_fit_their_bids_and_moved_ones_mostly_do_not(tmp_path):
    archive = REAL / "bids" / "20191201rtasp_csv.zip"
    clean = tariff.audit([archive, REAL / "bids" / "20191201-20191208damasp.csv", nyiso_files.BIDS])
    assert clean.outcome == "pass"
    short = {s.price: s.day_ahead_hours for s in clean.shortages if s.requirement == "Regulation"}
    assert short[525] == 1 and short[25] > 0  # $524.22, and $21.10 or $21.75

    prices = pl.concat(pl.read_csv(data) for data in nyiso_files.members(archive))
    movement = pl.col("NYCA Regulation Movement ($/MW)")
    cents = pl.Series([2, -2, 3, -3, 4, -4, 5, -5] * (len(prices) // 88)).repeat_by(11).explode()
    cents = pl.when(movement < 0.05).then(cents.abs()).otherwise(cents)
    moved = prices.with_columns((movement + cents / 100).round(2))
    result = tariff.audit([write(tmp_path, "rtasp.csv", moved.write_csv()), nyiso_files.BIDS])
    assert Fraction(len(result.findings), result.intervals) >= Fraction(85, 100)
