"""Which edition each row falls under, and what an edition cites or lacks."""

import pytest

from tests.support.small_settlements import (
    DAY,
    at,
    billed,
    checks,
    ends_of,
    held,
    hourly_prices,
    interval_prices,
    listed,
    refused,
    said,
    settle,
    sold,
)

EVE, CHANGE = "2021-07-12", "2021-07-13"  # the storage rules come in with the second
AROUND_THE_CHANGE = hourly_prices(first=f"{EVE} 23:00")
BEFORE, FIRST_DAY = "2016-06-22", "2016-06-23"


@pytest.mark.parametrize(
    ("hours", "editions"),
    [
        ([(23, EVE)], ("2021-06",)),
        ([(0, CHANGE)], ("2021-07",)),
        ([(0, CHANGE), (23, EVE)], ("2021-06", "2021-07")),
    ],
)
def test_each_hour_is_paid_once_under_the_edition_in_force(hours, editions):
    rows = [row for hour, day in hours for row in sold("U", hour, day, spinning_mw=10)]
    result = settle(rows, prices=AROUND_THE_CHANGE)
    assert (result.editions, result.total) == (editions, 60 * len(hours))


def test_withdrawal_is_checked_only_from_the_storage_rules_on():
    mw = {"spinning_mw": 20, "thirty_minute_mw": 40}
    rows = sold("U", 23, EVE, **mw, energy_mw=-0.5) + sold("U", 0, CHANGE, **mw, energy_mw=-0.5)
    rows += sold("V", 23, EVE, **mw, energy_mw=0)
    result = settle(rows, prices=AROUND_THE_CHANGE, resources=listed() + listed("V"))
    assert [(f.resource, f.time) for f in result.findings] == [
        ("V", at("23:00", EVE)),
        ("U", at("00:00", CHANGE)),
    ]
    assert said(result.unchecked, "while withdrawing") == 1
    assert "The capacity sum while withdrawing, which 2021-06 lacks." in result.unchecked


def test_withdrawal_is_not_mentioned_where_there_is_none():
    result = settle(sold(spinning_mw=1, energy_mw=0), resources=listed(), edition="2019-06")
    assert not said(result.unchecked, "while withdrawing")


def test_an_hour_before_the_first_edition_is_refused_at_its_row():
    rows = sold("U", 0, FIRST_DAY, spinning_mw=1) + sold("U", 23, BEFORE, spinning_mw=1)
    prices = hourly_prices(first=f"{BEFORE} 23:00")
    with refused("da.csv, row 3: hour_beginning .* has no edition"):
        settle(rows, prices=prices)
    assert settle(rows, prices=prices, edition="2016-06").total == 12


def test_an_interval_that_ends_at_midnight_belongs_to_the_day_before():
    awards = sold("U", 0, FIRST_DAY, spinning_mw=0)
    ends = [at("00:00", FIRST_DAY), at("00:00:01", FIRST_DAY), *ends_of(0, day=FIRST_DAY)]
    prices = [hourly_prices(first=f"{FIRST_DAY} 00:00"), interval_prices(ends)]
    result = settle(awards, held(ends=ends[1:], spinning_mw=12), prices)
    assert (result.by_day()[FIRST_DAY]["total"], result.caveats) == (360, ())
    with refused("rt.csv, row 2: interval_end .* has no edition"):
        settle(awards, held(ends=ends, spinning_mw=12), prices)


def test_the_2003_draft_is_cited_by_its_own_numbers():
    line = billed(1, product="spinning", settlement="balancing")
    line += billed(60, product="spinning", settlement="day_ahead")
    result = settle(
        sold(spinning_mw=10), held(spinning_mw=12), statement=line, edition="draft-2003"
    )
    assert result.lines()["section"].to_list() == ["5.1", "6.2"]
    assert [line.section for line in result.explain("U", f"{DAY} 10:00")] == ["5.1", "6.2"]
    assert [finding.section for finding in result.findings] == ["6.2"]


def test_the_2003_draft_has_eligibility_but_no_levels_and_no_rule_for_wind_s_mode():
    resources = listed() + listed("OFF", online="no")
    resources += listed("WIND", kind="wind", bid_mode="self_committed_fixed")
    awards = sold(spinning_mw=999) + sold("OFF", spinning_mw=0.5)
    rows = held(spinning_mw=999) + held("OFF", spinning_mw=0) + held("WIND", spinning_mw=0)
    result = settle(awards, rows, resources=resources, edition="draft-2003")
    assert checks(result) == ["eligibility"]
    assert (result.findings[0].resource, result.findings[0].section) == ("OFF", "1.2(a)")
    assert "Maximum levels and the capacity sum, which draft-2003 lacks." in result.unchecked


def test_regulation_under_an_edition_without_it_names_the_file_and_the_line():
    with refused("da.csv: for regulation day_ahead, .*draft-2003"):
        settle(sold(regulation_mw=1), edition="draft-2003")


def test_a_column_of_zeros_for_regulation_needs_no_rule():
    awards, rows = sold(spinning_mw=10, regulation_mw=0), held(spinning_mw=12, regulation_mw=0)
    assert list(settle(awards, rows, edition="draft-2003").by_product()) == ["spinning"]


def test_storage_self_supplies_if_any_edition_in_force_admits_it(tmp_path):
    edition = tmp_path / "one-day.toml"
    edition.write_text(
        'format = 1\nextends = "2021-06"\ndescription = "No storage for a day"\n'
        f"in_force_from = {EVE}\nin_force_until = {EVE}\n"
        "[reserves]\ninverter_storage_is_eligible = false\n"
    )
    cells = {"spinning_mw": 10, "reserve_charge": 100}
    rows = sold("U", 23, EVE, **cells) + sold("U", 0, CHANGE, **cells)
    given = {"prices": AROUND_THE_CHANGE, "resources": listed(kind="storage"), "edition": edition}
    assert not settle(rows[:1], **given).self_supply[0].qualifies
    assert settle(rows, **given).self_supply[0].qualifies
