"""Small made-up markets. Round numbers make ties, and so degenerate prices, common."""

from hypothesis import strategies as st

from tariff import strategies
from tariff.ground.market import PRODUCTS, REGIONS, ZONES

BIDS = st.sampled_from([0, 1, 4, 25, 50])
EVERY_BID = st.fixed_dictionaries(dict.fromkeys(PRODUCTS, BIDS))
UNUSUAL = [{"bid_mode": "iso_committed_fixed"}, {"kind": "wind", "availability_bids": {}}]


def tens(most, least=0):
    return st.integers(least, most // 10).map(lambda n: 10 * n)


@st.composite
def offers(draw, name):
    minimum, widths = draw(tens(50)), draw(st.lists(tens(100, 1), min_size=1, max_size=3))
    prices = sorted(draw(st.sampled_from([-5, 20, 25, 60, 300, 900])) for _ in widths)
    offer = {
        "name": name,
        "zone": draw(st.sampled_from("AFGJK")),
        "online": draw(st.sampled_from([True, True, True, False])),
        "start_minutes": draw(st.sampled_from([10, 30, 60])),
        "minimum_mw": minimum,
        "uol_n_mw": minimum + sum(widths),
        "response_rate": draw(st.integers(0, 6)),
        "energy_bid": [
            {"up_to_mw": minimum + sum(widths[: i + 1]), "price": p} for i, p in enumerate(prices)
        ],
        "availability_bids": draw(
            st.dictionaries(st.sampled_from(PRODUCTS), BIDS, min_size=1) | EVERY_BID
        ),
    }
    if minimum and draw(st.booleans()):
        offer["energy_bid"].insert(0, {"up_to_mw": draw(tens(minimum)), "price": -10})
    offer |= draw(st.sampled_from([{}] * 6 + UNUSUAL))
    if draw(st.booleans()):
        offer["regulation"] = {
            "mw": draw(tens(30)),
            "capacity_bid": draw(tens(40)),
            "movement_bid": draw(st.sampled_from(["0.25", "0", "0.6"])),
        }
    return offer


@st.composite
def cases(draw, editions=("2016-06", "2019-06", "2021-07", "proposal-2020", "draft-dynamic")):
    fleet = [draw(offers(f"U{i}")) for i in range(draw(st.integers(1, 6)))]
    online = [offer for offer in fleet if offer["online"]]
    least, most = (sum(offer[key] for offer in online) for key in ("minimum_mw", "uol_n_mw"))
    targets = st.dictionaries(st.sampled_from(PRODUCTS), tens(150) | st.just(700))
    case = {
        "format": 1,
        "edition": draw(st.sampled_from(editions)),
        "market": draw(st.sampled_from(["day_ahead", "real_time"])),
        "load_mw": {"J": least + draw(tens(most - least))},
        "resources": fleet,
        "targets_mw": draw(st.dictionaries(st.sampled_from(REGIONS), targets)),
        "regulation_target_mw": draw(tens(40)),
        "movement_multiplier": 8,
    }
    case["time"] = "2024-07-16T17:05" if case["market"] == "real_time" else "2024-07-16T17:00"
    if case["market"] == "real_time" and draw(st.booleans()):
        case["scarcity"] = [
            {"zones": draw(strategies.zone_sets()), "requirement_mw": draw(tens(100))}
        ]
    factors = st.dictionaries(st.sampled_from(ZONES[5:]), st.sampled_from(["-1", "-0.5", "-0.3"]))
    if draw(st.booleans()):
        limit = {"name": "LINE", "limit_mw": draw(tens(200)), "shift_factors": draw(factors)}
        case |= {"transmission_limits": [limit], "transmission_shortage_cost": 4000}
    if case["edition"] == "draft-dynamic":
        limit = {
            "name": "CITY",
            "limit_mw": draw(tens(200)),
            "flow_mw": 50,
            "shift_factors": draw(factors),
        }
        limit |= {
            "region": draw(st.sampled_from(REGIONS[1:])),
            "product": draw(strategies.products()),
        }
        case |= {
            "contingencies_mw": [draw(tens(100)), draw(tens(100))],
            "reserve_constraints": [limit],
        }
    return case
