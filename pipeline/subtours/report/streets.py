"""The map's streets as arrays: the name of the street at a point, and a background for a page."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from subtours.geometry import EARTH_RADIUS, Point
from subtours.roads.router import Line, Street

_METRES_PER_DEGREE = math.radians(EARTH_RADIUS)

# A kerb on a nameless service road still gets the name of the street round the corner.
_NAMING_METRES = 120

# A point takes about nine bytes of the page, with its share of its street's own figures.
_BACKGROUND_POINTS = 800_000


def street_names(streets: Sequence[Street], points: Sequence[Point]) -> list[str]:
    """The name of the nearest named street to each point, or "" where none is close."""
    named = [street for street in streets if street.name and len(street.line) > 1]
    names = [""] * len(points)
    if not named or not points:
        return names
    to_metres = _METRES_PER_DEGREE * np.array([1, math.cos(math.radians(points[0].lat))])
    lines = shapely.linestrings(
        np.concatenate([street.line for street in named]) * to_metres,
        indices=np.repeat(np.arange(len(named)), [len(street.line) for street in named]),
    )
    found = shapely.STRtree(lines).query_nearest(
        shapely.points(np.array(points) * to_metres), max_distance=_NAMING_METRES, all_matches=False
    )
    for point, street in found.T:
        names[point] = named[street].name
    return names


def background(streets: Sequence[Street], stops: Sequence[Point]) -> list[Street]:
    """As many streets as a page can hold. Minor streets far from any stop are the first to go."""
    lengths = np.array([len(street.line) for street in streets], dtype=np.int64)
    if lengths.sum() <= _BACKGROUND_POINTS:
        return list(streets)
    ranks = np.array([street.rank for street in streets])
    starts = np.array([street.line[0] for street in streets])
    is_near = np.isin(_cells(starts), _cells(np.array(stops)))
    order = np.argsort(np.where(is_near, ranks, 2 * ranks + 0.5), kind="stable")
    kept = order[np.cumsum(lengths[order]) <= _BACKGROUND_POINTS]
    return [streets[index] for index in np.sort(kept)]


def _cells(points: Line) -> NDArray[np.int64]:
    """The number of each point's square in a grid of about a kilometre."""
    rows, columns = np.floor(points * 100).astype(np.int64).T
    return np.asarray(rows * 100_000 + columns)
