"""The matrices of an instance file."""

from collections.abc import Mapping

import numpy as np

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_figures, as_list, as_sized_list, bad_value, by_place
from subtours.model.instance import Matrix


def parse_travel_times(members: Mapping[str, object]) -> tuple[Matrix, ...]:
    rows = as_list(members["travel_time"], "travel_time")
    places = len(rows)
    if not 1 <= places <= limits.PLACES:
        raise ContentError(
            f"travel_time has {places:,} rows, but it must have 1 to {limits.PLACES:,}: one for "
            "the depot and one for each other place."
        )
    first = _matrix(rows, "travel_time", places)
    others = as_list(members.get("other_travel_times", []), "other_travel_times")
    if len(others) >= limits.VEHICLE_TYPES:
        raise ContentError(
            f"other_travel_times has {len(others)} matrices, but at most "
            f"{limits.VEHICLE_TYPES - 1} are allowed. It is a list of matrices, even for one."
        )
    return first, *_matrices(others, "other_travel_times", places)


def parse_distances(
    members: Mapping[str, object], profiles: int, places: int
) -> tuple[Matrix, ...] | None:
    if "distances" not in members:
        return None
    which = (
        "a matrix for travel_time and for each of other_travel_times. It is a list of matrices, "
        "even for one"
    )
    entries = as_sized_list(members["distances"], "distances", profiles, which)
    return _matrices(entries, "distances", places)


def _matrices(entries: list[object], name: str, places: int) -> tuple[Matrix, ...]:
    return tuple(_matrix(each, f"{name}[{index}]", places) for index, each in enumerate(entries))


def _matrix(value: object, name: str, places: int) -> Matrix:
    matrix = np.empty((places, places), dtype=np.int32)
    for place, row in enumerate(by_place(value, name, places)):
        matrix[place] = as_figures(row, f"{name}[{place}]", places)
        if stay := matrix[place, place]:
            raise bad_value(f"{name}[{place}][{place}]", stay, "0, as staying put is no drive")
    return matrix
