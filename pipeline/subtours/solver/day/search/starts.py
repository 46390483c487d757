"""The first plans of a working day, and the short trials that choose among them.

Whether feeders pay, and which ones, shows only after a plan has been improved for a while. So each
first plan gets a short annealing, its *trial*, and the main search continues from the best.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from itertools import chain, cycle, islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route
from subtours.solver.day.replanning.earlier_routes import usable_routes
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.search.feeders import add_feeders
from subtours.solver.day.search.hub_encoding import priced_hubs, with_free_hubs
from subtours.solver.day.search.satellites import Layout, satellite_layouts, with_satellites
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding, or_unlimited
from subtours.solver.engine.parameters import TrialParameters
from subtours.solver.engine.problem import NEAR_DROPS, NONE
from subtours.solver.engine.records import columns


class Start(NamedTuple):
    """A first plan. It is not yet real if it treats a `layout` as depots, or some hubs as free."""

    worker: TripWorker
    layout: Layout | None
    free_hubs: Sequence[int] = ()

    @property
    def is_real(self) -> bool:
        return self.layout is None and not self.free_hubs


class _Shipping(NamedTuple):
    """How a trial sends shipments: by a trunk, on one vehicle if it can, or else as seems best."""

    trunk_type: int = NONE
    direct: bool = False


class Starts:
    """Creates workers with a first plan. The `packings` serve all `items`, but may be late.

    If the plan `will_be_divided` among the threads, its feeders begin with no vehicle in common.
    """

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        encoding: Encoding,
        packings: Iterator[Sequence[Route]],
        new_seed: Callable[[], np.random.SeedSequence],
        *,
        will_be_divided: bool = False,
    ) -> None:
        self._will_be_divided = will_be_divided
        self._untied_routes: WeakKeyDictionary[TripWorker, Sequence[Route]] = WeakKeyDictionary()
        self._instance, self._items, self._encoding = instance, items, encoding
        self._packings, self._new_seed = packings, new_seed
        self._packed: Sequence[Route] = ()
        self._random = np.random.default_rng(new_seed())
        self._earlier = usable_routes(instance, items)
        ways = self._new_layouts(() if instance.begun else items, ())
        first = next(ways, None)
        self.may_feed = first is not None
        # A start without feeders comes first, to have a plan to fall back on.
        turns = cycle(range(encoding.problem.parameters.trials.no_feeder_interval if first else 1))
        feeding = chain([first], ways)
        trunk = _trunk_type(encoding)
        # Where most items are shipments, a trunk is more promising than a feeder.
        without = [0] * (trunk != NONE and 4 * len(instance.jobs.shipments) > len(items))
        self._layouts = (next(feeding) if turn else None for turn in chain(without, turns))
        self._shipping = cycle(
            dict.fromkeys([_Shipping(direct=True), _Shipping(trunk), _Shipping()])
        )
        types = _largest_smallest_and_others(instance, self._random)
        # The trunk's trial uses the largest type, so the first trial beside it gets the smallest.
        self._types_without_feeders = islice(cycle(types), len(without), None)
        self._is_first = True
        self.priced_hubs = priced_hubs(encoding)
        self._free_hubs = self._hubs_to_open()

    def from_earlier_plan(self, count: int) -> list[TripWorker]:
        """Warm starts. There are none if the earlier plan is inconsistent or lacks most items."""
        if 2 * len(self._unrouted()) > len(self._items):
            return []
        workers = [self._new_worker() for _ in range(count)]
        for worker in workers:
            worker.start_from(self._earlier)
            if not worker.search.is_consistent:
                return []
            worker.repair()
        return workers

    def with_spare_vehicles(self) -> Iterator[Start]:
        """Starts for a re-plan that must find new ways for many items, as after a breakdown.

        The earlier routes stay. The items that they lack go to the largest spare vehicle that may
        serve them, and in the further starts to vehicles that a new feeder supplies.
        """
        unrouted, params = self._unrouted(), self._encoding.problem.parameters.trials
        if len(unrouted) <= params.unrouted_share * len(self._items):
            return
        types, tasks = self._instance.vehicle_types, [*map(self._instance.task, unrouted)]
        serving = [i for i in self._spare(self._earlier) if any(task.allows(i) for task in tasks)]
        if len(serving) > 1:
            largest = max(serving, key=lambda index: or_unlimited(types[index].capacity))
            if worker := self._repaired(self._encoding, largest):
                yield Start(worker, None)
        for layout in islice(self._new_layouts(unrouted, self._earlier), params.with_feeders):
            if worker := self._repaired(with_satellites(self._encoding, self._instance, layout)):
                yield Start(worker, layout)

    def _repaired(self, encoding: Encoding, preferred_type: int = NONE) -> TripWorker | None:
        """The earlier routes with all further items that fit, unless they are inconsistent."""
        worker = TripWorker(encoding, self._new_seed())
        worker.start_from(self._earlier)
        if not worker.search.is_consistent:
            return None
        worker.search.preferred_type = preferred_type
        worker.repair()
        return worker

    def construct(self, count: int, threads: Executor, *, tries_feeders: bool) -> list[Start]:
        """Construct new plans. Each call uses different satellites and vehicle types."""
        chosen = [next(self._layouts) if tries_feeders else None for _ in range(count)]
        free = [next(self._free_hubs) if tries_feeders and not own else () for own in chosen]
        ways = [
            next(self._shipping) if tries_feeders and not own else _Shipping() for own in chosen
        ]
        # A trunk opens its hubs at any price, and its trial is too short for a restart.
        free = [
            hubs if way.trunk_type == NONE else () for hubs, way in zip(free, ways, strict=True)
        ]
        workers = [*map(self._new_worker, chosen, free)]
        preferred = [self._preferred_type(layout) for layout in chosen]
        for index, search in enumerate(worker.search for worker in workers):
            search.trunk_type, search.avoids_transfers = ways[index]
            preferred[index] = preferred[index] if search.trunk_type == NONE else NONE
        list(threads.map(TripWorker.construct, workers, preferred))
        self._is_first = False
        return [
            start if not start.is_real or not start.worker.best[0] else self._packed_start(start)
            for start in map(Start, workers, chosen, free)
        ]

    def _packed_start(self, start: Start) -> Start:
        return Start(self._from_packing() or start.worker, None)

    def _hubs_to_open(self) -> Iterator[Sequence[int]]:
        """A hub's price pays only for many uses, so trials begin with none, all, or some free."""
        yield ()
        while True:
            yield self.priced_hubs
            for _ in self.priced_hubs[1:]:
                size = self._random.integers(1, len(self.priced_hubs))
                yield self._random.permutation(self.priced_hubs)[:size].tolist()

    def with_feeders(self, start: Start) -> Start:
        """A real plan, in which feeders bring the parcels to any satellites."""
        if start.is_real:
            return start
        worker = self._new_worker()
        if start.layout is None:
            worker.resume_from(start.worker)
            return Start(worker, None)
        layout, takers = start.layout, start.worker.best_vehicles()
        untied = self._will_be_divided and layout.action is Action.TAKE and len(layout.feeders) > 1
        worker.start_from(routes := add_feeders(self._instance, layout, takers, untied=untied))
        if not worker.search.is_consistent:
            worker = self._new_worker()
            worker.construct()
        elif untied:
            self._untied_routes[worker] = routes
        return Start(worker, None)

    def untie(self, worker: TripWorker) -> None:
        """Return to the trial's first real plan, since its last rounds have tied all feeders."""
        if worker.hands_over and (routes := self._untied_routes.get(worker)):
            first = self._new_worker()
            first.start_from(routes)
            worker.copy_from(first)

    def _new_worker(
        self, layout: Layout | None = None, free_hubs: Sequence[int] = ()
    ) -> TripWorker:
        encoding = with_free_hubs(self._encoding, free_hubs) if free_hubs else self._encoding
        if layout:
            encoding = with_satellites(encoding, self._instance, layout)
            encoding.problem.max_handovers = 0
        return TripWorker(encoding, self._new_seed())

    def _unrouted(self) -> list[int]:
        """The items that the usable part of the earlier plan lacks."""
        steps = (step for route in self._earlier for step in route.steps)
        routed = {step.place for step in steps if step.action in AT_DOOR}
        return [item for item in self._items if item not in routed]

    def _spare(self, routes: Sequence[Route]) -> dict[int, int | None]:
        """By type, how many vehicles neither have set off nor drive one of the routes."""
        begun, used = Remainder(self._instance).begun, Counter(route.type for route in routes)
        return {
            index: kind.count and kind.count - used[index]
            for index, kind in enumerate(self._instance.vehicle_types)
            if used[index] != kind.count and not begun.of_type(index)
        }

    def _new_layouts(self, items: Sequence[int], routes: Sequence[Route]) -> Iterator[Layout]:
        params = self._encoding.problem.parameters.satellites
        return satellite_layouts(self._instance, items, self._spare(routes), params, self._random)

    def _from_packing(self) -> TripWorker | None:
        """A worker that starts from a feasible packing, if there is one."""
        for routes in [self._packed] if self._packed else self._packings:
            worker = self._new_worker()
            worker.start_from(routes)
            if not worker.best[0]:
                self._packed = routes
                return worker
        return None

    def _preferred_type(self, layout: Layout | None) -> int:
        """The type to use first. The cheapest for one item is seldom the best for a day."""
        if layout is None:
            return next(self._types_without_feeders)
        return layout.takers[0] if self._is_first else int(self._random.choice(layout.takers))


