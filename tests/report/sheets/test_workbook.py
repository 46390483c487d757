import openpyxl

from subtours.model.tree.steps import Deliver, Vehicle
from tests.report import days


def test_the_workbook_has_the_same_manifests(write):
    folder = write(days.small_day())
    book = openpyxl.load_workbook(folder / "manifests.xlsx")
    assert book.sheetnames == ["vehicle-01", "vehicle-02", "vehicle-03"]
    for sheet in book:
        header, *lines = sheet.values
        expected = days.read_csv(folder / "manifests" / f"{sheet.title}.csv")
        assert list(header) == list(expected[0])
        for line, texts in zip(lines, expected, strict=True):
            for cell, text in zip(line, texts.values(), strict=True):
                assert cell == (float(text) if isinstance(cell, int | float) else text or None)


def test_text_is_stored_as_text(write):
    typed = ("01234", "+447700900123", "=1+1", "{=A1}", "12E3", "<r>a & b</r>", *days.HOSTILE)
    columns = tuple(f"={index}" for index in range(len(typed)))
    day = days.make_day(
        [((0, 1), [days.row(2, extras=typed)])], [Vehicle((Deliver(1),))], extra_columns=columns
    )
    header, _, line = openpyxl.load_workbook(write(day) / "manifests.xlsx").active.rows
    theirs = header[-len(typed) :] + line[-len(typed) :]
    assert [(cell.data_type, cell.value) for cell in theirs] == [
        ("s", text) for text in columns + typed
    ]
