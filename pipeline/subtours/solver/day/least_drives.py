"""The shortest times or distances between one place and all others, direct or with detours."""

from collections.abc import Sequence

import numpy as np

from subtours.model.job import Column
from subtours.model.travel import Matrix

# A parcel may change vehicle, so each of its legs may use any profile.
ANY_PROFILE = -1


class LeastDrives:
    """A cache of the shortest drives from a place to all others or, if `inward`, to that place."""

    def __init__(self, matrices: Sequence[Matrix], *, with_detours: bool) -> None:
        self.matrices, self.with_detours = matrices, with_detours
        self.cache: dict[tuple[int, int, bool], Column] = {}

    def __call__(self, profile: int, place: int, *, inward: bool) -> Column:
        if (profile, place, inward) not in self.cache:
            chosen = (
                self.matrices if profile == ANY_PROFILE else self.matrices[profile : profile + 1]
            )
            matrices = [matrix.T if inward else matrix for matrix in chosen]
            direct = np.min([matrix[place] for matrix in matrices], axis=0).astype(np.int64)
            self.cache[profile, place, inward] = (
                _shortest(matrices, direct) if self.with_detours else direct
            )
        return self.cache[profile, place, inward]


def _shortest(matrices: list[Matrix], direct: Column) -> Column:
    """Bellman-Ford, which on road matrices ends after one or two rounds."""
    seconds, changed = direct, np.arange(len(direct))
    while changed.size:
        before = seconds.copy()
        for matrix in matrices:
            for via in changed:
                np.minimum(seconds, matrix[via] + seconds[via], out=seconds)
        changed = np.flatnonzero(seconds < before)
    return seconds
