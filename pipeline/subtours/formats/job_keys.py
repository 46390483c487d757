"""The lists by place of an instance file, which describe its jobs. Item k is at place k."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from itertools import pairwise
from statistics import mode
from typing import Any

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_indices, as_list, as_whole, bad_value, by_place
from subtours.formats.keys import (
    Context,
    Key,
    Reader,
    items_in,
    list_of,
    places_in,
    type_index,
    whole,
)
from subtours.formats.type_keys import read_units, read_window
from subtours.model.instance import DEPOT, Instance
from subtours.model.job import ALWAYS, Job, Jobs, Task, Window, hull

_TASK_FIELDS = {field.name for field in fields(Task)}


def build_jobs(values: Context) -> Jobs:
    """From the values of `JOB_KEYS`. The file has no ids, so a job's id is its number."""
    items = range(1, items_in(values) + 1)
    lists = {key.attribute: values[key.attribute] for key in JOB_KEYS if key.attribute in values}
    gaps = lists.pop("window_gaps", {})
    if "windows" in lists or any(gaps.values()):
        hulls = lists.get("windows", {})
        lists["windows"] = {k: _windows(k, hulls.get(k, ALWAYS), gaps.get(k, ())) for k in items}
    if lists.get("allowed_types") == {}:
        # The key alone allows a plan to leave items out.
        every_type = frozenset(range(len(values.get("vehicle_types", [{}]))))
        lists["allowed_types"] = dict.fromkeys(items, every_type)
    if not values.get("depots"):
        lists.pop("depot", None)

    shipments = values.get("shipments", {})
    _link_shipments(lists, shipments)
    _link_visits(lists, values.get("same_visits", {}))
    lists["load"] = _in_equal_units(lists.get("load", {}), items)

    def job(item: int) -> Job:
        own = {"place": item, "service_time": values["delivery_time"]}
        own |= {field: cells[item] for field, cells in lists.items() if item in cells}
        task = Task(**{field: own.pop(field) for field in _TASK_FIELDS & own.keys()})
        is_pickup = values.get("collect") or item in shipments or item in values.get("inbound", ())
        own["pickup" if is_pickup else "delivery"] = task
        return Job(id=str(item), **own)

    return Jobs(map(job, items))


def usual_service_time(instance: Instance) -> int:
    return mode([job.task.service_time for job in instance.jobs.values()] or [0])


def _link_shipments(lists: dict[str, dict[int, Any]], shipments: dict[int, int]) -> None:
    """Changes the lists, so that only each delivery has the figures of its goods."""
    lists["pickup_id"] = {delivery: str(pickup) for pickup, delivery in shipments.items()}
    if strays := lists.get("max_ride", {}).keys() - shipments.values():
        raise ContentError(
            f"max_rides[{min(strays)}] is {lists['max_ride'][min(strays)]}, but that item is not "
            "the delivery of one of the shipments. Move the limit there, or write null."
        )
    penalties = lists.get("penalty", {})
    for pickup, delivery in shipments.items():
        # Both items are left out together, and a plan pays for each item that it leaves out.
        if delivery in penalties:
            penalties[delivery] += penalties.get(pickup, 0)
        for field in ("load", "parcels", "penalty", "ready", "depot"):
            lists.get(field, {}).pop(pickup, None)
        for field in ("ready", "depot"):
            lists.get(field, {}).pop(delivery, None)


def _link_visits(lists: dict[str, dict[int, Any]], visits: dict[int, int]) -> None:
    """Changes the lists, so that only each delivery has the figures of its visit."""
    lists["same_visit_as"] = {pickup: str(delivery) for delivery, pickup in visits.items()}
    for pickup in visits.values():
        for field in (*_TASK_FIELDS, "penalty"):
            lists.get(field, {}).pop(pickup, None)
        lists.setdefault("service_time", {})[pickup] = 0


def _in_equal_units(loads: dict[int, list[int | None]], items: range) -> dict[int, tuple[int, ...]]:
    units = max(1, max(map(len, loads.values()), default=1))
    for item, load in loads.items():
        # Which units a short list leaves out would be a guess.
        if any(load) and len(load) < units:
            wanted = f"a list of {units} figures, one for each unit, like the longest load"
            raise bad_value(f"load[{item}]", load if len(load) > 1 else load[0], wanted)
    padded = ((item, [*loads.get(item, ()), *[0] * units][:units]) for item in items)
    return {item: tuple(figure or 0 for figure in load) for item, load in padded}


