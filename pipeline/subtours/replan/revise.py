"""From located rows, pins and an earlier plan to the instance of the whole day."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from subtours import limits
from subtours.config.fleet import DropPointConfig
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.model.instance import FULL_RATE, Hub, Instance
from subtours.model.plan import Plan, select_routes
from subtours.prepare.horizon import Horizon
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.prepared_day import PreparedDay
from subtours.prepare.stops.splitting import split_orders
from subtours.progress import Progress
from subtours.replan.adjustments import adjusted, with_notice
from subtours.replan.carried_rows import CarriedRows, doubted, notes_on
from subtours.replan.current_day import current_day
from subtours.replan.events import seconds_of
from subtours.replan.fleet import FleetAssignment, split_fleet
from subtours.replan.loops import with_loops
from subtours.replan.next_steps import with_drivers_under_way
from subtours.replan.phone_reports import PhoneReports
from subtours.replan.pins import Pin, apply_pins, resolve_pins
from subtours.replan.renumbering import (
    PlaceFinder,
    Renumbering,
    former_hubs,
    missing_places,
    with_places,
)
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay, SavedRow, SavedVehicle
from subtours.units import MINUTE, format_clock


@dataclass(frozen=True, kw_only=True)
class Revision:
    """A day that is planned afresh and has no pins has `AFRESH`.

    Attributes:
        before: The earlier day as it was planned, on today's clock.
        published: As in `Replanning`, on today's clock. A fresh plan may have one too.
        current: The earlier day, with what has happened since and with the vehicles that pins name.
        numbers: By vehicle type, the number of its one vehicle. `None` for spare vehicles.
        origins: By row number, its place among the earlier day's rows.
        dropped: By row number, why it is not served although its parcel has been moved.
        pinned: The items whose pins bind the solver.
        phones: What the drivers have reported, by the rows and steps of the earlier day.
        begun_routes: How many of a plan's first routes start with fixed steps.
    """

    before: SavedDay | None = None
    published: SavedDay | None = None
    current: SavedDay | None = None
    numbers: Sequence[int | None] = ()
    origins: Mapping[int, int] = field(default_factory=dict)
    dropped: Mapping[int, str] = field(default_factory=dict)
    pinned: frozenset[int] = frozenset()
    phones: PhoneReports = field(default_factory=PhoneReports)
    begun_routes: int = 0

    @property
    def vehicles(self) -> dict[int, SavedVehicle]:
        """Every vehicle that has had a number today, by its number."""
        return {own.number: own for own in self.current.vehicles} if self.current else {}

    @property
    def names_from(self) -> SavedDay | None:
        """The day whose stop numbers and bag names go on. Without one, they start at 1."""
        if self.before:
            # Until a plan is published, nothing has been written on a parcel.
            return self.current if self.published is None or self.published.vehicles else None
        return self.published if self.published and self.published.is_on_parcels else None

    def earlier_row(self, number: int) -> SavedRow | None:
        """What is known of today's row with this number, including the latest events."""
        is_known = number in self.origins
        return self.current.rows[self.origins[number]] if self.current and is_known else None

    def numbers_of(self, types: Sequence[int]) -> list[int]:
        """For a plan's vehicles. A new one takes the lowest number that nobody has had."""
        taken = self.vehicles
        unused = (number for number in count(1) if number not in taken)
        return [(self.numbers[kind] if self.numbers else None) or next(unused) for kind in types]

    def in_order(self, plan: Plan) -> Plan:
        """With its routes sorted by number, except that those which have begun come first."""
        if not any(self.numbers):
            return plan
        numbers = self.numbers_of([route.type for route in plan.vehicles])
        order = sorted(
            range(len(numbers)), key=lambda at: (min(at, self.begun_routes), numbers[at])
        )
        return replace(plan, vehicles=select_routes(plan.vehicles, order))


AFRESH = Revision()


Prepare = Callable[[Config, LocatedDay], PreparedDay]

# Without costs.per_change, a stop changes vehicle only to save this long on the road.
USUAL_CHANGE = 5 * MINUTE
# A sparing re-plan's factor on the cost of a change, and the most that its margin asks for.
_SPARING_FACTOR, _SPARING_SHARE = 2, 0.6


