"""Reads and writes `plan.json`: timed routes in version 2, and the paper's tree in version 1."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from subtours import limits
from subtours.formats.json_file import ContentError, errors_naming, read_json, write_json
from subtours.formats.json_values import (
    as_integer,
    as_list,
    as_number,
    as_object,
    as_whole,
    bad_value,
    nearest_key,
    shown,
    stated_version,
)
from subtours.formats.type_keys import written_types
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import (
    AT_DOOR,
    AT_MEETING,
    Action,
    LeftOut,
    Plan,
    Reason,
    Route,
    StatedPlan,
    Step,
    parked_at,
)
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle

NEWEST_VERSION = 2
_FIGURES = ("cost", "delay", "lower_bound")
_SIMULATED = ("on_time", "expected_cost")
KEYS = ("version", "vehicles", "types", *_FIGURES, *_SIMULATED, "left_out")
ACTIONS = tuple(action for action in Action if action not in (Action.LEAVE, Action.RETURN))
# A break may follow the last delivery, and so start after the latest possible deadline.
LATEST_START = 10 * limits.FIGURE


def read_plan(path: Path) -> StatedPlan:
    """Read any plan that has the format's shape. Whether it makes sense is for the checker."""
    value = read_json(Path(path), limits.PLAN_BYTES)
    with errors_naming(path):
        return _parse_plan(value)


def plan_from_mapping(mapping: Mapping[str, object]) -> StatedPlan:
    """Like `read_plan`, for a plan that is already parsed."""
    with errors_naming("The plan"):
        return _parse_plan(mapping)


def plan_to_mapping(plan: Plan, instance: Instance) -> dict[str, object]:
    """The file's content, as plain lists and dicts."""
    members: dict[str, object] = {"version": 2 if plan.tree is None else 1}
    members |= {key: int(getattr(plan, key)) for key in _FIGURES}
    members |= {key: value for key in _SIMULATED if (value := getattr(plan, key)) is not None}
    if plan.tree is not None and written_types(instance):
        members["types"] = [int(vehicle.type) for vehicle in plan.tree]
    if plan.left_out or plan.tree is None:
        members["left_out"] = [
            {"item": int(entry.item), "reason": entry.reason.value} for entry in plan.left_out
        ]
    if plan.tree is None:
        return members | {"vehicles": list(map(route_entry, plan.vehicles))}
    return members | {"vehicles": [[*map(_tree_step_members, each.steps)] for each in plan.tree]}


def write_plan(plan: Plan, instance: Instance, path: Path) -> None:
    """Write a plan, one vehicle a line."""
    write_json((line.encode() for line in _lines(plan_to_mapping(plan, instance))), Path(path))


def _lines(members: dict[str, object]) -> Iterator[str]:
    vehicles = as_list(members.pop("vehicles"), "vehicles")
    yield "{\n"
    for key, value in members.items():
        yield f'"{key}": {json.dumps(value)},\n'
    yield '"vehicles": [\n' + ",\n".join(map(json.dumps, vehicles)) + "\n]\n}\n"


def _parse_plan(value: object) -> StatedPlan:
    version, members = _members(value)
    entries = as_list(members["vehicles"], "vehicles")
    if "version" not in members and entries and isinstance(entries[0], Mapping):
        version = 2
    left_out = tuple(
        _left_out(entry, f"left_out[{index}]", version)
        for index, entry in enumerate(as_list(members.get("left_out", []), "left_out"))
    )
    figures: dict[str, Any] = {
        key: as_number(members[key], key) for key in _FIGURES if key in members
    }
    if version > 1:
        routes = (parse_route(entry, f"vehicles[{at}]") for at, entry in enumerate(entries))
        return StatedPlan(vehicles=tuple(routes), left_out=left_out, **figures)
    types = [
        as_integer(entry, f"types[{number}]")
        for number, entry in enumerate(as_list(members.get("types", []), "types"))
    ]
    vehicles = (
        Vehicle(_tree_steps(entry, f"vehicles[{at}]"), types[at] if at < len(types) else 0)
        for at, entry in enumerate(entries)
    )
    types_listed = len(types) if "types" in members else None
    return StatedPlan(tree=tuple(vehicles), types_listed=types_listed, left_out=left_out, **figures)


