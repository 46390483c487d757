"""Adds the items' further rules, the depots and the stocks to the kernels' `ProblemData`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import FULL_RATE, Instance
from subtours.solver.day.replanning.earlier_routes import usual_transfers, usual_types
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns

# Sums of weights times the price of an absence must still tell a second's cost apart.
_HEAVIEST_WEIGHT = 2**20


def unit_scales(instance: Instance) -> NDArray[np.int64]:
    """Factors that make a usual item about as large in each unit as in the largest."""
    usual = np.array(
        [max(1.0, loads.sum() / max(1, (loads > 0).sum())) for loads in instance.all_loads]
    )
    return np.asarray(np.rint(usual.max() / usual), np.int64)


def fill_cargo(cargo: Any, instance: Instance, items: Iterable[int]) -> None:
    """With no terms on where and when."""
    chosen, scales = list(items), unit_scales(instance)
    cargo["amounts"][: len(scales)] = scales * [own[chosen].sum() for own in instance.all_loads]
    cargo["parcels"], cargo["last_depot"] = instance.parcels[chosen].sum(), UNLIMITED


def fill_depots(encoding: Encoding, instance: Instance) -> None:
    problem, left = encoding.problem, Remainder(instance)
    rows = [(depot, 0, instance.loading_time, 0, NONE, 0) for depot in instance.all_depots]
    for stock in left.stocks:
        owner = left.owner(stock)
        handling = (instance.meeting_time, instance.handover_time, NONE)
        terms = handling if owner is None else (0, 0, owner)
        rows.append((stock.place, stock.opens, *terms, stock.changes))
    for index, (place, opens, seconds, a_parcel, owner, changes) in enumerate(rows):
        own = (encoding.numbers[place], opens, UNLIMITED, seconds, a_parcel, index, owner, changes)
        columns(problem.depots)[index] = own
    problem.real_depots = len(instance.all_depots)
    problem.depot_count = problem.first_hub = len(rows)
    problem.nothing.last_depot, problem.anything.last_depot = UNLIMITED, problem.real_depots - 1


def fill_doors(encoding: Encoding, instance: Instance) -> None:
    problem = encoding.problem
    items = encoding.places[1 : problem.items + 1]
    doors, places = (
        columns(table)[1 : len(items) + 1] for table in (problem.doors, problem.places)
    )
    cargo, scales = doors["cargo"], unit_scales(instance)
    problem.units = len(scales)
    cargo["amounts"][:, : len(scales)] = np.transpose(instance.all_loads)[items] * scales
    places["load"], cargo["parcels"] = cargo["amounts"][:, 0], places["parcels"]
    doors["is_inbound"] = np.isin(items, list(instance.inbound))
    _fill_origins(doors, instance, items.tolist())
    places["ready"] = cargo["ready"]

    doors["windows"] = 1
    for index, item in enumerate(items.tolist() if instance.window_gaps else ()):
        opens, closes = zip(*instance.windows_of(item), strict=True)
        doors["windows"][index], places["closes"][index] = len(opens), closes[0]
        doors["opens"][index, : len(opens)], doors["closes"][index, : len(opens)] = opens, closes

    usual = usual_types(instance) if instance.change_cost else {}
    doors["usual_type"] = [usual.get(item, NONE) for item in items.tolist()]
    met_at = {item: encoding.numbers[place] for item, place in usual_transfers(instance).items()}
    doors["usual_transfer"] = [met_at.get(item, NONE) for item in items.tolist()]
    problem.change_price = instance.change_cost * FULL_RATE
    penalties = list(map(instance.penalty, items.tolist()))
    doors["prize"] = [FULL_RATE * (penalty or 0) for penalty in penalties]
    is_required = np.array([penalty is None for penalty in penalties])
    places["weight"] = is_required
    if instance.priorities is not None and is_required.any():
        places["weight"][is_required] = _weights(instance.priorities[items[is_required]])
    problem.has_prizes, problem.has_priorities = not is_required.all(), places["weight"].max() > 1


def _fill_origins(doors: NDArray[Any], instance: Instance, items: list[int]) -> None:
    left, depots, cargo = Remainder(instance), instance.all_depots, doors["cargo"]
    stocks = {item: at for at, own in enumerate(left.stocks, len(depots)) for item in own.items}
    owners = (left.owner(left.stock_of.get(item)) for item in items)
    doors["holder"] = [NONE if owner is None else owner for owner in owners]
    for side, column in (0, "first_depot"), (-1, "last_depot"):
        cargo[column] = [
            stocks.get(item, depots.index(instance.depots_of(item)[side])) for item in items
        ]
    if instance.ready is not None:
        waits = ~doors["is_inbound"] & (cargo["first_depot"] < len(depots))
        cargo["ready"] = instance.ready[items] * waits


def _weights(priorities: NDArray[np.int64]) -> NDArray[np.int64]:
    """An item outweighs all lower ones together, as far as so many levels allow."""
    _, levels, counts = np.unique(priorities, return_inverse=True, return_counts=True)
    ratio = _HEAVIEST_WEIGHT ** (1 / max(1, len(counts) - 1))
    weights, below = [1], 0
    for level, count in enumerate(counts[:-1].tolist(), 1):
        below += weights[-1] * count
        weights.append(max(weights[-1] + 1, min(below + 1, round(ratio**level))))
    return np.array(weights)[levels]
