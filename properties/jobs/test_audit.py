"""`audit` passes the prices that the tariff can give, and no others."""

from fractions import Fraction

from hypothesis import example, given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import MARKETS, cases
from properties.jobs.terms import (
    PRODUCTS,
    REGIONS,
    REQUIREMENTS,
    SCARCITY_PRICE,
    ZONES,
    curve_tops,
    posted_price,
)
from tariff import strategies
from tariff.findings.reserve_prices import examine
from tariff.reserves.prices import ProductPrices
from tests.blind.settlement_by_hand import cents
from tests.support.common import price_text, stamps, write

CENT = Fraction(1, 100)
DAYS = {"2021-07": "2024-07-16", "2019-06": "2020-07-16", "2016-06": "2018-07-16"}
INTERVALS = 6
# Two prices that should agree may be a cent apart: see the reading cent-rounding.
BEYOND_ROUNDING = st.just(2 * CENT) | st.integers(2, 5000).map(lambda count: count * CENT)


def up_to(top):
    """Often zero or the top. Otherwise in tenths of a cent, so that posting has to round."""
    between = st.integers(0, 1000 * top).map(lambda mills: Fraction(mills, 1000))
    return st.sampled_from([0, top]) | between


def within_curves(edition):
    return st.fixed_dictionaries({each: up_to(top) for each, top in curve_tops(edition).items()})


def postings(shadow_prices):
    return {
        zone: {product: cents(posted_price(zone, product, shadow_prices)) for product in PRODUCTS}
        for zone in ZONES
    }


@st.composite
def lawful_days(draw, editions=tuple(DAYS), markets=MARKETS):
    """An edition, a market, and shadow prices at stamps when that edition was in force."""
    edition = draw(st.sampled_from(editions))
    market = draw(st.sampled_from(markets))
    times = stamps(f"{DAYS[edition]} 10:00", INTERVALS, 60 if market == "day_ahead" else 5)
    return edition, market, {time: draw(within_curves(edition)) for time in times}


def audited(folder, market, posted):
    def prices(time, zone):
        return [float(price) for price in posted[time][zone].values()]

    day_ahead = market == "day_ahead"
    name = "damasp.csv" if day_ahead else "rtasp.csv"
    return tariff.audit(write(folder, name, price_text(list(posted), prices, day_ahead)))


def zones_in_violation(result, time):
    found = [each for each in result.findings if each.kind == "violation" and each.time == time]
    return {zone for each in found for zone in each.zones}


@settings(max_examples=settings().max_examples // 4)
@given(lawful_days())
def test_prices_built_from_shadow_prices_within_their_curves_have_no_finding(tmp_path_factory, day):
    _, market, shadow_prices = day
    posted = {time: postings(own) for time, own in shadow_prices.items()}
    result = audited(tmp_path_factory.mktemp("lawful"), market, posted)
    assert result.findings == ()


@settings(max_examples=settings().max_examples // 4)
@given(lawful_days(), st.data())
def test_one_price_moved_from_the_rest_of_its_location_is_a_violation(tmp_path_factory, day, data):
    edition, market, shadow_prices = day
    accompanied = "ABCDEGHIJK" if edition == "2016-06" else "ABCDEGHIK"  # 15.4.4.1, 15.4.4.2
    posted = {time: postings(own) for time, own in shadow_prices.items()}
    untouched, *others = data.draw(st.permutations(list(posted)))
    moved = {time: data.draw(st.sampled_from(accompanied)) for time in others}
    for time, zone in moved.items():
        product = data.draw(st.sampled_from(PRODUCTS))
        sign = data.draw(st.sampled_from([1, -1]))
        posted[time][zone][product] += sign * data.draw(BEYOND_ROUNDING)
    result = audited(tmp_path_factory.mktemp("moved"), market, posted)
    assert not result.ok
    assert zones_in_violation(result, untouched) == set()
    for time, zone in moved.items():
        assert zone in zones_in_violation(result, time)


@settings(max_examples=settings().max_examples // 6)
@given(lawful_days(["2021-07", "2019-06"]), st.data())
def test_a_lone_zones_spinning_price_moved_off_its_curve_is_a_violation(
    tmp_path_factory, day, data
):
    # F and J are each a whole location, so a smaller move is just another shadow price.
    edition, market, shadow_prices = day
    posted = {}
    moved = {}
    for time, own in shadow_prices.items():
        zone, region = data.draw(st.sampled_from([("F", "EAST"), ("J", "NYC")]))
        top = curve_tops(edition)[region, "spinning"]
        beyond = CENT + data.draw(BEYOND_ROUNDING)  # rounding may take the first cent back
        unlawful = data.draw(st.sampled_from([top + beyond, -beyond]))
        posted[time] = postings(own)
        posted[time][zone] = postings(own | {(region, "spinning"): unlawful})[zone]
        moved[time] = zone
    result = audited(tmp_path_factory.mktemp("lone"), market, posted)
    for time, zone in moved.items():
        assert zone in zones_in_violation(result, time)


@settings(max_examples=settings().max_examples // 3)
@given(cases())
def test_the_prices_that_clear_posts_pass_the_audit(tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("cleared")
    tariff.clear(case).write_files(folder)
    audit = tariff.audit(
        folder / "prices", activations=folder / "activations.csv", edition=case["edition"]
    )
    assert [finding for finding in audit.findings if finding.kind != "scarcity"] == []


def only(**numbered):
    return {each: numbered.get(f"SP{number}", 0) for number, each in enumerate(REQUIREMENTS, 1)}


PART_OF_A_REGION = strategies.zone_sets().filter(
    lambda zones: "".join(sorted(zones)) not in REGIONS.values()
)


@given(
    within_curves("2021-07"),
    PART_OF_A_REGION,
    st.just(SCARCITY_PRICE) | strategies.prices(SCARCITY_PRICE),
)
@example(only(SP7=500, SP10=25), ["F", "J"], 500)
@example(only(SP1=750, SP4=25), list("ABCDE"), 15)
def test_a_lawful_activation_is_never_flatly_called_a_violation(shadow_prices, zones, adder):
    posted = {}
    for zone, prices in postings(shadow_prices).items():
        lift = adder if zone in zones else 0  # 15.4.6.1.1(b)
        posted[zone] = ProductPrices(*(price + lift for price in prices.values()))
    listed = examine(posted, "real_time", (frozenset(zones),), tariff.edition("2021-07"))
    for finding in listed.findings:
        assert finding.kind == "scarcity"
    unlisted = examine(posted, "real_time", None, tariff.edition("2021-07"))
    may_hide = set("ABCDE") <= set(zones) or set("GHIK") <= set(zones)
    for finding in unlisted.findings:
        assert finding.kind == "scarcity" or (may_hide and "if there was one" in finding.message)
