"""Rows, products and prices that are missing or repeated."""

from datetime import timedelta

import pytest

from tariff.settlement.payments import missing_intervals
from tests.support.small_settlements import (
    BY_INTERVAL,
    DAY,
    HOURLY,
    at,
    changed,
    ends_of,
    file,
    held,
    hourly_prices,
    interval_prices,
    lbmps,
    refused,
    said,
    settle,
    sold,
    without,
)

IF_ZERO = "If the book leaves out what is zero, say omits_zeros = true in a layout."
SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
NO_AWARDS = "resource,zone,hour_beginning,spinning_mw\n"


def test_the_first_missing_row_is_named_with_its_award():
    awards = sold("IDLE", spinning_mw=0) + SOLD + sold("V", spinning_mw=1)
    rows = held(ends=without(ends_of(), "10:20", "10:35"), spinning_mw=12)
    with refused(
        f"^da.csv, row 3: 'U' is scheduled for the hour beginning {DAY} 10:00 EST, which has no "
        f"real-time row for the interval ending {DAY} 10:20 EST"
    ):
        settle(awards, rows)


def test_the_first_awarded_hour_without_real_time_prices_is_named():
    awards = SOLD + sold("V", 9, spinning_mw=1) + sold("W", 9, spinning_mw=1)
    with refused("^da.csv, row 3: 'V' .* 09:00 EST, which has no real-time price$"):
        settle(awards, HELD, missing_is_zero=True)


def test_an_hour_with_only_energy_sold_needs_no_real_time_rows():
    result = settle(sold(spinning_mw=10, energy_mw=0) + sold("V", spinning_mw=0, energy_mw=5), HELD)
    assert (result.total, result.caveats) == (120, ())


@pytest.mark.parametrize("chunk", [1, 2, 100])
def test_rows_taken_as_zero_are_counted_and_bought_back_in_their_own_zone(monkeypatch, chunk):
    monkeypatch.setattr(missing_intervals, "CHUNK", chunk)
    prices = interval_prices(price=lambda time, zone: (18 if zone < "F" else 30, 4, 1))
    awards = SOLD + sold("V", zone="A", spinning_mw=1) + sold("W", spinning_mw=12)
    rows = held(ends=without(ends_of(), "10:05"), spinning_mw=12) + held("W", spinning_mw=12)
    result = settle(awards, rows, [HOURLY, prices], missing_is_zero=True)
    balancing = [totals["balancing"] for totals in result.totals.values()]
    assert balancing == [11 * 5 - 25, -18, 0]
    assert result.caveats == (f"13 missing real-time rows taken as zero. {IF_ZERO}",)


def test_hours_without_a_day_ahead_row_are_counted_and_have_no_award():
    """Only U's second hour was sold. The hours and the resources beside it take none of that."""
    ends = ends_of(8, hours=5)
    rows = held(ends=ends, spinning_mw=12) + held("V", ends, spinning_mw=1)
    result = settle(SOLD, rows, [HOURLY, interval_prices(ends)])
    assert [totals["balancing"] for totals in result.totals.values()] == [4 * 360 + 60, 5 * 30]
    assert result.caveats == (f"9 hours with no Day-Ahead row, taken as no award. {IF_ZERO}",)


def test_each_resource_finds_its_own_award_in_each_hour():
    awards = [
        *sold("V", 11, spinning_mw=1),
        *sold("U", 11, spinning_mw=2),
        *sold("U", 10, spinning_mw=4),
        *sold("V", 10, spinning_mw=8),
    ]
    ends = ends_of(9, hours=4)
    rows = held(ends=ends, spinning_mw=0) + held("V", ends, spinning_mw=0)
    result = settle(awards, rows, [interval_prices(ends)], only="real_time")
    assert result.lines()["amount"].to_list() == ["-240.00", "-30.00", "-120.00", "-60.00"]


def test_an_hour_with_no_award_and_some_rows_is_settled_in_part():
    rows = held("V", without(ends_of(11), "11:05", "11:20", "12:00"), zone="A", spinning_mw=12)
    result = settle(SOLD, HELD + rows)
    (finding,) = result.findings
    assert (finding.kind, finding.check, finding.section) == ("data", "partial hour", "15.4.6.3")
    assert (finding.resource, finding.zones, finding.time) == ("V", ("A",), at("11:00"))
    assert finding.message.startswith("No real-time row for 3 of this hour's intervals.")
    assert result.totals["V"]["total"] == 9 * 30
    assert "In 1 hour, only intervals with rows were settled." in result.caveats
    assert not said(result.caveats, "not listed")


