"""The earlier plan as a fallback for the search."""

from dataclasses import replace

from subtours.checker.replay import check_plan
from subtours.model.plan import LeftOut, Reason
from subtours.model.timetable import make_plan
from subtours.solver.day.replanning.completion import at_least_as_earlier
from tests.checker.days import tight_day


def test_a_valid_earlier_plan_beats_one_that_leaves_rows_out_and_an_invalid_one_does_not():
    for seed in range(60):
        day, earlier = tight_day(seed, 1 + seed % 6)
        if day.collect or earlier.left_out or any(job.penalty for job in day.jobs.values()):
            continue
        day = replace(day, earlier_plan=earlier.vehicles)
        empty = make_plan(day, [], [LeftOut(item, Reason.NO_VEHICLE) for item in day.jobs])
        plan = at_least_as_earlier(
            day, empty, lambda each, day=day: not check_plan(day, each).violations
        )
        assert (plan.left_out, plan.cost) == ((), earlier.cost), seed
        assert at_least_as_earlier(day, empty, lambda _: False) is empty
