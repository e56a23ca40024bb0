"""Each bid rule at its edge, and how bids are counted."""

import pytest

import tariff
from tests.support.audits import audit, own_edition, says
from tests.support.bid_files import curve, genbids

MODE = "Bid SCHD Type Id"  # 3 and 4 are flexible; 5 is Self-Committed Fixed, 6 ISO-Committed Fixed
LATER = {"Market": "HAM"}
REGULATING = {"Regulation MW": 0.5, "Regulation Cost": 4, "Regulation Movement Cost": 0.1}
UNBID = {"10 Min Spin Cost": ""}
INVERTED = {"Emer Oper Limit": 99.9}
AVAILABILITY = [f"{n} Min {kind} Cost" for n in (10, 30) for kind in ("Spin", "Non-Synch")]


def checked(tmp_path, *bids, **options):
    return audit(tmp_path, {"genbids.csv": genbids(*bids)}, **options)


def breaches(tmp_path, bids):
    """The sections that each named generator's bid breaks. One that breaks none is left out."""
    result = checked(tmp_path, *({"Masked Gen ID": name} | bid for name, bid in bids.items()))
    sections = {}
    for finding in result.findings:
        sections.setdefault(finding.resource, []).append(finding.section)
    return sections


def asked(tmp_path, *bids):
    """Each question's section and its number of bids. Every bid is another generator's."""
    result = checked(tmp_path, *({"Masked Gen ID": n} | bid for n, bid in enumerate(bids)))
    return [(question.section, question.bids) for question in result.questions]


def changes(tmp_path, pairs):
    """The questions on generators that each bid Day-Ahead and then in real time."""
    bids = []
    for n, (first, later) in enumerate(pairs):
        bids += [{"Masked Gen ID": n} | first, {"Masked Gen ID": n} | later | LATER]
    return checked(tmp_path, *bids).questions


def test_a_finding_gives_the_row_the_generator_the_hour_and_the_market(tmp_path):
    later = LATER | {"Masked Gen ID": 7, "Date Time": "01DEC2019:20:00:00"}
    falling, inverted = checked(tmp_path, INVERTED | later, curve((50, 30), (100, 29))).findings
    assert (falling.kind, falling.check, falling.market) == ("violation", "bid", "day_ahead")
    assert "row 3: the Energy Bid must have at most 11 steps" in falling.message
    assert (inverted.resource, inverted.market, inverted.time.hour) == ("7", "real_time", 15)
    assert "row 2: the emergency limit is below the normal one" in inverted.message


def test_one_repeated_mw_among_several_steps_rests_on_the_reading_of_rising_bids(tmp_path):
    (finding,) = checked(tmp_path, curve((20, 30), (50, 31), (50, 32))).findings
    assert finding.readings == ("bid-form", "rising-bids")


def test_the_emergency_limit_may_be_equal_higher_or_absent(tmp_path):
    limits = {"lower": 99.9, "equal": 100, "higher": 110, "absent": ""}
    bids = {name: {"Emer Oper Limit": mw} for name, mw in limits.items()}
    assert breaches(tmp_path, bids) == {"lower": ["2.5"]}


def test_every_real_time_availability_bid_must_be_zero(tmp_path):
    wrong = {f"{name} {price}": LATER | {name: price} for name in AVAILABILITY for price in (1, -1)}
    right = {"zero": LATER, "absent": LATER | UNBID, "day ahead": {"10 Min Spin Cost": 1}}
    assert breaches(tmp_path, wrong | right) == {name: ["15.4.3.1"] for name in wrong}


def test_only_a_flexible_mode_may_price_reserve(tmp_path):
    bids = {f"mode {mode}": {MODE: mode, "30 Min Spin Cost": 0.01} for mode in (3, 4, 5, 6)}
    bids["unpriced"] = {MODE: 5, "30 Min Spin Cost": 0}
    assert breaches(tmp_path, bids) == {"mode 5": ["15.4.1.2"], "mode 6": ["15.4.1.2"]}


