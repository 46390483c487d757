"""Seeded working days with the further rules of a real round, mixed with all the others."""

import random
from dataclasses import replace

import numpy as np

from subtours.model.instance import DEPOT, Walking
from subtours.model.travel import Congestion
from tests.solver.columns import by_place, changed
from tests.solver.instances import MATRIX_KINDS, random_matrix
from tests.solver.working_days import random_working_day


def random_round(seed, items, **changes):
    """Each rule is switched on at random. `changes` set any field of `Instance`."""
    chance = random.Random(f"round {seed} {items}")
    collect = changes.get("collect", chance.random() < 0.15)
    day = random_working_day(seed, items, further_places=chance.randint(1, 4), collect=collect)
    for share, rule in RULES:
        if chance.random() < share:
            day = rule(chance, day)
    return changed(day, **changes)


def _by_item(day, entry, nothing=None):
    return tuple(entry() if 1 <= place <= day.items else nothing for place in range(day.places))


def each_type(day, changes):
    types = tuple(replace(kind, **changes(kind)) for kind in day.vehicle_types)
    return replace(day, vehicle_types=types)


def _units(chance, day):
    """A unit is a measure, or a skill that some types lack altogether."""
    loads = [
        np.array(_by_item(day, lambda own=figures: chance.choice(own), 0), dtype=np.int64)
        for figures in chance.sample([range(9), [1, 2], [0, 0, 1]], chance.randint(1, 3))
    ]

    def capacity(load):
        total, most = int(load.sum()), int(load.max())
        return chance.choice([None, total // 2, most, 2 * most, 0 if most == 1 else total])

    day = changed(day, other_loads=tuple(loads))
    units = len(loads) - (chance.random() < 0.2)
    return each_type(day, lambda _: {"other_capacities": tuple(map(capacity, loads[:units]))})


def _several_windows(chance, day):
    whole_day = np.tile(np.array([0, day.deadline], dtype=np.int64), (day.places, 1))
    windows = whole_day if day.table.windows is None else day.table.windows
    gaps = [()] * day.places
    for item in range(1, day.items + 1):
        opens, closes = windows[item].tolist()
        if closes - opens > 6 and chance.random() < 0.6:
            edges = sorted(chance.sample(range(opens, closes + 1), 2 * chance.randint(1, 3)))
            gaps[item] = tuple(zip(edges[::2], edges[1::2], strict=True))
    return changed(day, windows=windows, window_gaps=tuple(gaps) if any(gaps) else None)


def _depots(chance, day):
    further = range(day.items + 1, day.places)
    depots = tuple(chance.sample(further, chance.randint(1, len(further))))
    choices = [DEPOT, *depots, *[None] * chance.choice([0, 3])]
    tied = _by_item(day, lambda: chance.choice(choices))
    is_tied = chance.random() < 0.6 and set(tied) != {None}
    day = changed(day, depots=depots, item_depots=tied if is_tied else None)
    return each_type(
        day, lambda kind: {"base": chance.choice(day.all_depots)} if kind.base == DEPOT else {}
    )


def _pick_ups(chance, day):
    share = 0 if day.collect else chance.choice([0.2, 0.5, 0.5, 1])
    doors = range(1, day.items + 1)
    return changed(day, inbound=frozenset(item for item in doors if chance.random() < share))


def _penalties(chance, day):
    choices = [0, 40, 300, 5000, *[None] * chance.choice([0, 4])]
    penalties = _by_item(day, lambda: chance.choice(choices))
    return changed(day, penalties=penalties if set(penalties) != {None} else None)


def _priorities(chance, day):
    priorities = np.array(_by_item(day, lambda: chance.choice([0, 0, 1, 5]), 0), dtype=np.int64)
    return changed(day, priorities=priorities if priorities.any() else None)


def _fairness(chance, day):
    return replace(day, fairness=chance.choice([0.1, 1.0, 3.0]))


def _stops(chance, day):
    choices = [None, 0, 1, 2, 1 + day.items // 3, 1 + day.items // 2]
    return each_type(day, lambda _: {"max_stops": chance.choice(choices)})


def _range(chance, day):
    seeds = [chance.randrange(1000) for _ in day.travel]
    distances = by_place(day).distances or tuple(
        7 * random_matrix(seed, day.places) for seed in seeds
    )
    farthest = int(max(matrix.max() for matrix in distances))
    choices = [None, farthest, 2 * farthest, 3 * farthest, 5 * farthest]
    day = changed(day, distances=distances)
    return each_type(day, lambda _: {"max_distance": chance.choice(choices)})


def _congestion(chance, day):
    def periods():
        starts = (0, *sorted(chance.sample(range(1, day.deadline), chance.randint(0, 3))))
        return Congestion(starts, tuple(chance.choice([800, 1000, 1300, 1900]) for _ in starts))

    return changed(day, congestion=tuple(periods() for _ in day.travel))


def with_walking(chance, day):
    """Most types walk, on paths of their own. That may be quicker than driving."""
    paths = random_matrix(chance.randrange(1000), day.places, chance.choice(MATRIX_KINDS))
    if chance.random() < 0.6:
        paths = day.travel[0].durations * chance.choice([1, 1, 2]) // chance.choice([1, 3])
    far, totals = int(np.median(paths)), day.jobs.load(day.jobs)

    def walking():
        starts = tuple(chance.choice([0, 0, 25]) for _ in range(day.places))
        return Walking(
            profile=len(day.travel),
            capacities=chance.choice([(), tuple(total // 3 for total in totals)]),
            max_loop=chance.choice([None, 2 * far, 4 * far]),
            max_time=chance.choice([None, None, 6 * far]),
            start_times=starts if chance.random() < 0.3 and any(starts) else (),
        )

    types = [
        replace(kind, walking=walking(), parking_time=kind.parking_time + chance.choice([0, 90]))
        if index == 0 or chance.random() < 0.6
        else kind
        for index, kind in enumerate(day.vehicle_types)
    ]
    on_foot = replace(day.travel[0], durations=paths)
    return replace(day, travel=(*day.travel, on_foot), vehicle_types=tuple(types))


def _min_paid(chance, day):
    choices = [0, 600, day.deadline // 2, 2 * day.deadline]
    return each_type(day, lambda _: {"min_paid": chance.choice(choices)})


RULES = (
    (0.4, _units),
    (0.35, _several_windows),
    (0.5, _depots),
    (0.5, _pick_ups),
    (0.35, _penalties),
    (0.25, _priorities),
    (0.2, _fairness),
    (0.25, _stops),
    (0.25, _range),
    (0.2, _congestion),
    (0.35, with_walking),
    (0.25, _min_paid),
)
