"""Chooses the hubs of a trial, which types bring parcels there, and which take them on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, cycle

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.plan import Action
from subtours.solver.day.search.hubs import Hubs, feeder_window
from subtours.solver.engine.parameters import HubParameters
from subtours.solver.engine.problem import HUBS, UNLIMITED

Places = NDArray[np.int64]


def ways_to_feed(
    instance: Instance, items: Sequence[int], parameters: HubParameters, random: np.random.Generator
) -> Iterator[Hubs]:
    """The likeliest ways first, and then ever more variations. None where no type can feed."""
    if instance.max_handovers == 0 or instance.begun:
        return
    families = [
        _Variations(instance, np.array(items), feeders, takers, action, parameters, random)
        for feeders, takers in _roles(instance, items)[: parameters.feeder_sizes]
        for action in (Action.FETCH, Action.TAKE)
    ]
    variations = [iter(family) for family in families if family.candidates.size]
    yield from map(next, cycle(variations))


def _room(vehicle_type: VehicleType) -> float:
    return math.inf if vehicle_type.capacity is None else vehicle_type.capacity


def _roles(instance: Instance, items: Sequence[int]) -> list[tuple[list[int], list[int]]]:
    """Pairs of feeder types of one size, largest first, and the smaller types, smallest first."""
    types = {index: own for index, own in enumerate(instance.vehicle_types) if own.count != 0}
    allowed = {instance.allowed_types[item] for item in items} if instance.allowed_types else {None}
    serving = set(types) if None in allowed else set().union(*filter(None, allowed))
    # A type that serves no door is a feeder whatever its size.
    sizes = {index: (index not in serving, _room(own)) for index, own in types.items()}
    roles = [
        (
            [i for i in types if sizes[i] == size],
            sorted((i for i in types if sizes[i] < size and i in serving), key=sizes.__getitem__),
        )
        for size in sorted(set(sizes.values()), reverse=True)
    ]
    return [(feeders, takers) for feeders, takers in roles if takers]


class _Variations:
    """The ways that differ only in their hubs and in the number of feeders."""

    def __init__(
        self,
        instance: Instance,
        items: Places,
        feeders: list[int],
        takers: list[int],
        action: Action,
        parameters: HubParameters,
        random: np.random.Generator,
    ) -> None:
        self.instance, self.items, self.action, self.random = instance, items, action, random
        self.feeders, self.takers, self.parameters = feeders, takers, parameters
        self.feeder = instance.vehicle_types[feeders[0]]
        self.taker = instance.vehicle_types[takers[0]]
        places = instance.drop_points
        if action is Action.TAKE:
            sample = random.permutation(items)[: parameters.doors_tried * instance.meet_at_items]
            places = (*instance.meeting_points, *sample.tolist())
        candidates = np.setdiff1d(np.array(places, np.int64), instance.all_depots)
        drives = instance.travel_times[self.feeder.profile]
        served = Counter(depot for item in items.tolist() for depot in instance.depots_of(item))
        base = DEPOT if self.feeder.base is None else self.feeder.base
        self.depot = max(served, key=lambda depot: (served[depot], -drives[base, depot]))
        reached = drives[self.depot, candidates] < instance.deadline
        self.candidates = candidates[reached]

    def __iter__(self) -> Iterator[Hubs]:
        instance, most = self.instance, min(HUBS, len(self.candidates))
        loads = max(1, math.ceil(instance.loads[self.items].sum() / max(1, _room(self.feeder))))
        fewest = max(math.ceil(loads / (1 + self.feeder.reloads)), self._feeders_by_time())
        for turn in count():
            feeders = max(fewest, (loads, fewest, loads + 1)[turn % 3])
            fleet = self._fleet(feeders)
            if self.action is Action.TAKE:
                hubs = len(fleet)
            elif turn < 2:  # All drop points, and then half of them.
                hubs = math.ceil(most / (1 + turn))
            else:
                hubs = int(self.random.integers(most)) + 1
            places = self._medians(min(hubs, most), turn)
            yield Hubs(self.action, places, tuple(self.takers), fleet, self.depot)

    def _feeders_by_time(self) -> int:
        """How many it takes to have the time for all hand-overs."""
        instance = self.instance
        trips = instance.loads[self.items].sum() / max(1, _room(self.taker))
        busy = instance.handover_time * instance.parcels[self.items].sum()
        busy += instance.meeting_time * trips * (self.action is Action.TAKE)
        drives = instance.travel_times[self.feeder.profile][self.depot, self.candidates]
        usual_place = int(self.candidates[drives.argsort()[len(drives) // 2]])
        opens, closes = feeder_window(instance, self.feeder, self.depot, usual_place)
        return max(1, math.ceil(busy / max(1, self.parameters.most_in_meetings * (closes - opens))))

    def _fleet(self, size: int) -> tuple[int, ...]:
        """The types of so many feeders, or of as many as there are."""
        counts = (self.instance.vehicle_types[index].count or size for index in self.feeders)
        fleet = [
            index
            for index, own in zip(self.feeders, counts, strict=True)
            for _ in range(min(own, size))
        ]
        return tuple(self.random.permutation(fleet)[:size].tolist())

    def _medians(self, hubs: int, turn: int) -> tuple[int, ...]:
        """Places close to the items, by greedy choice and swaps. Later turns weigh fewer items."""
        size = min(len(self.items), self.parameters.items_sampled)
        size = max(hubs, size // (1 + turn) ** 2, size // self.parameters.most_shrinking)
        sample = self.random.permutation(self.items)[:size]
        matrix = self.instance.travel_times[self.taker.profile]
        ways = matrix[np.ix_(self.candidates, sample)] + matrix[np.ix_(sample, self.candidates)].T
        ways = np.minimum(ways.astype(np.int64), 2 * self.instance.deadline)
        chosen: list[int] = []
        for step in range((1 + self.parameters.improving_passes) * hubs):
            chosen = chosen[1:] if step >= hubs else chosen
            nearest = ways[chosen].min(axis=0, initial=UNLIMITED)
            sums = np.minimum(ways, nearest).sum(axis=1)
            sums[chosen] = UNLIMITED
            chosen.append(int(sums.argmin()))
        return tuple(self.candidates[chosen].tolist())
