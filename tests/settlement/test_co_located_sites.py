"""The limits that storage shares with the generator beside it (15.4.2.1, 15.4.3.1)."""

import pytest

from tests.support.small_settlements import (
    at,
    changed,
    checks,
    held,
    listed,
    refused,
    said,
    settle,
    sold,
)


def site(**limits):
    return listed("SUN") + listed(kind="storage", co_located_with="SUN", **limits)


def pair(sun_mw, hour=10, **storage):
    return sold("SUN", hour, **dict.fromkeys(storage, 0) | {"energy_mw": sun_mw}) + sold(
        hour=hour, **storage
    )


def test_the_injection_limit_covers_both_energies_regulation_and_every_reserve():
    mw = {"energy_mw": 1, "regulation_mw": 2, "spinning_mw": 4, "thirty_minute_mw": 8}
    mw["ten_minute_mw"] = 16
    rows = pair(9.5, 11, **mw) + pair(9, 10, **mw)
    result = settle(rows, resources=site(injection_limit_mw=40))
    (finding,) = (finding for finding in result.findings if finding.check == "co-located limit")
    assert finding.message == (
        "With SUN it needs 40.5 MW, above the site's injection limit of 40 MW."
    )
    assert (finding.kind, finding.section) == ("violation", "15.4.2.1")
    assert (finding.resource, finding.zones) == ("U", ("F",))
    assert (finding.time, finding.market) == (at("11:00"), "day_ahead")
    assert finding.readings == ("co-located-limits",)
    assert not said(result.unchecked, "has no row")


def test_the_withdrawal_limit_covers_net_withdrawal_and_regulation():
    mw = {"energy_mw": -20, "regulation_mw": 3, "spinning_mw": 7}
    rows = pair(5, 10, **mw) + pair(4.5, 11, **mw)
    (finding,) = settle(rows, resources=site(withdrawal_limit_mw=18)).findings
    assert finding.time == at("11:00")
    assert "needs 18.5 MW, above the site's withdrawal limit of 18 MW" in finding.message


def test_a_limit_of_zero_is_a_limit():
    result = settle(pair(0, energy_mw=-1, spinning_mw=0), resources=site(withdrawal_limit_mw=0))
    assert checks(result) == ["co-located limit"]


def test_real_time_rows_are_paired_by_their_stamps():
    sun = changed(held("SUN", spinning_mw=0, energy_mw=30), 4, energy_mw=31)
    rows = sun[::-1] + held(spinning_mw=0, energy_mw=10)
    awards = pair(0, spinning_mw=0, energy_mw=0)
    (finding,) = settle(awards, rows, resources=site(injection_limit_mw=40)).findings
    assert (finding.time, finding.market, finding.section) == (at("10:25"), "real_time", "15.4.3.1")


@pytest.mark.parametrize("sun", [[], sold("SUN", 11, spinning_mw=0, energy_mw=50)])
def test_storage_whose_generator_has_no_row_is_noted_and_not_judged(sun):
    result = settle(sold(spinning_mw=0, energy_mw=45) + sun, resources=site(injection_limit_mw=40))
    assert result.findings == ()
    assert "The limits of U went unchecked where SUN has no row." in result.caveats


def test_a_generator_whose_storage_has_no_row_is_not_judged():
    result = settle(sold("SUN", spinning_mw=0, energy_mw=45), resources=site(injection_limit_mw=40))
    assert result.findings == ()
    assert not said(result.unchecked, "has no row")


def test_the_limits_need_energy_in_the_schedule():
    result = settle(sold(spinning_mw=20), resources=site(injection_limit_mw=1))
    assert result.findings == ()
    assert "Co-located limits went unchecked where a schedule has no energy_mw." in result.caveats


def test_the_limits_need_an_edition_with_the_storage_rules():
    rows = pair(30, spinning_mw=0, energy_mw=30)
    result = settle(rows, resources=site(injection_limit_mw=40), edition="2019-06")
    assert result.findings == ()
    assert "Co-located limits, which 2019-06 lacks." in result.unchecked


def test_a_site_listed_by_name_and_ptid_is_reported_once():
    resources = changed(site(injection_limit_mw=40, ptid=2), 0, ptid=1)
    result = settle(pair(30, spinning_mw=0, energy_mw=30), resources=resources)
    assert checks(result) == ["co-located limit"]


@pytest.mark.parametrize(("limit", "at_the_site"), [(1, 0), (2, 0), (3, 1), (5, 2)])
def test_a_site_s_breaches_share_the_limit_on_findings(monkeypatch, limit, at_the_site):
    monkeypatch.setattr("tariff.settlement.checks.schedule_limits.MAX_FINDINGS", limit)
    rows = pair(30, 10, spinning_mw=21, energy_mw=0) + pair(30, 11, spinning_mw=21, energy_mw=0)
    result = settle(rows, resources=site(injection_limit_mw=40))
    assert checks(result).count("co-located limit") == at_the_site


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"co_located_with": "X", "injection_limit_mw": 1}, "co_located_with 'X' is not in the"),
        ({"co_located_with": "SUN"}, "co_located_with goes with injection_limit_mw or withdrawal"),
        ({"withdrawal_limit_mw": 1}, "co_located_with goes with"),
    ],
)
def test_a_site_that_is_half_described_is_refused(cells, message):
    with refused(f"list.csv, row 3: {message}"):
        settle(sold(spinning_mw=1), resources=listed("SUN") + listed(kind="storage", **cells))
