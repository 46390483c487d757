"""When each open step is to be expected: the simulation, run from the reported facts onwards."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from subtours.config.times import TYPICAL_DOOR_SCATTER, TYPICAL_DRIVER_SCATTER
from subtours.model.custody import StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.model.scatter import Scatter
from subtours.replan.events import Channel
from subtours.replan.outcomes import NOT_PICKED_UP, DayProgress, Status
from subtours.replan.phone_reports import SILENT_AFTER
from subtours.replan.saved_day import SavedDay, SavedStep, SavedVehicle
from subtours.simulation.days import Floats, SimulatedDays, simulate_days
from subtours.simulation.network import Facts, Network, Schedule
from subtours.units import MINUTE

DAYS = 200
QUANTILES = (0.05, 0.5, 0.95)

# For a plan that was made without it. Real stops vary, whatever the plan has assumed.
_USUAL = Scatter(
    day=0.05,
    hour=0.06,
    leg=0.28,
    falloff=0.22,
    door=TYPICAL_DOOR_SCATTER,
    driver=TYPICAL_DRIVER_SCATTER,
)


class Range(NamedTuple):
    """Seconds of the day. The time lies between `earliest` and `latest` on nine days in ten."""

    earliest: int
    expected: int
    latest: int


class Risk(NamedTuple):
    """The `chance` that a step misses its `limit`, and by how much on average over all days."""

    limit: int
    chance: float
    lateness: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast:
    """By step id. Every step has its three times; those of a reported step are facts.

    Attributes:
        late: For each open step that may miss its window, the deadline, a hub's closing time, or
            the limit on a shipment's time on board.
        overtime: By vehicle number, if its shift may end before it is done.
        unheard: The numbers of the vehicles whose phones are silent, or have never been heard.
        assumed: The open steps of those vehicles that have probably happened by now.
        days: The simulated days.
        steps: By vehicle number, the steps in `days`. A broken vehicle has none, and a stop that
            another vehicle has served is left out.
    """

    now: int
    arrivals: Mapping[str, Range]
    starts: Mapping[str, Range]
    ends: Mapping[str, Range]
    late: Mapping[str, Risk]
    overtime: Mapping[int, Risk]
    unheard: frozenset[int]
    assumed: frozenset[str]
    days: SimulatedDays
    steps: Mapping[int, Sequence[SavedStep]]


def forecast(
    day: SavedDay, progress: DayProgress, now: int, last_heard: Mapping[int, int] | None = None
) -> Forecast:
    """`last_heard` has, by vehicle number, when its phone last asked for anything.

    A driver whose phone is heard has not finished what is not reported. Any other driver is taken
    to carry on at the planned pace, as most do when a battery is empty or they work from paper.
    """
    vehicles = [_own_work(own, progress) for own in day.vehicles if not own.broken]
    vehicles = [own for own in vehicles if own.steps]
    delays = dict(_delays(vehicles, progress, now))
    schedules = {own.number: _schedule(own, delays) for own in vehicles}
    contacts = last_contacts(progress, last_heard or {})
    unheard = frozenset(
        number for number in schedules if contacts.get(number, -np.inf) < now - SILENT_AFTER
    )
    facts = _facts(vehicles, progress)
    passed = {
        index: None
        for own in vehicles
        if own.number in unheard and not progress.vehicles[own.number].delay
        for index in _passed(own, progress, now)
    }
    facts = replace(facts, ends={**facts.ends, **passed})
    assumed: dict[StepIndex, int] = {}
    unwatched = None
    if any(schedules[number].visits[0].start < now for number in unheard):
        network = Network(schedules, facts)
        unwatched = simulate_days(network, DAYS)
        assumed = _probably_over(network, unwatched, unheard, now)
    facts = replace(facts, ends={**facts.ends, **assumed}, now=now)
    days = simulate_days(Network(schedules, facts), DAYS)
    if unwatched:
        _keep_uncertainty(days, unwatched, assumed)

    steps = {own.number: own.all_steps for own in vehicles}
    for (number, at), seconds in delays.items():
        days.arrivals[number][at] = days.arrivals[number][at].clip(
            steps[number][at].arrival + seconds
        )
    others = [
        step if (end := progress.steps[step.id].end) is None else step.shifted(end - step.end)
        for own in day.vehicles
        if len(own.all_steps) != len(steps.get(own.number, ()))
        for step in own.all_steps
    ]
    arrivals, starts, ends = (
        {step.id: Range(*[getattr(step, name)] * 3) for step in others} | _ranges(steps, times)
        for name, times in (("arrival", days.arrivals), ("start", days.starts), ("end", days.ends))
    )
    overtime = {own.number: _risk(days.ends[own.number][-1], own.latest_end) for own in vehicles}
    return Forecast(
        now=now,
        arrivals=arrivals,
        starts=starts,
        ends=ends,
        late=dict(_late_steps(day, steps, progress, days)),
        overtime={number: risk for number, risk in overtime.items() if risk},
        unheard=unheard,
        assumed=frozenset(steps[number][at].id for number, at in (*assumed, *passed)),
        days=days,
        steps=steps,
    )


def last_contacts(progress: DayProgress, last_heard: Mapping[int, int]) -> dict[int, int]:
    """By vehicle number, the latest sign of life from its phone, if there has been any."""
    contacts = dict(last_heard)
    for number, own in progress.vehicles.items():
        if own.last_report is not None:
            contacts[number] = max(own.last_report, contacts.get(number, own.last_report))
    return contacts


def _own_work(vehicle: SavedVehicle, progress: DayProgress) -> SavedVehicle:
    """Without the stops that another vehicle has reported, and what a failed pick-up saves."""
    steps, skipped, past = list[SavedStep](), 0, vehicle.past
    for at, step in enumerate(vehicle.steps):
        outcome = progress.steps[step.id]
        is_dropped = outcome.is_implied and outcome.reason == NOT_PICKED_UP
        is_own = outcome.status is Status.OPEN or outcome.vehicle in (None, vehicle.number)
        if is_dropped or progress.is_needless(step) or not is_own:
            skipped, past = max(skipped, step.driven), past - (at < vehicle.past)
        else:
            # The direct drive is not known, so the longer of the two stands in for it.
            is_longer = skipped > step.driven and step.loop is None
            steps.append(replace(step, driven=skipped) if is_longer else step)
            skipped *= step.loop is not None
    return replace(vehicle, steps=tuple(steps), past=past)


def _delays(
    vehicles: Iterable[SavedVehicle], progress: DayProgress, now: int
) -> Iterator[tuple[StepIndex, int]]:
    """The first step that each reported delay holds up. A later tap replaces the delay."""
    for own in vehicles:
        if not (delay := progress.vehicles[own.number].delay) or delay.seconds <= 0:
            continue
        since, outcomes = min(delay.time, now), [progress.steps[s.id] for s in own.all_steps]
        times = (time for each in outcomes for time in (each.end, each.arrived))
        if any(time is not None and time > since for time in times):
            continue
        last = max((at for at, o in enumerate(outcomes) if o.status is not Status.OPEN), default=-1)
        ahead = (at for at, s in enumerate(own.all_steps) if s.end + delay.seconds > since)
        if (first := next((at for at in ahead if at > last), None)) is not None:
            yield (own.number, first), delay.seconds


def _schedule(vehicle: SavedVehicle, delays: Mapping[StepIndex, int]) -> Schedule:
    """An older saved day does not state its drives, so they are the gaps between its steps."""
    steps = list(vehicle.all_steps)
    has_legs = any(step.driven or step.walked for step in steps)
    earliest = {at: step.opens for at, step in enumerate(steps) if step.opens is not None}
    for at, (before, step) in enumerate(pairwise(steps), 1):
        gap = step.arrival - before.end
        if not has_legs:
            steps[at] = replace(step, driven=max(gap, 0))
        elif gap > step.driven + step.walked + MINUTE and at >= vehicle.past:
            # The plan holds the vehicle back: it is late, or its driver has been given notice.
            earliest[at] = max(step.arrival, earliest.get(at, step.arrival))
    for at, step in enumerate(steps):
        if is_put_off(step):
            earliest[at] = step.start
    for (number, at), seconds in delays.items():
        if number == vehicle.number:
            earliest[at] = max(steps[at].arrival + seconds, earliest.get(at, steps[at].arrival))
    # A driver's pace is the real time of the reported steps against their planned time.
    steps = [
        s if s.usual_seconds is None else replace(s, start=s.end - s.usual_seconds) for s in steps
    ]
    return Schedule(visits=steps, scatter=real_scatter(vehicle), earliest=earliest)


def is_put_off(step: SavedStep) -> bool:
    """A pick-up may be planned to wait, to shorten the ride, and a drop to wait for room."""
    has_slack = step.start > max(step.arrival, step.opens or step.arrival) + MINUTE
    return has_slack and step.action in (Action.PICK_UP, Action.DROP)


def real_scatter(vehicle: SavedVehicle) -> Scatter:
    """The plan's own, with the usual figures for what the plan has taken to be exact."""
    scatter = vehicle.scatter or _USUAL
    if scatter.door or scatter.driver:
        return scatter
    return replace(scatter, door=_USUAL.door, driver=_USUAL.driver)


