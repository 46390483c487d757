import datetime as dt
import random

import pytest

from subtours import limits
from subtours.config.fleet import DriverConfig
from subtours.deliveries.roster import read_roster
from subtours.errors import InputError
from tests.deliveries.sheets import ods, xls, xlsx

ROSTER = """\
name,vehicle,home,shift,wage
Åsa,Van,Mill Lane 3,08:00-16:00,21.5
Ben,,,,
"""
DRIVERS = [
    DriverConfig(name="Åsa", vehicle="Van", home="Mill Lane 3", shift="08:00-16:00", wage=21.5),
    DriverConfig(name="Ben"),
]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "crew.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_roster(tmp_path / "crew.csv", dt.date(2026, 6, 1))

    return read


@pytest.mark.parametrize(
    "content",
    [
        ROSTER,
        ROSTER.encode("utf-16"),
        ROSTER.encode("cp1252"),
        ROSTER.replace(",", ";").replace("21.5", "21,50 €"),
        ROSTER.replace("21.5", "€21.50"),
        ROSTER.replace("21.5", "2.150E+01"),
        ROSTER.replace("Ben", "Ben\0"),
        "Week 12\n\n" + ROSTER + "\n,,,,\n",
        "Driver,Type,Street,No,From,Until,Wage (€/h)\nÅsa,Van,Mill Lane,3,8,4 pm,21.5\nBen\n",
    ],
)
def test_a_roster_as_people_type_it(read, content):
    assert list(read(content).drivers.values()) == DRIVERS


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_drivers_sheet_is_found_in_a_workbook(read, write):
    crew = [line.split(",") for line in ROSTER.splitlines()]
    crew[1][-1] = 21.5
    roster = read(write({"Orders": [["name", "address"], ["Shop", "High St 1"]], "Crew": crew}))
    assert list(roster.drivers.values()) == DRIVERS
    assert 'the sheet "Crew"' in roster.notes[0]


def test_a_workbooks_times_and_bare_hours(read):
    rows = [
        ["name", "start", "end", "max hours", "lat", "lon"],
        ["Ada", dt.time(22), dt.time(6), 7.5, 47.1, 9.5],
    ]
    assert read(xlsx({"Crew": rows})).drivers == {
        "crew.csv, row 2": DriverConfig(
            name="Ada", shift="22:00-06:00", max_duty="450 min", home={"lat": 47.1, "lon": 9.5}
        )
    }


def test_who_is_away_stays_on_the_roster_as_not_available(read):
    roster = read("name,shift,available,phone\nAda,8-12,yes,1\nBen,Off,yes,2\nCy,nonsense,no,3\n")
    assert [driver.available for driver in roster.drivers.values()] == [True, False, False]
    assert roster.notes[-1].endswith('were ignored: "phone".')


@pytest.mark.parametrize(
    "content",
    [
        "First name,Surname\nAda,Berg\n",
        "Name;Vorname\nBerg;Ada\n",
        "First name,Last name,Full name\nAda,Berg,Ada Berg\n",
        "First name,Name\nAda,Ada Berg\n",
    ],
)
def test_a_name_may_stand_in_two_columns(read, content):
    assert [driver.name for driver in read(content).drivers.values()] == ["Ada Berg"]


def test_a_roster_for_many_days_gives_the_rows_for_the_planned_date(read):
    dates = [dt.date(2026, 6, 1), "1.6.2026", "", dt.date(2026, 6, 2), "2026-05-31 08:00"]
    roster = read(xlsx({"Crew": [["date", "name"], *([date, "Ada"] for date in dates)]}))
    assert [driver.available for driver in roster.drivers.values()] == [True] * 3 + [False] * 2


def test_only_the_planned_date_counts_towards_the_limit(read):
    roster = read("name,date\nBen,2026-06-01\n" + "Ada,2026-06-02\n" * limits.DRIVERS)
    assert sum(driver.available for driver in roster.drivers.values()) == 1


def test_a_town_without_any_address_is_not_said_to_be_a_home(read):
    assert read("name,city\nAda,Ulm\n").notes[-1].endswith('were ignored: "city".')


