"""What is found, and what is left unchecked, when schedules are held to a list of resources."""

import pytest

from tests.support.small_settlements import (
    at,
    changed,
    checks,
    ends_of,
    held,
    listed,
    refused,
    said,
    settle,
    sold,
)

LIMIT = "tariff.settlement.checks.schedule_limits.MAX_FINDINGS"


def each(**rows):
    """A Day-Ahead row for each name, with zero in the columns that only the others fill."""
    zeros = {column: 0 for cells in rows.values() for column in cells if column.endswith("_mw")}
    return [row for name, cells in rows.items() for row in sold(name, **zeros | cells)]


def fleet(names, **cells):
    return [row for name in names for row in listed(name, **cells)]


def found(result):
    return [(finding.resource, finding.check) for finding in result.findings]


def test_a_breach_names_its_resource_zone_time_and_market_and_comes_in_order_of_time():
    awards = sold("V", spinning_mw=0) + sold(hour=11, zone="A", spinning_mw=20.5)
    rows = changed(held(ends=ends_of(hours=2), zone="A", spinning_mw=20), 2, spinning_mw=22)
    first, second = settle(awards, rows, resources=fleet("UV")).findings
    assert (first.time, first.market, first.section) == (at("10:15"), "real_time", "15.4.3.1")
    assert (second.time, second.market, second.section) == (at("11:00"), "day_ahead", "15.4.2.1")
    assert (second.kind, second.resource, second.zones) == ("violation", "U", ("A",))
    assert second.message == "20.5 MW of spinning is above its maximum level of 20 MW."


def test_each_product_may_reach_its_level_but_not_pass_it():
    rows = each(
        A={"spinning_mw": 20},
        B={"spinning_mw": 20.001},
        C={"thirty_minute_mw": 40, "online": "yes"},
        D={"thirty_minute_mw": 40.001, "online": "yes"},
        E={"ten_minute_mw": 50},
        F={"ten_minute_mw": 50.001},
    )
    result = settle(rows, resources=fleet("ABCDEF", start_minutes=10))
    over = [name for name, check in found(result) if check == "maximum level"]
    assert sorted(over) == ["B", "D", "F"]


def test_a_resource_that_cannot_move_has_a_level_of_zero():
    (finding,) = settle(sold(spinning_mw=1), resources=listed(response_rate=0)).findings
    assert finding.message == "1 MW of spinning is above its maximum level of 0 MW."


def test_any_mw_at_all_of_an_ineligible_product_is_a_violation():
    rows = sold(ten_minute_mw=0.5, regulation_mw=0.25, online="yes")
    result = settle(rows, resources=listed(follows_agc="no"))
    assert [(f.kind, f.section, f.message) for f in result.findings] == [
        (
            "violation",
            "15.4.1.2.2",
            "0.5 MW of 10-minute is scheduled, but it is not eligible: it is on line.",
        ),
        (
            "violation",
            "15.3.1.2(c)",
            "0.25 MW of regulation is scheduled, but it is not eligible: it cannot follow AGC.",
        ),
    ]


def test_regulation_needs_a_flexible_dispatchable_resource():
    resources = [
        *listed("plain"),
        *listed("self", bid_mode="self_committed_flexible"),
        *listed("load", kind="demand_side", online="no"),
        *listed("self load", kind="demand_side", bid_mode="self_committed_flexible"),
        *listed("fixed", bid_mode="iso_committed_fixed"),
        *listed("off", online="no"),
        *listed("out of range", in_dispatchable_range="no"),
        *listed("wind", kind="wind"),
    ]
    rows = [row for unit in resources for row in sold(unit["resource"], regulation_mw=1)]
    result = settle(rows, resources=resources)
    barred = ["self load", "fixed", "off", "out of range", "wind"]
    assert found(result) == [(name, "eligibility") for name in barred]


def test_the_capacity_sum_counts_every_schedule_up_to_the_limit():
    full = {"energy_mw": 30, "regulation_mw": 4, "spinning_mw": 7, "thirty_minute_mw": 9}
    rows = each(A=full, B=full | {"regulation_mw": 4.5})
    (finding,) = settle(rows, resources=fleet("AB")).findings
    assert (finding.resource, finding.check, finding.section) == ("B", "capacity sum", "15.4.2.1")
    assert "add up to 50.5 MW, above the Upper Operating Limit of 50 MW" in finding.message


def test_a_limit_of_zero_leaves_no_room():
    (finding,) = settle(sold(spinning_mw=0, energy_mw=2), resources=listed(uol_n_mw=0)).findings
    assert "add up to 2 MW, above the Upper Operating Limit of 0 MW" in finding.message


def test_only_a_row_that_withdraws_rests_on_the_reading_of_withdrawal():
    reserve = {"spinning_mw": 20, "thirty_minute_mw": 40}
    rows = each(A=reserve | {"energy_mw": -0.5}, B=reserve | {"energy_mw": 0})
    result = settle(rows, resources=fleet("AB", kind="storage"))
    assert [f.readings for f in result.findings] == [("withdrawal-is-negative",), ()]