@pytest.mark.parametrize(("last", "seconds"), [("10:35", "1,500"), ("10:59:59", "1")])
def test_an_hour_that_the_prices_stop_in_says_how_much_is_unpriced(last, seconds):
    ends = [*(end for end in ends_of() if end < at(last)), at(last)]
    result = settle(SOLD, held(ends=ends, spinning_mw=12), [HOURLY, interval_prices(ends)])
    (finding,) = result.findings
    assert finding.message.startswith(f"No real-time price for {seconds} seconds of this hour.")
    assert result.caveats == ("Some hours were settled only as far as the real-time prices go.",)


def test_two_day_ahead_rows_for_an_hour_are_both_named():
    rows = sold("V", spinning_mw=1) + SOLD + sold(hour=11, spinning_mw=1) + SOLD
    with refused("^da.csv, row 3 and da.csv, row 5: two rows for one resource and hour$"):
        settle(rows)


def test_a_repeat_in_another_file_suggests_giving_only_one():
    other = file(
        "b.csv", sold("V", spinning_mw=1, ten_minute_mw=0) + changed(SOLD, 0, ten_minute_mw=0)
    )
    with refused("^a.csv, row 2 and b.csv, row 3: .*; give only the Day-Ahead file"):
        settle([file("a.csv", SOLD), other])
    with refused("^a.csv, row 2 and b.csv, row 2: .*; give only the Day-Ahead file"):
        settle([file("a.csv", SOLD), file("b.csv", SOLD)])
    with refused("^b.csv, row 2 and b.csv, row 3: two rows for one resource and hour$"):
        settle([file("a.csv", sold("V", spinning_mw=1)), file("b.csv", SOLD + SOLD)])


def test_two_real_time_rows_for_an_interval_are_both_named():
    rows = held("V", spinning_mw=0) + HELD + HELD[3:4]
    with refused(
        f"^rt.csv, row 17 and rt.csv, row 26: two rows for 'U' in the interval ending {DAY} 10:20"
    ):
        settle(SOLD, rows)


def test_files_with_different_products_are_one_day_ahead_schedule():
    awards = [file("a.csv", SOLD), file("b.csv", sold("V", ten_minute_mw=5))]
    rows = held(spinning_mw=12, ten_minute_mw=1) + held("V", spinning_mw=1, ten_minute_mw=5)
    result = settle(awards, rows)
    assert [totals["total"] for totals in result.totals.values()] == [120 + 4, 20 + 30]


@pytest.mark.parametrize(("awards", "mw", "noted"), [(SOLD, 1, 1), (SOLD, 0, 0), (NO_AWARDS, 1, 0)])
def test_a_product_held_only_in_real_time_is_said_to_have_no_award(awards, mw, noted):
    result = settle(awards, held(spinning_mw=10, ten_minute_mw=mw))
    assert result.by_product()["ten_minute"]["total"] == 4 * mw
    assert said(result.caveats, "so none was taken as awarded") == noted
    assert said(result.caveats, "has no ten_minute_mw") == noted


def test_a_product_that_was_sold_must_be_in_the_real_time_schedule():
    with refused(
        "rt.csv, row 2: resource 'U' has ten_minute Day-Ahead, .* no ten_minute_mw column"
    ):
        settle(sold(spinning_mw=10, ten_minute_mw=1), HELD)
    assert settle(sold(spinning_mw=10, ten_minute_mw=0), HELD).total == 120


@pytest.mark.parametrize("mw", [0, 1])
def test_a_product_left_out_in_real_time_is_bought_back_on_request(mw):
    result = settle(sold(spinning_mw=10, ten_minute_mw=mw), HELD, missing_is_zero=True)
    assert result.by_product()["ten_minute"]["balancing"] == -4 * mw
    assert (
        result.caveats
        == (f"Real-time ten_minute that is not given was taken as zero. {IF_ZERO}",) * mw
    )


def test_a_blank_is_zero_only_on_request():
    rows = SOLD + sold("V", spinning_mw=None)
    with refused("da.csv, row 3: spinning_mw is empty; write 0, or say --missing-is-zero"):
        settle(rows)
    result = settle(rows, missing_is_zero=True)
    assert result.total == 60
    assert f"da.csv: blanks in spinning_mw were taken as zero. {IF_ZERO}" in result.caveats


def test_a_blank_real_time_cell_taken_as_zero_is_mentioned_once():
    result = settle(SOLD, changed(HELD, 0, spinning_mw=None), missing_is_zero=True)
    assert result.totals["U"]["balancing"] == 11 * 5 - 25
    assert result.caveats == (f"rt.csv: blanks in spinning_mw were taken as zero. {IF_ZERO}",)