def revise(
    config: Config,
    day: LocatedDay,
    replanning: Replanning | None,
    prepare: Prepare,
    progress: Progress,
) -> tuple[PreparedDay, Revision]:
    """`prepare` builds the instance. The result's `config` is the one that was planned with."""
    texts = [placed.row.vehicle for placed in day.rows if placed.row.vehicle]
    if not (replanning or texts):
        return prepare(config, split_orders(config, day)), AFRESH
    before, published, phones = None, None, PhoneReports()
    current, assignment = SavedDay(start=local_start(config)), FleetAssignment(day.fleet)
    if replanning:
        for note in replanning.notes:
            progress.note(note)
        config, before, now = align(config, replanning, progress)
        published = replanning.published and replanning.published.counted_from(before.start)
        assignment = FleetAssignment.of(day.fleet, before.vehicles, now)
        earlier = _with_reporters(config, before, replanning, assignment)
        current, phones = current_day(config, earlier, replanning, now, assignment, progress)

    vehicles = list(current.vehicles)
    pins = resolve_pins(config, texts, assignment, vehicles)
    if config.solver.algorithm != "search":
        fault = f'the algorithm "{config.solver.algorithm}" cannot keep pins'
        pins, vehicles, assignment = (
            dict.fromkeys(pins, Pin(fault=fault)),
            [],
            FleetAssignment(day.fleet),
        )
    current = replace(current, vehicles=tuple(vehicles))

    rows = CarriedRows.of(config, day, current)
    for note in notes_on(rows) if replanning else ():
        progress.note(note)
    numbers: tuple[int | None, ...] = (None,) * len(day.fleet)
    if replanning or not all(pin.fault for pin in pins.values()):
        day, numbers = split_fleet(config, day, assignment, current, has_new_rows=rows.has_new)
        day = replace(day, rules=("an earlier plan" if replanning else "the sheet's pins",))
    hubs = former_hubs(current, PlaceFinder.expected(day))
    for hub in hubs:
        progress.note(
            f"{hub.name:.100} has been used today, but the config has no drop point there any "
            "more. The plan fetches the parcels that are there, leaves no others there, and does "
            "not count its price."
        )
    prepared = _prepare_with_past(*_with_hubs(config, day, hubs), rows, prepare)
    prepared = replace(prepared, instance=_without_room(prepared.instance, len(hubs)))

    known = {vehicle.number: vehicle for vehicle in vehicles}
    by_type = [known.get(number or 0) for number in numbers]
    items = {placed.row.number: placed.item for placed in prepared.rows if placed.item}
    if replanning:
        renumbering = Renumbering(
            current,
            PlaceFinder(prepared.places),
            {origin: items[number] for number, origin in rows.origins.items() if number in items},
            {number: kind for kind, number in enumerate(numbers) if number},
            frozenset(items[number] for number in rows.dropped),
            prepared.instance.jobs.pickup_of,
        )
        instance = replace(
            prepared.instance,
            begun=renumbering.begun(),
            earlier_plan=renumbering.routes(),
            change_cost=_change_cost(prepared),
        )
        instance = _sparing(instance) if replanning.is_sparing else instance
        attempts = {
            item: failed.time
            for origin, item in renumbering.items.items()
            if (failed := current.rows[origin].failed)
        }
        instance = adjusted(instance, by_type, attempts, config.fleet.notice, progress)
        # Before the day's start, nothing has begun, but there may still be too little notice.
        if config.fleet.notice and now is not None and (called := now + config.fleet.notice) > 0:
            instance = with_notice(instance, by_type, called, published)
        prepared = replace(prepared, instance=instance)

    instance, faults = apply_pins(prepared, pins, by_type)
    if before:
        instance = with_loops(instance, renumbering.on_foot(before))
    if phones.used:
        instance = with_drivers_under_way(instance, by_type, phones)
    placed = tuple(doubted(each, faults.get(each.item or 0, "")) for each in prepared.rows)
    pinned = {each.item for each in placed if each.item and each.row.vehicle} - faults.keys()
    revision = Revision(
        before=before,
        published=published,
        current=current,
        numbers=numbers,
        origins=rows.origins,
        dropped=rows.dropped,
        pinned=frozenset(pinned),
        phones=phones,
        begun_routes=sum(bool(v.steps) for v in instance.begun.vehicles) if instance.begun else 0,
    )
    return replace(prepared, instance=instance, rows=placed), revision


def _with_reporters(
    config: Config, earlier: SavedDay, replanning: Replanning, assignment: FleetAssignment
) -> SavedDay:
    """A driver who has no route gets a number, if an event names that driver."""
    names = (each.vehicle if each.kind.is_for_rows else each.name for each in replanning.events)
    vehicles = list(earlier.vehicles)
    drivers = (name for name in names if assignment.kind_of(name) is not None)
    resolve_pins(config, drivers, assignment, vehicles)
    return replace(earlier, vehicles=tuple(vehicles))


