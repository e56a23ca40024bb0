"""Which price intervals lie inside a logged pickup or alert: the reading logged-events."""

import polars as pl
import pytest

from tariff.auditing import logged
from tariff.findings.timeline import Stretch
from tariff.ground import rulebook
from tariff.ground.clock import local
from tariff.postings.events import Span
from tariff.postings.logs import Message
from tariff.postings.prices import Prices
from tests.support.audits import at, clock


def instant(when):
    return int(at(when).timestamp())


def every_five_minutes(first="16:05", last="17:30"):
    return list(range(instant(first), instant(last) + 1, 300))


def stretch_of(times, skipped=0):
    prices = Prices("ancillary", "real_time", pl.Series(sorted(times)), {}, (), None)
    return Stretch(prices, rulebook.edition("2021-07"), skipped, len(times) - skipped)


def span(start, end):
    """A line with no seconds may have been written at any time in its minute."""

    def line(when):
        return Message(instant(when), instant(when) + (59 if when.count(":") == 1 else 0), "", "")

    return Span(start and line(start), end and line(end))


def inside(intervals_of, start, end, cuts="", stretch=None):
    """The stamps of the intervals, or None. `cuts` are stamps between the five-minute ones."""
    stretch = stretch or stretch_of([*every_five_minutes(), *map(instant, cuts.split())])
    positions = intervals_of(stretch, span(start, end))
    if positions is None:
        return None
    return " ".join(clock(local(stretch.time(position))) for position in positions)


def in_pickup(*arguments, **named):
    return inside(logged.pickup_intervals, *arguments, **named)


def in_alert(*arguments, **named):
    return inside(logged.alert_intervals, *arguments, **named)


@pytest.mark.parametrize(
    ("start", "end", "touches"),
    [
        ("15:40:00", "15:49:59", False),
        ("15:40:00", "15:50:00", True),  # the first interval may be 15 minutes long
        ("16:30:00", "16:40:00", True),
        ("16:30:01", "16:40:00", False),
        ("15:00:00", "17:00:00", True),
        ("16:10:00", None, True),
        (None, "16:10:00", True),
        ("15:00:00", None, False),
        (None, "17:00:00", False),
    ],
)
def test_an_event_touches_prices_by_a_line_among_them_or_one_on_each_side(start, end, touches):
    stretch = stretch_of(every_five_minutes("16:05", "16:30"))
    assert logged.touches(span(start, end), stretch) is touches


@pytest.mark.parametrize(
    ("start", "end", "exact"),
    [
        ("16:10:00", "16:20:00", True),
        ("16:10:00", None, True),
        ("16:10", "16:20:00", False),
        ("16:10:00", "16:20", False),
    ],
)
def test_an_event_is_exact_only_if_every_line_has_seconds(start, end, exact):
    assert logged.has_exact_times(span(start, end)) is exact


@pytest.mark.parametrize("intervals", [in_pickup, in_alert])
@pytest.mark.parametrize(("start", "end"), [("16:10:00", None), (None, "16:20:00")])
def test_an_event_that_lacks_a_line_is_in_doubt(intervals, start, end):
    assert intervals(start, end) is None


@pytest.mark.parametrize(
    ("start", "end", "stamps"),
    [
        ("16:10:00", "16:20:00", "16:15 16:20"),
        ("16:10:01", "16:20:00", "16:15 16:20"),
        ("16:10:02", "16:20:00", "16:20"),
        ("16:10:00", "16:19:59", "16:15"),
        ("16:11:00", "16:13:00", ""),
        ("16:11:00", "16:16:00", ""),
        ("17:31:00", "17:36:00", ""),
    ],
)
def test_a_pickup_holds_whole_intervals_and_its_log_may_be_a_second_late(start, end, stamps):
    assert in_pickup(start, end) == stamps


