"""A working day as PyVRP's model, with wages, parking, reloads and bases away from the depot.

PyVRP cannot hand over. Its nearest means is to let vehicles reload at fixed hubs, as if the
parcels were there. `feeding.py` then brings them.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import gcd
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.constants import MAX_VALUE

from benchmarks.solvers.tours import Tour, Trip, customers_of, pick_up_of
from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType

Table = NDArray[np.int64]

# In the cautious model, what a feeder needs beyond the drive to the farthest hub to stock them all.
STOCKING_SECONDS = 1800
# Our units are fine ones, in which PyVRP's usual limit on penalties is too low to find valid plans.
MOST_PENALTY = 1e7


class Profile(NamedTuple):
    """What sets one type's matrices apart. `home` is a base that PyVRP cannot start from.

    A reload at a hub takes `hub_seconds`, and `parcel_seconds` for each parcel.
    """

    roads: int
    parking: int
    barred: tuple[int, ...]
    hub_seconds: int
    parcel_seconds: int
    home: VehicleType | None


def cost_unit(instance: Instance) -> int:
    """PyVRP's rates are whole numbers. One of its units of cost is so many thousandths of ours."""
    rates = ((kind.driving_rate, kind.duty_rate) for kind in instance.vehicle_types)
    return gcd(FULL_RATE, *(rate for pair in rates for rate in pair))


def prices(kind: VehicleType, unit: int) -> dict[str, Any]:
    """PyVRP's distances are our seconds of driving, and its durations are our duties."""
    limits = {"tw_late": kind.shift[1], "shift_duration": kind.max_duty}
    return {
        "fixed_cost": kind.setup_cost * FULL_RATE // unit,
        "unit_distance_cost": kind.driving_rate // unit,
        "unit_duration_cost": kind.duty_rate // unit,
        **{key: limit for key, limit in limits.items() if limit is not None},
    }


def is_based_away(instance: Instance, kind: VehicleType) -> bool:
    return (kind.base or DEPOT) not in instance.all_depots


