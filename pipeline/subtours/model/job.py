"""Jobs: goods that are to be moved, from where, to where and on what conditions."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.model.plan import Action, Step
from subtours.model.rules import Day, Extended, Label, Limit, Paper, Static, Tier, rules_of

# The earliest and the latest start.
Window = tuple[int, int]
ALWAYS: Window = (0, limits.FIGURE)

Column = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class Task:
    """The work at a customer's door: a pick-up or a delivery.

    Attributes:
        service_time: How long the work takes (the paper's δ), without parking.
        service_time_by_type: Replaces `service_time` for the vehicle types that it lists.
        setup_time, setup_time_by_type: The work takes this much longer, unless the driver's
            previous step was at the same place, or the vehicle sets off from there.
        windows: When the work may start, in order. Without any, it may start at any time.
        allowed_types: The vehicle types that may do the work, or `None` for all. Any type may carry
            the goods.
    """

    place: int
    service_time: int
    service_time_by_type: Extended[Mapping[int, int] | None] = None
    setup_time: Static[int] = 0
    setup_time_by_type: Static[Mapping[int, int] | None] = None
    windows: Limit[tuple[Window, ...]] = ()
    allowed_types: Day[frozenset[int] | None] = None

    @property
    def has_several_windows(self) -> Extended[bool]:
        return len(self.windows) > 1

    @property
    def open_times(self) -> tuple[Window, ...]:
        """Its windows or, if it has none, one that never closes."""
        return self.windows or (ALWAYS,)

    @property
    def shortest_service_time(self) -> int:
        return min((self.service_time, *(self.service_time_by_type or {}).values()))

    def service_time_for(self, type_index: int) -> int:
        return (self.service_time_by_type or {}).get(type_index, self.service_time)

    def setup_time_for(self, type_index: int) -> int:
        return (self.setup_time_by_type or {}).get(type_index, self.setup_time)

    def window_at(self, start: int) -> Window:
        return window_at(self.open_times, start)

    def allows(self, type_index: int) -> bool:
        return self.allowed_types is None or type_index in self.allowed_types


@dataclass(frozen=True, kw_only=True)
class Job:
    """Goods that go from a depot to their `delivery`, or from their `pickup` to a depot.

    A *shipment* goes from door to door, and is two jobs: one with a `pickup`, and one with a
    `delivery` and a `pickup_id`. The second names the goods, and has their load and their penalty.

    Attributes:
        id: Unique in its instance. It does not depend on the job's number or place.
        depot: The place of the one depot that the goods come from or go to, or `None` for any.
        parcels: A hand-over takes time for each of them.
        load: What the goods take up of a vehicle's capacity, in each unit. Goods that only some
            types may carry have a unit of their own, in which the other types' capacity is 0.
        ready: The goods are not loaded before this time.
        penalty: The cost of leaving the job out, or `None` if it must be served.
        priority: Where not all required jobs fit, the higher ones come first.
        pickup_id: The job that picks its goods up. Both are served, or neither is.
        max_ride: Of a shipment, the most seconds from the end of the pick-up to the start of the
            delivery.
        same_visit_as: Of a pick-up, a delivery at the same place that it directly follows. Both are
            served, or neither is, and they count as one stop. The delivery has the times, windows,
            allowed types, penalty and priority of both.
    """

    id: str
    pickup: Label[Task | None] = None
    delivery: Label[Task | None] = None
    depot: Day[int | None] = None
    parcels: Paper[int] = 1
    load: Paper[tuple[int, ...]] = (0,)
    ready: Day[int] = 0
    penalty: Extended[int | None] = None
    priority: Day[int] = 0
    pickup_id: Extended[str | None] = None
    max_ride: Extended[int | None] = None
    same_visit_as: Static[str | None] = None

    def __post_init__(self) -> None:
        if (self.pickup is None) == (self.delivery is None):
            raise ValueError(f"job {self.id!r} needs either a pickup or a delivery")
        if self.max_ride is not None and self.pickup_id is None:
            raise ValueError(f"job {self.id!r} has a max_ride, but delivers no shipment")
        if self.same_visit_as is not None and (
            self.pickup != Task(place=self.task.place, service_time=0) or self.penalty is not None
        ):
            raise ValueError(f"job {self.id!r} shares a visit, so it must be a bare pick-up")

    @property
    def has_several_units(self) -> Extended[bool]:
        return len(self.load) > 1

    @property
    def task(self) -> Task:
        """Its pick-up or its delivery."""
        task = self.pickup or self.delivery
        assert task is not None
        return task

    def with_task(self, **changes: Any) -> "Job":
        task = replace(self.task, **changes)
        return replace(self, pickup=task) if self.pickup else replace(self, delivery=task)


class Jobs(Mapping[int, Job]):
    """An instance's jobs by their numbers, which count from 1. Plans call a numbered job an item.

    What is derived from the jobs is cached here, so that a changed copy of an instance keeps it.

    Attributes:
        shipments: By the item of a shipment's pick-up, that of its delivery.
        pickup_of: The reverse.
        pickup_with: By the item of a delivery, the pick-up that is one visit with it.
        delivery_with: The reverse.
    """

    def __init__(self, jobs: Iterable[Job] = ()) -> None:
        self._jobs = dict(enumerate(jobs, 1))
        self._tables: dict[int, JobTable] = {}
        for job_id, count in Counter(job.id for job in self.values()).most_common(1):
            if count > 1:
                raise ValueError(f"{count} jobs have the id {job_id!r}")
        units = {len(job.load) for job in self.values()}
        if len(units) > 1:
            raise ValueError("the loads of all jobs must have the same units")
        self.units = max(units, default=1)
        self.shipments = self._link_shipments()
        self.pickup_of = {delivery: pickup for pickup, delivery in self.shipments.items()}
        self.pickup_with = self._link_visits()
        self.delivery_with = {pickup: delivery for delivery, pickup in self.pickup_with.items()}

    def _link_shipments(self) -> dict[int, int]:
        unused = {job.id: item for item, job in self.items() if job.pickup}
        shipments = {}
        for item, job in self.items():
            if job.pickup_id is not None:
                if job.pickup or job.pickup_id not in unused:
                    raise ValueError(f"job {job.id!r} needs a delivery, and a pick-up of its own")
                shipments[unused.pop(job.pickup_id)] = item
        return shipments

    def _link_visits(self) -> dict[int, int]:
        unused = {job.id: item for item, job in self.items() if job.delivery and not job.pickup_id}
        visits = {}
        for item, job in self.items():
            if job.same_visit_as is not None:
                if item in self.shipments or job.same_visit_as not in unused:
                    raise ValueError(f"job {job.id!r} needs a delivery of its own, and no shipment")
                visits[unused.pop(job.same_visit_as)] = item
        return visits

    def __getitem__(self, item: int) -> Job:
        return self._jobs[item]

    def __iter__(self) -> Iterator[int]:
        return iter(self._jobs)

    def __len__(self) -> int:
        return len(self._jobs)

    def __repr__(self) -> str:
        return f"Jobs({[*self.values()]})"

    def changed(self, change: Callable[[Job], Job]) -> "Jobs":
        return Jobs(map(change, self.values()))

    @cached_property
    def pickups(self) -> frozenset[int]:
        return frozenset(item for item, job in self.items() if job.pickup)

    @cached_property
    def inbound(self) -> frozenset[int]:
        """The pick-ups whose goods go to a depot."""
        return self.pickups.difference(self.shipments)

    def goods(self, item: int) -> int:
        """The item by which steps name the goods. For a shipment, that is its delivery."""
        return self.shipments.get(item, item)

    def leading(self, item: int) -> Job:
        """The job whose penalty and priority apply to this one."""
        return self[self.delivery_with.get(item) or self.goods(item)]

    def ends(self, item: int) -> tuple[int, ...]:
        """The pick-up and the delivery of the item's shipment, or else the item alone."""
        goods = self.goods(item)
        return (self.pickup_of[goods], goods) if goods in self.pickup_of else (item,)

    def door_item(self, step: Step) -> int:
        """The item whose task a pick-up or delivery step performs."""
        item = step.items[0]
        return self.pickup_of.get(item, item) if step.action is Action.PICK_UP else item

    def with_goods(self, steps: Iterable[Step]) -> tuple[Step, ...]:
        """Let each shipment's pick-up name the goods. In a file, it names its own item."""
        return tuple(
            replace(step, items=tuple(map(self.goods, step.items)))
            if step.action is Action.PICK_UP
            else step
            for step in steps
        )

    @cached_property
    def places(self) -> frozenset[int]:
        return frozenset(job.task.place for job in self.values())

    @cached_property
    def are_at_their_numbers(self) -> bool:
        return all(job.task.place == item for item, job in self.items())

    @cached_property
    def rules(self) -> dict[str, Tier]:
        return rules_of(holder for job in self.values() for holder in (job, job.task))

    def parcels(self, items: Iterable[int]) -> int:
        return sum(self[item].parcels for item in items)

    def load(self, items: Iterable[int]) -> tuple[int, ...]:
        """The total load of these items, in each unit."""
        loads = [self[item].load for item in items]
        return tuple(sum(load[unit] for load in loads) for unit in range(self.units))

    def ready(self, items: Iterable[int]) -> int:
        """The earliest time at which all these items can be loaded."""
        return max((self[item].ready for item in items), default=0)

    def table(self, rows: int) -> "JobTable":
        if rows not in self._tables:
            self._tables[rows] = JobTable(self, rows)
        return self._tables[rows]


class JobTable:
    """The jobs as read-only arrays, for the solver. Row k is job k, and other rows are neutral.

    Attributes:
        service_times: The shortest for any vehicle type.
        all_loads: One array for each unit, of which `loads` is the first.
        windows: The first opening and the last closing. `None` if no job has a window.
    """

    def __init__(self, jobs: Jobs, rows: int) -> None:
        def column(figure: Callable[[Job], object], neutral: object = 0) -> Column:
            cells = [neutral, *map(figure, jobs.values()), *[neutral] * (rows - len(jobs) - 1)]
            array = np.array(cells, np.int64)
            array.flags.writeable = False
            return array

        self.service_times = column(lambda job: job.task.shortest_service_time)
        self.parcels = column(lambda job: job.parcels)
        self.all_loads: tuple[Column, ...] = tuple(
            column(lambda job: job.load, (0,) * jobs.units).T
        )
        self.loads = self.all_loads[0]
        self.ready = column(lambda job: job.ready)
        self.priorities = column(lambda job: job.priority)
        self.windows = None
        if "windows" in jobs.rules:
            self.windows = column(lambda job: hull(job.task.open_times), ALWAYS)


def window_at(windows: tuple[Window, ...], start: int) -> Window:
    """The window that a step with this start is meant for: the last to have opened by then."""
    for window in reversed(windows):
        if window[0] <= start:
            return window
    return windows[0]


def hull(windows: tuple[Window, ...]) -> Window:
    """From the first opening to the last closing."""
    return windows[0][0], windows[-1][1]
