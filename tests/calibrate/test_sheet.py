import datetime as dt
import random
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook

from subtours.calibrate.read import parse_departure, read_trips
from subtours.calibrate.trip import Trip
from subtours.errors import InputError
from subtours.geometry import Point
from tests.calibrate.firm import HEADER

ZONE = ZoneInfo("Europe/Zurich")
WHEN = dt.datetime(2026, 3, 31, 14, 15, tzinfo=ZONE)
TRIP = Trip(origin=Point(47.1, 9.2), goal=Point(47.3, -9.4), departure=WHEN, seconds=270)
ENDS, PLACES = "47.1,9.2,47.3,-9.4", "from_lat,from_lon,to_lat,to_lon"


def read(folder, text):
    (folder / "trips.csv").write_text(text, encoding="utf-8")
    return read_trips(folder / "trips.csv", ZONE)


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{ENDS},2026-03-31T14:15:00,270",
        f"Our trips\n\n{HEADER}\n{ENDS},2026-03-31 12:15:00.250Z,0:04:30\n{HEADER}",
        f"{HEADER}\n{ENDS},2026-03-31T08:15-04:00,4.5 min",
        f"{HEADER}\n{ENDS},3/31/26 2:15 PM,270",
        f"{HEADER}\n{ENDS},{WHEN.timestamp():.0f},270",
        f"{HEADER}\n{ENDS},31-Mar-2026 14:15,270.000",
        f'{HEADER}\n{ENDS},"March 31, 2026 2:15 pm",270',
        f"{HEADER}\n{ENDS},46112.59375,270",
        f"{PLACES},departure,duration_min\n{ENDS},2026-03-31 14:15,4.5",
        f"{PLACES},Date,Start,End\n{ENDS},31/03/2026,14:15,14:19:30",
        "Start latitude;Start longitude;end_lat;end_lng;Departure;Duration (min)\n"
        "47,1;9,2;47,3;-9,4;31.03.2026 14:15;4,5",
    ],
)
def test_spellings_of_one_trip(tmp_path, text):
    assert [row.trip for row in read(tmp_path, text).rows] == [TRIP]


def test_a_workbook_s_dates_and_numbers(tmp_path):
    book = Workbook()
    book.active.append(HEADER.split(","))
    for departure in (WHEN, WHEN.replace(hour=0, minute=0)):
        book.active.append([47.1, 9.2, 47.3, -9.4, departure.replace(tzinfo=None), 270])
    book.active["A2"].number_format = "0"
    book.save(tmp_path / "trips.xlsx")
    first, second = read_trips(tmp_path / "trips.xlsx", ZONE).rows
    assert (first.trip, second.trip.departure.hour) == (TRIP, 0)


def test_other_rows_settle_whether_the_day_comes_first(tmp_path):
    doubtful = f"{HEADER}\n{ENDS},03/04/2026 9:00,60\n"
    with pytest.raises(InputError, match=r"row 2.*either the day or the month first"):
        read(tmp_path, doubtful)
    for proof, month in (("13/04/2026", 4), ("04/13/2026", 3)):
        rows = read(tmp_path, f"{doubtful}{ENDS},{proof} 9:00,60").rows
        assert rows[0].trip.departure.month == month


@pytest.mark.parametrize(("mark", "seconds"), [(".", "1,260"), (",", "1.260"), (",", "1 260")])
def test_the_coordinates_show_what_parts_thousands(tmp_path, mark, seconds):
    text = f"{HEADER}\n{ENDS},2026-03-31 9:00,".replace(",", ";").replace(".", mark) + seconds
    assert read(tmp_path, text).rows[0].trip.seconds == 1260


def test_an_arrival_after_midnight(tmp_path):
    (row,) = read(tmp_path, f"{PLACES},date,start,end\n{ENDS},2026-03-31,23:55,0:05").rows
    assert row.trip.seconds == 600


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "no column from_lat"),
        (f"{PLACES},seconds\n", "no column departure"),
        (f"{HEADER}\n", "no trip"),
        (f"{HEADER},seconds\n{ENDS},2026-03-31 9:00,1,2", 'two columns called "seconds"'),
        (f"{HEADER}\n{ENDS},2026-03-31,60", "not a date with a time"),
        (f"{HEADER}\n{ENDS},2026-03-31 9:00,1,200", "more cells"),
        (f"{HEADER}\n147.1,9.2,47.3,9.4,2026-03-31 9:00,60", "from_lat is 147.1"),
    ],
)
def test_a_sheet_without_a_trip_says_why(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text)


def test_any_departure_is_local_or_refused():
    chance, outcomes = random.Random(1), set()

    def figure(*likely):
        return chance.choice([*likely, str(chance.randrange(10 ** chance.randint(1, 13)))])

    for _ in range(2_000):
        parts = [figure("2026", "31"), figure("3"), figure("26", "2026")]
        date = chance.choice("-./").join(parts[: chance.choice((1, 2, 3, 3))])
        clock = chance.choice(("", f"T{figure('8', '24')}:{figure('15')}", " 08:15:59"))
        text = date + clock + chance.choice(("", "Z", "+02", "-99"))
        try:
            outcomes.add(parse_departure(text, ZONE, True).tzinfo)
        except ValueError as error:
            outcomes.add("named" if text in str(error) else str(error))
    assert outcomes == {ZONE, "named"}
