"""The least seconds or metres between one place and all others, with or without detours."""

from collections.abc import Sequence

import numpy as np

from subtours.model.job import Column
from subtours.model.travel import Matrix

# For a parcel, which may change vehicle and so ride on all.
ANY_PROFILE = -1


class LeastDrives:
    """By place: the least drive from one place to it or, if `inward`, from it to that place."""

    def __init__(self, matrices: Sequence[Matrix], *, with_detours: bool) -> None:
        self.matrices, self.with_detours = matrices, with_detours
        self.known: dict[tuple[int, int, bool], Column] = {}

    def __call__(self, profile: int, place: int, *, inward: bool) -> Column:
        if (profile, place, inward) not in self.known:
            chosen = (
                self.matrices if profile == ANY_PROFILE else self.matrices[profile : profile + 1]
            )
            matrices = [matrix.T if inward else matrix for matrix in chosen]
            direct = np.min([matrix[place] for matrix in matrices], axis=0).astype(np.int64)
            self.known[profile, place, inward] = (
                _shortest(matrices, direct) if self.with_detours else direct
            )
        return self.known[profile, place, inward]


def _shortest(matrices: list[Matrix], direct: Column) -> Column:
    """Bellman and Ford's method, which on roads ends after a round or two."""
    seconds, changed = direct, np.arange(len(direct))
    while changed.size:
        before = seconds.copy()
        for matrix in matrices:
            for via in changed:
                np.minimum(seconds, matrix[via] + seconds[via], out=seconds)
        changed = np.flatnonzero(seconds < before)
    return seconds
