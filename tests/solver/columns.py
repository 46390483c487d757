"""Builds and changes instances from lists by place, which are shorter to write than jobs."""

from dataclasses import fields, replace
from itertools import pairwise
from operator import attrgetter

import numpy as np

from subtours.model.instance import Instance, VehicleType
from subtours.model.job import ALWAYS, Job, Jobs, Task
from subtours.model.rules import Tier, declarations
from subtours.model.travel import Travel

_OF_JOB = {"parcels": "parcels", "ready": "ready", "priorities": "priority"}
_OF_JOB |= {"penalties": "penalty", "item_depots": "depot", "max_rides": "max_ride"}
_OF_TASK = {"delivery_times": "service_time", "allowed_types": "allowed_types"}
_OF_TRAVEL = {"travel_times": "durations", "distances": "distances", "congestion": "congestion"}
_OF_JOBS = {*_OF_JOB, *_OF_TASK, "loads", "other_loads", "windows", "window_gaps", "inbound"}


def from_columns(*, handover_time, deadline, vehicle_types, **keys):
    empty = Instance(
        jobs=Jobs(),
        travel=(),
        vehicle_types=vehicle_types,
        handover_time=handover_time,
        deadline=deadline,
    )
    return changed(empty, **keys)


def changed(instance, **keys):
    """Like `replace`, but it also takes `items`, `version`, matrices by profile and lists by place.

    `None` for a list removes that rule. Job k is at place k.
    """
    if "version" in keys:
        keys["is_working_day"] = keys.pop("version") == 2
    matrices = {field: keys.pop(key) for key, field in _OF_TRAVEL.items() if key in keys}
    if matrices:
        profiles = len(matrices.get("durations", instance.travel))
        keys["travel"] = tuple(
            replace(
                instance.travel[index] if index < len(instance.travel) else Travel(None),
                **{field: own[index] if own else None for field, own in matrices.items()},
            )
            for index in range(profiles)
        )
    lists = {key: keys.pop(key) for key in _OF_JOBS & keys.keys()}
    items = keys.pop("items", instance.items)
    collect = keys.get("collect", instance.collect)
    inbound = lists.get("inbound", instance.inbound)
    jobs = (
        _job(
            instance.jobs.get(item),
            item,
            lists,
            collect or item in inbound or item in instance.jobs.shipments,
        )
        for item in range(1, items + 1)
    )
    return replace(instance, **{"jobs": Jobs(jobs), **keys})


def by_place(instance):
    """The lists and matrices that `changed` takes. One for a rule that is not in use is `None`."""
    return _Columns(instance)


class _Columns:
    """Each is built only when it is read."""

    def __init__(self, instance):
        self._instance = instance
        self.version = 1 + instance.is_working_day

    travel_times = property(lambda own: own._of_travel("durations"))
    distances = property(lambda own: own._of_travel("distances"))
    congestion = property(lambda own: own._of_travel("congestion"))
    other_loads = property(lambda own: own._instance.table.all_loads[1:])
    allowed_types = property(lambda own: own._listed("allowed_types", "task.allowed_types"))
    penalties = property(lambda own: own._listed("penalty", "penalty"))
    item_depots = property(lambda own: own._listed("depot", "depot"))
    ready = property(lambda own: own._listed("ready", "ready", 0, np.array))
    priorities = property(lambda own: own._listed("priority", "priority", 0, np.array))

    @property
    def window_gaps(self):
        windows = self._listed("has_several_windows", "task.windows", ())
        return windows and tuple(tuple((a[1], b[0]) for a, b in pairwise(own)) for own in windows)

    def _of_travel(self, field):
        own = tuple(getattr(each, field) for each in self._instance.travel)
        return None if own[0] is None else own

    def _listed(self, rule, field, filler=None, kind=tuple):
        jobs, cell = self._instance.jobs, attrgetter(field)
        if rule not in self._instance.rules:
            return None
        return kind([cell(jobs[k]) if k in jobs else filler for k in range(self._instance.places)])


def all_rules(up_to=Tier.UNDECLARED):
    holders = Instance, VehicleType, Job, Task, Travel
    rules = (each for holder in holders for each in declarations(holder))
    return {each.name for each in rules if Tier.LABEL < each.tier <= up_to}


def contents(instance):
    """Equal for two instances that describe the same day."""
    travel = [
        (
            o.durations.tolist(),
            *(np.asarray(m).tolist() for m in (o.distances, o.costs)),
            o.congestion,
        )
        for o in instance.travel
    ]
    own = {field.name: getattr(instance, field.name) for field in fields(instance)}
    return own | {"travel": travel, "types_listed": None}


def _job(job, item, lists, is_pickup):
    def cells(names, holder):
        return {
            field: getattr(holder, field) if lists[key] is None else _plain(lists[key][item])
            for key, field in names.items()
            if key in lists
        }

    job = job or Job(id=str(item), delivery=Task(place=item, service_time=0))
    task = replace(job.task, **cells(_OF_TASK, Task), windows=_windows(job.task, item, lists))
    first = int(lists["loads"][item]) if "loads" in lists else job.load[0]
    others = job.load[1:]
    if "other_loads" in lists:
        others = [int(unit[item]) for unit in lists["other_loads"]]
    tasks = {"pickup": task, "delivery": None} if is_pickup else {"pickup": None, "delivery": task}
    return replace(job, **cells(_OF_JOB, Job), **tasks, load=(first, *others))


def _windows(task, item, lists):
    edges = [edge for window in task.windows for edge in window]
    ends, gaps = edges[:1] + edges[-1:], edges[1:-1]
    if "windows" in lists:
        ends = [] if lists["windows"] is None else [*map(int, lists["windows"][item])]
    if "window_gaps" in lists:
        own = lists["window_gaps"][item] if lists["window_gaps"] else ()
        gaps = [int(edge) for gap in own for edge in gap]
    if not (ends or gaps):
        return ()
    opens, closes = ends or ALWAYS
    edges = [opens, *gaps, closes]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _plain(cell):
    return cell.item() if isinstance(cell, np.generic) else cell
