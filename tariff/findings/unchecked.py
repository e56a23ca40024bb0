"""Words for what a verdict could not check."""

from collections.abc import Iterator

from tariff.ground.clock import local
from tariff.ground.edition import Edition

AS_OF_2015 = "Later changes to the regulation and LBMP rules (15.3, 17.1), held only as of 2015."


def count(number: int, noun: str) -> str:
    """A number with its noun: "1 hour", or "1,200 hours"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def later_amendments(edition: Edition, latest: int) -> Iterator[str]:
    """A note if the `latest` instant is past the day up to which the edition is known to hold."""
    if edition.compared_through and local(latest).date() > edition.compared_through:
        yield (
            f"Amendments after {edition.name} are not held, and it has been compared with posted "
            f"prices only through {edition.compared_through}."
        )
