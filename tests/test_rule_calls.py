"""Calling rules from Python: what they take, what they refuse and what they cite."""

from decimal import Decimal
from fractions import Fraction

import pytest

import tariff
from tariff.reserves import balancing_payment


@pytest.mark.parametrize("kind", [str, float, Decimal, Fraction])
def test_any_kind_of_number_is_read_exactly(kind):
    assert balancing_payment(0, kind("12.345"), kind("7.33"), seconds=3600) == Fraction("90.48885")


@pytest.mark.parametrize("bad", [None, True, "", "ten", float("nan"), "1e99999999", "1/0", [1], -1])
def test_anything_else_is_an_error(bad):
    with pytest.raises(tariff.TariffError, match="^real_time_mw: "):
        balancing_payment(0, bad, 1, 300)
