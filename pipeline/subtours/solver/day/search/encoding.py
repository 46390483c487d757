"""Adds a working day's vehicle types, depots, stocks and jobs to the kernels' `ProblemData`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours.compiled import address_of
from subtours.model.executed import VehicleProgress
from subtours.model.instance import FULL_RATE, BreakRule, Hub, Instance, Walking
from subtours.model.job import Task
from subtours.model.plan import parked_at
from subtours.solver.day.replanning.earlier_routes import (
    previous_parkings,
    previous_transfers,
    previous_types,
)
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.search.hub_encoding import fill_hubs
from subtours.solver.day.search.kernel_kinds import (
    kernel_kind,
    select_kernel,
)
from subtours.solver.day.search.roster import fill_roster
from subtours.solver.day.search.static_encoding import fill_static_rules, summed_weights
from subtours.solver.engine.encoding import (
    Encoding,
    Numbers,
    encode,
    fill_nearest,
    or_unlimited,
    renumbered,
)
from subtours.solver.engine.parameters import SearchParameters
from subtours.solver.engine.problem import NEAR_DROPS, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.records import columns

_NO_BREAKS = BreakRule(after=UNLIMITED, duration=0)

# A float must still resolve one second's cost in a sum of weights times `unassigned_penalty`.
_MAX_WEIGHT = 2**20


def encode_day(
    instance: Instance,
    items: Sequence[int],
    parameters: SearchParameters,
    *,
    mirrored: bool,
    places: Numbers | None = None,
) -> Encoding:
    """`mirrored` says that the instance is a collection that has been reversed in time."""
    encoding = encode(replace(instance, preloaded=False), items, parameters, places)
    problem, places, numbers = encoding.problem, encoding.places, encoding.numbers
    problem.mirrored = mirrored
    _fill_types(encoding, instance)
    _fill_depots(encoding, instance)
    _fill_jobs(encoding, instance)
    _fill_shipments(encoding, instance)
    _fill_flags(problem, instance)
    fill_hubs(encoding, instance, _unit_scales(instance).tolist())

    table = columns(problem.places)[: len(places)]
    table["can_drop"] = np.isin(places, instance.drop_points)
    table["can_meet"] |= np.isin(places, instance.depots)
    drops = numbers[list(instance.drop_points)]
    problem.near_drop_count = fill_nearest(problem.near_drops, NEAR_DROPS, encoding.matrices, drops)

    rows, allowed = _allowed_types(instance)
    table["allowed_row"] = rows[places]
    distances = renumbered(instance.distance_matrices, places)
    problem.allowed, problem.distances = address_of(allowed), address_of(distances)
    service_times = _fill_service_times(encoding, instance)
    loop_starts = _fill_walking(encoding, instance)
    costs = fill_static_rules(encoding, instance, _unit_scales(instance).tolist())
    _fill_scales(problem, instance, encoding, distances, costs)
    fill_roster(encoding, instance)
    # A re-plan keeps most of its routes, and a hotter search would lose them.
    if problem.has_shipments and not instance.earlier_plan:
        problem.heat = _heat(encoding)
    return replace(encoding, tables=(allowed, distances, costs, service_times, *loop_starts))


def _fill_flags(problem: ProblemData, instance: Instance) -> None:
    """Set the flags with which the kernels skip the constraints that the day does not have."""
    types, jobs = instance.vehicle_types, columns(problem.jobs)[1 : problem.items + 1]
    problem.has_ready = bool(jobs["cargo"]["ready"].any())
    problem.has_breaks = any(kind.break_rule for kind in types)
    has_stocks = problem.first_satellite > problem.real_depots
    problem.has_inbound = bool(instance.inbound) or has_stocks or problem.has_shipments
    problem.may_reload = problem.has_inbound or any(kind.reloads for kind in types)
    problem.chooses_depots = problem.has_inbound or problem.real_depots > 1
    select_kernel(problem, kernel_kind(instance))


def _allowed_types(instance: Instance) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Each place's row number or NONE, and a row of flags for each distinct set of types."""
    sets = [None, *(job.task.allowed_types for job in instance.jobs.values())]
    sets += [None] * (instance.places - len(sets))
    rows = {allowed: row for row, allowed in enumerate(dict.fromkeys(sets))}
    flags = np.zeros((len(rows), len(instance.vehicle_types)), np.int32)
    for allowed, row in rows.items():
        flags[row, list(allowed or ())] = 1
    return np.array([NONE if allowed is None else rows[allowed] for allowed in sets]), flags


