"""Reads the addresses of a config's registers that lie on the map, and reports their problems."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from subtours import limits
from subtours.config.paths import require_file
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geocode.registers.records import (
    NoRegisterError,
    Record,
    RegisterColumns,
    as_text,
    read_records,
    reading,
    repaired,
    vocabulary,
)
from subtours.geometry import Box, Point, widened
from subtours.osm.extract import Extract
from subtours.progress import Progress

# Houses may lie some way beyond the outermost road of the map.
_MARGIN_METRES = 1_000
# Every register has a few lines that are of no use.
_USUAL_UNUSABLE_SHARE = 0.05

# Flats of one house that are this close, about 100 m, need no entry each.
_SAME_HOUSE_DECIMALS = 3
_LONGEST_CELL = 200
# With more houses than this, they are counted first, in 8 bytes each instead of about 450.
_COUNT_FIRST_HOUSES = 400_000
_HASHES_AT_ONCE = 500_000
_NO_VALUE = frozenset({"null", "none", "nan", "n/a", "#n/a", "<null>", "unincorporated"})


class RegisteredHouse(NamedTuple):
    """`number` is empty for a house that has none. `towns` are all the names of its place."""

    street: str
    number: str
    postcode: str
    towns: tuple[str, ...]
    point: Point


@dataclass
class Register:
    """`houses` are those on the map.

    Attributes:
        lines: How many there are in all.
        unusable: Those without a position, and those on the map without a street.
        swapped: Those that would be on the map with latitude and longitude swapped.
        not_degrees: The first position that is too large to be in degrees.
    """

    houses: dict[object, RegisteredHouse] = field(default_factory=dict)
    lines: int = 0
    unusable: int = 0
    swapped: int = 0
    not_degrees: Point | None = None


class RegisterCounts(NamedTuple):
    """The counts of one `Register`."""

    houses: int
    lines: int
    unusable: int
    swapped: int


def register_keys(paths: Sequence[Path]) -> list[str]:
    """The cache key of their houses: the files' content, and the headings that we know."""
    digests = [str(vocabulary())] if paths else []
    for path in paths:
        require_file(path, "geocoding.registers")
        try:
            digests.append(file_digest(path))
        except OSError as error:
            raise InputError(
                f"geocoding.registers: {path} cannot be read: {error.strerror}. Check that it is "
                "a file, and that you have permission to read it."
            ) from None
    return digests


def cut_to_map(
    paths: Sequence[Path], extract: Extract, progress: Progress
) -> tuple[list[RegisteredHouse], list[RegisterCounts]]:
    houses: list[RegisteredHouse] = []
    counts = []
    box = _box_of_roads(extract)
    for path in paths:
        progress.start(f"Reading the register {path.name}")
        each = read_register(path, box)
        houses += each.houses.values()
        counts.append(RegisterCounts(len(each.houses), each.lines, each.unusable, each.swapped))
    return houses, counts


def register_notes(paths: Sequence[Path], counts: Sequence[RegisterCounts]) -> Iterator[str]:
    for path, each in zip(paths, counts, strict=True):
        if each.unusable > _USUAL_UNUSABLE_SHARE * each.lines:
            yield (
                f"{each.unusable:,} of the {each.lines:,} lines of the register {path.name} were "
                "ignored, because they have no position, no street, or too many cells."
            )
        if not each.houses:
            advice = (
                "Its latitude and longitude seem to be swapped: swap their headings."
                if each.swapped
                else "Check that it is the one for your region."
            )
            yield f"The register {path.name} has no address on the map. {advice}"


def _box_of_roads(extract: Extract) -> Box:
    import numpy as np

    from subtours.osm.read_ways import read_ways

    points = read_ways(extract).points
    points = points[~np.isnan(points[:, 0])]
    if not len(points):
        raise InputError(f"The map {extract.path} has no roads. Check that it is the right file.")
    return widened(Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist()), _MARGIN_METRES)


