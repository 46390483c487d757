"""Measures the geocoder on published address lists, and on roughened addresses of each map.

    SUBTOURS_DATA=DIR python -m benchmarks.geocoding [--misses]

DIR holds `osm/NAME.osm.pbf` and `addresses/NAME.csv`. A list's `listed_north` and `listed_east`
are taken as the truth; the geocoder never sees them.
"""

import argparse
import os
import random
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.harness import Target, data_folder, print_table, print_targets
from benchmarks.roughened_addresses import ROUGHENINGS, House, draw_houses, write_map_without
from subtours.cache import file_digest
from subtours.config.columns import ColumnsConfig
from subtours.config.geocoding import GeocodingConfig
from subtours.deliveries.read import read_sheet
from subtours.deliveries.rows import Row
from subtours.geocode.place import place_rows
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.progress import SILENT

NEAR_METRES = 150
WRONG_METRES = 300
HOUSES_A_MAP = 150
LARGE_DAY = 5_000


@dataclass(frozen=True)
class Outcome:
    row: Row
    placement: Placement
    truth: Point

    @property
    def metres(self) -> float:
        if self.placement.status == Status.LEFT_OUT or self.placement.point is None:
            return float("inf")
        return metres_between(self.placement.point, self.truth)

    @property
    def is_confidently_wrong(self) -> bool:
        return self.placement.status == Status.OK and self.metres > WRONG_METRES


def geocode(map_path: Path, rows: Sequence[Row], truths: Iterable[Point]) -> list[Outcome]:
    extract = Extract(map_path, file_digest(map_path))
    settings = GeocodingConfig(corrections=map_path.with_name("corrections.csv"))
    placements = place_rows(rows, extract, settings, None, SILENT)
    return [Outcome(*each) for each in zip(rows, placements, truths, strict=True)]


def share(outcomes: Sequence[Outcome], test: Callable[[Outcome], bool]) -> float:
    return sum(map(test, outcomes)) / len(outcomes)


def print_outcomes(title: str, groups: dict[str, list[Outcome]], show_misses: bool) -> None:
    rows = []
    for name, outcomes in groups.items():
        near = share(outcomes, lambda each: each.metres <= NEAR_METRES)
        statuses = [share(outcomes, lambda each, s=s: each.placement.status == s) for s in Status]
        wrong = sum(each.is_confidently_wrong for each in outcomes)
        shares = (f"{figure:.1%}" for figure in (near, *statuses))
        rows.append((name, f"{len(outcomes):,}", *shares, str(wrong)))
    columns = "List", "Rows", "Within 150 m", "`ok`", "`review`", "`left_out`"
    print_table(title, (*columns, "`ok`, over 300 m off"), rows)
    for name, outcomes in groups.items() if show_misses else ():
        for each in outcomes:
            if each.metres > NEAR_METRES or each.placement.status != Status.OK:
                row, found = each.row, each.placement
                print(
                    f"{name}: {row.address} | {row.postcode} | {row.city} -> {found.status}",
                    end=" ",
                )
                print(f"{each.metres:.0f} m [{found.matched_to}] {found.reason}")


def published_lists(data: Path) -> dict[str, list[Outcome]]:
    groups = {}
    for path in sorted((data / "addresses").glob("*.csv")):
        sheet = read_sheet(path, ColumnsConfig())
        listed = [dict(zip(sheet.extra_columns, row.extras, strict=True)) for row in sheet.rows]
        truths = [Point(float(each["listed_north"]), float(each["listed_east"])) for each in listed]
        rows = [replace(row, extras=()) for row in sheet.rows]
        groups[path.stem] = geocode(data / "osm" / f"{path.stem}.osm.pbf", rows, truths)
    return groups


def place_houses(map_path: Path, houses: Sequence[House], kind: str = "as mapped") -> list[Outcome]:
    chance = random.Random(1)
    rows = [
        Row(number=number, id="", label="", **ROUGHENINGS[kind](house, chance)._asdict())
        for number, house in enumerate(houses)
    ]
    return geocode(map_path, rows, (house.point for house in houses))


def roughened_lists(maps: Sequence[Path], scratch: Path) -> dict[str, list[Outcome]]:
    """Pooled over all maps. In the last three kinds, the house is not on the map."""
    drawn = {path: draw_houses(path, HOUSES_A_MAP, random.Random(1)) for path in maps}
    groups: dict[str, list[Outcome]] = {}
    for path, houses in drawn.items():
        outcomes = {kind: place_houses(path, houses, kind) for kind in ROUGHENINGS}
        for kind, whole_street in (("house not mapped", False), ("street not mapped", True)):
            thinned = scratch / f"{whole_street}-{path.name}"
            write_map_without(houses, path, thinned, whole_street=whole_street)
            outcomes[kind] = place_houses(thinned, houses)
        foreign = [house for other in maps if other != path for house in drawn[other][:50]]
        # Two of the maps overlap, so only houses far from this one count as foreign.
        foreign = [
            each for each in foreign if metres_between(each.point, houses[0].point) > 100_000
        ]
        outcomes["from another map"] = place_houses(path, foreign)
        for kind, each in outcomes.items():
            groups.setdefault(kind, []).extend(each)
    return groups


def seconds_for_large_day(map_path: Path) -> float:
    """A mix of all roughenings, with the index cached."""
    chance = random.Random(1)
    houses = draw_houses(map_path, LARGE_DAY, chance)
    typed = (chance.choice(list(ROUGHENINGS.values()))(house, chance) for house in houses)
    rows = [Row(number=0, id="", label="", **each._asdict()) for each in typed]
    geocode(map_path, rows[:1], [houses[0].point])
    started = time.perf_counter()
    geocode(map_path, rows, (house.point for house in houses))
    return time.perf_counter() - started


def targets(lists: dict[str, list[Outcome]], seconds: float) -> Iterator[Target]:
    for name in ("aachen", "helsinki"):
        near = share(lists[name], lambda each: each.metres <= NEAR_METRES)
        yield Target(f"{name}, within 150 m", "at least 95%", f"{near:.1%}", near >= 0.95)
    everything = [outcome for outcomes in lists.values() for outcome in outcomes]
    wrong = share(everything, lambda each: each.is_confidently_wrong)
    yield Target("All lists, `ok` and over 300 m off", "at most 1%", f"{wrong:.1%}", wrong <= 0.01)
    what = f"{LARGE_DAY:,} roughened addresses, index cached"
    yield Target(what, "at most 5 s", f"{seconds:.1f} s", seconds <= 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--misses", action="store_true", help="list each row that is not right")
    show_misses = parser.parse_args().misses
    data = data_folder()

    seconds = seconds_for_large_day(data / "osm" / "aachen.osm.pbf")
    lists = published_lists(data)
    print_targets(targets(lists, seconds))
    print_outcomes("Published lists", lists, show_misses)
    with tempfile.TemporaryDirectory() as scratch:
        # The indexes of the thinned maps are of no further use.
        os.environ["SUBTOURS_CACHE_DIR"] = scratch
        groups = roughened_lists(sorted((data / "osm").glob("*.osm.pbf")), Path(scratch))
    print_outcomes("The maps' own addresses", groups, show_misses)


if __name__ == "__main__":
    main()
