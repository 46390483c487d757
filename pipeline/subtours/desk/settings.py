"""Turns a request to change settings into config changes, with all that must change with them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from subtours.config.editing import KeyChange, KeyPath, key_path, value_at
from subtours.config.fleet import MAY_BE_THOUSANDS
from subtours.config.places import name_key
from subtours.deliveries.rows import Sheet
from subtours.desk.config_file import ConfigFile
from subtours.errors import InputError
from subtours.messages import quoted
from subtours.progress import SILENT
from subtours.replan.saved_day import SavedDay
from subtours.run.stages import read_drivers, read_fleet
from subtours.spelling import key_of

# The only path in these is a date's own sheet, which `with_settings` refuses to change.
OPEN_TABLES = (
    *("depot", "day", "times", "costs", "fleet", "vehicle_types", "drivers"),
    *("meeting_points", "drop_points", "solver", "columns", "amendments"),
)
MAP_KEYS = ("file", "place", "box", "around_stops", "cut_to")

_KEY = re.compile(r"[a-z_]+(\[[1-9][0-9]{0,3}\]|\.[\w-]+)*")
_AMOUNT_KEY = re.compile(r".*\.(capacity|count|wage|per_[a-z]+|load|parcels)")


def requested_changes(values: Mapping[str, Any]) -> list[KeyChange]:
    changes = []
    for key, value in values.items():
        require_unambiguous(key, value)
        if key == "roads.place" and isinstance(value, str):
            changes += map_changes({"place": value})
        elif _KEY.fullmatch(key) and re.split(r"[.\[]", key)[0] in OPEN_TABLES:
            changes.append(KeyChange(key_path(key), value))
        else:
            raise _closed(key)
    return changes


def require_unambiguous(key: str, value: object) -> None:
    """An amount that is typed as "1.200" means 1.2 in some countries, and 1200 in others."""
    is_amount = _AMOUNT_KEY.fullmatch(key) or ".loads." in key
    if is_amount and isinstance(value, str) and MAY_BE_THOUSANDS.fullmatch(value.strip()):
        raise InputError(
            f"{key} = {quoted(value)}: this can be read in two ways; write it like 1200, or like "
            "1.2"
        )


def map_changes(keys: Mapping[str, object]) -> list[KeyChange]:
    """Sets the keys of `[roads]` that name the map, and removes the others."""
    given = [KeyChange(("roads", key), keys[key]) for key in MAP_KEYS if key in keys]
    return given + [KeyChange(("roads", key), None) for key in MAP_KEYS if key not in keys]


def with_settings(old: ConfigFile, changes: Sequence[KeyChange]) -> ConfigFile:
    """Refuses a change after which the drivers no longer match the vehicles on some date."""
    for change in changes:
        _require_roster_kept(old, change)
    implied = [each for change in changes for each in _renamings(old, change)]
    new = old.changed([*implied, *changes])
    if _own_sheets(new.tables).items() - _own_sheets(old.tables).items():
        raise _closed("amendments.DATE.deliveries")
    if (fault := _fleet_fault(new)) and not _fleet_fault(old):
        raise fault
    # A driver who is off on this date is back on the next one.
    for date in [None, *_amendments(new.tables)]:
        if (fault := _fleet_fault(new, date)) and not _fleet_fault(old, date):
            when = f"On {date}" if date else "On a day when every driver works"
            raise InputError(f"{fault}\n{when}, this would stop the planning.")
    return new


def with_dated_columns(
    file: ConfigFile, changes: Sequence[KeyChange], planned: Iterable[ConfigFile]
) -> list[KeyChange]:
    """Columns hold for later sheets too, but other dates that are `planned` keep their own."""
    if not any(path[0] == "columns" for path, _ in changes):
        return list(changes)
    if value_at(file.tables, own := file.amendment_path("columns")) is not None:
        return [
            KeyChange((*own, *path[1:]), value if path[1:] else value or {})
            if path[0] == "columns"
            else KeyChange(path, value)
            for path, value in changes
        ]
    paths = (other.amendment_path("columns") for other in planned)
    old = file.tables.get("columns", {})
    kept = [KeyChange(path, old) for path in paths if value_at(file.tables, path) is None]
    return [*kept, *changes]


def require_drivers_kept(file: ConfigFile, changes: Sequence[KeyChange], plan: SavedDay) -> None:
    """A re-plan would take a driver who is renamed or removed on the road to have broken down."""
    on_road = {vehicle.driver for vehicle in plan.vehicles if vehicle.steps}
    for path, driver in _drivers(file.tables):
        name = value_at(driver, ("name",))
        for changed, value in changes if name in on_road else ():
            if (changed == (*path, "name") and value != name) or (changed, value) == (path, None):
                raise InputError(
                    f"{name} is on the road. Change the name or remove the driver after the day."
                )


def capacities_in_parcels(file: ConfigFile, old: Sheet | None, new: Sheet) -> list[KeyChange]:
    """A bare capacity counts parcels only until a sheet has loads, so its unit is written down."""
    if not (old and old.rows) or _has_loads(old) or not _has_loads(new):
        return []
    config = file.config
    capacities: dict[KeyPath, object] = {
        ("vehicle_types", at, *table): own and own.capacity
        for at, each in enumerate(config.vehicle_types)
        for table, own in (((), each), (("walks",), each.walks))
    }
    capacities |= {("drop_points", at): own.capacity for at, own in enumerate(config.drop_points)}
    return [
        KeyChange((*path, "capacity"), {"parcels": round(capacity)})
        for path, capacity in capacities.items()
        if isinstance(capacity, float)
    ]


def _require_roster_kept(file: ConfigFile, change: KeyChange) -> None:
    """The roster is the user's own file, so it cannot follow a type's new name."""
    match change.path, value_at(file.tables, change.path), change.value:
        case ("vehicle_types", int(), "name"), str(old), str(new) if key_of(old) != key_of(new):
            vehicles = []
            with suppress(InputError):  # A config with an error can still be corrected.
                vehicles = [each.vehicle for each in read_drivers(file.config, SILENT).values()]
            if key_of(old) in map(key_of, vehicles):
                raise InputError(
                    f"The roster calls this vehicle {quoted(old)}. Write the new name in "
                    f"{file.config.roster} first, and then here."
                )


def _has_loads(sheet: Sheet) -> bool:
    return any(row.load for row in sheet.rows)


def _closed(key: str) -> InputError:
    return InputError(
        f"{quoted(key)} cannot be changed at the desk, which changes only roads.place and the "
        f"keys of {', '.join(OPEN_TABLES)}, and never a path. Edit the config file instead."
    )


def _amendments(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    return found if isinstance(found := tables.get("amendments"), Mapping) else {}


def _own_sheets(tables: Mapping[str, Any]) -> dict[str, str]:
    paths = {date: value_at(own, ("deliveries",)) for date, own in _amendments(tables).items()}
    return {date: str(path) for date, path in paths.items() if path is not None}


def _fleet_fault(file: ConfigFile, date: str | None = "") -> InputError | None:
    """For the file's own date, for another `date`, or with `None` for one without amendments."""
    try:
        config = (file.on(date) if date else file).config
        read_fleet(config.model_copy(update={"amendments": {}}) if date is None else config, SILENT)
    except InputError as error:
        return error
    return None


