"""Rewrites the earlier plan's steps where a report shows that a parcel went another way."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from subtours.messages import some
from subtours.model.custody import StepIndex
from subtours.model.instance import DEPOT
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action
from subtours.prepare.places import Role
from subtours.replan.day_index import DayIndex
from subtours.replan.event_matching import MatchedEvents
from subtours.replan.events import Event, EventKind
from subtours.replan.names import transfers_of
from subtours.replan.outcomes import Discrepancy
from subtours.replan.progress import Tracker
from subtours.replan.saved_day import (
    End,
    RemovedStep,
    SavedDay,
    SavedPlace,
    SavedStep,
    SavedVehicle,
)


def as_reported(day: SavedDay, events: MatchedEvents, now: int) -> SavedDay:
    """Each row that is reported as done or failed gets a step of its own, on the right vehicle.

    All rows at a door get separate steps, since one may fail where another is done.
    """

    def by_row(_: StepIndex, step: SavedStep) -> Iterable[SavedStep]:
        is_shared = step.action in AT_DOOR and len(step.rows) > 1
        return [replace(step, items=(row,)) for row in step.rows] if is_shared else [step]

    day = _with_steps(day, by_row)
    servers = _servers(day)
    for end, event in sorted(events.rows.items(), key=lambda each: not each[0].at_pickup):
        saved, server = day.rows[end.row], servers.get(end)
        reporter = events.reporters.get(end, server)
        has_failed = saved.failed and saved.failed_at_pickup == end.at_pickup
        is_known = event.kind is EventKind.FAILED and has_failed and server is None
        if event.kind is EventKind.NOT_DONE or is_known:
            continue
        if reporter is not None and reporter == server:
            if not saved.pickup and _is_before_its_trip(day, end.row, events, now):
                day = _served_by(day, end.row, reporter, event, now, came_early=True)
        elif end.at_pickup:
            day = _picked_up_by(day, end.row, reporter, events, now)
            servers = _servers(day)
        elif saved.pickup:
            day = _shipped_by(day, end.row, reporter, events, now)
        else:
            day = _served_by(day, end.row, reporter, event, now)

    # A parcel that was not picked up is in none of the later steps, but those still take place.
    doors = day.all_doors()
    for end, event in events.rows.items():
        if event.kind is EventKind.DONE or end not in doors:
            continue
        vehicle, at = doors[end]
        if vehicle.steps[at].action is Action.PICK_UP:
            later = {
                i: s
                for i, s in _all_steps_of(day, end.row).items()
                if s.action is not Action.PICK_UP
            }
            # A shipment that is still to be picked up can stay on its one vehicle.
            is_direct = end.at_pickup and all(step.action in AT_DOOR for step in later.values())
            if event.kind is EventKind.FAILED or not is_direct:
                day = _without(day, end.row, later)
    return day


def _servers(day: SavedDay) -> dict[End, int]:
    return {end: vehicle.number for end, (vehicle, _) in day.all_doors().items()}


def with_transfers_as_made(
    day: SavedDay, events: Sequence[Event], note: Callable[[str], None]
) -> SavedDay:
    """Gives each reported load or transfer the parcels that its driver's phone listed.

    A re-plan may have changed or removed the step while that phone had no signal. The further ways
    of the parcels that differ are then planned anew. `note` is told of each difference.
    """
    if not any(event.parcels or event.step in day.retired for event in events):
        return day
    index = DayIndex(day)
    steps = {step.id: step for step in transfers_of(day)} | index.removed
    rows = {saved.row.label: at for at, saved in enumerate(day.rows)}

    def in_turn(each: Discrepancy) -> tuple[int, bool]:
        step = steps[each.event.step]
        return index.stated_time(index.outcome_of(each.event)) or 0, step.action is Action.TAKE

    made: set[str] = set()
    for each in sorted(Tracker(index, events).progress().discrepancies, key=in_turn):
        step = steps[each.event.step]
        outcome = "This plan follows the report of the driver who handed the parcels over."
        if each.holds:
            extra = [rows[label] for label in each.extra if label in rows]
            day = _with_moved(day, step, extra, made)
            for label in each.missing:
                day = _with_unmoved(day, step, rows[label])
            made.add(step.id)
            at = _position(day, step)
            moved = _vehicle(day, step.vehicle).steps[at].rows if at is not None else ()
            unknown = [label for label in each.extra if rows.get(label) not in moved]
            outcome = "This plan follows that report."
            if unknown:
                outcome += f" The report cannot be right for {some(unknown)}, so ask the driver."
        note(f"{discrepancy_text(index.day, each)} {outcome}")
    return day


def discrepancy_text(day: SavedDay, discrepancy: Discrepancy) -> str:
    event, missing, extra, _ = discrepancy
    step = next(each for each in (*transfers_of(day), *day.removed) if each.id == event.step)
    parts = [f"with {some(extra)}"] * bool(extra) + [f"without {some(missing)}"] * bool(missing)
    return (
        f'{_vehicle(day, step.vehicle).name} has confirmed the step "{step.action}" at '
        f"{step.place.name:.100} from an earlier plan, {' and '.join(parts)}."
    )


def _with_unmoved(day: SavedDay, step: RemovedStep, row: int) -> SavedDay:
    """The parcel stays where it was before this step, unless its door has been reported."""
    trail, index = _steps_of(day, row), (step.vehicle, _position(day, step))
    if index not in trail or _is_settled(day, row, step):
        return day
    return _without(day, row, trail[trail.index(index) - (step.action is Action.TAKE) :])


def _with_moved(
    day: SavedDay, step: RemovedStep, rows: Sequence[int], made: Collection[str]
) -> SavedDay:
    """Only for the rows that were there to be moved, and that no report has put elsewhere.

    `made` has the ids of the steps that earlier reports have already corrected.
    """
    sides = [step]
    if step.other is not None:
        action = Action.GIVE if step.action is Action.TAKE else Action.TAKE
        other = step._replace(id="", vehicle=step.other, action=action, other=step.vehicle)
        known = (*transfers_of(day), *day.removed)
        key = attrgetter("vehicle", "action", "other", "place", "start")
        other = next((own for own in known if key(own) == key(other)), other)
        sides = sorted([step, other], key=lambda side: side.action is Action.TAKE)
    first, moved, start = sides[0], list[int](), step.start
    for row in rows:
        ledger, trail = day.ledger(), _steps_of(day, row)
        if (length := _steps_until(day, trail, first)) is None or _is_settled(day, row, step):
            continue
        is_known = any(_vehicle(day, number).steps[at].id in made for number, at in trail[length:])
        if not is_known and day.certain_steps(ledger).isdisjoint(trail[length:]):
            start = max([start, *(ledger.steps[index].start for index in trail[:length])])
            day, moved = _without(day, row, trail[length:]), [*moved, row]
    for side in sides if moved else ():
        day = _with_side(day, side._replace(id=side.id or f"{step.id}-other", start=start), moved)
    return day


def _steps_until(day: SavedDay, trail: Sequence[StepIndex], step: RemovedStep) -> int | None:
    """How many steps of a parcel's journey lead to where this step finds it, if any do."""
    if step.action is Action.LOAD:
        return 0
    at = _position(day, step)
    for length, (number, position) in enumerate(trail, 1):
        before = _vehicle(day, number).steps[position]
        if step.action is Action.FETCH:
            is_there = day.places[before.place].point == step.place.point
            if before.action is Action.DROP and is_there:
                return length if at is None or before.start <= step.start else None
        elif before.action in COMES_ABOARD and number == step.vehicle:
            return length if at is None or position < at else None
    return None


