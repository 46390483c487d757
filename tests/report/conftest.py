"""Writes days into folders, and opens their pages in a real Chromium that is offline."""

import re

import numpy as np
import pytest

from subtours.config.output import OutputConfig
from subtours.report.view.day_view import DayView
from subtours.report.write import write_report
from subtours.roads.router import Leg
from tests.conftest import PATIENCE, chromium
from tests.prepare.street import Street

WIDE = {"width": 1400, "height": 1100}


@pytest.fixture
def drawn_street(monkeypatch):
    """Lets the report draw the routes of a day on that street."""

    def legs(street, trips):
        return [Leg(np.array([kerb.point for kerb in trip]), 700) for trip in trips]

    monkeypatch.setattr(Street, "legs", legs, raising=False)
    monkeypatch.setattr(Street, "streets", lambda street, box: (), raising=False)


@pytest.fixture
def write(tmp_path_factory):
    def write_day(day, **settings):
        folder = tmp_path_factory.mktemp("out")
        write_report(DayView(day), folder, OutputConfig(**settings))
        return folder

    return write_day


class Window:
    """An offline browser context, which records console errors and requests that nobody routed."""

    def __init__(self, browser):
        self.context = browser.new_context(offline=True, viewport=WIDE)
        self.context.set_default_timeout(PATIENCE)
        self.context.route(re.compile("^(?!file:)"), self._refuse)
        self.context.on("weberror", lambda fault: self.faults.append(str(fault.error)))
        self.context.on("console", lambda message: self.faults.append(message.text))
        self.faults, self._idle_tabs = [], []

    def open(self, path, width=None):
        """Each call gives another tab."""
        page = self._idle_tabs.pop() if self._idle_tabs else self.context.new_page()
        if page.viewport_size != (size := {"width": width, "height": 800} if width else WIDE):
            page.set_viewport_size(size)
        page.goto(path.as_uri())
        return page

    def reset(self):
        """Keep the tabs, since starting one costs as much as the rest of a test."""
        used = [page for page in self.context.pages if page not in self._idle_tabs]
        for page in used[1:]:
            page.goto("about:blank")
        for page in used[:1]:
            page.evaluate("localStorage.clear()")
            page.goto("about:blank")
        for page in used:
            page.emulate_media(media="null")
        self._idle_tabs += used

    def _refuse(self, route):
        self.faults.append(f"a request for {route.request.url}")
        route.abort()


@pytest.fixture(scope="package")
def browser():
    # With these features, a tab that is used again would get a new frame for each page.
    with chromium("ProactivelySwapBrowsingInstance", "RenderDocument") as running:
        yield running


@pytest.fixture(scope="package")
def window(browser):
    return Window(browser)


@pytest.fixture
def visit(window):
    """Opens a file. The test fails on any fault in the window."""
    yield window.open
    window.reset()
    faults, window.faults = window.faults, []
    assert faults == []


@pytest.fixture
def own_window(browser):
    """For a test that changes the context itself."""
    window = Window(browser)
    yield window
    window.context.close()
    assert window.faults == []
