"""Which steps of the earlier plan have been executed, and when.

Reported events are facts. Where nothing is reported, the earlier plan is assumed to have held,
except for a driver who reports each step by phone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.event_matching import MatchedEvents
from subtours.replan.events import Event, EventKind
from subtours.replan.phone_reports import PhoneReports
from subtours.replan.saved_day import SavedDay, SavedVehicle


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

    def open_steps(self, vehicle: SavedVehicle) -> list[int]:
        """Their positions."""
        indices = ((vehicle.number, at) for at in range(len(vehicle.steps)))
        return [at[1] for at in indices if at not in self.starts and at not in self.failed]

    def last_visit(self, vehicle: SavedVehicle) -> tuple[int, int]:
        """When it began and its position, which is -1 if there is none. It may have failed."""
        indices = ((vehicle.number, at) for at in range(len(vehicle.steps)))
        times = ((self.starts.get(index, self.ends.get(index)), index[1]) for index in indices)
        return max(((time, at) for time, at in times if time is not None), default=(0, -1))


def find_facts(day: SavedDay, events: MatchedEvents, now: int) -> Facts:
    """Each step at a door must have exactly one row.

    What is reported has happened, with all its prerequisites. Beyond that the plan is assumed to
    have held, as far as no event says otherwise and no vehicle would have had to wait for something
    that has not happened. That also applies to what an earlier re-plan assumed.
    """
    ledger = day.ledger()
    steps = {(own.number, at): step for own in day.vehicles for at, step in enumerate(own.steps)}
    doors = {index: end for index, step in steps.items() for end in day.ends_at(step)}
    reported = {index: events.rows[end] for index, end in doors.items() if end in events.rows}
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
    listed = (index for index, end in doors.items() if end in events.listed)
    listing = frozenset(index[0] for index in listed if day.at(doors[index]).reported)

    phones = events.phones
    stated_ends = ((at, phones.end_of(step, day)) for at, step in steps.items())
    ends = {at: time for at, time in stated_ends if time is not None}
    latest = {own.number: latest_report(own, ends) for own in day.vehicles}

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
    stated_times |= {index for index in past & doors.keys() if day.at(doors[index]).reported}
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


class LatestReport(NamedTuple):
    """The position of a vehicle's latest reported step, and how long after its plan it ended."""

    position: int
    delay: int


def latest_report(vehicle: SavedVehicle, ends: Mapping[StepIndex, int]) -> LatestReport | None:
    number, steps = vehicle.number, vehicle.steps
    timed = [(ends[number, at], at) for at in range(len(steps)) if (number, at) in ends]
    if not timed:
        return None
    end, at = max(timed)
    return LatestReport(at, end - steps[at].end)


def _between_reports(
    vehicle: SavedVehicle,
    starts: Mapping[StepIndex, int],
    ends: Mapping[StepIndex, int],
    stated: set[StepIndex],
    latest: LatestReport,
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
    time, last = facts.last_visit(vehicle)
    ahead = facts.open_steps(vehicle)
    arrivals = [
        (phones.arrivals[steps[at].id], -at) for at in ahead if steps[at].id in phones.arrivals
    ]
    if arrivals and (last < 0 or max(arrivals)[0] >= time):
        return -max(arrivals)[1]
    lacking = {(number, at) for at in range(len(steps))} - facts.starts.keys()
    possible = [at for at in ahead if lacking.isdisjoint(ledger.prerequisites((number, at)))]
    return min(possible, key=lambda at: (at < last, at), default=None)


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
    latest: LatestReport | None,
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
