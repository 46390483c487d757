"""One vehicle's route, driven at its stated times: the form in which all plans are checked.

Travel times under congestion are computed here independently of the model's arithmetic.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from subtours.model.executed import VehicleProgress
from subtours.model.instance import FULL_RATE, Instance
from subtours.model.plan import AT_DEPOT, AT_DOOR, Action, Route

_NEVER = 2**60


class TimedStep(NamedTuple):
    """A step with its start and end.

    Attributes:
        loads: What it brings on board or takes off, by unit.
        items: Empty for the steps of a tree.
        is_rescue: It takes items from a vehicle that has broken down.
        loop, parked: For a step on foot, its loop and the place where the vehicle stands.
        door: For a pick-up or a delivery, the item whose task it performs.
    """

    action: Action
    place: int
    start: int
    end: int
    loads: tuple[int, ...]
    items: frozenset[int] = frozenset()
    is_rescue: bool = False
    loop: int | None = None
    parked: int = 0
    door: int | None = None

    @property
    def vehicle_place(self) -> int:
        return self.place if self.loop is None else self.parked

    def continues_loop(self, before: "TimedStep") -> bool:
        return self.loop is not None and (self.loop, self.parked) == (before.loop, before.parked)

    @property
    def item(self) -> int:
        """The item that a pick-up or a delivery serves. In a tree, that is its place."""
        return self.place if self.door is None else self.door

    def __str__(self) -> str:
        return f"{self.action} step at place {self.place} at {self.start} s"


class Way(NamedTuple):
    """The seconds spent walking `back` to the vehicle, driving, and walking on to a step."""

    back: int = 0
    driven: int = 0
    walked: int = 0


class Duty:
    """A vehicle drives from `origin` to each of its steps, and on to `destination`.

    Attributes:
        ways: To each step, and last to the destination.
        progress: The state of the vehicle, if it had started before the re-plan.
        executed: How many steps are already executed. The rules apply to the `planned` rest.
    """

    def __init__(
        self,
        instance: Instance,
        number: int,
        type_index: int,
        steps: Sequence[TimedStep],
        ends: tuple[int, int],
        progress: VehicleProgress | None = None,
    ) -> None:
        self.instance = instance
        self.number = number
        self.type = type_index
        self.vehicle_type = instance.vehicle_types[type_index]
        self.steps = steps
        self.progress = progress
        self.executed = len(progress.steps) if progress else 0
        self.planned = steps[self.executed :]
        self.broken = bool(progress and progress.broken)
        self.origin, self.destination = ends
        places = (step.vehicle_place for step in steps)
        self.legs = list(pairwise([self.origin, *places, self.destination]))
        profile, first = self.vehicle_type.profile, steps[0]
        out = leg_seconds(instance, profile, self.legs[0], first.start, arriving=True)
        self.ways = [Way(driven=out), *(self.way(*pair) for pair in pairwise(steps))]
        self.ways.append(Way() if self.broken else self.way(steps[-1], stay(self.destination, 0)))
        if self.vehicle_type.breaks:
            self._drive_before_breaks()
        self.start = first.start - self.ways[0].driven
        self.end = steps[-1].end + sum(self.ways[-1])

    def _drive_before_breaks(self) -> None:
        """Move as much of each drive as there is time for to before the breaks that interrupt it.

        If the route begins with breaks, the vehicle sets off early enough for what is left.
        """
        ways, steps = self.ways, self.steps
        working = [at for at, step in enumerate(steps) if step.action is not Action.BREAK]
        for before, after in pairwise([-1, *working, len(steps)]):
            left = ways[after].driven
            for at in range(max(1, before + 1), after):
                idle = steps[at].start - steps[at - 1].end - sum(ways[at])
                part = max(0, min(left, idle))
                ways[at], left = ways[at]._replace(driven=ways[at].driven + part), left - part
            if before < 0 < after < len(steps):
                part = max(0, left - max(0, steps[after].start - steps[after - 1].end))
                ways[0], left = Way(driven=ways[0].driven + part), left - part
            ways[after] = ways[after]._replace(driven=left)

    def way(self, before: TimedStep, step: TimedStep) -> Way:
        walking, driving = self.vehicle_type.walking, self.vehicle_type.profile

        def walk(origin: int, target: int, time: int) -> int:
            profile = walking.profile if walking else driving
            return leg_seconds(self.instance, profile, (origin, target), time)

        if step.continues_loop(before):
            return Way(walked=walk(before.place, step.place, before.end))
        back = 0 if before.loop is None else walk(before.place, before.parked, before.end)
        leg = before.vehicle_place, step.vehicle_place
        driven = leg_seconds(self.instance, driving, leg, before.end + back)
        if step.loop is None:
            return Way(back, driven)
        extra = walking.start_times[step.parked] if walking and walking.start_times else 0
        sets_out = before.end + back + driven + extra
        return Way(back, driven, extra + walk(step.parked, step.place, sets_out))

    def __str__(self) -> str:
        return f"Vehicle {self.number}"

    @property
    def seconds(self) -> int:
        return self.end - self.start

    @property
    def metres(self) -> int:
        distances = self.instance.travel[self.vehicle_type.profile].distances
        return 0 if distances is None else sum(map(distances.item, self.legs))

    @property
    def driven(self) -> int:
        return sum(way.driven for way in self.ways)

    @property
    def cost(self) -> Fraction:
        rates = self.vehicle_type
        costs = self.instance.travel[rates.profile].costs
        driving = self.driven if costs is None else sum(map(costs.item, self.legs))
        running = rates.driving_rate * driving + rates.duty_rate * max(self.seconds, rates.min_paid)
        running += rates.task_rate * sum(
            step.end - step.start - _parking(self.instance, self.type, step.item, step.loop)
            for step in self.steps
            if step.action in AT_DOOR
        )
        return rates.setup_cost + Fraction(running + rates.distance_rate * self.metres, FULL_RATE)

    @property
    def is_exempt(self) -> bool:
        """A vehicle that has broken down or just goes home is exempt from its limits.

        It may unload on the way: once, or at each depot that its pick-ups are tied to.
        """
        if self.broken or not self.executed:
            return self.broken
        inbound = (item for step in self.planned for item in step.items & self.instance.inbound)
        tied = {depots for depots in map(self.instance.depots_of, inbound) if len(depots) == 1}
        unloads = all(step.action is Action.UNLOAD for step in self.planned)
        return unloads and len(self.planned) <= max(1, len(tied))


def stay(place: int, time: int) -> TimedStep:
    """The driver is at the vehicle, and does nothing."""
    return TimedStep(Action.RETURN, place, time, time, ())


def finish_of(instance: Instance, steps: Iterable[TimedStep]) -> int | None:
    """The latest end among those of the steps to which the deadline applies."""
    actions = {Action.UNLOAD} if instance.collect else AT_DOOR
    return max((step.end for step in steps if step.action in actions), default=None)


def is_inbound(instance: Instance, item: int) -> bool:
    """Whether it is picked up for a depot, also in a collection."""
    return item in instance.jobs.inbound


def windows_of(instance: Instance, item: int) -> list[tuple[int, int | None]]:
    """The time windows of its task, in order."""
    return [*instance.task(item).windows] or [(0, None)]


def leg_seconds(
    instance: Instance, profile: int, leg: tuple[int, int], time: int, *, arriving: bool = False
) -> int:
    """For a leg that begins at `time` or, if `arriving`, as late as it can to end by then."""
    seconds = instance.travel[profile].seconds(*leg)
    congestion = instance.travel[profile].congestion
    if congestion is None:
        return seconds
    edges = [-_NEVER, *congestion.starts[1:], _NEVER]
    periods = list(zip(edges, edges[1:], congestion.factors, strict=False))
    if arriving:
        periods, time = [(-end, -start, factor) for start, end, factor in reversed(periods)], -time
    left, taken = Fraction(seconds), Fraction(0)
    for start, end, thousandths in (period for period in periods if period[1] > time):
        factor = Fraction(thousandths, 1000)
        spent = min(left * factor, Fraction(end - max(start, time)))
        left, taken = left - spent / factor, taken + spent
        if not left:
            break
    return math.ceil(taken)


def duty_of(instance: Instance, number: int, route: Route) -> Duty:
    vehicle_type = instance.vehicle_types[route.type]
    progress = _progress_of(instance, number, route.type)
    started = instance.begun.vehicles if instance.begun else ()
    broken = {
        (other, vehicle.place)
        for other, vehicle in enumerate(started)
        if vehicle.broken and vehicle.steps
    }
    steps: list[TimedStep] = []
    for step, duration in zip(route.steps, step_durations(instance, route), strict=True):
        parked = steps[-1].vehicle_place if steps else step.place
        timed = TimedStep(
            step.action,
            step.place,
            step.start,
            step.start + duration,
            instance.jobs.load(step.items),
            frozenset(step.items),
            step.action is Action.TAKE and (step.other, step.place) in broken,
            step.loop,
            parked if step.parked is None else step.parked,
            instance.door_item(step) if step.action in AT_DOOR else None,
        )
        steps.append(timed)
    origin = steps[0].place if vehicle_type.base is None else vehicle_type.base
    destination = origin if vehicle_type.returns else steps[-1].vehicle_place
    if vehicle_type.end is not None:
        destination = vehicle_type.end
    if progress and progress.broken:
        destination = steps[-1].vehicle_place
    return Duty(instance, number, route.type, steps, (origin, destination), progress)


def _progress_of(instance: Instance, number: int, type_index: int) -> VehicleProgress | None:
    """A vehicle with steps is identified by its position, and one without by its type."""
    for position, vehicle in enumerate(instance.begun.vehicles if instance.begun else ()):
        if position == number if vehicle.steps else vehicle.type == type_index:
            return vehicle
    return None


def step_durations(instance: Instance, route: Route) -> Iterator[int]:
    vehicle_type = instance.vehicle_types[route.type]
    listed = iter(vehicle_type.breaks)
    places = [vehicle_type.base, *(step.place for step in route.steps)]
    sites = [None if place is None else instance.site(place) for place in places]
    for step, (site_before, site) in zip(route.steps, pairwise(sites), strict=True):
        if step.action in AT_DOOR:
            task = instance.task_at(step)
            setup = 0 if site == site_before else task.setup_time_for(route.type)
            parking = _parking(instance, route.type, instance.door_item(step), step.loop)
            yield parking + setup + task.service_time_for(route.type)
        elif step.action in AT_DEPOT:
            yield instance.loading_time
        elif step.action is Action.BREAK:
            pause = vehicle_type.break_rule or next(listed, None)
            yield pause.duration if pause else 0
        else:
            parcels = sum(instance.jobs[item].parcels for item in step.items)
            yield instance.meeting_time + parcels * instance.handover_time


def _parking(instance: Instance, type_index: int, item: int, loop: int | None) -> int:
    has_parked = loop is not None or instance.jobs[item].same_visit_as is not None
    return 0 if has_parked else instance.vehicle_types[type_index].parking_time
