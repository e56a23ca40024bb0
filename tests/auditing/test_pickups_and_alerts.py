"""Prices in a reserve pickup (15.3.8) and in a thunderstorm alert (15.4.7)."""

import pytest

from tests.support.audits import (
    ALERT,
    EVERY,
    PICKUP,
    SENY,
    audit,
    calls,
    clock,
    day_ahead,
    events,
    found,
    lifted,
    real_time,
    regulation,
    says,
    without_last_columns,
)
from tests.support.common import write

ONE_PICKUP = events(PICKUP, ("16:10:00", "16:15:00"))
ONE_ALERT = events(ALERT, ("16:10:00", "16:20:00"))  # its last five minutes do not count


def at_1615(prices):
    return real_time({"16:10": {}, "16:15": prices, "16:20": {}})


def test_a_pickup_names_each_price_that_is_not_zero_with_its_zones(tmp_path):
    prices = regulation(0) | regulation(3, 0, "B") | regulation(7, 0.5, "C") | {"D": None}
    result = audit(tmp_path, at_1615(prices) | ONE_PICKUP)
    capacity, movement = found(result, "pickup")
    assert (capacity.zones, movement.zones) == (("B", "C"), ("C",))
    assert "capacity price is $7.00" in capacity.message
    assert "movement price is $0.50" in movement.message
    assert "logged from 16:10 to 16:15" in capacity.message
    assert (capacity.kind, capacity.section) == ("violation", "15.3.8")
    assert (clock(capacity.time), capacity.market) == ("16:15", "real_time")
    assert capacity.readings == ("logged-events",)


def test_prices_of_zero_pass_in_a_pickup(tmp_path):
    result = audit(tmp_path, at_1615(regulation(0)) | ONE_PICKUP)
    assert result.findings == ()
    assert "1 pickup (15.3.8)" in result.checked
    assert "logged-events" in result.readings
    assert not says(result.unchecked, "pickup whose")


def test_a_file_with_no_movement_price_has_its_capacity_price_checked(tmp_path):
    result = audit(tmp_path, without_last_columns(at_1615({}), 1) | ONE_PICKUP)
    (finding,) = result.findings
    assert "capacity price is $8.00" in finding.message


@pytest.mark.parametrize(
    ("texts", "noun", "section"),
    [(PICKUP, "pickup", "15.3.8"), (ALERT, "thunderstorm alert", "15.4.7")],
)
def test_events_among_the_prices_are_counted_as_checked_or_in_doubt(tmp_path, texts, noun, section):
    too_short_for_an_interval = [("16:11:00", "16:12:00"), ("16:13:00", "16:14:00")]
    log = events(texts, ("09:00:00", "09:10:00"), *too_short_for_an_interval, ("16:16:00", None))
    result = audit(tmp_path, at_1615({}) | log)
    assert not says(result.checked, noun)
    assert says(result.unchecked, f"2 {noun}s, with no whole interval")
    assert says(result.caveats, f"1 {noun} went unchecked, as the log may lack")
    whole = events(texts, ("16:10:00", "16:20:00"))
    assert f"1 {noun} ({section})" in audit(tmp_path, at_1615({}) | whole).checked


def test_an_event_in_doubt_names_the_reading_though_nothing_was_checked(tmp_path):
    result = audit(tmp_path, at_1615({}) | events(PICKUP, ("16:10:00", None)))
    assert "logged-events" in result.readings
    assert not says(result.checked, "pickup")


def test_a_pickup_logged_without_seconds_leaves_its_ends_unchecked(tmp_path):
    result = audit(tmp_path, at_1615({}) | events(PICKUP, ("16:10", "16:15")))
    assert says(result.unchecked, "pickup whose log has no seconds")


def test_day_ahead_prices_are_not_held_to_events(tmp_path):
    result = audit(tmp_path, day_ahead(["16:00", "17:00"]) | ONE_PICKUP)
    assert not says(result.checked + result.unchecked, "pickup")
    assert "logged-events" not in result.readings


def test_an_edition_without_regulation_has_no_rule_for_pickups(tmp_path):
    result = audit(tmp_path, at_1615({}) | ONE_PICKUP, edition="draft-2003")
    assert result.ok and not says(result.checked, "pickup")


