"""A book gives the same cents in any shape, or is refused. It never gives another number."""

import random
import tempfile
from functools import cache
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from tests.blind import settlement_by_hand
from tests.support import books
from tests.support.common import price_text, stamps, varied, write

DAYS = {"2022-03-13": 23, "2022-11-06": 25, "2022-07-19": 24}
SHAPES = st.fixed_dictionaries(
    {
        "times": st.sampled_from(list(books.TIMES)),
        "order": st.sampled_from(list(books.ORDERS)),
        "headings": st.sampled_from(list(books.HEADINGS)),
        "long": st.booleans(),
        "total": st.booleans(),
    }
)


@cache
def prices(day):
    hours, ends = stamps(f"{day} 00:00", DAYS[day], 60), stamps(f"{day} 00:05", DAYS[day] * 12)
    texts = price_text(hours, varied, True), price_text(books.irregular(ends), varied)
    return (
        [int(hour.timestamp()) for hour in hours],
        texts,
        [*map(settlement_by_hand.read_prices, texts)],
    )


def shows_the_repeated_hour(shape):
    return shape["order"] in ("by resource", "by time") or shape["times"] not in (
        "stamp",
        "ending",
        "beginning",
    )


@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(list(DAYS)), SHAPES, SHAPES, st.booleans(), st.integers(0, 999))
def test_any_shape_gives_the_same_cents_or_is_refused(day, first, second, as_workbook, seed):
    chance, (hours, texts, posted) = random.Random(seed), prices(day)
    fleet = chance.choice([[("B1", "F"), ("B2", "J")], [("323001", "A")]])
    sold = chance.randint(1, 3)
    schedules = [
        {
            (*who, at): [chance.randrange(400) / 4 for _ in range(sold)]
            for who in fleet
            for at in hours
        }
        for _ in range(2)
    ]
    tables = {
        "DA": books.laid_out(schedules[0], **first),
        "RT": books.laid_out(schedules[1], **second),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [
            write(folder, f"{n}.csv", t) for n, t in zip(("damasp", "rtasp"), texts, strict=True)
        ]
        for title, rows in tables.items():
            write(folder, f"{title}.csv", books.as_csv(rows))
        book = books.workbook(folder / "book.xlsx", **tables) if as_workbook else folder
        try:
            result = tariff.settle(book, book, files, hold="1h")
        except tariff.TariffError as error:
            assert "comes twice that night" in str(error)
            assert not all(map(shows_the_repeated_hour, (first, second)))
        else:
            assert result.total == books.paid(*schedules, *posted)
