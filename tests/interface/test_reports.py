import hashlib
import os
import re
import shutil
import subprocess
import zipfile

import fastexcel
import pytest
from matplotlib import image

import tariff
from tariff.reports import page
from tests.support.common import REAL, real_data, run, write
from tests.support.one_hour import DAY_AHEAD, REAL_TIME, one_hour

NAMES = ["=1+1", "<b>bold</b>", "[red]", "<r>x</r>", "$x^$", "\x1b[31m"]
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")


def awkward(tmp_path):
    """A fleet with awkward names, and a statement that lacks all but one."""

    def renamed(text):
        header, _, rows = text.partition("\n")
        return "\n".join([header, *(rows.replace("U,", f"{name},") for name in NAMES)])

    return one_hour(
        tmp_path, renamed(DAY_AHEAD), renamed(REAL_TIME), statement="resource,amount\n=1+1,5\n"
    )


def test_names_stay_text_in_the_terminal_and_in_csv(tmp_path):
    shown = run(*awkward(tmp_path), "--out", tmp_path / "lines.csv").stdout
    assert (
        all(name in shown for name in NAMES[:-1]) and "\\x1b[31m" in shown and "\x1b" not in shown
    )
    assert (tmp_path / "lines.csv").read_text().splitlines()[1].startswith("'=1+1,F,")


def test_the_workbook(tmp_path):
    assert run(*awkward(tmp_path), "--report", tmp_path / "r.xlsx").exit_code == 1
    book = fastexcel.read_excel(tmp_path / "r.xlsx")
    rows = book.load_sheet("By resource").to_polars().rows()
    assert [(name.strip(), total) for name, *_, total in rows[:-1]] == [
        (name, 120) for name in NAMES[:-1]
    ]
    assert {"Summary", "Findings", "Billing differences", "Lines", "Inputs", "Readings"} <= {
        *book.sheet_names
    }
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        sheets = [archive.read(name).decode() for name in archive.namelist() if "sheets/s" in name]
        formulas = re.findall(r"<f>(.*?)</f>", "".join(sheets))
        assert formulas and all(re.search(r"[A-Z]\d", formula) for formula in formulas)
        assert not any("1+1" in formula for formula in formulas)
        assert "xl/media/image1.png" in archive.namelist()


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_page_in_a_browser(tmp_path):
    run(*awkward(tmp_path), "--report", tmp_path / "r.html")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    flags += ["--window-size=1200,1400", f"--screenshot={tmp_path / 'r.png'}", "--dump-dom"]
    dom = subprocess.run(
        [BROWSER, *flags, (tmp_path / "r.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    ).stdout
    assert "&lt;b&gt;bold&lt;/b&gt;" in dom and "<b>" not in dom and "over 6 lines" in dom
    pixels = (image.imread(tmp_path / "r.png")[..., :3] * 255).round()
    assert (pixels == (0, 0x72, 0xB2)).all(axis=-1).sum() > 2000  # the chart's bar was drawn


def test_the_audit_page_says_what_it_rests_on(tmp_path):
    tariff.write_examples(tmp_path)
    prices = tmp_path / "made-up-faulty-rtasp.csv"
    assert (
        run(
            "audit", prices, "--report", tmp_path / "r.html", "--report", tmp_path / "r.xlsx"
        ).exit_code
        == 1
    )
    text = (tmp_path / "r.html").read_text()
    digest = hashlib.sha256(prices.read_bytes()).hexdigest()
    for part in (digest, "2021-07", "cent-rounding", "nyiso-tariff 0.", "Not checked", "15.4.7(b)"):
        assert part in text
    assert set(re.findall(r'(?:src|href)="(\w+)', text)) == {"data"} and "<script" not in text


@real_data
def test_a_year_with_thousands_of_findings_stays_small(tmp_path):
    result = tariff.audit(sorted((REAL / "rebuilt").glob("2022*")), edition="2019-06")
    for name in ("year.html", "year.xlsx"):
        tariff.write_report(result, tmp_path / name)
        assert len(result.findings) > 2000 and (tmp_path / name).stat().st_size < 5_000_000


def test_a_report_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    def half_written(content, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(page, "write_page", half_written)
    old = write(tmp_path, "r.html", "the old report")
    assert "No space left" in run("audit", "--example", "--report", old).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["the old report"]
    assert "must end in .html or .xlsx" in run("audit", "--example", "--report", "r.pdf").stderr


@pytest.mark.parametrize(
    ("name", "start"), [("c.png", b"\x89PNG"), ("c.svg", b"<?xml"), ("c.pdf", b"%PDF")]
)
def test_a_curve_is_saved(tmp_path, name, start):
    assert run("curve", "--save", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)
