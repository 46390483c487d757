import numpy as np

from subtours.model.tree.steps import HandOver
from subtours.solver.paper.bound.counting import (
    Count,
    count_by_distance,
    count_by_load,
    count_by_work,
)
from subtours.solver.paper.exact.solve import cheapest_plan
from tests.solver.instances import random_instance

TEN = np.ones(10)


def test_work_that_just_fits_takes_no_further_vehicle():
    assert count_by_work(30 * TEN, TEN, 100, 0) == Count(3, 0)
    assert count_by_work(30 * TEN, TEN, 99, 0) == Count(4, 0)


def test_the_last_vehicles_lose_the_most_to_hand_overs():
    # Vehicle 0 keeps 2 parcels and hands over 8. The others wait for 8, 6, 4 and 1.
    assert count_by_work(30 * TEN, TEN, 100, 5) == Count(5, 5 * (8 + 8 + 6 + 4 + 1))


def test_far_items_fill_a_vehicle_sooner():
    distances = np.repeat([80.0, 0.0], 5)
    assert count_by_distance(distances, 20 * TEN, TEN, 100, 0).vehicles == 5 + 1


def test_the_largest_vehicles_are_loaded_first():
    counts = count_by_load(np.array([0.0, 10, 11, 14, 15]), np.array([10.0, 4, 4]))
    assert counts.tolist() == [0, 1, 2, 2, 3]


def test_no_plan_has_fewer_vehicles_or_loses_less_time():
    for seed in range(150):
        instance = random_instance(seed, 7, setup_cost=10**5, handover_time=20)
        vehicles = cheapest_plan(instance).tree
        # Each taker of vehicle 0, and all below it, waits for its own parcels and those before.
        parcels, below = {}, {}
        for number, vehicle in reversed(list(enumerate(vehicles))):
            takers = [step.taker for step in vehicle.steps if isinstance(step, HandOver)]
            parcels[number] = len(vehicle.steps) + sum(parcels[taker] - 1 for taker in takers)
            below[number] = 1 + sum(below[taker] for taker in takers)
        waits = 20 * np.cumsum([0, *(parcels[taker] for taker in takers)])
        lost = waits[-1] + waits[1:] @ [below[taker] for taker in takers]

        distances = np.sort(instance.travel[0].durations[0, 1:])[::-1].astype(float)
        work, ones = instance.table.service_times[1:].astype(float), np.ones(7)
        for count in (
            count_by_distance(distances, work, ones, instance.deadline, 20),
            count_by_work(work, ones, instance.deadline - distances[-1], 20),
        ):
            assert count.vehicles <= len(vehicles)
            assert count.lost_time <= lost
