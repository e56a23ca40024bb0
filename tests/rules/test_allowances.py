"""What one resource may be scheduled for (15.4.1.2 with 15.4.2.1), as the jobs ask it."""

from fractions import Fraction

import pytest

import tariff
from tariff.ground.resources import Resource
from tariff.reserves.allowances import (
    allowance,
    best_eligibility,
    product_eligibility,
    wind_eligibility,
)

EDITION = tariff.edition("2021-07")
BOTH = ("ten_minute", "thirty_minute")


def resource(online, start, kind="generator", **more):
    mode = "iso_committed_flexible"
    return Resource(kind=kind, bid_mode=mode, online=online, start_minutes=start, **more)


@pytest.mark.parametrize(
    ("unit", "product", "offered", "mw"),
    [
        (resource(True, 10), "spinning", BOTH, 20),
        (resource(True, 10), "thirty_minute", BOTH, 40),
        (resource(False, 10), "spinning", BOTH, 0),
        (resource(False, 10), "ten_minute", BOTH, 90),
        (resource(False, 10), "thirty_minute", BOTH, 0),
        (resource(False, 10), "thirty_minute", ["thirty_minute"], 90),
        (resource(False, 30), "thirty_minute", BOTH, 90),
        (resource(False, None, "demand_side"), "thirty_minute", BOTH, 40),
        (
            resource(False, 10, "demand_side", responds_in_ten_minutes=False),
            "thirty_minute",
            BOTH,
            90,
        ),
        (resource(False, 31), "thirty_minute", BOTH, 0),
        (
            resource(False, None, "demand_side", local_generator="conventional"),
            "thirty_minute",
            BOTH,
            0,
        ),
    ],
)
def test_two_mw_a_minute_and_a_limit_of_90(unit, product, offered, mw):
    answer, level, _ = allowance(unit, product, Fraction(2), Fraction(90), EDITION, offered)
    assert (answer.eligible, level) == (bool(mw), mw)


@pytest.mark.parametrize(("online", "said"), [(True, "dispatchable range"), (False, "30 minutes")])
def test_a_refusal_gives_the_reason_for_the_resource_s_state(online, said):
    unit = resource(online, 45, in_dispatchable_range=False)
    assert said in product_eligibility(unit, "thirty_minute", EDITION).reason
    assert product_eligibility(resource(online, 30), "thirty_minute", EDITION).eligible


@pytest.mark.parametrize("online", [True, False])
@pytest.mark.parametrize(
    ("start", "in_range", "eligible"),
    [(31, True, True), (30, False, True), (None, False, True), (31, False, False)],
)
def test_a_resource_could_supply_reserve_if_it_could_in_either_state(
    online, start, in_range, eligible
):
    unit = resource(online, start, in_dispatchable_range=in_range)
    assert best_eligibility(unit, EDITION).eligible == eligible


def test_wind_supplies_neither_reserve_nor_regulation():
    answers = map(wind_eligibility, ("spinning", "regulation"))
    assert [(a.eligible, a.clause) for a in answers] == [
        (False, "15.4.1.2"),
        (False, "15.3.1.2(c)"),
    ]
