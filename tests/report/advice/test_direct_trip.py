from subtours.model.instance import DEPOT, VehicleType, plain_instance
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
