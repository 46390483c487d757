"""A state machine: random days go through random sequences of edits, reports and re-plans."""

import datetime as dt
import random
import re
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

from subtours.config.load import load_config
from subtours.formats.saved_day_file import read_earlier_day, read_replanning
from subtours.model.custody import Holder
from subtours.model.plan import AT_DOOR, Action
from subtours.progress import SILENT
from subtours.replan.events import Channel
from subtours.replan.progress import progress_of
from subtours.run.planning import run_day
from subtours.run.record import read_record
from subtours.units import format_clock
from tests.cli.files import table
from tests.replan.road_day import DATE, HUB, OUT, VANS, RoadDay

WITH_BREAKS = (
    VANS.replace("count = 2", "count = 3") + 'break = { after = "70 min", duration = "10 min" }\n'
)
MIXED = HUB.replace("serves_doors = false", 'parking = "15 min"\nwage = 60')
WALKERS = (
    VANS + 'parking = "20 min"\nwalks = { capacity = 3, max_loop = "1 h" }\nmin_paid = "2 h"\n'
)
LISTS_AS_DONE = re.compile(",(done|picked up|delivered),")


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class Machine:
    """`reported` has, by order, what it was last reported as. `sheet` stays and grows all day."""

    def __init__(self, seed, walks=False):
        self.draw = random.Random(seed)
        self.free_doors = self.draw.sample(range(66, 96), 30)
        self.day = self.first_day(seed, walks)
        self.now, self.sheet, self.undoable = 8 * 3600, [], []
        self.cancelled, self.reported = {}, {}
        self.owners, self.done, self.dropped_steps = {}, {}, set()
        self.seconds = 0
        self.day.plan()
        assert bool(self.day.result.summary.loops) == walks

    def first_day(self, seed, walks):
        draw, fleet = self.draw, WALKERS if walks else [VANS, HUB, WITH_BREAKS, MIXED][seed % 4]
        doors = {f"P{number}": self.free_doors.pop() for number in range(draw.randint(5, 9))}
        day = RoadDay(doors | {"Twin": doors["P0"]}, fleet, has_ids=draw.random() < 0.6)
        if draw.random() < 0.4:
            day.orders["P1"]["type"] = "pickup"
        return day

    def run(self):
        """Halfway through, tomorrow is planned too. Neither day may change the other's files."""
        for _ in range(3):
            self.step()
        today = files_of(OUT)
        self.plan_tomorrow(Path("tomorrow"))
        assert files_of(OUT) == today
        tomorrow = files_of(Path("tomorrow"))
        self.run_again()
        for _ in range(3):
            self.step()
        assert files_of(Path("tomorrow")) == tomorrow
        self.check_replay()
        events = self.day.log.read()
        self.plan_tomorrow(OUT)
        assert self.day.log.read() == events

    def step(self):
        draw, before, labels = self.draw, self.day.saved, self.day.stops("id")
        self.now += (passed := 60 * draw.choice([0, 1, 10, 25, 40, 70]))
        actions = [self.edit, self.cancel, self.restore, self.add, self.undo, self.tap]
        actions += [self.report_row] * 3 + [self.report_vehicle] * 2
        chosen = [draw.choice(actions) for _ in range(draw.choice([0, 1, 1, 2, 3]))]
        self.touched = set()
        for action in chosen:
            action(before, labels)
        self.day.replan(format_clock(self.now), *self.sheet)
        after = self.day.saved
        self.check_rows(labels)
        self.check_custody(before, after)
        self.check_reports()
        self.check_names(before, after)
        self.check_drivers_are_told(before, after)
        self.check_manifests(after)
        self.check_loops(before, after)
        # A driver who lists the stops that are done, and lists no further one, has lost time.
        has_lost_time = passed and any(map(LISTS_AS_DONE.search, self.sheet))
        if not (chosen or has_lost_time):
            assert len(after.doors()) >= len(before.doors()), "an unchanged day lost rows"

    def run_again(self):
        """The same command once more applies no event twice, and loses no row."""
        before, events = self.day.saved, self.day.log.read()
        progress = self.day.stops("progress")
        self.day.replan(format_clock(self.now), *self.sheet)
        after = self.day.saved
        assert self.day.log.read() == events
        assert self.day.stops("progress") == progress
        assert len(after.doors()) >= len(before.doors()), "an unchanged day lost rows"
        self.check_names(before, after)

    def plan_tomorrow(self, out):
        """From today's routes. Nothing that has happened today counts tomorrow."""
        self.day.plan(earlier=OUT, date=DATE + dt.timedelta(1), out=out)
        tomorrow = read_earlier_day(out)
        assert (tomorrow.events, tomorrow.has_begun, tomorrow.progress()) == ((), False, {})
        names = dict.fromkeys(each.row.extras[0] for each in tomorrow.rows)
        assert list(names) == list(self.day.orders)
        assert not any(own.broken or own.off_at for own in tomorrow.vehicles)

    def pick(self, names):
        names = sorted(set(names) - self.touched)
        self.touched.add(name := self.draw.choice(names) if names else None)
        return name

    def edit(self, *_):
        if name := self.pick(self.day.orders.keys() - {"P0", "Twin"}):
            change = self.draw.choice(
                [{"note": f"Ring {self.now}"}, {"parcels": 2}, {"window": "11-13"}]
            )
            self.day.orders[name] |= change

    def cancel(self, *_):
        names = self.day.orders.keys() - self.twins_of_touched()
        if len(self.day.orders) > 2 and (name := self.pick(names)):
            self.cancelled[name] = self.day.orders.pop(name)

    def restore(self, *_):
        if name := self.pick(self.cancelled.keys() - self.twins_of_touched()):
            self.day.orders[name] = self.cancelled.pop(name)

    def twins_of_touched(self):
        """Without ids, one row in place of another at the same door is an edit of that row."""
        twins = {"P0", "Twin"}
        return twins if twins & self.touched and not self.day.has_ids else set()

    def add(self, *_):
        door = self.free_doors.pop()
        self.day.orders = {f"N{door}": {"door": door}} | self.day.orders

    def report_row(self, saved, labels):
        carried = (row for own in saved.vehicles for step in own.steps for row in step.rows)
        served = {saved.rows[row].row.extras[0] for row in carried}
        if not (
            name := self.pick(served | {n for n, kind in self.reported.items() if kind == "failed"})
        ):
            return
        kind = self.draw.choice(["done", "done", "failed", "failed", "not done"])
        vehicles = [own.label for own in saved.vehicles if own.past and not own.broken]
        by = self.draw.choice(vehicles) if vehicles and self.draw.random() < 0.2 else ""
        self.undoable = [each for each in self.undoable if each[0] != name]
        if self.draw.random() < 0.5:
            self.seconds += 1
            time = self.now - self.draw.choice([60, 1800]) + self.seconds
            self.sheet.append(f"{labels[name]},{by},{kind},{dt.timedelta(seconds=time)},")
        else:
            event = self.day.report(kind, labels[name], vehicle=by)
            self.undoable += [(name, event)] * (name not in self.reported)
        self.reported[name] = kind
        self.done.pop(name, None)

    def tap(self, saved, _):
        """A phone reports a step that is not at a door, whether or not it is due."""
        steps = [
            step for own in saved.vehicles for step in own.all_steps if step.action not in AT_DOOR
        ]
        kind, time = self.draw.choice(["done", "done", "not done"]), format_clock(self.now)
        self.day.report(kind, time=time, channel=Channel.PHONE, step=self.draw.choice(steps).id)

    def report_vehicle(self, saved, _):
        vehicle, time = self.draw.choice(saved.vehicles), format_clock(self.now)
        kinds = ["late", "late", "back in service", "shift ends"]
        kinds += ["broken down"] * (
            not any(own.broken for own in saved.vehicles) and "out" not in self.touched
        )
        kind = self.draw.choice(kinds)
        if kind == "broken down":
            self.touched.add("out")
            time = format_clock(self.now - self.draw.choice([0, 1200]))
        time = format_clock(self.now + 3600) if kind == "shift ends" else time
        late = self.draw.choice([5, 30]) if kind == "late" else ""
        self.sheet.append(f",{vehicle.label},{kind},{time},{late}")

    def undo(self, *_):
        if self.undoable and self.undoable[-1][0] not in self.touched:
            name, event = self.undoable.pop()
            self.day.log.withdraw(event.uuid, Channel.DESK)
            self.touched.add(name)
            del self.reported[name]
            self.done.pop(name, None)

    def check_replay(self):
        record = read_record(OUT)
        config = load_config(record.settings, out="again")
        run_day(config, SILENT, repeat=record, replanning=read_replanning(OUT))
        assert Path("again/day.json").read_bytes() == (OUT / "day.json").read_bytes()

    def check_rows(self, labels):
        lines = table(OUT / "stops.csv")
        assert [line["customer"] for line in lines if line["row"]] == list(self.day.orders)
        assert max(Counter(line["customer"] for line in lines).values()) == 1
        for line in lines:
            assert labels.get(line["customer"], line["id"]) == line["id"], "a label has changed"
            assert self.owners.setdefault(line["id"], line["customer"]) == line["customer"]

    def check_custody(self, before, after):
        ledger, broken = after.ledger(), {own.number for own in after.vehicles if own.broken}
        kept = {(each.vehicle, each.label) for each in after.changes if each.kind == "keep"}
        assert not ledger.gaps
        for row, own in ledger.custody().items():
            is_kept = (own.at[0], after.rows[row].row.label) in kept
            assert own.holder is not Holder.VEHICLE or own.at[0] in broken or is_kept
            assert (
                own.holder is not Holder.DROP_POINT
                or "stays at" in after.rows[row].placement.reason
            )
        certain = (before.ledger().steps[at] for at in before.certain_steps(before.ledger()))
        on_their_way = {before.rows[row].row.extras[0] for step in certain for row in step.items}
        if not self.touched & on_their_way:
            assert on_their_way <= self.day.stops("id").keys(), "a parcel has vanished"

    def check_reports(self):
        progress, basis = self.day.stops("progress"), self.day.stops("basis")
        times = self.day.stops("time")
        facts = {name: (key, times[name]) for name, key in self.day.stops("vehicle").items()}
        for name in progress:
            kind = self.reported.get(name)
            assert (basis[name] == "reported") == (kind in ("done", "failed")), name
            assert kind not in ("done", "failed") or progress[name] == kind, name
            if kind == "done":
                assert self.done.setdefault(name, facts[name]) == facts[name], (
                    "the past has changed"
                )
        assert {
            name for name, kind in self.reported.items() if kind != "not done"
        } <= progress.keys()

    def check_manifests(self, after):
        for vehicle in after.vehicles:
            if vehicle.steps and not vehicle.broken:
                times = [at for step in vehicle.all_steps for at in (step.start, step.end)]
                assert times == sorted(times), f"steps of {vehicle.name} overlap"
            assert all(step.start <= after.now for step in vehicle.executed)

    def check_loops(self, before, after):
        """A driver is told of each stop that changes its loop."""
        told = {(each.vehicle, each.label) for each in after.changes if each.kind == "loop"}
        was = {
            (own.number, before.rows[row].row.label): own.steps[at].loop
            for row, (own, at) in before.doors().items()
        }
        for row, (own, at) in after.doors().items():
            key, step = (own.number, after.rows[row].row.label), own.steps[at]
            assert (step.loop is None) == (step.parked is None)
            assert at < own.past or was.get(key, step.loop) == step.loop or key in told

    def check_names(self, before, after):
        old_ids, ids = (
            {s.id for own in day.vehicles for s in own.all_steps} for day in (before, after)
        )
        assert not ids & self.dropped_steps, "a step's id is used again"
        self.dropped_steps |= old_ids - ids
        old, new = (
            {
                (day.at(end).row.label, end.at_pickup): (own, own.steps[at], day.at(end))
                for end, (own, at) in day.all_doors().items()
            }
            for day in (before, after)
        )
        shared = {
            each.row.label
            for each in after.rows
            if each.row.part or each.row.extras[:1] in [("P0",), ("Twin",)]
        }
        for label in old.keys() & new.keys():
            (was_on, was, old_row), (vehicle, step, row) = old[label], new[label]
            assert vehicle.number != was_on.number or row.printed == old_row.printed, label
            assert row.row.label in shared or step.id == was.id, label
        names = [bag.name for bag in after.handovers]
        assert len(names) == len(set(names))

    def check_drivers_are_told(self, before, after):
        def work(day, vehicle):
            return {
                (step.action, day.rows[row].row.label)
                for step in vehicle.steps
                for row in step.rows
                if step.id not in executed and step.action is not Action.BREAK
            }

        executed = {
            step.id for day in (before, after) for own in day.vehicles for step in own.executed
        }
        told = {change.vehicle for change in after.changes}
        old = {vehicle.number: work(before, vehicle) for vehicle in before.vehicles}
        for vehicle in after.vehicles:
            new, was = work(after, vehicle), old.get(vehicle.number, set())
            if was and not vehicle.steps:
                assert "You have no route" in self.day.page(vehicle.key)
            differences = new ^ was
            served = {
                after.rows[row].row.label
                for row, word in after.progress().items()
                if word == "done"
            }
            assert vehicle.number in told or not {e for e in differences if e[1] not in served}, (
                differences
            )


