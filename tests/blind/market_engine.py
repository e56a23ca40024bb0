"""NYISO's joint clearing of energy, regulation and reserves for one interval (MST 15.3, 15.4)."""

import json
import sys
from collections import defaultdict, namedtuple
from pathlib import Path

import highspy

INF = highspy.kHighsInf
EDITIONS = ("2016-06", "2019-06", "2021-06", "2021-07")
ZONES = "ABCDEFGHIJK"
REGIONS = {"NYCA": ZONES, "EAST": "FGHIJK", "SENY": "GHIJK", "NYC": "J", "LI": "K"}
PRODUCTS = ("thirty_minute", "ten_minute", "spinning")  # rising quality, and the order of the SPs
THIRTY, TEN, SPIN = PRODUCTS
FLEXIBLE = ("iso_committed_flexible", "self_committed_flexible")

# 15.4.7: the top price of each region's curve, in $/MW, before and from July 2021.
OLD_TOPS = {
    "NYCA": {THIRTY: 750, TEN: 750, SPIN: 775},
    "EAST": {THIRTY: 25, TEN: 775, SPIN: 25},
    "SENY": {THIRTY: 500, TEN: 25, SPIN: 25},
    "NYC": {THIRTY: 25, TEN: 25, SPIN: 25},
    "LI": {THIRTY: 25, TEN: 25, SPIN: 25},
}
NEW_TOPS = OLD_TOPS | {
    "EAST": {THIRTY: 40, TEN: 775, SPIN: 40},
    "SENY": {THIRTY: 500, TEN: 40, SPIN: 40},
}
# Steps under the top, as (how many MW short of the target the step starts, $/MW).
OLD_NYCA_STEPS = ((955, 200), (655, 100), (300, 25))
NEW_NYCA_STEPS = (
    (655, 625),
    (600, 500),
    (545, 375),
    (490, 300),
    (435, 225),
    (380, 175),
    (325, 100),
    (200, 40),
)
REGULATION_TOP, REGULATION_STEPS = 775, ((80, 525), (25, 25))  # 15.3.7
SENY_INCREMENT_PRICE = {"2021-06": 25, "2021-07": 40}  # 15.4.7(m)
SCARCITY_PRICE = 500  # 15.4.7
RAMP_MINUTES = {SPIN: 10, THIRTY: 20}  # 15.4.2.1, 15.4.3.1
START_MINUTES = {TEN: 10, THIRTY: 30}  # 15.4.1.2.2, 15.4.1.2.3

# Scheduling only: a trace cost in $/MW, which drops unneeded MW and favours the lower quality.
PENALTY = {THIRTY: 2.0e-5, TEN: 2.2e-5, SPIN: 2.4e-5, "regulation": 2.0e-5}
NUDGE = 1e-4  # pricing only: the extra MW whose cost sets a price that would otherwise be a range

# A curve is a list of (MW where the step ends, $/MW), dearest first. It ends at the target.
Requirement = namedtuple("Requirement", "name zones product curve")


def number(source, key):
    return float(source.get(key) or 0)


def regions_of(edition):
    return [region for region in REGIONS if (edition, region) != ("2016-06", "NYC")]


def stepped_curve(target, top, steps):
    ends = [target - short for short, _ in steps] + [target]
    return list(zip(ends, [top] + [price for _, price in steps], strict=True))


def activations(case):
    """Scarcity MW by zone string. An entry of 0 MW is still an activation (15.4.6.2)."""
    found = defaultdict(float)
    for entry in (case.get("scarcity") or []) if case["market"] == "real_time" else []:
        found["".join(sorted(set(entry["zones"])))] += max(0, number(entry, "requirement_mw"))
    return dict(found)


def scarcity_name(zones):
    run = len(zones) >= 3 and zones in ZONES
    return "scarcity " + (f"{zones[0]}-{zones[-1]}" if run else " ".join(zones))


