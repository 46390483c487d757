"""What each key of a vehicle type may hold."""

from collections.abc import Mapping
from dataclasses import replace

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import (
    as_flag,
    as_list,
    as_number,
    as_object,
    as_span,
    as_units,
    as_whole,
    bad_value,
)
from subtours.formats.known_keys import BREAK_KEYS, TYPE_KEYS, known_members
from subtours.model.instance import FULL_RATE, BreakRule, VehicleType

# Keeps a whole plan's cost in thousandths within 64 bits.
_MOST_FACTOR = 100


def parse_types(
    value: object,
    *,
    version: int,
    setup_cost: int,
    profiles: int,
    places: int,
    units: int,
    has_loads: bool,
) -> tuple[VehicleType, ...]:
    entries = as_list(value, "vehicle_types")
    most = limits.VEHICLE_TYPES if version == 1 else limits.WORKING_DAY_TYPES
    if not 1 <= len(entries) <= most:
        raise ContentError(
            f"vehicle_types has {len(entries):,} entries, but it must have 1 to {most:,}. "
            "Leave the key out for vehicles that are all alike."
        )
    types = []
    for index, entry in enumerate(entries):
        where = f"vehicle_types[{index}]"
        members = known_members(as_object(entry, where), TYPE_KEYS, version, f" in {where}")
        others: list[int | None] = []
        if version > 1:
            first, *others = as_units(members.pop("capacity", None), f"{where}.capacity") or [None]
            members |= {} if first is None else {"capacity": first}
        if has_loads and any(limit is not None for limit in others[units - 1 :]):
            raise ContentError(
                f"{where}.capacity has {1 + len(others)} units, but load has {units}. "
                "Give each load a figure for each unit."
            )
        kind = _vehicle_type({"setup_cost": setup_cost, **members}, where, profiles, places)
        types.append(replace(kind, other_capacities=tuple(others[: units - 1])))
    return tuple(types)


def _vehicle_type(
    members: Mapping[str, object], where: str, profiles: int, places: int
) -> VehicleType:
    def whole(key: str, most: int = limits.FIGURE) -> int | None:
        return as_whole(members[key], f"{where}.{key}", most=most) if key in members else None

    def rate(key: str, default: int) -> int:
        factor = as_number(members.get(key, default), f"{where}.{key}")
        if not 0 <= factor <= _MOST_FACTOR:
            raise bad_value(f"{where}.{key}", factor, f"a factor from 0 to {_MOST_FACTOR}")
        return round(factor * FULL_RATE)

    name = members.get("name", "")
    if not isinstance(name, str) or len(name) > limits.CELL_CHARACTERS:
        raise bad_value(f"{where}.name", name, "a short text")
    return VehicleType(
        setup_cost=whole("setup_cost") or 0,
        name=name,
        count=whole("count"),
        capacity=whole("capacity"),
        driving_rate=rate("driving_cost", 1),
        profile=whole("profile", most=profiles - 1) or 0,
        returns=as_flag(members.get("returns", False), f"{where}.returns"),
        base=whole("base", most=places - 1),
        duty_rate=rate("duty_cost", 0),
        # A cost for a kilometre is as many thousandths for a metre.
        distance_rate=whole("distance_cost", most=_MOST_FACTOR * FULL_RATE) or 0,
        # A vehicle may leave its base before the day starts.
        shift=as_span(members.get("shift", [None, None]), f"{where}.shift", -limits.FIGURE),
        max_duty=whole("max_duty"),
        reloads=whole("reloads") or 0,
        parking_time=whole("parking_time") or 0,
        end=whole("end", most=places - 1),
        break_rule=_break_rule(members["break"], f"{where}.break") if "break" in members else None,
        max_stops=whole("max_stops"),
        max_distance=whole("max_distance"),
    )


def _break_rule(value: object, where: str) -> BreakRule:
    members = known_members(as_object(value, where), BREAK_KEYS, 2, f" in {where}")
    for key in "after", "duration":
        if key not in members:
            raise ContentError(f"{where}.{key} is missing. A break needs after and duration.")
    window = None
    if ends := as_list(members.get("window", []), f"{where}.window"):
        opens, closes = as_span(ends, f"{where}.window")
        window = (opens or 0, limits.FIGURE if closes is None else closes)
    return BreakRule(
        after=as_whole(members["after"], f"{where}.after"),
        duration=as_whole(members["duration"], f"{where}.duration"),
        window=window,
    )
