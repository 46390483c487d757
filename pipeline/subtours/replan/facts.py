"""The earlier day as it stands now: which steps have been executed, and where each vehicle is.

Reported events are facts. Where nothing is reported, the earlier plan is assumed to have held.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.places import Role
from subtours.progress import Progress
from subtours.replan.events import Event, EventKind, seconds_of
from subtours.replan.fleet import FleetAssignment
from subtours.replan.replanning import MatchedEvents, match_events
from subtours.replan.saved_day import (
    Attempt,
    Position,
    SavedDay,
    SavedPlace,
    SavedStep,
    SavedVehicle,
)


def current_day(
    config: Config,
    earlier: SavedDay,
    reports: Sequence[Event],
    now: int | None,
    assignment: FleetAssignment,
    progress: Progress,
) -> SavedDay:
    """A vehicle that is gone from the fleet counts as broken down if it has begun."""
    events = match_events(reports, earlier, now, partial(seconds_of, config))
    gone = {own.number: own for own in earlier.vehicles if own.number not in assignment.kinds}
    for number in gone:
        if number not in events.service or events.service[number].kind is EventKind.BACK:
            events.service[number] = Event(kind=EventKind.BROKEN_DOWN, name="")
    current = advance(earlier, events, now)

    def standing(vehicle: SavedVehicle) -> SavedVehicle:
        """A vehicle that had not begun is available again as soon as the fleet has it."""
        is_absent = vehicle.number in gone and not vehicle.past
        return replace(vehicle, broken=gone[vehicle.number].broken) if is_absent else vehicle

    for was, vehicle in zip(earlier.vehicles, current.vehicles, strict=True):
        if vehicle.broken and vehicle.position and not was.broken:
            where = current.places[vehicle.position.place].name
            if vehicle.number in gone:
                progress.note(
                    f"{vehicle.name} is gone from the fleet but has begun, so it counts as broken "
                    "down."
                )
            if vehicle.aboard and not events.service[vehicle.number].point:
                progress.note(
                    f"By its plan, {vehicle.name} stands at or near {where:.100}. If not, give "
                    "its place in the sheet of --events."
                )
    return replace(current, vehicles=tuple(map(standing, current.vehicles)))


def advance(day: SavedDay, events: MatchedEvents, now: int | None) -> SavedDay:
    """Gives each vehicle its executed steps, followed by the rest of its plan, valid or not.

    A vehicle that is out of service before its first step has no steps and no position.
    """
    vehicles = [_by_row(vehicle) for vehicle in _with_second_tries(day, events)]
    facts = Facts({}, {}, frozenset()) if now is None else find_facts(vehicles, events, now)
    rows, places, advanced = list(day.rows), list(day.places), []
    for at, event in events.rows.items():
        if event.kind is not EventKind.FAILED:
            rows[at] = replace(rows[at], failed=None)
    for vehicle in vehicles:
        service = events.service.get(vehicle.number)
        is_broken = service.kind is EventKind.BROKEN_DOWN if service else vehicle.broken
        position = (
            None if now is None else position_of(vehicle, facts, events, now, is_broken=is_broken)
        )
        done, remaining = [], []
        for at, step in enumerate(vehicle.steps):
            if (start := facts.starts.get((vehicle.number, at))) is None:
                remaining.append(step)
            elif facts.is_reported((vehicle.number, at), EventKind.FAILED):
                failed = Attempt(vehicle.number, start)
                rows[step.rows[0]] = replace(rows[step.rows[0]], failed=failed)
            else:
                done.append(step.shifted(start - step.start))
        done.sort(key=lambda step: step.start)
        while done and done[0].action is Action.BREAK:
            del done[0]
        if is_broken and not done:
            advanced.append(replace(vehicle.idle(), position=None, broken=True))
            continue
        if is_broken and position and service and service.point:
            name = f"Where {vehicle.label} broke down"
            places.append(
                SavedPlace(
                    ", ".join(filter(None, (name, service.address))), service.point, Role.BASE
                )
            )
            position = Position(len(places) - 1, position.free_at)
        steps = (*done, *(remaining if vehicle.broken or not is_broken else ()))
        advanced.append(
            replace(vehicle, steps=steps, past=len(done), position=position, broken=is_broken)
        )
    day = replace(day, rows=tuple(rows), places=tuple(places), vehicles=tuple(advanced), now=now)
    if day.ledger(only_executed=True).gaps:
        raise InputError(
            "--events: a pick-up is said to have failed or not to be done, but the earlier plan "
            "had already fixed where its parcel went. Plan again from a folder made before that."
        )
    return day


def _by_row(vehicle: SavedVehicle) -> SavedVehicle:
    """With a step for each row at a door, since one may fail where another is done."""

    def split(steps: tuple[SavedStep, ...]) -> Iterator[SavedStep]:
        for step in steps:
            is_shared = step.action in AT_DOOR and len(step.rows) > 1
            yield from (replace(step, items=(row,)) for row in step.rows) if is_shared else (step,)

    facts = tuple(split(vehicle.executed))
    return replace(vehicle, steps=(*facts, *split(vehicle.remaining)), past=len(facts))


def _with_second_tries(day: SavedDay, events: MatchedEvents) -> Iterator[SavedVehicle]:
    """Adds a step for each parcel whose delivery had failed and is now reported as done."""
    reported = {row for row, event in events.rows.items() if event.kind is EventKind.DONE}
    done = {row for row in reported if day.rows[row].failed}
    done &= {row for vehicle in day.vehicles for row in vehicle.aboard}
    for vehicle in day.vehicles:
        facts = vehicle.executed
        for row in sorted(done & vehicle.aboard):
            time = facts[-1].end
            door = SavedStep(
                id="", action=Action.DELIVER, place=0, arrival=time, start=time, end=time
            )
            facts += (replace(door, place=day.rows[row].item or 0, items=(row,)),)
        remaining = [
            replace(step, items=rows)
            for step in vehicle.remaining
            if (rows := tuple(row for row in step.rows if row not in done)) or not step.rows
        ]
        yield replace(vehicle, steps=(*facts, *remaining), past=len(facts))


@dataclass(frozen=True)
class Facts:
    """`starts` has each step that has begun, and each failed attempt at a door.

    `reported` has the events by the step at their door. The `listing` vehicles have a
    door that is reported as done, so that their other doors are not assumed.
    """

    starts: Mapping[StepIndex, int]
    reported: Mapping[StepIndex, Event]
    listing: frozenset[int]

    def is_reported(self, index: StepIndex, kind: EventKind) -> bool:
        return index in self.reported and self.reported[index].kind is kind


def find_facts(vehicles: Sequence[SavedVehicle], events: MatchedEvents, now: int) -> Facts:
    """A step at a door must have one row only.

    What is reported or was fixed before has happened, with all that it needs. Beyond that the plan
    is assumed, as far as no vehicle would have had to wait for something that has not happened.
    """
    ledger = Ledger({own.number: own.steps for own in vehicles})
    steps = ledger.steps
    reported = {
        index: events.rows[step.items[0]]
        for index, step in steps.items()
        if step.action in AT_DOOR and step.items[0] in events.rows
    }
    not_done = {index for index, event in reported.items() if event.kind is EventKind.NOT_DONE}
    failed = {index for index, event in reported.items() if event.kind is EventKind.FAILED}
    listing = frozenset(index[0] for index in reported.keys() - not_done - failed)
    past = {(own.number, at) for own in vehicles for at in range(len(own.executed))}
    certain = ledger.with_prerequisites((past | reported.keys()) - not_done)

    assumed = {
        (vehicle.number, at)
        for vehicle in vehicles
        for at in _by_the_clock(vehicle, events, now, certain, vehicle.number in listing)
    }
    stranded = {vehicle.number for vehicle in vehicles if vehicle.broken}
    begun = _without_waiting(certain, assumed - not_done, failed, ledger, stranded)

    starts, vehicles_by_number = {}, {own.number: own for own in vehicles}
    for index in begun:
        step, stated = (
            vehicles_by_number[index[0]].steps[index[1]],
            reported[index].time if index in reported else None,
        )
        in_time = step.start if step.start <= now else now - (step.end - step.start)
        starts[index] = in_time if stated is None else stated
    return Facts(_in_order(starts, ledger), reported, listing)


def breakdown_time(vehicle: SavedVehicle, events: MatchedEvents) -> int | None:
    """The time at which it is reported to have broken down, unless that was already known."""
    event = events.service.get(vehicle.number)
    is_new = event and event.kind is EventKind.BROKEN_DOWN and not vehicle.broken
    return event.time if event and is_new else None


def _by_the_clock(
    vehicle: SavedVehicle,
    events: MatchedEvents,
    now: int,
    certain: set[StepIndex],
    is_listing: bool,
) -> list[int]:
    halted = breakdown_time(vehicle, events)
    until = (now if halted is None else halted) - events.late.get(vehicle.number, 0)
    due = [at for at, step in enumerate(vehicle.steps) if step.start <= until]
    if not is_listing:
        return due
    doors = [at for at, step in enumerate(vehicle.steps) if step.action in AT_DOOR]
    last = max(at for at in doors if (vehicle.number, at) in certain)
    ahead = min((at for at in doors if at > last), default=len(vehicle.steps))
    return [at for at in due if at < ahead and vehicle.steps[at].action not in AT_DOOR]


def _without_waiting(
    certain: set[StepIndex],
    assumed: set[StepIndex],
    failed: set[StepIndex],
    ledger: Ledger,
    stranded: set[int],
) -> set[StepIndex]:
    """Drops the assumed steps whose prerequisites have not happened.

    A vehicle can skip a door, but it waits at a transfer, so its later steps have not happened
    either. A broken-down vehicle hands over to whoever arrives, in any order.
    """
    begun, size = certain | assumed, -1
    while size != (size := len(begun)):
        waiting = set()
        for index, step in ledger.steps.items():
            if index in certain:
                continue
            if index[0] in waiting or not all(
                need in begun and need not in failed for need in ledger.prerequisites(index)
            ):
                begun.discard(index)
            is_transfer = step.action not in AT_DOOR and step.action is not Action.BREAK
            if index not in begun and is_transfer and index[0] not in stranded:
                waiting.add(index[0])
    return begun


def _in_order(starts: dict[StepIndex, int], ledger: Ledger) -> dict[StepIndex, int]:
    """No step starts later than one that needs it, whatever times were reported."""
    waiting = list(starts)
    while waiting:
        index = waiting.pop()
        for need in ledger.prerequisites(index):
            if starts[need] > starts[index]:
                starts[need] = starts[index]
                waiting.append(need)
    return starts


def position_of(
    vehicle: SavedVehicle, facts: Facts, events: MatchedEvents, now: int, *, is_broken: bool
) -> Position | None:
    """On the road, a vehicle is where it is heading, but one that breaks down at the nearer end.

    `None` if it has not set off, and may do so as planned.
    """
    late = events.late.get(vehicle.number, 0)
    halted = breakdown_time(vehicle, events)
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
        if start != step.start or (vehicle.number, last) in facts.reported:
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
        and not facts.is_reported((vehicle.number, at), EventKind.NOT_DONE)
    )
    target = next(ahead, vehicle.back)
    if target and is_as_planned and free_at < until:
        arrival = target.arrival + late
        if not is_broken:
            place, free_at = target.place, arrival
        elif arrival - until <= until - free_at:
            place = target.place
    return Position(place, max(free_at, now))