def _members(value: object) -> tuple[int, dict[str, object]]:
    members = {key: at for key, at in as_object(value, "the plan").items() if at is not None}
    version = stated_version(members, NEWEST_VERSION)
    if "vehicles" not in members and "travel_time" in members:
        raise ContentError("this is an instance, not a plan. Give the file with vehicles.")
    # Other programs add keys of their own, so only the likely misspellings are refused.
    absent = [key for key in KEYS if key not in members and (key != "types" or version == 1)]
    absent = [key for key in absent if key not in _SIMULATED]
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


def route_entry(route: Route) -> dict[str, object]:
    return {"type": int(route.type), "steps": step_entries(route.steps)}


def step_entries(steps: Iterable[Step]) -> list[dict[str, object]]:
    return list(map(_step_members, steps))


def parse_route(value: object, name: str) -> Route:
    if not isinstance(value, Mapping):
        raise bad_value(name, value, 'a route, {"type": TYPE, "steps": [...]}, in version 2')
    if value.get("steps") is None:
        raise ContentError(f"{name}.steps is missing. Give each vehicle a list of its steps.")
    steps, kind = parse_steps(value["steps"], f"{name}.steps"), value.get("type")
    return Route(steps, 0 if kind is None else as_integer(kind, f"{name}.type"))


def parse_steps(value: object, name: str) -> tuple[Step, ...]:
    steps: list[Step] = []
    for index, entry in enumerate(as_list(value, name)):
        steps.append(_step(entry, f"{name}[{index}]", parked_at(steps) or DEPOT))
    return tuple(steps)


def _tree_steps(value: object, name: str) -> tuple[TreeStep, ...]:
    if isinstance(value, Mapping) and "steps" in value:
        raise ContentError(
            f'{name} is a timed route, but the plan is of version 1. Set "version": 2.'
        )
    entries = as_list(value, name)
    return tuple(_tree_step(entry, f"{name}[{index}]") for index, entry in enumerate(entries))


def _step_members(step: Step) -> dict[str, object]:
    members: dict[str, object] = {
        "action": step.action.value,
        "at": int(step.place),
        "start": int(step.start),
    }
    if step.action not in AT_DOOR and step.action is not Action.BREAK:
        members["items"] = list(map(int, step.items))
    if step.other is not None:
        members["vehicle"] = int(step.other)
    if step.loop is not None:
        members["loop"] = int(step.loop)
    if step.parked is not None:
        members["parked"] = int(step.parked)
    return members


def _tree_step_members(step: TreeStep) -> dict[str, int]:
    if isinstance(step, Deliver):
        return {"deliver": int(step.item)}
    return {"hand_over": int(step.taker), "at": int(step.at)}


def _step(value: object, name: str, place_before: int) -> Step:
    members = {key: at for key, at in as_object(value, name).items() if at is not None}
    word, wanted = members.get("action"), f"one of {', '.join(ACTIONS)}"
    if word is None:
        raise ContentError(f"{name}.action is missing. It must be {wanted}.")
    if not isinstance(word, str) or word not in ACTIONS:
        raise bad_value(f"{name}.action", word, wanted)
    action = Action(word)

    def needed(key: str) -> object:
        if key not in members:
            raise ContentError(f'{name}.{key} is missing. Every "{action}" needs it.')
        return members[key]

    if action is Action.BREAK:
        members.setdefault("at", place_before)
    place = as_integer(needed("at"), f"{name}.at")
    items = [place] if action in AT_DOOR else []
    if action not in AT_DOOR and action is not Action.BREAK:
        entries = as_list(needed("items"), f"{name}.items")
        items = [as_integer(each, f"{name}.items[{at}]") for at, each in enumerate(entries)]
    return Step(
        action=action,
        place=place,
        start=as_whole(needed("start"), f"{name}.start", -LATEST_START, LATEST_START),
        items=tuple(items),
        other=as_integer(needed("vehicle"), f"{name}.vehicle") if action in AT_MEETING else None,
        loop=as_integer(members["loop"], f"{name}.loop") if "loop" in members else None,
        parked=as_integer(members["parked"], f"{name}.parked") if "parked" in members else None,
    )


def _tree_step(value: object, name: str) -> TreeStep:
    members = as_object(value, name)
    if "deliver" in members and "hand_over" not in members:
        return Deliver(as_integer(members["deliver"], f"{name}.deliver"))
    if "hand_over" in members and "at" in members and "deliver" not in members:
        taker = as_integer(members["hand_over"], f"{name}.hand_over")
        return HandOver(taker, as_integer(members["at"], f"{name}.at"))
    raise ContentError(
        f'{name} is not a step. It must be {{"deliver": ITEM}} or '
        '{"hand_over": VEHICLE, "at": PLACE}.'
    )
