"""What a user's type checker, and `help`, make of the package."""

import inspect
import pydoc
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import tariff
from tariff.reserves import balancing_payment, cascading_holds, dynamic_requirements, may_opt_out
from tests.support.common import ROOT, write
from tools.stubs import stubs

PROGRAM = """
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
import numpy as np
import tariff
from tariff.reserves import balancing_payment, clearing_price, reserve_eligibility, scarcity_mapping

paid: Fraction = balancing_payment(10, "12.5", Decimal("7.2"), seconds=300.0, edition="2016-06")
balancing_payment(Fraction(1), np.float32(2), np.int64(3), 4, edition=tariff.edition())
resource = {"kind": "generator", "bid_mode": "iso_committed_flexible", "online": True}
eligible: bool = reserve_eligibility(resource, "spinning", edition=Path("mine.toml")).eligible
zones, shadow = ["F"], {"SP1": 3}
clause: str = scarcity_mapping(zones).clause
clearing_price("A", "thirty_minute", shadow)
tariff.reserves.dynamic_requirements((1, "2"))
tariff.reserves.may_opt_out(1, 2, np.True_)
total: Fraction = tariff.settle("a", Path("b"), ["c"], tolerance=0.01).total
balancing_payment(day_ahed_mw=1, real_time_mw=1, price=1, seconds=1)  # refused
balancing_payment(1, 1, 1)  # refused
balancing_payment(1, 1, [1], 1)  # refused
balancing_payment(1, 1, None, 1)  # refused
balancing_payment(1, 1, 1, 1, edition=2021)  # refused
clearing_price("A", "spining", shadow)  # refused
scarcity_mapping("F")  # refused
text: str = paid  # refused
tariff.setle("a")  # refused
tariff.reserves.balancing_paymnt  # refused
tariff.settle("a", "b", "c", tolerance=[1])  # refused
tariff.audit("a", activation="b")  # refused
"""


def test_mypy_accepts_what_works_and_refuses_the_rest(tmp_path):
    path = write(tmp_path, "user.py", PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", path]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    refused = {n for n, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("# refused")}
    assert set(map(int, re.findall(r"user.py:(\d+): error", printed))) == refused, printed


def test_the_stubs_are_up_to_date():
    for path, text in stubs():
        assert path.read_text() == text, "run: make docs"


def test_help_gives_a_rules_section_and_units():
    text = pydoc.render_doc(balancing_payment)
    assert all(words in text for words in ("MST 15.4.6.3", "price: $/MWh", "edition=None"))


@pytest.mark.parametrize("name", ["audit", "settle", "clear"])
def test_help_describes_each_parameter(name):
    function = getattr(tariff, name)
    for parameter in inspect.signature(function).parameters:
        assert re.search(rf"^ *(\w+, )*{parameter}(, \w+)*: ", function.__doc__, re.M), parameter


def test_numpy_values_are_read_as_they_print():
    paid = balancing_payment(np.int8(10), np.float32(12.1), np.float64(7.2), np.uint16(3600))
    assert paid == Fraction("15.12")
    assert may_opt_out(np.float16(120), 180, np.False_) is True
    assert dynamic_requirements(np.array([3, 5]), edition="draft-dynamic").thirty_minute == 8
    with pytest.raises(tariff.TariffError, match="expected a number"):
        cascading_holds(np.True_, 1, 1)


@pytest.mark.parametrize("text", ["n/a", "1/x", "3/0", "1/2/3", "nan/2"])
def test_an_error_quotes_the_whole_value(text):
    with pytest.raises(tariff.TariffError, match=f"price: .* '{text}'"):
        balancing_payment(1, 1, text, 1)
