"""A fault of each kind, planted in one interval of a clean made-up file."""

import pytest

import tariff
from tests.support.common import price_text, run, run_json, stamps, write

TIMES = stamps("2022-07-19 16:05", 12)
AT = TIMES[5]
EAST, SENY, EVERY = "FGHIJK", "GHIJK", "ABCDEFGHIJK"


def planted(*changes, times=TIMES, day_ahead=False):
    """Each change is some zones and what to add to their prices, in the sixth interval."""

    def prices(time, zone):
        adds = [(*add, 0, 0)[:5] for zones, add in changes if zone in zones and time == times[5]]
        return [sum(each) for each in zip((6, 4, 1, 8, 0.25), *adds, strict=True)]

    return price_text(times, prices, day_ahead)


def found(tmp_path, text, **options):
    result = tariff.audit(write(tmp_path, "prices.csv", text), **options)
    return [(f.kind, f.section, "".join(f.zones)) for f in result.findings]


def lift(amount):
    return (amount, amount, amount)


@pytest.mark.parametrize(
    ("changes", "section", "zones"),
    [
        ([(EVERY, (-3, 0, 0))], "15.4.4.3", EVERY),
        ([("C", (0.02, 0, 0))], "15.4.4.1", "C"),
        ([("H", (0, -1, 0))], "15.4.4.1", "H"),
        ([("K", (0.02, 0, 0))], "15.4.4.2", "K"),
        ([("K", lift(9))], "15.4.4.2", "K"),  # Long Island called alone is never posted
        ([(EVERY, lift(-2))], "15.4.6.1", EVERY),
        ([(EAST, (-0.02, 0, 0))], "15.4.6.1", EAST),
        ([(EVERY, lift(749.01))], "15.4.7(k)", EVERY),
        ([(EVERY, (773.02, 0, 0))], "15.4.7(a)", EVERY),
        ([(EAST, (40.02, 0, 0))], "15.4.7(b)", EAST),
        ([(EAST, lift(600))], "15.4.7(l)", EAST),
        ([(SENY, lift(500.02))], "15.4.7(m)", SENY),
        ([("J", (25.02, 25.02, 0))], "15.4.7(i)", "J"),
        ([("J", lift(500.02))], "15.4.7(n)", "J"),
        ([("B", lift(500.02))], "15.4.4.1", "B"),
        ([("D", (0, 0, 0, 0.02))], "15.3.5.1", "D"),
        ([("D", (0, 0, 0, 0, 0.05))], "15.3.5.1", "D"),
        ([(EVERY, (0, 0, 0, -8.01))], "15.3.5.1", EVERY),
        ([(EVERY, (0, 0, 0, 767.01))], "15.3.7", EVERY),
    ],
)
def test_a_planted_fault_is_a_violation(tmp_path, changes, section, zones):
    result = tariff.audit(write(tmp_path, "prices.csv", planted(*changes)))
    assert (section, zones) in [(f.section, "".join(f.zones)) for f in result.findings]
    assert {(f.kind, f.time) for f in result.findings} == {("violation", AT)}
    assert not result.ok


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("K", (0.01, 0, 0))],
        [(EAST, (-0.01, 0, 0))],
        [("J", (25.01, 25.01, 0))],
        [(EVERY, lift(749))],
        [(EVERY, (0, 0, 0, 765))],  # and 8 times $0.25 of movement
        [(EAST, lift(40)), (SENY, lift(500)), ("J", lift(25))],
    ],
)
def test_the_limits_themselves_and_cent_rounding_pass(tmp_path, changes):
    assert found(tmp_path, planted(*changes)) == []


@pytest.mark.parametrize(
    ("changes", "clause", "zones"),
    [
        ([("F", lift(250))], "(b)(ii)", "F"),
        ([("AB", lift(500))], "(b)(i)", "AB"),
        ([("JK", lift(300))], "(b)(iii)", "JK"),
        ([("GHIJ", lift(300))], "(b)(iii)", "GHIJ"),
        ([("J", lift(500))], "(a)(iv)", "J"),
        ([(EAST, lift(500))], "(a)(ii)", EAST),
        ([("A", lift(70)), ("H", lift(120))], "(b)(i)", "AH"),
    ],
)
def test_scarcity_names_its_zones_and_is_held_to_the_activations(tmp_path, changes, clause, zones):
    text, expected = planted(*changes), (f"15.4.6.1.1{clause}", zones)

    def listing(start, end):
        rows = [f"{' '.join(z)},2022-07-19 {start},2022-07-19 {end}\n" for z, _ in changes]
        return {"activations": write(tmp_path, "called.csv", "".join(["zones,start,end\n", *rows]))}

    assert found(tmp_path, text) == [("scarcity", *expected)]
    assert found(tmp_path, text, **listing("16:30", "18:00")) == [("scarcity", *expected)]
    assert found(tmp_path, text, **listing("16:00", "16:30")) == [("scarcity", *expected)]
    assert found(tmp_path, text, **listing("16:35", "18:00")) == [("violation", *expected)]
    assert found(tmp_path, text, **listing("15:00", "16:25")) == [("violation", *expected)]


