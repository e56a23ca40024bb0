"""Prices from before the first edition, or after the last day known to agree with the latest."""

import pytest

from tests.support.audits import audit, day_ahead, real_time, says
from tests.support.bid_files import genbids


def test_prices_that_no_edition_covers_are_mentioned_beside_bids(tmp_path):
    result = audit(tmp_path, real_time(["2015-07-19 16:05"]) | {"genbids.csv": genbids({})})
    assert result.verdict == (
        "Incomplete: nothing wrong was found in 1 bid; 1 interval not audited. "
        "1 interval not audited, as no edition covers them; see --edition."
    )


@pytest.mark.parametrize(
    ("files", "warned"),
    [
        (day_ahead(["2026-03-31 23:00"]), False),
        (day_ahead(["2026-04-01 00:00"]), True),
        (real_time(["2026-04-01 00:00"]), False),  # the end of the last interval of 31 March
        (real_time(["2026-03-31 23:55", "2026-04-01 00:05"]), True),
    ],
)
def test_later_amendments_are_mentioned_from_the_first_interval_after(tmp_path, files, warned):
    assert says(audit(tmp_path, files).unchecked, "Amendments after") == warned
