"""Working days in the town of `days.py`: trips, repeated meetings, drop points and breaks."""

import random
from decimal import Decimal

import numpy as np

from subtours.model.instance import DEPOT, BreakRule, VehicleType
from subtours.model.plan import Action, Route, Step
from subtours.model.timetable import make_plan, step_seconds
from tests.report import days

LOAD, GIVE, DELIVER = Action.LOAD, Action.GIVE, Action.DELIVER
DROP, FETCH, BREAK = Action.DROP, Action.FETCH, Action.BREAK

_MIRRORED = {
    LOAD: Action.UNLOAD,
    DELIVER: Action.PICK_UP,
    GIVE: Action.TAKE,
    DROP: FETCH,
    FETCH: DROP,
    BREAK: BREAK,
}
_OTHER_SIDE = {GIVE: Action.TAKE, Action.TAKE: GIVE}


def timed(types, events):
    """Makes a plan in which each event happens as soon as it can.

    `types` is by vehicle. An event is (vehicle, action, place, items, other), of which the last two
    are optional, and a meeting is one event. For a collection they are run backwards.
    """

    def plan(instance):
        steps = [[] for _ in types]
        dropped = {}

        def ready(vehicle, place):
            if not steps[vehicle]:
                return 0
            kind, last = instance.vehicle_types[types[vehicle]], steps[vehicle][-1]
            drive = instance.travel[kind.profile].durations.item(last.place, place)
            return last.start + step_seconds(instance, types[vehicle], last) + drive

        for vehicle, typed, at, *rest in events[::-1] if instance.collect else events:
            action = _MIRRORED[typed] if instance.collect else typed
            place = steps[vehicle][-1].place if action is BREAK else at
            items = (place,) if typed is DELIVER else tuple(rest[0]) if rest else ()
            other = rest[1] if typed is GIVE else None
            start = max(ready(vehicle, place), 0 if other is None else ready(other, place))
            if action is FETCH:
                start = max(start, *(dropped[item] for item in items))
            shared = {"place": place, "start": start, "items": items}
            steps[vehicle].append(Step(action=action, other=other, **shared))
            if other is not None:
                steps[other].append(Step(action=_OTHER_SIDE[action], other=vehicle, **shared))
            if action is DROP:
                dropped.update(dict.fromkeys(items, ready(vehicle, place)))
        routes = [Route(tuple(own), kind) for own, kind in zip(steps, types, strict=True)]
        return make_plan(instance, routes)

    return plan


def porter_day(drivers=("Aino", "Bo", ""), **options):
    """A van that only supplies meets Bo twice, reloads, and leaves parcels at a kiosk twice.

    Bo fetches from both drops at once, and the first drop also serves a bike that has no name.
    """
    doors = [
        ((north, east), [days.row(item + 1, address=f"{item} High Street", parcels=parcels)])
        for item, (north, east, parcels) in enumerate(
            [(1, 10, 1), (2, 10, 2), (3, 10, 1), (1, 20, 1), (2, 20, 1), (-4, 20, 3)], start=1
        )
    ]
    square, kiosk, home = 7, 8, 9
    events = [
        (0, LOAD, DEPOT, [1, 2, 3, 4, 6]),
        (0, GIVE, square, [1, 2], 1),
        (1, DELIVER, 1),
        (1, DELIVER, 2),
        (0, GIVE, 2, [3], 1),
        (1, DELIVER, 3),
        (1, BREAK, None),
        (0, DROP, kiosk, [4, 6]),
        (0, LOAD, DEPOT, [5]),
        (0, DROP, kiosk, [5]),
        (2, FETCH, kiosk, [6]),
        (2, DELIVER, 6),
        (1, FETCH, kiosk, [4, 5]),
        (1, DELIVER, 4),
        (1, DELIVER, 5),
    ]
    rest = BreakRule(after=3600, duration=600)
    shared = {"returns": True, "reloads": 9}
    types = (
        VehicleType(name="van", setup_cost=4800, duty_rate=800, base=DEPOT, **shared),
        VehicleType(
            name="porter",
            setup_cost=120,
            driving_rate=0,
            duty_rate=600,
            base=home,
            break_rule=rest,
            capacity=4,
            **shared,
        ),
        VehicleType(name="bike", setup_cost=1200, driving_rate=100, base=kiosk, **shared),
    )
    return days.make_day(
        doors,
        timed([0, 1, 2], events),
        sites=[((0, 10), "Market square"), ((0, 20), "Kiosk"), ((6, 10), "Home")],
        **{"types": types, "drivers": drivers, "meeting_time": 60, "loading_time": 300} | options,
        version=2,
        meeting_points=(square,),
        drop_points=(kiosk,),
    )