def nyca_thirty_curve(edition, target, top, own, inner, active):
    """15.4.7(k), which is (i) in 2016. Any activation lifts the cheap steps to $500."""
    steps = NEW_NYCA_STEPS if edition == "2021-07" else OLD_NYCA_STEPS
    if not active:
        return stepped_curve(target, top, steps)
    anchor = target if edition == "2021-07" else target + inner
    dear = [step for step in stepped_curve(anchor, top, steps) if step[1] > SCARCITY_PRICE]
    return [*dear, (target + own + inner, SCARCITY_PRICE)]


def reserve_curve(case, region, product):
    edition, scarcity, zones = case["edition"], activations(case), REGIONS[region]
    target = number((case.get("targets_mw") or {}).get(region) or {}, product)
    top = (NEW_TOPS if edition == "2021-07" else OLD_TOPS)[region][product]
    if product != THIRTY:
        return [(target, top)]
    own = scarcity.get(zones, 0)  # an activation of exactly this region, 15.4.6.1.1(a)
    inner = sum(mw for called, mw in scarcity.items() if set(called) < set(zones))
    total = target + own + inner
    if region == "NYCA":
        return nyca_thirty_curve(edition, target, top, own, inner, bool(scarcity))
    if region == "SENY" and edition in SENY_INCREMENT_PRICE:
        return [
            (total - number(case, "seny_increment_mw"), top),
            (total, SENY_INCREMENT_PRICE[edition]),
        ]
    return [(own, SCARCITY_PRICE), (total, top)]


def numbered_requirements(case):
    pairs = [(region, product) for region in regions_of(case["edition"]) for product in PRODUCTS]
    return [
        Requirement(f"SP{n}", REGIONS[region], product, reserve_curve(case, region, product))
        for n, (region, product) in enumerate(pairs, 1)
    ]


def other_requirements(case):
    """Regulation (15.3.7) and the scarcity regions that match no reserve region (15.4.6.1.1(b))."""
    curve = stepped_curve(number(case, "regulation_target_mw"), REGULATION_TOP, REGULATION_STEPS)
    found = [Requirement("regulation", ZONES, "regulation", curve)]
    for zones, mw in activations(case).items():
        if zones not in [REGIONS[region] for region in regions_of(case["edition"])]:
            found.append(Requirement(scarcity_name(zones), zones, THIRTY, [(mw, SCARCITY_PRICE)]))
    return list(filter(is_needed, found))


def is_needed(need):
    return need.curve[-1][0] > 0


def counts_toward(need, zone, product):
    """15.4.1.1: a reserve serves its own quality and the lower ones, in regions that hold it."""
    served = PRODUCTS[: PRODUCTS.index(product) + 1] if product in PRODUCTS else (product,)
    return zone in need.zones and need.product in served


def is_paid(need, zone, product):
    """15.4.4.2: zone K's suppliers get nothing for the requirements that are zone K's alone."""
    return counts_toward(need, zone, product) and need.zones != REGIONS["LI"]


def may_sell_services(unit):
    """15.3.1.2(c), 15.4.1.2.4."""
    return unit.get("kind") != "wind" and unit.get("bid_mode", FLEXIBLE[0]) in FLEXIBLE


def reserve_limits(unit):
    """The most MW of each reserve product (15.4.1.2, 15.4.2.1, 15.4.3.1)."""
    if not may_sell_services(unit):
        return {}
    if unit.get("online", True):
        return {p: number(unit, "response_rate") * minutes for p, minutes in RAMP_MINUTES.items()}
    reached = [p for p in (TEN, THIRTY) if number(unit, "start_minutes") <= START_MINUTES[p]]
    return {product: number(unit, "uol_n_mw") for product in reached[:1]}


def is_rejected(case, unit):
    """15.4.2.1: day-ahead, a unit able to hold reserve drops out if it prices none."""
    capable = any(mw > 0 for mw in reserve_limits(unit).values())
    return case["market"] == "day_ahead" and capable and not unit.get("availability_bids")


