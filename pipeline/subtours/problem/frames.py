"""A result's tables as pandas frames."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas

from subtours.problem.inputs import Id
from subtours.problem.routes import Handover, Route, Step, Unassigned

# The type of each column. Ids are objects, so that an int beside an empty cell stays an int.
_ID, _TIME, _DURATION = "object", "time", "timedelta64[s]"
_VEHICLE = {"vehicle": _ID, "number": "Int64"}
_JOBS = {
    "id": _ID,
    "status": "object",
    **_VEHICLE,
    **dict.fromkeys(("arrival", "start", "end"), _TIME),
    **{f"pickup_{name}": kind for name, kind in (_VEHICLE | {"start": _TIME}).items()},
    "reason": "object",
}
_STEPS = {
    **_VEHICLE,
    **dict.fromkeys(("action", "jobs", "location", "address"), "object"),
    **dict.fromkeys(("arrival", "start", "end"), _TIME),
    "kilometres": "float64",
    "parcels_on_board": "Int64",
    "load_on_board": "",
    "loop": "Int64",
    "status": "object",
}
_ROUTES = {
    **_VEHICLE,
    "jobs": "object",
    **dict.fromkeys(("start", "end"), _TIME),
    "duty": _DURATION,
    **dict.fromkeys(("kilometres", "cost"), "float64"),
}
_HANDOVERS = {
    "name": "object",
    "jobs": "object",
    "giver": _ID,
    "giver_number": "Int64",
    "taker": _ID,
    "taker_number": "Int64",
    "location": "object",
    "address": "object",
    **dict.fromkeys(("given", "taken"), _TIME),
    "is_meeting": "bool",
}


def jobs_frame(
    ids: Sequence[Id],
    routes: Sequence[Route],
    unassigned: Sequence[Unassigned],
    doubts: Mapping[Id, str],
    zone: dt.tzinfo | None,
) -> pandas.DataFrame:
    """A job that is split has the times of its last part."""
    lines: dict[Id, dict[str, Any]] = {id: {"id": id, "reason": doubts.get(id, "")} for id in ids}
    doors = (pair for pair in _steps(routes) if pair[1].action in ("pick_up", "deliver"))
    ordered = sorted(doors, key=lambda pair: (pair[1].action == "deliver", pair[1].start))
    for route, step in ordered:
        own = {"vehicle": route.vehicle, "number": route.number} | vars(step)
        if step.action == "pick_up":
            own |= {f"pickup_{name}": own[name] for name in ("vehicle", "number", "start")}
        for id in lines.keys() & step.jobs:
            lines[id] |= own
    for each in (each for each in unassigned if each.id in lines):
        pickup = {name: cell for name, cell in lines[each.id].items() if "pickup_" in name}
        lines[each.id] = pickup | vars(each)
    return _frame([*lines.values()], _JOBS, zone)


def steps_frame(routes: Sequence[Route], zone: dt.tzinfo | None) -> pandas.DataFrame:
    lines = [vars(route) | vars(step) for route, step in _steps(routes)]
    return _frame(lines, _STEPS, zone)


def routes_frame(routes: Sequence[Route], zone: dt.tzinfo | None) -> pandas.DataFrame:
    return _frame([*map(vars, routes)], _ROUTES, zone)


def handovers_frame(handovers: Sequence[Handover], zone: dt.tzinfo | None) -> pandas.DataFrame:
    lines = [
        vars(each.given)
        | vars(each)
        | {"giver": each.giver.vehicle, "giver_number": each.giver.number}
        | {"taker": each.taker.vehicle, "taker_number": each.taker.number}
        | {"given": each.given.start, "taken": each.taken.start}
        for each in handovers
    ]
    return _frame(lines, _HANDOVERS, zone)


def _steps(routes: Sequence[Route]) -> Iterator[tuple[Route, Step]]:
    return ((route, step) for route in routes for step in route.steps)


def _frame(
    lines: Sequence[Mapping[str, object]], columns: Mapping[str, str], zone: dt.tzinfo | None
) -> pandas.DataFrame:
    def column(name: str) -> pandas.Series:
        cells = pandas.Series([line.get(name) for line in lines], dtype=object)
        if columns[name] == _TIME:
            return pandas.to_datetime(cells, utc=True).dt.tz_convert(zone)
        return cells.astype(columns[name]) if columns[name] else cells.infer_objects()

    return pandas.DataFrame({name: column(name) for name in columns})
