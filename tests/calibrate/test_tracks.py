import datetime as dt
from random import Random

import pytest

import subtours
from subtours.calibrate.read import read_trips
from subtours.errors import InputError
from tests.calibrate.firm import write_config
from tests.calibrate.test_sheet import ZONE
from tests.roads.maps import at, position

START = dt.datetime(2026, 6, 1, 8, tzinfo=dt.UTC)


class Tracker:
    """Drives at 10 m a second, and logs a position that is a few metres off."""

    def __init__(self, every=5):
        self.fixes, self.place, self.clock = [], (0, 0), 0
        self.every, self.chance = every, Random(1)

    def go(self, east, north, seconds=None):
        (x, y), self.place = self.place, (east, north)
        seconds = seconds or (abs(east - x) + abs(north - y)) // 10
        for second in range(seconds):
            if (self.clock + second) % self.every == 0:
                share, off = second / seconds, [self.chance.gauss(0, 3) for _ in range(2)]
                place = x + share * (east - x) + off[0], y + share * (north - y) + off[1]
                self.fixes.append((place, self.clock + second))
        self.clock += seconds
        return self

    def stand(self, seconds):
        return self.go(*self.place, seconds)

    def write(self, path):
        points = "".join(
            '<trkpt lat="{}" lon="{}"><time>{:%Y-%m-%dT%H:%M:%SZ}</time></trkpt>'.format(
                *at(*place), START + dt.timedelta(seconds=clock)
            )
            for place, clock in self.fixes
        )
        path.write_text(f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>')
        return path


def seconds_of(path):
    return [row.trip.seconds for row in read_trips(path, ZONE).rows]


@pytest.mark.parametrize("every", [1, 5, 30])
def test_a_stop_cuts_the_track_and_a_red_light_does_not(tmp_path, every):
    van = Tracker(every).stand(90).go(1500, 0).stand(60).go(3000, 0).stand(180)
    path = van.go(3000, 2100).stand(600).write(tmp_path / "van.gpx")
    first, second = (row.trip for row in read_trips(path, ZONE).rows)
    assert [first.seconds, second.seconds] == pytest.approx([360, 210], abs=6)
    assert position(second.goal) == pytest.approx((3000, 2100), abs=25)
    assert f"{first.departure:%H:%M}" == "10:01"


def test_a_pause_in_the_recording_cuts_the_track(tmp_path):
    van = Tracker().go(1000, 0)
    van.clock, van.place = 1000, (3000, 0)
    path = van.go(5000, 0).write(tmp_path / "van.gpx")
    assert seconds_of(path) == pytest.approx([100, 200], abs=6)


def test_a_jump_is_dropped_and_counted(tmp_path):
    van = Tracker().go(3000, 0)
    van.fixes[20] = (0, 50_000), van.fixes[20][1]
    table = read_trips(van.write(tmp_path / "van.gpx"), ZONE)
    assert [row.trip.driven_metres for row in table.rows] == pytest.approx([3000], rel=0.03)
    assert "1 too far from the point before" in table.notes[1]


def test_a_folder_is_read_and_a_detour_is_not_used(tmp_path):
    (folder := tmp_path / "tracks").mkdir()
    Tracker().go(1000, 0).write(folder / "a.gpx")
    Tracker().go(0, 1000).go(1000, 1000).go(1000, 0).write(folder / "b.GPX")
    result = subtours.calibrate_traffic(write_config(tmp_path), folder)
    assert (result.trips_used, result.unused) == (1, {"detour": 1})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("<gpx><trk>", "not valid GPX"),
        ('<gpx><trk><trkseg><trkpt lat="x" lon="1"/></trkseg></trk></gpx>', "not valid GPX"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>', "declares entities"),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk></gpx>', "points have times"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, complaint):
    (tmp_path / "van.gpx").write_text(text)
    with pytest.raises(InputError, match=rf"van\.gpx.*{complaint}"):
        read_trips(tmp_path / "van.gpx", ZONE)
