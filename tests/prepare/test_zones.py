"""Zones along the street of `street.py`."""

import json
import random

import pyproj
import pytest

from subtours.errors import InputError
from subtours.prepare.on_roads.kerbs import UNREACHABLE
from subtours.prepare.zone_file import read_zones
from tests.prepare.street import DEGREES_A_STEP, LAT, as_file, at, notes_of, prepare, row
from tests.solver.columns import by_place

FLEET = [{"name": "Truck"}, {"name": "E-van", "skills": ["electric"]}]
ROWS = [row(1), row(3), row(7)]


def ring(west, east):
    west, east = west * DEGREES_A_STEP, east * DEGREES_A_STEP
    return [[west, LAT - 1], [east, LAT - 1], [east, LAT + 1], [west, LAT + 1], [west, LAT - 1]]


def zone(*rings, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": list(rings or [ring(2, 5)])}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.fixture
def tables(tmp_path):
    def write(*features, **others):
        path = tmp_path / "zones.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features} | others))
        return {"zones": str(path), "vehicle_types": FLEET}

    return write


@pytest.mark.parametrize(
    "rule", [{"skills": ["Electric"]}, {"ALLOW": "e van", "deny": None}, {"deny": "truck"}]
)
def test_a_barred_type_stops_nowhere_in_the_zone(tables, rule, tmp_path):
    places = {"meeting_points": [at(4), at(6)], "drop_points": [at(5)]}
    prepared = prepare(ROWS, **tables(zone(**rule)), **places)
    instance = prepared.instance
    assert by_place(instance).allowed_types[1:4] == (None, {1}, None)
    truck, van = (instance.travel[kind.profile].durations for kind in instance.vehicle_types)
    assert truck[0].tolist() == [0, 100, UNREACHABLE, 700, UNREACHABLE, 600, UNREACHABLE]
    assert van[0].tolist() == [0, 100, 300, 700, 400, 600, 500]
    assert as_file(prepared, tmp_path)["version"] == 2


def test_types_that_the_same_zones_bar_share_a_matrix(tables):
    own = tables(zone(deny="Truck"), zone(ring(20, 30), deny="Bus"))
    own["vehicle_types"] = [*FLEET, {"name": "Bus"}]
    assert [kind.profile for kind in prepare(ROWS, **own).instance.vehicle_types] == [0, 1, 1]


def test_a_vehicle_keeps_its_depot_and_base_with_a_note(tables):
    own = tables(zone(ring(-1, 5), name="Centre", deny="Truck"))
    own["vehicle_types"] = [FLEET[0] | {"base": at(4)}, FLEET[1]]
    assert prepare(ROWS, **own).instance.travel[0].durations[0, 3:].tolist() == [700, 400]
    assert ('"Centre" does not allow Truck, but contains their depot') in notes_of(ROWS, **own)


def test_a_row_that_nobody_may_serve_names_its_zones(tables):
    own = tables(zone(name="Old town", allow="Truck"), zone(ring(2, 9), skills="electrik"))
    reason = prepare(ROWS, **own).rows[1].placement.reason
    assert 'lies in "Old town" (only Truck) and "Zone 2" (needs "electrik")' in reason
    assert 'which "Zone 2" needs. Did you mean "electric"?' in notes_of(ROWS, **own)


def test_holes_parts_and_crossed_outlines(tables):
    def barred(*rings, **keys):
        allowed = by_place(
            prepare(ROWS, **tables(zone(*rings, deny="Truck", **keys))).instance
        ).allowed_types
        return [bool(each) for each in allowed[1:]]

    hole = [[lon, LAT + (lat - LAT) / 2] for lon, lat in ring(2, 4)]
    assert barred(ring(0.5, 8), hole) == [True, False, True]
    assert barred([ring(0.5, 2)], [ring(6, 8)], kind="MultiPolygon") == [True, False, True]
    first, second, third, fourth, _ = ring(2, 9)
    assert barred([first, third, second, fourth]) == [False, True, True]


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
        {"type": "EPSG", "properties": {"code": 3857}},
        "EPSG:3857",
    ],
)
def test_a_named_grid_is_converted(tables, crs):
    project = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
    feature = zone([project(*point) for point in ring(2, 5)], deny="Truck")
    assert by_place(prepare(ROWS, **tables(feature, crs=crs)).instance).allowed_types[1:] == (
        None,
        {1},
        None,
    )
    with pytest.raises(InputError, match="not longitudes and latitudes"):
        prepare(ROWS, **tables(feature))


def test_swapped_positions_get_a_note(tables):
    swapped = zone([point[::-1] for point in ring(2, 5)], name="Centre", deny="Truck")
    assert '"Centre". GeoJSON has the longitude first' in notes_of(ROWS, **tables(swapped))


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (zone(name="A"), r'feature 1 \("A"\): it has no rule'),
        (zone(deny="Truk"), 'no vehicle type is named "Truk". Did you mean "Truck"'),
        (zone(deny=7), "deny is 7; give names"),
        (zone(*ring(2, 5), kind="LineString", deny="Truck"), "this LineString has no area"),
        (zone(deny="Truck") | {"geometry": None}, "geometry cannot be read"),
    ],
)
def test_a_zone_that_cannot_be_used_is_named(tables, feature, message):
    with pytest.raises(InputError, match=message):
        prepare(ROWS, **tables(feature))


def test_damaged_files_are_read_or_explained(tmp_path):
    chance, path = random.Random(0), tmp_path / "zones.geojson"
    odd = [None, True, 1e308, float("nan"), 10**400, "x", [], {}, [[]], [[1]], {"type": "Point"}]

    def damaged(value):
        if chance.random() < 0.04:
            return chance.choice(odd)
        if isinstance(value, dict):
            return {key: damaged(each) for key, each in value.items()}
        return [damaged(each) for each in value] if isinstance(value, list) else value

    crs = {"properties": {"name": "EPSG:4326"}}
    outcomes = set()
    for _ in range(400):
        whole = {"features": [zone(deny="Truck", name="A")], "crs": chance.choice((None, crs))}
        path.write_text(json.dumps(damaged(whole)))
        try:
            outcomes.add(all(each.area.area > 0 for each in read_zones(path)))
        except InputError as error:
            outcomes.add("named" if path.name in str(error) else str(error))
    assert outcomes == {True, "named"}
