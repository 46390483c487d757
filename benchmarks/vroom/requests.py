"""Seeded random requests with 10 to 200 tasks. Each of VROOM's keys is switched on at random."""

import math
import random
from typing import Any

import numpy as np

Json = dict[str, Any]

HOUR = 3600
SIZES = (10, 200)
# The share of the requests that use each feature.
SHARES = {
    "shipments": 0.4,
    "loads": 0.8,
    "pickups": 0.5,
    "windows": 0.65,
    "several_windows": 0.4,
    "skills": 0.35,
    "priorities": 0.4,
    "setups": 0.45,
    "times_by_type": 0.25,
    "shared_locations": 0.5,
    "several_starts": 0.45,
    "open_routes": 0.3,
    "shifts": 0.3,
    "breaks": 0.5,
    "max_load": 0.3,
    "max_tasks": 0.25,
    "max_travel_time": 0.25,
    "max_distance": 0.25,
    "costs": 0.5,
    "cost_matrix": 0.2,
    "speed_factor": 0.3,
    "two_profiles": 0.3,
    "detours": 0.25,
    "unix_times": 0.25,
}
# A rough estimate of each vehicle's work, as a share of its hours. Above 1, seldom all tasks fit.
TIGHTNESS = (0.35, 0.6, 0.9, 1.3, 1.8)
KINDS = ("van", "truck", "bike")
# As shares of the time between two breaks.
BREAK_WINDOWS = ([(0.0, 0.1)], [(0.0, 0.6)], [(0.0, 0.6)], [(0.0, 0.15), (0.4, 0.6)])


def random_request(seed: int, tasks: int | None = None) -> Json:
    return _Draw(seed, tasks).request()


