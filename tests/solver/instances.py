"""Seeded instances and plans for the solver's tests, and the paper's own examples."""

import random
from dataclasses import replace

import numpy as np

from subtours.formats.instance_file import instance_from_mapping
from subtours.model.instance import DEPOT, VehicleType, plain_instance
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from tests.solver.columns import changed

# "metric" and "asymmetric" obey the triangle inequality. "zeros" has places that share a door,
# and free drives between others.
MATRIX_KINDS = ("metric", "asymmetric", "non_metric", "zeros")


def random_matrix(seed, places, kind="metric"):
    """Times between places scattered over a square, with the depot often far outside it."""
    generator = np.random.default_rng([seed, places])
    points = generator.uniform(0, 300, (places, 2))
    points[DEPOT, 0] -= generator.choice([0, 200, 900])
    if kind == "zeros":
        points = points[generator.integers(0, places, places)]
    matrix = np.ceil(np.hypot(*(points[:, None] - points).transpose(2, 0, 1))).astype(np.int64)
    if kind == "asymmetric":
        matrix += generator.integers(0, 150, matrix.shape)
        for via in range(places):
            np.minimum(matrix, matrix[:, via, None] + matrix[via], out=matrix)
    elif kind == "non_metric":
        matrix = generator.integers(1, 120, matrix.shape) * generator.choice([1, 8], matrix.shape)
    elif kind == "zeros":
        matrix[generator.random(matrix.shape) < 0.15] = 0
    elif kind != "metric":
        raise ValueError(f"{kind!r} is not one of {MATRIX_KINDS}")
    np.fill_diagonal(matrix, 0)
    return matrix.astype(np.int32)


def random_instance(seed, items, matrix="metric", *, slack=None, **changes):
    """The paper's model with δ ≥ h. It is feasible for any `slack` of 1 or more.

    The deadline is `slack` times the caterpillar's delay. `changes` set `delivery_time`,
    `handover_time`, `setup_cost`, `deadline` or any field of `Instance`.
    """
    choose = random.Random(f"base {seed} {items}").choice
    handover_time = changes.pop("handover_time", choose([0, 1, 5, 20]))
    delivery_time = changes.pop("delivery_time", handover_time + choose([0, 10, 60, 120]))
    setup_cost = changes.pop("setup_cost", choose([0, 30, 200, 900]))
    slack = slack or choose([1, 1.05, 1.2, 1.5, 2, 4])
    times = random_matrix(seed, items + 1, matrix)
    farthest_first = sorted(times[DEPOT, 1:].tolist(), reverse=True)
    ends = [
        drive + handover_time * min(rank, items - 1) + delivery_time
        for rank, drive in enumerate(farthest_first, 1)
    ]
    instance = plain_instance(
        times,
        delivery_time=delivery_time,
        handover_time=handover_time,
        setup_cost=setup_cost,
        deadline=int(slack * max(ends, default=0)),
    )
    return changed(instance, **changes)


