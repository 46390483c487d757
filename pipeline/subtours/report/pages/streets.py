"""The streets that the report's map draws behind the routes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subtours.geometry import Point
from subtours.roads.router import Line, Street

# A point takes about nine bytes of the page, with its share of its street's own figures.
_BACKGROUND_POINTS = 800_000

# Lines are stored in these fractions of a degree, which are about a metre. `lines.js` unpacks them.
_STEPS_PER_DEGREE = 100_000


def streets_data(streets: Sequence[Street], stops: Sequence[Point]) -> dict[str, object]:
    streets = background(streets, stops)
    names = {name: index for index, name in enumerate(dict.fromkeys(own.name for own in streets))}
    return {
        "lengths": [len(street.line) for street in streets],
        "ranks": [street.rank for street in streets],
        "nameOf": [names[street.name] for street in streets],
        "names": list(names),
        "line": packed(np.concatenate([np.empty((0, 2)), *(street.line for street in streets)])),
    }


def packed(line: Line) -> NDArray[np.int64]:
    """Each point as a step from the one before, latitude and longitude in turn."""
    return np.diff(np.rint(line * _STEPS_PER_DEGREE), axis=0, prepend=0).ravel().astype(np.int64)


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
