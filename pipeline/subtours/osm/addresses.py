"""Reads what an OpenStreetMap file knows of addresses: houses, streets, towns and boundaries."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import mode

import osmium
from osmium.filter import IdFilter, KeyFilter

from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.osm.nodes import negative_id_nodes, position_index, reading

Tags = dict[str, str]

_KEYS = ("name", "addr:housenumber", "addr:housename", "addr:interpolation", "postal_code")
_KEPT = re.compile(
    r"addr:.*|(?:\w+_)?name(?::\w+)?|highway|place|boundary|admin_level|postal_code|type"
    r"|population"
    r"|amenity|building|leisure|shop|office|tourism|craft|landuse"
)
_OUTLINES = ("multipolygon", "boundary")
_STREET_RELATIONS = ("associatedStreet", "street")


@dataclass(frozen=True)
class Feature:
    """A node, way or relation. `lines` has one point for a node, and an outline's outer ways."""

    tags: Tags
    lines: list[list[Point]]
    holes: list[list[Point]] = field(default_factory=list)
    is_node: bool = False

    @property
    def centre(self) -> Point:
        lats, lons = zip(*(point for line in self.lines for point in line), strict=True)
        return Point((min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2)


@dataclass(frozen=True)
class Interpolation:
    """A line along which the houses between two numbered ones stand, with those two's tags."""

    tags: Tags
    line: list[Point]
    first: Tags
    last: Tags


@dataclass(frozen=True)
class MapAddresses:
    """`features` has everything with a name, a house number or a postcode."""

    features: list[Feature]
    interpolations: list[Interpolation]


def read_addresses(extract: Extract) -> MapAddresses:
    with reading(extract) as file:
        return _Reader(file).read()


class _Reader:
    """Nodes and relations come first, because a file may list them after its ways."""

    def __init__(self, file: osmium.io.File) -> None:
        self._file = file
        self._positions = position_index()
        self._features: dict[tuple[str, int], Feature] = {}
        self._relations: list[tuple[int, Tags, list[tuple[str, int, str]]]] = []
        self._interpolations: list[Interpolation] = []

    def read(self) -> MapAddresses:
        self._read_nodes_and_relations()
        self._read_ways()
        self._assemble_outlines()
        self._name_associated_streets()
        return MapAddresses(list(self._features.values()), self._interpolations)

    def _read_nodes_and_relations(self) -> None:
        entities = osmium.FileProcessor(self._file, osmium.osm.NODE | osmium.osm.RELATION)
        with_keys = KeyFilter(*_KEYS)
        with_keys.enable_for(osmium.osm.NODE)
        for entity in entities.with_filter(self._positions).with_filter(with_keys):
            if isinstance(entity, osmium.osm.Relation):
                if _is_about_addresses(entity):
                    members = [(each.type, each.ref, each.role) for each in entity.members]
                    self._relations.append((entity.id, _tags(entity), members))
            elif isinstance(entity, osmium.osm.Node) and entity.location.valid():
                lines = [[Point(entity.lat, entity.lon)]]
                self._features["n", entity.id] = Feature(_tags(entity), lines, is_node=True)

    def _read_ways(self) -> None:
        for way in self._ways(KeyFilter(*_KEYS)):
            tags, points = _tags(way), self._points(way)
            if "addr:interpolation" in tags and "addr:housenumber" not in tags:
                self._add_interpolations(tags, [node.ref for node in way.nodes], points)
            elif lines := _unbroken_lines(points):
                self._features["w", way.id] = Feature(tags, lines)

    def _add_interpolations(self, tags: Tags, nodes: list[int], points: list[Point | None]) -> None:
        previous: tuple[int, Tags] | None = None
        for position, node in enumerate(nodes):
            house = self._features.get(("n", node))
            if house and "addr:housenumber" in house.tags:
                if previous:
                    line = [point for point in points[previous[0] : position + 1] if point]
                    self._interpolations.append(Interpolation(tags, line, previous[1], house.tags))
                previous = position, house.tags

    def _assemble_outlines(self) -> None:
        outlines = [each for each in self._relations if each[1]["type"] in _OUTLINES]
        wanted = {ref for _, _, members in outlines for kind, ref, _ in members if kind == "w"}
        if not wanted:
            return
        filters = [IdFilter(wanted)] if min(wanted) > 0 else []
        lines = {
            way.id: _unbroken_lines(self._points(way))
            for way in self._ways(*filters)
            if way.id in wanted
        }
        for relation, tags, members in outlines:
            outer: list[list[Point]] = []
            inner: list[list[Point]] = []
            for kind, ref, role in members:
                if kind == "w":
                    (inner if role == "inner" else outer).extend(lines.get(ref, []))
            if outer:
                self._features["r", relation] = Feature(tags, outer, inner)

    def _name_associated_streets(self) -> None:
        """A relation without a name gets that of its roads."""
        for _, tags, members in self._relations:
            if tags["type"] in _STREET_RELATIONS:
                found = (self._features.get((kind, ref)) for kind, ref, _ in members)
                parts = [each.tags for each in found if each]
                roads = [each for each in parts if "highway" in each and "name" in each]
                shared = {key: value for key, value in tags.items() if key.startswith("addr:")}
                if name := tags.get("name") or (roads and mode(each["name"] for each in roads)):
                    shared = {"addr:street": name} | shared
                for house in parts:
                    if "addr:housenumber" in house:
                        house.update(shared | house)

    def _ways(self, *filters: osmium.BaseFilter) -> Iterator[osmium.osm.Way]:
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY)
        for each in (*filters, self._positions):
            ways = ways.with_filter(each)
        return (way for way in ways if isinstance(way, osmium.osm.Way))

    def _points(self, way: osmium.osm.Way) -> list[Point | None]:
        """None stands for a node that the file lacks."""
        points: list[Point | None] = []
        for node in way.nodes:
            location = node.location
            if location.valid():
                points.append(Point(location.lat, location.lon))
            else:
                points.append(self._negative_id_nodes.get(node.ref) if node.ref < 0 else None)
        return points

    @cached_property
    def _negative_id_nodes(self) -> dict[int, Point]:
        return negative_id_nodes(self._file)


def _is_about_addresses(relation: osmium.osm.Relation) -> bool:
    kind = relation.tags.get("type")
    return kind in _STREET_RELATIONS or (
        kind in _OUTLINES and any(key in relation.tags for key in _KEYS)
    )


def _tags(entity: osmium.osm.Node | osmium.osm.Way | osmium.osm.Relation) -> Tags:
    return {key: value for key, value in entity.tags if _KEPT.fullmatch(key)}


def _unbroken_lines(points: list[Point | None]) -> list[list[Point]]:
    lines: list[list[Point]] = [[]]
    for point in points:
        if point:
            lines[-1].append(point)
        else:
            lines.append([])
    return [line for line in lines if line]
