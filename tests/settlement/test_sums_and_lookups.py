"""The keys, sums and lookups that let a settlement stream millions of rows."""

from fractions import Fraction

import polars as pl
import pytest

from tariff.findings.timeline import edition_timeline
from tariff.settlement.charges import BALANCING, DAY_AHEAD
from tariff.settlement.inputs import keys
from tariff.settlement.inputs.schedule_batch import ScheduleBatch, has_capacity
from tariff.settlement.payments import calculator
from tariff.settlement.payments.ledger import Ledger, Sums, regroup
from tariff.settlement.prices import held_periods
from tariff.settlement.prices.reading import read_settlement_prices
from tariff.tables.exact.column import Column
from tariff.tables.files.reader import Reader
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import Origin, Table
from tests.support.small_settlements import at, ends_of, held, interval_prices, settle, sold

SOLD, BALANCED = DAY_AHEAD["spinning"], BALANCING["spinning"]


def seconds(clock, **day):
    return int(at(clock, **day).timestamp())


def column(values):
    return Column.of([None if value is None else Fraction(value) for value in values])


def sums(row_keys, values, charge=SOLD):
    return Sums(pl.Series(row_keys, dtype=pl.Int64), {charge: column(values)})


def by_key(summed, charge=SOLD):
    return sorted(zip(summed.keys, summed.columns[charge].values(), strict=True))


def lookup(clocks, hold_seconds=None):
    prices = interval_prices([at(clock) for clock in clocks])
    timeline = edition_timeline(None)
    return read_settlement_prices(prices, None, None, timeline, hold_seconds, Reader()).real_time


