"""A real server on loopback, in a thread, with a clock that the test sets."""

import threading
import time
from contextlib import contextmanager
from uuid import uuid4

import requests

from subtours.config.load import load_config
from subtours.formats.event_log import EventLog
from subtours.live.links import Links
from subtours.live.published import read_published
from subtours.live.web.server import LiveServer
from tests.conftest import PATIENCE
from tests.live.days import CONFIG, DATE, at, meeting_day, publish, step_id

DAY = meeting_day()
A, BC, D, E = (step_id(DAY, "deliver", label) for label in "ABDE")
LOAD, GIVE, TAKE = (step_id(DAY, action) for action in ("load", "give", "take"))


def tap(step, status="done", time="08:30", **fields):
    moment = at(time).isoformat() if len(time) == 5 else time
    return {"uuid": str(uuid4()), "step": step, "status": status, "time": moment, **fields}


def eventually(look):
    """The first true answer. The limit only ends a test that would hang."""
    end, pause = time.monotonic() + PATIENCE / 1000, 0.02
    while not (found := look()):
        assert time.monotonic() < end, "It never became true."
        time.sleep(pause := min(1.2 * pause, 0.2))
    return found


class Person:
    def __init__(self, session, url):
        self.session, self.url = session, url

    def request(self, method, path="", **keywords):
        return self.session.request(method, self.url + path, timeout=PATIENCE / 1000, **keywords)

    def get(self, route):
        (answer := self.request("GET", f"api/v1/{route}")).raise_for_status()
        return answer.json()

    def steps(self):
        return {step["id"]: step for step in self.get("route")["steps"]}

    def send(self, *events, **fields):
        return self.request("POST", "api/v1/events", json={"events": events, **fields})


class Firm:
    """Its config, its plans and its clock. `meeting_day` is published unless `day` is None."""

    def __init__(self, folder, settings="", day=DAY):
        self.folder, self.path, self.time = folder, folder / "plan.toml", at("08:00")
        self.path.write_text(CONFIG + settings)
        self.address, self.session = None, None
        if day:
            self.publish(day)

    def now(self):
        return self.time

    def config(self, date=DATE):
        return load_config(self.path, date=date)

    def publish(self, day):
        publish(day, self.config(day.start.date()).out)

    def published(self, date=DATE):
        return read_published(self.config(date))

    def events(self, date=DATE):
        return EventLog(self.config(date).out, date).read()

    def people(self, date=DATE, base=None):
        """By the driver's name, the vehicle's label, or the row's."""
        links = Links.of(self.path).of_day(self.published(date), self.time, base or self.address)
        urls = {own.vehicle.short_name: own.url for own in links.drivers}
        urls |= {own.row.label: own.url for own in links.customers}
        urls |= {f"sender of {own.row.label}": own.url for own in links.senders}
        return {name: Person(self.session, url) for name, url in urls.items()}

    @contextmanager
    def serving(self, date=None, clock=None):
        server = LiveServer(self.path, port=0, date=date, clock=clock or self)
        self.address = server.address
        (thread := threading.Thread(target=server.serve_forever)).start()
        try:
            with requests.Session() as self.session:
                yield self
        finally:
            server.should_exit = True
            thread.join()
