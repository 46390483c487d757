"""The state machines of `test_random_days.py`, on days with shipments, a hub and split orders."""

import datetime as dt

import pytest

from subtours.replan.events import DELIVERY, PICKUP, Channel
from subtours.replan.progress import progress_of
from subtours.replan.saved_day import End
from tests.replan.road_day import RoadDay
from tests.replan.test_random_days import Machine, PhoneMachine

VANS = """
fleet = { split_orders = true, work_for_all = true }
[[vehicle_types]]
name = "Van"
count = 3
capacity = 4
shift = "08:00-14:00"
"""
# Vans are slow to park. So they cross town, and the porters at each end serve most doors.
RELAY = """
[[drop_points]]
name = "West"
lat = 1
lon = 1.009
[[drop_points]]
name = "East"
lat = 1
lon = 1.072
keeps_returns = true
hours = "08:00-13:30"
capacity = 8
per_day = 1
[[vehicle_types]]
name = "Van"
count = 1
parking = "25 min"
wage = 60
""" + "".join(
    f'[[vehicle_types]]\nname = "{base} porter"\nprofile = "porter"\nbase = "{base}"\n'
    'count = 2\nmax_km = 10\ncapacity = 4\nshift = "08:00-14:00"\n'
    for base in ("West", "East")
)
WORDS = {
    (PICKUP, "done"): "picked up",
    (PICKUP, "failed"): "pick-up failed",
    (DELIVERY, "done"): "delivered",
    (DELIVERY, "failed"): "delivery failed",
}


class Courier:
    """What both machines do otherwise on a courier's day."""

    def first_day(self, seed, walks):
        draw = self.draw
        self.west = draw.sample(range(2, 20), 18)
        doors = {"P0": self.free_doors.pop(), "P1": self.free_doors.pop()}
        doors |= {f"S{number}": self.ends() for number in range(draw.randint(3, 5))}
        day = RoadDay(doors, [VANS, RELAY][seed % 2], has_ids=draw.random() < 0.7)
        if draw.random() < 0.4:
            day.orders["S0"]["max_ride"] = "2 h"
        if day.fleet is VANS:
            day.orders["Big"] = {"door": self.free_doors.pop(), "parcels": 6}
        return day

    def ends(self):
        start = self.west.pop() if self.draw.random() < 0.6 else self.free_doors.pop()
        return start, self.free_doors.pop()

    def add(self, *_):
        pickup, door = self.ends()
        self.day.orders = {f"N{door}": {"pickup": pickup, "door": door}} | self.day.orders

    def edit(self, *_):
        if name := self.pick(self.day.orders):
            order = self.day.orders[name]
            changes = [{"parcels": self.draw.choice([2, 7, 9])}, {"window": "11-13"}]
            if "pickup" in order:
                changes += [{"pickup": self.west.pop()}, {"pickup_window": "10-12"}]
            changes += [{"door": self.free_doors.pop()}] * self.day.has_ids
            order |= self.draw.choice(changes)


class CourierMachine(Courier, Machine):
    """`reported` is by label and end. No report contradicts one at the other end."""

    def __init__(self, seed):
        super().__init__(seed)
        self.ever_reported = set()

    def report_row(self, saved, _):
        draw, said = self.draw, self.reported
        carried = {row for own in saved.vehicles for step in own.steps for row in step.rows}
        rows = [each for at, each in enumerate(saved.rows) if at in carried or each.failed]
        if not (name := self.pick(each.row.extras[0] for each in rows)):
            return
        row = draw.choice([each for each in rows if each.row.extras[0] == name])
        label, kind = row.row.label, draw.choice(["done", "failed"])
        end = draw.choice([PICKUP, DELIVERY]) if row.pickup else DELIVERY
        if said.get((label, PICKUP)) == "failed":
            end, kind = PICKUP, draw.choice(["done", "not done"])
        elif (label, DELIVERY) in said:
            end, kind = DELIVERY, draw.choice(["done", "not done"])
        vehicles = [own.label for own in saved.vehicles if own.past and not own.broken]
        by = draw.choice(vehicles) if vehicles and draw.random() < 0.2 else ""
        is_first = label not in self.ever_reported
        self.undoable = [each for each in self.undoable if each[0] != name]
        if draw.random() < 0.5:
            self.seconds += 1
            time = dt.timedelta(seconds=self.now - 60 + self.seconds)
            self.sheet.append(f"{label},{by},{WORDS.get((end, kind), kind)},{time},")
        else:
            event = self.day.report(kind, label, vehicle=by, end=end * bool(row.pickup))
            self.undoable += [(name, event)] * is_first
        self.ever_reported.add(label)
        said[label, end] = kind
        if kind == "not done":
            del said[label, end]
        self.done = {key: fact for key, fact in self.done.items() if key[0] != label}

    def undo(self, *_):
        if self.undoable and self.undoable[-1][0] not in self.touched:
            name, event = self.undoable.pop()
            self.day.log.withdraw(event.uuid, Channel.DESK)
            self.touched.add(name)
            del self.reported[key := (event.name, event.end or DELIVERY)]
            self.done.pop(key, None)

    def check_reports(self):
        after = self.day.saved
        doors, live = after.all_doors(), progress_of(after, self.day.log.read())
        rows = {each.row.label: at for at, each in enumerate(after.rows)}
        for (label, side), kind in self.reported.items():
            end = End(rows[label], side == PICKUP)
            assert live.at(label, end.at_pickup).status == kind, (label, side)
            if kind == "failed":
                assert after.at(end).failed, (label, side)
                assert End(end.row) not in doors, f"{label} has failed, and is still planned"
                continue
            vehicle, at = doors[end]
            assert at < vehicle.past, (label, side)
            fact = vehicle.number, after.places[vehicle.steps[at].place].point
            assert self.done.setdefault((label, side), fact) == fact, "the past has changed"
        for label, row in rows.items():
            kinds = {self.reported.get((label, side)) for side in (PICKUP, DELIVERY)}
            assert bool(after.rows[row].failed) == ("failed" in kinds), label
            assert after.rows[row].reported == (self.reported.get((label, DELIVERY)) == "done")


class CourierPhoneMachine(Courier, PhoneMachine):
    def check_taps(self, before, after):
        """The plan agrees with the phones' pages, and a reported door stays with its driver."""
        progress, doors = progress_of(after, self.day.log.read()), after.all_doors()
        for row, saved in enumerate(after.rows):
            label = saved.row.label
            assert bool(saved.failed) == (progress.rows[label].status == "failed"), label
            for end in [End(row), End(row, True)][: 1 + bool(saved.pickup)]:
                outcome = progress.at(label, end.at_pickup)
                assert after.is_reported(end) == (outcome.status == "done"), (label, end)
                if outcome.status == "done" and not outcome.is_implied:
                    vehicle, at = doors[end]
                    assert at < vehicle.past, (label, end)
                    assert vehicle.number == outcome.vehicle, (label, end)
                    assert vehicle.steps[at].id == outcome.event.step or saved.row.part
        for vehicle in after.vehicles:
            for step in vehicle.remaining:
                assert progress.steps[step.id].status == "open", step
        assert not [each for each in progress.unmatched if each.rows and each.kind == "done"]


@pytest.mark.parametrize("machine", [CourierMachine, CourierPhoneMachine])
@pytest.mark.parametrize("seed", range(2))
def test_a_couriers_day_loses_nothing(machine, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    machine(seed).run()
