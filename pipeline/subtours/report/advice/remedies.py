"""What could make room or time for a stop: the limits that bind on a plan and on its fleet."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Visit
from subtours.report.advice.lone_trip import LoneTrip, holds, suitable_types


class Remedy(StrEnum):
    """In the order in which they are offered."""

    PRELOAD = "set preloaded = true under [fleet], so that one vehicle need not hold everything"
    RELOAD = "allow more trips with reloads = true under [[vehicle_types]]"
    WINDOW = "widen its time window"
    READY = "have its parcels ready sooner"
    DEADLINE = "set a later deadline"
    START = "start the day earlier"
    EARLY_SHIFT = "start a shift earlier"
    SHIFT = "lengthen a shift"
    DUTY = "raise max_duty, the longest duty"
    BREAK = "ease the break rule"
    STOPS = "raise max_stops"
    DISTANCE = "raise max_km"
    PRIORITY = "raise its priority"
    VEHICLE = "add a vehicle"
    SEARCH = "search for longer"


@dataclass(frozen=True)
class Slack:
    """What a vehicle in the plan has to spare.

    Attributes:
        rooms: On each trip by unit, or `None` where it may reload once more.
        stops, metres: `None` where it has no such limit.
        seconds: For each limit on its time, named by what lifts it.
    """

    type: int
    rooms: list[list[int | None]] | None
    seconds: dict[Remedy, int]
    stops: int | None
    metres: int | None

    @classmethod
    def of(cls, instance: Instance, index: int, visits: Sequence[Visit]) -> "Slack":
        kind = instance.vehicle_types[index]
        loads = [
            instance.jobs.load(visit.items)
            for visit in visits
            if set(visit.items) - instance.inbound
            and (visit.action in COMES_ABOARD) != instance.collect
        ]
        capacities = instance.capacities(kind)
        rooms = [list(map(_less, capacities, load)) for load in loads]
        stops = sum(visit.action in AT_DOOR for visit in visits)
        metres = instance.travel[kind.profile].metres(visit.place for visit in visits)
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
        )

    def is_too_full_for(self, instance: Instance, item: int) -> bool:
        """A pick-up can always wait for a trip of its own."""
        if self.rooms is None or item in instance.inbound:
            return False
        return not any(holds(room, instance.jobs.load([item])) for room in self.rooms)

    def limits_on(self, trip: LoneTrip) -> set[Remedy]:
        """Those that leave less to spare than this trip takes."""
        limits = {limit for limit, spare in self.seconds.items() if spare < trip.duty}
        if self.metres is not None and self.metres < trip.metres:
            limits.add(Remedy.DISTANCE)
        return limits


def _less(limit: int | None, used: int) -> int | None:
    return None if limit is None else limit - used


def outside_window(instance: Instance, item: int, earlier: Remedy) -> Remedy:
    """A window either opens too late for the deadline, or closes before anyone can be there."""
    opens = instance.task(item).open_times[0][0]
    work = instance.task(item).shortest_service_time
    if instance.collect:
        kinds = suitable_types(instance, item).values()
        work = min((LoneTrip.of(instance, kind, item).work for kind in kinds), default=work)
    return Remedy.DEADLINE if opens + work > instance.deadline else earlier


def limit_alone(instance: Instance, kind: VehicleType, item: int) -> Remedy:
    if kind.max_duty is not None and LoneTrip.of(instance, kind, item).duty > kind.max_duty:
        return Remedy.DUTY
    if kind.shift != (None, None):
        return Remedy.SHIFT
    return Remedy.BREAK if kind.break_rule else Remedy.DUTY


def limits_passed_alone(instance: Instance, kind: VehicleType, item: int) -> set[Remedy]:
    """What keeps an idle vehicle from fetching the item from the depot by itself."""
    trip, (opens, closes) = LoneTrip.of(instance, kind, item), kind.shift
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


def has_window(instance: Instance, item: int) -> bool:
    if not instance.task(item).windows:
        return False
    opens, closes = instance.task(item).open_times[0]
    return bool(opens > 0 or closes < instance.deadline)


def advice(remedies: Iterable[Remedy]) -> str:
    *others, last = sorted(remedies, key=list(Remedy).index)
    sentence = ", ".join([*others, f"or {last}"]) if others else last
    return f"{sentence[0].upper()}{sentence[1:]}."
