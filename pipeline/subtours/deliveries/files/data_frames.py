"""Saves a pandas or GeoPandas frame as GeoJSON, so that it is read and recorded like any file."""

import datetime as dt
import json
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely
from pyproj.exceptions import ProjError

from subtours.errors import InputError


def write_frame(frame: pandas.DataFrame, path: Path, zone: dt.tzinfo) -> None:
    """A feature for each row, with the index as its id. Times are written on the zone's clock."""
    at = _geometry_column(frame)
    shapes = [None] * len(frame) if at is None else _shapes(frame.iloc[:, at])
    columns = [
        (_heading(name), frame.iloc[:, n]) for n, name in enumerate(frame.columns) if n != at
    ]
    headings = [heading for heading, _ in columns]
    if twice := [heading for heading, uses in Counter(headings).items() if uses > 1]:
        raise InputError(f"{path} has two columns called {twice[0]!r}. Rename or drop one.")
    index = frame.index
    levels = [
        (_heading(name), index.get_level_values(level))
        for level, name in enumerate(index.names)
        if name is not None and _heading(name) not in headings
    ]
    cells = {heading: _values(column, zone) for heading, column in (*levels, *columns)}
    # An unnamed index with repeated values comes from concatenating frames, and holds no ids.
    has_ids = index.nlevels == 1 and (index.is_unique or index.name is not None)
    ids = _values(index, zone) if has_ids else [None] * len(frame)
    features = [
        {
            "type": "Feature",
            **({} if ids[row] is None else {"id": ids[row]}),
            "properties": {heading: values[row] for heading, values in cells.items()},
            "geometry": shape,
        }
        for row, shape in enumerate(shapes)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    path.write_text(text, encoding="utf-8", errors="replace")


def _geometry_column(frame: pandas.DataFrame) -> int | None:
    """A GeoDataFrame's active one. A merge may have left a plain frame with a column of shapes."""
    names = list(frame.columns)
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name in names:
        return names.index(frame.active_geometry_name)
    for at in range(len(names)):
        column = frame.iloc[:, at]
        filled = column[~column.isna()]
        if len(filled) and all(isinstance(each, shapely.Geometry) for each in filled):
            return at
    return None


def _shapes(column: pandas.Series) -> list[Any]:
    shapes = geopandas.GeoSeries(column.mask(column.isna(), None))
    try:
        shapes = shapes.to_crs("EPSG:4326") if shapes.crs else shapes
    except ProjError:
        raise InputError(
            f"deliveries: the frame's CRS {shapes.crs.name!r} cannot be converted to latitude and "
            "longitude. Give it the right one with set_crs."
        ) from None
    # A point that was made from empty cells has NaN for its coordinates.
    is_missing = np.isnan(shapely.bounds(shapes.to_numpy())).any(axis=1)
    return [
        None if missing else shape.__geo_interface__
        for shape, missing in zip(shapes, is_missing, strict=True)
    ]


def _heading(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(map(str, parts)).strip()


def _values(column: pandas.Series | pandas.Index, zone: dt.tzinfo) -> list[object]:
    """The array gives each cell in its own type, so that a 32-bit 0.1 is still 0.1."""
    return [_plain(value, zone) for value in column.array]


def _plain(value: Any, zone: dt.tzinfo) -> object:
    if pandas.api.types.is_scalar(value) and pandas.isna(value):
        return None
    match value:
        case bool() | np.bool_():
            return bool(value)
        case dt.timedelta() | np.timedelta64():
            seconds = round(pandas.Timedelta(value).total_seconds())
            minutes, second = divmod(abs(seconds), 60)
            return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"
        case int() | np.integer():
            return int(value)
        case float() | np.floating() | Decimal():
            return _number(value)
        case dt.datetime() | np.datetime64():
            moment = pandas.Timestamp(value)
            moment = moment.tz_convert(zone) if moment.tzinfo else moment
            return f"{moment.date()} {_plain(moment.time(), zone)}"
        case dt.time():
            return f"{value:%H:%M:%S}".removesuffix(":00")
        case bytes():
            return value.decode(errors="replace")
        case list() | tuple() | np.ndarray():
            return [_plain(each, zone) for each in value]
        case dict():
            return {str(key): _plain(each, zone) for key, each in value.items()}
        case set() | frozenset():
            return sorted(map(str, value))
    return str(value)


def _number(value: float | np.floating | Decimal) -> object:
    """pandas makes floats of the ids and postcodes in a column that has an empty cell."""
    if not np.isfinite(float(value)):
        return str(value)
    return int(value) if value == int(value) else float(str(value))
