"""A finding names the readings that it depends on, and none where the text is plain."""

import pytest

import tariff
from tests.support.bid_files import curve, genbids
from tests.support.common import price_text, run, stamps, write

TIMES = stamps("2022-03-01 10:05", 1)


def audit(tmp_path, prices, zones):
    text = price_text(TIMES, lambda _, zone: prices if zone in zones else (6, 4, 1))
    return tariff.audit(write(tmp_path, "rtasp.csv", text))


@pytest.mark.parametrize(
    ("prices", "zones", "check", "readings"),
    [
        ((7, 4, 1), "C", "one location", ()),
        ((6.02, 4, 1), "C", "one location", ("cent-rounding",)),
        ((781, 4, 1), "ABCDEFGHIJK", "above curve", ()),  # $775 in every edition
        ((47, 4, 1), "FGHIJK", "above curve", ("run-together-numbers",)),  # $25, and then $40
        ((106, 104, 101), "C", "scarcity", ("inferred-scarcity",)),
    ],
)
def test_a_finding_on_prices(tmp_path, prices, zones, check, readings):
    result = audit(tmp_path, prices, zones)
    assert {f.readings for f in result.findings if f.check == check} == {readings}
    assert set(readings) <= set(result.readings)


def test_the_terminal_and_the_report_give_the_evidence(tmp_path):
    audit(tmp_path, (47, 4, 1), "FGHIJK")
    shown = run("audit", tmp_path / "rtasp.csv", "--report", tmp_path / "audit.html").stdout
    said = "run-together-numbers (evidence: real data)"
    assert said in " ".join(shown.split())
    assert said in (tmp_path / "audit.html").read_text()


@pytest.mark.parametrize(
    ("code", "later_price", "asked"),
    [(5, 31, True), (5, 30, False), (3, 31, False), (6, 31, False)],
)
def test_only_self_committed_fixed_may_not_raise_its_energy_bid(tmp_path, code, later_price, asked):
    bid = {"Bid SCHD Type Id": code}
    bids = genbids(bid, bid | {"Market": "HAM"} | curve((100, later_price)))
    questions = tariff.audit(write(tmp_path, "genbids.csv", bids)).questions
    assert ["real-time-bid-increases" in q.readings for q in questions] == ([True] if asked else [])


@pytest.mark.parametrize(
    ("later", "asked"),
    [
        ([(50, 20), (100, 35)], [1]),  # the second step is dearer
        ([(50, 25), (100, 35)], [1]),  # both are, in one bid
        ([(30, 20), (100, 30)], [1]),  # the same prices, but the dearer one begins sooner
        ([(70, 20), (100, 30)], []),  # it begins later
        ([(50, 20), (100, 30), (120, 90)], []),  # dearer only above what it offered Day-Ahead
        ([(10, 20), (50, 20), (100, 30)], []),  # dearer only below its minimum
    ],
)
def test_a_fixed_unit_s_two_energy_bids_are_compared_mw_by_mw(tmp_path, later, asked):
    bid = {"Bid SCHD Type Id": 5, "Fixed Min Gen MW": 10}
    day_ahead = bid | curve((10, 5), (50, 20), (100, 30))
    bids = genbids(day_ahead, bid | {"Market": "HAM"} | curve(*later))
    questions = tariff.audit(write(tmp_path, "genbids.csv", bids)).questions
    assert [question.bids for question in questions] == asked


@pytest.mark.parametrize(("movement_bid", "asked"), [(0.1, []), (0.11, ["4.4.1.2.1"])])
def test_a_movement_bid_is_a_regulation_bid_and_may_not_rise(tmp_path, movement_bid, asked):
    bid = {"Regulation MW": 5, "Regulation Cost": 6, "Regulation Movement Cost": 0.1}
    bids = genbids(bid, bid | {"Market": "HAM", "Regulation Movement Cost": movement_bid})
    questions = tariff.audit(write(tmp_path, "genbids.csv", bids)).questions
    assert [question.section for question in questions] == asked


@pytest.mark.parametrize(
    ("market", "code", "second_step", "readings"),
    [
        ("HAM", 6, (100, 29), ("bid-type-codes",)),
        ("HAM", 6, (40, 31), ("bid-type-codes",)),
        ("HAM", 6, (50, 31), ("bid-type-codes", "rising-bids")),
        ("HAM", 3, (100, 29), ("bid-form",)),
        ("DAM", 6, (100, 29), ("bid-form",)),
    ],
)
def test_the_text_gives_the_form_of_one_kind_of_bid(tmp_path, market, code, second_step, readings):
    bid = {"Market": market, "Bid SCHD Type Id": code} | curve((50, 30), second_step)
    (finding,) = tariff.audit(write(tmp_path, "genbids.csv", genbids(bid))).findings
    assert (finding.section, finding.readings) == ("4.4.1.2.4", readings)
