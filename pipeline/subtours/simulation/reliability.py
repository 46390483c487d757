"""How often a plan holds and what it costs, over many days with errors like real ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from subtours.model.custody import StepIndex
from subtours.model.instance import FULL_RATE, Instance
from subtours.model.job import ALWAYS
from subtours.model.plan import AT_DOOR, Action, Plan
from subtours.model.scatter import Scatter
from subtours.model.timetable import Timetable, hub_of, make_timetable, step_seconds
from subtours.simulation.days import Floats, SimulatedDays, normal_quantiles, simulate_days
from subtours.simulation.follow import (
    follow,
    limited_rides,
    network_of,
    only_goes_home,
    past_visits,
)
from subtours.simulation.network import Time
from subtours.units import HOUR

DAYS = 1000
# A larger day gets half as many, since each visit's times on each day are kept.
_MOST_ITEMS_FOR_ALL_DAYS = 2500
_DAYS_OF_DRIVES = 500

# The smallest standard deviation, in seconds. A time that hardly varies still needs some margin.
_LEAST_SPREAD = 30

# A meeting holds if it starts no more than this after its stated time.
MEETING_GRACE = 300


class Kind(StrEnum):
    """`SHIFT` also covers the limit on the length of a duty. `HUB` is a hub's closing time."""

    DEADLINE = "deadline"
    WINDOW = "window"
    SHIFT = "shift"
    RIDE = "max_ride"
    HUB = "hub_hours"
    MEETING = "meeting"


class Due(NamedTuple):
    """When a visit must start or end. With `since`, the time counts from that visit's end."""

    kind: Kind
    vehicle: int
    position: int
    time: int
    since: StepIndex | None = None

    @property
    def binds_end(self) -> bool:
        return self.kind in (Kind.DEADLINE, Kind.SHIFT, Kind.HUB)


class TimeLimit(NamedTuple):
    """A time limit on one visit. `lateness` is negative where there is time to spare."""

    kind: Kind
    vehicle: int
    position: int
    lateness: Time


class ByVisit(Protocol):
    """Times by vehicle and position."""

    def __getitem__(self, vehicle: int, /) -> Any: ...


def time_limits(
    instance: Instance, timetable: Timetable, starts: ByVisit, ends: ByVisit | None = None
) -> Iterator[TimeLimit]:
    """Without `ends`, each visit lasts as long as planned."""

    def end(vehicle: int, position: int) -> Time:
        if ends is not None:
            return ends[vehicle][position]
        visit = timetable.visits[vehicle][position]
        return starts[vehicle][position] + (visit.end - visit.start)

    for limit in limits_of(instance, timetable):
        kind, vehicle, position, due, since = limit
        time = end(vehicle, position) if limit.binds_end else starts[vehicle][position]
        yield TimeLimit(kind, vehicle, position, time - due - (end(*since) if since else 0))


