"""A desk on loopback, in a folder with a small day on the example's map."""

import shutil
import threading

import pytest
import requests

from subtours.desk.web.server import DeskServer
from subtours.run.example import write_example
from tests.desk.day import CONFIG, DAILY_CONFIG, SHEET, TODAY, Clock


class Client:
    """Keeps the last revision that it has seen, as a tab does."""

    def __init__(self, address, date=None):
        self.address, self.date, self.revision = address, date, ""

    def on(self, date):
        """Another tab, for that date."""
        other = Client(self.address, date)
        other.day()
        return other

    def request(self, method, route, expected=200, **options):
        headers = {"If-Match": self.revision, **options.pop("headers", {})}
        url = f"{self.address}api/v1/{route}"
        options["params"] = {"date": self.date, **options.get("params", {})}
        response = requests.request(method, url, headers=headers, timeout=600, **options)
        assert response.status_code in (expected if isinstance(expected, tuple) else [expected]), (
            response.text
        )
        answer = response.json()
        self.revision = answer.get("revision") or self.revision
        return answer

    def day(self):
        return self.request("GET", "day")

    def post(self, route, expected=200, /, **body):
        return self.request("POST", route, expected, json=body)

    def edit(self, action, expected=200, /, **fields):
        return self.post("edits", expected, action=action, **fields)

    def put(self, route, name, content, expected=200):
        return self.request("PUT", route, expected, params={"name": name}, data=content)

    def file(self, path, **options):
        return requests.get(self.address + path, timeout=60, **options)


@pytest.fixture
def folder(tmp_path):
    write_example(tmp_path / "example")
    (own := tmp_path / "firm").mkdir()
    shutil.move(tmp_path / "example" / "helsinki.osm.pbf", own)
    (own / "plan.toml").write_text(CONFIG, encoding="utf-8")
    (own / "orders.csv").write_text(SHEET, encoding="utf-8")
    return own


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def serve(clock):
    """Each call stops the desk before it, as a restart does."""
    running = []

    def stop():
        while running:
            server, thread = running.pop()
            server.should_exit = True
            thread.join()

    def start(config):
        stop()
        server = DeskServer(config, clock=clock)
        running.append((server, thread := threading.Thread(target=server.serve_forever)))
        thread.start()
        client = Client(server.address)
        client.desk = server.desk
        client.day()
        return client

    yield start
    stop()


@pytest.fixture
def desk(serve, folder):
    return serve(folder / "plan.toml")


@pytest.fixture
def planned(desk):
    desk.post("plan")
    return desk


@pytest.fixture
def daily(serve, folder, clock):
    """A desk that goes by the clock, at 07:50, with a folder for each date."""
    (folder / "plan.toml").write_text(DAILY_CONFIG, encoding="utf-8")
    clock.set("07:50", TODAY)
    return serve(folder / "plan.toml")


@pytest.fixture
def published(daily):
    daily.post("plan")
    daily.post("publish")
    return daily
