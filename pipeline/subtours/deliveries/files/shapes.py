"""GeoJSON geometries as shapely's shapes in degrees, and the point that each one stands for."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import shapely
from shapely import Geometry

from subtours.deliveries.grid import Cell
from subtours.errors import InputError
from subtours.geometry import Point, metres_between
from subtours.messages import quoted

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
# A shape up to this size is a building or a plot. A larger one does not say where the door is.
_LARGEST_SHAPE_METRES = 300


def read_shapes(geometries: Sequence[object], crs: object, path: Path) -> list[Geometry | None]:
    """None for a geometry that is null or damaged. Coordinates need not be finite.

    Raises:
        InputError: If the file's `crs` member is not known.
    """
    with np.errstate(all="ignore"):
        shapes = [_shape(each) for each in geometries]
        return _in_degrees(shapes, crs, path) if crs else shapes


def _shape(geometry: object) -> Geometry | None:
    if isinstance(geometry, dict) and geometry.get("type") == "Point":
        # A position may also have a height and a measure, and shapely does not accept both.
        with suppress(*_DAMAGE):
            figures = [float(each) for each in geometry["coordinates"][:2]]
            is_list = isinstance(geometry["coordinates"], list)
            return shapely.Point(*figures) if is_list and len(figures) != 1 else None
        return None
    with suppress(*_DAMAGE, shapely.errors.ShapelyError):
        return shapely.force_2d(shapely.geometry.shape(geometry))
    return None


def _in_degrees(shapes: list[Geometry | None], crs: object, path: Path) -> list[Geometry | None]:
    """`crs` is from the GeoJSON of 2008. GDAL still writes it, with east before north."""
    fields = crs.get("properties") if isinstance(crs, dict) else None
    name = fields.get("name", f"EPSG:{fields.get('code')}") if isinstance(fields, dict) else crs
    # Only a name is accepted, because a full definition could refer to other files.
    if isinstance(name, str) and re.fullmatch(r"[\w:./ -]{1,100}", name):
        with suppress(pyproj.exceptions.ProjError):
            system = pyproj.CRS(name)
            if system.is_geographic or system.is_projected:
                move = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform
                return list(shapely.transform(shapes, lambda rows: np.column_stack(move(*rows.T))))
    raise InputError(
        f"{path}: the crs {quoted(json.dumps(crs))} is not known. Name it as in "
        '"urn:ogc:def:crs:EPSG::25832", or export the file in WGS 84 (EPSG:4326).'
    )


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
    doubt = (
        f"Its geometry is a {shape.geom_type}, so a point on that shape is used; check the "
        "position."
    )
    return _degrees(inside.y, inside.x)._replace(doubt=doubt)


def _degrees(lat: float, lon: float) -> FeaturePoint:
    lat, lon = round(lat, 9), round(lon, 9)
    return FeaturePoint(Cell(repr(lat), lat), Cell(repr(lon), lon))


def _unusable(what: str) -> FeaturePoint:
    return FeaturePoint(
        Cell(), Cell(), f"Its geometry is {what}, so it cannot be used. Give a point instead."
    )
