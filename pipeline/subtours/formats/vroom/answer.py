"""Timed routes as VROOM's answer, with its fields and its ways of rounding."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.formats.vroom.request import SECOND, Location, Request, Vehicle
from subtours.formats.vroom.route import Stop, rounded, total, travelled
from subtours.formats.vroom.violations import Violations, missing_breaks, stop_violations
from subtours.units import HOUR

Json = dict[str, Any]
Routes = Sequence[tuple[Vehicle, Sequence[Stop]]]

_KILOMETRE = 1000
_POLYLINE_STEPS_IN_DEGREE = 100_000
_SUMMED = ("setup", "service", "duration", "waiting_time", "priority", "distance", "walking_time")


def answer_of(request: Request, routes: Routes, *, has_distances: bool) -> Json:
    """The caller adds the `geometry` of each route and the `computing_times`."""
    written = [_route(request, *route, has_distances=has_distances) for route in routes]
    served = {stop.task for _, stops in routes for stop in stops}
    unassigned = [
        {"id": task.id, **_location(task.location), "type": task.type}
        | _described(task.description)
        for task in request.tasks
        if task not in served
    ]
    summary = {
        "cost": sum(route["cost"] for route in written),
        "routes": len(written),
        "unassigned": len(unassigned),
        **_amounts(request, [stop for _, stops in routes for stop in stops]),
        **{key: sum(own[key] for own in written) for key in _figures(request, has_distances)},
        "violations": _merged(each for route in written for each in route["violations"]),
    }
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": written}


def _figures(request: Request, has_distances: bool) -> list[str]:
    optional = {"distance": has_distances, "walking_time": request.is_extended}
    return [key for key in _SUMMED if optional.get(key, True)]


def _route(
    request: Request, vehicle: Vehicle, stops: Sequence[Stop], *, has_distances: bool
) -> Json:
    violations = [*map(_listed, stop_violations(request, vehicle, stops))]
    steps = [*_steps(stops, violations, has_distances=has_distances)]
    figures = {
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        "duration": steps[-1]["duration"],
        "priority": sum(stop.task.priority for stop in stops if stop.task),
        "distance": sum(stop.metres for stop in stops),
        "walking_time": sum(stop.walked for stop in stops) // SECOND,
    }
    violations.append(_listed(missing_breaks(vehicle, stops)))
    return {
        "vehicle": vehicle.id,
        "cost": _cost(request, vehicle, stops, figures),
        **_described(vehicle.description),
        **_amounts(request, stops),
        **{key: figures[key] for key in _figures(request, has_distances)},
        "steps": steps,
        "violations": _merged(each for own in violations for each in own),
    }


def _steps(
    stops: Sequence[Stop], violations: Sequence[list[Json]], *, has_distances: bool
) -> Iterator[Json]:
    for stop, (duration, distance), own in zip(stops, travelled(stops), violations, strict=True):
        arrival, start = stop.arrival // SECOND, stop.start // SECOND
        named = stop.task or stop.pause
        step = {
            "type": stop.type,
            **_described(named.description if named else ""),
            **_location(stop.location),
            "id": named.id if named else None,
            "setup": stop.setup // SECOND,
            "service": stop.service // SECOND,
            "waiting_time": start - arrival,
            "job": stop.task.id if stop.task else None,
            "load": [*stop.load] or None,
            "arrival": arrival,
            "duration": duration,
            "violations": own,
            "distance": distance if has_distances else None,
            "loop": stop.loop,
        }
        if moved := stop.transfer:
            step["vehicle"] = moved.other.id
            for key in "deliveries", "pickups", "shipments":
                step[key] = [task.id for task in getattr(moved, key)]
        yield {key: value for key, value in step.items() if value is not None}


def _cost(
    request: Request, vehicle: Vehicle, stops: Sequence[Stop], figures: Mapping[str, int]
) -> int:
    costs, given = vehicle.costs, request.matrices.get(vehicle.profile)
    by_distance = Fraction(figures["distance"] * costs.per_km, _KILOMETRE)
    if given and given.costs is not None:
        travel = sum(stop.price for stop in stops)
    elif request.is_timed or request.options.plan_mode:
        seconds = figures["duration"] - figures["walking_time"]
        travel = rounded(Fraction(seconds * costs.per_hour, HOUR) + by_distance)
    else:
        rate = Fraction(
            int(1 / vehicle.speed_factor * SECOND * costs.per_hour + 0.5), SECOND * HOUR
        )
        travel = int(sum(stop.driven for stop in stops) // vehicle.pace * rate + by_distance)
    tasks = (figures["setup"] + figures["service"]) * costs.per_task_hour // HOUR
    duty = stops[-1].arrival // SECOND - stops[0].arrival // SECOND
    return costs.fixed + travel + tasks + rounded(Fraction(duty * vehicle.driver.wage, HOUR))


def _amounts(request: Request, stops: Sequence[Stop]) -> Json:
    """`amount` is the old name of `delivery`, which VROOM still writes."""
    tasks = [stop.task for stop in stops if stop.task]
    delivery = total((task.delivery for task in tasks), request.units)
    pickup = total((task.pickup for task in tasks), request.units)
    return {"delivery": [*delivery], "amount": [*delivery], "pickup": [*pickup]} if pickup else {}


def _location(location: Location | None) -> Json:
    row, coordinates = location or (None, None)
    members: Json = {"location": [*coordinates]} if coordinates else {}
    return members if row is None else members | {"location_index": row}


def _described(description: str) -> Json:
    return {"description": description} if description else {}


def _listed(violations: Violations) -> list[Json]:
    return [
        {"cause": cause} | ({"duration": seconds} if seconds else {})
        for cause, seconds in violations.items()
    ]


def _merged(violations: Iterable[Json]) -> list[Json]:
    seconds: Counter[str] = Counter()
    for each in violations:
        seconds[each["cause"]] += each.get("duration", 0)
    return _listed(seconds)


def encoded_polyline(line: NDArray[np.float64]) -> str:
    """Rows of (lat, lon) in Google's format with five decimals, without repeated points."""
    whole: list[list[int]] = np.rint(line * _POLYLINE_STEPS_IN_DEGREE).astype(int).tolist()
    points = [point for point, _ in groupby(whole)]
    # Even a route that goes nowhere has two points, since a line of one cannot be drawn.
    legs = pairwise([[0, 0], *(points * 2 if len(points) == 1 else points)])
    codes = []
    for step in (after[axis] - before[axis] for before, after in legs for axis in (0, 1)):
        value = ~(step << 1) if step < 0 else step << 1
        while value >= 32:
            codes.append(32 + value % 32)
            value >>= 5
        codes.append(value)
    return "".join(chr(code + 63) for code in codes)
