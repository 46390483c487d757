"""How soon parcels can arrive, and the hand-over trees that get them there, whatever they cost.

Nothing here assumes the triangle inequality. Trees are built from the leaves up.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType
from subtours.model.job import Column
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle

_NEVER = np.iinfo(np.int64).max // 4


class Paths(NamedTuple):
    """`order` has the places at which a plan may stop, nearest first. The rest is by place."""

    order: list[int]
    arrivals: Column
    previous: list[int]


def quickest_paths(
    instance: Instance, vehicle_types: Iterable[VehicleType], passing_times: Column
) -> Paths:
    """Dijkstra from the depot, each leg on the fastest type, as a parcel may change vehicle.

    A path pays `passing_times` at each place that it leads through.
    """
    profiles = {vehicle_type.profile for vehicle_type in vehicle_types}
    matrices = [instance.travel[profile].durations for profile in profiles]
    arrivals = np.full(instance.places, _NEVER, dtype=np.int64)
    arrivals[DEPOT] = 0
    previous = np.full(instance.places, DEPOT)
    # Added to the arrivals, this hides the places that are settled or that no plan stops at.
    closed = np.full(instance.places, _NEVER, dtype=np.int64)
    closed[: instance.items + 1] = closed[list(instance.meeting_points)] = 0
    order, place = [], DEPOT
    while not closed[place]:
        order.append(place)
        closed[place] = _NEVER
        leaves = arrivals[place] + passing_times[place]
        for matrix in matrices:
            sooner = np.flatnonzero(matrix[place] + leaves < arrivals)
            arrivals[sooner], previous[sooner] = matrix[place, sooner] + leaves, place
        place = int((arrivals + closed).argmin())
    return Paths(order, arrivals, previous.tolist())


def least_passing_times(instance: Instance) -> Column:
    """The shortest time that a parcel waits at each place that it passes through.

    A vehicle drives straight from step to step, so it delivers or hands over wherever it calls.
    """
    items = slice(1, instance.items + 1)
    passing = np.full(instance.places, _NEVER, dtype=np.int64)
    passing[items] = instance.table.service_times[items]
    if instance.items and instance.max_handovers != 0:
        fewest_parcels = instance.table.parcels[items].min()
        meeting = instance.meeting_time + instance.handover_time * fewest_parcels
        passing[list(instance.meeting_points)] = meeting
        if instance.meet_at_items:
            passing[items] = np.minimum(passing[items], meeting)
    passing[DEPOT] = 0
    return passing


@dataclass(frozen=True, slots=True, eq=False)
class Subtree:
    """A vehicle's step at `place`, with all that follows. It is a hand-over if it has `given`.

    Attributes:
        remaining: From the arrival at `place` until every item is delivered.
        changes: How often a parcel changes vehicle at most, away from the depot.
        last_item: Where the vehicle ends, if it hands nothing over.
    """

    place: int
    type: int
    remaining: int
    parcels: int
    changes: int = 0
    last_item: int | None = None
    rest: "Subtree | None" = None
    given: "Subtree | None" = None

    def steps(self) -> Iterator["Subtree"]:
        """This step and the vehicle's further ones."""
        step: Subtree | None = self
        while step:
            yield step
            step = step.rest


class Caterpillar(NamedTuple):
    """Indices in the order of their hand-overs. The last one stays on board."""

    order: list[int]
    delay: int


def fastest_caterpillar(handover_times: ArrayLike, remaining_times: ArrayLike) -> Caterpillar:
    """Corollary 10 for items that differ, in O(n log n). There must be at least one.

    An item is done its remaining time after its hand-over, so the longest goes first. The item that
    stays on board saves its hand-over, for itself and for all behind it; each one is tried.
    """
    order = np.argsort(np.negative(remaining_times), kind="stable")
    handing, remaining = np.take(handover_times, order), np.take(remaining_times, order)
    done = handing.cumsum() + remaining
    before = np.concatenate(([0], np.maximum.accumulate(done)[:-1]))
    behind = np.concatenate((np.maximum.accumulate(done[::-1])[-2::-1], [0]))
    kept = handing.sum() - handing + remaining
    delays = np.maximum.reduce([before, behind - handing, kept])
    # Among equals the nearest item stays, as in the paper.
    stays = len(order) - 1 - int(delays[::-1].argmin())
    indices = order.tolist()
    indices.append(indices.pop(stays))
    return Caterpillar(indices, int(delays[stays]))


