"""Which items no plan for a working day can serve, and which deadlines can be met.

Nothing here assumes the triangle inequality, so each reason is proven.
"""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.model.instance import Instance, VehicleType
from subtours.model.job import Column
from subtours.model.plan import Reason
from subtours.solver.day.least_drives import LeastDrives
from subtours.solver.day.single_trips import NEVER, SingleTrips
from subtours.solver.mirror import as_delivery

_RIDES_WITH_DETOURS = 20


def unservable_in_day(instance: Instance, *, mirrored: bool = False) -> dict[int, Reason]:
    """For a delivery instance. `mirrored` says that it is a collection reversed in time."""
    quickest = _as_quick_as_on_foot(instance)
    # Direct drives decide nearly every day, and are far quicker to try than all detours.
    reasons = _reasons(quickest, mirrored, quickest.jobs.keys(), with_detours=False)
    reasons = reasons and _reasons(quickest, mirrored, reasons.keys(), with_detours=True)
    return dict.fromkeys(_rides_out_of_reach(instance, quickest), Reason.RIDE) | reasons


def unproven_reason(instance: Instance, item: int) -> Reason:
    """For an item that the search has left out."""
    is_required = instance.jobs.leading(item).penalty is None
    return Reason.NO_VEHICLE if is_required else Reason.OPTIONAL


def earliest_deadlines(instance: Instance) -> tuple[int, int]:
    """An achievable deadline, and a lower bound on it, if no other limit is binding."""
    day = as_delivery(instance)
    if instance.collect:
        # Reversed in time, the shifts would limit the wrong end of the day. They are added later.
        day = replace(
            day,
            vehicle_types=tuple(replace(kind, shift=(None, None)) for kind in day.vehicle_types),
        )
    items = slice(1, day.items + 1)
    quickest = _as_quick_as_on_foot(day)
    direct, shortest = (
        LeastDrives([each.durations for each in quickest.travel], with_detours=flag)
        for flag in (False, True)
    )
    # Each search for detours is slow, so only the longest rides add to the lower bound.
    rides = SingleTrips(quickest, direct).rides(quickest.vehicle_types[0])
    longest = set(np.argsort(rides)[-_RIDES_WITH_DETOURS:].tolist())
    together = {depot: SingleTrips(quickest, shortest, depot, longest) for depot in day.all_depots}
    ends, least = [], []
    for (index, kind), depot in product(enumerate(day.vehicle_types), day.all_depots):
        alone = SingleTrips(replace(day, vehicle_types=(kind,), max_handovers=0), direct, depot)
        later = _latest_start(instance, instance.vehicle_types[index]) if instance.collect else 0
        if "service_time_by_type" in day.rules:
            own = [job.task.service_time_for(index) for job in day.jobs.values()]
            later = later + np.pad(own, (1, day.places - day.items - 1)) - day.table.service_times
        ends.append(np.where(alone.supplies, alone.ends(kind) + later, NEVER))
        soonest = together[depot].ends(quickest.vehicle_types[index])
        least.append(np.where(alone.supplies, soonest, NEVER))
    return int(np.min(ends, axis=0)[items].max()), int(np.min(least, axis=0)[items].max())


def _as_quick_as_on_foot(instance: Instance) -> Instance:
    """A day without walking in which each stop can be reached at least as soon.

    A type that walks takes the quicker of the drive and the walk between any two places. It never
    spends time on parking, and has no limit on its distance.
    """
    travel, profiles, types = [*instance.travel], {}, []
    for kind in instance.vehicle_types:
        if kind.walking is None:
            types.append(kind)
            continue
        if (pair := (kind.profile, kind.walking.profile)) not in profiles:
            profiles[pair] = len(travel)
            durations = np.minimum(*(travel[profile].durations for profile in pair))
            travel.append(replace(travel[kind.profile], durations=durations))
        unlimited = replace(kind, walking=None, parking_time=0, max_distance=None)
        types.append(replace(unlimited, profile=profiles[pair]))
    return (
        replace(instance, travel=tuple(travel), vehicle_types=tuple(types))
        if profiles
        else instance
    )


def _latest_start(instance: Instance, kind: VehicleType) -> Column:
    """By item, how long after time 0 a vehicle can begin to pick it up."""
    if kind.shift[0] is None:
        return np.zeros(instance.places, np.int64)
    drives = (
        np.zeros(instance.places)
        if kind.base is None
        else instance.travel[kind.profile].durations[kind.base]
    )
    return np.maximum(0, kind.shift[0] + drives.astype(np.int64))


