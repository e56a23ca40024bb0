"""The energy level of storage. It charges below $15, and discharges above $40."""

import pytest

import tariff
from tests.support.small_runs import case, energy, scuc, unit

FLEET = unit("BASE", 200, 5, disqualified=True), unit("PEAK", 300, 90, disqualified=True)
BOTTOMLESS = unit("STORE", 50, 0, kind="storage", minimum_mw=-50) | {
    "energy_bid": [{"up_to_mw": 0, "price": 15}, {"up_to_mw": 50, "price": 40}]
}
STORE = BOTTOMLESS | {"energy_capacity_mwh": 80, "energy_level_mwh": 0}


def levels(result):
    return [each.energy_levels_mwh["STORE"] for each in result.intervals]


def verified(*arguments, **more):
    given = case(*arguments, **more)
    result = tariff.clear(given)
    assert tariff.verify(given, result.to_json()).findings == ()
    return result


@pytest.mark.parametrize(("efficiency", "taken"), [(1, 80), (0.8, 100)])
def test_it_gives_back_only_what_it_kept_and_does_not_waste_energy_when_full(efficiency, taken):
    store = STORE | {"round_trip_efficiency": efficiency}
    result = verified("scuc", [100] * 4 + [400] * 3 + [100] * 3, *FLEET, store)
    mw = energy(result, "STORE")
    assert (sum(mw[:4]), sum(mw[4:7]), sum(mw[7:])) == (-taken, 80, -taken)
    assert (levels(result)[3], levels(result)[6], levels(result)[9]) == (80, 0, 80)


def test_a_chain_carries_the_level_on_and_takes_a_new_reading():
    each = {3: {"changes": {"STORE": {"energy_level_mwh": 2}}}}
    result = verified(
        "rtd",
        [400] * 5,
        *FLEET,
        STORE | {"energy_level_mwh": 5},
        each=each,
        mode="base_points_asap",
    )
    assert energy(result, "STORE") == [50, 10, 0, 24, 0]


def test_storage_that_runs_empty_leaves_its_ramp_and_its_fixed_schedule():
    slow = STORE | {"energy_level_mwh": 1, "response_rate": 1, "metered_mw": 50}
    assert energy(verified("rtd", [400] * 2, *FLEET, slow), "STORE")[0] == 12
    own = slow | {"bid_mode": "self_committed_fixed", "minimum_mw": 50}
    assert energy(verified("rtd", [400] * 2, *FLEET, own), "STORE") == [12, 0]


@pytest.mark.parametrize("run", ["scuc", "rtc", "rtd"])
def test_it_holds_only_the_reserve_that_its_level_can_sustain_for_an_hour(run):
    store = STORE | {"energy_level_mwh": 12}
    result = verified(run, [400], *FLEET, store, targets_mw={"NYCA": {"spinning": 30}})
    assert result.intervals[0].schedules["STORE"]["spinning_mw"] == 12


def test_an_interval_alone_is_limited_for_its_own_length():
    given = {
        "format": 1,
        "load_mw": {"A": 400},
        "resources": [*FLEET, STORE | {"energy_level_mwh": 3}],
    }
    for market, mw in (("day_ahead", 3), ("real_time", 36)):
        result = tariff.clear(given | {"market": market})
        assert energy(result, "STORE") == [mw]
        solution = result.to_json()
        solution["schedules"]["STORE"]["energy_mw"] = mw + 1
        solution["schedules"]["PEAK"]["energy_mw"] = 199 - mw
        (found,) = tariff.verify(given | {"market": market}, solution).findings
        assert "its energy level would be" in found.message


def test_a_commitment_does_not_count_on_full_storage_to_take_an_excess():
    full = STORE | {"energy_level_mwh": 80, "round_trip_efficiency": 0.5}
    heavy = unit("HEAVY", 200, 1, minimum_mw=105, disqualified=True)
    assert energy(scuc([100], FLEET[1], heavy, full), "HEAVY") == [0]


@pytest.mark.parametrize("run", ["scuc", "rtc", "rtd"])
def test_storage_with_no_energy_limit_draws_a_warning(run):
    assert (
        "STORE is storage with no energy limit" in verified(run, [400], *FLEET, BOTTOMLESS).notes[0]
    )
    assert "energy limit" not in " ".join(verified(run, [400], *FLEET, STORE).notes)


@pytest.mark.parametrize(
    ("offer", "cause"),
    [
        (STORE | {"energy_level_mwh": 81}, "energy_level_mwh is above energy_capacity_mwh"),
        (STORE | {"energy_level_mwh": None}, "needs both"),
        (BOTTOMLESS | {"round_trip_efficiency": 0.9}, "needs both"),
        (STORE | {"round_trip_efficiency": 85}, "round_trip_efficiency"),
        (STORE | {"kind": "generator", "minimum_mw": 0}, "only storage has an energy level"),
    ],
)
def test_an_energy_limit_that_makes_no_sense_is_refused(offer, cause):
    with pytest.raises(tariff.TariffError, match=cause):
        scuc([400], *FLEET, offer)


def test_a_commitment_takes_the_level_only_at_its_start():
    with pytest.raises(tariff.TariffError, match="a run takes one energy_level_mwh"):
        scuc([400] * 2, *FLEET, STORE, each={1: {"changes": {"STORE": {"energy_level_mwh": 9}}}})
