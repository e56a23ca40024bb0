"""A case that cannot be cleared is told why, in numbers that would mend it."""

import pytest

import tariff
from tests.support.cases import unit
from tests.support.one_interval import BIG, tiny

RUN = {"run": "rtd"}


def cause(*resources, **fields):
    with pytest.raises(tariff.TariffError) as raised:
        tariff.clear(tiny(*resources, **fields))
    return str(raised.value)


def line(number, limit_mw):
    return {"name": f"L{number}", "limit_mw": limit_mw, "flow_mw": 10, "shift_factors": {}}


def test_the_shortfall_is_given_to_a_millionth():
    said = cause(unit("U", 99.999999, 10))
    assert said.endswith("the load of 100 MW is above the 99.999999 MW offered on line.")


def test_a_rejected_bid_is_named_as_the_likely_cause_and_other_notes_are_not():
    fixed = unit(
        "FIXED", 5, bid_mode="self_committed_fixed", regulation={"mw": 1, "capacity_bid": 1}
    )
    said = cause(BIG, fixed, market="day_ahead")
    assert "BIG is left out" in said and "FIXED" not in said


def test_load_is_blamed_before_a_line_only_if_no_overload_would_serve_it():
    lines = {"transmission_limits": [{"name": "L", "limit_mw": 10, "shift_factors": {"B": 1}}]}
    assert "overloading 'L' by 90 MW;" in cause(BIG | {"zone": "B"}, **lines)
    assert "above the 50 MW" in cause(unit("U", 50, 10, zone="B"), **lines)


def test_at_most_four_overloads_are_named_and_no_line_that_holds():
    said = cause(BIG, transmission_limits=[line(0, 10), *(line(n, 10 - n) for n in range(1, 6))])
    assert "overloading 'L1' by 1 MW and 'L2' by 2 MW and 'L3' by 3 MW and 'L4' by 4 MW;" in said


def test_a_run_names_the_first_time_point_that_fails():
    members = [{"load_mw": {"A": mw}} for mw in (50, 150, 150)]
    said = cause(unit("U", 100, 10, response_rate=100), run="rtc", intervals=members)
    assert "at time point 2, the load of 150 MW is above the 100 MW within reach" in said


@pytest.mark.parametrize(
    ("fields", "ending"),
    [
        ({"metered_mw": 200}, "below the 195 MW of least output, with 'U' ramping down"),
        ({"metered_mw": 200, "uol_n_mw": 150, "minimum_mw": 150}, "the 150 MW of least output"),
        ({"metered_mw": 150, "uol_n_mw": 150, "minimum_mw": 150}, "the 150 MW of least output"),
        ({"minimum_mw": 150}, "below the 150 MW of least output"),
        ({"fixed_block": True}, "below the 300 MW of least output"),
    ],
)
def test_too_much_energy_is_blamed_on_a_ramp_only_where_one_binds(fields, ending):
    off = unit("OFF", 10, 10, online=False, metered_mw=20)
    assert cause(unit("U", 300, 10, response_rate=1) | fields, off, **RUN).endswith(ending)
