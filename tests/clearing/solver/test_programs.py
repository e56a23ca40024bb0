"""The linear and whole-number programs, on problems small enough to do by hand."""

from fractions import Fraction
from itertools import product
from math import inf
from random import Random

import pytest

import tariff
from tariff.clearing.solver.integer_search import Effort, search
from tariff.clearing.solver.linear_program import Program, rational


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        (0.1 + 0.2, "3/10"),
        (2.999999999, "3"),
        (123.456789, "123456789/1000000"),
        (0.500001005, "500001/1000000"),
        (1 / 3, "1/3"),
        (-500_000 / 999_983, "-500000/999983"),
        (1e-9, "0"),
    ],
)
def test_a_float_stands_for_the_simple_fraction_beside_it(value, exact):
    assert rational(value) == Fraction(exact)


def two_units(load):
    """10 MW at $2 and 10 MW at $5."""
    program = Program()
    cheap, dear = program.columns([2, 5], [(0, 10), (0, 10)])
    return program, program.equal({cheap: 1, dear: 1}, load)


def test_a_row_s_price_is_the_cost_of_raising_it():
    program, balance = two_units(12)
    assert program.solve()
    assert (program.values(), program.duals()) == ([10, 2], [5])
    for shift, values in [(-4, [8, 0]), (1, [10, 3])]:  # each from where the row was built
        program.shift_rows({balance: shift})
        assert program.solve() and program.values() == values


def test_a_slack_shows_how_far_an_impossible_row_is_missed():
    program, balance = two_units(23)
    assert not program.solve()
    slack = program.add_slack(balance, 1)
    program.minimize_instead({slack: 1})
    assert program.solve() and program.values()[slack] == 3


def test_a_second_objective_only_breaks_ties():
    program = Program()
    first, second, dear = program.columns([2, 2, 5], [(0, 10)] * 3)
    program.at_least({first: 1, second: 1, dear: 1}, 12)
    program.solve()
    program.keep_optimal()
    program.minimize_instead({first: 1, second: -1, dear: -1})
    assert program.solve() and program.values() == [2, 10, 0]


def test_a_program_gives_the_same_answer_in_the_last_one_s_solver():
    solved = Program()
    for count, weight, load, shared in [
        (50, 1, 10.5, False),
        (50, 1, 40.5, True),
        (50, 2, 41, True),
        (60, 1, 5.5, False),
    ]:
        program = Program()
        columns = program.columns(list(range(count)), [(0, 1)] * count)
        program.equal(dict.fromkeys(columns, weight), load)
        program.take_over(solved)
        assert (program.highs is not None) == shared
        assert program.solve() and program.duals() == [load // weight / weight]
        solved = program


@pytest.mark.parametrize(("size", "allowed"), [(1e9, True), (1e9 + 1, False), (-1e9 - 1, False)])
def test_no_number_may_exceed_a_billion(size, allowed):
    program = Program()
    program.at_most({program.column(0, -inf, inf): 1}, size)
    if allowed:
        assert program.solve()
    else:
        with pytest.raises(tariff.TariffError, match="too large"):
            program.solve()


def covering(costs, sizes, need):
    program = Program()
    columns = program.columns(costs, [(0, 1)] * len(costs))
    program.at_least(dict(zip(columns, sizes, strict=True)), need)
    return program, list(columns)


@pytest.mark.parametrize("gap", [None, 0.05, 0.3])
@pytest.mark.parametrize("seed", range(12))
def test_a_search_is_within_its_gap_of_trying_everything(seed, gap):
    chance = Random(seed)
    sizes = [chance.randrange(10, 60) for _ in range(8)]
    costs = [size * 10 + chance.randrange(150) for size in sizes]

    def total(amounts, chosen):
        return sum(amount * round(on) for amount, on in zip(amounts, chosen, strict=True))

    enough = (each for each in product((0, 1), repeat=8) if total(sizes, each) >= 100)
    least = min(total(costs, each) for each in enough)
    found = search(*covering(costs, sizes, 100), Effort(gap))
    cost = total(costs, found.values)
    assert total(sizes, found.values) >= 100 and not found.timed_out
    assert (cost - least) / cost - 1e-9 <= found.gap <= (gap or 0) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_few_decisions_are_settled_exactly_even_beside_a_far_larger_cost(seed):
    chance = Random(seed)
    sizes = [chance.randrange(10, 60) for _ in range(8)]
    program, columns = covering([size + chance.randrange(15) for size in sizes], sizes, 100)
    program.column(1_000_000, 1, 1)
    assert search(program, columns, Effort()).gap == pytest.approx(0, abs=1e-9)


def test_a_search_finds_nothing_if_only_fractions_fit():
    program, columns = covering([1], [10], 4)
    program.at_most({columns[0]: 10}, 6)
    assert search(program, columns, Effort()) is None
    assert search(*covering([1], [10], 11), Effort()) is None
