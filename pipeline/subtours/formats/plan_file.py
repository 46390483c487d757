"""Reads and writes `plan.json`."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from subtours import limits
from subtours.formats.json_file import ContentError, errors_naming, read_json, write_json
from subtours.formats.json_values import (
    as_integer,
    as_list,
    as_number,
    as_object,
    bad_value,
    nearest_key,
    shown,
    stated_version,
)
from subtours.formats.plan_steps import parse_route, parse_tree_steps, vehicle_entry
from subtours.formats.type_keys import written_types
from subtours.model.instance import Instance
from subtours.model.plan import LeftOut, Plan, Reason, StatedPlan
from subtours.model.tree import StatedTreePlan, TreePlan, Vehicle

NEWEST_VERSION = 2
KEYS = ("version", "vehicles", "types", "cost", "delay", "lower_bound", "left_out")


def read_plan(path: Path) -> StatedPlan | StatedTreePlan:
    """Read any plan that has the format's shape. Whether it makes sense is for the checker."""
    value = read_json(Path(path), limits.PLAN_BYTES)
    with errors_naming(path):
        return _parse_plan(value)


def plan_from_mapping(mapping: Mapping[str, object]) -> StatedPlan | StatedTreePlan:
    """Like `read_plan`, for a plan that is already parsed."""
    with errors_naming("The plan"):
        return _parse_plan(mapping)


def plan_to_mapping(plan: Plan | TreePlan, instance: Instance) -> dict[str, object]:
    """The file's content, as plain lists and dicts."""
    is_tree = isinstance(plan, TreePlan)
    members: dict[str, object] = {
        "version": 1 if is_tree else 2,
        "cost": int(plan.cost),
        "delay": int(plan.delay),
        "lower_bound": int(plan.lower_bound),
    }
    if is_tree and written_types(instance):
        members["types"] = [int(vehicle.type) for vehicle in plan.vehicles]
    if plan.left_out or not is_tree:
        members["left_out"] = [
            {"item": int(entry.item), "reason": entry.reason.value} for entry in plan.left_out
        ]
    members["vehicles"] = [vehicle_entry(vehicle) for vehicle in plan.vehicles]
    return members


def write_plan(plan: Plan | TreePlan, instance: Instance, path: Path) -> None:
    """Write a plan, one vehicle a line."""
    write_json((line.encode() for line in _lines(plan_to_mapping(plan, instance))), Path(path))


def _lines(members: dict[str, object]) -> Iterator[str]:
    vehicles = as_list(members.pop("vehicles"), "vehicles")
    yield "{\n"
    for key, value in members.items():
        yield f'"{key}": {json.dumps(value)},\n'
    yield '"vehicles": [\n' + ",\n".join(map(json.dumps, vehicles)) + "\n]\n}\n"


def _parse_plan(value: object) -> StatedPlan | StatedTreePlan:
    version, members = _members(value)
    entries = as_list(members["vehicles"], "vehicles")
    if "version" not in members and entries and isinstance(entries[0], Mapping):
        version = 2
    left_out = tuple(
        _left_out(entry, f"left_out[{index}]", version)
        for index, entry in enumerate(as_list(members.get("left_out", []), "left_out"))
    )
    cost, delay, lower_bound = (
        as_number(members[key], key) if key in members else None
        for key in ("cost", "delay", "lower_bound")
    )
    if version > 1:
        routes = (parse_route(entry, f"vehicles[{at}]") for at, entry in enumerate(entries))
        return StatedPlan(
            vehicles=tuple(routes),
            cost=cost,
            delay=delay,
            lower_bound=lower_bound,
            left_out=left_out,
        )
    types = [
        as_integer(entry, f"types[{number}]")
        for number, entry in enumerate(as_list(members.get("types", []), "types"))
    ]
    vehicles = (
        Vehicle(parse_tree_steps(entry, f"vehicles[{at}]"), types[at] if at < len(types) else 0)
        for at, entry in enumerate(entries)
    )
    return StatedTreePlan(
        vehicles=tuple(vehicles),
        cost=cost,
        delay=delay,
        lower_bound=lower_bound,
        left_out=left_out,
        types_listed=len(types) if "types" in members else None,
    )


def _members(value: object) -> tuple[int, dict[str, object]]:
    members = {key: at for key, at in as_object(value, "the plan").items() if at is not None}
    version = stated_version(members, NEWEST_VERSION)
    if "vehicles" not in members and "travel_time" in members:
        raise ContentError("this is an instance, not a plan. Give the file with vehicles.")
    # Other programs add keys of their own, so only the likely misspellings are refused.
    absent = [key for key in KEYS if key not in members and (key != "types" or version == 1)]
    for key in members:
        if key not in KEYS and (nearest := nearest_key(str(key), absent, likeness=0.85)):
            raise ContentError(f'{shown(key)} is not a known key. Did you mean "{nearest}"?')
    if "vehicles" not in members:
        raise ContentError("vehicles is missing. A plan needs a list of each vehicle's steps.")
    return version, members


def _left_out(value: object, name: str, version: int) -> LeftOut:
    members = as_object(value, name)
    reason = members.get("reason", Reason.NO_VEHICLE)
    if not isinstance(reason, str) or reason not in list(Reason):
        if version == 1:
            raise bad_value(f"{name}.reason", reason, f"one of {', '.join(Reason)}")
        # Another program's reason claims nothing that the checker could refute.
        reason = Reason.NO_VEHICLE
    return LeftOut(as_integer(members.get("item"), f"{name}.item"), Reason(reason))
