"""A desk on loopback, in a folder with a small day on the example's map."""

import re
import shutil
import threading
from types import SimpleNamespace

import pytest
import requests

from subtours.desk.web.server import DeskServer
from subtours.live.web.server import LiveServer
from subtours.roads.open import open_router
from subtours.run.example import IN_CHECKOUT
from tests.conftest import PATIENCE, SHORT_PAUSES
from tests.desk.day import CONFIG, DAILY_CONFIG, SHEET, TODAY, Clock, Phone

MAP = IN_CHECKOUT / "helsinki.osm.pbf"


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
        if not route.startswith("live"):
            self.revision = answer.get("revision") or self.revision
        return answer

    def day(self):
        return self.request("GET", "day")

    def live(self, **params):
        return self.request("GET", "live", params=params)

    def post(self, route, expected=200, /, **body):
        return self.request("POST", route, expected, json=body)

    def edit(self, action, expected=200, /, **fields):
        return self.post("edits", expected, action=action, **fields)

    def put(self, route, name, content, expected=200):
        return self.request("PUT", route, expected, params={"name": name}, data=content)

    def file(self, path, **options):
        return requests.get(self.address + path, timeout=60, **options)


@pytest.fixture(scope="session")
def opened_routers():
    return {}


@pytest.fixture(autouse=True)
def _shared_routers(opened_routers, monkeypatch):
    """Each new desk would otherwise load the same roads again."""

    def open_once(settings, extract, profile, progress, *graph, **options):
        if not (extract and extract.path.name == MAP.name) or any(graph):
            return open_router(settings, extract, profile, progress, *graph, **options)
        key = settings.model_dump_json(exclude={"file"}), extract.digest, profile, repr(options)
        if key not in opened_routers:
            opened_routers[key] = open_router(settings, extract, profile, progress, **options)
        return opened_routers[key]

    monkeypatch.setattr("subtours.roads.open.open_router", open_once)


@pytest.fixture
def folder(tmp_path):
    (own := tmp_path / "firm").mkdir()
    shutil.copy(MAP, own)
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


@pytest.fixture
def rounds(daily):
    """Four stops for each van."""
    drivers = ["vehicle", *["Aino"] * 4, *["Eero"] * 4]
    lines = map(",".join, zip(SHEET.splitlines(), drivers, strict=True))
    daily.put("sheet", "orders.csv", "\n".join(lines))


@pytest.fixture
def phones(daily, rounds, folder, clock):
    """By driver, once a server on the desk's clock serves the plan for `rounds`."""
    daily.post("plan")
    daily.post("publish")
    server = LiveServer(folder / "plan.toml", "127.0.0.1", 0, None, SimpleNamespace(now=clock))
    (thread := threading.Thread(target=server.serve_forever)).start()
    with (folder / "plan.toml").open("a", encoding="utf-8") as config:
        config.write(f'[live]\nurl = "{server.address.rstrip("/")}"\n')
    daily.day()
    links = daily.request("GET", "live/links")["drivers"]
    yield {link["name"].partition(" (")[0]: Phone(link["url"], clock) for link in links}
    server.should_exit = True
    thread.join()


@pytest.fixture
def open_page(browser):
    """The test fails on any script error, and on any request that leaves the desk."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.set_default_timeout(PATIENCE)
    context.add_init_script(SHORT_PAUSES)
    faults = []
    context.on("weberror", lambda fault: faults.append(str(fault.error)))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on(
        "console",
        lambda line: re.search("status of (4|502)", line.text) or faults.append(line.text),
    )

    def open_desk(desk):
        page = context.new_page()
        page.on(
            "request",
            lambda each: each.url.startswith((desk.address, "data:")) or faults.append(each.url),
        )
        page.goto(desk.address)
        return page

    yield open_desk
    context.close()
    assert faults == []
