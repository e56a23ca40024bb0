"""The two limits of a site where storage stands beside a generator (15.4.2.1, 15.4.3.1).

They are read as limits on the sums that the text lists: see the reading co-located-limits.
"""

from copy import deepcopy
from datetime import timedelta
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import HAIR, MARKETS, markets_of, tens, with_contingencies
from properties.jobs.terms import BID_SELECTION, PRODUCTS
from tests.support.common import price_text, stamps, write

STAMPED_AFTER = {"day_ahead": timedelta(0), "real_time": timedelta(hours=1)}  # the hour's start
RESERVES = [f"{product}_mw" for product in PRODUCTS]
ANCILLARY = st.fixed_dictionaries(dict.fromkeys(["regulation_mw", *RESERVES], st.integers(1, 20)))


def injection(storage, generator):
    """The generator counts for its energy alone."""
    reserves = sum(storage[field] for field in RESERVES)
    return storage["energy_mw"] + generator["energy_mw"] + storage["regulation_mw"] + reserves


def withdrawal(storage, generator):
    return storage["regulation_mw"] - (storage["energy_mw"] + generator["energy_mw"])


USES = {"injection_limit_mw": injection, "withdrawal_limit_mw": withdrawal}


@st.composite
def sites_near_their_limits(draw):
    """The limits, and six hours of both schedules: under, at and over each of the two."""
    limits = {
        "injection_limit_mw": draw(st.integers(130, 200)),
        "withdrawal_limit_mw": draw(st.integers(25, 60)),
    }
    hours = []
    for excess in (-0.5, 0, 0.5):
        storage = draw(ANCILLARY) | {"energy_mw": float(draw(st.integers(-40, 40)))}
        generator = draw(ANCILLARY) | {"energy_mw": 0.0}
        room = limits["injection_limit_mw"] - injection(storage, generator)
        hours.append((storage, generator | {"energy_mw": room + excess}))

        storage = draw(ANCILLARY) | {"energy_mw": 0.0}
        generator = draw(ANCILLARY) | {"energy_mw": float(draw(st.integers(0, 40)))}
        room = limits["withdrawal_limit_mw"] - withdrawal(storage, generator)
        hours.append((storage | {"energy_mw": -(room + excess)}, generator))
    return limits, draw(st.permutations(hours))


@settings(max_examples=settings().max_examples // 6)
@given(sites_near_their_limits())
def test_settle_objects_exactly_when_a_sites_limit_is_passed(tmp_path_factory, site):
    limits, schedules = site
    hours = stamps("2022-03-01 00:00", len(schedules), 60)
    ends = stamps("2022-03-01 00:05", 12 * len(schedules))
    folder = tmp_path_factory.mktemp("site")
    prices = [
        write(folder, "damasp.csv", price_text(hours, day_ahead=True)),
        write(folder, "rtasp.csv", price_text(ends)),
    ]
    rows = []
    passed = []
    for hour, (storage, generator) in zip(hours, schedules, strict=True):
        rows.append({"resource": "STORE", "hour_beginning": hour, **storage})
        rows.append({"resource": "PLANT", "hour_beginning": hour, **generator})
        if any(use(storage, generator) > limits[field] for field, use in USES.items()):
            passed.append(hour)
    ample = {"zone": "A", "bid_mode": "iso_committed_flexible", "online": True}
    ample |= {"response_rate": 50, "uol_n_mw": 500}
    resources = [
        {"resource": "STORE", "kind": "storage", "co_located_with": "PLANT", **ample, **limits},
        {"resource": "PLANT", "kind": "generator", **ample},
    ]
    book = pl.DataFrame(rows)
    result = tariff.settle(book, book, prices, resources=pl.DataFrame(resources), hold="1h")
    # Nothing on line may hold 10-minute non-synchronized reserve, but that cites 15.4.1.2.
    for market, section in BID_SELECTION.items():
        found = [each for each in result.findings if each.section == section]
        assert [each.time - STAMPED_AFTER[market] for each in found] == passed
        whose = {(each.kind, each.market, each.resource) for each in found}
        assert whose == {("violation", market, "STORE")}


def offer(name, minimum, top, price):
    return {
        "name": name,
        "zone": "A",
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": 1,
        "energy_bid": [{"up_to_mw": top, "price": price}],
        "availability_bids": dict.fromkeys(PRODUCTS, 1),
    }


@st.composite
def unlimited_sites(draw, charging):
    """A site whose limits are out of reach, in a market that is short of every service.

    Energy costs $30. The storage bids above that to charge, and below it to discharge.
    """
    size = draw(tens(120, least=80))
    storage = offer("STORE", -size, size, price=35 if charging else 25)
    storage |= {"kind": "storage", "co_located_with": "PLANT", **dict.fromkeys(USES, 1000)}
    storage["regulation"] = {"mw": draw(st.integers(1, 20)), "capacity_bid": 2}
    plant = offer("PLANT", 0, draw(tens(50, least=40)), price=draw(st.sampled_from([0, 20])))
    fleet = [storage, plant, offer("GRID", 0, 900, price=30)]
    load = draw(tens(500, least=200))
    case = draw(markets_of(fleet, load, ["2021-07", "draft-dynamic"], MARKETS))
    case["targets_mw"] = {"NYCA": {"spinning": 30, "thirty_minute": 200}}
    case["regulation_target_mw"] = 50
    return with_contingencies(case, 100, 100)


def limited(case, field, mw):
    changed = deepcopy(case)
    changed["resources"][0][field] = mw
    return changed


def used(field, result):
    schedules = result.intervals[0].schedules
    return USES[field](schedules["STORE"], schedules["PLANT"])


@pytest.mark.parametrize("field", USES)
@settings(max_examples=settings().max_examples // 5)
@given(data=st.data(), cut=st.sampled_from([Fraction(1, 100), 1, 25]))
def test_clear_stops_at_a_sites_limit_and_verify_objects_past_it(field, data, cut):
    case = data.draw(unlimited_sites(charging=field == "withdrawal_limit_mw"))
    free = tariff.clear(case)
    wanted = used(field, free)
    assert tariff.verify(limited(case, field, wanted), free.to_json()).findings == ()

    tight = limited(case, field, wanted - cut)
    found = tariff.verify(tight, free.to_json()).findings
    assert [(each.check, each.section) for each in found] == [
        ("feasible", BID_SELECTION[case["market"]])
    ]

    held = tariff.clear(tight)
    assert abs(used(field, held) - (wanted - cut)) < HAIR
    assert tariff.verify(tight, held.to_json()).findings == ()
