"""Adds the rules of a working day to the kernels' `ProblemData`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import FULL_RATE, Instance
from subtours.model.rules import rules_in_use
from subtours.solver.day.search.door_encoding import fill_depots, fill_doors
from subtours.solver.day.search.type_encoding import fill_types
from subtours.solver.engine.encoding import (
    Encoding,
    Numbers,
    encode,
    fill_nearest,
    renumbered,
)
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.problem import NEAR_DROPS, NONE, ProblemData
from subtours.solver.engine.records import columns

_FURTHER_RULES = {
    *("other_loads", "window_gaps", "depots", "inbound", "penalties", "fairness"),
    *("max_stops", "max_distance", "begun", "change_cost"),
}


def encode_day(
    instance: Instance,
    items: Sequence[int],
    parameters: SearchParameters,
    *,
    mirrored: bool,
    places: Numbers | None = None,
) -> Encoding:
    """`mirrored` says that the instance is the mirror image of a collection."""
    encoding = encode(replace(instance, preloaded=False), items, parameters, places)
    problem, places, numbers = encoding.problem, encoding.places, encoding.numbers
    problem.mirrored = mirrored
    fill_types(encoding, instance)
    fill_depots(encoding, instance)
    fill_doors(encoding, instance)
    _fill_flags(problem, instance)

    table = columns(problem.places)[: len(places)]
    table["can_drop"] = np.isin(places, instance.drop_points)
    table["can_meet"] |= np.isin(places, instance.depots)
    drops = numbers[list(instance.drop_points)]
    problem.drop_reach = fill_nearest(problem.near_drops, NEAR_DROPS, encoding.matrices, drops)

    rows, allowed = _allowed_types(instance)
    table["allowed_row"] = rows[places]
    distances = renumbered(instance.distances or (), places)
    problem.allowed, problem.distances = allowed.ctypes.data, distances.ctypes.data
    _fill_scales(problem, instance, encoding, distances)
    return replace(encoding, tables=(allowed, distances))


def has_further_rules(instance: Instance) -> bool:
    return not rules_in_use(instance).isdisjoint(_FURTHER_RULES)


def _fill_flags(problem: ProblemData, instance: Instance) -> None:
    """The kernels skip the rules that the day does not have."""
    types, doors = instance.vehicle_types, columns(problem.doors)[1 : problem.items + 1]
    problem.has_ready = bool(doors["cargo"]["ready"].any())
    problem.has_breaks = any(own.break_rule for own in types)
    problem.has_inbound = bool(instance.inbound) or problem.first_hub > problem.real_depots
    problem.may_reload = problem.has_inbound or any(own.reloads for own in types)
    problem.chooses_depots = problem.has_inbound or problem.real_depots > 1
    problem.has_further_rules = has_further_rules(instance)


def _allowed_types(instance: Instance) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """For each place its row or NONE, and a row of flags for each different set of types."""
    sets = instance.allowed_types or (None,) * instance.places
    rows = {own: row for row, own in enumerate(dict.fromkeys(sets))}
    flags = np.zeros((len(rows), len(instance.vehicle_types)), np.int32)
    for own, row in rows.items():
        flags[row, list(own or ())] = 1
    return np.array([NONE if own is None else rows[own] for own in sets]), flags


def _fill_scales(
    problem: ProblemData, instance: Instance, encoding: Encoding, distances: NDArray[np.int32]
) -> None:
    types = columns(problem.types)[: problem.type_count]
    types = types[types["count"] > 0] if types["count"].any() else types
    doors = columns(problem.places)[1 : problem.items + 1]
    rates = (types["rate"] + types["duty_rate"]).astype(float)
    metres_a_second = np.ones(len(types))
    if distances.size:
        seconds, metres = (
            table[types["profile"], 1, : problem.items + 1]
            for table in (encoding.matrices, distances)
        )
        metres_a_second = np.median(metres / np.maximum(1, seconds), axis=1)
    rates += types["distance_rate"] * metres_a_second
    setup_shares = types["setup"].clip(min=0) / types["longest_day"]
    problem.second_price = max(1.0, float((rates + setup_shares).mean()))
    problem.spacing_price = problem.spacing * max(1.0, rates.mean(), setup_shares.mean())
    problem.stop_time = problem.spacing + doors["service"].mean() + types["parking"].mean()
    rules = columns(problem.doors)[1 : problem.items + 1]
    problem.usual_load = max(1.0, rules["cargo"]["amounts"].mean(axis=0).max())
    usual_metres = (
        problem.parameters.trips.drives_an_item * problem.spacing * metres_a_second.mean()
    )
    problem.overload_a_metre = problem.usual_load / max(1.0, usual_metres)
    doors["least_cost"] = (types["duty_rate"] * (doors["service"][:, None] + types["parking"])).min(
        axis=1
    )
    is_optional = doors["weight"] == 0
    doors["least_cost"][is_optional] = np.minimum(doors["least_cost"], rules["prize"])[is_optional]

    # No drive and no duty of a valid plan costs more than this.
    driving = 4 * float(encoding.matrices.max()) * rates.max()
    driving += 4 * float(distances.max(initial=0)) * types["distance_rate"].max()
    duty = (instance.deadline + instance.loading_time) * float(types["duty_rate"].max())
    prices = float(rules["prize"].max() + problem.change_price)
    problem.absence = 4 * (
        float(types["setup"].max(initial=0)) + FULL_RATE + driving + duty + prices
    )
    problem.most_penalty = 2 * problem.absence
