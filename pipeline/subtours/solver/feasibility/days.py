"""Which items no plan for a working day can serve, and which deadlines can be met.

Nothing here assumes the triangle inequality, so each reason is proven.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from subtours import limits
from subtours.model.instance import ByPlace, Instance, VehicleType
from subtours.model.plan import Reason
from subtours.solver.feasibility.least_drives import LeastDrives
from subtours.solver.feasibility.single_trips import NEVER, SingleTrips
from subtours.solver.mirror import as_delivery


def unservable_in_day(instance: Instance, *, mirrored: bool = False) -> dict[int, Reason]:
    """It takes a delivery instance. `mirrored` says that it is the image of a collection."""
    # Direct drives settle nearly every day, and are far quicker to try than all detours.
    reasons = _reasons(instance, mirrored, with_detours=False)
    return reasons and _reasons(instance, mirrored, with_detours=True)


def earliest_deadlines(instance: Instance) -> tuple[int, int]:
    """A deadline that can be met, and one before which none can, where only the deadline binds."""
    day = as_delivery(instance)
    if instance.collect:
        # Its shifts would bind the other end of the day, so they are added afterwards.
        day = replace(
            day,
            vehicle_types=tuple(replace(kind, shift=(None, None)) for kind in day.vehicle_types),
        )
    items = slice(1, day.items + 1)
    direct, shortest = (LeastDrives(day.travel_times, with_detours=flag) for flag in (False, True))
    together = {depot: SingleTrips(day, shortest, depot) for depot in day.all_depots}
    ends, least = [], []
    for (index, kind), depot in product(enumerate(day.vehicle_types), day.all_depots):
        alone = SingleTrips(replace(day, vehicle_types=(kind,), max_handovers=0), direct, depot)
        later = _latest_start(instance, instance.vehicle_types[index]) if instance.collect else 0
        ends.append(np.where(alone.supplies, alone.ends(kind) + later, NEVER))
        least.append(np.where(alone.supplies, together[depot].ends(kind), NEVER))
    return int(np.min(ends, axis=0)[items].max()), int(np.min(least, axis=0)[items].max())


def _latest_start(instance: Instance, kind: VehicleType) -> ByPlace:
    """By item, how long after time 0 a vehicle can begin to pick it up."""
    if kind.shift[0] is None:
        return np.zeros(instance.places, np.int64)
    drives = (
        np.zeros(instance.places)
        if kind.base is None
        else instance.travel_times[kind.profile][kind.base]
    )
    return np.maximum(0, kind.shift[0] + drives.astype(np.int64))


def _reasons(instance: Instance, mirrored: bool, *, with_detours: bool) -> dict[int, Reason]:
    """Each item is given the reason of the type that comes closest to serving it."""
    order = (
        Reason.NO_VEHICLE,
        Reason.NOT_ALLOWED,
        Reason.TOO_HEAVY,
        Reason.DEADLINE,
        Reason.WINDOW,
        Reason.SHIFT,
        Reason.DISTANCE,
    )
    windows = (
        np.tile([0, limits.FIGURE], (instance.places, 1))
        if instance.windows is None
        else instance.windows
    )
    passed = np.zeros(instance.places, np.int64)
    drives, metres = (
        LeastDrives(matrices or (), with_detours=with_detours)
        for matrices in (instance.travel_times, instance.distances)
    )
    fleet = enumerate(instance.vehicle_types)
    everywhere = [SingleTrips(instance, drives, depot) for depot in instance.all_depots]
    for (index, kind), trips in product(fleet, everywhere):
        at_door = instance.delivery_times + kind.parking_time
        opens, closes = (windows - kind.parking_time * mirrored).T
        soonest = trips.ends(kind) - at_door
        starts = np.maximum(soonest, opens)
        # A collection's shift that begins with the day binds as the day's start does.
        last_end: ByPlace | int = instance.deadline
        if mirrored and kind.shift[1] is not None and kind.shift[1] >= instance.deadline:
            last_end = np.minimum(last_end, kind.shift[1] - trips.way_home(kind))
        tests = (
            trips.supplies & (kind.count != 0 and kind.max_stops != 0),
            np.array([instance.may_serve(index, place) for place in range(instance.places)])
            if instance.allowed_types
            else np.ones(instance.places, bool),
            np.all(
                [
                    loads <= (NEVER if capacity is None else capacity)
                    for loads, capacity in zip(
                        instance.all_loads, instance.capacities(kind), strict=True
                    )
                ],
                axis=0,
            ),
            soonest + at_door <= last_end,
            (starts <= closes) & (starts + at_door <= last_end),
            trips.fits_hours(kind, starts + at_door),
            trips.fits_distance(kind, metres),
        )
        passed = np.maximum(passed, np.cumprod(tests, axis=0).sum(axis=0))
    failed = np.flatnonzero(passed[1 : instance.items + 1] < len(order)) + 1
    return {int(item): order[passed[item]] for item in failed}
