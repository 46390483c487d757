"""Turns an instance into the kernels' `ProblemData`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.compiled import address_of
from subtours.model.instance import DEPOT, FULL_RATE, Instance, plain_instance
from subtours.model.travel import Matrix
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.problem import NEAR_MEETINGS, NEIGHBOURS, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.records import blank, columns, fill, holder

Numbers = NDArray[np.int64]

_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Encoding:
    """A problem, the arrays that it points to, and the mapping to the instance's places.

    `places[i]` is the instance's number for the problem's place i, and `numbers` is the inverse.
    """

    instance: Instance
    problem: ProblemData
    matrices: NDArray[np.int32]
    places: Numbers
    numbers: Numbers
    tables: tuple[NDArray[np.int32], ...] = ()


def encode(
    instance: Instance,
    items: Sequence[int],
    parameters: SearchParameters,
    places: Numbers | None = None,
) -> Encoding:
    """Encode the problem of serving `items`, of which there must be at least one.

    Pass the `places` of another encoding to get the same numbering.
    """
    if places is None:
        tour = _nearest_neighbour_tour(instance.travel[0].durations, items)
        others = np.setdiff1d(np.arange(1, instance.places), tour)
        places = np.concatenate(([DEPOT], tour, others))
    numbers = np.argsort(places)
    matrices = renumbered([each.durations for each in instance.travel], places)

    problem = blank(ProblemData, len(items))
    problem.matrices = address_of(matrices)
    problem.place_count, problem.items = len(places), len(items)
    fill(problem.parameters, parameters)
    _fill_rules(problem, instance)
    _fill_types(problem, instance, numbers)
    _fill_places(problem, instance, places)

    served = np.arange(1, len(items) + 1)
    nearest = _nearest(matrices, served, min(NEIGHBOURS, len(items) - 1))
    problem.neighbour_count = nearest.shape[1]
    neighbours = columns(problem.neighbours).reshape(-1, NEIGHBOURS)
    neighbours[: len(places), : problem.neighbour_count] = nearest
    named = numbers[list(instance.meeting_points)]
    problem.near_meeting_count = fill_nearest(problem.near_meetings, NEAR_MEETINGS, matrices, named)

    _fill_scales(problem, instance, matrices, _typical_drive(matrices, served, nearest))
    return Encoding(instance, problem, matrices, places, numbers)


def tiny_instance() -> Instance:
    """An instance with one item. Solving it compiles a kernel, or loads it from the cache."""
    return plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )


def with_copied_problem(encoding: Encoding) -> Encoding:
    """The same encoding with a copy of the problem, whose constraints may then be changed."""
    source = encoding.problem
    problem, places, types = blank(ProblemData, source.items), source.place_count, source.type_count
    # Most entries of these arrays are unused, and copying them would take most of the time.
    used = {"places": places, "jobs": places, "neighbours": places * NEIGHBOURS}
    used |= {"types": types, "breaks": types * limits.BREAKS}
    old, new = columns(holder(source)), columns(holder(problem))
    for name in old.dtype.names or ():
        entries = (0, slice(used[name])) if name in used else 0
        new[name][entries] = old[name][entries]
    return replace(encoding, problem=problem)


def renumbered(matrices: Sequence[Matrix], places: Numbers) -> NDArray[np.int32]:
    result = np.empty((len(matrices), len(places), len(places)), np.int32)
    for target, matrix in zip(result, matrices, strict=True):
        for row, place in zip(target, places, strict=True):
            matrix[place].take(places, out=row, mode="clip")
    return result


def fill_nearest(table: Sequence[np.int16], width: int, matrices: Matrix, targets: Numbers) -> int:
    """Store each place's nearest targets in a row of `width`. Returns how many each row has."""
    nearest = _nearest(matrices, targets, min(width, len(targets)))
    columns(table).reshape(-1, width)[: len(nearest), : nearest.shape[1]] = nearest
    return int(nearest.shape[1])


