"""The latitude and longitude that each GeoJSON geometry stands for."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import shapely
from shapely import Geometry

from subtours.deliveries.files.shapes import read_shapes
from subtours.deliveries.grid import Cell
from subtours.errors import InputError
from subtours.geometry import Point, metres_between

# A shape up to this size is a building or a plot. A larger one does not say where the door is.
_LARGEST_SHAPE_METRES = 300


class FeaturePoint(NamedTuple):
    """The cells are empty where the geometry cannot be used."""

    lat: Cell
    lon: Cell
    doubt: str = ""


def feature_points(
    geometries: Sequence[object], crs: object, path: Path
) -> list[FeaturePoint | None]:
    """None for a geometry that is null or empty.

    Raises:
        InputError: If the `crs` member is unknown, or is missing where it is needed.
    """
    shapes = read_shapes(geometries, crs, path)
    corners = shapely.get_coordinates(shapes)
    if len(corners) and (abs(corners) > 180).any(axis=1).all():
        raise InputError(
            f"{path} has coordinates such as {corners[0, 0]:.1f}, {corners[0, 1]:.1f}, which are "
            "not degrees. Give it the right CRS, or export it in WGS 84 (EPSG:4326)."
        )
    return [
        _point_of(shape) if shape is not None else _unusable("damaged") if given else None
        for given, shape in zip(geometries, shapes, strict=True)
    ]


def _point_of(shape: Geometry) -> FeaturePoint | None:
    if shape.is_empty:
        return None
    if not (abs(shapely.get_coordinates(shape)) <= 180).all():
        return _unusable("damaged or not in degrees")
    west, south, east, north = shape.bounds
    if (west, south) == (east, north):
        return _degrees(south, west)
    metres = metres_between(Point(south, west), Point(north, east))
    if not metres <= _LARGEST_SHAPE_METRES:
        return _unusable(f"a {shape.geom_type} of {metres / 1000:,.1f} km")
    inside = shape.representative_point()
    doubt = f"Its geometry is a {shape.geom_type}, so a point on that was taken; check the door."
    return _degrees(inside.y, inside.x)._replace(doubt=doubt)


def _degrees(lat: float, lon: float) -> FeaturePoint:
    lat, lon = round(lat, 9), round(lon, 9)
    return FeaturePoint(Cell(repr(lat), lat), Cell(repr(lon), lon))


def _unusable(what: str) -> FeaturePoint:
    return FeaturePoint(Cell(), Cell(), f"Its geometry is {what}, and marks no door. Give a point.")
