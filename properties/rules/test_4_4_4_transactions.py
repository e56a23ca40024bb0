"""Scheduling transactions at Proxy Generator Buses (4.4.1.2.2, 4.4.4)."""

from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import FLAGS, MW, SIGNED_PRICE, grid
from tariff import energy

BUSES = list(tariff.edition().energy.proxy_buses)


def test_a_bus_is_the_same_by_name_or_number():
    """A bus is the same whether it is looked up by name or by number, and no two share a number."""
    found = [energy.proxy_bus(name) for name in BUSES]
    assert len({bus.ptid for bus in found}) == len(BUSES)
    for bus in found:
        assert energy.proxy_bus(str(bus.ptid)) == bus


def test_coordinated_buses_are_variably_scheduled():
    """Every bus that takes coordinated transaction bids is scheduled by the quarter hour."""
    found = [energy.proxy_bus(name) for name in BUSES]
    assert {bus.variably_scheduled for bus in found if bus.cts_bids != "none"} == {True}


def test_every_transaction_can_be_scheduled_somehow():
    """Every bus can schedule every transaction hourly or by the quarter hour, and none faster."""
    for case in grid(bus=BUSES, wheel_through=FLAGS, reverted_to_hourly=FLAGS):
        available = {
            scheduling
            for scheduling in ("hourly", "variable", "dynamic")
            if energy.scheduling_available(**case, scheduling=scheduling)
        }
        assert set() < available <= {"hourly", "variable"}


def test_reverting_leaves_only_hourly_schedules():
    """Imports and exports go by the quarter hour only at variable buses, until the ISO reverts."""
    for bus in BUSES:
        variable = energy.scheduling_available(bus, "variable", False, reverted_to_hourly=False)
        assert variable == energy.proxy_bus(bus).variably_scheduled
        assert not energy.scheduling_available(bus, "variable", False, reverted_to_hourly=True)
        assert energy.scheduling_available(bus, "hourly", False, reverted_to_hourly=True)


def test_a_wheel_can_always_go_hourly():
    """A wheel can be scheduled hourly at every bus; an import or export, only at a bus that takes
    no coordinated transaction bids."""
    for bus in BUSES:
        hourly = energy.scheduling_available(bus, "hourly", False, reverted_to_hourly=False)
        assert hourly == (energy.proxy_bus(bus).cts_bids == "none")
        assert energy.scheduling_available(bus, "hourly", True, reverted_to_hourly=False)


def test_a_schedule_varies_only_where_the_bus_allows():
    """A bidder's consent lets a schedule vary at any variable bus, and is not needed at a
    coordinated one."""
    for name in BUSES:
        bus = energy.proxy_bus(name)
        assert energy.schedule_may_vary(name, bidder_permits=True) == bus.variably_scheduled
        assert energy.schedule_may_vary(name, bidder_permits=False) == (bus.cts_bids != "none")


@given(st.sampled_from(BUSES), st.booleans(), MW, SIGNED_PRICE, st.integers(0, 3))
def test_a_bid_varies_only_where_its_transaction_may(bus, wheel, mw, price, quarter):
    """A level bid is always allowed; one that differs in any quarter hour, only where its
    transaction may vary."""
    level = {"mw": mw, "price": price}
    variable = energy.proxy_bus(bus).variably_scheduled
    may_vary = energy.transaction_change_allowed("vary_within_hour", False, variable, wheel)
    assert energy.external_bid_allowed(bus, wheel, [level] * 4)
    for name in level:
        quarters = [level] * 4
        quarters[quarter] = level | {name: level[name] + 1}
        assert energy.external_bid_allowed(bus, wheel, quarters) == may_vary


def test_each_change_to_a_transaction_has_its_own_bar():
    """Only a trading hub bars changing a Day-Ahead trade, and only a wheel or an hourly bus bars
    varying within the hour."""
    for case in grid(variably_scheduled_bus=FLAGS, wheel_through=FLAGS):
        assert energy.transaction_change_allowed("modify_day_ahead", False, **case)
        assert not energy.transaction_change_allowed("modify_day_ahead", True, **case)
    varying = [
        case
        for case in grid(variably_scheduled_bus=FLAGS, wheel_through=FLAGS)
        if energy.transaction_change_allowed("vary_within_hour", False, **case)
    ]
    assert varying == [{"variably_scheduled_bus": True, "wheel_through": False}]