def test_an_edition_that_prices_buses_has_no_shadow_price_to_check_in_an_alert(tmp_path):
    result = audit(tmp_path, at_1615(lifted(SENY, 9)) | ONE_ALERT, edition="draft-dynamic")
    assert result.ok and not says(result.checked, "alert")


def test_a_southeastern_price_in_an_alert_is_a_violation_of_its_curve(tmp_path):
    (finding,) = audit(tmp_path, at_1615(lifted(SENY, 9)) | ONE_ALERT).findings
    assert (finding.kind, finding.check, finding.section) == ("violation", "alert", "15.4.7(m)")
    assert (clock(finding.time), finding.zones) == ("16:15", tuple(SENY))
    assert finding.readings == ("logged-events", "step-edges")
    assert finding.message.startswith("SP7 (SENY 30-minute) is $9.00")
    assert "logged from 16:10 to 16:20" in finding.message
    assert "activation there would raise it" in finding.message


@pytest.mark.parametrize(("price", "findings"), [(0.01, 0), (0.02, 1)])
def test_a_cent_of_rounding_is_no_price_in_an_alert(tmp_path, price, findings):
    assert len(audit(tmp_path, at_1615(lifted(SENY, price)) | ONE_ALERT).findings) == findings


def test_a_requirement_that_an_alert_leaves_alone_may_have_a_price(tmp_path):
    assert audit(tmp_path, at_1615(lifted(EVERY, 9)) | ONE_ALERT).findings == ()


def test_a_shadow_price_that_cannot_be_recovered_passes_in_an_alert(tmp_path):
    own = 'format = 1\n[[zero_in_thunderstorm]]\nvalue.LI = ["spinning"]\nvalue.NYC = ["spinning"]'
    values = write(tmp_path, "own.toml", own)
    assert audit(tmp_path, at_1615({"J": None}) | ONE_ALERT, values=values).ok


@pytest.mark.parametrize(
    ("rows", "excused"),
    [
        ([("G-K", "15:00", "16:11")], True),
        ([("G-K", "15:00", "16:10")], False),
        ([("A", "15:00", "18:00")], False),
        ([("A", "15:00", "18:00"), ("J", "15:00", "18:00")], True),
    ],
)
def test_an_activation_in_the_region_gives_it_a_target_in_an_alert(tmp_path, rows, excused):
    files = at_1615(lifted(SENY, 9)) | ONE_ALERT
    result = audit(tmp_path, files, activations=calls(tmp_path, *rows))
    assert result.ok is excused
    assert not says((finding.message for finding in result.findings), "would raise it")


def test_an_activation_raises_no_ten_minute_target(tmp_path):
    files = at_1615({"J": (15, 13, 1)}) | ONE_ALERT
    (finding,) = audit(
        tmp_path, files, activations=calls(tmp_path, ("J", "15:00", "18:00"))
    ).findings
    assert (finding.kind, finding.section, finding.zones) == ("violation", "15.4.7(i)", ("J",))


@pytest.mark.parametrize(("start", "kind"), [("10:20:00", "violation"), ("10:19:59", "data")])
def test_a_price_in_an_alert_of_over_six_hours_is_only_a_data_finding(tmp_path, start, kind):
    log = events(ALERT, (start, "16:20:00"))
    (finding,) = audit(tmp_path, at_1615(lifted(SENY, 9)) | log).findings
    assert finding.kind == kind
    assert ("may be two" in finding.message) is (kind == "data")


def test_a_pickup_beside_a_change_of_edition_is_counted_once(tmp_path):
    prices = real_time(["2021-07-12 23:55", "2021-07-13 00:00", "2021-07-13 00:05"])
    log = events(PICKUP, ("2021-07-12 23:55:00", "2021-07-13 00:05:00"))
    assert says(audit(tmp_path, prices | log).checked, "1 pickup")


def test_a_pickup_is_not_called_checked_without_regulation_prices(tmp_path):
    result = audit(tmp_path, without_last_columns(at_1615({}), 2) | ONE_PICKUP)
    assert not says(result.checked, "pickup") and says(result.unchecked, "Regulation, where")
