"""An instance, reduced to the figures that hold for every plan whatever its vehicles' types."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from subtours.solver.bound.arborescence import Flags, Floats
from subtours.solver.instance import DEPOT, FULL_RATE, Instance, Matrix, VehicleType
from subtours.solver.reach import quickest_paths


@dataclass(frozen=True, kw_only=True)
class Survey:
    """Costs and times are the least over the types. Arrays are by place unless said otherwise.

    Attributes:
        required: The served items.
        may_meet: Where a hand-over may be.
        may_revisit: Where a vehicle may drive for a hand-over alone.
        earliest: The time of the shortest way from the depot.
        start_costs: Of the drive from a base, for a vehicle that takes its parcels there.
        end_costs: Of the drive home, for a vehicle whose last delivery is there.
        setup_costs: Of the cheapest 1, 2, … vehicles, up to as many as a plan can have.
        capacities: Of as many vehicles, largest first.
    """

    times: Matrix
    rate: float
    deadline: int
    required: Flags
    may_meet: Flags
    may_revisit: Flags
    earliest: Floats
    start_costs: Floats
    end_costs: Floats
    setup_costs: Floats
    capacities: Floats

    @property
    def usable(self) -> Flags:
        return self.required | self.may_meet


def survey(instance: Instance, served: Sequence[int]) -> Survey:
    kinds = [kind for kind in instance.vehicle_types if kind.count != 0] or instance.vehicle_types
    profiles = sorted({kind.profile for kind in kinds})
    times = reduce(np.minimum, (instance.travel_times[profile] for profile in profiles))

    required = np.zeros(instance.places, np.bool_)
    required[list(served)] = True
    may_revisit = np.zeros_like(required)
    if instance.max_handovers != 0:
        may_revisit[[DEPOT, *instance.meeting_points]] = True
        may_revisit[1 : instance.items + 1] = instance.meet_at_items
    may_meet = may_revisit.copy()
    may_meet[DEPOT] = True

    earliest = quickest_paths(instance, kinds, np.zeros_like(instance.parcels)).arrivals
    deadline = instance.deadline
    if instance.windows is not None:
        last_ends = instance.windows[required, 1] + instance.delivery_times[required]
        deadline = min(deadline, int(last_ends.max()))

    most = int(required.sum())
    counts = [min(kind.count or most, most) for kind in kinds]
    total_load = instance.loads[required].sum()
    capacities = [total_load if kind.capacity is None else kind.capacity for kind in kinds]
    setup_costs = [float(kind.setup_cost) for kind in kinds]
    return Survey(
        times=times,
        rate=min(kind.driving_rate for kind in kinds) / FULL_RATE,
        deadline=deadline,
        required=required,
        may_meet=may_meet,
        may_revisit=may_revisit,
        earliest=earliest.astype(np.float64),
        start_costs=np.min([_start_costs(instance, kind) for kind in kinds], axis=0),
        end_costs=np.min([_end_costs(instance, kind, may_meet) for kind in kinds], axis=0),
        setup_costs=np.cumsum(np.sort(np.repeat(setup_costs, counts))[:most]),
        capacities=np.sort(np.repeat(capacities, counts).astype(np.float64))[::-1][:most],
    )


def _start_costs(instance: Instance, kind: VehicleType) -> Floats:
    if kind.base is None:
        return np.zeros(instance.places)
    drives: Floats = instance.travel_times[kind.profile][kind.base].astype(np.float64)
    return drives * kind.driving_rate / FULL_RATE


def _end_costs(instance: Instance, kind: VehicleType, may_meet: Flags) -> Floats:
    # A vehicle that may start at any item may end where it started.
    if not kind.returns or (kind.base is None and may_meet[1]):
        return np.zeros(instance.places)
    homes = np.flatnonzero(may_meet) if kind.base is None else [kind.base]
    drives: Floats = instance.travel_times[kind.profile][:, homes].min(axis=1).astype(np.float64)
    return drives * kind.driving_rate / FULL_RATE