def _fill_service_times(encoding: Encoding, instance: Instance) -> NDArray[np.int32]:
    """Give a row to each service or setup time that differs by type, and return the table."""
    problem, types = encoding.problem, range(len(instance.vehicle_types))
    tasks = [*map(instance.task, encoding.places[1 : problem.items + 1].tolist())]
    jobs, rows = columns(problem.jobs)[: problem.place_count], list[list[int]]()
    jobs["service_row"] = jobs["setup_row"] = NONE
    jobs["setup_time"][1 : len(tasks) + 1] = [task.setup_time for task in tasks]
    for number, task in enumerate(tasks, 1):
        for column, by_type, seconds in (
            ("service_row", task.service_time_by_type, task.service_time_for),
            ("setup_row", task.setup_time_by_type, task.setup_time_for),
        ):
            if by_type:
                jobs[column][number] = len(rows)
                rows.append([*map(seconds, types)])
    table = np.array(rows, np.int32)
    problem.service_times = address_of(table)
    return table


def _fill_walking(encoding: Encoding, instance: Instance) -> list[NDArray[np.int32]]:
    """Returns the tables of the seconds that it takes to start a loop."""
    problem, left, scales = encoding.problem, Remainder(instance), _unit_scales(instance).tolist()
    tables: dict[Walking, NDArray[np.int32]] = {}
    for index, source in enumerate(instance.vehicle_types):
        if (walking := source.walking) is None:
            continue
        row, vehicle = columns(problem.types)[index], left.begun.of_type(index)
        row["walks"], row["walking_profile"], problem.has_walking = True, walking.profile, True
        row["max_loop"], row["max_walked"] = map(or_unlimited, (walking.max_loop, walking.max_time))
        row["hand_capacities"] = UNLIMITED
        for unit, (most, scale) in enumerate(zip(walking.capacities, scales, strict=False)):
            row["hand_capacities"][unit] = min(UNLIMITED, or_unlimited(most) * scale)
        if walking not in tables:
            tables[walking] = np.array([*map(walking.start_time, encoding.places)], np.int32)
        row["loop_starts"] = address_of(tables[walking])
        if vehicle:
            row["max_walked"] = max(0, row["max_walked"] - left.spent(vehicle).walked)
            row["starts_parked"] = parked_at(vehicle.steps) == vehicle.place
    # In a collection, a stay is driven in another order than the reverse of the search's: the stop
    # at the parking place comes first in both. That takes equally long, but could miss a window.
    items = encoding.places[1 : problem.items + 1].tolist() if problem.has_walking else []
    columns(problem.places)["may_walk"][1 : len(items) + 1] = [
        not (problem.mirrored and instance.task(item).windows) for item in items
    ]
    return list(tables.values())


def _heat(encoding: Encoding) -> float:
    """The geometric mean over all items of their shipment's direct drive, in typical drives."""
    problem = encoding.problem
    pickups = columns(problem.jobs)["pickup"][: problem.items + 1]
    goods = np.flatnonzero(pickups)
    if not goods.size:
        return 1.0
    drives = encoding.matrices[:, pickups[goods], goods].min(axis=0) / problem.typical_drive
    heat = np.clip(drives.mean(), 1, problem.parameters.shipments.max_heat)
    return float(heat ** (2 * len(goods) / problem.items))


