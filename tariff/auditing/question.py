"""Something that looks wrong, but that the files cannot settle."""

from datetime import datetime

from attrs import frozen

from tariff.findings.unchecked import count
from tariff.ground.rulebook import rests_on_field


@frozen
class Question:
    """Bids or prices that would break a rule, unless something that no file shows excuses them."""

    section: str
    message: str
    bids: int
    generators: int
    readings: tuple[str, ...] = ()  # the project's own readings that it depends on
    rests_on: str = rests_on_field()  # the same for people, with the evidence for each
    time: datetime | None = None  # NYISO's stamp, for a question about a price


def in_words(question: Question) -> str:
    """The message, with how many bids it is about and the readings that it rests on."""
    parts = [question.message, question.rests_on]
    if question.bids:
        parts.insert(
            1, f"({count(question.bids, 'bid')}, {count(question.generators, 'generator')})"
        )
    return " ".join(filter(None, parts))
