from itertools import pairwise

import numpy as np
import pytest

from subtours.model.instance import DEPOT, plain_instance
from subtours.model.plan import Action
from subtours.model.timetable import make_timetable
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from tests.solver.instances import random_fleet_instance, random_vehicles, small_instance

# Vehicle 0 hands items 2 and 3 over at item 1.
RELAY = (Vehicle((HandOver(1, 1), Deliver(1))), Vehicle((Deliver(2), Deliver(3))))
FROM_DEPOT = (Vehicle((HandOver(1, DEPOT), Deliver(1))), Vehicle((Deliver(2), Deliver(3))))


def lines(instance, vehicles):
    return [
        [(v.action, v.place, v.arrival, v.start, v.end, v.items) for v in visits]
        for visits in make_timetable(instance, make_tree_plan(instance, vehicles)).visits
    ]


def test_a_meeting_lasts_for_its_fixed_time_and_its_parcels():
    instance = small_instance(meeting_time=20, parcels=[0, 1, 4, 1])
    assert lines(instance, RELAY) == [
        [
            ("load", 0, 0, 0, 0, (2, 3, 1)),
            ("give", 1, 100, 100, 135, (2, 3)),
            ("deliver", 1, 135, 135, 145, (1,)),
        ],
        [
            ("take", 1, 100, 100, 135, (2, 3)),
            ("deliver", 2, 235, 235, 245, (2,)),
            ("deliver", 3, 345, 345, 355, (3,)),
        ],
    ]


def test_arrival_waiting_and_start_are_apart_at_a_late_window():
    instance = small_instance(windows=[None, None, [500, 600], None])
    assert lines(instance, RELAY)[1][1] == ("deliver", 2, 206, 500, 510, (2,))
    assert make_tree_plan(instance, RELAY).delay == 620


