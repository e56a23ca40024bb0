"""Where the example cases for `tariff clear` are."""

from pathlib import Path

FOLDER = Path(__file__).parent


def example_case(name: str) -> Path:
    return FOLDER / f"{name}.json"
