"""Which steps of the earlier plan have begun, and when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from subtours.model.plan import AT_DOOR, Action
from subtours.replan.custody import Needs, StepIndex, needs_of, steps_of, with_needs
from subtours.replan.replanning import Event, EventKind
from subtours.replan.saved_day import SavedStep, SavedVehicle
from subtours.replan.tied_events import TiedEvents


@dataclass(frozen=True)
class Facts:
    """`starts` has each step that has begun, and each call at a door that has failed.

    `said` has the events by the step at their door. The `listing` vehicles have one that is done.
    """

    starts: Mapping[StepIndex, int]
    said: Mapping[StepIndex, Event]
    listing: frozenset[int]

    def is_said(self, index: StepIndex, kind: EventKind) -> bool:
        return index in self.said and self.said[index].kind is kind


def find_facts(vehicles: Sequence[SavedVehicle], tied: TiedEvents, now: int) -> Facts:
    """A step at a door must have one row only.

    What is reported or was fixed before has happened, with all that it needs. Beyond that the plan
    is believed, as far as no vehicle would have had to wait for something that has not happened.
    """
    steps, needs = steps_of(vehicles), needs_of(vehicles)
    said = {
        index: tied.rows[step.rows[0]]
        for index, step in steps.items()
        if step.action in AT_DOOR and step.rows[0] in tied.rows
    }
    denied = {index for index, event in said.items() if event.kind is EventKind.NOT_DONE}
    failed = {index for index, event in said.items() if event.kind is EventKind.FAILED}
    listing = frozenset(index[0] for index in said.keys() - denied - failed)
    past = {(own.number, at) for own in vehicles for at in range(len(own.facts))}
    certain = with_needs((past | said.keys()) - denied, needs)

    believed = {
        (vehicle.number, at)
        for vehicle in vehicles
        for at in _by_the_clock(vehicle, tied, now, certain, vehicle.number in listing)
    }
    stranded = {vehicle.number for vehicle in vehicles if vehicle.broken}
    begun = _without_waiting(certain, believed - denied, failed, steps, needs, stranded)

    starts = {}
    for index in begun:
        step, stated = steps[index], said[index].time if index in said else None
        in_time = step.start if step.start <= now else now - (step.end - step.start)
        starts[index] = in_time if stated is None else stated
    return Facts(_in_order(starts, needs), said, listing)


def halted_at(vehicle: SavedVehicle, tied: TiedEvents) -> int | None:
    """The time at which it is said to have broken down, unless it had already."""
    event = tied.service.get(vehicle.number)
    is_new = event and event.kind is EventKind.BROKEN_DOWN and not vehicle.broken
    return event.time if event and is_new else None


def _by_the_clock(
    vehicle: SavedVehicle, tied: TiedEvents, now: int, certain: set[StepIndex], is_listing: bool
) -> list[int]:
    halted = halted_at(vehicle, tied)
    until = (now if halted is None else halted) - tied.late.get(vehicle.number, 0)
    due = [at for at, step in enumerate(vehicle.steps) if step.start <= until]
    if not is_listing:
        return due
    doors = [at for at, step in enumerate(vehicle.steps) if step.action in AT_DOOR]
    last = max(at for at in doors if (vehicle.number, at) in certain)
    ahead = min((at for at in doors if at > last), default=len(vehicle.steps))
    return [at for at in due if at < ahead and vehicle.steps[at].action not in AT_DOOR]


def _without_waiting(
    certain: set[StepIndex],
    believed: set[StepIndex],
    failed: set[StepIndex],
    steps: Mapping[StepIndex, SavedStep],
    needs: Needs,
    stranded: set[int],
) -> set[StepIndex]:
    """A vehicle passes a door by, but waits at a transfer. A stranded one serves any comer."""
    begun, size = certain | believed, -1
    while size != (size := len(begun)):
        waiting = set()
        for index, step in steps.items():
            if index in certain:
                continue
            if index[0] in waiting or not all(
                need in begun and need not in failed for need in needs[index]
            ):
                begun.discard(index)
            is_transfer = step.action not in AT_DOOR and step.action is not Action.BREAK
            if index not in begun and is_transfer and index[0] not in stranded:
                waiting.add(index[0])
    return begun


def _in_order(starts: dict[StepIndex, int], needs: Needs) -> dict[StepIndex, int]:
    """No step starts later than one that needs it, whatever times were reported."""
    waiting = list(starts)
    while waiting:
        index = waiting.pop()
        for need in needs[index]:
            if starts[need] > starts[index]:
                starts[need] = starts[index]
                waiting.append(need)
    return starts