def _renamings(file: ConfigFile, change: KeyChange) -> Iterator[KeyChange]:
    """Drivers, bases, pins and ticks refer to others by name, so they follow a new name."""
    match change.path, value_at(file.tables, change.path), change.value:
        case ("vehicle_types", int(), "name"), str(old), str(new):
            for path, driver in _drivers(file.tables):
                if key_of(str(value_at(driver, ("vehicle",)) or "")) == key_of(old):
                    yield KeyChange((*path, "vehicle"), new)
            yield from _renamed_pins(file.tables, rf"{re.escape(old)}( ?[0-9]+)?", new)
        case ("drop_points", int(), "name"), str(old), str(new):
            types = value_at(file.tables, ("vehicle_types",))
            owners = [("vehicle_types", at) for at in range(len(types or ()))]
            for owner in (*owners, *(path for path, _ in _drivers(file.tables))):
                for path in ((*owner, key) for key in ("base", "end", "home")):
                    place = value_at(file.tables, path)
                    if isinstance(place, str) and name_key(place) == name_key(old):
                        yield KeyChange(path, new)
        case (*_, "drivers", int(), "name"), str(old), str(new) if old != new:
            for date, amendment in _amendments(file.tables).items():
                if (tick := value_at(amendment, ("available", old))) is not None:
                    yield KeyChange(("amendments", date, "available", new), tick)
                    yield KeyChange(("amendments", date, "available", old), None)
            yield from _renamed_pins(file.tables, f"{re.escape(old)}()", new)


def _drivers(tables: Mapping[str, Any]) -> Iterator[tuple[KeyPath, object]]:
    paths: list[KeyPath] = [("amendments", date, "drivers") for date in _amendments(tables)]
    for path in [*paths, ("drivers",)]:
        if isinstance(drivers := value_at(tables, path), list):
            yield from (((*path, at), driver) for at, driver in enumerate(drivers))


def _renamed_pins(tables: Mapping[str, Any], pattern: str, new: str) -> Iterator[KeyChange]:
    """The pattern's group is what follows the name, such as a vehicle's number."""
    for date, amendment in _amendments(tables).items():
        pins = value_at(amendment, ("pins",))
        for key, pin in pins.items() if isinstance(pins, Mapping) else ():
            if found := re.fullmatch(pattern, str(pin), re.IGNORECASE):
                yield KeyChange(("amendments", date, "pins", key), new + (found[1] or ""))
