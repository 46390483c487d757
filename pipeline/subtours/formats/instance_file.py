"""Reads and writes `instance.json`. docs/formats.md describes its keys."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from subtours import limits
from subtours.formats.begun_keys import BEGUN_KEYS, check_begun, read_route
from subtours.formats.job_keys import JOB_KEYS, build_jobs, usual_service_time
from subtours.formats.json_file import ContentError, errors_naming, read_json, write_json
from subtours.formats.json_values import (
    as_between,
    as_indices,
    as_list,
    as_object,
    bad_value,
    is_list,
    stated_version,
)
from subtours.formats.keys import (
    Context,
    Key,
    flag,
    item,
    items_in,
    list_of,
    object_of,
    place,
    places_in,
    read_object,
    whole,
    write_object,
)
from subtours.formats.plan_file import route_entry
from subtours.formats.travel_keys import CONGESTION_KEY, MARGIN_KEYS, MATRIX_KEYS, build_travel
from subtours.formats.type_keys import (
    CAPACITIES_KEY,
    read_by_place,
    read_types,
    read_window,
    written_types,
)
from subtours.model.executed import ExecutedPrefix
from subtours.model.instance import DEPOT, Hub, Instance, VehicleType
from subtours.model.job import Jobs
from subtours.model.scatter import Margin

NEWEST_VERSION = 2
MOST_FAIRNESS = 1000


def read_instance(path: Path) -> Instance:
    """Read an instance file, plain or gzipped. Raises `InputError` that names the bad cell."""
    value = read_json(Path(path), limits.INSTANCE_BYTES)
    with errors_naming(path):
        return _parse(value)


def instance_from_mapping(mapping: Mapping[str, object]) -> Instance:
    """Build an instance from the file's keys. Any list may also be a numpy array."""
    with errors_naming("The instance"):
        return _parse(mapping)


def write_instance(instance: Instance, path: Path) -> None:
    """Write an instance, one matrix row a line. Keys at their defaults are left out."""
    if not instance.has_place_for_each_job:
        raise ValueError("an instance file has item k at place k")
    write_json(_pieces(write_object(instance, INSTANCE_KEYS)), Path(path))


def _pieces(members: dict[str, object]) -> Iterator[bytes]:
    matrices = {key.name: members.pop(key.name) for key in MATRIX_KEYS if key.name in members}
    for index, (name, value) in enumerate((members | matrices).items()):
        yield f'{"," if index else "{"}\n"{name}": '.encode()
        if name in matrices:
            yield from _rows(value)
        else:
            yield json.dumps(value, default=np.generic.item).encode()
    yield b"\n}\n"


def _rows(matrices: Any) -> Iterator[bytes]:
    """Of a matrix, or of a list of them."""
    is_matrix = isinstance(matrices, np.ndarray)
    yield b"[\n" if is_matrix else b"["
    for index, part in enumerate(matrices):
        yield b",\n" * bool(index)
        if is_matrix:
            yield orjson.dumps(np.ascontiguousarray(part), option=orjson.OPT_SERIALIZE_NUMPY)
        else:
            yield from _rows(part)
    yield b"\n]" if is_matrix else b"]"


def _parse(value: object) -> Instance:
    members = dict(as_object(value, "the instance"))
    version = stated_version(members, NEWEST_VERSION)
    if "travel_time" not in members and "vehicles" in members:
        raise ContentError("this is a plan, not an instance. Give the file with travel_time.")
    for key in INSTANCE_KEYS if version > 1 else ():
        may_be_empty, given = key.version > 1 or key in JOB_KEYS, members.get(key.name)
        if may_be_empty and is_list(given) and not as_list(given, key.name):
            del members[key.name]
    values = read_object(members, "", INSTANCE_KEYS, {"version": version})
    jobs = build_jobs(values)
    types = values.get("vehicle_types", [VehicleType(setup_cost=values["setup_cost"])])
    values |= {
        "jobs": jobs,
        "travel": build_travel(values),
        "vehicle_types": tuple(_in_units_of(jobs, *entry) for entry in enumerate(types)),
        "hubs": tuple(
            replace(hub, capacities=_for_units(jobs, f"hubs[{index}]", *hub.capacities))
            for index, hub in enumerate(values.get("hubs", ()))
        ),
        "types_listed": "vehicle_types" in values,
        "is_working_day": version > 1,
        "preloaded": values.get("preloaded", False) and version == 1,
    }
    _name_goods(values, jobs)
    instance = Instance(**{f.name: values[f.name] for f in fields(Instance) if f.name in values})
    if instance.is_working_day:
        _check_types(instance)
    if conflict := instance.conflict:
        raise ContentError(f"{conflict}. Change or remove one of those keys.")
    if instance.begun:
        check_begun(instance.begun, instance)
    return instance


