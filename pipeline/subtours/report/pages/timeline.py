"""The timeline's geometry: a lane for each vehicle, joined at the hand-overs.

Positions along the time axis are percentages of its length.
"""

from collections import defaultdict
from dataclasses import dataclass

from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import Activity, activity_spans

# Each activity has a height of its own in a lane of 20, so that none is told by colour alone.
_HEIGHTS = {
    Activity.DRIVING: 3,
    Activity.WALKING: 5,
    Activity.WAITING: 7,
    Activity.BREAK: 10,
    Activity.DOOR: 12,
    Activity.HANDOVER: 16,
    Activity.LOADING: 19,
}

# A transfer of a few seconds is drawn this wide, so that it still shows.
_NARROWEST = dict.fromkeys((Activity.HANDOVER, Activity.LOADING), 0.4)

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_MOST_TICKS = 9


@dataclass(frozen=True)
class Lane:
    """`paths` has an SVG path for each activity."""

    vehicle: Itinerary
    paths: dict[Activity, str]


@dataclass(frozen=True)
class End:
    """One end of a join: a position in time, in the lane with this number."""

    at: float
    lane: int


@dataclass(frozen=True)
class Join:
    """A hand-over, from the vehicle `near` the depot to the one `far` from it.

    `has_room` says that its name, beside the far end, hides none of that vehicle's work.
    """

    handover: Handover
    near: End
    far: End
    has_room: bool


@dataclass(frozen=True)
class Timeline:
    lanes: list[Lane]
    joins: list[Join]
    ticks: list[tuple[float, str]]
    deadline: float


@dataclass(frozen=True)
class _Axis:
    first: float
    last: float

    def at(self, second: int) -> float:
        return round(100 * (second - self.first) / (self.last - self.first), 3)


def make_timeline(view: DayView) -> Timeline:
    first = min((0, *(vehicle.start for vehicle in view.vehicles)))
    last = max((60, view.deadline, *(vehicle.end for vehicle in view.vehicles)))
    margin = 0.03 * (last - first)
    axis = _Axis(first - margin, last + margin)
    lane_of = {vehicle: lane for lane, vehicle in enumerate(_lane_order(view))}
    return Timeline(
        [_lane(vehicle, axis) for vehicle in lane_of],
        [
            _join(handover, view.is_inbound(handover.items), lane_of, axis)
            for handover in view.handovers
        ],
        [(axis.at(second), view.time(second)) for second in _ticks(view, first, last)],
        axis.at(view.deadline),
    )


def _lane_order(view: DayView) -> list[Itinerary]:
    """Each vehicle below one that supplies it or, in collection, one that it hands over to."""
    below = defaultdict(list)
    for handover in view.handovers if view.collect else reversed(view.handovers):
        if view.is_inbound(handover.items):
            below[handover.taker].append(handover.giver)
        else:
            below[handover.giver].append(handover.taker)
    for others in below.values():
        # The order of time keeps joins from crossing any work, but only if each meets just once.
        if len(set(others)) < len(others):
            others.sort(key=lambda vehicle: vehicle.index)
    supplied = {vehicle for others in below.values() for vehicle in others}
    waiting = sorted(view.vehicles, key=lambda vehicle: vehicle in supplied)[::-1]
    order: dict[Itinerary, None] = {}
    while waiting:
        if (vehicle := waiting.pop()) not in order:
            order[vehicle] = None
            waiting += reversed(below[vehicle])
    return list(order)


def _lane(vehicle: Itinerary, axis: _Axis) -> Lane:
    paths = dict.fromkeys(_HEIGHTS, "")
    for activity, start, end in activity_spans(step.visit for step in vehicle.steps):
        height, left = _HEIGHTS[activity], axis.at(start)
        right = max(axis.at(end), round(left + _NARROWEST.get(activity, 0), 3))
        paths[activity] += f"M{left} {10 - height / 2}H{right}v{height}H{left}z"
    return Lane(vehicle, {activity: path for activity, path in paths.items() if path})


def _join(handover: Handover, is_inbound: bool, lane_of: dict[Itinerary, int], axis: _Axis) -> Join:
    given, taken = handover.given, handover.taken
    if is_inbound:
        near = End(axis.at(taken.visit.end), lane_of[handover.taker])
        far = End(axis.at(given.visit.end), lane_of[handover.giver])
        beside = handover.giver.steps[given.position + 1 :]
    else:
        near = End(axis.at(given.visit.start), lane_of[handover.giver])
        far = End(axis.at(taken.visit.start), lane_of[handover.taker])
        beside = handover.taker.steps[: taken.position]
    return Join(handover, near, far, has_room=not any(step.rows for step in beside))


def _ticks(view: DayView, first: int, last: int) -> range:
    """Seconds at which the local clock shows a round time."""
    step = 60 * next(
        (minutes for minutes in _TICK_MINUTES if last - first <= 60 * minutes * _MOST_TICKS),
        (last - first) // (60 * _MOST_TICKS),
    )
    moment = view.day.clock.at(first)
    after_midnight = 3600 * moment.hour + 60 * moment.minute + moment.second
    return range(first + -after_midnight % step, last + 1, step)
