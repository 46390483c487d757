"""The day's stops, fleet and rules in the solver's whole numbers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subtours.config.schema import Config
from subtours.model.instance import DEPOT, ByPlace, Instance
from subtours.model.scatter import Margin
from subtours.prepare.horizon import Horizon, spans_of
from subtours.prepare.instance.stop_rules import with_stop_rules
from subtours.prepare.instance.vehicle_types import vehicle_types
from subtours.prepare.loads import LoadUnits, Unit
from subtours.prepare.locate import LocatedDay
from subtours.prepare.money import Rates
from subtours.prepare.on_roads.day_traffic import (
    at_mean_congestion,
    congestion_by_profile,
    scatter_by_profile,
)
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.on_roads.sites import Sites
from subtours.prepare.on_roads.walks import with_walks
from subtours.prepare.stops.grouping import Stop
from subtours.prepare.windows import hull
from subtours.progress import Progress


def build_instance(
    config: Config,
    day: LocatedDay,
    sites: Sites,
    kerbs: Kerbs,
    horizon: Horizon,
    units: LoadUnits,
    rates: Rates,
    progress: Progress,
    *,
    is_working_day: bool,
) -> Instance:
    stops = sites.stops
    types = tuple(
        vehicle_types(
            config,
            day,
            sites,
            kerbs.profile_of_type,
            horizon,
            units,
            rates,
            is_working_day=is_working_day,
        )
    )

    def by_place(figure: Callable[[Stop], int]) -> ByPlace:
        figures = np.zeros(len(sites.in_order), dtype=np.int64)
        figures[DEPOT + 1 : len(stops) + 1] = [figure(stop) for stop in stops]
        return figures

    def in_unit(unit: Unit) -> ByPlace:
        return by_place(lambda stop: unit.whole_load(stop.rows))

    loads, *other_loads = map(in_unit, units.units)
    whole_day = (0, horizon.deadline)
    windows = [
        hull(site.windows) if isinstance(site, Stop) else whole_day for site in sites.in_order
    ]
    has_windows = any(
        spans_of(row) != ((None, None),) for stop in stops for row in stop.rows
    ) or any(window != whole_day for window in windows)
    congestion = congestion_by_profile(kerbs, horizon)
    drives = kerbs.travel_times(progress)
    # The paper's model has no hours.
    by_hour = is_working_day and any(len(own.factors) > 1 for own in congestion)
    if not by_hour:
        drives = at_mean_congestion(drives, congestion, horizon.deadline)
    instance = Instance(
        travel_times=with_walks(drives, kerbs, len(stops), config.times),
        items=len(stops),
        delivery_times=by_place(lambda stop: stop.seconds_at_door(config.times)),
        parcels=by_place(lambda stop: stop.parcels),
        loads=loads,
        windows=np.array(windows, dtype=np.int64) if has_windows else None,
        handover_time=config.times.handover,
        meeting_time=config.times.meeting,
        deadline=horizon.deadline,
        vehicle_types=types,
        preloaded=config.preloaded,
        max_handovers=config.fleet.max_handovers,
        meeting_points=tuple(sites.place_of[each] for each in day.meeting_points),
        meet_at_items=not config.fleet.meeting_points_only,
        collect=config.day.mode == "collect",
    )
    if not is_working_day:
        return instance
    share, scatter = config.day.on_time, scatter_by_profile(config, day.fleet, kerbs)
    needs_distances = any(each.distance_rate or each.max_distance for each in types)
    instance = replace(
        _without_meetings_on_timed_roads(instance, kerbs),
        version=2,
        preloaded=False,
        loading_time=config.times.loading,
        congestion=congestion if by_hour else None,
        margin=None if share is None else Margin(share=share, scatter=scatter),
        drop_points=tuple(sites.place_of[each] for each in day.drop_points),
        distances=kerbs.distances(progress) if needs_distances else None,
        other_loads=tuple(other_loads),
        depots=tuple(sites.place_of[each] for each in day.depots),
        fairness=config.fleet.fair,
    )
    return with_stop_rules(instance, stops, config, kerbs, rates)


def _without_meetings_on_timed_roads(instance: Instance, kerbs: Kerbs) -> Instance:
    """A window keeps a delivery within a road's hours, but nothing would keep a meeting there."""
    timed = {at for own in kerbs.closures for at, each in enumerate(own) if each and each.stay}
    if not (timed and instance.meet_at_items):
        return instance
    others = (item for item in range(1, instance.items + 1) if item not in timed)
    return replace(
        instance, meet_at_items=False, meeting_points=(*others, *instance.meeting_points)
    )