def _with_hubs(
    config: Config, day: LocatedDay, hubs: Sequence[Landmark]
) -> tuple[Config, LocatedDay]:
    points = ((hub.name, hub.door.point) for hub in hubs)
    tables = (DropPointConfig(name=name, lat=at.lat, lon=at.lon) for name, at in points)
    config = config.model_copy(update={"drop_points": (*config.drop_points, *tables)})
    return config, replace(day, drop_points=(*day.drop_points, *hubs))


def _without_room(instance: Instance, last: int) -> Instance:
    """Nothing more can be left at its `last` drop points."""
    places = instance.drop_points[len(instance.drop_points) - last :]
    full = (Hub(place=place, capacities=(0,) * instance.jobs.units) for place in places)
    return replace(instance, hubs=(*instance.hubs, *full)) if last else instance


def _prepare_with_past(
    config: Config, day: LocatedDay, rows: CarriedRows, prepare: Prepare
) -> PreparedDay:
    """Prepares the day again for as long as it lacks a row or a place that its past needs."""
    while True:
        day = replace(day, rows=rows.placed())
        day = with_places(day, missing_places(config, rows.earlier, PlaceFinder.expected(day)))
        prepared = prepare(config, day)
        moved = set(rows.moved)
        lost = [each for each in prepared.rows if each.row.number in moved and not each.item]
        missing = missing_places(config, rows.earlier, PlaceFinder(prepared.places))
        if not (lost or missing):
            return prepared
        for each in lost:
            rows.fall_back(each.row.number, each.placement.reason)
        day = with_places(day, () if lost else missing)


def _sparing(instance: Instance) -> Instance:
    margin = instance.margin
    return replace(
        instance,
        margin=margin and replace(margin, share=min(margin.share, _SPARING_SHARE)),
        change_cost=min(_SPARING_FACTOR * instance.change_cost, limits.FIGURE),
    )


def _change_cost(prepared: PreparedDay) -> int:
    money, worth = prepared.config.costs.per_change, prepared.rates.money_per_second
    if money is not None and worth:
        return min(round(money / worth), limits.FIGURE)
    rate = max(each.driving_rate + each.duty_rate for each in prepared.instance.vehicle_types)
    return USUAL_CHANGE * rate // FULL_RATE


def align(
    config: Config, replanning: Replanning, progress: Progress
) -> tuple[Config, SavedDay, int | None]:
    """The config, the earlier day on its clock, and the second of the day that it is."""
    day, earlier, at = config.day, replanning.earlier, replanning.at
    if earlier.collect != (day.mode == "collect"):
        raise InputError(
            f'--from: the earlier plan was not made with day.mode = "{day.mode}". Name another '
            "folder."
        )
    if earlier.collect and at is not None:
        raise InputError(
            '--at cannot be used with day.mode = "collect". Leave out --at, or plan in the mode '
            '"deliver" with each row marked as a pick-up.'
        )
    if config.solver.algorithm != "search":
        progress.note(
            f'A re-plan always uses the search, so the algorithm "{config.solver.algorithm}" is '
            "not used."
        )
        config = _with(config, "solver", algorithm="search")
    if (date := earlier.start.date()) != day.date:
        if at is not None:
            raise InputError(
                f"--at: the earlier plan is for {date}, and this run is for {day.date}. Pass "
                f"--date {date}, or leave out --at to use only its routes."
            )
        progress.note(f"The earlier plan is for {date}, so only its routes are used.")
        earlier = earlier.as_pattern()
    start = round((earlier.start - dt.datetime.combine(date, dt.time())).total_seconds())
    has_begun = earlier.has_begun or (at is not None and seconds_of(config, at) > start - day.start)
    if has_begun and start < day.start:
        progress.note(
            f"The day began at {format_clock(start)}, so the re-plan keeps that start time."
        )
        config = _with(config, "day", start=start)
    earlier = replace(earlier.counted_from(local_start(config)), time_zone=day.time_zone)
    now = earlier.now if at is None else seconds_of(config, at)
    if earlier.now is not None and now is not None and now < earlier.now:
        raise InputError(
            f"--at {format_clock(at or 0)}: the earlier plan was made for "
            f"{Horizon.of(config.day).clock.at(earlier.now):%H:%M}, and what had begun by then "
            "cannot be undone. Give that time or a later one. An event may have an earlier time."
        )
    return config, earlier, now


def local_start(config: Config) -> dt.datetime:
    return Horizon.of(config.day).clock.start.replace(tzinfo=None)


def _with(config: Config, table: str, **values: object) -> Config:
    return config.model_copy(update={table: getattr(config, table).model_copy(update=values)})
