"""Door 2 is 400 s from the depot, and takes 120 s."""

from datetime import date
from types import SimpleNamespace

import pytest

from subtours.config.day import DayConfig
from subtours.errors import DeadlineError
from subtours.model.instance import VehicleType
from subtours.prepare.horizon import Horizon
from subtours.report.advice.deadline import on_the_clock
from tests.report import days

DOORS = [((0, 10), [days.row(2)]), ((0, 20), [days.row(3)])]


def explained(*kinds, **rules):
    """For a deadline of 08:10, where one of 08:31 can be met."""
    horizon = Horizon.of(DayConfig(date=date(2026, 6, 1), start="08:00", deadline="08:10"))
    types = tuple(VehicleType(setup_cost=0, **kind) for kind in kinds or [{}])
    day = days.make_day(DOORS, [], types=types, deadline=horizon.deadline, **rules)
    prepared = SimpleNamespace(horizon=horizon, instance=day.instance, places=day.places)
    return str(on_the_clock(DeadlineError("", earliest=1801, proven=1801), prepared))


def test_loading_and_parking_count_towards_what_a_row_takes():
    assert explained({"parking_time": 20}, version=2, loading_time=60).endswith("start earlier.")
    assert explained({"parking_time": 21}, version=2, loading_time=60).endswith(
        "Row 3 (P3) alone takes 10 min, with loading, the drive and the service time."
    )


def test_a_late_shift_is_named_with_the_drive_from_the_base():
    text = explained({"shift": (1080, None), "base": 1}, version=2)
    assert 'Set deadline = "08:31" under [day], or start the day and the shifts earlier.' in text
    assert text.endswith("The shift lets that begin only at 08:21.")


def test_only_a_type_that_may_serve_the_door_counts():
    kinds = [{}, {"parking_time": 200}]
    assert "Row" not in explained(*kinds, version=2)
    assert "alone takes 12 min" in explained(*kinds, version=2, allowed_types=(None, None, {1}))


@pytest.mark.parametrize("version", [1, 2])
def test_preloading_is_advised_only_in_the_papers_model(version):
    assert ("preloaded" in explained(version=version, handover_time=151)) == (version == 1)
