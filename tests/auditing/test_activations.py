"""What a list of activations and the operator's messages say about an interval."""

import pytest

import tariff
from tests.support.audits import audit, calls, found, lifted, messages, real_time, says
from tests.support.common import write

SCARCE = lifted("B", 200)
FINE = "Prices are correct."


def kinds(result):
    return [finding.kind for finding in found(result, "scarcity")]


def test_the_interval_that_ends_at_midnight_belongs_to_the_day_before(tmp_path):
    prices = real_time({"2022-07-20 00:00:00": SCARCE, "2022-07-20 00:00:01": SCARCE})
    result = audit(tmp_path, prices | messages({"2022-07-19": FINE}))
    assert kinds(result) == ["violation", "scarcity"]


def test_a_message_in_unknown_words_makes_its_day_and_the_next_unknown(tmp_path):
    days = [f"2022-07-{day}" for day in (18, 19, 20, 21)]
    log = messages(dict.fromkeys(days, FINE) | {"2022-07-19": "The SCR event goes on."})
    result = audit(tmp_path, real_time({f"{day} 16:05": SCARCE for day in days}) | log)
    assert kinds(result) == ["violation", "scarcity", "scarcity", "violation"]
    assert says(result.caveats, "row 3: a message on EDRP/SCR was not understood")
    assert says(result.unchecked, "really called, on 2 days from 2022-07-19")


def test_a_list_adds_to_the_log_and_speaks_for_every_day(tmp_path):
    call = "SCR resources have been activated in zone B starting at 16:00 and ending at 18:00."
    prices = real_time({f"2022-07-{day} 16:05": SCARCE for day in (19, 20, 21)})
    listed = calls(tmp_path, ("B", "2022-07-20 16:00", "2022-07-20 18:00"))
    result = audit(tmp_path, prices | messages({"2022-07-19": call}), activations=listed)
    assert kinds(result) == ["scarcity", "scarcity", "violation"]


def test_an_empty_file_says_that_there_was_no_activation(tmp_path):
    nothing = write(tmp_path, "calls.csv", "")
    assert kinds(audit(tmp_path, real_time({"16:05": SCARCE}), activations=nothing)) == [
        "violation"
    ]


@pytest.mark.parametrize(("end", "kind"), [("00:05", "violation"), ("00:06", "scarcity")])
def test_an_activation_covers_a_long_interval_that_it_overlaps(tmp_path, end, kind):
    before = {"2021-07-12 23:55": {}, "2021-07-13 00:00": {}}  # under the edition before
    prices = real_time(before | {"2021-07-13 00:05": {}, "2021-07-13 00:15": SCARCE})
    listed = calls(tmp_path, ("B", "2021-07-12 22:00", f"2021-07-13 {end}"))
    assert kinds(audit(tmp_path, prices, activations=listed)) == [kind]


@pytest.mark.parametrize(("end", "kind"), [("16:25", "violation"), ("16:26", "scarcity")])
def test_an_interval_of_unknown_length_is_taken_to_last_five_minutes(tmp_path, end, kind):
    listed = calls(tmp_path, ("B", "15:00", end))
    assert kinds(audit(tmp_path, real_time({"16:30": SCARCE}), activations=listed)) == [kind]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("B", "16:00", "16:00"), "is not after the start"),
        (("B", "16:00", "15:59"), "is not after the start"),
        (("Z", "16:00", "18:00"), "is not a set of zones"),
        (("B", "2022-11-06 01:30", "2022-11-06 04:00"), "comes twice that night"),
        (("B", "2022-11-06 00:30", "2022-11-06 01:30"), "comes twice that night"),
    ],
)
def test_a_row_that_is_no_activation_is_refused(tmp_path, row, cause):
    with pytest.raises(tariff.TariffError, match=f"row 2: .*{cause}"):
        audit(tmp_path, real_time(["16:05"]), activations=calls(tmp_path, row))
