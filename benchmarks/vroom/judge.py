"""Checks an answer against its request by VROOM's rules. It shares no code with the package.

It needs a request with matrices, and an answer without hand-overs or walking. Like VROOM, it counts
time in hundredths of a second.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import add, le, sub
from typing import Any, NamedTuple

Json = dict[str, Any]

_ALWAYS = [[0, math.inf]]


class InvalidAnswerError(Exception):
    pass


class Outcome(NamedTuple):
    """VROOM aims for the highest `priority`, then the most `tasks`, then the lowest `cost`."""

    priority: int
    tasks: int
    cost: float


def judge(request: Json, answer: Json) -> Outcome:
    """Raises `InvalidAnswerError` for the first rule that the answer breaks."""
    _require(answer["code"] == 0, answer.get("error"))
    tasks = {("job", job["id"]): job for job in request.get("jobs", ())}
    for shipment in request.get("shipments", ()):
        shared = {key: shipment[key] for key in ("skills", "priority") if key in shipment}
        for end in ("pickup", "delivery"):
            goods = {end: shipment.get("amount", ()), "shipment": shipment["pickup"]["id"]}
            tasks[end, shipment[end]["id"]] = shipment[end] | shared | goods
    vehicles = {vehicle["id"]: vehicle for vehicle in request["vehicles"]}
    unused, served, cost = dict(vehicles), [], 0.0
    for route in answer["routes"]:
        _require(route["vehicle"] in unused, f"vehicle {route['vehicle']} is used twice")
        vehicle, steps = unused.pop(route["vehicle"]), route["steps"]
        own = tasks | {("break", pause["id"]): pause for pause in vehicle.get("breaks", ())}
        stops = [own[s["type"], s["id"]] | {"step": s} for s in steps if "id" in s]
        matrices = request["matrices"][vehicle.get("profile", "car")]
        _check_loads(vehicle, stops)
        cost += _cost(vehicle, matrices, stops, _checked_work(vehicle, matrices, stops))
        served += [(s["type"], s["id"]) for s in steps if "id" in s and s["type"] != "break"]
    left = [(task["type"], task["id"]) for task in answer["unassigned"]]
    _require(sorted(served + left) == sorted(tasks), "each task is served or unassigned, once")
    # Each route's cost is rounded, and so are its parts. A speed factor adds rounded drives.
    scaled = (r for r in answer["routes"] if "speed_factor" in vehicles[r["vehicle"]])
    rounding = 2 * len(answer["routes"]) + sum(len(route["steps"]) for route in scaled) / 2
    is_right = abs(answer["summary"]["cost"] - cost) <= rounding
    _require(is_right, f"the cost is {cost}, not {answer['summary']['cost']}")
    return Outcome(sum(tasks[key].get("priority", 0) for key in served), len(served), cost)


def _require(holds: object, rule: object) -> None:
    if not holds:
        raise InvalidAnswerError(rule)


def _check_loads(vehicle: Json, stops: Sequence[Json]) -> None:
    capacity, aboard = vehicle.get("capacity", ()), set[int]()
    load = nothing = [0] * len(capacity)
    for job in (stop for stop in stops if stop["step"]["type"] == "job"):
        load = [*map(add, load, job.get("delivery") or nothing)]
    _require(all(map(le, load, capacity)), f"vehicle {vehicle['id']} starts overloaded")
    for stop in stops:
        load = [*map(sub, load, stop.get("delivery") or nothing)]
        load = [*map(add, load, stop.get("pickup") or nothing)]
        limits = capacity, stop.get("max_load") or capacity
        _require(all(all(map(le, load, most)) for most in limits), f"overload at {stop['step']}")
        _require({*stop.get("skills", ())} <= {*vehicle.get("skills", ())}, "skills")
        if "shipment" in stop:
            is_delivery = stop["step"]["type"] == "delivery"
            _require((stop["shipment"] in aboard) == is_delivery, f"order at {stop['step']}")
            aboard ^= {stop["shipment"]}
    _require(not aboard, f"vehicle {vehicle['id']} does not deliver a shipment")
    taken = [stop["id"] for stop in stops if stop["step"]["type"] == "break"]
    _require(taken == [pause["id"] for pause in vehicle.get("breaks", ())], "breaks")
    _require(0 < len(stops) - len(taken) <= vehicle.get("max_tasks", math.inf), "max_tasks")


def _pace(vehicle: Json) -> int:
    return math.floor(100 / float(vehicle.get("speed_factor", 1)) + 0.5)


def _checked_work(vehicle: Json, matrices: Json, stops: Sequence[Json]) -> int:
    """Drive the route as early as possible. Returns the seconds of setups, services and breaks."""

    def drive(target: int | None) -> int:
        return 0 if None in (place, target) else pace * matrices["durations"][place][target]

    def seconds(stop: Json, key: str) -> int:
        return int(stop.get(f"{key}_per_type", {}).get(vehicle.get("type"), stop.get(key, 0)))

    since, until = vehicle.get("time_window", _ALWAYS[0])
    place, pace = vehicle.get("start_index"), _pace(vehicle)
    # While it waits for a break to start, the vehicle gets `ahead` on its next drive.
    clock, ahead, work, stated_end = 100 * since, 0, 0, since
    for stop in stops:
        step, windows = stop["step"], stop.get("time_windows", _ALWAYS)
        duration, is_break = seconds(stop, "service"), step["type"] == "break"
        if not is_break:
            clock += max(0, drive(stop["location_index"]) - ahead)
            duration += 0 if stop["location_index"] == place else seconds(stop, "setup")
            place, ahead = stop["location_index"], 0
        starts = [max(clock, 100 * opens) for opens, closes in windows if clock <= 100 * closes]
        _require(starts, f"vehicle {vehicle['id']} cannot be in time for {step}")
        stated = step["arrival"] + step["waiting_time"]
        is_open = any(opens <= stated <= closes for opens, closes in windows)
        is_possible = stated + 1 >= max(min(starts) / 100, stated_end)
        _require(is_open and is_possible, f"the time of {step} is wrong")
        ahead += min(starts) - clock if is_break else 0
        clock, work, stated_end = min(starts) + 100 * duration, work + duration, stated + duration
    clock += max(0, drive(vehicle.get("end_index")) - ahead)
    _require(clock <= 100 * until, f"vehicle {vehicle['id']} ends too late")
    return work


def _cost(vehicle: Json, matrices: Json, stops: Sequence[Json], work: int) -> float:
    way = (
        vehicle.get("start_index"),
        *(s.get("location_index") for s in stops),
        vehicle.get("end_index"),
    )
    legs = [*pairwise(place for place in way if place is not None)]
    sums = {key: sum(matrix[a][b] for a, b in legs) for key, matrix in matrices.items()}
    driven, metres = sums["durations"] * _pace(vehicle) / 100, sums.get("distances", 0)
    _require(driven <= vehicle.get("max_travel_time", math.inf), "max_travel_time")
    _require(metres <= vehicle.get("max_distance", math.inf), "max_distance")
    costs = {"fixed": 0, "per_hour": 3600, "per_km": 0, "per_task_hour": 0} | vehicle.get(
        "costs", {}
    )
    travel = sums.get("costs", costs["per_hour"] * driven / 3600 + costs["per_km"] * metres / 1000)
    return float(costs["fixed"] + travel + costs["per_task_hour"] * work / 3600)
