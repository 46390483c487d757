"""The earlier day as it stands now: which steps have been executed, and where each vehicle is.

Reported events are facts. Where nothing is reported, the earlier plan is assumed to have held,
except for a driver who reports each step by phone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from subtours.config.schema import Config
from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.horizon import Horizon
from subtours.prepare.places import Role
from subtours.progress import Progress
from subtours.replan.event_matching import MatchedEvents, match_events
from subtours.replan.events import Event, EventKind, seconds_of
from subtours.replan.fleet import FleetAssignment
from subtours.replan.phone_reports import PhoneReports
from subtours.replan.replanning import Replanning
from subtours.replan.reported_steps import as_reported, with_removed_steps
from subtours.replan.saved_day import (
    Attempt,
    Position,
    SavedDay,
    SavedPlace,
    SavedRow,
    SavedStep,
    SavedVehicle,
)


def current_day(
    config: Config,
    earlier: SavedDay,
    replanning: Replanning,
    now: int | None,
    assignment: FleetAssignment,
    progress: Progress,
) -> tuple[SavedDay, PhoneReports]:
    """A vehicle that is gone from the fleet counts as broken down if it has begun."""
    in_day, retired = partial(seconds_of, config), earlier.retired
    earlier = with_removed_steps(earlier, (*earlier.events, *replanning.events))
    events = match_events(replanning.events, earlier, now, in_day, progress, replanning.silent)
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
    events.phones.restored = [
        (own.number, step) for own in vehicles for step in own.executed if step.id in retired
    ]
    applied = *earlier.events, *events.applied
    return replace(current, vehicles=vehicles, events=applied), events.phones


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
    facts = Facts() if now is None else find_facts(day, events, now)
    for vehicle in map(partial(_with_shift, events=events), day.vehicles):
        service = events.service.get(vehicle.number)
        is_new = service and service.kind is not EventKind.SHIFT_ENDS
        is_broken = service.kind is EventKind.BROKEN_DOWN if service and is_new else vehicle.broken
        position = (
            None if now is None else position_of(vehicle, facts, events, now, is_broken=is_broken)
        )
        done, remaining = [], _remaining(vehicle, facts)
        for at, step in enumerate(vehicle.steps):
            if (start := facts.starts.get((vehicle.number, at))) is None:
                continue
            if facts.is_reported((vehicle.number, at), EventKind.FAILED):
                failed = Attempt(vehicle.number, start)
                rows[step.rows[0]] = replace(rows[step.rows[0]], failed=failed)
            else:
                end = facts.ends.get((vehicle.number, at), start + step.end - step.start)
                done.append(replace(step.shifted(start - step.start), end=end))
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


def _remaining(vehicle: SavedVehicle, facts: "Facts") -> list[SavedStep]:
    """Steps that a driver has skipped come after the stops that the driver has gone on to.

    A load or a transfer that has failed is left out, so that the search plans it anew.
    """
    number, steps = vehicle.number, vehicle.steps
    ahead = [
        at
        for at in range(len(steps))
        if (number, at) not in facts.starts and (number, at) not in facts.failed
    ]
    if (first := facts.targets.get(number)) is not None:
        later = (at for at in ahead if at > first)
        doors = takewhile(lambda at: steps[at].action in AT_DOOR, later)
        ahead = list(dict.fromkeys((first, *doors, *ahead)))
    return [steps[at] for at in ahead]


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
        ends: For each step whose end a phone has reported.
        failed: The steps that have failed and are not at a door. They have not begun.
        targets: By vehicle that reports, the position of the step that it is at or heading for.
    """

    starts: Mapping[StepIndex, int] = field(default_factory=dict)
    reported: Mapping[StepIndex, Event] = field(default_factory=dict)
    listing: frozenset[int] = frozenset()
    overturned: frozenset[int] = frozenset()
    ends: Mapping[StepIndex, int] = field(default_factory=dict)
    failed: frozenset[StepIndex] = frozenset()
    targets: Mapping[int, int] = field(default_factory=dict)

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
    failed = set()
    for index, step in steps.items():
        if event := events.steps.get(step.id):
            failed |= {index} if event.kind is EventKind.FAILED else set()
            is_done = event.kind is EventKind.DONE
            reported[index] = (
                event if is_done else replace(event, kind=EventKind.NOT_DONE, time=None)
            )
    not_done = {index for index, event in reported.items() if event.kind is EventKind.NOT_DONE}
    certain = day.certain_steps(ledger) | ledger.with_prerequisites(reported.keys() - not_done)
    listed = (index for index, row in doors.items() if row in events.listed)
    listing = frozenset(index[0] for index in listed if day.rows[doors[index]].reported)

    phones = events.phones
    ends = {at: end for at, step in steps.items() if (end := phones.end_of(step)) is not None}
    latest = {own.number: _latest_report(own, ends) for own in day.vehicles}

    assumed = {
        (vehicle.number, at)
        for vehicle in day.vehicles
        if vehicle.number not in phones.current
        for at in _by_the_clock(
            vehicle, events, now, certain, latest[vehicle.number], vehicle.number in listing
        )
        # A step that the earlier plan starts at its own `now` has not begun if no time has passed.
        if at < vehicle.past or now != day.now
    }
    stranded = {vehicle.number for vehicle in day.vehicles if vehicle.broken}
    begun = _without_waiting(certain, assumed - not_done, ledger, stranded)
    past = {(own.number, at) for own in day.vehicles for at in range(own.past)}
    overturned = frozenset(
        index[0] for index in past - begun if index not in not_done or index[0] in phones.used
    )

    starts = {}
    for index in begun:
        step = steps[index]
        stated = reported[index].time if index in reported and index not in not_done else None
        in_time = step.start if step.start <= now else now - (step.end - step.start)
        starts[index] = in_time if stated is None else stated
    stated_times = {index for index, event in reported.items() if event.time is not None}
    stated_times |= {index for index in past & doors.keys() if day.rows[doors[index]].reported}
    targets = {}
    for vehicle in day.vehicles:
        if report := latest[vehicle.number]:
            starts |= _between_reports(vehicle, starts, ends, stated_times, report, now)
    facts = Facts(
        _in_order(starts, ledger), reported, listing, overturned, ends, frozenset(failed - begun)
    )
    for vehicle in day.vehicles:
        is_known = latest[vehicle.number] or vehicle.number in phones.used
        if is_known and (target := _target(vehicle, facts, phones, ledger)) is not None:
            targets[vehicle.number] = target
    return replace(facts, targets=targets)


