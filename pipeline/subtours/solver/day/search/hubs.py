"""Builds first plans with feeders. Single moves cannot, as a feeder pays only for many trips.

The smaller vehicles are first planned as if some *hubs* were depots. `add_feeders` then adds the
vehicles that bring the parcels to the hubs, and the search continues from that plan.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.engine.encoding import Encoding, or_unlimited, with_copied_problem
from subtours.solver.engine.parameters import HubParameters
from subtours.solver.engine.problem import HUBS, NONE, UNLIMITED
from subtours.solver.engine.records import columns

Places = NDArray[np.int64]


class Origin(NamedTuple):
    """Where feeders load: a depot or a stock, its index in `ProblemData.depots`, and how long."""

    place: int
    number: int
    seconds: int


@dataclass(frozen=True)
class Hubs:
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


def with_hubs(encoding: Encoding, instance: Instance, hubs: Hubs) -> Encoding:
    """The problem in which the takers load at the hubs, and the feeders are not available."""
    encoding = with_copied_problem(encoding)
    problem, feeder = encoding.problem, instance.vehicle_types[hubs.feeders[0]]
    types = columns(problem.types)
    types["uses_hubs"][list(hubs.takers)] = True
    np.subtract.at(types["count"], list(hubs.feeders), 1)
    problem.depot_count = problem.first_hub + len(hubs.places)
    unloading = instance.handover_time * int(instance.table.parcels.sum()) // len(hubs.feeders) // 2
    handling = instance.meeting_time, instance.handover_time
    for index, place in enumerate(hubs.places, problem.first_hub):
        opens, closes = feeder_window(instance, feeder, hubs.origin, place)
        if hubs.action is Action.FETCH:
            opens, closes = opens + instance.meeting_time + unloading, UNLIMITED
        row = (encoding.numbers[place], opens, closes, *handling, hubs.origin.number, NONE, 0)
        columns(problem.depots)[index] = row
    return encoding


def hub_layouts(
    instance: Instance,
    items: Sequence[int],
    spare: dict[int, int | None],
    parameters: HubParameters,
    random: np.random.Generator,
) -> Iterator[Hubs]:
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
        _HubLayouts(instance, np.array(items), feeders, takers, action, parameters, random)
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


class _HubLayouts:
    """The layouts that differ only in their hubs and in the number of feeders.

    `feeders` has the number of spare vehicles of each type that may be one.
    """

    def __init__(
        self,
        instance: Instance,
        items: Places,
        feeders: dict[int, int | None],
        takers: list[int],
        action: Action,
        parameters: HubParameters,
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

    def __iter__(self) -> Iterator[Hubs]:
        instance, most = self.instance, min(HUBS, len(self.candidates))
        loads = max(
            1, math.ceil(instance.table.loads[self.items].sum() / max(1, _capacity(self.feeder)))
        )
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
            yield Hubs(self.action, places, tuple(self.takers), fleet, self.origin)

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

    def _medians(self, hubs: int, turn: int) -> tuple[int, ...]:
        """A p-median heuristic: greedy choice, then swaps. Later turns use a smaller sample."""
        size = min(len(self.items), self.parameters.items_sampled)
        size = max(hubs, size // (1 + turn) ** 2, size // self.parameters.max_shrinking)
        sample = self.random.permutation(self.items)[:size]
        matrix = self.instance.travel[self.taker.profile].durations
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


@dataclass
class _Feeder:
    type: int
    number: int
    room: int = 0
    given: int = 0
    trips: int = 0
    steps: list[Step] = field(default_factory=list)


class _HubLoad(NamedTuple):
    """A load at a hub: the hub's position in the feeders' tour, the time, and the step's index."""

    hub: int
    start: int
    vehicle: int
    position: int


