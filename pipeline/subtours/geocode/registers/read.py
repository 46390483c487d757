"""The addresses of a register that lie on the map."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from subtours import limits
from subtours.errors import InputError
from subtours.geocode.registers.columns import RegisterColumns, vocabulary
from subtours.geocode.registers.files import NoRegisterError, as_text, mended, reading
from subtours.geocode.registers.records import Record, read_records
from subtours.geometry import Box, Point

# Flats of one house that are this close, about 100 m, need no entry each.
_SAME_HOUSE_DECIMALS = 3
_LONGEST_CELL = 200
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


def read_register(path: Path, box: Box) -> Register:
    """Holds only the houses within the box in memory, however long the file is."""
    register = Register()
    refusals = []
    with reading(path) as members:
        for name, file in members:
            try:
                with as_text(name, file) as text:
                    _add(register, read_records(name, text), box, path)
            except NoRegisterError as error:
                refusals.append(error)
    if not register.lines:
        empty = InputError(f"The register {path} has no addresses. Download it again.")
        raise refusals[0] if refusals else empty
    if not register.houses and (point := register.not_degrees):
        raise InputError(
            f"The register {path} has the position {point.lon:.10g}, {point.lat:.10g}, which is "
            "not in degrees. Convert it to WGS 84 longitude and latitude (EPSG:4326), or take the "
            "copy that OpenAddresses has."
        )
    return register


def _add(register: Register, records: Iterable[Record], box: Box, path: Path) -> None:
    south, west, north, east = box
    for lat, lon, cells, columns in records:
        register.lines += 1
        if south <= lat <= north and west <= lon <= east:
            _add_house(register, Point(lat, lon), cells, columns)
            if len(register.houses) > limits.REGISTERED_HOUSES:
                raise InputError(
                    f"The register {path} has more than {limits.REGISTERED_HOUSES:,} addresses on "
                    "the map. Cut the map down to your region."
                )
        elif south <= lon <= north and west <= lat <= east:
            register.swapped += 1
        elif not (-90 <= lat <= 90 and -360 <= lon <= 360):
            register.unusable += 1
            if math.isfinite(lat + lon) and max(abs(lat), abs(lon)) > 360:
                register.not_degrees = register.not_degrees or Point(lat, lon)


def _add_house(
    register: Register, point: Point, cells: Sequence[Any], columns: RegisterColumns
) -> None:
    def texts(positions: Sequence[int]) -> tuple[str, ...]:
        return tuple(
            [text for at in positions if at < len(cells) and (text := _text(str(cells[at])))]
        )

    if any(status.lower() in vocabulary()["unused"] for status in texts(columns.status)):
        return
    streets = [street for parts in columns.streets if (street := " ".join(texts(parts)))]
    register.unusable += not streets
    number, postcode = " ".join(texts(columns.number)), "".join(texts(columns.postcode))
    near = round(point.lat, _SAME_HOUSE_DECIMALS), round(point.lon, _SAME_HOUSE_DECIMALS)
    for street in streets:
        house = RegisteredHouse(street, number, postcode, texts(columns.towns), point)
        register.houses.setdefault((street, number, postcode, *near), house)


@lru_cache(maxsize=100_000)
def _text(cell: str) -> str:
    """A program that took a house number or postcode for a figure has written `12.0`."""
    text = re.sub(r"[\s\x00-\x1f]+", " ", mended(cell[:_LONGEST_CELL])).strip()
    text = re.sub(r"^([0-9]+)\.0+$", r"\1", text)
    return "" if text.lower() in _NO_VALUE else text
