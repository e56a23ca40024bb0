"""SCUC's second pass, which commits for the forecast load (17.1.3; the reading forecast-pass)."""

import pytest

import tariff
from tests.support.small_runs import BLOCK, CHEAP, energy, prices, rtc, scuc, states, unit


def spare(name, **more):
    """At CHEAP's price of $20, its minimum earns $200 an hour."""
    bids = {"online": False, "minimum_mw": 10, "minimum_generation_bid": 300}
    return unit(name, 50, 90, **bids | more)


def added(result):
    notes = [note for note in result.notes if note.startswith("Pass 2")]
    return notes[0].removesuffix(".").split(": ")[1].split(", ") if notes else []


@pytest.mark.parametrize(
    ("load", "forecast", "names"),
    [(80, None, []), (80, 70, []), (80, 100, []), (80, 100.5, ["A"]), (100, 100.5, ["A"])],
)
def test_a_unit_is_added_only_if_those_on_line_cannot_meet_the_forecast(load, forecast, names):
    result = scuc([load], CHEAP, spare("A"), forecast_load_mw=forecast)
    assert (added(result), states(result, "A")) == (names, str(len(names)))


def test_a_unit_is_added_only_in_the_hours_that_need_it():
    result = scuc([80] * 3, CHEAP, spare("A"), each={1: {"forecast_load_mw": 120}})
    assert (energy(result, "A"), energy(result, "CHEAP")) == ([0, 10, 0], [80, 70, 80])
    assert prices(result) == [20] * 3


@pytest.mark.parametrize("forecast", [None, 10])
def test_an_hour_with_no_higher_forecast_keeps_its_bid_load(forecast):
    each = {0: {"forecast_load_mw": 120}, 1: {"forecast_load_mw": forecast}}
    assert states(scuc([80, 80], CHEAP | {"minimum_mw": 50}, spare("A"), each=each), "A") == "10"


def test_an_hour_with_no_load_and_no_forecast_needs_no_unit():
    result = scuc([20, 0], spare("A"), each={0: {"forecast_load_mw": 30}})
    assert (states(result, "A"), added(result)) == ("10", [])


@pytest.mark.parametrize(
    ("hours", "bid", "name"), [(1, 449, "B"), (1, 451, "A"), (2, 374, "B"), (2, 376, "A")]
)
def test_the_unit_added_costs_least_to_start_and_to_hold_at_its_minimum(hours, bid, name):
    """A costs $150 to start and loses $100 an hour. B loses its bid less $200."""
    fleet = CHEAP, spare("A", start_up_bid=150), spare("B", minimum_generation_bid=bid)
    assert added(scuc([80] * hours, *fleet, forecast_load_mw=120)) == [name]


@pytest.mark.parametrize(("bid", "name"), [(699, "B"), (701, "A")])
def test_a_minimum_is_credited_at_the_first_pass_s_price(bid, name):
    """B's 30 MW earn $600, against A's loss of $100."""
    fleet = CHEAP, spare("A"), spare("B", minimum_mw=30, minimum_generation_bid=bid)
    assert added(scuc([80], *fleet, forecast_load_mw=120)) == [name]


def test_energy_bids_do_not_count_in_the_second_pass():
    frugal = spare("B", minimum_generation_bid=301, energy_bid=[{"up_to_mw": 50, "price": 21}])
    assert added(scuc([80], CHEAP, spare("A"), frugal, forecast_load_mw=140)) == ["A"]


@pytest.mark.parametrize(("bid", "name"), [(499, "A"), (501, "B")])
def test_earnings_above_the_minimum_generation_bid_do_not_pay_for_the_start(bid, name):
    earner = spare("A", minimum_generation_bid=0, start_up_bid=bid)
    fleet = CHEAP, earner, spare("B", minimum_generation_bid=700)
    assert added(scuc([80], *fleet, forecast_load_mw=120)) == [name]


def test_a_unit_that_would_cost_nothing_is_not_added_unless_it_is_needed():
    even = [spare(name, minimum_generation_bid=200, minimum_mw=10) for name in "AB"]
    steps = [{"up_to_mw": 75, "price": 10}, {"up_to_mw": 100, "price": 20}]
    result = scuc([80], CHEAP | {"energy_bid": steps}, *even, forecast_load_mw=120)
    assert len(added(result)) == 1


