"""The quickest ways to give out all items at the depot, whatever they cost."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.solver.instance import DEPOT, FULL_RATE, Instance
from subtours.solver.plan import Deliver, HandOver, Step, Vehicle

# By item, with item 1 at index 0.
ByItem = NDArray[np.int64]


class Caterpillar(NamedTuple):
    """The items in the order in which they are handed over. The last stays on board."""

    items: list[int]
    delay: int


def fastest_caterpillar(handover_times: ByItem, remaining_times: ByItem) -> Caterpillar:
    """Corollary 10 for items that differ, in O(n log n). There must be at least one item.

    An item is done `remaining_times` after its hand-over, so the longest goes first. The item that
    stays on board saves its hand-over, for itself and for all behind it; each one is tried.
    """
    order = np.argsort(-remaining_times, kind="stable")
    handing, remaining = handover_times[order], remaining_times[order]
    done = handing.cumsum() + remaining
    before = np.concatenate(([0], np.maximum.accumulate(done)[:-1]))
    behind = np.concatenate((np.maximum.accumulate(done[::-1])[-2::-1], [0]))
    kept = handing.sum() - handing + remaining
    delays = np.maximum.reduce([before, behind - handing, kept])
    # Among equals the nearest item stays, as in the paper.
    stays = len(order) - 1 - int(delays[::-1].argmin())
    items = (order + 1).tolist()
    items.append(items.pop(stays))
    return Caterpillar(items, int(delays[stays]))


def caterpillar_vehicles(instance: Instance) -> list[Vehicle]:
    """The fastest caterpillar (Theorem 8), with each item on the type that is there first."""
    types, remaining = _direct_drives(instance)
    handing = instance.meeting_time + instance.handover_time * instance.parcels[1 : len(types) + 1]
    *given, kept = fastest_caterpillar(handing * (not instance.preloaded), remaining).items
    meetings = (HandOver(taker, DEPOT) for taker in range(1, instance.items))
    first = Vehicle((*meetings, Deliver(kept)), types[kept - 1])
    return [first, *(Vehicle((Deliver(item),), types[item - 1]) for item in given)]


class _Bundle(NamedTuple):
    """Items on one vehicle at the depot, which are all delivered `remaining` seconds later.

    The vehicle hands over the second of `halves` and goes on with the first. With no halves, it
    delivers `route`.
    """

    remaining: int
    parcels: int
    serial: int
    type: int
    route: tuple[int, ...] = ()
    halves: tuple["_Bundle", ...] = ()


def merged_vehicles(instance: Instance) -> list[Vehicle]:
    """A tree built like a Huffman code: always join the two bundles that are done soonest.

    It can beat the caterpillar when meetings have a fixed time, as many then run side by side, and
    when a delivery is quicker than a hand-over, as two routes are then joined into one.
    """
    types, remaining = _direct_drives(instance)
    bundles = [
        _Bundle(seconds, instance.parcels.item(item), item, types[item - 1], (item,))
        for item, seconds in enumerate(remaining.tolist(), 1)
    ]
    heapq.heapify(bundles)
    serials = count(instance.items + 1)
    while len(bundles) > 1:
        sooner, later = heapq.heappop(bundles), heapq.heappop(bundles)
        heapq.heappush(bundles, _join(instance, sooner, later, next(serials)))

    vehicles = []
    for bundle in bundles:
        steps: list[Step] = []
        while bundle.halves:
            bundle, given = bundle.halves
            steps.append(HandOver(len(bundles), DEPOT))
            bundles.append(given)
        vehicles.append(Vehicle((*steps, *map(Deliver, bundle.route)), bundle.type))
    return vehicles


def _join(instance: Instance, sooner: _Bundle, later: _Bundle, serial: int) -> _Bundle:
    parcels = sooner.parcels + later.parcels
    kept, given = (sooner, later) if sooner.parcels > later.parcels else (later, sooner)
    meeting = instance.meeting_time + instance.handover_time * given.parcels
    ways = [_Bundle(later.remaining + meeting, parcels, serial, kept.type, halves=(kept, given))]
    if sooner.route and later.route and sooner.type == later.type:
        drive = instance.travel_times[instance.vehicle_types[later.type].profile].item
        for first, second in (sooner, later), (later, sooner):
            link = drive(first.route[-1], second.route[0]) - drive(DEPOT, second.route[0])
            remaining = first.remaining + link + second.remaining
            ways.append(_Bundle(remaining, parcels, serial, later.type, first.route + second.route))
    return min(ways, key=lambda bundle: bundle.remaining)


def _direct_drives(instance: Instance) -> tuple[list[int], ByItem]:
    """For each item the quickest type, the cheapest among equals, and when it would be done."""
    items = slice(1, instance.items + 1)
    kinds = instance.vehicle_types
    drives = np.array([instance.travel_times[kind.profile][DEPOT, items] for kind in kinds])
    alone = [_cost_alone(instance, index, items) for index in range(len(kinds))]
    types = np.lexsort((np.array(alone), drives), axis=0)[0]
    return types.tolist(), drives.min(axis=0) + instance.delivery_times[items]


def _cost_alone(instance: Instance, index: int, items: slice) -> NDArray[np.float64]:
    kind = instance.vehicle_types[index]
    matrix = instance.travel_times[kind.profile]
    home = DEPOT if kind.base is None else kind.base
    driven = matrix[DEPOT, items].astype(np.float64) + matrix[home, DEPOT]
    if kind.returns:
        driven += matrix[items, home]
    return kind.setup_cost + driven * (kind.driving_rate / FULL_RATE)
