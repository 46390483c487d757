"""The keys of an instance file for travel: the matrices, the congestion and the margin."""

from dataclasses import MISSING, fields
from itertools import pairwise

import numpy as np

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import (
    as_between,
    as_figures,
    as_list,
    as_sized_list,
    as_whole,
    bad_value,
    by_place,
)
from subtours.formats.keys import (
    Context,
    Key,
    Reader,
    list_of,
    object_of,
    places_in,
    profiles_in,
    write_object,
)
from subtours.model.instance import Instance
from subtours.model.scatter import MOST_SHARE, Scatter
from subtours.model.travel import UNCHANGED, Congestion, Matrix, Travel

_FACTORS = (0.1, 20)


def build_travel(values: Context) -> tuple[Travel, ...]:
    durations = (values["travel_time"], *values.get("other_travel_times", ()))
    absent = [None] * len(durations)
    others = (values.get(key, absent) for key in ("distances", "congestion", "travel_costs"))
    return tuple(map(Travel, durations, *others))


def _first_matrix(value: object, name: str, _: Context) -> Matrix:
    rows = as_list(value, name)
    if not 1 <= len(rows) <= limits.PLACES:
        raise ContentError(
            f"{name} has {len(rows):,} rows, but it must have 1 to {limits.PLACES:,}: one for "
            "the depot and one for each other place."
        )
    return _matrix(rows, name, {"travel_time": rows})


def _other_matrices(value: object, name: str, context: Context) -> object:
    if len(entries := as_list(value, name)) >= limits.VEHICLE_TYPES:
        raise ContentError(
            f"{name} has {len(entries)} matrices, but at most {limits.VEHICLE_TYPES - 1} are "
            "allowed. It is a list of matrices, even for one."
        )
    return list_of(_matrix)(entries, name, context)


def _matrix(value: object, name: str, context: Context) -> Matrix:
    places = places_in(context)
    matrix = np.empty((places, places), dtype=np.int32)
    for place, row in enumerate(by_place(value, name, places)):
        matrix[place] = as_figures(row, f"{name}[{place}]", places)
        if stay := matrix[place, place]:
            raise bad_value(f"{name}[{place}][{place}]", stay, "0, as staying put is no drive")
    return matrix


def _by_profile(read: Reader) -> Reader:
    def read_all(value: object, name: str, context: Context) -> object:
        which = "one for travel_time and one for each of other_travel_times, in a list even for one"
        return list_of(read)(as_sized_list(value, name, profiles_in(context), which), name, context)

    return read_all


def _congestion(value: object, name: str, _: Context) -> Congestion:
    starts, factors = [], []
    for index, period in enumerate([] if value is None else as_list(value, name)):
        where = f"{name}[{index}]"
        if len(pair := as_list(period, where)) != 2:
            raise bad_value(where, period, "a start and a factor, such as [3600, 1.2]")
        starts.append(as_whole(pair[0], f"{where}[0]", least=-limits.FIGURE))
        factors.append(round(UNCHANGED * as_between(pair[1], f"{where}[1]", *_FACTORS)))
    for earlier, later in pairwise(starts):
        if earlier >= later:
            raise ContentError(f"{name} has the start {later} after {earlier}. Sort the periods.")
    return Congestion(tuple(starts), tuple(factors)) if starts else Congestion()


def _written_congestion(instance: Instance) -> object:
    if "congestion" not in instance.rules:
        return None
    periods = (
        zip(each.factors.starts, each.factors.factors, strict=True) for each in instance.travel
    )
    return [[[start, factor / UNCHANGED] for start, factor in own] for own in periods]


def _written_distances(instance: Instance) -> object:
    return [each.distances for each in instance.travel] if "distances" in instance.rules else None


def _written_costs(instance: Instance) -> object:
    """A profile without costs pays for its seconds."""
    costs = [each.durations if each.costs is None else each.costs for each in instance.travel]
    return costs if "costs" in instance.rules else None


MATRIX_KEYS = (
    Key("travel_time", _first_matrix, get=lambda day: day.travel[0].durations, required=True),
    Key(
        "other_travel_times",
        _other_matrices,
        get=lambda day: [each.durations for each in day.travel[1:]] or None,
    ),
    Key("distances", _by_profile(_matrix), get=_written_distances, version=2),
    Key("travel_costs", _by_profile(_matrix), get=_written_costs, version=2),
)
CONGESTION_KEY = Key("congestion", _by_profile(_congestion), get=_written_congestion, version=2)
SCATTER_KEYS = tuple(
    Key(
        field.name,
        lambda value, name, _: as_between(value, name, 0, 1),
        required=field.default is MISSING,
    )
    for field in fields(Scatter)
)
MARGIN_KEYS = (
    Key("share", lambda value, name, _: as_between(value, name, 0.01, MOST_SHARE), required=True),
    Key(
        "scatter",
        _by_profile(object_of(Scatter, SCATTER_KEYS)),
        write=lambda scatter: [write_object(each, SCATTER_KEYS) for each in scatter],
        required=True,
    ),
)
