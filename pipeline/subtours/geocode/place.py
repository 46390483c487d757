"""Places each row."""

from collections.abc import Sequence

import osmium

from subtours.config.geocoding import GeocodingConfig
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.progress import Progress


def place_rows(
    rows: Sequence[Row],
    extract: Extract | None,
    settings: GeocodingConfig,
    near: Point | None,
    progress: Progress,
) -> tuple[Placement, ...]:
    """One placement for each row, by its coordinates or an exact address point of the map."""
    houses = {}
    if extract and any(row.point is None for row in rows):
        for node in osmium.FileProcessor(extract.path, osmium.osm.NODE):
            if isinstance(node, osmium.osm.Node) and "addr:housenumber" in node.tags:
                address = f"{node.tags.get('addr:street')} {node.tags['addr:housenumber']}"
                houses[address] = Point(node.lat, node.lon)
    placements = []
    for row in rows:
        point = row.point or houses.get(row.address)
        if point and not row.fault:
            match = "coordinates" if row.point else "house"
            placements.append(Placement(status=Status.OK, point=point, match=match))
        else:
            reason = row.fault or f'"{row.address}" is not on the map.'
            placements.append(Placement(status=Status.LEFT_OUT, reason=reason))
    return tuple(placements)
