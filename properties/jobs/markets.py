"""Small made-up markets. Round numbers make ties, and so degenerate prices, common."""

from fractions import Fraction

from hypothesis import strategies as st

from properties.jobs.terms import PRODUCTS, REGIONS
from tariff import strategies

HAIR = Fraction(1, 10**4)  # more than the solver's error, in MW or in dollars
EDITIONS = ("2016-06", "2019-06", "2021-07", "proposal-2020", "draft-dynamic")
STAMPS = {"day_ahead": "2024-07-16T17:00", "real_time": "2024-07-16T17:05"}
MARKETS = tuple(STAMPS)

PLACES = st.sampled_from("AFGJK")
BIDS = st.sampled_from([0, 1, 4, 25, 50])
EVERY_BID = st.fixed_dictionaries(dict.fromkeys(PRODUCTS, BIDS))
SOME_BIDS = st.dictionaries(st.sampled_from(PRODUCTS), BIDS, min_size=1)
LOW_BIDS = st.fixed_dictionaries(dict.fromkeys(PRODUCTS, st.sampled_from([4, 1, 9, 0])))
MOVEMENT_BIDS = st.sampled_from(["0.25", "0", "0.6"])
SHIFT_FACTORS = st.sampled_from(["-1", "-0.5", "-0.3"])
EASTERN_FACTORS = st.dictionaries(st.sampled_from(REGIONS["EAST"]), SHIFT_FACTORS)
UNUSUAL = [{"bid_mode": "iso_committed_fixed"}, {"kind": "wind", "availability_bids": {}}]


