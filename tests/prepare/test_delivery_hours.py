"""Closures and walks, from a map to the instance.

The day runs from 08:00 to 14:00. A pedestrian street leaves the main street 200 m from the depot.
"""

from dataclasses import replace

import pytest

from subtours.config.load import load_config
from subtours.deliveries.rows import Row, Sheet
from subtours.errors import InputError
from subtours.geocode.placement import Match, Placement, Status
from subtours.osm.source import open_map
from subtours.prepare.fleet import make_fleet
from subtours.prepare.locate import locate
from subtours.prepare.places import PlacedRow
from subtours.prepare.prepare import prepare_day
from subtours.progress import SILENT
from subtours.roads.open import open_router
from subtours.units import HOUR, MINUTE
from tests.prepare.street import Notes
from tests.roads.maps import Map, at, position
from tests.solver.columns import by_place

VAN, BIKE = {"name": "van"}, {"name": "bike", "profile": "cargo_bike", "capacity": 5}
WHOLE_DAY = [0, 6 * HOUR]
# 300 m at 8 km/h, in whole minutes.
DRIVE_IN = 3 * MINUTE


def zone(hours="06:00-11:00"):
    town = Map()
    town.way((-300, 0), (0, 0), (300, 0))
    tags = {"motor_vehicle:conditional": f"delivery @ (Mo-Sa {hours})"} if hours else {}
    town.way((0, 0), (0, 900), highway="pedestrian", **tags)
    return town


def prepare(folder, town=None, north=300, cells=(), progress=SILENT, depot=(-200, 0), **tables):
    day = {"deadline": "14:00", "date": "2027-01-12", "time_zone": "Europe/Zurich"}
    roads = {"file": str((town or zone()).write(folder))}
    config = load_config(
        {"deliveries": "d.csv", "depot": at(*depot)._asdict(), "day": day, "roads": roads} | tables
    )
    extract = open_map(config.roads, [], SILENT)
    located = locate(config, make_fleet(config, {}, SILENT), Sheet(rows=()), None, SILENT)
    placement = Placement(status=Status.OK, point=at(0, north), match=Match.HOUSE)
    rows = (PlacedRow(Row(number=2, id="", label="", **dict(cells)), placement),)

    def router(profile, period):
        return open_router(config.roads, extract, profile, SILENT, period=period)

    return prepare_day(config, replace(located, rows=rows), router, progress)


def window(prepared):
    windows = prepared.instance.table.windows
    return WHOLE_DAY if windows is None else windows[1].tolist()


def stops_north(prepared):
    """By vehicle type, how far up the street it stops."""
    kerbs = prepared.kerbs.by_profile
    return [position(kerbs[each.profile][1].point)[1] for each in prepared.instance.vehicle_types]


def test_the_hours_become_the_window_with_time_to_deliver_and_get_out(tmp_path):
    prepared = prepare(tmp_path)
    assert stops_north(prepared) == [300]
    assert window(prepared) == [0, 3 * HOUR - 120 - DRIVE_IN]
    (placed,) = prepared.rows
    assert placed.placement.status is Status.OK
    assert "only until 10:57 (on the map: motor_vehicle:conditional=" in placed.placement.reason
    assert window(prepared.later(HOUR)) == window(prepared)


def test_the_longest_run_of_hours_is_taken(tmp_path):
    prepared = prepare(tmp_path, zone("06:00-09:00,12:00-18:00"))
    assert window(prepared) == [4 * HOUR + DRIVE_IN, 6 * HOUR]


def test_the_hours_cut_each_of_several_windows(tmp_path):
    windows = tuple((opens * HOUR, (opens + 1) * HOUR) for opens in (8, 10, 13))
    prepared = prepare(tmp_path, cells={"windows": windows})
    expected = ((0, HOUR), (2 * HOUR, 3 * HOUR - 120 - DRIVE_IN))
    assert (stops_north(prepared), prepared.instance.task(1).open_times) == ([300], expected)
    assert prepared.later(HOUR).instance.task(1).open_times == expected


def test_a_bike_that_lacks_the_skill_is_no_reason_to_keep_the_van_outside(tmp_path):
    types = [VAN | {"skills": ["key"]}, BIKE]
    prepared = prepare(tmp_path, vehicle_types=types, cells={"skills": frozenset({"key"})})
    assert stops_north(prepared)[0] == 300