def _fill_scales(
    problem: ProblemData,
    instance: Instance,
    encoding: Encoding,
    distances: NDArray[np.int32],
    costs: NDArray[np.int32],
) -> None:
    types = columns(problem.types)[: problem.type_count]
    types = types[types["count"] > 0] if types["count"].any() else types
    stops = columns(problem.places)[1 : problem.items + 1]

    def per_second(table: NDArray[np.int32]) -> NDArray[np.float64]:
        if not table.size:
            return np.ones(len(types))
        cells = types["profile"], 1, slice(problem.items + 1)
        return np.asarray(np.median(table[cells] / encoding.matrices[cells].clip(min=1), axis=1))

    speeds = per_second(distances)
    rates = types["rate"] * per_second(costs) + types["duty_rate"]
    rates += types["distance_rate"] * speeds
    setup_shares = types["setup"].clip(min=0) / types["available_time"]
    problem.cost_per_second = max(1.0, float((rates + setup_shares).mean()))
    problem.typical_drive_cost = problem.typical_drive * max(1.0, rates.mean(), setup_shares.mean())
    problem.stop_time = problem.typical_drive + stops["service"].mean() + types["parking"].mean()
    jobs = columns(problem.jobs)[1 : problem.items + 1]
    problem.stop_time += jobs["setup_time"].mean()
    problem.typical_load = max(1.0, jobs["cargo"]["amounts"].mean(axis=0).max())
    seconds_per_item = problem.parameters.trips.drives_per_item * problem.typical_drive
    typical_metres = seconds_per_item * speeds.mean()
    problem.overload_per_metre = problem.typical_load / max(1.0, typical_metres)
    problem.overload_per_second = problem.typical_load / seconds_per_item
    parking = types["parking"] * ~types["walks"]
    service_costs = types["duty_rate"] * (stops["service"][:, None] + parking)
    service_costs += types["task_rate"] * stops["service"][:, None]
    stops["min_cost"] = service_costs.min(axis=1)
    goods = np.flatnonzero(jobs["pickup"])
    stops["min_cost"][goods] += stops["min_cost"][jobs["pickup"][goods] - 1]
    is_optional = stops["weight"] == 0
    stops["min_cost"][is_optional] = np.minimum(stops["min_cost"], jobs["prize"])[is_optional]

    # No drive and no duty of a feasible plan costs more than this.
    driving = 4 * float(encoding.matrices.max()) * rates.max()
    driving += 4 * float(distances.max(initial=0)) * types["distance_rate"].max()
    driving += 4 * float(costs.max(initial=0)) * types["rate"].max()
    hours = max(instance.deadline + instance.loading_time, int(types["min_paid"].max()))
    duty = hours * float(types["duty_rate"].max())
    prices = float(jobs["prize"].max() + problem.change_price)
    prices += FULL_RATE * sum(hub.cost for hub in instance.hubs)
    if "task_rate" in instance.rules:
        tasks = (job.task for job in instance.jobs.values())
        prices += 4 * float(types["task_rate"].max()) * max(map(_longest_time, tasks))
    setup = float(types["setup"].max(initial=0))
    problem.unassigned_penalty = 4 * (setup + FULL_RATE + driving + duty + prices)
    problem.max_penalty = 2 * problem.unassigned_penalty


def _longest_time(task: Task) -> int:
    by_type = *(task.service_time_by_type or {}).values(), *(task.setup_time_by_type or {}).values()
    return max(task.service_time, task.setup_time, *by_type)