def test_only_a_flexible_mode_may_offer_regulation(tmp_path):
    bids = {f"mode {mode}": REGULATING | {MODE: mode} for mode in (3, 4, 5, 6)}
    bids["no MW"] = REGULATING | {MODE: 5, "Regulation MW": 0}
    assert breaches(tmp_path, bids) == {"mode 5": ["15.3.1.2(c)"], "mode 6": ["15.3.1.2(c)"]}


def test_a_fixed_mode_s_offers_name_the_mode_and_the_readings(tmp_path):
    reserve, regulation = checked(tmp_path, REGULATING | {MODE: 5, "10 Min Spin Cost": 2}).findings
    assert reserve.readings == ("bid-type-codes", "fixed-modes")
    assert regulation.readings == ("bid-type-codes",)
    assert "fixed mode" in reserve.message and "fixed mode" in regulation.message


def test_a_regulation_offer_needs_both_of_its_prices(tmp_path):
    no_capacity, no_movement = {"Regulation Cost": ""}, {"Regulation Movement Cost": ""}
    lacking = {"capacity": no_capacity, "movement": no_movement, "both": no_capacity | no_movement}
    whole = {"free": {"Regulation Cost": 0}, "no MW": no_capacity | {"Regulation MW": 0}}
    bids = {name: REGULATING | bid for name, bid in (lacking | whole).items()}
    assert breaches(tmp_path, bids) == {name: ["15.3.2.1"] for name in lacking}


def test_only_a_flexible_day_ahead_bid_with_no_availability_bid_is_asked_about(tmp_path):
    one_is_enough = [UNBID | {name: 0} for name in AVAILABILITY]
    others = [UNBID | LATER, UNBID | {MODE: 5}, UNBID | {MODE: 6}, *one_is_enough]
    assert asked(tmp_path, UNBID, UNBID | {MODE: 4}, *others) == [("15.4.2.1", 2)]


def test_only_a_day_ahead_bid_for_both_non_synchronized_products_is_asked_about(tmp_path):
    ten, thirty = {"10 Min Non-Synch Cost": 0}, {"30 Min Non-Synch Cost": 0}
    assert asked(tmp_path, ten | thirty, ten, thirty, ten | thirty | LATER) == [("15.4.2.1", 1)]


def test_a_minimum_above_the_upper_limit_is_asked_about(tmp_path):
    bids = ({"Fixed Min Gen MW": mw} for mw in (0, 99, 100, 100.1))
    assert asked(tmp_path, *bids) == [("2.5", 1)]


def test_an_unknown_type_code_is_asked_about(tmp_path):
    assert asked(tmp_path, *({MODE: mode} for mode in range(2, 8))) == [("4.4.1.2", 2)]


def test_a_question_counts_its_bids_and_their_generators(tmp_path):
    bids = [UNBID, UNBID | {"Date Time": "01DEC2019:06:00:00"}, UNBID | {"Masked Gen ID": 2}]
    result = checked(tmp_path, *bids)
    (question,) = result.questions
    assert (question.bids, question.generators) == (3, 2)
    assert question.readings == ("bid-type-codes", "availability-bids")
    assert result.verdict == "No violation in 3 bids; 1 question."


def test_a_mode_may_change_in_real_time_only_between_the_fixed_ones(tmp_path):
    modes = (3, 4, 5, 6)
    pairs = [({MODE: first}, {MODE: later}) for first in modes for later in modes]
    (question,) = changes(tmp_path, pairs)
    assert (question.section, question.bids) == ("4.4.1.2.1", 16 - 4 - 2)
    assert "mode changes" in question.message


@pytest.mark.parametrize(
    "cost", ["Fixed Min Gen Cost", "Regulation Cost", "Regulation Movement Cost"]
)
def test_a_cost_that_rises_in_real_time_is_asked_about_in_every_mode(tmp_path, cost):
    pairs = [({MODE: mode, cost: 5}, {MODE: mode, cost: 5.01}) for mode in (3, 4, 5, 6)]
    (question,) = changes(tmp_path, [*pairs, ({cost: 5}, {cost: 5}), ({cost: 5}, {cost: 4})])
    assert (question.section, question.bids) == ("4.4.1.2.1", 4)
    assert "minimum generation or regulation bid rises" in question.message


