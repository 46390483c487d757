"""Builds the address index of a map, as the JSON that is cached."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median

import orjson

from subtours.geocode.index.areas import find_areas
from subtours.geocode.index.entries import Area, Source
from subtours.geocode.index.numbering import find_numbering
from subtours.geocode.index.spatial_grid import GridCell
from subtours.geocode.index.spellings import StreetNameTable, on_roads_spelt_otherwise
from subtours.geocode.index.street_points import StreetPoint, register_points, street_points
from subtours.geocode.index.surroundings import town_keys
from subtours.geocode.index.tags import landmark_names
from subtours.geocode.language.postcodes import read_postcode
from subtours.geocode.language.words import plain_key, split_words
from subtours.geocode.registers.cut import cut_to_map
from subtours.osm.addresses import read_addresses
from subtours.osm.extract import Extract
from subtours.progress import Progress


def build_index(extract: Extract, registers: Sequence[Path], progress: Progress) -> bytes:
    """Each street's sites are JSON text of their own, so a run decodes only those it needs."""
    registered, counts = cut_to_map(registers, extract, progress) if registers else ([], [])
    progress.start("Indexing the map's addresses")
    addresses = read_addresses(extract)
    points = [*street_points(addresses), *register_points(registered)]
    landmarks = [
        StreetPoint(name, feature.centre, Source.HOUSE, "", feature.tags)
        for feature in addresses.features
        for name in landmark_names(feature.tags)
    ]
    everything = [*points, *landmarks]
    areas = find_areas([(each.point, each.tags) for each in everything], addresses.features)
    area_numbers = {area: number for number, area in enumerate(dict.fromkeys(areas))}
    sites = [
        (
            round(each.point.lat, 7),
            round(each.point.lon, 7),
            area_numbers[area],
            each.source,
            each.number,
        )
        for each, area in zip(everything, areas, strict=True)
    ]

    streets = StreetNameTable(addresses.features)
    street_sites = defaultdict(list)
    for each, site in zip(points, sites, strict=False):
        street_sites[streets.street_called(each.street)].append(site)
    for house, road in on_roads_spelt_otherwise(points, streets):
        street_sites[road].append(sites[house])
    landmark_sites: dict[str, tuple[str, list[object]]] = {}
    for each, site in zip(landmarks, sites[len(points) :], strict=True):
        key = plain_key(split_words(each.street))
        landmark_sites.setdefault(key, (each.street, []))[1].append(site)

    return orjson.dumps(
        {
            "streets": [
                (name, _text(street_sites[street])) for street, name in enumerate(streets.names)
            ],
            "keys": {key: list(ranks.items()) for key, ranks in streets.by_key.items()},
            "landmarks": {key: (name, _text(each)) for key, (name, each) in landmark_sites.items()},
            "areas": [_text(area) for area in area_numbers],
            "towns": _towns(area_numbers),
            "outlined_towns": _outlined_towns(points, areas),
            "municipalities": sorted(
                {key for area in area_numbers for key in town_keys(area.town_name)}
            ),
            "districts": _districts(everything, areas),
            "numbering": tuple(find_numbering(streets.names, points, areas[: len(points)])),
            "registers": list(map(tuple, counts)),
        }
    )


def _towns(areas: Iterable[Area]) -> dict[str, str]:
    """The squares in which each town lies, or around which if the map has only its centre."""
    within: dict[str, set[GridCell]] = defaultdict(set)
    around: dict[str, set[GridCell]] = defaultdict(set)
    for area in areas:
        for key in (*area.towns, *town_keys(area.town_name)):
            within[key].add(area.square)
        for key in area.near_towns:
            around[key].add(area.square)
    return {key: _text(sorted(squares)) for key, squares in sorted((around | within).items())}


def _outlined_towns(points: Sequence[StreetPoint], areas: Sequence[Area]) -> list[str]:
    """A road has a town only from a boundary."""
    sure = (Source.ROAD, Source.REGISTER)
    names = {area.towns for each, area in zip(points, areas, strict=False) if each.source in sure}
    return sorted({key for keys in names for key in keys})


def _districts(points: Sequence[StreetPoint], areas: Sequence[Area]) -> dict[str, object]:
    """The middle of each postcode district, and the towns that it occurs in."""
    members: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    for member, area in zip(points, areas, strict=True):
        if postcode := read_postcode(area.postcode):
            members[postcode.district].append((*member.point, area.town_name))
    districts: dict[str, object] = {}
    for district, each in members.items():
        lats, lons, towns = zip(*each, strict=True)
        districts[district] = (median(lats), median(lons), sorted(set(towns)))
    return districts


def _text(value: object) -> str:
    return orjson.dumps(value, default=tuple).decode()
