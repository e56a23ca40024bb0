"""What the rules let an offer do in `clear`. Expected values are worked from the text."""

from fractions import Fraction

import pytest

import tariff
from tariff.energy import first_pass_limits

BASE = {
    "name": "BASE",
    "zone": "A",
    "uol_n_mw": 300,
    "response_rate": 0,
    "energy_bid": [{"up_to_mw": 300, "price": 30}],
    "availability_bids": {"spinning": 0},
}


def case(*others, **fields):
    resources = [
        BASE,
        *(
            {"name": f"X{i or ''}", "zone": "A", "uol_n_mw": 80, "response_rate": 5} | o
            for i, o in enumerate(others)
        ),
    ]
    return {
        "format": 1,
        "edition": "2021-07",
        "market": "day_ahead",
        "load_mw": {"A": 100},
        "resources": resources,
    } | fields


def cleared(*others, **fields):
    result = tariff.clear(given := case(*others, **fields))
    assert tariff.verify(given, result.to_json()).findings == ()
    return result.intervals[0]


def bid(*steps):
    return {"energy_bid": [{"up_to_mw": mw, "price": price} for mw, price in steps]}


@pytest.mark.parametrize(
    "offer",
    [
        bid((80, 10)) | {"availability_bids": {"spinning": 1}},
        bid((5, 1), (10, 5), (80, 6))
        | {"minimum_mw": 10, "availability_bids": {"thirty_minute": 1}},
        bid((80, 5)) | {"bid_mode": "iso_committed_fixed", "minimum_mw": 10},
        bid((80, -10)) | {"kind": "wind"},
    ],
    ids=["one Availability Bid", "first points at the minimum", "ISO-Committed Fixed", "wind"],
)
def test_a_cheap_unit_runs(offer):
    result = cleared(offer)
    assert (result.schedules["X"]["energy_mw"], result.lbmp["A"], result.notes) == (80, 30, ())


def test_no_availability_bid_at_all_rejects_the_bid_and_the_note_names_wind():
    result = cleared(bid((80, -10)))
    assert result.schedules["X"]["energy_mw"] == 0 and '"kind": "wind"' in result.notes[0]


def test_wind_holds_no_reserve_in_real_time():
    result = cleared(
        bid((80, 50)) | {"kind": "wind"}, market="real_time", targets_mw={"NYCA": {"spinning": 10}}
    )
    assert result.shortages == {"NYCA spinning": 10}


@pytest.mark.parametrize(
    ("start", "bids", "schedule", "price"),
    [
        (10, {"ten_minute": 3}, (60, 0), 3),
        (10, {"ten_minute": 5, "thirty_minute": 1}, (60, 0), 5),
        (10, {"thirty_minute": 1}, (0, 60), 1),
        (11, {"ten_minute": 5, "thirty_minute": 1}, (0, 60), 1),
    ],
)
def test_an_off_line_unit_has_one_product(start, bids, schedule, price):
    offer = {"online": False, "start_minutes": start, "availability_bids": bids}
    result = cleared(offer, targets_mw={"NYCA": {"thirty_minute": 60}})
    own = result.schedules["X"]
    assert (own["ten_minute_mw"], own["thirty_minute_mw"]) == schedule
    assert result.prices["A"]["thirty_minute"] == price


def regulator(price, capacity_bid, movement_bid):
    offer = {"mw": 10, "capacity_bid": capacity_bid, "movement_bid": movement_bid}
    return bid((80, price)) | {"regulation": offer}


@pytest.mark.parametrize(
    ("offers", "target", "capacity", "movement"),
    [
        ([regulator(30, 5, "0.5")], 20, "18.5", "0.5"),
        ([regulator(30, 5, "0.5")], 50, "518.5", "0.5"),
        ([regulator(30, 5, "0.5"), regulator(30, 12, "0.1")], 200, "773.7", "0.1"),
        ([regulator(30, 12, "0.1"), regulator(20, 1, "0.2")], 200, "772.4", "0.2"),  # $10 forgone
        ([regulator(30, 800, "0.5")], 200, "775", "0"),
    ],
)
def test_a_regulation_shortage_has_a_marginal_resource(offers, target, capacity, movement):
    fields = {"market": "real_time", "regulation_target_mw": target, "movement_multiplier": 13}
    prices = cleared(*offers, load_mw={"A": 200}, **fields).regulation_prices
    assert prices == {"capacity": Fraction(capacity), "movement": Fraction(movement)}


def test_the_whole_curve_price_is_refused_as_a_capacity_price():
    given = case(
        regulator(30, 5, "0.5"), market="real_time", regulation_target_mw=20, movement_multiplier=13
    )
    wrong = tariff.clear(given).to_json() | {"regulation_prices": {"capacity": 25, "movement": 0}}
    assert [finding.section for finding in tariff.verify(given, wrong).findings] == ["15.3.5.1"]


def dynamic(region, zone, *others, short=10, **fields):
    limit = {"name": "TIE", "limit_mw": 100 - short, "shift_factors": {zone: -1}}
    return cleared(
        *others,
        edition="draft-dynamic",
        market="real_time",
        load_mw={zone: 100},
        contingencies_mw=[0, 0],
        reserve_constraints=[limit | {"region": region, "product": "thirty_minute"}],
        **fields,
    )


@pytest.mark.parametrize(
    ("increment", "short", "price"), [(500, 10, 40), (50, 50, 40), (50, 51, 500), (0, 1, 500)]
)
def test_a_southeastern_constraint_keeps_the_increments_step(increment, short, price):
    result = dynamic("SENY", "G", short=short, seny_increment_mw=increment)
    assert (result.other_shadow_prices["TIE"], result.notes) == (price, dynamic("SENY", "G").notes)


@pytest.mark.parametrize(
    ("city", "price"),
    [
        (None, 500),
        (bid((80, 10)) | {"response_rate": 0}, 500),  # energy relieves the tie, but is no reserve
        ({"online": False, "start_minutes": 10, "uol_n_mw": 29}, 500),
        ({"online": False, "start_minutes": 10, "uol_n_mw": 35}, 25),
        ({"online": False, "start_minutes": 10, "uol_n_mw": 45}, 0),
    ],
)
def test_the_citys_constraint_follows_its_scarcity_curve(city, price):
    """30 MW of scarcity come first at $500, then the tie's 10 MW at $25: 15.4.7.2(n)."""
    upstate = {"online": False, "start_minutes": 10}
    others = [upstate, *([city | {"zone": "J"}] if city else [])]
    result = dynamic("NYC", "J", *others, scarcity=[{"zones": ["J"], "requirement_mw": 30}])
    assert result.prices["J"]["thirty_minute"] - result.prices["A"]["thirty_minute"] == price
    carrier = tariff.reserves.scarcity_mapping(["J"], edition="draft-dynamic").shadow_price
    assert carrier in result.shadow_prices and list(result.other_shadow_prices) == ["TIE"]


def test_a_unit_below_its_minimum_ramps_toward_it():
    limits = first_pass_limits(20, 20, 2, 100, 300, minutes_to_base_point=5, interval_minutes=5)
    assert (limits.lower_mw, limits.upper_mw) == (40, 40)
