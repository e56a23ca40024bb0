"""The kinds of clearing scenario that run only when they are asked for by name."""

from collections.abc import Callable, Iterator, Mapping
from random import Random

from tariff.ground.edition import Edition
from tariff.oracle.system_trials.clearing_scenarios import ClearingScenario

# Each function gets a seeded generator of its own, and yields scenarios whose `kind` is its key.
# It yields none for an edition that lacks what it tries.
NAMED: Mapping[str, Callable[[Edition, Random], Iterator[ClearingScenario]]] = {}