def _fill_scales(
    problem: ProblemData, instance: Instance, matrices: Matrix, typical_drive: float
) -> None:
    setups = np.array([kind.setup_cost for kind in instance.vehicle_types]) * float(FULL_RATE)
    rates = np.array([kind.driving_rate for kind in instance.vehicle_types], dtype=float)
    problem.unassigned_penalty = 4 * (setups.max() + FULL_RATE + 4 * rates.max() * matrices.max())
    problem.max_penalty = problem.unassigned_penalty
    setup_share = setups.mean() / max(1, instance.deadline)
    problem.cost_per_second = max(1.0, rates.mean() + 2 * setup_share)
    problem.typical_drive, problem.heat = typical_drive, 1.0
    problem.typical_drive_cost = typical_drive * max(1.0, rates.mean(), setup_share)
    problem.stop_time = typical_drive + instance.table.service_times[1 : instance.items + 1].mean()


def _fill_rules(problem: ProblemData, instance: Instance) -> None:
    problem.handover_time, problem.meeting_time = instance.handover_time, instance.meeting_time
    problem.deadline, problem.preloaded = instance.deadline, instance.preloaded
    problem.has_windows = instance.table.windows is not None
    problem.max_handovers = or_unlimited(instance.max_handovers)
    first, *others = instance.vehicle_types
    roles_differ = others or first.returns or instance.max_handovers is not None
    problem.symmetric_handovers = not roles_differ


def _fill_types(problem: ProblemData, instance: Instance, numbers: Numbers) -> None:
    problem.type_count = len(instance.vehicle_types)
    for index, source in enumerate(instance.vehicle_types):
        row = columns(problem.types)[index]
        row["setup"], row["rate"] = source.setup_cost * FULL_RATE, source.driving_rate
        row["profile"], row["returns"] = source.profile, source.returns
        row["capacity"], row["count"] = or_unlimited(source.capacity), or_unlimited(source.count)
        row["base_place"] = NONE if source.base is None else numbers[source.base]


def _fill_places(problem: ProblemData, instance: Instance, places: Numbers) -> None:
    table = columns(problem.places)[: len(places)]
    table["weight"] = 1
    table["service"] = instance.table.service_times[places]
    table["parcels"], table["load"] = instance.table.parcels[places], instance.table.loads[places]
    table["closes"] = UNLIMITED
    if instance.table.windows is not None:
        table["opens"], table["closes"] = instance.table.windows[places].T
    table["can_meet"] = np.isin(places, instance.meeting_points)
    table["can_meet"] |= (places <= instance.items) & instance.meet_at_items
    # On a preloaded day, a vehicle from the depot is a root of its own.
    table["can_meet"][DEPOT] = not instance.preloaded


def or_unlimited(limit: int | None) -> int:
    return UNLIMITED if limit is None else limit


def _nearest_neighbour_tour(matrix: Matrix, items: Sequence[int]) -> Numbers:
    excluded = np.full(len(matrix), np.iinfo(np.int32).max, np.int32)
    excluded[list(items)] = 0
    tour, place = [], DEPOT
    for _ in items:
        place = int(np.maximum(matrix[place], excluded).argmin())
        excluded[place] = np.iinfo(np.int32).max
        tour.append(place)
    return np.array(tour)


def _nearest(matrices: NDArray[np.int32], targets: Numbers, count: int) -> Numbers:
    """For each place, the `count` nearest targets by round-trip time. A place ranks itself last."""
    size = matrices.shape[1]
    nearest = np.empty((size, count), np.int64)
    for first in range(0, size if count else 0, _ROWS_AT_ONCE):
        places = np.arange(first, min(size, first + _ROWS_AT_ONCE))[:, None]
        there = matrices[:, first : first + _ROWS_AT_ONCE].min(axis=0)
        there[places - first, places] = np.iinfo(np.int32).max
        # The target is part of the key, so that ties are broken in the same way on every processor.
        keys = there[:, targets].astype(np.int64) << 16 | targets
        keys = np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1)
        chosen = keys & 0xFFFF
        both_ways = (keys >> 16) + matrices[:, chosen, places].min(axis=0)
        order = np.argsort(both_ways, axis=1, kind="stable")
        nearest[first : first + _ROWS_AT_ONCE] = np.take_along_axis(chosen, order, axis=1)
    return nearest


def _typical_drive(matrices: NDArray[np.int32], items: Numbers, nearest: Numbers) -> float:
    drives = matrices[:, items[:, None], nearest[items, :5]].min(axis=0)
    if not drives.size:
        return 1.0
    # Outliers are clipped, since a place that a profile cannot reach has an enormous time.
    return max(1.0, float(np.minimum(drives, np.quantile(drives, 0.95)).mean()))
