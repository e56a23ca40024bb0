"""The physical laws that a real-time result must keep, checked on its JSON.

Nothing here comes from `tariff`. Each `Step` says what really happened in one interval.
"""

from fractions import Fraction
from typing import NamedTuple

HAIR = Fraction(1, 1000)
LONG_AGO = 10**6  # minutes
RESERVES = ("spinning_mw", "ten_minute_mw", "thirty_minute_mw")


class Step(NamedTuple):
    minutes: int
    load_mw: int
    mode: str
    changes: dict


def check_laws(case, steps, intervals, states_are_given):
    """If `states_are_given`, the case's own starts and stops need not keep the minimum times."""
    assert len(intervals) == len(steps)
    for step, interval in zip(steps, intervals, strict=True):
        energy = sum(Fraction(each["energy_mw"]) for each in interval["schedules"].values())
        assert abs(energy + Fraction(interval["unserved_mw"]) - step.load_mw) < HAIR
    for unit in case["resources"]:
        _check_unit(unit, steps, intervals, states_are_given)
        if "energy_capacity_mwh" in unit:
            _check_storage(unit, steps, intervals)


def _check_unit(first, steps, intervals, states_are_given):
    name = first["name"]
    was_on = first["online"]
    was_stated = False
    before = first.get("metered_mw")
    age = first.get("minutes_in_state", LONG_AGO)  # on line, or off
    idle = LONG_AGO  # since it was last on line or on outage
    for number, (step, interval) in enumerate(zip(steps, intervals, strict=True)):
        unit = first | step.changes.get(name, {})
        mw = {field: Fraction(amount) for field, amount in interval["schedules"][name].items()}
        if number == 0 and before and before > unit["uol_n_mw"]:
            # Its meter is five minutes old, and it has been coming down since (17.1.2.1.2.1.1).
            before = max(unit["uol_n_mw"], before - 5 * Fraction(unit["response_rate"]))
        on = interval["online"][name]
        where = (name, number)
        is_stated = "online" in step.changes.get(name, {})
        assert on == (interval["states"][name] in ("on_line", "stopping")), where
        assert sum(mw.values()) <= unit["uol_n_mw"] + HAIR, where
        assert Fraction(interval["base_points"][name]["signal_mw"]) <= unit["uol_n_mw"] + HAIR, (
            where
        )
        if unit.get("outage"):
            assert not on and not any(mw.values()), where
        elif on:
            _check_running(unit, mw, before if was_on else None, step, where)
            if not was_on and not unit.get("fixed_block"):
                from_mw = max(unit["minimum_mw"], before or 0)
                assert mw["energy_mw"] <= from_mw + _ramp(unit, step) + HAIR, where
        else:
            _check_idle(unit, mw, 0 if was_on else age, 0 if was_on else idle, where)

        is_given = is_stated or (states_are_given and (was_stated or step.mode == "normal"))
        if on != was_on and not (is_given or unit.get("outage") or "kind" in unit):
            if on:
                assert age >= unit["minimum_down_minutes"], where
                assert idle >= unit.get("start_minutes", 0), where
            else:
                assert age >= unit["minimum_run_minutes"], where
                low_mw = max(unit["minimum_mw"], _ramp(unit, step))
                assert unit.get("fixed_block") or (before or 0) <= low_mw + HAIR, where
        age = step.minutes + (age if on == was_on else 0)
        idle = 0 if on or unit.get("outage") else idle + step.minutes
        was_on = on
        was_stated = is_stated
        before = mw["energy_mw"]


def _ramp(unit, step):
    return Fraction(unit["response_rate"]) * step.minutes


def _check_running(unit, mw, before, step, where):
    energy = mw["energy_mw"]
    assert energy - mw["regulation_mw"] >= unit["minimum_mw"] - HAIR, where
    assert mw["spinning_mw"] <= 10 * Fraction(unit["response_rate"]) + HAIR, where
    if unit.get("fixed_block"):
        assert energy == unit["uol_n_mw"], where
    elif before is not None and unit.get("kind") != "storage":
        assert energy <= before + _ramp(unit, step) + HAIR, where
        assert energy >= min(before - _ramp(unit, step), unit["uol_n_mw"]) - HAIR, where


def _check_idle(unit, mw, age, idle, where):
    """RTD may dispatch an off-line unit that starts in ten minutes (4.4.2.4)."""
    start = unit.get("start_minutes", LONG_AGO)
    assert not mw["spinning_mw"] and not mw["regulation_mw"], where
    if age < unit.get("minimum_down_minutes", 0) or start > 30:
        assert not any(mw.values()), where
    if idle < start:
        assert not mw["energy_mw"], where
    if start > 10:
        assert not mw["energy_mw"] and not mw["ten_minute_mw"], where


def _check_storage(unit, steps, intervals):
    level = Fraction(unit["energy_level_mwh"])
    for step, interval in zip(steps, intervals, strict=True):
        schedule = interval["schedules"][unit["name"]]
        given = Fraction(schedule["energy_mw"]) * step.minutes / 60
        after = level - given * (Fraction(unit["round_trip_efficiency"]) if given < 0 else 1)
        assert -HAIR <= after <= unit["energy_capacity_mwh"] + HAIR
        assert sum(Fraction(schedule[each]) for each in RESERVES) <= min(level, after) + HAIR
        assert abs(Fraction(interval["energy_levels_mwh"][unit["name"]]) - after) < HAIR
        level = after
