"""Whatever happens in real time, the result keeps the laws of physics and passes `verify`."""

from copy import deepcopy
from datetime import datetime, timedelta
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import tariff
from properties.jobs.fleets import SLACK, fleets
from properties.jobs.markets import tens
from properties.jobs.physics import Step, check_laws

HOURS = 3
# An ordinary day, and an hour before each change of the clocks.
STARTS = ["2024-07-16T10:00-04:00", "2024-03-10T01:00-05:00", "2024-11-03T01:00-04:00"]
MODES = [
    "small_reserve_pickup",
    "large_reserve_pickup",
    "maximum_generation_pickup",
    "base_points_asap",
    "base_points_asap_commit",
    "resequencing",
]
CALL = {"edrp_mw": 30, "scr_voluntary_mw": 0, "scr_mandatory_mw": 0}
LOADS = tens(500, least=50)
WAITS = st.sampled_from([1, 2, 4])


def after(start, minutes):
    return (datetime.fromisoformat(start) + timedelta(minutes=minutes)).isoformat()


def hourly(loads):
    return [{"load_mw": {"J": mw}} for mw in loads]


class RealTime(RuleBasedStateMachine):
    """Each rule changes the world and lets some intervals pass. At the end they are all cleared."""

    def __init__(self):
        super().__init__()
        self.steps = []
        self.members = []
        self.changes = {}
        self.activations = []

    @initialize(
        case=fleets(),
        kind=st.sampled_from(["day", "day", "given", "scuc", "rtc"]),
        start=st.sampled_from(STARTS),
        loads=st.lists(LOADS, min_size=HOURS, max_size=HOURS),
    )
    def begin(self, case, kind, start, loads):
        self.case = case
        self.kind = kind
        self.start = start
        self.loads = loads
        self.load_mw = loads[0]
        self.units = case["resources"][:-1]

    def let_pass(self, count, mode="normal"):
        minutes = 10 if mode.endswith("reserve_pickup") else 5
        for _ in range(count):
            if sum(step.minutes for step in self.steps) + minutes <= 150:
                changes = deepcopy(self.changes)
                self.steps.append(Step(minutes, self.load_mw, mode, changes))
                member = {"load_mw": {"J": self.load_mw}, "mode": mode, "changes": changes}
                self.members.append(member | {"activations": self.activations})

    def change(self, number, **fields):
        unit = self.units[number % len(self.units)]
        self.changes.setdefault(unit["name"], {}).update(fields)

    @rule(count=st.sampled_from([3, 6]))
    def wait(self, count):
        self.let_pass(count)

    @rule(mw=LOADS, count=WAITS)
    def move_the_load(self, mw, count):
        self.load_mw = mw
        self.let_pass(count)

    @rule(number=st.integers(0, 3), online=st.booleans(), count=WAITS)
    def start_or_stop(self, number, online, count):
        self.change(number, online=online)
        self.let_pass(count)

    @rule(number=st.integers(0, 3), count=WAITS)
    def trip(self, number, count):
        self.change(number, outage=True)
        self.let_pass(count)

    @rule(number=st.integers(0, 3), count=WAITS)
    def derate(self, number, count):
        unit = self.units[number % len(self.units)]
        self.change(number, uol_n_mw=max(unit["minimum_mw"], 0) + 10)
        self.let_pass(count)

    @precondition(lambda self: self.changes)
    @rule(count=WAITS)
    def put_everything_back(self, count):
        self.changes = {}
        self.let_pass(count)

    @rule(mode=st.sampled_from(MODES), count=st.integers(1, 2))
    def call_a_pickup(self, mode, count):
        self.let_pass(count, mode)

    @precondition(lambda self: any(step.mode == "normal" for step in self.steps))
    @rule(count=WAITS)
    def begin_or_end_an_activation(self, count):
        self.activations = [] if self.activations else [{"expected": {"J": CALL}}]
        self.let_pass(count)

    def teardown(self):
        if len(self.steps) < 2:
            return
        case, options = self.whole_case()
        result = tariff.clear(case, **options).to_json()
        intervals = result.get("real_time", result)["intervals"]
        check_laws(self.case, self.steps, intervals, states_are_given=self.kind == "given")
        self.check_the_clock_and_the_trades(intervals)
        assert tariff.verify(case, result, **options).findings == ()

    def whole_case(self):
        day_ahead = self.case | {"time": self.start, "intervals": hourly(self.loads)}
        if self.kind == "day":
            return day_ahead | {"run": "day", "real_time": {"intervals": self.members}}, {}
        first_end = after(self.start, self.steps[0].minutes)
        case = self.case | {"run": "rtd", "time": first_end, "intervals": self.members}
        if self.kind == "given":
            return case, {}
        if self.kind == "rtc":
            day_ahead["time"] = after(self.start, 15)
        earlier = day_ahead | {"run": self.kind}
        commitment = tariff.clear(earlier).to_json()
        assert tariff.verify(earlier, commitment).findings == ()
        return case, {"commitment": commitment}

    def check_the_clock_and_the_trades(self, intervals):
        minutes = 0
        by_period = {}
        for step, interval in zip(self.steps, intervals, strict=True):
            start = minutes
            minutes += step.minutes
            expected = datetime.fromisoformat(after(self.start, minutes))
            assert datetime.fromisoformat(interval["time"]) == expected
            for trade in self.case["transactions"] if self.kind != "given" else ():
                length = 60 if trade["hourly"] else 15
                if start // length == (minutes - 1) // length:
                    mw = Fraction(interval["schedules"][trade["name"]]["energy_mw"])
                    assert abs(by_period.setdefault(start // length, mw) - mw) < 0.001


TestRealTime = RealTime.TestCase
TestRealTime.settings = settings(max_examples=settings().max_examples // 3, stateful_step_count=10)


@st.composite
def short_runs(draw):
    """Each kind of run, for so short a time that it is quick."""
    case = draw(fleets())
    loads = draw(st.lists(LOADS, min_size=3, max_size=3))
    run = draw(st.sampled_from(["scuc", "rtc", "rtd", "day"]))
    case |= {"run": run, "intervals": hourly(loads)}
    if run == "day":
        case["real_time"] = {"intervals": hourly([loads[0]] * 2 + [loads[1]] * 2)}
    return case


def swap_energy(interval, name, mw):
    """The load is still met, but one unit gives what the other should."""
    for each, by in ((name, mw), ("SLACK", -mw)):
        schedule = interval["schedules"][each]
        schedule["energy_mw"] = Fraction(schedule["energy_mw"]) + by


def move_every_price(interval, _name, steps):
    """By two cents or six. The posted prices still follow from the reference price."""
    interval["reference_price"] = Fraction(interval["reference_price"]) + Fraction(steps, 50)
    del interval["lbmp"], interval["resource_prices"]


def add_reserve(interval, name, mw):
    schedule = interval["schedules"][name]
    schedule["spinning_mw"] = Fraction(schedule["spinning_mw"]) + abs(mw) * 200


def add_energy(interval, name, mw):
    schedule = interval["schedules"][name]
    schedule["energy_mw"] = Fraction(schedule["energy_mw"]) + abs(mw) * 200


def is_marginal(interval):
    """SLACK has no ramp, so if it has room both ways only its own bid can be the price."""
    mw = [Fraction(each) for each in interval["schedules"]["SLACK"].values()]
    priced_mw = Fraction(interval["base_points"]["SLACK"]["pricing_mw"])
    return mw[0] > 5 and 5 < priced_mw < SLACK["uol_n_mw"] - 130


@settings(max_examples=settings().max_examples // 3)
@given(short_runs(), st.sampled_from([-3, 3, -1, 1]), st.data())
def test_a_run_that_is_spoilt_in_one_place_is_objected_to(case, amount, data):
    right = tariff.clear(case).to_json()
    assert tariff.verify(case, right).findings == ()

    wrong = deepcopy(right)
    markets = [wrong["day_ahead"], wrong["real_time"]] if case["run"] == "day" else [wrong]
    interval = data.draw(st.sampled_from([each for m in markets for each in m["intervals"]]))
    name = data.draw(st.sampled_from([each["name"] for each in case["resources"][:-1]]))
    spoilers = [add_reserve, add_energy]
    if name != "BATTERY":  # whose energy may be worth just what SLACK's is
        spoilers += [swap_energy] * 2
    if is_marginal(interval):
        spoilers += [move_every_price] * 2
    spoil = data.draw(st.sampled_from(spoilers))
    spoil(interval, name, amount)
    assert not tariff.verify(case, wrong).ok


@settings(max_examples=settings().max_examples // 3)
@given(fleets(), tens(400, least=200), st.sampled_from([1, 2, 5]))
def test_no_start_or_stop_upsets_a_steady_load(case, mw, rate):
    """However slow the fleet. Schedules that RTD must keep are left out, as those may upset it."""
    generators = [each for each in case["resources"][:-1] if each["name"] != "BATTERY"]
    units = [each | {"bid_mode": "iso_committed_flexible"} for each in generators]
    case |= {
        "run": "day",
        "resources": [*units, SLACK | {"response_rate": rate}],
        "transactions": [],
        "intervals": hourly([mw] * 2),
        "real_time": {"intervals": hourly([mw] * 18)},
    }
    is_met = [not each.unserved_mw for each in tariff.clear(case).real_time.intervals]
    assert is_met == sorted(is_met)