def _trunk_type(encoding: Encoding) -> int:
    """The largest type, if it could carry enough shipments between drop points. Otherwise NONE."""
    problem, types = encoding.problem, encoding.instance.vehicle_types
    pickups = columns(problem.jobs)["pickup"][: problem.items + 1]
    goods = np.flatnonzero(pickups)
    if not goods.size or problem.near_drop_count < 2 or problem.max_handovers < 2:
        return NONE
    nearest = columns(problem.near_drops).reshape(-1, NEAR_DROPS)[:, 0]
    share = (nearest[pickups[goods]] != nearest[goods]).mean()
    if share < problem.parameters.shipments.min_trunk_share:
        return NONE
    available = (index for index, kind in enumerate(types) if kind.count != 0)
    return max(available, key=lambda index: or_unlimited(types[index].capacity), default=NONE)


def _largest_smallest_and_others(instance: Instance, random: np.random.Generator) -> list[int]:
    types = instance.vehicle_types
    mixed = [index for index in random.permutation(len(types)).tolist() if types[index].count != 0]
    by_size = sorted(mixed, key=lambda index: or_unlimited(types[index].capacity))
    return list(dict.fromkeys([*by_size[-1:], *by_size[:1], *mixed])) if mixed[1:] else [NONE]


class Trials:
    """Runs batches of trials, one on each thread. `finished` has the best workers, in order."""

    def __init__(
        self,
        parameters: TrialParameters,
        batches: int,
        new_starts: Callable[[], list[Start]],
        with_feeders: Callable[[Start], Start],
    ) -> None:
        self._parameters, self._batches, self._batch = parameters, batches, 0
        self._new_starts, self._with_feeders = new_starts, with_feeders
        self.running = new_starts()
        self.finished: list[TripWorker] = []

    @property
    def are_over(self) -> bool:
        return self._batch >= self._batches

    @property
    def rounds(self) -> int:
        """The number of rounds that the trials take, unless they end early."""
        return self._batches * self._parameters.rounds

    @property
    def with_real_plans(self) -> list[TripWorker]:
        return [*self.finished, *(start.worker for start in self.running if start.is_real)]

    def prepare_round(self, number: int, steps_per_item: float) -> float:
        """Returns the position in the cooling schedule. The steps are those of all trials."""
        params = self._parameters
        batch, done = divmod(number, params.rounds)
        if batch > self._batch:
            self._add_feeders()
            ranked = sorted(self.with_real_plans, key=lambda worker: worker.prospect)
            self.finished, self._batch = ranked[: len(self.running)], min(batch, self._batches)
            if self._has_tried_enough(steps_per_item):
                self._batches = self._batch
            if not self.are_over and (starts := self._new_starts()):
                self.running = starts
            else:
                self._batches = self._batch
        if done >= params.rounds_with_satellites:
            self._add_feeders()
        return params.first_fraction + (1 - params.first_fraction) * done / (params.rounds - 1)

    def _add_feeders(self) -> None:
        self.running = [self._with_feeders(start) for start in self.running]

    def _has_tried_enough(self, steps_per_item: float) -> bool:
        """Stop if the trials are too short to compare, or if several with feeders have lost."""
        params, tried = self._parameters, self._batch * len(self.running)
        if steps_per_item / self._batch < params.min_steps_per_item * tried:
            return tried > 1
        return 2 * tried > params.with_feeders and not self.finished[0].hands_over
