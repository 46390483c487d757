"""From a config's own figures to the view, with nothing in between made up."""

import dataclasses

import numpy as np
import pytest

from subtours.model.instance import DEPOT
from subtours.report.planned_day import planned_day
from subtours.report.view.day_view import DayView
from subtours.roads.router import Leg
from tests.prepare.street import Street, prepare, row
from tests.report.working_days import DELIVER, GIVE, LOAD, timed


def test_each_vehicle_has_its_own_driver_tariff_and_roads(monkeypatch):
    def legs(street, trips):
        """A leg's length tells whose roads it is on."""
        return [Leg(np.array([kerb.point for kerb in trip]), street.east_end) for trip in trips]

    def distances(street, kerbs, progress):
        return street.table(kerbs, progress) * street.east_end // 10

    monkeypatch.setattr(Street, "distances", distances)
    monkeypatch.setattr(Street, "legs", legs, raising=False)
    monkeypatch.setattr(Street, "streets", lambda street, box: (), raising=False)
    prepared = prepare(
        [row(1), row(2)],
        version=2,
        times={"delivery": 100, "handover": 0, "meeting": 100, "loading": 0},
        vehicle_types=[
            {"name": "van", "per_vehicle": 40, "per_hour": 9, "wage": 36, "per_km": 0.5},
            {"name": "bike", "per_vehicle": 5, "per_hour": 0, "profile": "cargo_bike"},
        ],
        drivers=[{"name": "Aino", "vehicle": "van"}, {"name": "Bo", "vehicle": "bike", "wage": 18}],
    )
    events = [(1, LOAD, DEPOT, [1, 2]), (1, GIVE, 1, [2], 0), (1, DELIVER, 1), (0, DELIVER, 2)]
    plan = timed([1, 0], events)(prepared.instance)
    bike, van = DayView(planned_day(prepared, plan, ())).vehicles
    assert (bike.name, van.name) == ("Bo (Bike 1)", "Aino (Van 2)")
    assert (bike.profile.based_on, van.profile.based_on) == ("cargo_bike", "van")
    assert [[step.metres for step in own.steps if step.leg] for own in (bike, van)] == [
        [10, 10, 10],
        [50, 50],
    ]
    # The van is on duty for 400 s, of which it drives 200 s and 1 km; the bike for 600 s.
    assert dataclasses.astuple(van.costs) == pytest.approx((40, 4, 0.5, 0.5, 0, 0))
    assert (bike.metres, van.metres) == (400, 1000)
    assert dataclasses.astuple(bike.costs) == pytest.approx((5, 3, 0, 0, 0, 0))