def service_offers(case, unit):
    """{service: (MW, $/MW)}. Real-time reserve is free (15.4.3.1); regulation is per 15.3.2."""
    limits = reserve_limits(unit)
    bids = unit.get("availability_bids") or {}
    if case["market"] == "real_time":
        bids = dict.fromkeys(limits, 0)
    offers = {p: (mw, number(bids, p)) for p, mw in limits.items() if p in bids}
    bid = unit.get("regulation") if number(case, "regulation_target_mw") > 0 else None
    if bid and may_sell_services(unit) and unit.get("online", True):
        movement = number(bid, "movement_bid") * number(case, "movement_multiplier")
        offers["regulation"] = (number(bid, "mw"), number(bid, "capacity_bid") + movement)
    return offers


def energy_blocks(unit):
    """The (MW, $/MWh) blocks above the minimum. ISO-committed fixed units have them (4.4.1.2.4)."""
    if not unit.get("online", True) or unit.get("bid_mode") == "self_committed_fixed":
        return []
    blocks, start = [], number(unit, "minimum_mw")
    for point in unit.get("energy_bid") or []:
        end = min(number(point, "up_to_mw"), number(unit, "uol_n_mw"))
        if end > start:
            blocks.append((end - start, number(point, "price")))
            start = end
    return blocks


class Program:
    """The linear program, built and solved once for schedules and once, nudged, for prices."""

    def __init__(self, case, needs, pricing):
        self.case, self.pricing, self.nudge = case, pricing, NUDGE if pricing else 0
        self.lp = highspy.Highs()
        self.lp.setOptionValue("output_flag", False)
        self.costs, self.rows, self.columns = [], {}, {}  # columns by (unit, zone, what it sells)
        for unit in case.get("resources") or []:
            if not is_rejected(case, unit):
                self.add_unit(unit)
        for need in filter(is_needed, needs):
            self.add_requirement(need)
        self.add_network()
        self.values, self.duals = self.solve()

    def column(self, upper, cost, lower=0, service=None):
        penalty = 0 if self.pricing else PENALTY.get(service, 0)
        self.lp.addCol(cost + penalty, lower, upper, 0, [], [])
        self.costs.append(cost)
        return len(self.costs) - 1

    def row(self, lower, terms, upper):
        self.lp.addRow(lower, upper, len(terms), list(terms), list(terms.values()))
        return self.lp.getNumRow() - 1

    def add_unit(self, unit):
        minimum = number(unit, "minimum_mw") if unit.get("online", True) else 0
        mine = {"energy": self.column(INF, 0, -INF)}
        blocks = {self.column(mw, price): -1 for mw, price in energy_blocks(unit)}
        self.row(minimum, {mine["energy"]: 1} | blocks, minimum)
        for service, (mw, price) in service_offers(self.case, unit).items():
            mine[service] = self.column(mw, price, service=service)
        ceiling = max(minimum, number(unit, "uol_n_mw"))
        self.row(-INF, dict.fromkeys(mine.values(), 1), ceiling)  # 15.4.2.1, 15.4.3.1
        if "regulation" in mine:  # it needs as much room downward as upward, 15.3.1.2(c)
            self.row(minimum, {mine["energy"]: 1, mine["regulation"]: -1}, INF)
        self.columns |= {(unit["name"], unit["zone"], kind): c for kind, c in mine.items()}

    def add_requirement(self, need):
        terms = {c: 1 for (_, z, kind), c in self.columns.items() if counts_toward(need, z, kind)}
        start = 0
        for end, price in need.curve:
            if end > start:  # the dearest shortage is unbounded, which caps the shadow price
                terms[self.column(end - start if start else INF, price)] = 1
                start = end
        upper = start + self.nudge if need.product == "regulation" else INF  # 15.3.7
        self.rows[need.name] = self.row(start + self.nudge, terms, upper)

    def add_network(self):
        load = self.case.get("load_mw") or {}
        output = {c: zone for (_, zone, kind), c in self.columns.items() if kind == "energy"}
        for limit in self.case.get("transmission_limits") or []:
            terms = {c: shift_factor(limit, zone) for c, zone in output.items()}
            terms[self.column(INF, number(self.case, "transmission_shortage_cost"))] = -1
            room = number(limit, "limit_mw") - number(limit, "flow_mw") + self.nudge
            room += sum(shift_factor(limit, zone) * number(load, zone) for zone in load)
            self.rows["limit", limit["name"]] = self.row(-INF, terms, room)
        self.rows["balance"] = self.row(-INF, dict.fromkeys(output, 1), INF)

    def solve(self):
        load = sum(float(mw) for mw in (self.case.get("load_mw") or {}).values())
        for mw in (load + self.nudge, load - self.nudge, load):  # the first that can be served
            self.lp.changeRowBounds(self.rows["balance"], mw, mw)
            self.lp.run()
            if self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return list(self.lp.getSolution().col_value), list(self.lp.getSolution().row_dual)
        raise ValueError("the accepted resources cannot match the load")


