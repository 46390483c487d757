"""What an insertion on a walking route is predicted to add is what a full evaluation finds."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from subtours.model.plan import Route
from subtours.solver.day.search import loops
from subtours.solver.day.search.decode import decode
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.state import STALE
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import WORKING_DAYS
from subtours.solver.engine.problem import END
from subtours.solver.engine.segments import link_in
from tests.solver.day.search.recomputation import alone, too_much_in_hand, walks
from tests.solver.instances import random_matrix
from tests.solver.solving import VAN, on_a_line

ITEMS = 9


def walking_day(seed):
    matrices = [random_matrix(seed + profile, ITEMS + 1, "asymmetric") for profile in range(2)]
    chance = random.Random(seed)
    day = on_a_line(
        range(ITEMS + 1),
        travel_time=matrices[0],
        other_travel_times=[matrices[1] // 2],
        load=[0, *(chance.randint(1, 3) for _ in range(ITEMS))],
        vehicle_types=[
            VAN | {"duty_cost": 2, "parking_time": 40, "walking": {"profile": 1, "capacity": 5}}
        ],
    )
    [van], starts = day.vehicle_types, tuple(chance.choice([0, 30]) for _ in range(ITEMS + 1))
    van = replace(van, walking=replace(van.walking, start_times=starts))
    return replace(day, vehicle_types=(van,))


def loaded(encoding, route):
    worker = TripWorker(encoding, np.random.SeedSequence(0))
    worker.start_from([route])
    return worker


def test_each_way_to_insert_a_stop_adds_what_it_predicts():
    tried = Counter()
    for seed in range(2):
        day = walking_day(seed)
        encoding = encode_day(day, range(1, ITEMS + 1), WORKING_DAYS, mirrored=False)
        problem, van = encoding.problem, day.vehicle_types[0]
        first = TripWorker(encoding, np.random.SeedSequence(seed))
        first.construct()
        *steps, last = first.best_vehicles()[0].steps
        route, item = Route(tuple(steps), 0), int(encoding.numbers[last.place])
        stops = encoding.numbers[[step.place for step in steps[1:]]].tolist()
        for after, kind in product([END, *stops], range(loops.WAYS)):
            # These functions run as plain Python here, on the plan that the kernel has evaluated.
            worker = loaded(encoding, route)
            plan, way = worker.search.plan, worker.search.way
            number, way.kind, way.after = plan.nodes[stops[0]].segment, kind, after
            if not loops.describe_way(problem, plan, plan.segments[number], way, item):
                continue
            in_hand = loops.added_in_hand(problem, plan, problem.types[0], way, item)
            link_in(plan, item, number, after)
            loops.apply_way(plan, item, kind)
            plan.segments[number].evaluated_for = STALE
            worker.run(0)
            [new] = decode(encoding, plan).routes

            seconds = way.added + day.service_time(last.place, 0)
            assert alone(day, new)[0] - alone(day, route)[0] == way.cost + van.duty_rate * seconds
            assert sum(walks(day, new)[1]) - sum(walks(day, route)[1]) == way.walked
            assert too_much_in_hand(day, new, 0) == in_hand
            tried[kind, bool(way.walked)] += 1
    assert len(tried) == loops.WAYS + 1