def _rides_out_of_reach(instance: Instance, quickest: Instance) -> Iterator[int]:
    """Both items of each shipment that waits or travels for longer than its `max_ride`."""
    if "max_ride" not in instance.rules:
        return
    matrices = [each.durations for each in quickest.travel]
    direct, shortest = (LeastDrives(matrices, with_detours=flag) for flag in (False, True))
    trips, types = SingleTrips(quickest, direct), range(len(instance.vehicle_types))
    profiles = {trips.carrying_profile(kind) for kind in quickest.vehicle_types}
    for pickup, delivery in trips.shipments.items():
        if (most := instance.jobs[delivery].max_ride) is None:
            continue
        last_end = instance.task(pickup).open_times[-1][1]
        last_end += max(instance.service_time(pickup, index) for index in types)
        if instance.task(delivery).open_times[0][0] - last_end > most or all(
            drives(profile, pickup, inward=False)[delivery] > most
            for drives, profile in product((direct, shortest), profiles)
        ):
            yield from (pickup, delivery)


def _reasons(
    instance: Instance, mirrored: bool, with_rides: Container[int], *, with_detours: bool
) -> dict[int, Reason]:
    """Each item is given the reason of the type and depot that come closest to serving it.

    A shipment gets the reason of its worse end. If it can change vehicle, two types may share it.
    """
    seconds = LeastDrives([each.durations for each in instance.travel], with_detours=with_detours)
    metres = LeastDrives(instance.distance_matrices, with_detours=with_detours)
    by_depot = [SingleTrips(instance, seconds, depot, with_rides) for depot in instance.all_depots]
    passed, other_end = np.zeros(instance.places, np.int64), np.arange(instance.places)
    for pickup, delivery in by_depot[0].shipments.items():
        other_end[[pickup, delivery]] = delivery, pickup
    for type_index, trips in product(range(len(instance.vehicle_types)), by_depot):
        tests = _tests(trips, metres, type_index, mirrored)
        own = np.cumprod([*tests.values()], axis=0).sum(axis=0)
        passed = np.maximum(passed, np.minimum(own, own[other_end]) if trips.alone else own)
    for delivery, pickup in instance.jobs.pickup_with.items():
        other_end[[pickup, delivery]] = delivery, pickup
    passed, order = np.minimum(passed, passed[other_end]), list(tests)
    failed = np.flatnonzero(passed[1 : instance.items + 1] < len(order)) + 1
    return {int(item): order[passed[item]] for item in failed}


def _tests(
    trips: SingleTrips, metres: LeastDrives, type_index: int, mirrored: bool
) -> dict[Reason, NDArray[np.bool_] | Column]:
    """By place, whether this type passes the test behind each reason, in the reasons' order."""
    instance = trips.instance
    kind = instance.vehicle_types[type_index]
    windows = [[0, limits.FIGURE]] if instance.table.windows is None else instance.table.windows
    # The mirrored windows leave out the parking time.
    opens, closes = np.subtract(windows, kind.parking_time * mirrored).T
    at_door, soonest_ends = instance.table.service_times + kind.parking_time, trips.ends(kind)
    starts = np.maximum(soonest_ends - at_door, opens)
    # A collection's shift that starts no later than the day counts as the day's own start.
    last_end: Column | int = instance.deadline
    if mirrored and kind.shift[1] is not None and kind.shift[1] >= instance.deadline:
        last_end = np.minimum(last_end, kind.shift[1] - trips.way_home(kind))
    room = [[NEVER if limit is None else limit] for limit in instance.capacities(kind)]
    fits = np.asarray(np.less_equal(instance.table.all_loads, room).all(axis=0))
    fits[list(trips.shipments)] = fits[list(trips.shipments.values())]
    is_allowed = np.ones(instance.places, bool)
    if "allowed_types" in instance.rules:
        is_allowed[list(instance.jobs)] = [
            job.task.allows(type_index) for job in instance.jobs.values()
        ]
    return {
        Reason.NO_VEHICLE: trips.supplies & (kind.count != 0 and kind.max_stops != 0),
        Reason.NOT_ALLOWED: is_allowed,
        Reason.TOO_HEAVY: fits,
        Reason.DEADLINE: soonest_ends <= last_end,
        Reason.WINDOW: (starts <= closes) & (starts + at_door <= last_end),
        Reason.SHIFT: trips.fits_hours(kind, starts + at_door),
        Reason.DISTANCE: trips.fits_distance(kind, metres),
    }
