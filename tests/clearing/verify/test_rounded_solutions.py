"""A right solution is still right once its MW are rounded."""

from fractions import Fraction

import pytest

import tariff
from tests.support.small_runs import case, unit


@pytest.mark.parametrize("run", ["scuc", "rtc", "rtd"])
@pytest.mark.parametrize("service", ["energy_mw", "spinning_mw"])
@pytest.mark.parametrize(("less_mw", "fits"), [("0.001", True), ("0.01", False)])
def test_a_shortage_that_rounding_explains_is_not_charged(run, service, less_mw, fits):
    more = {"load_shortage_cost": 10_000, "targets_mw": {"NYCA": {"spinning": 30}}}
    given = case(run, [100, 100], unit("GAS", 200, 20), **more)
    solution = tariff.clear(given).to_json()
    for interval in solution["intervals"]:
        schedule = interval["schedules"]["GAS"]
        schedule[service] = Fraction(schedule[service]) - Fraction(less_mw)
    assert tariff.verify(given, solution).ok == fits