def test_a_cost_that_rises_under_an_unknown_type_code_is_not_asked_about(tmp_path):
    pair = ({MODE: 7, "Fixed Min Gen Cost": 5}, {MODE: 7, "Fixed Min Gen Cost": 6})
    assert [question.section for question in changes(tmp_path, [pair])] == ["4.4.1.2"]


def test_a_dearer_energy_bid_is_asked_about_if_self_committed_fixed_in_both_markets(tmp_path):
    modes = [(5, 5), (5, 6), (6, 5), (6, 6), (4, 4)]
    pairs = [({MODE: first}, {MODE: later} | curve((100, 31))) for first, later in modes]
    (question,) = changes(tmp_path, pairs)
    assert (question.bids, question.readings) == (1, ("bid-type-codes", "real-time-bid-increases"))


@pytest.mark.parametrize(
    ("minimum", "first", "later", "raised"),
    [
        (0, [(50, 30), (100, 40)], [(49, 30), (100, 40)], True),  # the 50th MW
        (0, [(50, 30), (100, 40)], [(51, 30), (100, 40)], False),
        (0, [(0.5, 30)], [(0.5, 31)], True),
        (50, [(20, 30), (50, 31), (100, 40)], [(20, 30), (50, 35), (100, 40)], False),
    ],
)
def test_energy_bids_are_compared_mw_by_mw_above_the_minimum(
    tmp_path, minimum, first, later, raised
):
    unit = {MODE: 5, "Fixed Min Gen MW": minimum}
    questions = changes(tmp_path, [(unit | curve(*first), unit | curve(*later))])
    assert [question.bids for question in questions] == ([1] if raised else [])


def test_bids_of_different_hours_are_not_compared(tmp_path):
    later = LATER | {MODE: 4, "Date Time": "01DEC2019:06:00:00"}
    assert checked(tmp_path, {}, later).questions == ()


def test_each_bid_is_checked_once_under_the_edition_of_its_hour(tmp_path):
    hours = ["23JUN2016:03:00:00", "23JUN2016:04:00:00", "26JUN2019:04:00:00"]  # 04:00 is midnight
    result = checked(tmp_path, *(INVERTED | UNBID | {"Date Time": hour} for hour in hours))
    assert result.editions == ("2016-06", "2019-06")
    assert (result.bids, len(result.findings), result.questions[0].bids) == (2, 2, 2)
    assert [f"{time:%F %R}" for time in (result.first, result.last)] == [
        "2016-06-23 00:00",
        "2019-06-26 00:00",
    ]
    assert result.caveats == ("1 bid went unchecked, for want of an edition.",)


@pytest.mark.parametrize("lacking", ["energy", "regulation"])
def test_bids_need_an_edition_with_rules_for_both_energy_and_regulation(tmp_path, lacking):
    edition = own_edition(tmp_path, f'without = ["{lacking}"]')
    with pytest.raises(tariff.TariffError, match="no edition covers these bids"):
        checked(tmp_path, {}, edition=edition)


@pytest.mark.parametrize(("inverted", "unlisted"), [(1, 0), (2, 0), (4, 2)])
def test_violations_past_the_limit_are_counted(tmp_path, monkeypatch, inverted, unlisted):
    monkeypatch.setattr("tariff.auditing.bids.MAX_FINDINGS", 3)
    result = checked(tmp_path, curve((50, 30), (100, 29)), *[INVERTED] * inverted)
    assert len(result.findings) == 1 + inverted - unlisted
    said = (f"{unlisted} more violations among the bids went unlisted.",)
    assert result.caveats == (said if unlisted else ())


def test_an_audit_of_bids_says_what_it_checked_and_by_which_readings(tmp_path):
    result = checked(tmp_path, {"10 Min Non-Synch Cost": 1, "30 Min Non-Synch Cost": 1})
    assert says(result.checked, "the bids' steps") and len(result.checked) == 2
    assert says(result.unchecked, "need a schedule") and says(result.unchecked, "as of 2015")
    usual = {"bid-type-codes", "rising-bids", "availability-bids"}
    assert set(result.readings) == usual | {"one-non-synchronized-product"}
