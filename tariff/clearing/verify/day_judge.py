"""Judging a whole day: its Day-Ahead run, and then real time under its own commitment."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import evolve, frozen

from tariff import energy
from tariff.clearing.case import Case, Interval, Offer
from tariff.clearing.day.market import RealTimeMarket
from tariff.clearing.day.real_time_case import RealTimeCase
from tariff.clearing.runs import timing
from tariff.clearing.runs.held_schedules import ScheduleHolder
from tariff.clearing.runs.rtd import RtdInputs
from tariff.clearing.runs.state import ResourceState
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.verify.claim import read_claims
from tariff.clearing.verify.judge import Judge
from tariff.clearing.verify.objection import Objection, depending_on, in_dollars, placed
from tariff.clearing.verify.over_time.commitment_laws import ClaimedCommitment
from tariff.clearing.verify.over_time.dispatch_states import Asked
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.numbers import CENT, ZERO, N, SignedMW, total
from tariff.ground.values import reader

_READINGS = ("market-day",)


@frozen
class DayJudge:
    """Objections count the Day-Ahead hours first, and then the real-time intervals."""

    day_ahead: Judge
    real_time: Judge
    scheduled_mw: Mapping[int, Mapping[str, N]]  # by the minute at which an RTC run posts
    starts_ordered: Mapping[str, Sequence[int]]  # by name, the minutes of the runs that order one

    @staticmethod
    def of(name: str, given: Mapping[str, Any], tolerance_mw: N, effort: Effort) -> "DayJudge":
        judges = []
        for market in ("day_ahead", "real_time"):
            with named(market):
                claims = read_claims(reader(Mapping[str, Any], market)(given.get(market)), True)
            judges.append(Judge(f"{name}: {market}", claims, tolerance_mw, effort))
        scheduled_mw = {}
        starts_ordered: dict[str, list[int]] = {}
        for index, run in enumerate(
            reader(tuple[Mapping[str, Any], ...], "rtc")(given.get("rtc", ()))
        ):
            posted = index * timing.step_minutes("rtc")
            for started in reader(Mapping[str, Any], f"rtc[{index}].starts")(run.get("starts", {})):
                starts_ordered.setdefault(started, []).append(posted)
            path = f"rtc[{index}].schedules"
            schedules = reader(Mapping[str, Mapping[str, Any]], path)(run.get("schedules", {}))
            scheduled_mw[posted] = {
                seller: reader(SignedMW, f"{path}.{seller}.energy_mw")(schedule.get("energy_mw"))
                for seller, schedule in schedules.items()
            }
        return DayJudge(judges[0], judges[1], scheduled_mw, starts_ordered)

    @property
    def count(self) -> int:
        return len(self.day_ahead.claims) + len(self.real_time.claims)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.day_ahead.bid_faults | self.real_time.bid_faults)

    def objections(self, case: Case, chosen: Edition | None) -> list[Objection]:
        real_time_case = RealTimeCase.of(case, chosen)
        self.real_time.expect_intervals(len(real_time_case.timeline.intervals))
        claimed = self.day_ahead.claimed_commitment(case, "scuc", chosen)
        found = self.day_ahead.commitment_run(case, claimed, chosen)
        if any(each.check == "feasible" for each in found):  # real time has nothing to go on from
            return found
        in_real_time = depending_on(self._in_real_time(real_time_case, claimed), _READINGS)
        return [*found, *placed(in_real_time, len(claimed.points))]

    def _in_real_time(self, case: RealTimeCase, claimed: ClaimedCommitment) -> Iterator[Objection]:
        """RTC's choices are not judged one by one. If they are not ours, their cost is compared."""
        judge = self.real_time
        market = self._market(case, claimed)
        first = case.hours[0]
        laws = judge.laws(first, list(map(ResourceState.stated, first.resources)))
        holder = ScheduleHolder()
        cost = ZERO
        has_other_schedules = False
        orders = dict(self.starts_ordered)  # that have not yet been carried out
        for index, inputs in enumerate(market.runs()):
            binding = inputs.points[0]
            actual = case.timeline.intervals[index]
            interval = holder.held(actual, self._held_mw(actual, binding.start, claimed))
            has_other_schedules |= _differ(interval, binding.interval, judge.tolerance_mw)
            inputs = inputs._replace(
                points=[binding._replace(interval=interval), *inputs.points[1:]]
            )
            asked = _asked(inputs, claimed, orders)
            was_online = laws.online
            objections = judge.impossibilities(laws, inputs, index, 0, asked)
            if objections:  # and with that, what our RTC would do next means nothing
                yield from placed(objections, index)
                return
            for offer, was_on, is_on in zip(
                interval.resources, was_online, laws.online, strict=True
            ):
                if is_on and not was_on:
                    pending = orders.get(offer.name, ())
                    orders[offer.name] = [posted for posted in pending if posted > binding.start]
            run = judge.run_as_claimed(market.dispatcher, inputs, index, laws.online)
            yield from placed(map(_on_a_forecast, judge.cost_and_prices(run, inputs, index)), index)
            cost += run.start_up_cost + run.physical.horizon.cost(
                [judge.schedules(index, interval)]
            )
        if judge.has_other_states or has_other_schedules:
            ours = total(run.cost for run in self._market(case, claimed).each_run())
            if cost > ours + judge.gap * abs(cost) + CENT:
                message = (
                    f"Real time costs {in_dollars(cost)} under its RTC decisions; "
                    f"{in_dollars(ours)} is possible."
                )
                yield Objection(0, "least cost", "4.4.1.1", message)

    def _market(self, case: RealTimeCase, claimed: ClaimedCommitment) -> RealTimeMarket:
        online = [resource.online for resource in claimed.resources]
        return RealTimeMarket.after(case, online, claimed.schedules, self.real_time.effort)

    def _held_mw(self, interval: Interval, start: N, claimed: ClaimedCommitment) -> dict[str, N]:
        """What the solution's own runs scheduled for the interval that begins at `start`."""
        step = timing.step_minutes("rtc")
        quarter_before = start // step * step - step
        postings = {
            offer.name: quarter_before
            for offer in interval.resources
            if offer.bid_mode == "iso_committed_fixed" and offer.scheduled_mw is None
        }
        for trade in interval.transactions:
            if trade.scheduled_mw is None:
                hour_before = start // 60 * 60 - 60
                postings[trade.name] = hour_before + step if trade.hourly else quarter_before
        held_mw = {}
        for name, posting in postings.items():
            if posting < 0:
                held_mw[name] = claimed.schedules[0][interval.names.index(name)]["energy"]
            elif name in self.scheduled_mw.get(posting, {}):
                held_mw[name] = self.scheduled_mw[posting][name]
            else:
                cause = f"rtc[{posting // step}] has no schedule for {shown(name)}"
                raise TariffError(f"in the solution, {cause}")
        return held_mw


