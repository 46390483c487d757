"""Today's fleet, in which each vehicle that has a number is a type of its own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from subtours import limits
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.model.plan import COMES_ABOARD
from subtours.prepare.fleet import Fleet, FleetType
from subtours.prepare.locate import Landmark, LocatedDay
from subtours.prepare.places import Role
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.roads.router import Door
from subtours.spelling import key_of


@dataclass
class FleetAssignment:
    """`kinds` has, by a vehicle's number, its type in `fleet`. A vehicle that has left has none."""

    fleet: Fleet
    kinds: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, fleet: Fleet, vehicles: Sequence[SavedVehicle], now: int | None
    ) -> "FleetAssignment":
        """Where a count has been lowered, vehicles that have begun stay, and then the busiest."""

        def rank(vehicle: SavedVehicle) -> tuple[bool, bool, int]:
            has_begun = now is not None and any(step.start <= now for step in vehicle.steps[:1])
            return vehicle.broken, not has_begun, -len(vehicle.steps)

        assignment = cls(fleet)
        for vehicle in sorted(vehicles, key=rank):
            if vehicle.driver:
                kind = assignment.kind_of(vehicle.driver)
                assignment.claim(vehicle.number, [] if kind is None else [kind])
        for vehicle in sorted(vehicles, key=rank):
            if vehicle.number not in assignment.kinds:
                assignment.claim(vehicle.number, _like(vehicle, vehicles, fleet))
        return assignment

    def kind_of(self, driver: str) -> int | None:
        """The type of the driver with this name. An exact spelling comes before a similar one."""
        return self._drivers.get(driver, self._drivers.get(key_of(driver)))

    @cached_property
    def _drivers(self) -> dict[str, int]:
        exact = {each.driver: kind for kind, each in enumerate(self.fleet) if each.driver}
        return {key_of(name): kind for name, kind in exact.items()} | exact

    def spare(self, kind: int) -> float:
        count = self.fleet[kind].settings.count
        return math.inf if count is None else count - list(self.kinds.values()).count(kind)

    def claim(self, number: int, kinds: Sequence[int]) -> bool:
        """Gives the number to a spare vehicle of the first of these types that has one."""
        if (kind := next((kind for kind in kinds if self.spare(kind) > 0), None)) is not None:
            self.kinds[number] = kind
        return kind is not None


def _like(vehicle: SavedVehicle, vehicles: Sequence[SavedVehicle], fleet: Fleet) -> list[int]:
    """The types that it may have now, but never another driver's. Names count before keys."""
    is_only_type = len({each.key for each in fleet}) == len({v.type_key for v in vehicles}) == 1

    def is_same_type(each: FleetType) -> bool:
        if each.settings.name and vehicle.type_name:
            return key_of(each.settings.name) == key_of(vehicle.type_name)
        return each.key == vehicle.type_key

    return [
        kind
        for kind, each in enumerate(fleet)
        if (is_only_type or is_same_type(each)) and not (each.driver and vehicle.driver)
    ]


def split_fleet(
    config: Config,
    day: LocatedDay,
    assignment: FleetAssignment,
    saved: SavedDay,
    *,
    has_new_rows: bool,
) -> tuple[LocatedDay, tuple[int | None, ...]]:
    """The day with the new types, and the vehicle's number for each. Spare ones have `None`."""
    own = {vehicle.number: vehicle for vehicle in saved.vehicles}
    slots = [
        (kind, number)
        for kind in range(len(day.fleet))
        for number in _numbers(assignment, kind)
        if number is None or own[number].past or not own[number].broken
    ]
    if not any(day.fleet[kind].settings.serves_doors for kind, _ in slots):
        raise InputError(
            "Every vehicle that can serve a stop is out of service. Add a vehicle or a driver."
        )
    if len(slots) > limits.WORKING_DAY_TYPES:
        raise InputError(
            f"{len(slots):,} vehicles would have to keep their numbers, but the limit is "
            f"{limits.WORKING_DAY_TYPES:,}. Plan the day from scratch, or split it by area."
        )
    gone = [each for each in saved.vehicles if each.past and each.number not in assignment.kinds]
    reloads = _reloads(config, saved, has_new_rows=has_new_rows)
    fleet = [
        _with(each, assignment.spare(kind) if number is None else 1, reloads[each.key])
        for kind, number in slots
        for each in [day.fleet[kind]]
    ]

    def types_among(kinds: frozenset[int]) -> frozenset[int]:
        kept = (at for at, (kind, _) in enumerate(slots) if kind in kinds)
        return frozenset((*kept, *range(len(slots), len(slots) + len(gone))))

    split = replace(
        day,
        fleet=(*fleet, *(_stand_in(config, day.fleet, each) for each in gone)),
        bases=(*(day.bases[kind] for kind, _ in slots), *(_base(each, saved) for each in gone)),
        ends=(*(day.ends[kind] for kind, _ in slots), *[None] * len(gone)),
        zones=tuple(replace(zone, types=types_among(zone.types)) for zone in day.zones),
    )
    return split, (*(number for _, number in slots), *(each.number for each in gone))


def _numbers(assignment: FleetAssignment, kind: int) -> Iterator[int | None]:
    yield from sorted(number for number, own in assignment.kinds.items() if own == kind)
    if assignment.spare(kind) > 0:
        yield None


def _with(fleet_type: FleetType, count: float, reloads: int | None) -> FleetType:
    update = {"count": None if count == math.inf else count, "reloads": reloads}
    return replace(fleet_type, settings=fleet_type.settings.model_copy(update=update))


def _stand_in(config: Config, fleet: Fleet, vehicle: SavedVehicle) -> FleetType:
    """For a vehicle that has left the fleet after it had begun. It only has to be priced."""
    named = (each for each in config.vehicle_types if each.name == vehicle.type_name)
    like = next(named, fleet[0].settings)
    update = {"name": vehicle.type_name, "count": 1, "base": None, "end": None, "returns": False}
    return FleetType(
        settings=like.model_copy(update=update),
        profile=config.profile_of(like),
        key=vehicle.type_key,
        driver=vehicle.driver,
    )


def _base(vehicle: SavedVehicle, saved: SavedDay) -> Landmark | None:
    if vehicle.leave is None or vehicle.leave.place == vehicle.steps[0].place:
        return None
    name, point, _ = saved.places[vehicle.leave.place]
    return Landmark(f"The earlier base of {vehicle.name}", name, Door(point), Role.BASE)


def _reloads(config: Config, current: SavedDay, *, has_new_rows: bool) -> dict[str, int | None]:
    """By type key. A vehicle that is out may fetch parcels, unless the config says otherwise."""
    has_reloaded = any(
        sum(step.action in COMES_ABOARD for step in vehicle.steps) > 1
        for vehicle in current.vehicles
    )
    is_needed = has_new_rows or has_reloaded or any(own.broken for own in current.vehicles)
    is_free = current.has_begun and is_needed
    return {
        key: None if is_free and "reloads" not in each.model_fields_set else each.reloads
        for key, each in config.types_in_use.items()
    }
