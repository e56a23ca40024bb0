"""Small made-up fleets for runs over time."""

from hypothesis import strategies as st

from properties.jobs.markets import tens

BIDS = {"spinning": 1, "ten_minute": 1, "thirty_minute": 1}
SLACK = {
    "name": "SLACK",
    "zone": "A",
    "online": True,
    "minimum_mw": 0,
    "uol_n_mw": 300,
    "response_rate": 300,
    "energy_bid": [{"up_to_mw": 300, "price": 61}],
    "availability_bids": BIDS,
    "bid_mode": "self_committed_flexible",
}


@st.composite
def generators(draw, number):
    """Slow or quick, flexible or fixed, on line or off. No two have the same price."""
    minimum = draw(tens(50))
    top = minimum + draw(tens(100, least=20))
    price = draw(st.sampled_from([20, 40, 80, 120])) + number
    unit = {
        "name": f"U{number}",
        "zone": draw(st.sampled_from("AJ")),
        "online": draw(st.booleans()),
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": draw(st.sampled_from([1, 3, 10, "0.5"])),
        "energy_bid": [{"up_to_mw": top, "price": price}],
        "availability_bids": BIDS,
        "minimum_generation_bid": minimum * price + draw(tens(200)),
        "start_up_bid": draw(tens(300)),
        "minimum_run_minutes": draw(st.sampled_from([0, 20, 60, 90])),
        "minimum_down_minutes": draw(st.sampled_from([0, 20, 60])),
    }
    unit |= draw(
        st.sampled_from([{"start_minutes": each} for each in (10, 10, 30, 45, 240)] + [{}])
    )
    unit |= draw(st.sampled_from([{}, {}, {"minutes_in_state": 10}]))
    regulates = {"regulation": {"mw": 10, "capacity_bid": 3}}
    kinds = [{}, {}, regulates, {"fixed_block": True}, {"bid_mode": "iso_committed_fixed"}]
    unit |= draw(st.sampled_from(kinds))
    if unit["online"] and draw(st.booleans()):
        unit["metered_mw"] = top if unit.get("fixed_block") else draw(tens(top, least=minimum))
    return unit


@st.composite
def batteries(draw):
    capacity = draw(st.sampled_from([5, 20, 60]))
    charging_price = draw(st.sampled_from([10, 70]))
    return {
        "name": "BATTERY",
        "zone": "J",
        "kind": "storage",
        "online": True,
        "minimum_mw": -20,
        "uol_n_mw": 20,
        "response_rate": draw(st.sampled_from([20, 2])),
        "energy_bid": [
            {"up_to_mw": 0, "price": charging_price},
            {"up_to_mw": 20, "price": charging_price + 25},
        ],
        "availability_bids": BIDS,
        "energy_capacity_mwh": capacity,
        "energy_level_mwh": draw(st.sampled_from([0, 5, capacity])),
        "round_trip_efficiency": draw(st.sampled_from(["0.8", "1"])),
    }


@st.composite
def fleets(draw):
    """The fields of a case that do not change over time."""
    resources = [draw(generators(number)) for number in range(draw(st.integers(1, 3)))]
    edition = draw(st.sampled_from(["2021-07", "2021-07", "2016-06"]))
    if edition == "2021-07":
        resources += draw(st.lists(batteries(), max_size=1))
    trade = {"name": "TRADE", "zone": "A", "mw": 30, "price": 50}
    trades = st.builds(
        lambda direction, hourly: trade | {"direction": direction, "hourly": hourly},
        st.sampled_from(["import", "export"]),
        st.booleans(),
    )
    return {
        "format": 1,
        "edition": edition,
        "resources": [*resources, SLACK],
        "transactions": draw(st.lists(trades, max_size=1)),
        "targets_mw": {"NYCA": {"spinning": 20, "ten_minute": draw(tens(120, least=20))}},
        "regulation_target_mw": 5,
        "load_shortage_cost": 5000,
    }
