"""The workings behind each difference, recalculated by LibreOffice from the formulas alone."""

import re
import shutil
import subprocess
import zipfile
from fractions import Fraction

import fastexcel
import pytest

import tariff
from tests.support import books
from tests.support.common import varied
from tests.support.small_settlements import (
    HOURLY,
    billed,
    ends_of,
    held,
    interval_prices,
    lbmps,
    listed,
    settle,
    sold,
)

SOFFICE = shutil.which("soffice")
ENDS = books.irregular(ends_of(hours=2))
BID = {"bid_1_mw": 22, "bid_1_price": 35, "bid_1_reference": 30}
BID |= {"bid_2_mw": 40, "bid_2_price": 190, "bid_2_reference": 50}


def every_kind_of_line(rounding):
    """Three resources over two hours, and a statement that bills each of them a dollar."""
    regulating = {"regulation_mw": 6.5, "movement_mw": 3.3, "performance_index": 0.87}
    following = {"actual_mw": 27, "agc_base_point_mw": 26, "rtd_base_point_mw": 20, **BID}
    awards = {"spinning_mw": 10.1, "regulation_mw": 5, "energy_mw": 20, "reserve_charge": 9}
    cells = {
        "=1+1": {**regulating, **following},
        "WHEEL": {**regulating, "actual_mw": -1.7},
        "CALLED": {"regulation_mw": 0, "directed_mw": 31},
    }
    return settle(
        [row for name in cells for hour in (10, 11) for row in sold(name, hour, **awards)],
        [row for name in cells for row in held(name, ENDS, spinning_mw=3.7, **cells[name])],
        [HOURLY, interval_prices(ENDS, varied), lbmps(41.37, ENDS)],
        listed("=1+1") + listed("WHEEL", limited_energy_storage="yes") + listed("CALLED"),
        [row for name in cells for row in billed(1, name)],
        rounding=rounding,
    )


def without_saved_values(path):
    """A copy whose formulas have no value until they are worked out."""
    bare = path.with_stem(f"bare-{path.stem}")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(bare, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", old.read(name)))
    return bare


def workings(path):
    return fastexcel.read_excel(path).load_sheet("Workings", schema_sample_rows=None).to_polars()


@pytest.mark.skipif(not SOFFICE, reason="LibreOffice is not installed")
def test_the_formulas_give_what_the_tariff_gives(tmp_path):
    results = {name: every_kind_of_line(name) for name in ("hour", "interval", "day", "never")}
    for name, result in results.items():
        tariff.write_report(result, tmp_path / f"{name}.xlsx")
    bare = [without_saved_values(tmp_path / f"{name}.xlsx") for name in results]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*convert, *bare], check=True, capture_output=True, timeout=180)
    for name, result in results.items():
        rows = workings(tmp_path / "out" / f"bare-{name}.xlsx")
        assert rows["Settlement"].drop_nulls().n_unique() >= 9
        sums = rows.drop_nulls("Tariff").select("Resource", "Tariff", "Billed less tariff").rows()
        assert {resource for resource, *_ in sums} == {"=1+1", "WHEEL", "CALLED"}
        for resource, due, gap in sums:
            total = result.totals[resource]["total"]
            assert abs(Fraction(due) - total) < 1e-6 and abs(Fraction(gap) - (1 - total)) < 1e-6


def test_each_interval_s_mw_price_and_seconds_are_given(tmp_path):
    """2 MW more than were sold, at $30 for 300 seconds, are $5."""
    lines = billed(60, settlement="DA") + billed(1, settlement="RT")
    result = settle(sold(spinning_mw=10), held(spinning_mw=12), statement=lines)
    tariff.write_report(result, tmp_path / "r.xlsx")
    rows = workings(tmp_path / "r.xlsx").select(
        "Day-Ahead MW", "Real-time MW", "Price", "Seconds", "Amount"
    )
    assert rows.rows() == [*[(10, 12, 30, 300, 5)] * 12, (None,) * 5]
    tariff.write_report(result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert page.partition('id="workings"')[2].partition("</table>")[0].count(">$5.00<") == 12


def test_a_report_says_when_workings_stop_short(tmp_path, monkeypatch):
    monkeypatch.setattr("tariff.settlement.workings.MOST_HOURS", 2)
    tariff.write_report(every_kind_of_line("hour"), tmp_path / "r.html")
    assert "Workings are given for the largest 1 difference." in (tmp_path / "r.html").read_text()


def test_an_incomplete_report_says_so_first(tmp_path):
    result = settle(sold(spinning_mw=10, Status="x"))
    tariff.write_report(result, tmp_path / "r.html")
    tariff.write_report(result, tmp_path / "r.xlsx")
    assert 'class="incomplete">Incomplete:' in (tmp_path / "r.html").read_text()
    summary = fastexcel.read_excel(tmp_path / "r.xlsx").load_sheet(0, header_row=None).to_polars()
    assert summary.row(0)[1].startswith("Incomplete:")
    assert [row[0] for row in summary.rows()[1:3]] == ["In doubt", "Remark"]
