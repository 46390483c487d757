"""Cells that look empty to a reader of workbooks but are not: error values and merged cells."""

import pytest

from tests.deliveries.sheets import Merged, ods, read, xls, xlsx


def as_csv(sheets):
    return "".join(";".join(map(str, row)) + "\n" for row in sheets["Day"])


@pytest.mark.parametrize("write", [xlsx, xls, ods, as_csv])
def test_an_error_value_is_unknown_in_every_kind_of_file(tmp_path, write):
    errors = ["#N/A", "#DIV/0!", "#REF!"]
    rows = [["id", "address", "Weight"], *(["A", "Ring 5", each] for each in errors)]
    *weighed, lost = read(tmp_path, write({"Day": [*rows, ["", "#N/A", ""]]})).rows
    for row, error in zip(weighed, errors, strict=True):
        assert (row.unknown_loads, row.extras) == ({"load"}, (error,))
        assert f'"{error}" is a spreadsheet error' in row.doubt
    assert (lost.address, '"#N/A"' in lost.fault) == ("", True)


@pytest.mark.parametrize(
    "error",
    ["#NV", "#WERT!", "#N/B", "#¿NOMBRE?", "#¡VALOR!", "#Н/Д", "Err:502", "#####", "#NAME?"],
)
def test_errors_in_other_languages(tmp_path, error):
    (row,) = read(tmp_path, f"address;window\nRing 5;{error}\n").rows
    assert "is a spreadsheet error" in row.fault


def test_errors_in_the_place_or_the_id_are_doubted_and_not_searched_for(tmp_path):
    rows = read(
        tmp_path,
        "id,street,house number,city,lat,lon\nA,Ring,#N/A,Ulm,,\nB,Ring,5,#REF!,,\n"
        "C,Ring,5,Ulm,#N/A,#N/A\nD,#N/A,,,47.1,9.5\n#N/A,Ring,5,Ulm,,\n#AB12,Ring,#5,Ulm,,\n",
    ).rows
    assert [row.fault for row in rows] == [""] * 6
    assert [bool(row.doubt) for row in rows] == [True] * 5 + [False]
    assert (rows[0].address, rows[1].city, rows[2].point) == ("Ring", "", None)


def test_only_a_figure_makes_a_load_known(tmp_path):
    rows = read(tmp_path, "address,Weight\nA 1,0\nA 2,\nA 3,n/a\nA 4,heavy\nA 5,2\n").rows
    assert [bool(row.unknown_loads) for row in rows] == [False, True, True, True, False]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path, write):
    rows = [
        ["id", "address", "window"],
        ["A", "Ring 5", Merged("14-15", rows=2)],
        ["B", "Ring 6"],
        ["C", "Ring 7"],
        [Merged("D", rows=2), Merged("Ring 8", rows=2), Merged("9-10", rows=2)],
    ]
    sheet = read(tmp_path, write({"Day": rows}))
    starts = [(row.id, row.windows[0][0] if row.windows else None) for row in sheet.rows]
    assert starts == [("A", 14 * 3600), ("B", 14 * 3600), ("C", None), ("D", 9 * 3600)]
    assert "get its value: row 3." in sheet.notes[-1]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_an_order_that_is_merged_over_its_lines_weighs_once(tmp_path, write):
    order = [Merged(each, rows=2) for each in ("A", "Ring 5", "7", "2")]
    rows = [["Note", "id", "address", "Weight", "parcels"], ["Tea", *order], ["Mug"]]
    (row,) = read(tmp_path, write({"Day": rows})).rows
    assert (row.load, row.parcels, row.extras, row.doubt) == (7, 2, ("Tea; Mug", "7"), "")
