"""No row is lost to the search for the headings, and a refusal has what a page needs to ask."""

import random
from pathlib import Path

import pytest

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.opening import UnclearTableError, preview_upload
from subtours.errors import InputError
from tests.deliveries.sheets import TUESDAY, read, xlsx

ORDERS = [["A", "5 High St", "Ada"], ["B", "7 Mill Lane", "Bo"]]
HEADINGS = ["id", "address", "name"]


def refusal(folder, content, **settings):
    with pytest.raises(UnclearTableError) as error:
        read(folder, content, use=TUESDAY, **settings)
    return error.value


def preview(folder, content, **settings):
    path = folder / "dropped"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return preview_upload(path, ColumnsConfig(**settings), TUESDAY)


@pytest.mark.parametrize(
    "rows",
    [
        "C-1,2 avenue Alice,pickup\nC-2,37 rue Basse,dropoff",
        "C-1,2 avenue Alice,dropoff\nC-2,37 rue Basse,pickup",
        "C-1,1 High St,Street\nC-2,2 High St,Street\nC-3,3 High St,Wells",
        "Ada,Old Mill,Street\nBo,The Barn,Wells",
        "Order,2 High St,Address\nC-2,Street,7",
    ],
)
def test_a_row_of_data_is_not_taken_for_the_headings(tmp_path, rows):
    content = f"Kto,Dokąd,Co\n{rows}\n"
    assert refusal(tmp_path, content).preview.header_row == 1
    assert len(read(tmp_path, content, address="Dokąd").rows) == rows.count("\n") + 1


def test_a_title_above_unknown_headings(tmp_path):
    book = xlsx({"Day": [["Orders"], ["Date:", "12.1.2027"], [], ["Kto", "Dokąd", "Co"], *ORDERS]})
    error = refusal(tmp_path, book)
    assert 'for example address = "Dokąd"' in str(error)
    assert (error.preview.header_row, error.preview.ask) == (4, ("header_row", "address"))
    assert error.preview.worksheets[0].first_rows[2] == (4, ("Kto", "Dokąd", "Co"))
    assert [row.number for row in read(tmp_path, book, address="Dokąd").rows] == [5, 6]


@pytest.mark.parametrize(
    "content",
    [
        "A,5 High St,Ada\nB,7 Mill Lane,Bo\n",
        "A;5 High St, Flat 2, Ulm\nB;7 Mill Lane, Flat 1, Ulm\n",
        "A,5 Highfield,Ada\nB,7 Mill Lane,Bo\n",
        xlsx({"Day": [["Tuesday's orders"], *ORDERS]}),
    ],
    ids=range(4),
)
def test_a_table_without_headings_loses_no_row(tmp_path, content):
    seen = refusal(tmp_path, content).preview
    assert (seen.header_row, seen.address) == (None, "Column B")
    for settings in ({}, {"header_row": "none"}):
        rows = read(tmp_path, content, id="Column A", address="Column B", **settings).rows
        assert [(row.id, row.address[:6]) for row in rows] == [("A", "5 High"), ("B", "7 Mill")]


def test_headings_that_were_sorted_among_the_rows(tmp_path):
    content = "A,5 High St\nB,7 Mill Lane\nid,address\nK,9 Bank St\n"
    assert "above them, in rows 1, 2" in str(refusal(tmp_path, content))
    assert len(read(tmp_path, content, header_row=3).rows) == 1


def test_a_config_that_takes_a_delivery_for_the_headings_is_told_so(tmp_path):
    content = "A,5 High St\nB,7 Mill Lane\n"
    assert 'header_row = "none"' in read(tmp_path, content, address="5 High St").notes[-1]
    assert "above them" in str(refusal(tmp_path, content, address="7 Mill Lane", header_row=2))


def test_of_two_worksheets_with_orders_the_page_asks(tmp_path):
    book = xlsx(
        {"Old": [HEADINGS, *ORDERS], "New": [["Kto", "Dokąd", "Co"], *ORDERS], "Z": [["Hi"]]}
    )
    seen = preview(tmp_path, book)
    assert (seen.ask, seen.sheet) == (("sheet",), "Old")
    assert [(each.name, each.rows) for each in seen.worksheets] == [
        ("Old", 3),
        ("New", 3),
        ("Z", 1),
    ]
    assert preview(tmp_path, book, sheet="Old").ask == ()
    assert preview(tmp_path, book, sheet="New", address="Dokąd").ask == ()
    assert preview(tmp_path, book, sheet="New").sheet == "New"


def test_an_empty_worksheet_is_no_empty_day_while_another_has_rows(tmp_path):
    book = xlsx({"Template": [HEADINGS], "Orders": [HEADINGS, *ORDERS]})
    assert refusal(tmp_path, book).preview.ask == ("sheet",)
    assert read(tmp_path, book, sheet="Template").rows == ()


def test_a_workbook_of_days_without_the_planned_one(tmp_path):
    book = xlsx({day: [HEADINGS, *ORDERS] for day in ("Mon", "Wed")})
    assert "none for Tuesday, 2027-01-12" in str(refusal(tmp_path, book))


def test_settings_for_an_earlier_file_do_not_refuse_a_new_one(tmp_path):
    book = xlsx({"Orders": [HEADINGS, *ORDERS]})
    assert preview(tmp_path, book, sheet="Gone").ask == ("sheet",)
    assert preview(tmp_path, book, header_row=2).ask == ("header_row",)
    assert preview(tmp_path, book, header_row="none", address="Column B").ask == ("header_row",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,address\n", "no orders below"),
        ("Kto,Dokąd,Co\n", "no orders below"),
        ("Dear Sir,\n\nplease send 3 boxes to 5 High St.\n\nBest wishes,\nAda\n", "a letter"),
        ("Address\nWe have moved, and hope to see you soon at our new shop.\nAda\n", "a letter"),
        ("Hallo Bo, wie geht es?\nBis morgen, Ada\n", "a letter"),
    ],
    ids=range(5),
)
def test_what_is_no_sheet_of_orders(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        preview(tmp_path, content)


@pytest.mark.parametrize(
    "content", ["address\nOld Mill\n", "5 High St\n7 Mill Lane\n", "47.14151,9.52154\n"]
)
def test_the_barest_lists_are_sheets_of_orders(tmp_path, content):
    assert preview(tmp_path, content).worksheets[0].rows == content.count("\n")


@pytest.mark.parametrize(
    "name", ["manifests/vehicle-01", "loading", "handovers", "vehicles", "changes"]
)
def test_a_plans_own_lists_are_no_sheets_of_orders(tmp_path, name):
    folder = Path(__file__).parents[1] / "formats/version_2/firm/replanned"
    content = (folder / f"{name}.csv").read_bytes()
    for reader in (preview, read):
        with pytest.raises(InputError, match=r"of a plan\. Give the sheet of orders"):
            reader(tmp_path, content)


def test_a_table_is_refused_or_has_all_its_rows(tmp_path):
    chance = random.Random(7)
    words = ["dropoff", "Street", "Address", "location", "Order", "City", "Ada", "7", "GPS", ""]
    outcomes = set()
    for _ in range(150):
        header = chance.choice(["id,address,kind,more", "Kto,Dokąd,Co,Jak", ""])
        count = chance.randint(1, 4)
        rows = [
            f"R{n},{n + 1} High St,{','.join(chance.choices(words, k=2))}" for n in range(count)
        ]
        content = "\n".join([chance.choice(["", "Tuesday"]), header, *rows])
        try:
            assert len(read(tmp_path, content).rows) == count, content
            outcomes.add("read")
        except UnclearTableError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