def _with_side(day: SavedDay, side: RemovedStep, rows: Sequence[int]) -> SavedDay:
    """Adds the rows to this step, and puts the step back if the plan lacks it."""
    if _position(day, side) is not None:
        return _with_steps(
            day, lambda _, s: [replace(s, items=(*s.rows, *rows)) if s.id == side.id else s]
        )
    if side.place not in day.places:
        day = replace(day, places=(*day.places, side.place))
    new = _instant(side.action, day.places.index(side.place), side.start, rows[0])
    new = replace(new, id=side.id, items=tuple(rows), end=side.start + side.seconds)
    return _inserted(day, side.vehicle, replace(new, other=side.other))


def _position(day: SavedDay, step: RemovedStep) -> int | None:
    steps = _vehicle(day, step.vehicle).steps
    return next((at for at, each in enumerate(steps) if each.id == step.id), None)


def _is_settled(day: SavedDay, row: int, step: RemovedStep) -> bool:
    """Whether a report at the row's last stop overrules the list from a driver's phone."""
    saved = day.rows[row]
    if saved.failed:
        return step.action is not Action.UNLOAD
    return saved.reported and not saved.row.is_pickup


def _is_before_its_trip(day: SavedDay, row: int, events: MatchedEvents, now: int) -> bool:
    """Whether the vehicle still has stops of its present trip to make before it gets this parcel.

    A report on the parcel is then no evidence that the vehicle has the rest of that later load.
    """
    vehicle, door = day.doors()[row]
    steps = vehicle.steps[:door]
    boardings = [
        at for at, s in enumerate(steps) if s.action in COMES_ABOARD and s.action not in AT_DOOR
    ]
    own = max((at for at in boardings if row in steps[at].rows), default=0)
    if not any(at < own and steps[at].start <= now for at in boardings):
        return False
    loading = events.steps.get(steps[own].id)
    if loading and loading.kind is EventKind.DONE:
        return False
    served = {end for end, event in events.rows.items() if event.kind is not EventKind.NOT_DONE}
    return any(
        step.start > now and not served.issuperset(day.ends_at(step))
        for step in steps[vehicle.past : own]
    )