def _name_goods(values: dict[str, Any], jobs: Jobs) -> None:
    def named(routes: Any) -> tuple[Any, ...]:
        return tuple(replace(route, steps=jobs.with_goods(route.steps)) for route in routes)

    if "earlier_plan" in values:
        values["earlier_plan"] = named(values["earlier_plan"])
    if begun := values.get("begun"):
        values["begun"] = replace(begun, vehicles=named(begun.vehicles))


def _in_units_of(jobs: Jobs, index: int, kind: VehicleType) -> VehicleType:
    capacities = _for_units(jobs, f"vehicle_types[{index}]", kind.capacity, *kind.other_capacities)
    return replace(kind, other_capacities=capacities[1:])


def _for_units(jobs: Jobs, name: str, *capacities: int | None) -> tuple[int | None, ...]:
    if "load" in jobs.rules and any(limit is not None for limit in capacities[jobs.units :]):
        raise ContentError(
            f"{name}.capacity has {len(capacities)} units, but load has {jobs.units}. "
            "Give each load a figure for each unit."
        )
    return capacities[: jobs.units]


def _check_types(instance: Instance) -> None:
    for index, kind in enumerate(instance.vehicle_types):
        by_distance = {
            "distance_cost": kind.distance_rate or None,
            "max_distance": kind.max_distance,
        }
        for key, figure in by_distance.items():
            if figure is not None and "distances" not in instance.rules:
                raise ContentError(
                    f"vehicle_types[{index}].{key} is {figure}, but distances is missing. "
                    "Give a matrix of metres for each profile."
                )
        if instance.collect and kind.returns and kind.base is None and kind.end is None:
            raise ContentError(
                f"vehicle_types[{index}] returns, but has no base to return to after collecting. "
                "Give it a base; the depot is place 0."
            )


def _places(value: object, name: str, context: Context) -> tuple[int, ...]:
    """In version 1, these must come after the items."""
    first = items_in(context) + 1 if context["version"] == 1 else 0
    if as_list(value, name) and first == places_in(context):
        raise ContentError(
            f"{name} are places after the items, but every place is an item. "
            'Set "items" to the number of items.'
        )
    return tuple(dict.fromkeys(as_indices(value, name, first, places_in(context) - 1)))


def _depots(value: object, name: str, context: Context) -> tuple[int, ...]:
    depots = tuple(each for each in _places(value, name, context) if each != DEPOT)
    if len(depots) > limits.DEPOTS:
        raise ContentError(
            f"{name} has {len(depots)} places, but at most {limits.DEPOTS} are allowed. "
            "Split the day by region."
        )
    return depots


def _inbound(value: object, name: str, context: Context) -> frozenset[int]:
    inbound: frozenset[int] = list_of(item, frozenset)(value, name, context)
    if context.get("collect") and 0 < len(inbound) < items_in(context):
        raise ContentError(
            f"{name} lists {len(inbound)} of the {items_in(context)} items, but collect picks up "
            "all. For pick-ups among deliveries, remove collect."
        )
    return inbound


def _written_inbound(instance: Instance) -> list[int] | None:
    """A collection has the key too, because other programs know a collection by it."""
    return sorted(instance.jobs.inbound) or None if instance.is_working_day else None


