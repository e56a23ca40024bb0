"""The inputs that the rules' properties share."""

from fractions import Fraction
from itertools import combinations, product
from typing import get_args

from hypothesis import strategies as st

from tariff import strategies
from tariff.ground.market import REGION_ZONES, BidMode

DRAFT = "draft-2003"
DYNAMIC = "draft-dynamic"
PROPOSAL = "proposal-2020"
IN_FORCE = ("2016-06", "2019-06", "2021-06", "2021-07")
ZONAL = (DRAFT, *IN_FORCE, PROPOSAL)
EDITIONS = (*ZONAL, DYNAMIC)

BID_MODES = get_args(BidMode)
FIXED = ("iso_committed_fixed", "self_committed_fixed")
FLAGS = (False, True)


def hundredths(least, most):
    return st.integers(round(least * 100), most * 100).map(lambda count: Fraction(count, 100))


MW = strategies.megawatts()
POSITIVE_MW = hundredths(0.01, 3000)
SIGNED_MW = hundredths(-3000, 3000)
PRICE = strategies.prices()
POSITIVE_PRICE = hundredths(0.01, 1000)
SIGNED_PRICE = hundredths(-1000, 1000)
DOLLARS = hundredths(0, 50_000)
SECONDS = strategies.seconds()
MINUTES = st.integers(1, 60)
RESPONSE_RATE = hundredths(0.01, 30)
SHARE = hundredths(0, 1)


def grid(**choices):
    """Every way of taking one of each input's choices, as keyword arguments."""
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def ascending(values, count):
    return st.tuples(*[values] * count).map(sorted)


def zone_sets_within(region):
    zones = sorted(REGION_ZONES[region])
    return [list(each) for size in range(len(zones)) for each in combinations(zones, size + 1)]


def _parts_of(region):
    whole = list(REGION_ZONES.values())
    parts = [zones for zones in zone_sets_within(region) if set(zones) not in whole]
    return st.integers(0, len(parts) - 1).map(lambda index: parts[index])


# Zones called together that are not a reserve region, as often in the southeast as anywhere.
PART_OF_A_REGION = _parts_of("SENY") | _parts_of("EAST") | _parts_of("NYCA")


@st.composite
def energy_bids(draw, most_steps=5):
    """Steps that rise from 0 MW, each dearer than the last."""
    steps = []
    edge = 0
    price = draw(st.integers(-100, 100))
    rises = st.tuples(st.integers(1, 50), st.integers(1, 50))
    for more_mw, more_price in draw(st.lists(rises, min_size=2, max_size=most_steps)):
        edge += more_mw
        price += more_price
        steps.append({"up_to_mw": edge, "price": price})
    return steps
