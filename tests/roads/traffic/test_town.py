import numpy as np
import pytest

from subtours.config.roads import RoadsConfig
from subtours.config.traffic import load_traffic
from subtours.progress import SILENT
from tests.osm.loopback import serving
from tests.roads.maps import drive, random_doors, router_for, snap
from tests.roads.test_osrm import osrm
from tests.roads.traffic.region import MIDDLE, SAMPLE, region

# The sample's town speed is 18 km/h, and its factor 1.1.
SECONDS_A_METRE = 1.1 * 3.6 / 18
ACROSS = (750, MIDDLE), (1650, MIDDLE)
FAR_OUT = (6000, MIDDLE), (11_000, MIDDLE)


def test_a_town_is_driven_at_its_speed_and_a_hop_has_no_constant(tmp_path):
    router = region().router(tmp_path, traffic=SAMPLE)
    assert drive(router, *ACROSS).seconds == pytest.approx(900 * SECONDS_A_METRE, abs=1)
    assert drive(router, (1230, MIDDLE), (1238, MIDDLE)).seconds == 2


def test_the_country_keeps_its_clear_times(tmp_path):
    clear = region().drive(tmp_path, *FAR_OUT).seconds
    assert region().drive(tmp_path, *FAR_OUT, traffic="typical").seconds == clear
    assert region().drive(tmp_path, *ACROSS, traffic="typical").seconds > 900 * 3.6 / 35


def test_a_trunk_road_through_town_keeps_its_speed_and_draws_the_route(tmp_path):
    roads = region()
    roads.way((700, MIDDLE), (1200, MIDDLE + 650), (1700, MIDDLE), highway="trunk")
    assert roads.drive(tmp_path, *ACROSS).metres == pytest.approx(900, abs=1)
    slowed = roads.drive(tmp_path, *ACROSS, traffic=SAMPLE)
    assert (1200, MIDDLE + 650) in slowed.path
    assert slowed.seconds < 0.7 * 900 * SECONDS_A_METRE


def test_driveways_make_no_town(tmp_path):
    roads = region()
    roads.way(*((east, -3000) for east in range(0, 3001, 10)), (2400, 0), highway="secondary")
    for east in range(0, 3000, 10):
        roads.way((east, -3000), (east, -3020), highway="service")
    ends = (1005, -3000), (2005, -3000)
    clear = roads.drive(tmp_path, *ends).seconds
    assert roads.drive(tmp_path, *ends, traffic="typical").seconds == clear


def test_a_signal_holds_longer(tmp_path):
    roads = region()
    plain = roads.drive(tmp_path, *FAR_OUT, traffic=SAMPLE).seconds
    roads.node((8000, MIDDLE), highway="traffic_signals")
    longer = roads.drive(tmp_path, *FAR_OUT, traffic=SAMPLE).seconds - plain
    assert longer == pytest.approx(1.1 * (3 + 10), abs=1)


@pytest.mark.parametrize("profile", ["cargo_bike", "porter"])
def test_bikes_and_porters_pass_the_queues(tmp_path, profile):
    router = region().router(tmp_path, profile, traffic=SAMPLE)
    assert not router.traffic.varies_by_hour
    assert (
        drive(router, *ACROSS).seconds == region().drive(tmp_path, *ACROSS, profile=profile).seconds
    )


def test_the_share_of_kerbs_in_town(tmp_path):
    router = region().router(tmp_path, traffic=SAMPLE)
    kerbs = snap(router, *ACROSS, *FAR_OUT)
    assert [router.town_share(some) for some in (kerbs[:2], kerbs, kerbs[2:])] == [1, 0.5, 0]


def test_the_stretches_of_a_trip_add_up_to_what_the_town_adds(tmp_path):
    roads = region()
    roads.node((1000, MIDDLE), highway="traffic_signals")
    roads.node((2800, MIDDLE), highway="traffic_signals")
    trips = [((1450, MIDDLE), (5000, MIDDLE)), ((5000, MIDDLE), (2700, MIDDLE)), ((10, 0), (90, 0))]
    clear, slowed = roads.router(tmp_path), roads.router(tmp_path, traffic=SAMPLE)
    added = [drive(slowed, *ends).seconds / 1.1 - drive(clear, *ends).seconds for ends in trips]
    driven_arcs = slowed.driven_arcs([snap(slowed, *ends) for ends in trips])
    assert driven_arcs.signals.tolist() == [1, 1, 0]
    assert driven_arcs.delays(load_traffic(SAMPLE).town) == pytest.approx(added, abs=1.2)


def test_a_town_makes_no_drive_faster(tmp_path):
    router = region().router(tmp_path, traffic="typical")
    table = router.table(snap(router, *random_doors(1, 30, size=17)), SILENT)
    clear = region().router(tmp_path)
    assert np.all(table >= clear.table(snap(clear, *random_doors(1, 30, size=17)), SILENT))


def test_a_server_s_times_get_the_server_factor():
    with serving(osrm) as (url, _):
        router = router_for(RoadsConfig(osrm=url, traffic=SAMPLE))
        assert drive(router, (0, 9), (1000, 9)).seconds == 150
