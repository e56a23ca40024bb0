"""The settlement scenarios that run only when they are asked for by name."""

from collections.abc import Callable, Mapping
from random import Random

from tariff.oracle.system_trials.energy_scenario import energy_scenario
from tariff.oracle.system_trials.self_supply_scenario import self_supply_scenario
from tariff.oracle.system_trials.settlement_scenarios import SettlementScenario

# Each function gets a seeded generator of its own, and whether it may schedule regulation.
# It gives None if it cannot do without.
NAMED: Mapping[str, Callable[[Random, bool], SettlementScenario | None]] = {
    "energy": energy_scenario,
    "self-supply": self_supply_scenario,
}
