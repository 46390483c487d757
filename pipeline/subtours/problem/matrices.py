"""The caller's own travel times, checked and rounded to whole seconds and metres."""

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subtours.errors import InputError
from subtours.geometry import Point
from subtours.messages import some
from subtours.model.travel import Matrix
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.problem.inputs import Id, plain

# A list of lists, a numpy array or a pandas frame.
Table = ArrayLike | Sequence[Sequence[float | None]]

# The key of a table that has no profile's name.
ANY_PROFILE = ""


class Matrices:
    """Travel times between your own locations, in place of a map.

    Args:
        durations: Seconds, from each row to each column, or a dict with such a table for each
            profile. Fractions are rounded up. `None`, NaN and infinity mean that there is no way.
        distances: Metres, in the same form. Only `per_km` and `max_km` need them.
        locations: A label for each row. By default those of a frame, or else 0, 1, 2 and so on.
        coordinates: `(lat, lon)` for each row, so that a result can show its map.

    Raises:
        InputError: A table is not square, does not fit the others, or has a bad value.
    """

    locations: tuple[Id, ...]

    def __init__(
        self,
        durations: Table | Mapping[str, Table],
        distances: Table | Mapping[str, Table] | None = None,
        *,
        locations: Iterable[Id] | None = None,
        coordinates: Iterable[Sequence[float]] | None = None,
    ) -> None:
        times = _by_profile(durations, "durations")
        lengths = {} if distances is None else _by_profile(distances, "distances")
        if locations is None:
            frames = (table for _, table in (*times.values(), *lengths.values()))
            locations = next((table.index for table in frames if _has_labels(table)), None)
        labels = None if locations is None else _labels(locations)
        self._durations: dict[str, Matrix] = {}
        for profile, (name, table) in times.items():
            self._durations[profile] = _whole(_numbers(table, name, labels))
            labels = labels or tuple(range(len(self._durations[profile])))
        assert labels
        self.locations = labels
        self._index = {label: index for index, label in enumerate(labels)}
        if lengths.keys() not in (set(), {ANY_PROFILE}, times.keys()):
            raise InputError(
                f"Matrices: distances has the profiles {[*lengths]}, which are not those of "
                "durations. Give a table for each profile of durations, or one table for all."
            )
        self._distances = {
            profile: self._metres(*(lengths.get(profile) or lengths[ANY_PROFILE]), seconds)
            for profile, seconds in self._durations.items()
            if lengths
        }
        self._coordinates = None if coordinates is None else _points(coordinates, labels)

    def __repr__(self) -> str:
        parts = [f"{len(self.locations):,} locations", *map(repr, filter(None, self._durations))]
        parts += ["with distances"] * bool(self._distances)
        parts += ["with coordinates"] * bool(self._coordinates)
        return f"<Matrices: {', '.join(parts)}>"

    def _label(self, location: object) -> Id:
        """The location as `locations` has it. Raises `ValueError` with a text for the user."""
        if type(location) in (str, int, float) and location in self._index:
            return self.locations[self._index[location]]
        if self.locations == tuple(range(len(self.locations))):
            raise ValueError(f"give an index of the matrices, from 0 to {len(self.locations) - 1}")
        by_text = {str(label): label for label in self.locations}
        nearest = difflib.get_close_matches(str(location)[:100], by_text, n=1)
        advice = f"did you mean {by_text[nearest[0]]!r}?" if nearest else ""
        advice = advice or f"choose from {some(map(repr, self.locations))}"
        raise ValueError(f"the matrices have no such location; {advice}")

    def _metres(self, name: str, table: Any, seconds: Matrix) -> Matrix:
        numbers = _numbers(table, name, self.locations)
        for row, column in np.argwhere(~np.isfinite(numbers) & (seconds < UNREACHABLE))[:1]:
            raise InputError(
                f"Matrices: {name} has no number from {self.locations[row]!r} to "
                f"{self.locations[column]!r}, but durations has one. Give the metres."
            )
        return _whole(numbers)


