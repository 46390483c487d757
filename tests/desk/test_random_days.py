"""Random days go through random sequences of the desk's routes, and lose nothing on the way."""

import datetime as dt
import os
import random
from collections import Counter

import pytest

from subtours.model.plan import AT_DOOR, Action
from tests.desk.day import TODAY, TOMORROW, saved_day, table

SEEDS = int(os.environ.get("SUBTOURS_RANDOM_DAYS", "3"))
STEPS = 18
# A refusal is a proper answer to a random request. A fault of the program is not.
ANSWERS = (200, 409, 422)
ADDRESSES = [
    *(f"Annankatu {number}" for number in (16, 22, 29)),
    *("Eerikinkatu 2", "Bulevardi 7", "Bulevardi 13", "Unioninkatu 45", "Kalevankatu 8"),
    *("Mikonkatu 3", "Keskuskatu 3"),
]
PICKUPS = dict(zip(ADDRESSES[3:], ADDRESSES, strict=False))


def label(day, at):
    return day.rows[at].row.label


def require_one_holder(day):
    """Follows each parcel from its origin to its door, or back, without the product's ledger."""
    holder = {}
    steps = [(step, own) for own in day.vehicles for step in own.steps]
    # At a meeting, the giver lets go before the taker takes.
    for step, vehicle in sorted(steps, key=lambda each: (each[0].start, each[0].action == "take")):
        for at in step.rows:
            if step.action is Action.PICK_UP:
                assert at not in holder
                holder[at] = vehicle.number
            elif step.action in (Action.LOAD, Action.TAKE):
                assert holder.get(at, "depot") == ("depot" if step.action is Action.LOAD else "met")
                holder[at] = vehicle.number
            else:
                assert holder.get(at) == vehicle.number, (label(day, at), step)
                holder[at] = {Action.GIVE: "met", Action.UNLOAD: "depot"}.get(step.action, "door")
    broken = {own.number for own in day.vehicles if own.broken}
    assert set(holder.values()) <= {"door", "depot", *broken}


def routes(day):
    """By driver, the doors that are still to come."""
    return {
        own.driver: [
            label(day, at) for step in own.remaining if step.action in AT_DOOR for at in step.rows
        ]
        for own in day.vehicles
    }


