"""A book gives the same cents in any shape, or is refused. It never gives another number."""

import random
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from tests.blind import settlement_by_hand
from tests.support import books
from tests.support.common import price_text, stamps, varied, write

AUTUMN = "2022-11-06"
HOURS_IN = {AUTUMN: 25, "2022-03-13": 23, "2022-07-19": 24}
BARE_CLOCKS = ["stamp", "ending", "beginning"]  # these write both of autumn's 01:00 hours alike
IN_ORDER = ["by resource", "by time"]
OUT_OF_ORDER = [order for order in books.ORDERS if order not in IN_ORDER]
FLEETS = [[("B1", "F"), ("B2", "J")], [("323001", "A")]]


def shapes(times=books.TIMES, orders=books.ORDERS):
    return st.fixed_dictionaries(
        {
            "times": st.sampled_from(list(times)),
            "order": st.sampled_from(list(orders)),
            "headings": st.sampled_from(list(books.HEADINGS)),
            "long": st.booleans(),
            "total": st.booleans(),
        }
    )


PLAIN_IN_AUTUMN = shapes(orders=IN_ORDER) | shapes(t for t in books.TIMES if t not in BARE_CLOCKS)
ONE_AMBIGUOUS = st.tuples(shapes(BARE_CLOCKS, OUT_OF_ORDER), shapes()).flatmap(st.permutations)


@st.composite
def days_with_plain_shapes(draw):
    day = draw(st.sampled_from(list(HOURS_IN)))
    plain = PLAIN_IN_AUTUMN if day == AUTUMN else shapes()
    return day, [draw(plain), draw(plain)]


@cache
def price_texts(day):
    hours = stamps(f"{day} 00:00", HOURS_IN[day], 60)
    ends = books.irregular(stamps(f"{day} 00:05", HOURS_IN[day] * 12))
    return {"damasp.csv": price_text(hours, varied, True), "rtasp.csv": price_text(ends, varied)}


@cache
def posted(day):
    return [settlement_by_hand.read_prices(text) for text in price_texts(day).values()]


def made_up_schedules(day, seed):
    """A Day-Ahead and a real-time one, each with MW by resource, zone and hour."""
    chance = random.Random(seed)
    fleet = chance.choice(FLEETS)
    products = range(chance.randint(1, 3))
    hours = [int(hour.timestamp()) for hour in stamps(f"{day} 00:00", HOURS_IN[day], 60)]
    keys = [(name, zone, hour) for name, zone in fleet for hour in hours]
    return [{key: [chance.randrange(400) / 4 for _ in products] for key in keys} for _ in range(2)]


def settled(folder, day, schedules, layouts, as_workbook):
    prices = [write(folder, name, text) for name, text in price_texts(day).items()]
    tables = {}
    for title, schedule, shape in zip(("DA", "RT"), schedules, layouts, strict=True):
        tables[title] = books.laid_out(schedule, **shape)
        write(folder, f"{title}.csv", books.as_csv(tables[title]))
    book = books.workbook(folder / "book.xlsx", **tables) if as_workbook else folder
    return tariff.settle(book, book, prices, hold="1h")


@settings(max_examples=settings().max_examples // 4)
@given(days_with_plain_shapes(), st.booleans(), st.integers(0, 999))
def test_any_shape_that_tells_its_hours_apart_gives_the_same_cents(
    tmp_path_factory, day_and_layouts, as_workbook, seed
):
    day, layouts = day_and_layouts
    schedules = made_up_schedules(day, seed)
    result = settled(tmp_path_factory.mktemp("book"), day, schedules, layouts, as_workbook)
    assert result.total == books.paid(*schedules, *posted(day))


@settings(max_examples=settings().max_examples // 10)
@given(ONE_AMBIGUOUS, st.booleans(), st.integers(0, 999))
def test_a_book_that_cannot_tell_autumns_repeated_hours_apart_is_refused(
    tmp_path_factory, layouts, as_workbook, seed
):
    schedules = made_up_schedules(AUTUMN, seed)
    with pytest.raises(tariff.TariffError) as refusal:
        settled(tmp_path_factory.mktemp("book"), AUTUMN, schedules, layouts, as_workbook)
    assert "comes twice that night" in str(refusal.value)
