"""The parts that the reference sorts the rules into."""

PARTS = {  # each part's title, and the sections that it holds
    "suppliers": ("Reserve requirements and suppliers", ("15.4.1", "15.4.2", "15.4.3")),
    "prices": ("Reserve prices and payments", ("15.4.4", "15.4.5", "15.4.6", "15.4.8")),
    "curves": ("Reserve demand curves", ("15.4.7",)),
    "regulation": ("Regulation Service", ("15.3",)),
    "real-time": ("The real-time market", ("4.4",)),
    "lbmp": ("Energy prices", ("17.1.1", "17.1.4", "17.1.5", "17.1.6")),
    "dispatch": ("Dispatch and its passes", ("17.1.2", "17.1.3")),
    "definitions": ("Computed definitions", ("2.1", "2.5", "2.19")),
    "supplemental": ("Sizing Supplemental Reserves", ("2020 slides",)),
}


def part_of(section: str) -> str:
    """The part that holds a rule whose first section is this."""
    return next(
        part
        for part, (_, numbers) in PARTS.items()
        if f"{section}.".startswith(tuple(f"{number}." for number in numbers))
    )
