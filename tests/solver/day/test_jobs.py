"""Jobs refer to places, and their service times may differ by vehicle type."""

import random
from dataclasses import replace

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.errors import DeadlineError
from subtours.formats.instance_file import write_instance
from subtours.model.instance import Instance, VehicleType
from subtours.model.job import Job, Jobs, Task
from subtours.model.plan import Action
from subtours.model.timetable import make_timetable
from subtours.model.travel import Travel
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.solver.working_days import random_working_day

OPTIONS = SolverOptions(steps=1500)


def day_of(*tasks, types):
    """Three places in a row, 100 s apart."""
    matrix = (100 * abs(np.subtract.outer(range(3), range(3)))).astype(np.int32)
    return Instance(
        jobs=Jobs(Job(id=f"order {n}", delivery=task) for n, task in enumerate(tasks)),
        travel=(Travel(matrix),),
        vehicle_types=types,
        handover_time=0,
        deadline=5000,
        is_working_day=True,
    )


def checked(day):
    plan = solve(day, OPTIONS).plan
    assert check_plan(day, plan).violations == ()
    return plan


def test_more_jobs_than_places_share_the_rows_of_the_matrix(tmp_path):
    tasks = [Task(place=place, service_time=10) for place in (2, 1, 2, 0, 2)]
    day = day_of(*tasks, types=(VehicleType(setup_cost=1000),))
    plan = checked(day)
    [visits] = make_timetable(day, plan).visits
    served = [(visit.place, *visit.items) for visit in visits if visit.action is Action.DELIVER]
    assert [place for place, _ in served] == [0, 1, 2, 2, 2]
    assert all(day.task(item).place == place for place, item in served)
    assert (plan.cost, plan.delay) == (1200, 250)
    with pytest.raises(ValueError, match="item k at place k"):
        write_instance(day, tmp_path / "day.json")


def test_the_type_that_is_quick_at_a_task_is_chosen_for_it():
    types = (VehicleType(setup_cost=10, duty_rate=1000), VehicleType(setup_cost=50, duty_rate=1000))
    task = Task(place=1, service_time=600)
    assert [route.type for route in checked(day_of(task, types=types)).vehicles] == [0]
    plan = checked(day_of(replace(task, service_time_by_type={1: 60}), types=types))
    assert ([route.type for route in plan.vehicles], plan.cost) == ([1], 50 + 100 + 160)


def test_the_checker_refuses_a_delivery_at_another_place():
    day = day_of(Task(place=2, service_time=10), types=(VehicleType(setup_cost=0),))
    moved = replace(day, jobs=day.jobs.changed(lambda job: job.with_task(place=1)))
    [violation] = check_plan(moved, checked(day)).violations
    assert "is at place 2, but item 1 is at 1" in violation.text


def test_random_days_with_shared_places_and_service_times_by_type_get_valid_plans():
    served = 0
    for seed in range(40):
        chance, day = random.Random(seed), random_working_day(seed, 8)
        types = range(len(day.vehicle_types))

        def varied(job, chance=chance, day=day, types=types):
            by_type = {kind: chance.randrange(200) for kind in types if chance.random() < 0.5}
            return job.with_task(place=chance.randrange(day.places), service_time_by_type=by_type)

        day = replace(day, jobs=day.jobs.changed(varied))
        try:
            served += day.items - len(checked(day).left_out)
        except DeadlineError:
            assert not day.may_leave_out
    assert served > 150


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"load": (1, 2), "id": "b"}, "same units"), ({}, "2 jobs have the id 'a'")],
)
def test_jobs_that_do_not_belong_together_are_refused(changes, message):
    job = Job(id="a", delivery=Task(place=1, service_time=0))
    with pytest.raises(ValueError, match=message):
        Jobs([job, replace(job, **changes)])