def random_fleet_instance(seed, items, **changes):
    """Every option mixed at random. It may be infeasible, and it may be a collection.

    `changes` set any field of `Instance`, such as `collect=False`.
    """
    chance = random.Random(f"fleet {seed} {items}")
    meeting_points = tuple(range(items + 1, items + 1 + chance.choice([0, 0, 1, 2])))
    places = items + 1 + len(meeting_points) + chance.choice([0, 1])
    matrices = tuple(
        random_matrix(2 * seed + profile, places, chance.choice(MATRIX_KINDS))
        for profile in range(chance.choice([1, 1, 2]))
    )

    def by_item(*choices):
        figures = np.zeros(places, dtype=np.int64)
        figures[1 : items + 1] = chance.choices(chance.choice(choices), k=items)
        return figures

    loads = by_item([0], [1], range(10))
    delivery_times = by_item([60], [10], range(120))
    reach = int(matrices[0].max()) + 120 + 10 * items
    deadline = int(reach * chance.choice([0.9, 1.3, 2, 4]))
    windows = None
    if chance.random() < 0.4:
        windows = np.tile(np.array([0, deadline], dtype=np.int64), (places, 1))
        for item in range(1, items + 1):
            if chance.random() < 0.6:
                opens = chance.randrange(deadline)
                windows[item] = opens, opens + chance.choice([0, deadline // 5, deadline])
    limited = chance.random() < 0.6
    total = int(loads.sum())
    vehicle_types = tuple(
        VehicleType(
            setup_cost=chance.choice([0, 30, 200, 900]),
            name=chance.choice(["", f"kind {index}"]),
            count=chance.choice([None, 1, 2, items]) if limited else None,
            capacity=chance.choice([None, total, total // 2, 8]) if limited else None,
            driving_rate=chance.choice([1000, 1000, 333, 1500]),
            profile=chance.randrange(len(matrices)),
            returns=chance.random() < 0.3,
            base=chance.choice([None, None, None, DEPOT, places - 1]),
        )
        for index in range(chance.choice([1, 1, 2, 3]))
    )
    instance = changed(
        random_instance(seed, 0),
        travel_times=matrices,
        items=items,
        delivery_times=delivery_times,
        parcels=by_item([1], [1, 2, 5]),
        loads=loads,
        handover_time=chance.choice([0, 1, 5, 20]),
        deadline=deadline,
        vehicle_types=vehicle_types,
        windows=windows,
        meeting_time=chance.choice([0, 0, 15, 90]),
        preloaded=chance.random() < 0.4,
        max_handovers=chance.choice([None, None, None, 0, 1, 2]),
        meeting_points=meeting_points,
        meet_at_items=chance.random() < 0.75,
        collect=chance.random() < 0.3,
    )
    return changed(instance, **changes)


def random_vehicles(seed, instance):
    """Any hand-over tree that serves every item. It heeds no rule but where vehicles may meet."""
    chance = random.Random(f"plan {seed}")
    items = chance.sample(range(1, instance.items + 1), instance.items)
    spots = [*instance.meeting_points, *(items if instance.meet_at_items else ())]
    routes = [[Deliver(item)] for item in items[:1]]
    for item in items[1:]:
        steps = chance.choice(routes)
        position = chance.choice([0, chance.randrange(len(steps))])
        if chance.random() < 0.5:
            steps.insert(position, Deliver(item))
        else:
            at = chance.choice([DEPOT, chance.choice([DEPOT, *spots])])
            steps.insert(position, HandOver(len(routes), at))
            routes.append([Deliver(item)])
    types = len(instance.vehicle_types)
    return tuple(Vehicle(tuple(steps), chance.randrange(types)) for steps in routes)


def steiner_example(items, *, meeting_point=True):
    """Appendix B with ε = 2/5: far items around a hub s, which is the last place.

    Times are the paper's, multiplied by 4 to be whole. With the hub as a meeting point the optimum
    is `4n² + n·spoke`; without it, `n·(4n² + spoke)`, where `spoke` is `n² + 5n`.
    """
    trunk, spoke = 4 * items**2, items**2 + 5 * items
    hub = items + 1
    matrix = np.full((hub + 1, hub + 1), 2 * spoke)
    matrix[hub, :] = matrix[:, hub] = spoke
    matrix[DEPOT, :] = matrix[:, DEPOT] = trunk + spoke
    matrix[DEPOT, hub] = matrix[hub, DEPOT] = trunk
    np.fill_diagonal(matrix, 0)
    instance = plain_instance(
        matrix, delivery_time=4, handover_time=4, setup_cost=0, deadline=trunk + 4 * items + spoke
    )
    return changed(instance, items=items, meeting_points=(hub,) if meeting_point else ())


def without_limits(instance):
    """The same day with no windows, counts or capacities, so that every item must be served."""
    kinds = tuple(replace(kind, count=None, capacity=None) for kind in instance.vehicle_types)
    return changed(instance, vehicle_types=kinds, windows=None)


def small_instance(**keys):
    """Three items on a one-way ring, to be checked by hand. `keys` are those of an instance file.

    Each step from the depot to item 1, 2, 3 and back takes 100 s. The other way round, 150 s.
    """
    ring = [[0, 100, 200, 150], [150, 0, 100, 200], [200, 150, 0, 100], [100, 200, 150, 0]]
    times = {"delivery_time": 10, "handover_time": 3, "setup_cost": 1000, "deadline": 1000}
    return instance_from_mapping({"travel_time": ring, **times, **keys})
