"""What a vehicle would need to serve just one item. It explains a refusal, and proves nothing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from subtours.model.instance import Instance, VehicleType


@dataclass(frozen=True, kw_only=True)
class LoneTrip:
    """In seconds. Time windows and breaks have no part in it.

    Attributes:
        start: When its first step can begin, given its shift and the drive from its base.
        ready: When the item can be loaded.
        work: From the first step until the deadline no longer binds.
        duty, metres: With the drives from its base and to its end. Metres are 0 where not known.
    """

    start: int
    work: int
    duty: int
    ready: int = 0
    metres: int = 0

    @classmethod
    def of(cls, instance: Instance, kind: VehicleType, item: int) -> "LoneTrip":
        """By way of the depot that makes it shortest."""
        trips = (cls._through(instance, kind, item, depot) for depot in instance.depots_of(item))
        return min(trips, key=lambda trip: trip.duty)

    @property
    def done(self) -> int:
        return max(self.start, self.ready) + self.work

    @classmethod
    def _through(cls, instance: Instance, kind: VehicleType, item: int, depot: int) -> "LoneTrip":
        factor = instance.congestion_of(kind.profile).mean_factor(0, instance.deadline)

        def drive(origin: int, target: int) -> int:
            return math.ceil(factor * int(instance.travel_times[kind.profile][origin, target]))

        is_inbound = item in instance.inbound
        first, last = (item, depot) if instance.collect or is_inbound else (depot, item)
        home = first if kind.base is None else kind.base
        end = kind.end if kind.end is not None else home if kind.returns else last
        door = instance.delivery_times.item(item) + kind.parking_time
        work = instance.loading_time + drive(first, last) + door
        opens = kind.shift[0]
        return cls(
            start=0 if opens is None else max(0, opens + drive(home, first)),
            work=door if is_inbound else work,
            duty=drive(home, first) + work + drive(last, end),
            ready=instance.ready_time([item]),
            metres=instance.metres_along(kind.profile, (home, first, last, end)),
        )


def load_of_items(instance: Instance, items: Sequence[int]) -> tuple[int, ...]:
    """By unit."""
    return tuple(sum(map(loads.item, items)) for loads in instance.all_loads)


def holds(room: Iterable[int | None], load: Iterable[int]) -> bool:
    return all(most is None or figure <= most for most, figure in zip(room, load, strict=True))


def suitable_types(instance: Instance, item: int) -> dict[int, VehicleType]:
    """By index: the types in the fleet that can carry the item and may serve its door."""
    load = load_of_items(instance, [item])
    return {
        index: kind
        for index, kind in enumerate(instance.vehicle_types)
        if kind.count != 0
        and instance.may_serve(index, item)
        and holds(instance.capacities(kind), load)
    }
