"""The day's stops, fleet and rules in the solver's whole numbers."""

from collections.abc import Callable, Sequence

import numpy as np

from subtours.config.model import Config
from subtours.solver.instance import DEPOT, ByPlace, Instance, Matrix, VehicleType
from subtours.stops.grouping import Stop
from subtours.stops.loads import Scales
from subtours.stops.locate import Landmark, LocatedDay
from subtours.stops.prices import Prices
from subtours.stops.shift import Shift

# What stands at a place: first the depot, then the stops, the meeting points and the bases.
Site = Stop | Landmark


def make_instance(
    config: Config,
    day: LocatedDay,
    sites: Sequence[Site],
    matrices: tuple[Matrix, ...],
    shift: Shift,
    scales: Scales,
    prices: Prices,
) -> Instance:
    stops = [site for site in sites if isinstance(site, Stop)]

    def by_place(figure: Callable[[Stop], int]) -> ByPlace:
        figures = np.zeros(len(sites), dtype=np.int64)
        figures[DEPOT + 1 : len(stops) + 1] = [figure(stop) for stop in stops]
        return figures

    whole_day = (0, shift.deadline)
    windows = [site.window if isinstance(site, Stop) else whole_day for site in sites]
    has_windows = any(
        row.window_start is not None or row.window_end is not None
        for stop in stops
        for row in stop.rows
    )
    vehicle_types = tuple(
        VehicleType(
            name=kind.name,
            count=kind.count,
            capacity=scales.whole_capacity(tariff.capacity),
            setup_cost=prices.setup_cost(tariff),
            driving_rate=prices.driving_rate(tariff),
            profile=config.profiles.index(config.profile_of(kind)),
            returns=kind.returns,
            base=None if base is None else sites.index(base),
        )
        for kind, tariff, base in zip(config.types_in_use, prices.tariffs, day.bases, strict=True)
    )
    return Instance(
        travel_times=matrices,
        items=len(stops),
        delivery_times=by_place(lambda stop: stop.seconds_at_door(config.times)),
        parcels=by_place(lambda stop: stop.parcels),
        loads=by_place(lambda stop: scales.whole_load(stop.rows)),
        windows=np.array(windows, dtype=np.int64) if has_windows else None,
        handover_time=config.times.handover,
        meeting_time=config.times.meeting,
        deadline=shift.deadline,
        vehicle_types=vehicle_types,
        preloaded=config.preloaded,
        max_handovers=config.fleet.max_handovers,
        meeting_points=tuple(range(len(stops) + 1, len(stops) + 1 + len(day.meeting_points))),
        meet_at_items=not config.fleet.meeting_points_only,
        collect=config.day.mode == "collect",
    )
