"""Whatever the search does, its running figures equal those of its plan replayed from nothing."""

from dataclasses import replace

import pytest

from subtours.model.plan import Action
from subtours.solver.day.search.variants import for_feeders
from subtours.solver.engine.parameters import TRIP_MOVES, WORKING_DAYS
from tests.solver.day.search.workers import (
    any_day,
    assert_recomputed,
    figures_agree,
    new_worker,
    only,
    searched,
)


@pytest.mark.parametrize(
    "parameters", [WORKING_DAYS, for_feeders(WORKING_DAYS, 300, 0), *map(only, range(TRIP_MOVES))]
)
def test_the_figures_hold_after_each_kind_of_move(parameters):
    timed = late = overloaded = handed_back = 0
    for seed in range(16):
        day = any_day(seed)
        worker = new_worker(day, seed, parameters)
        worker.construct()
        for number in range(8):
            worker.begin_round(0.0, 150)
            if number >= 6:  # Violations cost next to nothing, so that most plans have some.
                worker.search.penalties.lateness = worker.search.penalties.overload = 1
            worker.run(150)
            on_time = figures_agree(day, worker, seed)
            timed, late = timed + on_time, late + (not on_time)
            overloaded += not on_time and worker.search.plan.totals.overload > 0
            steps = (step for own in worker.best_vehicles() for step in own.steps)
            handed_back += any(s.action is Action.GIVE and {*s.items} <= day.inbound for s in steps)
    assert timed > 40
    assert late > 10
    assert overloaded > 0
    assert handed_back > 0 or parameters is not WORKING_DAYS


def test_the_figures_hold_where_service_times_differ_by_type():
    def by_type(job):
        return job.with_task(
            service_time_by_type={0: 7 * job.task.place} if job.parcels < 2 else {}
        )

    for seed in range(8):
        day = any_day(seed)
        day = replace(day, jobs=day.jobs.changed(by_type))
        assert_recomputed(day, searched(day, seed, 150, fraction=0.0), seed)
