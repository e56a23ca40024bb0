"""NYISO's own prices. The figures expected here were measured apart from this code."""

import csv
import io
import zipfile
from collections import Counter

import pytest

import tariff
from tests.support.common import REAL, real_data, run_json, write

JULY = REAL / "rebuilt" / "20220701rtasp_csv.zip"


@real_data
def test_no_posted_file_has_a_violation():
    result = tariff.audit([REAL / "rebuilt", REAL / "as-posted"])
    assert result.ok and result.editions == ("2016-06", "2019-06", "2021-06", "2021-07")
    assert not [finding for finding in result.findings if finding.check == "conflict"]


@real_data
def test_the_year_2022(tmp_path):
    archives = sorted((REAL / "rebuilt").glob("2022*"))
    document = run_json("audit", *archives, "--shadow-prices", tmp_path / "out.csv")
    assert document["intervals"] == 108_048
    short = {
        s["price"]: s["intervals"] for s in document["shortages"] if s["shadow_price"] == "SP1"
    }
    assert short == {
        "40": 619,
        "100": 164,
        "175": 24,
        "225": 29,
        "300": 19,
        "375": 12,
        "500": 36,
        "625": 12,
        "750": 47,
    }
    kinds = Counter((f["kind"], *f["zones"], f["time"][:9]) for f in document["findings"])
    assert kinds == {("scarcity", "F", "2022-07-1"): 2, ("scarcity", "F", "2022-07-2"): 22}
    rows = {
        row["time"]: row for row in csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
    }
    peak = [float(rows["2022-12-24T07:45:00-05:00"][f"SP{i}"]) for i in range(1, 13)]
    assert peak == [750, 750, 775, 40, 775, 40, 500, 0, 0, 25, 25, 0]
    assert len(rows) == 108_048


@real_data
def test_july_2022_against_its_activations(tmp_path):
    called = "zones,start,end\nF,2022-07-19 16:00,2022-07-19 22:00\n"
    called += "F,2022-07-20 15:00,2022-07-20 22:00\n"
    for text, kind in ((called, "scarcity"), ("zones,start,end\n", "violation"), ("", "violation")):
        result = tariff.audit(JULY, activations=write(tmp_path, "called.csv", text))
        assert [finding.kind for finding in result.findings] == [kind] * 24


@real_data
def test_july_2022_breaks_the_2019_curves():
    findings = run_json("audit", JULY, "--edition", "2019-06", status=1)["findings"]
    assert any("SP6" in f["message"] and f["section"] == "15.4.7(b)" for f in findings)


@real_data
@pytest.mark.parametrize(
    ("name", "intervals"),
    [
        ("20220701realtime_zone_csv.zip", 9140),
        ("20221101realtime_zone_csv.zip", 8857),
        ("20170312damlbmp_zone.csv", 23),
        ("20171105damlbmp_zone.csv", 25),
        ("20190529damasp.csv", 24),
        ("20190530rtasp.csv", 288),
    ],
)
def test_each_posted_report_is_clean(name, intervals):
    result = tariff.audit(REAL / "as-posted" / name)
    assert (result.intervals, result.findings) == (intervals, ())


@real_data
def test_an_error_planted_in_real_lbmp_is_found(tmp_path):
    with zipfile.ZipFile(REAL / "as-posted" / "20221101realtime_zone_csv.zip") as archive:
        lines = archive.read("20221106realtime_zone.csv").decode().splitlines()
    index = [i for i, line in enumerate(lines) if '01:30:00","N.Y.C."' in line][1]
    *cells, congestion = lines[index].split(",")
    lines[index] = ",".join([*cells, f"{float(congestion) + 0.1:.2f}"])
    (finding,) = tariff.audit(write(tmp_path, "lbmp.csv", "\n".join(lines))).findings
    assert (finding.zones, finding.time.isoformat()) == (("J",), "2022-11-06T01:30:00-05:00")
