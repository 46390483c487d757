"""What a new plan changes for each vehicle."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from subtours.geometry import metres_between
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action
from subtours.replan.saved_day import SavedDay, SavedHandover, SavedStep, SavedVehicle
from subtours.units import MINUTE


class ChangeKind(StrEnum):
    """In the order in which a driver should hear of them."""

    OUT_OF_SERVICE = "out_of_service"
    NOT_NEEDED = "not_needed"
    NEW_VEHICLE = "new_vehicle"
    FAILED = "failed"
    BRING_BACK = "bring_back"
    FETCH = "fetch"
    MEETING_OFF = "handover_off"
    MEETING_NEW = "handover_new"
    MEETING_CHANGED = "handover_changed"
    ADDED = "added"
    MOVED_IN = "moved_in"
    MOVED_OUT = "moved_out"
    CANCELLED = "cancelled"
    LEFT_OUT = "left_out"
    ADDRESS = "address"
    START = "start"
    TIME = "time"


@dataclass(frozen=True, kw_only=True)
class Change:
    """One change for the vehicle with this number.

    Attributes:
        label, place: The row's label or the hand-over's name, and where that is now or last was.
        row: The row's number today, if it has one.
        other: The number of the vehicle that a stop moves from or to, or that is met.
        before, after: The times in both plans.
    """

    vehicle: int
    kind: ChangeKind
    label: str = ""
    place: str = ""
    row: int | None = None
    other: int | None = None
    before: int | None = None
    after: int | None = None


# A driver is not told of smaller changes than these.
NOTABLE_SECONDS = 5 * MINUTE
NOTABLE_METRES = 60


def find_changes(before: SavedDay, after: SavedDay, origins: Mapping[int, int]) -> list[Change]:
    """By vehicle, kind and time. `origins` has, by today's row number, its place in `before`."""
    was = {at: origins.get(saved.row.number) for at, saved in enumerate(after.rows)}
    changes = [
        *_of_vehicles(before, after),
        *_of_doors(before, after, was),
        *_of_parcels(before, after, was),
        *_of_handovers(before, after, was),
    ]
    rank = {kind: at for at, kind in enumerate(ChangeKind)}
    return sorted(
        changes, key=lambda c: (c.vehicle, rank[c.kind], c.after or c.before or 0, c.label)
    )


def _of_vehicles(before: SavedDay, after: SavedDay) -> Iterator[Change]:
    earlier = {vehicle.number: vehicle for vehicle in before.vehicles}
    for vehicle in after.vehicles:
        number = vehicle.number
        old = earlier.get(number, SavedVehicle(number=number))
        then, now = _sets_off(old), _sets_off(vehicle)
        if vehicle.broken and not old.broken:
            place = after.places[vehicle.position.place].name if vehicle.position else ""
            yield Change(vehicle=number, kind=ChangeKind.OUT_OF_SERVICE, place=place)
        elif then is None and now is not None:
            yield Change(vehicle=number, kind=ChangeKind.NEW_VEHICLE, after=now)
        elif then is not None and now is None:
            yield Change(vehicle=number, kind=ChangeKind.NOT_NEEDED)
        elif not vehicle.past and _differ(then, now):
            yield Change(vehicle=number, kind=ChangeKind.START, before=then, after=now)


def _of_doors(before: SavedDay, after: SavedDay, was: Mapping[int, int | None]) -> Iterator[Change]:
    old_doors, new_doors = _doors(before), _doors(after)
    done = {row for own in after.vehicles for step in own.executed for row in _served(step)}
    for at, saved in enumerate(after.rows):
        origin = was[at]
        giver, old = (None, None) if origin is None else old_doors.pop(origin, (None, None))
        taker, new = new_doors.get(at, (None, None))
        place = saved.row.address or (after.places[saved.item].name if saved.item else "")
        change = Change(
            vehicle=taker or giver or 0,
            kind=ChangeKind.TIME,
            label=saved.row.label,
            place=place,
            row=saved.row.number,
            before=old.start if old else None,
            after=new.start if new else None,
        )
        if saved.failed:
            if origin is not None and not before.rows[origin].failed:
                vehicle, time = saved.failed
                yield replace(change, vehicle=vehicle, kind=ChangeKind.FAILED, after=time)
        elif at in done or not (old or new):
            continue
        elif not new:
            kind = ChangeKind.LEFT_OUT if saved.in_sheet else ChangeKind.CANCELLED
            yield replace(change, kind=kind)
        elif not old:
            yield replace(change, kind=ChangeKind.ADDED)
        elif giver and giver != taker:
            yield replace(change, kind=ChangeKind.MOVED_IN, other=giver)
            yield replace(change, vehicle=giver, kind=ChangeKind.MOVED_OUT, other=taker)
        elif _has_moved(before, old.place, after, new.place):
            yield replace(change, kind=ChangeKind.ADDRESS)
        elif _differ(old.start, new.start):
            yield change
    for origin, (number, step) in old_doors.items():
        label, place = before.rows[origin].row.label, before.places[step.place].name
        kind = ChangeKind.CANCELLED
        yield Change(vehicle=number, kind=kind, label=label, place=place, before=step.start)


