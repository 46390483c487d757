"""Finds the day's OpenStreetMap file: the user's own, an earlier download or a new one.

A large extract is cut to the area of the deliveries once, and that part is kept in the cache.
"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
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
from subtours.config.roads import RoadsConfig
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geometry import Box, Point, box_around, widened
from subtours.osm.extract import Extract, cached_map_path, is_pbf, middle_of
from subtours.progress import Progress

NO_MAP = (
    "[roads] names no map. Set roads.file to an .osm.pbf, .osm or .graphml file, "
    "or set roads.place, roads.box or roads.around_stops to download one."
)

_LAYOUT_VERSION = 1

# A smaller file is read whole.
LARGE_BYTES = 100 * limits.MEGABYTE
# The area grows in steps, so that most days share one, and a day's area depends on no other day.
_REACHES = (30_000, 60_000, 120_000, 240_000, 480_000)
# The best way between two stops may lead around them.
_DETOUR_METRES = 10_000


def open_map(
    settings: RoadsConfig,
    points: Sequence[Point],
    progress: Progress,
    *,
    depot: Point | None = None,
) -> Extract | None:
    """The map that the settings name, or None if they name no OpenStreetMap data.

    `points` are the day's known positions, the depot's first if it has one.
    """
    if (path := settings.file) is not None:
        if ".graphml" in (suffix.lower() for suffix in path.suffixes):
            return None
        with _readable(path):
            if box := _area_to_cut(path, settings, depot or middle_of(points), points, progress):
                _require_size(path, limits.EXTRACT_BYTES, "Use the extract of a smaller region.")
                return part_of_map(path, box, progress)
        return Extract(path, map_digest(path))
    if settings.place or settings.box or settings.around_stops:
        from subtours.osm.download.maps import downloaded_map

        return downloaded_map(settings, points, depot, progress)
    return None


def map_digest(path: Path) -> str:
    """The digest of a map file that can be read and is within the size limit."""
    with _readable(path):
        advice = "Use an .osm.pbf file with roads.cut_to, a smaller extract, or roads.osrm."
        _require_size(path, limits.MAP_BYTES, advice)
        return file_digest(path)


def _area_to_cut(
    path: Path,
    settings: RoadsConfig,
    centre: Point | None,
    points: Sequence[Point],
    progress: Progress,
) -> Box | None:
    if settings.cut_to:
        if not is_pbf(path):
            raise InputError(f"roads.cut_to needs an .osm.pbf file, and {path} is not one.")
        return Box(*settings.cut_to)
    is_large = path.stat().st_size > LARGE_BYTES and is_pbf(path)
    if settings.cut_to is False or not is_large:
        return None
    if centre is None:
        progress.note(
            f"{path.name} is large, and reading all of it takes much time and memory. Give "
            "depot.lat and depot.lon, or roads.cut_to, to use only the part that you need."
        )
        return None
    box = area_of_day(centre, points, settings.margin_metres)
    progress.note(
        f"{path.name} is large, so only the area {box_text(box)} is used. "
        "If addresses lie beyond it, set roads.cut_to to [south, west, north, east]."
    )
    return box


def _require_size(path: Path, most: int, advice: str) -> None:
    if (size := path.stat().st_size) > most:
        raise InputError(
            f"roads.file: {path} has {size // limits.MEGABYTE:,} MB, and the limit is "
            f"{most // limits.MEGABYTE:,} MB. {advice}"
        )


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        if not path.is_file():
            raise InputError(f"roads.file: there is no file {path}. Check the path.")
        yield
    except OSError as error:
        raise InputError(f"roads.file: cannot read {path}: {error.strerror}.") from error


def area_of_day(centre: Point, points: Sequence[Point], margin: float) -> Box:
    """A square around the centre. A point beyond the largest is treated as an error."""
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
    part = cached_map_path(entry)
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
    from subtours.osm.nodes import reading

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
                f"Cannot cut the map {whole.path} ({error}). That needs free space in "
                f"{cache_folder()}, and twice the map's size in the temporary folder. Set "
                "SUBTOURS_CACHE_DIR or TMPDIR, or use a smaller extract."
            ) from error


def box_text(box: Box) -> str:
    """In the form that `roads.cut_to` has in the config."""
    return str([round(degrees, 3) for degrees in box])