def _by_profile(given: object, name: str) -> dict[str, tuple[str, Any]]:
    """Each table, with what a message calls it."""
    if not isinstance(given, Mapping):
        return {ANY_PROFILE: (name, given)}
    has_names = all(isinstance(key, str) and key for key in given)
    if not (given and has_names) or any(isinstance(each, Mapping) for each in given.values()):
        raise InputError(
            f"Matrices: {name} = {given!r:.60}: give a table, or a dict with a table for each "
            'profile, such as {"van": [[0, 60], [60, 0]]}. A table is a list of lists, an array '
            "or a frame."
        )
    return {profile: (f"{name}[{profile!r}]", table) for profile, table in given.items()}


def _has_labels(table: Any) -> bool:
    return hasattr(table, "columns") and list(table.index) != list(range(len(table)))


def _labels(locations: Iterable[Id]) -> tuple[Id, ...]:
    is_list = isinstance(locations, Iterable) and not isinstance(locations, str)
    labels = tuple(map(plain, locations)) if is_list else ()
    if not labels or any(type(label) not in (str, int) for label in labels):
        raise InputError(
            f"Matrices: the locations are {labels or locations!r:.80}. Give a list with a str or "
            "an int for each row. Positions on the map belong in coordinates."
        )
    for label, uses in Counter(labels).most_common(1):
        if uses > 1:
            raise InputError(f"Matrices: {uses} locations are called {label!r}. Rename one.")
    return labels


def _numbers(table: Any, name: str, labels: Sequence[Id] | None) -> NDArray[np.float64]:
    """A square of figures that are not negative, with zeros on its diagonal."""
    if _has_labels(table) and labels:
        table = _in_order(table, name, labels)
    try:
        values = np.asarray(table)
        is_time = values.dtype.kind == "m"
        numbers = np.array(values / np.timedelta64(1, "s") if is_time else values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"Matrices: {name} is not a table of numbers. Give rows of equal length, with a number "
            "for each location."
        ) from None
    size = len(labels) if labels else len(numbers) if numbers.ndim else 0
    if numbers.shape != (size, size) or not size:
        count = f"each of the {size:,} locations" if labels else "each location"
        raise InputError(
            f"Matrices: {name} has the shape {numbers.shape}. Give a square, with a row and a "
            f"column for {count}."
        )
    np.fill_diagonal(numbers, 0)
    for row, column in np.argwhere(numbers < 0)[:1].tolist():
        origin, target = (labels[row], labels[column]) if labels else (row, column)
        raise InputError(
            f"Matrices: {name} is {numbers[row, column]:g} from {origin!r} to {target!r}. Give 0 "
            "or more, or None where there is no way."
        )
    return numbers


def _in_order(frame: Any, name: str, labels: Sequence[Id]) -> Any:
    """Labels are compared as text, because a CSV file turns the numbers among its headings."""
    positions: list[dict[str, int]] = []
    for axis, own in (("row", frame.index), ("column", frame.columns)):
        found = {str(label): position for position, label in enumerate(own)}
        if axis == "column" and list(own) == list(range(len(frame))) and "0" not in positions[0]:
            found = positions[0]
        for label in (label for label in labels if str(label) not in found):
            raise InputError(
                f"Matrices: {name} has no {axis} {label!r}. Give the rows and the columns of all "
                "frames the same labels."
            )
        positions.append(found)
    rows, columns = ([found[str(label)] for label in labels] for found in positions)
    return frame.iloc[rows, columns]


def _whole(numbers: NDArray[np.float64]) -> Matrix:
    """Rounding up keeps the triangle inequality."""
    return np.fmin(np.ceil(numbers - 1e-6), UNREACHABLE).astype(np.int32)


def _points(coordinates: Iterable[Sequence[float]], labels: Sequence[Id]) -> tuple[Point, ...]:
    try:
        given: Any = coordinates if hasattr(coordinates, "shape") else [*coordinates]
        pairs = np.array(given, dtype=float)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape != (len(labels), 2):
        raise InputError(
            f"Matrices: coordinates = {coordinates!r:.60}: give a pair (lat, lon) for each of the "
            f"{len(labels):,} locations."
        )
    for label, (lat, lon) in zip(labels, pairs.tolist(), strict=True):
        if not (abs(lat) < 90 and abs(lon) < 180):
            raise InputError(
                f"Matrices: the coordinates of {label!r} are ({lat:g}, {lon:g}). Give degrees, "
                "with the latitude first, or leave coordinates out."
            )
    return tuple(Point(lat, lon) for lat, lon in pairs.tolist())