def test_what_the_first_pass_committed_stays_on():
    """B alone would meet the forecast at less cost to the second pass."""
    first = spare("A", energy_bid=[{"up_to_mw": 50, "price": 25}], start_up_bid=50)
    large = spare("B", uol_n_mw=200, energy_bid=[{"up_to_mw": 200, "price": 90}])
    result = scuc([140], CHEAP, first, large, forecast_load_mw=200)
    assert (added(result), states(result, "A")) == (["B"], "1")


@pytest.mark.parametrize(
    "held", [{"bid_mode": "self_committed_flexible"}, {"minutes_in_state": 0}], ids=["own", "down"]
)
def test_the_second_pass_does_not_start_what_the_first_could_not(held):
    fleet = CHEAP, spare("A", minimum_down_minutes=60, **held), spare("B", start_up_bid=500)
    assert added(scuc([80], *fleet, forecast_load_mw=120)) == ["B"]


@pytest.mark.parametrize(("minimum", "name"), [(70, "A"), (70.5, "B")])
def test_no_unit_is_added_whose_minimum_would_not_fit_under_the_bid_load(minimum, name):
    fleet = CHEAP | {"minimum_mw": minimum}, spare("A"), spare("B", minimum_mw=5, start_up_bid=500)
    assert added(scuc([80], *fleet, forecast_load_mw=120)) == [name]


@pytest.mark.parametrize(("minimum", "name"), [(70, "A"), (70.5, "B")])
def test_a_block_from_the_first_pass_takes_its_whole_output_of_the_bid_load(minimum, name):
    block = unit("BLOCK", 40, 1, fixed_block=True)
    others = spare("A"), spare("B", minimum_mw=5, start_up_bid=500)
    result = scuc([120], CHEAP | {"minimum_mw": minimum}, block, *others, forecast_load_mw=160)
    assert (added(result), energy(result, "BLOCK")) == ([name], [40])


def test_a_block_is_added_as_flexible_and_then_left_out_of_the_schedule():
    """Its 40 MW fit neither under the bid load nor, beside CHEAP's minimum, under the forecast."""
    result = scuc([80], CHEAP | {"minimum_mw": 80}, BLOCK | {"online": False}, forecast_load_mw=110)
    assert (added(result), states(result, "BLOCK")) == (["BLOCK"], "0")


def test_a_block_that_neither_pass_wants_stays_off_beside_a_unit_that_is_added():
    block = BLOCK | {"online": False, "start_up_bid": 900}
    result = scuc([80], CHEAP, block, spare("A"), forecast_load_mw=120)
    assert (added(result), states(result, "BLOCK")) == (["A"], "0")


@pytest.mark.parametrize(("forecast", "names"), [(80, []), (82, ["CITY"])])
def test_the_forecast_is_shared_among_the_zones_as_the_bid_load_is(forecast, names):
    """A quarter of the load is in the city, which can import 20 MW."""
    line = {"name": "LINE", "limit_mw": 20, "shift_factors": {"J": -1}}
    hour = {"load_mw": {"A": 45, "J": 15}, "transmission_limits": [line]}
    result = scuc([0], CHEAP, spare("CITY", zone="J"), each={0: hour}, forecast_load_mw=forecast)
    assert added(result) == names


def test_a_forecast_for_an_hour_with_no_bid_load_is_put_in_zone_a():
    line = {"name": "LINE", "limit_mw": 0, "shift_factors": {"B": -1}}
    result = scuc([0], spare("A", minimum_mw=0), forecast_load_mw=0.5, transmission_limits=[line])
    assert added(result) == ["A"]


def test_the_cost_includes_what_the_second_pass_added():
    result = scuc([80], CHEAP, spare("A", start_up_bid=150), forecast_load_mw=120)
    assert result.cost == 70 * 20 + 300 + 150


def test_a_forecast_that_cannot_be_met_is_refused_in_the_name_of_the_second_pass():
    with pytest.raises(tariff.TariffError, match="pass 2, for forecast_load_mw"):
        scuc([80], CHEAP, forecast_load_mw=101)


@pytest.mark.parametrize(("run", "unused"), [(scuc, False), (rtc, True)])
def test_only_scuc_has_a_use_for_the_forecast(run, unused):
    notes = run([80], CHEAP, forecast_load_mw=90).intervals[0].notes
    assert any("forecast_load_mw" in note for note in notes) == unused
