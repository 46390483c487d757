"""What the tests of the live day share."""

import pytest


@pytest.fixture(autouse=True)
def _quick_jobs(monkeypatch):
    """A server saves its phones and sends its messages once a second, and tests wait for that."""
    monkeypatch.setattr("subtours.live.days._SAVE_SECONDS", 0.1)
