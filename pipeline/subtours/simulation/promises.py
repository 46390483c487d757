"""The times that a plan promises, and by how much a day misses each."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action
from subtours.model.timetable import Timetable
from subtours.simulation.follow import Time
from subtours.simulation.past import only_goes_home, past_visits

# A meeting holds if it starts no more than this after its stated time.
MEETING_GRACE = 300


class Kind(StrEnum):
    """`SHIFT` also covers the limit on the length of a duty."""

    DEADLINE = "deadline"
    WINDOW = "window"
    SHIFT = "shift"
    MEETING = "meeting"


class Promise(NamedTuple):
    """A time limit on one visit. `lateness` is negative where there is time to spare."""

    kind: Kind
    vehicle: int
    position: int
    lateness: Time


def promises(
    instance: Instance, timetable: Timetable, starts: Sequence[Sequence[Time]]
) -> Iterator[Promise]:
    for vehicle, (visits, its_starts) in enumerate(zip(timetable.visits, starts, strict=True)):
        bound, past = None, past_visits(instance, timetable.types[vehicle], visits)
        if only_goes_home(visits, past) or (instance.begun and instance.begun.is_broken(vehicle)):
            continue
        for position, visit in enumerate(visits[past:], past):
            duration = visit.end - visit.start
            if visit.action in instance.deadline_actions:
                bound = position, its_starts[position] + duration - instance.deadline
            if visit.action in AT_DOOR and instance.windows is not None:
                closes = instance.window_at(visit.items[0], visit.start)[1]
                if closes + duration < instance.deadline:
                    yield Promise(Kind.WINDOW, vehicle, position, its_starts[position] - closes)
            elif visit.action is Action.TAKE:
                due = visit.start + MEETING_GRACE
                yield Promise(Kind.MEETING, vehicle, position, its_starts[position] - due)
        if bound:
            yield Promise(Kind.DEADLINE, vehicle, *bound)
        vehicle_type, last = instance.vehicle_types[timetable.types[vehicle]], visits[-1]
        longest = vehicle_type.max_duty
        ends = vehicle_type.shift[1], None if longest is None else visits[0].start + longest
        if limits := [end for end in ends if end is not None]:
            done = its_starts[-1] + last.end - last.start
            yield Promise(Kind.SHIFT, vehicle, len(visits) - 1, done - min(limits))