def add_feeders(instance: Instance, hubs: Hubs, routes: Sequence[Route]) -> tuple[Route, ...]:
    """Add the feeders' routes. The result may be late or overloaded, but has no deadlock."""
    steps = [list(route.steps) for route in routes]
    tour = _tour(instance, hubs)
    at_hubs = [
        _HubLoad(tour.index(step.place), step.start, number, position)
        for number, route_steps in enumerate(steps)
        for position, step in enumerate(route_steps)
        if step.action is Action.LOAD and step.place in tour
    ]
    fleet = _Fleet(instance, hubs, routes)
    loads = dict.fromkeys(tour, 0)
    for hub, _, number, position in at_hubs:
        loads[tour[hub]] += fleet.load_of(steps[number][position].items)
    stations = fleet.stations(loads)
    if hubs.action is Action.TAKE:
        # All vehicles do their meetings in one common order, which rules out a deadlock.
        at_hubs.sort(key=lambda load: (load.start, load.vehicle, load.position))
    else:
        at_hubs.sort()
    for hub, _, number, position in at_hubs:
        step = steps[number][position]
        if hubs.action is Action.TAKE:
            nearest = min(
                stations, key=lambda place: instance.travel[0].durations[tour[hub], place]
            )
            step = replace(step, place=nearest)
            giver = fleet.give(
                min(stations[nearest], key=lambda feeder: feeder.given), step, number
            )
            steps[number][position] = replace(step, action=Action.TAKE, other=giver)
        else:
            fleet.drop(step)
            steps[number][position] = replace(step, action=Action.FETCH)
    takers = [replace(route, steps=tuple(new)) for route, new in zip(routes, steps, strict=True)]
    return (*takers, *(Route(tuple(each.steps), each.type) for each in fleet.feeders if each.steps))


def _tour(instance: Instance, hubs: Hubs) -> list[int]:
    """The hubs in the order of a nearest-neighbour tour from the depot."""
    drive = instance.travel[instance.vehicle_types[hubs.feeders[0]].profile].seconds
    tour, left = [hubs.origin.place], list(hubs.places)
    while left:
        tour.append(min(left, key=lambda place: drive(tour[-1], place)))
        left.remove(tour[-1])
    return tour[1:]


class _Fleet:
    def __init__(self, instance: Instance, hubs: Hubs, routes: Sequence[Route]) -> None:
        self.instance, self.depot = instance, hubs.origin.place
        self.feeders = [
            _Feeder(each, number) for number, each in enumerate(hubs.feeders, len(routes))
        ]
        self.turn = 0

    def stations(self, loads: dict[int, int]) -> dict[int, list[_Feeder]]:
        """Assign feeders to hubs. One moves to a hub whose excess exceeds its own hub's load."""
        stations = {hub: [feeder] for hub, feeder in zip(loads, cycle(self.feeders))}

        def excess(hub: int) -> int:
            return loads[hub] - sum(map(self._capacity, stations[hub]))

        while True:
            busiest, quietest = max(stations, key=excess), min(stations, key=loads.__getitem__)
            if busiest == quietest or loads[quietest] >= excess(busiest):
                return stations
            stations[busiest] += stations.pop(quietest)

    def give(self, feeder: _Feeder, step: Step, taker: int) -> int:
        """Let the feeder hand the step's items to vehicle `taker`. Returns the feeder's number."""
        load = self.load_of(step.items)
        if load > feeder.room or not feeder.trips:
            self._reload(feeder)
        feeder.room, feeder.given = feeder.room - load, feeder.given + load
        feeder.steps.append(replace(step, action=Action.GIVE, other=taker))
        return feeder.number

    def drop(self, step: Step) -> None:
        """Fill one feeder trip after the other. Items that do not fit go on the next one."""
        feeder = self.feeders[self.turn % len(self.feeders)]
        if not feeder.trips:
            self._reload(feeder)
        left = []
        for item in sorted(step.items, key=self.instance.table.loads.item, reverse=True):
            if self.instance.table.loads[item] <= feeder.room:
                self._drop(feeder, step.place, item)
            else:
                left.append(item)
        following = self.feeders[(self.turn + 1) % len(self.feeders)]
        if left and self._reload(following):
            feeder, self.turn = following, self.turn + 1
        for item in left:
            self._drop(feeder, step.place, item)

    def _drop(self, feeder: _Feeder, place: int, item: int) -> None:
        feeder.room -= self.instance.table.loads.item(item)
        if feeder.steps[-1].place != place:
            feeder.steps.append(Step(action=Action.DROP, place=place, start=0))
        feeder.steps[-1] = replace(feeder.steps[-1], items=(*feeder.steps[-1].items, item))

    def _reload(self, feeder: _Feeder) -> bool:
        vehicle_type = self.instance.vehicle_types[feeder.type]
        if feeder.trips > vehicle_type.reloads:
            return False
        feeder.steps.append(Step(action=Action.LOAD, place=self.depot, start=0))
        feeder.room = self._capacity(feeder)
        feeder.trips += 1
        return True

    def _capacity(self, feeder: _Feeder) -> int:
        return or_unlimited(self.instance.vehicle_types[feeder.type].capacity)

    def load_of(self, items: Sequence[int]) -> int:
        return int(self.instance.table.loads[list(items)].sum())