def _served_by(
    day: SavedDay,
    row: int,
    reporter: int | None,
    event: Event,
    now: int,
    *,
    came_early: bool = False,
) -> SavedDay:
    """Without a `reporter`, it is the vehicle that had the parcel last.

    A parcel that `came_early` did not come aboard in the step that was planned for it.
    """
    trail, steps = _steps_of(day, row), day.ledger().steps
    day, door = _door_step(day, End(row), event, now)
    boardings = [index for index in trail if steps[index].action in COMES_ABOARD]
    reporter = _last_holder(day, row) if reporter is None else reporter
    own = [index for index in boardings if index[0] == reporter and door.action is Action.DELIVER]
    own = [] if came_early else own
    day = _without(day, row, trail[trail.index(own[-1]) + 1 :] if own else trail)
    if not own and door.action is Action.DELIVER:
        first = steps[trail[0]] if trail else None
        depot, start = (first.place, first.start) if first else (DEPOT, door.start)
        lead = max(steps[trail[-1]].start - start, 0) if trail else 0
        day = _carried_by(day, row, reporter, door.start, depot, lead)
    return _inserted(day, reporter, door)


def _last_holder(day: SavedDay, row: int) -> int:
    if failed := day.rows[row].failed:
        return failed.vehicle
    steps = _all_steps_of(day, row)
    boardings = [index for index in _steps_of(day, row) if steps[index].action in COMES_ABOARD]
    executed = [at for at in boardings if at[1] < _vehicle(day, at[0]).past]
    return (executed or boardings)[-1][0]


def _picked_up_by(
    day: SavedDay, row: int, reporter: int | None, events: MatchedEvents, now: int
) -> SavedDay:
    """The shipment's further way is planned anew, unless its delivery is already on record."""
    reporter = _last_holder(day, row) if reporter is None else reporter
    delivery, report = events.rows.get(End(row)), events.rows[End(row, True)]
    if day.rows[row].was_at_last_door and report.kind is EventKind.DONE and not delivery:
        return day
    if delivery and End(row) not in events.reporters and (server := _servers(day).get(End(row))):
        events.reporters[End(row)] = server
    day, door = _door_step(day, End(row, True), report, now)
    return _inserted(_without(day, row, _all_steps_of(day, row)), reporter, door)


def _shipped_by(
    day: SavedDay, row: int, reporter: int | None, events: MatchedEvents, now: int
) -> SavedDay:
    """For a shipment that was at its delivery with another vehicle than planned.

    If the plan never has it on that vehicle, that vehicle has picked it up. Only if another is
    known to have done so, the two must have met.
    """
    reporter = _last_holder(day, row) if reporter is None else reporter
    steps, pickup = _all_steps_of(day, row), End(row, True)
    trail = _steps_of(day, row)
    if any(at[0] == reporter and steps[at].action in COMES_ABOARD for at in trail):
        return _served_by(day, row, reporter, events.rows[End(row)], now)
    day, door = _door_step(day, End(row), events.rows[End(row)], now)
    report, picker = events.rows.get(pickup), _servers(day).get(pickup)
    day, first = _door_step(day, pickup, report, now)
    first = first.shifted(min(door.start - first.start, 0))
    is_known = report.kind is EventKind.DONE if report else day.at(pickup).reported
    day = _without(day, row, steps)
    if picker is not None and picker != reporter and is_known:
        side = _instant(Action.GIVE, first.place, first.start, row)
        day = _inserted(_inserted(day, picker, first), picker, replace(side, other=reporter))
        first = replace(side, action=Action.TAKE, other=picker)
    return _inserted(_inserted(day, reporter, first), reporter, door)


