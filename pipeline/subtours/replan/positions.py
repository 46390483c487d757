"""Where each vehicle is, and when it can go on."""

from subtours.replan.facts import Facts, halted_at
from subtours.replan.replanning import EventKind
from subtours.replan.saved_day import Position, SavedVehicle
from subtours.replan.tied_events import TiedEvents


def position_of(
    vehicle: SavedVehicle, facts: Facts, tied: TiedEvents, now: int, *, is_broken: bool
) -> Position | None:
    """On the road, a vehicle is where it is heading, but one that breaks down at the nearer end.

    `None` if it has not set off, and may do so as planned.
    """
    late = tied.late.get(vehicle.number, 0)
    halted = halted_at(vehicle, tied)
    until = now if halted is None else halted
    visited = [
        (facts.starts[vehicle.number, at], at)
        for at in range(len(vehicle.steps))
        if (vehicle.number, at) in facts.starts
    ]
    start, last = max(visited, default=(0, -1))
    is_as_planned = vehicle.number not in facts.listing
    if vehicle.position and (vehicle.broken or last < vehicle.past):
        place, free_at = vehicle.position
        last, is_as_planned = vehicle.past - 1, is_as_planned and not vehicle.broken
    elif visited:
        step = vehicle.steps[last]
        place, free_at = step.place, start + step.end - step.start
        if start != step.start or (vehicle.number, last) in facts.said:
            free_at = min(free_at, now)
        if start != step.start:
            is_as_planned, late = False, 0
    elif vehicle.steps:
        first = vehicle.leave or vehicle.steps[0]
        if first.start > now and not late:
            return None
        place, free_at = first.place, first.start
    else:
        return None

    free_at += late
    ahead = (
        step
        for at, step in enumerate(vehicle.steps)
        if at > last
        and (vehicle.number, at) not in facts.starts
        and not facts.is_said((vehicle.number, at), EventKind.NOT_DONE)
    )
    target = next(ahead, vehicle.back)
    if target and is_as_planned and free_at < until:
        arrival = target.arrival + late
        if not is_broken:
            place, free_at = target.place, arrival
        elif arrival - until <= until - free_at:
            place = target.place
    return Position(place, max(free_at, now))