class Model:
    """Types that are based away from a depot may load at `hubs` too.

    In PyVRP a vehicle starts loaded and must return. So one further location stands for any home:
    the way from it leads by the best place to load, and the way to it is free on an open route.

    PyVRP does not see the feeders, so it may find routes that none can supply in time. A `cautious`
    model leaves room for them: the hubs open later, duties are shorter, and each reload counts as
    a full one.
    """

    def __init__(
        self, instance: Instance, hubs: Sequence[int] = (), cautious: bool = False
    ) -> None:
        self.instance, self.hubs, self.cautious = instance, tuple(hubs), cautious
        self.customers = customers_of(instance)
        self.home = instance.places - len(instance.inbound)
        self.depots = (*instance.all_depots, *hubs, self.home)
        self.unit = cost_unit(instance)
        self.is_timed = instance.table.windows is not None or bool(
            instance.table.service_times.any()
        )

    def problem(self) -> pyvrp.ProblemData:
        by_type = [self._profile(index) for index in range(len(self.instance.vehicle_types))]
        profiles = list(dict.fromkeys(by_type))
        driving, durations = zip(*map(self._matrices, profiles), strict=True)
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * (self.home + 1),
            [self._client(customer) for customer in self.customers],
            [pyvrp.Depot(place) for place in self.depots],
            [
                self._vehicle_type(kind, profiles.index(profile), profile)
                for kind, profile in zip(self.instance.vehicle_types, by_type, strict=True)
            ],
            list(driving),
            list(durations),
        )

    def tour(self, route: pyvrp.Route) -> Tour:
        kind = self.instance.vehicle_types[route.vehicle_type()]
        loads: list[tuple[int, int, list[int]]] = []
        for visit in route:
            if visit.is_client():
                loads[-1][2].append(self.customers[visit.idx])
            else:
                loads.append((self.depots[visit.idx], visit.start_time, []))
        trips = []
        for source, start, customers in loads:
            if customers and source == self.home:
                source = int(self._first_sources(kind)[customers[0]])
                start += self.instance.travel[kind.profile].seconds(kind.base or DEPOT, source)
            if customers:
                trips.append(Trip(source, customers, start))
        return Tour(route.vehicle_type(), trips)

    def _hubs_of(self, kind: VehicleType) -> tuple[int, ...]:
        return self.hubs if is_based_away(self.instance, kind) else ()

    def _hub_seconds(self, kind: VehicleType) -> int:
        parcels = (kind.capacity or 0) if self.cautious and self._hubs_of(kind) else 0
        return self.instance.meeting_time + self.instance.handover_time * parcels

    def _loading_seconds(self, hub_seconds: int) -> Table:
        """By place."""
        seconds = np.zeros(self.home, np.int64)
        seconds[list(self.hubs)] = hub_seconds
        seconds[list(self.instance.all_depots)] = self.instance.loading_time
        return seconds

    def _first_sources(self, kind: VehicleType) -> Table:
        """By place: where to load on the quickest way from the base to there."""
        times = self.instance.travel[kind.profile].durations[: self.home, : self.home]
        sources = np.array([*self.instance.all_depots, *self._hubs_of(kind)])
        before = times[kind.base or DEPOT] + self._loading_seconds(self._hub_seconds(kind))
        return np.asarray(sources[(before[sources, None] + times[sources]).argmin(axis=0)])

    def _profile(self, index: int) -> Profile:
        kind = self.instance.vehicle_types[index]
        barred = tuple(
            item for item in self.customers if not self.instance.task(item).allows(index)
        )
        home = kind if is_based_away(self.instance, kind) or not kind.returns else None
        by_parcel = self.instance.handover_time if self._hubs_of(kind) and not self.cautious else 0
        hub_seconds = self._hub_seconds(kind)
        return Profile(kind.profile, kind.parking_time, barred, hub_seconds, by_parcel, home)

    def _matrices(self, profile: Profile) -> tuple[Table, Table]:
        """Parking and loading count towards the drive that follows them.

        In PyVRP a reload's time is fixed, so the time for each parcel counts at its door.
        """
        home, doors = self.home, list(self.customers)
        times = self.instance.travel[profile.roads].durations[:home, :home]
        driving = np.pad(times.astype(np.int64), (0, 1))
        standing = np.zeros_like(driving)
        loading = self._loading_seconds(profile.hub_seconds)
        standing[:home, doors] = loading[:, None]
        parcels = self.instance.table.parcels[doors, None]
        standing[doors] = profile.parking + profile.parcel_seconds * parcels
        if kind := profile.home:
            base, first = kind.base or DEPOT, self._first_sources(kind)[doors]
            driving[:home, home] = times[:, base] * kind.returns
            driving[home, :home] = times[base]
            driving[home, doors] = times[base, first] + times[first, doors]
            standing[home, doors] = loading[first]
        durations = (driving + standing) * self.is_timed
        # PyVRP's own reader bars a type from a door in this way.
        driving[:, list(profile.barred)] = driving[list(profile.barred)] = MAX_VALUE
        np.fill_diagonal(driving, 0)
        np.fill_diagonal(durations, 0)
        return driving, durations

    def _vehicle_type(self, kind: VehicleType, index: int, profile: Profile) -> pyvrp.VehicleType:
        instance, hubs = self.instance, self._hubs_of(kind)
        start = self.depots.index(self.home if profile.home else kind.base or DEPOT)
        sources = (*instance.all_depots, *hubs) if kind.reloads else ()
        drives = [instance.travel[0].seconds(DEPOT, hub) for hub in hubs]
        stocked = max(drives, default=0) + STOCKING_SECONDS * self.cautious
        if self.cautious and kind.max_duty and set(hubs) - set(instance.drop_points):
            # Then a feeder can meet it all along, within a duty of its own.
            kind = replace(kind, max_duty=kind.max_duty - instance.loading_time - 2 * max(drives))
        return pyvrp.VehicleType(
            len(self.customers) if kind.count is None else kind.count,
            [MAX_VALUE if room is None else room for room in instance.capacities(kind)],
            start_depot=start,
            end_depot=start,
            tw_early=instance.loading_time + stocked if hubs else 0,
            profile=index,
            reload_depots=[self.depots.index(source) for source in sources],
            **prices(kind, self.unit),
        )

    def _client(self, item: int) -> pyvrp.Client:
        instance = self.instance
        terms: dict[str, Any] = {}
        if self.is_timed:
            # Of several windows, a plain client can have only one.
            opens, closes = max(instance.task(item).open_times, key=lambda ends: ends[1] - ends[0])
            service = instance.table.service_times.item(item)
            parking = max(kind.parking_time for kind in instance.vehicle_types)
            closes = min(closes, instance.deadline - service - parking)
            terms = {"service_duration": service, "tw_early": opens, "tw_late": closes}
        if "ready" in instance.rules:
            terms["release_time"] = instance.jobs[item].ready
        if pick_up := pick_up_of(instance, item):
            terms["pickup"] = [loads.item(pick_up) for loads in instance.table.all_loads]
        if (penalty := instance.jobs[item].penalty) is not None:
            terms |= {"prize": penalty * FULL_RATE // self.unit, "required": False}
        return pyvrp.Client(item, [loads.item(item) for loads in instance.table.all_loads], **terms)
