from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariff import TariffError, strategies
from tariff.ground.numbers import rounded
from tariff.regulation import regulation_performance_charge
from tariff.reserves import balancing_payment, day_ahead_payment
from tariff.tables.exact.column import Column

MW, PRICE, SECONDS = strategies.megawatts(), strategies.prices(), strategies.seconds()


@given(MW, PRICE, SECONDS)
def test_no_deviation_is_no_payment(mw, price, seconds):
    assert balancing_payment(mw, mw, price, seconds) == 0


@given(MW, MW, PRICE, SECONDS)
def test_the_payment_changes_sign_with_the_deviation(sold, held, price, seconds):
    payment = balancing_payment(sold, held, price, seconds)
    assert payment == -balancing_payment(held, sold, price, seconds)
    assert (payment > 0) == (held > sold and price > 0)


@given(MW, MW, PRICE, SECONDS, SECONDS)
def test_splitting_an_interval_changes_nothing(sold, held, price, first, second):
    parts = balancing_payment(sold, held, price, first) + balancing_payment(
        sold, held, price, second
    )
    assert parts == balancing_payment(sold, held, price, first + second)


@given(MW, MW, PRICE)
def test_at_one_price_both_markets_pay_the_real_time_schedule(sold, held, price):
    assert (
        day_ahead_payment(sold, price) + balancing_payment(sold, held, price, 3600) == held * price
    )


# Around each width of integer, and far beyond any real amount.
EDGES = st.sampled_from([2**15, 2**31, 2**32, 2**63, 2**64, 2**126]).flatmap(
    lambda n: st.integers(n - 2, n + 2)
)
EXTREME = st.builds(
    lambda units, places: Fraction(units, 10**places),
    st.integers(0, 10**6) | st.integers(0, 10**15) | EDGES,
    st.sampled_from([0, 1, 2, 3, 9, 18]),
)


def by_column(rule, rows):
    """The column path's answers, or None if it refuses."""
    try:
        result = rule(*(Column.of(values) for values in zip(*rows, strict=True)))
        return (
            result.values(),
            result.rounded().values(),
            result.summable(len(rows)).sum(),
            result.denominator,
        )
    except TariffError as error:
        assert "128 bits" in str(error)
        return None


def agrees(rule, rows):
    exact = [rule(*row) for row in rows]
    if (found := by_column(rule, rows)) is not None:
        assert found[:2] == (exact, [rounded(amount) for amount in exact])
        assert Fraction(*found[2:]) == sum(exact)
    return found is not None


@given(st.lists(st.tuples(MW, MW, PRICE, SECONDS.map(Fraction)), min_size=1, max_size=6))
def test_columns_agree_with_fractions_on_real_sizes(rows):
    assert agrees(balancing_payment, rows)


@given(
    st.lists(st.tuples(EXTREME, EXTREME, EXTREME, SECONDS.map(Fraction)), min_size=1, max_size=4)
)
def test_columns_agree_or_refuse_at_extreme_sizes(rows):
    agrees(balancing_payment, rows)


@given(
    st.lists(
        st.tuples(strategies.prices(1), EXTREME, MW, PRICE, EXTREME, SECONDS.map(Fraction)),
        min_size=1,
        max_size=4,
    )
)
def test_columns_agree_through_least_and_greatest(rows):
    agrees(regulation_performance_charge, rows)


@pytest.mark.parametrize(("size", "fits"), [(10**9, True), (10**17, True), (10**19, False)])
def test_overflow_is_an_error_and_only_past_128_bits(size, fits):
    assert agrees(balancing_payment, [tuple(map(Fraction, (0, size, size, 900)))]) == fits
