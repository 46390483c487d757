"""`version_2/firm/` is one firm's folder: every kind of input, a plan, and a re-plan of it.

Its files are never rewritten. The outputs lack their pages, which no run reads, and the records'
paths were made relative to the folder.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import subtours
from subtours.config.load import load_config
from subtours.formats.saved_day_file import read_replanning
from subtours.output.file_list import FILE_LIST, FileList, digest_of, files_in
from subtours.progress import SILENT
from subtours.run.planning import run_day
from subtours.run.record import read_record
from tests.cli.files import stored, table

SAMPLES = Path(__file__).parent / "version_2"
EACH_FOLDER = pytest.mark.parametrize("folder", [Path("planned"), Path("replanned")], ids=str)


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "samples") / "firm")


def stops_in(folder):
    return table(Path(folder, "stops.csv"))


def test_each_input_still_has_its_effect():
    subtours.plan_day("plan.toml", out="today")
    rows = [(row["match"], row["vehicle"], row["carrier_cost"]) for row in stops_in("today")]
    assert rows == [
        ("house", "vehicle-02", ""),  # The zone keeps the van from these two.
        ("register", "vehicle-02", ""),
        ("correction", "vehicle-01", ""),
        ("coordinates", "vehicle-01", ""),
        ("coordinates", "", "0.50"),
    ]
    assert [row["driver"] for row in table(Path("today/vehicles.csv"))] == ["Anna", "Beat"]
    instance = stored(Path("today/instance.json"))
    for scatter in instance["margin"]["scatter"]:
        assert (scatter.pop("door"), scatter.pop("driver")) == (0.63, 0.1)
    assert instance == stored(Path("planned/instance.json"))


def test_each_amendment_still_has_its_effect():
    subtours.plan_day("amended.toml", out="today")
    rows = {row["id"]: row for row in stops_in("today")}
    drivers = {row["vehicle"]: row["driver"] for row in table(Path("today/vehicles.csv"))}
    assert (drivers[rows["A"]["vehicle"]], sorted(drivers.values())) == ("Cleo", ["Anna", "Cleo"])
    assert (rows["B"]["status"], rows["D"]["lon"], rows["F"]["status"]) == (
        "left_out",
        "9.04",
        "ok",
    )


def test_the_trips_are_all_used():
    assert subtours.calibrate_traffic("plan.toml", "trips.csv").trips_used == 2


@EACH_FOLDER
def test_the_plan_is_valid_for_its_instance(folder):
    assert subtours.check_plan(folder / "instance.json", folder / "plan.json") == []


@EACH_FOLDER
def test_the_list_knows_each_file(folder):
    listed = FileList.read(folder.resolve()).digests
    present = {name: digest_of(folder / name) for name in files_in(folder) if name != FILE_LIST}
    assert "day.json" in present
    assert present.items() <= listed.items()


@EACH_FOLDER
def test_the_record_makes_the_same_plan_again(folder):
    record = read_record(folder)
    replanning = read_replanning(folder) if record.replanned else None
    config = load_config(record.settings, out="again")
    result = run_day(config, SILENT, repeat=record, replanning=replanning)
    assert result.plan == stored(folder / "plan.json")


@EACH_FOLDER
def test_a_replan_in_place_changes_nothing_and_keeps_no_stale_file(folder):
    before = [(row["id"], row["status"], row["vehicle"]) for row in stops_in(folder)]
    result = subtours.plan_day("plan.toml", earlier=folder, out=folder)
    assert [(row["id"], row["status"], row["vehicle"]) for row in stops_in(folder)] == before
    assert result.summary.rows_moved == 0
    assert not list(folder.rglob("*.kept"))


def test_the_events_lead_from_the_plan_to_the_replan():
    subtours.plan_day("plan.toml", earlier="planned", at="08:17", events="events.csv", out="later")
    new, old = (read_replanning(Path(name)) for name in ("later", "replanned"))
    assert replace(new, events=tuple(replace(each, uuid="") for each in new.events)) == old
    assert stored(Path("later/plan.json")).items() > stored(Path("replanned/plan.json")).items()
