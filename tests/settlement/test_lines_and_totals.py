"""A settlement's amounts, by each grouping and with each way of rounding."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from tariff.settlement.payments.ledger import Ledger
from tests.support.small_settlements import (
    DAY,
    at,
    billed,
    ends_of,
    held,
    hourly_prices,
    refused,
    settle,
    sold,
)

NEXT_DAY = "2022-03-02"


def two_days(**options):
    """V has $12 of spinning and $8 of regulation. U has $4 and $3, then $60 the next day."""
    none = {"spinning_mw": 0, "ten_minute_mw": 0, "thirty_minute_mw": 0, "regulation_mw": 0}
    rows = [
        *sold("V", 23, zone="A", **none | {"spinning_mw": 2, "regulation_mw": 1}),
        *sold("U", 22, **none | {"ten_minute_mw": 1}),
        *sold("U", 23, **none | {"thirty_minute_mw": 3}),
        *sold("U", 0, NEXT_DAY, **none | {"spinning_mw": 10}),
        *sold("IDLE", 23, **none),
    ]
    return settle(rows, prices=hourly_prices(first=f"{DAY} 22:00"), **options)


def paid(amount):
    return {"day_ahead": amount, "balancing": 0, "total": amount}


def test_totals_by_resource_day_and_product():
    result = two_days()
    assert list(result.totals.items()) == [("V", paid(20)), ("U", paid(67)), ("IDLE", paid(0))]
    assert list(result.by_day().items()) == [(DAY, paid(27)), (NEXT_DAY, paid(60))]
    assert list(result.by_product().items()) == [
        ("spinning", paid(72)),
        ("ten_minute", paid(4)),
        ("thirty_minute", paid(3)),
        ("regulation", paid(8)),
    ]
    document = result.to_json()
    assert document["by_day"][DAY] == {"day_ahead": "27.00", "balancing": "0.00", "total": "27.00"}
    assert document["by_product"]["regulation"]["total"] == "8.00"


def test_days_are_in_order_of_time_and_resources_in_order_of_appearance():
    rows = sold("Z", 0, NEXT_DAY, spinning_mw=1) + sold("A", 23, spinning_mw=2)
    result = settle(rows, prices=hourly_prices(first=f"{DAY} 23:00"))
    assert (list(result.totals), list(result.by_day())) == (["Z", "A"], [DAY, NEXT_DAY])


def test_lines_leave_out_zeros_and_cite_their_sections():
    lines = two_days().lines()
    labels = ["resource", "zone", "hour_beginning", "product", "settlement"]
    assert lines.columns == [*labels, "amount", "section"]
    assert lines.drop("settlement").rows() == [
        ("V", "A", f"{DAY}T23:00:00-05:00", "spinning", "12.00", "15.4.5.1"),
        ("V", "A", f"{DAY}T23:00:00-05:00", "regulation", "8.00", "15.3.4.1"),
        ("U", "F", f"{DAY}T22:00:00-05:00", "ten_minute", "4.00", "15.4.5.1"),
        ("U", "F", f"{DAY}T23:00:00-05:00", "thirty_minute", "3.00", "15.4.5.1"),
        ("U", "F", f"{NEXT_DAY}T00:00:00-05:00", "spinning", "60.00", "15.4.5.1"),
    ]


def test_lines_are_added_up_by_the_groupings_chosen():
    result = two_days()
    assert result.lines(["resource"]).rows() == [("V", "A", "20.00"), ("U", "F", "67.00")]
    assert result.lines(["day"]).rows() == [(DAY, "27.00"), (NEXT_DAY, "60.00")]
    assert result.lines(["hour"])["amount"].to_list() == ["4.00", "23.00", "60.00"]
    assert result.lines(["day", "hour"]).columns == ["hour_beginning", "amount"]
    assert result.lines(["settlement"]).rows() == [("day_ahead", "87.00")]
    assert result.lines(["product"]).row(0) == ("spinning", "72.00")
    with refused("by"):
        result.lines(["week"])


def test_amounts_rounded_by_day_have_daily_lines_only():
    result = two_days(rounding="day")
    assert result.lines()["day"].to_list() == [DAY] * 4 + [NEXT_DAY]
    assert result.to_polars("lines")["day"][-1] == date(2022, 3, 2)
    with refused("rounded by day have no hourly lines"):
        result.lines(["hour"])


def test_frames_have_dates_times_and_decimals():
    result = two_days()
    assert result.to_polars().row(0) == ("V", Decimal(20), Decimal(0), Decimal(20))
    assert result.to_polars("by_day").row(0) == (date(2022, 3, 1), 27, 0, 27)
    assert result.to_polars("by_product").row(0) == ("spinning", 72, 0, 72)
    first = result.to_polars("lines").row(0, named=True)
    assert (first["hour_beginning"], first["amount"]) == (at("23:00"), Decimal(12))


def test_findings_differences_and_self_supply_are_frames_too():
    result = settle(sold(spinning_mw=10, reserve_charge=100), statement=billed(-41))
    assert result.to_polars("findings")["check"].to_list() == ["statement"]
    assert result.to_polars("differences")["difference"].to_list() == [-1]
    assert result.to_polars("self_supply").rows() == [("U", 100, 60, True, 40)]


@pytest.mark.parametrize("rows_at_once", [1, 3, 4])
def test_lines_listed_a_few_resources_at_a_time_come_once_each(tmp_path, monkeypatch, rows_at_once):
    monkeypatch.setattr(Ledger.slices, "__defaults__", (rows_at_once,))
    result = settle([row for mw in range(1, 6) for row in sold(f"R{mw}", spinning_mw=mw)])
    result.write_lines(tmp_path / "lines.csv", ["resource"])
    assert (tmp_path / "lines.csv").read_text().splitlines() == [
        "resource,zone,amount",
        *(f"R{mw},F,{6 * mw}.00" for mw in range(1, 6)),
    ]
    result.write_lines(tmp_path / "lines.csv", ["product"])
    assert (tmp_path / "lines.csv").read_text() == "product,amount\nspinning,90.00\n"


def test_a_name_like_a_formula_is_written_as_text_and_read_back(tmp_path):
    rows = sold("=A1", spinning_mw=10)
    settle(rows).write_lines(tmp_path / "lines.csv")
    assert "\n'=A1,F," in (tmp_path / "lines.csv").read_text()
    assert settle(rows, statement=tmp_path / "lines.csv").ok


def test_lines_are_written_only_as_csv(tmp_path):
    with refused("CSV|csv"):
        settle(sold(spinning_mw=10)).write_lines(tmp_path / "lines.xlsx")


@pytest.mark.parametrize(
    ("rounding", "day_ahead", "balancing"),
    [
        ("interval", "0", "0.24"),
        ("hour", "0", "0.20"),
        ("day", "0.01", "0.21"),
        ("never", "0.008", "0.206"),
    ],
)
def test_each_rounding_is_done_once_at_its_own_level(rounding, day_ahead, balancing):
    """Each of two hours has $0.004 Day-Ahead and $0.103 of balancing, or $0.0086 an interval."""
    awards = sold(thirty_minute_mw=0.004) + sold(hour=11, thirty_minute_mw=0.004)
    rows = held(ends=ends_of(hours=2), thirty_minute_mw=0.107)
    totals = settle(awards, rows, rounding=rounding).totals["U"]
    assert (totals["day_ahead"], totals["balancing"]) == (Fraction(day_ahead), Fraction(balancing))


def test_self_supply_nets_each_resource_s_reserve_but_not_its_regulation():
    both = {"spinning_mw": 10, "regulation_mw": 5}
    awards = sold(**both, reserve_charge=100) + sold("V", **both, reserve_charge=1)
    awards += sold("W", **both, reserve_charge=0)
    rows = held(spinning_mw=12, regulation_mw=5) + held("V", **both) + held("W", **both)
    netted = settle(awards, rows).self_supply
    assert [(x.resource, x.charge, x.market_value, x.net_charge) for x in netted] == [
        ("U", 100, 60 + 60, -20),
        ("V", 1, 60, -59),
    ]


def test_a_charge_with_no_reserve_is_owed_in_full():
    result = settle(sold(spinning_mw=0, reserve_charge=100))
    (netted,) = result.self_supply
    assert (netted.market_value, netted.net_charge, result.total) == (0, 100, -100)
    assert settle(sold(reserve_charge=100)).total == -100


def test_charges_that_cancel_leave_the_market_value_as_a_credit():
    rows = sold(spinning_mw=1, reserve_charge=5) + sold(hour=11, spinning_mw=1, reserve_charge=-5)
    (netted,) = settle(rows).self_supply
    assert (netted.charge, netted.net_charge) == (0, -12)
