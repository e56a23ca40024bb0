"""Power Grid Lib's commitment instances, cut down to a problem that both we and Egret can state.

Dropped from both sides: reserves, which there share ramp with energy; all but the first start-up
cost; and the separate start-up and shut-down ramps, which become the minimum or one hour's ramp.
Run as a script, this solves one such file with Egret: pglib.py FILE GAP
"""

import json
import sys
from itertools import pairwise


def common(instance):
    instance["reserves"] = [0] * instance["time_periods"]
    for unit in instance["thermal_generators"].values():
        ramp = unit["ramp_up_limit"] = unit["ramp_down_limit"] = 60 * round(
            unit["ramp_up_limit"] / 60, 9
        )
        unit["ramp_startup_limit"] = unit["ramp_shutdown_limit"] = max(
            unit["power_output_minimum"], ramp
        )
        unit["startup"] = unit["startup"][:1]
    return instance


def _thermal(name, unit):
    points, online = unit["piecewise_production"], bool(unit["unit_on_t0"])
    steps, price = [], float("-inf")
    for a, b in pairwise(points):  # rounding must not make a straight cost curve seem to fall
        price = max(price, round((b["cost"] - a["cost"]) / (b["mw"] - a["mw"]), 9))
        steps.append({"up_to_mw": b["mw"], "price": price})
    return {
        "name": name,
        "zone": "A",
        "disqualified": True,
        "bid_mode": "self_committed_flexible" if unit["must_run"] else "iso_committed_flexible",
        "online": online or bool(unit["must_run"]),
        "minutes_in_state": 60 * unit["time_up_t0" if online else "time_down_t0"],
        "metered_mw": unit["power_output_t0"] if online else None,
        "minimum_mw": unit["power_output_minimum"],
        "uol_n_mw": unit["power_output_maximum"],
        "response_rate": round(unit["ramp_up_limit"] / 60, 9),
        "energy_bid": steps,
        "minimum_generation_bid": points[0]["cost"],
        "start_up_bid": unit["startup"][0]["cost"],
        "minimum_run_minutes": 60 * unit["time_up_minimum"],
        "minimum_down_minutes": 60 * unit["time_down_minimum"],
    }


def as_case(instance):
    def renewable(unit, hour):
        low, high = unit["power_output_minimum"][hour], unit["power_output_maximum"][hour]
        return {"minimum_mw": low, "uol_n_mw": high, "energy_bid": [{"up_to_mw": high, "price": 0}]}

    thermal, others = instance["thermal_generators"], instance["renewable_generators"]
    wind = {"zone": "A", "kind": "wind", "response_rate": 0, "uol_n_mw": 0}
    return {
        "format": 1,
        "run": "scuc",
        "resources": [
            *map(_thermal, thermal, thermal.values()),
            *({"name": n} | wind for n in others),
        ],
        "intervals": [
            {"load_mw": {"A": mw}, "changes": {n: renewable(u, hour) for n, u in others.items()}}
            for hour, mw in enumerate(instance["demand"])
        ],
    }


def with_egret(path, gap):
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData
    from pyomo.contrib.appsi.solvers import Highs

    model, solver = create_tight_unit_commitment_model(create_ModelData(path)), Highs()
    solver.config.mip_gap, solver.highs_options = gap, {"threads": 1}
    result = solver.solve(model)
    return {"cost": result.best_feasible_objective, "bound": result.best_objective_bound}


if __name__ == "__main__":
    print(json.dumps(with_egret(sys.argv[1], float(sys.argv[2]))))
