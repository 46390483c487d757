"""The earlier day, brought up to the present."""

from collections.abc import Iterator
from dataclasses import replace

from subtours.errors import InputError
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.places import Role
from subtours.replan.custody import needs_of
from subtours.replan.facts import Facts, find_facts
from subtours.replan.positions import position_of
from subtours.replan.replanning import EventKind
from subtours.replan.saved_day import (
    Attempt,
    Position,
    SavedDay,
    SavedPlace,
    SavedStep,
    SavedVehicle,
)
from subtours.replan.tied_events import TiedEvents


def advance(day: SavedDay, tied: TiedEvents, now: int | None) -> SavedDay:
    """Each vehicle's steps are then its facts and what is left of its plan, which may be invalid.

    A vehicle that is out of service before its first step has no steps and no position.
    """
    vehicles = [_by_row(vehicle) for vehicle in _with_second_tries(day, tied)]
    facts = Facts({}, {}, frozenset()) if now is None else find_facts(vehicles, tied, now)
    rows, places, advanced = list(day.rows), list(day.places), []
    for at, event in tied.rows.items():
        if event.kind is not EventKind.FAILED:
            rows[at] = replace(rows[at], failed=None)
    for vehicle in vehicles:
        service = tied.service.get(vehicle.number)
        is_broken = service.kind is EventKind.BROKEN_DOWN if service else vehicle.broken
        position = (
            None if now is None else position_of(vehicle, facts, tied, now, is_broken=is_broken)
        )
        done, to_come = [], []
        for at, step in enumerate(vehicle.steps):
            if (start := facts.starts.get((vehicle.number, at))) is None:
                to_come.append(step)
            elif facts.is_said((vehicle.number, at), EventKind.FAILED):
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
        steps = (*done, *(to_come if vehicle.broken or not is_broken else ()))
        advanced.append(
            replace(vehicle, steps=steps, past=len(done), position=position, broken=is_broken)
        )
    _require_custody(advanced)
    return replace(day, rows=tuple(rows), places=tuple(places), vehicles=tuple(advanced), now=now)


def _by_row(vehicle: SavedVehicle) -> SavedVehicle:
    """With a step for each row at a door, since one may fail where another is done."""

    def split(steps: tuple[SavedStep, ...]) -> Iterator[SavedStep]:
        for step in steps:
            is_shared = step.action in AT_DOOR and len(step.rows) > 1
            yield from (replace(step, rows=(row,)) for row in step.rows) if is_shared else (step,)

    facts = tuple(split(vehicle.facts))
    return replace(vehicle, steps=(*facts, *split(vehicle.to_come)), past=len(facts))


def _with_second_tries(day: SavedDay, tied: TiedEvents) -> Iterator[SavedVehicle]:
    """A parcel that had failed and is now done has no step at its door. It gets one."""
    said = {row for row, event in tied.rows.items() if event.kind is EventKind.DONE}
    done = {row for row in said if day.rows[row].failed}
    done &= {row for vehicle in day.vehicles for row in vehicle.aboard}
    for vehicle in day.vehicles:
        facts = vehicle.facts
        for row in sorted(done & vehicle.aboard):
            time = facts[-1].end
            door = SavedStep(action=Action.DELIVER, place=0, arrival=time, start=time, end=time)
            facts += (replace(door, place=day.rows[row].item or 0, rows=(row,)),)
        to_come = [
            replace(step, rows=rows)
            for step in vehicle.to_come
            if (rows := tuple(row for row in step.rows if row not in done)) or not step.rows
        ]
        yield replace(vehicle, steps=(*facts, *to_come), past=len(facts))


def _require_custody(vehicles: list[SavedVehicle]) -> None:
    try:
        needs_of([replace(vehicle, steps=vehicle.facts) for vehicle in vehicles])
    except LookupError:
        raise InputError(
            "--events: a pick-up is said to have failed or not to be done, but the earlier plan "
            "had already fixed where its parcel went. Plan again from a folder made before that."
        ) from None
