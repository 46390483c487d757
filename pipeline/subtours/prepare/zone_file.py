"""Reads the zones: polygons in a GeoJSON file, whose properties say who may serve them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
import shapely.geometry

from subtours import limits
from subtours.config.table import split_names
from subtours.deliveries.files.shapes import read_shapes
from subtours.errors import InputError, listed_faults
from subtours.spelling import key_of
from subtours.text_files import read_text

RULES = ("skills", "allow", "deny")
_OTHER_SPELLINGS = {"skill": "skills", "allowed": "allow", "denied": "deny", "title": "name"}


@dataclass(frozen=True, kw_only=True)
class DrawnZone:
    """`where` locates it in its file. `area` has longitudes first. The rules are as typed."""

    where: str
    name: str
    area: shapely.Geometry
    skills: tuple[str, ...]
    allow: tuple[str, ...]
    deny: tuple[str, ...]


def read_zones(path: Path) -> list[DrawnZone]:
    content = _read_json(path)
    features = content.get("features", [content]) if isinstance(content, dict) else content
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise InputError(f"zones: {path} is not a GeoJSON file. It needs a collection of features.")
    if len(features) > limits.ZONES:
        raise InputError(
            f"zones: {path} has {len(features):,} features, and the limit is {limits.ZONES:,}. "
            "Merge those that have the same rule."
        )
    crs = content.get("crs") if isinstance(content, dict) else None
    shapes = read_shapes([each.get("geometry", each) for each in features], crs, path)
    zones, faults = [], []
    for number, (feature, shape) in enumerate(zip(features, shapes, strict=True), start=1):
        properties = _properties(feature.get("properties"))
        name = " ".join(str(properties.get("name") or "").split())[:100]
        where = f"{path.name}, feature {number}" + (f' ("{name}")' if name else "")
        try:
            area = _area(shape)
            rules = _rules(properties)
            zones.append(DrawnZone(where=where, name=name or f"Zone {number}", area=area, **rules))
        except ValueError as error:
            faults.append(f"{where}: {error}.")
    if faults:
        raise listed_faults(faults)
    return zones


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path, limits.ZONES_BYTES).content)
    except (ValueError, RecursionError) as error:
        where = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"zones: {path} is cut off, or it is not JSON{where}. Export the zones as GeoJSON."
        ) from None


def _properties(typed: object) -> dict[str, object]:
    pairs = typed.items() if isinstance(typed, Mapping) else ()
    return {_OTHER_SPELLINGS.get(key_of(key), key_of(key)): value for key, value in pairs if value}


def _rules(properties: Mapping[str, object]) -> dict[str, tuple[str, ...]]:
    rules = {}
    for key in RULES:
        try:
            rules[key] = split_names(properties.get(key, ()))
        except ValueError:
            raise ValueError(f"{key} is {properties[key]!r:.50}; give names in quotes") from None
    if not any(rules.values()):
        raise ValueError(
            'it has no rule; add a property such as "skills": "electric", "allow": "Cargo bike" '
            'or "deny": "Truck"'
        )
    return rules


def _area(drawn: shapely.Geometry | None) -> shapely.Geometry:
    if drawn is None:
        raise ValueError("its geometry cannot be read; draw the zone again as a polygon")
    if not (abs(shapely.get_coordinates(drawn)) <= (180, 90)).all():
        raise ValueError("its positions are not longitudes and latitudes; export it in WGS 84")
    parts = shapely.get_parts(shapely.get_parts(drawn))
    # Outlines that are drawn by hand often cross themselves.
    area = shapely.union_all(
        [shapely.make_valid(part) for part in parts if part.geom_type == "Polygon"]
    )
    if not area.area:
        raise ValueError(f"this {drawn.geom_type} has no area; draw the zone as a polygon")
    return area
