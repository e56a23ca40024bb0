"""Following a result down loses nothing and counts nothing twice, across the clock changes too."""

from fractions import Fraction

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from tariff.findings.spans import WHOLE, Span
from tariff.ground.market import PRODUCTS
from tariff.tables.files.reader import InMemory
from tests.support.common import price_text, stamps

STARTS = st.sampled_from(["2022-03-13 00", "2022-11-06 00", "2022-12-31 22", "2022-07-31 23"])
FEW = settings(max_examples=max(10, settings().max_examples // 10))


def varied(time, zone):
    """Mostly lawful, with a fault in one zone at each hour's end."""
    is_wrong = zone == "C" and time.minute == 0
    return (10 + time.timestamp() // 300 % 7 + is_wrong, 4, 1)


@given(st.integers(0, 4_000_000_000), st.sampled_from(["month", "day", "hour"]))
def test_a_span_is_found_by_its_key_and_filled_by_its_parts(moment, length):
    span = Span.holding(moment, length)
    assert moment in span.moments and Span.named(span.key) == span == Span.around(span.moments)
    if parts := list(span.parts(span.moments)):
        assert [part.start for part in parts] + [span.end] == [span.start] + [p.end for p in parts]
        assert all(part.outer()[-1] == span for part in parts)


@FEW
@given(STARTS, st.integers(1, 40))
def test_an_audits_months_days_and_hours_hold_all_its_intervals_and_findings(start, count):
    ends = stamps(f"{start}:05", count)
    result = tariff.audit(InMemory("rtasp.csv", price_text(ends, varied).encode()))
    overview = result._overview("real_time")
    highest = max(Fraction(str(varied(end, zone)[0])) for end in ends for zone in "ABCDEFG")
    spans = [WHOLE]
    for _ in range(3):
        parts = dict(part for span in spans for part in overview.parts(span))
        summaries = parts.values()
        assert sum(each.intervals for each in summaries) == count
        assert sum(each.violations + each.other_findings for each in summaries) == len(
            result.findings
        )
        assert max(each.highest["spinning"] for each in summaries) == highest
        spans = list(parts)
    listed = [time for hour in spans for time, _ in overview.intervals(hour)]
    assert listed == [end.timestamp() for end in ends]
    (explained,) = result.explain(ends[-1])
    shadow_prices = {each.name: each.price for each in explained.shadow_prices}
    for price in explained.prices:
        posted = varied(ends[-1], price.zone)[PRODUCTS.index(price.product)]
        assert price.price == Fraction(str(posted))
        if price.terms:
            assert sum(shadow_prices[name] for name in price.terms) + price.remainder == price.price


@FEW
@given(STARTS, st.lists(st.tuples(*[st.integers(0, 50)] * 3), min_size=1, max_size=4))
def test_a_settlements_months_days_and_hours_add_up_to_it(start, hours):
    starts = stamps(f"{start}:00", len(hours), 60)
    ends = stamps(f"{start}:05", 12 * len(hours))
    prices = [
        InMemory("damasp.csv", price_text(starts, day_ahead=True).encode()),
        InMemory("rtasp.csv", price_text(ends, lambda *_: (30, 4, 1)).encode()),
    ]
    due = [6 * sold + 30 * (held - sold) for sold, held, _ in hours]

    def table(heading, values):
        times = [start.isoformat() for start in starts]
        return pl.DataFrame(
            {"resource": "U", "zone": "F", "hour_beginning": times, heading: values}
        )

    sold, held, errors = map(list, zip(*hours, strict=True))
    billed = [amount + error for amount, error in zip(due, errors, strict=True)]
    result = tariff.settle(
        table("spinning_mw", sold),
        table("spinning_mw", held),
        prices,
        statement=table("amount", billed),
        hold="1h",
    )
    overview = result._overview()
    spans = [WHOLE]
    for _ in range(3):
        parts = dict(part for span in spans for part in overview.parts(span))
        assert sum(each.due for each in parts.values()) == sum(due)
        assert sum(each.billed_less_due for each in parts.values()) == sum(errors)
        spans = list(parts)
    for start, amount, error in zip(starts, due, errors, strict=True):
        hour = overview.payments(Span.holding(int(start.timestamp()), "hour"))
        assert (hour.due, hour.billed_less_due) == (amount, error)
