"""The walk between a vehicle and a door, which the instance counts with the drives."""

import math
from collections.abc import Sequence

import numpy as np

from subtours.config.times import TimesConfig
from subtours.model.instance import DEPOT
from subtours.model.travel import Matrix
from subtours.prepare.on_roads.kerbs import UNREACHABLE, Kerbs
from subtours.roads.router import Kerb


def walk_seconds(kerb: Kerb, times: TimesConfig) -> int:
    """One way. The time at a door already allows for the first metres."""
    return math.ceil(3.6 * max(kerb.metres - times.short_walk_metres, 0) / times.walking_speed)


def with_walks(
    matrices: Sequence[Matrix], kerbs: Kerbs, stops: int, times: TimesConfig
) -> tuple[Matrix, ...]:
    """Adds the walks, in place. Each profile has its own, so they cannot be time at the door."""
    for matrix, own in zip(matrices, kerbs.by_profile, strict=True):
        for place in range(DEPOT + 1, stops + 1):
            if isinstance(kerb := own[place], Kerb) and (seconds := walk_seconds(kerb, times)):
                for line in (matrix[place], matrix[:, place]):
                    np.add(line, seconds, out=line, where=line < UNREACHABLE)
                matrix[place, place] = 0
    return tuple(matrices)
