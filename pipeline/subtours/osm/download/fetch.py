"""Downloads an area, tile by tile, into one ordinary `.osm.pbf` file."""

from pathlib import Path

import osmium

from subtours.config.roads import RoadsConfig
from subtours.errors import InputError, ServiceError
from subtours.geometry import Box
from subtours.osm.download.overpass import Element, Overpass
from subtours.osm.download.place import NamedPlace
from subtours.osm.download.tiles import box_tiles, place_tiles, tile_elements
from subtours.progress import Progress

_MOST_TILES = 64
_KINDS = ("node", "way", "relation")


def fetch_map(
    area: Box | NamedPlace, settings: RoadsConfig, path: Path, progress: Progress
) -> None:
    """The file is complete if this returns."""
    tiles = box_tiles(area) if isinstance(area, Box) else place_tiles(area, settings.margin_metres)
    if len(tiles) > _MOST_TILES:
        raise InputError(
            f"[roads] asks for an area of {len(tiles):,} map tiles, and the limit for a download "
            f"is {_MOST_TILES}. Name a smaller area, or set roads.file to an extract of the region."
        )
    if not settings.overpass_url:
        progress.note(
            "The public Overpass server asks businesses to get their maps elsewhere. For daily "
            "use, set roads.file to an extract, such as one from https://download.geofabrik.de."
        )
    progress.start("Downloading the map")
    overpass = Overpass(settings.overpass_url)
    elements = tile_elements(tiles, overpass, progress)
    if not overpass.has_areas:
        progress.note(
            "The Overpass server has no areas, so the map lacks any boundary that lies wholly "
            "around it. Addresses may then be doubted for their town."
        )
    try:
        roads = _write(elements, path)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ServiceError(
            "The Overpass server sent something that is not map data. "
            "Check roads.overpass_url, or set roads.file."
        ) from error
    if not roads:
        raise InputError(
            "The downloaded area has no roads. Check the area in [roads] (latitude comes first), "
            "and that the Overpass server covers it."
        )


def _write(elements: list[Element], path: Path) -> int:
    """Write each element once, in the usual order of a map file. Returns the number of roads."""
    unique = {(_KINDS.index(each["type"]), each["id"]): each for each in elements}
    roads = 0
    with osmium.SimpleWriter(osmium.io.File(path, "pbf"), overwrite=True) as writer:
        for key in sorted(unique):
            element = unique[key]
            common = {"id": element["id"], "tags": element.get("tags", {})}
            if element["type"] == "node":
                location = float(element["lon"]), float(element["lat"])
                writer.add_node(osmium.osm.mutable.Node(location=location, **common))
            elif element["type"] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=element["nodes"], **common))
                roads += "highway" in common["tags"]
            else:
                members = [(one["type"][0], one["ref"], one["role"]) for one in element["members"]]
                writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))
    return roads
