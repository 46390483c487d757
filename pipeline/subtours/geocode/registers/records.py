"""Reads a register's file as records: a position and the cells of each line or GeoJSON feature.

Its compression, encoding, separator and columns are detected from the content.
"""

import csv
import gzip
import io
import lzma
import math
import re
import tomllib
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, TextIO, cast

import orjson

from subtours import limits
from subtours.errors import InputError
from subtours.messages import cause_of, quoted
from subtours.spelling import listed_keys, plain_letters
from subtours.text_files import decode

_SAMPLE_BYTES = 256_000
# zipfile raises RuntimeError for a password, and for a method of packing that it lacks.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)

_LANGUAGE = re.compile(r"[_: ](?:de|en|fi|fr|it|nl|sv)$", re.IGNORECASE)

_SEPARATORS = ",;\t|"
_LINES_BEFORE_HEADER = 20
_LONGEST_LINE = limits.MEGABYTE
# GeoJSON sequences put a record separator before each feature, and collections a comma after it.
_AROUND_FEATURE = "\x1e, \t\n"


class NoRegisterError(InputError):
    """A file holds no addresses, like the licence that is zipped with a register."""


@contextmanager
def reading(path: Path) -> Iterator[Iterator[tuple[str, IO[bytes]]]]:
    """The name and content of the file, or of each in a zip file, the largest first."""
    try:
        with path.open("rb") as file:
            is_zip = file.peek(4).startswith(b"PK\x03\x04")
            yield _zipped(file, path) if is_zip else iter([(str(path), file)])
    except (*_DAMAGE, UnicodeError) as error:
        raise InputError(
            f"The register {path} is cut off or damaged ({cause_of(error)}). Download it again."
        ) from None


def as_text(name: str, file: IO[bytes]) -> TextIO:
    """Bytes that do not fit the encoding of the file's start are kept for `repaired`."""
    if _start(file).startswith(b"\x1f\x8b"):
        file = cast(IO[bytes], gzip.GzipFile(fileobj=file))
    sample = _start(file)
    if len(sample) == _SAMPLE_BYTES and b"\0" not in sample:
        # A letter of several bytes must not be cut in two.
        sample = sample.rstrip(bytes(range(128, 256)))
    try:
        encoding = decode(sample, Path(name)).encoding
    except InputError as error:
        raise NoRegisterError(str(error)) from None
    return io.TextIOWrapper(
        file, "utf-8-sig" if encoding == "utf-8" else encoding, "surrogateescape"
    )


