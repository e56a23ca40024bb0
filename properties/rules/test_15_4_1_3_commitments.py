"""What a supplier that is scheduled Day-Ahead may change (15.4.1.3, 15.4.2.3)."""

import pytest

from properties.rules.cases import DRAFT, DYNAMIC, EDITIONS, FLAGS, grid
from tariff import reserves

CIRCUMSTANCES = grid(directed_by_iso=FLAGS, otherwise_prohibited=FLAGS)


@pytest.mark.parametrize("edition", EDITIONS)
def test_a_commitment_is_never_easier_to_change_than_a_bid(edition):
    """Reducing a commitment takes the ISO's direction, and is never easier than raising a bid."""
    for directed in FLAGS:
        may_reduce = reserves.bid_change_allowed("reduce_commitment", directed, edition=edition)
        may_raise = reserves.bid_change_allowed("raise_energy_bid", directed, edition=edition)
        assert may_raise >= may_reduce == directed


@pytest.mark.parametrize("directed", FLAGS)
def test_in_2003_a_bid_is_as_firm_as_a_commitment(directed):
    """In the 2003 draft, raising a bid takes the same direction as reducing a commitment."""
    may_reduce = reserves.bid_change_allowed("reduce_commitment", directed, edition=DRAFT)
    assert reserves.bid_change_allowed("raise_energy_bid", directed, edition=DRAFT) == may_reduce


@pytest.mark.parametrize("edition", ["2021-07", DYNAMIC])
def test_withdrawal_bids_mirror_energy_bids(edition):
    """A bid to withdraw may be lowered just when an Energy Bid may be raised: unless prohibited."""
    for case in CIRCUMSTANCES:
        may_lower = reserves.bid_change_allowed("lower_withdrawal_bid", **case, edition=edition)
        may_raise = reserves.bid_change_allowed("raise_energy_bid", **case, edition=edition)
        assert may_lower == may_raise != case["otherwise_prohibited"]


def test_opting_out_gets_easier_with_speed_and_notice():
    """Opting out only gets easier with a quicker start or longer notice, from a two-hour start and
    three hours' notice."""
    starts = (0, 10, 119, 120, 121, 600)
    notices = (0, 120, 179, 180, 181, 600)
    allowed = {
        (start, notice)
        for start in starts
        for notice in notices
        if reserves.may_opt_out(start, notice, False)
    }
    assert max(start for start, _ in allowed) == 120
    assert min(notice for _, notice in allowed) == 180
    for start, notice in allowed:
        assert {(quicker, notice) for quicker in starts if quicker < start} <= allowed
        assert {(start, longer) for longer in notices if longer > notice} <= allowed


def test_no_one_opts_out_of_a_supplemental_resource_evaluation():
    """No speed or notice lets a supplier opt out of a Supplemental Resource Evaluation."""
    for case in grid(start_minutes=(0, 120, 600), notice_minutes=(0, 180, 600)):
        assert not reserves.may_opt_out(**case, supplemental_resource_evaluation=True)
