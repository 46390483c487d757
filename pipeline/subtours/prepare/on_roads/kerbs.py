"""Where each profile's vehicles stop for each place, and the drives and walks from there."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from subtours.config.times import TimesConfig
from subtours.geometry import Point
from subtours.model.instance import DEPOT
from subtours.model.travel import Matrix
from subtours.progress import Progress
from subtours.roads.router import Door, Kerb, OffRoad, Router

# The time to a place that a profile cannot reach: beyond any deadline, yet safe to add up.
UNREACHABLE = 10_000_000

# The first base may itself be the place that is wrong.
_BASES_TRIED = 3


@dataclass(frozen=True)
class PlaceClosure:
    """The map's `sign` closes the road to a place at times.

    The vehicle stops outside, unless it has a `stay`: the seconds of the day between which it may
    be at the kerb. An end at plus or minus `limits.FIGURE` is no limit.
    """

    sign: str
    stay: tuple[int, int] | None = None


@dataclass(frozen=True)
class Kerbs:
    """Each profile has a kerb for each place, where the depot is place 0.

    A profile here is one of the instance: vehicles of one kind have two, if different roads are
    open in their shifts or different zones bar them. `closures` is by profile and place too, and
    `barred` has each profile's places that count as out of reach although it has a kerb there.
    """

    routers: tuple[Router, ...]
    by_profile: tuple[tuple[Kerb | OffRoad, ...], ...]
    profile_of_type: tuple[int, ...]
    closures: tuple[tuple[PlaceClosure | None, ...], ...] = ()
    barred: tuple[frozenset[int], ...] = ()

    @classmethod
    def snap(
        cls,
        routers: Sequence[Router],
        profile_of_type: Sequence[int],
        doors: Sequence[Door],
        needed: Sequence[Sequence[int]],
    ) -> "Kerbs":
        """`needed` has, for each profile, the places where its vehicles start and end."""
        by_profile = (_snap(*pair, doors) for pair in zip(routers, needed, strict=True))
        return cls(tuple(routers), tuple(by_profile), tuple(profile_of_type))

    def only(self, places: Sequence[int]) -> "Kerbs":
        return replace(
            self,
            by_profile=tuple(tuple(row[at] for at in places) for row in self.by_profile),
            closures=tuple(tuple(row[at] for at in places) for row in self.closures),
        )

    def merged(self, names: Sequence[str]) -> "Kerbs":
        """Merge the profiles that have equal names, networks, kerbs and closures."""
        networks = (router.network for router in self.routers)
        keys = list(zip(names, networks, self.by_profile, self.closures, strict=True))
        kept = sorted({keys.index(key) for key in keys})
        return self._with_profiles(
            kept, (kept.index(keys.index(keys[at])) for at in self.profile_of_type)
        )

    def barring(self, by_type: Sequence[frozenset[int]]) -> "Kerbs":
        """Split the profiles, so that all types of one are barred from the same places."""
        keys = list(zip(self.profile_of_type, by_type, strict=True))
        distinct = sorted(dict.fromkeys(keys), key=lambda key: key[0])
        split = self._with_profiles([each for each, _ in distinct], map(distinct.index, keys))
        return replace(split, barred=tuple(places for _, places in distinct))

    def replacing(self, by_type: Sequence[Mapping[int, Kerb]]) -> "Kerbs":
        """Split the profiles, so that each type has these kerbs of its own, by place."""
        keys = list(zip(self.profile_of_type, ((*own.items(),) for own in by_type), strict=True))
        distinct = sorted(dict.fromkeys(keys), key=lambda key: key[0])
        split = self._with_profiles([each for each, _ in distinct], map(distinct.index, keys))
        rows = (
            tuple((dict(enumerate(row)) | dict(own)).values())
            for row, (_, own) in zip(split.by_profile, distinct, strict=True)
        )
        return replace(split, by_profile=tuple(rows))

    def has_hours(self, profile: int, place: int) -> bool:
        """Whether the profile's vehicles may stand at this place only for a part of the day."""
        closure = self.closures[profile][place]
        return bool(closure and closure.stay)

    def types_of(self, profile: int) -> list[int]:
        return [
            index
            for index, its_profile in enumerate(self.profile_of_type)
            if its_profile == profile
        ]

    def profiles_of(self, types: Iterable[int]) -> list[int]:
        return sorted({self.profile_of_type[index] for index in types})

    def best(self, place: int, profiles: Iterable[int] | None = None) -> Kerb | OffRoad:
        """The kerb of the first profile that reaches the place, or why the first one does not."""
        among = range(len(self.routers)) if profiles is None else profiles
        kerbs = [self.by_profile[profile][place] for profile in among]
        return next((kerb for kerb in kerbs if isinstance(kerb, Kerb)), kerbs[0])

    def reaches(self, profile: int, place: int) -> bool:
        is_barred = self.barred and place in self.barred[profile]
        return isinstance(self.by_profile[profile][place], Kerb) and not is_barred

    def point(self, place: int) -> Point:
        kerb = self.best(place)
        assert isinstance(kerb, Kerb)
        return kerb.point

    def travel_times(self, progress: Progress) -> tuple[Matrix, ...]:
        return self._matrices(lambda router, kerbs: router.table(kerbs, progress))

    def distances(self, progress: Progress) -> tuple[Matrix, ...]:
        return self._matrices(lambda router, kerbs: router.distances(kerbs, progress))

    def _with_profiles(self, profiles: Sequence[int], profile_of_type: Iterable[int]) -> "Kerbs":
        return Kerbs(
            routers=tuple(self.routers[each] for each in profiles),
            by_profile=tuple(self.by_profile[each] for each in profiles),
            profile_of_type=tuple(profile_of_type),
            closures=tuple(self.closures[each] for each in profiles),
        )

    def _matrices(self, measure: Callable[[Router, list[Kerb]], Matrix]) -> tuple[Matrix, ...]:
        matrices = []
        for profile, (router, kerbs) in enumerate(zip(self.routers, self.by_profile, strict=True)):
            reached = {
                place: kerb
                for place, kerb in enumerate(kerbs)
                if isinstance(kerb, Kerb) and self.reaches(profile, place)
            }
            matrix = table = measure(router, list(reached.values()))
            if len(reached) < len(kerbs):
                matrix = np.full((len(kerbs), len(kerbs)), UNREACHABLE, dtype=np.int32)
                matrix[np.ix_(list(reached), list(reached))] = table
                np.fill_diagonal(matrix, 0)
            matrices.append(matrix)
        return tuple(matrices)