@pytest.mark.parametrize(
    ("changes", "zones"),
    [
        ([("FJ", lift(500)), (SENY, lift(500)), ("J", lift(25))], "FJ"),
        ([("ABCDEK", lift(65)), (EAST, lift(25))], "ABCDEK"),
    ],
)
def test_one_region_is_found_when_shadow_prices_mask_it_unevenly(tmp_path, changes, zones):
    ((kind, _, named),) = found(tmp_path, planted(*changes))
    assert (kind, named) == ("scarcity", zones)


def test_a_violation_names_the_hidden_activation_that_would_excuse_it(tmp_path):
    text = planted((EVERY, lift(749)), (EAST, lift(25)), ("ABCDE", lift(15)))
    prices = write(tmp_path, "p.csv", text)

    def only(rows=None):
        called = None if rows is None else write(tmp_path, "c.csv", f"zones,start,end\n{rows}")
        (finding,) = tariff.audit(prices, activations=called).findings
        return finding.kind, "activation in A-E, if there was one" in finding.message

    assert only() == ("violation", True)
    assert only("") == ("violation", False)
    assert only("A-E,2022-07-19 16:00,2022-07-19 18:00") == ("scarcity", False)


def test_an_activation_elsewhere_does_not_cover_it(tmp_path):
    called = write(
        tmp_path, "called.csv", "zones,start,end\nJ K,2022-07-19 16:00,2022-07-19 18:00\n"
    )
    kinds = found(tmp_path, planted(("F", lift(250))), activations=called)
    assert kinds == [("violation", "15.4.6.1.1(b)(ii)", "F")]


def test_scarcity_does_not_excuse_another_fault_in_its_interval(tmp_path):
    kinds = found(tmp_path, planted(("F", lift(250)), (EAST, (41, 0, 0))))
    assert kinds == [("scarcity", "15.4.6.1.1(b)(ii)", "F"), ("violation", "15.4.7(b)", EAST)]


def test_there_is_no_scarcity_day_ahead(tmp_path):
    text = planted(("F", lift(30)), times=stamps("2022-07-19 00:00", 24, 60), day_ahead=True)
    assert found(tmp_path, text) == [("violation", "15.4.5.1", SENY)]


def test_zone_j_is_no_location_in_2016(tmp_path):
    text = planted(("J", lift(20)), times=stamps("2017-07-19 16:05", 12))
    assert found(tmp_path, text) == [("scarcity", "15.4.6.1.1(b)(iii)", "J")]


def test_the_interval_ending_at_midnight_has_the_old_edition(tmp_path):
    times = stamps("2021-07-12 23:55", 3)
    text = price_text(times, lambda time, zone: (46 if zone in EAST else 6, 4, 1))
    result = tariff.audit(write(tmp_path, "prices.csv", text))
    assert [finding.time for finding in result.findings] == times[:2]
    assert result.editions == ("2021-06", "2021-07")


def test_a_missing_zone_is_a_data_finding_and_hides_nothing_else(tmp_path):
    lines = planted(("J", (30, 0, 0))).splitlines()
    text = "\n".join(line for line in lines if not line.startswith("07/19/2022 16:30:00,EDT,WEST"))
    assert found(tmp_path, text) == [("data", "15.4.6.1", "A"), ("violation", "15.4.7(d)", "J")]


@pytest.mark.parametrize(("dropped", "gaps"), [([3], 0), ([3, 4], 0), ([3, 4, 5], 1), ([11], 1)])
def test_a_gap_is_longer_than_any_interval_or_crosses_an_hour(tmp_path, dropped, gaps):
    times = [time for i, time in enumerate(stamps("2022-07-19 16:05", 24)) if i not in dropped]
    assert found(tmp_path, price_text(times)) == [("data", "15.4.6.1", EVERY)] * gaps


def test_conflicting_rows_are_named_and_neither_is_used(tmp_path):
    files = [
        write(tmp_path, "a.csv", planted()),
        write(tmp_path, "b.csv", planted(("C", (900, 0, 0)))),
    ]
    document = run_json("audit", *files)
    (finding,) = document["findings"]
    assert (finding["kind"], finding["zones"], document["intervals"]) == ("data", ["C"], 12)
    assert "a.csv, row 59" in finding["message"] and "b.csv, row 59" in finding["message"]