def _door_step(
    day: SavedDay, end: End, event: Event | None, now: int
) -> tuple[SavedDay, SavedStep]:
    """The day gets a place for it, if the row was no stop of the earlier plan."""
    saved, time = day.at(end), event.time if event else None
    if served := day.all_doors().get(end):
        # It was not served as planned, and so not on its planned loop.
        door = replace(served[0].steps[served[1]], loop=None, parked=None)
        door = door.shifted(min(door.start if time is None else time, now) - door.start)
    else:
        if (place := saved.item) is None:
            assert saved.placement.point
            new = SavedPlace(saved.row.address or saved.row.label, saved.placement.point, Role.STOP)
            day, place = replace(day, places=(*day.places, new)), len(day.places)
        action = Action.PICK_UP if saved.row.is_pickup else Action.DELIVER
        door = _instant(action, place, now if time is None else time, end.row)
    return day, replace(door, id=event.step) if event and event.step in day.retired else door


def _carried_by(day: SavedDay, row: int, number: int, time: int, depot: int, lead: int) -> SavedDay:
    """Assumes that the parcel came on board with the last parcels that this vehicle took.

    A vehicle without any loaded it at the `depot`, `lead` seconds before the `time` of delivery.
    """
    ledger = day.ledger()
    trails = [
        trail
        for at, step in enumerate(_vehicle(day, number).steps)
        if step.action in COMES_ABOARD and step.start <= time
        for trail in [ledger.back((number, at), step.rows[0])]
        if ledger.steps[trail[-1]].action is Action.LOAD
    ]
    if not trails:
        return _inserted(
            day, number, _instant(Action.LOAD, depot, max(time - lead, min(time, 0)), row)
        )
    return _with_steps(
        day, lambda at, step: [replace(step, items=(*step.rows, row)) if at in trails[-1] else step]
    )


def _all_steps_of(day: SavedDay, row: int) -> dict[StepIndex, SavedStep]:
    return {
        (own.number, at): step
        for own in day.vehicles
        for at, step in enumerate(own.steps)
        if row in step.rows
    }


def _steps_of(day: SavedDay, row: int) -> list[StepIndex]:
    """The row's latest journey."""
    ledger = day.ledger()
    trails = (trail for own, trail in ledger.journeys() if own == row)
    return max(trails, key=lambda trail: ledger.steps[trail[0]].start, default=[])


def _without(day: SavedDay, row: int, indices: Collection[StepIndex]) -> SavedDay:
    def change(index: StepIndex, step: SavedStep) -> Iterable[SavedStep]:
        if index not in indices:
            return [step]
        others = tuple(each for each in step.rows if each != row)
        return [replace(step, items=others)] if others else []

    return _with_steps(day, change)


def _inserted(day: SavedDay, number: int, new: SavedStep) -> SavedDay:
    """In order of time, but after the executed steps and after its parcel has come aboard."""
    vehicle = _vehicle(day, number)
    steps = vehicle.steps
    earlier = (
        at + 1
        for at, step in enumerate(steps)
        if step.start <= new.start or not {*new.rows}.isdisjoint(step.rows)
    )
    at = max((vehicle.past, *earlier))
    changed = replace(vehicle, steps=(*steps[:at], new, *steps[at:]))
    return replace(day, vehicles=tuple(changed if own is vehicle else own for own in day.vehicles))


def _with_steps(
    day: SavedDay, change: Callable[[StepIndex, SavedStep], Iterable[SavedStep]]
) -> SavedDay:
    """Replaces each step by any number of steps."""

    def changed(vehicle: SavedVehicle) -> SavedVehicle:
        parts = [[*change((vehicle.number, at), step)] for at, step in enumerate(vehicle.steps)]
        steps = tuple(step for part in parts for step in part)
        return replace(vehicle, steps=steps, past=sum(map(len, parts[: vehicle.past])))

    return replace(day, vehicles=tuple(map(changed, day.vehicles)))


def _vehicle(day: SavedDay, number: int) -> SavedVehicle:
    return next(vehicle for vehicle in day.vehicles if vehicle.number == number)


def _instant(action: Action, place: int, time: int, row: int) -> SavedStep:
    return SavedStep(
        id="", action=action, place=place, arrival=time, start=time, end=time, items=(row,)
    )
