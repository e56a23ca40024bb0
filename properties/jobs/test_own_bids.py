"""A Day-Ahead market that `clear` produced, settled with each supplier's own bids."""

import tempfile
from fractions import Fraction
from pathlib import Path

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.jobs.fleets import fleets
from properties.jobs.markets import cases, tens
from properties.jobs.terms import PRODUCTS

EDITIONS = ("2016-06", "2019-06", "2021-07")


def offer_columns(offer, online):
    """The bids of an offer, and the most of each product that 15.4.1.2 and 15.4.2.1 let it hold."""
    columns = {"online": online}
    for number, step in enumerate(offer["energy_bid"], 1):
        columns |= {f"bid_{number}_mw": step["up_to_mw"], f"bid_{number}_price": step["price"]}
    if "fixed" in offer.get("bid_mode", "") or offer.get("kind") == "wind":
        return columns
    rate = Fraction(offer["response_rate"])
    room = 0 if offer.get("fixed_block") else offer["uol_n_mw"] - offer["minimum_mw"]
    start = offer.get("start_minutes", 999)
    bids = offer["availability_bids"]
    is_quick = start <= 10 and "ten_minute" in bids
    most = {"spinning": min(10 * rate, room), "thirty_minute": min(20 * rate, room)}
    if not online:
        product = "ten_minute" if is_quick else "thirty_minute"
        most = {product: offer["uol_n_mw"] * (start <= 30)}
    for product, bid in bids.items():
        columns |= {f"{product}_bid": bid, f"{product}_offered_mw": most.get(product, 0)}
    if regulation := offer.get("regulation"):
        columns["regulation_bid"] = regulation["capacity_bid"]
        columns["regulation_offered_mw"] = min(regulation["mw"], 5 * rate, Fraction(room, 2))
    return columns


def questions(case, cleared, shift=0):
    """Those of a settlement at the cleared prices, with `shift` added to every bid for capacity."""
    rows = []
    for hour in cleared.intervals:
        for offer in case["resources"]:
            name = offer["name"]
            row = {"resource": name, "zone": offer["zone"], "hour_beginning": hour.time.isoformat()}
            row |= {
                **hour.schedules[name],
                **offer_columns(offer, (hour.online or {}).get(name, offer["online"])),
            }
            row |= {key: row[key] + shift for key in row if key.endswith("_bid")}
            rows.append({k: str(float(v) if type(v) is Fraction else v) for k, v in row.items()})
    with tempfile.TemporaryDirectory() as folder:
        cleared.write_files(folder)
        schedule = pl.DataFrame(rows, infer_schema_length=None)
        prices = Path(folder, "prices")
        return tariff.settle(
            schedule, None, prices, only="day_ahead", edition=case["edition"]
        ).questions


def lawful_causes(case, hour, question):
    """The words of each explanation that the market itself shows to apply."""
    offers = {offer["name"]: offer for offer in case["resources"]}
    offer = offers[question.resource]
    island = ("SP10", "SP11", "SP12") if case["edition"] == "2016-06" else ("SP13", "SP14", "SP15")
    if offer["zone"] == "K" and any(hour.shadow_prices[name] for name in island):
        yield "Long Island"
    movement_bids = {
        each["regulation"].get("movement_bid") for each in offers.values() if "regulation" in each
    }
    if question.product == "regulation" and movement_bids != {"0"}:
        yield "movement"
    if any(each.get("fixed_block") for each in offers.values()):
        yield "fifth pass"
    if "run" in case and (
        offer.get("kind") == "storage" or 60 * Fraction(offer["response_rate"]) < offer["uol_n_mw"]
    ):
        yield "other hours"


def unexplained(case):
    cleared = tariff.clear(case)
    hours = {hour.time: hour for hour in cleared.intervals}
    for question in questions(case, cleared):
        causes = list(lawful_causes(case, hours[question.hour_beginning], question))
        said = " ".join(question.explanations)
        if not any(cause in said for cause in causes):
            yield question


@given(cases(EDITIONS, ("day_ahead",)))
def test_a_cleared_hour_raises_only_lawful_questions(case):
    """Each question on a cleared hour gives an explanation that does apply to it."""
    assert not list(unexplained(case))


@given(fleets(), st.lists(tens(300, least=150), min_size=2, max_size=4))
def test_a_cleared_day_raises_only_lawful_questions(fleet, loads):
    """The same holds for a Day-Ahead market that commits its units."""
    intervals = [
        {"time": f"2024-07-16T{hour:02}:00", "load_mw": {"J": mw}} for hour, mw in enumerate(loads)
    ]
    case = fleet | {"run": "scuc", "market": "day_ahead", "intervals": intervals}
    assert not list(unexplained(case))


@given(cases(EDITIONS, ("day_ahead",)))
def test_bids_above_every_price_question_every_award(case):
    """If each bid is raised above any price, just the awards are asked about, for their MW."""
    cleared = tariff.clear(case)
    awards = {
        (name, product)
        for name, schedule in cleared.intervals[0].schedules.items()
        for product in (*PRODUCTS, "regulation")
        if schedule[f"{product}_mw"]
    }
    asked = questions(case, cleared, shift=50_000)
    assert {(each.resource, each.product) for each in asked} == awards
    assert all(each.kind == "below_bid" for each in asked)
