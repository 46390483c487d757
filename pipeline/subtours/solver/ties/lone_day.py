"""One vehicle's day by itself: transfers and breaks keep their times, and doors may move."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import AT_DOOR, Action, Visit

Order = NDArray[np.int64]

_NEVER = 2**50


class Figures(NamedTuple):
    """`cost` is in thousandths. `riding` adds up the times from setting off to each door."""

    cost: int
    waiting: int
    riding: int


class LoneDay:
    """An order lists the positions of the visits."""

    def __init__(self, instance: Instance, vehicle_type: VehicleType, visits: Sequence[Visit]):
        self.type = vehicle_type
        self.seconds = instance.travel[vehicle_type.profile].durations
        self.metres = instance.travel[vehicle_type.profile].distances
        self.places = np.array([visit.place for visit in visits])
        self.durations = np.array([visit.end - visit.start for visit in visits])
        self.is_door = np.array([visit.action in AT_DOOR for visit in visits])
        self.opens, self.closes = np.array([_window(instance, visit) for visit in visits]).T
        # A break is taken where the vehicle is, so the door before it stays.
        rests_next = [visit.action is Action.BREAK for visit in visits[1:]]
        self.may_move = self.is_door & ~np.array([*rests_next, False])
        # The load is highest just after a pick-up, and stays the same there if none is passed.
        self.may_move &= ~np.isin(self.places, list(instance.inbound))

        earliest, latest = vehicle_type.shift
        self.sets_off = -_NEVER if earliest is None else earliest
        self.done = _NEVER if latest is None else latest
        self.longest = _NEVER if vehicle_type.max_duty is None else vehicle_type.max_duty
        breaks = [visit for visit in visits if visit.action is Action.BREAK]
        if (rule := vehicle_type.break_rule) and breaks:
            self.sets_off = max(self.sets_off, breaks[0].start - rule.after)
            self.done = min(self.done, breaks[-1].end + rule.after)
        elif rule:
            self.longest = min(self.longest, rule.after)

    def leg_costs(self, origins: Order, targets: Order) -> Order:
        """Of the drives between these places, with the wage."""
        rate = self.type.driving_rate + self.type.duty_rate
        costs = rate * self.seconds[origins, targets].astype(np.int64)
        if self.metres is not None:
            costs += self.type.distance_rate * self.metres[origins, targets].astype(np.int64)
        return costs

    def figures(self, order: Order) -> Figures | None:
        """With the shortest duty that this order allows. `None` if it breaks a rule."""
        places, durations = self.places[order], self.durations[order]
        offsets = np.cumsum(np.append(0, durations[:-1] + self.seconds[places[:-1], places[1:]]))
        # Without its offset, a start can only rise along the route, by waiting.
        starts = np.maximum.accumulate(np.maximum(self.opens[order] - offsets, self.sets_off))
        closes, work = self.closes[order] - offsets, offsets[-1] + durations[-1]
        sets_off = min(closes.min(), starts[-1])
        waiting = starts[-1] - sets_off
        if (starts > closes).any() or starts[-1] + work > self.done:
            return None
        if work + waiting > self.longest:
            return None
        metres = 0 if self.metres is None else self.metres[places[:-1], places[1:]].sum()
        if self.type.max_distance is not None and metres > self.type.max_distance:
            return None
        rides = offsets + np.maximum(starts - sets_off, 0)
        cost = self.leg_costs(places[:-1], places[1:]).sum() + self.type.duty_rate * waiting
        return Figures(int(cost), int(waiting), int(rides[self.is_door[order]].sum()))


def _window(instance: Instance, visit: Visit) -> tuple[int, int]:
    last = instance.deadline - (visit.end - visit.start)
    if visit.action in AT_DOOR:
        opens, closes = instance.task(visit.place).window_at(visit.start)
        return opens, min(closes, last)
    if visit.action is Action.LOAD:
        return instance.jobs.ready(visit.items), _NEVER
    if visit.action is Action.UNLOAD:
        return 0, last if instance.collect else _NEVER
    if visit.action in (Action.LEAVE, Action.RETURN):
        return -_NEVER, _NEVER
    return visit.start, visit.start
