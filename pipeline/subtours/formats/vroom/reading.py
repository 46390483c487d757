"""Reads a request. Each key is in one of the tables here, and any other is refused by name."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from subtours.formats.json_file import ContentError
from subtours.formats.json_values import (
    as_between,
    as_flag,
    as_list,
    as_number,
    as_object,
    as_sized_list,
    as_whole,
    bad_value,
    nearest_key,
    shown,
)
from subtours.formats.vroom.request import (
    ANY_TIME,
    DEEPEST,
    DEFAULT_PER_HOUR,
    DEFAULT_PROFILE,
    LARGEST,
    Amount,
    Break,
    Costs,
    Driver,
    GivenStep,
    Handovers,
    Location,
    Matrices,
    Options,
    Request,
    Table,
    Task,
    Vehicle,
    Walks,
)
from subtours.model.job import Window

# It takes a value, and the name by which an error calls that value.
Reader = Callable[[object, str], Any]
Members = dict[str, Any]

_STEP_TYPES = ("start", "job", "pickup", "delivery", "break", "end")
_PLURALS = {"job": "jobs", "pickup": "pickups", "delivery": "deliveries"}
_MOST_SPEED_FACTOR = 5
# The name that openrouteservice has for the default profile.
_ORS_CAR = "driving-car"


def _members(value: object, name: str, keys: Mapping[str, Reader], *required: str) -> Members:
    """The object's values, each read by the reader for its key. A null is a key left out."""
    members, prefix = {}, f"{name}." if name else ""
    for key, member in as_object(value, name or "the request").items():
        if key not in keys:
            nearest = nearest_key(key, keys, 0.7)
            advice = f'Did you mean "{nearest}"?' if nearest else "Remove it."
            raise ContentError(
                f"{name or 'the request'} has the key {shown(key)}, which Subtours does "
                f"not support. {advice} The possible keys here are {', '.join(keys)}."
            )
        if member is not None:
            members[key] = keys[key](member, prefix + key)
    for key in required:
        if key not in members:
            raise ContentError(f"{prefix}{key} is missing. Add it.")
    return members


def _object(make: Callable[..., object], keys: Mapping[str, Reader], *required: str) -> Reader:
    return lambda value, name: make(**_members(value, name, keys, *required))


def _optional(read: Reader) -> Reader:
    """For an object that switches something on: `true` is the same as `{}`, and `false` is off."""
    return lambda value, name: (
        None if value is False else read({} if value is True else value, name)
    )


def _each(read: Reader) -> Reader:
    return lambda value, name: tuple(
        read(entry, f"{name}[{at}]") for at, entry in enumerate(as_list(value, name))
    )


def _by_name(read: Reader) -> Reader:
    return lambda value, name: {
        key: read(entry, f"{name}.{key:.60}") for key, entry in as_object(value, name).items()
    }


_figure = partial(as_whole, most=LARGEST)
_id = partial(as_whole, most=2**64 - 1)
_amount = _each(_figure)


