"""Finds the day's OpenStreetMap file: the user's own, an earlier download or a new one."""

from collections.abc import Sequence
from pathlib import Path

from subtours import limits
from subtours.cache import file_digest
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress

NO_MAP = (
    "[roads] names no map. Set roads.file to an .osm.pbf, .osm or .graphml file, "
    "or set roads.place, roads.box or roads.around_stops to download one."
)


def open_map(settings: RoadsConfig, points: Sequence[Point], progress: Progress) -> Extract | None:
    """The map that the settings name, or None if they name no OpenStreetMap data.

    `points` are the day's known positions, the depot's first. Only `around_stops` needs them.
    """
    if settings.file is not None:
        is_graph = ".graphml" in (suffix.lower() for suffix in settings.file.suffixes)
        return None if is_graph else Extract(settings.file, map_digest(settings.file))
    if settings.place or settings.box or settings.around_stops:
        from subtours.osm.downloads import downloaded_map

        return downloaded_map(settings, points, progress)
    return None


def map_digest(path: Path) -> str:
    """The digest of a map file that can be read and is within the size limit."""
    try:
        if not path.is_file():
            raise InputError(f"roads.file: there is no file {path}. Check the path.")
        if (size := path.stat().st_size) > limits.MAP_BYTES:
            raise InputError(
                f"roads.file: {path} has {size // limits.MEGABYTE:,} MB, and the limit is "
                f"{limits.MAP_BYTES // limits.MEGABYTE:,} MB. "
                "Cut it down to your region, or set roads.osrm."
            )
        return file_digest(path)
    except OSError as error:
        raise InputError(f"roads.file: cannot read {path}: {error.strerror}.") from error
