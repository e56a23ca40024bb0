"""Masked bids against the bid rules."""

import pytest

import tariff
from tests.support import nyiso_files
from tests.support.bid_files import curve, genbids
from tests.support.common import real_data, write

REGULATING = {"Regulation MW": 5, "Regulation Cost": 4, "Regulation Movement Cost": 0.1}
FIXED = {"Bid SCHD Type Id": 5, "10 Min Spin Cost": ""}


@pytest.mark.parametrize(
    ("bids", "violations", "questions"),
    [
        ([REGULATING | curve(*((n, n) for n in range(11)))], [], []),
        ([curve(*((n, n) for n in range(12)))], ["4.4.1.2.4"], []),
        ([curve((50, 30), (100, 29))], ["4.4.1.2.4"], []),
        ([curve((50, 30), (50, 31))], ["4.4.1.2.4"], []),
        ([{"Emer Oper Limit": 99}], ["2.5"], []),
        ([{"Market": "HAM", "10 Min Spin Cost": 0.01}], ["15.4.3.1"], []),
        ([FIXED | {"10 Min Spin Cost": 2}], ["15.4.1.2"], []),
        ([FIXED | REGULATING], ["15.3.1.2(c)"], []),
        ([REGULATING | {"Regulation Movement Cost": ""}], ["15.3.2.1"], []),
        ([{"10 Min Spin Cost": ""}], [], ["15.4.2.1"]),
        ([{}, FIXED | {"Market": "HAM"}], [], ["4.4.1.2.1"]),
        ([FIXED | {"Bid SCHD Type Id": 6}, FIXED | {"Market": "HAM"}], [], []),
    ],
)
def test_a_breach_or_a_question(tmp_path, bids, violations, questions):
    result = tariff.audit(write(tmp_path, "genbids.csv", genbids(*bids)))
    assert [finding.section for finding in result.findings] == violations
    assert [question.section for question in result.questions] == questions
    assert result.first.isoformat() == "2019-12-01T00:00:00-05:00"


def test_a_bad_cell_is_named(tmp_path):
    with pytest.raises(tariff.TariffError, match="row 3: Upper Oper Limit 'big'"):
        tariff.audit(write(tmp_path, "genbids.csv", genbids({}, {"Upper Oper Limit": "big"})))


@real_data
def test_december_2019():
    result = tariff.audit(nyiso_files.BIDS)
    assert (result.bids, result.findings) == (195_107, ())
    assert [question.bids for question in result.questions] == [5985, 192, 2233, 239 + 513, 2]


def test_a_row_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(tariff.TariffError, match="row 3: the row is cut short"):
        tariff.audit(write(tmp_path, "genbids.csv", genbids({}, REGULATING)[:-9]))
