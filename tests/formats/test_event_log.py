import datetime as dt
import json
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from subtours.errors import InputError
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import read_earlier_day, read_replanning, write_saved
from subtours.geometry import Point
from subtours.output.folder import PLAN, replacing
from subtours.replan.change import Detail, DetailKind
from subtours.replan.events import Channel, Event, EventKind, standing

DATE = dt.date(2027, 1, 12)
SAMPLES = Path(__file__).parent / "day_version_2"

APPEND = """
import datetime, pathlib, sys
from subtours.formats.event_log import EventLog
from subtours.replan.events import Event, EventKind
log = EventLog(pathlib.Path(sys.argv[1]), datetime.date(2027, 1, 12))
for number in range(30):
    names = f"{sys.argv[2]}{number}", f"shared{number}"
    log.append(Event(kind=EventKind.DONE, name="A", uuid=name) for name in names)
"""


def failed(name):
    return Event.new(Channel.DESK, kind=EventKind.FAILED, name=name)


def test_an_event_is_stored_once_and_whole(tmp_path):
    log = EventLog(tmp_path / "out", DATE)
    assert (log.read(), log.revision(), log.has_begun(), log.path.exists()) == ((), 0, False, False)
    event = Event.new(
        Channel.PHONE, kind=EventKind.BROKEN_DOWN, name="x'); --", time=9, point=Point(1.5, 2)
    )
    log.append([event, event])
    log.append([replace(event, name="other")])
    [stored] = log.read()
    assert replace(stored, recorded="") == event
    assert dt.datetime.fromisoformat(stored.recorded).tzinfo
    assert EventLog(tmp_path / "out", DATE + dt.timedelta(1)).read() == ()


def test_an_undo_is_a_further_event(tmp_path):
    log = EventLog(tmp_path, DATE)
    log.append([event := failed("A")])
    assert log.has_begun()
    for _ in range(2):
        log.withdraw(event.uuid, Channel.DESK)
    assert (log.revision(), standing(log.read()), log.has_begun()) == (2, [], False)
    with pytest.raises(InputError, match="has no event"):
        log.withdraw("unknown", Channel.DESK)
    with (
        closing(sqlite3.connect(log.path)) as file,
        pytest.raises(sqlite3.Error, match="append-only"),
    ):
        file.execute("DELETE FROM events")


def test_processes_append_while_plans_are_published(tmp_path):
    log = EventLog(tmp_path / "out", DATE)
    log.append([failed("A")])
    writers = [subprocess.Popen([sys.executable, "-c", APPEND, log.folder, name]) for name in "xy"]
    while any(writer.poll() is None for writer in writers):
        with replacing(log.folder, command=PLAN) as draft:
            (draft / "plan.json").write_text("{}")
    assert [writer.returncode for writer in writers] == [0, 0]
    assert len({event.uuid for event in log.read()}) == log.revision() == 91


def test_a_damaged_or_newer_log_is_refused(tmp_path):
    log = EventLog(tmp_path, DATE)
    log.append([failed("A")])
    with closing(sqlite3.connect(log.path)) as file:
        file.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="version"):
        log.read()
    log.path.write_text("id,status\n" * 100)
    with pytest.raises(InputError, match="move it away"):
        log.append([failed("B")])


def test_the_stored_samples_are_read(tmp_path):
    """They are of one re-plan, and are never rewritten."""
    folder = shutil.copytree(SAMPLES, tmp_path / "out")
    day, events = read_earlier_day(folder), EventLog(folder, DATE).read()
    assert [(each.channel, each.kind) for each in events] == [("desk", "done"), ("sheet", "failed")]
    assert [each.uuid for each in day.events] == [each.uuid for each in events]
    assert sorted(day.progress().values()) == ["cancelled", "done", "failed"]
    assert set(day.bases().values()) == {"reported", "planned"}
    assert day.changes
    write_saved(replanning := read_replanning(folder), tmp_path)
    assert read_replanning(tmp_path) == replanning


