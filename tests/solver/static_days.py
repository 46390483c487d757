"""Seeded working days with the static rules, mixed with all others that they allow."""

import random
from dataclasses import replace
from operator import itemgetter

from subtours.model.instance import ListedBreak
from subtours.model.job import Job, Jobs, Task
from subtours.model.timetable import route_visits
from tests.solver.columns import changed
from tests.solver.courier_days import random_courier_day, random_relay_day
from tests.solver.instances import MATRIX_KINDS, random_matrix
from tests.solver.real_rounds import each_type, random_round


def random_static_day(seed, items):
    """Each rule is switched on at random."""
    chance = random.Random(f"static {seed} {items}")
    kind = chance.choice([random_round, random_round, random_courier_day, random_relay_day])
    day = changed(kind(seed, items, collect=False), congestion=None, sums_priorities=seed % 2 == 0)
    for share, rule in RULES:
        if chance.random() < share:
            day = rule(chance, day)
    return day


def with_tight_limits(day, plan):
    """The plan only just keeps each type's limit on driving."""
    driven = [sum(visit.driven for visit in own) for own in route_visits(day, plan.vehicles)]
    most = {
        route.type: own
        for own, route in sorted(zip(driven, plan.vehicles, strict=True), key=itemgetter(0))
    }
    types = (replace(k, max_travel_time=most.get(at)) for at, k in enumerate(day.vehicle_types))
    return replace(day, vehicle_types=tuple(types))


def _each_matrix(day, change):
    def copied(matrix):
        return matrix if matrix is None else change(matrix.copy())

    fields = "durations", "distances", "costs"
    travel = (replace(own, **{f: copied(getattr(own, f)) for f in fields}) for own in day.travel)
    return replace(day, travel=tuple(travel))


def _at_one_site(day, place, other):
    """`other` becomes a copy of `place`."""

    def copy(matrix):
        matrix[other] = matrix[place]
        matrix[:, other] = matrix[:, place]
        return matrix

    def figures(own):
        return tuple(own[place if at == other else at] for at in range(len(own)))

    def walking(kind):
        own = kind.walking
        return {"walking": own and replace(own, start_times=figures(own.start_times))}

    day = each_type(_each_matrix(day, copy), walking)
    return replace(day, sites=figures(day.sites or range(day.places)))


def _costs(chance, day):
    def costs():
        return random_matrix(chance.randrange(1000), day.places, chance.choice(MATRIX_KINDS))

    return replace(day, travel=tuple(replace(each, costs=costs()) for each in day.travel))


def _no_depot(chance, day):
    """The last place may stand for an open start or end."""

    def emptied(matrix):
        matrix[-1] = matrix[:, -1] = 0
        return matrix

    places = [0, 0, day.places - 1, chance.randrange(day.places)]
    day = changed(day, has_depot=False, depots=(), hubs=(), item_depots=None)
    day = _each_matrix(day, emptied) if chance.random() < 0.4 else day
    return each_type(day, lambda _: {"base": chance.choice(places), "end": chance.choice(places)})


def _setups(chance, day):
    def by_type():
        kind = chance.randrange(len(day.vehicle_types))
        return {kind: chance.choice([0, 15, 200])} if chance.random() < 0.3 else None

    def with_setup(job):
        seconds = chance.choice([0, 20, 100])
        return job.with_task(
            setup_time=seconds, setup_time_by_type=by_type(), service_time_by_type=by_type()
        )

    for _ in range(1 + day.items // 2):
        day = _at_one_site(day, chance.randrange(day.places), chance.randrange(day.places))
    return replace(day, jobs=day.jobs.changed(with_setup))


def _same_visits(chance, day):
    jobs, single = dict(day.jobs), [item for item in day.jobs if len(day.jobs.ends(item)) == 1]
    items = chance.sample(single, 2 * chance.randint(0, len(single) // 2))
    for delivery, pickup in zip(items[::2], items[1::2], strict=True):
        jobs[delivery] = replace(jobs[delivery], pickup=None, delivery=day.task(delivery))
        old, task = jobs[pickup], Task(place=pickup, service_time=0)
        jobs[pickup] = Job(
            id=old.id, pickup=task, load=old.load, depot=old.depot, same_visit_as=str(delivery)
        )
        day = _at_one_site(day, delivery, pickup)
    return replace(day, jobs=Jobs(jobs.values()))


def _listed_breaks(chance, day):
    def pause(rank, count):
        first, last = (day.deadline * edge // (count + 1) for edge in (rank, rank + 2))
        edges = sorted(chance.sample(range(first, last), 2 * chance.choice([0, 1, 1, 2])))
        limits = tuple(total // chance.choice([3, 1000]) for total in day.jobs.load(day.jobs))
        return ListedBreak(
            duration=chance.choice([0, 30, 120]),
            windows=tuple(zip(edges[::2], edges[1::2], strict=True)),
            max_load=limits if chance.random() < 0.3 else (),
        )

    def breaks(kind):
        count = chance.choice([0, 1, 1, 2, 3])
        listed = tuple(pause(rank, count) for rank in range(count))
        return {"breaks": listed, "break_rule": None if listed else kind.break_rule}

    return each_type(day, breaks)


def _travel_time(chance, day):
    longest = int(day.travel[0].durations.max())
    choices = [None, longest, 2 * longest, 4 * longest]
    return each_type(day, lambda _: {"max_travel_time": chance.choice(choices)})


def _task_rates(chance, day):
    return each_type(day, lambda _: {"task_rate": chance.choice([0, 250, 2000])})


RULES = (
    (0.3, _costs),
    (0.6, _no_depot),
    (0.55, _setups),
    (0.5, _same_visits),
    (0.6, _listed_breaks),
    (0.35, _travel_time),
    (0.35, _task_rates),
)
