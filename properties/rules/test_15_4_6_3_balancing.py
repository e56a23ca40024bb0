from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import MW, PRICE, SECONDS, SHARE
from tariff import TariffError
from tariff.ground.numbers import rounded
from tariff.regulation import regulation_performance_charge
from tariff.reserves import balancing_payment, day_ahead_payment
from tariff.tables.exact.column import Column


@given(MW, PRICE, SECONDS)
def test_no_deviation_is_no_payment(mw, price, seconds):
    """A supplier that keeps to its Day-Ahead schedule is neither paid nor charged in real time."""
    assert balancing_payment(mw, mw, price, seconds) == 0


@given(MW, MW, PRICE, SECONDS)
def test_the_payment_changes_sign_with_the_deviation(sold, held, price, seconds):
    """A shortfall is charged exactly what a surplus of the same size is paid."""
    payment = balancing_payment(sold, held, price, seconds)
    assert payment == -balancing_payment(held, sold, price, seconds)
    assert (payment > 0) == (held > sold and price > 0)


@given(MW, MW, PRICE, SECONDS, SECONDS)
def test_splitting_an_interval_changes_nothing(sold, held, price, first, second):
    """Splitting an interval in two does not change what is paid for it."""
    earlier = balancing_payment(sold, held, price, first)
    later = balancing_payment(sold, held, price, second)
    assert earlier + later == balancing_payment(sold, held, price, first + second)


@given(MW, MW, PRICE)
def test_at_one_price_both_markets_pay_the_real_time_schedule(sold, held, price):
    """When both markets have the same price, together they pay for just the real-time schedule."""
    paid = day_ahead_payment(sold, price) + balancing_payment(sold, held, price, 3600)
    assert paid == held * price


# Around each width of integer, and far beyond any real amount.
EDGES = st.sampled_from([2**15, 2**31, 2**32, 2**63, 2**64, 2**126]).flatmap(
    lambda n: st.integers(n - 2, n + 2)
)
EXTREME = st.builds(
    lambda units, places: Fraction(units, 10**places),
    st.integers(0, 10**6) | st.integers(0, 10**15) | EDGES,
    st.sampled_from([0, 1, 2, 3, 9, 18]),
)


OFTEN_EXTREME = PRICE | EXTREME  # with every amount extreme, most tables are refused
LENGTH = SECONDS.map(Fraction)


def by_column(rule, rows):
    """The exact amounts, the rounded ones and the total; or None if the columns overflow."""
    try:
        result = rule(*(Column.of(values) for values in zip(*rows, strict=True)))
        total = Fraction(result.summable(len(rows)).sum(), result.denominator)
        return result.values(), result.rounded().values(), total
    except TariffError as error:
        assert "128 bits" in str(error)
        return None


def by_row(rule, rows):
    exact = [rule(*row) for row in rows]
    return exact, [rounded(amount) for amount in exact], sum(exact)


@given(st.lists(st.tuples(MW, MW, PRICE, LENGTH), min_size=1, max_size=6))
def test_columns_agree_with_fractions_on_real_sizes(rows):
    """At realistic sizes, settling a whole table gives exactly what settling each row gives."""
    assert by_column(balancing_payment, rows) == by_row(balancing_payment, rows)


@given(st.lists(st.tuples(EXTREME, OFTEN_EXTREME, OFTEN_EXTREME, LENGTH), min_size=1, max_size=3))
def test_columns_agree_or_refuse_at_extreme_sizes(rows):
    """A table of extreme amounts is settled exactly as its rows are, or refused as too large."""
    if (found := by_column(balancing_payment, rows)) is not None:
        assert found == by_row(balancing_payment, rows)


@given(
    st.lists(
        st.tuples(SHARE, OFTEN_EXTREME, MW, PRICE, OFTEN_EXTREME, LENGTH), min_size=1, max_size=3
    )
)
def test_columns_agree_through_least_and_greatest(rows):
    """A table of extreme amounts is charged exactly as its rows are, or refused as too large."""
    if (found := by_column(regulation_performance_charge, rows)) is not None:
        assert found == by_row(regulation_performance_charge, rows)


@pytest.mark.parametrize(("size", "fits"), [(10**9, True), (10**17, True), (10**19, False)])
def test_overflow_is_an_error_and_only_past_128_bits(size, fits):
    """A table is refused as too large only when an amount needs more than 128 bits."""
    rows = [tuple(map(Fraction, (0, size, size, 900)))]
    assert by_column(balancing_payment, rows) == (by_row(balancing_payment, rows) if fits else None)
