import tempfile
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from subtours.formats.event_log import EventLog
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.progress import Tracker, progress_of
from subtours.replan.saved_day import Attempt
from subtours.units import parse_clock
from tests.live.days import DATE, at, changed_day, meeting_day, step_id

DAY = meeting_day()
A, BC, D, E = (step_id(DAY, "deliver", label) for label in "ABDE")
LOAD, GIVE, TAKE = (step_id(DAY, action) for action in ("load", "give", "take"))


def tap(kind, step, clock, vehicle="Aino", **fields):
    fields |= {"time": parse_clock(clock), "tapped": at(clock).isoformat(), "vehicle": vehicle}
    return Event.new(Channel.PHONE, kind=EventKind(kind), name="", step=step, **fields)


def statuses(outcomes):
    return {name: each.status for name, each in outcomes.items() if each.status != "open"}


def test_the_latest_tap_holds_in_any_order_of_arrival():
    taps = [tap("done", A, "08:10"), tap("failed", A, "08:12", reason="closed", note="Shut")]
    for events in (taps, taps[::-1]):
        row = progress_of(DAY, events).rows["A"]
        assert row[:6] == ("failed", 720, None, "closed", "Shut", 1)


def test_one_row_at_a_door_can_fail_alone():
    failed = tap("failed", BC, "08:20", rows=("C",))
    assert progress_of(DAY, [failed]).steps[BC].status == "open"
    progress = progress_of(DAY, [failed, tap("done", BC, "08:21", rows=("B",))])
    assert statuses(progress.rows) == {"B": "done", "C": "failed"}
    assert progress.steps[BC][:2] == ("done", 1260)


def test_either_side_confirms_a_meeting_and_a_door_is_never_implied():
    taken = tap("done", TAKE, "09:05", "vehicle-02")
    steps = progress_of(DAY, [taken, tap("arrived", GIVE, "08:55")]).steps
    assert steps[GIVE] == ("done", 3900, 3300, "", "", 1, taken, True)
    assert (steps[LOAD].is_implied, steps[LOAD].end, steps[A].status) == (True, None, "open")
    undone = progress_of(DAY, [taken, tap("not done", GIVE, "09:06")])
    assert statuses(undone.steps) == {}


def test_a_driver_cannot_withdraw_the_report_of_another():
    done = tap("done", A, "08:10")
    for vehicle, status in (("vehicle-02", "done"), ("Aino", "open")):
        undo = tap("withdrawn", A, "08:11", vehicle, withdraws=done.uuid)
        assert progress_of(DAY, [undo, done]).rows["A"].status == status


def test_the_office_overrides_what_is_stored_and_gives_the_start_of_a_stop():
    typed = Event.new(Channel.DESK, kind=EventKind.DONE, name="a", time=parse_clock("08:05"))
    row = progress_of(DAY, [tap("failed", A, "08:30"), typed]).rows["A"]
    assert (row.status, row.end, row.vehicle) == ("done", 300 + 120, 1)


def test_a_time_typed_on_a_night_shift_may_be_on_the_next_date():
    night = meeting_day(DAY.start.replace(hour=22))
    typed = Event.new(Channel.SHEET, kind=EventKind.DONE, name="A", time=parse_clock("01:00"))
    assert progress_of(night, [typed]).rows["A"].end == 3 * 3600 + 120


def test_a_report_outlasts_the_plan_that_it_was_made_for():
    moved, gone = tap("done", A, "08:10"), tap("done", E, "09:20", "vehicle-02", rows=("E",))
    progress = progress_of(changed_day(DAY), [moved, gone])
    assert statuses(progress.steps) == {A: "done"}
    assert (progress.rows["A"].vehicle, progress.unmatched) == (1, [gone])


def test_what_a_replan_assumed_is_open_but_its_failures_hold():
    rows = (replace(DAY.rows[0], failed=Attempt(1, 300)), *DAY.rows[1:])
    vehicles = tuple(replace(own, past=len(own.steps)) for own in DAY.vehicles)
    progress = progress_of(replace(DAY, rows=rows, vehicles=vehicles, now=9000), [])
    assert statuses(progress.rows) == {"A": "failed"}


class Taps(RuleBasedStateMachine):
    """Taps reach a real log late, twice and in any order. The model replays them as tapped."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.log = EventLog(Path(self.folder.name), DATE)
        self.tapped, self.sent, self.day = [], set(), DAY
        self.tracker = Tracker(DayIndex(DAY), ())

    def teardown(self):
        self.folder.cleanup()

    def add(self, kind, step, vehicle, **fields):
        clock = f"09:{len(self.tapped):02}"
        self.tapped.append(tap(kind, step, clock, vehicle, uuid=str(uuid4()), **fields))

    @rule(
        kind=st.sampled_from(["done", "failed", "not done", "arrived"]),
        door=st.sampled_from([(A, "A"), (BC, "B"), (BC, "BC"), (D, "D"), (GIVE, ""), (TAKE, "")]),
    )
    def report(self, kind, door):
        step, labels = door
        self.add(kind, step, "vehicle-02" if step in (D, TAKE) else "Aino", rows=tuple(labels))

    @precondition(lambda self: self.tapped)
    @rule(data=st.data())
    def undo(self, data):
        event = data.draw(st.sampled_from([each for each in self.tapped if not each.withdraws]))
        self.add("withdrawn", event.step, event.vehicle, withdraws=event.uuid)

    @precondition(lambda self: self.tapped)
    @rule(data=st.data())
    def send(self, data):
        numbers = data.draw(st.lists(st.integers(0, len(self.tapped) - 1), max_size=6))
        self.log.append(self.tapped[number] for number in numbers)
        self.tracker.add(self.log.read(after=len(self.sent)))
        self.sent |= set(numbers)

    @rule(data=st.data())
    def replan(self, data):
        known = self.log.read()
        applied = known[: data.draw(st.integers(0, len(known)))]
        self.day = replace(data.draw(st.sampled_from([DAY, changed_day(DAY)])), events=applied)
        self.tracker = Tracker(DayIndex(self.day), known)

    @invariant()
    def progress_is_that_of_the_taps_in_their_own_order(self):
        sent = [self.tapped[number] for number in sorted(self.sent)]
        undone, wanted = {each.withdraws for each in sent}, {}
        for event in sent:
            if event.uuid not in undone and event.kind.is_for_rows:
                wanted |= dict.fromkeys(event.rows or ["meeting"], str(event.kind))
        wanted = {name: kind for name, kind in wanted.items() if kind != "not done"}
        meeting = wanted.pop("meeting", None)
        progress = progress_of(self.day, events := self.log.read())
        assert len(events) == len(sent)
        kept = self.tracker.progress()
        assert replace(kept, displaced=()) == replace(progress, displaced=())
        assert set(kept.displaced) == set(progress.displaced)
        assert statuses(progress.rows) == wanted
        if self.day.handovers:
            meeting = meeting or ("done" if "D" in wanted else "open")
            assert progress.steps[GIVE].status == progress.steps[TAKE].status == meeting


TestTaps = Taps.TestCase
TestTaps.settings = settings(
    max_examples=25, stateful_step_count=25, deadline=None, derandomize=True, database=None
)
