"""The options that a check offers. Each is one of the command's, under the same name."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from attrs import Factory, frozen

from tariff.ground.errors import unknown
from tariff.ground.rulebook import edition_names

Job: TypeAlias = Literal["audit", "settle"]
Chosen: TypeAlias = Mapping[str, str]  # by option; those that are left alone are not in it
_MARKETS = {"day_ahead": "Day-Ahead", "real_time": "Real time"}


@frozen
class Option:
    name: str  # as the function takes it
    label: str
    jobs: tuple[Job, ...]
    default: str = ""  # in words, what happens if it is left alone
    choices: Mapping[str, str] = Factory(dict)  # each with its words; none for a typed value
    is_switch: bool = False

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    def words(self, value: str) -> list[str]:
        """How the command is given this value."""
        if self.is_switch:
            return [self.flag]
        return [self.flag, value.replace("_", "-") if self.choices else value]


HOLD = Option(
    "hold",
    "Each real-time row covers",
    ("settle",),
    "One of NYISO's own intervals",
    {"5min": "Five minutes", "15min": "A quarter of an hour", "1h": "A whole hour"},
)
MARKET = Option(
    "market",
    "Market of price files that do not show theirs",
    ("audit", "settle"),
    "Every file shows it",
    _MARKETS,
)
OPTIONS = (
    HOLD,
    Option("only", "Market to settle", ("settle",), "Both", _MARKETS),
    Option(
        "rounding",
        "Round to the cent",
        ("settle",),
        "Each hour",
        {"interval": "Each interval", "day": "Each day", "never": "Never"},
    ),
    Option("tolerance", "Dollars by which a billed line may differ", ("settle",), "0.005"),
    Option("payment_scaling_factor", "Payment scaling factor for regulation", ("settle",), "0"),
    Option("period", "Period to download from NYISO", ("audit",), "None"),
    Option("multiplier", "Regulation movement multiplier", ("audit",), "The one for each date"),
    Option(
        "edition",
        "Edition of the tariff",
        ("audit", "settle"),
        "The one in force at the time",
        {name: name for name in edition_names()},
    ),
    MARKET,
    Option("missing_is_zero", "Take missing rows and blanks as 0 MW", ("settle",), is_switch=True),
    Option("fetch", "Download the prices from NYISO", ("settle",), is_switch=True),
)


def read_options(form: Mapping[str, str]) -> dict[str, str]:
    """Only a listed choice is taken, so that no request can name an edition file."""
    chosen = {}
    for option in OPTIONS:
        if value := form.get(option.name, "").strip():
            if option.choices and value not in option.choices:
                raise unknown(option.name, value, option.choices)
            chosen[option.name] = value
    return chosen


def options_of(job: Job) -> list[Option]:
    return [option for option in OPTIONS if job in option.jobs]