def _on_a_forecast(found: Objection) -> Objection:
    """Base points that do not suit what our runs expect later are not for that impossible."""
    is_about_later = (found.check, found.section) == ("feasible", "4.4.2.1")
    return evolve(found, check="least cost") if is_about_later else found


def _differ(theirs: Interval, ours: Interval, tolerance_mw: N) -> bool:
    """Whether the two hold any transaction or fixed unit to different schedules."""
    pairs = zip(_held(theirs), _held(ours), strict=True)
    return any(abs(given - own) > tolerance_mw for given, own in pairs)


def _held(interval: Interval) -> list[N]:
    of_resources = [offer.scheduled_mw or ZERO for offer in interval.resources]
    return of_resources + [trade.scheduled_mw or ZERO for trade in interval.transactions]


def _asked(
    inputs: RtdInputs, claimed: ClaimedCommitment, orders: Mapping[str, Sequence[int]]
) -> list[Asked]:
    """Only the case asks anything. The rest is for the solution's own RTC runs to decide."""
    interval, start, _ = inputs.points[0]
    asked = []
    for offer, day_ahead in zip(interval.resources, claimed.resources, strict=True):
        is_stated = "online" in inputs.stated.get(offer.name, ())
        if is_stated or offer.chooses_its_state:
            asked.append(Asked(offer.online, is_given=True, is_final=is_stated))
        else:
            notices = [start - posted for posted in orders.get(offer.name, ()) if posted <= start]
            had_notice = _is_due(start, day_ahead.online) or _can_start(
                offer, notices, inputs.edition
            )
            asked.append(Asked(None, had_notice=had_notice))
    return asked


def _is_due(now: N, day_ahead: Sequence[bool]) -> bool:
    """SCUC has it on line within an hour of this one, so it has had a day's notice."""
    hour = now // 60
    return any(day_ahead[max(0, hour - 1) : hour + 2])


def _can_start(offer: Offer, notices: Sequence[N], edition: Edition) -> bool:
    """It is quick enough for RTD to start, or one of RTC's orders came so many minutes ago."""
    if offer.kind == "demand_side":
        return True
    if offer.start_minutes is None:
        return False
    return offer.start_minutes <= edition.reserves.ten_minute_start or any(
        energy.rtc_may_start(offer.bid_mode, offer.start_minutes, notice, edition=edition)
        for notice in notices
    )
