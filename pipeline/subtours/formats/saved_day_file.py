"""`day.json`, from which a day is planned again, and `replanning.json`, which repeats that run."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

import orjson
from pydantic import ValidationError

from subtours import limits
from subtours.config.load import require_version
from subtours.errors import InputError
from subtours.formats.adapters import adapter_for
from subtours.formats.older_folder import read_older_folder
from subtours.model.plan import AT_DOOR
from subtours.replan.change import DetailKind
from subtours.replan.names import with_derived_names
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.text_files import read_bytes

DAY_FILE = "day.json"
REPLANNING_FILE = "replanning.json"
FORMAT_VERSION = 2

# The files' keys are the names of the dataclasses' fields, except in a step. These are its fields
# and their keys. Version 1 has no ids, and none of the fields that record names or events.
_STEP_KEYS = {name: name for name in ("id", "action", "place", "arrival", "start", "end")}
_STEP_KEYS |= {"items": "rows", "other": "other"}
_STEP_KEYS |= {name: name for name in ("driven", "walked", "loop", "parked", "opens", "closes")}
_STEP_KEYS |= {name: name for name in ("likely_from", "likely_until", "usual_seconds", "kerb")}

Saved = TypeVar("Saved", SavedDay, Replanning)


def write_saved(value: SavedDay | Replanning, folder: Path) -> None:
    content = adapter_for(type(value)).dump_python(value, exclude_defaults=True)
    _rekey_steps(content, _STEP_KEYS)
    name = DAY_FILE if isinstance(value, SavedDay) else REPLANNING_FILE
    stored = {"version": FORMAT_VERSION, **content}
    (folder / name).write_bytes(orjson.dumps(stored, _plain, orjson.OPT_NON_STR_KEYS) + b"\n")


def read_earlier_day(folder: Path) -> SavedDay:
    """From an output folder of `plan`, or from any file in it."""
    folder = folder.parent if folder.is_file() else folder
    if (folder / DAY_FILE).is_file():
        source, day = folder / DAY_FILE, _read(SavedDay, folder / DAY_FILE)
    elif (folder / "plan.json").is_file():
        source, day = folder, read_older_folder(folder)
    else:
        problem = "holds no plan" if folder.is_dir() else "does not exist"
        inside = max(folder.glob("*/plan.json"), default=None)
        example = f", such as {inside.parent}" if inside else ""
        raise InputError(
            f"--from: {folder} {problem}. Name a folder that `subtours plan` wrote{example}."
        )
    return _checked(day, source)


def read_replanning(folder: Path) -> Replanning:
    path = folder / REPLANNING_FILE
    if not path.is_file():
        raise InputError(
            f"This run changed an earlier plan, so it cannot be repeated without {path}. Put that "
            "file back beside the record."
        )
    replanning = _read(Replanning, path)
    published = replanning.published and _checked(replanning.published, path)
    return replace(replanning, earlier=_checked(replanning.earlier, path), published=published)


def _rekey_steps(content: object, keys: Mapping[str, str], **added: object) -> None:
    """Changes the keys of each step in the content of either file, which may be malformed."""
    if isinstance(content, dict) and content.keys() >= {"action", "arrival"}:
        step = {new: content[old] for old, new in keys.items() if old in content}
        content.clear()
        content.update(added, **step)
    elif isinstance(content, dict | list | tuple):
        for part in content.values() if isinstance(content, dict) else content:
            _rekey_steps(part, keys, **added)


def _upgrade_details(stored: object) -> None:
    """A change in an older file has its details as one English text."""
    if isinstance(stored, dict):
        for day in ("earlier", "published"):
            _upgrade_details(stored.get(day))
        for change in changes if isinstance(changes := stored.get("changes"), list) else ():
            if isinstance(change, dict) and "detail" in change:
                change["details"] = [(DetailKind.TEXT, change.pop("detail"))]


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, tuple | set | frozenset):
        return list(value) if isinstance(value, tuple) else sorted(value)
    raise TypeError(type(value))


def _read(kind: type[Saved], path: Path) -> Saved:
    try:
        stored = orjson.loads(read_bytes(path, limits.SHEET_UNPACKED_BYTES))
    except ValueError:
        raise _damaged(path, "it is cut off, or it is not JSON") from None
    if isinstance(stored, dict):
        require_version(stored.get("version", 1), FORMAT_VERSION, str(path))
    try:
        _rekey_steps(stored, {key: field for field, key in _STEP_KEYS.items()}, id="")
        _upgrade_details(stored)
        value = adapter_for(kind).validate_python(stored)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"])) or "content"
        raise _damaged(path, f"{key}: {fault['msg']}") from None
    except RecursionError:
        raise _damaged(path, "it is nested too deeply") from None
    return value


def _checked(day: SavedDay, source: Path) -> SavedDay:
    if fault := next(_faults(day), None):
        raise _damaged(source, fault)
    ids = [step.id for vehicle in day.vehicles for step in vehicle.all_steps]
    if not (any(ids) or day.used_labels):
        return with_derived_names(day)
    if len(set(ids) - {""}) < len(ids):
        raise _damaged(source, "its steps' ids are not all different")
    return day


def _faults(day: SavedDay) -> Iterator[str]:
    numbers = {vehicle.number for vehicle in day.vehicles}
    if len(numbers) < len(day.vehicles) or day.start.tzinfo:
        yield "its start or its vehicles' numbers are wrong"
    places, rows = range(len(day.places)), range(len(day.rows))
    for vehicle in day.vehicles:
        steps = vehicle.all_steps
        if any(each.place not in places for each in (*steps, vehicle.position) if each):
            yield f"{vehicle.name} is at a place that it does not list"
        if any(step.loop is not None and step.parked not in places for step in steps):
            yield f"{vehicle.name} has parked at a place that it does not list"
        moved = (row for step in steps for row in step.rows)
        if any(row not in rows or not day.rows[row].placement.point for row in moved):
            yield f"{vehicle.name} carries a row that it does not place"
        if any(step.action in AT_DOOR and not step.rows for step in steps):
            yield f"{vehicle.name} has a stop without a row"
        # The key names files.
        if vehicle.key.rstrip("0123456789") not in ("", "vehicle-") or vehicle.past < 0:
            yield f"{vehicle.name} has a wrong key or past"
    named = {each.vehicle for each in (*day.changes, *(saved.failed for saved in day.rows)) if each}
    named |= {own for each in day.removed for own in (each.vehicle, each.other) if own is not None}
    if named - numbers:
        yield "a change or a failure has an unknown vehicle"
    ends = [end for saved in day.rows for end in (saved, saved.pickup) if end]
    if any(bool(saved.pickup) != bool(saved.row.pickup) for saved in day.rows):
        yield "a shipment has only one end"
    if any(end.item is not None and end.item not in places for end in ends):
        yield "a row is at a place that it does not list"
    for each in day.handovers:
        if {each.giver, each.taker} - numbers or each.place not in places:
            yield "a hand-over has an unknown vehicle or place"
        if any(row not in rows for row in each.rows):
            yield "a hand-over has an unknown row"
    if day.ledger().gaps:
        yield "its steps do not fit together"


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(
        f"{path} is not as `subtours plan` wrote it ({fault}). Put the original back, or plan the "
        "day from scratch."
    )
