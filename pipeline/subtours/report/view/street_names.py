"""The name of the street at a point, for places that are given only by coordinates."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from subtours.geometry import METRES_PER_DEGREE, Point
from subtours.roads.router import Street

# A kerb on a nameless service road still gets the name of the street round the corner.
_NAMING_METRES = 120


def street_names(streets: Sequence[Street], points: Sequence[Point]) -> list[str]:
    """The name of the nearest named street to each point, or "" where none is close."""
    named = [street for street in streets if street.name and len(street.line) > 1]
    names = [""] * len(points)
    if not named or not points:
        return names
    to_metres = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(points[0].lat))])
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
