"""What must be assumed to clear NYISO's masked bids, and what each assumption means."""

from datetime import date
from typing import Any

from attrs import evolve, frozen

from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import MW, Factor, N, Share
from tariff.postings.values import posted_values

MEANINGS = {
    "real_time_only": "wind and fixed units with only a real-time bid serve load too",
    "spinning_mw": "the statewide target",
    "ten_minute_mw": "the statewide target",
    "thirty_minute_mw": "the statewide target",
    "regulation_mw": "the target in every hour",
    "movement_multiplier": "for regulation bids",
    "response_percent": "of its UOL a minute; by default what the regulation offers imply",
    "start_up_factor": "times its first start-up bid; none without ucdata",
    "minimum_times": "run and down times are as in ucdata",
    "starts_on_line": "all but block units were running, and are free to stop",
    "blocks": "a quick unit whose first step fills it is a Fixed Block Unit",
    "unbid_share": "of its UOL, for a flexible unit that bids no reserve",
}
_ONE = N(1)
_USUAL_REGULATION_MW = N(250)


@frozen(kw_only=True)
class Assumptions:
    """None stands for the value that NYISO usually posted on that day, or that the bids imply."""

    spinning_mw: MW | None = None
    ten_minute_mw: MW | None = None
    thirty_minute_mw: MW | None = None
    regulation_mw: MW = _USUAL_REGULATION_MW
    movement_multiplier: Factor | None = None
    response_percent: Factor | None = None
    start_up_factor: Factor = _ONE
    minimum_times: bool = True
    starts_on_line: bool = True
    blocks: bool = True
    real_time_only: bool = True
    unbid_share: Share = _ONE

    def on(self, day: date, implied_response_percent: N | None) -> "Assumptions":
        """With that day's value in place of each None."""
        known = posted_values()
        usual: dict[str, Any] = {"movement_multiplier": min(known.multipliers(day))}
        usual["response_percent"] = implied_response_percent or _ONE
        for product in PRODUCTS:
            usual[f"{product}_mw"] = max(known.target("NYCA", product, day, day))
        unset = {name: value for name, value in usual.items() if getattr(self, name) is None}
        return evolve(self, **unset)


@frozen
class Assumption:
    """One assumption as a replay reports it."""

    name: str
    value: N | bool
    meaning: str
