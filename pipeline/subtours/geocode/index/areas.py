"""Works out in which town and postcode each point of a map lies.

Few maps tag every house, so boundaries, the houses around and the nearest settlements fill in.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import shapely

from subtours.geocode.index.entries import SQUARE_METRES, Area
from subtours.geocode.index.spatial_grid import GridCell, SpatialGrid
from subtours.geocode.index.surroundings import Surroundings, keys_of_towns
from subtours.geocode.index.tags import is_settlement, names_of
from subtours.geocode.language.postcodes import read_postcode
from subtours.geometry import Point
from subtours.osm.addresses import Feature, Tags
from subtours.spelling import fold

_MUNICIPAL_LEVELS = ("8", "7")
_TOWN_TAGS = ("addr:city", "addr:town", "addr:village", "addr:suburb", "addr:hamlet")


def find_areas(
    tagged_points: Sequence[tuple[Point, Tags]], features: Sequence[Feature]
) -> list[Area]:
    """The area of each point, given its own tags."""
    boundaries = [each for each in features if _is_boundary(each)]
    enclosing = _enclosing([point for point, _ in tagged_points], boundaries)
    surroundings = Surroundings(
        tagged_points, [each for each in features if is_settlement(each.tags)]
    )
    squares = SpatialGrid(SQUARE_METRES, surroundings.cells.latitude)
    boundary_names = [[name for name, _ in names_of(each.tags)] for each in boundaries]
    spellings = {fold(name): name for names in boundary_names for name in names[:1]}

    @cache
    def area(own: tuple[str, ...], within: tuple[int, ...], cell: GridCell) -> Area:
        postcode, city, *other_towns = own
        outlines = [boundaries[index].tags for index in within]
        by_level = {tags.get("admin_level"): tags for tags in outlines if "name" in tags}
        municipality = next(filter(None, map(by_level.get, _MUNICIPAL_LEVELS)), None)
        # A county or province counts only where it is not made up of municipalities.
        names = [city, *(name for each in other_towns for name in each.split(";"))]
        for index, tags in zip(within, outlines, strict=True):
            if tags.get("admin_level") != "6" or not municipality:
                names += boundary_names[index]
        postcodes = [postcode, *(tags.get("postal_code", "") for tags in outlines)]
        town_name = municipality["name"] if municipality else surroundings.town_at(cell, city)
        # A register's TROFA is the map's Trofa.
        town_name = spellings.setdefault(fold(town_name), town_name)
        return Area(
            town_name=town_name,
            postcode=next(filter(read_postcode, postcodes), ""),
            towns=keys_of_towns(names),
            near_towns=surroundings.towns_around(cell),
            near_districts=surroundings.districts_around(cell),
            centre=surroundings.centre_of(town_name, cell),
            square=squares.of(surroundings.cells.middle(cell)),
        )

    return [
        area(
            tuple(tags.get(key, "") for key in ("addr:postcode", *_TOWN_TAGS)),
            within,
            surroundings.cells.of(point),
        )
        for (point, tags), within in zip(tagged_points, enclosing, strict=True)
    ]


def _is_boundary(feature: Feature) -> bool:
    kind, level = feature.tags.get("boundary"), feature.tags.get("admin_level")
    is_local = kind == "administrative" and level in ("6", "7", "8", "9", "10")
    return not feature.is_node and (is_local or kind == "postal_code")


def _enclosing(points: Sequence[Point], boundaries: Sequence[Feature]) -> list[tuple[int, ...]]:
    """The boundaries around each point. One that the map's edge cuts open encloses nothing."""
    enclosing: list[tuple[int, ...]] = [()] * len(points)
    lats, lons = np.array(points).reshape(-1, 2).T
    for index, boundary in enumerate(boundaries):
        shape = _enclosed_by(boundary.lines).difference(_enclosed_by(boundary.holes))
        if not shape.is_empty:
            south, west, north, east = shape.bounds
            near = np.flatnonzero((south < lats) & (lats < north) & (west < lons) & (lons < east))
            for inside in near[shapely.contains_xy(shape, lats[near], lons[near])].tolist():
                enclosing[inside] += (index,)
    return enclosing


def _enclosed_by(lines: Sequence[Sequence[Point]]) -> shapely.Geometry:
    outline = shapely.MultiLineString([line for line in lines if len(set(line)) > 1])
    return shapely.make_valid(shapely.build_area(shapely.node(outline)))