def test_the_stored_samples_with_shipments_and_a_split_order_are_read(tmp_path):
    """They are of one re-plan, and are never rewritten."""
    folder = shutil.copytree(SAMPLES.with_name("courier_day_version_2"), tmp_path / "out")
    day, events = read_earlier_day(folder), EventLog(folder, DATE).read()
    assert [(each.name, each.kind, each.end) for each in (*events, *day.events)] == 2 * [
        ("B", "failed", "pickup"),
        ("A", "done", "pickup"),
    ]
    rows = {saved.row.label: saved for saved in day.rows}
    assert (rows["A"].pickup.reported, rows["A"].row.max_ride) == (True, 4 * 3600)
    assert rows["B"].failed_at_pickup
    assert rows["Big (2/2)"].row.part[:3] == (1, (4, 2), "Big")
    held = day.ledger(only_executed=True).custody()
    assert [day.places[own.step.place].name for own in held.values()] == ["East"] * 4
    assert ("added", "D", True) in {(each.kind, each.label, each.at_pickup) for each in day.changes}
    for stored in (day, replanning := read_replanning(folder)):
        write_saved(stored, tmp_path)
    assert (read_earlier_day(tmp_path), read_replanning(tmp_path)) == (day, replanning)


def test_a_log_of_version_1_takes_a_phones_event(tmp_path):
    log = EventLog(shutil.copytree(SAMPLES, tmp_path / "out"), DATE)
    earlier = log.read()
    log.append(
        [
            event := replace(
                failed(""), rows=("A, B", "é"), parcels=("C",), reason="closed", note="Shut"
            )
        ]
    )
    assert log.read()[:2] == earlier
    assert [replace(each, recorded="") for each in log.read(after=2)] == [event]


@pytest.mark.parametrize("after", [0, 100, 137, 300])
def test_a_long_log_is_read_whole(tmp_path, after):
    log, names = EventLog(tmp_path, DATE), [f"A{number}" for number in range(300)]
    log.append(map(failed, names))
    assert [event.name for event in log.read(after)] == names[after:]


def test_others_wait_while_one_holds_the_log(tmp_path):
    log = EventLog(tmp_path, DATE)
    with ThreadPoolExecutor() as pool, log.exclusive() as events:
        other = pool.submit(log.append, [failed("other")])
        assert wait([other], 0.1).not_done
        log.append([failed("own")])
    assert (events, [each.name for each in log.read()]) == ((), ["own", "other"])


def test_a_change_keeps_the_text_that_an_older_file_has_for_its_details(tmp_path):
    stored = json.loads((SAMPLES / "day.json").read_text())
    stored["changes"] = [{"vehicle": 1, "kind": "details", "detail": "parcels 2 (was 1)"}]
    (tmp_path / "day.json").write_text(json.dumps(stored))
    (change,) = read_earlier_day(tmp_path).changes
    assert change.details == (Detail(DetailKind.TEXT, "parcels 2 (was 1)"),)


def test_a_large_batch_keeps_its_order_every_character_and_every_digit(tmp_path):
    log, points = EventLog(tmp_path, DATE), [None, Point(0.1 + 0.2, -1 / 3), None, Point(-5e-9, 0)]
    notes = ["", "a\0b", '["\\', "null", "Zoë \U0001f69a\n\u2028", "007"]
    events = [
        replace(failed(f"A{n}"), point=points[n % 4], note=notes[n % 6], time=n or None)
        for n in range(130)
    ]
    log.append(each for event in events for each in (event, events[0]))
    assert [replace(each, recorded="") for each in log.read()] == events
    assert [each.name for each in log.read(after=128)] == ["A128", "A129"]


def test_a_large_batch_whose_last_event_is_refused_stores_none_and_can_be_sent_again(tmp_path):
    log, events = EventLog(tmp_path, DATE), [failed(f"A{n}") for n in range(130)]
    log.append(events[:1])
    with pytest.raises(InputError):
        log.append([*events, replace(failed("B"), uuid="")])
    assert log.revision() == 1
    log.append(events)
    assert [each.uuid for each in log.read()] == [each.uuid for each in events]
