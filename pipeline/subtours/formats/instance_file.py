"""Reads and writes `instance.json`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import mode

import numpy as np
import orjson
from numpy.typing import NDArray

from subtours import limits
from subtours.formats.begun_keys import begun_members
from subtours.formats.instance_keys import parse_instance
from subtours.formats.json_file import errors_naming, read_json, write_json
from subtours.formats.traffic_keys import traffic_members
from subtours.model.instance import FULL_RATE, BreakRule, Instance, Matrix, VehicleType


def read_instance(path: Path) -> Instance:
    """Read an instance file, plain or gzipped. Raises `InputError` that names the bad cell."""
    value = read_json(Path(path), limits.INSTANCE_BYTES)
    with errors_naming(path):
        return parse_instance(value)


def instance_from_mapping(mapping: Mapping[str, object]) -> Instance:
    """Build an instance from the file's keys. Any list may also be a numpy array."""
    with errors_naming("The instance"):
        return parse_instance(mapping)


def write_instance(instance: Instance, path: Path) -> None:
    """Write an instance, one matrix row a line. Keys at their defaults are left out."""
    write_json(_pieces(instance), Path(path))


def _pieces(instance: Instance) -> Iterator[bytes]:
    yield b"{\n"
    for key, value in _small_members(instance).items():
        yield f'"{key}": {json.dumps(value, default=_plain)},\n'.encode()
    first, *others = instance.travel_times
    yield b'"travel_time": '
    yield from _rows(first)
    yield from _matrices("other_travel_times", others)
    yield from _matrices("distances", instance.distances or ())
    yield b"\n}\n"


def _plain(figures: np.generic | NDArray[np.int64]) -> object:
    return figures.tolist()


def _matrices(key: str, matrices: Sequence[Matrix]) -> Iterator[bytes]:
    for index, matrix in enumerate(matrices):
        yield b",\n" if index else f',\n"{key}": ['.encode()
        yield from _rows(matrix)
    if matrices:
        yield b"]"


def _rows(matrix: Matrix) -> Iterator[bytes]:
    for place, row in enumerate(matrix):
        yield b",\n" if place else b"[\n"
        yield orjson.dumps(np.ascontiguousarray(row), option=orjson.OPT_SERIALIZE_NUMPY)
    yield b"\n]"


def _small_members(instance: Instance) -> dict[str, object]:
    items = slice(1, instance.items + 1)
    delivery_time = mode(instance.delivery_times[items].tolist() or [0])
    setup_cost = instance.vehicle_types[0].setup_cost
    members: dict[str, object] = {
        "version": instance.version,
        "delivery_time": delivery_time,
        "handover_time": int(instance.handover_time),
        "setup_cost": int(setup_cost),
        "deadline": int(instance.deadline),
    }
    members |= _unless_default(
        items=(instance.items, instance.places - 1),
        preloaded=(instance.preloaded, False),
        max_handovers=(instance.max_handovers, None),
        meeting_time=(instance.meeting_time, 0),
        meeting_points=(list(map(int, instance.meeting_points)), []),
        meet_at_items=(instance.meet_at_items, True),
        collect=(instance.collect, False),
        loading_time=(instance.loading_time, 0),
        drop_points=(list(map(int, instance.drop_points)), []),
        depots=(list(map(int, instance.depots)), []),
        inbound=(sorted(map(int, instance.inbound)), []),
        fairness=(instance.fairness, 0),
        change_cost=(instance.change_cost, 0),
    )
    if instance.collect and instance.version > 1:
        # Other programs know a collection by this key.
        members["inbound"] = list(range(1, instance.items + 1))
    if instance.has_vehicle_types:
        members["vehicle_types"] = [_type(kind, instance) for kind in instance.vehicle_types]
    members |= _lists_by_place(instance, delivery_time)
    return members | traffic_members(instance) | begun_members(instance)


def _lists_by_place(instance: Instance, delivery_time: int) -> dict[str, object]:
    members: dict[str, object] = {}
    for key, figures, default in (
        ("delivery_times", instance.delivery_times, delivery_time),
        ("parcels", instance.parcels, 1),
        ("load", instance.loads, 0),
    ):
        if (figures[1 : instance.items + 1] != default).any():
            members[key] = figures.tolist()
    if instance.other_loads:
        members["load"] = np.column_stack(instance.all_loads).tolist()
    for key in "windows", "window_gaps", "ready", "item_depots", "penalties", "priorities":
        if (entries := getattr(instance, key)) is not None:
            members[key] = entries
    if instance.allowed_types is not None:
        members["allowed_types"] = [
            None if types is None else sorted(map(int, types)) for types in instance.allowed_types
        ]
    return members


def _type(kind: VehicleType, instance: Instance) -> dict[str, object]:
    others = kind.other_capacities[: len(instance.other_loads)]
    members = _unless_default(
        name=(kind.name, ""),
        count=(kind.count, None),
        capacity=([kind.capacity, *others] if others else kind.capacity, None),
        setup_cost=(kind.setup_cost, instance.vehicle_types[0].setup_cost),
        returns=(kind.returns, False),
        driving_cost=(kind.driving_rate / FULL_RATE, 1),
        profile=(kind.profile, 0),
        base=(kind.base, None),
        duty_cost=(kind.duty_rate / FULL_RATE, 0),
        distance_cost=(kind.distance_rate, 0),
        shift=(kind.shift, (None, None)),
        max_duty=(kind.max_duty, None),
        reloads=(kind.reloads, 0),
        parking_time=(kind.parking_time, 0),
        end=(kind.end, None),
        max_stops=(kind.max_stops, None),
        max_distance=(kind.max_distance, None),
    )
    return members | ({"break": _break(kind.break_rule)} if kind.break_rule else {})


def _break(rule: BreakRule) -> dict[str, object]:
    members: dict[str, object] = {"after": rule.after, "duration": rule.duration}
    return members | _unless_default(window=(rule.window, None))


def _unless_default(**pairs: tuple[object, object]) -> dict[str, object]:
    return {key: value for key, (value, default) in pairs.items() if value != default}