def read_register(path: Path, box: Box) -> Register:
    """Holds only the houses within the box in memory, however long the file is."""
    register = Register()
    is_counted = False
    for house in _houses_within(path, box, register):
        register.houses.setdefault(_identity(house), house)
        if not is_counted and len(register.houses) > min(
            _COUNT_FIRST_HOUSES, limits.REGISTERED_HOUSES
        ):
            _require_within_limit(path, box)
            is_counted = True
    if not register.houses and (point := register.not_degrees):
        raise InputError(
            f"The register {path} has the position {point.lon:.10g}, {point.lat:.10g}, which is "
            "not in degrees. Convert it to WGS 84 longitude and latitude (EPSG:4326), or use the "
            "copy from OpenAddresses."
        )
    return register


def _require_within_limit(path: Path, box: Box) -> None:
    """Counts the distinct houses by their hashes, in a pass of its own over the file."""
    import numpy as np

    hashes = (hash(_identity(house)) for house in _houses_within(path, box, Register()))
    distinct = np.empty(0, np.int64)
    while len(batch := np.fromiter(islice(hashes, _HASHES_AT_ONCE), np.int64)):
        distinct = np.append(distinct, batch)
        distinct.sort()
        distinct = distinct[np.append(True, distinct[1:] != distinct[:-1])]
        if len(distinct) > limits.REGISTERED_HOUSES:
            raise InputError(
                f"The register {path} has more than {limits.REGISTERED_HOUSES:,} addresses on "
                "the map. Cut the map down to your region with roads.cut_to."
            )


def _identity(house: RegisteredHouse) -> object:
    """Equal for the flats of one house."""
    lat, lon = (round(degrees, _SAME_HOUSE_DECIMALS) for degrees in house.point)
    return house.street, house.number, house.postcode, lat, lon


def _houses_within(path: Path, box: Box, counts: Register) -> Iterator[RegisteredHouse]:
    """A house for each line in the box, and for each of its languages. Updates `counts`."""
    south, west, north, east = box
    for lat, lon, cells, columns in _records(path):
        counts.lines += 1
        if south <= lat <= north and west <= lon <= east:
            yield from _houses_of_line(Point(lat, lon), cells, columns, counts)
        elif south <= lon <= north and west <= lat <= east:
            counts.swapped += 1
        elif not (-90 <= lat <= 90 and -360 <= lon <= 360):
            counts.unusable += 1
            if math.isfinite(lat + lon) and max(abs(lat), abs(lon)) > 360:
                counts.not_degrees = counts.not_degrees or Point(lat, lon)


def _records(path: Path) -> Iterator[Record]:
    """The records of the file, or of every table of addresses in a zip file."""
    refusals, is_empty = [], True
    with reading(path) as members:
        for name, file in members:
            try:
                with as_text(name, file) as text:
                    for record in read_records(name, text):
                        is_empty = False
                        yield record
            except NoRegisterError as error:
                refusals.append(error)
    if is_empty:
        empty = InputError(f"The register {path} has no addresses. Download it again.")
        raise refusals[0] if refusals else empty


def _houses_of_line(
    point: Point, cells: Sequence[Any], columns: RegisterColumns, counts: Register
) -> list[RegisteredHouse]:
    def texts(positions: Sequence[int]) -> tuple[str, ...]:
        return tuple(
            [text for at in positions if at < len(cells) and (text := _text(str(cells[at])))]
        )

    if any(status.lower() in vocabulary()["unused"] for status in texts(columns.status)):
        return []
    streets = [street for parts in columns.streets if (street := " ".join(texts(parts)))]
    counts.unusable += not streets
    number, postcode = " ".join(texts(columns.number)), "".join(texts(columns.postcode))
    return [
        RegisteredHouse(street, number, postcode, texts(columns.towns), point) for street in streets
    ]


@lru_cache(maxsize=100_000)
def _text(cell: str) -> str:
    """A program that took a house number or postcode for a figure has written `12.0`."""
    text = re.sub(r"[\s\x00-\x1f]+", " ", repaired(cell[:_LONGEST_CELL])).strip()
    text = re.sub(r"^([0-9]+)\.0+$", r"\1", text)
    return "" if text.lower() in _NO_VALUE else text
