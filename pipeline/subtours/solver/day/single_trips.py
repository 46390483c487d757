"""Lower bounds on the time and the distance in which a vehicle can serve one item."""

from collections.abc import Container
from dataclasses import replace
from functools import cached_property

import numpy as np

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.job import Column
from subtours.solver.day.least_drives import ANY_PROFILE, LeastDrives
from subtours.solver.day.replanning.remainder import Remainder

NEVER = 2**50


class SingleTrips:
    """The least times for serving each item alone from one depot, by place.

    For an item that need not be loaded there, only the drive from the vehicle's base counts. For
    the deliveries in `with_rides`, the ride from the pick-up counts too. By default, that is all.

    Attributes:
        shipments: Those that have not been picked up, as in `Jobs.shipments`.
        supplies: By place, whether the item may come from this depot.
        alone: No hand-over is possible, so one vehicle carries an item all the way.
        loads_at: The earliest time at which any vehicle can load there.
    """

    def __init__(
        self,
        instance: Instance,
        drives: LeastDrives,
        depot: int = DEPOT,
        with_rides: Container[int] | None = None,
    ) -> None:
        self.instance, self.drives, self.depot = instance, drives, depot
        self.with_rides = instance.jobs.keys() if with_rides is None else with_rides
        left, jobs = Remainder(instance), instance.jobs
        served = left.begun.served(jobs)
        self.shipments = {at: to for at, to in jobs.shipments.items() if at not in served}
        elsewhere = [*instance.collected, *jobs.shipments, *left.stock_of]
        self.is_loaded = ~np.isin(np.arange(instance.places), elsewhere) & instance.has_depot
        self.supplies = np.ones(instance.places, bool)
        if "depot" in instance.rules:
            self.supplies[list(instance.jobs)] = [
                job.depot in (None, depot) for job in instance.jobs.values()
            ]
        self._types = types = [kind for kind in instance.vehicle_types if kind.count != 0]
        many = len(types) > 1 or any(kind.count != 1 for kind in types)
        self.alone = instance.max_handovers == 0 or not many
        self.loads_at = min(map(self._at_depot, types), default=0)

    def ends(self, kind: VehicleType) -> Column:
        """When its task ends, if this type does it."""
        ends = self._ends_without_rides(kind)
        if self.shipments:
            deliveries, stay = [*self.shipments.values()], self._stays(kind)
            picked_up = self._picked_up(kind) if self.alone else self._first_picked_up
            arrivals = picked_up + self.rides(kind)[deliveries]
            ends[deliveries] = np.maximum(ends[deliveries], arrivals + stay[deliveries])
        return ends

    def carrying_profile(self, kind: VehicleType) -> int:
        """The profile on which goods travel that this type delivers."""
        return kind.profile if self.alone else ANY_PROFILE

    def rides(self, kind: VehicleType) -> Column:
        """At the delivery of a shipment, the drive from its pick-up. Elsewhere it is 0."""
        rides, profile = np.zeros(self.instance.places, np.int64), self.carrying_profile(kind)
        for pickup, delivery in self.shipments.items():
            if delivery in self.with_rides:
                rides[delivery] = self.drives(profile, pickup, inward=False)[delivery]
        return rides

    def _stays(self, kind: VehicleType) -> Column:
        return self.instance.table.service_times + kind.parking_time

    def _picked_up(self, kind: VehicleType) -> Column:
        """For each of the `shipments`, when its pick-up by this type ends."""
        windows = self.instance.table.windows
        opens = 0 if windows is None else windows[:, 0]
        ends = np.maximum(self._ends_without_rides(kind), opens + self._stays(kind))
        return ends[[*self.shipments]]

    @cached_property
    def _first_picked_up(self) -> Column:
        return np.asarray(np.min([self._picked_up(kind) for kind in self._types], axis=0))

    def _ends_without_rides(self, kind: VehicleType) -> Column:
        instance = self.instance
        if instance.begun:
            return instance.begun.now + self._stays(kind)
        loading = self._at_depot(kind) if self.alone else self.loads_at
        arrivals = (
            self.drives(self.carrying_profile(kind), self.depot, inward=False)
            + instance.loading_time
        )
        arrivals = arrivals + np.maximum(loading, instance.table.ready)
        arrivals = np.where(self.is_loaded, arrivals, 0)
        if kind.shift[0] is not None:
            arrivals = np.maximum(arrivals, kind.shift[0] + self._time_to_stop(kind))
        return arrivals + self._stays(kind)

    def way_home(self, kind: VehicleType) -> Column | int:
        end = kind.fixed_end
        return 0 if end is None else self.drives(kind.profile, end, inward=True)

    def fits_hours(self, kind: VehicleType, ends: Column) -> Column:
        if self.instance.begun:
            return np.ones(self.instance.places, np.int64)
        after = self.way_home(kind)
        duty = self._time_to_stop(kind) + self._stays(kind) + after
        fits = duty <= (NEVER if kind.max_duty is None else kind.max_duty)
        return np.asarray(
            fits & (ends + after <= (NEVER if kind.shift[1] is None else kind.shift[1]))
        )

    def fits_distance(self, kind: VehicleType, metres: LeastDrives) -> Column:
        instance = self.instance
        if kind.max_distance is None or not instance.distance_matrices or instance.begun:
            return np.ones(instance.places, np.int64)
        trips = SingleTrips(replace(instance, loading_time=0), metres, self.depot, self.with_rides)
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
        if self.shipments:
            pickups, deliveries = [*self.shipments], [*self.shipments.values()]
            straight = straight.copy()
            straight[deliveries] = straight[pickups] + self.rides(kind)[deliveries]
        loaded = self._to_depot(kind) + self.instance.loading_time
        return np.where(
            self.is_loaded, loaded + self.drives(kind.profile, self.depot, inward=False), straight
        )
