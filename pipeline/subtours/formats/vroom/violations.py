"""The rules that a timed route breaks, under the names that VROOM gives them."""

from collections.abc import Iterator, Sequence

from subtours.formats.json_file import ContentError
from subtours.formats.vroom.request import ANY_TIME, SECOND, Request, Task, Vehicle
from subtours.formats.vroom.route import (
    Stop,
    Tables,
    break_stop,
    end_stops,
    laid_out,
    travelled,
)
from subtours.formats.vroom.timing import fits, timed, with_breaks

# By cause. Only `lead_time` and `delay` have a duration, and the others have 0.
Violations = dict[str, int]

_MEANINGS = {
    "delay": "is too late for its time window",
    "load": "has more on board than its capacity",
    "max_tasks": "has more tasks than its max_tasks",
    "skills": "lacks a skill that the task needs",
    "precedence": "has only one end of a shipment, or has its delivery before its pickup",
    "max_travel_time": "has driven longer than its max_travel_time",
    "max_distance": "has driven further than its max_distance",
}


def stop_violations(request: Request, vehicle: Vehicle, stops: Sequence[Stop]) -> list[Violations]:
    """A limit that is exceeded is named again at each later stop."""
    found, unpaired = [], _unpaired(request, stops)
    tasks, walked = 0, sum(stop.walked for stop in stops) // SECOND
    # By rounding, a break's share of a leg can be more than all of it.
    length = sum(stop.metres for stop in stops)
    for stop, (seconds, metres) in zip(stops, travelled(stops), strict=True):
        tasks += bool(stop.task)
        broken = {
            "load": not fits(stop.load, vehicle.capacity),
            "max_tasks": stop.task and _exceeds(tasks, vehicle.max_tasks),
            "skills": stop.task and not stop.task.skills <= vehicle.skills,
            "precedence": stop.task in unpaired,
            "max_travel_time": _exceeds(seconds - walked, vehicle.max_travel_time),
            "max_load": stop.pause and not fits(stop.load, stop.pause.max_load),
            "max_distance": _exceeds(min(metres, length), vehicle.max_distance),
        }
        found.append(dict(_outside_windows(stop)) | {key: 0 for key in broken if broken[key]})
    return found


def missing_breaks(vehicle: Vehicle, stops: Sequence[Stop]) -> Violations:
    taken = sum(1 for stop in stops if stop.pause)
    return {"missing_break": 0} if taken < len(vehicle.breaks) else {}


def _exceeds(figure: int, limit: int | None) -> bool:
    return limit is not None and figure > limit


def _outside_windows(stop: Stop) -> Iterator[tuple[str, int]]:
    start, windows = stop.start // SECOND, [(a // SECOND, b // SECOND) for a, b in stop.windows]
    opens, closes = min(windows, key=lambda own: max(own[0] - start, start - own[1]))
    if start < opens:
        yield "lead_time", opens - start
    elif start > closes:
        yield "delay", start - closes


def _unpaired(request: Request, stops: Sequence[Stop]) -> set[Task]:
    """The ends of shipments that this vehicle does not pick up first and deliver afterwards."""
    position = {stop.task: at for at, stop in enumerate(stops)}
    moved = {task for stop in stops if stop.transfer for task in stop.transfer.shipments}
    return {
        end
        for pickup, delivery in request.shipments
        if delivery not in moved and position.get(pickup, len(stops)) > position.get(delivery, -1)
        for end in (pickup, delivery)
    }


def require_possible_breaks(vehicle: Vehicle) -> None:
    nothing = (0,) * len(vehicle.capacity)
    ends = [Stop(type=own.type, windows=own.windows, load=nothing) for own in end_stops(vehicle)]
    if not with_breaks(ends, [*map(break_stop, vehicle.breaks)]):
        raise ContentError(
            f"the breaks of {vehicle} cannot all be taken within their time_windows and its "
            "time_window, even without any task. Change a window, or remove a break."
        )


def valid_start(
    request: Request, tables: Tables, vehicle: Vehicle, given: Sequence[Stop]
) -> list[Stop]:
    """The route of the vehicle's `steps`, with times and all its breaks. It must be valid."""
    if any(step.bounds != ANY_TIME for step in vehicle.steps):
        raise ContentError(
            f"the steps of {vehicle} have service_at, service_after or service_before, which only "
            "apply in plan mode. Use -c or options.c, or give the task a time window instead."
        )
    if not any(stop.task for stop in given):
        return []
    stops = laid_out(request, tables, vehicle, [stop for stop in given if not stop.pause])
    causes = stop_violations(request, vehicle, timed(stops))
    faults = [
        f"at {stop}, the vehicle {_MEANINGS[cause]}"
        for stop, own in zip(stops, causes, strict=True)
        for cause in own
    ]
    if not faults and (whole := with_breaks(stops, [*map(break_stop, vehicle.breaks)])):
        return timed(whole)
    raise ContentError(
        f"the steps of {vehicle} are not a valid route: "
        f"{faults[0] if faults else 'its breaks do not fit between them'}. "
        "Correct them, or use -c or options.c to see all their violations."
    )
