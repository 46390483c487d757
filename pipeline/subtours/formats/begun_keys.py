"""The keys `begun` and `earlier_plan` of an instance file, whose steps are those of a plan."""

from itertools import pairwise

from subtours import limits
from subtours.formats.begun_custody import check_custody
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_flag, as_indices, as_list, as_whole
from subtours.formats.known_keys import complete_members
from subtours.formats.plan_steps import LATEST_START, parse_route, route_entry
from subtours.model.begun import Begun, BegunVehicle
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route


def parse_begun(value: object, instance: Instance) -> Begun:
    if instance.collect:
        raise ContentError(
            "begun cannot be combined with collect. Remove collect, and list every item in inbound."
        )
    members = complete_members(value, "begun", ("now",), ("vehicles", "cancelled"))
    entries = as_list(members.get("vehicles", []), "begun.vehicles")
    cancelled = as_indices(members.get("cancelled", []), "begun.cancelled", 1, instance.items)
    begun = Begun(
        now=as_whole(members["now"], "begun.now", least=-limits.FIGURE),
        vehicles=tuple(
            _vehicle(entry, f"begun.vehicles[{at}]", instance) for at, entry in enumerate(entries)
        ),
        cancelled=frozenset(cancelled),
    )
    _check_fleet(begun, instance)
    check_custody(begun, instance.inbound)
    if served := begun.cancelled & begun.served:
        raise ContentError(
            f"begun.cancelled has item {min(served)}, but its door has been served. "
            "Remove it from that list."
        )
    return begun


def parse_earlier_plan(value: object, instance: Instance) -> tuple[Route, ...]:
    entries = as_list(value, "earlier_plan")
    return tuple(_route(each, f"earlier_plan[{at}]", instance) for at, each in enumerate(entries))


def begun_members(instance: Instance) -> dict[str, object]:
    members: dict[str, object] = {}
    if begun := instance.begun:
        members["begun"] = {
            "now": int(begun.now),
            "cancelled": sorted(map(int, begun.cancelled)),
            "vehicles": [
                route_entry(Route(vehicle.steps, vehicle.type))
                | {
                    "place": int(vehicle.place),
                    "free_at": int(vehicle.free_at),
                    "broken": bool(vehicle.broken),
                }
                for vehicle in begun.vehicles
            ],
        }
    if instance.earlier_plan:
        members["earlier_plan"] = list(map(route_entry, instance.earlier_plan))
    return members


def _vehicle(value: object, name: str, instance: Instance) -> BegunVehicle:
    members = complete_members(value, name, ("type", "place", "free_at"), ("steps", "broken"))
    route = _route({"steps": [], **members}, name, instance)
    if route.steps and route.steps[0].action is Action.BREAK:
        raise ContentError(f"{name} begins with a break, and not with work. Remove that step.")
    return BegunVehicle(
        type=route.type,
        steps=route.steps,
        place=as_whole(members["place"], f"{name}.place", most=instance.places - 1),
        free_at=as_whole(members["free_at"], f"{name}.free_at", -LATEST_START, LATEST_START),
        broken=as_flag(members.get("broken", False), f"{name}.broken"),
    )


def _route(value: object, name: str, instance: Instance) -> Route:
    """A route that names only types, places and items of the instance."""
    route = parse_route(value, name)
    as_whole(route.type, f"{name}.type", most=len(instance.vehicle_types) - 1)
    for index, step in enumerate(route.steps):
        where = f"{name}.steps[{index}]"
        least, most = (1, instance.items) if step.action in AT_DOOR else (0, instance.places - 1)
        as_whole(step.place, f"{where}.at", least, most)
        as_indices(step.items, f"{where}.items", 1, instance.items)
    return route


def _check_fleet(begun: Begun, instance: Instance) -> None:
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
