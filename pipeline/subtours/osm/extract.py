"""An OpenStreetMap file on this machine, whether the user's own, a part of it or a download."""

import statistics
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from subtours.digests import file_digest
from subtours.geometry import Point

# A part of the map must still tell the geocoder which town it is in. These are the `admin_level`s
# of towns and their districts, and how far from its node a city's name is used.
TOWN_LEVELS = ("6", "7", "8", "9", "10", "11")
TOWN_REACH_METRES = 12_000


@dataclass(frozen=True)
class Extract:
    """`digest` is a SHA-256 of the content, and the cache key of all that is derived from it."""

    path: Path
    digest: str

    def is_intact(self) -> bool:
        """Whether the digest is still that of the file."""
        with suppress(OSError):
            return file_digest(self.path) == self.digest
        return False


def cached_map_path(entry: Path) -> Path:
    """Where the cache keeps the map that an entry describes. pyosmium needs it as a plain file."""
    return entry.with_name(f"{entry.name}.osm.pbf")


def is_pbf(path: Path) -> bool:
    with path.open("rb") as file:
        return b"OSMHeader" in file.read(20)


def middle_of(points: Sequence[Point]) -> Point | None:
    """The median of the points, which ignores outliers. Of two points, it is the first."""
    if len(points) < 3:
        return next(iter(points), None)
    return Point(*map(statistics.median, zip(*points, strict=True)))
