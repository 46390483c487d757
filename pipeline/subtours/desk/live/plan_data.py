"""The published plan as the live map and timeline draw it. It is sent once for each revision."""

from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from subtours.live.published import Published
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.saved_day import SavedDay, SavedRow, SavedStep, SavedVehicle
from subtours.report.pages.streets import packed
from subtours.report.view.day_view import HEADLINES
from subtours.report.wording import counted, duration_text, full_address, listed, window_text
from subtours.roads.router import Line

_RECEIVING = (Action.TAKE, Action.FETCH)

_Partners = dict[tuple[int, bool, int, int], list[str]]


def describe_plan(published: Published) -> dict[str, object]:
    day, lines, partners = published.day, _road_lines(published), _partners(published.day)
    steps = {
        own.number: [_step(day, own, step, partners) for step in own.all_steps]
        for own in day.vehicles
    }
    for name, saved in failed_attempts(day).items():
        if (attempt := saved.failed) and (own := steps.get(attempt.vehicle)) is not None:
            position = sum(step["start"] <= attempt.time for step in own)
            own.insert(position, _attempt(name, saved, attempt.time))
    return {
        "revision": published.revision,
        "start": published.start.isoformat(),
        "time_zone": day.time_zone,
        "deadline": published.last_end if day.deadline is None else day.deadline,
        "vehicles": [
            {
                "number": vehicle.number,
                "name": vehicle.name,
                "pin": vehicle.short_name,
                "colour": vehicle.colour,
                "line": packed(lines.get(vehicle.number, _straight_line(day, vehicle))),
                "steps": steps[vehicle.number],
            }
            for vehicle in day.vehicles
        ],
    }


def failed_attempts(day: SavedDay) -> dict[str, SavedRow]:
    """A re-plan removes a failed stop, but the page still shows it, under an id of its own."""
    failed = (saved for saved in day.rows if saved.failed and saved.placement.point)
    return {f"failed {saved.row.label}": saved for saved in failed}


def _attempt(name: str, saved: SavedRow, time: int) -> dict[str, Any]:
    return {
        "id": name,
        "action": "attempt",
        "is_door": True,
        "text": "An attempt, which the plan no longer has",
        "where": full_address(saved.row) or saved.row.label,
        "point": saved.placement.point,
        "start": time,
        "end": time,
        "rows": [{"id": saved.row.label, "window": window_text(saved.row)}],
    }


def _partners(day: SavedDay) -> _Partners:
    """The other sides of each step's hand-overs: by vehicle, whether it takes, place and start."""
    names = {vehicle.number: vehicle.name for vehicle in day.vehicles}
    partners: _Partners = {}
    for own in day.handovers:
        partners.setdefault((own.giver, False, own.place, own.start), []).append(names[own.taker])
        partners.setdefault((own.taker, True, own.place, own.taken), []).append(names[own.giver])
    return partners


def _step(
    day: SavedDay, vehicle: SavedVehicle, step: SavedStep, partners: _Partners
) -> dict[str, Any]:
    rows, place = [day.rows[at].row for at in step.rows], day.places[step.place]
    is_door = step.action in AT_DOOR
    others = partners.get((vehicle.number, step.action in _RECEIVING, step.place, step.start), ())
    return {
        "id": step.id,
        "action": step.action,
        "is_door": is_door,
        "text": HEADLINES[step.action].format(
            parcels=counted(sum(row.parcels for row in rows), "parcel"),
            others=listed(list(dict.fromkeys(others))) or "nobody",
            duration=duration_text(step.end - step.start),
        ),
        "where": (is_door and rows and full_address(rows[0])) or place.name,
        "point": place.point,
        "start": step.start,
        "end": step.end,
        "rows": [{"id": row.label, "window": window_text(row) if is_door else ""} for row in rows],
    }


def _road_lines(published: Published) -> dict[int, Line]:
    """By vehicle number. The map can do without them, so a file that is missing is no error."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        routes = orjson.loads((published.config.out / "routes.geojson").read_bytes())["features"]
        return {
            route["properties"]["number"]: np.array(route["geometry"]["coordinates"], float)[
                :, ::-1
            ]
            for route in routes
        }
    return {}


def _straight_line(day: SavedDay, vehicle: SavedVehicle) -> Line:
    return np.array([day.places[step.place].point for step in vehicle.all_steps]).reshape(-1, 2)
