"""Traffic on the planned day: its factors by the hour, and the scatter of real times."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from subtours.config.schema import Config
from subtours.config.times import TYPICAL_DOOR_SCATTER, TYPICAL_DRIVER_SCATTER
from subtours.config.traffic import Traffic, load_traffic
from subtours.model.scatter import Scatter
from subtours.model.travel import UNCHANGED, Congestion, Matrix
from subtours.prepare.fleet import Fleet, walking_profiles
from subtours.prepare.horizon import Clock, Horizon
from subtours.prepare.on_roads.kerbs import UNREACHABLE, Kerbs
from subtours.roads.router import Kerb, Router
from subtours.units import HOUR

# The drive home may end after the deadline.
_AFTER_DEADLINE = 4 * HOUR


def congestion_by_profile(kerbs: Kerbs, horizon: Horizon) -> tuple[Congestion, ...]:
    return tuple(
        congestion_among(
            router,
            [kerb for kerb in profile_kerbs if isinstance(kerb, Kerb)],
            horizon.clock,
            horizon.deadline + _AFTER_DEADLINE,
        )
        for router, profile_kerbs in zip(kerbs.routers, kerbs.by_profile, strict=True)
    )


def congestion_among(router: Router, kerbs: Sequence[Kerb], clock: Clock, span: int) -> Congestion:
    """The factors on the router's times between these kerbs, for `span` seconds from the start."""
    if not router.traffic.varies_by_hour or not kerbs:
        return Congestion()
    return congestion_of(router.traffic, router.town_share(kerbs), clock, span)


def congestion_of(traffic: Traffic, town_share: float, clock: Clock, span: int) -> Congestion:
    """The hourly factors are those of towns, so they are weakened for roads outside towns."""
    power = traffic.hours_outside_towns + (1 - traffic.hours_outside_towns) * town_share
    starts: list[int] = []
    factors: list[int] = []
    for start in sorted({0, *(at for at in _changes(traffic, clock, span) if 0 < at < span)}):
        factor = round(UNCHANGED * traffic.hour_factor(clock.at(start)) ** power)
        if factors[-1:] != [factor]:
            starts.append(start)
            factors.append(factor)
    return Congestion(tuple(starts), tuple(factors))


def at_mean_congestion(
    matrices: Sequence[Matrix], congestion: Sequence[Congestion], deadline: int
) -> tuple[Matrix, ...]:
    """For static travel times: scales the matrices, in place, by the day's mean factor."""
    for matrix, factors in zip(matrices, congestion, strict=True):
        if (factor := factors.mean_factor(0, deadline)) != 1:
            for row in matrix:
                # Rounding up keeps the triangle inequality.
                np.ceil(row * factor - 1e-9, out=row, where=row < UNREACHABLE, casting="unsafe")
    return tuple(matrices)


def scatter_of(config: Config) -> Scatter:
    """For service times, the config wins over the traffic file, and that over the defaults."""
    figures = {"door": TYPICAL_DOOR_SCATTER, "driver": TYPICAL_DRIVER_SCATTER}
    figures = figures if config.version == 2 else {}
    figures |= load_traffic(config.roads.traffic).scatter.model_dump(exclude_none=True)
    stated = {"door": config.times.door_scatter, "driver": config.times.driver_scatter}
    return Scatter(**figures | {key: own for key, own in stated.items() if own is not None})


def scatter_by_profile(config: Config, fleet: Fleet, kerbs: Kerbs) -> tuple[Scatter, ...]:
    """The errors that legs share come from traffic, so profiles that bypass it have none."""
    scatter = scatter_of(config)
    names = (fleet[kerbs.types_of(each)[0]].profile for each in range(len(kerbs.routers)))
    return tuple(
        scatter
        if config.roads.profile_named(name).held_by_traffic
        else replace(scatter, day=0, hour=0)
        for name in (*names, *walking_profiles(fleet))
    )


def _changes(traffic: Traffic, clock: Clock, span: int) -> Iterator[int]:
    """When each period begins, on all dates that the span touches."""
    first, last = clock.start.date(), clock.at(span).date()
    for days in range((last - first).days + 1):
        midnight = dt.datetime.combine(first + dt.timedelta(days), dt.time(), clock.start.tzinfo)
        for on_clock in traffic.hours[traffic.week[midnight.weekday()]]:
            moment = midnight + dt.timedelta(seconds=on_clock)
            yield round(moment.timestamp() - clock.start.timestamp())
