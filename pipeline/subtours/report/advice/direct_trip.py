"""What a vehicle would need to serve just one item. It explains a refusal, and proves nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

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
        """By way of the depot that makes it shortest."""
        trips = (cls._through(instance, kind, item, depot) for depot in instance.depots_of(item))
        return min(trips, key=lambda trip: trip.duty)

    @property
    def done(self) -> int:
        return max(self.start, self.ready) + self.work

    @classmethod
    def _through(cls, instance: Instance, kind: VehicleType, item: int, depot: int) -> "DirectTrip":
        factor = instance.travel[kind.profile].factors.mean_factor(0, instance.deadline)

        def drive(origin: int, target: int) -> int:
            return math.ceil(factor * instance.travel[kind.profile].seconds(origin, target))

        job, is_inbound = instance.jobs[item], item in instance.inbound
        first, last = (job.task.place, depot) if job.pickup else (depot, job.task.place)
        home = first if kind.base is None else kind.base
        end = kind.end if kind.end is not None else home if kind.returns else last
        door = job.task.shortest_service_time + kind.parking_time
        work = instance.loading_time + drive(first, last) + door
        opens = kind.shift[0]
        return cls(
            start=0 if opens is None else max(0, opens + drive(home, first)),
            work=door if is_inbound else work,
            duty=drive(home, first) + work + drive(last, end),
            ready=job.ready,
            metres=instance.travel[kind.profile].metres((home, first, last, end)),
        )


def holds(room: Iterable[int | None], load: Iterable[int]) -> bool:
    return all(most is None or figure <= most for most, figure in zip(room, load, strict=True))


def suitable_types(instance: Instance, item: int) -> dict[int, VehicleType]:
    """By index: the types in the fleet that can carry the item and may serve its door."""
    load = instance.jobs.load([item])
    return {
        index: kind
        for index, kind in enumerate(instance.vehicle_types)
        if kind.count != 0
        and instance.task(item).allows(index)
        and holds(instance.capacities(kind), load)
    }