def _facts(vehicles: Iterable[SavedVehicle], progress: DayProgress) -> Facts:
    ends, arrivals = dict[StepIndex, int | None](), dict[StepIndex, int]()
    for own in vehicles:
        for at, step in enumerate(own.all_steps):
            outcome = progress.steps[step.id]
            if outcome.status is not Status.OPEN:
                ends[own.number, at] = outcome.end
            if outcome.arrived is not None:
                arrivals[own.number, at] = outcome.arrived
    return Facts(ends=ends, arrivals=arrivals)


def _passed(vehicle: SavedVehicle, progress: DayProgress, now: int) -> Iterator[StepIndex]:
    """The open steps that were due between its driver's last tap and a step that others reported.

    The office and a partner know only of single steps. So a driver who is silent or works from
    paper has not skipped those before, and a re-plan assumes the same.
    """
    is_before_known = False
    for at, step in reversed([*enumerate(vehicle.all_steps)]):
        outcome = progress.steps[step.id]
        if outcome.event and outcome.event.channel is Channel.PHONE and not outcome.is_implied:
            return
        if outcome.status is not Status.OPEN:
            is_before_known = True
        elif is_before_known and step.end <= now:
            yield vehicle.number, at


def _probably_over(
    network: Network, days: SimulatedDays, unheard: frozenset[int], now: int
) -> dict[StepIndex, int]:
    """With their likely ends. A vehicle cannot get past a step that waits for an open one."""
    over, stopped = dict[StepIndex, int](), set(network.schedules) - unheard
    medians = {number: np.median(days.ends[number], axis=1) for number in unheard}
    for sides in network.order():
        index = sides[0]
        if len(sides) == 1 and network.awaited(index):
            continue
        awaited = (at for at in network.predecessors.get(index, ()) if at not in network.known)
        if all(drop in over for drop in awaited) and all(
            number not in stopped and medians[number][at] <= now for number, at in sides
        ):
            over |= {(number, at): round(medians[number][at]) for number, at in sides}
        else:
            stopped |= {number for number, _ in sides}
    return over