class _Draw:
    def __init__(self, seed: int, tasks: int | None) -> None:
        self.chance = chance = random.Random(f"request {seed}")
        self.on = {name for name, share in SHARES.items() if chance.random() < share}
        size = round(math.exp(chance.uniform(*map(math.log, SIZES))))
        self.tasks = size if tasks is None else tasks
        self.dawn = 1_800_000_000 if "unix_times" in self.on else chance.choice([0, 8 * HOUR])
        self.hours = chance.choice([4, 6, 8, 10]) * HOUR
        self.service = chance.choice([60, 300, 600])
        self.units = chance.choice([1, 1, 2, 3]) if "loads" in self.on else 0
        self.starts = chance.randint(2, 4) if "several_starts" in self.on else 1
        self.doors = math.ceil(self.tasks * (0.6 if "shared_locations" in self.on else 1))
        self.profiles = ["car", "bike"] if "two_profiles" in self.on else ["car"]
        # The side of the area in seconds, and the drive between two stops of a typical route.
        self.side = chance.choice([900, 1800, 3600])
        self.leg = self.side * (1.5 if "windows" in self.on else 1) / math.sqrt(self.tasks)

    def request(self) -> Json:
        chance = self.chance
        pairs = self.tasks * chance.choice([1, 2, 4]) // 8 if "shipments" in self.on else 0
        jobs = [self._job(number) for number in range(self.tasks - 2 * pairs)]
        shipments = [self._shipment(len(jobs) + 2 * number) for number in range(pairs)]
        work = self.tasks * (self.service + self.leg) + pairs * self.side / 4
        tightness = chance.choice(TIGHTNESS)
        count = max(2, min(self.tasks // 3, math.ceil(work / (tightness * self.hours))))
        models = [self._model(kind, count, tightness) for kind in KINDS[: chance.randint(1, 3)]]
        vehicles = [self._vehicle(number, chance.choice(models)) for number in range(count)]
        request = {"vehicles": vehicles, "jobs": jobs, "shipments": shipments}
        return {key: own for key, own in request.items() if own} | {"matrices": self._matrices()}

    def _matrices(self) -> Json:
        chance, count = self.chance, self.starts + self.doors
        draw = np.random.default_rng(chance.randrange(2**32))
        points = draw.random((count, 2))
        if chance.random() < 0.5:
            towns = draw.random((chance.randint(2, 6), 2))
            points = towns[draw.integers(len(towns), size=count)] + 0.3 * (points - 0.5)
        direct = self.side * np.hypot(*(points[:, None] - points).T)
        spread = 0.5 if "detours" in self.on else 0.05

        def matrix(factor: float) -> Any:
            return np.rint(factor * direct * (1 + spread * draw.random(direct.shape))).astype(int)

        matrices = {}
        for profile, slowness in zip(self.profiles, (0.9, 1.4), strict=False):
            own = {"durations": matrix(slowness), "distances": matrix(9)}
            if "cost_matrix" in self.on:
                own["costs"] = matrix(1) + 200 * (draw.random(direct.shape) < 0.2) * (direct > 0)
            matrices[profile] = {key: table.tolist() for key, table in own.items()}
        return matrices

    def _sometimes(self, feature: str, share: float) -> bool:
        return feature in self.on and self.chance.random() < share

    def _amount(self) -> list[int]:
        return [self.chance.randint(1, 9) * 10**unit for unit in range(self.units)]

    def _task(self, number: int, since: float = 0, until: float = 0.9) -> Json:
        """Its windows open between those shares of the day."""
        chance, is_shared = self.chance, "shared_locations" in self.on
        door = chance.randrange(self.doors) if is_shared else number
        task: Json = {"id": number + 1, "location_index": self.starts + door}
        task["service"] = round(self.service * chance.uniform(0.3, 1.5))
        if self._sometimes("setups", 0.8):
            task["setup"] = round(self.service * chance.uniform(0.1, 0.8))
        for key in ("service", "setup"):
            if key in task and self._sometimes("times_by_type", 0.5):
                task[f"{key}_per_type"] = {
                    chance.choice(KINDS): task[key] * chance.randint(1, 4) // 2
                }
        if self._sometimes("windows", 0.75):
            count = chance.randint(2, 3) if self._sometimes("several_windows", 0.6) else 1
            span = self.hours * (until - since) / count
            opens = [self.hours * since + span * (k + 0.6 * chance.random()) for k in range(count)]
            longest = span * 0.39 if count > 1 else self.hours / 2
            width = min(longest, chance.choice([0.5, 1, 2, 4]) * HOUR)
            task["time_windows"] = [self._window(start, start + width) for start in opens]
        return task

    def _window(self, opens: float, closes: float) -> list[int]:
        return [self.dawn + round(opens), self.dawn + round(closes)]

    def _demands(self) -> Json:
        demands: Json = {}
        if self._sometimes("skills", 0.4):
            demands["skills"] = self.chance.sample([1, 2, 3], self.chance.choice([1, 1, 2]))
        if self._sometimes("priorities", 0.5):
            demands["priority"] = self.chance.choice([1, 5, 10, 50, 100])
        return demands

    def _job(self, number: int) -> Json:
        mixed = [["delivery"], ["pickup"], ["delivery", "pickup"]]
        keys = self.chance.choice(mixed) if "pickups" in self.on else mixed[0]
        amounts = {key: self._amount() for key in keys if self.units}
        return self._task(number) | self._demands() | amounts

    def _shipment(self, number: int) -> Json:
        ends = {"pickup": self._task(number, 0, 0.6), "delivery": self._task(number + 1, 0.35, 1)}
        return ends | self._demands() | ({"amount": self._amount()} if self.units else {})

    def _model(self, kind: str, count: int, tightness: float) -> Json:
        """What the vehicles of one kind have in common."""
        chance, stops = self.chance, self.tasks / count
        model: Json = {"type": kind, "profile": chance.choice(self.profiles)}

        def room() -> float:
            return chance.uniform(0.8, 1.4) / math.sqrt(tightness)

        if self.units:
            model["capacity"] = [round(5 * stops * room()) * 10**k for k in range(self.units)]
        driving = stops * self.leg + self.side
        for key, usual in ("tasks", stops), ("travel_time", driving), ("distance", 9 * driving):
            if self._sometimes(f"max_{key}", 0.8):
                model[f"max_{key}"] = math.ceil(usual * room())
        if self._sometimes("speed_factor", 0.7):
            model["speed_factor"] = chance.choice([0.7, 0.85, 1.1, 1.3])
        if "costs" in self.on:
            rates = {"per_hour": [1800, 3600, 5000], "per_km": [0, 0, 30, 120]}
            prices = {"fixed": [0, 500, 3000, 10_000], "per_task_hour": [0, 0, 1500, 3600]}
            prices |= {} if "cost_matrix" in self.on else rates
            model["costs"] = {key: chance.choice(choices) for key, choices in prices.items()}
        return model

    def _vehicle(self, number: int, model: Json) -> Json:
        chance, start = self.chance, self.chance.randrange(self.starts)
        end = chance.randrange(self.starts) if chance.random() < 0.2 else start
        vehicle = model | {"id": number + 1, "start_index": start, "end_index": end}
        if self._sometimes("open_routes", 0.6):
            del vehicle[chance.choice(["start_index", "end_index", "end_index"])]
        since, until = 0.0, float(self.hours)
        if self._sometimes("shifts", 0.6):
            since, until = until * chance.uniform(0, 0.25), until * chance.uniform(0.75, 1.1)
        vehicle["time_window"] = self._window(since, until)
        if "skills" in self.on:
            vehicle["skills"] = chance.sample([1, 2, 3], chance.randint(1, 3))
        if self._sometimes("breaks", 0.85):
            count = chance.choice([1, 1, 2, 3])
            span = (until - since) / (count + 1)
            times = (since + span * (rank + 0.6) for rank in range(count))
            vehicle["breaks"] = [self._break(k, at, span, model) for k, at in enumerate(times, 1)]
        return vehicle

    def _break(self, number: int, opens: float, span: float, model: Json) -> Json:
        chance = self.chance
        pause: Json = {"id": number, "service": min(round(span / 4), chance.choice([600, 1800]))}
        shares = chance.choice(BREAK_WINDOWS)
        pause["time_windows"] = [
            self._window(opens + a * span, opens + b * span) for a, b in shares
        ]
        if self.units and self._sometimes("max_load", 0.6):
            pause["max_load"] = [
                round(most * chance.uniform(0.3, 0.8)) for most in model["capacity"]
            ]
        return pause
