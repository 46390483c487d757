"""One thread tries the best plan with a vehicle fewer."""

from dataclasses import replace

import pytest

from subtours.model.plan import Action, Route, Step
from subtours.solver.day.search import parallel
from subtours.solver.day.search.fleet_trials import FleetTrials
from subtours.solver.engine.parameters import FLEET_TRIALS, TRIP_MOVES, WORKING_DAYS
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.solver.day.search.workers import any_day, new_worker
from tests.solver.solving import VAN, on_a_line, planned

ANY_SIZE = replace(FLEET_TRIALS, min_items=0)
WEST, EAST = range(1, 11), range(11, 21)
ROAD = [1000, *range(0, 100, 10), *range(2000, 2100, 10)]
# It moves a stop or two at a time, and has nothing else that leads to fewer vehicles.
TIMID = replace(
    WORKING_DAYS,
    cooling=replace(WORKING_DAYS.cooling, short_route_refund=0.0),
    ruin=replace(WORKING_DAYS.ruin, max_removed=1.0, max_string_length=1.0),
    trips=replace(WORKING_DAYS.trips, move_shares=(0.0,) * TRIP_MOVES),
)


def two_vans(setup_cost, capacity=20, second_type=0):
    """A worker with a van for each of two villages."""
    van = {**VAN, "count": 2, "capacity": capacity, "setup_cost": setup_cost}
    day = on_a_line(ROAD, load=[0, *[1] * 20], vehicle_types=[van, van], max_handovers=0)
    worker = new_worker(day, parameters=TIMID)

    def route(doors, kind):
        load = Step(action=Action.LOAD, place=0, start=0, items=tuple(doors))
        stops = (Step(action=Action.DELIVER, place=at, start=at, items=(at,)) for at in doors)
        return Route((load, *stops), kind)

    worker.start_from([route(WEST, 0), route(EAST, second_type)])
    return worker


def after_one_trial(workers, parameters=ANY_SIZE):
    trials = FleetTrials(replace(parameters, until=parameters.rounds))
    for number in range(parameters.rounds + 1):
        trials.prepare_round(number, workers)
        for worker in workers:
            worker.begin_round(0.9, 100)
            worker.run(100)
    assert not any(worker.search.plan.drain_price for worker in workers)
    return sorted(worker.search.plan.totals.vehicles for worker in workers)


def test_a_vehicle_is_saved_that_single_steps_would_keep():
    assert after_one_trial([two_vans(50_000), two_vans(50_000)], FLEET_TRIALS) == [2, 2]
    assert after_one_trial([two_vans(50_000), two_vans(50_000)]) == [1, 2]


def test_a_vehicle_that_is_needed_comes_back():
    workers = [two_vans(50_000, capacity=12), two_vans(50_000, capacity=12)]
    cost = workers[0].best
    assert after_one_trial(workers) == [2, 2]
    assert all(worker.best <= cost for worker in workers)


@pytest.mark.parametrize(("number", "begins"), [(0, False), (ANY_SIZE.rivals_until, True)])
def test_threads_with_different_types_are_left_alone_at_first(number, begins):
    workers = [two_vans(50_000), two_vans(50_000, second_type=1)]
    FleetTrials(ANY_SIZE).prepare_round(number, workers)
    assert any(worker.search.plan.drain_price for worker in workers) == begins


def test_days_with_any_rules_get_valid_plans_that_can_be_repeated(monkeypatch):
    prices = []

    class Watched(FleetTrials):
        def prepare_round(self, number, workers):
            super().prepare_round(number, workers)
            prices.extend(worker.search.plan.drain_price for worker in workers)

    monkeypatch.setattr(parallel, "FLEET_TRIALS", ANY_SIZE)
    monkeypatch.setattr(parallel, "FleetTrials", Watched)
    for seed in range(8):
        planned(any_day(seed), threads=2 + seed % 2, steps=600, seed=seed)
    assert any(prices)

    day, options = any_day(1), SolverOptions(steps=600, threads=2)
    first = solve(day, options)
    assert solve(day, replace(options, repeat=first.effort)).plan == first.plan
    prices.clear()
    solve(day, replace(options, repeat=replace(first.effort, method=2)))
    assert not prices
