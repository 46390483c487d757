"""Lower bounds on the time and the distance in which a vehicle can serve one item."""

from dataclasses import replace

import numpy as np

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.job import Column
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.least_drives import ANY_PROFILE, LeastDrives

NEVER = 2**50


class SingleTrips:
    """The least times for serving each item alone from one depot, by place.

    For an item that need not be loaded there, only the drive from the vehicle's base counts.

    Attributes:
        supplies: By place, whether the item may come from this depot.
        alone: No other vehicle can bring an item a part of its way.
        loads_at: The earliest time at which any vehicle can load there.
    """

    def __init__(self, instance: Instance, drives: LeastDrives, depot: int = DEPOT) -> None:
        self.instance, self.drives, self.depot = instance, drives, depot
        places = np.arange(instance.places)
        self.is_loaded = ~np.isin(places, [*instance.inbound, *Remainder(instance).stock_of])
        self.supplies = np.ones(instance.places, bool)
        if "depot" in instance.rules:
            self.supplies[list(instance.jobs)] = [
                job.depot in (None, depot) for job in instance.jobs.values()
            ]
        types = [kind for kind in instance.vehicle_types if kind.count != 0]
        many = len(types) > 1 or any(kind.count != 1 for kind in types)
        self.alone = instance.max_handovers == 0 or not many
        self.loads_at = min(map(self._at_depot, types), default=0)

    def ends(self, kind: VehicleType) -> Column:
        """When its delivery by this type ends."""
        instance = self.instance
        if instance.begun:
            return instance.begun.now + instance.table.service_times + kind.parking_time
        loading = self._at_depot(kind) if self.alone else self.loads_at
        arrivals = (
            self.drives(kind.profile if self.alone else ANY_PROFILE, self.depot, inward=False)
            + instance.loading_time
        )
        arrivals = arrivals + np.maximum(loading, instance.table.ready)
        arrivals = np.where(self.is_loaded, arrivals, 0)
        if kind.shift[0] is not None:
            arrivals = np.maximum(arrivals, kind.shift[0] + self._time_to_stop(kind))
        return arrivals + instance.table.service_times + kind.parking_time

    def way_home(self, kind: VehicleType) -> Column | int:
        end = kind.fixed_end
        return 0 if end is None else self.drives(kind.profile, end, inward=True)

    def fits_hours(self, kind: VehicleType, ends: Column) -> Column:
        if self.instance.begun:
            return np.ones(self.instance.places, np.int64)
        after = self.way_home(kind)
        duty = (
            self._time_to_stop(kind) + self.instance.table.service_times + kind.parking_time + after
        )
        fits = duty <= (NEVER if kind.max_duty is None else kind.max_duty)
        return np.asarray(
            fits & (ends + after <= (NEVER if kind.shift[1] is None else kind.shift[1]))
        )

    def fits_distance(self, kind: VehicleType, metres: LeastDrives) -> Column:
        instance = self.instance
        if kind.max_distance is None or not instance.distance_matrices or instance.begun:
            return np.ones(instance.places, np.int64)
        trips = SingleTrips(replace(instance, loading_time=0), metres, self.depot)
        return np.asarray(trips._time_to_stop(kind) + trips.way_home(kind) <= kind.max_distance)

    def _at_depot(self, kind: VehicleType) -> int:
        return 0 if kind.shift[0] is None else max(0, kind.shift[0] + self._to_depot(kind))

    def _to_depot(self, kind: VehicleType) -> int:
        return (
            0
            if kind.base is None
            else int(self.drives(kind.profile, self.depot, inward=True)[kind.base])
        )

    def _time_to_stop(self, kind: VehicleType) -> Column:
        """The least time from the departure to the arrival at each stop."""
        straight = np.zeros(self.instance.places, np.int64)
        if kind.base is not None:
            straight = self.drives(kind.profile, kind.base, inward=False)
        if not self.alone:
            return straight
        loaded = self._to_depot(kind) + self.instance.loading_time
        return np.where(
            self.is_loaded, loaded + self.drives(kind.profile, self.depot, inward=False), straight
        )
