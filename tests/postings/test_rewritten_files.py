"""Made-up prices, logs and bids as other programs rewrite them."""

import re
from datetime import UTC, timedelta

import pytest

import tariff
from tests.support import small_settlements
from tests.support.audits import PICKUP, at, audit, events, lbmps, messages, real_time, says
from tests.support.bid_files import curve, genbids
from tests.support.common import ZONES, lbmp_text, price_text, stamps, write


def as_r(heading):
    return re.sub(r"^(?=\d)", "X", re.sub(r"\W", ".", heading))


def as_snake(heading):
    return re.sub(r"\W+", "_", heading.lower()).strip("_")


def as_janitor(heading):
    return re.sub(r"^(?=\d)", "x", as_snake(heading.replace("MWHr", "MW Hr")))


def rewritten(text, rename, index=None):
    """With other headings, a repeated one numbered, and perhaps a first column of row numbers."""
    header, *rows = text.splitlines()
    names = []
    for name in (rename(heading.strip('" ')) for heading in header.split(",")):
        names.append(f"{name}_2" if name in names else name)
    lines = [",".join(names), *rows]
    if index is not None:
        lines = [f"{number or index},{line}" for number, line in enumerate(lines)]
    return "\n".join([*lines, ""])


STYLES = [(as_r, '""'), (as_r, "X"), (as_snake, None), (as_janitor, None), (str, "Unnamed: 0")]
ENDS = ["16:05", "16:10", "16:15"]
FAULTY = {  # each has just one violation
    "15.4.4.1": real_time({"16:05": {"C": (9, 4, 1)}}),
    "17.1.5": lbmps({"16:05": {"C": (31, 0, 0), "J": (35, 0, -5)}}),
    "15.3.8": real_time(ENDS) | events(PICKUP, ("16:05:00", "16:10:00")),
    "4.4.1.2.4": {"genbids.csv": genbids({}, {"Masked Gen ID": 2} | curve((50, 30), (100, 20)))},
}


@pytest.mark.parametrize("section", FAULTY)
@pytest.mark.parametrize(("rename", "index"), STYLES)
def test_rewritten_headings_give_the_same_audit(tmp_path, section, rename, index):
    files = {name: rewritten(text, rename, index) for name, text in FAULTY[section].items()}
    result = audit(tmp_path, files)
    assert [finding.section for finding in result.findings] == [section]
    assert result.caveats == ()


def test_r_writes_a_blank_bid_as_na(tmp_path):
    text = re.sub(r"(?<=,) (?=,|\n)", "NA", genbids({}))
    assert ",NA," in text and audit(tmp_path, {"genbids.csv": text}).outcome == "pass"


def test_gridstatus_writes_the_events_log_as_a_status_in_utc(tmp_path):
    texts = {"00:00": "Normal,Start of day system state is NORMAL"}
    texts |= {"16:05": f"{PICKUP[0]},", "16:10": f"{PICKUP[1]},"}
    rows = [f"{at(when).astimezone(UTC):%F %T},{text}" for when, text in texts.items()]
    log = {"status.csv": "\n".join(["time_utc,status,notes", *rows])}
    assert [each.time for each in audit(tmp_path, real_time(ENDS) | log).findings] == [at("16:10")]


OWN = {
    "15.3.8": ("log", {"time": ("Timestamp", "When"), "message": ("Message", "What")}),
    "4.4.1.2.4": (
        "bids",
        {"uol_n_mw": ("Upper Oper Limit", "Top"), "price_1": ("Dispatch $/MW1,", "P,")},
    ),
}


@pytest.mark.parametrize("section", OWN)
@pytest.mark.parametrize("option", ["columns", "layout"])
def test_other_headings_of_logs_and_bids_can_be_named(tmp_path, section, option):
    role, fields = OWN[section]
    files = FAULTY[section]
    for posted, own in fields.values():
        files = {name: text.replace(posted, own) for name, text in files.items()}
    columns = {field: own.strip(",") for field, (_, own) in fields.items()}
    given = {
        "columns": {f"{role}.{field}": heading for field, heading in columns.items()},
        "layout": {"format": 1, "table": [{"role": role, "columns": columns}]},
    }
    result = audit(tmp_path, files, **{option: given[option]})
    assert [finding.section for finding in result.findings] == [section]


def test_a_layout_can_say_no_more_of_a_log(tmp_path):
    layout = {"format": 1, "table": [{"role": "log", "drop": {"Message": "x"}}]}
    with pytest.raises(tariff.TariffError, match="may only give the headings"):
        audit(tmp_path, real_time(ENDS), layout=layout)


def stamped(heading, times):
    """Prices under one heading of times. Spinning reserve is $10 at the first, $11 and so on."""
    rows = [
        f"{time.isoformat()},{zone},{10 + number},4,1\n"
        for number, time in enumerate(times)
        for zone in ZONES.values()
    ]
    products = "10 Min Spin Reserves,10 Min Non-Spin Reserves,30 Min Reserves"
    return f"{heading},Zone,{products}\n{''.join(rows)}"


