"""A model that is kept between runs gives what one built afresh gives."""

import pytest

import tariff
from tariff.clearing.model import kept_model
from tests.support.small_runs import case, energy, unit

STEPS = [{"up_to_mw": mw, "price": price} for mw, price in ((40, 11), (70, 33), (100, 57))]
FLEET = [
    unit("SLOW", 100, 20, response_rate=1, minimum_mw=20, metered_mw=60),
    unit("MID", 200, 45, response_rate=4, regulation={"mw": 10, "capacity_bid": 3}),
    unit("PEAK", 300, 95, disqualified=True),
    unit("BLOCK", 40, 70, fixed_block=True, online=False, start_minutes=10),
    unit(
        "STORE", 20, 50, kind="storage", minimum_mw=-20, energy_capacity_mwh=6, energy_level_mwh=5
    ),
]
EACH = {
    2: {"changes": {"BLOCK": {"online": True}}},
    3: {"changes": {"BLOCK": {"online": True}, "SLOW": {"energy_bid": STEPS}}},
    4: {"mode": "large_reserve_pickup", "changes": {"MID": {"outage": True}}},
    6: {"scarcity": [{"zones": ["A"], "requirement_mw": 15}]},
    7: {"changes": {"SLOW": {"regulation": {"mw": 5, "capacity_bid": 1}}}},
}


@pytest.mark.parametrize("edition", ["2021-07", "draft-dynamic"])
def test_every_run_has_the_same_prices_and_passes_verify(edition, monkeypatch):
    loads = [153, 171, 262, 283, 251, 147, 118, 131, 164, 208]
    more = {"targets_mw": {"NYCA": {"spinning": 43}}, "contingencies_mw": [86, 0]}
    given = case("rtd", loads, *FLEET, each=EACH, regulation_target_mw=7, edition=edition, **more)
    afresh = tariff.clear(given)
    monkeypatch.setattr(kept_model, "LEAST_WORTH_KEEPING", 0)
    kept = tariff.clear(given)
    assert tariff.verify(given, kept.to_json()).findings == ()
    for ours, theirs in zip(kept.intervals, afresh.intervals, strict=True):
        assert ours.reference_price == pytest.approx(theirs.reference_price)
        assert ours.shadow_prices == pytest.approx(theirs.shadow_prices)


def test_storage_with_losses_is_not_overfilled(monkeypatch):
    monkeypatch.setattr(kept_model, "LEAST_WORTH_KEEPING", 0)
    bid = [{"up_to_mw": 0, "price": 50}, {"up_to_mw": 20, "price": 90}]
    store = FLEET[-1] | {"round_trip_efficiency": 0.5, "energy_bid": bid}
    ever_dearer = {t: {"changes": {"GAS": unit("GAS", 200, 20 + t)}} for t in range(5)}
    given = case("rtd", [60] * 5, unit("GAS", 200, 20), store, each=ever_dearer)
    result = tariff.clear(given)
    # Filling its last MWh takes 2 MWh, which is 24 MW for five minutes.
    assert energy(result, "STORE") == [-20, -4, 0, 0, 0]
    assert result.intervals[-1].energy_levels_mwh["STORE"] == 6
    assert tariff.verify(given, result.to_json()).findings == ()