def _fill_types(encoding: Encoding, instance: Instance) -> None:
    problem, left, scales = encoding.problem, Remainder(instance), _unit_scales(instance).tolist()
    table = columns(problem.types)[: problem.type_count]
    table["stock"], table["latest_departure"], table["target_duty"] = NONE, UNLIMITED, UNLIMITED
    table["number"] = range(len(table))
    table["held"]["last_depot"] = table["inbound"]["last_depot"] = UNLIMITED
    for index, (source, row) in enumerate(zip(instance.vehicle_types, table, strict=True)):
        row["duty_rate"], row["parking"] = source.duty_rate, source.parking_time
        row["distance_rate"] = source.distance_rate if instance.distance_matrices else 0
        row["end_place"] = NONE if source.end is None else encoding.numbers[source.end]
        row["max_loadings"], row["max_duty"] = 1 + source.reloads, or_unlimited(source.max_duty)
        row["max_stops"], row["min_paid"] = or_unlimited(source.max_stops), source.min_paid
        row["max_distance"] = or_unlimited(
            source.max_distance if instance.distance_matrices else None
        )
        vehicle = left.begun.of_type(index)
        kept = instance.jobs.load(vehicle.keeps if vehicle else ())
        for unit, capacity in enumerate(instance.capacities(source)):
            room = UNLIMITED if capacity is None else max(capacity - kept[unit], 0)
            row["capacities"][unit] = min(UNLIMITED, room * scales[unit])
        row["capacity"] = row["capacities"][0]
        earliest, latest = source.shift
        row["shift_start"] = -UNLIMITED if earliest is None else earliest
        row["shift_end"] = or_unlimited(latest)
        rule = source.break_rule or _NO_BREAKS
        row["break_after"], row["break_duration"] = rule.after, rule.duration
        row["break_opens"], row["break_closes"] = rule.window or (-UNLIMITED, UNLIMITED)
        if vehicle:
            _fill_begun_type(row, encoding, left, vehicle)
        elif instance.begun:
            row["shift_start"] = max(row["shift_start"], instance.begun.now)
        hours = min(instance.deadline, row["shift_end"]) - max(0, row["shift_start"])
        row["available_time"] = max(1, min(hours, row["max_duty"]))


def _fill_begun_type(
    row: Any, encoding: Encoding, left: Remainder, vehicle: VehicleProgress
) -> None:
    """Start the type where and when the vehicle becomes free, with what is left of its limits."""
    instance, spent = left.instance, left.spent(vehicle)
    row["count"] = 0 if vehicle.broken else 1
    row["base_place"], row["returns"] = encoding.numbers[vehicle.place], False
    row["end_place"] = NONE if spent.end is None else encoding.numbers[spent.end]
    row["shift_start"] = row["latest_departure"] = vehicle.free_at
    row["since_break"] = min(max(0, vehicle.free_at - spent.rested), row["break_after"])
    row["max_loadings"] = max(0, row["max_loadings"] - spent.loadings)
    used = vehicle.free_at - spent.sets_off, spent.stops, spent.metres
    if used[0] > row["max_duty"] or spent.metres > row["max_distance"]:
        # It may only go home, even if a stop would add neither time nor distance.
        row["max_stops"] = 0
    for limit, figure in zip(("max_duty", "max_stops", "max_distance"), used, strict=True):
        row[limit] = UNLIMITED if row[limit] == UNLIMITED else max(0, row[limit] - figure)
    row["min_paid"] = max(0, row["min_paid"] - used[0])
    if not vehicle.steps:
        return
    holder, depots = left.begun.vehicles.index(vehicle), instance.all_depots
    row["stock"] = len(depots) + [stock.holder for stock in left.stocks].index(holder)
    picked = vehicle.aboard & instance.inbound
    _fill_cargo(row["held"], instance, vehicle.aboard - picked)
    _fill_cargo(row["inbound"], instance, picked)
    if picked:
        ranges = [[depots.index(depot) for depot in instance.depots_of(item)] for item in picked]
        row["inbound"]["first_depot"] = max(map(min, ranges))
        row["inbound"]["last_depot"] = min(map(max, ranges))
    # An unused vehicle must still drive home, so using it saves that cost.
    row["setup"] = -_cost_of_going_home(row, instance, vehicle, spent.end)


