"""The names that programs use, such as `real_time`, in the words that people read."""

import re
from functools import lru_cache

_INITIALS = "AGC CAM CSR CTS EDRP ISO LBMP MW MWh NYCA PJM PTID RTC RTD SCR SCUC SENY UOL"
_WORDS = {
    "day ahead": "Day-Ahead",
    "ten minute": "10-minute",
    "thirty minute": "30-minute",
    "self supply": "Self-Supply",
    "non synchronized": "non-synchronized",
    **{letters.lower(): letters for letters in _INITIALS.split()},
}
_ANY = re.compile(rf"\b({'|'.join(_WORDS)})\b")


@lru_cache(1024)
def in_prose(name: str | None) -> str:
    """For the middle of a sentence: "10-minute", "real time" or "real-time MW"."""
    spaced = (name or "").replace("real_time_", "real-time ").replace("_", " ")
    return _ANY.sub(lambda word: _WORDS[word[0]], spaced)


def as_label(name: str | None) -> str:
    """For a heading or a cell: "Real time"."""
    return _capital(in_prose(name))


def sentence(clause: str | None) -> str:
    """A clause, such as a likely cause, to stand by itself."""
    return f"{_capital(clause)}." if clause else ""


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