def tens(most, least=0):
    """Multiples of ten from `least` to `most`."""
    return st.integers(least // 10, most // 10).map(lambda n: 10 * n)


ANY_TARGETS = st.dictionaries(
    st.sampled_from(list(REGIONS)),
    st.dictionaries(st.sampled_from(PRODUCTS), tens(150) | st.just(700)),
)


@st.composite
def offers(draw, name):
    """Any unit. It may be off line, fixed, wind, or unable to ramp."""
    minimum = draw(tens(50))
    prices = draw(st.lists(st.sampled_from([-5, 20, 25, 60, 300, 900]), min_size=1, max_size=3))
    top = minimum
    steps = []
    if minimum and draw(st.booleans()):
        steps.append({"up_to_mw": draw(tens(minimum)), "price": -10})
    for price in sorted(prices):
        top += draw(tens(100, least=10))
        steps.append({"up_to_mw": top, "price": price})
    offer = {
        "name": name,
        "zone": draw(PLACES),
        "online": draw(st.sampled_from([True, True, True, False])),
        "start_minutes": draw(st.sampled_from([10, 30, 60])),
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": draw(st.integers(0, 6)),
        "energy_bid": steps,
        "availability_bids": draw(SOME_BIDS | EVERY_BID),
    }
    offer |= draw(st.sampled_from([{}] * 6 + UNUSUAL))
    if draw(st.booleans()):
        offer["regulation"] = {
            "mw": draw(tens(30)),
            "capacity_bid": draw(tens(40)),
            "movement_bid": draw(MOVEMENT_BIDS),
        }
    return offer


@st.composite
def flexible_offers(draw, name, zones, price):
    """A unit on line that bids for everything, and has room to supply it all at once."""
    minimum = draw(tens(50))
    rate = draw(st.integers(1, 3))
    regulation = draw(tens(30, least=20))
    top = minimum + 30 * rate + 2 * regulation + draw(tens(60))
    return {
        "name": name,
        "zone": draw(st.sampled_from(zones)),
        "online": True,
        "start_minutes": 30,
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": rate,
        "energy_bid": [
            {"up_to_mw": draw(tens(top - 10, least=minimum + 10)), "price": price},
            {"up_to_mw": top, "price": price + draw(st.sampled_from([0, 5]))},
        ],
        "availability_bids": draw(LOW_BIDS),
        "regulation": {
            "mw": regulation,
            "capacity_bid": draw(st.sampled_from([5, 0, 10])),
            "movement_bid": draw(MOVEMENT_BIDS),
        },
    }


def on_line(fleet, field):
    return sum(offer[field] for offer in fleet if offer["online"])


@st.composite
def markets_of(draw, fleet, load, editions, markets):
    """A case with all its load in the city, and no requirement yet."""
    market = draw(st.sampled_from(markets))
    return {
        "format": 1,
        "edition": draw(st.sampled_from(editions)),
        "market": market,
        "time": STAMPS[market],
        "load_mw": {"J": load},
        "resources": fleet,
        "movement_multiplier": 8,
    }


def with_contingencies(case, largest, second):
    """Dynamic Reserves sets statewide targets from these. No other edition reads them."""
    if case["edition"] == "draft-dynamic":
        return case | {"contingencies_mw": [largest, second]}
    return case


@st.composite
def complications(draw, case):
    """Perhaps an activation and a transmission limit; and what Dynamic Reserves needs."""
    more = {}
    if case["market"] == "real_time" and draw(st.booleans()):
        called = {"zones": draw(strategies.zone_sets()), "requirement_mw": draw(tens(100))}
        more["scarcity"] = [called]
    if draw(st.booleans()):
        factors = draw(EASTERN_FACTORS) | {"J": draw(SHIFT_FACTORS)}
        line = {"name": "LINE", "limit_mw": draw(tens(100)), "shift_factors": factors}
        more["transmission_limits"] = [line]
        more["transmission_shortage_cost"] = 4000
    if case["edition"] == "draft-dynamic":
        constraint = {
            "name": "CITY",
            "limit_mw": draw(tens(200)),
            "flow_mw": 50,
            "shift_factors": draw(EASTERN_FACTORS),
            "region": draw(st.sampled_from(["EAST", "SENY", "NYC", "LI"])),
            "product": draw(st.sampled_from(PRODUCTS)),
        }
        more["reserve_constraints"] = [constraint]
        more["contingencies_mw"] = [draw(tens(100)), draw(tens(100))]
    return more


@st.composite
def odd_cases(draw, editions=EDITIONS, markets=MARKETS):
    """Any fleet with any targets. Most are short, and many schedule nothing but energy."""
    fleet = [draw(offers(f"U{i}")) for i in range(draw(st.integers(1, 6)))]
    load = draw(tens(on_line(fleet, "uol_n_mw"), least=on_line(fleet, "minimum_mw")))
    case = draw(markets_of(fleet, load, editions, markets))
    case["targets_mw"] = draw(ANY_TARGETS)
    case["regulation_target_mw"] = draw(tens(40))
    return case | draw(complications(case))


@st.composite
def tight_cases(draw, editions=EDITIONS, markets=MARKETS):
    """Targets that the fleet can meet, at a load so high that a cheap unit must make room.

    So reserve and regulation are scheduled, and units rather than curves set their prices.
    """
    cheap = draw(flexible_offers("CHEAP", "AFG", price=20))
    dear = draw(flexible_offers("DEAR", "JGFK", price=draw(st.sampled_from([30, 40]))))
    fleet = [cheap, dear, *(draw(offers(f"U{i}")) for i in range(draw(st.integers(0, 3))))]
    ramp = 10 * (cheap["response_rate"] + dear["response_rate"])
    spinning = ramp - draw(st.sampled_from([5, 0]))
    reserve = spinning + draw(tens(ramp))
    regulation = draw(tens(30, least=10))
    load = on_line(fleet, "uol_n_mw") - reserve - regulation - draw(tens(40))
    case = draw(markets_of(fleet, load, editions, markets))
    case["targets_mw"] = {
        "NYCA": {"spinning": spinning, "ten_minute": draw(tens(20)), "thirty_minute": reserve},
        "EAST": {draw(st.sampled_from(PRODUCTS)): 5},
    }
    case["regulation_target_mw"] = regulation
    return with_contingencies(case, spinning, min(spinning, reserve - spinning))


@st.composite
def busy_cases(draw, editions=EDITIONS, markets=MARKETS):
    """A tight case with more asked of it, so that units set some prices and curves set others."""
    case = draw(tight_cases(editions, markets))
    for region, targets in draw(ANY_TARGETS).items():
        case["targets_mw"][region] = case["targets_mw"].get(region, {}) | targets
    case["regulation_target_mw"] += draw(st.sampled_from([0, 0, 40, 120]))
    return case | draw(complications(case))


@st.composite
def cases(draw, editions=EDITIONS, markets=MARKETS):
    """Mostly busy cases, and some odd ones."""
    kind = draw(st.sampled_from([busy_cases] * 4 + [odd_cases]))
    return draw(kind(editions, markets))
