"""Cuts a large extract to the area of the deliveries, once, and keeps the part in the cache."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from subtours import limits
from subtours.cache import (
    cache_folder,
    cached_bytes,
    drafting,
    drop_unused,
    entry_path,
    locked,
    read_entry,
    write_entry,
)
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geometry import Box, Point, box_around, widened
from subtours.osm.extract import Extract, map_beside
from subtours.progress import Progress

_LAYOUT_VERSION = 1

# A smaller file is read whole.
LARGE_BYTES = 100 * limits.MEGABYTE
# The area grows in steps, so that most days share one, and a day's area depends on no other day.
_REACHES = (30_000, 60_000, 120_000, 240_000, 480_000)
# The best way between two stops may lead around them.
_DETOUR_METRES = 10_000


def area_of_day(centre: Point, points: Sequence[Point], margin: float) -> Box:
    """A square around the centre. A point beyond the largest is taken for a slip."""
    middle = box_around([Point(round(centre.lat, 1), round(centre.lon, 1))])
    squares = [widened(middle, reach) for reach in _REACHES]
    stops = box_around([centre, *filter(squares[-1].holds, points)])
    needed = widened(stops, max(margin, _DETOUR_METRES))
    corners = Point(needed.south, needed.west), Point(needed.north, needed.east)
    return next((each for each in squares if all(map(each.holds, corners))), needed)


def part_of_map(path: Path, box: Box, progress: Progress) -> Extract:
    """The part of an `.osm.pbf` file. Its digest is that of the whole file with the box."""
    # Reading a country's file for its digest would take longer than the rest of a day's run.
    status = path.stat()
    stamp = (path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    whole = Extract(path, cached_bytes("cuts", stamp, lambda: file_digest(path).encode()).decode())
    key = (_LAYOUT_VERSION, whole.digest, *(f"{degrees:.5f}" for degrees in box))
    entry = entry_path("cuts", key)
    part = map_beside(entry)
    with locked(entry):
        if not Extract(part, (read_entry(entry) or b"").decode()).is_intact():
            _cut(whole, box, part, progress)
            write_entry(entry, file_digest(part).encode())
            drop_unused(entry.parent)
    with suppress(OSError):
        os.utime(part)
    return Extract(part, hashlib.sha256(repr(key).encode()).hexdigest())


def _cut(whole: Extract, box: Box, part: Path, progress: Progress) -> None:
    from subtours.osm.cut import cut_map
    from subtours.osm.reading import reading

    progress.start(f"Cutting {whole.path.name} to the area (only the first time)")
    with reading(whole) as file:
        try:
            with drafting(part) as draft:
                if not cut_map(file, box, draft, progress):
                    raise InputError(
                        f"The map {whole.path} has nothing in the area {box_text(box)}. Check that "
                        "it covers the depot, and that latitude comes first in [depot] and "
                        "roads.cut_to."
                    )
        except (OSError, RuntimeError) as error:
            if "PBF error" in str(error):
                raise
            raise InputError(
                f"Cannot cut the map {whole.path} ({error}). That needs room in "
                f"{cache_folder()}, and twice the map's size in the temporary folder. "
                "Set SUBTOURS_CACHE_DIR or TMPDIR, or use a smaller extract."
            ) from error


def box_text(box: Box) -> str:
    """As the config takes it."""
    return str([round(degrees, 3) for degrees in box])
