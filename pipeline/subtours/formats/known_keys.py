"""Which keys an instance file of each version may have. docs/formats.md describes them."""

from collections.abc import Mapping
from typing import NamedTuple

from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_object, nearest_key, shown


class Keys(NamedTuple):
    """The keys of one kind of object: those of every version, and those that version 2 adds."""

    always: tuple[str, ...]
    added: tuple[str, ...] = ()


REQUIRED_KEYS = ("travel_time", "delivery_time", "handover_time", "setup_cost", "deadline")
INSTANCE_KEYS = Keys(
    always=(
        *REQUIRED_KEYS,
        *("version", "preloaded", "max_handovers", "load", "windows", "vehicle_types", "items"),
        *("delivery_times", "parcels", "meeting_time", "meeting_points", "meet_at_items"),
        *("collect", "other_travel_times"),
    ),
    added=(
        *("loading_time", "drop_points", "ready", "allowed_types", "distances", "inbound"),
        *("depots", "item_depots", "penalties", "congestion", "margin", "window_gaps"),
        *("priorities", "fairness", "begun", "earlier_plan", "change_cost"),
    ),
)
TYPE_KEYS = Keys(
    always=(
        *("name", "count", "capacity", "setup_cost", "returns", "driving_cost", "profile", "base"),
    ),
    added=(
        *("duty_cost", "distance_cost", "shift", "max_duty", "reloads", "parking_time", "end"),
        *("break", "max_stops", "max_distance"),
    ),
)
BREAK_KEYS = Keys(always=("after", "duration", "window"))

# These only describe. Any other unknown key may be a rule that we would silently break.
REMARK_KEYS = (
    *("name", "id", "title", "description", "source", "meta", "metadata", "coordinates"),
    *("comment", "comments", "note", "notes", "remark", "remarks"),
)
REMARK_PREFIXES = ("_", "$", "x-")


def known_members(
    members: Mapping[str, object], keys: Keys, version: int, where: str = ""
) -> dict[str, object]:
    """Refuse unknown keys. A key that is null counts as not given."""
    known = keys.always if version == 1 else keys.always + keys.added
    for key in map(str, members):
        if key in known or key in REMARK_KEYS or key.startswith(REMARK_PREFIXES):
            continue
        if key in keys.added:
            raise ContentError(
                f"{shown(key)}{where} is a key of version 2, but the instance is of version 1. "
                'Set "version": 2, or remove the key.'
            )
        hint = f"The keys are {', '.join(known)}."
        if nearest := nearest_key(key, known, likeness=0.6):
            hint = f'Did you mean "{nearest}"?'
        raise ContentError(
            f"{shown(key)}{where} is not a known key. {hint} A remark of your own needs a key "
            'that starts with "_".'
        )
    return {key: value for key, value in members.items() if value is not None}


def complete_members(
    value: object, name: str, needed: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, object]:
    """The members of an object of version 2."""
    members = known_members(as_object(value, name), Keys(needed + optional), 2, f" in {name}")
    for key in needed:
        if key not in members:
            raise ContentError(f"{name}.{key} is missing. It needs {', '.join(needed)}.")
    return members
