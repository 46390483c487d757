"""Loops on foot in a re-plan: the one that a driver is on, and those whose parking stop is gone.

A driver on a loop has its parcels in hand, so the rest of that loop stays as it is. The search goes
on from the moment when the driver is back at the vehicle.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import Action, Route, Step, parked_at, select_routes
from subtours.model.timetable import Whereabouts, step_seconds, travel_along
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.replan.saved_day import SavedVehicle


def whereabouts_of(vehicle: SavedVehicle, planned: SavedVehicle | None) -> Whereabouts | None:
    """For a driver who is on a loop or about to start one, in the places of the saved day.

    `planned` is the vehicle before today's events, and so still has the stops that have failed.
    """
    if not (vehicle.position and vehicle.past):
        return None
    place, following = vehicle.position.place, next(iter(vehicle.remaining), None)
    if following and following.loop is None and following.place == place:
        return None
    if following and following.parked == place:
        return Whereabouts(place, place)
    doors = (*vehicle.remaining, *vehicle.executed[-1:], *(planned.remaining if planned else ()))
    step = next((step for step in doors if step.place == place), following)
    if step is None or step.parked is None:
        return None
    return Whereabouts(place, step.parked, step.loop)


def with_loops(instance: Instance, on_foot: Mapping[int, Whereabouts]) -> Instance:
    """`on_foot` is by type. So far, each step on foot says where its vehicle is `parked`."""
    begun = instance.begun
    ahead = {route.type: list(route.steps) for route in instance.earlier_plan}
    places: dict[int, int | None] = {}
    vehicles = []
    for own in begun.vehicles if begun else ():
        if (where := on_foot.get(own.type)) and where.place == own.place and own.steps:
            own = _back_at_vehicle(instance, own, where, ahead.get(own.type, []))
        own = replace(own, steps=tuple(_as_executed(own.steps)))
        places[own.type] = own.place if parked_at(own.steps) == own.place else None
        vehicles.append(own)
    routes = []
    for route in instance.earlier_plan:
        walks = instance.vehicle_types[route.type].walking is not None
        steps = _as_planned(ahead[route.type], places.get(route.type), walks=walks)
        routes.append(Route(tuple(steps), route.type))
    used = [at for at, own in enumerate(routes) if any(step.items for step in own.steps)]
    return replace(
        instance,
        begun=begun and replace(begun, vehicles=tuple(vehicles)),
        earlier_plan=select_routes(routes, used),
    )


def _back_at_vehicle(
    instance: Instance, vehicle: VehicleProgress, where: Whereabouts, ahead: list[Step]
) -> VehicleProgress:
    """Moves the rest of the loop from `ahead` to the pending steps.

    A stop that the driver may not serve any more, or not in time, is left to the search.
    """
    kind, clock, pending = instance.vehicle_types[vehicle.type], vehicle.free_at, []
    number = ahead[0].loop if ahead and where.loop is None else where.loop
    loop = [step for step in ahead if (step.loop, step.parked) == (number, where.parked)]
    latest = min(end for end in (instance.deadline, kind.shift[1]) if end is not None)
    # The door that the driver is at comes before any that were passed over.
    first = next((at for at, step in enumerate(loop) if step.place == where.place), 0)
    for step in (*loop[first:], *loop[:first]) if kind.walking and not vehicle.broken else ():
        task, moves = instance.task_at(step), where.moves(kind, step.place, step.loop)
        arrival = clock + sum(travel_along(instance, moves, clock))
        starts = (max(arrival, opens) for opens, closes in task.open_times if arrival <= closes)
        start, seconds = next(starts, latest), step_seconds(instance, vehicle.type, step)
        has_parcel = step.action is Action.PICK_UP or step.items[0] in vehicle.aboard
        if (
            start < latest
            and start + seconds <= latest
            and task.allows(vehicle.type)
            and has_parcel
        ):
            pending.append(replace(step, start=start))
            ahead.remove(step)
            where, clock = where.after(step.place, step.loop), start + seconds
    walk = sum(travel_along(instance, where.moves(kind, where.parked, None), clock))
    return replace(
        vehicle,
        steps=(*vehicle.steps, *pending),
        pending=len(pending),
        place=where.parked,
        # A new map may lack the way that the driver took.
        free_at=clock + (walk if walk < UNREACHABLE else 0),
    )


def _as_executed(steps: Iterable[Step]) -> Iterator[Step]:
    """`parked` stays only where the steps before do not tell it."""
    stands = None
    for step in steps:
        if step.loop is None or stands is None:
            yield replace(step, loop=None, parked=None)
            stands = step.place
        else:
            yield replace(step, parked=None if step.parked == stands else step.parked)
            stands = stands if step.parked is None else step.parked


def _as_planned(steps: Iterable[Step], stands: int | None, *, walks: bool) -> Iterator[Step]:
    """Where a parking stop is gone, the vehicle parks at the first stop of its loops instead."""
    is_known = stands is not None
    for step in steps:
        if walks and step.loop is not None and is_known and step.parked == stands:
            yield replace(step, parked=None)
        else:
            yield replace(step, loop=None, parked=None)
            stands, is_known = step.place if step.loop is None else step.parked, True
