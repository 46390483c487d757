"""What the solver is asked: jobs, the travel times between places, the fleet and the rules.

Times are whole seconds from the start of the day, and costs are seconds of driving. A place is a
row of the travel time matrices, and place 0 is the depot. `rules.py` explains the fields' tiers.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subtours.model.executed import ExecutedPrefix
from subtours.model.job import ALWAYS, Job, Jobs, JobTable, Task, Window
from subtours.model.plan import AT_DOOR, Action, Route, Step
from subtours.model.rules import Day, Extended, Label, Limit, Paper, Static, Tier, rules_of
from subtours.model.scatter import Margin
from subtours.model.travel import Matrix, Travel

DEPOT = 0

# A vehicle type's rates count in thousandths, so that all cost arithmetic stays whole.
FULL_RATE = 1000

_NOT_STATIC = ("begun", "collect", "congestion", "margin")
_EXCLUDED = {"has_depot": ("depots", "depot", "hubs")}


def whole_cost(thousandths: int) -> int:
    """A plan's cost from its sum in thousandths, rounded half up."""
    return (thousandths + FULL_RATE // 2) // FULL_RATE


@dataclass(frozen=True, kw_only=True)
class BreakRule:
    """No stretch of duty without a break is longer than `after`. Breaks start within `window`."""

    after: int
    duration: int
    window: Window | None = None


@dataclass(frozen=True, kw_only=True)
class ListedBreak:
    """A break that each vehicle of a type takes, if it is used. It may interrupt a drive.

    Its step is at the place where the vehicle last stood. The time that passes until the break
    starts counts towards the drive to the next step.

    Attributes:
        windows: When it may start, in order. Without any, it may start at any time.
        max_load: The most that may be on board, by unit of load. A missing one is no limit.
    """

    duration: int
    windows: tuple[Window, ...] = ()
    max_load: tuple[int | None, ...] = ()

    @property
    def open_times(self) -> tuple[Window, ...]:
        return self.windows or (ALWAYS,)


@dataclass(frozen=True, kw_only=True)
class Walking:
    """A driver may park, and serve stops on foot in loops that start and end at the vehicle.

    Attributes:
        profile: The index in `Instance.travel` of the times on foot.
        capacities: What the driver can carry, by unit of load. A missing one is no limit.
        max_loop, max_time: The most seconds of walking in one loop, and in the day.
        start_times: Optional, by place: extra walking at the start of each loop from that place.
            Travel times end at the door, but the vehicle with the parcels may be parked far away.
    """

    profile: int
    capacities: tuple[int | None, ...] = ()
    max_loop: int | None = None
    max_time: int | None = None
    start_times: tuple[int, ...] = ()

    def start_time(self, place: int) -> int:
        return self.start_times[place] if self.start_times else 0


@dataclass(frozen=True, kw_only=True)
class Hub:
    """The rules of a drop point.

    Attributes:
        hours: Each step there starts and ends within them.
        capacities: By unit of load. A missing one is no limit. Goods take up room from the start of
            the step that brings them until the end of the one that fetches them.
        cost: Paid once, if any step uses it.
        keeps_returns: Goods that would go to a depot may be unloaded here, and stay for the day.
    """

    place: int
    hours: Window = ALWAYS
    capacities: tuple[int | None, ...] = ()
    cost: int = 0
    keeps_returns: bool = False


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """Vehicles with the same rules and prices. A limit of `None` means that there is no limit.

    A capacity applies after every step. What a preloaded vehicle hands over before it moves does
    not count.

    A vehicle with a `base` pays for the drive from there to its first step. One that `returns` pays
    for the drive back to its base or, without one, to the place of its first step. The day's start
    and deadline apply to neither drive.

    Attributes:
        driving_rate, duty_rate: For a second of driving, and of duty. A duty runs from setting off
            until the vehicle is done, with the drives from its base and to its end.
        distance_rate: For a metre.
        profile: Its index in `Instance.travel`.
        shift: The earliest time to set off, and the latest to be done.
        reloads: How many steps after the first may bring outbound items on board. In a collection,
            how many steps before the last may take items off.
        parking_time: Added to the service time of each task that is not served on foot.
        end: Where it finishes. This overrides `returns`.
        other_capacities: For the units of a job's load after the first. A missing one is no limit.
        max_stops, max_distance: The most tasks that it serves, and the most metres that it drives.
        min_paid: A shorter duty is paid as this long.
        min_count: A request to give work to at least so many. A plan with fewer is still valid.
        breaks: All are taken, in this order. They are an alternative to a `break_rule`.
        max_travel_time: The most seconds that it drives.
        task_rate: For a second of setup or service.
    """

    setup_cost: int
    name: Label[str] = ""
    count: Limit[int | None] = None
    capacity: Limit[int | None] = None
    driving_rate: Paper[int] = FULL_RATE
    profile: Paper[int] = 0
    returns: Paper[bool] = False
    base: Paper[int | None] = None
    duty_rate: Day[int] = 0
    distance_rate: Day[int] = 0
    shift: Day[tuple[int | None, int | None]] = (None, None)
    max_duty: Day[int | None] = None
    reloads: Day[int] = 0
    parking_time: Day[int] = 0
    end: Day[int | None] = None
    break_rule: Day[BreakRule | None] = None
    other_capacities: Day[tuple[int | None, ...]] = ()
    max_stops: Extended[int | None] = None
    max_distance: Extended[int | None] = None
    walking: Extended[Walking | None] = None
    min_paid: Extended[int] = 0
    min_count: Extended[int] = 0
    breaks: Static[tuple[ListedBreak, ...]] = ()
    max_travel_time: Static[int | None] = None
    task_rate: Static[int] = 0

    @property
    def profile_on_foot(self) -> int:
        """A type that does not walk may still have executed steps on foot."""
        return self.walking.profile if self.walking else self.profile

    @property
    def fixed_end(self) -> int | None:
        """Where it finishes, unless that depends on its route."""
        return self.base if self.end is None and self.returns else self.end


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """One day's problem.

    Attributes:
        travel: One for each road profile.
        vehicle_types: At least one. The paper's model has one, with nothing but a setup cost.
        meeting_time, handover_time: A hand-over takes the first once, and the second for each
            parcel that changes hands.
        is_working_day: Its plans are timed routes, and every vehicle may load at a depot. If not,
            it is in the paper's model, whose plans are trees of hand-overs.
        preloaded: In the paper's model, hand-overs at the depot take no time for vehicles that have
            not yet moved.
        max_handovers: How often a parcel may change vehicle after it has left the depot.
        meeting_points: Places where vehicles may meet. They always may at a depot.
        meet_at_items: Whether vehicles may also meet at the place of any job.
        collect: All jobs are pick-ups, and must be at the depot by the deadline. This is the mirror
            image of delivery. Without it, the deadline applies to a pick-up and not to its unload.
        types_listed: The instance's file lists vehicle types, even if only the paper's one.
        loading_time: For each load or unload at a depot.
        drop_points: Where items may be left for another vehicle, so that neither waits.
        hubs: The rules of those drop points that have any.
        margin: A request for time to spare. A plan without it is still valid.
        depots: The depots other than place 0.
        fairness: The weight of even duties in the search. It is not part of a plan's cost.
        begun: What has already happened.
        earlier_plan: Routes to start from, which need not be valid any longer. They name only items
            and types of this instance, and with `begun` they hold only the steps still to come.
        change_cost: The least saving for which the search changes `earlier_plan`: by giving an item
            to another type, by moving a hand-over, or by replacing a plan that is still valid. It
            is not part of a plan's cost.
        has_depot: If not, place 0 is like any other, and every type has a `base` and an `end`. A
            vehicle then loads only in its first step, at its base, and unloads only in its last
            one, at its end. A base or an end with no drives to or from it leaves that side open.
        sites: Optional, by place. Places with the same number count as one for setup times.
        sums_priorities: Where not all required jobs fit, the search wants the highest sum of
            priorities, and then the most tasks. Both ends of a shipment count. Without this, a job
            comes before any number of jobs with a lower priority.
    """

    jobs: Jobs
    travel: tuple[Travel, ...]
    vehicle_types: tuple[VehicleType, ...]
    handover_time: int
    deadline: int
    is_working_day: Day[bool] = False
    meeting_time: Paper[int] = 0
    preloaded: Paper[bool] = False
    max_handovers: Paper[int | None] = None
    meeting_points: Paper[tuple[int, ...]] = ()
    meet_at_items: Paper[bool] = True
    collect: Paper[bool] = False
    types_listed: Label[bool] = False
    loading_time: Day[int] = 0
    drop_points: Day[tuple[int, ...]] = ()
    hubs: Extended[tuple[Hub, ...]] = ()
    margin: Day[Margin | None] = None
    depots: Extended[tuple[int, ...]] = ()
    fairness: Extended[float] = 0.0
    begun: Extended[ExecutedPrefix | None] = None
    earlier_plan: Day[tuple[Route, ...]] = ()
    change_cost: Extended[int] = 0
    has_depot: Static[bool] = True
    sites: Label[tuple[int, ...]] = ()
    sums_priorities: Static[bool] = False

    def __post_init__(self) -> None:
        if self.collect and len(self.jobs.inbound) < len(self.jobs):
            raise ValueError("every job of a collection must be a pick-up")
        if not {hub.place for hub in self.hubs} <= {*self.drop_points}:
            raise ValueError("every hub must be a drop point")
        if not (self.is_working_day or self.has_place_for_each_job):
            raise ValueError("in the paper's model, job k is at place k")

    @cached_property
    def rules(self) -> dict[str, Tier]:
        """The rules that it uses, by name."""
        return self.jobs.rules | rules_of([self, *self.vehicle_types, *self.travel])

    @property
    def tier(self) -> Tier:
        """The lowest tier that a method must support to solve it."""
        return max(self.rules.values(), default=Tier.PAPER)

    @property
    def conflict(self) -> str | None:
        """Which of its rules cannot be combined, if any."""
        static = sorted(name for name, tier in self.rules.items() if tier is Tier.STATIC)
        for name in static:
            if others := sorted(self.rules.keys() & {*_NOT_STATIC, *_EXCLUDED.get(name, ())}):
                return f"{name} cannot be combined with {others[0]}"
        for index, kind in enumerate(self.vehicle_types if static else ()):
            if kind.breaks and kind.break_rule:
                return f"vehicle type {index} has both listed breaks and a break rule"
            if not self.has_depot and None in (kind.base, kind.end):
                return f"without a depot, vehicle type {index} needs a base and an end"
        for delivery, pickup in self.jobs.pickup_with.items():
            if not self._are_alike(self.task(delivery).place, self.task(pickup).place):
                return f"items {delivery} and {pickup} are one visit, but not at the same place"
        return None

    def _are_alike(self, one: int, other: int) -> bool:
        """Whether two places are one site, with the same travel to and from every place."""
        matrices = (m for each in self.travel for m in (each.durations, each.distances, each.costs))
        sides = (side for matrix in matrices if matrix is not None for side in (matrix, matrix.T))
        walks = [kind.walking for kind in self.vehicle_types if kind.walking]
        return one == other or (
            self.site(one) == self.site(other)
            and all((side[one] == side[other]).all() for side in sides)
            and all(own.start_time(one) == own.start_time(other) for own in walks)
        )

    @property
    def places(self) -> int:
        return len(self.travel[0].durations)

    @property
    def items(self) -> int:
        return len(self.jobs)

    @property
    def has_place_for_each_job(self) -> bool:
        """Whether job k is at place k, as in files and inside the solver."""
        return self.jobs.are_at_their_numbers

    @property
    def table(self) -> JobTable:
        """The jobs as arrays with a row for each place. It requires `has_place_for_each_job`."""
        return self.jobs.table(self.places)

    @property
    def inbound(self) -> frozenset[int]:
        """The pick-ups among deliveries whose goods go to a depot."""
        return frozenset() if self.collect else self.jobs.inbound

    @cached_property
    def collected(self) -> frozenset[int]:
        """The goods that come aboard at a door: those that are inbound, and shipments."""
        return self.inbound.union(self.jobs.pickup_of)

    @property
    def has_inbound(self) -> Extended[bool]:
        return bool(self.inbound)

    @property
    def distance_matrices(self) -> list[Matrix]:
        """One for each profile. The list is empty if the instance has no distances."""
        return [each.distances for each in self.travel if each.distances is not None]

    @property
    def starts_on_one_vehicle(self) -> bool:
        """Whether the first vehicle begins with every parcel, as in the paper."""
        return not (self.is_working_day or self.preloaded)

    @property
    def may_leave_out(self) -> bool:
        """Whether a plan may leave jobs out, because the fleet or the time windows limit it."""
        rules = {"windows", "allowed_types", "penalty", "max_ride"}
        if self.begun or self.jobs.rules.keys() & rules or self.tier is Tier.STATIC:
            return True
        limits: list[object] = []
        for kind in self.vehicle_types:
            limits += [kind.count, kind.max_duty, kind.shift[1], kind.break_rule]
            limits += [*self.capacities(kind), kind.max_stops, kind.max_distance]
        return any(limit is not None for limit in limits)

    @property
    def deadline_actions(self) -> frozenset[Action]:
        """The actions that must end by the deadline."""
        return frozenset({Action.UNLOAD}) if self.collect else AT_DOOR

    @property
    def all_depots(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((DEPOT, *self.depots)))

    def site(self, place: int) -> int:
        return self.sites[place] if self.sites else place

    def task(self, item: int) -> Task:
        return self.jobs[item].task

    def door_item(self, step: Step) -> int:
        return self.jobs.door_item(step)

    def task_at(self, step: Step) -> Task:
        """The task of a step at a door."""
        return self.task(self.jobs.door_item(step))

    def hub(self, place: int) -> Hub:
        """The rules of any drop point."""
        return next((hub for hub in self.hubs if hub.place == place), Hub(place=place))

    def capacities(self, kind: VehicleType) -> tuple[int | None, ...]:
        """One for each unit of the jobs' loads."""
        units = self.jobs.units
        return (kind.capacity, *kind.other_capacities, *[None] * units)[:units]

    def depots_of(self, item: int) -> tuple[int, ...]:
        depot = self.jobs[item].depot
        return self.all_depots if depot is None else (depot,)

    def unload_places(self, item: int) -> tuple[int, ...]:
        """Where the item may end its day, if it is inbound or could not be delivered."""
        depots = self.depots_of(item) if item in self.inbound else self.all_depots
        hubs = (hub.place for hub in self.hubs if hub.keeps_returns and not self.collect)
        return (*depots, *(place for place in hubs if place not in self.all_depots))

    def service_time(self, item: int, type_index: int, on_foot: bool = False) -> int:
        """How long that type stays for the task, with any parking but without a setup."""
        parks = not on_foot and item not in self.jobs.delivery_with
        parking_time = self.vehicle_types[type_index].parking_time * parks
        return self.task(item).service_time_for(type_index) + parking_time


def plain_instance(
    travel_time: object, *, delivery_time: int, handover_time: int, setup_cost: int, deadline: int
) -> Instance:
    """The paper's model: vehicles all alike, and one parcel for each place but the depot."""
    matrix = np.ascontiguousarray(travel_time, dtype=np.int32)
    tasks = (Task(place=place, service_time=delivery_time) for place in range(1, len(matrix)))
    return Instance(
        jobs=Jobs(Job(id=str(task.place), delivery=task) for task in tasks),
        travel=(Travel(matrix),),
        vehicle_types=(VehicleType(setup_cost=setup_cost),),
        handover_time=handover_time,
        deadline=deadline,
    )
