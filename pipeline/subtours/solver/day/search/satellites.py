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

from subtours.model.instance import DEPOT, FULL_RATE, Instance, VehicleType
from subtours.model.plan import Action
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.engine.encoding import Encoding, or_unlimited, with_copied_problem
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
    They fill a hub with a capacity up to `waves` times.
    """

    action: Action
    places: tuple[int, ...]
    takers: tuple[int, ...]
    feeders: tuple[int, ...]
    origin: Origin
    waves: int = 1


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
    np.subtract.at(types["min_count"], list(layout.feeders), 1)
    types["min_count"] = types["min_count"].clip(min=0)
    problem.depot_count = problem.first_satellite + len(layout.places)
    parcels = int(instance.table.parcels.sum())
    unloading = instance.handover_time * parcels // len(layout.feeders) // 2
    handling = instance.meeting_time, instance.handover_time
    for index, place in enumerate(layout.places, problem.first_satellite):
        opens, closes = feeder_window(instance, feeder, layout.origin, place)
        number, hub = encoding.numbers[place], NONE
        if layout.action is Action.FETCH:
            closes, hub = UNLIMITED, problem.places[number].hub
            if hub != NONE:
                # The trial shows what the hub saves. Its price counts once the feeders are added.
                rules = columns(problem.hubs)[hub]
                opens, closes = max(opens, rules["opens"]), rules["closes"] - instance.meeting_time
                rules["capacities"] = np.minimum(UNLIMITED, layout.waves * rules["capacities"])
                rules["price"] = 0
            opens += instance.meeting_time + unloading
        row = (number, opens, closes, *handling, layout.origin.number, NONE, 0, hub)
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
    items = [item for item in items if len(instance.jobs.ends(item)) == 1]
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
    if not instance.has_depot and feeder.base is not None:
        return Origin(feeder.base, 0, instance.loading_time)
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
        if action is Action.FETCH and instance.hubs:
            self.candidates = self.candidates[[*map(self._is_usable, self.candidates.tolist())]]
        self.prices = self._prices()

    def _is_usable(self, place: int) -> bool:
        hub = self.instance.hub(place)
        arrives, leaves = feeder_window(self.instance, self.feeder, self.origin, place)
        return (
            max(arrives, hub.hours[0]) < min(leaves, hub.hours[1]) and 0 not in hub.capacities[:1]
        )

    def _prices(self) -> NDArray[np.float64]:
        """Each candidate's price, as the seconds that it adds to each item's way there and back.

        The items of one trip share that way.
        """
        instance, taker = self.instance, self.taker
        if self.action is Action.TAKE or not instance.hubs:
            return np.zeros(len(self.candidates))
        load = max(1, instance.table.loads[self.items].sum())
        trips = max(1.0, load / max(1, _capacity(taker)))
        rate = max(1, taker.driving_rate + taker.duty_rate) / FULL_RATE
        return np.array([instance.hub(at).cost / rate / trips for at in self.candidates.tolist()])

    def _waves(self, places: Sequence[int], turn: int) -> int:
        """In turn as many as all items need, one, and two."""
        limits = (self.instance.hub(place).capacities[:1] or (None,) for place in places)
        room = sum(or_unlimited(most) for (most,) in limits)
        needed = math.ceil(self.instance.table.loads[self.items].sum() / max(1, room))
        return max(1, min(needed, (self.parameters.max_waves, 1, 2)[turn % 3]))

    def __iter__(self) -> Iterator[Layout]:
        instance, most = self.instance, min(SATELLITES, len(self.candidates))
        loads = max(
            1, math.ceil(instance.table.loads[self.items].sum() / max(1, _capacity(self.feeder)))
        )
        trips = 1 + self.feeder.reloads * instance.has_depot
        fewest = max(math.ceil(loads / trips), self._feeders_by_time())
        for turn in count():
            sizes = loads, fewest, loads + 1, fewest
            fleet = self._fleet(max(fewest, sizes[turn % self.parameters.fleet_turns]))
            if self.action is Action.TAKE:
                satellites = len(fleet)
            elif turn == 1 and self.prices.any():
                satellites = self._cheapest_count(most)
            elif turn < 2:  # All drop points, and then half of them.
                satellites = math.ceil(most / (1 + turn))
            else:
                satellites = int(self.random.integers(most)) + 1
            places = self._medians(min(satellites, most), turn)
            waves = self._waves(places, turn)
            yield Layout(self.action, places, tuple(self.takers), fleet, self.origin, waves)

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

    def _ways(self, items: Places) -> NDArray[np.int64]:
        """The seconds from each candidate to each item and back."""
        matrix = self.instance.travel[self.taker.profile].durations
        there = matrix[np.ix_(self.candidates, items)].astype(np.int64)
        ways = there + matrix[np.ix_(items, self.candidates)].T
        return np.asarray(ways.clip(max=2 * self.instance.deadline), np.int64)

    def _cheapest_count(self, most: int) -> int:
        """Greedy facility location: add hubs while one saves more than its price."""
        ways, nearest = self._ways(self.items), np.full(len(self.items), 4 * self.instance.deadline)
        for chosen in range(most):
            means = np.minimum(ways, nearest).mean(axis=1) + self.prices
            if chosen and means.min() >= nearest.mean():
                return chosen
            nearest = np.minimum(nearest, ways[means.argmin()])
        return most

    def _medians(self, satellites: int, turn: int) -> tuple[int, ...]:
        """A p-median heuristic: greedy choice, then swaps. Later turns use a smaller sample."""
        size = min(len(self.items), self.parameters.items_sampled)
        size = max(satellites, size // (1 + turn) ** 2, size // self.parameters.max_shrinking)
        sample = self.random.permutation(self.items)[:size]
        ways, prices = self._ways(sample), np.rint(self.prices * len(sample)).astype(np.int64)
        chosen: list[int] = []
        for step in range((1 + self.parameters.improving_passes) * satellites):
            chosen = chosen[1:] if step >= satellites else chosen
            nearest = ways[chosen].min(axis=0, initial=UNLIMITED)
            sums = np.minimum(ways, nearest).sum(axis=1) + prices
            sums[chosen] = UNLIMITED
            chosen.append(int(sums.argmin()))
        return tuple(self.candidates[chosen].tolist())
