import pytest
import xlsxwriter

from subtours.errors import InputError
from subtours.formats.event_sheet import read_events
from subtours.geometry import Point


def read(tmp_path, text):
    (path := tmp_path / "events.csv").write_text(text, encoding="utf-8")
    return read_events(path)[0]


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


@pytest.mark.parametrize("cell", ["90", "1:30", "1 h 30 min", "+90 min", "01:30:00"])
def test_lateness_is_minutes_unless_it_says_otherwise(tmp_path, cell):
    assert read(tmp_path, f"vehicle,late\nAino,{cell}\n")[0].seconds_late == 5400


def test_a_workbook_has_times_as_numbers(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "events.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "status", "time"])
        sheet.write_row(1, 0, [1001, "done"])
        sheet.write_number(1, 2, 0.375, book.add_format({"num_format": "hh:mm"}))
    [event] = read_events(path)[0]
    assert (event.name, event.time) == ("1001", 32_400)


def test_every_bad_row_is_named(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, "id,vehicle,status,late\nP1,,gone,\n,,done,\n,Aino,late,\n,Ben,late,soon\n")
    faults = str(refusal.value).splitlines()
    for row, words in enumerate(['"gone" is no status', "of no id", "how much", '"soon"'], start=2):
        assert faults[row - 2].startswith(f"events.csv, row {row}: ")
        assert words in faults[row - 2]


def test_a_sheet_without_a_status_is_refused(tmp_path):
    with pytest.raises(InputError, match="needs a row of headings"):
        read(tmp_path, "id,address\nP1,Annankatu 2\n")