@pytest.mark.parametrize(
    ("start", "cut", "stamps"),
    [
        ("16:10:01", "16:10:01", "16:15 16:20"),
        ("16:10:01", "16:10:02", "16:10:02 16:15 16:20"),
        ("16:10:00", "16:19:59", "16:15 16:19:59"),
        ("16:15:00", "16:19:59", "16:19:59"),
        ("16:10:00", "16:19:58", "16:15 16:19:58 16:20"),
    ],
)
def test_an_interval_within_the_second_of_delay_is_left_out(start, cut, stamps):
    assert in_pickup(start, "16:20:00", cut) == stamps


@pytest.mark.parametrize(("cut", "stamps"), [("16:09:58", "16:15"), ("16:09:59", "16:10 16:15")])
def test_a_pickup_with_no_seconds_starts_at_the_end_of_its_minute(cut, stamps):
    assert in_pickup("16:09", "16:15", cut) == stamps


@pytest.mark.parametrize(
    ("cuts", "stamps"),
    [
        ("16:12", "16:12 16:15 16:20"),
        ("16:12 16:19:59", "16:12 16:15 16:19:59"),  # the second cut is its own end
        ("16:12 16:19:58", None),
    ],
)
def test_two_cuts_inside_a_pickup_suggest_that_it_is_two(cuts, stamps):
    assert in_pickup("16:10:00", "16:20:00", cuts) == stamps


@pytest.mark.parametrize(
    ("start", "end", "cuts", "believed"),
    [
        ("16:10:00", "16:25:00", "", True),
        ("16:10:00", "16:25:01", "", False),
        ("16:08:00", "16:27:00", "16:08 16:27", True),
        ("16:08:00", "16:27:00", "16:08 16:26:59", True),
        ("16:08:00", "16:27:00", "16:08 16:26:58", False),
        ("16:08:00", "16:27:00", "16:08", False),
        ("16:08:00", "16:25:00", "16:08", False),  # there would be a stamp at 16:25 anyway
        ("16:08", "16:27", "16:08 16:27", False),
        ("16:08:00", "17:08:00", "16:08 17:08", True),
        ("16:08:00", "17:08:01", "16:08 17:08:01", False),
    ],
)
def test_a_pickup_may_last_15_minutes_or_an_hour_if_prices_show_its_end(start, end, cuts, believed):
    assert (in_pickup(start, end, cuts) is not None) is believed


def test_an_interval_of_unknown_length_may_have_begun_before_the_pickup():
    stretch = stretch_of(every_five_minutes("16:20"))
    assert in_pickup("16:10:00", "16:25:00", stretch=stretch) == "16:25"


@pytest.mark.parametrize(("start", "stamps"), [("16:00:01", "16:05 16:10"), ("16:00:02", "16:10")])
def test_the_first_interval_of_an_hour_begins_on_the_hour(start, stamps):
    times = [instant(when) for when in ("15:50", "15:51", "16:05", "16:10")]
    assert in_pickup(start, "16:10:00", stretch=stretch_of(times, skipped=1)) == stamps


@pytest.mark.parametrize(
    ("start", "end", "stamps"),
    [
        ("16:10:00", "16:25:00", "16:15 16:20"),
        ("16:10:01", "16:25:00", "16:20"),
        ("16:10:00", "16:24:59", "16:15"),
        ("16:10:00", "16:19:00", ""),
    ],
)
def test_an_alert_holds_whole_intervals_up_to_its_last_five_minutes(start, end, stamps):
    assert in_alert(start, end) == stamps


def test_an_alert_with_no_seconds_starts_with_its_minute():
    assert in_alert("16:10", "16:25", "16:09:59") == "16:15 16:20"


@pytest.mark.parametrize(("end", "stamps"), [("17:20:00", "17:25 17:30"), ("17:20:01", None)])
def test_an_alert_of_more_than_a_day_is_in_doubt(end, stamps):
    assert in_alert("17:20:00", f"2022-07-20 {end}") == stamps
