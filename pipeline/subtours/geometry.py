"""Positions on the earth. Coordinates are WGS 84 degrees, latitude first; lengths are metres."""

import math
from collections.abc import Sequence
from typing import NamedTuple

EARTH_RADIUS = 6_371_008.8
METRES_PER_DEGREE = math.radians(EARTH_RADIUS)


class Point(NamedTuple):
    lat: float
    lon: float


class Box(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    def holds(self, point: Point) -> bool:
        return self.south <= point.lat <= self.north and self.west <= point.lon <= self.east


def metres_between(one: Point, other: Point) -> float:
    """The great-circle distance."""
    north = math.sin(math.radians(other.lat - one.lat) / 2)
    east = math.sin(math.radians(other.lon - one.lon) / 2)
    narrowing = math.cos(math.radians(one.lat)) * math.cos(math.radians(other.lat))
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(north**2 + narrowing * east**2)))


def part_way(one: Point, other: Point, share: float) -> Point:
    """The point at this share of the way between two that lie close together."""
    return Point(one.lat + share * (other.lat - one.lat), one.lon + share * (other.lon - one.lon))


def box_around(points: Sequence[Point]) -> Box:
    """The smallest box that holds one or more points."""
    lats, lons = zip(*points, strict=True)
    return Box(min(lats), min(lons), max(lats), max(lons))


def widened(box: Box, metres: float) -> Box:
    """The box with a margin on every side."""
    north = metres / METRES_PER_DEGREE
    east = north / math.cos(math.radians(min(max(-box.south, box.north), 89)))
    return Box(
        max(box.south - north, -90),
        max(box.west - east, -180),
        min(box.north + north, 90),
        min(box.east + east, 180),
    )