def test_only_rows_with_mw_need_a_day_ahead_price():
    idle = sold("V", 15, spinning_mw=0)
    assert settle(SOLD + idle).total == 60
    with refused(
        f"^da.csv, row 4: no Day-Ahead spinning price in zone A for 'W' in the hour beginning "
        f"{DAY} 16:00 EST$"
    ):
        settle(SOLD + idle + sold("W", 16, zone="A", spinning_mw=1) + sold("X", 17, spinning_mw=1))


def test_an_hour_missing_among_the_day_ahead_prices_is_simply_named():
    prices = hourly_prices(lambda time, zone: None if time.hour == 10 else (6, 4, 1))
    with refused("10:00 EST$"):
        settle(SOLD, prices=prices)


def test_with_no_day_ahead_prices_settling_real_time_alone_is_suggested():
    with refused("give Day-Ahead prices too, or settle with --only real-time$"):
        settle(SOLD, HELD, [BY_INTERVAL])
    with refused(f"^rt.csv, row 2: no real-time spinning .* ending {DAY} 10:05 EST$"):
        settle(SOLD, HELD, [HOURLY])


@pytest.mark.parametrize(
    ("clock", "ending"),
    [
        ("10:07", f"10:07 EST; the next price stamp is {DAY} 10:10 EST"),
        ("11:58", f"11:58 EST; the next price stamp is {DAY} 12:00 EST"),
        ("10:03", "10:03 EST"),
        ("12:05", "12:05 EST"),
    ],
)
def test_a_stamp_between_two_price_stamps_is_told_the_next(clock, ending):
    with refused(f"^rt.csv, row 14: no real-time spinning price .* ending {DAY} {ending}$"):
        settle(SOLD, HELD + held(ends=[at(clock)], spinning_mw=1))


def test_a_zone_missing_from_a_posted_interval_is_needed_even_to_buy_back():
    def price(time, zone):
        return None if (time, zone) == (at("10:20"), "F") else (30, 4, 1)

    with refused(f"^rt.csv, row 5: no real-time spinning price in zone F .* {DAY} 10:20 EST$"):
        settle(SOLD, held(spinning_mw=0), [HOURLY, interval_prices(price=price)])


def test_only_a_conflict_in_the_row_s_own_zone_and_hour_is_blamed():
    def conflicting(hour, zone):
        return hourly_prices(
            lambda time, at_zone: (7, 4, 1) if (time.hour, at_zone) == (hour, zone) else None
        )

    gap = hourly_prices(lambda time, zone: None if (time.hour, zone) == (10, "F") else (6, 4, 1))
    with refused("10:00 EST$"):
        settle(SOLD, prices=[gap, conflicting(10, "A"), conflicting(9, "F")])
    with refused("because these rows conflict: damasp.csv, row 18 and damasp.csv, row 2$"):
        settle(SOLD, prices=[HOURLY, conflicting(10, "F")])


@pytest.mark.parametrize(("day_ahead", "real_time"), [(1, 0), (0, 1)])
def test_an_interval_of_unknown_length_cannot_have_mw_in_either_market(day_ahead, real_time):
    ends = without(ends_of(), "10:05")
    rows = held(ends=ends, spinning_mw=real_time)
    with refused("rt.csv, row 2: interval_end .* has no known length"):
        settle(sold(spinning_mw=day_ahead), rows, [HOURLY, interval_prices(ends)])


def test_rows_of_zero_need_neither_a_price_nor_a_length():
    ends = [*ends_of(), at("11:10")]
    idle = held(ends=[at("11:10"), at("15:00"), at("15:05")], spinning_mw=0)
    result = settle(SOLD, HELD + idle, [HOURLY, interval_prices(ends)])
    assert (result.total, result.findings) == (120, ())


def test_an_hour_may_have_64_intervals_and_no_more():
    def crowded(count):
        ends = [at("10:00") + timedelta(seconds=n) for n in range(1, count - 11)] + ends_of()
        return settle(SOLD, held(ends=ends, spinning_mw=12), [HOURLY, interval_prices(ends)])

    assert crowded(64).total == 120
    with refused("more than 64 intervals in one hour"):
        crowded(65)


def test_lbmps_alone_are_no_prices_for_reserve():
    with refused("no Day-Ahead spinning price"):
        settle(SOLD, prices=[lbmps()])


def test_a_folder_s_advisory_prices_are_refused_unless_final_ones_come_with_them(tmp_path):
    (tmp_path / "20220301hamasp.csv").write_bytes(BY_INTERVAL.data)
    (tmp_path / "notes.txt").write_text("made up\n")
    with refused("20220301hamasp.csv: these are RTC's hour-ahead prices, which are advisory"):
        settle(SOLD, prices=tmp_path)
    assert settle(SOLD, prices=[tmp_path, HOURLY]).total == 60