def repaired(text: str) -> str:
    """A file whose start is plain ASCII may turn out to be in Windows' code page."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogateescape").decode("cp1252", "replace")
    return text


def _start(file: IO[bytes]) -> bytes:
    start = file.read(_SAMPLE_BYTES)
    file.seek(0)
    return start


def _zipped(file: IO[bytes], path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(file) as archive:
        for member in sorted(archive.infolist(), key=lambda each: -each.file_size):
            with archive.open(member) as content:
                yield f"{path} ({member.filename})", content


@dataclass(frozen=True, kw_only=True)
class RegisterColumns:
    """Positions in a line. The cells of `number`, and of each of `streets`, are joined in order.

    A register in several languages has an entry in `streets` for each.
    """

    lat: Sequence[int]
    lon: Sequence[int]
    streets: Sequence[Sequence[int]]
    number: Sequence[int]
    postcode: Sequence[int]
    towns: Sequence[int]
    status: Sequence[int]

    def lacks(self, *, has_points: bool = False) -> list[str]:
        """The headings, as OpenAddresses has them, of what is needed and not there."""
        degrees = {} if has_points else {"LON": self.lon, "LAT": self.lat}
        needed = {**degrees, "NUMBER": self.number, "STREET": self.streets}
        return [name for name, found in needed.items() if not found]


def recognise(headings: Sequence[str]) -> RegisterColumns:
    positions: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        positions.setdefault(plain_letters(_LANGUAGE.sub("", heading)), []).append(at)

    def every(role: str) -> list[int]:
        return [at for key in vocabulary()[role] for at in positions.get(key, ())]

    def first(role: str) -> list[int]:
        return next((positions[key] for key in vocabulary()[role] if key in positions), [])

    in_parts = [[*every("before_name"), at, *every("after_name")] for at in first("street_name")]
    figure = first("number")[:1]
    return RegisterColumns(
        lat=first("lat")[:1],
        lon=first("lon")[:1],
        streets=[[at] for at in first("street")] or in_parts,
        number=first("whole_number")[:1] or (figure and [*figure, *first("after_number")]),
        postcode=first("postcode")[:1],
        towns=every("towns"),
        status=first("status")[:1],
    )


@cache
def vocabulary() -> dict[str, list[str]]:
    source = files(__package__).joinpath("columns.toml").read_text("utf-8")
    return {
        role: list(dict.fromkeys(listed_keys(names)))
        for role, names in tomllib.loads(source).items()
    }


# Latitude, longitude, and the cells with their roles. A line that cannot be read is at NaN.
Record = tuple[float, float, Sequence[Any], RegisterColumns]


def read_records(name: str, text: TextIO) -> Iterator[Record]:
    """Raises `NoRegisterError` before the first record, if at all."""
    lines = iter(partial(text.readline, _LONGEST_LINE), "")
    start = list(islice(lines, _LINES_BEFORE_HEADER))
    if not "".join(start).lstrip(_AROUND_FEATURE).startswith("{"):
        return _table(name, start, lines)
    if any(_feature(line) for line in start):
        return _features(name, map(_feature, filter(str.strip, chain(start, lines))))
    return _features(name, _collection(name, "".join(start) + text.read(limits.GEOJSON_BYTES)))


def _table(name: str, start: list[str], rest: Iterator[str]) -> Iterator[Record]:
    readings = [
        (recognise(_cells(line, separator)), at, separator)
        for at, line in enumerate(start)
        for separator in _SEPARATORS
    ]
    if not readings:
        raise NoRegisterError(f"The register {name} is empty. Download it again.")
    columns, at, separator = min(readings, key=lambda each: len(each[0].lacks()))
    if lacks := columns.lacks():
        raise _unrecognised(name, lacks, start[at])
    lat, lon, width = columns.lat[0], columns.lon[0], len(_cells(start[at], separator))
    blanks = f"{separator} \n"
    for line in chain(start[at + 1 :], rest):
        cells = _cells(line, separator)
        try:
            # With a cell too many, the columns may have shifted.
            if len(cells) > width and any(cells[width:]):
                raise ValueError
            yield _degrees(cells[lat]), _degrees(cells[lon]), cells, columns
        except (ValueError, IndexError):
            if line.strip(blanks):
                yield math.nan, math.nan, (), columns


def _cells(line: str, separator: str) -> list[str]:
    """Each line on its own, so that a stray quotation mark cannot affect the others."""
    line = line.rstrip("\n")
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []


def _degrees(cell: str) -> float:
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def _feature(line: str) -> dict[str, Any] | None:
    try:
        value = orjson.loads((line if line.isascii() else repaired(line)).strip(_AROUND_FEATURE))
    except orjson.JSONDecodeError:
        return None
    return value if isinstance(value, dict) and "geometry" in value else None


def _collection(name: str, text: str) -> list[Any]:
    if len(text) > limits.GEOJSON_BYTES:
        raise InputError(
            f"The register {name} is one JSON text of more than "
            f"{limits.GEOJSON_BYTES // limits.MEGABYTE} MB. Save it as CSV, or as GeoJSON with a "
            "feature on each line."
        )
    try:
        return list(orjson.loads(repaired(text))["features"])
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise NoRegisterError(
            f"The register {name} is cut off, or is not GeoJSON. Check that it is the right file."
        ) from None


def _features(name: str, features: Iterable[Any]) -> Iterator[Record]:
    """A feature may leave out its empty properties, so each has columns of its own."""
    columns_for = cache(recognise)
    features = iter(features)
    start = list(islice(features, limits.COLUMNS))
    headings = tuple(dict.fromkeys(key for each in start for key in _properties(each)))
    if lacks := (columns := recognise(headings)).lacks(has_points=True):
        raise _unrecognised(name, lacks, ", ".join(headings))
    for feature in chain(start, features):
        properties = _properties(feature)
        try:
            lon, lat = map(float, feature["geometry"]["coordinates"][:2])
        except (KeyError, TypeError, ValueError):
            yield math.nan, math.nan, (), columns
        else:
            yield lat, lon, list(properties.values()), columns_for(tuple(properties))


def _properties(feature: Any) -> dict[str, Any]:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return properties if isinstance(properties, dict) else {}


def _unrecognised(name: str, lacks: list[str], headings: str) -> NoRegisterError:
    return NoRegisterError(
        f"The register {name} has no column for {' or '.join(lacks)} among "
        f"{quoted(repaired(headings))}. Give it the headings LON, LAT, NUMBER, STREET, CITY and "
        "POSTCODE."
    )
