"""What each key of an instance file may hold."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from subtours import limits
from subtours.formats.begun_keys import parse_begun, parse_earlier_plan
from subtours.formats.item_keys import ItemKeys
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import (
    as_between,
    as_flag,
    as_indices,
    as_list,
    as_object,
    as_whole,
    is_list,
    stated_version,
)
from subtours.formats.known_keys import INSTANCE_KEYS, REQUIRED_KEYS, known_members
from subtours.formats.matrix_keys import parse_distances, parse_travel_times
from subtours.formats.traffic_keys import parse_congestion, parse_margin
from subtours.formats.type_keys import parse_types
from subtours.model.instance import DEPOT, Instance

NEWEST_VERSION = 2
MOST_FAIRNESS = 1000

Parsed = TypeVar("Parsed")


def parse_instance(value: object) -> Instance:
    """Raises `ContentError` for the first bad key or cell."""
    version, members = _members(value)
    matrices = parse_travel_times(members)
    places = len(matrices[0])
    items = as_whole(members.get("items", places - 1), "items", most=places - 1)
    by_item = ItemKeys(members, version, items, places)

    def whole(key: str) -> int:
        return as_whole(members.get(key, 0), key)

    def by_profile(key: str, parse: Callable[[object, int], Parsed]) -> Parsed | None:
        return parse(members[key], len(matrices)) if key in members else None

    loads, *other_loads = by_item.loads()
    windows, window_gaps = by_item.windows()
    depots = _depots(members, places)
    collect = as_flag(members.get("collect", False), "collect")
    priorities = by_item.figures("priorities", 0)
    types = parse_types(
        members.get("vehicle_types", [{}]),
        version=version,
        setup_cost=whole("setup_cost"),
        profiles=len(matrices),
        places=places,
        units=1 + len(other_loads),
        has_loads=bool(loads.any() or other_loads),
    )
    instance = Instance(
        travel_times=matrices,
        items=items,
        delivery_times=by_item.figures("delivery_times", whole("delivery_time")),
        parcels=by_item.parcels(whole("handover_time")),
        loads=loads,
        handover_time=whole("handover_time"),
        deadline=whole("deadline"),
        vehicle_types=types,
        windows=windows,
        meeting_time=whole("meeting_time"),
        preloaded=as_flag(members.get("preloaded", False), "preloaded") and version == 1,
        max_handovers=whole("max_handovers") if "max_handovers" in members else None,
        meeting_points=_points(members, "meeting_points", items + 1 if version == 1 else 0, places),
        meet_at_items=as_flag(members.get("meet_at_items", True), "meet_at_items"),
        collect=collect,
        types_listed="vehicle_types" in members,
        version=version,
        loading_time=whole("loading_time"),
        drop_points=_points(members, "drop_points", 0, places),
        ready=by_item.figures("ready", 0) if "ready" in members else None,
        allowed_types=by_item.allowed_types(len(types)),
        distances=parse_distances(members, len(matrices), places),
        congestion=by_profile("congestion", parse_congestion),
        margin=by_profile("margin", parse_margin),
        other_loads=tuple(other_loads),
        window_gaps=window_gaps,
        depots=depots,
        item_depots=by_item.item_depots(depots),
        inbound=_inbound(members, items, collect=collect),
        penalties=by_item.entries("penalties", as_whole),
        priorities=priorities if priorities.any() else None,
        fairness=as_between(members.get("fairness", 0), "fairness", 0, MOST_FAIRNESS),
        change_cost=whole("change_cost"),
    )
    if version == 1:
        return instance
    _check_types(instance)
    return replace(
        instance,
        begun=parse_begun(members["begun"], instance) if "begun" in members else None,
        earlier_plan=parse_earlier_plan(members.get("earlier_plan", []), instance),
    )


def _members(value: object) -> tuple[int, dict[str, object]]:
    members = as_object(value, "the instance")
    version = stated_version(members, NEWEST_VERSION)
    if "travel_time" not in members and "vehicles" in members:
        raise ContentError("this is a plan, not an instance. Give the file with travel_time.")
    given = known_members(members, INSTANCE_KEYS, version)
    for key in REQUIRED_KEYS:
        if key not in given:
            raise ContentError(
                f"{key} is {'null' if key in members else 'missing'}. "
                f"Every instance needs {', '.join(REQUIRED_KEYS)}."
            )
    if version > 1:
        for key in {*INSTANCE_KEYS.added, "delivery_times", "parcels", "load", "windows"}:
            if is_list(given.get(key)) and not as_list(given[key], key):
                del given[key]
    return version, given


def _points(members: Mapping[str, object], key: str, first: int, places: int) -> tuple[int, ...]:
    entries = as_list(members.get(key, []), key)
    if entries and first == places:
        raise ContentError(
            f"{key} are places after the items, but every place is an item. "
            'Set "items" to the number of items.'
        )
    return tuple(dict.fromkeys(as_indices(entries, key, first, places - 1)))


def _depots(members: Mapping[str, object], places: int) -> tuple[int, ...]:
    depots = tuple(place for place in _points(members, "depots", 0, places) if place != DEPOT)
    if len(depots) > limits.DEPOTS:
        raise ContentError(
            f"depots has {len(depots)} places, but at most {limits.DEPOTS} are allowed. "
            "Split the day by region."
        )
    return depots


def _inbound(members: Mapping[str, object], items: int, *, collect: bool) -> frozenset[int]:
    inbound = frozenset(as_indices(members.get("inbound", []), "inbound", 1, items))
    if collect and 0 < len(inbound) < items:
        raise ContentError(
            f"inbound lists {len(inbound)} of the {items} items, but collect picks up all. "
            "For pick-ups among deliveries, remove collect."
        )
    return frozenset() if collect else inbound


def _check_types(instance: Instance) -> None:
    for index, kind in enumerate(instance.vehicle_types):
        by_distance = {
            "distance_cost": kind.distance_rate or None,
            "max_distance": kind.max_distance,
        }
        for key, figure in by_distance.items():
            if figure is not None and instance.distances is None:
                raise ContentError(
                    f"vehicle_types[{index}].{key} is {figure}, but distances is missing. "
                    "Give a matrix of metres for each profile."
                )
        if instance.collect and kind.returns and kind.base is None and kind.end is None:
            raise ContentError(
                f"vehicle_types[{index}] returns, but has no base to return to after collecting. "
                "Give it a base; the depot is place 0."
            )
