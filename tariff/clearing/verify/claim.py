"""Reading another engine's solution, which has the shape of `tariff clear --format json`."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from attrs import Factory, fields_dict, frozen

from tariff.clearing.case import Interval
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import REGULATION, SERVICES, Schedule
from tariff.clearing.results.interval import IntervalResult
from tariff.clearing.verify.claimed_prices import ClaimedPrices
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.numbers import SignedMW, SignedPrice
from tariff.ground.values import reader, structure


@frozen
class _ClaimedSchedule:
    energy_mw: SignedMW
    regulation_mw: SignedMW
    spinning_mw: SignedMW
    ten_minute_mw: SignedMW
    thirty_minute_mw: SignedMW

    def by_service(self) -> Schedule:
        return {service: getattr(self, f"{service}_mw") for service in SERVICES}


@frozen(kw_only=True)
class ClaimedSolution(ClaimedPrices):
    """What is read of one interval of a solution."""

    schedules: Mapping[str, _ClaimedSchedule]
    reference_price: SignedPrice
    shadow_prices: Mapping[str, SignedPrice]
    other_shadow_prices: Mapping[str, SignedPrice] = Factory(dict)
    online: Mapping[str, bool] = Factory(dict)

    def schedules_in(self, interval: Interval) -> list[Schedule]:
        """Refuses a claim that lacks one of the interval's resources, or adds one."""
        names = interval.names
        _check_names("resource", self.schedules, names)
        _check_names("resource", self.online, required=[], optional=names)
        return [self.schedules[name].by_service() for name in names]

    def solution_to(self, point: TimePoint) -> Solution:
        """Refuses a claim that lacks one of the point's shadow prices, or adds one."""
        schedules = self.schedules_in(point.interval)
        prices = {**self.shadow_prices, **self.other_shadow_prices}
        for constraint in point.constraints:  # scarcity may go by its zones, or by its number
            if constraint.label in prices and constraint.name not in prices:
                prices[constraint.name] = prices.pop(constraint.label)
        binding = [constraint.name for constraint in point.constraints]
        possible = [REGULATION, *(each.shadow_price for each in point.edition.requirements)]
        _check_names("shadow price", prices, required=binding, optional=possible)
        return Solution(schedules, self.reference_price, prices)


_UNREAD = {"format", *fields_dict(IntervalResult)} - fields_dict(ClaimedSolution).keys()


def read_claims(document: Mapping[str, Any], series: bool) -> list[ClaimedSolution]:
    """Each interval of a solution. Our own output's other fields are passed over."""
    given = document.get("intervals") if series else [document]
    claims = []
    for interval in reader(tuple[Mapping[str, Any], ...], "intervals")(given):
        read = {name: value for name, value in interval.items() if name not in _UNREAD}
        claims.append(structure(read, ClaimedSolution))
    return claims


def _check_names(
    what: str, given: Collection[str], required: Sequence[str], optional: Sequence[str] = ()
) -> None:
    if stray := set(given) - {*required, *optional}:
        raise unknown(what, min(stray), required or optional)
    for name in required:
        if name not in given:
            raise TariffError(f"{what} {shown(name)} is missing")
