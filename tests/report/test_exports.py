import json
from datetime import UTC, datetime
from pathlib import Path

import geopandas
import gpxpy

from subtours.model.tree.steps import Deliver, Vehicle
from tests.report import days, working_days


def features(path):
    return json.loads(path.read_text(encoding="utf-8"))["features"]


def track(path):
    gpx = gpxpy.parse(path.read_text(encoding="utf-8"))
    return gpx, [(point.latitude, point.longitude) for point in gpx.tracks[0].segments[0].points]


def test_lines_follow_the_roads_that_were_timed(write):
    folder = write(days.small_day())
    round_the_corner = [(50.0, 8.028), (50.0, 8.0336), (49.9946, 8.0336)]
    route = geopandas.read_file(folder / "routes.geojson").iloc[2]
    assert (route["vehicle"], route["km"], route["stops"]) == ("vehicle-03", 1.0, 1)
    assert [(lat, lon) for lon, lat in route.geometry.coords] == round_the_corner
    assert track(folder / "gpx" / "vehicle-03.gpx")[1] == round_the_corner


def test_waypoints_are_the_calls_in_order(write):
    gpx, _ = track(write(days.small_day()) / "gpx" / "vehicle-02.gpx")
    assert [(point.name, point.description) for point in gpx.waypoints] == [
        ("H1: 1 Mill Lane, 01234 Großdorf", "08:03 Take 3 parcels from Vehicle 1"),
        ("H2: 9 Quay", "08:06 Give 1 parcel to Vehicle 3"),
        ("1: 9 Quay", "08:07 Deliver 2 parcels: P4, P5"),
    ]
    assert gpx.waypoints[0].time == datetime(2026, 6, 1, 6, 3, 20, tzinfo=UTC)


def test_a_route_has_its_hours_and_the_manual_names_each_property(write):
    route = features(write(working_days.porter_day()) / "routes.geojson")[1]["properties"]
    names = ("driver", "trips", "duty_minutes", "wait_minutes", "break_minutes")
    assert [route[name] for name in names] == ["Bo", 3, 44.2, 8.1, 10]
    manual = (Path(__file__).parents[2] / "docs" / "output-columns.md").read_text(encoding="utf-8")
    assert [name for name in route if f"`{name}`" not in manual] == []


def test_every_row_is_a_feature_even_without_a_place(write):
    day = days.small_day(unplanned=[days.left_out(days.row(7), "Not on the map.")])
    first, *_, last = found = features(write(day) / "stops.geojson")
    assert len(found) == 6
    assert first["geometry"]["coordinates"] == [8.014, 50.00009]
    assert (first["properties"]["postcode"], first["properties"]["item"]) == ("01234", 1)
    assert (last["geometry"], last["properties"]["status"]) == (None, "left_out")


def test_users_text_stays_text(write):
    folder = write(days.hostile_day())
    found = features(folder / "stops.geojson")
    assert tuple(feature["properties"]["id"] for feature in found[:-1]) == days.HOSTILE
    gpx, _ = track(folder / "gpx" / "vehicle-02.gpx")
    assert [point.name[3:] for point in gpx.waypoints[1:]] == list(days.HOSTILE[3:])


def test_a_vehicle_that_never_moves_and_text_that_xml_cannot_hold(write):
    rows = [days.row(2, address="bell\x07", extras=("round",))]
    day = days.make_day([((0, 0), rows)], [Vehicle((Deliver(1),))], extra_columns=("geometry",))
    folder = write(day)
    gpx, points = track(folder / "gpx" / "vehicle-01.gpx")
    assert (gpx.waypoints[1].name, points) == ("1: bell\ufffd", [(50, 8), (50, 8)])
    assert features(folder / "stops.geojson")[0]["properties"]["geometry"] == "round"
