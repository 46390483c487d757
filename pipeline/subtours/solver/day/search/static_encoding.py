"""Adds the static rules of `model/rules.py` to the kernels' `ProblemData`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.compiled import address_of
from subtours.model.instance import DEPOT, Instance, ListedBreak
from subtours.solver.engine.encoding import Encoding, or_unlimited, renumbered
from subtours.solver.engine.problem import UNLIMITED
from subtours.solver.engine.records import columns

# Larger priorities are scaled down, so that sums of weights stay exact.
_MAX_PRIORITY = 1000


def fill_static_rules(
    encoding: Encoding, instance: Instance, scales: list[int]
) -> NDArray[np.int32]:
    """Returns the table of the costs of drives, which is empty if they are priced by the second."""
    problem, jobs = encoding.problem, columns(encoding.problem.jobs)
    types = columns(problem.types)[: problem.type_count]
    types["max_driven"] = [or_unlimited(kind.max_travel_time) for kind in instance.vehicle_types]
    types["task_rate"] = [kind.task_rate for kind in instance.vehicle_types]
    for index, kind in enumerate(instance.vehicle_types):
        rows = columns(problem.breaks)[index * limits.BREAKS :][: len(kind.breaks)]
        if _fill_breaks(rows, kind.breaks, scales):
            types["break_count"][index] = len(kind.breaks)
        else:
            types["count"][index] = 0
    problem.has_listed_breaks = "breaks" in instance.rules

    problem.has_setups = not instance.rules.keys().isdisjoint({"setup_time", "setup_time_by_type"})
    jobs["site"][: problem.place_count] = [*map(instance.site, encoding.places.tolist())]
    for delivery, pickup in instance.jobs.pickup_with.items():
        cargo, job = jobs["taken_back"][encoding.numbers[delivery]], instance.jobs[pickup]
        cargo["amounts"][: len(scales)] = np.multiply(job.load, scales)
        cargo["parcels"] = job.parcels
        depots = [*map(instance.all_depots.index, instance.depots_of(pickup))]
        cargo["first_depot"], cargo["last_depot"] = depots[0], depots[-1]
    if not instance.has_depot:
        problem.lacks_depot = problem.chooses_depots = True
        problem.may_reload = any(kind.reloads for kind in instance.vehicle_types)
        problem.places[DEPOT].can_meet = DEPOT in instance.meeting_points

    if "costs" not in instance.rules:
        return np.empty(0, np.int32)
    matrices = [each.durations if each.costs is None else each.costs for each in instance.travel]
    costs = renumbered(matrices, encoding.places)
    problem.costs = address_of(costs)
    return costs


def summed_weights(instance: Instance, items: list[int]) -> NDArray[np.int64]:
    """Weights such that a point of priority outweighs any number of tasks."""
    tasks = np.array([len(instance.jobs.ends(item)) for item in items])
    priorities = instance.table.priorities[items].clip(min=0)
    priorities //= max(1, np.gcd.reduce(priorities))
    priorities = np.ceil(priorities * min(1, _MAX_PRIORITY / max(1, priorities.max())))
    weights = tasks * (1 + priorities.astype(np.int64) * tasks.sum())
    return np.asarray(weights // np.gcd.reduce(weights))


def _fill_breaks(rows: Any, breaks: tuple[ListedBreak, ...], scales: list[int]) -> bool:
    """False if they cannot all be taken in their order."""
    next_start = UNLIMITED
    for row, pause in zip(rows[::-1], breaks[::-1], strict=True):
        latest = next_start - pause.duration
        windows = [
            (opens, min(closes, latest)) for opens, closes in pause.open_times if opens <= latest
        ]
        if not windows:
            return False
        row["duration"], row["windows"], next_start = pause.duration, len(windows), windows[-1][1]
        row["opens"][: len(windows)], row["closes"][: len(windows)] = zip(*windows, strict=True)
        row["max_load"] = UNLIMITED
        for unit, (most, scale) in enumerate(zip(pause.max_load, scales, strict=False)):
            row["max_load"][unit] = min(UNLIMITED, or_unlimited(most) * scale)
    return True
