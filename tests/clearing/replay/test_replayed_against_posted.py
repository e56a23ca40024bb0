"""A replay's prices beside NYISO's. The one generator bids $30, so that is every hour's price."""

from fractions import Fraction

import attrs
import pytest

import tariff
from tests.support.claims_and_days import NO_RESERVE, bid_rows, hours_of, load_file, replayed
from tests.support.common import lbmp_text, price_text, write

STEAM = bid_rows(1, {})


def posted(folder, hours=None):
    """Zone J is at $64, and the other ten at $20, so the plain average is $24."""
    by_row = iter(([20] * 9 + [64, 20]) * 24)
    return write(folder, "damlbmp_zone.csv", lbmp_text(hours or hours_of(), by_row.__next__))


def says_plain_average(result):
    return any("plain average" in note for note in result.notes)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return replayed(folder, STEAM, prices=posted(folder))


def test_with_no_zonal_load_each_hour_is_set_beside_the_plain_average(plain):
    expected = [(hour, 30, 24) for hour in hours_of()]
    assert [attrs.astuple(hour) for hour in plain.comparison] == expected
    assert says_plain_average(plain)


def test_zonal_load_weights_the_posted_prices(tmp_path):
    result = replayed(tmp_path, STEAM, {"A": 10, "J": 30, "K": 0}, prices=posted(tmp_path))
    assert result.comparison[0].posted == (10 * 20 + 30 * 64) / 40
    assert not says_plain_average(result)


def weighted(folder, by_zone):
    weights = load_file(folder, by_zone, name="weights.csv")
    return replayed(folder, STEAM, prices=posted(folder), weights=weights)


def test_weights_stand_in_for_zonal_load(tmp_path):
    result = weighted(tmp_path, {"A": 2, "J": 1})
    assert result.comparison[0].posted == Fraction("34.67")  # (2 x 20 + 64) / 3
    assert not says_plain_average(result)


def test_weights_that_are_all_zero_give_the_plain_average(tmp_path):
    assert weighted(tmp_path, {"J": 0}).comparison[0].posted == 24


def test_prices_that_lack_an_hour_are_refused(tmp_path):
    with pytest.raises(tariff.TariffError, match="LBMP for 2019-12-01 23:00"):
        replayed(tmp_path, STEAM, prices=posted(tmp_path, hours_of()[:23]))


def test_with_no_posted_prices_nothing_is_compared(tmp_path):
    result = replayed(tmp_path, STEAM)
    assert (result.comparison, result.miss, says_plain_average(result)) == ((), None, False)
    assert "misses" not in result.verdict and "never evidence of a violation" in result.verdict


def test_the_verdict_adds_the_miss_and_the_mean_posted_price_to_the_runs(plain):
    assert plain.verdict.startswith("SCUC cleared 24 intervals at $30.00")
    assert "by 25.0% of its $24.00 mean" in plain.verdict


@pytest.mark.parametrize(
    ("prices", "miss"),
    [
        ((20, 50), Fraction("0.4286")),  # (10 + 20) / 70
        ((Fraction(1, 2),), 59),
        ((30,), 0),
        ((10, -10), None),
        ((-10,), None),
    ],
)
def test_the_miss_is_a_share_of_a_positive_posted_total_and_misses_do_not_cancel(
    plain, prices, miss
):
    hours = tuple(attrs.evolve(plain.comparison[0], posted=Fraction(each)) for each in prices)
    result = attrs.evolve(plain, comparison=hours)
    assert result.miss == miss
    assert ("misses" in result.verdict) is (miss is not None)


def test_the_json_adds_the_comparison_to_that_of_the_run(plain):
    written = plain.to_json()
    assert (written["run"], len(written["intervals"])) == ("scuc", 24)
    assert (written["verdict"], float(written["miss"])) == (plain.verdict, 0.25)
    assert float(written["comparison"][0]["posted"]) == 24
    assert set(written["assumptions"][0]) == {"name", "value", "meaning"}


def test_the_comparison_is_a_table_beside_those_of_the_run(plain):
    frame = plain.to_polars("comparison")
    assert frame.columns == ["hour_beginning", "replayed", "posted"]
    assert frame.row(0) == (hours_of()[0], 30, 24)
    assert len(plain.to_polars("schedules")) == 24


def test_a_replay_is_shown_by_its_verdict(plain):
    assert repr(plain) == f"<Replay: {plain.verdict}>"


def test_replays_with_the_same_results_are_equal_whatever_case_they_keep(plain):
    assert attrs.evolve(plain, case={}) == plain


def ancillary(folder, hours=None):
    """The West's spinning price is $4 for 18 hours and $12 for six. Every other zone's is $50."""

    def prices(time, zone):
        return (50, 0, 0, 0) if zone != "A" else (4 if time.hour < 18 else 12, 0, 0, 0)

    return write(folder, "damasp.csv", price_text(hours or hours_of(), prices, day_ahead=True))


@pytest.mark.parametrize(("bid", "miss", "flat_wins"), [(5, 60, True), (4, 48, False)])
def test_a_reserve_price_is_set_beside_the_wests_and_a_flat_one(tmp_path, bid, miss, flat_wins):
    rows = bid_rows(1, {"10 Min Spin Cost": bid})
    assume = NO_RESERVE | {"spinning_mw": 5}
    result = replayed(tmp_path, rows, prices=ancillary(tmp_path), assume=assume)
    spinning = result.products[0]
    assert (spinning.product, spinning.posted_mean, spinning.flat_price) == ("spinning", 6, 4)
    assert float(spinning.miss) == pytest.approx(miss / 144, abs=1e-4)
    assert float(spinning.flat_miss) == pytest.approx(6 * 8 / 144, abs=1e-4)
    assert ("does better than the replay for: spinning." in result.verdict) is flat_wins
    assert result.miss is None and len(result.to_polars("products")) == 4


def test_ancillary_prices_of_other_days_are_noted_and_part_of_a_day_is_refused(tmp_path):
    other_day = ancillary(tmp_path, hours_of("2019-12-02"))
    result = replayed(tmp_path, STEAM, prices=[posted(tmp_path), other_day])
    assert [each.product for each in result.products] == ["energy"]
    assert any("for other days" in note for note in result.notes)
    with pytest.raises(tariff.TariffError, match="ancillary prices for 2019-12-01 23:00"):
        replayed(tmp_path, STEAM, prices=ancillary(tmp_path, hours_of()[:23]))
