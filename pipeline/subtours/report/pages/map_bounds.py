"""The part of the world that the report's map shows."""

import numpy as np

from subtours.geometry import Box, Point, metres_between
from subtours.report.view.day_view import DayView
from subtours.roads.router import Line

# The map opens on the stops alone where a far depot would shrink them more than this many times,
# and they are too many to be told apart then.
_MOST_SHRINKING = 2
_MANY_STOPS = 50


def map_bounds(view: DayView) -> tuple[Box, Box]:
    """What the map opens on, and all that is driven. A row with no stop may be a continent away."""
    places = view.day.places[: view.day.instance.items + 1]
    points = np.array([place.point for place in places])
    whole = _around(np.concatenate([points, *(vehicle.line for vehicle in view.vehicles)]))
    if len(places) <= _MANY_STOPS:
        return whole, whole
    stops = _around(points[1:])
    return stops if _diagonal(whole) > _MOST_SHRINKING * _diagonal(stops) else whole, whole


def _around(points: Line) -> Box:
    return Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


def _diagonal(box: Box) -> float:
    return metres_between(Point(box.south, box.west), Point(box.north, box.east))
