"""The first plans of a working day: with hubs or without, from a packing, or the earlier plan."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Route
from subtours.solver.day.replanning.earlier_routes import usable_routes
from subtours.solver.day.search.feeders import add_feeders
from subtours.solver.day.search.hub_choice import ways_to_feed
from subtours.solver.day.search.hubs import Hubs, with_hubs
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding, or_unlimited
from subtours.solver.engine.problem import NONE


class Start(NamedTuple):
    """With `hubs`, the worker plans as though they were depots, so its plan is no real one yet."""

    worker: TripWorker
    hubs: Hubs | None


class Starts:
    """Makes workers that have a plan. The `packings` serve all `items`, but may be late."""

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        encoding: Encoding,
        packings: Iterator[Sequence[Route]],
        new_seed: Callable[[], np.random.SeedSequence],
    ) -> None:
        self._instance, self._items, self._encoding = instance, items, encoding
        self._packings, self._new_seed = packings, new_seed
        self._packed: Sequence[Route] = ()
        self._random = np.random.default_rng(new_seed())
        ways = ways_to_feed(instance, items, encoding.problem.parameters.hubs, self._random)
        first = next(ways, None)
        self.may_feed = first is not None
        # A start without feeders comes first, to have a plan to fall back on.
        turns = cycle(range(encoding.problem.parameters.trials.plain_every if first else 1))
        feeding = chain([first], ways)
        self._hubs = (next(feeding) if turn else None for turn in turns)
        self._plain_types = cycle(_largest_smallest_and_others(instance, self._random))
        self._is_first = True

    def from_earlier_plan(self, count: int) -> list[TripWorker]:
        """None unless that has at least half of the items, and the search can go on from it."""
        routes = usable_routes(self._instance, self._items)
        doors = sum(step.action in AT_DOOR for own in routes for step in own.steps)
        if 2 * doors < len(self._items):
            return []
        workers = [self._new_worker() for _ in range(count)]
        for worker in workers:
            worker.start_from(routes)
            if not worker.search.is_sound:
                return []
            worker.mend()
        return workers

    def afresh(self, count: int, threads: Executor, *, tries_hubs: bool) -> list[Start]:
        """Each call goes on to other hubs and other vehicle types."""
        chosen = [next(self._hubs) if tries_hubs else None for _ in range(count)]
        workers = [self._new_worker(hubs) for hubs in chosen]
        preferred = [self._preferred_type(hubs) for hubs in chosen]
        list(threads.map(TripWorker.start_afresh, workers, preferred))
        self._is_first = False
        return [
            Start(worker if hubs or not worker.best[0] else self._from_packing() or worker, hubs)
            for worker, hubs in zip(workers, chosen, strict=True)
        ]

    def with_feeders(self, start: Start) -> Start:
        """A real plan, in which feeders bring the parcels to any hubs."""
        if start.hubs is None:
            return start
        worker = self._new_worker()
        worker.start_from(add_feeders(self._instance, start.hubs, start.worker.best_vehicles()))
        if not worker.search.is_sound:
            worker = self._new_worker()
            worker.start_afresh()
        return Start(worker, None)

    def _new_worker(self, hubs: Hubs | None = None) -> TripWorker:
        encoding = with_hubs(self._encoding, self._instance, hubs) if hubs else self._encoding
        return TripWorker(encoding, self._new_seed())

    def _from_packing(self) -> TripWorker | None:
        """One that breaks no rule, if there is such."""
        for routes in [self._packed] if self._packed else self._packings:
            worker = self._new_worker()
            worker.start_from(routes)
            if not worker.best[0]:
                self._packed = routes
                return worker
        return None

    def _preferred_type(self, hubs: Hubs | None) -> int:
        """The cheapest vehicle for one item is seldom the best for a day."""
        if hubs is None:
            return next(self._plain_types)
        return hubs.takers[0] if self._is_first else int(self._random.choice(hubs.takers))


def _largest_smallest_and_others(instance: Instance, random: np.random.Generator) -> list[int]:
    types = instance.vehicle_types
    mixed = [index for index in random.permutation(len(types)).tolist() if types[index].count != 0]
    by_size = sorted(mixed, key=lambda index: or_unlimited(types[index].capacity))
    return list(dict.fromkeys([*by_size[-1:], *by_size[:1], *mixed])) if mixed[1:] else [NONE]
