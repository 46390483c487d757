"""The drives, durations and start times of a tree's steps."""

from collections.abc import Sequence
from typing import NamedTuple

from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType, whole_cost
from subtours.model.tree.steps import Deliver, Vehicle, givers_first

# When each step starts, by vehicle and then in the plan's order.
Starts = dict[int, list[int]]


class TreeLeg(NamedTuple):
    """The drive to a delivery or to a meeting with `taker`, and how long that then lasts."""

    place: int
    drive: int
    duration: int
    taker: int | None


class TreeRoute(NamedTuple):
    """One vehicle's steps, without the free hand-overs of a preloaded day.

    Attributes:
        origin: Where the vehicle gets its parcels.
        giver: Who gives them. `None` for a vehicle that is loaded at the depot.
        base_drive: Between the base and the origin, if there is a base.
        home_drive: Between the last step and `home`, if the vehicle returns.
    """

    kind: VehicleType
    origin: int
    giver: int | None
    steps: list[TreeLeg]
    base_drive: int
    home: int
    home_drive: int


def lay_out(instance: Instance, vehicles: Sequence[Vehicle]) -> dict[int, TreeRoute]:
    """Return each vehicle's route, givers before their takers."""
    order = givers_first(vehicles)
    parcels = [0] * len(vehicles)
    for number in reversed(order):
        parcels[number] = sum(
            instance.table.parcels.item(step.item)
            if isinstance(step, Deliver)
            else parcels[step.taker]
            for step in vehicles[number].steps
        )

    routes = {}
    supplied: dict[int, tuple[int, int | None]] = {0: (DEPOT, None)}
    for number in order:
        kind = instance.vehicle_types[vehicles[number].type]
        matrix = instance.travel[kind.profile].durations
        drive = (matrix.T if instance.collect else matrix).item
        origin, giver = supplied[number]
        place, steps = origin, list[TreeLeg]()
        for step in vehicles[number].steps:
            if isinstance(step, Deliver):
                duration = instance.table.service_times.item(step.item)
                steps.append(TreeLeg(step.item, drive(place, step.item), duration, None))
                place = step.item
            elif instance.preloaded and giver is None and not steps and step.at == DEPOT:
                supplied[step.taker] = (DEPOT, None)
            else:
                duration = instance.meeting_time + instance.handover_time * parcels[step.taker]
                steps.append(TreeLeg(step.at, drive(place, step.at), duration, step.taker))
                supplied[step.taker] = (step.at, number)
                place = step.at
        home = origin if kind.base is None else kind.base
        base_drive = 0 if kind.base is None else drive(home, origin)
        home_drive = drive(place, home) if kind.returns else 0
        routes[number] = TreeRoute(kind, origin, giver, steps, base_drive, home, home_drive)
    return routes


def total_cost(routes: dict[int, TreeRoute]) -> int:
    """Setup costs and driving, summed in thousandths and rounded half up."""
    thousandths = 0
    for route in routes.values():
        driven = route.base_drive + sum(step.drive for step in route.steps) + route.home_drive
        thousandths += route.kind.setup_cost * FULL_RATE + route.kind.driving_rate * driven
    return whole_cost(thousandths)


def time_deliveries(
    instance: Instance, routes: dict[int, TreeRoute], departures: dict[int, int] | None = None
) -> tuple[Starts, int]:
    """Return the earliest start of each step, and when the last delivery ends.

    Vehicles leave the depot at their times in `departures`, or else at 0.
    """
    starts: Starts = {}
    sets_off = dict(departures or {})
    delay = 0
    for number, route in routes.items():
        clock = sets_off.get(number, 0)
        starts[number] = []
        for step in route.steps:
            clock += step.drive
            if step.taker is not None:
                sets_off[step.taker] = clock + step.duration
            elif instance.table.windows is not None:
                clock = max(clock, instance.table.windows.item(step.place, 0))
            starts[number].append(clock)
            clock += step.duration
        delay = max(delay, clock)
    return starts, delay


def latest_departures(instance: Instance, routes: dict[int, TreeRoute]) -> dict[int, int]:
    """Return how late each vehicle may leave the depot, for no vehicle to be done any later."""
    starts, _ = time_deliveries(instance, routes)
    latest: dict[int, int] = {}
    for number, route in reversed(routes.items()):
        clock = starts[number][-1] + route.steps[-1].duration
        for step in reversed(route.steps):
            if step.taker is not None:
                clock = min(clock, latest.pop(step.taker))
            clock -= step.duration
            if step.taker is None and instance.table.windows is not None:
                clock = min(clock, instance.table.windows.item(step.place, 1))
            clock -= step.drive
        latest[number] = clock
    # A plan that misses a window is not made to start before the day does.
    return {number: max(0, clock) for number, clock in latest.items()}


def time_pick_ups(
    instance: Instance, routes: dict[int, TreeRoute], not_before: dict[int, int]
) -> tuple[Starts, int]:
    """Return the earliest start of each step of a collection, and when all is at the depot.

    A vehicle in `not_before` makes its first pick-up no sooner than that.
    """
    starts: Starts = {}
    at_origin: dict[int, int] = {}
    for number, route in reversed(routes.items()):
        clock = max(0, not_before.get(number, 0))
        starts[number] = []
        for step in reversed(route.steps):
            if step.taker is not None:
                clock = max(clock, at_origin[step.taker])
            elif instance.table.windows is not None:
                clock = max(clock, instance.table.windows.item(step.place, 0))
            starts[number].append(clock)
            clock += step.duration + step.drive
        starts[number].reverse()
        at_origin[number] = clock
    return starts, max(at_origin.values(), default=0)


def latest_first_pick_ups(
    instance: Instance, routes: dict[int, TreeRoute], delay: int
) -> dict[int, int]:
    """Return how late each vehicle may begin, for all to be at the depot by `delay`."""
    due_at_origin: dict[int, int] = {}
    latest = {}
    for number, route in routes.items():
        clock = due_at_origin.get(number, delay)
        for step in route.steps:
            clock -= step.drive + step.duration
            if step.taker is not None:
                due_at_origin[step.taker] = clock
            elif instance.table.windows is not None:
                clock = min(clock, instance.table.windows.item(step.place, 1))
        latest[number] = clock
    return latest