def vehicles_of(whole: Subtree) -> list[Vehicle]:
    vehicles, firsts = [], [whole]
    for first in firsts:
        steps: list[TreeStep] = []
        for step in first.steps():
            if step.given:
                steps.append(HandOver(len(firsts), step.place))
                firsts.append(step.given)
            else:
                steps.append(Deliver(step.place))
        vehicles.append(Vehicle(tuple(steps), first.type))
    return vehicles


class SubtreeBuilder:
    """Makes and joins the subtrees of one delivery instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.travel = [instance.travel[each.profile] for each in instance.vehicle_types]
        table = instance.table
        quick_deliveries = table.service_times < instance.handover_time * table.parcels
        self.caterpillar_is_fastest = not (instance.meeting_time or quick_deliveries.any())

    def time_from(self, place: int, subtree: Subtree) -> int:
        return self.travel[subtree.type].seconds(place, subtree.place) + subtree.remaining

    def leaf(self, item: int, type_index: int) -> Subtree:
        job = self.instance.jobs[item]
        return Subtree(item, type_index, job.task.service_time, job.parcels, last_item=item)

    def deliver_first(self, item: int, rest: Subtree) -> Subtree:
        remaining = self.instance.task(item).service_time + self.time_from(item, rest)
        parcels = self.instance.jobs[item].parcels + rest.parcels
        return Subtree(item, rest.type, remaining, parcels, rest.changes, rest.last_item, rest)

    def gather(self, place: int, subtrees: Sequence[Subtree]) -> Subtree:
        """Put the subtrees on one vehicle that comes to `place`, and split them off there."""
        options = [self._caterpillar(place, subtrees)]
        if not (self.caterpillar_is_fastest or self._is_free(place)):
            options.append(self._huffman_tree(place, subtrees))
        return min(options, key=lambda subtree: self.time_from(place, subtree))

    def _caterpillar(self, place: int, subtrees: Sequence[Subtree]) -> Subtree:
        *given, kept = fastest_caterpillar(
            [self._meeting_time(place, subtree) for subtree in subtrees],
            [self.time_from(place, subtree) for subtree in subtrees],
        ).order
        whole = subtrees[kept]
        for index in reversed(given):
            whole = self._hand_over(place, whole, subtrees[index])
        return whole

    def _huffman_tree(self, place: int, subtrees: Sequence[Subtree]) -> Subtree:
        """Always join the two subtrees that are done soonest.

        This can beat the caterpillar when meetings have a fixed time, as many then run side by
        side, and when a delivery is quicker than a hand-over, as routes are then concatenated.
        """

        def entry(serial: int, subtree: Subtree) -> tuple[int, int, int, Subtree]:
            return self.time_from(place, subtree), subtree.parcels, serial, subtree

        heap = sorted(entry(*numbered) for numbered in enumerate(subtrees))
        while len(heap) > 1:
            (*_, serial, sooner), (*_, later) = heapq.heappop(heap), heapq.heappop(heap)
            heapq.heappush(heap, entry(serial, self._join(place, sooner, later)))
        return heap[0][-1]

    def _join(self, place: int, one: Subtree, other: Subtree) -> Subtree:
        lighter, heavier = sorted((one, other), key=lambda subtree: subtree.parcels)
        best = self._hand_over(place, heavier, lighter)
        for route, rest in (lighter, heavier), (heavier, lighter):
            # After a drive, a hand-over at the depot would count as a change of vehicle.
            if route.last_item is not None and route.type == rest.type and rest.place != DEPOT:
                chained = self.time_from(place, route) + self.time_from(route.last_item, rest)
                if chained < self.time_from(place, best):
                    best = self.concatenate(route, rest)
        return best

    def concatenate(self, route: Subtree, rest: Subtree) -> Subtree:
        for step in reversed([*route.steps()]):
            rest = self.deliver_first(step.place, rest)
        return rest

    def _hand_over(self, place: int, kept: Subtree, given: Subtree) -> Subtree:
        after = max(self.time_from(place, kept), self.time_from(place, given))
        return Subtree(
            place,
            kept.type,
            remaining=self._meeting_time(place, given) + after,
            parcels=kept.parcels + given.parcels,
            changes=max(kept.changes, given.changes + (place != DEPOT)),
            rest=kept,
            given=given,
        )

    def _meeting_time(self, place: int, given: Subtree) -> int:
        if self._is_free(place):
            return 0
        return self.instance.meeting_time + self.instance.handover_time * given.parcels

    def _is_free(self, place: int) -> bool:
        return self.instance.preloaded and place == DEPOT


def direct_vehicles(instance: Instance) -> list[Vehicle]:
    """Hand over everything at the depot (Theorem 8), each item to the type that is there first."""
    items = slice(1, instance.items + 1)
    vehicle_types = instance.vehicle_types
    drives = [instance.travel[each.profile].durations[DEPOT, items] for each in vehicle_types]
    costs = [_cost_alone(instance, vehicle_type) for vehicle_type in vehicle_types]
    types = np.lexsort((np.array(costs), np.array(drives)), axis=0)[0].tolist()
    builder = SubtreeBuilder(instance)
    subtrees = [builder.leaf(item, index) for item, index in enumerate(types, 1)]
    return vehicles_of(builder.gather(DEPOT, subtrees))


def detour_vehicles(instance: Instance, type_index: int) -> list[Vehicle]:
    """Follow the tree of quickest paths, for matrices in which a detour beats a direct drive."""
    vehicle_type = instance.vehicle_types[type_index]
    paths = quickest_paths(instance, [vehicle_type], least_passing_times(instance))
    builder = SubtreeBuilder(instance)
    beyond: dict[int, list[Subtree]] = {place: [] for place in paths.order}
    for place in reversed(paths.order[1:]):
        subtrees = beyond[place]
        here = [builder.leaf(place, type_index)] if place <= instance.items else []
        if not here and len(subtrees) < 2:
            # Nobody calls at a meeting point just to pass through.
            beyond[paths.previous[place]] += subtrees
        elif options := _options_at(builder, place, here, subtrees):
            quickest = min(options, key=lambda subtree: builder.time_from(place, subtree))
            beyond[paths.previous[place]].append(quickest)
        else:
            # No hand-over is allowed here, so only the most urgent subtree comes this way.
            subtrees.sort(key=lambda subtree: builder.time_from(DEPOT, subtree))
            if here:
                beyond[paths.previous[place]].append(builder.deliver_first(place, subtrees.pop()))
            beyond[DEPOT] += subtrees
    return vehicles_of(builder.gather(DEPOT, _chain_routes(builder, beyond[DEPOT])))


def _chain_routes(builder: SubtreeBuilder, subtrees: list[Subtree]) -> list[Subtree]:
    """Append the subtree that finishes last to another route, for as long as that is faster."""
    matrix = builder.travel[subtrees[0].type].durations
    done = np.array([builder.time_from(DEPOT, subtree) for subtree in subtrees])
    # The depot stands for a subtree that is gone, or that is more than a route.
    ends = np.array([subtree.last_item or DEPOT for subtree in subtrees])
    while True:
        latest = int(done.argmax())
        rest = subtrees[latest]
        chained = np.where(
            ends == DEPOT, done[latest], done + matrix[ends, rest.place] + rest.remaining
        )
        route = int(chained.argmin())
        if chained[route] >= done[latest]:
            return [subtree for subtree, time in zip(subtrees, done, strict=True) if time >= 0]
        subtrees[route] = builder.concatenate(subtrees[route], rest)
        done[route], ends[route] = chained[route], rest.last_item or DEPOT
        done[latest], ends[latest] = -1, DEPOT


def _options_at(
    builder: SubtreeBuilder, place: int, here: list[Subtree], subtrees: list[Subtree]
) -> list[Subtree]:
    """The allowed options to serve the item `here`, if there is one, and the subtrees beyond it."""
    if not subtrees:
        return here
    instance, options = builder.instance, []
    may_meet = instance.meet_at_items or not here
    if may_meet:
        options.append(builder.gather(place, here + subtrees))
    if here and (may_meet or len(subtrees) == 1):
        options.append(builder.deliver_first(place, builder.gather(place, subtrees)))
    limit = instance.max_handovers
    return [option for option in options if limit is None or option.changes <= limit]


def _cost_alone(instance: Instance, vehicle_type: VehicleType) -> NDArray[np.float64]:
    """By item: what a vehicle costs that serves just this one from the depot."""
    items = slice(1, instance.items + 1)
    matrix = instance.travel[vehicle_type.profile].durations
    home = DEPOT if vehicle_type.base is None else vehicle_type.base
    driven = matrix[DEPOT, items].astype(np.float64) + matrix.item(home, DEPOT)
    if vehicle_type.returns:
        driven += matrix[items, home]
    return driven * (vehicle_type.driving_rate / FULL_RATE) + vehicle_type.setup_cost
