"""An objection names the readings that it depends on, and none where the text is plain."""

import pytest

import tariff


def unit(name, **more):
    bid = [{"up_to_mw": 200, "price": 30}]
    return {
        "name": name,
        "zone": "A",
        "uol_n_mw": 200,
        "response_rate": 2,
        "energy_bid": bid,
    } | more


CASE = {
    "format": 1,
    "edition": "2021-07",
    "market": "real_time",
    "load_mw": {"A": 20},
    "resources": [
        unit("ON", regulation={"mw": 30, "capacity_bid": 5}),
        unit("OFF", online=False, start_minutes=10),
    ],
}


def objections(case, name, **schedule):
    solution = tariff.clear(case).to_json()
    solution.get("intervals", [solution])[0]["schedules"][name] |= schedule
    return tariff.verify(case, solution).findings


@pytest.mark.parametrize(
    ("name", "schedule", "readings"),
    [
        ("ON", {"spinning_mw": 21}, ()),
        ("OFF", {"spinning_mw": 1}, ()),
        ("ON", {"thirty_minute_mw": 41}, ("thirty-on-top-of-spinning",)),
        ("OFF", {"thirty_minute_mw": 1}, ("one-non-synchronized-product",)),
        ("ON", {"regulation_mw": 21}, ("regulation-in-clearing",)),
        ("ON", {"spinning_mw": 1}, ()),
    ],
)
def test_one_schedule_too_high(name, schedule, readings):
    (objection,) = objections(CASE, name, **schedule)
    assert objection.readings == readings
    assert all(reading in objection.rests_on for reading in readings)
    assert ("evidence" in objection.rests_on) == bool(readings)


def test_a_shortage_that_our_reading_avoids():
    """Spinning and 30-minute reserve together are 60 MW only if the one is on top of the other."""
    case = CASE | {
        "resources": CASE["resources"][:1],
        "targets_mw": {"NYCA": {"thirty_minute": 60}},
    }
    found = objections(case, "ON", thirty_minute_mw=20)
    (costlier,) = (each for each in found if each.check == "least cost")
    assert "thirty-on-top-of-spinning" in costlier.readings


def test_a_ramp_in_rtd_is_our_reading_but_the_upper_limit_is_not():
    case = CASE | {"run": "rtd", "resources": [unit("ON", metered_mw=20)]}
    assert "dispatch-limits" in objections(case, "ON", energy_mw=31)[0].readings
    assert objections(case, "ON", energy_mw=201)[0].readings == ()
