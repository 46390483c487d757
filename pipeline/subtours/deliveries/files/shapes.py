"""GeoJSON geometries as shapely's shapes, in longitude and latitude."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyproj
import shapely
from shapely import Geometry

from subtours.errors import InputError
from subtours.messages import quoted

_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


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
        # A position may go on with a height and a measure, which shapely does not take both of.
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
    # Only a name: a definition could point to other files.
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