def limits_of(instance: Instance, timetable: Timetable) -> Iterator[Due]:
    pasts = [
        past_visits(instance, *own) for own in zip(timetable.types, timetable.visits, strict=True)
    ]
    for pickup, (vehicle, position), most in limited_rides(instance, timetable.visits):
        if position >= pasts[vehicle]:
            yield Due(Kind.RIDE, vehicle, position, most, pickup)
    for vehicle, (visits, past) in enumerate(zip(timetable.visits, pasts, strict=True)):
        for position, visit in enumerate(visits[past:], past):
            if (hub := hub_of(instance, visit)) and hub.hours[1] < ALWAYS[1]:
                yield Due(Kind.HUB, vehicle, position, hub.hours[1])
        last_bound = None
        if only_goes_home(visits, past) or (instance.begun and instance.begun.is_broken(vehicle)):
            continue
        for position, visit in enumerate(visits[past:], past):
            if visit.action in instance.deadline_actions:
                last_bound = position
            if visit.action in AT_DOOR and instance.task_at(visit).windows:
                closes = instance.task_at(visit).window_at(visit.start)[1]
                if closes + visit.end - visit.start < instance.deadline:
                    yield Due(Kind.WINDOW, vehicle, position, closes)
            elif visit.action is Action.TAKE:
                yield Due(Kind.MEETING, vehicle, position, visit.start + MEETING_GRACE)
        if last_bound is not None:
            yield Due(Kind.DEADLINE, vehicle, last_bound, instance.deadline)
        vehicle_type = instance.vehicle_types[timetable.types[vehicle]]
        longest = vehicle_type.max_duty
        ends = vehicle_type.shift[1], None if longest is None else visits[0].start + longest
        if limits := [end for end in ends if end is not None]:
            yield Due(Kind.SHIFT, vehicle, len(visits) - 1, min(limits))


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A promise that holds on a `share` of the days. The others miss it by a mean `lateness`."""

    kind: Kind
    vehicle: int
    position: int
    share: float
    lateness: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Reliability:
    """Shares of the simulated days.

    Attributes:
        on_time: All limits hold. A late meeting counts only through the limits after it.
        by_kind: All promises of a kind hold. A kind that the plan does not have is missing.
        risks: The promises that fail on some day, the most fragile first.
        worst: By day, the largest lateness that `on_time` counts, in its standard deviations.
    """

    on_time: float
    by_kind: Mapping[Kind, float]
    risks: tuple[Risk, ...]
    worst: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Reliability):
    """A timetable on simulated days.

    Attributes:
        costs: By day, with the duties and drives of that day.
        extra_driving, extra_paid: By vehicle, the mean seconds beyond those of the timetable.
    """

    days: SimulatedDays
    costs: Floats
    extra_driving: tuple[float, ...]
    extra_paid: tuple[float, ...]

    @property
    def expected_cost(self) -> int:
        return round(float(self.costs.mean()))


def simulate(
    instance: Instance, timetable: Timetable, scatter: Sequence[Scatter], seed: int = 0
) -> Outcome:
    """`scatter` is by profile. All timetables get the same days, unless the seed differs.

    The search never uses seed 0, so the figures for that seed are not biased by its choices.
    """
    count = DAYS if instance.items <= _MOST_ITEMS_FOR_ALL_DAYS else DAYS // 2
    network = network_of(instance, timetable.types, timetable.visits, scatter)
    days = simulate_days(network, count, seed)
    limits = time_limits(instance, timetable, days.starts, days.ends)
    costs, extra_driving, extra_paid = np.full(count, float(timetable.cost)), [], []
    for vehicle, visits in enumerate(timetable.visits):
        kind = instance.vehicle_types[timetable.types[vehicle]]
        past = past_visits(instance, timetable.types[vehicle], visits)
        driving = days.driving[vehicle] - sum(visit.driven for visit in visits[past or 1 :])
        duty = np.maximum(days.ends[vehicle][-1] - visits[0].start, kind.min_paid)
        duty -= max(visits[-1].end - visits[0].start, kind.min_paid)
        costs += (kind.driving_rate * driving + kind.duty_rate * duty) / FULL_RATE
        extra_driving.append(float(driving.mean()))
        extra_paid.append(float(duty.mean()))
    return Outcome(
        **vars(reliability_of(list(limits), count)),
        days=days,
        costs=costs,
        extra_driving=tuple(extra_driving),
        extra_paid=tuple(extra_paid),
    )


def with_simulated_figures(instance: Instance, plan: Plan) -> Plan:
    """With a margin, a plan states its share of days on time and its mean cost."""
    if instance.margin is None:
        return plan
    outcome = simulate(instance, make_timetable(instance, plan), instance.margin.scatter)
    has_missed = any(miss.seconds > 0 for miss in missed_limits(instance))
    on_time = 0.0 if has_missed else outcome.on_time
    return replace(plan, on_time=on_time, expected_cost=outcome.expected_cost)


def reliability_of(limits: Sequence[TimeLimit], days: int) -> Reliability:
    lateness = np.array([np.broadcast_to(each.lateness, days) for each in limits]).reshape(-1, days)
    holds, kinds = lateness <= 0, np.array([each.kind for each in limits], dtype=str)
    counted = lateness[kinds != Kind.MEETING]
    spreads = np.maximum(counted.std(axis=1, keepdims=True), _LEAST_SPREAD)
    worst = (counted / spreads).max(axis=0, initial=-days)
    shares = holds.mean(axis=1)
    bad_days = lateness.clip(min=0).sum(axis=1) / np.maximum((~holds).sum(axis=1), 1)
    risks = (
        Risk(kind=kind, vehicle=vehicle, position=position, share=share, lateness=round(by))
        for (kind, vehicle, position, _), share, by in zip(
            limits, shares.tolist(), bad_days.tolist(), strict=True
        )
        if share < 1
    )
    return Reliability(
        on_time=float((worst <= 0).mean()),
        by_kind={
            kind: float(holds[kinds == kind].all(axis=0).mean()) for kind in Kind if kind in kinds
        },
        risks=tuple(sorted(risks, key=lambda risk: risk.share)),
        worst=worst,
    )


def under_drives_alone(
    instance: Instance, timetable: Timetable, scatter: Sequence[Scatter]
) -> Reliability:
    """A simulation of the drives only, for the search on a day whose service times are certain.

    Recorded runs are repeated with exactly these draws, which follow the order of the legs.
    """
    own_errors, quantiles = np.random.default_rng(0), normal_quantiles(_DAYS_OF_DRIVES)

    @cache
    def shared_errors(hour: int | None) -> Floats:
        key = [1] if hour is None else [2, hour % 2**32]
        return np.random.default_rng(key).permutation(quantiles)

    def drive(index: StepIndex, departure: Time) -> Time:
        vehicle, position = index
        visit = timetable.visits[vehicle][position]
        spreads = scatter[instance.vehicle_types[timetable.types[vehicle]].profile]
        own = own_errors.standard_normal(_DAYS_OF_DRIVES)
        errors = spreads.leg_spread(float(visit.driven)) * own
        errors += spreads.day * shared_errors(None)
        errors += spreads.hour * shared_errors((visit.arrival - visit.driven) // HOUR)
        walked = visit.walked * np.exp(spreads.leg_spread(float(visit.walked)) * own)
        return departure + visit.driven * np.exp(errors) + walked

    starts = follow(instance, timetable.types, timetable.visits, drive)
    return reliability_of(list(time_limits(instance, timetable, starts)), _DAYS_OF_DRIVES)


class Miss(NamedTuple):
    """An executed step that was outside its limit. `seconds` is negative if it was early."""

    kind: Kind
    item: int
    seconds: int


def missed_limits(instance: Instance) -> Iterator[Miss]:
    """The limits that executed steps have missed. An item's deadline comes before its window."""
    doors = {
        instance.door_item(step): (step.start, step.start + step_seconds(instance, own.type, step))
        for own in (instance.begun.vehicles if instance.begun else ())
        for step in own.steps
        if step.action in AT_DOOR
    }
    for item, (start, end) in doors.items():
        if (most := instance.jobs[item].max_ride) is not None:
            over = start - doors[instance.jobs.pickup_of[item]][1] - most
            if over > 0:
                yield Miss(Kind.RIDE, item, over)
        if end > instance.deadline:
            yield Miss(Kind.DEADLINE, item, end - instance.deadline)
        opens, closes = instance.task(item).window_at(start)
        # A row without a window of its own has the whole day as one.
        if closes < start and closes < instance.deadline:
            yield Miss(Kind.WINDOW, item, start - closes)
        elif start < opens and opens > 0:
            yield Miss(Kind.WINDOW, item, start - opens)
