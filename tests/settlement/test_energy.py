"""Energy, Self-Supply and co-located limits in a settlement."""

import random
from fractions import Fraction

import pytest

import tariff
from tests.blind import settlement_program
from tests.support import books
from tests.support.common import lbmp_text, price_text, run, run_json, stamps, varied, write
from tests.support.one_hour import DAY_AHEAD, ENDS, REAL_TIME, one_hour, with_columns

RESOURCES = "resource,kind,bid_mode,response_rate,uol_n_mw"
LARGE = "generator,iso_committed_flexible,100,1000"


@pytest.mark.parametrize("seed", range(3))
def test_every_line_matches_a_program_written_blind(tmp_path, seed):
    chance, hours = random.Random(seed), stamps("2022-11-06 00:00", 4, 60)
    ends = books.irregular(stamps("2022-11-06 00:05", 48))

    def row(name, zone, stamp, time):
        mw = ("spinning", "ten_minute", "thirty_minute", "regulation")
        amounts = {f"{p}_mw": chance.choice([0, chance.randrange(300) / 10]) for p in mw}
        return {"resource": name, "zone": zone, stamp: time.isoformat(), **amounts}

    sold, held, fleet = [], [], {"G1": "A", "G2": "K", "FLYWHEEL": "F"}
    for name, zone in fleet.items():
        sold += [
            row(name, zone, "hour_beginning", h) | {"energy_mw": chance.randrange(80)}
            for h in hours
        ]
        for end in ends:
            given = row(name, zone, "interval_end", end)
            given |= {
                f"{n}_mw": chance.randrange(99)
                for n in ("actual", "agc_base_point", "rtd_base_point")
            }
            given |= {n: chance.randrange(-200, 400) for n in ("energy_bid", "reference_bid")}
            given["actual_mw"] -= 50 * (name == "FLYWHEEL")
            given["directed_mw"] = chance.choice(["", chance.randrange(120)])
            given["movement_mw"] = chance.randrange(40) * bool(given["regulation_mw"])
            held.append(given | {"performance_index": chance.randrange(101) / 100})
    listed = "".join(f"{n},{LARGE},{'yes' if n == 'FLYWHEEL' else 'no'},5\n" for n in fleet)
    files = {
        "damasp": price_text(hours, varied, day_ahead=True),
        "rtasp": price_text(ends, varied),
        "realtime_zone": lbmp_text(ends, lambda: chance.uniform(-50, 300)),
        "day-ahead": books.as_csv(sold),
        "real-time": books.as_csv(held),
        "resources": f"{RESOURCES},limited_energy_storage,start_minutes\n{listed}",
    }
    for name, text in files.items():
        write(tmp_path, f"{name}.csv", text)
    result = tariff.settle(tmp_path, tmp_path, tmp_path, resources=tmp_path)
    lines = result.lines().select(settlement_program.COLUMNS)
    theirs = [tuple(line.values()) for line in settlement_program.settle(tmp_path)]
    assert sorted(lines.rows()) == sorted(theirs)
    assert lines["settlement"].n_unique() == 8
    for name in fleet:
        explained = sum(line.amount for hour in hours for line in result.explain(name, hour))
        assert explained == result.totals[name]["total"]


def test_conversion_is_at_the_generator_s_own_bus(tmp_path):
    schedules = (
        with_columns(DAY_AHEAD, energy_mw=20, ptid=23512),
        with_columns(REAL_TIME, directed_mw=30),
    )
    words = one_hour(tmp_path, *schedules)
    assert "has no real-time LBMP" in run(*words).stderr
    words += ["--prices", write(tmp_path, "zone.csv", lbmp_text(ENDS, lambda: 40))]
    zonal = run_json(*words)
    assert zonal["totals"]["U"]["conversion"] == "400.00" and "zonal LBMPs" in zonal["verdict"]
    words += ["--prices", write(tmp_path, "gen.csv", lbmp_text(ENDS, lambda: 55, {"U": 23512}))]
    assert run_json(*words)["totals"]["U"]["conversion"] == "550.00"


def test_an_adjustment_follows_the_steps_of_the_bid(tmp_path):
    points = {"actual_mw": 70, "agc_base_point_mw": 70, "rtd_base_point_mw": 50}
    steps = {"bid_1_mw": 55, "bid_1_price": 42, "bid_1_reference": 42}
    steps |= {"bid_2_mw": 80, "bid_2_price": 200, "bid_2_reference": 45}
    words = one_hour(
        tmp_path,
        with_columns(DAY_AHEAD, regulation_mw=20, energy_mw=70),
        with_columns(REAL_TIME, regulation_mw=20, **points, **steps),
        prices=lbmp_text(ENDS, lambda: 40),
    )
    assert Fraction(run_json(*words)["totals"]["U"]["revenue_adjustment"]) == 5 * 2 + 15 * 105


def test_self_supply_nets_the_market_value_against_the_charge(tmp_path):
    words = one_hour(tmp_path, with_columns(DAY_AHEAD, reserve_charge=500))
    result = run_json(*words, "--explain", "U", "2022-03-01 10:00")
    assert result["totals"]["U"]["total"] == "-380.00"
    assert Fraction(result["explanation"][-1]["terms"][0]["inputs"]["net_charge"]) == 380


@pytest.mark.parametrize(("solar", "status"), [(35, 0), (36, 1)])
def test_co_located_storage_shares_an_injection_limit(tmp_path, solar, status):
    words = one_hour(
        tmp_path,
        with_columns(DAY_AHEAD, energy_mw=5) + f"SUN,F,2022-03-01 10:00,0,0,0,{solar}\n",
        resources=f"{RESOURCES},co_located_with,injection_limit_mw\n"
        f"U,storage,iso_committed_flexible,20,20,SUN,50\nSUN,{LARGE},,\n",
    )
    result = run_json(*words, "--only", "day-ahead", status=status)
    assert [f["check"] for f in result["findings"]] == ["co-located limit"] * status
