"""Seeded working days with shipments, hubs and work for all, mixed with all other rules."""

import random
from dataclasses import replace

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


def with_shipments(chance, day):
    """Some of the items, or all, become the ends of shipments."""
    if day.collect or day.items < 2:
        return day
    count = max(1, round(day.items // 2 * chance.choice([0.3, 0.6, 1])))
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
