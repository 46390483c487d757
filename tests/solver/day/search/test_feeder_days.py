"""What the search does only on days with feeders."""

from dataclasses import replace
from threading import Event

import pytest

from subtours.model.instance import VehicleType
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.search import route_moves
from subtours.solver.day.search.parallel import ParallelDaySearch
from subtours.solver.day.search.variants import for_feeders
from subtours.solver.engine.parameters import WORKING_DAYS
from tests.solver.day.search.workers import new_worker
from tests.solver.solving import on_a_line

ANY_SIZE = replace(WORKING_DAYS, trials=replace(WORKING_DAYS.trials, min_fed_items=0))
FEEDERS = for_feeders(ANY_SIZE, 4, 0)
VAN, BIKE = range(2)


def town(**keys):
    """The depot is far from four doors, and a bike holds one parcel."""
    day = on_a_line([0, 5000, 5010, 5020, 5030], load=[0, 1, 1, 1, 1])
    types = (
        VehicleType(setup_cost=0, capacity=9, duty_rate=1000, parking_time=9000),
        VehicleType(setup_cost=50, capacity=1, duty_rate=1000, reloads=9),
    )
    rules = {"meeting_time": 10, "handover_time": 0, "deadline": 100_000}
    jobs = day.jobs.changed(lambda job: job.with_task(service_time=500))
    return replace(day, jobs=jobs, vehicle_types=types, **rules | keys)


def fed(*doors_by_bike):
    """A worker whose van waits at door 1, and hands out the parcels in the order of their doors."""
    bike_of = {door: bike for bike, own in enumerate(doors_by_bike, 1) for door in own}

    def step(action, place, door, other=None):
        return Step(action=action, place=place, start=door, items=(door,), other=other)

    load = Step(action=Action.LOAD, place=0, start=0, items=tuple(sorted(bike_of)))
    routes = [Route((load, *(step(Action.GIVE, 1, d, bike_of[d]) for d in sorted(bike_of))), VAN)]
    for own in doors_by_bike:
        trips = ((step(Action.TAKE, 1, d, 0), step(Action.DELIVER, d, d)) for d in own)
        routes.append(Route(sum(trips, ()), BIKE))
    worker = new_worker(town(), parameters=FEEDERS)
    worker.start_from(routes)
    assert worker.search.is_consistent
    return worker


def source_of(worker, door):
    return int(worker.search.plan.nodes[worker.encoding.numbers[door]].segment)


def test_a_feeder_may_use_the_time_that_it_waits_for_its_only_bike():
    worker = fed([1, 2, 3, 4])
    plan = worker.search.plan
    takes = [source_of(worker, door) for door in (1, 2, 3, 4)]
    gives = [plan.segments[take].lots[0].supplier for take in takes]
    # A meeting, the way to the door and back, and its service. No meeting follows the last.
    trips = [10 + 2 * way + 500 for way in (0, 10, 20)]
    assert [plan.times[give].allowance for give in gives] == [*trips, 0]
    assert [plan.times[take].allowance for take in takes] == [*trips, 0]


@pytest.mark.usefixtures("interpreted")
def test_a_trip_is_offered_to_the_other_bike_at_about_its_own_time():
    worker = fed([1, 3], [2, 4])
    problem = worker.encoding.problem
    problem.parameters.trips.timely_swap_blink = 0
    partner = route_moves._timely_partner(problem, worker.search, source_of(worker, 3))
    assert partner == source_of(worker, 4)


@pytest.mark.parametrize(("meeting_time", "pays"), [(10, True), (90_000, False)])
def test_the_parameters_for_feeders_outlast_the_trials_only_where_feeders_pay(meeting_time, pays):
    search = ParallelDaySearch(
        town(meeting_time=meeting_time), [1, 2, 3, 4], iter(()), 0, 1, ANY_SIZE
    )

    def start_temperature():
        return search.leader.encoding.problem.parameters.cooling.start_temperature

    assert start_temperature() == FEEDERS.cooling.start_temperature
    for number in range(60):
        search.run_round(number, 100, Event())
    search.close()
    assert search.leader.fed_share == pays
    assert start_temperature() == (FEEDERS if pays else WORKING_DAYS).cooling.start_temperature
