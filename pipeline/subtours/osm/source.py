"""Finds the day's OpenStreetMap file: the user's own, an earlier download or a new one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from subtours import limits
from subtours.config.roads import RoadsConfig
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geometry import Box, Point
from subtours.osm import large_files
from subtours.osm.extract import Extract, is_pbf, middle_of
from subtours.progress import Progress

NO_MAP = (
    "[roads] names no map. Set roads.file to an .osm.pbf, .osm or .graphml file, "
    "or set roads.place, roads.box or roads.around_stops to download one."
)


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
                return large_files.part_of_map(path, box, progress)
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
            raise InputError(f"roads.cut_to needs an .osm.pbf file, and {path} is none.")
        return Box(*settings.cut_to)
    is_large = path.stat().st_size > large_files.LARGE_BYTES and is_pbf(path)
    if settings.cut_to is False or not is_large:
        return None
    if centre is None:
        progress.note(
            f"{path.name} is large, and reading all of it takes much time and memory. Give "
            "depot.lat and depot.lon, or roads.cut_to, to use only the part that you need."
        )
        return None
    box = large_files.area_of_day(centre, points, settings.margin_metres)
    progress.note(
        f"{path.name} is large, so only the area {large_files.box_text(box)} is used. "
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
