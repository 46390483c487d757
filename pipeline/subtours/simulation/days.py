"""Many simulated days at once: random drives, service times and paces, from the facts onwards."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from subtours.model.custody import StepIndex
from subtours.model.plan import AT_DOOR, Action, Visit
from subtours.model.scatter import Scatter
from subtours.simulation.network import Network, Time, Times
from subtours.units import HOUR, MINUTE

Floats = NDArray[np.float64]

_POOL = 2**19

# The remaining time of an overdue step is sampled from the days on which it has not yet ended, if
# there are at least this many.
_FEWEST_DAYS = 20
# Otherwise, its mean remaining time is one of these shares of its planned time and of its delay.
_REST_OF_STEP, _REST_OF_DELAY = 0.6, 0.25
# A delay of hours means that reports are missing, and not that the step will take hours more.
_LONGEST_MEAN_REST = 20 * MINUTE

# Reports may show a pace that the usual scatter all but rules out, as with a new driver. So one
# driver in twenty is taken to come from a scatter that is four times as wide.
_UNUSUAL_SHARE, _UNUSUAL_WIDTH = 0.05, 4
# In the estimate of a pace, a long stop is capped at this many standard deviations.
_MOST_DEVIATIONS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedDays:
    """Seconds by vehicle. Each array has a row for each visit and a column for each day.

    Attributes:
        driving: By day only: all that it drives towards the visits that are not over.
    """

    count: int
    arrivals: Mapping[int, Floats]
    starts: Mapping[int, Floats]
    ends: Mapping[int, Floats]
    driving: Mapping[int, Floats]


def simulate_days(network: Network, days: int, seed: int = 0) -> SimulatedDays:
    """With one seed, a stop, an hour and a driver get the same draws in every plan.

    If the facts have a `now`, each driver's pace is estimated from the ends that are known.
    """
    durations, schedules = RandomDurations(network, days, seed), network.schedules
    times = network.follow(durations)
    tables: dict[int, Floats] = {}
    for vehicle, own in schedules.items():
        table = tables[vehicle] = np.empty((3, len(own.visits), days))
        for at in range(len(own.visits)):
            table[0, at], table[1, at], table[2, at] = times.pop((vehicle, at))
    return SimulatedDays(
        count=days,
        arrivals={vehicle: table[0] for vehicle, table in tables.items()},
        starts={vehicle: table[1] for vehicle, table in tables.items()},
        ends={vehicle: table[2] for vehicle, table in tables.items()},
        driving={vehicle: durations.driving[vehicle] for vehicle in schedules},
    )


class RandomDurations:
    """Random durations. Each is drawn by the name of what it belongs to, not by its position."""

    def __init__(self, network: Network, days: int, seed: int) -> None:
        self.network, self.days, self.seed = network, days, seed
        self.driving: dict[int, Floats] = defaultdict(lambda: np.zeros(days))
        visits = (visit for own in network.schedules.values() for visit in own.visits)
        self._delivered = {visit.items for visit in visits if visit.action is Action.DELIVER}
        self._paces = {vehicle: self._pace(vehicle) for vehicle in network.schedules}

    def arrival(self, index: StepIndex, departure: Time) -> Time:
        schedule, visit = self.network.schedules[index[0]], self.network.visit(index)
        if visit.walked:
            spread = (schedule.walking or schedule.scatter).leg_spread(float(visit.walked))
            departure = departure + visit.walked * np.exp(spread * self._normal("walk", visit))
        if not visit.driven:
            return departure
        scatter = schedule.scatter
        errors = scatter.leg_spread(float(visit.driven)) * self._normal("drive", visit)
        if scatter.day or scatter.hour:
            hour = (visit.arrival - visit.driven) // HOUR
            errors += scatter.day * _even_normal("day", self.days, self.seed)
            errors += scatter.hour * _even_normal(f"hour {hour}", self.days, self.seed)
        seconds = visit.driven * np.exp(errors)
        self.driving[index[0]] += seconds
        return departure + seconds

    def end(self, index: StepIndex, start: Time) -> Time:
        visit = self.network.visit(index)
        seconds: Time = visit.end - visit.start
        if visit.action in AT_DOOR:
            door = self.network.schedules[index[0]].scatter.door
            seconds = (
                seconds * self._paces[index[0]] * log_normal(door, self._normal("door", visit))
            )
        return start + seconds

    def ending_after(self, index: StepIndex, times: Times, now: int) -> Times:
        """Resample the days on which the visit would be over by `now` from the other days."""
        if np.min(times.end) > now:
            return times
        arrival, start, end = (np.broadcast_to(each, self.days) for each in times)
        visit, lasts = self.network.visit(index), end > now
        if lasts.sum() >= _FEWEST_DAYS:
            chosen = np.where(lasts, np.arange(self.days), np.resize(lasts.nonzero(), self.days))
            return Times(arrival[chosen], start[chosen], end[chosen])
        delay = now - float(np.median(end))
        by_delay = min(_REST_OF_DELAY * delay, _LONGEST_MEAN_REST)
        mean = max(_REST_OF_STEP * (visit.end - visit.start), by_delay, MINUTE)
        # Half the sum of two squared normal figures is exponential, with mean 1.
        rest = mean * (self._normal("rest", visit) ** 2 + self._normal("more", visit) ** 2) / 2
        shift = np.where(lasts, 0, now + rest - end)
        if index in self.network.facts.arrivals:
            return Times(arrival, start, end + shift)
        return Times(arrival + shift, start + shift, end + shift)

    def _normal(self, use: str, visit: Visit) -> Floats:
        """A standard normal draw for each day. A meeting has the same one on both its sides."""
        name = f"{use} {min(visit.items, default=0)}"
        if visit.action not in AT_DOOR:
            name += f" at {visit.place}" if visit.items else f" by {visit.start}"
            name += f" to {visit.action}" * (use in ("drive", "walk"))
        elif visit.action is Action.PICK_UP and visit.items in self._delivered:
            name += " at its pick-up"
        first = zlib.crc32(name.encode()) % (_POOL - self.days)
        return _pool(self.seed)[first : first + self.days]

    def _pace(self, vehicle: int) -> Floats:
        """By day, the factor on all of this driver's service times."""
        schedule = self.network.schedules[vehicle]
        name, spread = schedule.driver or f"vehicle {vehicle}", schedule.scatter.driver
        normal = _even_normal(f"driver {name}", self.days, self.seed)
        observed = list(self._observed(vehicle)) if spread else []
        if not observed:
            return log_normal(spread, normal)
        # Bayes' rule on a grid of paces. The days keep their rank among the paces.
        grid = np.linspace(-3 * _UNUSUAL_WIDTH, 3 * _UNUSUAL_WIDTH, 481)
        prior = (1 - _UNUSUAL_SHARE) * np.exp(-(grid**2) / 2)
        prior += _UNUSUAL_SHARE / _UNUSUAL_WIDTH * np.exp(-((grid / _UNUSUAL_WIDTH) ** 2) / 2)
        paces = log_normal(spread, grid)
        service, planned_variance, leg_variance, real = np.sum(observed, axis=0)
        variance = paces**2 * planned_variance + leg_variance + MINUTE**2
        logs = -((real - paces * service) ** 2 / variance + np.log(variance)) / 2
        weights = prior * np.exp(logs - logs.max())
        shares = (np.cumsum(weights) - weights / 2) / weights.sum()
        return np.interp((normal.argsort().argsort() + 0.5) / self.days, shares, paces)

    def _observed(self, vehicle: int) -> Iterator[tuple[float, float, float, float]]:
        """For each reported door: its planned time, its variance, that of its leg, its real time.

        Without a reported arrival, the real time is that since the previous end, less the leg.
        """
        facts, schedule = self.network.facts, self.network.schedules[vehicle]
        if facts.now is None:
            return
        for position, visit in enumerate(schedule.visits):
            end = facts.ends.get((vehicle, position))
            if end is None or visit.action not in AT_DOOR:
                continue
            arrival: float | None = facts.arrivals.get((vehicle, position))
            leg_variance = 0.0
            if arrival is None:
                before = facts.ends.get((vehicle, position - 1))
                if before is None or before > end:
                    continue
                mean, leg_variance = _leg_moments(schedule.scatter, visit.driven + visit.walked)
                arrival = before + mean
            opens, planned = schedule.opens(position), visit.end - visit.start
            real = end - (arrival if opens is None or opens > end else max(arrival, opens))
            variance = (schedule.scatter.door * planned) ** 2
            most = planned + _MOST_DEVIATIONS * math.sqrt(variance + leg_variance)
            yield planned, variance, leg_variance, min(real, max(most, 2 * planned))


