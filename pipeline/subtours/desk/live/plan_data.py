"""The published plan as the live map and timeline draw it. It is sent once for each revision."""

from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from subtours.live.published import Published
from subtours.messages import counted
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.events import DELIVERY, PICKUP
from subtours.replan.saved_day import End, SavedDay, SavedStep, SavedVehicle
from subtours.report.pages.streets import packed
from subtours.report.view.day_view import HEADLINES
from subtours.report.wording import duration_text, full_address, listed, window_text
from subtours.roads.router import Line

_RECEIVING = (Action.TAKE, Action.FETCH)

_Partners = dict[tuple[int, bool, int, int], list[str]]


def describe_plan(published: Published) -> dict[str, object]:
    day, lines, partners = published.day, _road_lines(published), _partners(published.day)
    steps = {
        own.number: [_step(day, own, step, partners) for step in own.all_steps]
        for own in day.vehicles
    }
    for name, end in failed_attempts(day).items():
        if (attempt := day.at(end).failed) and (own := steps.get(attempt.vehicle)) is not None:
            position = sum(step["start"] <= attempt.time for step in own)
            own.insert(position, _attempt(day, name, end, attempt.time))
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


def failed_attempts(day: SavedDay) -> dict[str, End]:
    """A re-plan removes a failed stop, but the page still shows it, under an id of its own."""
    failed = (End(at, own.failed_at_pickup) for at, own in enumerate(day.rows) if own.failed)
    return {f"failed {day.at(end).row.label}": end for end in failed if day.at(end).placement.point}


def _end_name(day: SavedDay, end: End) -> str | None:
    """Only the ends of a shipment have one."""
    return PICKUP if end.at_pickup else DELIVERY if day.rows[end.row].pickup else None


def _attempt(day: SavedDay, name: str, end: End, time: int) -> dict[str, Any]:
    saved = day.at(end)
    return {
        "id": name,
        "action": "attempt",
        "is_door": True,
        "shipment_end": _end_name(day, end),
        "text": f"An attempt{' to pick up' * end.at_pickup}, which the plan no longer has",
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
    ends, place, is_door = day.ends_at(step), day.places[step.place], step.action in AT_DOOR
    rows = [day.at(end).row for end in ends or map(End, step.rows)]
    others = partners.get((vehicle.number, step.action in _RECEIVING, step.place, step.start), ())
    return {
        "id": step.id,
        "action": step.action,
        "is_door": is_door,
        "shipment_end": _end_name(day, ends[0]) if ends else None,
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
