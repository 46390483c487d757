"""The keys of a vehicle type in an instance file."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_list, as_number, as_span, as_units, as_whole, bad_value
from subtours.formats.keys import (
    Context,
    Key,
    flag,
    list_of,
    object_of,
    place,
    places_in,
    profiles_in,
    read_object,
    whole,
    write_object,
)
from subtours.model.instance import (
    FULL_RATE,
    BreakRule,
    Instance,
    ListedBreak,
    VehicleType,
    Walking,
)
from subtours.model.job import Window

# Keeps a whole plan's cost in thousandths within 64 bits.
_MOST_FACTOR = 100


def read_types(value: object, name: str, context: Context) -> tuple[VehicleType, ...]:
    entries = as_list(value, name)
    most = limits.VEHICLE_TYPES if context["version"] == 1 else limits.WORKING_DAY_TYPES
    if not 1 <= len(entries) <= most:
        raise ContentError(
            f"{name} has {len(entries):,} entries, but it must have 1 to {most:,}. "
            "Leave the key out for vehicles that are all alike."
        )
    types = []
    for index, entry in enumerate(entries):
        values = read_object(entry, f"{name}[{index}]", TYPE_KEYS, context)
        capacity, *others = values.pop("capacity", None) or [None]
        values.setdefault("setup_cost", context["setup_cost"])
        types.append(VehicleType(**values, capacity=capacity, other_capacities=tuple(others)))
    return tuple(types)


def written_types(instance: Instance) -> list[dict[str, object]] | None:
    """`None` for the paper's one type, unless the instance's file had listed it."""
    first = instance.vehicle_types[0]
    entries = []
    for kind in instance.vehicle_types:
        others = kind.other_capacities[: instance.jobs.units - 1]
        entries.append(write_object(replace(kind, other_capacities=others), TYPE_KEYS))
        if kind.setup_cost == first.setup_cost:
            del entries[-1]["setup_cost"]
    return entries if instance.types_listed or entries != [{}] else None


def read_window(value: object, name: str, _: Context) -> Window:
    opens, closes = as_span(value, name)
    return opens or 0, limits.FIGURE if closes is None else closes


def read_units(value: object, name: str, context: Context) -> list[int | None]:
    """A load or a capacity. Only version 2 has several units."""
    return as_units(value, name) if context["version"] > 1 else [as_whole(value, name)]


def _text(value: object, name: str, _: Context) -> str:
    if not isinstance(value, str) or len(value) > limits.CELL_CHARACTERS:
        raise bad_value(name, value, "a short text")
    return value


def _rate(value: object, name: str, _: Context) -> int:
    if not 0 <= (factor := as_number(value, name)) <= _MOST_FACTOR:
        raise bad_value(name, factor, f"a factor from 0 to {_MOST_FACTOR}")
    return round(factor * FULL_RATE)


def _factor(rate: int) -> float:
    return rate / FULL_RATE


def _distance_rate(value: object, name: str, _: Context) -> int:
    """A cost for a kilometre is as many thousandths for a metre."""
    return as_whole(value, name, most=_MOST_FACTOR * FULL_RATE)


def _profile(value: object, name: str, context: Context) -> int:
    return as_whole(value, name, most=profiles_in(context) - 1)


def _shift(value: object, name: str, _: Context) -> tuple[int | None, int | None]:
    """A vehicle may leave its base before the day starts."""
    return as_span(value, name, -limits.FIGURE)


def _break_window(value: object, name: str, context: Context) -> Window | None:
    return read_window(value, name, context) if as_list(value, name) else None


def _windows(value: object, name: str, context: Context) -> object:
    windows = list_of(read_window)(value, name, context)
    if len(windows) > limits.WINDOWS or any(a[1] >= b[0] for a, b in pairwise(windows)):
        raise bad_value(name, value, f"at most {limits.WINDOWS} windows, in order and apart")
    return windows


def _listed_breaks(value: object, name: str, context: Context) -> object:
    if len(entries := as_list(value, name)) > limits.BREAKS:
        raise ContentError(
            f"{name} has {len(entries)} entries, but at most {limits.BREAKS} are allowed. "
            "Plan a shorter period."
        )
    return list_of(object_of(ListedBreak, LISTED_BREAK_KEYS))(entries, name, context)


def _capacities(kind: VehicleType) -> Any:
    return [kind.capacity, *kind.other_capacities] if kind.other_capacities else kind.capacity


def read_by_place(value: object, name: str, context: Context) -> object:
    if len(entries := as_list(value, name)) not in (0, places_in(context)):
        raise ContentError(
            f"{name} has {len(entries)} entries. It needs one for each of the "
            f"{places_in(context)} places."
        )
    return list_of(whole)(value, name, context)


def _one_or_list(figures: tuple[int | None, ...]) -> object:
    return figures[0] if len(figures) == 1 else list(figures)


BREAK_KEYS = (
    Key("after", whole, required=True),
    Key("duration", whole, required=True),
    Key("window", _break_window),
)
CAPACITIES_KEY = Key(
    "capacity", lambda *given: tuple(read_units(*given)), "capacities", _one_or_list
)
LISTED_BREAK_KEYS = (
    Key("duration", whole, required=True),
    Key("windows", _windows),
    replace(CAPACITIES_KEY, name="max_load", field=""),
)
WALKING_KEYS = (
    Key("profile", _profile, required=True),
    CAPACITIES_KEY,
    Key("max_loop", whole),
    Key("max_time", whole),
    Key("start_times", read_by_place, write=list),
)
TYPE_KEYS = (
    Key("name", _text),
    Key("count", whole),
    Key("capacity", read_units, get=_capacities),
    Key("setup_cost", whole),
    Key("returns", flag),
    Key("driving_cost", _rate, "driving_rate", _factor),
    Key("profile", _profile),
    Key("base", place),
    Key("duty_cost", _rate, "duty_rate", _factor, version=2),
    Key("distance_cost", _distance_rate, "distance_rate", version=2),
    Key("shift", _shift, version=2),
    Key("max_duty", whole, version=2),
    Key("reloads", whole, version=2),
    Key("parking_time", whole, version=2),
    Key("end", place, version=2),
    Key("max_stops", whole, version=2),
    Key("max_distance", whole, version=2),
    Key("min_paid", whole, version=2),
    Key("min_count", whole, version=2),
    Key("max_travel_time", whole, version=2),
    Key("task_cost", _rate, "task_rate", _factor, version=2),
    Key(
        "breaks",
        _listed_breaks,
        write=lambda breaks: [write_object(each, LISTED_BREAK_KEYS) for each in breaks],
        version=2,
    ),
    Key(
        "walking",
        object_of(Walking, WALKING_KEYS),
        write=lambda rule: write_object(rule, WALKING_KEYS),
        version=2,
    ),
    Key(
        "break",
        object_of(BreakRule, BREAK_KEYS),
        "break_rule",
        lambda rule: write_object(rule, BREAK_KEYS),
        version=2,
    ),
)
