"""Chooses where the trials with feeders begin. Single moves cannot, as a feeder needs many trips.

As in two-echelon routing, the smaller vehicles are first planned as if some *satellites* were
depots. A satellite is a drop point or a place to meet. `feeders.py` then adds the vehicles that
bring the parcels there, and the search continues from that plan.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.plan import Action
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.engine.encoding import Encoding, with_copied_problem
from subtours.solver.engine.parameters import SatelliteParameters
from subtours.solver.engine.problem import NONE, SATELLITES, UNLIMITED
from subtours.solver.engine.records import columns

Places = NDArray[np.int64]


class Origin(NamedTuple):
    """Where feeders load: a depot or a stock, its index in `ProblemData.depots`, and how long."""

    place: int
    number: int
    seconds: int


@dataclass(frozen=True)
class Layout:
    """Vehicles of the types `takers` get parcels at `places`, by the `action` TAKE or FETCH.

    `feeders` has the type of each vehicle that is reserved to bring the parcels from `origin`.
    """

    action: Action
    places: tuple[int, ...]
    takers: tuple[int, ...]
    feeders: tuple[int, ...]
    origin: Origin


def feeder_window(
    instance: Instance, feeder: VehicleType, origin: Origin, place: int
) -> tuple[int, int]:
    """The time window in which a feeder that departs as early as possible can be at the place."""
    drive, depot = instance.travel[feeder.profile].seconds, origin.place
    home = depot if feeder.base is None else feeder.base
    end = feeder.end if feeder.end is not None else home if feeder.returns else place
    earliest, latest = feeder.shift
    departure = max(-drive(home, depot), -UNLIMITED if earliest is None else earliest)
    departure = max(departure, instance.begun.now) if instance.begun else departure
    done = departure + (UNLIMITED if feeder.max_duty is None else feeder.max_duty)
    done = done if latest is None else min(done, latest)
    arrives = departure + drive(home, depot) + origin.seconds + drive(depot, place)
    return int(arrives), int(min(instance.deadline, done - drive(place, end)))


def with_satellites(encoding: Encoding, instance: Instance, layout: Layout) -> Encoding:
    """The problem in which the takers load at the satellites, and the feeders are not available."""
    encoding = with_copied_problem(encoding)
    problem, feeder = encoding.problem, instance.vehicle_types[layout.feeders[0]]
    types = columns(problem.types)
    types["uses_satellites"][list(layout.takers)] = True
    np.subtract.at(types["count"], list(layout.feeders), 1)
    problem.depot_count = problem.first_satellite + len(layout.places)
    parcels = int(instance.table.parcels.sum())
    unloading = instance.handover_time * parcels // len(layout.feeders) // 2
    handling = instance.meeting_time, instance.handover_time
    for index, place in enumerate(layout.places, problem.first_satellite):
        opens, closes = feeder_window(instance, feeder, layout.origin, place)
        if layout.action is Action.FETCH:
            opens, closes = opens + instance.meeting_time + unloading, UNLIMITED
        row = (encoding.numbers[place], opens, closes, *handling, layout.origin.number, NONE, 0)
        columns(problem.depots)[index] = row
    return encoding


def satellite_layouts(
    instance: Instance,
    items: Sequence[int],
    spare: dict[int, int | None],
    parameters: SatelliteParameters,
    random: np.random.Generator,
) -> Iterator[Layout]:
    """The most promising layouts, then endless variations. Nothing if no type can be a feeder.

    The feeders are among the `spare` vehicles, and bring `items` that no working vehicle holds.
    """
    remainder = Remainder(instance)
    items = [item for item in items if remainder.owner(remainder.stock_of.get(item)) is None]
    if instance.max_handovers == 0 or not items:
        return
    roles = [
        (available, takers)
        for feeders, takers in _roles(instance, items)
        if (available := {index: spare[index] for index in feeders if index in spare})
    ]
    families = [
        _LayoutFamily(instance, np.array(items), feeders, takers, action, parameters, random)
        for feeders, takers in roles[: parameters.feeder_sizes]
        for action in (Action.FETCH, Action.TAKE)
    ]
    variations = [iter(family) for family in families if family.candidates.size]
    yield from map(next, cycle(variations))


def _main_origin(instance: Instance, items: Sequence[int], feeder: VehicleType) -> Origin:
    """The depot or stock that has most of the items, and among those the nearest."""
    remainder, depots = Remainder(instance), instance.all_depots
    origins = [Origin(place, number, instance.loading_time) for number, place in enumerate(depots)]
    counts: Counter[Origin] = Counter()
    for item in items:
        if item not in remainder.stock_of:
            counts.update(origins[depots.index(depot)] for depot in instance.depots_of(item))
    for number, stock in enumerate(remainder.stocks, len(depots)):
        if held := stock.items.intersection(items):
            seconds = instance.meeting_time + instance.handover_time * instance.jobs.parcels(held)
            counts[Origin(stock.place, number, seconds)] = len(held)
    drive, base = instance.travel[feeder.profile].seconds, feeder.base or DEPOT
    return max(counts, key=lambda origin: (counts[origin], -drive(base, origin.place)))


def _capacity(vehicle_type: VehicleType) -> float:
    return math.inf if vehicle_type.capacity is None else vehicle_type.capacity


def _roles(instance: Instance, items: Sequence[int]) -> list[tuple[list[int], list[int]]]:
    """Pairs of feeder types of one size, largest first, and smaller types, smallest first."""
    broken = {vehicle.type for vehicle in Remainder(instance).begun.vehicles if vehicle.broken}
    fleet = enumerate(instance.vehicle_types)
    types = {index: kind for index, kind in fleet if kind.count != 0 and index not in broken}
    allowed = {instance.task(item).allowed_types for item in items}
    serving = set(types) if None in allowed else set().union(*filter(None, allowed))
    # A type that serves no stop is a feeder whatever its size.
    sizes = {index: (index not in serving, _capacity(kind)) for index, kind in types.items()}
    roles = [
        (
            [i for i in types if sizes[i] == size],
            sorted((i for i in types if sizes[i] < size and i in serving), key=sizes.__getitem__),
        )
        for size in sorted(set(sizes.values()), reverse=True)
    ]
    return [(feeders, takers) for feeders, takers in roles if takers]


class _LayoutFamily:
    """The layouts that differ only in their satellites and in the number of feeders.

    `feeders` has the number of spare vehicles of each type that may be one.
    """

    def __init__(
        self,
        instance: Instance,
        items: Places,
        feeders: dict[int, int | None],
        takers: list[int],
        action: Action,
        parameters: SatelliteParameters,
        random: np.random.Generator,
    ) -> None:
        self.instance, self.items, self.action, self.random = instance, items, action, random
        self.feeders, self.takers, self.parameters = feeders, takers, parameters
        self.feeder = instance.vehicle_types[min(feeders)]
        self.taker = instance.vehicle_types[takers[0]]
        places = instance.drop_points
        if action is Action.TAKE:
            sample = random.permutation(items)[: parameters.stops_tried * instance.meet_at_items]
            places = (*instance.meeting_points, *sample.tolist())
        stocks = [stock.place for stock in Remainder(instance).stocks if stock.items]
        candidates = np.setdiff1d(np.array(places, np.int64), [*instance.all_depots, *stocks])
        self.origin = _main_origin(instance, items.tolist(), self.feeder)
        drives = instance.travel[self.feeder.profile].durations
        reached = drives[self.origin.place, candidates] < instance.deadline
        self.candidates = candidates[reached]

    def __iter__(self) -> Iterator[Layout]:
        instance, most = self.instance, min(SATELLITES, len(self.candidates))
        loads = max(
            1, math.ceil(instance.table.loads[self.items].sum() / max(1, _capacity(self.feeder)))
        )
        fewest = max(math.ceil(loads / (1 + self.feeder.reloads)), self._feeders_by_time())
        for turn in count():
            feeders = max(fewest, (loads, fewest, loads + 1)[turn % 3])
            fleet = self._fleet(feeders)
            if self.action is Action.TAKE:
                satellites = len(fleet)
            elif turn < 2:  # All drop points, and then half of them.
                satellites = math.ceil(most / (1 + turn))
            else:
                satellites = int(self.random.integers(most)) + 1
            places = self._medians(min(satellites, most), turn)
            yield Layout(self.action, places, tuple(self.takers), fleet, self.origin)

    def _feeders_by_time(self) -> int:
        """The number of feeders that is needed to have enough time for all hand-overs."""
        instance = self.instance
        trips = instance.table.loads[self.items].sum() / max(1, _capacity(self.taker))
        busy = instance.handover_time * instance.table.parcels[self.items].sum()
        busy += instance.meeting_time * trips * (self.action is Action.TAKE)
        drives = instance.travel[self.feeder.profile].durations[self.origin.place, self.candidates]
        typical_place = int(self.candidates[drives.argsort()[len(drives) // 2]])
        opens, closes = feeder_window(instance, self.feeder, self.origin, typical_place)
        available = self.parameters.max_meeting_share * (closes - opens)
        return max(1, math.ceil(busy / max(1, available)))

    def _fleet(self, size: int) -> tuple[int, ...]:
        """The types of `size` feeders, or of all that are available."""
        counts = (available or size for available in self.feeders.values())
        fleet = [
            index
            for index, available in zip(self.feeders, counts, strict=True)
            for _ in range(min(available, size))
        ]
        return tuple(self.random.permutation(fleet)[:size].tolist())

    def _medians(self, satellites: int, turn: int) -> tuple[int, ...]:
        """A p-median heuristic: greedy choice, then swaps. Later turns use a smaller sample."""
        size = min(len(self.items), self.parameters.items_sampled)
        size = max(satellites, size // (1 + turn) ** 2, size // self.parameters.max_shrinking)
        sample = self.random.permutation(self.items)[:size]
        matrix = self.instance.travel[self.taker.profile].durations
        ways = matrix[np.ix_(self.candidates, sample)] + matrix[np.ix_(sample, self.candidates)].T
        ways = np.minimum(ways.astype(np.int64), 2 * self.instance.deadline)
        chosen: list[int] = []
        for step in range((1 + self.parameters.improving_passes) * satellites):
            chosen = chosen[1:] if step >= satellites else chosen
            nearest = ways[chosen].min(axis=0, initial=UNLIMITED)
            sums = np.minimum(ways, nearest).sum(axis=1)
            sums[chosen] = UNLIMITED
            chosen.append(int(sums.argmin()))
        return tuple(self.candidates[chosen].tolist())
