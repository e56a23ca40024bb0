"""Load that cannot be served: who is blamed, what look-ahead does, and its optional cost."""

import pytest

import tariff
from tests.support.small_runs import CHEAP, case, energy, prices, rtd, unit

SLOW = unit("SLOW", 300, 20, response_rate=2, metered_mw=100)


def test_a_chain_blames_the_interval_that_cannot_be_met_and_its_advice_works():
    given = case("rtd", [100] * 8 + [400], SLOW)
    with pytest.raises(tariff.TariffError) as raised:
        tariff.clear(given)
    assert "intervals[8]: the load of 400 MW is above the 110 MW within reach" in str(raised.value)
    assert "Give load_shortage_cost" in str(raised.value)
    last = tariff.clear(given | {"load_shortage_cost": 5000}).intervals[-1]
    assert last.unserved_mw == 400 - last.schedules["SLOW"]["energy_mw"] > 0


@pytest.mark.parametrize("run", ["scuc", "rtc"])
def test_a_run_blames_the_first_point_that_cannot_be_met_with_those_before_it(run):
    with pytest.raises(tariff.TariffError, match="time point 3, the load of 400 MW is above"):
        tariff.clear(case(run, [100, 100, 400, 400], SLOW))


def test_an_advisory_point_that_cannot_be_met_leaves_the_binding_price_alone():
    """From 17:10 the unit would need 25 minutes to reach 150 MW, but is then metered there."""
    each = {2: {"changes": {"SLOW": {"metered_mw": 150, "prior_base_point_mw": 150}}}}
    result = rtd([100, 100, 150], SLOW, each=each)
    assert (energy(result, "SLOW"), prices(result)) == ([100, 100, 150], [20] * 3)
    assert "looked ahead only as far" in " ".join(result.intervals[1].notes)


@pytest.mark.parametrize("run", [None, "scuc", "rtc", "rtd"])
@pytest.mark.parametrize(
    ("load", "unserved", "price"), [(130, 30, 900), (70, 0, 20), (5, -15, -900)]
)
def test_the_cost_prices_unserved_load_and_excess_energy(run, load, unserved, price):
    own = CHEAP | {"minimum_mw": 20, "bid_mode": "self_committed_flexible"}
    given = case(run or "scuc", [load], own, load_shortage_cost=900) | {"run": run}
    given |= {} if run else {"market": "day_ahead"}
    result = tariff.clear(given)
    first = result.intervals[0]
    assert (first.unserved_mw, first.reference_price) == (unserved, price)
    assert first.cost == (load - unserved - 20) * 20 + abs(unserved) * 900
    assert ("no shortage" in result.verdict) == (not unserved)
    causes = " ".join(setter.cause for setter in first.price_setters)
    assert ("load_shortage_cost" in causes) == bool(run and unserved)

    solution = result.to_json()
    assert tariff.verify(given, solution).ok
    wrong = {"reference_price": price + 1 if price < 0 else price - 1, "lbmp": {}}
    solution["intervals"][0] |= wrong | {"resource_prices": {}}
    assert {each.check for each in tariff.verify(given, solution).findings} == {"prices"}


def test_a_chain_does_not_shed_load_now_to_be_ready_for_a_later_fall():
    slow = unit("SLOW", 300, 20, response_rate=1, metered_mw=200)
    result = rtd([200, 200] + [100] * 4, slow, load_shortage_cost=1000)
    assert [each.unserved_mw for each in result.intervals[:3]] == [0, 0, -95]
