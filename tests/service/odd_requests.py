"""Small seeded requests in which every key, and every odd form of it, appears now and then."""

import json
import random

from subtours.formats.vroom.request import Options
from subtours.service.answering import Settings, answer, as_bytes, failure
from subtours.service.roads import Roads

UNIX_MORNING = 1_798_876_800


def answered(request, steps=600, roads=None, **options):
    """The answer as a client reads it, after a search that does not depend on the clock."""
    settings = Settings(options=Options(threads=1, **options), steps=steps, roads=roads or Roads())
    try:
        result = answer(json.loads(json.dumps(request)), settings)
    except Exception as error:
        if (result := failure(error))["code"] == 1:
            raise
    return json.loads(as_bytes(result))


def line(*positions):
    """The matrix of places on a straight road."""
    return [[abs(one - other) for other in positions] for one in positions]


def odd_request(seed, tasks=7):
    rng = random.Random(seed)
    places, units, is_timed = 6, rng.choice([0, 1, 3]), rng.random() < 0.75
    origin = rng.choice([0, UNIX_MORNING, 2**32 - 20_000])
    ids = iter(rng.sample([*range(60), 2**63 + 5, 2**64 - 1], 62))
    has_coordinates, has_distances = rng.random() < 0.3, rng.random() < 0.6
    diagonal, heavy = rng.choice([0, 0, 30]), rng.choice([1, 1, 200_000_000])

    def sometimes(share=0.4, **members):
        return members if rng.random() < share else {}

    def matrix():
        cells = range(places)
        return [[diagonal if a == b else rng.randint(60, 900) for b in cells] for a in cells]

    def amount(least, most):
        return [heavy * rng.randint(least, most) for _ in range(units)]

    def windows(most, width):
        opens = sorted(rng.sample(range(0, 8000, 2000), rng.randint(1, most)))
        return [[origin + at + rng.randrange(300), origin + at + width] for at in opens]

    def place(key):
        index = rng.randrange(places)
        return {f"{key}_index": index} | ({key: [index + 0.5, 7.25]} if has_coordinates else {})

    def task():
        return {
            "id": next(ids),
            **place("location"),
            **sometimes(description=f"Café {rng.randrange(99)}"),
            **sometimes(setup=rng.randint(1, 200)),
            **sometimes(0.8, service=rng.randint(1, 300)),
            **sometimes(0.2, setup_per_type={"van": rng.randint(0, 99)}),
            **sometimes(0.2, service_per_type={"van": rng.randint(0, 99), "unused": 5}),
            **sometimes(0.5 * is_timed, time_windows=windows(3, 1800)),
        }

    def demands():
        return sometimes(0.2, skills=[rng.choice([1, 2**32 - 1])]) | sometimes(
            priority=rng.randint(0, 100)
        )

    def job():
        goods = sometimes(0.7, delivery=amount(0, 4)) | sometimes(pickup=amount(0, 4))
        return task() | demands() | (goods or sometimes(amount=amount(0, 4)))

    def pause(number):
        opens = origin + 1500 + 3000 * number
        return {
            "id": 9 - number,
            "time_windows": [[opens, opens + rng.choice([0, 600])]],
            "service": rng.randint(0, 500),
            **sometimes(description="Lunch"),
            **sometimes(0.3, max_load=amount(3, 9)),
        }

    def vehicle():
        profile = rng.choice(["car", "bike"])
        prices = sometimes(fixed=rng.randint(0, 2000)) | sometimes(per_task_hour=rng.randrange(999))
        if "costs" not in matrices[profile]:
            prices |= sometimes(per_hour=rng.randint(0, 9000))
            prices |= sometimes(0.4 * has_distances, per_km=rng.randint(0, 3000))
        return {
            "id": next(ids),
            "profile": profile,
            "capacity": amount(5, 12),
            "costs": prices,
            **rng.choice([place("start"), place("end"), *[place("start") | place("end")] * 2]),
            **sometimes(description="Åsa", type="van"),
            **sometimes(0.6, skills=[1, 2**32 - 1]),
            **sometimes(0.7 * is_timed, time_window=[origin, origin + rng.randint(6000, 12_000)]),
            **sometimes(0.5 * is_timed, breaks=[*map(pause, range(rng.randint(1, 2)))][::-1]),
            **sometimes(speed_factor=rng.choice([0.5, 0.73, 1.3, 4])),
            **sometimes(0.2, max_tasks=rng.randint(0, 5)),
            **sometimes(0.2, max_travel_time=rng.randint(500, 2500)),
            **sometimes(0.2 * has_distances, max_distance=rng.randint(500, 2500)),
        }

    matrices = {
        profile: {"durations": matrix()}
        | sometimes(has_distances, distances=matrix())
        | sometimes(0.25, costs=matrix())
        for profile in ("car", "bike")
    }
    pairs = rng.choice([0, tasks // 3])
    return {
        "vehicles": [vehicle() for _ in range(rng.randint(1, 3))],
        "jobs": [job() for _ in range(tasks - 2 * pairs)],
        "shipments": [
            {"pickup": task(), "delivery": task(), "amount": amount(0, 4)} | demands()
            for _ in range(pairs)
        ],
        "matrices": matrices,
    }


def with_steps(request, routes, *, breaks=True):
    """The request, with these routes of an answer as its vehicles' steps."""
    steps = {
        route["vehicle"]: [
            {key: step[key] for key in ("type", "id") if key in step}
            for step in route["steps"]
            if breaks or step["type"] != "break"
        ]
        for route in routes
    }
    vehicles = [own | {"steps": steps.get(own["id"], [])} for own in request["vehicles"]]
    return request | {"vehicles": vehicles}
