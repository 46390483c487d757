import pytest

from subtours.model.instance import DEPOT, VehicleType, Walking, plain_instance
from subtours.report.advice.direct_trip import DirectTrip
from tests.solver.columns import by_place, changed


def test_a_direct_trip_is_timed_on_the_types_own_roads():
    instance = plain_instance(
        [[0, 100], [150, 0]], delivery_time=60, handover_time=0, setup_cost=0, deadline=3600
    )
    (by_van,) = by_place(instance).travel_times
    instance = changed(instance, travel_times=(by_van, 4 * by_van))
    porter = VehicleType(setup_cost=0, profile=1, base=DEPOT, returns=True)
    assert DirectTrip.of(instance, porter, 1) == DirectTrip(start=0, work=460, duty=1060)


@pytest.mark.parametrize(("max_loop", "duty"), [(None, 2 * 200 + 60), (399, 2 * 100 + 300 + 60)])
def test_a_driver_who_may_walk_does_so_where_that_is_quicker_than_parking(max_loop, duty):
    instance = plain_instance(
        [[0, 100], [100, 0]], delivery_time=60, handover_time=0, setup_cost=0, deadline=3600
    )
    (by_van,) = by_place(instance).travel_times
    instance = changed(instance, travel_times=(by_van, 2 * by_van))
    walking = Walking(profile=1, max_loop=max_loop)
    van = VehicleType(setup_cost=0, base=DEPOT, returns=True, parking_time=300, walking=walking)
    assert DirectTrip.of(instance, van, 1).duty == duty
