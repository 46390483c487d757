"""What could make room or time for a stop: the limits that bind on a plan and on its fleet."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np

from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Visit
from subtours.model.timetable import vehicle_places
from subtours.report.advice.direct_trip import DirectTrip, holds, suitable_types


class Remedy(StrEnum):
    """In the order in which they are offered."""

    PRELOAD = "set preloaded = true under [fleet], so that one vehicle need not hold everything"
    RELOAD = "allow more trips with reloads = true under [[vehicle_types]]"
    WINDOW = "widen its time window"
    PICKUP_WINDOW = "widen its pick-up window"
    DELIVERY_WINDOW = "widen its delivery window"
    RIDE = "allow a longer time on board, in its row or with max_ride under [times]"
    READY = "have its parcels ready sooner"
    DEADLINE = "set a later deadline"
    START = "start the day earlier"
    EARLY_SHIFT = "start a shift earlier"
    SHIFT = "lengthen a shift"
    DUTY = "raise max_duty, the longest duty"
    BREAK = "relax the break rule"
    STOPS = "raise max_stops"
    DISTANCE = "raise max_km"
    PRIORITY = "raise its priority"
    TRANSFER = "add a drop point that both types can reach"
    VEHICLE = "add a vehicle"
    SEARCH = "search for longer"


class LegsWithoutBreaks:
    """When a vehicle could leave each of its visits, and must be at the next, if it took no break.

    Drives take their mean time. Its walks and transfers keep their planned times.
    """

    def __init__(self, instance: Instance, index: int, visits: Sequence[Visit]) -> None:
        self._instance, self._type, kind = instance, index, instance.vehicle_types[index]
        self._travel = travel = instance.travel[kind.profile]
        self._factor = travel.factors.mean_factor(0, instance.deadline)
        visits = [visit for visit in visits if visit.action is not Action.BREAK]
        self._places = [visit.place for visit in visits]
        drives = [
            after.driven + after.walked
            if after.walked
            else self._factor * travel.seconds(before.place, after.place)
            for before, after in pairwise(visits)
        ]
        windows = [self._window(kind, visit) for visit in visits]
        leaves, due, clock = [], [], -math.inf
        for visit, (opens, _), drive in zip(visits, windows, [0, *drives], strict=True):
            clock = max(clock + drive, opens) + visit.end - visit.start
            leaves.append(clock)
        clock = math.inf
        for visit, (_, closes), drive in reversed(
            [*zip(visits, windows, [*drives, 0], strict=True)]
        ):
            clock = min(clock - drive - (visit.end - visit.start), closes)
            due.append(clock)
        self._leaves, self._due = np.array(leaves), np.array([*due[-2::-1], math.inf])
        # A stop comes after the vehicle has loaded or, in a collection, before it unloads.
        first = int(visits[0].action is Action.LEAVE and not instance.collect)
        self._legs = slice(
            first, len(visits) - (visits[-1].action is Action.RETURN) - instance.collect
        )

    def has_time_for(self, item: int, extra_seconds: int = 0) -> bool:
        task, matrix = self._instance.task(item), self._travel.durations
        service = self._instance.service_time(item, self._type)
        arrivals = self._leaves + self._factor * matrix[self._places, task.place]
        onward = self._factor * np.append(matrix[task.place, self._places[1:]], 0)
        latest = np.minimum(self._due - onward, self._instance.deadline) - service - extra_seconds
        return any(
            (np.maximum(arrivals, opens) <= np.minimum(latest, closes))[self._legs].any()
            for opens, closes in task.open_times
        )

    def _window(self, kind: VehicleType, visit: Visit) -> tuple[float, float]:
        instance, opens, closes = self._instance, -math.inf, math.inf
        if visit.action in AT_DOOR:
            opens, closes = instance.task_at(visit).window_at(visit.start)
        elif visit.action is Action.LOAD:
            opens = instance.jobs.ready(visit.items)
        elif visit.action is Action.LEAVE:
            opens = opens if kind.shift[0] is None else kind.shift[0]
        elif visit.action is Action.RETURN:
            closes = closes if kind.shift[1] is None else kind.shift[1]
        elif visit.action is not Action.UNLOAD:
            opens = closes = visit.start
        if visit.action in instance.deadline_actions:
            closes = min(closes, instance.deadline - (visit.end - visit.start))
        return opens, closes


@dataclass(frozen=True)
class Slack:
    """What a vehicle in the plan has to spare.

    Attributes:
        rooms: On each trip by unit, or `None` where it may reload once more.
        stops, metres: `None` where it has no such limit.
        seconds: For each limit on its time, by the remedy that relaxes it.
        duty: When it sets off, and when it is done.
        legs: Only for a vehicle with a break rule.
    """

    type: int
    rooms: list[list[int | None]] | None
    seconds: dict[Remedy, int]
    stops: int | None
    metres: int | None
    duty: tuple[int, int]
    legs: LegsWithoutBreaks | None

    @classmethod
    def of(cls, instance: Instance, index: int, visits: Sequence[Visit]) -> "Slack":
        kind = instance.vehicle_types[index]
        loads = [
            instance.jobs.load(visit.items)
            for visit in visits
            if set(visit.items) - instance.collected
            and (visit.action in COMES_ABOARD) != instance.collect
        ]
        capacities = instance.capacities(kind)
        rooms = [list(map(_less, capacities, load)) for load in loads]
        stops = sum(visit.action in AT_DOOR for visit in visits)
        metres = instance.travel[kind.profile].metres(vehicle_places(visits))
        free = {Action.RETURN} if instance.collect else {Action.RETURN, Action.UNLOAD}
        done = max((visit.end for visit in visits if visit.action not in free), default=0)
        seconds = {Remedy.DEADLINE: instance.deadline - done}
        if kind.shift[1] is not None:
            seconds[Remedy.SHIFT] = kind.shift[1] - visits[-1].end
        if kind.max_duty is not None:
            seconds[Remedy.DUTY] = kind.max_duty - (visits[-1].end - visits[0].start)
        if kind.break_rule and kind.break_rule.window:
            # Outside the window, no further break can lengthen the duty.
            breaks = [visit for visit in visits if visit.action is Action.BREAK]
            starts = [visits[0].start, *(visit.end for visit in breaks)]
            ends = [*(visit.start for visit in breaks), visits[-1].end]
            seconds[Remedy.BREAK] = kind.break_rule.after - max(map(operator.sub, ends, starts))
        return cls(
            type=index,
            rooms=rooms if len(loads) > kind.reloads else None,
            seconds=seconds,
            stops=_less(kind.max_stops, stops),
            metres=_less(kind.max_distance, metres),
            duty=(visits[0].start, visits[-1].end),
            legs=LegsWithoutBreaks(instance, index, visits) if kind.break_rule else None,
        )

    def is_too_full_for(self, instance: Instance, item: int) -> bool:
        """A pick-up can always wait for a trip of its own."""
        if self.rooms is None or item in instance.collected:
            return False
        return not any(holds(room, instance.jobs.load([item])) for room in self.rooms)

    def limits_on(self, instance: Instance, item: int) -> set[Remedy]:
        """Those that leave less to spare than the item takes, with any wait for its window."""
        trip = DirectTrip.of(instance, instance.vehicle_types[self.type], item)
        departure, end = self.duty
        windows = instance.task(item).open_times
        later = min(max(0, opens - end) for opens, _ in windows)
        outside = min(max(0, opens - end, departure - closes) for opens, closes in windows)
        waits = {Remedy.SHIFT: later, Remedy.DUTY: outside}
        limits = {
            limit
            for limit, spare in self.seconds.items()
            if spare < trip.duty + waits.get(limit, 0)
        }
        if self._is_kept_out_by_breaks(instance, item, end - departure + trip.duty + outside):
            limits.add(Remedy.BREAK)
        if self.metres is not None and self.metres < trip.metres:
            limits.add(Remedy.DISTANCE)
        return limits

    def _is_kept_out_by_breaks(self, instance: Instance, item: int, duty: int) -> bool:
        """Whether the item would fit but for the breaks that so long a `duty` needs."""
        rule = instance.vehicle_types[self.type].break_rule
        legs, ends = self.legs, instance.jobs.ends(item)
        if not (rule and legs and duty > rule.after and all(map(legs.has_time_for, ends))):
            return False
        resting = rule.duration * (duty // max(1, rule.after))
        return rule.window is not None or not all(legs.has_time_for(end, resting) for end in ends)


def _less(limit: int | None, used: int) -> int | None:
    return None if limit is None else limit - used


def outside_window(instance: Instance, item: int, earlier: Remedy) -> Remedy:
    """A window either opens too late for the deadline, or closes before anyone can be there."""
    opens = instance.task(item).open_times[0][0]
    work = instance.task(item).shortest_service_time
    if instance.collect:
        kinds = suitable_types(instance, item).values()
        work = min((DirectTrip.of(instance, kind, item).work for kind in kinds), default=work)
    return Remedy.DEADLINE if opens + work > instance.deadline else earlier


def limit_alone(instance: Instance, kind: VehicleType, item: int) -> Remedy:
    if kind.max_duty is not None and DirectTrip.of(instance, kind, item).duty > kind.max_duty:
        return Remedy.DUTY
    if kind.shift != (None, None):
        return Remedy.SHIFT
    return Remedy.BREAK if kind.break_rule else Remedy.DUTY


def limits_passed_alone(instance: Instance, kind: VehicleType, item: int) -> set[Remedy]:
    """What keeps an idle vehicle from serving the item by itself."""
    trip, (opens, closes) = DirectTrip.of(instance, kind, item), kind.shift
    if trip.done > instance.deadline:
        return {Remedy.EARLY_SHIFT if trip.start else Remedy.DEADLINE}
    longest = {
        Remedy.SHIFT: None if closes is None else closes - (opens or 0),
        Remedy.DUTY: kind.max_duty,
        Remedy.BREAK: kind.break_rule.after if kind.break_rule else None,
    }
    limits = {limit for limit, most in longest.items() if most is not None and trip.duty > most}
    is_too_far = kind.max_distance is not None and trip.metres > kind.max_distance
    return limits | ({Remedy.DISTANCE} if is_too_far else set())


def needs_a_start_now(instance: Instance, item: int) -> bool:
    """In a re-plan: a driver who is not out yet is in time for it only by setting off sooner."""
    if (begun := instance.begun) is None:
        return False
    task = instance.task(item)

    def is_in_time(kind: VehicleType) -> bool:
        latest = task.open_times[-1][1] + task.shortest_service_time + kind.parking_time
        return DirectTrip.of(instance, kind, item).done <= min(latest, instance.deadline)

    return any(
        not is_in_time(kind) and is_in_time(replace(kind, shift=(begun.now, None)))
        for index, kind in suitable_types(instance, item).items()
        if not begun.of_type(index) and (kind.shift[0] or 0) > begun.now
    )


def limits_of_its_own(instance: Instance, item: int) -> set[Remedy]:
    """The item's own conditions that make it harder to fit into a route."""
    ends = instance.jobs.ends(item)
    windows = [Remedy.PICKUP_WINDOW, Remedy.DELIVERY_WINDOW] if ends[1:] else [Remedy.WINDOW]
    limits = {each for each, end in zip(windows, ends, strict=True) if _has_window(instance, end)}
    limits |= {Remedy.READY} if instance.jobs.ready(ends) else set()
    steps = (
        (step for own in instance.begun.vehicles for step in own.steps) if instance.begun else ()
    )
    if any(item in step.items for step in steps):
        limits -= {Remedy.PICKUP_WINDOW, Remedy.READY}
    return limits | (set() if instance.jobs[item].max_ride is None else {Remedy.RIDE})


def _has_window(instance: Instance, item: int) -> bool:
    if not instance.task(item).windows:
        return False
    opens, closes = instance.task(item).open_times[0]
    return bool(opens > 0 or closes < instance.deadline)


def advice(remedies: Iterable[Remedy]) -> str:
    *others, last = sorted(remedies, key=list(Remedy).index)
    sentence = ", ".join([*others, f"or {last}"]) if others else last
    return f"{sentence[0].upper()}{sentence[1:]}."
