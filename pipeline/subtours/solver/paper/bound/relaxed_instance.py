"""An instance, reduced to the figures that hold for every plan whatever its vehicles' types."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from subtours.compiled import kernel
from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType
from subtours.model.travel import Matrix
from subtours.solver.paper.bound.arborescence import Flags, Floats
from subtours.solver.paper.bound.arcs import DriveMatrices


@dataclass(frozen=True, kw_only=True)
class RelaxedInstance:
    """Costs and times are the least over the types. Arrays are by place unless said otherwise.

    Attributes:
        required: The served items.
        may_meet: Where a hand-over may be.
        may_revisit: Where a vehicle may drive for a hand-over alone.
        earliest: The time of the shortest way from the depot.
        homeward: The time of the shortest way to the depot if all vehicles drive loops that may
            begin at any item, and else 0.
        start_costs: Of the drive from a base, for a vehicle that takes its parcels there.
        end_costs: Of the drive home, for a vehicle whose last delivery is there.
        setup_costs: Of the cheapest 1, 2, … vehicles, up to as many as a plan can have.
        capacities: Of as many vehicles, largest first.
    """

    matrices: DriveMatrices
    deadline: int
    required: Flags
    may_meet: Flags
    may_revisit: Flags
    earliest: Floats
    homeward: Floats
    start_costs: Floats
    end_costs: Floats
    setup_costs: Floats
    capacities: Floats

    @property
    def usable(self) -> Flags:
        return self.required | self.may_meet


def relax_instance(instance: Instance, served: Sequence[int]) -> RelaxedInstance:
    types = [each for each in instance.vehicle_types if each.count != 0] or instance.vehicle_types
    matrices = _matrices(instance, types)

    required = np.zeros(instance.places, np.bool_)
    required[list(served)] = True
    may_revisit = np.zeros_like(required)
    if instance.max_handovers != 0:
        may_revisit[[DEPOT, *instance.meeting_points]] = True
        may_revisit[1 : instance.items + 1] = instance.meet_at_items
    may_meet = may_revisit.copy()
    may_meet[DEPOT] = True

    usable = required | may_meet
    homeward = np.zeros(instance.places)
    if may_meet[1] and all(each.returns and each.base is None for each in types):
        homeward = _shortest_times(np.ascontiguousarray(matrices.times.T), usable)
    deadline = instance.deadline
    if instance.table.windows is not None:
        last_ends = instance.table.windows[required, 1] + instance.table.service_times[required]
        deadline = min(deadline, int(last_ends.max()))

    most = int(required.sum())
    counts = [min(vehicle_type.count or most, most) for vehicle_type in types]
    total_load = int(instance.table.loads[required].sum())
    capacities = [total_load if each.capacity is None else each.capacity for each in types]
    first_load = 0 if instance.preloaded else total_load
    return RelaxedInstance(
        matrices=matrices,
        deadline=deadline,
        required=required,
        may_meet=may_meet,
        may_revisit=may_revisit,
        earliest=_shortest_times(matrices.times, usable),
        homeward=homeward,
        start_costs=np.min([_start_costs(instance, each) for each in types], axis=0),
        end_costs=np.min([_end_costs(instance, each, may_meet) for each in types], axis=0),
        setup_costs=_setup_costs(types, counts, first_load)[:most],
        capacities=np.sort(np.repeat(capacities, counts).astype(np.float64))[::-1][:most],
    )


def _matrices(instance: Instance, types: Sequence[VehicleType]) -> DriveMatrices:
    rates: dict[int, int] = {}
    for vehicle_type in types:
        profile, rate = vehicle_type.profile, vehicle_type.driving_rate
        rates[profile] = min(rate, rates.get(profile, rate))
    least = min(rates.values())
    times = reduce(np.minimum, (instance.travel[profile].durations for profile in rates))
    lengths = times
    if least and len(set(rates.values())) > 1:
        lengths = np.full_like(times, np.iinfo(times.dtype).max)
        for profile, rate in rates.items():
            for row, drives in zip(lengths, instance.travel[profile].durations, strict=True):
                row[:] = np.minimum(row, drives.astype(np.int64) * rate // least)
    return DriveMatrices(times, lengths, least / FULL_RATE)


def _setup_costs(types: Sequence[VehicleType], counts: list[int], first_load: int) -> Floats:
    """Vehicle 0 is the cheapest that holds `first_load`, and the others the cheapest left."""
    costs = np.sort(np.repeat([float(vehicle_type.setup_cost) for vehicle_type in types], counts))
    fitting = [each for each in types if each.capacity is None or each.capacity >= first_load]
    first = min(vehicle_type.setup_cost for vehicle_type in fitting or types)
    return np.cumsum([first, *np.delete(costs, np.searchsorted(costs, first))], dtype=np.float64)


def _start_costs(instance: Instance, vehicle_type: VehicleType) -> Floats:
    if vehicle_type.base is None:
        return np.zeros(instance.places)
    durations = instance.travel[vehicle_type.profile].durations
    drives: Floats = durations[vehicle_type.base].astype(np.float64)
    return drives * vehicle_type.driving_rate / FULL_RATE


def _end_costs(instance: Instance, vehicle_type: VehicleType, may_meet: Flags) -> Floats:
    # A vehicle that may start at any item may end where it started.
    if not vehicle_type.returns or (vehicle_type.base is None and may_meet[1]):
        return np.zeros(instance.places)
    homes = np.flatnonzero(may_meet) if vehicle_type.base is None else [vehicle_type.base]
    durations = instance.travel[vehicle_type.profile].durations
    drives: Floats = durations[:, homes].min(axis=1).astype(np.float64)
    return drives * vehicle_type.driving_rate / FULL_RATE


def _shortest_times(times: Matrix, usable: Flags) -> Floats:
    """From the depot, by way of usable places. `quickest_paths` is too slow here."""
    earliest = np.full(len(times), np.inf)
    _dijkstra(times, np.where(usable, 0, np.inf), earliest)
    return earliest


@kernel
def _dijkstra(times: Matrix, closed: Floats, earliest: Floats) -> None:
    """`closed` is infinite for the places that are settled or of no use, and 0 for the others."""
    nearest = DEPOT
    earliest[nearest] = 0
    while not closed[nearest]:
        closed[nearest] = least = np.inf
        via, clock = nearest, earliest[nearest]
        for place in range(len(times)):
            earliest[place] = min(earliest[place], clock + times[via, place])
        for place in range(len(times)):
            if earliest[place] + closed[place] < least:
                nearest, least = place, earliest[place]
