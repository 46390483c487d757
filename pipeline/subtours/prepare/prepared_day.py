"""A day that is ready for the solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from subtours import limits
from subtours.config.profile import Profile
from subtours.config.schema import Config
from subtours.model.instance import Instance
from subtours.model.job import Job
from subtours.model.scatter import Scatter
from subtours.prepare.horizon import Horizon, Windows, intersection, union
from subtours.prepare.loads import Unit
from subtours.prepare.money import Rates
from subtours.prepare.on_roads.footways import Footways
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.places import Place, PlacedRow
from subtours.prepare.zones import Zone


@dataclass(frozen=True, kw_only=True)
class PreparedDay:
    """The instance, with what the report needs to describe its plans in the user's terms.

    `profiles`, `drivers`, `type_keys` and `skills` are indexed by vehicle type, and an unnamed
    driver is "". `places`, `scatter` and `units` follow the instance's places, profiles and units.
    Its profiles are those of the `kerbs`, and then those of the `footways`.
    `walking_profiles` is by type, for those whose drivers walk loops.
    """

    config: Config
    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    places: tuple[Place, ...]
    instance: Instance
    horizon: Horizon
    rates: Rates
    profiles: tuple[Profile, ...]
    drivers: tuple[str, ...]
    type_keys: tuple[str, ...]
    kerbs: Kerbs
    scatter: tuple[Scatter, ...]
    units: tuple[Unit, ...]
    footways: tuple[Footways, ...] = ()
    walking_profiles: Mapping[int, Profile] = field(default_factory=dict)
    zones: tuple[Zone, ...] = ()
    skills: tuple[tuple[str, ...], ...] = ()

    def later(self, seconds: int) -> "PreparedDay":
        """The same stops with a later deadline. Windows that the old one cut short grow again."""
        horizon = replace(self.horizon, deadline=self.horizon.deadline + seconds)
        instance = replace(self.instance, deadline=horizon.deadline)
        if "windows" in instance.rules:
            jobs = instance.jobs.changed(lambda job: self._with_windows_until(horizon, job))
            instance = replace(instance, jobs=jobs)
        return replace(self, horizon=horizon, instance=instance)

    def _with_windows_until(self, horizon: Horizon, job: Job) -> Job:
        before, place = job.task.open_times, self.places[job.task.place]
        allowed: Windows = ((before[0][0], min(horizon.deadline, place.road_closes)),)
        common = reduce(intersection, map(horizon.windows, place.rows), allowed)
        return job.with_task(windows=union((*before, *common))[: limits.ROW_WINDOWS])