class RandomDay:
    def __init__(self, seed, desk, clock, folder, serve):
        self.draw, self.clock, self.folder, self.serve = random.Random(seed), clock, folder, serve
        self.desk, self.has_ids = desk, seed % 2 == 0
        self.has_shipments = seed % 3 == 2
        self.sheets = {date: self.draw.sample(ADDRESSES, 6) for date in (TODAY, TOMORROW)}
        self.addresses = {TODAY: {}, TOMORROW: {}}
        self.late_ids = {TODAY: set(), TOMORROW: set()}

    def run(self):
        self.desk.post("config", **{"vehicle_types[1].capacity": self.draw.choice([3, 4, 9])})
        for step in (self.upload, self.plan, self.share_work, self.publish):
            self.take(step, TODAY)
        self.take(self.upload, TOMORROW)
        self.clock.set(self.draw.choice(["07:59", "08:05"]))
        weights = {self.edit: 6, self.report: 4, self.wait: 4, self.publish: 3, self.plan: 3}
        weights |= {self.upload: 2, self.edit_and_undo: 3, self.withdraw: 1, self.restart: 1}
        for step in self.draw.choices(list(weights), list(weights.values()), k=STEPS):
            self.take(step, self.draw.choice([TODAY] * 4 + [TOMORROW]))

    def take(self, step, date):
        other = TOMORROW if date == TODAY else TODAY
        print(self.clock.now, date, step.__name__)
        before, self.tab, self.date = self.state(other), self.desk.on(date), date
        step()
        # Until tomorrow has a sheet of its own, it reads the sheet for all dates.
        if step != self.wait and not (other == TOMORROW and before["is_shared"]):
            assert self.state(other) == before
        self.check()

    def day(self, date):
        return self.desk.request("GET", "day", params={"date": date})

    def state(self, date):
        day = self.day(date)
        kept = {key: day[key] for key in ("rows", "plan", "published", "drivers")}
        # A report that an undo brings back is listed last.
        kept["reports"] = sorted(day["reports"], key=lambda each: each["id"])
        return kept | {"is_shared": day["sheet"]["is_shared"]}

    def check(self):
        day, saved = self.day(self.date), saved_day(self.desk, self.date)
        ids = [each["id"] for each in day["rows"]]
        assert len(ids) == len(set(ids))
        if not (saved and day["plan"]["is_current"]):
            return
        labels = Counter(each.row.label for each in saved.rows)
        assert (max(labels.values()), labels.keys() >= set(ids)) == (1, True)
        require_one_holder(saved)
        served = {
            label(saved, at)
            for own in saved.vehicles
            for step in own.executed
            if step.action is Action.DELIVER
            for at in step.rows
        }
        said = {each["name"]: each["kind"] for each in day["reports"] if each["name"] in labels}
        # The reports on a shipment's two ends overrule each other.
        unclear = {each["name"] for each in day["reports"] if "pick-up" in each["text"]}
        said = {name: kind for name, kind in said.items() if name not in unclear}
        for name, kind in said.items():
            assert (name in served) == (kind == "done"), name

    def upload(self):
        sheet = self.sheets[self.date]
        if self.draw.random() < 0.7:
            address = self.draw.choice(ADDRESSES)
            sheet.remove(address) if address in sheet else sheet.insert(0, address)
        before = {
            each["address"]: each for each in self.tab.day()["rows"] if "Late" not in each["id"]
        }
        lines = [f"R{ADDRESSES.index(each)},{each}" if self.has_ids else each for each in sheet]
        lines = ["id,address" if self.has_ids else "address", *lines]
        if self.has_shipments:
            pickups = ["pickup_address", *(PICKUPS.get(each, "") for each in sheet)]
            lines = [*map(",".join, zip(lines, pickups, strict=True))]
        text = "\n".join([*lines, ""])
        for each in self.tab.put("sheet", "a.csv", text)["rows"]:
            if (old := before.get(each["address"])) and "Late" not in each["id"]:
                assert (each["pin"], each["is_taken_out"]) == (old["pin"], old["is_taken_out"])

    def plan(self):
        self.tab.post("plan", ANSWERS, afresh=self.draw.random() < 0.2, ask_first=True)

    def share_work(self):
        for driver in ("Aino", "Eero"):
            self.tab.edit("move", ids=self.some_id(), vehicle=driver)

    def some_id(self):
        return [self.draw.choice(sorted(each["id"] for each in self.tab.day()["rows"]))]

    def request(self, choices):
        action, fields = self.draw.choice(choices)
        answer = self.tab.edit(action, ANSWERS, **fields)
        print("   ", action, fields, answer.get("error", ""))
        return action, answer

    def edit(self):
        ids, driver = self.some_id(), self.draw.choice(["Aino", "Eero", "Iida"])
        known = {each["id"] for each in self.tab.day()["rows"]}
        pickup = {"pickup": {"address": "Unioninkatu 20"}} if self.has_shipments else {}
        action, answer = self.request(
            [
                ("move", {"ids": ids, "vehicle": driver}),
                *((action, {"ids": ids}) for action in ("take_out", "put_back", "pin", "unpin")),
                *[("add", {"order": {"address": self.draw.choice(ADDRESSES)} | pickup})] * 2,
                ("vehicle_out", {"vehicle": driver, "until": self.draw.choice([None, "10:30"])}),
                ("vehicle_back", {"vehicle": driver}),
            ]
        )
        if action == "add" and "error" not in answer:
            [new] = {each["id"] for each in answer["rows"]} - known
            assert new not in self.late_ids[self.date]
            self.late_ids[self.date].add(new)

    def report(self):
        ids, late = self.some_id(), {"vehicle": self.draw.choice(["Aino", "Eero"]), "minutes": 10}
        door = {"ids": ids}
        if self.has_shipments:
            door["end"] = self.draw.choice(["pickup", "delivery"])
        self.request([("done", door), ("failed", door), ("late", late)])

    def withdraw(self):
        if reports := self.tab.day()["reports"]:
            self.request([("withdraw", {"report": each["id"]}) for each in reports])

    def edit_and_undo(self):
        before = self.state(self.date)
        self.draw.choice([self.edit, self.edit, self.report, self.withdraw, self.plan])()
        after = self.state(self.date)
        if after["plan"] and after["plan"]["id"] != (before["plan"] or {}).get("id"):
            self.tab.post("undo")
            assert self.state(self.date) == before

    def publish(self):
        folder = self.folder / "plans" / self.date
        day = self.desk.desk.day(self.date)
        old = day.clock(day.file()).published
        if "error" in (answer := self.tab.post("publish", ANSWERS)):
            return
        assert answer["plan"]["is_current"]
        new, listed = saved_day(self.desk, self.date), table(folder / "stops.csv")
        counts = Counter(line["id"] for line in listed)
        assert (max(counts.values()), counts.keys() >= {each["id"] for each in answer["rows"]}) == (
            1,
            True,
        )
        # A label that has been printed never comes to mean another address.
        for each in new.rows:
            known = self.addresses[self.date].setdefault(each.row.label, each.row.address)
            assert known == each.row.address
        if old:
            self.require_drivers_told(old.saved, new, folder)

    def require_drivers_told(self, old, new, folder):
        passed = {
            label(new, at)
            for own in new.vehicles
            for step in own.executed
            if step.action in AT_DOOR
            for at in step.rows
        }
        before, told = routes(old), table(folder / "changes.csv")
        for vehicle in new.vehicles:
            differing = {*before.get(vehicle.driver, ())} ^ {*routes(new)[vehicle.driver]}
            named = {line["id"] for line in told if line["vehicle"] == vehicle.key}
            if vehicle.remaining and differing - passed:
                assert differing - passed <= named
                page = (folder / "drivers" / f"{vehicle.key}.html").read_text("utf-8")
                assert "No change for you" not in page

    def wait(self):
        self.clock.now += dt.timedelta(minutes=self.draw.choice([1, 11, 11, 25]))

    def restart(self):
        before = self.state(self.date)
        self.desk = self.serve(self.folder / "plan.toml")
        assert self.state(self.date) == before


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_random_day_loses_nothing(daily, clock, folder, serve, seed):
    RandomDay(seed, daily, clock, folder, serve).run()
