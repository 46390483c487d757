"""Converts an instance's timetable into the schedules and facts that the simulation needs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from subtours.model.custody import StepIndex
from subtours.model.instance import Instance
from subtours.model.occupancy import room_waits
from subtours.model.plan import AT_DOOR, Action, Visit, Visits
from subtours.model.scatter import Scatter
from subtours.model.timetable import Whereabouts, hub_of, travel_along
from subtours.simulation.network import NO_SCATTER, Facts, Network, Schedule, Time, Times

# For a visit and the time of setting off towards it: the arrival.
Drive = Callable[[StepIndex, Time], Time]


def follow(
    instance: Instance, types: Sequence[int], visits: Visits, drive: Drive
) -> list[list[Time]]:
    """The start of each visit, if travel takes the times of `drive` and all else is as planned."""
    times = network_of(instance, types, visits).follow(_Drives(drive, visits))
    return [
        [times[vehicle, position].start for position in range(len(own))]
        for vehicle, own in enumerate(visits)
    ]


def as_planned(instance: Instance, types: Sequence[int], visits: Visits) -> Drive:
    """Each drive and walk takes the instance's time for the hour in which it really begins."""

    def drive(index: StepIndex, departure: int) -> int:
        before, visit = visits[index[0]][index[1] - 1 : index[1] + 1]
        parked = before.place if before.parked is None else before.parked
        moves = Whereabouts(before.place, parked, before.loop).moves(
            instance.vehicle_types[types[index[0]]], visit.place, visit.loop, visit.parked
        )
        return int(departure) + sum(travel_along(instance, moves, int(departure)))

    return drive


@dataclass(frozen=True)
class _Drives:
    arrival: Drive
    visits: Visits

    def end(self, index: StepIndex, start: Time) -> Time:
        visit = self.visits[index[0]][index[1]]
        return start + (visit.end - visit.start)

    def ending_after(self, index: StepIndex, times: Times, now: int) -> Times:
        return times


def network_of(
    instance: Instance, types: Sequence[int], visits: Visits, scatter: Sequence[Scatter] = ()
) -> Network:
    """`scatter` is by profile. Executed visits keep their times."""
    schedules, ends, arrivals = {}, dict[StepIndex, int](), {}
    scatter = scatter or [NO_SCATTER] * len(instance.travel)
    drivers, holds = _driver_names(instance, types, visits), _held_pickups(instance, visits)
    waits = []
    for fetch, drop in room_waits(instance, visits):
        if visits[fetch[0]][fetch[1]].start < (start := visits[drop[0]][drop[1]].start):
            waits.append((fetch, drop))
        else:
            # Steps that take no time could wait for each other in a circle.
            holds[drop[0]][drop[1]] = start
    for vehicle, (type_index, own) in enumerate(zip(types, visits, strict=True)):
        kind, past = instance.vehicle_types[type_index], past_visits(instance, type_index, own)
        ends |= {(vehicle, position): own[position].end for position in range(past)}
        opens = ((position, _opens(instance, visit)) for position, visit in enumerate(own))
        earliest = {position: time for position, times in opens for time in times}
        for position, time in holds[vehicle].items():
            earliest[position] = max(time, earliest.get(position, time))
        for position, time in _resumed(instance, type_index, own, past).items():
            if past:
                arrivals[vehicle, position] = time
            else:
                earliest[position] = max(time, earliest.get(position, time))
        schedules[vehicle] = Schedule(
            visits=own,
            scatter=scatter[kind.profile],
            earliest=earliest,
            walking=scatter[kind.walking.profile] if kind.walking else None,
            driver=drivers[vehicle],
        )
    return Network(schedules, Facts(ends=ends, arrivals=arrivals), waits)


def limited_rides(instance: Instance, visits: Visits) -> Iterator[tuple[StepIndex, StepIndex, int]]:
    """The pick-up and the delivery of each shipment that has a `max_ride`, and that limit."""
    doors = {
        instance.door_item(visit): (vehicle, position)
        for vehicle, own in enumerate(visits if "max_ride" in instance.rules else ())
        for position, visit in enumerate(own)
        if visit.action in AT_DOOR
    }
    for pickup, delivery in instance.jobs.shipments.items():
        if (most := instance.jobs[delivery].max_ride) is not None and delivery in doors:
            yield doors[pickup], doors[delivery], most


def _held_pickups(instance: Instance, visits: Visits) -> dict[int, dict[int, int]]:
    """By vehicle and position, the time before which a pick-up would make its ride too long.

    If the plan has the driver wait there, that is its planned start.
    """
    holds: dict[int, dict[int, int]] = defaultdict(dict)
    for (vehicle, position), (other, later), most in limited_rides(instance, visits):
        visit = visits[vehicle][position]
        to_spare = max(0, most - (visits[other][later].start - visit.end))
        holds[vehicle][position] = visit.start - (0 if visit.start > visit.arrival else to_spare)
    return holds


def _driver_names(instance: Instance, types: Sequence[int], visits: Visits) -> dict[int, str]:
    """Number the drivers of each type by their items, so that the routes' order has no effect."""

    def lowest_items(vehicle: int) -> list[int]:
        return sorted(item for visit in visits[vehicle] for item in visit.items)

    names, counts = {}, Counter[int]()
    for vehicle in sorted(range(len(types)), key=lowest_items):
        counts[type_index := types[vehicle]] += 1
        name = instance.vehicle_types[type_index].name or type_index
        names[vehicle] = f"{name} {counts[type_index]}"
    return names


def _resumed(
    instance: Instance, type_index: int, visits: Sequence[Visit], past: int
) -> dict[int, int]:
    """By position, when a vehicle that has set off can reach its first new step."""
    if not (begun := instance.begun and instance.begun.of_type(type_index)):
        return {}
    first_new = past or int(visits[0].action is Action.LEAVE)
    kind, where = instance.vehicle_types[type_index], Whereabouts(begun.place, begun.place)
    return {
        position: begun.free_at
        + sum(travel_along(instance, where.moves(kind, visit.place, visit.loop), begun.free_at))
        for position, visit in enumerate(visits[past:], past)
        if visit.action is not Action.RETURN and (position == first_new or begun.broken)
    }


def _opens(instance: Instance, visit: Visit) -> tuple[int, ...]:
    if visit.action in AT_DOOR:
        return instance.task_at(visit).window_at(visit.start)[:1]
    if hub := hub_of(instance, visit):
        return hub.hours[:1]
    if visit.action is Action.TAKE and instance.begun and instance.begun.is_broken(visit.other):
        return (instance.begun.vehicles[visit.other or 0].free_at,)
    return (instance.jobs.ready(visit.items),) if visit.action is Action.LOAD else ()


def past_visits(instance: Instance, type_index: int, visits: Sequence[Visit]) -> int:
    """How many of the vehicle's first visits have been executed."""
    begun = instance.begun and instance.begun.of_type(type_index)
    return len(begun.steps) + (visits[0].action is Action.LEAVE) if begun and begun.steps else 0


def only_goes_home(visits: Sequence[Visit], past: int) -> bool:
    """Whether only unloading and the return are left. No time limit applies to those."""
    return past > 0 and all(
        visit.action in (Action.UNLOAD, Action.RETURN) for visit in visits[past:]
    )
