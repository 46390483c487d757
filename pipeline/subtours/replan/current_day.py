"""The earlier day as it stands now: each vehicle's executed steps, its position, and the rest."""

from dataclasses import replace
from functools import partial
from itertools import takewhile

from subtours.config.schema import Config
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.horizon import Horizon
from subtours.prepare.places import Role
from subtours.progress import Progress
from subtours.replan.event_matching import MatchedEvents, match_events
from subtours.replan.events import Event, EventKind, seconds_of
from subtours.replan.facts import Facts, breakdown_time, find_facts, latest_report
from subtours.replan.fleet import FleetAssignment
from subtours.replan.phone_reports import PhoneReports
from subtours.replan.replanning import Replanning
from subtours.replan.reported_steps import as_reported, with_transfers_as_made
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
    earlier = with_transfers_as_made(earlier, replanning.events, progress.note)
    events = match_events(replanning.events, earlier, now, in_day, progress, replanning.silent)
    gone = {own.number: own for own in earlier.vehicles if own.number not in assignment.kinds}
    for number in gone:
        if number not in events.service or events.service[number].kind is not EventKind.BROKEN_DOWN:
            events.service[number] = Event(kind=EventKind.BROKEN_DOWN, name="")
    current = _with_packed_bags(_advance(earlier, events, now), earlier)

    def standing(vehicle: SavedVehicle) -> SavedVehicle:
        """A vehicle that had not begun is available again as soon as the fleet has it."""
        is_absent = vehicle.number in gone and not vehicle.past
        return replace(vehicle, broken=gone[vehicle.number].broken) if is_absent else vehicle

    for was, vehicle in zip(earlier.vehicles, current.vehicles, strict=True):
        if vehicle.broken and vehicle.position and not was.broken:
            where = current.places[vehicle.position.place].name
            if vehicle.number in gone:
                progress.note(
                    f"{vehicle.name} is no longer in the fleet, but its route has begun, so it "
                    "counts as broken down."
                )
            if vehicle.aboard and not events.service[vehicle.number].point:
                progress.note(
                    f"According to its plan, {vehicle.name} stands at or near {where:.100}. If "
                    "that is wrong, give its place in the --events file."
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


def _advance(day: SavedDay, events: MatchedEvents, now: int | None) -> SavedDay:
    """Gives each vehicle its executed steps, followed by the rest of its plan, valid or not.

    A vehicle that is out of service before its first step has no steps and no position.
    """
    day = as_reported(day, events, now or 0)
    rows, places, advanced = list(day.rows), list(day.places), []
    for (row, at_pickup), event in events.rows.items():
        has_failed = event.kind is EventKind.FAILED and rows[row].failed_at_pickup == at_pickup
        rows[row] = rows[row].with_outcome(
            at_pickup=at_pickup,
            reported=event.kind is EventKind.DONE,
            failed=rows[row].failed if has_failed else None,
        )
    confirmed = day.confirmed.difference(events.steps)
    confirmed |= {name for name, event in events.steps.items() if event.kind is EventKind.DONE}
    day = replace(day, rows=tuple(rows), confirmed=confirmed)
    facts = Facts() if now is None else find_facts(day, events, now)
    for vehicle in map(partial(_with_shift, events=events), day.vehicles):
        service = events.service.get(vehicle.number)
        is_new = service and service.kind is not EventKind.SHIFT_ENDS
        is_broken = service.kind is EventKind.BROKEN_DOWN if service and is_new else vehicle.broken
        position = (
            None if now is None else _position_of(vehicle, facts, events, now, is_broken=is_broken)
        )
        done, remaining = [], _remaining(vehicle, facts)
        for at, step in enumerate(vehicle.steps):
            if (start := facts.starts.get((vehicle.number, at))) is None:
                continue
            if facts.is_reported((vehicle.number, at), EventKind.FAILED):
                [(row, at_pickup)], failed = day.ends_at(step), Attempt(vehicle.number, start)
                rows[row] = rows[row].with_outcome(
                    at_pickup=at_pickup, reported=False, failed=failed
                )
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


def _remaining(vehicle: SavedVehicle, facts: Facts) -> list[SavedStep]:
    """Steps that a driver has skipped come after the stops that the driver has gone on to.

    A load or a transfer that has failed is left out, so that the search plans it anew.
    """
    number, steps = vehicle.number, vehicle.steps
    ahead = facts.open_steps(vehicle)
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


def _position_of(
    vehicle: SavedVehicle, facts: Facts, events: MatchedEvents, now: int, *, is_broken: bool
) -> Position | None:
    """On the road, a vehicle is where it is heading, but one that breaks down at the nearer end.

    `None` if it has not set off, and may do so as planned.
    """
    late = events.late.get(vehicle.number, 0)
    halted = breakdown_time(vehicle, events)
    until = now if halted is None else halted
    start, last = facts.last_visit(vehicle)
    is_as_planned = vehicle.number not in facts.listing
    is_unchanged = last < vehicle.past and vehicle.number not in facts.overturned
    reports = vehicle.number in events.phones.used or latest_report(vehicle, facts.ends)
    if reports and not vehicle.broken:
        next_step = _target_of(vehicle, facts)
        if next_step and events.phones.arrivals.get(next_step.id, start - 1) >= start:
            return Position(
                next_step.place, max(now, next_step.arrival + late) if late > 0 else now
            )
        if last >= 0 and not (is_unchanged and vehicle.position):
            return _after_report(vehicle, facts, events, now, is_broken=is_broken)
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


def _target_of(vehicle: SavedVehicle, facts: Facts) -> SavedStep | None:
    at = facts.targets.get(vehicle.number)
    return vehicle.back if at is None else vehicle.steps[at]


def _after_report(
    vehicle: SavedVehicle, facts: Facts, events: MatchedEvents, now: int, *, is_broken: bool
) -> Position:
    """The vehicle left its last step at its end, and takes the planned time to the next."""
    number, steps, phones = vehicle.number, vehicle.steps, events.phones
    start, last = facts.last_visit(vehicle)
    target, late = _target_of(vehicle, facts), events.late.get(number, 0)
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
