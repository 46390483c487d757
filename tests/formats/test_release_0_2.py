"""`release_0_2/` is one firm's day as 0.2.0 stored it. Its files are never rewritten.

A van walked loops and carried a shipment. Its driver reported by phone, the day was planned again
during a loop, and it was closed with its open orders carried over. The files that no run reads were
removed, and the paths were made relative. `live_version_1/` has the live server's own files.
"""

import datetime as dt
import json
import shutil
from pathlib import Path

import pytest

import subtours
from subtours.config.load import load_config
from subtours.errors import InputError
from subtours.formats.closed_day import read_closed_day, write_closed_day
from subtours.formats.event_log import EventLog
from subtours.formats.instance_file import read_instance, write_instance
from subtours.formats.saved_day_file import read_earlier_day, read_replanning, write_saved
from subtours.live.closing.folder import CLOSED_FILE_LIST, last_closing
from subtours.live.labels import make_labels
from subtours.output.file_list import FILE_LIST, FileList, digest_of, files_in
from subtours.run.record import read_record
from subtours.run.stages import read_deliveries
from tests.cli.files import stored

DATE = dt.date(2027, 1, 12)
PLANNED, CLOSED, COPY = Path(f"plans/{DATE}"), Path(f"closed/{DATE}"), Path("copy")


def config(**flags):
    return load_config(Path("plan.toml"), **flags)


# For each file, what reads it and writes it again into `COPY`.
COPIERS = {
    PLANNED / "day.json": lambda path: write_saved(read_earlier_day(path), COPY),
    PLANNED / "replanning.json": lambda path: write_saved(read_replanning(path.parent), COPY),
    PLANNED / "run.json": lambda path: read_record(path).write(COPY),
    PLANNED / "instance.json": lambda path: write_instance(read_instance(path), COPY / path.name),
    PLANNED / f"closing-{DATE}.json": lambda _: last_closing(config()).save(config(out=COPY)),
    PLANNED / FILE_LIST: lambda path: FileList.read(path.parent.resolve()).write(COPY),
    CLOSED / "closed.json": lambda path: write_closed_day(read_closed_day(path), COPY / path.name),
    CLOSED / CLOSED_FILE_LIST: lambda path: FileList.read(path.parent.resolve(), path.name).write(
        COPY, path.name
    ),
}
EACH_FILE = pytest.mark.parametrize("path", COPIERS, ids=lambda path: path.name)


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "release_0_2", tmp_path / "firm"))
    COPY.mkdir()


def values(content, path=()):
    """Each plain value of a JSON document, with the keys and indices that lead to it."""
    if isinstance(content, dict | list):
        for key, part in content.items() if isinstance(content, dict) else enumerate(content):
            yield from values(part, (*path, key))
    elif path != ("version",):
        yield path, content


@EACH_FILE
def test_nothing_is_lost_when_a_file_is_read_and_written_again(path):
    COPIERS[path](path)
    assert set(values(stored(path))) - set(values(stored(COPY / path.name))) == set()


@EACH_FILE
def test_a_newer_version_is_refused(path):
    newer = stored(path) | {"version": stored(path)["version"] + 98}
    path.write_text(json.dumps(newer))
    with pytest.raises(InputError, match="version"):
        COPIERS[path](path)


def test_the_plan_with_its_loops_is_valid():
    assert subtours.check_plan(PLANNED / "instance.json", PLANNED / "plan.json") == []
    [route] = stored(PLANNED / "plan.json")["vehicles"]
    assert {step.get("loop") for step in route["steps"]} == {None, 1, 2}


def test_the_log_has_what_the_phone_sent():
    _, load, done, failed = events = EventLog(PLANNED, DATE).read()
    assert (load.parcels, done.rows, done.time) == (tuple("ABCDE"), ("C",), 8 * 3600 + 807)
    assert (failed.rows, failed.reason, failed.note) == (("B",), "not_home", "Nobody there")
    assert {event.channel for event in events} == {"phone"}


def test_the_closed_folder_knows_its_files():
    present = {name: digest_of(CLOSED / name) for name in files_in(CLOSED)}
    present.pop(CLOSED_FILE_LIST, None)
    assert FileList.read(CLOSED.resolve(), CLOSED_FILE_LIST).digests == present


def test_the_labels_count_as_printed():
    before = make_labels(config(), changed=True).parcels
    (PLANNED / f"labels-{DATE}.json").unlink()
    assert before == 0 < make_labels(config(), changed=True).parcels


@pytest.mark.parametrize(
    "flags", [{"deliveries": CLOSED / "next-day.csv"}, {"date": "2027-01-13"}], ids=str
)
def test_the_orders_that_were_left_are_read_from_their_sheet_and_from_the_config(flags):
    Path("orders.csv").write_text("id,lat,lon\n")
    rows = read_deliveries(config(**flags)).rows
    assert [(row.id, row.parcels, bool(row.pickup)) for row in rows] == [
        ("A", 1, False),
        ("B", 2, False),
        ("D", 1, False),
        ("E", 1, False),
        ("S", 1, True),
    ]


def test_the_day_can_be_planned_again():
    result = subtours.plan_day("plan.toml", earlier=PLANNED, at="08:21")
    progress = {row.id: row.progress for row in result.rows}
    assert (progress["C"], progress["B"], result.summary.rows_planned) == ("done", "failed", 5)
