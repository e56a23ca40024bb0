"""What a case may say, how a series changes it, and what is refused."""

import json
import re

import pytest

import tariff
from tariff.clearing import case_reader
from tests.support.cases import unit
from tests.support.common import write
from tests.support.one_interval import BIG, energy, first, tiny

LINE = {"name": "LINE", "limit_mw": 500, "shift_factors": {"A": 1}}
CALL = {"expected": {"A": {"edrp_mw": 1, "scr_voluntary_mw": 0, "scr_mandatory_mw": 0}}}
TRADE = {"name": "TRADE", "zone": "A", "direction": "import", "mw": 10, "price": 5}
STORE = unit("STORE", 10, kind="storage")
SITE = {"co_located_with": "BIG", "injection_limit_mw": 500}


def refused(case, message):
    with pytest.raises(tariff.TariffError, match=re.escape(message)):
        tariff.clear(case)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"intervals": []}, "intervals: the list is empty"),
        ({"resources": []}, "resources: the list is empty"),
        ({"resources": [BIG | {"name": ""}]}, "is not a usable name"),
        ({"resources": [BIG | {"name": "BIG "}]}, "is not a usable name"),
        ({"transactions": [TRADE | {"name": "BIG"}]}, "two resources are named 'BIG'"),
        ({"transmission_limits": [LINE, LINE]}, "two limits are named 'LINE'"),
        ({"transmission_limits": [LINE | {"name": "SP1"}]}, "'SP1' names a requirement"),
        ({"transmission_limits": [LINE | {"name": "regulation"}]}, "names a requirement"),
        (
            {
                "transmission_limits": [LINE | {"name": "scarcity A"}],
                "scarcity": [{"zones": ["A"], "requirement_mw": 1}],
            },
            "'scarcity A' names a requirement",
        ),
        ({"scarcity": [{"zones": ["A"], "requirement_mw": 1}] * 2}, "one region is listed twice"),
        ({"market": "day_ahead", "activations": [CALL]}, "only in real time"),
        ({"activations": [CALL]}, "give available_mw"),
        ({"intervals": [{"changes": {"Y": {}, "Z": {}}}]}, "intervals[0].changes: 'Y'"),
        ({"intervals": [{}, {"changes": {"BIG": {"zone": 1}}}]}, "intervals[1].changes.BIG.zone"),
        ({"emergency": True}, "resource 'BIG': an emergency needs uol_e_mw"),
    ],
)
def test_a_case_that_makes_no_sense_is_refused(fields, message):
    refused(tiny(BIG) | fields, message)


@pytest.mark.parametrize(
    ("offer", "edition", "message"),
    [
        (unit("U", 10, minimum_mw=-1), "2021-07", "only storage withdraws"),
        (STORE | {"minimum_mw": -1}, "2019-06", "no rule for withdrawal"),
        (STORE | SITE, "2019-06", "no co-located limits"),
        (STORE | {"co_located_with": "BIG"}, "2021-07", "goes with a site's limit"),
        (STORE | {"injection_limit_mw": 5}, "2021-07", "goes with a site's limit"),
        (STORE | {"withdrawal_limit_mw": 5}, "2021-07", "goes with a site's limit"),
        (STORE | SITE | {"co_located_with": "STORE"}, "2021-07", "names no other"),
        (unit("U", 10, forecast_mw=5), "2021-07", "only wind has one"),
        (unit("U", 10, minimum_mw=11), "2021-07", "above its Upper Operating Limit"),
        (unit("U", 10, kind="wind", availability_bids={"spinning": 1}), "2021-07", "no reserve"),
        (
            unit("U", 20, energy_bid=[{"up_to_mw": 10, "price": 9}, {"up_to_mw": 20, "price": 8}]),
            "2021-07",
            "at most 11 steps",
        ),
    ],
)
def test_an_offer_that_cannot_be_cleared_is_refused(offer, edition, message):
    refused(tiny(BIG, offer, edition=edition), message)


def test_a_bus_may_be_named_after_its_own_zone_and_a_minimum_may_equal_the_limit():
    assert energy(first(BIG, unit("U", 10, minimum_mw=10, bus="A")), "U") == 10


def test_a_single_case_s_error_names_no_interval():
    with pytest.raises(tariff.TariffError) as raised:
        tariff.clear(tiny(BIG, load=-1))
    assert str(raised.value).startswith("the case: load_mw")


def test_changes_hold_for_one_interval_and_one_resource():
    members = [{}, {"changes": {"CHEAP": {"uol_n_mw": 30}}}, {"load_mw": {"A": 70}}]
    series = tariff.clear(tiny(BIG, unit("CHEAP", 60, 10), intervals=members))
    assert [energy(each, "CHEAP") for each in series.intervals] == [60, 30, 60]
    assert [energy(each, "BIG") for each in series.intervals] == [40, 70, 10]


def test_one_offer_is_worked_out_afresh_for_an_emergency():
    fleet = [BIG | {"uol_e_mw": 1000}, unit("CHEAP", 80, 10, uol_n_mw=60, uol_e_mw=80)]
    series = tariff.clear(tiny(*fleet, intervals=[{}, {"emergency": True}]))
    assert [energy(each, "CHEAP") for each in series.intervals] == [60, 80]


@pytest.mark.parametrize(
    ("fields", "lists_intervals"),
    [({}, False), ({"intervals": [{}]}, True), ({"run": "rtd"}, True)],
)
def test_a_series_or_a_run_lists_its_intervals(fields, lists_intervals):
    assert ("intervals" in tariff.clear(tiny(BIG, **fields)).to_json()) == lists_intervals


def test_an_edition_file_is_sought_beside_the_case(tmp_path, monkeypatch):
    write(tmp_path, "mine.toml", 'format = 1\nextends = "2021-07"\ndescription = "Made up"\n')
    case = tiny(BIG, edition="mine.toml")
    assert (
        tariff.clear(write(tmp_path, "case.json", json.dumps(case))).intervals[0].edition == "mine"
    )
    monkeypatch.chdir(tmp_path)  # a dict has no folder of its own
    assert tariff.clear(case).intervals[0].edition == "mine"


def test_a_file_must_be_an_object_within_the_size_limit(tmp_path, monkeypatch):
    refused(write(tmp_path, "list.json", "[]"), "list.json: the case must be a JSON object")
    refused(tmp_path / "none.json", "none.json: No such file")
    monkeypatch.setattr(case_reader, "MAX_BYTES", 1 << 20)
    text = json.dumps(tiny(BIG)).ljust(1 << 20)
    assert energy(tariff.clear(write(tmp_path, "full.json", text)).intervals[0], "BIG") == 100
    refused(write(tmp_path, "over.json", text + " "), "larger than 1 MiB")
