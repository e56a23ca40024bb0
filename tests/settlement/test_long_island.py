"""Long Island is paid the Southeastern price (15.4.4.2)."""

from fractions import Fraction

import pytest

from tests.support.small_settlements import (
    DAY,
    HOURLY,
    at,
    ends_of,
    held,
    hourly_prices,
    interval_prices,
    settle,
    sold,
)

ELSEWHERE = sold("V", spinning_mw=1, ten_minute_mw=0, thirty_minute_mw=0)


def posted(island, when=None, **span):
    """The usual Day-Ahead prices, but for LONGIL's in one hour or in all."""

    def price(time, zone):
        return island if zone == "K" and when in (None, time) else (6, 4, 1)

    return hourly_prices(price, **span)


def on_the_island(hour=10, day=DAY):
    return sold("U", hour, day, zone="K", spinning_mw=100, ten_minute_mw=10, thirty_minute_mw=1)


@pytest.mark.parametrize(
    ("island", "paid", "findings"),
    [
        ((6.01, 4, 1), "642", 0),
        ((5.99, 4, 1), "640", 0),
        ((6.02, 4, 1), "641", 1),
        ((5.98, 4, 1), "641", 1),
        ((6, 4.02, 1), "641", 1),
        ((6, 4, 0.98), "641", 1),
        ((2, 3, 5), "641", 1),
    ],
)
def test_a_price_more_than_a_cent_from_the_mainland_s_is_replaced(island, paid, findings):
    result = settle(on_the_island(), prices=posted(island))
    assert (result.total, len(result.findings)) == (Fraction(paid), findings)


def test_the_finding_is_for_the_hour_and_says_which_price_was_used():
    rows = ELSEWHERE + on_the_island(9) + on_the_island(10) + on_the_island(11)
    result = settle(rows, prices=posted((9, 4, 1), at("10:00")))
    (finding,) = result.findings
    assert (finding.time, finding.market, finding.zones) == (at("10:00"), "day_ahead", ("K",))
    assert finding.message.endswith("The mainland's is used here.")
    assert (result.ok, result.totals["U"]["total"]) == (False, 3 * 641)


def test_a_wrong_price_that_nobody_was_paid_is_not_reported():
    rows = ELSEWHERE + on_the_island(9) + on_the_island(11)
    assert settle(rows, prices=posted((9, 4, 1), at("10:00"))).findings == ()


def test_an_interval_that_ends_on_the_hour_is_reported_with_the_hour_before():
    def price(time, zone):
        return (39 if zone == "K" and time in (at("11:00"), at("11:05")) else 30, 4, 1)

    awards, rows = sold(zone="K", spinning_mw=10), held(zone="K", spinning_mw=12)
    result = settle(awards, rows, [HOURLY, interval_prices(price=price)])
    assert [(f.time, f.market) for f in result.findings] == [(at("11:00"), "real_time")]
    assert result.total == 120


@pytest.mark.parametrize(("hour", "day", "findings"), [(23, "2022-11-06", 1), (0, "2022-11-07", 0)])
def test_rounding_by_day_reports_up_to_the_last_hour_of_the_longest_day(hour, day, findings):
    prices = posted((9, 4, 1), at(f"{hour:02}:00", day), first="2022-11-06 23:00")
    result = settle(on_the_island(23, "2022-11-06"), prices=prices, rounding="day")
    assert (result.total, len(result.findings)) == (641, findings)


def test_the_right_hour_is_mended_after_a_change_of_edition():
    hour = at("01:00", "2021-07-13")
    prices = posted((9, 4, 1), hour, first="2021-07-12 22:00", hours=5)
    result = settle(on_the_island(1, "2021-07-13"), prices=prices)
    assert (result.total, [finding.time for finding in result.findings]) == (641, [hour])


def test_an_edition_without_zonal_prices_pays_what_is_posted():
    result = settle(on_the_island(), prices=posted((9, 4, 1)), edition="draft-dynamic")
    assert (result.total, result.findings) == (941, ())


@pytest.mark.parametrize(("hour", "is_in_doubt"), [(10, True), (11, False)])
def test_a_price_that_needs_an_activation_is_paid_with_a_caveat(hour, is_in_doubt):
    def price(time, zone):
        return (130, 104, 101) if zone in "JK" and time == at("10:30") else (30, 4, 1)

    awards = sold("U", hour, zone="K", spinning_mw=10)
    rows = held("U", ends_of(hour), zone="K", spinning_mw=10)
    result = settle(awards, rows, [HOURLY, interval_prices(price=price)])
    assert result.findings == ()
    assert any("EDRP/SCR activation" in caveat for caveat in result.caveats) == is_in_doubt
