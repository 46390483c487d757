"""Replays a timetable with the errors of real trips, and no model of their shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subtours.calibrate.trip import Trip
from subtours.model.custody import StepIndex
from subtours.model.timetable import Timetable
from subtours.prepare.prepared_day import PreparedDay
from subtours.roads.arrays import Floats, Longs
from subtours.simulation.follow import follow
from subtours.simulation.network import Time
from subtours.simulation.reliability import reliability_of, time_limits

DAYS = 2000
# A leg draws from at least so many trips, where its date has them.
FEWEST = 10


@dataclass(frozen=True, eq=False)
class RealErrors:
    """By trip. `ratios` are real over predicted, and `hours` have a fraction."""

    dates: Longs
    hours: Floats
    predicted: Floats
    ratios: Floats

    @classmethod
    def of(cls, trips: Sequence[Trip], predicted: Floats) -> "RealErrors":
        return cls(
            dates=np.array([trip.departure.toordinal() for trip in trips]),
            hours=np.array([trip.departure.hour + trip.departure.minute / 60 for trip in trips]),
            predicted=predicted,
            ratios=np.array([trip.seconds for trip in trips], float) / predicted,
        )

    def in_hour(self, date: int, hour: int) -> Longs:
        """The date's trips of this hour or, where those are too few, the nearest in time."""
        trips = np.flatnonzero(self.dates == date)
        apart = np.abs(self.hours[trips] - (hour + 0.5))
        return trips[np.argsort(apart, kind="stable")[: max(FEWEST, int((apart <= 0.5).sum()))]]

    def alike(self, trips: Longs, seconds: int) -> Longs:
        """The quarter of these trips that is nearest in length."""
        apart = np.abs(np.log(self.predicted[trips] / max(seconds, 1)))
        return trips[np.argsort(apart, kind="stable")[: max(FEWEST, len(trips) // 4)]]


def share_on_time(
    day: PreparedDay, timetable: Timetable, errors: RealErrors, dates: Longs
) -> float:
    """Each replayed day is one of `dates`. Those who pass the queues draw from any date."""
    chance = np.random.default_rng(0)
    drawn = chance.choice(dates, DAYS)
    days_of = {date: np.flatnonzero(drawn == date) for date in np.unique(drawn).tolist()}
    by_hour = {(date, hour): errors.in_hour(date, hour) for date in days_of for hour in range(24)}

    def drive(index: StepIndex, departure: Time) -> Time:
        vehicle, position = index
        visit = timetable.visits[vehicle][position]
        hour = day.horizon.clock.at(visit.arrival - visit.driven).hour
        ratios = np.empty(DAYS)
        for date, days in days_of.items():
            trips = errors.alike(by_hour[date, hour], visit.driven)
            ratios[days] = errors.ratios[trips[chance.integers(len(trips), size=len(days))]]
        if not day.profiles[timetable.types[vehicle]].held_by_traffic:
            chance.shuffle(ratios)
        return departure + visit.driven * ratios

    starts = follow(day.instance, timetable.types, timetable.visits, drive)
    return reliability_of(list(time_limits(day.instance, timetable, starts)), DAYS).on_time
