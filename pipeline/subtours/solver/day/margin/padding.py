"""Turns a day with congestion or a margin into one with fixed, padded times, for the search.

One number, the *level*, says how much. Each unit lengthens the drives by the error that they share
along a route, and makes every time limit earlier by the error of one leg and one stop. Together
that is about one standard deviation of an arrival time. If service times are uncertain, stops,
loading and hand-overs are lengthened too. At level 0, nothing is padded, and drives take as long as
in the day's mean congestion.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from subtours import limits
from subtours.model.instance import Hub, Instance, VehicleType
from subtours.model.job import ALWAYS, Job
from subtours.model.scatter import REFERENCE_SECONDS, Scatter
from subtours.model.travel import Travel
from subtours.units import HOUR

# The level at which every drive takes as long as it ever can, and no limit is brought forward.
SLOWEST = math.inf

# All arrivals of a day must be on time, so each needs a higher probability than the whole day.
_EXTRA_LEVELS = 0.6
_LEGS_A_ROUTE = 20
# A stop's share of a route's time, with its drive, as a multiple of its service time.
_STOP_WITH_DRIVE = 1.5

# What a meeting costs each side, in standard deviations of the time that one trip takes. It would
# be 0.4 if both were due at the same moment, but first meetings and those with slack cost less.
_WAIT_SHARE = 0.2


class Padding:
    """From the level `initial` up, it covers all congestion until an hour after the deadline."""

    def __init__(self, instance: Instance) -> None:
        self.instance, margin = instance, instance.margin
        congestion = [each.factors for each in instance.travel]
        self.means = np.array([profile.mean_factor(0, instance.deadline) for profile in congestion])
        for walking in filter(None, (kind.walking for kind in instance.vehicle_types)):
            # A loop must be within its limits at whatever hour it is walked in the end.
            if walking.max_loop is not None or walking.max_time is not None:
                self.means[walking.profile] = congestion[walking.profile].extremes()[1]
        self.initial, self.spare_seconds, shared = 1.0, 0.0, np.zeros(len(congestion))
        self.service_step = self.wait = 0.0
        if margin:
            self.initial = max(1.0, NormalDist().inv_cdf(margin.share) + _EXTRA_LEVELS)
            leg = REFERENCE_SECONDS * max(scatter.leg for scatter in margin.scatter)
            stops = _Stops.of(instance, margin.scatter)
            self.spare_seconds = math.hypot(leg, stops.door * stops.seconds)
            self.service_step = stops.route_spread
            self.wait = _WAIT_SHARE * stops.trip_deviation
            shared = np.array([_route_spread(scatter) for scatter in margin.scatter])
        peaks = [
            profile.extremes(0, instance.deadline + HOUR)[1] for profile in congestion
        ] / self.means
        self.steps = np.maximum(shared, (peaks - 1) / self.initial)
        if self.service_step:
            # With one factor for all times, vehicles that meet in the padded day meet in the true.
            self.service_step = max(self.service_step, float(self.steps.max()))
            self.steps[:] = self.service_step
        # Scaling the matrices takes a while, and one level is asked for several times in a row.
        self.at = lru_cache(maxsize=1)(self._at)

    def _at(self, level: float) -> Instance:
        """The rates are lowered to offset the padding, so the search sees the true costs."""
        if level == SLOWEST:
            return at_extreme(self.instance, slowest=True)
        drives, service = 1 + level * self.steps, 1 + level * self.service_step
        day = self.with_limits_at(level, drives)
        types = (_padded_type(kind, drives[kind.profile], service) for kind in day.vehicle_types)
        jobs = day.jobs if service == 1 else day.jobs.changed(lambda job: _slower(job, service))
        return replace(
            day,
            jobs=jobs,
            vehicle_types=tuple(types),
            meeting_time=round(day.meeting_time * service),
            handover_time=round(day.handover_time * service),
            loading_time=round(day.loading_time * service),
        )

    def wait_at(self, level: float) -> int:
        """What each side of a meeting can expect to wait, in the seconds of that level."""
        return round(self.wait * (1 + level * self.service_step))

    def with_limits_at(self, level: float, factors: object = 1.0) -> Instance:
        """The limits of that level, with the drives of level 0 times `factors`."""
        instance = self.instance
        spare_seconds = 0 if level == SLOWEST else round(level * self.spare_seconds)
        jobs = instance.jobs
        if spare_seconds and instance.rules.keys() & {"windows", "max_ride"}:
            jobs = jobs.changed(lambda job: _closing_sooner(job, spare_seconds))
        scaled = at_factors(instance, (self.means * factors).tolist())
        return replace(
            scaled,
            jobs=jobs,
            hubs=tuple(_hub_closing_sooner(hub, spare_seconds) for hub in instance.hubs),
            deadline=max(0, instance.deadline - spare_seconds),
            vehicle_types=tuple(
                _with_sooner_limits(kind, spare_seconds) for kind in scaled.vehicle_types
            ),
        )


class _Stops(NamedTuple):
    """A typical stop: its seconds, its scatter, and how many make a route and the shortest trip."""

    seconds: float
    door: float
    driver: float
    in_route: float
    in_trip: float

    @classmethod
    def of(cls, instance: Instance, scatter: Sequence[Scatter]) -> "_Stops":
        jobs, types = instance.jobs.values(), instance.vehicle_types
        count = max(1, len(jobs))
        seconds = sum(job.task.shortest_service_time for job in jobs) / count
        seconds += min(kind.parking_time for kind in types)
        hours = min(instance.deadline, max(kind.max_duty or instance.deadline for kind in types))
        in_route = max(1, hours / max(1, _STOP_WITH_DRIVE * seconds))
        load = sum(job.load[0] for job in jobs) / count
        held = (kind.capacity / load for kind in types if kind.capacity and load)
        own = [scatter[kind.profile] for kind in types]
        door, driver = max(each.door for each in own), max(each.driver for each in own)
        return cls(seconds, door, driver, in_route, max(1, min((count, in_route, *held))))

    @property
    def route_spread(self) -> float:
        """The standard deviation of a route's total service time, as a share of it."""
        return math.hypot(self.driver, self.door / math.sqrt(self.in_route))

    @property
    def trip_deviation(self) -> float:
        """The standard deviation of a trip's total service time, in seconds."""
        stops = self.in_trip
        return self.seconds * math.hypot(self.driver * stops, self.door * math.sqrt(stops))


