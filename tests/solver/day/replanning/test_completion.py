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


def test_an_earlier_plan_that_still_holds_is_changed_only_to_save_more_than_a_change_costs():
    for seed in range(20):
        day, earlier = tight_day(seed, 1 + seed % 6)
        if day.collect or earlier.left_out or day.rules.keys() & {"penalty", "fairness", "margin"}:
            continue
        day = replace(day, earlier_plan=earlier.vehicles, change_cost=10)
        for saving, wanted in ((10, earlier.cost), (11, earlier.cost - 11)):
            cheaper = replace(earlier, cost=earlier.cost - saving)
            assert at_least_as_earlier(day, cheaper, lambda _: True).cost == wanted, seed
        cheaper = replace(earlier, cost=earlier.cost - 1)
        for other in (replace(day, change_cost=0), replace(day, fairness=1.0)):
            assert at_least_as_earlier(other, cheaper, lambda _: True) is cheaper
        assert at_least_as_earlier(day, cheaper, lambda _: False) is cheaper