def _cost_of_going_home(
    row: Any, instance: Instance, vehicle: VehicleProgress, end: int | None
) -> int:
    travel = instance.travel[row["profile"]]

    def price(*depot: int) -> int:
        way = vehicle.place, *depot, *(() if end is None else (end,))
        seconds = sum(travel.seconds(*leg) for leg in pairwise(way))
        paid = max(seconds + instance.loading_time * len(depot), row["min_paid"])
        cost = row["rate"] * seconds + row["distance_rate"] * travel.metres(way)
        return int(cost + row["duty_rate"] * paid)

    hubs = (hub for hub in instance.hubs if hub == Hub(place=hub.place, keeps_returns=True))
    places = (*instance.all_depots, *(hub.place for hub in hubs))
    return min(map(price, places)) if vehicle.aboard else price()


def _unit_scales(instance: Instance) -> NDArray[np.int64]:
    """Factors that make a typical item about equally large in all units of load."""
    typical = np.array(
        [max(1.0, loads.sum() / max(1, (loads > 0).sum())) for loads in instance.table.all_loads]
    )
    return np.asarray(np.rint(typical.max() / typical), np.int64)


def _fill_cargo(cargo: Any, instance: Instance, items: Iterable[int]) -> None:
    """Sum the items' loads, without restrictions on where and when they are loaded."""
    chosen, scales = list(items), _unit_scales(instance)
    cargo["amounts"][: len(scales)] = scales * [
        loads[chosen].sum() for loads in instance.table.all_loads
    ]
    cargo["parcels"], cargo["last_depot"] = instance.table.parcels[chosen].sum(), UNLIMITED


def _fill_depots(encoding: Encoding, instance: Instance) -> None:
    problem, left = encoding.problem, Remainder(instance)
    rows = [(depot, 0, instance.loading_time, 0, NONE, 0) for depot in instance.all_depots]
    for stock in left.stocks:
        owner = left.owner(stock)
        handling = (instance.meeting_time, instance.handover_time, NONE)
        handling_rules = handling if owner is None else (0, 0, owner)
        rows.append((stock.place, stock.opens, *handling_rules, stock.handovers))
    for index, (place, opens, seconds, per_parcel, owner, handovers) in enumerate(rows):
        row = (opens, UNLIMITED, seconds, per_parcel, index, owner, handovers, NONE)
        columns(problem.depots)[index] = (encoding.numbers[place], *row)
    problem.real_depots = len(instance.all_depots)
    problem.depot_count = problem.first_satellite = len(rows)
    problem.no_cargo.last_depot = UNLIMITED
    problem.any_depot_cargo.last_depot = problem.real_depots - 1


def _fill_jobs(encoding: Encoding, instance: Instance) -> None:
    problem = encoding.problem
    items = encoding.places[1 : problem.items + 1]
    jobs, places = (columns(table)[1 : len(items) + 1] for table in (problem.jobs, problem.places))
    cargo, scales = jobs["cargo"], _unit_scales(instance)
    problem.units = len(scales)
    cargo["amounts"][:, : len(scales)] = np.transpose(instance.table.all_loads)[items] * scales
    places["load"], cargo["parcels"] = cargo["amounts"][:, 0], places["parcels"]
    jobs["is_inbound"] = jobs["is_pickup"] = np.isin(items, list(instance.inbound))
    _fill_origins(jobs, instance, items.tolist())
    places["ready"] = cargo["ready"]

    jobs["windows"] = 1
    for index, item in enumerate(items.tolist() if "has_several_windows" in instance.rules else ()):
        opens, closes = zip(*instance.task(item).open_times, strict=True)
        jobs["windows"][index], places["closes"][index] = len(opens), closes[0]
        jobs["opens"][index, : len(opens)], jobs["closes"][index, : len(opens)] = opens, closes

    previous = previous_types(instance) if instance.change_cost else {}
    jobs["previous_type"] = [previous.get(item, NONE) for item in items.tolist()]
    met_at = {item: encoding.numbers[place] for item, place in previous_transfers(instance).items()}
    jobs["previous_transfer"] = [met_at.get(item, NONE) for item in items.tolist()]
    problem.change_price = instance.change_cost * FULL_RATE
    if "walking" in instance.rules:
        parked = {
            item: encoding.numbers[place] for item, place in previous_parkings(instance).items()
        }
        jobs["previous_parking"] = [parked.get(item, NONE) for item in items.tolist()]
        share = problem.parameters.loops.change_share
        problem.parking_change_price = round(share * problem.change_price)
    penalties = [instance.jobs[item].penalty for item in items.tolist()]
    jobs["prize"] = [FULL_RATE * (penalty or 0) for penalty in penalties]
    # A shipment's weight is that of its goods.
    is_optional = np.array([penalty is not None for penalty in penalties])
    places["weight"] = is_required = ~is_optional & ~np.isin(items, list(instance.jobs.shipments))
    if instance.sums_priorities and is_required.any():
        places["weight"][is_required] = summed_weights(instance, items[is_required].tolist())
    elif "priority" in instance.rules and is_required.any():
        places["weight"][is_required] = _weights(instance.table.priorities[items[is_required]])
    problem.has_prizes, problem.has_priorities = bool(is_optional.any()), places["weight"].max() > 1


