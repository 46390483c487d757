"""Decides, for a stop on a road with access hours, which vehicles drive in and when.

A stop's windows apply to all vehicles. They are narrowed to the road's hours only if no vehicle
gets near the address at other times. A vehicle drives in if the hours cover the windows, and
otherwise it stops outside.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from subtours import limits
from subtours.config.schema import Config
from subtours.model.instance import DEPOT
from subtours.model.job import Window, hull
from subtours.prepare.fleet import Fleet
from subtours.prepare.horizon import Windows, intersection, length
from subtours.prepare.loads import LoadUnits
from subtours.prepare.on_roads.kerbs import Kerbs, PlaceClosure, walk_seconds
from subtours.prepare.stops.grouping import Stop
from subtours.progress import SILENT
from subtours.roads.router import Kerb, OffRoad
from subtours.units import MINUTE

# A walk that is longer by no more than this, each way, is better than a narrower window.
_SHORT_WALK = MINUTE
# A shorter window, counted from the earliest arrival, would be too hard to fit into a plan.
_NARROWEST = 15 * MINUTE


@dataclass(frozen=True)
class _Entry:
    """A profile may stand at `kerb` during `stay`, so start its delivery within `starts`."""

    profile: int
    kerb: Kerb
    stay: Window
    starts: Window


@dataclass(frozen=True)
class DeliveryHours:
    """`periods` is by profile of `kerbs`."""

    config: Config
    fleet: Fleet
    units: LoadUnits
    kerbs: Kerbs
    periods: Sequence[Window]

    def apply(self, stops: Sequence[Stop]) -> tuple[list[Stop], Kerbs]:
        """The stops with their windows, and the kerbs where each profile then stops."""
        narrowed = list(stops)
        chosen = [list(kerbs) for kerbs in self.kerbs.by_profile]
        closures = [
            [PlaceClosure(at.closed.sign) if at.closed else None for at in kerbs]
            for kerbs in chosen
        ]
        for place, stop in enumerate(stops, start=DEPOT + 1):
            if not (entries := list(self._entries(place, stop))):
                continue
            windows = self._windows(place, stop, entries)
            opens, closes = hull(windows)
            for entry in entries:
                if entry.starts[0] <= opens and closes <= entry.starts[1]:
                    closure = closures[entry.profile][place]
                    chosen[entry.profile][place] = entry.kerb
                    closures[entry.profile][place] = closure and replace(closure, stay=entry.stay)
                    latest = min(narrowed[place - 1].road_closes, entry.starts[1])
                    narrowed[place - 1] = replace(stop, windows=windows, road_closes=latest)
        return narrowed, replace(
            self.kerbs, by_profile=tuple(map(tuple, chosen)), closures=tuple(map(tuple, closures))
        )

    def _entries(self, place: int, stop: Stop) -> Iterator[_Entry]:
        times = self.config.times
        for profile, (first, last) in enumerate(self.periods):
            closed = self.kerbs.by_profile[profile][place].closed
            if not (closed and closed.kerb and profile in self._serving(stop)):
                continue
            parking = max(
                self.fleet[kind].settings.parking for kind in self.kerbs.types_of(profile)
            )
            walk = walk_seconds(closed.kerb, times)
            for opens, closes in closed.stays:
                # Before and after its period, the vehicle is not on the road anyway.
                start = first + opens if opens else -limits.FIGURE
                end = first + closes if first + closes < last else limits.FIGURE
                starts = start + walk, end - stop.service_time(times) - parking - walk
                yield _Entry(profile, closed.kerb, (start, end), starts)

    def _serving(self, stop: Stop) -> set[int]:
        """The profiles of the types that may serve the stop, can carry it and are on duty."""
        types = self.units.fitting(self.units.load(*stop.rows), stop.requirements.types)
        profiles = {self.kerbs.profile_of_type[kind] for kind in types}
        return {each for each in profiles if intersection((self.periods[each],), stop.windows)}

    def _windows(self, place: int, stop: Stop, entries: Sequence[_Entry]) -> Windows:
        """The stop's windows, narrowed to the road's hours if that saves a long walk."""
        times = self.config.times
        outside = (self.kerbs.by_profile[profile][place] for profile in self._serving(stop))
        walks = [walk_seconds(kerb, times) for kerb in outside if not isinstance(kerb, OffRoad)]
        least = min(walk_seconds(entry.kerb, times) for entry in entries)
        # Only the search supports time windows.
        if self.config.solver.algorithm != "search" or (
            walks and min(walks) <= least + _SHORT_WALK
        ):
            return stop.windows
        usable, windows = max(
            (self._usable_seconds(each, stop), intersection((each.starts,), stop.windows))
            for each in entries
        )
        is_enough = usable >= (min(_NARROWEST, length(stop.windows)) if walks else 0)
        return windows if is_enough else stop.windows

    def _usable_seconds(self, entry: _Entry, stop: Stop) -> int:
        """The seconds of the windows in which a vehicle from the depot can make this entry."""
        first, last = self.periods[entry.profile]
        drive = self._drives_in[entry.profile].get(entry.kerb, 0)
        in_reach = intersection((entry.starts,), ((max(first, 0) + drive, last),))
        return length(intersection(in_reach, stop.windows))

    @cached_property
    def _drives_in(self) -> list[dict[Kerb, int]]:
        """By profile, the seconds from the depot to each kerb on a road that is closed at times."""
        found = []
        for router, kerbs in zip(self.kerbs.routers, self.kerbs.by_profile, strict=True):
            inside = [at.closed.kerb for at in kerbs if at.closed and at.closed.kerb]
            if inside and isinstance(depot := kerbs[DEPOT], Kerb):
                seconds = router.table([depot, *inside], SILENT)[0, 1:].tolist()
                found.append(dict(zip(inside, seconds, strict=True)))
            else:
                found.append({})
        return found
