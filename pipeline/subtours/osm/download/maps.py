"""Keeps downloaded maps in the cache, so that later days need no network."""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from subtours.cache import cache_folder, drafting, entry_path, locked, read_entry, write_entry
from subtours.config.roads import RoadsConfig
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geometry import Box, Point, box_around, metres_between, widened
from subtours.osm.extract import Extract, cached_map_path, middle_of
from subtours.progress import Progress

if TYPE_CHECKING:
    from subtours.osm.download.place import NamedPlace

FORMAT_VERSION = 2

_KIND = "downloads"
# A stop that is farther from the middle of the day is treated as an error, and is not covered.
_FARTHEST_STOP = 75_000
_OLD_AFTER_DAYS = 180


@dataclass(frozen=True)
class _Request:
    """`area` is a box, or a place's full name and its bounds."""

    server: str | None
    area: Box | str
    margin: float | None = None


@dataclass(frozen=True)
class _Download:
    """A cache entry that describes the map file beside it. Older downloads lack some squares."""

    request: _Request
    extract: Extract
    day: date
    has_squares: bool = True

    def serves(self, request: _Request, stops: Box | None) -> bool:
        """Later days may use up the margin around the stops, unless the user has changed it."""
        area = self.request.area
        needed = stops if stops and request.margin == self.request.margin else request.area
        if self.request.server != request.server:
            return False
        if isinstance(area, str) or isinstance(needed, str):
            return self.request == request
        return area.holds(Point(*needed[:2])) and area.holds(Point(*needed[2:]))


def downloaded_map(
    settings: RoadsConfig, points: Sequence[Point], depot: Point | None, progress: Progress
) -> Extract:
    """The map of `roads.place`, `roads.box` or the area around the stops."""
    server, margin, stops = settings.overpass_url, settings.margin_metres, None
    area: Box | NamedPlace
    if settings.box:
        area = Box(*settings.box)
        request = _Request(server, area)
    elif settings.place:
        from subtours.osm.download.place import find_place

        area = find_place(settings.place, settings, depot, middle_of(points), progress)
        request = _Request(server, f"{area.name} {tuple(area.box)}", margin)
    else:
        known = _box_of_stops(points)
        area = widened(known, margin)
        request = _Request(server, area, margin)
        # If only the depot has coordinates, the stops are somewhere in its margin.
        stops = known if len(points) > 1 else None

    if not (download := _earlier(request, stops)):
        # One download at a time from a server, since the runs that wait may be able to use it.
        with locked(entry_path(_KIND, (server,))):
            download = _earlier(request, stops) or _download(request, area, settings, progress)
    if not download.has_squares:
        progress.note(
            "The map was downloaded by an earlier version, and lacks some public squares that "
            "porters can walk on. Clear the cache to download it again."
        )
    elif (date.today() - download.day).days > _OLD_AFTER_DAYS:
        progress.note(
            f"The map was downloaded on {download.day}. Clear the cache to download a newer one."
        )
    return download.extract


def _box_of_stops(points: Sequence[Point]) -> Box:
    if (centre := middle_of(points)) is None:
        raise InputError(
            "roads.around_stops needs coordinates for the depot or for some rows. "
            "Give depot.lat and depot.lon, or set roads.place."
        )
    near = [point for point in points if metres_between(centre, point) <= _FARTHEST_STOP]
    return box_around(near or points[:1])


def _earlier(request: _Request, stops: Box | None) -> _Download | None:
    kept = filter(None, map(_read, sorted((cache_folder() / _KIND).glob("*.entry"))))
    newest_first = sorted(kept, key=lambda each: each.day, reverse=True)
    usable = (
        each for each in newest_first if each.serves(request, stops) and each.extract.is_intact()
    )
    return next(usable, None)


def _download(
    request: _Request, area: "Box | NamedPlace", settings: RoadsConfig, progress: Progress
) -> _Download:
    from subtours.osm.download.overpass import fetch_map

    entry = entry_path(_KIND, (FORMAT_VERSION, *astuple(request)))
    try:
        with drafting(cached_map_path(entry)) as draft:
            fetch_map(area, settings, draft, progress)
            extract = Extract(cached_map_path(entry), file_digest(draft))
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"Cannot save the downloaded map in {cache_folder()} ({error}). Set "
            "SUBTOURS_CACHE_DIR to a writable folder that has enough free space."
        ) from error
    today = date.today()
    fields = {"version": FORMAT_VERSION, "digest": extract.digest, "day": today.isoformat()}
    write_entry(entry, json.dumps(fields | vars(request) | {"has_squares": True}).encode())
    return _Download(request, extract, today)


def _read(entry: Path) -> _Download | None:
    fields = json.loads(read_entry(entry) or "{}")
    if fields.get("version") != FORMAT_VERSION:
        return None
    area = fields["area"] if isinstance(fields["area"], str) else Box(*fields["area"])
    return _Download(
        _Request(fields["server"], area, fields["margin"]),
        Extract(cached_map_path(entry), fields["digest"]),
        date.fromisoformat(fields["day"]),
        fields.get("has_squares", False),
    )
