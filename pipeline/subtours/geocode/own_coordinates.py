"""Checks coordinates that a user gave: are they swapped, or do they lack a minus sign?"""

import json
from functools import cached_property

from subtours.cache import cached_bytes
from subtours.geometry import Box, Point, metres_between
from subtours.osm.extract import Extract

# A point nearer than this is accepted. The roads say later whether it can be reached.
_PLAUSIBLE_METRES = 50_000
_REPAIRED_METRES = 200_000
_LEAST_GAIN = 10


class CoordinateCheck:
    """Compares with `near` and with the map, which is opened only for a point that looks wrong."""

    def __init__(self, extract: Extract | None, near: Point | None) -> None:
        self._extract = extract
        self._near = near

    def fault(self, point: Point) -> str:
        """Why the point is wrong, with the likely repair. Empty if it may be right."""
        lat, lon = point
        if (
            _is_on_earth(point)
            and self._near
            and metres_between(point, self._near) < _PLAUSIBLE_METRES
        ):
            return ""
        repairs = {
            Point(lon, lat): "Latitude and longitude seem to be swapped",
            Point(lat, -lon): "The longitude seems to have the wrong sign",
            Point(-lat, lon): "The latitude seems to have the wrong sign",
        }
        away = self._metres_away(point)
        repaired = min(repairs, key=self._metres_away)
        metres = self._metres_away(repaired)
        is_likelier = (
            away > max(_PLAUSIBLE_METRES, _LEAST_GAIN * metres) and metres < _REPAIRED_METRES
        )
        # With nothing to compare with, a swap is the likeliest cause of a latitude beyond the pole.
        if not _is_on_earth(point) and not (self._near or self._extent):
            repaired, is_likelier = Point(lon, lat), _is_on_earth(Point(lon, lat))
        if is_likelier:
            right = f"{repaired.lat}, {repaired.lon}"
            return f"{repairs[repaired]}: write {right} instead of {lat}, {lon}."
        return (
            ""
            if _is_on_earth(point)
            else (
                f"{lat}, {lon} is not a valid position; give the latitude and the longitude in "
                "degrees."
            )
        )

    def _metres_away(self, point: Point) -> float:
        known = [self._near] if self._near else []
        if box := self._extent:
            lat, lon = (
                min(max(point.lat, box.south), box.north),
                min(max(point.lon, box.west), box.east),
            )
            known.append(Point(lat, lon))
        if not _is_on_earth(point):
            return float("inf")
        return min((metres_between(point, each) for each in known), default=0)

    @cached_property
    def _extent(self) -> Box | None:
        if (extract := self._extract) is None:
            return None

        def read() -> bytes:
            from subtours.osm.nodes import sample_extent

            return json.dumps(sample_extent(extract)).encode()

        # Each run checks its depot, and would otherwise open the map only for that.
        edges = json.loads(cached_bytes("extents", (extract.digest,), read))
        return Box(*edges) if edges else None


def _is_on_earth(point: Point) -> bool:
    return abs(point.lat) <= 90 and abs(point.lon) <= 180
