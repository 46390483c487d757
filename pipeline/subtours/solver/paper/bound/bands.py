"""Bands of distance from the depot, each of which shares one multiplier of a kind."""

import numpy as np

from subtours.solver.paper.bound.arborescence import Floats


class Bands:
    """Band 0 covers all places, the depot too. Band k covers the distances up to `edges[k]`.

    Sums go through `einsum`, because `@` would start threads of its own beside the search.
    """

    def __init__(self, distances: Floats, edges: Floats) -> None:
        self.widths = np.diff(edges, prepend=edges[0])
        rises = (distances - edges[:-1, None]) / self.widths[1:, None]
        # By band and place: the part of the band's distances that the place lies beyond.
        self._shares = np.vstack([np.ones(len(distances)), rises.clip(0, 1)])

    def by_place(self, multipliers: Floats) -> Floats:
        """For each place, the sum of the multipliers of the distances that it lies beyond."""
        sums: Floats = np.einsum("b,bp->p", multipliers, self._shares)
        return sums

    def by_band(self, amounts: Floats) -> Floats:
        """For each band, the sum of the amounts beyond a distance, averaged over its distances."""
        sums: Floats = np.einsum("bp,p->b", self._shares, amounts)
        return sums
