import csv
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from subtours.config.output import OutputConfig
from subtours.geometry import Point
from subtours.report.sheets.tables import (
    OutputTable,
    coordinate_cells,
    guard_formula,
    names_beside,
    write_csv,
)
from tests.report.days import read_csv


@pytest.mark.parametrize(
    "text",
    ["=1+1", "+cmd|' /C calc'!A0", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1", "- ring twice", "-"],
)
def test_a_formula_gets_an_apostrophe_and_nothing_else(text):
    assert guard_formula(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["+447700900123", "+44 (0)20 7946-0000", "-8.56", "-0,5", "01234", "NA", "12E3", "a=b"]
)
def test_numbers_phones_and_plain_text_stay_as_typed(text):
    assert guard_formula(text) == text


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(text=st.text("a1 ,;|\t\r\n\"'=+-@ß\x00\u2028"), separator=st.sampled_from(",;\t|"))
def test_any_text_is_read_back(tmp_path_factory, text, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    write_csv(OutputTable(("n", "note"), ((1, text),)), path, OutputConfig(separator=separator))
    assert [line["note"] for line in read_csv(path, separator)] in ([text], [f"'{text}"])


def test_excel_gets_a_byte_order_mark_and_its_own_separators(tmp_path):
    table = OutputTable(("n", "=street", "km"), ((1, "Straße 1.5", Decimal("-2.50")),))
    write_csv(table, tmp_path / "a.csv", OutputConfig(separator=";", decimal_mark=","))
    expected = "\ufeffn;'=street;km\r\n1;Straße 1.5;-2,50\r\n"
    assert (tmp_path / "a.csv").read_bytes() == expected.encode()


def test_coordinates_never_have_an_exponent(tmp_path):
    cells = coordinate_cells(Point(50.0, 1e-7))
    write_csv(
        OutputTable(tuple(cells), (tuple(cells.values()),)), tmp_path / "a.csv", OutputConfig()
    )
    assert list(csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines()))[1] == [
        "50",
        "0.0000001",
    ]


def test_a_taken_name_gets_a_suffix_that_no_other_column_has():
    theirs = ("id", "id (input)", "Note", "Note", "Status")
    assert names_beside(("id", "status"), theirs) == (
        "id (input 2)",
        "id (input)",
        "Note",
        "Note (input)",
        "Status",
    )


@pytest.mark.parametrize(
    "address",
    [
        "OpenStreetMap",
        "https://tiles.example.org/{z}/{x}.png",
        "https://tiles.example.org/{z}/{x}/{y}.png?{{ 2+3 }}",
        "https://tiles.example.org/{z}/{x}/{y}.png?key={apikey}",
        "javascript:{z}{x}{y}",
    ],
)
def test_tiles_must_be_a_tile_address(address):
    with pytest.raises(ValidationError, match="address of a tile server"):
        OutputConfig(tiles=address)