def _windows(item: int, window: Window, gaps: tuple[Window, ...]) -> tuple[Window, ...]:
    if gaps and not window[0] <= gaps[0][0] < gaps[-1][1] <= window[1]:
        raise ContentError(
            f"window_gaps[{item}] runs from {gaps[0][0]} to {gaps[-1][1]}, but it must "
            f"lie inside windows[{item}], which is {list(window)}. Let that "
            "window run from the first opening to the last closing."
        )
    edges = [window[0], *(edge for gap in gaps for edge in gap), window[1]]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _gaps(value: object, name: str, _: Context) -> tuple[Window, ...]:
    entries = as_list(value, name)
    if len(entries) >= limits.WINDOWS:
        raise ContentError(
            f"{name} has {len(entries)} gaps, but at most {limits.WINDOWS - 1} are allowed, for "
            f"{limits.WINDOWS} windows. Leave out the shortest windows."
        )
    gaps: list[Window] = []
    for index, entry in enumerate(entries):
        where = f"{name}[{index}]"
        edges = as_indices(entry, where, 0, limits.FIGURE)
        if len(edges) != 2 or edges[0] >= edges[1]:
            raise ContentError(
                f"{where} is {edges[:3]}, but it must be the last start before the gap and the "
                "first one after it, such as [3600, 7200]."
            )
        if gaps and edges[0] < gaps[-1][1]:
            raise ContentError(
                f"{where} begins at {edges[0]}, before the gap ahead of it ends at {gaps[-1][1]}. "
                "Sort the gaps, and join those that overlap."
            )
        gaps.append((edges[0], edges[1]))
    return tuple(gaps)


def _parcels(value: object, name: str, context: Context) -> int:
    return as_whole(value, name, 1, limits.FIGURE // max(context["handover_time"], 1))


def _depot(value: object, name: str, context: Context) -> int:
    if (place := as_whole(value, name)) not in (DEPOT, *context.get("depots", ())):
        raise bad_value(name, value, "0, or a place that is listed in depots")
    return place


def _by_type(value: object, name: str, context: Context) -> dict[int, int]:
    if len(entries := as_list(value, name)) > (types := len(context.get("vehicle_types", [{}]))):
        raise bad_value(name, value, f"a list of at most {types} times, one for each vehicle type")
    given = ((index, each) for index, each in enumerate(entries) if each is not None)
    return {index: as_whole(each, f"{name}[{index}]") for index, each in given}


def _written_by_type(times: Mapping[int, int] | None) -> list[int | None] | None:
    return [*map(times.get, range(max(times) + 1))] if times else None


def _written_load(load: tuple[int, ...]) -> object:
    return load if len(load) > 1 else load[0]


def _written_gaps(job: Job) -> list[Window]:
    return [(closes, opens) for (_, closes), (opens, _) in pairwise(job.task.windows)]


def _written_types(job: Job) -> list[int] | None:
    return None if job.task.allowed_types is None else sorted(job.task.allowed_types)


def _job_key(
    name: str,
    read: Reader,
    cell: Callable[[Job], object],
    filler: Any,
    *,
    field: str = "",
    version: int = 2,
    is_needed: Callable[[Instance], bool] | None = None,
) -> Key:
    """A list that is read into a dict by item, without the items whose entry is null.

    It is written with `cell` for each job and `filler` for each other place. Unless `is_needed`
    decides, it is left out where all entries equal the filler, which may depend on the instance.
    """

    def read_list(value: object, name: str, context: Context) -> dict[int, object]:
        cells = enumerate(by_place(value, name, places_in(context))[1 : items_in(context) + 1], 1)
        return {k: read(each, f"{name}[{k}]", context) for k, each in cells if each is not None}

    def written_list(instance: Instance) -> list[object] | None:
        other = filler(instance) if callable(filler) else filler
        cells = [other, *map(cell, instance.jobs.values())]
        cells += [other] * (instance.places - len(cells))
        needed = is_needed(instance) if is_needed else any(each != other for each in cells)
        return cells if needed else None

    return Key(name, read_list, field, get=written_list, version=version)


JOB_KEYS = (
    _job_key(
        "delivery_times",
        whole,
        lambda job: job.task.service_time,
        0,
        field="service_time",
        version=1,
        is_needed=lambda day: len({job.task.service_time for job in day.jobs.values()}) > 1,
    ),
    _job_key(
        "parcels",
        _parcels,
        lambda job: job.parcels,
        0,
        version=1,
        is_needed=lambda day: "parcels" in day.rules,
    ),
    _job_key(
        "load",
        read_units,
        lambda job: _written_load(job.load),
        lambda day: _written_load(day.jobs.load(())),
        version=1,
        is_needed=lambda day: "load" in day.rules,
    ),
    _job_key(
        "windows",
        read_window,
        lambda job: hull(job.task.open_times),
        lambda day: (0, day.deadline),
        version=1,
        is_needed=lambda day: "windows" in day.rules,
    ),
    _job_key("window_gaps", _gaps, _written_gaps, []),
    _job_key(
        "delivery_times_by_type",
        _by_type,
        lambda job: _written_by_type(job.task.service_time_by_type),
        None,
        field="service_time_by_type",
    ),
    _job_key("setup_times", whole, lambda job: job.task.setup_time, 0, field="setup_time"),
    _job_key(
        "setup_times_by_type",
        _by_type,
        lambda job: _written_by_type(job.task.setup_time_by_type),
        None,
        field="setup_time_by_type",
    ),
    _job_key("ready", whole, lambda job: job.ready, 0),
    _job_key("item_depots", _depot, lambda job: job.depot, None, field="depot"),
    _job_key("penalties", whole, lambda job: job.penalty, None, field="penalty"),
    _job_key("max_rides", whole, lambda job: job.max_ride, None, field="max_ride"),
    _job_key("priorities", whole, lambda job: job.priority, 0, field="priority"),
    _job_key("allowed_types", list_of(type_index, frozenset), _written_types, None),
)
