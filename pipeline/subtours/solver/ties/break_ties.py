"""Gives each vehicle of a plan the best order of its doors, in either version."""

from collections.abc import Sequence
from dataclasses import replace

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Route, Visit
from subtours.model.timetable import route_visits
from subtours.model.tree.conversion import tree_visits
from subtours.model.tree.steps import Deliver, Vehicle
from subtours.solver.ties.lone_day import LoneDay
from subtours.solver.ties.reordering import best_order


def reorder_routes(instance: Instance, routes: Sequence[Route], rounding: int) -> tuple[Route, ...]:
    """The routes can then be driven, but need new times."""
    reordered = []
    for route, visits in zip(routes, route_visits(instance, routes), strict=True):
        doors = {step.place: step for step in route.steps if step.action in AT_DOOR}
        items = iter(_doors_in_order(instance, route.type, visits, rounding))
        steps = (doors[next(items)] if step.action in AT_DOOR else step for step in route.steps)
        reordered.append(replace(route, steps=tuple(steps)))
    return tuple(reordered)


def reorder_tree(
    instance: Instance, vehicles: Sequence[Vehicle], rounding: int
) -> tuple[Vehicle, ...]:
    reordered = []
    for vehicle, visits in zip(vehicles, tree_visits(instance, vehicles), strict=True):
        doors = _doors_in_order(instance, vehicle.type, visits, rounding)
        items = iter(doors[::-1] if instance.collect else doors)
        steps = (Deliver(next(items)) if isinstance(s, Deliver) else s for s in vehicle.steps)
        reordered.append(replace(vehicle, steps=tuple(steps)))
    return tuple(reordered)


def _doors_in_order(
    instance: Instance, type_index: int, visits: Sequence[Visit], rounding: int
) -> list[int]:
    day = LoneDay(instance, instance.vehicle_types[type_index], visits)
    order = best_order(day, rounding)
    return list(day.places[order[day.is_door[order]]].tolist())
