"""An hour as the ISO forecasts it, and not as it was bid."""

from attrs import evolve

from tariff.clearing.case import Interval
from tariff.ground.market import ZONES
from tariff.ground.numbers import N, total


def with_total_load(interval: Interval, total_mw: N) -> Interval:
    """The interval with each zone's load changed in proportion."""
    load_mw = total(interval.load_mw.values())
    if not load_mw:
        return evolve(interval, load_mw={ZONES[0]: total_mw})
    scale: N = total_mw / load_mw
    return evolve(interval, load_mw={zone: mw * scale for zone, mw in interval.load_mw.items()})


def at_forecast(interval: Interval) -> Interval:
    """The interval at its forecast load, if that is above the bid load (17.1.3)."""
    forecast_mw = interval.forecast_load_mw
    if forecast_mw is None or forecast_mw <= total(interval.load_mw.values()):
        return interval
    return with_total_load(interval, forecast_mw)
