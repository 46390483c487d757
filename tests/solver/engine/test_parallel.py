"""Threads that exchange their plans, on a mixed fleet."""

from contextlib import closing
from threading import Event

import pytest

from subtours.checker.replay import check_plan
from subtours.model.instance import VehicleType, whole_cost
from subtours.model.timetable import make_plan
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.day.search.parallel import ParallelDaySearch
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parallel import ROUNDS, Worker
from subtours.solver.engine.parameters import CoolingParameters, RuinParameters, SearchParameters
from subtours.solver.paper.search.parallel import ParallelTreeSearch
from tests.solver.columns import changed
from tests.solver.instances import random_instance

ITEMS = range(1, 41)


def mixed_fleet(seed, version):
    day = random_instance(seed, len(ITEMS), "metric", preloaded=True, version=version)
    types = (
        VehicleType(setup_cost=900, capacity=25, count=1),
        VehicleType(setup_cost=100, capacity=4, count=5, driving_rate=400),
        VehicleType(setup_cost=400, capacity=9, driving_rate=700),
    )
    return changed(day, vehicle_types=types, loads=day.table.parcels, deadline=10 * day.deadline)


@pytest.mark.parametrize("version", [1, 2])
def test_a_thread_that_adopts_a_plan_goes_on_with_true_figures(version, monkeypatch):
    adopted, copy_from = [], Worker.copy_from

    def watch(worker, other):
        before = worker.search.plan.totals.cost
        copy_from(worker, other)
        adopted.append(before != worker.search.plan.totals.cost == other.search.plan.totals.cost)

    monkeypatch.setattr(Worker, "copy_from", watch)
    for seed in range(3):
        day = mixed_fleet(seed, version)
        if version == 1:
            search = ParallelTreeSearch(day, ITEMS, None, iter(()), seed, threads=4)
        else:
            search = ParallelDaySearch(day, ITEMS, iter(()), seed, threads=4)
        with closing(search):
            for number in range(ROUNDS):
                search.run_round(number, 15, Event())
        for worker in search.workers:
            if version == 1:
                plan = make_tree_plan(day, worker.best_vehicles())
            else:
                plan = make_plan(day, best_times(day, worker.best_draft()))
            assert check_plan(day, plan).violations == (), seed
            assert plan.cost == whole_cost(worker.best[1]), seed
    assert sum(adopted) >= 10


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"ruin": RuinParameters(split_chance=-1)}, "split_chance is -1"),
        ({"cooling": CoolingParameters(end_temperature=9)}, "must fall"),
        ({"cooling": CoolingParameters(spare_time_refund=0.75)}, "refunds"),
    ],
)
def test_parameters_that_cannot_work_are_refused(part, message):
    with pytest.raises(ValueError, match=message):
        SearchParameters(**part)