def test_every_bad_row_is_named(read):
    rows = {
        "Ada,9-5,20,yes,,": 'shift = "9-5"',
        "Ben,8-12,lots,yes,,": 'wage is "lots"',
        ",8-12,20,yes,,": "the name is missing",
        "Cy,8-12,20,,,": 'available is ""',
        "Di,8-12,20,yes,47.1,": "longitude is missing",
        "Ed,8-12,20,5,yes,47.1,9.5": "more cells",
        "Fay,8-12,180 a day,yes,,": 'wage says "day"',
        "Flo,8-12,-3,yes,,": 'wage is "-3"',
    }
    with pytest.raises(InputError) as error:
        read("\n".join(["name,shift,wage,available,lat,lon", *rows, "Gus,8-12,20,yes,,"]))
    lines = str(error.value).splitlines()
    for number, (line, words) in enumerate(zip(lines, rows.values(), strict=True), start=2):
        assert line.startswith(f"crew.csv, row {number}: ")
        assert words in line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column for the drivers' names"),
        ("Ada,Van\nBen,Van\n", "no column for the drivers' names"),
        ("name,wage (per month)\nAda,2900\n", 'row 2: wage says "month"'),
        ("name,date\nAda,2.6.2026\n", "no row for 2026-06-01"),
        ("name,date\nAda,01/06/2026\n", 'row 2: "01/06/2026" is not a date'),
        ("%PDF-1.7", "is a PDF document"),
        ("name\n" + "Ada\n" * (limits.DRIVERS + 1), "the limit is"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_no_roster_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_mutated_roster_is_read_or_explained(read):
    chance, refused = random.Random(0), 0
    for _ in range(300):
        text = list(ROSTER)
        for _ in range(chance.randint(1, 4)):
            text[chance.randrange(len(text))] = chance.choice([*',;"\n-.9€', "", "1e99"])
        try:
            read("".join(text))
        except InputError:
            refused += 1
    assert 50 < refused < 300


def test_a_unit_in_a_heading_and_a_postcode_that_is_marked_as_text(read):
    (driver,) = read("name,max_duty_min,home,zip\nBen,90,Mill Lane 3,'01234\n").drivers.values()
    assert (driver.max_duty, driver.home.postcode) == (90 * 60, "01234")


def working(roster):
    return {each.name: each.shift for each in roster.drivers.values() if each.available}


@pytest.mark.parametrize(
    ("headings", "away", "there"),
    [
        ("shift", "-", "8-12"),
        ("shift", "–", "8-12"),
        ("shift", "n/a", "8-12"),
        ("shift", "day off", "8-12"),
        ("start;end", "-;-", "8;12"),
        ("shift;start;end", "-;-;-", "-;8;12"),
        ("shift;status", "8-12;sick", "8-12;ok"),
        ("shift;Status", "8-12;On holiday until 5 June", "8-12;"),
        ("Schicht;Bemerkung", "8-12;krank", "8-12;neu"),
        ("horaires;statut", "8-12;en congé", "8-12;présent"),
        ("shift;sick", "8-12;x", "8-12;no"),
        ("shift;Days off", "8-12;Sun, Mon", "8-12;Tue"),
        ("shift;holiday", "8-12;25.5.2026 - 5.6.2026", "8-12;2026-07-01"),
        ("shift;days", "8-12;Tue-Fri", "8-12;Mon-Fri"),
        ("shift;date", "8-12;13/06/2026", "8-12;01/06/2026"),
        ("shift;date", "8-12;6/13/26", "8-12;6/1/26"),
        ("shift;date", "8-12;2 June 2026", "8-12;Mon 1 Jun"),
        ("Sun;Mon;Tue", "8-12;off;8-12", "off;8-12;off"),
        ("Mo;Di;Mi", ";8-12;8-12", "8-12;;"),
        ("shift;lundi;mardi", "8-12;-;x", "8-12;x;-"),
        ("31/05;01/06;02/06", "8-12;sick;", "9-10;8-12;9-10"),
        ("Mon start;Mon end;Tue start;Tue end", ";;8;12", "8;12;9;10"),
    ],
)
def test_an_absent_driver_in_any_form(read, headings, away, there):
    roster = read(f"name;{headings}\nAda;{away}\nBen;{there}\n")
    assert working(roster) == {"Ben": (8 * 3600, 12 * 3600)}
    assert "According to crew.csv, these drivers do not work on 2026-06-01: Ada." in roster.notes


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("status", "flu"),
        ("note", "holiday from noon"),
        ("Rhythm", "Tue, Thu"),
        ("When", "9:00-11:00"),
    ],
)
def test_what_may_mean_an_absence_is_asked_about(read, heading, cell):
    roster = read(f"name;{heading}\nAda;{cell}\n")
    assert (list(working(roster)), f'"{cell}"' in roster.notes[0]) == (["Ada"], True)


def test_a_roster_of_days_must_have_the_planned_one(read):
    with pytest.raises(InputError, match="no column for 2026-06-01"):
        read("name,Tue,Wed\nAda,8-12,8-12\n")


def test_the_config_settles_an_ambiguous_date(tmp_path):
    (tmp_path / "crew.csv").write_text("name,date\nAda,01/06/2026\nBen,06/01/2026\n")
    roster = read_roster(tmp_path / "crew.csv", dt.date(2026, 6, 1), "month-day")
    assert list(working(roster)) == ["Ben"]
