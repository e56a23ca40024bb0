"""Tiny made-up cases of one interval, in zone A unless they say otherwise."""

import tariff
from tests.support.cases import unit

BIG = unit("BIG", 1000, 50, response_rate=0)  # it sets the LBMP at $50, and can hold no reserve


def steps(*points):
    return [{"up_to_mw": mw, "price": price} for mw, price in points]


def tiny(*resources, load=100, **fields):
    given = {"format": 1, "market": "real_time", "edition": "2021-07", "load_mw": {"A": load}}
    return given | {"resources": list(resources)} | fields


def first(*resources, **fields):
    """The first interval of the cleared case."""
    return tariff.clear(tiny(*resources, **fields)).intervals[0]


def energy(result, name):
    return result.schedules[name]["energy_mw"]


def statewide(**targets):
    return {"targets_mw": {"NYCA": targets}}
