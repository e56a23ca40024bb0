"""Congestion at an external zone, which RTC sets for a quarter hour (17.1.6)."""

import pytest

from tests.support.audits import at, audit, lbmps, says


def with_npx(tmp_path, congestion, congested=()):
    """The reference price is $30. NPX has this posted congestion at each stamp."""
    zones = {when: {"J": (35, 0, -5)} if when in congested else {} for when in congestion}
    (text,) = lbmps(zones).values()
    for when, amount in congestion.items():
        text += f"\n{at(when):%m/%d/%Y %H:%M:%S,%Z},NPX,{30 - amount},0,{amount}"
    return audit(tmp_path, {"realtime_zone.csv": text})


def test_a_change_within_a_quarter_hour_is_a_question(tmp_path):
    result = with_npx(tmp_path, {"16:05": -2, "16:10": -2, "16:15": -7})
    (question,) = result.questions
    assert (result.outcome, question.section, question.time) == ("pass", "17.1.6.2", at("16:15"))
    assert "NPX is -$2.00 at 2022-07-19 16:05 EDT and -$7.00" in question.message


@pytest.mark.parametrize(
    ("congestion", "quarters"),
    [
        ({"16:10": -2, "16:15": -2, "16:20": -7, "16:25": -7}, "2 quarter hours"),
        ({"16:10": -2, "16:12": -2, "16:17": -7, "16:20": -7}, "2 quarter hours"),  # the later
        ({"16:05": -2, "16:10": 30, "16:15": -2}, "1 quarter hour"),  # a price of zero
    ],
)
def test_lawful_changes_raise_none(tmp_path, congestion, quarters):
    result = with_npx(tmp_path, congestion)
    assert result.questions == () and says(result.checked, f"in {quarters} (17.1.6)")


def test_congestion_within_the_state_hides_rtcs_part(tmp_path):
    result = with_npx(tmp_path, {"16:05": -2, "16:10": -7}, congested=["16:10"])
    assert result.questions == () and not says(result.checked, "17.1.6")
