"""Turns a day with congestion or a margin into one with fixed, padded times, for the search.

One number, the *level*, says how much. Each unit lengthens the drives by the error that legs share,
and makes every time limit earlier by the error of one leg. Together that is about one standard
deviation of an arrival time. At level 0, drives take as long as in the day's mean congestion.
"""

import math
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from subtours.model.instance import Instance, VehicleType
from subtours.model.job import Job
from subtours.model.scatter import REFERENCE_SECONDS, Scatter
from subtours.model.travel import Travel
from subtours.units import HOUR

# The level at which every drive takes as long as it ever can, and no limit is brought forward.
SLOWEST = math.inf

# All arrivals of a day must be on time, so each needs a higher probability than the whole day.
_EXTRA_LEVELS = 0.6
_LEGS_A_ROUTE = 20


class Padding:
    """At the level `initial` or above, the padding covers all congestion up to an hour past the
    deadline."""

    def __init__(self, instance: Instance) -> None:
        self.instance, margin = instance, instance.margin
        congestion = [each.factors for each in instance.travel]
        self.means = np.array([profile.mean_factor(0, instance.deadline) for profile in congestion])
        self.initial, self.spare_seconds, shared = 1.0, 0.0, np.zeros(len(congestion))
        if margin:
            self.initial = max(1.0, NormalDist().inv_cdf(margin.share) + _EXTRA_LEVELS)
            self.spare_seconds = REFERENCE_SECONDS * max(scatter.leg for scatter in margin.scatter)
            shared = np.array([_route_spread(scatter) for scatter in margin.scatter])
        peaks = [
            profile.extremes(0, instance.deadline + HOUR)[1] for profile in congestion
        ] / self.means
        self.steps = np.maximum(shared, (peaks - 1) / self.initial)
        # Scaling the matrices takes a while, and one level is asked for several times in a row.
        self.at = lru_cache(maxsize=1)(self._at)

    def _at(self, level: float) -> Instance:
        """The driving rate is lowered to offset the padding, so the search sees the true costs."""
        if level == SLOWEST:
            return at_extreme(self.instance, slowest=True)
        limited = self.with_limits_at(level, 1 + level * self.steps)
        types = tuple(
            _with_true_cost(kind, 1 + level * self.steps[kind.profile])
            for kind in limited.vehicle_types
        )
        return replace(limited, vehicle_types=types)

    def with_limits_at(self, level: float, factors: object = 1.0) -> Instance:
        """The limits of that level, with the drives of level 0 times `factors`."""
        instance = self.instance
        spare_seconds = 0 if level == SLOWEST else round(level * self.spare_seconds)
        jobs = instance.jobs
        if spare_seconds and "windows" in instance.rules:
            jobs = jobs.changed(lambda job: _closing_sooner(job, spare_seconds))
        return replace(
            at_factors(instance, (self.means * factors).tolist()),
            jobs=jobs,
            deadline=max(0, instance.deadline - spare_seconds),
            vehicle_types=tuple(
                _with_sooner_limits(kind, spare_seconds) for kind in instance.vehicle_types
            ),
        )


def _closing_sooner(job: Job, seconds: int) -> Job:
    windows = ((opens, max(closes - seconds, opens)) for opens, closes in job.task.windows)
    return job.with_task(windows=tuple(windows))


def _route_spread(scatter: Scatter) -> float:
    """Even if legs share little error, as a bike's do, their own errors add up along a route."""
    return max(math.hypot(scatter.day, scatter.hour), scatter.leg / math.sqrt(_LEGS_A_ROUTE))


def at_factors(instance: Instance, factors: list[float]) -> Instance:
    """The day without congestion or margin, with each profile's times by its factor."""
    return replace(
        instance, travel=tuple(map(Travel.scaled, instance.travel, factors)), margin=None
    )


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


def _with_true_cost(kind: VehicleType, factor: float) -> VehicleType:
    rate = round((kind.driving_rate + kind.duty_rate) / factor) - kind.duty_rate
    return replace(kind, driving_rate=max(0, rate))
