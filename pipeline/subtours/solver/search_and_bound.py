"""Shares the solver's time between the search and the lower bound, and reports on both."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic

from subtours.model.instance import Instance
from subtours.model.rules import Tier
from subtours.progress import Progress
from subtours.solver.engine.pace import RoundPace, TimedPace, fixed_pace
from subtours.solver.engine.parallel import ROUNDS, ParallelSearch, SomeWorker
from subtours.solver.interruption import catching_interrupt
from subtours.solver.options import Effort, SolverOptions
from subtours.solver.paper.bound.prove import Bound, prove_bound

# The bound is proven early, so that the gap can be shown and a plan that meets it ends the search.
_BOUND_AFTER_ROUND = ROUNDS // 10
_BOUND_SHARE = 0.1
_BOUND_ROUNDS_BY_STEPS = 1 / 20_000

# What follows the search takes about this long, and is part of the time limit.
_CLOSING_SHARE = 0.005
_MOST_MARGIN_SHARE = 0.25
# Seconds for each item: for a tree of hand-overs, and for timing a working day's routes. True times
# after a padded search add to that, and so does simulating service times.
_TREE_SECONDS, _TIMING_SECONDS = 6e-5, 2.5e-4
_TRUE_TIMES_SECONDS, _SIMULATING_SECONDS = 2.5e-4, 5e-4


@dataclass(frozen=True)
class Outcome(Generic[SomeWorker]):
    """It has no plan if the search started from a late one and found none on time."""

    leader: SomeWorker
    has_plan: bool
    lower_bound: int
    effort: Effort
    interrupted: bool


def search_and_bound(
    instance: Instance,
    items: Sequence[int],
    search: ParallelSearch[SomeWorker],
    options: SolverOptions,
    began: float,
    progress: Progress,
) -> Outcome[SomeWorker]:
    """Search for a plan that serves `items`. The time limit runs from `began`."""
    end = began + options.time_limit - _closing_seconds(instance, len(items), options.time_limit)
    has_bound = instance.tier <= Tier.LIMIT
    bound_seconds = _BOUND_SHARE * options.time_limit if has_bound else 0
    timed = TimedPace(end - bound_seconds, ROUNDS)
    pace: RoundPace = fixed_pace(options, ROUNDS) or timed
    steps_by_round: list[int] = []
    bound: Bound | None = None

    with catching_interrupt() as interrupt:

        def prove(served: Sequence[int]) -> Bound:
            stop = min(end, time.monotonic() + bound_seconds)
            rounds = _fixed_bound_rounds(options)
            return prove_bound(
                instance,
                served,
                search.cost,
                rounds=rounds,
                keep_going=lambda: (
                    not interrupt.is_set() and (rounds is not None or time.monotonic() < stop)
                ),
            )

        while not interrupt.is_set() and (steps := pace.steps_for(len(steps_by_round))) is not None:
            round_began = time.monotonic()
            steps_by_round.append(search.run_round(len(steps_by_round), steps, interrupt))
            pace.record(steps_by_round[-1], time.monotonic() - round_began)
            # The bound is for the items that are served, so it waits while those may change.
            if bound is None and len(steps_by_round) > _BOUND_AFTER_ROUND and not search.unplanned:
                bound = prove(items)
                timed.end = end
            progress.update(len(steps_by_round) / ROUNDS, _status(instance, search, bound, options))
            # What is left of a day that has begun may cost less than 0, which proves nothing.
            if bound and search.has_plan and search.cost <= bound.cost and not instance.begun:
                break

        bound = bound or prove(search.leader.best_served() if search.has_plan else ())
        effort = Effort(
            steps_by_round=tuple(steps_by_round), bound_rounds=bound.rounds, method=options.method
        )
        return Outcome(search.leader, search.has_plan, bound.cost, effort, interrupt.is_set())


def _closing_seconds(instance: Instance, items: int, time_limit: float) -> float:
    always = _TIMING_SECONDS if instance.is_working_day else _TREE_SECONDS
    margin = _TRUE_TIMES_SECONDS if instance.margin or "congestion" in instance.rules else 0.0
    if instance.margin and instance.margin.covers_service_times:
        margin += _SIMULATING_SECONDS
    for_margin = min(margin * items, _MOST_MARGIN_SHARE * time_limit)
    return _CLOSING_SHARE * time_limit + always * items + for_margin


def _fixed_bound_rounds(options: SolverOptions) -> int | None:
    if options.repeat is not None:
        return options.repeat.bound_rounds
    return None if options.steps is None else int(options.steps * _BOUND_ROUNDS_BY_STEPS)


def _status(
    instance: Instance, search: ParallelSearch[Any], bound: Bound | None, options: SolverOptions
) -> str:
    if not search.has_plan:
        return "no plan on time yet"
    # A working day's cost is in no unit that people know, and its times may be padded.
    parts = [] if instance.is_working_day else [f"cost {search.cost:,}"]
    if options.as_money:
        parts = [f"best so far about {options.as_money(search.cost)}"]
    if search.unplanned:
        parts += [f"{options.count_rows(search.leader.best_unserved()):,} not yet planned"]
    elif bound and bound.cost:
        parts += [f"gap {search.cost / bound.cost - 1:.1%}"]
    return ", ".join(parts)