def _text(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise bad_value(name, value, "a text in quotes")
    return value


def _switch(value: object, name: str) -> bool:
    """Some clients of openrouteservice put it in quotes, and vroom-express takes 0 and 1 too."""
    if value in (0, 1):
        return value == 1
    return value == "true" if value in ("true", "false") else as_flag(value, name)


def _skills(value: object, name: str) -> frozenset[int]:
    return frozenset(_amount(value, name))


def _coordinates(value: object, name: str) -> tuple[float, float]:
    """With matrices, they may be in any system, so only the roads check their range.

    As in VROOM, they may have an altitude, which positions from GeoJSON often do.
    """
    if len(figures := as_list(value, name)) not in (2, 3):
        raise ContentError(f"{name} must have two numbers. Write it as [longitude, latitude].")
    lon, lat = figures[:2]
    return as_between(lon, f"{name}[0]", -1e12, 1e12), as_between(lat, f"{name}[1]", -1e12, 1e12)


def _time(value: object, name: str) -> int:
    if as_number(value, name, "a number of seconds") > LARGEST:
        raise bad_value(name, value, f"at most {LARGEST:,}. Times are in seconds, not milliseconds")
    return _figure(value, name)


def _window(value: object, name: str) -> Window:
    opens, closes = _each(_time)(as_sized_list(value, name, 2, "[earliest, latest]"), name)
    if opens > closes:
        raise ContentError(
            f"{name} is [{opens}, {closes}], so it closes before it opens. "
            "Write it as [earliest, latest]."
        )
    return opens, closes


def _windows(value: object, name: str) -> tuple[Window, ...]:
    windows = tuple(sorted(_each(_window)(value, name)))
    if not windows:
        raise ContentError(f"{name} is empty. Give at least one window, or leave the key out.")
    for first, second in pairwise(windows):
        if second[0] <= first[1]:
            raise ContentError(f"{name} has {[*first]} and {[*second]}, which overlap. Join them.")
    return windows


def _per_type(value: object, name: str) -> Mapping[str, int]:
    seconds: dict[str, int] = _by_name(_figure)(value, name)
    if "" in seconds:
        raise ContentError(f"{name} has a type without a name. Name it, or remove it.")
    return seconds


def _speed_factor(value: object, name: str) -> float:
    return as_between(value, name, 0.01, _MOST_SPEED_FACTOR)


def _table(value: object, name: str) -> Table:
    if not (rows := as_list(value, name)):
        raise ContentError(f"{name} is empty. Give it a row for each location.")
    table = []
    for at, row in enumerate(rows):
        cells: Any = as_sized_list(row, f"{name}[{at}]", len(rows), "the matrix must be square")
        if set(map(type, cells)) != {int} or not 0 <= min(cells) <= max(cells) <= LARGEST:
            cells = _amount(cells, f"{name}[{at}]")
        table.append(np.array(cells, np.int64))
    return np.array(table)


def _taken_location(members: Members, key: str) -> Location | None:
    location = Location(members.pop(f"{key}_index", None), members.pop(key, None))
    return None if location == (None, None) else location


def _located(value: object, name: str, keys: Mapping[str, Reader], *required: str) -> Members:
    members = _members(value, name, keys, *required)
    if not (location := _taken_location(members, "location")):
        raise ContentError(f"{name} has neither location nor location_index. Add one of them.")
    return members | {"location": location}


_PLACE_KEYS: dict[str, Reader] = {"location": _coordinates, "location_index": _figure}
_TASK_KEYS: dict[str, Reader] = {
    "id": _id,
    "description": _text,
    **_PLACE_KEYS,
    "setup": _figure,
    "service": _figure,
    "setup_per_type": _per_type,
    "service_per_type": _per_type,
    "time_windows": _windows,
}
_GOODS_KEYS: dict[str, Reader] = {
    "amount": _amount,
    "skills": _skills,
    "priority": partial(as_whole, most=100),
}
_JOB_KEYS = _TASK_KEYS | {"delivery": _amount, "pickup": _amount} | _GOODS_KEYS
_SHIPMENT_KEYS: dict[str, Reader] = {
    "pickup": lambda value, name: _located(value, name, _TASK_KEYS, "id"),
    "delivery": lambda value, name: _located(value, name, _TASK_KEYS, "id"),
    **_GOODS_KEYS,
}
_BREAK_KEYS: dict[str, Reader] = {
    "id": _id,
    "description": _text,
    "time_windows": _windows,
    "service": _figure,
    "max_load": _amount,
}
_STEP_KEYS: dict[str, Reader] = {
    "type": _text,
    "id": _id,
    **dict.fromkeys(("service_at", "service_after", "service_before"), _figure),
}


def _given_step(value: object, name: str) -> GivenStep:
    members = _members(value, name, _STEP_KEYS, "type")
    if (kind := members["type"]) not in _STEP_TYPES:
        raise bad_value(f"{name}.type", kind, f"one of {', '.join(_STEP_TYPES)}")
    if ("id" in members) == (kind in ("start", "end")):
        advice = "has an id. Remove it" if "id" in members else "has no id. Add it"
        raise ContentError(f'{name} is of the type "{kind}", but {advice}.')
    opens = max(members.get(key, ANY_TIME[0]) for key in ("service_at", "service_after"))
    closes = min(members.get(key, ANY_TIME[1]) for key in ("service_at", "service_before"))
    if opens > closes:
        raise ContentError(
            f"{name} must start at {opens} or later, but also at {closes} or earlier. "
            "Correct its service_at, service_after or service_before."
        )
    return GivenStep(type=kind, id=members.get("id"), bounds=(opens, closes))


_VEHICLE_KEYS: dict[str, Reader] = {
    "id": _id,
    "description": _text,
    "profile": lambda value, name: _text(value, name) or DEFAULT_PROFILE,
    "type": _text,
    "start": _coordinates,
    "start_index": _figure,
    "end": _coordinates,
    "end_index": _figure,
    "capacity": _amount,
    "costs": _object(
        Costs, dict.fromkeys(("fixed", "per_hour", "per_task_hour", "per_km"), _figure)
    ),
    "skills": _skills,
    "time_window": _window,
    "breaks": _each(_object(Break, _BREAK_KEYS, "id")),
    "speed_factor": _speed_factor,
    **dict.fromkeys(("max_tasks", "max_travel_time", "max_distance"), _figure),
    "steps": _each(_given_step),
}


def _vehicle(value: object, name: str) -> Vehicle:
    members = _members(value, name, _VEHICLE_KEYS, "id")
    start, end = _taken_location(members, "start"), _taken_location(members, "end")
    if not (start or end):
        raise ContentError(f"{name} has neither a start nor an end. Give it at least one of them.")
    breaks = sorted(members.pop("breaks", ()), key=lambda own: own.time_windows[0])
    _require_unique((f"breaks of {name}", own.id) for own in breaks)
    return Vehicle(**members, start=start, end=end, breaks=tuple(breaks))


def _seconds(value: object, name: str) -> float:
    if (seconds := as_number(value, name)) < 0:
        raise bad_value(name, value, "0 seconds or more")
    return min(seconds, LARGEST)


_OPTIONS: dict[str, tuple[str, Reader]] = {
    "g": ("geometry", _switch),
    "c": ("plan_mode", _switch),
    "t": ("threads", partial(_figure, least=1)),
    "x": ("explore", lambda value, name: min(_figure(value, name), DEEPEST)),
    "l": ("limit", _seconds),
}


def read_options(value: object, name: str) -> Options:
    members = _members(value, name, {key: read for key, (_, read) in _OPTIONS.items()})
    return Options(**{_OPTIONS[key][0]: member for key, member in members.items()})


_HANDOVER_KEYS: dict[str, Reader] = {
    "service": _figure,
    "service_per_task": _figure,
    "places": _each(lambda value, name: _located(value, name, _PLACE_KEYS)["location"]),
}
_DRIVER_KEYS: dict[str, Reader] = {
    "vehicles": _each(_id),
    "wage": _figure,
    "parking": _figure,
    "walks": _optional(
        _object(Walks, {"profile": _text, "capacity": _amount, "max_loop": _figure})
    ),
}
_EXTENSION_KEYS: dict[str, Reader] = {
    "handovers": _optional(_object(Handovers, _HANDOVER_KEYS)),
    "drivers": _each(_object(dict, _DRIVER_KEYS)),
}
_REQUEST_KEYS: dict[str, Reader] = {
    "vehicles": _each(_vehicle),
    "jobs": _each(lambda value, name: _located(value, name, _JOB_KEYS, "id")),
    "shipments": _each(_object(dict, _SHIPMENT_KEYS, "pickup", "delivery")),
    "matrices": _by_name(
        _object(Matrices, dict.fromkeys(("durations", "distances", "costs"), _table))
    ),
    "matrix": _table,
    "options": read_options,
    "subtours": _object(dict, _EXTENSION_KEYS),
}


def read_request(document: object) -> Request:
    """Raises `ContentError` for anything that is wrong, or that would have to be ignored."""
    members = _members(document, "", _REQUEST_KEYS, "vehicles")
    if not members["vehicles"]:
        raise ContentError("vehicles is empty. Add at least one vehicle.")
    if not (members.get("jobs") or members.get("shipments")):
        raise ContentError("there are no jobs and no shipments. Add at least one.")
    extension = members.get("subtours", {})
    vehicles = _with_drivers(members["vehicles"], extension.get("drivers", ()))
    amount = partial(_sized, len(vehicles[0].capacity))
    for at, vehicle in enumerate(vehicles):
        amount(vehicle.capacity, f"vehicles[{at}].capacity")
        for pause in vehicle.breaks:
            amount(pause.max_load, f"the max_load of break {pause.id} of {vehicle}")
        if walks := vehicle.driver.walks:
            amount(walks.capacity, f"the walks.capacity of the driver of {vehicle}")
    request = Request(
        vehicles=vehicles,
        jobs=tuple(
            _job(job, f"jobs[{at}]", amount) for at, job in enumerate(members.get("jobs", ()))
        ),
        shipments=tuple(
            _shipment(own, amount(own.pop("amount", None), f"shipments[{at}].amount"))
            for at, own in enumerate(members.get("shipments", ()))
        ),
        matrices=_matrices(members),
        options=members.get("options", Options()),
        handovers=extension.get("handovers"),
        is_extended="subtours" in members,
    )
    _require_unique((_PLURALS[task.type], task.id) for task in request.tasks)
    _require_rows(request)
    _require_one_kind_of_cost(request)
    return request


def _require_unique(ids: Iterable[tuple[str, int]]) -> None:
    for (kind, repeated), count in Counter(ids).most_common(1):
        if count > 1:
            raise ContentError(f"{count} {kind} have the id {repeated}. Give each a different id.")


def _sized(units: int, amount: Amount | None, name: str) -> Amount:
    if amount is not None and len(amount) != units:
        own, first = (
            f"has the length {n}" if n else "is missing or empty" for n in (len(amount), units)
        )
        raise ContentError(
            f"{name} {own}, but vehicles[0].capacity {first}. "
            "Every capacity and every amount must have the same length."
        )
    return amount or (0,) * units


def _job(members: Members, name: str, amount: Callable[[Amount | None, str], Amount]) -> Task:
    if "amount" in members and members.keys() & {"delivery", "pickup"}:
        raise ContentError(
            f"{name} has amount, which is the old name of delivery, and also delivery or pickup. "
            "Remove amount."
        )
    keys = "amount" if "amount" in members else "delivery", "pickup"
    delivery, pickup = (amount(members.pop(key, None), f"{name}.{key}") for key in keys)
    return Task(type="job", delivery=delivery, pickup=pickup, **members)


def _shipment(members: Members, amount: Amount) -> tuple[Task, Task]:
    pickup, delivery, nothing = members.pop("pickup"), members.pop("delivery"), (0,) * len(amount)
    return (
        Task(type="pickup", pickup=amount, delivery=nothing, **pickup, **members),
        Task(type="delivery", pickup=nothing, delivery=amount, **delivery, **members),
    )


def _with_drivers(vehicles: tuple[Vehicle, ...], entries: Iterable[Members]) -> tuple[Vehicle, ...]:
    """An entry that lists no vehicles is for all of them."""
    ids, drivers = {vehicle.id for vehicle in vehicles}, {}
    for at, members in enumerate(entries):
        for vehicle in members.pop("vehicles", ids):
            if vehicle not in ids or vehicle in drivers:
                fault = "already has a driver" if vehicle in ids else "is not among the vehicles"
                raise ContentError(
                    f"subtours.drivers[{at}] is for vehicle {vehicle}, which {fault}. "
                    "Correct its list of vehicles."
                )
            drivers[vehicle] = Driver(**members)
    return tuple(replace(own, driver=drivers.get(own.id, Driver())) for own in vehicles)


def _matrices(members: Members) -> dict[str, Matrices]:
    if "matrix" in members and "matrices" in members:
        raise ContentError("the request has both matrices and matrix, its old form. Remove matrix.")
    if "matrix" not in members:
        return dict(members.get("matrices", {}))
    profiles = {vehicle.profile for vehicle in members["vehicles"]} & {DEFAULT_PROFILE, _ORS_CAR}
    if not profiles:
        raise ContentError(
            f'matrix is for the profile "{DEFAULT_PROFILE}", which no vehicle has. '
            "Use matrices, with an entry for each profile."
        )
    return dict.fromkeys(profiles, Matrices(durations=members["matrix"]))


def _require_rows(request: Request) -> None:
    """The matrices of a profile that nothing uses may have any size."""
    sizes = {
        (profile, key): len(table)
        for profile, own in request.matrices.items()
        for key, table in vars(own).items()
        if table is not None
    }
    used = dict(request.paces)
    smallest = min((own for own in sizes if own[0] in used), key=sizes.__getitem__, default=None)
    for name, (row, _) in request.named_locations():
        if row is None and sizes:
            raise ContentError(
                f"{name} has no index in the matrices. With matrices, every task needs a "
                "location_index, and every vehicle a start_index or an end_index."
            )
        if row is not None and not sizes:
            raise ContentError(
                f"{name} has an index, but the request has no matrices. Add matrices, or remove "
                "each location_index, start_index and end_index."
            )
        if row is not None and smallest and row >= sizes[smallest]:
            profile, key = smallest
            raise ContentError(
                f"{name} has the index {row}, but the {key} of the profile {shown(profile)} only "
                f"have the indices 0 to {sizes[smallest] - 1}. Correct the index or the matrix."
            )


def _require_one_kind_of_cost(request: Request) -> None:
    for vehicle in request.vehicles:
        own, costs = request.matrices.get(vehicle.profile), vehicle.costs
        if own and own.costs is not None and (costs.per_hour != DEFAULT_PER_HOUR or costs.per_km):
            raise ContentError(
                f"{vehicle} has costs.{'per_km' if costs.per_km else 'per_hour'}, but its profile "
                "has a matrix of costs, which replaces per_hour and per_km. Remove one of them."
            )
