"""Reads GeoJSON features as a table: a line for each, with its properties and its position."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.files.workbook import show_number
from subtours.deliveries.grid import Cell, Grid, Line, require_row_count, require_within_limits
from subtours.deliveries.headings.header_row import find_layout
from subtours.deliveries.headings.sides import end_of
from subtours.deliveries.layout import Layout
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError
from subtours.text_files import decode

if TYPE_CHECKING:
    from subtours.deliveries.files.shapes import FeaturePoint

Feature = dict[str, Any]

# JSON after a comment or a code fence is invalid, but must not be read as an empty CSV table.
_BEGINNINGS = (b"{", b"/", b"#", b"`")
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")
_NEXT_STEP = "Export the points again as GeoJSON."


@dataclass(frozen=True)
class _Column:
    heading: str
    cells: list[Cell]


def is_geojson(content: bytes) -> bool:
    """Decides by the content. Zero bytes are dropped so that UTF-16 is recognised too."""
    start = (
        content[: limits.MEGABYTE].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff\x1e \t\r\n")
    )
    return start.startswith(_BEGINNINGS) and re.search(rb'"type"\s*:\s*"Feature', start) is not None


def read_features(
    path: Path, content: bytes, settings: ColumnsConfig, use: SheetUse
) -> tuple[Grid, Layout]:
    """The first feature is row 1. Its geometry overrides any coordinates in its properties."""
    from subtours.deliveries.files.shapes import feature_points

    features, crs = _parse(path, decode(content, path, settings.encoding).content)
    positions = feature_points([each.get("geometry") for each in features], crs, path)
    columns = _property_columns(path, features)
    # The header is laid out as row 1, and becomes row 0 at the end.
    settings = settings.model_copy(update={"header_row": 1})

    def lay_out() -> tuple[Grid, Layout]:
        grid = _grid(path, columns, positions)
        layout = find_layout(grid, settings, use)
        assert layout is not None, "the grid has a header"
        return grid, layout

    typed_layout = lay_out()[1] if columns else None
    own = dict(typed_layout.columns) if typed_layout else {}
    if typed_layout and typed_layout.doubt and any(positions):
        # Its only coordinates are the pick-up's, which are no stand-in for a missing geometry.
        own = {role: column for role, column in own.items() if role is ColumnRole.ID}
    is_named = any(isinstance(getattr(settings, key), str) for key in ("lat", "lon", "coordinates"))
    if (any(positions) or not features) and not is_named:
        headings = {}
        for key, axis in (("lat", ColumnRole.LAT), ("lon", ColumnRole.LON)):
            typed = columns[own[axis]].cells if axis in own else [Cell()] * len(features)
            cells = [
                getattr(position, key) if position and position.lat.text else cell
                for position, cell in zip(positions, typed, strict=True)
            ]
            headings[key] = _free_heading(key, columns)
            columns.append(_Column(headings[key], cells))
        settings = settings.model_copy(update=headings)
    else:
        positions = [None] * len(features)
    if (ColumnRole.ID not in own and settings.id is None) or not columns:
        columns.append(_Column(_free_heading("id", columns), _ids(features)))
        settings = settings.model_copy(update={"id": columns[-1].heading})
    elif ColumnRole.ID in own:
        _number_empty_lines(columns, own[ColumnRole.ID])

    grid, layout = lay_out()
    lines = [line._replace(number=line.number - 1) for line in grid.lines]
    layout = replace(layout, header=lines[0])
    return Grid(lines=lines), layout


def _parse(path: Path, text: str) -> tuple[list[Feature], object]:
    """The features and the `crs` of a collection, of one feature, or of a feature on each line."""
    values, at, decoder = [], 0, json.JSONDecoder(strict=False)
    try:
        while (gap := _BETWEEN_VALUES.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is cut off or is not JSON{where}. {_NEXT_STEP}") from None
    features = values[0].get("features", values) if len(values) == 1 else values
    if not isinstance(features, list):
        raise InputError(f'{path}: "features" is not a list. {_NEXT_STEP}')
    require_row_count(path, len(features))
    for number, feature in enumerate(features, start=1):
        is_feature = isinstance(feature, dict) and feature.get("type") == "Feature"
        if not is_feature or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{path}: entry {number} is not a GeoJSON feature. {_NEXT_STEP}")
    return features, values[0].get("crs")


def _property_columns(path: Path, features: Sequence[Feature]) -> list[_Column]:
    properties = [dict(_flat(feature.get("properties") or {})) for feature in features]
    names = dict.fromkeys(name for each in properties for name in each)
    if len(names) > limits.COLUMNS:
        raise InputError(
            f"{path} has more than {limits.COLUMNS} properties. "
            "Delete those that the drivers do not need."
        )
    return [
        _Column(_cell(name).text, [_cell(each.get(name)) for each in properties]) for name in names
    ]


def _flat(properties: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """An end of a shipment may be an object, whose keys become `pickup address` and so on."""
    for name, value in properties.items():
        if isinstance(value, dict) and end_of(name):
            yield from ((f"{name} {key}", each) for key, each in value.items())
        else:
            yield name, value


def _cell(value: object) -> Cell:
    match value:
        case None:
            return Cell()
        case bool():
            return Cell(str(value).upper())
        case int():
            return Cell(str(value), value if abs(value) < 1e18 else None)
        case float():
            # Some programs write NaN for an empty cell, though JSON has no such number.
            return Cell(show_number(value, ""), value) if value == value else Cell()
        case list() if not any(isinstance(each, list | dict) for each in value):
            return Cell(", ".join(_cell(each).text for each in value))
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    # An escape may stand for half a character, which no file can hold.
    return Cell(text.encode(errors="replace").decode().replace("\r\n", "\n").strip())


def _ids(features: Sequence[Feature]) -> list[Cell]:
    """The features' own, or else their numbers, so that no line is empty."""
    own = [_cell(feature.get("id")) for feature in features]
    return own if all(cell.text for cell in own) else [*map(_cell, range(1, len(own) + 1))]


def _number_empty_lines(columns: Sequence[_Column], id_column: int) -> None:
    """Gives each empty feature an id, because empty lines are skipped but features must not be."""
    for at, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
        if not any(cell.text for cell in cells):
            columns[id_column].cells[at] = _cell(at + 1)


def _free_heading(name: str, columns: Sequence[_Column]) -> str:
    while any(column.heading.casefold() == name for column in columns):
        name = f"feature {name}"
    return name


def _grid(
    path: Path, columns: Sequence[_Column], positions: Sequence["FeaturePoint | None"]
) -> Grid:
    lines = [Line(1, tuple(Cell(column.heading) for column in columns))]
    rows = zip(*(column.cells for column in columns), strict=True)
    for number, (cells, position) in enumerate(zip(rows, positions, strict=True), start=1):
        require_within_limits(path, Line(number, cells), 0)
        lines.append(Line(number + 1, cells, position.doubt if position else ""))
    return Grid(lines=lines)
