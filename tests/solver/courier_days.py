"""Seeded working days with shipments, hubs and work for all, mixed with all other rules."""

import random
from dataclasses import replace

import numpy as np

from subtours.model.instance import Hub
from subtours.model.job import ALWAYS, Job, Jobs
from tests.solver.columns import changed
from tests.solver.real_rounds import random_round
from tests.solver.working_days import random_working_day


def random_courier_day(seed, items, **changes):
    """Each rule is switched on at random. `changes` set any field of `Instance`."""
    chance = random.Random(f"courier {seed} {items}")
    plain = random_round if chance.random() < 0.7 else random_working_day
    day = plain(seed, items, collect=changes.get("collect", chance.random() < 0.05))
    for share, rule in (0.85, with_shipments), (0.65, with_hubs), (0.2, _work_for_all):
        if chance.random() < share:
            day = rule(chance, day)
    return changed(day, **changes)


def random_relay_day(seed, items, **changes):
    """Most goods must change vehicle, and the depot is too far away for most meetings."""
    chance = random.Random(f"relay {seed} {items}")
    day = random_courier_day(seed, items, collect=False, max_handovers=chance.choice([None, 1, 2]))
    types = (*day.vehicle_types, *day.vehicle_types[: len(day.vehicle_types) == 1])
    allowed = [frozenset(range(1, len(types))) if chance.random() < 0.8 else None] * day.places
    for pickup in day.jobs.pickups:
        allowed[pickup] = frozenset([0]) if chance.random() < 0.8 else None
    far = np.zeros((day.places, day.places), np.int32)
    far[0, 1:] = far[1:, 0] = day.deadline // 4
    day = replace(
        with_hubs(chance, day),
        travel=tuple(replace(each, durations=each.durations + far) for each in day.travel),
        vehicle_types=types,
        deadline=2 * day.deadline,
        meet_at_items=chance.random() < 0.2,
        meeting_points=day.meeting_points if chance.random() < 0.3 else (),
    )
    return changed(day, **{"allowed_types": allowed} | changes)


def tiny_courier_day(seed, shipments):
    """Only shipments, and only the rules that `brute_force_shipments` knows."""
    chance = random.Random(f"tiny courier {seed} {shipments}")
    day = random_working_day(seed, 2 * shipments, further_places=2, collect=False)
    types = tuple(replace(kind, break_rule=None) for kind in day.vehicle_types)
    day = with_shipments(chance, replace(day, vehicle_types=types), share=1)
    if chance.random() < 0.4:
        allowed = [frozenset([chance.randrange(len(types))]) for _ in range(day.places)]
        day = changed(day, allowed_types=allowed)
    if chance.random() < 0.3:
        prices = {item: chance.choice([None, 300, 5000]) for item in day.jobs.pickup_of}
        day = changed(day, penalties=[prices.get(place) for place in range(day.places)])
    day = replace(day, meet_at_items=day.meet_at_items and chance.random() < 0.4)
    return with_hubs(chance, day) if chance.random() < 0.6 else day


def with_shared_places(chance, day):
    """Some jobs move to the door of another one, or to a depot or a drop point."""
    places = [*day.jobs.places, *day.all_depots, *day.drop_points]
    jobs = (
        job.with_task(place=chance.choice(places)) if chance.random() < 0.4 else job
        for job in day.jobs.values()
    )
    return replace(day, jobs=Jobs(jobs))


def with_shipments(chance, day, share=None):
    """Some of the items, or all, become the ends of shipments."""
    if day.collect or day.items < 2:
        return day
    count = max(1, round(day.items // 2 * (share or chance.choice([0.3, 0.6, 1]))))
    ends, jobs = chance.sample(sorted(day.jobs), 2 * count), dict(day.jobs)
    has_limits = chance.random() < 0.5
    for pair in zip(ends[::2], ends[1::2], strict=True):
        pickup, delivery = sorted(pair, key=lambda item: day.task(item).open_times[0][0])
        drive = day.travel[0].seconds(pickup, delivery)
        rides = [None, drive, drive + 100, 2 * drive + 300, day.deadline // 2]
        priority, load = jobs[delivery].priority, day.jobs.load(())
        jobs[pickup] = Job(id=str(pickup), pickup=day.task(pickup), load=load, priority=priority)
        jobs[delivery] = replace(
            jobs[delivery],
            pickup=None,
            delivery=day.task(delivery),
            pickup_id=str(pickup),
            max_ride=chance.choice(rides) if has_limits else None,
            depot=None,
            ready=0,
        )
    return replace(day, jobs=Jobs(jobs.values()))


def with_hubs(chance, day):
    points = day.drop_points or (day.places - 1,)
    totals, deadline = day.jobs.load(day.jobs), day.deadline

    def hub(place):
        opens = chance.choice([0, deadline // 5])
        room = tuple(total // chance.choice([2, 4, 8]) for total in totals)
        return Hub(
            place=place,
            hours=chance.choice([ALWAYS, (opens, deadline * 2 // 3), (opens, 2 * deadline)]),
            capacities=chance.choice([(), room]),
            cost=chance.choice([0, 0, 40, 2000]),
            keeps_returns=chance.random() < 0.5,
        )

    points = tuple(dict.fromkeys(points))
    return replace(day, drop_points=points, hubs=tuple(map(hub, points)))


def _work_for_all(chance, day):
    types = (
        replace(kind, min_count=chance.randint(0, 2 if kind.count is None else kind.count))
        for kind in day.vehicle_types
    )
    return replace(day, vehicle_types=tuple(types))
