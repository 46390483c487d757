"""Positions on the earth. Coordinates are WGS 84 degrees, latitude first; lengths are metres."""

import math
from typing import NamedTuple

EARTH_RADIUS = 6_371_008.8


class Point(NamedTuple):
    lat: float
    lon: float


class Box(NamedTuple):
    south: float
    west: float
    north: float
    east: float


def metres_between(one: Point, other: Point) -> float:
    """The great-circle distance."""
    north = math.sin(math.radians(other.lat - one.lat) / 2)
    east = math.sin(math.radians(other.lon - one.lon) / 2)
    narrowing = math.cos(math.radians(one.lat)) * math.cos(math.radians(other.lat))
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(north**2 + narrowing * east**2)))
