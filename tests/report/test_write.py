import dataclasses
import inspect
import sys
from functools import partial

import numpy as np
import pytest

from subtours.config.output import OutputConfig
from subtours.geometry import Point
from subtours.model.plan import Action
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.report.comparison import files as comparison_files
from subtours.report.pages import streets
from subtours.report.pages.timeline import make_timeline
from subtours.report.sheets import manifests, stops, vehicles
from subtours.report.view.day_view import DayView
from subtours.roads.router import Street
from tests.report import days
from tests.test_manual import code_in, prose


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_no_file_is_named_by_the_user(write):
    by_vehicle = (("manifests", "csv"), ("drivers", "html"), ("gpx", "gpx"))
    assert set(contents(write(days.hostile_day()))) == {
        "report.html",
        "stops.csv",
        "manifests.xlsx",
        "vehicles.csv",
        "handovers.csv",
        "loading.csv",
        "loading.html",
        "routes.geojson",
        "stops.geojson",
        *(f"{name}/vehicle-0{number}.{ending}" for name, ending in by_vehicle for number in (1, 2)),
    }


def test_the_same_day_gives_the_same_files(write):
    assert contents(write(days.random_day(1))) == contents(write(days.random_day(1)))


def test_a_drivers_files_name_only_the_rows_on_board(write):
    """Vehicle 3 starts at the door of P4 and P5, and learns the address but nothing of them."""
    files = contents(write(days.small_day()))
    for name in ("drivers/vehicle-03.html", "manifests/vehicle-03.csv", "gpx/vehicle-03.gpx"):
        text = files[name].decode()
        assert [label for label in ("P2", "P3", "P4", "P5", "P6") if label in text] == ["P6"]
        assert "9 Quay" in text


def test_a_collection_speaks_of_pick_ups(write):
    files = contents(write(days.fleet_day(collect=True)))
    assert b"Pick up 1 parcel" in files["drivers/vehicle-02.html"]
    assert b"Own pick-ups" in files["unloading.html"]
    for name in ("drivers/vehicle-01.html", "unloading.html", "manifests/vehicle-01.csv"):
        assert b"deliver" not in files[name].lower()


def test_a_chain_of_helpers_deeper_than_pythons_stack(request):
    count = 250
    request.addfinalizer(partial(sys.setrecursionlimit, sys.getrecursionlimit()))
    sys.setrecursionlimit(len(inspect.stack(context=0)) + count - 50)
    doors = [((0, item % 9), [days.row(item)]) for item in range(1, count + 1)]
    vehicles = [Vehicle((HandOver(item, at=item), Deliver(item))) for item in range(1, count)]
    view = DayView(days.make_day(doors, [*vehicles, Vehicle((Deliver(count),))]))
    assert len(view.journeys[count].handovers) == count - 1
    assert len(make_timeline(view).lanes) == count


def test_a_background_too_large_loses_far_minor_streets_first(monkeypatch):
    near = Street(np.array([[50.001, 8.001], [50.002, 8.002]]), rank=4)
    far = dataclasses.replace(near, line=near.line + 1)
    motorway = dataclasses.replace(far, rank=0)
    monkeypatch.setattr(streets, "_BACKGROUND_POINTS", 4)
    assert streets.background([far, near, motorway], [Point(50.001, 8.001)]) == [near, motorway]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("output-columns.md", manifests.MANIFEST_COLUMNS),
        ("output-columns.md", manifests.HANDOVER_COLUMNS),
        ("output-columns.md", vehicles.VEHICLE_COLUMNS),
        ("output-columns.md", stops.COLUMNS),
        ("output-columns.md", manifests.LOADING_COLUMNS),
        ("output-columns.md", tuple(Action)),
        ("compare.md", comparison_files.COLUMNS),
        ("outputs.md", tuple(OutputConfig.model_fields)),
    ],
)
def test_the_manual_names_every_column_action_and_key(page, names):
    assert set(names) - set(code_in(prose(page))) == set()
