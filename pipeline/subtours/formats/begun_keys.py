"""The keys `begun` and `earlier_plan` of an instance file, whose steps are those of a plan."""

from itertools import pairwise

from subtours.formats.begun_custody import check_custody
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_whole
from subtours.formats.keys import (
    Context,
    Key,
    flag,
    item,
    list_of,
    place,
    read_object,
    signed,
    type_index,
    whole,
    write_object,
)
from subtours.formats.plan_file import LATEST_START, parse_route, parse_steps, step_entries
from subtours.model.custody import on_board
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route, Step


def read_route(value: object, name: str, context: Context) -> Route:
    """A route that names only types, places and items of the instance."""
    route = parse_route(value, name)
    type_index(route.type, f"{name}.type", context)
    _check_steps(route.steps, f"{name}.steps", context)
    return route


def check_begun(begun: ExecutedPrefix, instance: Instance) -> None:
    if instance.collect:
        raise ContentError(
            "begun cannot be combined with collect. Remove collect, and list every item in inbound."
        )
    _check_fleet(begun, instance)
    check_custody(begun, instance)
    for number, vehicle in enumerate(begun.vehicles):
        if wrong := vehicle.keeps - (on_board(vehicle.steps) & begun.cancelled):
            raise ContentError(
                f"begun.vehicles[{number}].keeps has item {min(wrong)}, which is not both on board "
                "and in begun.cancelled. Remove it from that list."
            )
    done = begun.served(instance.jobs)
    for pickup, delivery in instance.jobs.shipments.items():
        if pickup not in done and (pickup in begun.cancelled) != (delivery in begun.cancelled):
            raise ContentError(
                f"begun.cancelled has only one of the items {pickup} and {delivery}, which are a "
                "shipment that has not been picked up. List both, or neither."
            )
    if served := begun.cancelled & done:
        raise ContentError(
            f"begun.cancelled has item {min(served)}, but its door has been served. "
            "Remove it from that list."
        )


def _vehicle(value: object, name: str, context: Context) -> VehicleProgress:
    values = read_object(value, name, VEHICLE_KEYS, context)
    vehicle = VehicleProgress(steps=values.pop("steps", ()), **values)
    if vehicle.steps and vehicle.steps[0].action is Action.BREAK:
        raise ContentError(f"{name} begins with a break, and not with work. Remove that step.")
    if vehicle.pending > len(vehicle.steps):
        raise ContentError(f"{name}.pending is {vehicle.pending}, which is more than its steps.")
    return vehicle


def _steps(value: object, name: str, context: Context) -> tuple[Step, ...]:
    steps = parse_steps(value, name)
    _check_steps(steps, name, context)
    return steps


def _check_steps(steps: tuple[Step, ...], name: str, context: Context) -> None:
    for index, step in enumerate(steps):
        (item if step.action in AT_DOOR else place)(step.place, f"{name}[{index}].at", context)
        list_of(item)(step.items, f"{name}[{index}].items", context)
        if step.parked is not None:
            place(step.parked, f"{name}[{index}].parked", context)


def _time(value: object, name: str, _: Context) -> int:
    return as_whole(value, name, -LATEST_START, LATEST_START)


def _check_fleet(begun: ExecutedPrefix, instance: Instance) -> None:
    first_of_type: dict[int, int] = {}
    for number, vehicle in enumerate(begun.vehicles):
        name, count = f"begun.vehicles[{number}]", instance.vehicle_types[vehicle.type].count
        advice = "Give each vehicle that has set off a type of its own, with a count of 1."
        if count != 1:
            has = "no count" if count is None else f"a count of {count}"
            raise ContentError(f"{name}.type is {vehicle.type}, which has {has}. {advice}")
        if (first := first_of_type.setdefault(vehicle.type, number)) != number:
            raise ContentError(
                f"{name}.type is {vehicle.type}, as in begun.vehicles[{first}]. {advice}"
            )
    for number, (vehicle, following) in enumerate(pairwise(begun.vehicles)):
        if following.steps and not vehicle.steps:
            raise ContentError(
                f"begun.vehicles[{number}] has no steps, but the next one has. "
                "Put the vehicles without steps last."
            )


VEHICLE_KEYS = (
    Key("type", type_index, required=True),
    Key("steps", _steps, write=step_entries),
    Key("place", place, required=True),
    Key("free_at", _time, required=True),
    Key("broken", flag, get=lambda vehicle: vehicle.broken),
    Key("keeps", list_of(item, frozenset), get=lambda vehicle: sorted(vehicle.keeps) or None),
    Key("pending", whole),
)
BEGUN_KEYS = (
    Key("now", signed, required=True),
    Key("cancelled", list_of(item, frozenset), get=lambda begun: sorted(begun.cancelled)),
    Key(
        "vehicles",
        list_of(_vehicle),
        get=lambda begun: [write_object(each, VEHICLE_KEYS) for each in begun.vehicles],
    ),
)
