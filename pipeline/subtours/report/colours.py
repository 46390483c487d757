"""A colour for each vehicle. Colour never stands alone: a number always goes with it."""

from collections import Counter, defaultdict

import numpy as np

from subtours.report.itinerary import Itinerary

# Hues from Okabe and Ito's and Paul Tol's palettes for colour-blind readers, dark enough to carry
# a white number.
PALETTE = ("#0067a5", "#c85200", "#00795c", "#aa4499", "#8f6c00", "#332288", "#882255", "#56707f")

_GRID = 24


def vehicle_colours(itineraries: tuple[Itinerary, ...]) -> list[str]:
    """With more vehicles than colours, each gets the one least used along its own route."""
    if not itineraries:
        return []
    points = np.concatenate([itinerary.line for itinerary in itineraries])
    corner, size = points.min(axis=0), np.ptp(points, axis=0) + 1e-9
    used_in: dict[int, Counter[str]] = defaultdict(Counter)
    used: Counter[str] = Counter()
    colours = []
    for itinerary in itineraries:
        rows, columns = ((itinerary.line - corner) / size * _GRID).astype(int).T
        cells = np.unique(rows * _GRID + columns).tolist()
        nearby: Counter[str] = Counter()
        for cell in cells:
            nearby.update(used_in[cell])
        colour = min(PALETTE, key=lambda option: (nearby[option], used[option]))
        for cell in cells:
            used_in[cell][colour] += 1
        used[colour] += 1
        colours.append(colour)
    return colours
