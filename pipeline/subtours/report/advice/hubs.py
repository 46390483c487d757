"""Which drop points could have helped a row that is left out, but for their hours or capacity."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from subtours.model.instance import Hub, Instance, VehicleType
from subtours.model.plan import Action
from subtours.model.timetable import Timetable
from subtours.report.advice.direct_trip import holds, mean_drive, types_at_door

_MOST_NAMED = 3
_CLOSED = "is closed when these parcels could be there"
_TOO_SMALL = "is too small for these parcels"
_FULL = "is at times too full for these parcels"


@dataclass(frozen=True)
class HubLimits:
    """`names` are those of the drop points, by place."""

    instance: Instance
    timetable: Timetable
    names: Mapping[int, str]

    def text(self, item: int) -> str:
        """It is "" if no drop point on the item's way has a rule that keeps it out."""
        hubs = self.instance.hubs
        limits = [(hub.place, limit) for hub in hubs if (limit := self._limit(hub, item))]
        if not (limits := limits[:_MOST_NAMED]):
            return ""
        facts = "; ".join(f"{self.names[place]} {limit}" for place, limit in limits)
        keys = sorted({"hours" if limit == _CLOSED else "capacity" for _, limit in limits})
        return f"{facts}. It might help to change {' and '.join(keys)} under [[drop_points]]."

    def _limit(self, hub: Hub, item: int) -> str:
        if not (times := self._times_there(hub, item)):
            return ""
        if max(times[0], hub.hours[0]) > min(times[1], hub.hours[1]):
            return _CLOSED
        jobs = self.instance.jobs
        room, load = (*hub.capacities, *[None] * jobs.units)[: jobs.units], jobs.load([item])
        if not holds(room, load):
            return _TOO_SMALL
        return "" if holds(room, map(operator.add, load, self._peaks[hub.place])) else _FULL

    def _times_there(self, hub: Hub, item: int) -> tuple[int, int] | None:
        """From the goods' earliest arrival to their latest departure, if they can pass through."""
        instance, ends = self.instance, self.instance.jobs.ends(item)
        load = instance.jobs.load([item])
        fleet = [
            kind
            for kind in instance.vehicle_types
            if kind.count != 0 and holds(instance.capacities(kind), load)
        ]
        is_return = item in instance.inbound
        can_change = instance.max_handovers != 0 and [kind.count for kind in fleet] != [1]
        if not (can_change or (is_return and hub.keeps_returns)):
            return None

        def drive(kinds: Iterable[VehicleType], origin: int, target: int) -> int:
            seconds = (mean_drive(instance, kind.profile, origin, target) for kind in kinds)
            return min(seconds, default=instance.deadline + 1)

        first, last = instance.task(ends[0]), instance.task(item)
        if is_return or len(ends) > 1:
            arrival = max(0, first.open_times[0][0]) + first.shortest_service_time
            arrival += drive(types_at_door(instance, ends[0]).values(), first.place, hub.place)
        else:
            arrival = instance.jobs.ready(ends) + instance.loading_time
            arrival += min(drive(fleet, depot, hub.place) for depot in instance.depots_of(item))
        departure = instance.deadline
        if not is_return:
            departure = min(departure - last.shortest_service_time, last.open_times[-1][1])
            departure -= drive(types_at_door(instance, item).values(), hub.place, last.place)
        return (arrival, departure) if arrival <= departure else None

    @cached_property
    def _peaks(self) -> dict[int, list[int]]:
        """By place and unit of load, the most that a hub holds at one time."""
        jobs = self.instance.jobs
        held = {hub.place: [0] * jobs.units for hub in self.instance.hubs}
        peaks = dict(held)
        changes = sorted(
            (visit.end, -1, visit.place, visit.items)
            if visit.action is Action.FETCH
            else (visit.start, 1, visit.place, visit.items)
            for visits in self.timetable.visits
            for visit in visits
            if visit.place in held and visit.action in (Action.DROP, Action.FETCH, Action.UNLOAD)
        )
        for _, sign, place, items in changes:
            held[place] = [a + sign * b for a, b in zip(held[place], jobs.load(items), strict=True)]
            peaks[place] = list(map(max, peaks[place], held[place]))
        return peaks
