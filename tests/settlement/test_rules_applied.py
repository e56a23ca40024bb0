"""Self-Supply, storage, bids' steps and wind, each through its rule; and the readings named."""

from fractions import Fraction

import pytest

from tests.support.common import lbmp_text, price_text, run, run_json, stamps
from tests.support.one_hour import DAY_AHEAD, ENDS, REAL_TIME, one_hour, with_columns

HEAD = "resource,kind,bid_mode,response_rate,uol_n_mw"
FLEXIBLE = "iso_committed_flexible"


def test_self_supply_is_netted_only_over_the_hours_that_are_charged(tmp_path):
    """10 MW at $6 is worth $60 in each hour."""
    day_ahead = with_columns(DAY_AHEAD, reserve_charge=500) + "U,F,2022-03-01 11:00,10,0,0,\n"
    prices = price_text(stamps("2022-03-01 10:00", 2, 60), day_ahead=True)
    words = [*one_hour(tmp_path, day_ahead, early=prices), "--only", "day-ahead"]
    (netted,) = run_json(*words)["self_supply"]
    assert (netted["charge"], netted["market_value"], netted["net_charge"]) == ("500", "60", "440")
    assert "$440.00" in run(*words).stdout


@pytest.mark.parametrize(
    ("column", "cell", "net", "status"),
    [
        ("under_iso_control", "yes", "380", 0),
        ("under_iso_control", "no", "500", 1),
        ("meets_iso_procedures", "no", "500", 1),
        ("disqualified", "yes", "500", 1),
        ("in_nyca", "no", "500", 1),
    ],
)
def test_only_a_generator_that_qualifies_reduces_the_charge(tmp_path, column, cell, net, status):
    listed = f"{HEAD},{column}\nU,generator,{FLEXIBLE},5,100,{cell}\n"
    words = one_hour(tmp_path, with_columns(DAY_AHEAD, reserve_charge=500), resources=listed)
    assert run_json(*words, status=status)["self_supply"][0]["net_charge"] == net


def test_storage_is_paid_the_time_weighted_average_of_its_hour(tmp_path):
    """With a stamp left out, one interval of ten minutes is at $100 and the rest at $40: $50."""
    ends = [ENDS[0], *ENDS[2:]]
    lbmps = iter(price for end in ends for price in [100 if end == ENDS[2] else 40] * 11)
    real_time = "resource,zone,interval_end,spinning_mw,actual_mw\n" + "".join(
        f"U,F,{end:%Y-%m-%d %H:%M},10,{24 if end == ends[0] else 0}\n" for end in ends
    )
    words = one_hour(
        tmp_path,
        real_time=real_time,
        late=price_text(ends),
        prices=lbmp_text(ends, lambda: next(lbmps)),
        resources=f"{HEAD},limited_energy_storage\nU,storage,{FLEXIBLE},5,100,yes\n",
    )
    result = run_json(*words, "--explain", "U", "2022-03-01 10:00")
    assert result["totals"]["U"]["storage_energy"] == "100.00"  # 2 MWh
    assert result["explanation"][-1]["terms"][0]["inputs"]["lbmp"] == "50"


@pytest.mark.parametrize(
    ("prices", "warned"), [([42] * 11, False), ([42] * 12, True), ([43] + [42] * 10, True)]
)
def test_a_bid_that_breaks_the_rule_for_its_form_is_used_with_a_warning(tmp_path, prices, warned):
    steps = {}
    for number, price in enumerate(prices, 1):
        steps |= {f"bid_{number}_mw": 10 * number, f"bid_{number}_price": price}
        steps[f"bid_{number}_reference"] = price
    top = 10 * len(prices)
    points = {"actual_mw": top, "agc_base_point_mw": top, "rtd_base_point_mw": top - 10}
    words = one_hour(
        tmp_path,
        with_columns(DAY_AHEAD, regulation_mw=20, energy_mw=70),
        with_columns(REAL_TIME, regulation_mw=20, **points, **steps),
        prices=lbmp_text(ENDS, lambda: 40),
    )
    result = run_json(*words)
    assert Fraction(result["totals"]["U"]["revenue_adjustment"]) == 10 * (42 - 40)
    assert ("4.4.1.2.4" in result["verdict"]) == warned


@pytest.mark.parametrize(
    ("mode", "sections"), [(FLEXIBLE, []), ("self_committed_fixed", ["4.4.1.2.1"])]
)
def test_wind_in_another_mode_is_reported_once(tmp_path, mode, sections):
    schedules = DAY_AHEAD.replace(",10,", ",0,"), REAL_TIME.replace(",12,", ",0,")
    words = one_hour(tmp_path, *schedules, resources=f"{HEAD}\nU,wind,{mode},5,100\n")
    assert [finding["section"] for finding in run_json(*words)["findings"]] == sections


