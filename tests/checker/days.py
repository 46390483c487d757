"""Timed plans for the checker's tests: steps to write by hand, and seeded plans."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

import numpy as np

from subtours.checker.replay import check_plan
from subtours.formats.instance_file import instance_from_mapping
from subtours.formats.plan_file import plan_from_mapping
from subtours.model.instance import BreakRule, Walking
from subtours.model.plan import (
    AT_DOOR,
    AT_DROP_POINT,
    COMES_ABOARD,
    Action,
    LeftOut,
    Reason,
    Route,
    Step,
)
from subtours.model.timetable import make_plan, route_visits, step_seconds
from tests.solver.brute_force_days import OPPOSITE_ACTIONS
from tests.solver.columns import by_place, changed
from tests.solver.instances import small_instance
from tests.solver.working_days import random_working_day


def step(action, at, start, *items, vehicle=None):
    return {"action": action, "at": at, "start": start, "items": list(items), "vehicle": vehicle}


def stated(routes, types=None, **claims):
    types = types or [0] * len(routes)
    vehicles = [{"type": kind, "steps": steps} for kind, steps in zip(types, routes, strict=True)]
    return plan_from_mapping({"version": 2, "vehicles": vehicles, **claims})


def verdict(routes, keys=None, **claims):
    """Check routes on the ring of `small_instance`, with these further keys."""
    return check_plan(small_instance(version=2, **keys or {}), stated(routes, **claims))


def found(*arguments, **claims):
    return [(each.rule, each.size) for each in verdict(*arguments, **claims).violations]


def tight_day(seed, items, random_day=random_working_day):
    """Return a day and a valid plan for it, which has no room to spare under any of its limits."""
    chance = random.Random(f"tight {seed}")
    day = random_day(seed, items)
    types = [
        replace(kind, break_rule=kind.break_rule and replace(kind.break_rule, window=None))
        for kind in day.vehicle_types
    ]
    day = replace(day, vehicle_types=tuple(types))
    left_out = [item for item in range(2, day.items + 1, 3) if day.jobs[item].penalty is not None]
    left_out = sorted(end for item in left_out for end in day.jobs.ends(item))
    events = _events(chance, day, left_out)
    if day.collect:
        events = [
            [
                (number, replace(each, action=OPPOSITE_ACTIONS[each.action]))
                for number, each in sides
            ]
            for sides in reversed(events)
        ]
    routes = _timed(chance, day, events)
    day = _tightened(chance, day, routes)
    return day, make_plan(day, routes, (LeftOut(item, Reason.OPTIONAL) for item in left_out))


def walking_day(seed, items):
    """Return a day and a valid plan with loops on foot, whose limits on walking are all reached."""
    chance = random.Random(f"walking {seed}")
    doors = range(1, items + 1)

    def matrix(most):
        places = range(items + 1)
        return [[chance.randint(1, most) * (a != b) for b in places] for a in places]

    inbound = [item for item in doors[1:] if chance.random() < 0.3]
    kind = {"parking_time": 45, "duty_cost": 0.7, "distance_cost": 90, "walking": {"profile": 1}}
    kind |= {"returns": seed % 2 == 0, "min_paid": chance.choice([0, 1500, 9000])}
    day = instance_from_mapping(
        {
            "version": 2,
            "travel_time": matrix(200),
            "other_travel_times": [matrix(90)],
            "distances": [matrix(900), matrix(100)],
            "congestion": [[[0, 1.2], [400, 1.7]], chance.choice([None, [[0, 1], [700, 1.3]]])],
            "load": [[0, 0], *([chance.randint(0, 4), chance.randint(1, 9)] for _ in doors)],
            "inbound": inbound,
            "vehicle_types": [kind],
            **{"delivery_time": 60, "handover_time": 5, "setup_cost": 100, "deadline": 10**5},
        }
    )
    outbound = tuple(item for item in doors if item not in inbound)
    steps = [Step(action=Action.LOAD, place=0, start=0, items=outbound)]
    for item in doors:
        action = Action.PICK_UP if item in inbound else Action.DELIVER
        loop = chance.choice([None, 0, 0, 0, 1]) if item != 2 else 0
        steps.append(Step(action=action, place=item, start=0, items=(item,), loop=loop))
    steps += [Step(action=Action.UNLOAD, place=0, start=0, items=tuple(inbound))] * bool(inbound)

    def with_walking(walking):
        return replace(day, vehicle_types=(replace(day.vehicle_types[0], walking=walking),))

    start_times = tuple(chance.choice([0, 30]) for _ in range(day.places)) * (seed % 3 == 0)
    walking = Walking(profile=1, start_times=start_times)
    for at in range(1, len(steps)):
        [visits] = route_visits(with_walking(walking), [Route(tuple(steps))])
        steps[at] = replace(steps[at], start=visits[at].arrival + chance.choice([0, 0, 20]))
    [visits] = route_visits(with_walking(walking), [Route(tuple(steps))])
    loops = [list(run) for loop, run in groupby(visits, lambda v: v.loop) if loop is not None]
    lengths, held = [], []
    for loop in loops:
        places = [loop[0].parked, *(visit.place for visit in loop), loop[0].parked]
        slowest = day.travel[1].factors.extremes()[1]
        legs = (math.ceil(slowest * day.travel[1].seconds(*leg)) for leg in pairwise(places))
        lengths.append(walking.start_time(places[0]) + sum(legs))
        for served in range(len(loop) + 1):
            in_hand = (
                v.place for at, v in enumerate(loop) if (at < served) == (v.place in inbound)
            )
            held.append(day.jobs.load(in_hand))
    day = with_walking(
        replace(
            walking,
            capacities=tuple(np.max(held, axis=0).tolist()),
            max_loop=max(lengths),
            max_time=sum(visit.walked for visit in visits),
        )
    )
    return day, make_plan(day, [Route(tuple(steps))])


def _events(chance, day, left_out):
    """Items go from hand to hand at random. Vehicles may reload before they are empty."""
    doors = range(1, day.items + 1)
    spots = [*day.all_depots, *day.meeting_points, *(doors if day.meet_at_items else ())]
    # An item is on a vehicle, which has a number, or waits for a step of some action and place.
    depots = {item: day.depots_of(item)[item % len(day.depots_of(item))] for item in doors}
    holders = {
        item: (Action.PICK_UP, day.jobs.ends(item)[0])
        if item in day.collected
        else (Action.LOAD, depots[item])
        for item in doors
        if item not in left_out and item not in day.jobs.shipments
    }
    keepers = {at for item in day.inbound for at in day.unload_places(item)} - {*day.all_depots}
    events, used = [], 0
    while holders:
        holder = holders[chance.choice(sorted(holders))]
        held = [item for item in holders if holders[item] == holder]
        items = tuple(chance.sample(held, chance.randint(1, len(held))))
        taker, luck = chance.randint(0, min(used, 3)), chance.random()
        if isinstance(holder, tuple):
            sides, onwards = [(taker, *holder, None)], taker
        elif luck < 0.25 and taker != holder:
            at = chance.choice(spots)
            sides = [(holder, Action.GIVE, at, taker), (taker, Action.TAKE, at, holder)]
            onwards = taker
        elif luck < 0.5 and day.drop_points:
            at = chance.choice(day.drop_points)
            sides, onwards = [(holder, Action.DROP, at, None)], (Action.FETCH, at)
        elif items[0] in day.inbound:
            at = depots[items[0]]
            items = tuple(item for item in items if item in day.inbound and depots[item] == at)
            at = chance.choice([at, *sorted(keepers)]) if keepers else at
            sides, onwards = [(holder, Action.UNLOAD, at, None)], None
        else:
            items, sides, onwards = items[:1], [(holder, Action.DELIVER, items[0], None)], None
        used = max(used, *(side[0] + 1 for side in sides))
        holders = {item: onwards if item in items else at for item, at in holders.items()}
        holders = {item: at for item, at in holders.items() if at is not None}
        events.append(
            [
                (number, Step(action=action, place=at, start=0, items=items, other=other))
                for number, action, at, other in sides
            ]
        )
    return events


def _timed(chance, day, events):
    numbers = sorted({number for sides in events for number, _ in sides})
    types = [chance.randrange(len(day.vehicle_types)) for _ in numbers]
    kinds = [day.vehicle_types[index] for index in types]
    steps, moved = [[] for _ in numbers], Counter()

    def arrival(number, place):
        if not steps[number]:
            return 0
        kind, last = kinds[number], steps[number][-1]
        end = last.start + step_seconds(day, day.vehicle_types.index(kind), last)
        return day.travel[kind.profile].arrival(last.place, place, end)

    for sides in events:
        times = [arrival(number, each.place) for number, each in sides]
        start = max(*times, *(moved[item] for item in sides[0][1].items))
        start += chance.choice([0, 0, 0, 40])
        for number, each in sides:
            steps[number].append(replace(each, start=start))
            for item in each.items:
                moved[item] = arrival(number, each.place)
            if kinds[number].break_rule and chance.random() < 0.3:
                at = chance.choice([each.place, each.place, chance.randrange(day.places)])
                steps[number].append(Step(action=Action.BREAK, place=at, start=arrival(number, at)))
    return [Route(tuple(own), index) for own, index in zip(steps, types, strict=True)]


def _tightened(chance, day, routes):
    visits = route_visits(day, routes)
    windows = np.zeros((day.places, 2), dtype=np.int64)
    ready, allowed = np.zeros(day.places, dtype=np.int64), [None] * day.places
    changes = Counter()
    for route in routes:
        for each in route.steps:
            if each.action in AT_DOOR:
                windows[each.place] = each.start
                allowed[each.place] = frozenset([route.type])
            elif each.action is Action.LOAD:
                ready[list(each.items)] = each.start
            elif each.action in (Action.TAKE, Action.FETCH):
                changes.update(each.items)
    gaps = None
    if by_place(day).window_gaps:
        # Each door is served in a window of one second, between two others.
        gaps = tuple(
            ((t - 5, t), (t, t + 5)) if t >= 5 else ((t, t + 5),) for t in windows[:, 0].tolist()
        )
        gaps = tuple(own if 1 <= place <= day.items else () for place, own in enumerate(gaps))
        windows[:] = 0, windows.max() + 9
    limits = {
        "windows": windows,
        "ready": ready,
        "allowed_types": tuple(allowed),
        "max_handovers": max(changes.values(), default=0),
    }
    types = [
        _tightened_type(
            chance, day, kind, [v for v, r in zip(visits, routes, strict=True) if r.type == index]
        )
        for index, kind in enumerate(day.vehicle_types)
    ]
    limits = {key: chance.choice([limit, None]) for key, limit in limits.items()}
    return changed(
        _with_tight_hubs_and_rides(day, visits),
        window_gaps=None if limits["windows"] is None else gaps,
        deadline=make_plan(day, routes).delay,
        vehicle_types=tuple(types),
        **limits,
    )


def _with_tight_hubs_and_rides(day, visits):
    visits = [visit for own in visits for visit in own]
    doors = {visit.place: visit for visit in visits if visit.action in AT_DOOR}
    rides = [None] * day.places
    for pickup, delivery in day.jobs.shipments.items():
        if delivery in doors and day.jobs[delivery].max_ride is not None:
            rides[delivery] = doors[delivery].start - doors[pickup].end

    def tight(hub):
        actions = AT_DROP_POINT | ({Action.UNLOAD} if hub.place not in day.all_depots else set())
        own = [v for v in visits if v.place == hub.place and v.action in actions]
        if not own:
            return hub

        def held(time):
            left = [i for v in own if v.action != Action.FETCH and v.start <= time for i in v.items]
            gone = [i for v in own if v.action == Action.FETCH and v.end <= time for i in v.items]
            return np.subtract(day.jobs.load(left), day.jobs.load(gone))

        most = tuple(np.max([held(visit.start) for visit in own], axis=0).tolist())
        hours = min(visit.start for visit in own), max(visit.end for visit in own)
        return replace(hub, hours=hours, capacities=hub.capacities and most)

    return changed(day, max_rides=rides, hubs=tuple(map(tight, day.hubs)))


def _tightened_type(chance, day, kind, duties):
    if not duties:
        return kind

    def maybe(limit):
        return chance.choice([limit, None])

    held, trips, stretches, breaks = [], [], [], []
    for visits in duties:
        moves = [(v.action in COMES_ABOARD, list(v.items)) for v in visits if v.items]
        loads = np.array(day.table.all_loads)
        held += accumulate(loads[:, items].sum(axis=1) * (2 * on - 1) for on, items in moves)
        trips.append(sum(on != day.collect and not day.collected >= {*own} for on, own in moves))
        own = [visit for visit in visits if visit.action is Action.BREAK]
        begins, ends = [visits[0].start, *(v.end for v in own)], [v.start for v in own]
        stretches += [
            end - begin for begin, end in zip(begins, [*ends, visits[-1].end], strict=True)
        ]
        breaks += ends
    window = maybe((min(breaks), max(breaks))) if breaks else None
    capacity, *others = np.max(held, axis=0).tolist()
    if kind.max_stops is not None:
        kind = replace(kind, max_stops=max(sum(v.action in AT_DOOR for v in own) for own in duties))
    if kind.max_distance is not None:
        metres, ways = (
            by_place(day).distances[kind.profile].item,
            ([v.place for v in own] for own in duties),
        )
        kind = replace(kind, max_distance=max(sum(map(metres, pairwise(way))) for way in ways))
    return replace(
        kind,
        count=maybe(len(duties)),
        capacity=maybe(capacity),
        other_capacities=tuple(others),
        reloads=max(1, *trips) - 1,
        shift=(maybe(min(v[0].start for v in duties)), maybe(max(v[-1].end for v in duties))),
        max_duty=maybe(max(visits[-1].end - visits[0].start for visits in duties)),
        break_rule=kind.break_rule
        and BreakRule(after=max(stretches), duration=kind.break_rule.duration, window=window),
    )
