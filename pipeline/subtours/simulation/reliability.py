"""How often a plan holds, over many days with errors like those of real trips."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.custody import StepIndex
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action
from subtours.model.scatter import Scatter
from subtours.model.timetable import Timetable, step_seconds
from subtours.simulation.follow import Drive, Time, follow, only_goes_home, past_visits
from subtours.units import HOUR

DAYS = 500

# In seconds. A time that hardly varies still needs this much to spare for each step of the margin.
_LEAST_SPREAD = 30


# A meeting holds if it starts no more than this after its stated time.
MEETING_GRACE = 300


class Kind(StrEnum):
    """`SHIFT` also covers the limit on the length of a duty."""

    DEADLINE = "deadline"
    WINDOW = "window"
    SHIFT = "shift"
    MEETING = "meeting"


class TimeLimit(NamedTuple):
    """A time limit on one visit. `lateness` is negative where there is time to spare."""

    kind: Kind
    vehicle: int
    position: int
    lateness: Time


def time_limits(
    instance: Instance, timetable: Timetable, starts: Sequence[Sequence[Time]]
) -> Iterator[TimeLimit]:
    for vehicle, (visits, its_starts) in enumerate(zip(timetable.visits, starts, strict=True)):
        bound, past = None, past_visits(instance, timetable.types[vehicle], visits)
        if only_goes_home(visits, past) or (instance.begun and instance.begun.is_broken(vehicle)):
            continue
        for position, visit in enumerate(visits[past:], past):
            duration = visit.end - visit.start
            if visit.action in instance.deadline_actions:
                bound = position, its_starts[position] + duration - instance.deadline
            if visit.action in AT_DOOR and instance.task(visit.items[0]).windows:
                closes = instance.task(visit.items[0]).window_at(visit.start)[1]
                if closes + duration < instance.deadline:
                    yield TimeLimit(Kind.WINDOW, vehicle, position, its_starts[position] - closes)
            elif visit.action is Action.TAKE:
                due = visit.start + MEETING_GRACE
                yield TimeLimit(Kind.MEETING, vehicle, position, its_starts[position] - due)
        if bound:
            yield TimeLimit(Kind.DEADLINE, vehicle, *bound)
        vehicle_type, last = instance.vehicle_types[timetable.types[vehicle]], visits[-1]
        longest = vehicle_type.max_duty
        ends = vehicle_type.shift[1], None if longest is None else visits[0].start + longest
        if limits := [end for end in ends if end is not None]:
            done = its_starts[-1] + last.end - last.start
            yield TimeLimit(Kind.SHIFT, vehicle, len(visits) - 1, done - min(limits))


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
        on_time: The deadline, all windows and all shifts hold. A late meeting counts through these.
        by_kind: All promises of a kind hold. A kind that the plan does not have is missing.
        risks: The promises that fail on some day, the most fragile first.
        worst: By day, the largest lateness that `on_time` counts, in its standard deviations.
    """

    on_time: float
    by_kind: Mapping[Kind, float]
    risks: tuple[Risk, ...]
    worst: NDArray[np.float64]


def simulate(instance: Instance, timetable: Timetable, scatter: Sequence[Scatter]) -> Reliability:
    """`scatter` is by profile. The same timetable always gets the same days."""
    starts = follow(
        instance, timetable.types, timetable.visits, _scattered(instance, timetable, scatter)
    )
    return reliability_of(list(time_limits(instance, timetable, starts)), DAYS)


def reliability_of(made: Sequence[TimeLimit], days: int) -> Reliability:
    lateness = np.array([np.broadcast_to(each.lateness, days) for each in made]).reshape(-1, days)
    holds, kinds = lateness <= 0, np.array([each.kind for each in made], dtype=str)
    counted = lateness[kinds != Kind.MEETING]
    spreads = np.maximum(counted.std(axis=1, keepdims=True), _LEAST_SPREAD)
    worst = (counted / spreads).max(axis=0, initial=-days)
    shares = holds.mean(axis=1)
    bad_days = lateness.clip(min=0).sum(axis=1) / np.maximum((~holds).sum(axis=1), 1)
    risks = (
        Risk(kind=kind, vehicle=vehicle, position=position, share=share, lateness=round(by))
        for (kind, vehicle, position, _), share, by in zip(
            made, shares.tolist(), bad_days.tolist(), strict=True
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


def _scattered(instance: Instance, timetable: Timetable, scatter: Sequence[Scatter]) -> Drive:
    own_errors = np.random.default_rng(0)
    quantiles = np.array([NormalDist().inv_cdf((day + 0.5) / DAYS) for day in range(DAYS)])

    @cache
    def shared_errors(hour: int | None) -> NDArray[np.float64]:
        """Of an hour, or of the whole day. They do not depend on the order of the legs."""
        key = [1] if hour is None else [2, hour % 2**32]
        # Even quantiles in a random order give steadier shares than random draws would.
        return np.random.default_rng(key).permutation(quantiles)

    def drive(index: StepIndex, departure: Time) -> Time:
        vehicle, position = index
        visit = timetable.visits[vehicle][position]
        spreads = scatter[instance.vehicle_types[timetable.types[vehicle]].profile]
        errors = spreads.leg_spread(float(visit.driven)) * own_errors.standard_normal(DAYS)
        errors += spreads.day * shared_errors(None)
        errors += spreads.hour * shared_errors((visit.arrival - visit.driven) // HOUR)
        return departure + visit.driven * np.exp(errors)

    return drive


class Miss(NamedTuple):
    """An executed step that was outside its limit. `seconds` is negative if it was early."""

    kind: Kind
    item: int
    seconds: int


def missed_limits(instance: Instance) -> Iterator[Miss]:
    """No simulated day can make up for these. A missed window comes after a missed deadline."""
    for vehicle in instance.begun.vehicles if instance.begun else ():
        for step in (step for step in vehicle.steps if step.action in AT_DOOR):
            item, ends = step.items[0], step.start + step_seconds(instance, vehicle.type, step)
            if ends > instance.deadline:
                yield Miss(Kind.DEADLINE, item, ends - instance.deadline)
            opens, closes = instance.task(item).window_at(step.start)
            # A row without a window of its own has the whole day as one.
            if closes < step.start and closes < instance.deadline:
                yield Miss(Kind.WINDOW, item, step.start - closes)
            elif step.start < opens and opens > 0:
                yield Miss(Kind.WINDOW, item, step.start - opens)