def _snap(
    router: Router, needed: Sequence[int], doors: Sequence[Door]
) -> tuple[Kerb | OffRoad, ...]:
    """Snap to the depot's connected roads or, if those miss a needed place, to a base's."""

    def missed(kerbs: Sequence[Kerb | OffRoad]) -> int:
        return sum(isinstance(kerbs[place], OffRoad) for place in needed)

    attempts = [router.snap(doors[DEPOT], doors[1:])]
    for base in [] if DEPOT in needed else needed[:_BASES_TRIED]:
        if missed(attempts[-1]):
            at_base, *others = router.snap(doors[base], [*doors[:base], *doors[base + 1 :]])
            attempts.append((*others[:base], at_base, *others[base:]))
    return min(attempts, key=missed)


def walk_seconds(kerb: Kerb, times: TimesConfig) -> int:
    """The walk from the kerb to the door. The service time already covers the first metres."""
    return math.ceil(3.6 * max(kerb.metres - times.short_walk_metres, 0) / times.walking_speed)


def with_walks(
    matrices: Sequence[Matrix], kerbs: Kerbs, stops: int, times: TimesConfig
) -> tuple[Matrix, ...]:
    """Add the walks in place. They differ by profile, so they cannot be service time."""
    for matrix, profile_kerbs in zip(matrices, kerbs.by_profile, strict=True):
        add_walks(matrix, {at: profile_kerbs[at] for at in range(DEPOT + 1, stops + 1)}, times)
    return tuple(matrices)


def add_walks(
    matrix: Matrix, kerbs: Mapping[int, Kerb | OffRoad | None], times: TimesConfig
) -> None:
    """To all ways to and from these places, except between those at one door."""
    doors: dict[Kerb, list[int]] = defaultdict(list)
    for place, kerb in kerbs.items():
        if isinstance(kerb, Kerb) and walk_seconds(kerb, times):
            doors[kerb].append(place)
    for kerb, places in doors.items():
        within = matrix[np.ix_(places, places)]
        for line in (own for place in places for own in (matrix[place], matrix[:, place])):
            np.add(line, walk_seconds(kerb, times), out=line, where=line < UNREACHABLE)
        matrix[np.ix_(places, places)] = within
