"""The lines of a table, or the features of GeoJSON, as points with their cells."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import Any, TextIO

import orjson

from subtours import limits
from subtours.errors import InputError
from subtours.geocode.registers.columns import RegisterColumns, recognise
from subtours.geocode.registers.files import NoRegisterError, mended
from subtours.messages import quoted

# Latitude, longitude, and the cells with their roles. A line that cannot be read is at NaN.
Record = tuple[float, float, Sequence[Any], RegisterColumns]

_SEPARATORS = ",;\t|"
_LINES_BEFORE_HEADER = 20
_LONGEST_LINE = limits.MEGABYTE
# GeoJSON sequences put a record separator before each feature, and collections a comma after it.
_AROUND_FEATURE = "\x1e, \t\n"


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
    """Each line on its own, so that a stray quotation mark cannot swallow the rest."""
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
        value = orjson.loads((line if line.isascii() else mended(line)).strip(_AROUND_FEATURE))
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
        return list(orjson.loads(mended(text))["features"])
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise NoRegisterError(
            f"The register {name} is cut off, or is no GeoJSON. Check that it is the right file."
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
        f"{quoted(mended(headings))}. Give it the headings LON, LAT, NUMBER, STREET, CITY and "
        "POSTCODE."
    )
