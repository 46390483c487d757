"""Chooses when each vehicle sets off, for the lowest mean cost on simulated days.

On one day, every time is the latest of a few earlier times plus fixed durations. So the day is a
small graph with a node for each wait, and the mean cost is convex in the departures. Its slope is
found by following each time back to the departure that determines it. All figures are whole
numbers, so that the result does not depend on the machine.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.custody import StepIndex
from subtours.model.instance import Instance
from subtours.model.plan import Action
from subtours.model.scatter import Scatter
from subtours.model.timetable import Timetable
from subtours.simulation.days import RandomDurations
from subtours.simulation.follow import network_of
from subtours.simulation.network import Network, Time
from subtours.simulation.reliability import Kind, limits_of

Longs = NDArray[np.int64]

_DAYS = 600
# These days differ from those on which plans are compared, and from those of the stated figures.
_SEED = 2

# Each departure moves by its own step, which grows while its slope keeps its sign (Rprop).
_FIRST_STEP, _SMALLEST_STEP, _LARGEST_STEP = 120, 4, 600
_MOST_ROUNDS, _FEWEST_ROUNDS = 40, 8
# Rounds times nodes. A day with many windows or meetings gets fewer rounds.
_EFFORT = 8000

# The price of lateness rises over this many seconds before the margin is used up.
_RAMP = 180
# So many days on either side of the one that decides the margin give the slope of its lateness.
_NEAR_DAYS = 24


class _Offset(NamedTuple):
    """A time: that of a node, plus seconds that may differ by day."""

    node: int
    seconds: Time

    def after(self, seconds: Time) -> "_Offset":
        return _Offset(self.node, self.seconds + np.rint(seconds).astype(np.int64))


@dataclass(frozen=True, order=True)
class _Score:
    missing_days: int
    cost: int


def best_shifts(instance: Instance, timetable: Timetable, share: float) -> list[int]:
    """By vehicle, the seconds by which it should set off later. A break moves with its vehicle.

    The plan is to be on time on `share` of the days, or else on as many as possible.
    """
    assert instance.margin is not None
    waits = Action.TAKE, Action.FETCH, Action.BREAK
    may_wait = any(visit.action in waits for visits in timetable.visits for visit in visits)
    if not (may_wait or instance.rules.keys() & {"windows", "ready", "hubs"}):
        return [0] * len(timetable.visits)
    graph = _DayGraph(instance, timetable, instance.margin.scatter, _DAYS)
    planned = _DayGraph(instance, timetable, (), 1)
    lowest = np.array([_earliest_shift(instance, timetable, own) for own in graph.vehicles])
    is_free = np.array([_is_free(instance, timetable, own) for own in graph.vehicles])
    shifts, signs = np.zeros((2, len(lowest)), np.int64)
    steps = np.where(is_free, _FIRST_STEP, 0)
    best: tuple[_Score, list[int]] | None = None
    for _ in range(min(max(_EFFORT // graph.size, _FEWEST_ROUNDS), _MOST_ROUNDS)):
        score, slopes = graph.evaluate(shifts, share)
        if best is None or score < best[0]:
            best = score, shifts.tolist()
        if not slopes[is_free].any():
            break
        agree, signs = np.sign(slopes) * signs, np.sign(slopes)
        steps = np.select([agree > 0, agree < 0], [steps * 5 // 4, steps // 2], steps)
        steps = steps.clip(_SMALLEST_STEP, _LARGEST_STEP) * is_free
        signs[agree < 0] = 0
        shifts = planned.just_in_time(np.maximum(shifts - signs * steps, lowest)) * is_free
    assert best is not None
    return best[1]


def _is_free(instance: Instance, timetable: Timetable, vehicle: int) -> bool:
    return not (instance.begun and instance.begun.of_type(timetable.types[vehicle]))


def _earliest_shift(instance: Instance, timetable: Timetable, vehicle: int) -> int:
    """No step starts before the day, and no vehicle sets off before its shift or in the past."""
    visits = timetable.visits[vehicle]
    first = visits[visits[0].action is Action.LEAVE]
    earliest = instance.vehicle_types[timetable.types[vehicle]].shift[0]
    bounds = earliest, instance.begun.now if instance.begun else None
    return min(0, max([-first.start, *(at - visits[0].start for at in bounds if at is not None)]))


class _DayGraph:
    """Node v is the shift of vehicle v, the next is the time 0, and each further one a wait."""

    def __init__(
        self, instance: Instance, timetable: Timetable, scatter: Sequence[Scatter], days: int
    ) -> None:
        self.vehicles, self._days = range(len(timetable.visits)), days
        self._zero = len(self.vehicles)
        self._waits: list[tuple[_Offset, _Offset]] = []
        network = network_of(instance, timetable.types, timetable.visits, scatter)
        starts, ends = self._follow(network)
        firsts = enumerate(int(own[0].action is Action.LEAVE) for own in timetable.visits)
        self._first_delays = [starts[at].after(-network.visit(at).start) for at in firsts]
        types = [instance.vehicle_types[index] for index in timetable.types]
        self._rates = np.array([kind.duty_rate for kind in types])
        self._min_paid = np.array([[kind.min_paid] for kind in types])
        # Each is the difference of a time and a node.
        self._duties = [
            (ends[vehicle, len(own) - 1].after(-own[0].start), vehicle)
            for vehicle, own in enumerate(timetable.visits)
        ]
        self._lateness: list[tuple[_Offset, int]] = []
        for due in limits_of(instance, timetable):
            time = (ends if due.binds_end else starts)[due.vehicle, due.position]
            kind = types[due.vehicle]
            if due.kind is Kind.SHIFT:
                if kind.shift[1] is not None:
                    self._lateness.append((time.after(-kind.shift[1]), self._zero))
                if kind.max_duty is not None:
                    duty = self._duties[due.vehicle][0]
                    self._lateness.append((duty.after(-kind.max_duty), due.vehicle))
            elif due.since:
                since = ends[due.since]
                self._lateness.append((time.after(-due.time - since.seconds), since.node))
            elif due.kind is not Kind.MEETING:
                self._lateness.append((time.after(-due.time), self._zero))
        self.size = len(self._waits) + len(self._lateness) + len(self._duties)

    def _follow(
        self, network: Network
    ) -> tuple[dict[StepIndex, _Offset], dict[StepIndex, _Offset]]:
        """As `Network.follow` does, but with each start and end in terms of the nodes."""
        durations = RandomDurations(network, self._days, _SEED)
        starts = {index: _Offset(self._zero, own.start) for index, own in network.known.items()}
        ends = {index: _Offset(self._zero, own.end) for index, own in network.known.items()}
        for sides in network.order():
            vehicle, position = index = sides[0]
            if len(sides) == 2:
                starts[index] = starts[sides[1]] = self._later(*(starts[side] for side in sides))
            else:
                visit, start = network.visit(index), _Offset(vehicle, network.visit(index).start)
                if index in network.facts.arrivals:
                    start = _Offset(self._zero, network.facts.arrivals[index])
                elif position:
                    start = ends[vehicle, position - 1].after(durations.arrival(index, 0))
                for earlier in sorted(network.predecessors.get(index, ())):
                    start = self._later(start, ends[earlier])
                if (opens := network.schedules[vehicle].opens(position)) and opens > 0:
                    node = vehicle if visit.action is Action.BREAK else self._zero
                    start = self._later(start, _Offset(node, opens))
                starts[index] = start
                if network.awaited(index):
                    continue
            ends |= {side: starts[side].after(durations.end(side, 0)) for side in sides}
        return starts, ends

    def _later(self, one: _Offset, other: _Offset) -> _Offset:
        if one.node == other.node:
            return _Offset(one.node, np.maximum(one.seconds, other.seconds))
        self._waits.append((one, other))
        return _Offset(self._zero + len(self._waits), 0)

    def _times(self, shifts: Longs) -> tuple[Longs, list[NDArray[np.bool_]]]:
        """By node and day. And for each wait, the days on which its first time is the later."""
        times = np.zeros((self._zero + 1 + len(self._waits), self._days), np.int64)
        times[: self._zero] = shifts[:, None]
        first_decides = []
        for node, (one, other) in enumerate(self._waits, self._zero + 1):
            first, second = times[one.node] + one.seconds, times[other.node] + other.seconds
            first_decides.append(first >= second)
            np.maximum(first, second, out=times[node])
        return times, first_decides

    def just_in_time(self, shifts: Longs) -> Longs:
        """A plan cannot make a vehicle wait at its first step, so such a one sets off later."""
        times, _ = self._times(shifts)
        return np.array([(times[node] + seconds)[0] for node, seconds in self._first_delays])

    def evaluate(self, shifts: Longs, share: float) -> tuple[_Score, Longs]:
        """The score, and by vehicle the slope of the cost with a price on a lack of margin."""
        times, first_decides = self._times(shifts)

        def differences(pairs: Sequence[tuple[_Offset, int]]) -> Longs:
            rows = [times[time.node] + time.seconds - times[since] for time, since in pairs]
            return np.array(rows, np.int64).reshape(-1, _DAYS)

        # By node and day, what one more second there adds to the sum of all days' costs.
        weights = np.zeros_like(times)
        duties = differences(self._duties)
        for (end, vehicle), is_paid in zip(self._duties, duties >= self._min_paid, strict=True):
            weights[end.node] += self._rates[vehicle] * is_paid
            weights[vehicle] -= self._rates[vehicle] * is_paid
        cost = int(self._rates @ np.maximum(duties, self._min_paid).sum(axis=1))
        missing = self._price_lateness(differences(self._lateness), share, weights)
        for number in reversed(range(len(self._waits))):
            (one, other), own = self._waits[number], weights[self._zero + 1 + number]
            through_first = own * first_decides[number]
            weights[one.node] += through_first
            weights[other.node] += own - through_first
        return _Score(missing, cost), weights[: self._zero].sum(axis=1)

    def _price_lateness(self, lateness: Longs, share: float, weights: Longs) -> int:
        """Adds to the weights. Returns how many more days would have to be on time."""
        if not len(lateness):
            return 0
        worst, wanted = lateness.max(axis=0), min(_DAYS, round(share * _DAYS))
        ranked = np.argsort(worst, kind="stable")
        near = ranked[max(0, wanted - _NEAR_DAYS) : wanted + _NEAR_DAYS]
        # When the margin is just used up, a second of it is worth half of the whole fleet's wages.
        pressure = min(max(int(worst[ranked[wanted - 1]]) + _RAMP, 0), 8 * _RAMP)
        price = max(1, int(self._rates.sum())) * _DAYS * pressure // (2 * _RAMP * len(near))
        for day, limit in zip(near.tolist(), lateness[:, near].argmax(axis=0), strict=True):
            time, since = self._lateness[limit]
            weights[time.node, day] += price
            weights[since, day] -= price
        return max(0, wanted - int((worst <= 0).sum()))