def _fill_shipments(encoding: Encoding, instance: Instance) -> None:
    """Goods that have been unloaded at a depot again are an ordinary delivery from there."""
    problem, left = encoding.problem, Remainder(instance)
    jobs, places = columns(problem.jobs), columns(problem.places)
    jobs["max_ride"][: problem.items + 1] = UNLIMITED
    for pickup, item in instance.jobs.shipments.items():
        first, goods = encoding.numbers[[pickup, item]]
        job, stock = jobs[goods], left.stock_of.get(item)
        if goods > problem.items or (first > problem.items and stock is None):
            continue
        job["goods"], job["previous_transfer"], problem.has_shipments = goods, NONE, True
        job["cargo"]["ready"] = places["ready"][goods] = 0
        if stock is None:
            job["pickup"], job["max_ride"] = first, or_unlimited(instance.jobs[item].max_ride)
            jobs["goods"][first], jobs["is_pickup"][first] = goods, True
            jobs["cargo"][first], places["load"][first] = job["cargo"], places["load"][goods]
            problem.has_rides |= job["max_ride"] < UNLIMITED
        else:
            job["is_dropped"] = stock.holder is None
            job["handovers"] = left.handovers[item] + job["is_dropped"]
            job["cargo"]["ready"] = stock.opens if job["holder"] == NONE else 0


def _fill_origins(jobs: NDArray[Any], instance: Instance, items: list[int]) -> None:
    left, depots, cargo = Remainder(instance), instance.all_depots, jobs["cargo"]
    stocks = {item: at for at, stock in enumerate(left.stocks, len(depots)) for item in stock.items}
    owners = (left.owner(left.stock_of.get(item)) for item in items)
    jobs["holder"] = [NONE if owner is None else owner for owner in owners]
    for side, column in (0, "first_depot"), (-1, "last_depot"):
        cargo[column] = [
            stocks.get(item, depots.index(instance.depots_of(item)[side])) for item in items
        ]
    waits = ~jobs["is_inbound"] & (cargo["first_depot"] < len(depots))
    cargo["ready"] = instance.table.ready[items] * waits


def _weights(priorities: NDArray[np.int64]) -> NDArray[np.int64]:
    """Weights such that an item outweighs all items of lower priority, up to `_MAX_WEIGHT`."""
    _, levels, counts = np.unique(priorities, return_inverse=True, return_counts=True)
    ratio = _MAX_WEIGHT ** (1 / max(1, len(counts) - 1))
    weights, below = [1], 0
    for level, count in enumerate(counts[:-1].tolist(), 1):
        below += weights[-1] * count
        weights.append(max(weights[-1] + 1, min(below + 1, round(ratio**level))))
    return np.array(weights)[levels]