@pytest.mark.parametrize(("opens", "north"), [(9, 300), (12, 0)])
def test_a_customers_window_decides_whether_the_van_drives_in(tmp_path, opens, north):
    cells = {"windows": ((opens * HOUR, (opens + 1) * HOUR),)}
    prepared = prepare(tmp_path, cells=cells)
    assert stops_north(prepared) == [north]
    assert window(prepared) == [(opens - 8) * HOUR, (opens - 7) * HOUR]


@pytest.mark.parametrize(
    "case",
    [
        {"north": 100},
        {"town": zone("06:00-08:15")},
        {"town": zone("15:00-18:00")},
        {"solver": {"algorithm": "paper"}},
    ],
    ids=["a short walk", "hours that end too soon", "hours outside the day", "no windows"],
)
def test_the_van_stops_outside(tmp_path, case):
    prepared = prepare(tmp_path, **case)
    assert (stops_north(prepared), window(prepared)) == ([0], WHOLE_DAY)
    assert "is closed for some or all of these hours" in prepared.rows[0].placement.reason


def test_a_bike_serves_the_door_at_other_times_unless_the_parcel_is_too_heavy(tmp_path):
    prepared = prepare(tmp_path, vehicle_types=[VAN, BIKE])
    assert (stops_north(prepared), window(prepared)) == ([0, 300], WHOLE_DAY)
    heavy = prepare(tmp_path, vehicle_types=[VAN, BIKE], cells={"parcels": 6})
    assert stops_north(heavy) == [300, 300]
    assert window(heavy)[1] < 3 * HOUR


def test_a_door_too_far_to_walk_is_barred_to_the_van(tmp_path):
    prepared = prepare(tmp_path, north=800, version=2, vehicle_types=[VAN, BIKE])
    assert (by_place(prepared.instance).allowed_types[1], window(prepared)) == ({1}, WHOLE_DAY)


def test_each_shift_has_its_own_roads_and_equal_ones_share_a_matrix(tmp_path):
    shifts = ("08:00-10:00", "08:30-11:00", "11:00-14:00")
    types = [{"name": shift, "shift": shift} for shift in shifts]
    prepared = prepare(tmp_path, vehicle_types=types)
    assert (stops_north(prepared), window(prepared)) == ([300, 300, 0], WHOLE_DAY)
    assert [each.profile for each in prepared.instance.vehicle_types] == [0, 0, 1]


def test_the_drive_home_is_in_the_period(tmp_path):
    town = zone("06:00-14:00")
    assert window(prepare(tmp_path, town)) == WHOLE_DAY
    assert window(prepare(tmp_path, town, vehicle_types=[{"returns": True}]))[1] < 6 * HOUR - 120


def test_a_door_that_cannot_be_reached_today_names_the_closure(tmp_path):
    (placed,) = prepare(tmp_path, zone("15:00-18:00"), north=800).rows
    assert placed.placement.status is Status.LEFT_OUT
    assert "delivery @ (Mo-Sa 15:00-18:00)" in placed.placement.reason


def test_a_depot_on_such_a_road_is_served_from_outside_or_refused(tmp_path):
    prepare(tmp_path, north=0, depot=(0, 100), progress=(notes := Notes()))
    assert any(line.startswith("depot: The road to it is closed") for line in notes.lines)
    with pytest.raises(InputError, match=r"closed at times .* obeys_hours = false"):
        prepare(tmp_path, north=0, depot=(0, 800))


@pytest.mark.parametrize(
    ("north", "times", "seconds", "status"),
    [
        (50, {}, 0, Status.OK),
        (150, {}, 90, Status.OK),
        (450, {}, 6 * MINUTE, Status.REVIEW),
        (150, {"short_walk_metres": 0, "walking_speed": 6}, 90, Status.OK),
    ],
)
def test_the_walk_is_timed_there_and_back(tmp_path, north, times, seconds, status):
    (at_the_kerb,) = by_place(prepare(tmp_path, zone(None), north=0).instance).travel_times
    prepared = prepare(tmp_path, zone(None), north=north, times=times)
    added = prepared.instance.travel[0].durations - at_the_kerb
    assert added.ravel() == pytest.approx([0, seconds, seconds, 0], abs=1)
    assert prepared.rows[0].placement.status is status


@pytest.mark.parametrize(("north", "may_meet"), [(300, False), (0, True)])
def test_on_a_working_day_nobody_meets_at_a_door_that_has_hours(tmp_path, north, may_meet):
    instance = prepare(tmp_path, north=north, version=2).instance
    assert (instance.meet_at_items or 1 in instance.meeting_points) == may_meet
