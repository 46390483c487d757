"""Finds the day's OpenStreetMap file."""

from collections.abc import Sequence

from subtours.cache import file_digest
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress


def open_map(settings: RoadsConfig, points: Sequence[Point], progress: Progress) -> Extract | None:
    """The map that the settings name, or None if they name no OpenStreetMap data."""
    if settings.file is None or settings.file.suffix.lower() == ".graphml":
        return None
    try:
        return Extract(settings.file, file_digest(settings.file))
    except OSError as error:
        raise InputError(f"roads.file: cannot read {settings.file}: {error.strerror}") from error