def _of_parcels(
    before: SavedDay, after: SavedDay, was: Mapping[int, int | None]
) -> Iterator[Change]:
    """What a vehicle has to take on that it did not, and what it has to bring back."""
    carried = {
        (own.number, row) for own in before.vehicles for step in own.steps for row in step.rows
    }
    served = _doors(after)
    for vehicle in after.vehicles:
        for step in vehicle.remaining:
            for row in step.rows:
                is_new = (vehicle.number, was[row]) not in carried
                if step.action in COMES_ABOARD and step.action not in AT_DOOR and is_new:
                    kind = ChangeKind.FETCH
                elif step.action is Action.UNLOAD and row not in served:
                    kind = ChangeKind.BRING_BACK
                else:
                    continue
                yield Change(
                    vehicle=vehicle.number,
                    kind=kind,
                    label=after.rows[row].row.label,
                    place=after.places[step.place].name,
                    row=after.rows[row].row.number,
                    other=step.other,
                    after=step.start,
                )


def _of_handovers(
    before: SavedDay, after: SavedDay, was: Mapping[int, int | None]
) -> Iterator[Change]:
    """Hand-overs are matched by their names, which stay the same in a re-plan."""
    earlier = {each.name: each for each in before.handovers}
    facts = defaultdict(set)
    for vehicle in after.vehicles:
        facts[vehicle.number] = {(step.place, step.start) for step in vehicle.executed}
    for new in after.handovers:
        old = earlier.pop(new.name, None)
        if old and (new.place, new.taken) in facts[new.taker]:
            continue
        is_same = (
            old
            and not _has_moved(before, old.place, after, new.place)
            # Somebody would wait, so any minute counts.
            and max(abs(old.start - new.start), abs(old.taken - new.taken)) < 2 * MINUTE
            and {*old.rows} == {was[row] for row in new.rows}
        )
        if not is_same:
            kind = ChangeKind.MEETING_CHANGED if old else ChangeKind.MEETING_NEW
            yield from _for_both(kind, after.places[new.place].name, new, old, new)
    for old in earlier.values():
        yield from _for_both(ChangeKind.MEETING_OFF, before.places[old.place].name, old, old, None)


def _for_both(
    kind: ChangeKind,
    place: str,
    handover: SavedHandover,
    old: SavedHandover | None,
    new: SavedHandover | None,
) -> Iterator[Change]:
    giver, taker = handover.giver, handover.taker
    change = Change(vehicle=giver, kind=kind, label=handover.name, place=place, other=taker)
    yield replace(change, before=old.start if old else None, after=new.start if new else None)
    yield replace(
        change,
        vehicle=taker,
        other=giver,
        before=old.taken if old else None,
        after=new.taken if new else None,
    )


def _doors(day: SavedDay) -> dict[int, tuple[int, SavedStep]]:
    steps = ((own.number, step) for own in day.vehicles for step in own.steps)
    return {row: (number, step) for number, step in steps for row in _served(step)}


def _served(step: SavedStep) -> tuple[int, ...]:
    return step.rows if step.action in AT_DOOR else ()


def _sets_off(vehicle: SavedVehicle) -> int | None:
    return (vehicle.leave or vehicle.steps[0]).start if vehicle.steps else None


def _differ(one: int | None, other: int | None) -> bool:
    return one is not None and other is not None and abs(one - other) > NOTABLE_SECONDS


def _has_moved(before: SavedDay, old: int, after: SavedDay, new: int) -> bool:
    return metres_between(before.places[old].point, after.places[new].point) > NOTABLE_METRES