def paid_in_real_time(text, **options):
    """For 12 MW of spinning reserve through the hour from 10:00, none of it sold Day-Ahead."""
    held = small_settlements.sold(spinning_mw=12)
    prices = [small_settlements.file("rtasp.csv", text)]
    sold = small_settlements.sold(spinning_mw=0)
    return small_settlements.settle(sold, held, prices, only="real_time", hold="1h", **options)


@pytest.mark.parametrize("heading", ["Interval Start", "interval_start_utc", "Time Stamp (start)"])
def test_five_minute_starts_are_not_read_as_ends(heading):
    result = paid_in_real_time(stamped(heading, stamps("2022-03-01 10:00", 14)))
    assert (result.outcome, result.total) == ("pass", sum(range(10, 22)))


def test_irregular_starts_are_refused_with_advice_that_leads_to_the_answer():
    ends = small_settlements.moved(small_settlements.ends_of(), "10:05", "10:02")
    text = stamped("Interval Start", [end - timedelta(minutes=5) for end in ends])
    with pytest.raises(tariff.TariffError, match="row 2: .*prices.gridstatus_start="):
        paid_in_real_time(text)
    result = paid_in_real_time(text, columns={"prices.gridstatus_start": "Interval Start"})
    assert result.total * 5 == 2 * 10 + 8 * 11 + 5 * sum(range(12, 22))


@pytest.mark.parametrize(("minutes", "words"), [(10, "ends are unknown"), (60, "gives hours")])
def test_longer_steps_between_starts_are_refused(minutes, words):
    with pytest.raises(tariff.TariffError, match=words):
        paid_in_real_time(stamped("Interval Start", stamps("2022-03-01 10:00", 7, minutes)))


@pytest.mark.parametrize(("heading", "price"), [("Interval End", 12), ("Interval Start", 11)])
def test_day_ahead_ends_are_not_read_as_starts(heading, price):
    text = stamped(heading, stamps("2022-03-01 09:00", 3, 60))
    prices = [small_settlements.file("damasp.csv", text)]
    assert (
        small_settlements.settle(small_settlements.sold(spinning_mw=1), None, prices).total == price
    )


BAD_ROWS = [
    "03/10/2019 02:00:00,,GT 1,24138,28,0,0",
    "07/19/2022 16:10:00,EDT,GT 1,24138,28,0,0,extra",
    "07/19/2022 16:10:00,EDT,GT 1,none,n/a,0,0",
]


@pytest.mark.parametrize("row", BAD_ROWS)
def test_a_bad_row_in_a_file_that_an_audit_does_not_use(tmp_path, row):
    good = lbmp_text([at(end) for end in ENDS], lambda: 28, {"GT 1": 24138})
    write(tmp_path, "generators.csv", f"{good}{row}\n")
    write(tmp_path, "rtasp.csv", price_text([at("16:05")]))
    result = tariff.audit(tmp_path)
    assert result.outcome == "pass" and says(result.unchecked, "generators.csv was passed over")


@pytest.mark.parametrize(
    "row", ["x,EST,WEST,61752,1,0,0", "03/01/2022 10:05:00,EST,WEST,61752,1,0,0,9"]
)
def test_a_bad_lbmp_stops_a_settlement_only_if_it_is_needed(row):
    small = small_settlements
    bad = small.file("realtime_zone.csv", f"{lbmp_text(small.ends_of(), lambda: 40)}{row}\n")
    prices = [small.HOURLY, bad, small.BY_INTERVAL]
    sold = small.sold(spinning_mw=5, energy_mw=0)
    result = small.settle(sold, small.held(spinning_mw=5), prices)
    assert (result.outcome, result.total) == ("pass", 30) and says(result.unchecked, "row 134")
    with small.refused("realtime_zone.csv, row 134"):
        small.settle(sold, small.held(spinning_mw=5, directed_mw=3), prices)


@pytest.mark.parametrize(
    "log",
    [
        messages({"00:00": "initiated " * 7000}),
        messages({"00:00": "HB 1\n" + "and 2\n" * 12_000}),
        {"OperMessages.csv": ",Insert Time,Message\n0,19-Jul-2022 10:36," + "x" * 500_000},
    ],
)
def test_a_long_message_is_refused(tmp_path, log):
    with pytest.raises(tariff.TariffError, match="row 2: the row is longer than 65,536 bytes"):
        audit(tmp_path, real_time(ENDS) | log)


@pytest.mark.parametrize("when", ["HB 1 in the December 31, 9999", "HB 1-99 in the July 19, 2022"])
def test_an_impossible_hour_is_a_message_that_was_not_understood(tmp_path, when):
    log = messages({"00:00": f"NYISO has corrected prices in {when} Real-Time Market."})
    result = audit(tmp_path, real_time(ENDS) | log)
    assert says(result.unchecked, "was not understood") and not result.marked_hours
