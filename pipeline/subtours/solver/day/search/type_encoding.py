"""Adds the vehicle types' rules for a working day to the kernels' `ProblemData`."""

from typing import Any

from subtours.model.begun import BegunVehicle
from subtours.model.instance import BreakRule, Instance
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.search.door_encoding import fill_cargo, unit_scales
from subtours.solver.engine.encoding import Encoding, or_unlimited
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns

_NO_BREAKS = BreakRule(after=UNLIMITED, duration=0)


def fill_types(encoding: Encoding, instance: Instance) -> None:
    problem, left, scales = encoding.problem, Remainder(instance), unit_scales(instance).tolist()
    table = columns(problem.types)[: problem.type_count]
    table["stock"], table["sets_off_by"], table["even_duty"] = NONE, UNLIMITED, UNLIMITED
    table["held"]["last_depot"] = table["inbound"]["last_depot"] = UNLIMITED
    for index, (source, own) in enumerate(zip(instance.vehicle_types, table, strict=True)):
        own["duty_rate"], own["parking"] = source.duty_rate, source.parking_time
        own["distance_rate"] = source.distance_rate if instance.distances else 0
        own["end_place"] = NONE if source.end is None else encoding.numbers[source.end]
        own["most_loadings"], own["max_duty"] = 1 + source.reloads, or_unlimited(source.max_duty)
        own["max_stops"] = or_unlimited(source.max_stops)
        own["max_distance"] = or_unlimited(source.max_distance if instance.distances else None)
        for unit, capacity in enumerate(instance.capacities(source)):
            own["capacities"][unit] = min(UNLIMITED, or_unlimited(capacity) * scales[unit])
        own["capacity"] = own["capacities"][0]
        earliest, latest = source.shift
        own["shift_start"] = -UNLIMITED if earliest is None else earliest
        own["shift_end"] = or_unlimited(latest)
        rule = source.break_rule or _NO_BREAKS
        own["break_after"], own["break_duration"] = rule.after, rule.duration
        own["break_opens"], own["break_closes"] = rule.window or (-UNLIMITED, UNLIMITED)
        if vehicle := left.begun.of_type(index):
            _go_on(own, encoding, left, vehicle)
        elif instance.begun:
            own["shift_start"] = max(own["shift_start"], instance.begun.now)
        hours = min(instance.deadline, own["shift_end"]) - max(0, own["shift_start"])
        own["longest_day"] = max(1, min(hours, own["max_duty"]))


def _go_on(own: Any, encoding: Encoding, left: Remainder, vehicle: BegunVehicle) -> None:
    """Make the type one that starts where and when the vehicle is free, with what it has left."""
    instance, spent = left.instance, left.spent(vehicle)
    own["count"] = 0 if vehicle.broken else 1
    own["base_place"], own["returns"] = encoding.numbers[vehicle.place], False
    own["end_place"] = NONE if spent.end is None else encoding.numbers[spent.end]
    own["shift_start"] = own["sets_off_by"] = vehicle.free_at
    own["since_break"] = min(max(0, vehicle.free_at - spent.rested), own["break_after"])
    own["most_loadings"] = max(0, own["most_loadings"] - spent.loadings)
    used = vehicle.free_at - spent.sets_off, spent.stops, spent.metres
    for limit, figure in zip(("max_duty", "max_stops", "max_distance"), used, strict=True):
        own[limit] = UNLIMITED if own[limit] == UNLIMITED else max(0, own[limit] - figure)
    if not vehicle.steps:
        return
    holder, depots = left.begun.vehicles.index(vehicle), instance.all_depots
    own["stock"] = len(depots) + [stock.holder for stock in left.stocks].index(holder)
    picked = vehicle.aboard & instance.inbound
    fill_cargo(own["held"], instance, vehicle.aboard - picked)
    fill_cargo(own["inbound"], instance, picked)
    if picked:
        ranges = [[depots.index(depot) for depot in instance.depots_of(item)] for item in picked]
        own["inbound"]["first_depot"] = max(map(min, ranges))
        own["inbound"]["last_depot"] = min(map(max, ranges))
    # A vehicle that the search does not use must still go home, so using it saves that way.
    own["setup"] = -_price_of_going_home(own, instance, vehicle, spent.end)


def _price_of_going_home(
    own: Any, instance: Instance, vehicle: BegunVehicle, end: int | None
) -> int:
    def price(origin: int, target: int | None) -> int:
        if target is None:
            return 0
        seconds = instance.travel_times[own["profile"]].item(origin, target)
        metres = (
            instance.distances[own["profile"]].item(origin, target) if instance.distances else 0
        )
        return int((own["rate"] + own["duty_rate"]) * seconds + own["distance_rate"] * metres)

    if not vehicle.aboard:
        return price(vehicle.place, end)
    ways = (price(vehicle.place, depot) + price(depot, end) for depot in instance.all_depots)
    return min(ways) + int(own["duty_rate"]) * instance.loading_time