def test_a_key_gives_back_its_resource_and_hour_for_two_centuries():
    start = seconds("10:00", day="2209-01-01")
    key = keys.pack_key(7, start // 3600)
    assert (keys.resource_of(key), keys.start_of(key)) == (7, start)
    assert keys.start_of(keys.shifted(key, -2)) == start - 7200
    assert key < keys.pack_key(8, 0)


def test_each_interval_of_an_hour_has_a_finer_key_of_its_own():
    finer = keys.pack_interval(pl.Series([5, 5, 6]), pl.Series([0, 63, 0]))
    assert finer.is_sorted() and finer.n_unique() == 3
    assert keys.key_of_interval(finer).to_list() == [5, 5, 6]


def test_a_group_s_key_keeps_only_what_it_is_grouped_by():
    hour, midnight = seconds("10:00") // 3600, seconds("00:00") // 3600
    key = pl.Series([keys.pack_key(3, hour)])
    assert regroup(key, ["resource", "day"])[0] == keys.pack_key(3, midnight)
    assert regroup(key, ["resource"])[0] == keys.pack_key(3, keys.NO_HOUR)
    assert regroup(key, ["hour"])[0] == keys.pack_key(0, hour)


@pytest.mark.parametrize("row_keys", [[1, 1, 1, 2], [1, 2, 1, 1]])
@pytest.mark.parametrize("most_rows", [None, 3])
def test_sums_do_not_overflow_in_any_order_of_keys(row_keys, most_rows):
    large = 2**62
    grouped = sums(row_keys, [large] * 4).grouped(most_rows=most_rows)
    assert by_key(grouped) == [(1, 3 * large), (2, large)]


@pytest.mark.parametrize(("distinct", "rows_left"), [(89, 89), (90, 100), (99, 100)])
def test_rows_are_added_up_early_only_if_that_saves_more_than_a_tenth(distinct, rows_left):
    thinned = sums([row % distinct for row in range(100)], [1] * 100).thinned()
    assert (len(thinned.keys), sum(thinned.columns[SOLD].values())) == (rows_left, 100)


def test_stacked_sums_have_zero_where_a_part_lacks_a_charge():
    stacked = Sums.concat([sums([1], ["1/3"]), sums([2], [5], BALANCED)])
    assert by_key(stacked) == [(1, Fraction(1, 3)), (2, 0)]
    assert by_key(stacked, BALANCED) == [(1, 0), (2, 5)]


@pytest.mark.parametrize(
    ("rows", "resources"),
    [(1, [[0], [1], [2], [3]]), (4, [[0, 1], [2, 3]]), (7, [[0, 1, 2], [3]]), (8, [[0, 1, 2, 3]])],
)
def test_a_ledger_is_sliced_into_as_many_whole_resources_as_fit(rows, resources):
    """Each of four resources has two rows."""
    row_keys = [keys.pack_key(number, hour) for number in range(4) for hour in (0, 9)]
    slices = Ledger((sums(row_keys, [1] * 8),)).slices(4, rows)
    assert [keys.resource_of(each.parts[0].keys).to_list() for each in slices] == [
        sorted(numbers * 2) for numbers in resources
    ]


@pytest.mark.parametrize("count", [0, 1])
def test_a_ledger_of_one_resource_or_none_is_one_slice(count):
    assert len(list(Ledger((sums([5] * count, [1] * count),)).slices(count, 1))) == 1


@pytest.mark.parametrize("chunk", [1, 4])
def test_rows_in_no_order_are_merged_in_pieces_without_loss(monkeypatch, chunk):
    monkeypatch.setattr(calculator, "CHUNK", chunk)
    mw = range(1, 41)
    rows = [held(f"R{n}", [end], spinning_mw=n)[0] for end in ends_of() for n in mw]
    frames = [pl.DataFrame(rows[start : start + 40]) for start in range(0, 120, 40)]
    result = settle(sold("R1", spinning_mw=0), frames, missing_is_zero=True)
    assert [amounts["total"] for amounts in result.totals.values()] == [n * 7.5 for n in mw]


def test_the_pieces_to_merge_hold_every_key_once_from_the_lowest_there_is(monkeypatch):
    monkeypatch.setattr(calculator, "CHUNK", 1)
    pieces = list(calculator._by_key_range(sums([*range(10)] * 2, [1] * 20)))
    assert len(pieces) > 1
    assert [key for piece in pieces for key in sorted(piece.keys)] == sorted([*range(10)] * 2)


def test_capacity_is_any_reserve_or_regulation_but_not_energy():
    amounts = {
        "spinning": column([1, 0, None, 0]),
        "regulation": column([0, 1, None, 0]),
        "energy": column([0, 0, 0, 1]),
    }
    assert has_capacity(amounts, 4).to_list() == [True, True, False, False]
    assert has_capacity({}, 2).to_list() == [False, False]


def test_each_interval_has_the_next_bit_of_its_hour():
    intervals = lookup(["10:50", "10:55", "11:00", "11:05"]).intervals
    assert intervals["bit"].to_list() == [1, 2, 4, 1]


def test_an_interval_is_cut_at_each_period_s_end_that_it_straddles():
    split = lookup(["10:04", "10:11", "10:15"], 300)
    ends = ["10:04", "10:05", "10:10", "10:11", "10:15"]
    assert split.posted.times.to_list() == [seconds(clock) for clock in ends]
    assert split.seconds.to_list() == [240, 60, 300, 60, 240]
    assert split.intervals["first_part"].to_list() == [0, 1, 1, 1, 4]
    periods = split.intervals_in_periods(300, pl.Series([seconds("10:15"), seconds("10:20")]))
    assert periods.select("first", "count", "seconds").rows() == [(3, 2, 300), (0, 0, 0)]


@pytest.mark.parametrize("clock", ["10:30:00", "10:30:01", "10:33:00"])
def test_an_interval_of_unknown_length_is_not_cut(clock):
    split = lookup([clock], 900)
    assert (split.posted.times.to_list(), split.seconds.to_list()) == ([seconds(clock)], [None])


@pytest.mark.parametrize(("most_rows", "sizes"), [(3, [3, 3, 3, 3]), (9, [9, 3]), (12, [12])])
def test_held_rows_are_spread_in_batches_of_bounded_size(monkeypatch, most_rows, sizes):
    monkeypatch.setattr(held_periods, "_SPREAD_ROWS", most_rows)
    prices = lookup([f"{end:%H:%M}" for end in ends_of()], 900)
    quarters = pl.DataFrame({TIME: [int(end.timestamp()) for end in ends_of()[2::3]]})
    batch = ScheduleBatch("real_time", Table(quarters, {}, (Origin("rt.csv"),)), {})
    spread = held_periods.HeldPeriods(900, prices).spread(batch)
    assert [len(part.table) for part in spread] == sizes