def test_intervals_before_the_first_edition_are_not_audited(tmp_path):
    both = write(tmp_path, "both.csv", price_text(stamps("2016-06-22 23:50", 5)))
    document = run_json("audit", both)
    assert (document["intervals"], document["not_audited"]) == (2, 3)
    assert "--edition" in document["unchecked"][0] and "not audited" in document["verdict"]
    early = write(tmp_path, "early.csv", price_text(stamps("2015-06-22 12:05", 5)))
    result = run("audit", early)
    assert result.exit_code == 2 and "--edition" in result.stderr
    assert run_json("audit", early, "--edition", "2016-06")["intervals"] == 5


def test_blank_curves_are_said_to_be_unchecked(tmp_path):
    path = write(tmp_path, "prices.csv", planted((EVERY, lift(5000))))
    result = tariff.audit(path, edition="draft-2003")
    assert result.ok and any("blank" in line for line in result.unchecked)


@pytest.mark.parametrize("column", [3, 4, 5])
def test_an_error_in_one_lbmp_component_is_found(tmp_path, column):
    header = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses,Marginal Cost Congestion"
    rows = [
        ["03/01/2022 00:00", "WEST", 61752, 29, -1, 0],
        ["03/01/2022 00:00", "CAPITL", 61757, 42, 2, -10],
    ]
    rows.append(["03/01/2022 00:00", "PJM", 61847, 33.5, 0.5, -3])

    def violations():
        text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
        return [f for f in found(tmp_path, text) if f[0] == "violation"]

    assert violations() == []
    rows[1][column] += 0.03
    assert violations() == [("violation", "17.1.5", "F")]


def test_the_examples(tmp_path):
    clean = run_json("audit", "--example", "--shadow-prices", tmp_path / "out.csv")
    assert {f["kind"] for f in clean["findings"]} == {"scarcity"}
    assert {"shadow_price": "SP1", "price": "175", "intervals": 4}.items() <= clean["shortages"][
        2
    ].items()
    assert (
        "2024-07-16T17:21:42-04:00,real_time,2021-07,750.00,86.40,4.50,"
        in (tmp_path / "out.csv").read_text()
    )
    faulty = run_json("audit", "--example", "faulty", status=1)
    assert len({f["time"] for f in faulty["findings"] if f["kind"] == "violation"}) == 4
    assert len(run("audit", "--example", "faulty").stdout.splitlines()) < 30


@pytest.mark.parametrize(("zones", "section"), [("J", "15.4.7(d)"), (SENY, "15.4.7(c)")])
def test_a_missing_location_leaves_the_others_checked(tmp_path, zones, section):
    lines = planted((zones, (80.02, 0, 0))).splitlines()
    text = "\n".join(
        line for line in lines if not line.startswith("07/19/2022 16:30:00,EDT,CAPITL")
    )
    assert found(tmp_path, text) == [("data", "15.4.6.1", "F"), ("violation", section, zones)]


@pytest.mark.parametrize(("zones", "listed"), [("J", "J and K"), ("C", "NYCA")])
def test_zones_called_but_grouped_otherwise_are_no_sure_violation(tmp_path, zones, listed):
    called = write(
        tmp_path, "c.csv", f"zones,start,end\n{listed},2022-07-19 16:00,2022-07-19 18:00"
    )
    (finding,) = tariff.audit(
        write(tmp_path, "p.csv", planted((zones, lift(500)))), activations=called
    ).findings
    assert finding.kind == "scarcity" and "groups them otherwise" in finding.message


@pytest.mark.parametrize(
    ("zones", "listed", "section"), [("F", "F", "15.4.7"), (EAST, "F-K", "15.4.7(l)")]
)
def test_an_activation_adds_no_more_than_its_curve(tmp_path, zones, listed, section):
    called = write(
        tmp_path, "c.csv", f"zones,start,end\n{listed},2022-07-19 16:00,2022-07-19 18:00"
    )
    first = found(tmp_path, planted((zones, lift(500.02))), activations=called)[0]
    assert first[0] == "violation" and set(first[2]) <= set(zones)
    assert ("violation", section, zones) in found(
        tmp_path, planted((zones, lift(600))), activations=called
    )


def test_other_tables_in_a_folder_are_passed_over_and_listed(tmp_path):
    tariff.write_examples(tmp_path)
    result = tariff.audit(tmp_path)
    assert result.intervals == 313 and any(
        "made-up-day-ahead.csv went unread" in n for n in result.caveats
    )
