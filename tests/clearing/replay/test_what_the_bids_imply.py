"""The response rate and the start-up data come from the files, in whatever order."""

from itertools import permutations

from tests.support.claims_and_days import bid_rows, offers_by_hour, replayed


def regulating(mw):
    return {"Regulation MW": mw, "Regulation Cost": 5, "Regulation Movement Cost": 0}


def test_the_response_rate_is_what_the_regulation_offers_imply(tmp_path):
    rows = [
        *bid_rows(1, regulating(10), range(12)),
        *bid_rows(1, regulating(25), range(12, 24)),
        *bid_rows(2, regulating(5)),
        *bid_rows(3, {"Upper Oper Limit": 200, "Emer Oper Limit": 200}),
    ]
    result = replayed(tmp_path, rows)
    assumed = {each.name: each.value for each in result.assumptions}
    assert assumed["response_percent"] == 3  # (25 + 5) / 5 MW a minute, from 200 MW
    last_hour = offers_by_hour(result, tmp_path)[-1]
    assert [last_hour[name]["response_rate"] for name in "123"] == [5, 3, 6]


def test_the_order_of_rows_changes_nothing(tmp_path):
    rows = bid_rows(1, {}) + bid_rows(2, {})
    ucdata = [(2, 1, 4, 9000), (2, 3, 2, 100), (2, 2, 1, 500)]
    cases = []
    for number, order in enumerate(permutations(ucdata)):
        result = replayed(tmp_path, rows[:: (-1) ** number], ucdata=order)
        cases.append(offers_by_hour(result, tmp_path))
    assert all(case == cases[0] for case in cases)
    offer = cases[0][0]["2"]
    assert (offer["start_up_bid"], offer["minimum_run_minutes"]) == (500, 120)
    assert any("ucdata differ for 1 " in note for note in result.notes)
