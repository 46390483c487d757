"""A real server with a small day, and phones that are real Chromium pages."""

import pytest

from tests.live.served import Firm


@pytest.fixture
def firm(tmp_path):
    with Firm(tmp_path).serving() as firm:
        yield firm


@pytest.fixture
def phone(firm, open_phone):
    """Opens a person's link. The phone's own zone is not the depot's."""

    def open_link(name, script="", **options):
        usual = {"timezone_id": "Asia/Tokyo", "service_workers": "block"}
        return open_phone(firm.people()[name].url, script, **usual | options)

    return open_link
