"""The planned day as a later run needs it, to plan it again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from subtours.deliveries.rows import Row
from subtours.model.plan import Action
from subtours.replan.saved_day import (
    Position,
    SavedDay,
    SavedHandover,
    SavedPlace,
    SavedRow,
    SavedStep,
    SavedVehicle,
)
from subtours.report.planned_day import PlannedDay
from subtours.report.view.colours import Colour
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary


def saved_day(
    day: PlannedDay,
    vehicles: Sequence[Itinerary],
    handovers: Sequence[Handover],
    colours: Sequence[Colour],
) -> SavedDay:
    """Vehicles that have no route any more stay, so that nobody else gets their numbers."""
    revision, begun = day.revision, day.instance.begun
    index = {placed.row.number: at for at, placed in enumerate(day.rows)}
    saved = {number: vehicle.idle() for number, vehicle in revision.vehicles.items()}
    for vehicle, colour in zip(vehicles, colours, strict=True):
        saved[vehicle.number] = _vehicle(day, vehicle, colour, index)
    positions = {
        revision.numbers[vehicle.type]: Position(vehicle.place, vehicle.free_at)
        for vehicle in (begun.vehicles if begun and revision.numbers else ())
    }
    failures = revision.failures
    return SavedDay(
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
        handovers=tuple(
            SavedHandover(
                name=each.name,
                giver=each.giver.number,
                taker=each.taker.number,
                place=each.given.visit.place,
                start=each.given.visit.start,
                taken=each.taken.visit.start,
                rows=_rows(each.rows, index),
            )
            for each in handovers
        ),
        extra_columns=day.extra_columns,
        collect=day.instance.collect,
        now=revision.present.now if revision.present else None,
    )


def _vehicle(
    day: PlannedDay, vehicle: Itinerary, colour: Colour, index: Mapping[int, int]
) -> SavedVehicle:
    steps = [
        SavedStep(
            action=call.action,
            place=call.visit.place,
            arrival=call.visit.arrival,
            start=call.visit.start,
            end=call.visit.end,
            rows=_rows(call.rows, index),
            other=None if call.visit.other is None else day.numbers[call.visit.other],
        )
        for call in vehicle.calls
    ]
    leave = steps.pop(0) if steps[0].action is Action.LEAVE else None
    back = steps.pop() if steps[-1].action is Action.RETURN else None
    known = day.revision.vehicles.get(vehicle.number)
    return SavedVehicle(
        number=vehicle.number,
        key=vehicle.key,
        colour=colour.fill,
        type_name=vehicle.type.name,
        type_key=day.type_keys[day.timetable.types[vehicle.index]] if day.type_keys else "",
        driver=vehicle.driver,
        leave=leave,
        steps=tuple(steps),
        back=back,
        past=sum(call.is_done for call in vehicle.calls if call.action is not Action.LEAVE),
        broken=bool(known and known.broken),
    )


def _rows(rows: Iterable[Row], index: Mapping[int, int]) -> tuple[int, ...]:
    return tuple(index[row.number] for row in rows)
