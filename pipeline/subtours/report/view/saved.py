"""The planned day as a later run needs it, to plan it again."""

from collections.abc import Sequence
from dataclasses import replace

from subtours.model.plan import Action
from subtours.replan.names import with_step_ids
from subtours.replan.saved_day import (
    Position,
    SavedDay,
    SavedPlace,
    SavedRow,
    SavedStep,
    SavedVehicle,
)
from subtours.report.planned_day import PlannedDay
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Colour, Itinerary


def saved_day(
    day: PlannedDay,
    vehicles: Sequence[Itinerary],
    handovers: Sequence[Handover],
    colours: Sequence[Colour],
) -> SavedDay:
    """Vehicles that have no route any more stay, so that nobody else gets their numbers."""
    revision, begun = day.revision, day.instance.begun
    saved = {number: vehicle.idle() for number, vehicle in revision.vehicles.items()}
    for vehicle, colour in zip(vehicles, colours, strict=True):
        saved[vehicle.number] = _vehicle(day, vehicle, colour)
    positions = {
        revision.numbers[vehicle.type]: Position(vehicle.place, vehicle.free_at)
        for vehicle in (begun.vehicles if begun and revision.numbers else ())
    }
    failures = revision.failures
    whole = SavedDay(
        start=day.clock.start.replace(tzinfo=None),
        places=tuple(SavedPlace(place.name, place.point, place.role) for place in day.places),
        rows=tuple(
            SavedRow(
                row=placed.row,
                placement=placed.placement,
                item=placed.item,
                failed=failures.get(placed.row.number),
                in_sheet=placed.in_sheet,
            )
            for placed in day.rows
        ),
        vehicles=tuple(
            replace(saved[number], position=positions.get(number)) for number in sorted(saved)
        ),
        handovers=tuple(each.saved(day) for each in handovers),
        extra_columns=day.extra_columns,
        collect=day.instance.collect,
        now=revision.current.now if revision.current else None,
    )
    return with_step_ids(whole, revision.before, day.origins)


def _vehicle(day: PlannedDay, vehicle: Itinerary, colour: Colour) -> SavedVehicle:
    visits = [
        SavedStep(
            id="",
            action=step.action,
            place=step.visit.place,
            arrival=step.visit.arrival,
            start=step.visit.start,
            end=step.visit.end,
            items=day.positions_of(step.rows),
            other=None if step.visit.other is None else day.numbers[step.visit.other],
        )
        for step in vehicle.steps
    ]
    known = day.revision.vehicles.get(vehicle.number)
    return SavedVehicle(
        number=vehicle.number,
        key=vehicle.key,
        colour=colour.fill,
        type_name=vehicle.type.name,
        type_key=day.type_keys[day.timetable.types[vehicle.index]] if day.type_keys else "",
        driver=vehicle.driver,
        past=sum(step.is_done for step in vehicle.steps if step.action is not Action.LEAVE),
        broken=bool(known and known.broken),
    ).with_steps(visits)
