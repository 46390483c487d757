"""Packs the items into a limited fleet, heaviest first and with no regard for cost.

The search starts from this where its own first plan leaves items out, so that it never leaves out
what a simple packing can fit. The routes may be late.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Action, Route, Step
from subtours.model.tree.steps import Deliver, HandOver, Vehicle

_MOST_BACKTRACKS = 2000
_LONGER_THAN_ANY_DRIVE, _VISITED = 2**31, 2**62


class _Fit(Enum):
    """Which trip gets an item. `EMPTIEST` spreads the work, and the others pack tighter."""

    EMPTIEST = auto()
    FIRST_OF_LARGEST = auto()
    FIRST_OF_SMALLEST = auto()
    FIRST = auto()
    BEST = auto()


@dataclass
class _Trip:
    type: int
    vehicle: int
    room: NDArray[np.float64]
    items: list[int] = field(default_factory=list)


def packed_routes(instance: Instance, items: Sequence[int]) -> Iterator[tuple[Route, ...]]:
    """One plan for each way of packing that fits all items."""
    for trips in _packings(instance, items):
        steps: dict[tuple[int, int], list[Step]] = {}
        for trip in trips:
            steps.setdefault((trip.type, trip.vehicle), []).extend(
                [Step(action=Action.LOAD, place=DEPOT, start=0, items=tuple(trip.items))]
                + [
                    Step(action=Action.DELIVER, place=item, start=0, items=(item,))
                    for item in _in_order(instance, trip)
                ]
            )
        yield tuple(Route(tuple(route), index) for (index, _), route in steps.items())


def packed_vehicles(instance: Instance, items: Sequence[int]) -> Iterator[tuple[Vehicle, ...]]:
    """The same for a preloaded day in the paper's model."""
    for trips in _packings(instance, items):
        first, *others = (
            Vehicle(tuple(map(Deliver, _in_order(instance, trip))), trip.type) for trip in trips
        )
        preloading = tuple(HandOver(taker, DEPOT) for taker in range(1, len(trips)))
        yield (Vehicle(preloading + first.steps, first.type), *others)


def _packings(instance: Instance, items: Sequence[int]) -> Iterator[list[_Trip]]:
    if instance.begun or not items:
        return
    loads = np.transpose(instance.table.all_loads)
    total = loads[list(items)].sum(axis=0)
    # Units are compared by their share of the whole load.
    scales = 1 / np.maximum(total, 1)
    heaviest_first = sorted(items, key=(loads * scales).max(axis=1).item, reverse=True)
    if (total > sum(trip.room for trip in _all_trips(instance, len(items), total))).any():
        return
    for fit, backtracks in (*zip(_Fit, repeat(0)), (_Fit.BEST, _MOST_BACKTRACKS)):
        trips = _all_trips(instance, len(items), total)
        if fit in (_Fit.FIRST_OF_LARGEST, _Fit.FIRST_OF_SMALLEST):
            trips.sort(key=lambda trip: tuple(trip.room), reverse=fit is _Fit.FIRST_OF_LARGEST)
        if chosen := _pack(instance, heaviest_first, trips, fit, backtracks):
            for item, index in zip(heaviest_first, chosen, strict=True):
                trips[index].items.append(item)
            yield [trip for trip in trips if trip.items]


def _pack(
    instance: Instance, items: list[int], trips: list[_Trip], fit: _Fit, backtracks: int
) -> list[int]:
    """A trip for each item, or nothing. Up to `backtracks` choices may be undone."""
    loads = np.transpose(instance.table.all_loads)
    rooms = np.array([trip.room for trip in trips]).reshape(-1, loads.shape[1])
    types = np.array([trip.type for trip in trips], dtype=np.int64)
    is_allowed = cache(lambda allowed: np.isin(types, list(allowed)))

    def options(item: int) -> Iterator[int]:
        """The trips to try, the best first. Backtracking restores `rooms` before each next one."""
        has_room = (rooms >= loads[item]).all(axis=1)
        if (allowed := instance.task(item).allowed_types) is not None:
            has_room &= is_allowed(allowed)
        ranked = has_room.nonzero()[0]
        if fit in (_Fit.EMPTIEST, _Fit.BEST):
            room = (rooms / np.maximum(loads[item], 1)).min(axis=1)[ranked]
            ranked = ranked[(room if fit is _Fit.BEST else -room).argsort(kind="stable")]
        if not backtracks:
            yield from ranked[:1].tolist()
            return
        # Of trips that are alike, only one needs trying.
        while ranked.size:
            is_alike = ((rooms == rooms[ranked[0]]).all(axis=1) & (types == types[ranked[0]]))[
                ranked
            ]
            yield int(ranked[is_alike][-1])
            ranked = ranked[~is_alike]

    # For each item so far, its trip and those that are left to try.
    choices: list[tuple[int, Iterator[int]]] = []
    undone = 0
    while len(choices) < len(items):
        untried = options(items[len(choices)])
        while (trip := next(untried, None)) is None:
            if undone == backtracks or not choices:
                return []
            undone += 1
            trip, untried = choices.pop()
            rooms[trip] += loads[items[len(choices)]]
        rooms[trip] -= loads[items[len(choices)]]
        choices.append((trip, untried))
    return [trip for trip, _ in choices]


def _all_trips(instance: Instance, most: int, load: NDArray[np.int64]) -> list[_Trip]:
    """First trips come before reloads."""
    trips = []
    for index, vehicle_type in enumerate(instance.vehicle_types):
        vehicles = most if vehicle_type.count is None else min(vehicle_type.count, most)
        capacities = instance.capacities(vehicle_type)
        room = np.array([math.inf if limit is None else limit for limit in capacities], float)
        # A packing never needs more than one trip that is less than half full.
        enough = max(vehicles, 2 * math.ceil((load / np.maximum(1, room)).sum()) + 1)
        slots = min(most, enough, vehicles * (1 + vehicle_type.reloads))
        trips += [(slot // vehicles, _Trip(index, slot % vehicles, room)) for slot in range(slots)]
    return [trip for _, trip in sorted(trips, key=lambda entry: entry[0])]


def _in_order(instance: Instance, trip: _Trip) -> list[int]:
    """Nearest neighbour, among the stops whose windows close first."""
    matrix = instance.travel[instance.vehicle_types[trip.type].profile].durations
    items, order, windows = np.array(trip.items), [DEPOT], instance.table.windows
    # A second of a window's end counts for more than any drive.
    keys = np.zeros_like(items) if windows is None else windows[items, 1] * _LONGER_THAN_ANY_DRIVE
    for _ in items:
        chosen = (keys + matrix[order[-1]][items]).argmin()
        order.append(trip.items[chosen])
        keys[chosen] = _VISITED
    return order[1:]
