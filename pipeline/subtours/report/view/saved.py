"""The planned day as a later run needs it, to plan it again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from subtours.geometry import Point
from subtours.model.custody import StepIndex
from subtours.model.executed import VehicleProgress
from subtours.model.instance import Instance
from subtours.model.job import ALWAYS
from subtours.model.plan import AT_DOOR, AT_DROP_POINT, Action, Visit
from subtours.prepare.places import PlacedRow
from subtours.replan.diff import with_todays_numbers
from subtours.replan.names import vehicle_key, with_step_ids
from subtours.replan.promises import with_promises
from subtours.replan.saved_day import (
    Position,
    SavedDay,
    SavedPlace,
    SavedRow,
    SavedStep,
    SavedVehicle,
    StopNumber,
)
from subtours.report.planned_day import PlannedDay
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Colour, Itinerary
from subtours.report.view.time_ranges import TimeRange


def saved_day(
    day: PlannedDay,
    vehicles: Sequence[Itinerary],
    handovers: Sequence[Handover],
    colours: Sequence[Colour],
    ranges: Mapping[StepIndex, TimeRange],
) -> SavedDay:
    """Vehicles that have no route any more stay, so that nobody else gets their numbers."""
    revision, begun = day.revision, day.instance.begun
    saved = {number: vehicle.idle() for number, vehicle in revision.vehicles.items()}
    for vehicle, colour in zip(vehicles, colours, strict=True):
        saved[vehicle.number] = _vehicle(day, vehicle, colour, ranges)
    positions = {
        revision.numbers[vehicle.type]: _position(vehicle)
        for vehicle in (begun.vehicles if begun and revision.numbers else ())
    }
    printed = {
        (row.number, bool(row.pickup) and step.action is Action.PICK_UP): StopNumber(
            vehicle.number, step.stop
        )
        for vehicle in vehicles
        for step in vehicle.steps
        for row in step.rows
        if step.stop
    }
    current = revision.current or SavedDay(start=day.clock.start)
    earlier = [each for each in (revision.before, revision.published) if each]
    was_loaded = any(each.is_on_parcels for each in earlier)
    named = earlier if revision.before or was_loaded else []
    whole = SavedDay(
        start=day.clock.start.replace(tzinfo=None),
        places=tuple(SavedPlace(place.name, place.point, place.role) for place in day.places),
        rows=tuple(_row(day, placed, printed) for placed in day.rows),
        vehicles=tuple(
            replace(saved[number], position=positions.get(number)) for number in sorted(saved)
        ),
        handovers=tuple(each.saved(day) for each in handovers),
        extra_columns=day.extra_columns,
        collect=day.instance.collect,
        now=current.now,
        events=current.events,
        confirmed=current.confirmed,
        used_labels=frozenset(placed.row.label for placed in day.rows).union(
            (placed.row.order_label for placed in day.rows), *(each.used_labels for each in named)
        ),
        used_bags=frozenset(each.name for each in handovers).union(
            *(each.used_bags for each in named)
        ),
        was_loaded=was_loaded,
        time_zone=str(day.clock.start.tzinfo),
        deadline=day.instance.deadline,
        load_symbols={unit.name: unit.symbol for unit in day.units if unit.name and unit.symbol},
    )
    if replaced := revision.published or revision.before:
        by_number = day.published_origins if revision.published else revision.origins
        numbers = enumerate(placed.row.number for placed in day.rows)
        origins = {at: by_number[number] for at, number in numbers if number in by_number}
        whole = with_promises(whole, replaced, origins)
    if revision.published:
        whole = _with_stood_down(whole, revision.published)
    taps = revision.phones.tapped_steps(revision.before or current)
    return with_step_ids(whole, revision.before or revision.published, day.origins, taps)


def _position(vehicle: VehicleProgress) -> Position:
    """Pending steps are still to come in the next re-plan, which starts from the first of them."""
    if vehicle.pending:
        first = vehicle.steps[-vehicle.pending]
        return Position(first.place, first.start)
    return Position(vehicle.place, vehicle.free_at)


def _with_stood_down(day: SavedDay, published: SavedDay) -> SavedDay:
    """Adds the published vehicles that a fresh plan lacks, so that their drivers can be told.

    Until something is loaded, a vehicle without a named driver is only a number, and just goes.
    """
    numbers = {own.number for own in day.vehicles}
    gone = (
        replace(own.idle(), key=vehicle_key(own.number), position=None, broken=False, off_at=None)
        for own in with_todays_numbers(published, day).vehicles
        if own.key and own.number not in numbers and (own.driver or day.was_loaded)
    )
    vehicles = sorted((*day.vehicles, *gone), key=lambda own: own.number)
    return replace(day, vehicles=tuple(vehicles))


def _row(
    day: PlannedDay, placed: PlacedRow, printed: Mapping[tuple[int, bool], StopNumber]
) -> SavedRow:
    """What the day so far has recorded of a row carries over."""
    row, known = placed.row, day.revision.earlier_row(placed.row.number)

    def saved(end: PlacedRow, was: SavedRow | None, *, at_pickup: bool) -> SavedRow:
        number = printed.get((row.number, at_pickup)) or day.printed(row, at_pickup=at_pickup)
        today = SavedRow(row=end.row, placement=end.placement, item=end.item, printed=number)
        return (
            replace(today, failed=was.failed, reported=was.reported, bag=was.bag) if was else today
        )

    pickup = saved(placed.pickup, known and known.pickup, at_pickup=True) if placed.pickup else None
    return replace(saved(placed, known, at_pickup=False), in_sheet=placed.in_sheet, pickup=pickup)


def _vehicle(
    day: PlannedDay, vehicle: Itinerary, colour: Colour, ranges: Mapping[StepIndex, TimeRange]
) -> SavedVehicle:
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
            driven=step.visit.driven,
            walked=step.visit.walked,
            loop=step.visit.loop,
            parked=step.visit.parked,
            opens=opens,
            closes=closes,
            likely_from=likely.earliest if likely else None,
            likely_until=likely.latest if likely else None,
            usual_seconds=None if usual == step.visit.end - step.visit.start else usual,
            kerb=Point(round(step.kerb.lat, 6), round(step.kerb.lon, 6)),
        )
        for step, planned in zip(vehicle.steps, day.timetable.visits[vehicle.index], strict=True)
        for usual in [planned.end - planned.start]
        for likely in [ranges.get((vehicle.index, step.position))]
        for opens, closes in [_start_limits(day.instance, step.visit)]
    ]
    kind, type_index = vehicle.type, day.timetable.types[vehicle.index]
    ends = kind.shift[1], None if kind.max_duty is None else visits[0].start + kind.max_duty
    known = day.revision.vehicles.get(vehicle.number)
    return SavedVehicle(
        number=vehicle.number,
        key=vehicle.key,
        colour=colour.fill,
        type_name=vehicle.type.name,
        type_key=day.type_keys[type_index] if day.type_keys else "",
        driver=vehicle.driver,
        past=sum(step.is_done for step in vehicle.steps if step.action is not Action.LEAVE),
        broken=bool(known and known.broken),
        off_at=known.off_at if known else None,
        stop_numbers=day.used_stop_numbers(vehicle.number) | {s.stop or 0 for s in vehicle.doors},
        wage=day.tariffs[type_index].wage,
        min_paid=kind.min_paid,
        parking=kind.parking_time,
        mode=day.profiles[type_index].travel_mode,
        scatter=day.scatter[kind.profile],
        latest_end=min((end for end in ends if end is not None), default=None),
    ).with_steps(visits)


def _start_limits(instance: Instance, visit: Visit) -> tuple[int | None, int | None]:
    if visit.action is Action.LOAD:
        return instance.jobs.ready(visit.items) or None, None
    if visit.action in (*AT_DROP_POINT, Action.UNLOAD) and visit.place not in instance.all_depots:
        opens, closes = instance.hub(visit.place).hours
        return opens or None, closes - (visit.end - visit.start) if closes < ALWAYS[1] else None
    if visit.action not in AT_DOOR:
        return None, None
    opens, closes = instance.task_at(visit).window_at(visit.start)
    return opens or None, closes if closes < instance.deadline else None
