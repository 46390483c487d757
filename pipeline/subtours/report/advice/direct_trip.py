"""What a vehicle would need to serve just one item. It explains a refusal, and proves nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from subtours.model.instance import Instance, VehicleType


@dataclass(frozen=True, kw_only=True)
class DirectTrip:
    """In seconds. Time windows and breaks have no part in it.

    Attributes:
        start: When its first step can begin, given its shift and the drive from its base.
        ready: When the item can be loaded.
        work: From the first step to the end of the last one to which the deadline applies.
        duty, metres: With the drives from its base and to its end. Metres are 0 where not known.
    """

    start: int
    work: int
    duty: int
    ready: int = 0
    metres: int = 0

    @classmethod
    def of(cls, instance: Instance, kind: VehicleType, item: int) -> "DirectTrip":
        """From door to door, or by way of the depot that makes it shortest."""
        doors = [instance.task(end).place for end in instance.jobs.ends(item)]
        if len(doors) == 1:
            step = -1 if instance.jobs[item].pickup else 1
            ways = [[depot, *doors][::step] for depot in instance.depots_of(item)]
        else:
            ways = [doors]
        trips = [cls._between(instance, kind, item, *way) for way in ways]
        trips += filter(None, (cls._on_foot(instance, kind, item, *way) for way in ways))
        return min(trips, key=lambda trip: trip.duty)

    @property
    def done(self) -> int:
        return max(self.start, self.ready) + self.work

    @classmethod
    def _between(
        cls, instance: Instance, kind: VehicleType, item: int, first: int, last: int
    ) -> "DirectTrip":
        drive, ends = partial(mean_drive, instance, kind.profile), instance.jobs.ends(item)
        home = first if kind.base is None else kind.base
        end = kind.end if kind.end is not None else home if kind.returns else last
        doors = sum(instance.task(each).shortest_service_time + kind.parking_time for each in ends)
        work = instance.loading_time * (len(ends) == 1) + drive(first, last) + doors
        opens = kind.shift[0]
        return cls(
            start=0 if opens is None else max(0, opens + drive(home, first)),
            work=doors if item in instance.inbound else work,
            duty=drive(home, first) + work + drive(last, end),
            ready=instance.jobs.ready(ends),
            metres=instance.travel[kind.profile].metres((home, first, last, end)),
        )

    @classmethod
    def _on_foot(
        cls, instance: Instance, kind: VehicleType, item: int, first: int, last: int
    ) -> "DirectTrip | None":
        """The vehicle stays at the first place, if its driver may walk to the last and back."""
        walking, ends = kind.walking, instance.jobs.ends(item)
        if not walking or instance.jobs[ends[-1]].pickup:
            return None
        walk = partial(mean_drive, instance, walking.profile)
        there, back = walking.start_time(first) + walk(first, last), walk(last, first)
        limits = (walking.max_loop, walking.max_time)
        carried = (*walking.capacities, *[None] * instance.jobs.units)[: instance.jobs.units]
        if not (holds(limits, [there + back] * 2) and holds(carried, instance.jobs.load(ends))):
            return None
        parked = cls._between(instance, kind, item, first, first)
        longer = there - kind.parking_time
        return replace(parked, work=parked.work + longer, duty=parked.duty + longer + back)


def mean_drive(instance: Instance, profile: int, origin: int, target: int) -> int:
    """In the mean traffic of the day."""
    travel = instance.travel[profile]
    factor = travel.factors.mean_factor(0, instance.deadline)
    return math.ceil(factor * travel.seconds(origin, target))


def holds(room: Iterable[int | None], load: Iterable[int]) -> bool:
    return all(most is None or figure <= most for most, figure in zip(room, load, strict=True))


def types_at_door(instance: Instance, item: int) -> dict[int, VehicleType]:
    """By index: the types in the fleet that can carry the item's goods and may serve its door."""
    load = instance.jobs.load([instance.jobs.goods(item)])
    return {
        index: kind
        for index, kind in enumerate(instance.vehicle_types)
        if kind.count != 0
        and instance.task(item).allows(index)
        and holds(instance.capacities(kind), load)
    }


def suitable_types(instance: Instance, item: int) -> dict[int, VehicleType]:
    """Those that can serve the item without another vehicle, so at both ends of a shipment."""
    first, *others = (types_at_door(instance, end) for end in instance.jobs.ends(item))
    return {index: kind for index, kind in first.items() if all(index in each for each in others)}
