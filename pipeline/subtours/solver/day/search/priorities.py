"""Restarts a search that has left an item out while it serves items of a lower priority.

One step removes about ten items, but a far item may need a whole vehicle, and so the removal of
many more. So all items of a lower priority are removed at once, a short search tries to serve the
remaining ones, and the others are then inserted again wherever they still fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from subtours.model.plan import Action, Route
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.records import columns

NewSeed = Callable[[], np.random.SeedSequence]


def serving_more(
    leader: TripWorker, parameters: SearchParameters, steps_so_far: int, new_seed: NewSeed
) -> TripWorker | None:
    """A worker whose plan leaves out less priority weight than the leader's, if one is found."""
    encoding, params = leader.encoding, parameters.priorities
    numbers = slice(1, encoding.problem.items + 1)
    items = encoding.places[numbers].tolist()
    weights = columns(encoding.problem.places)["weight"][numbers].tolist()
    own = dict(zip(items, weights, strict=True))
    weight_of = {item: own[encoding.instance.jobs.goods(item)] for item in items}
    steps = max(params.min_steps, round(params.step_share * steps_so_far))

    filled = _filled(encoding, leader.best_vehicles(), new_seed)
    best = filled if filled.best[0] < leader.best[0] else leader
    level = max(weights) + 1
    for _ in range(params.levels):
        served = set(best.best_served())
        missing = (weight_of[item] for item in items if item not in served)
        level = max((weight for weight in missing if weight < level), default=0)
        if all(weight_of[item] >= level for item in served):
            break
        kept = [item for item in items if weight_of[item] >= level]
        only_kept = encode_day(
            encoding.instance, kept, parameters, mirrored=encoding.problem.mirrored
        )
        worker = _filled(only_kept, _restricted(best.best_vehicles(), set(kept)), new_seed)
        for number in range(params.rounds):
            if worker.best[0]:
                worker.begin_round(number / (params.rounds - 1), steps // params.rounds)
                worker.run(steps // params.rounds)
        filled = _filled(encoding, worker.best_vehicles(), new_seed)
        best = filled if filled.best[0] < best.best[0] else best
    return None if best is leader else best


def _filled(encoding: Encoding, routes: Sequence[Route], new_seed: NewSeed) -> TripWorker:
    """A feasible plan from the routes if they are usable, with every further item that fits."""
    worker = TripWorker(encoding, new_seed())
    worker.start_from(routes)
    if worker.search.is_consistent:
        worker.repair()
    if not worker.has_plan:
        worker = TripWorker(encoding, new_seed())
        worker.construct()
    return worker


def _restricted(routes: Sequence[Route], items: set[int]) -> list[Route]:
    """The routes without all other items, and without the steps that then have none."""
    restricted = []
    for route in routes:
        steps = (replace(s, items=tuple(i for i in s.items if i in items)) for s in route.steps)
        kept = tuple(step for step in steps if step.items or step.action is Action.BREAK)
        if any(step.items for step in kept):
            restricted.append(replace(route, steps=kept))
    return restricted
