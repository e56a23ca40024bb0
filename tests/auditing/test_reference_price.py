"""Every zone's LBMP implies one reference price (17.1.5)."""

import pytest

from tests.support.audits import EVERY, audit, clock, found, lbmps, says

AS_POSTED = {"J": (42, 2, -10)}  # NYISO posts congestion that raises a price as negative
FLIPPED = {"J": (42, 2, 10)}
WRONG_EITHER_WAY = {"J": (50, 2, 10)}


def outcomes(result):
    return [(f.kind, f.check, clock(f.time)) for f in result.findings if f.check != "gap"]


def test_losses_and_congestion_account_for_a_zone_s_difference(tmp_path):
    result = audit(tmp_path, lbmps({"16:05": AS_POSTED}))
    assert (result.findings, result.caveats) == ((), ())
    assert result.checked == ("one reference price (17.1.5)",)
    assert result.readings == ("cent-rounding", "posted-congestion")
    assert says(result.unchecked, "losses and congestion are right for the network")
    assert not says(result.unchecked, "one zone to compare")


def test_reference_prices_may_be_two_cents_apart(tmp_path):
    prices = {"16:05": 30.02, "16:10": 30.03, "16:15": 29.96}
    result = audit(tmp_path, lbmps({when: {"C": (price, 0, 0)} for when, price in prices.items()}))
    near, far = result.findings
    assert (near.kind, near.section, near.zones) == ("violation", "17.1.5", ("C",))
    assert (clock(near.time), near.market) == ("16:10", "real_time")
    assert "$30.03 in C, but $30.00 elsewhere" in near.message
    assert near.readings == ("posted-congestion", "cent-rounding")
    assert far.readings == ("posted-congestion",)
    assert result.caveats == ()


@pytest.mark.parametrize(("lbmp", "kind"), [(42.02, "data"), (42.03, "violation")])
def test_a_flipped_sign_must_bring_the_zones_within_two_cents(tmp_path, lbmp, kind):
    (finding,) = audit(tmp_path, lbmps({"16:05": {"J": (lbmp, 2, 10)}})).findings
    assert finding.kind == kind


def test_a_flipped_sign_excuses_only_the_intervals_that_it_explains(tmp_path):
    result = audit(tmp_path, lbmps({"16:05": {}, "16:10": FLIPPED, "16:15": WRONG_EITHER_WAY}))
    assert outcomes(result) == [
        ("data", "congestion sign", "16:10"),
        ("violation", "reference price", "16:15"),
    ]
    (doubt,) = found(result, "congestion sign")
    assert (doubt.section, doubt.zones) == ("17.1.5", tuple(EVERY))
    assert (doubt.readings, result.caveats) == (("posted-congestion",), (doubt.message,))


def test_a_sign_is_not_flipped_on_a_day_when_another_interval_needs_it_as_posted(tmp_path):
    prices = lbmps({"16:05": AS_POSTED, "16:10": FLIPPED, "2022-07-20 09:05": FLIPPED})
    assert outcomes(audit(tmp_path, prices)) == [
        ("violation", "reference price", "16:10"),
        ("data", "congestion sign", "09:05"),
    ]


def test_intervals_with_one_zone_are_counted_as_unchecked(tmp_path):
    prices = lbmps({"16:05": {"B": None}, "16:10": {}, "16:15": {"A": None}}, zones="AB")
    result = audit(tmp_path, prices)
    assert "LBMP in 2 intervals went unchecked, with one zone to compare." in result.caveats
    assert result.checked == ("one reference price (17.1.5)",)


def test_with_one_zone_throughout_nothing_is_checked(tmp_path):
    result = audit(tmp_path, lbmps({"16:05": {}, "16:10": {}}, zones="A"))
    assert result.checked == ()
    assert result.verdict.startswith("Incomplete: nothing could be checked in 2 intervals; 2 data")
