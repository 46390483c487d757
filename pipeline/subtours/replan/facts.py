"""The earlier day as it stands now: which steps have been executed, and where each vehicle is.

Reported events are facts. Where nothing is reported, the earlier plan is assumed to have held.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from subtours.config.schema import Config
from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.horizon import Horizon
from subtours.prepare.places import Role
from subtours.progress import Progress
from subtours.replan.event_matching import MatchedEvents, match_events
from subtours.replan.events import Event, EventKind, seconds_of
from subtours.replan.fleet import FleetAssignment
from subtours.replan.reported_steps import as_reported
from subtours.replan.saved_day import (
    Attempt,
    Position,
    SavedDay,
    SavedPlace,
    SavedRow,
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
    events = match_events(reports, earlier, now, partial(seconds_of, config), progress)
    gone = {own.number: own for own in earlier.vehicles if own.number not in assignment.kinds}
    for number in gone:
        if number not in events.service or events.service[number].kind is not EventKind.BROKEN_DOWN:
            events.service[number] = Event(kind=EventKind.BROKEN_DOWN, name="")
    current = _with_packed_bags(advance(earlier, events, now), earlier)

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
        if vehicle.off_at is not None and vehicle.off_at != was.off_at:
            ends = Horizon.of(config.day).clock.at(vehicle.off_at)
            progress.note(f"The shift of {vehicle.name} now ends at {ends:%H:%M}.")
    vehicles = tuple(map(standing, current.vehicles))
    return replace(current, vehicles=vehicles, events=(*earlier.events, *events.applied))


def advance(day: SavedDay, events: MatchedEvents, now: int | None) -> SavedDay:
    """Gives each vehicle its executed steps, followed by the rest of its plan, valid or not.

    A vehicle that is out of service before its first step has no steps and no position.
    """
    day = as_reported(day, events, now or 0)
    rows, places, advanced = list(day.rows), list(day.places), []
    for at, event in events.rows.items():
        failed = rows[at].failed if event.kind is EventKind.FAILED else None
        rows[at] = replace(rows[at], failed=failed, reported=event.kind is EventKind.DONE)
    confirmed = day.confirmed.difference(events.steps)
    confirmed |= {name for name, event in events.steps.items() if event.kind is EventKind.DONE}
    day = replace(day, rows=tuple(rows), confirmed=confirmed)
    facts = Facts({}, {}, frozenset(), frozenset()) if now is None else find_facts(day, events, now)
    for vehicle in map(partial(_with_shift, events=events), day.vehicles):
        service = events.service.get(vehicle.number)
        is_new = service and service.kind is not EventKind.SHIFT_ENDS
        is_broken = service.kind is EventKind.BROKEN_DOWN if service and is_new else vehicle.broken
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
            name = ", ".join(filter(None, (f"Where {vehicle.label} broke down", service.address)))
            places.append(SavedPlace(name, service.point, Role.BASE))
            position = Position(len(places) - 1, position.free_at)
        steps = (*done, *(remaining if vehicle.broken or not is_broken else ()))
        advanced.append(
            replace(vehicle, steps=steps, past=len(done), position=position, broken=is_broken)
        )
    return replace(day, rows=tuple(rows), places=tuple(places), vehicles=tuple(advanced), now=now)


def _with_shift(vehicle: SavedVehicle, events: MatchedEvents) -> SavedVehicle:
    event = events.service.get(vehicle.number)
    if event is None or event.kind is EventKind.BROKEN_DOWN:
        return vehicle
    return replace(vehicle, off_at=event.time if event.kind is EventKind.SHIFT_ENDS else None)


def _with_packed_bags(day: SavedDay, earlier: SavedDay) -> SavedDay:
    """A bag is packed at the depot for its hand-over, or at the latest when it is dropped.

    A parcel stays in it until the parcel's next step, whatever a re-plan has asked for meanwhile.
    """
    held, was = (each.ledger(only_executed=True).custody() for each in (day, earlier))
    taken = {
        (vehicle.number, step.place, row)
        for vehicle in day.vehicles
        for step in vehicle.executed
        if step.action in (Action.TAKE, Action.FETCH)
        for row in step.rows
    }
    waiting = [
        bag
        for bag in day.handovers
        if all((bag.taker, bag.place, r) not in taken for r in bag.rows)
    ]
    planned = {(bag.giver, row): bag.name for bag in waiting for row in bag.rows}
    gone = {bag.name for bag in day.handovers} - {bag.name for bag in waiting}

    def bag_of(row: int, saved: SavedRow) -> str:
        if row not in held or held[row].step.action not in (Action.LOAD, Action.DROP):
            return ""
        own, before = held[row], was.get(row)
        has_stayed = before and (before.holder, before.at[0]) == (own.holder, own.at[0])
        name = saved.bag if has_stayed and saved.bag else planned.get((own.at[0], row), "")
        return "" if name in gone else name

    rows = (replace(saved, bag=bag_of(row, saved)) for row, saved in enumerate(day.rows))
    return replace(day, rows=tuple(rows))


@dataclass(frozen=True)
class Facts:
    """What has happened, by the steps of the earlier plan.

    Attributes:
        starts: For each step that has begun, and each failed attempt at a door.
        reported: The new events.
        listing: The vehicles whose drivers list the doors that they serve, so no other is assumed.
        overturned: The vehicles of which the earlier plan assumed a step that has not happened.
    """

    starts: Mapping[StepIndex, int]
    reported: Mapping[StepIndex, Event]
    listing: frozenset[int]
    overturned: frozenset[int]

    def is_reported(self, index: StepIndex, kind: EventKind) -> bool:
        return index in self.reported and self.reported[index].kind is kind


def find_facts(day: SavedDay, events: MatchedEvents, now: int) -> Facts:
    """Each step at a door must have exactly one row.

    What is reported has happened, with all its prerequisites. Beyond that the plan is assumed to
    have held, as far as no event says otherwise and no vehicle would have had to wait for something
    that has not happened. That also applies to what an earlier re-plan assumed.
    """
    ledger = day.ledger()
    steps = {(own.number, at): step for own in day.vehicles for at, step in enumerate(own.steps)}
    doors = {index: step.rows[0] for index, step in steps.items() if step.action in AT_DOOR}
    reported = {index: events.rows[row] for index, row in doors.items() if row in events.rows}
    for index, step in steps.items():
        if event := events.steps.get(step.id):
            is_done = event.kind is EventKind.DONE
            reported[index] = (
                event if is_done else replace(event, kind=EventKind.NOT_DONE, time=None)
            )
    not_done = {index for index, event in reported.items() if event.kind is EventKind.NOT_DONE}
    certain = day.certain_steps(ledger) | ledger.with_prerequisites(reported.keys() - not_done)
    listed = (index for index, row in doors.items() if row in events.listed)
    listing = frozenset(index[0] for index in listed if day.rows[doors[index]].reported)

    assumed = {
        (vehicle.number, at)
        for vehicle in day.vehicles
        for at in _by_the_clock(vehicle, events, now, certain, vehicle.number in listing)
        # A step that the earlier plan starts at its own `now` has not begun if no time has passed.
        if at < vehicle.past or now != day.now
    }
    stranded = {vehicle.number for vehicle in day.vehicles if vehicle.broken}
    begun = _without_waiting(certain, assumed - not_done, ledger, stranded)
    past = {(own.number, at) for own in day.vehicles for at in range(own.past)}
    overturned = frozenset(number for number, _ in past - begun - not_done)

    starts = {}
    for index in begun:
        step = steps[index]
        stated = reported[index].time if index in reported and index not in not_done else None
        in_time = step.start if step.start <= now else now - (step.end - step.start)
        starts[index] = in_time if stated is None else stated
    return Facts(_in_order(starts, ledger), reported, listing, overturned)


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
    # A vehicle that is ahead of its plan is free sooner, but no further step is assumed for that.
    until = (now if halted is None else halted) - max(events.late.get(vehicle.number, 0), 0)
    due = [at for at, step in enumerate(vehicle.steps) if step.start <= until]
    if not is_listing:
        return due
    doors = {at for at, step in enumerate(vehicle.steps) if step.action in AT_DOOR}
    last = max((vehicle.past - 1, *(at for at in doors if (vehicle.number, at) in certain)))
    ahead = min((at for at in doors if at > last), default=len(vehicle.steps))
    return [at for at in due if at < vehicle.past or (at < ahead and at not in doors)]


def _without_waiting(
    certain: set[StepIndex],
    assumed: set[StepIndex],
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
            if index[0] in waiting or not begun >= ledger.prerequisites(index):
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
    is_unchanged = last < vehicle.past and vehicle.number not in facts.overturned
    if vehicle.position and (vehicle.broken or is_unchanged):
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
        if first.start > now and late <= 0:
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