class _Report(NamedTuple):
    """The position of a vehicle's latest reported step, and how long after its plan it ended."""

    position: int
    delay: int


def _latest_report(vehicle: SavedVehicle, ends: Mapping[StepIndex, int]) -> _Report | None:
    number, steps = vehicle.number, vehicle.steps
    timed = [(ends[number, at], at) for at in range(len(steps)) if (number, at) in ends]
    if not timed:
        return None
    end, at = max(timed)
    return _Report(at, end - steps[at].end)


def _between_reports(
    vehicle: SavedVehicle,
    starts: Mapping[StepIndex, int],
    ends: Mapping[StepIndex, int],
    stated: set[StepIndex],
    latest: _Report,
    now: int,
) -> dict[StepIndex, int]:
    """Likely starts of the executed steps without a reported time, which fit those with one."""
    own = [
        (index, vehicle.steps[index[1]]) for index in sorted(starts) if index[0] == vehicle.number
    ]
    likely, bound = {}, None
    for index, step in reversed(own):
        start = starts[index]
        if index not in stated:
            if index[1] > latest.position and step.start <= now:
                start += max(latest.delay, 0)
            if bound is not None:
                start = min(start, bound - (step.end - step.start))
            likely[index] = start
        is_anchored = index in ends or bound is not None
        bound = start - step.driven - step.walked if is_anchored else None
    clock = min(0, vehicle.all_steps[0].start)
    for index, _ in own:
        if index in likely:
            likely[index] = min(max(likely[index], clock), now)
        clock = max(clock, ends.get(index, clock))
    return likely


