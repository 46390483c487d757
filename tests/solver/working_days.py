"""Seeded working days that mix every rule of version 2."""

import random
from dataclasses import replace

import numpy as np

from subtours.model.instance import DEPOT, BreakRule, VehicleType
from tests.solver.columns import by_place, changed, from_columns
from tests.solver.instances import MATRIX_KINDS, random_matrix


def random_working_day(seed, items, further_places=None, **changes):
    """Each rule is switched on at random. Some items, or all, may be impossible to serve.

    `changes` set any field of `Instance`, such as `collect=False`.
    """
    chance = random.Random(f"working day {seed} {items}")
    collect = changes.get("collect", chance.random() < 0.2)
    further = list(range(items + 1, items + 1 + (further_places or chance.choice([0, 1, 1, 2]))))
    places = items + 1 + len(further)
    shapes = [chance.choice(["metric", *MATRIX_KINDS]) for _ in range(chance.choice([1, 2]))]
    matrices = tuple(random_matrix(seed, places, shape) for shape in shapes)
    # Where steps take no time, only their order tells a plan from a deadlock.
    instant = chance.random() < 0.15

    def seconds(*choices):
        return 0 if instant else chance.choice(choices)

    def by_item(*choices):
        figures = np.zeros(places, dtype=np.int64)
        figures[1 : items + 1] = chance.choices(chance.choice(choices), k=items)
        return figures

    def points():
        listed = [place for place in further if chance.random() < 0.8]
        return tuple(listed + [chance.randint(DEPOT, items)] * (chance.random() < 0.2))

    reach = int(max(matrix.max() for matrix in matrices)) + 200
    deadline = int((reach + 30 * items) * chance.choice([1, 1.5, 2.5, 4]))
    loads = by_item([0], [1], [1], range(1, 6))
    distances = None
    if chance.random() < 0.3:
        distances = tuple(7 * random_matrix(seed + 1, places, shape) for shape in shapes)
    day = from_columns(
        version=2,
        travel_times=matrices,
        distances=distances,
        items=items,
        delivery_times=by_item([0]) if instant else by_item([60], [10], range(120)),
        parcels=by_item([1], [1, 2, 5]),
        loads=loads,
        handover_time=seconds(0, 1, 5),
        meeting_time=seconds(0, 15, 60),
        loading_time=seconds(0, 30, 120),
        deadline=deadline,
        vehicle_types=(),
        windows=_windows(chance, items, places, deadline) if chance.random() < 0.35 else None,
        max_handovers=chance.choice([None, None, None, 0, 1, 2]),
        meeting_points=points(),
        meet_at_items=chance.random() < 0.6,
        drop_points=points() if chance.random() < 0.4 else (),
        ready=by_item([0, deadline // 10, deadline // 3]) if chance.random() < 0.25 else None,
        collect=collect,
    )
    types = [_type(chance, day, f"kind {n}", seconds) for n in range(chance.choice([1, 2, 2, 3]))]
    allowed = [None] * places
    if len(types) > 1 and chance.random() < 0.4:
        types[:2] = _feeder_and_bike(chance, day, *types[:2])
        # A door that the feeder may not serve makes a hand-over worth its while.
        if chance.random() < 0.5:
            allowed[1 : items + 1] = [frozenset(range(1, len(types)))] * items
    elif chance.random() < 0.3:
        for item in chance.sample(range(1, items + 1), (items + 1) // 2):
            allowed[item] = frozenset(n for n in range(len(types)) if chance.random() < 0.7)
    listed = tuple(allowed) if set(allowed) != {None} else None
    return changed(day, **{"vehicle_types": tuple(types), "allowed_types": listed, **changes})


def _windows(chance, items, places, deadline):
    windows = np.tile(np.array([0, deadline], dtype=np.int64), (places, 1))
    for item in range(1, items + 1):
        if chance.random() < 0.6:
            opens = chance.randrange(deadline * 4 // 5)
            windows[item] = opens, opens + chance.choice([0, deadline // 5, deadline])
    return windows


def _type(chance, day, name, seconds):
    def sometimes(share, *choices):
        return chance.choice(choices) if chance.random() < share else None

    anywhere, deadline = chance.randrange(day.places), day.deadline
    base = sometimes(0.65, DEPOT, DEPOT, anywhere)
    opens = chance.randrange(deadline // 2)
    pause = BreakRule(
        after=int(deadline * chance.choice([0.3, 0.5, 0.8])),
        duration=seconds(30, 120),
        window=sometimes(0.5, (opens, opens + deadline // 4), (opens, 2 * deadline)),
    )
    total, heaviest = int(day.table.loads.sum()), int(day.table.loads.max())
    return VehicleType(
        name=name,
        setup_cost=chance.choice([0, 30, 200, 900]),
        count=sometimes(0.6, 1, 1, 2, 1 + day.items // 3, chance.choice([0, 3])),
        capacity=sometimes(0.6, total, total // 2, heaviest, 2 * heaviest),
        profile=chance.randrange(len(day.travel)),
        driving_rate=chance.choice([1000, 1000, 333, 1500, 0]),
        duty_rate=chance.choice([0, 700, 1000, 125]),
        distance_rate=chance.choice([0, 36, 150]) if by_place(day).distances else 0,
        base=base,
        returns=chance.random() < 0.5 and (base is not None or not day.collect),
        end=sometimes(0.15, DEPOT, chance.randrange(day.places)),
        shift=(sometimes(0.35, 0, 0, deadline // 5), sometimes(0.3, deadline, 2 * deadline)),
        max_duty=sometimes(0.25, deadline * 2 // 3, deadline, deadline * 3 // 2),
        reloads=chance.choice([0, 1, 3, 20]),
        parking_time=seconds(0, 0, 20, 90),
        break_rule=sometimes(0.25, pause),
    )


def _feeder_and_bike(chance, day, feeder, bike):
    """A large vehicle that drives cheaply, and a small one that starts in town and reloads."""
    base = chance.choice([None, day.places - 1])
    return (
        replace(feeder, capacity=None, driving_rate=333, count=chance.choice([1, 2])),
        replace(
            bike,
            setup_cost=chance.choice([0, 30]),
            driving_rate=1500,
            capacity=int(day.table.loads.max()) * chance.choice([1, 2]),
            reloads=20,
            base=base,
            returns=bike.returns and (base is not None or not day.collect),
        ),
    )