def random_working_day(seed, *, stops=24, fleet=4):
    """Parcels pass between any vehicles, in circles too. Each driver has rates of their own."""
    chance = random.Random(seed)

    def anywhere():
        return chance.randint(-30, 30), chance.randint(-30, 30)

    doors = [
        (anywhere(), [days.row(10 * item + n, parcels=n, load=Decimal(n)) for n in rows])
        for item in range(1, stops + 1)
        for rows in [chance.choice(([1], [2], [1, 3]))]
    ]
    drop_points, yard = (stops + 1, stops + 2), stops + 3
    types = tuple(
        VehicleType(
            name=chance.choice(("van", "bike")),
            setup_cost=chance.randrange(5000),
            driving_rate=chance.randrange(2000),
            duty_rate=chance.randrange(1, 2000),
            distance_rate=chance.randrange(100),
            parking_time=chance.randrange(60),
            base=chance.choice((DEPOT, yard)),
            returns=chance.random() < 0.5,
            reloads=10 * stops,
            break_rule=BreakRule(after=1_000_000, duration=900),
        )
        for _ in range(fleet)
    )
    # Other than along the drawn roads, so that the two cannot be mixed up unseen.
    distances = np.random.default_rng(seed).integers(50, 5000, (yard + 1, yard + 1), np.int32)
    np.fill_diagonal(distances, 0)
    return days.make_day(
        doors,
        timed(
            chance.sample(range(fleet), fleet), _random_events(chance, stops, fleet, drop_points)
        ),
        sites=[(anywhere(), name) for name in ("Kiosk", "Locker", "Yard")],
        types=types,
        drivers=tuple(f"Driver {index}" for index in range(fleet)),
        version=2,
        drop_points=drop_points,
        distances=(distances,),
        meeting_time=30,
        loading_time=200,
        collect=seed % 2 == 1,
        deadline=1_000_000,
    )


def any_day(seed):
    """Delivery and collection, in the paper's model and as working days."""
    return (days.random_day if seed % 3 == 2 else random_working_day)(seed)


def _random_events(chance, stops, fleet, drop_points):
    at_depot = chance.sample(range(1, stops + 1), stops)
    held = [[] for _ in range(fleet)]
    lying = {place: [] for place in drop_points}

    def move(source, target):
        chance.shuffle(source)
        items = [source.pop() for _ in range(chance.randint(1, min(6, len(source))))]
        target += items
        return items

    events = []
    for vehicle in range(fleet):
        held[vehicle].append(at_depot.pop())
        events.append((vehicle, LOAD, DEPOT, list(held[vehicle])))
    while at_depot or any(held) or any(lying.values()):
        vehicle, other = chance.sample(range(fleet), 2)
        own, point = held[vehicle], chance.choice(drop_points)
        action = chance.choice((LOAD, GIVE, DROP, FETCH, DELIVER, DELIVER, DELIVER))
        if action is LOAD and at_depot:
            events.append((vehicle, LOAD, DEPOT, move(at_depot, own)))
        elif action is FETCH and lying[point]:
            events.append((vehicle, FETCH, point, move(lying[point], own)))
        elif action is GIVE and own:
            events.append((vehicle, GIVE, chance.randint(0, stops), move(own, held[other]), other))
        elif action is DROP and own:
            events.append((vehicle, DROP, point, move(own, lying[point])))
        elif action is DELIVER and own:
            events.append((vehicle, DELIVER, own.pop()))
            if own and chance.random() < 0.15:
                events.append((vehicle, BREAK, None))
    return events
