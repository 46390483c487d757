"""Builds hand-over trees from the leaves up, joining their parts as quickly as we know how."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subtours.model.instance import DEPOT, Instance
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle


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
        self.drives = [
            instance.travel[vehicle_type.profile].seconds for vehicle_type in instance.vehicle_types
        ]
        quick_deliveries = (
            instance.table.service_times < instance.handover_time * instance.table.parcels
        )
        self.caterpillar_is_fastest = not (instance.meeting_time or quick_deliveries.any())

    def time_from(self, place: int, subtree: Subtree) -> int:
        return self.drives[subtree.type](place, subtree.place) + subtree.remaining

    def alone(self, item: int, type_index: int) -> Subtree:
        seconds, parcels = (
            self.instance.table.service_times.item(item),
            self.instance.table.parcels.item(item),
        )
        return Subtree(item, type_index, seconds, parcels, last_item=item)

    def deliver_first(self, item: int, rest: Subtree) -> Subtree:
        remaining = self.instance.table.service_times.item(item) + self.time_from(item, rest)
        parcels = self.instance.table.parcels.item(item) + rest.parcels
        return Subtree(item, rest.type, remaining, parcels, rest.changes, rest.last_item, rest)

    def gather(self, place: int, subtrees: Sequence[Subtree]) -> Subtree:
        """Put the subtrees on one vehicle that comes to `place`, and split them off there."""
        ways = [self._caterpillar(place, subtrees)]
        if not (self.caterpillar_is_fastest or self._is_free(place)):
            ways.append(self._huffman_tree(place, subtrees))
        return min(ways, key=lambda subtree: self.time_from(place, subtree))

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
        side, and when a delivery is quicker than a hand-over, as routes are then strung together.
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
            # Behind a drive, a hand-over at the depot would count as a change of vehicle.
            if route.last_item is not None and route.type == rest.type and rest.place != DEPOT:
                in_turn = self.time_from(place, route) + self.time_from(route.last_item, rest)
                if in_turn < self.time_from(place, best):
                    best = self.follow_on(route, rest)
        return best

    def follow_on(self, route: Subtree, rest: Subtree) -> Subtree:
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
