"""Writes days into folders, and opens their pages in a real Chromium that is offline."""

import numpy as np
import pytest

from subtours.config.output import OutputConfig
from subtours.report.view.day_view import DayView
from subtours.report.write import write_report
from subtours.roads.router import Leg
from tests.conftest import PATIENCE
from tests.prepare.street import Street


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


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails on any console error, and on any request that nobody routed."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 1100})
    context.set_default_timeout(PATIENCE)
    faults = []

    def refuse(route):
        faults.append(f"a request for {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith("file:"), refuse)
    context.on("weberror", lambda fault: faults.append(str(fault.error)))
    context.on("console", lambda message: faults.append(message.text))

    def open_page(path, width=None):
        page = context.new_page()
        if width:
            page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page

    open_page.context = context
    yield open_page
    context.close()
    assert faults == []