def _keep_uncertainty(
    days: SimulatedDays, unwatched: SimulatedDays, assumed: Iterable[StepIndex]
) -> None:
    """An assumed end is no fact, so that vehicle's times stay as uncertain as without it."""
    for number in {number for number, _ in assumed}:
        for name in ("arrivals", "starts", "ends"):
            times, free = getattr(days, name)[number], getattr(unwatched, name)[number]
            delay = np.median(times, axis=1, keepdims=True) - np.median(free, axis=1, keepdims=True)
            times[:] = free + delay.clip(min=0)


def _ranges(
    steps: Mapping[int, Iterable[SavedStep]], times: Mapping[int, Floats]
) -> dict[str, Range]:
    if not steps:
        return {}
    # One call for all vehicles, since each call has a large fixed cost.
    every = np.concatenate([times[number] for number in steps])
    figures = np.quantile(every, QUANTILES, axis=1).T.round().astype(int).tolist()
    ids = (step.id for own in steps.values() for step in own)
    return {name: Range(*own) for name, own in zip(ids, figures, strict=True)}


def _late_steps(
    day: SavedDay,
    steps: Mapping[int, Iterable[SavedStep]],
    progress: DayProgress,
    days: SimulatedDays,
) -> Iterable[tuple[str, Risk]]:
    """A window limits when a stop starts, and the deadline when it ends."""
    deadline = None if day.collect else day.deadline
    picked_up = {
        row: days.ends[number][at]
        for number, own in steps.items()
        for at, step in enumerate(own)
        if step.action is Action.PICK_UP
        for row in step.rows
    }
    for number, own in steps.items():
        for at, step in enumerate(own):
            is_door = step.action in AT_DOOR
            is_limited = is_door or step.closes is not None
            if is_limited and progress.steps[step.id].status is Status.OPEN:
                starts, row = days.starts[number][at], step.rows[0]
                risks = [_risk(starts, step.closes)]
                risks += [_risk(days.ends[number][at], deadline)] if is_door else []
                if step.action is Action.DELIVER and row in picked_up:
                    risks.append(_ride_risk(picked_up[row], starts, day.rows[row].row.max_ride))
                if any(risks):
                    yield step.id, max(filter(None, risks), key=lambda risk: risk.chance)


def _ride_risk(picked_up: Floats, delivered: Floats, longest: int | None) -> Risk | None:
    """Its limit is a time of day, which counts from the likely end of the pick-up."""
    risk = _risk(delivered - picked_up, longest)
    return risk and risk._replace(limit=risk.limit + round(float(np.median(picked_up))))


def _risk(times: Floats, limit: int | None) -> Risk | None:
    if limit is None or times.max() <= limit:
        return None
    lateness = (times - limit).clip(min=0)
    return Risk(limit, float(np.count_nonzero(lateness)) / len(times), float(lateness.mean()))
