"""A colour for each vehicle. Colour never stands alone: a number always goes with it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from subtours.replan.saved_day import SavedVehicle
from subtours.report.view.itinerary import Itinerary


class Colour(NamedTuple):
    """`ink` is for a number written on `fill`."""

    fill: str
    ink: str


# After Okabe and Ito's and Paul Tol's palettes for colour-blind readers. The light colours are
# needed: dark ones alone are too alike to them.
PALETTE = (
    Colour("#0072b2", "#fff"),
    Colour("#c65100", "#fff"),
    Colour("#009e73", "#000"),
    Colour("#882255", "#fff"),
    Colour("#e69f00", "#000"),
    Colour("#332288", "#fff"),
    Colour("#56b4e9", "#000"),
    Colour("#cc79a7", "#000"),
)

_GRID = 24


def vehicle_colours(
    itineraries: tuple[Itinerary, ...], earlier: Iterable[SavedVehicle] = ()
) -> list[Colour]:
    """With more vehicles than colours, each gets the one least used along its own route.

    Those of an `earlier` plan keep theirs.
    """
    kept = {
        vehicle.number: each
        for vehicle in earlier
        for each in PALETTE
        if each.fill == vehicle.colour
    }
    if not itineraries:
        return []
    points = np.concatenate([itinerary.line for itinerary in itineraries])
    corner, size = points.min(axis=0), np.ptp(points, axis=0) + 1e-9
    used_in: dict[int, Counter[Colour]] = defaultdict(Counter)
    used: Counter[Colour] = Counter(kept.values())
    colours = {}
    for itinerary in sorted(itineraries, key=lambda vehicle: vehicle.number not in kept):
        rows, columns = ((itinerary.line - corner) / size * _GRID).astype(int).T
        cells = np.unique(rows * _GRID + columns).tolist()
        nearby: Counter[Colour] = Counter()
        for cell in cells:
            nearby.update(used_in[cell])
        least = min(PALETTE, key=lambda option: (nearby[option], used[option]))
        colour = kept.get(itinerary.number, least)
        for cell in cells:
            used_in[cell][colour] += 1
        used[colour] += itinerary.number not in kept
        colours[itinerary] = colour
    return [colours[itinerary] for itinerary in itineraries]