def test_the_drive_from_a_base_is_timed_backwards_and_paid():
    instance = small_instance(vehicle_types=[{"base": 2, "returns": True, "driving_cost": 0.5}])
    taker = lines(instance, RELAY)[1]
    assert taker[0] == ("leave", 2, -50, -50, -50, ())
    assert taker[-1] == ("return", 2, 476, 476, 476, ())
    plan = make_tree_plan(instance, RELAY)
    assert (plan.cost, plan.delay) == (2000 + (400 + 500) // 2, 326)


def test_the_cost_is_rounded_half_up_once():
    # The vehicles drive 100 s and 200 s, which cost 0.5 and 1.0; with the next factor 0.4 and 0.8.
    for factor, driving in (0.005, 2), (0.004, 1):
        instance = small_instance(vehicle_types=[{"driving_cost": factor}])
        assert make_tree_plan(instance, RELAY).cost == 2000 + driving


@pytest.mark.parametrize(("drive", "cost"), [(499, 0), (500, 1)])
def test_a_thousandth_decides_the_rounding(drive, cost):
    keys = {"setup_cost": 0, "vehicle_types": [{"driving_cost": 0.001}]}
    instance = small_instance(travel_time=[[0, drive], [0, 0]], **keys)
    assert make_tree_plan(instance, [Vehicle((Deliver(1),))]).cost == cost


def test_preloaded_vehicles_load_their_own_parcels():
    first, second = lines(small_instance(preloaded=True, meeting_time=20), FROM_DEPOT)
    assert first == [("load", 0, 0, 0, 0, (1,)), ("deliver", 1, 100, 100, 110, (1,))]
    assert second[0] == ("load", 0, 0, 0, 0, (2, 3))


def test_without_preloading_a_hand_over_at_the_depot_is_a_meeting():
    first, second = lines(small_instance(), FROM_DEPOT)
    assert first[:2] == [("load", 0, 0, 0, 0, (2, 3, 1)), ("give", 0, 0, 0, 6, (2, 3))]
    assert second[0] == ("take", 0, 0, 0, 6, (2, 3))


def test_a_vehicle_that_comes_back_to_the_depot_is_no_longer_preloaded():
    vehicles = (Vehicle((Deliver(1), HandOver(1, DEPOT), Deliver(2))), Vehicle((Deliver(3),)))
    assert lines(small_instance(preloaded=True), vehicles)[1][0] == ("take", 0, 260, 260, 263, (3,))


def test_collection_runs_backwards_on_the_real_streets_and_nobody_starts_early():
    assert lines(small_instance(collect=True), RELAY) == [
        [
            ("pick_up", 1, 310, 310, 320, (1,)),
            ("take", 1, 320, 320, 326, (2, 3)),
            ("unload", 0, 476, 476, 476, (2, 3, 1)),
        ],
        [
            ("pick_up", 3, 0, 0, 10, (3,)),
            ("pick_up", 2, 160, 160, 170, (2,)),
            ("give", 1, 320, 320, 326, (2, 3)),
        ],
    ]


def test_a_window_that_closes_early_makes_a_collector_wait_at_the_meeting():
    instance = small_instance(collect=True, windows=[None, [0, 50], None, None])
    assert lines(instance, RELAY)[0][:2] == [
        ("pick_up", 1, 50, 50, 60, (1,)),
        ("take", 1, 60, 320, 326, (2, 3)),
    ]


def test_a_collector_drives_to_its_base_last_and_from_it_only_on_a_round_trip():
    for returns, first in (False, "pick_up"), (True, "leave"):
        instance = small_instance(collect=True, vehicle_types=[{"base": 2, "returns": returns}])
        taker = lines(instance, RELAY)[1]
        assert taker[0][0] == first
        assert taker[-1] == ("return", 2, 426, 426, 426, ())


def test_every_timetable_can_be_driven_and_loses_no_parcel():
    for seed in range(300):
        instance = random_fleet_instance(seed, seed % 12)
        vehicles = random_vehicles(seed, instance)
        timetable, plan = (
            make_timetable(instance, make_tree_plan(instance, vehicles)),
            make_tree_plan(instance, vehicles),
        )
        assert (timetable.cost, timetable.delay) == (plan.cost, plan.delay)
        thousandths, ends = 0, [0]
        for number, (vehicle, visits) in enumerate(zip(vehicles, timetable.visits, strict=True)):
            kind = instance.vehicle_types[vehicle.type]
            assert_drivable(instance.travel[kind.profile].durations, visits)
            assert_parcels_add_up(number, timetable.visits)
            if instance.table.windows is None:
                assert all(visit.arrival == visit.start for visit in visits)
            thousandths += 1000 * kind.setup_cost
            thousandths += kind.driving_rate * sum(visit.driven for visit in visits)
            ends += [v.end for v in visits if v.action in (Action.DELIVER, Action.UNLOAD)]
        assert abs(thousandths - 1000 * plan.cost) <= 500
        assert max(ends) == plan.delay


def assert_drivable(matrix, visits):
    assert visits[0].driven == 0
    for before, visit in pairwise(visits):
        assert visit.driven == matrix[before.place, visit.place]
        assert before.end + visit.driven == visit.arrival <= visit.start <= visit.end


def assert_parcels_add_up(number, all_visits):
    on_board = set()
    for visit in all_visits[number]:
        if visit.action in (Action.LOAD, Action.TAKE, Action.PICK_UP):
            on_board.update(visit.items)
        else:
            assert on_board.issuperset(visit.items)
            on_board.difference_update(visit.items)
        if visit.other is not None:
            [twin] = [other for other in all_visits[visit.other] if other.other == number]
            assert {visit.action, twin.action} == {Action.GIVE, Action.TAKE}
            for field in "place", "start", "end", "items":
                assert getattr(twin, field) == getattr(visit, field)
    assert not on_board


def test_a_chain_of_thousands_of_hand_overs_needs_no_recursion():
    items = 3000
    times = {"delivery_time": 1, "handover_time": 1, "setup_cost": 1, "deadline": 1}
    instance = plain_instance(np.zeros((items + 1, items + 1), np.int32), **times)
    chain = [Vehicle((HandOver(item, DEPOT), Deliver(item))) for item in range(1, items)]
    plan = make_tree_plan(instance, [*chain, Vehicle((Deliver(items),))])
    assert plan.delay == items * (items - 1) // 2 + 1


def test_hand_overs_in_a_circle_are_refused():
    with pytest.raises(ValueError, match="tree"):
        make_tree_plan(small_instance(), [Vehicle((HandOver(0, 1), Deliver(1)))])