def _leg_moments(scatter: Scatter, seconds: int) -> tuple[float, float]:
    """The mean and the variance of a leg's real time."""
    squared = scatter.leg_spread(float(seconds)) ** 2 + scatter.day**2 + scatter.hour**2
    mean = seconds * math.exp(squared / 2)
    return mean, mean**2 * math.expm1(squared)


def log_normal(variation: float, normal: Floats) -> Floats:
    """Log-normal factors with mean 1 and this standard deviation."""
    squared = math.log1p(variation**2)
    return np.exp(math.sqrt(squared) * normal - squared / 2)


@lru_cache(maxsize=2)
def _pool(seed: int) -> Floats:
    """Each name reads its days from its own offset in here, which is far quicker than drawing."""
    return np.random.default_rng([0, seed]).standard_normal(_POOL)


@lru_cache(maxsize=4)
def normal_quantiles(days: int) -> Floats:
    return np.array([NormalDist().inv_cdf((day + 0.5) / days) for day in range(days)])


@lru_cache(maxsize=512)
def _even_normal(name: str, days: int, seed: int) -> Floats:
    """Even quantiles in a random order give steadier shares than random draws would."""
    random = np.random.default_rng([1, seed, zlib.crc32(name.encode())])
    return random.permutation(normal_quantiles(days))
