"""Seeded days that have begun: a plan is cut at some time, and then things go wrong."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import chain, repeat

from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.plan import Action, LeftOut, Reason, Route, Step, loops_in, parked_at
from subtours.model.timetable import make_plan, route_visits, step_seconds
from tests.solver.columns import by_place, changed
from tests.solver.real_rounds import random_round


def random_begun_day(seed, items, plan_of, random_day=random_round):
    """`plan_of(day)` gives the morning's plan, which lacks the items that are ordered later.

    Returns None where it gives None or a plan without vehicles.
    """
    chance = random.Random(f"begun {seed} {items}")
    day = random_day(seed, items, collect=False)
    later = chance.sample(range(1, items + 1), chance.randint(0, items // 3))
    allowed = enumerate(by_place(day).allowed_types or [None] * day.places)
    barred = tuple(frozenset() if place in later else types for place, types in allowed)
    plan = plan_of(changed(day, allowed_types=barred))
    if plan is None or not plan.vehicles:
        return None
    return disturbed(chance, *cut(day, plan.vehicles, random_time(chance, plan.vehicles)))


def random_time(chance, routes):
    start = chance.choice([step.start for route in routes for step in route.steps])
    return start + chance.choice([0, -1, 1, chance.randint(-200, 200)])


def cut(day, routes, now):
    """Return the day as it stands at `now`, and the routes in the order and types that it needs."""
    visits = route_visits(day, routes)

    def stage(number):
        """0 with steps behind it, 1 on the way to its first, and 2 before it sets off."""
        return (routes[number].steps[0].start > now) + (visits[number][0].start > now)

    order = sorted(range(len(routes)), key=stage)
    types, origins = list(day.vehicle_types), list(range(len(day.vehicle_types)))
    vehicles, renumbered = [], []
    for number in order:
        steps, index = _renumbered(routes[number].steps, order), routes[number].type
        if stage(number) < 2:
            if (kind := types[index]).count != 1:
                types[index] = replace(kind, count=kind.count and kind.count - 1)
                types.append(replace(kind, count=1))
                origins.append(index)
                index = len(types) - 1
            vehicles.append(
                _progress(day, index, Route(steps, routes[number].type), visits[number], now)
            )
        renumbered.append(Route(steps, index))
    allowed = by_place(day).allowed_types and tuple(
        own and frozenset(index for index, origin in enumerate(origins) if origin in own)
        for own in by_place(day).allowed_types
    )
    begun = ExecutedPrefix(now=now, vehicles=tuple(vehicles))
    return changed(day, vehicle_types=tuple(types), allowed_types=allowed, begun=begun), renumbered


def disturbed(chance, day, routes):
    """Vehicles are late or break down, items are cancelled, and limits may turn out tighter."""
    vehicles, types = [], list(day.vehicle_types)
    for own in day.begun.vehicles:
        late = chance.choice([0, 0, 0, 60, day.deadline // 4, 2 * day.deadline])
        place = chance.randrange(day.places) if chance.random() < 0.15 else own.place
        broken = chance.random() < 0.25
        vehicles.append(replace(own, place=place, free_at=own.free_at + late, broken=broken))
        if chance.random() < 0.15:
            tighter = [{"capacity": 1}, {"reloads": 0}, {"max_stops": 1}, {"max_duty": 100}]
            types[own.type] = replace(types[own.type], **chance.choice(tighter))
    moved = {item for own in vehicles for step in own.steps for item in step.items}
    share = chance.choice([0, 0.2, 0.6])
    cancelled = frozenset(
        i for i in sorted(moved - day.begun.served(day.jobs)) if chance.random() < share
    )
    begun = replace(day.begun, vehicles=tuple(vehicles), cancelled=cancelled)
    day = replace(day, vehicle_types=tuple(types), begun=begun)
    if chance.random() < 0.4:
        return day
    fixed = chain((len(own.steps) for own in vehicles), repeat(0))
    to_come = [own.steps[count:] for own, count in zip(routes, fixed, strict=False)]
    order = [number for number, steps in enumerate(to_come) if steps]
    earlier = tuple(Route(_renumbered(to_come[n], order), routes[n].type) for n in order)
    return replace(day, earlier_plan=earlier, change_cost=chance.choice([0, 50, 2000]))


def going_home(day):
    """A plan that every day that has begun has: all unload what they hold, and serve no more."""
    begun, routes = day.begun, []
    for own in (own for own in begun.vehicles if own.steps):
        kind, steps = day.vehicle_types[own.type], list(own.steps)
        place, clock = own.place, max(own.free_at, begun.now)
        for depot, items in {} if own.broken else _by_depot(day, own.aboard).items():
            start = day.travel[kind.profile].arrival(place, depot, clock)
            steps.append(Step(action=Action.UNLOAD, place=depot, start=start, items=tuple(items)))
            place, clock = (
                depot,
                start + step_seconds(day, day.vehicle_types.index(kind), steps[-1]),
            )
        routes.append(Route(tuple(steps), own.type))
    left_out = [
        LeftOut(item, Reason.CANCELLED if item in begun.cancelled else Reason.NO_VEHICLE)
        for item in sorted(set(range(1, day.items + 1)) - begun.served(day.jobs))
    ]
    return make_plan(day, routes, left_out)


def _by_depot(day, aboard):
    tied = {item: day.depots_of(item) for item in sorted(aboard & day.inbound)}
    tied = {item: depots[0] for item, depots in tied.items() if len(depots) == 1}
    anywhere, items = min(tied.values(), default=day.all_depots[-1]), defaultdict(list)
    for item in sorted(aboard):
        items[tied.get(item, anywhere)].append(item)
    return items


def _renumbered(steps, order):
    return tuple(s if s.other is None else replace(s, other=order.index(s.other)) for s in steps)


def _progress(day, index, route, visits, now):
    """A loop that has begun is finished. A driver who has not reached one is at the vehicle."""
    steps, begun = route.steps, sum(step.start <= now for step in route.steps)
    fixed = next((own.stop for own in loops_in(steps) if begun - 1 in own), begun)
    place, free_at = _whereabouts(visits, now)
    if fixed and any(step.loop is not None for step in steps[fixed - 1 : fixed + 1]):
        last, kind = steps[fixed - 1], day.vehicle_types[route.type]
        place, free_at = parked_at(steps[:fixed]), last.start + step_seconds(day, route.type, last)
        free_at = day.travel[kind.walking.profile].arrival(last.place, place, free_at)
        free_at = max(free_at, now)
    return VehicleProgress(
        type=index, steps=steps[:fixed], place=place, free_at=free_at, pending=fixed - begun
    )


def _whereabouts(visits, now):
    """Where it is busy, or else where it is heading."""
    done = [visit for visit in visits if visit.start <= now]
    if done[-1].end > now or len(done) == len(visits):
        return done[-1].place, max(done[-1].end, now)
    return visits[len(done)].place, max(visits[len(done)].arrival, now)
