"""Measures the geocoder on published address lists, and on roughened addresses of each map.

A list's `listed_north` and `listed_east` are taken as the truth. The geocoder never sees them.
"""

import argparse
import os
import random
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from benchmarks.addresses.outcomes import Outcome, geocode, print_outcomes, print_ranking
from benchmarks.addresses.roughening import (
    ROUGHENINGS,
    House,
    Thinning,
    draw_houses,
    write_map_without,
)
from benchmarks.days.map_nodes import road_nodes
from benchmarks.harness import data_file, map_file
from benchmarks.sources.manifest import public_files
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.read import read_sheet
from subtours.deliveries.rows import Row
from subtours.geometry import METRES_PER_DEGREE, Point, metres_between

HOUSES_A_MAP = 150
FOREIGN_HOUSES_A_MAP = 50
LARGE_DAY = 5_000
ON_THE_MAP_METRES = 100


def files_in(folder: str) -> list[Path]:
    return [data_file(file.name) for file in public_files() if file.name.startswith(f"{folder}/")]


def are_on_the_map(points: Sequence[Point], map_path: Path) -> list[bool]:
    """A list covers a whole region, and its map only a part."""
    nodes = road_nodes(map_path)
    metres = METRES_PER_DEGREE * np.array([1, np.cos(np.radians(nodes[0].lat))])
    return list(KDTree(nodes * metres).query(points * metres)[0] <= ON_THE_MAP_METRES)


def published_list(path: Path) -> list[Outcome]:
    sheet, map_path = read_sheet(path, ColumnsConfig()), map_file(path.stem.partition("-")[0])
    listed = [dict(zip(sheet.extra_columns, row.extras, strict=True)) for row in sheet.rows]
    truths = [Point(float(each["listed_north"]), float(each["listed_east"])) for each in listed]
    kept = are_on_the_map(truths, map_path)
    rows = [replace(row, extras=()) for row in compress(sheet.rows, kept)]
    return geocode(map_path, rows, compress(truths, kept))


def place_houses(map_path: Path, houses: Sequence[House], kind: str = "as mapped") -> list[Outcome]:
    chance = random.Random(1)
    rows = [
        Row(number=number, id="", label="", **ROUGHENINGS[kind](house, chance)._asdict())
        for number, house in enumerate(houses)
    ]
    return geocode(map_path, rows, (house.point for house in houses))


def roughened_on(
    path: Path, drawn: dict[Path, list[House]], scratch: Path
) -> dict[str, list[Outcome]]:
    """In the last four kinds, the house is not on the map."""
    houses = drawn[path]
    outcomes = {kind: place_houses(path, houses, kind) for kind in ROUGHENINGS}
    for thinning in Thinning:
        thinned = scratch / f"{thinning.name}-{path.name}"
        write_map_without(houses, path, thinned, thinning)
        outcomes[thinning] = place_houses(thinned, houses)
    # Some maps overlap, so only houses far from this one count as foreign.
    foreign = [
        house
        for others in drawn.values()
        for house in others[:FOREIGN_HOUSES_A_MAP]
        if metres_between(house.point, houses[0].point) > 100_000
    ]
    return outcomes | {"from another map": place_houses(path, foreign)}


def roughened_lists(maps: Sequence[Path], scratch: Path) -> dict[str, list[Outcome]]:
    """Pooled over all maps that have houses."""
    drawn = {path: draw_houses(path, HOUSES_A_MAP, random.Random(1)) for path in maps}
    groups: dict[str, list[Outcome]] = {}
    for path in filter(drawn.get, maps):
        for kind, each in roughened_on(path, drawn, scratch).items():
            groups.setdefault(kind, []).extend(each)
    return groups


def seconds_for_large_day(map_path: Path) -> float:
    """A mix of all roughenings, with the index cached."""
    chance = random.Random(1)
    houses = draw_houses(map_path, LARGE_DAY, chance)
    typed = (chance.choice(list(ROUGHENINGS.values()))(house, chance) for house in houses)
    rows = [Row(number=0, id="", label="", **each._asdict()) for each in typed]
    geocode(map_path, rows[:1], [houses[0].point])
    started = time.process_time()
    geocode(map_path, rows, (house.point for house in houses))
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misses", action="store_true", help="list each row that is not right")
    parser.add_argument("--lists", action="store_true", help="measure only the published lists")
    flags = parser.parse_args()
    show_misses = flags.misses
    lists = {path.stem: published_list(path) for path in files_in("addresses")}
    print_outcomes("Published lists", lists, show_misses)
    print_ranking([outcome for outcomes in lists.values() for outcome in outcomes])
    seconds = seconds_for_large_day(map_file("aachen"))
    print(f"{LARGE_DAY:,} roughened addresses take {seconds:.1f} s of CPU time.\n")
    if flags.lists:
        return
    with tempfile.TemporaryDirectory() as scratch:
        # The indexes of the thinned maps are of no further use.
        os.environ["SUBTOURS_CACHE_DIR"] = scratch
        groups = roughened_lists(files_in("osm"), Path(scratch))
    print_outcomes("The maps' own addresses", groups, show_misses)


if __name__ == "__main__":
    main()