def _target(
    vehicle: SavedVehicle, facts: Facts, phones: PhoneReports, ledger: Ledger
) -> int | None:
    """Where its driver has said "I am here", or else the next step, or else a skipped one."""
    number, steps = vehicle.number, vehicle.steps
    time, last = _last_visit(vehicle, facts)
    ahead = [
        at
        for at in range(len(steps))
        if (number, at) not in facts.starts and (number, at) not in facts.failed
    ]
    arrivals = [
        (phones.arrivals[steps[at].id], -at) for at in ahead if steps[at].id in phones.arrivals
    ]
    if arrivals and (last < 0 or max(arrivals)[0] >= time):
        return -max(arrivals)[1]
    possible = [
        at
        for at in ahead
        if all(
            each in facts.starts for each in ledger.prerequisites((number, at)) if each[0] == number
        )
    ]
    return min(possible, key=lambda at: (at < last, at), default=None)


def _last_visit(vehicle: SavedVehicle, facts: Facts) -> tuple[int, int]:
    """When it began and its position, which is -1 if there is none. It may have been in vain."""
    indices = ((vehicle.number, at) for at in range(len(vehicle.steps)))
    times = ((facts.starts.get(index, facts.ends.get(index)), index[1]) for index in indices)
    return max(((time, at) for time, at in times if time is not None), default=(0, -1))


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
    latest: _Report | None,
    is_listing: bool,
) -> list[int]:
    """After a phone's latest report, the vehicle is assumed to have kept the planned pace."""
    halted = breakdown_time(vehicle, events)
    # A vehicle that is ahead of its plan is free sooner, but no further step is assumed for that.
    delay = max(events.late.get(vehicle.number, 0), latest.delay if latest else 0, 0)
    until = (now if halted is None else halted) - delay
    due = [at for at, step in enumerate(vehicle.steps) if step.start <= until]
    if latest and vehicle.number in events.phones.used:
        return [at for at in due if at > latest.position]
    if latest:
        # Only a partner has reported, at a meeting to which this vehicle came by its route.
        due = sorted({*range(latest.position), *due})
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
    start, last = _last_visit(vehicle, facts)
    is_as_planned = vehicle.number not in facts.listing
    is_unchanged = last < vehicle.past and vehicle.number not in facts.overturned
    if not vehicle.broken and (
        position := _position_by_phone(vehicle, facts, events, now, is_unchanged, is_broken)
    ):
        return position
    if vehicle.position and (vehicle.broken or is_unchanged):
        place, free_at = vehicle.position
        last, is_as_planned = vehicle.past - 1, is_as_planned and not vehicle.broken
    elif last >= 0:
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


def _position_by_phone(
    vehicle: SavedVehicle,
    facts: Facts,
    events: MatchedEvents,
    now: int,
    is_unchanged: bool,
    is_broken: bool,
) -> Position | None:
    """`None` if phones have said nothing that the earlier plan's position does not allow for."""
    number, steps, phones = vehicle.number, vehicle.steps, events.phones
    start, last = _last_visit(vehicle, facts)
    target = steps[facts.targets[number]] if number in facts.targets else vehicle.back
    late = events.late.get(number, 0)
    if target and phones.arrivals.get(target.id, start - 1) >= start:
        return Position(target.place, now)
    has_report = number in phones.used or _latest_report(vehicle, facts.ends)
    if last < 0 or not has_report or (is_unchanged and vehicle.position):
        return None
    step = steps[last]
    free_at = facts.ends.get((number, last), start + step.end - step.start)
    if number in phones.current:
        free_at = min(free_at, now)
    if target is None or free_at > now:
        return Position(step.place, max(free_at, now))
    arrival = free_at + target.driven + target.walked
    if late > 0:
        arrival = max(arrival, target.arrival + late)
    if not is_broken:
        return Position(target.place, max(arrival, now))
    halted = breakdown_time(vehicle, events)
    until = now if halted is None else halted
    return Position(target.place if arrival - until <= until - free_at else step.place, now)
