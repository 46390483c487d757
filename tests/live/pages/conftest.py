"""A real server with a small day, and phones that are real Chromium pages."""

import pytest

from tests.live.served import Firm

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "locale": "en-GB"}


@pytest.fixture
def firm(tmp_path):
    with Firm(tmp_path).serving() as firm:
        yield firm


@pytest.fixture
def phone(browser, firm):
    """Opens a person's link. The phone's own zone is not the depot's."""
    contexts, faults = [], []

    def open_link(name, script="", **options):
        usual = {**PHONE, "timezone_id": "Asia/Tokyo", "service_workers": "block"}
        contexts.append(browser.new_context(**usual | options))
        contexts[-1].on("weberror", lambda fault: faults.append(fault.error))
        contexts[-1].add_init_script(script)
        page = contexts[-1].new_page()
        page.goto(firm.people()[name].url)
        return page

    yield open_link
    for context in contexts:
        context.close()
    assert not faults
