"""Stops, routes, loops and shipments as tables with shapes, for GeoJSON and GeoDataFrames."""

import datetime as dt
import json
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from subtours.report.sheets.manifests import id_entry
from subtours.report.sheets.tables import OutputTable, names_beside
from subtours.report.view.day_view import DayView
from subtours.roads.router import Line
from subtours.units import MINUTE

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True)
class Layer:
    """`shapes` has a GeoJSON geometry for each line, or None. `times` are ISO columns."""

    columns: tuple[str, ...]
    lines: Sequence[Sequence[object]]
    shapes: Sequence[dict[str, Any] | None]
    times: tuple[str, ...] = ()

    def write(self, path: Path) -> None:
        features = [
            {"type": "Feature", "properties": dict(zip(self.columns, line, strict=True))}
            | {"geometry": shape}
            for line, shape in zip(self.lines, self.shapes, strict=True)
        ]
        text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
        path.write_text(text, encoding="utf-8")

    def frame(self, zone: dt.tzinfo | None) -> "GeoDataFrame":
        import geopandas
        import pandas
        from pandas.api.types import infer_dtype
        from shapely.geometry import shape

        columns = names_beside(["geometry"], self.columns)
        frame = pandas.DataFrame(self.lines, columns=columns, dtype=object)
        # Whole numbers stay whole where a row that is left out has none.
        whole = [name for name in columns if infer_dtype(frame[name]) == "integer"]
        frame = frame.astype(dict.fromkeys(whole, "Int64")).infer_objects()
        for name in self.times:
            frame[name] = pandas.to_datetime(frame[name], utc=True).dt.tz_convert(zone)
        shapes = [shape(each) if each else None for each in self.shapes]
        return geopandas.GeoDataFrame(frame, geometry=shapes, crs="EPSG:4326")


def stops_layer(stops: OutputTable) -> Layer:
    """The lines of `stops.csv` as points. A row that has no position has no geometry."""
    lines = _with_floats(stops)
    lat, lon = stops.columns.index("lat"), stops.columns.index("lon")
    shapes = [
        None if line[lat] is None else {"type": "Point", "coordinates": (line[lon], line[lat])}
        for line in lines
    ]
    return Layer(stops.columns, lines, shapes)


def routes_layer(view: DayView, vehicles: OutputTable) -> Layer:
    """The lines of `vehicles.csv` as routes. Many viewers colour a route by its `stroke`."""
    lines = zip(_with_floats(vehicles), view.colours, strict=True)
    shapes = [_line_string(vehicle.line) for vehicle in view.vehicles]
    routes = [[*line, colour.fill] for line, colour in lines]
    return Layer((*vehicles.columns, "stroke"), routes, shapes, ("start", "end"))


LOOP_COLUMNS = (
    "vehicle",
    "loop",
    "parked_at",
    "stops",
    "take_along",
    "km",
    "start",
    "end",
    "stroke",
)


def loops_layer(view: DayView) -> Layer:
    """Each loop on foot as a line, which starts and ends where its vehicle stands."""
    lines, shapes = [], []
    for vehicle, colour in zip(view.vehicles, view.colours, strict=True):
        for loop in vehicle.loops:
            ids, km = ", ".join(map(id_entry, loop.rows)), round(loop.metres / 1000, 3)
            times = (view.day.clock.at(each).isoformat() for each in (loop.start, loop.end))
            lines.append(
                [
                    vehicle.key,
                    loop.number,
                    loop.where,
                    len(loop.steps),
                    ids,
                    km,
                    *times,
                    colour.fill,
                ]
            )
            shapes.append(_line_string(loop.line))
    return Layer(LOOP_COLUMNS, lines, shapes, ("start", "end"))


SHIPMENT_COLUMNS = (
    "ids",
    "parcels",
    "pickup_vehicle",
    "pickup_time",
    "handovers",
    "vehicle",
    "time",
    "ride_minutes",
)


def shipments_layer(view: DayView) -> Layer:
    """Each shipment as straight lines from its pick-up, by way of its hand-overs, to its door."""
    lines, shapes = [], []
    for journey in view.shipments:
        if not journey.is_door_to_door:
            continue
        first, last = journey.first, journey.last
        start, end = (
            (view.vehicles[step.vehicle].key, view.day.clock.at(step.visit.start).isoformat())
            for step in (first, last)
        )
        ids, names = map(id_entry, first.rows), (each.name for each in journey.handovers)
        minutes = None if journey.ride is None else round(journey.ride / MINUTE, 1)
        lines.append([", ".join(ids), first.parcels, *start, ", ".join(names), *end, minutes])
        steps = (first, *(each.given for each in journey.handovers), last)
        shapes.append(_line_string(np.array([step.point for step in steps])))
    return Layer(SHIPMENT_COLUMNS, lines, shapes, ("pickup_time", "time"))


def _line_string(line: Line) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": line[:, ::-1].round(6).tolist()}


def _with_floats(table: OutputTable) -> list[list[object]]:
    return [
        [float(cell) if isinstance(cell, Decimal) else cell for cell in line]
        for line in table.lines
    ]
