import io
import random
import zipfile
from datetime import date, time, timedelta

import openpyxl
import pytest

from subtours import limits
from subtours.deliveries.files.workbook import show_number
from subtours.errors import InputError
from tests.deliveries.sheets import Padded, ods, read, saved, xls, xlsx

BOOK = {
    "Notes": [["Call the depot first"]],
    "Monday": [
        ["Deliveries"],
        [],
        ["id", "postcode", "lat", "lon", "phone"],
        [1001, Padded(1234), 47.14151, 9.52154, "+447700900123"],
        ["12E3", "01234", "47,2", "9,6", 4917612345678],
    ],
}


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_the_sheet_and_its_hidden_rows_are_reported_and_cells_read_as_shown(tmp_path, write):
    # The ending is wrong on purpose: the content decides.
    sheet = read(tmp_path, write(BOOK, hidden_rows=[5]), name="day.csv")
    assert [(row.number, row.id, row.postcode, row.point, row.extras) for row in sheet.rows] == [
        (4, "1001", "01234", (47.14151, 9.52154), ("+447700900123",)),
        (5, "12E3", "01234", (47.2, 9.6), ("4917612345678",)),
    ]
    assert ["hidden" in row.doubt for row in sheet.rows] == [False, True]
    assert 'Read the sheet "Monday", and not "Notes"' in sheet.notes[0]
    assert "These rows are hidden in the sheet, but were still read: row 5." in sheet.notes


def test_the_first_visible_sheet_is_taken_unless_the_config_names_one(tmp_path):
    days = {name: [["id", "address"], [name, "Ring 5"]] for name in ("Old", "Monday", "Tuesday")}
    book = xlsx(days, hidden_sheets=["Old"])
    assert read(tmp_path, book).rows[0].id == "Monday"
    assert read(tmp_path, book, sheet="tuesday").rows[0].id == "Tuesday"
    with pytest.raises(InputError, match=r'no sheet "Friday". Choose from "Old", "Monday"'):
        read(tmp_path, book, sheet="Friday")


def test_typed_cells(tmp_path):
    headings = ["street", "house number", "earliest", "latest", "delivery_time", "load", "day", "x"]
    rows = [
        ["Ring", 5, time(9), 0.5, timedelta(minutes=5), 1.234, date(2026, 3, 1), "#N/A"],
        ["Ring", date(2026, 3, 1), 9.3, timedelta(hours=24), time(0, 2), None, True, "=1+1"],
    ]
    one, two = read(tmp_path, xlsx({"Day": [headings, *rows]})).rows
    assert (one.address, *one.windows[0]) == ("Ring 5", 9 * 3600, 12 * 3600)
    assert (one.delivery_time, float(one.load), one.extras[2:]) == (
        300,
        1.234,
        ("2026-03-01", "#N/A"),
    )
    assert (*two.windows[0], two.delivery_time) == (9.5 * 3600, 24 * 3600, 120)
    assert two.extras[2:] == ("TRUE", "=1+1")
    assert "is a date" in two.fault


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (1234.0, "General", "1234"),
        (0.1 + 0.2, "", "0.3"),
        (4760505, r"0000\-000", "4760-505"),
        (123456, "00000", "123456"),
        (9.3, "0.00", "9.30"),
        (47.14151, "0.00", "47.14151"),
        (0.19, "0%", "19%"),
    ],
)
def test_numbers_are_shown_without_losing_a_digit(value, number_format, shown):
    assert show_number(value, number_format) == shown


def test_a_cell_in_the_far_corner_is_refused_and_does_not_end_the_process(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "address", "x"
    with pytest.raises(InputError, match="a cell far from the table"):
        read(tmp_path, saved(book.save))


def repacked(content, change):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return buffer.getvalue()


def test_a_huge_range_that_is_only_claimed_does_no_harm(tmp_path):
    book = repacked(xlsx(BOOK), lambda _, part: part.replace(b'"A1:E5"', b'"A1:XFD1048576"'))
    assert len(read(tmp_path, book).rows) == 2


def test_a_workbook_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_UNPACKED_BYTES", 2 * limits.MEGABYTE)
    book = repacked(xlsx(BOOK), lambda _, part: part + b" " * limits.MEGABYTE)
    with pytest.raises(InputError, match=r"unpacks to .* the limit is 2 MB"):
        read(tmp_path, book)


def test_cut_off_workbooks_and_other_archives_are_refused(tmp_path):
    letter = repacked(xlsx(BOOK), lambda *_: b"<letter/>")
    for content in (xlsx(BOOK)[:-200], xls(BOOK)[:1500], letter):
        with pytest.raises(InputError, match="cannot be read as a workbook"):
            read(tmp_path, content)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_mutated_workbooks_give_rows_or_an_input_error(tmp_path, write):
    chance = random.Random(3)

    def mutated(name, part):
        content = bytearray(part)
        for _ in range(2 if "sheet2" in name or "content" in name else 0):
            content[chance.randrange(len(content) // 2)] = chance.choice(b"9Z<\xff\x00")
        return bytes(content)

    for _ in range(3):
        book = write(BOOK)
        book = mutated("content", book) if write is xls else repacked(book, mutated)
        try:
            outcome = read(tmp_path, book).notes[0]
        except InputError as error:
            outcome = str(error)
        assert "Read the sheet" in outcome or "day.csv" in outcome