@pytest.mark.parametrize(
    ("kind", "row", "check", "readings"),
    [
        ("generator", "21,0,0,0", "maximum level", []),
        ("generator", "0,0,41,0", "maximum level", ["thirty-on-top-of-spinning"]),
        ("generator", "20,0,0,31", "capacity sum", []),
        ("storage", "20,0,40,-9", "capacity sum", ["withdrawal-is-negative"]),
        ("wind", "1,0,0,0", "eligibility", ["availability-bids"]),
    ],
)
def test_a_schedule_s_finding_names_its_readings(tmp_path, kind, row, check, readings):
    day_ahead = with_columns(DAY_AHEAD, energy_mw=0).replace(",10,0,0,0", f",{row}")
    listed = f"{HEAD},online\nU,{kind},{FLEXIBLE},2,50,yes\n"
    words = [*one_hour(tmp_path, day_ahead, resources=listed), "--only", "day-ahead"]
    result = run_json(*words, status=1)
    assert [(f["check"], f["readings"]) for f in result["findings"]] == [(check, readings)]
    assert set(readings) <= set(result["readings"])


@pytest.mark.parametrize(
    ("day_ahead", "balancing", "readings"),
    [
        (70, 60, []),
        (60.12, 60, ["rounding"]),
        (60.13, 60, []),
        (60, 70, ["time-factor", "real-time-pays-deviations"]),
    ],
)
def test_a_billing_difference_names_its_readings(tmp_path, day_ahead, balancing, readings):
    """Both lines are $60. Rounding each of an hour's twelve intervals could move one 12 cents."""
    statement = (
        "resource,hour_beginning,settlement,amount\n"
        f"U,2022-03-01 10:00,day_ahead,{day_ahead}\nU,2022-03-01 10:00,balancing,{balancing}\n"
    )
    (finding,) = run_json(*one_hour(tmp_path, statement=statement), status=1)["findings"]
    assert finding["readings"] == readings
    assert all(reading in finding["rests_on"] for reading in readings)


@pytest.mark.parametrize(
    ("kind", "mode", "status"),
    [("generator", "self_committed_fixed", 1), ("wind", FLEXIBLE, 1), ("demand_side", FLEXIBLE, 0)],
)
def test_self_supply_takes_a_generator_that_can_supply_reserve(tmp_path, kind, mode, status):
    listed = f"{HEAD}\nU,{kind},{mode},5,100\n"
    words = one_hour(tmp_path, with_columns(DAY_AHEAD, reserve_charge=500), resources=listed)
    result = run_json(*words, "--explain", "U", "2022-03-01 10:00", status=status)
    assert result["self_supply"][0]["net_charge"] == "500"
    assert result["explanation"][-1]["terms"][0]["inputs"]["net_charge"] == "500"


def regulating_hour(tmp_path, top_mw, step_count, **more):
    """AGC holds it 10 MW above its base point, on steps of 10 MW at $42. The LBMP is $40."""
    steps = {}
    for number in range(1, step_count + 1):
        steps |= {f"bid_{number}_mw": 10 * number, f"bid_{number}_price": 42}
        steps[f"bid_{number}_reference"] = 42
    points = {"actual_mw": top_mw, "agc_base_point_mw": top_mw, "rtd_base_point_mw": top_mw - 10}
    return one_hour(
        tmp_path,
        with_columns(DAY_AHEAD, regulation_mw=20, energy_mw=70),
        with_columns(REAL_TIME, regulation_mw=20, **points, **steps, **more),
        prices=lbmp_text(ENDS, lambda: 40),
    )


@pytest.mark.parametrize(
    "twelfth",
    [
        {"bid_12_mw": 0, "bid_12_price": 0, "bid_12_reference": 0},
        {"bid_12_mw": 120, "bid_12_price": 42, "bid_12_reference": ""},
        {"bid_12_mw": 120},
    ],
    ids=str,
)
def test_a_twelfth_step_need_be_right_only_if_a_base_point_reaches_it(tmp_path, twelfth):
    result = run_json(*regulating_hour(tmp_path, 110, 11, **twelfth))
    assert result["totals"]["U"]["revenue_adjustment"] == "20.00"
    assert "4.4.1.2.4" in result["verdict"]
    assert "bid_12" in run(*regulating_hour(tmp_path, 111, 11, **twelfth)).stderr


def test_a_bid_that_is_too_long_to_read_is_not_called_too_short(tmp_path):
    refused = run(*regulating_hour(tmp_path, 210, 21))
    assert "last step that is read, which is number 20" in " ".join(refused.stderr.split())


def test_a_long_island_price_that_needs_an_activation_is_paid_but_pointed_out(tmp_path):
    """Scarcity in A to J would lift all three products there by $30, and leave K alone."""
    late = price_text(ENDS, lambda _, zone: (0, 0, 0) if zone == "K" else (30, 30, 30))
    books = [book.replace("U,F", "U,K") for book in (DAY_AHEAD, REAL_TIME)]
    result = run_json(*one_hour(tmp_path, *books, late=late))
    assert result["totals"]["U"]["balancing"] == "0.00"
    assert "Only an EDRP/SCR activation allows that" in " ".join(result["caveats"])