def shift_factor(limit, zone):
    return number(limit.get("shift_factors") or {}, zone)


def regulation_prices(case, priced, shadow):
    """15.3.4.1, 15.3.5.1. The marginal unit is the one that gives way when less is bought."""
    held = {name: c for (name, _, kind), c in priced.columns.items() if kind == "regulation"}
    total, movement = sum(priced.values[c] for c in held.values()), 0.0
    if total > 0.75 * NUDGE:
        priced.row(-INF, dict.fromkeys(held.values(), 1), total - NUDGE / 2)
        after, _ = priced.solve()
        name = max(held, key=lambda n: priced.values[held[n]] - after[held[n]])
        unit = next(unit for unit in case["resources"] if unit["name"] == name)
        movement = number(unit["regulation"], "movement_bid")
    capacity = {"capacity": shadow - movement * number(case, "movement_multiplier")}
    return capacity | ({"movement": movement} if case["market"] == "real_time" else {})


def clear(case: dict) -> dict:
    if case.get("edition") not in EDITIONS:
        raise NotImplementedError(f"edition {case.get('edition')!r} is not supported")
    if case.get("emergency"):  # the one part that was added after the blind writing
        case = case | {"resources": [u | {"uol_n_mw": u["uol_e_mw"]} for u in case["resources"]]}
    numbered, others = numbered_requirements(case), other_requirements(case)
    needs, limits = numbered + others, case.get("transmission_limits") or []
    plan, priced = Program(case, needs, pricing=False), Program(case, needs, pricing=True)
    dual = defaultdict(float, {name: priced.duals[row] + 0.0 for name, row in priced.rows.items()})
    sold = {(name, kind): plan.values[c] + 0.0 for (name, _, kind), c in plan.columns.items()}
    congestion = {k["name"]: abs(dual["limit", k["name"]]) for k in limits}
    return {
        "schedules": {
            u["name"]: {
                f"{kind}_mw": sold.get((u["name"], kind), 0.0)
                for kind in ("energy", "regulation", SPIN, TEN, THIRTY)
            }
            for u in case.get("resources") or []
        },
        "reference_price": dual["balance"],
        "shadow_prices": {need.name: dual[need.name] for need in numbered},
        "other_shadow_prices": {need.name: dual[need.name] for need in others} | congestion,
        "prices": {
            z: {p: sum(dual[n.name] for n in needs if is_paid(n, z, p)) for p in PRODUCTS}
            for z in ZONES
        },
        "lbmp": {
            z: dual["balance"] - sum(shift_factor(k, z) * congestion[k["name"]] for k in limits)
            for z in ZONES
        },  # 17.1.1
        "regulation_prices": regulation_prices(case, priced, dual["regulation"]),
        "cost": sum(cost * mw for cost, mw in zip(plan.costs, plan.values, strict=True)),
    }


if __name__ == "__main__":
    with Path(sys.argv[1]).open(encoding="utf-8") as source:
        result = clear(json.load(source))
    with Path(sys.argv[2]).open("w", encoding="utf-8") as out:
        json.dump(result, out, indent=2)
