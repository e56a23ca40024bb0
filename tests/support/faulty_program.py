"""A complete implementation of the protocol with one realistic fault: faulty_program.py NAME."""

import json
import sys
from fractions import Fraction

from tariff.catalog.protocol import answer
from tariff.ground.numbers import decimal, rounded


def right(request, edition=None, rule=None, **changes):
    changed = {"edition": edition or request["edition"], "rule": rule or request["rule"]}
    return answer(json.dumps(request | changed | {"input": request["input"] | changes}))


def number(request, name):
    return Fraction(request["input"].get(name, 0))


def strict_step(r):
    on_edge = number(r, "quantity_mw") == number(r, "target_mw") - 435
    return on_edge and right(r, quantity_mw=decimal(number(r, "quantity_mw") + Fraction(1, 10**6)))


def old_25(r):
    here = (r["edition"], r["input"]["region"], r["input"]["product"]) == (
        "2021-07",
        "SENY",
        "ten_minute",
    )
    return here and right(r, "2021-06")


def sp10_for_long_island(r):
    return (r["edition"], r["input"]["zone"]) == ("2019-06", "K") and right(r, zone="J")


def scarcity_everywhere(r):
    called = [
        s | {"zones": sorted({*s["zones"], r["input"]["zone"], "B"})}
        for s in r["input"].get("scarcity", [])
    ]
    return right(r, scarcity=called)


def rounded_early(r):
    return {"id": r["id"], "result": decimal(rounded(Fraction(right(r)["result"])))}


def ten_minutes_too_slow(r):
    resource = r["input"]["resource"]
    return resource.get("start_minutes") == "10" and right(
        r, resource=resource | {"start_minutes": 11}
    )


FAULTS = {
    "< for <= at one step": ("demand_curve_price", strict_step),
    "the old $25": ("demand_curve_price", old_25),
    "the old $750 edge in an activation": (
        "demand_curve_price",
        lambda r: (
            r["edition"] == "2021-07"
            and "scarcity" in r["input"]
            and r["input"]["region"] == "NYCA"
            and right(r, "2021-06")
        ),
    ),
    "the SENY increment at $500": ("demand_curve_price", lambda r: right(r, seny_increment_mw=0)),
    "SP10 for Long Island in 2019": ("clearing_price", sp10_for_long_island),
    "zone J as a region in 2016": (
        "scarcity_mapping",
        lambda r: r["input"]["zones"] == ["J"] and right(r, "2019-06"),
    ),
    "scarcity outside the region": ("scarcity_clearing_price", scarcity_everywhere),
    "Long Island paid its own price": (
        "settlement_price",
        lambda r: right(r, rule="scarcity_clearing_price"),
    ),
    "300 seconds assumed": ("balancing_payment", lambda r: right(r, seconds=300)),
    "rounded in each interval": ("balancing_payment", rounded_early),
    "ten minutes is too slow": ("reserve_eligibility", ten_minutes_too_slow),
    "levels not capped at the UOL": ("maximum_reserve_level", lambda r: right(r, "2021-06")),
    "always voluntary": ("scarcity_reserve_requirement", lambda r: right(r, notified_zones=[])),
    "the Day-Ahead price ignored": (
        "regulation_performance_charge",
        lambda r: right(r, day_ahead_price=0),
    ),
    "equal contingencies merged": (
        "dynamic_demand_curve_price",
        lambda r: right(r, contingencies_mw=[*dict.fromkeys(r["input"]["contingencies_mw"]), 0]),
    ),
    "a target of 2,620 MW assumed": ("demand_curve_price", lambda r: right(r, target_mw=2620)),
    "prices capped at $1,000": (
        "balancing_payment",
        lambda r: number(r, "price") > 1000 and right(r, price=1000),
    ),
    "scarcity on 30-minute reserve alone": (
        "settlement_price",
        lambda r: r["input"]["product"] != "thirty_minute" and right(r, scarcity=[]),
    ),
    "disqualified storage admitted": (
        "reserve_eligibility",
        lambda r: (
            r["input"]["resource"]["kind"] == "storage"
            and right(r, resource=r["input"]["resource"] | {"disqualified": False})
        ),
    ),
    "the shortcut for five minutes": (
        "balancing_payment",
        lambda r: r["input"]["seconds"] == "300" and right(r, seconds=360),
    ),
    "the West as a reserve region": (
        "scarcity_mapping",
        lambda r: r["input"]["zones"] == list("ABCDE") and right(r, zones=list("ABCDEFGHIJK")),
    ),
    "the dearest of two regions": (
        "settlement_price",
        lambda r: right(
            r,
            scarcity=[
                s for s in r["input"].get("scarcity", []) if r["input"]["zone"] in s["zones"]
            ][-1:],
        ),
    ),
    "one zone, product and edition": (
        "settlement_price",
        lambda r: (
            (r["edition"], r["input"]["zone"], r["input"]["product"])
            == ("2021-06", "K", "spinning")
            and right(r, rule="scarcity_clearing_price")
        ),
    ),
    "no shortage cost cap": ("bus_lbmp", lambda r: right(r, transmission_shortage_cost=10**6)),
}

if __name__ == "__main__":
    rule, fault = FAULTS[sys.argv[1]]
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps((request["rule"] == rule and fault(request)) or answer(line)), flush=True)
