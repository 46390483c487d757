import pytest
import xlsxwriter

from subtours.config.load import load_config
from subtours.errors import InputError
from subtours.formats.event_sheet import read_events
from subtours.geometry import Point


def config(**day):
    day = {"deadline": "14:00", "date": "2027-01-12", "time_zone": "Europe/Helsinki"} | day
    return load_config({"deliveries": "d.csv", "depot": {"lat": 1, "lon": 1}, "day": day})


def read(tmp_path, text):
    (path := tmp_path / "events.csv").write_text(text, encoding="utf-8")
    return read_events(path, config())[0]


def test_each_kind_of_row_is_read(tmp_path):
    events = read(
        tmp_path,
        "Monday\n\nOrder ID;Driver;Status;Time;Late (min);Location\n"
        "P1;Aino;Delivered;9:05;;\nP2;;not home;;;\nP3;;;;;\n;Ben;;;20;\n"
        ";Van 3;breakdown;9.40;;60.17, 24.94\n;Van 4;broken down;;5;Annankatu 2\n",
    )
    assert [(each.kind, each.name, each.time, each.seconds_late) for each in events] == [
        ("done", "P1", 32_700, 0),
        ("failed", "P2", None, 0),
        ("late", "Ben", None, 1200),
        ("broken down", "Van 3", 34_800, 0),
        ("broken down", "Van 4", None, 0),
        ("late", "Van 4", None, 300),
    ]
    assert (events[3].point, events[4].address) == (Point(60.17, 24.94), "Annankatu 2")


@pytest.mark.parametrize(
    ("status", "kind", "end"),
    [
        ("Picked-up", "done", "pickup"),
        ("abgeholt", "done", "pickup"),
        ("Pickup failed", "failed", "pickup"),
        ("not picked up yet", "not done", "pickup"),
        ("delivery failed", "failed", "delivery"),
        ("failed", "failed", ""),
    ],
)
def test_a_status_may_name_one_end_of_a_shipment(tmp_path, status, kind, end):
    (event,) = read(tmp_path, f"id,status\nS1,{status}\n")
    assert (event.kind, event.end) == (kind, end)


@pytest.mark.parametrize("cell", ["90", "1:30", "1 h 30 min", "+90 min", "01:30:00"])
def test_lateness_is_minutes_unless_it_says_otherwise(tmp_path, cell):
    assert read(tmp_path, f"vehicle,late\nAino,{cell}\n")[0].seconds_late == 5400


def test_a_workbook_has_times_as_numbers(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "events.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "status", "time"])
        sheet.write_row(1, 0, [1001, "done"])
        sheet.write_number(1, 2, 0.375, book.add_format({"num_format": "hh:mm"}))
    [event] = read_events(path, config())[0]
    assert (event.name, event.time) == ("1001", 32_400)


def test_every_bad_row_is_named(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, "id,vehicle,status,late\nP1,,gone,\n,,done,\n,Aino,late,\n,Ben,late,soon\n")
    faults = str(refusal.value).splitlines()
    for row, words in enumerate(['"gone" is not a', 'column "id"', "the delay", '"soon"'], start=2):
        assert faults[row - 2].startswith(f"events.csv, row {row}: ")
        assert words in faults[row - 2]


def test_a_sheet_without_a_status_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs a row of headings"):
        read(tmp_path, "id,address\nP1,Annankatu 2\n")


@pytest.mark.parametrize(
    ("date", "time", "seconds"),
    [
        ("", "2027-01-12T07:12:00Z", 33_120),
        ("", "2027-01-12T09:12:00.250+02:00", 33_120),
        ("", "2027-01-11T23:30:00Z", 5_400),
        ("", "12.1.2027 9.12", 33_120),
        ("", "1/12/2027 9:12:30 AM", None),
        ("13/01/2027", "9:12", 0),
        ("12 Jan 2027", "09:12:30", 33_150),
        ("2027-01-12 09:12", "", 33_120),
        ("", "2027-01-11 08:20", 0),
        ("11.1.2027", "", 0),
    ],
)
def test_only_the_events_of_the_planned_date_are_read(tmp_path, date, time, seconds):
    """`seconds` is 0 for another day, and None where that depends on the country."""
    (path := tmp_path / "events.csv").write_text(f"id,status,date,time\nA,failed,{date},{time}\n")
    if seconds is None:
        with pytest.raises(InputError, match=r"row 2: .* write 2027-01-12 or 2027-12-01"):
            read_events(path, config())
        return
    events, notes = read_events(path, config())
    assert [each.time for each in events] == [seconds] * bool(seconds)
    assert ("the date is not 2027-01-12" in " ".join(notes)) == (not seconds)


def test_a_night_shift_has_two_dates(tmp_path):
    lines = ["2027-01-12 23:00", "2027-01-13 01:00", "2027-01-12 01:00", "2027-01-13 23:00"]
    text = "".join(f"P{at},done,{time}\n" for at, time in enumerate(lines))
    (path := tmp_path / "events.csv").write_text(f"id,status,time\n{text}")
    events, _ = read_events(path, config(start="22:00", deadline="04:00"))
    assert [each.name for each in events] == ["P0", "P1"]
