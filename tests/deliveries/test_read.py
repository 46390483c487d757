"""Text files: whatever the dialect, the same rows; and a bad row is named, never lost."""

import csv
import io
import random
from dataclasses import replace

import pytest

from subtours import limits
from subtours.errors import InputError
from tests.deliveries.sheets import read

CLEAN = "id,address,lat,lon\nA,Hauptstraße 5,52.52,13.40\nB,Am Höfling 7,52.53,13.41\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAME_AS_CLEAN = {
    "semicolons and decimal commas": GERMAN,
    "cp1252": GERMAN.encode("cp1252"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "bars and CR": CLEAN.replace(",", "|").replace("\n", "\r"),
    "a sep= line": "sep=;\r\n" + GERMAN,
    "a title": "Deliveries, Monday\n\n" + GERMAN,
    "a title that looks like a heading": "Address:,Depot Nord\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "capitals": CLEAN.replace("id,address,lat,lon", "ID,ADDRESS,Latitude,LNG"),
    "quotes and spaces": CLEAN.replace("Hauptstraße 5", ' "Hauptstraße 5" '),
    "quoted decimal commas": CLEAN.replace("52.52", '"52,52"'),
    "a separator after each row": CLEAN.replace("\n", ",\n"),
    "a separator after each row but the headings": CLEAN.replace("\n", ",\n").replace(
        "n,\n", "n\n"
    ),
    "no last line end": CLEAN.strip(),
    "headings again, a comment and a total": CLEAN + "id,address,lat,lon\n# end\nTotal,,,\n",
    "units, a rule and summed coordinates": CLEAN.replace("n\n", "n\n,,(°),(°)\n---,---\n")
    + "Sum,,105.05,26.81\n",
    "full-width digits": CLEAN.replace("52.52", "５２．５２"),
    "all in one column": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("content", SAME_AS_CLEAN.values(), ids=SAME_AS_CLEAN)
def test_each_dialect_gives_the_rows_of_the_clean_file(tmp_path, content):
    rows, clean = (read(tmp_path, each).rows for each in (content, CLEAN))
    assert [replace(row, number=0) for row in rows] == [replace(row, number=0) for row in clean]
    assert (rows[0].address, rows[0].point) == ("Hauptstraße 5", (52.52, 13.4))


def test_cells_stay_as_typed(tmp_path):
    sheet = read(
        tmp_path, "id,address,postcode,phone,name\n12E3,5 High St,01234,+447700900123,NA\n"
    )
    (row,) = sheet.rows
    assert (row.id, row.postcode, row.extras) == ("12E3", "01234", ("+447700900123", "NA"))
    assert sheet.extra_columns == ("phone", "name")


def test_a_stray_separator_names_the_row_and_shifts_nothing(tmp_path):
    bad, good = read(tmp_path, "id,address,parcels\nA1,Flat 2, 5 High St,3\nA2,7 High St,2\n").rows
    assert (bad.id, bad.address, bad.parcels) == ("A1", "", 1)
    assert "Row 2 has 4 cells under 3 headings" in bad.fault
    assert (good.id, good.address, good.parcels, good.fault) == ("A2", "7 High St", 2, "")


def test_a_stray_separator_before_an_empty_cell_is_doubted(tmp_path):
    rows = read(
        tmp_path, "id,address,note\nA,Flat 2, 5 High St,\nB,7 High St,\nC,9 High St,\n"
    ).rows
    assert ["4 cells" in row.doubt for row in rows] == [True, False, False]


@pytest.mark.parametrize("last_note", ["none", 'box 12"', '"fine"'])
def test_an_open_quote_swallows_no_row(tmp_path, last_note):
    content = f'id,address,note\nA,1 High St,"ring\nB,2 High St,x\nC,3 High St,{last_note}\n'
    rows = read(tmp_path, content).rows
    assert [row.address for row in rows] == ["1 High St", "2 High St", "3 High St"]
    assert "quotation mark" in rows[0].doubt


def test_two_stray_quotes_that_pair_up_are_named(tmp_path):
    (row,) = read(tmp_path, 'id,address,note\nA,1 High St,"ring\nB,2 High St,box 12"\n').rows
    assert "may be another row" in row.doubt


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    sheet = read(tmp_path, 'sep=,\nMonday\naddress,note\n1 High St,"two\nlines"\n\n2 High St,\n')
    assert [(row.number, row.id) for row in sheet.rows] == [(3, "3"), (5, "5")]
    assert sheet.rows[0].extras == ("two\nlines",)
    assert "The row numbers serve as ids" in sheet.notes[0]


def test_a_lone_address_column_may_hold_commas(tmp_path):
    (row,) = read(tmp_path, "address\n5 High St, Apt 4; ring\n").rows
    assert (row.address, row.fault) == ("5 High St, Apt 4; ring", "")


def test_the_same_id_twice_is_kept_and_told_apart(tmp_path):
    sheet = read(
        tmp_path, "id,address\nA,1 High St\nA,2 High St\nA (row 2),3 High St\n,4 High St\n"
    )
    assert [row.id for row in sheet.rows] == ["A", "A", "A (row 2)", "5"]
    assert len({row.label for row in sheet.rows}) == 4
    assert "rows 2, 3" in sheet.notes[-1]


def test_all_bad_rows_are_reported_together(tmp_path):
    rows = read(tmp_path, "id,lat,lon\nA,north,9\nB,47.1,\nC,47.1,9.5\nD,47.141.510,9.5\n").rows
    assert [bool(row.fault) for row in rows] == [True, True, False, True]
    assert '"north" is not a latitude' in rows[0].fault
    assert "longitude is missing" in rows[1].fault


def test_the_address_stands_in_for_bad_coordinates(tmp_path):
    bad, blank = read(tmp_path, "address,lat,lon\n1 High St,x,9\n2 High St,NULL,n/a\n").rows
    assert (bad.point, bad.fault, "The address was used" in bad.doubt) == (None, "", True)
    assert (blank.point, blank.fault, blank.doubt) == (None, "", "")


@pytest.mark.parametrize("date", ["01-Mar", "01. Mrz", "2026-03-01", "01.03.2026", "3/1/2026"])
def test_a_house_number_saved_as_a_date_names_the_row(tmp_path, date):
    damaged, whole = read(tmp_path, f"Straße;Hausnummer\nRing;{date}\nRing;1-3\n").rows
    assert f'"{date}" is a date' in damaged.fault
    assert (whole.address, whole.fault) == ("Ring 1-3", "")


def test_a_cut_off_last_row_is_doubted(tmp_path):
    rows = read(tmp_path, "id,lat,lon,note\nA,47.1,9.52,x\nB,47.1,9.53,y\nC,47.1,9.").rows
    assert ["cut off" in row.doubt for row in rows] == [False, False, True]


def test_a_customer_called_total_is_a_delivery(tmp_path):
    assert len(read(tmp_path, "id,lat,lon\nA,47.1,9.5\nB,47.2,9.5\nTotal,47.3,9.5\n").rows) == 3


def test_headings_alone_are_an_empty_day(tmp_path):
    assert read(tmp_path, "id,address\n").rows == ()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("A,47.1,9.5\nB,47.2,9.6\n", 'no column for the address.*"47.1"'),
        ("id,lat\nA,47.1\n", "no columns for latitude and longitude"),
        ("address,Address\n1 High St,2 Low St\n", "columns A and B both have the heading"),
        (b"%PDF-1.7\n\x00\x01", "a PDF document"),
        ("<html><table><tr><td>id</td></tr></table>", "an HTML or XML page"),
        ('[\n {"id": 1}]', "a JSON file"),
        ("address\n" + "x" * (limits.CELL_CHARACTERS + 1), "row 2, column A, has more than"),
        ("address" + ",x" * limits.COLUMNS, "more than 500 columns"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_serve_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_the_limit_on_rows_is_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert len(read(tmp_path, "address\n" + "1 High St\n" * 3).rows) == 3
    with pytest.raises(InputError, match="more than 3 rows"):
        read(tmp_path, "address\n" + "1 High St\n" * 4)


def test_any_text_that_a_csv_writer_quotes_comes_back(tmp_path):
    chance = random.Random(1)
    for _ in range(80):
        notes = ["".join(chance.choices('ab ,;"\t|\nä=', k=8)).strip() for _ in range(3)]
        file = io.StringIO()
        writer = csv.writer(file, delimiter=chance.choice(",;\t|"))
        writer.writerows([("id", "note", "address"), *(("A", note, "1 High St") for note in notes)])
        rows = read(tmp_path, file.getvalue()).rows
        assert [(*row.extras, row.fault) for row in rows] == [(note, "") for note in notes]


def test_mutated_files_give_rows_or_an_input_error(tmp_path):
    sample = (
        "id;Straße;Nr;lat;lon;parcels;weight;delivery_time;window\n"
        'A;"Am Höfling";7a;52,53;13°24\'E;2;1.250,5 kg;2 min;9:00-12:00\n' * 2
    ).encode()
    chance = random.Random(2)
    outcomes = set()
    for _ in range(250):
        content = bytearray(sample)
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(content))
            content[at : at + chance.randint(0, 3)] = chance.choices(b'";,\n\r\t\0\xff9e.-', k=2)
        try:
            sheet = read(tmp_path, bytes(content[: chance.randint(30, 400)]))
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(len(row.extras) == len(sheet.extra_columns) for row in sheet.rows)
            assert len({row.label for row in sheet.rows}) == len(sheet.rows)
    assert outcomes == {"read", "refused"}
