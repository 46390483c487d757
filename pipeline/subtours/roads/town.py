"""Tells town from country by the density of junctions and signals, and slows the town's roads.

`traffic/typical.toml` has the figures.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from subtours.config.profile import Profile
from subtours.config.traffic import Town
from subtours.geometry import METRES_PER_DEGREE
from subtours.roads.arrays import Floats, Ints, Longs
from subtours.roads.network.edges import TICKS_PER_SECOND, Edges
from subtours.roads.network.way_rules import FAST_RANK, SERVICE_RANK

# Junctions are counted in square cells, and weighted by a Gaussian of their distance.
_CELL_METRES = 200
_SPREAD_METRES = 400
_REACH_IN_CELLS = 5
_CELLS_IN_A_ROW = 1 << 20


def junction_density(edges: Edges) -> Floats:
    """By edge, the street junctions and traffic signals around it, per square kilometre."""
    # Driveways are left out, because some countries map them all and others none.
    is_street = (edges.rank > FAST_RANK) & (edges.rank < SERVICE_RANK)
    arms = np.bincount(edges.ends[is_street].ravel(), minlength=len(edges.node))
    signals = np.unique(edges.ends[:, ::-1].ravel()[edges.signal])
    starts, lasts = edges.first[:-1], edges.first[1:] - 1
    point_of_junction = np.zeros(len(edges.node), np.int64)
    point_of_junction[edges.ends] = np.column_stack((starts, lasts))
    counted = point_of_junction[np.append(np.flatnonzero(arms > 2), signals)]

    cells = _cells(edges.points)
    wanted, cell_of_point = np.unique(cells, return_inverse=True)
    by_point = _smoothed(cells[counted], wanted)[cell_of_point]
    density: Floats = np.add.reduceat(by_point, starts) / np.diff(edges.first)
    return density


def town_level(density: Floats, town: Town) -> Floats:
    """From 0 in the country to 1 in a town."""
    return ((density - town.begins_at) / (town.full_at - town.begins_at)).clip(0, 1)


def town_seconds(clear: Floats, metres: Floats, rank: Ints, density: Floats, town: Town) -> Floats:
    """The time of each stretch of road. The delay is proportional to its length."""
    delay = np.maximum(3.6 * metres / town.speed - clear, 0) * (rank > FAST_RANK)
    seconds: Floats = clear + town_level(density, town) * delay
    return seconds


def slowed(edges: Edges, profile: Profile, density: Floats, town: Town) -> tuple[Edges, Profile]:
    """The roads with the town's speed, and the profile with its wait at signals."""
    metres, rank, density = edges.metres.repeat(2), edges.rank.repeat(2), density.repeat(2)
    seconds = town_seconds(edges.ticks / TICKS_PER_SECOND, metres, rank, density, town)
    return (
        replace(edges, ticks=np.rint(seconds * TICKS_PER_SECOND).astype(np.int32)),
        profile.model_copy(update={"signal_seconds": profile.signal_seconds + town.signal_seconds}),
    )


def _cells(points: Floats) -> Longs:
    """Only cells with a road in them are ever stored, so a whole country costs little."""
    lat, lon = points.T
    north = lat * METRES_PER_DEGREE
    east = ((lon - lon[0] + 180) % 360 - 180) * METRES_PER_DEGREE * np.cos(np.radians(lat))
    row, column = (np.floor(each / _CELL_METRES).astype(np.int64) for each in (north, east))
    cells: Longs = row * _CELLS_IN_A_ROW + column
    return cells


def _smoothed(counted: Longs, wanted: Longs) -> Floats:
    """The density of the `counted` cells at each of the `wanted` ones, which are sorted."""
    cells, counts = np.unique(counted, return_counts=True)
    density, total = np.zeros(len(wanted)), 0.0
    for up, across in product(range(-_REACH_IN_CELLS, _REACH_IN_CELLS + 1), repeat=2):
        weight = np.exp(-(up**2 + across**2) * (_CELL_METRES / _SPREAD_METRES) ** 2 / 2)
        neighbours = cells + up * _CELLS_IN_A_ROW + across
        at = np.searchsorted(wanted, neighbours).clip(max=len(wanted) - 1)
        is_wanted = wanted[at] == neighbours
        density[at[is_wanted]] += weight * counts[is_wanted]
        total += weight
    return density / (total * (_CELL_METRES / 1000) ** 2)
