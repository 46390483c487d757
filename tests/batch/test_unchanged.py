import json
import shutil

import pytest

from subtours.batch import unchanged
from subtours.batch.unchanged import standing_record
from subtours.calibrate.traffic_file import traffic_text
from subtours.config.load import load_config
from subtours.config.traffic import load_traffic
from subtours.progress import SILENT
from subtours.run import stages
from subtours.run.planning import run_day
from tests.batch.depots import DATE, depot
from tests.roads.maps import at

SQUARE = [at(*corner)[::-1] for corner in ((0, 50), (50, 50), (50, 99), (0, 50))]
ZONE = {"type": "Feature", "properties": {"name": "Old Town", "skills": "electric"}}
INPUTS = {
    "roster.csv": "name\nAnna\n",
    "zones.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [ZONE | {"geometry": {"type": "Polygon", "coordinates": [SQUARE]}}],
        }
    ),
    "register.csv": f"LON,LAT,NUMBER,STREET\n{at(600, 9).lon},{at(600, 9).lat},6,Mill Road\n",
    "traffic.toml": traffic_text(load_traffic(1.1)),
}
TOP = 'roster = "roster.csv"\nzones = "zones.geojson"\ngeocoding.registers = ["register.csv"]'


def config_of(folder, **flags):
    return load_config(
        folder / "plan.toml", **{"date": DATE, "steps": 20, "out": folder / "out"} | flags
    )


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planned") / "day"
    depot(folder, top=TOP, roads='file = "map.osm"\ntraffic = "traffic.toml"')
    for name, text in INPUTS.items():
        (folder / name).write_text(text, encoding="utf-8")
    run_day(config_of(folder, threads=3), SILENT)
    shutil.copytree(folder, folder.with_name("copy"))
    return folder


@pytest.fixture
def day(planned):
    """As it was planned, but with every file written anew."""
    shutil.rmtree(planned)
    shutil.copytree(planned.with_name("copy"), planned, copy_function=shutil.copyfile)
    assert standing_record(config_of(planned))
    return planned


def append(path, text="\n"):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


@pytest.mark.parametrize("name", [*INPUTS, "deliveries.csv", "map.osm", "corrections.csv"])
def test_any_input_that_changes_or_appears_is_noticed(day, name):
    append(day / name)
    assert not standing_record(config_of(day))


@pytest.mark.parametrize("name", ["roster.csv", "map.osm", "out/run.json", "out/report.html"])
def test_a_file_that_has_gone_is_noticed(day, name):
    (day / name).unlink()
    assert not standing_record(config_of(day))


@pytest.mark.parametrize("name", ["run.json", "stops.csv", "manifests/*", ".subtours-files.json"])
def test_a_damaged_output_is_noticed(day, name):
    next((day / "out").glob(name)).write_bytes(b"{")
    assert not standing_record(config_of(day))


@pytest.mark.parametrize("flags", [{"date": "2027-01-13"}, {"seed": 1}, {"threads": 2}])
def test_other_flags_are_noticed(day, flags):
    assert not standing_record(config_of(day, **flags))


@pytest.mark.parametrize(
    ("text", "stands"),
    [
        ("snap_metres = 99", False),
        (f'[amendments.{DATE}]\ntaken_out = ["1"]', False),
        ('[amendments.2027-01-13]\ntaken_out = ["1"]', True),
        ("# A comment", True),
    ],
)
def test_the_config_counts_by_what_it_says_of_the_day(day, text, stands):
    append(day / "plan.toml", text)
    assert bool(standing_record(config_of(day))) == stands


def test_another_version_is_noticed(day, monkeypatch):
    monkeypatch.setattr(unchanged.metadata, "version", lambda name: "99")
    assert not standing_record(config_of(day))


def test_a_sheet_that_is_saved_while_the_day_is_planned_counts_as_changed(day, monkeypatch):
    open_map = stages.open_map

    def save_and_open_map(*arguments, **options):
        append(day / "deliveries.csv", "\nMill Road 2")
        return open_map(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(stages, "open_map", save_and_open_map)
        assert run_day(config_of(day), SILENT).summary.rows == 3
    assert not standing_record(config_of(day))