class PhoneMachine(Machine):
    """Drivers tap their steps, mostly in order. `held` has the taps of phones without a signal."""

    def __init__(self, seed):
        super().__init__(seed)
        self.held, self.sent = [], []

    def run(self):
        for _ in range(5):
            self.step()
        self.check_replay()

    def step(self):
        draw, before, labels = self.draw, self.day.saved, self.day.stops("id")
        since, self.now = self.now, self.now + 60 * draw.choice([2, 10, 25, 40])
        self.touched, taps, self.held = set(), self.held, []
        for vehicle in before.vehicles:
            is_offline = draw.random() < 0.25
            (self.held if is_offline else taps).extend(self.drive(before, vehicle, since))
        if self.sent and draw.random() < 0.3:
            taps.append(draw.choice(self.sent).withdrawal(Channel.PHONE))
        draw.shuffle(taps)
        self.day.log.append(taps)
        self.sent += [tap for tap in taps if not tap.withdraws]
        draw.choice([self.edit, self.add, self.report_vehicle, self.move])(before, labels)
        self.day.replan(format_clock(self.now), *self.sheet)
        after = self.day.saved
        self.check_rows(labels)
        self.check_custody(before, after)
        self.check_manifests(after)
        self.check_taps(before, after)

    def drive(self, saved, vehicle, since):
        draw, progress = self.draw, progress_of(saved, self.day.log.read())
        ahead = [step for step in vehicle.steps if progress.steps[step.id].status == "open"]
        count = 0 if vehicle.broken else draw.choice([0, 1, 2, 3])
        for time in sorted(draw.sample(range(since + 1, self.now), min(count, len(ahead)))):
            step = ahead.pop(draw.randrange(len(ahead)) if draw.random() < 0.15 else 0)
            kind = draw.choice(["done"] * 6 + ["failed", "arrived"])
            clock = f"{dt.timedelta(seconds=time)!s:0>8}"
            # An old stamp makes the phone count as silent, until it sends another.
            stored = "2020-01-01T00:00:00Z" * (draw.random() < 0.4)
            yield self.day.tapped(step.id, clock, kind, recorded=stored)

    def move(self, saved, _):
        if name := self.pick(self.day.orders):
            self.day.orders[name]["vehicle"] = self.draw.choice(saved.vehicles).label

    def check_taps(self, before, after):
        """The plan agrees with what the phones' pages show."""
        events, words, doors = self.day.log.read(), after.progress(), after.doors()
        progress, bases = progress_of(after, events), after.bases()
        silent = read_replanning(OUT).silent
        heard = {tap.vehicle for tap in self.sent}
        current = {own.number for own in after.vehicles if own.key in heard} - silent
        for row, saved in enumerate(after.rows):
            outcome = progress.rows[saved.row.label]
            assert saved.reported == (outcome.status == "done"), saved.row.label
            assert bool(saved.failed) == (outcome.status == "failed"), saved.row.label
            if outcome.status == "done":
                vehicle, at = doors[row]
                assert (words[row], vehicle.number) == ("done", outcome.vehicle)
                is_twin = saved.row.extras[0] in ("P0", "Twin")
                assert is_twin or vehicle.steps[at].id == outcome.event.step
                assert vehicle.steps[at].end <= outcome.end or is_twin
            elif row in doors and doors[row][0].number in current and words.get(row) == "done":
                # Only a later step can have shown that it was picked up.
                assert saved.row.is_pickup, f"{saved.row.label} is assumed for a driver who reports"
        for vehicle in after.vehicles:
            for step in vehicle.remaining:
                outcome = progress.steps[step.id]
                assert outcome.status == "open" or step.action is Action.BREAK, step
                assert bases[step.id] == "planned"


@pytest.mark.parametrize(("seed", "walks"), [*product(range(4), [False]), (6, True)])
def test_a_day_that_changes_loses_nothing(seed, walks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Machine(seed, walks).run()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_day_with_phones_follows_every_tap(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PhoneMachine(seed).run()