def _shipments(value: object, name: str, context: Context) -> dict[int, int]:
    if context.get("collect"):
        raise ContentError(
            f"{name} cannot be combined with collect. Remove collect, and list the other items in "
            "inbound."
        )
    used = dict.fromkeys(context.get("inbound", ()), "inbound")
    shipments = {}
    for index, ends in enumerate(list_of(list_of(item))(value, name, context)):
        where = f"{name}[{index}]"
        if len(ends) != 2:
            raise bad_value(where, list(ends), "the items of a pick-up and of its delivery")
        for end in ends:
            if end in used:
                fault = " at both ends" if used[end] == where else f", which is also in {used[end]}"
                raise ContentError(
                    f"{where} has item {end}{fault}. Each end of a shipment needs its own item."
                )
            used[end] = where
        shipments[ends[0]] = ends[1]
    return shipments


def _same_visits(value: object, name: str, context: Context) -> dict[int, int]:
    pickups, shipments = set(context.get("inbound", ())), context.get("shipments", {})
    deliveries = set(range(1, items_in(context) + 1)) - pickups - {*shipments, *shipments.values()}
    visits = {}
    for index, pair in enumerate(list_of(list_of(item))(value, name, context)):
        if len(pair) != 2 or pair[0] not in deliveries or pair[1] not in pickups:
            wanted = "a delivery and an item of inbound, which are in no other visit or shipment"
            raise bad_value(f"{name}[{index}]", list(pair), wanted)
        deliveries.remove(pair[0])
        pickups.remove(pair[1])
        visits[pair[0]] = pair[1]
    return visits


def _hubs(value: object, name: str, context: Context) -> tuple[Hub, ...]:
    hubs: tuple[Hub, ...] = list_of(object_of(Hub, HUB_KEYS))(value, name, context)
    unused = set(context.get("drop_points", ()))
    for index, hub in enumerate(hubs):
        if hub.place not in unused:
            wanted = "a place that is listed in drop_points, and that no other hub has"
            raise bad_value(f"{name}[{index}].at", hub.place, wanted)
        unused.remove(hub.place)
    return hubs


HUB_KEYS = (
    Key("at", place, "place", required=True),
    Key("hours", read_window),
    CAPACITIES_KEY,
    Key("cost", whole),
    Key("keeps_returns", flag),
)


# A key is read after those that its range depends on, and is written in this order.
INSTANCE_KEYS = (
    *MATRIX_KEYS,
    Key("version", whole, get=lambda day: 1 + day.is_working_day),
    Key("delivery_time", whole, get=usual_service_time, required=True),
    Key("handover_time", whole, required=True),
    Key("setup_cost", whole, get=lambda day: day.vehicle_types[0].setup_cost, required=True),
    Key("deadline", whole, required=True),
    Key("items", place, get=lambda day: day.items if day.items < day.places - 1 else None),
    Key("preloaded", flag),
    Key("max_handovers", whole),
    Key("meeting_time", whole),
    Key("meeting_points", _places),
    Key("meet_at_items", flag),
    Key("collect", flag),
    Key("loading_time", whole, version=2),
    Key("drop_points", _places, version=2),
    Key("hubs", _hubs, write=lambda hubs: [write_object(h, HUB_KEYS) for h in hubs], version=2),
    Key("depots", _depots, version=2),
    Key("inbound", _inbound, get=_written_inbound, version=2),
    Key("shipments", _shipments, get=lambda day: [*day.jobs.shipments.items()] or None, version=2),
    Key(
        "same_visits",
        _same_visits,
        get=lambda day: [*day.jobs.pickup_with.items()] or None,
        version=2,
    ),
    Key("sites", read_by_place, write=list, version=2),
    Key("has_depot", flag, version=2),
    Key("sums_priorities", flag, version=2),
    Key("fairness", lambda value, name, _: as_between(value, name, 0, MOST_FAIRNESS), version=2),
    Key("change_cost", whole, version=2),
    Key("vehicle_types", read_types, get=written_types),
    *JOB_KEYS,
    CONGESTION_KEY,
    Key(
        "margin",
        object_of(Margin, MARGIN_KEYS),
        write=lambda margin: write_object(margin, MARGIN_KEYS),
        version=2,
    ),
    Key(
        "begun",
        object_of(ExecutedPrefix, BEGUN_KEYS),
        write=lambda begun: write_object(begun, BEGUN_KEYS),
        version=2,
    ),
    Key(
        "earlier_plan",
        list_of(read_route),
        write=lambda routes: [*map(route_entry, routes)],
        version=2,
    ),
)