def _slower(job: Job, factor: float) -> Job:
    by_type = job.task.service_time_by_type
    return job.with_task(
        service_time=round(job.task.service_time * factor),
        service_time_by_type=by_type and {at: round(own * factor) for at, own in by_type.items()},
    )


def _closing_sooner(job: Job, seconds: int) -> Job:
    windows = ((opens, max(closes - seconds, opens)) for opens, closes in job.task.windows)
    max_ride = None if job.max_ride is None else max(job.max_ride - seconds, 0)
    return replace(job.with_task(windows=tuple(windows)), max_ride=max_ride)


def _hub_closing_sooner(hub: Hub, seconds: int) -> Hub:
    opens, closes = hub.hours
    return hub if hub.hours == ALWAYS else replace(hub, hours=(opens, max(closes - seconds, opens)))


def _route_spread(scatter: Scatter) -> float:
    """Even if legs share little error, as a bike's do, their own errors add up along a route."""
    return max(math.hypot(scatter.day, scatter.hour), scatter.leg / math.sqrt(_LEGS_A_ROUTE))


def at_factors(instance: Instance, factors: list[float]) -> Instance:
    """The day without congestion or margin, with each profile's times by its factor."""
    return replace(
        instance,
        travel=tuple(map(Travel.scaled, instance.travel, factors)),
        vehicle_types=tuple(_with_walks_scaled(kind, factors) for kind in instance.vehicle_types),
        margin=None,
    )


def _with_walks_scaled(kind: VehicleType, factors: Sequence[float]) -> VehicleType:
    """The limits on walking bind the times before congestion and padding, so they scale too."""
    if (walking := kind.walking) is None:
        return kind
    factor = factors[walking.profile]
    max_loop, max_time = (
        limit and math.floor(limit * factor) for limit in (walking.max_loop, walking.max_time)
    )
    starts = tuple(min(math.ceil(own * factor), limits.FIGURE) for own in walking.start_times)
    walking = replace(walking, max_loop=max_loop, max_time=max_time, start_times=starts)
    return replace(kind, walking=walking)


def at_extreme(instance: Instance, *, slowest: bool) -> Instance:
    """No drive of the real day is quicker than here or, if `slowest`, slower."""
    return at_factors(instance, [each.factors.extremes()[slowest] for each in instance.travel])


def _with_sooner_limits(kind: VehicleType, spare_seconds: int) -> VehicleType:
    earliest, latest = kind.shift
    return replace(
        kind,
        shift=(earliest, None if latest is None else latest - spare_seconds),
        max_duty=None if kind.max_duty is None else kind.max_duty - spare_seconds,
    )


def _padded_type(kind: VehicleType, drives: float, service: float) -> VehicleType:
    """A stop and a drive that are longer by these factors cost what they truly do."""
    duty_rate = round(kind.duty_rate / service)
    driving_rate = round((kind.driving_rate + kind.duty_rate) / drives) - duty_rate
    return replace(
        kind,
        driving_rate=max(0, driving_rate),
        duty_rate=duty_rate,
        parking_time=round(kind.parking_time * service),
        min_paid=round(kind.min_paid * service),
    )