def test_the_emergency_limit_holds_only_in_rows_that_say_so():
    much = {"spinning_mw": 0, "energy_mw": 60}
    rows = each(A=much | {"emergency": "yes"}, B=much | {"emergency": "no"}, C=much)
    result = settle(rows, resources=fleet("ABC", uol_e_mw=60))
    assert found(result) == [("B", "capacity sum"), ("C", "capacity sum")]


def test_an_emergency_without_an_emergency_limit_names_the_list_s_row():
    with refused("list.csv, row 3: an emergency needs uol_e_mw"):
        settle(sold(spinning_mw=0, emergency="yes"), resources=fleet("VU"))


def test_only_a_generator_that_is_off_line_and_producing_is_a_data_finding():
    rows = each(
        A={"spinning_mw": 0, "energy_mw": 0.5, "online": "no"},
        B={"energy_mw": 0, "online": "no"},
        C={"energy_mw": 5, "online": "yes"},
        D={"energy_mw": 5, "online": "no"},
    )
    (finding,) = settle(rows, resources=fleet("ABC") + listed("D", kind="demand_side")).findings
    assert (finding.resource, finding.kind, finding.check) == ("A", "data", "state")
    assert finding.section == "15.4.2.1"


def test_a_row_s_own_state_comes_before_the_list_s():
    rows = each(A={"spinning_mw": 1, "online": "yes"}, B={"spinning_mw": 1})
    result = settle(rows, resources=fleet("AB", online="no"))
    assert found(result) == [("B", "eligibility")]
    assert not said(result.unchecked, "its schedule is believed")


def test_energy_spinning_or_regulation_shows_a_resource_to_be_on_line():
    standing = {"ten_minute_mw": 1}
    rows = each(
        A=standing,
        B=standing | {"energy_mw": 1},
        C=standing | {"spinning_mw": 1},
        D=standing | {"regulation_mw": 1},
    )
    result = settle(rows, resources=fleet("ABCD", start_minutes=10))
    assert found(result) == [(name, "eligibility") for name in "BCD"]
    assert said(result.unchecked, "its schedule is believed") == 1


def test_thirty_minute_reserve_alone_is_off_line_only_if_the_resource_starts_in_time():
    """On line it may have 20 minutes' response, which is 40 MW; off line, its UOL of 50."""
    resources = listed("A", start_minutes=30) + listed("B", start_minutes=31) + listed("C")
    result = settle(each(**{n: {"thirty_minute_mw": 45} for n in "ABC"}), resources=resources)
    assert found(result) == [("B", "maximum level"), ("C", "maximum level")]


@pytest.mark.parametrize(
    ("cells", "lacks"),
    [
        ({}, ["energy_mw or regulation_mw"]),
        ({"energy_mw": 0}, ["regulation_mw"]),
        ({"regulation_mw": 0}, ["energy_mw"]),
        ({"energy_mw": 0, "regulation_mw": 0}, []),
    ],
)
def test_capacity_that_a_schedule_does_not_show_is_noted(cells, lacks):
    result = settle(sold(spinning_mw=1, **cells), resources=listed())
    notes = [note for note in result.unchecked if note.startswith("Capacity used")]
    assert notes == [f"Capacity used by {names}, where a schedule lacks it." for names in lacks]
    assert said(result.unchecked, "against its response rate") == ("regulation_mw" in cells)
    assert not said(result.unchecked, "Co-located")


def test_wind_in_another_mode_is_reported_at_its_first_real_time_row():
    fixed = {"bid_mode": "self_committed_fixed"}
    resources = listed("V", **fixed) + listed(kind="wind", **fixed)
    windy = changed(held(spinning_mw=0, online="yes"), 5, online="no")
    rows = held("V", ends_of(11), spinning_mw=0, online="yes") + windy
    (finding,) = settle(sold(spinning_mw=0), rows, resources=resources).findings
    assert (finding.resource, finding.kind, finding.check) == ("U", "data", "wind bid")
    assert (finding.time, finding.market) == (at("10:05"), "real_time")
    assert "listed as self_committed_fixed" in finding.message


@pytest.mark.parametrize(("limit", "noted"), [(1, 1), (2, 1), (3, 1), (4, 0)])
def test_breaches_past_the_limit_are_noted_and_not_listed(monkeypatch, limit, noted):
    monkeypatch.setattr(LIMIT, limit)
    rows = each(A={"spinning_mw": 51}, B={"spinning_mw": 51})
    result = settle(rows, resources=fleet("AB"))
    assert checks(result) == (["maximum level"] * 2 + ["capacity sum"] * 2)[:limit]
    assert said(result.unchecked, f"beyond the first {limit} are not listed") == noted


def test_a_resource_outside_the_list_or_its_zone_is_refused_at_its_row():
    rows = sold(spinning_mw=1) + sold("V", spinning_mw=1)
    with refused("da.csv, row 3: resource 'V' is not in --resources"):
        settle(rows, resources=listed())
    with refused("da.csv, row 3: zone 'F' is not the zone that --resources gives"):
        settle(rows, resources=listed(zone="F") + listed("V", zone="A"))
