"""Rows with coordinates, faults and doubts of their own."""

import pytest

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.read import read_sheet
from subtours.errors import InputError
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from tests.geocode.maps import Map, at, place, row


@pytest.fixture
def extract(tmp_path):
    town = Map()
    town.street("Ringstraße", 0, [2])
    return town.save(tmp_path)


@pytest.mark.parametrize("by", ["the map", "the depot"])
@pytest.mark.parametrize(
    ("point", "hint"),
    [
        ((9.01, 47.01), "swapped"),
        ((47.01, -9.01), "longitude seems"),
        ((-47.01, 9.01), "latitude seems"),
    ],
)
def test_mixed_up_coordinates_are_left_out_with_the_mend(extract, by, point, hint):
    known = {"extract": extract} if by == "the map" else {"extract": None, "near": at(0, 0)}
    (found,) = place(known.pop("extract"), row(point=Point(*point)), **known)
    assert (found.status, found.point) == ("left_out", None)
    assert hint in found.reason
    assert "write 47.01, 9.01" in found.reason


def test_a_latitude_beyond_the_pole_needs_no_map_to_be_caught():
    swapped, senseless = place(None, row(point=Point(-122.6, 45.5)), row(point=Point(100, 100)))
    assert "write 45.5, -122.6" in swapped.reason
    assert "not a valid position" in senseless.reason


def test_a_swap_that_leads_far_from_the_map_is_not_suggested(extract):
    (found,) = place(extract, row(point=Point(91, 3)), near=at(0, 0))
    assert "not a valid position" in found.reason


def test_a_point_that_is_merely_far_is_for_the_roads_to_judge(extract):
    assert place(extract, row(point=Point(48.5, 11.0)), near=at(0, 0))[0].status == "ok"


def test_zero_zero_is_missing_but_a_longitude_of_zero_is_not(extract):
    missing, by_address = place(
        extract, row(point=Point(0, 0)), row("Ringstr. 2", point=Point(0, 0))
    )
    assert (missing.status, "0, 0" in missing.reason) == ("left_out", True)
    assert (by_address.status, by_address.match) == ("ok", "house")
    (greenwich,) = place(None, row(point=Point(51.48, 0)), near=Point(51.5, -0.1))
    assert (greenwich.status, greenwich.point) == ("ok", (51.48, 0))


def test_coordinates_win_and_the_address_names_the_street(extract):
    (found,) = place(extract, row("Ringstr. 2", point=at(50, 500)))
    assert (found.match, found.point, found.street) == ("coordinates", at(50, 500), "Ringstraße")


def test_a_rows_fault_and_doubt_reach_its_placement(extract):
    faulty, doubted = place(
        extract, row("Ringstr. 2", fault="Bad."), row("Ringstr. 2", doubt="Hm.")
    )
    assert (faulty.status, faulty.reason, faulty.point) == ("left_out", "Bad.", doubted.point)
    assert (doubted.status, doubted.reason) == ("review", "Hm.")


def test_an_address_without_a_map_is_left_out():
    assert "this run has none" in place(None, row("Ringstr. 2"))[0].reason


def test_a_cut_off_map_is_refused(extract):
    extract.path.write_bytes(extract.path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut off or damaged"):
        place(Extract(extract.path, "cut off"), row("Ringstr. 2"))


def test_a_published_list_is_found_on_its_real_map(shared_data):
    rows = read_sheet(shared_data / "addresses" / "helsinki.csv", ColumnsConfig()).rows
    extract = Extract(shared_data / "osm" / "helsinki.osm.pbf", "helsinki")
    placements = place(extract, *(row(each.address, each.postcode, each.city) for each in rows))
    errors = [
        (metres_between(found.point, Point(*map(float, each.extras))), found.status)
        for each, found in zip(rows, placements, strict=True)
        if found.point
    ]
    assert sum(metres <= 150 for metres, _ in errors) >= 0.95 * len(rows)
    assert sum(metres > 300 and status == "ok" for metres, status in errors) <= 0.01 * len(rows)
