"""The day's stops, fleet and rules in the solver's whole numbers."""

from dataclasses import replace

from subtours.config.schema import Config
from subtours.model.instance import Instance
from subtours.model.scatter import Margin
from subtours.model.travel import Travel
from subtours.prepare.horizon import Horizon
from subtours.prepare.instance.jobs import build_jobs
from subtours.prepare.instance.vehicle_types import vehicle_types
from subtours.prepare.loads import LoadUnits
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

    congestion = congestion_by_profile(kerbs, horizon)
    drives = kerbs.travel_times(progress)
    # The paper's model has no hours.
    by_hour = is_working_day and any(len(own.factors) > 1 for own in congestion)
    if not by_hour:
        drives = at_mean_congestion(drives, congestion, horizon.deadline)
    durations = with_walks(drives, kerbs, len(stops), config.times)
    needs_distances = any(each.distance_rate or each.max_distance for each in types)
    absent = [None] * len(durations)
    distances = kerbs.distances(progress) if needs_distances else absent
    instance = Instance(
        jobs=build_jobs(config, day, sites, kerbs, horizon, units, rates, is_working_day),
        travel=tuple(map(Travel, durations, distances, congestion if by_hour else absent)),
        vehicle_types=types,
        handover_time=config.times.handover,
        meeting_time=config.times.meeting,
        deadline=horizon.deadline,
        preloaded=config.preloaded,
        max_handovers=config.fleet.max_handovers,
        meeting_points=tuple(sites.place_of[each] for each in day.meeting_points),
        meet_at_items=not config.fleet.meeting_points_only,
        collect=config.day.mode == "collect",
    )
    if not is_working_day:
        return instance
    share, scatter = config.day.on_time, scatter_by_profile(config, day.fleet, kerbs)
    return replace(
        _without_meetings_on_timed_roads(instance, kerbs),
        is_working_day=True,
        preloaded=False,
        loading_time=config.times.loading,
        margin=None if share is None else Margin(share=share, scatter=scatter),
        drop_points=tuple(sites.place_of[each] for each in day.drop_points),
        depots=tuple(sites.place_of[each] for each in day.depots),
        fairness=config.fleet.fair,
    )


def _without_meetings_on_timed_roads(instance: Instance, kerbs: Kerbs) -> Instance:
    """A window keeps a delivery within a road's hours, but nothing would keep a meeting there."""
    timed = {at for own in kerbs.closures for at, each in enumerate(own) if each and each.stay}
    if not (timed and instance.meet_at_items):
        return instance
    others = (item for item in range(1, instance.items + 1) if item not in timed)
    return replace(
        instance, meet_at_items=False, meeting_points=(*others, *instance.meeting_points)
    )
