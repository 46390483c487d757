"""One sheet may hold several days. Only the rows of the planned day are planned."""

import datetime as dt
import random

import pytest

from subtours.deliveries.cells.clock import LocalDay
from subtours.deliveries.cells.days import DayColumn
from subtours.deliveries.grid import Cell
from subtours.deliveries.sheet_use import SheetUse
from subtours.units import HOUR
from tests.deliveries.sheets import TUESDAY, fates, read, with_column, xlsx


@pytest.mark.parametrize(
    ("today", "other"),
    [
        ("2027-01-12", "2027-01-13"),
        ("2027/1/12", "2026/1/12"),
        ("12.1.2027", "1.12.2027"),
        ("12.01.27", "11.01.27"),
        ("12. 1. 2027", "13. 1. 2027"),
        ("12.1.", "13.1."),
        ("12/01/2027", "13/01/2027"),
        ("1/12/27", "1/13/27"),
        ("12-01-2027", "14-01-2027"),
        ("12/01", "30/12"),
        ("20270112", "20270113"),
        ("46399", "46400"),
        ("12 Jan 2027", "12 Feb 2027"),
        ("12-Jan-27", "13-Jan"),
        ("Jan 12, 2027", "January 13th"),
        ("Tue Jan 12 2027", "Wednesday, January 13, 2027"),
        ("Dienstag, 12. Januar 2027", "Mi., 13.01.2027"),
        ("mar. 12 janv. 2027", "mercredi 13 janvier"),
        ("12 de enero de 2027", "13 de enero de 2027"),
        ("12. tammikuuta 2027", "ke 13.1."),
        ("Tue 12/01/2027", "Wed 01/12/2027"),
        ("2027年1月12日", "2027年1月13日"),
        ("2027-01-12 00:00:00", "2027-01-13 00:00:00"),
        ("1/12/2027 12:00:00 AM", "1/13/2027 12:00:00 AM"),
        ("2027-01-12T00:00:00.000Z", "2027-01-13T00:00:00.000Z"),
        ("2027-01-11 - 2027-01-15", "2027-01-13 to 2027-01-15"),
        ("5.1.2027, 12.1.2027", "5.1.2027, 19.1.2027"),
        ("Tuesday", "Monday"),
        ("TUE", "weds"),
        ("Mon-Fri", "Wed to Mon"),
        ("Tue, Thu", "Mon/Wed/Fri"),
        ("every Tuesday", "Mondays and Thursdays"),
        ("daily", "weekends"),
        ("Tue-Thu-Sat", "Mon-Wed-Fri"),
        ("", "Sun"),
        ("Di", "Do"),
        ("Mo bis Fr", "Sa + So"),
        ("dienstags", "Sonnabend"),
        ("du lundi au vendredi", "tous les jeudis"),
        ("Ma", "Je"),
        ("ti", "ma, ke, pe"),
        ("ti, to", "ke"),
        ("martedì", "lunedì"),
        ("terça-feira", "segunda-feira"),
        ("ma t/m vr", "woensdag"),
        ("tisdagar", "fredagar"),
        ("wtorek", "pt"),
        ("вт", "пн"),
    ],
)
def test_days_as_people_write_them(tmp_path, today, other):
    sheet = with_column(tmp_path, "Delivery date", [today, other])
    assert fates(sheet) == "ok left_out"
    assert sheet.rows[1].fault.startswith(f'For another day: column "Delivery date" has "{other}"')


@pytest.mark.parametrize(
    "heading",
    [
        *("date", "Datum", "Day", "Weekday", "delivery_day", "Lieferdatum", "Liefertag"),
        *("Liefertermin", "Deliver on", "Wunschtermin", "Date de livraison", "Jour de livraison"),
        *("Fecha de entrega", "Data consegna", "Bezorgdatum", "Toimituspäivä", "Leveransdag"),
        *("Requested delivery date", "Order Delivery Date", "Scheduled date", "Date (dd.mm.yyyy)"),
    ],
)
def test_usual_headings(tmp_path, heading):
    sheet = with_column(tmp_path, heading, ["11.1.2027", "12.1.2027", "13.1.2027"])
    assert fates(sheet) == "left_out ok left_out"
    assert sheet.extra_columns == (heading,)


@pytest.mark.parametrize(
    "heading",
    ["Order date", "created_at", "Bestelldatum", "Date de commande", "Paid on", "Date of birth"],
)
def test_the_date_of_an_order_is_not_that_of_its_delivery(tmp_path, heading):
    sheet = with_column(tmp_path, heading, ["2027-01-09", "2027-01-12"])
    assert (fates(sheet), len(sheet.notes)) == ("ok ok", 1)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Date;Item", ["2027-01-09;Tea", "2027-01-12;Mug"]),
        ("Date", ["2027-01-09 17:43", "2027-01-12 06:08"]),
        ("Date;Delivery date", ["2027-01-09;2027-01-12", "2027-01-11;2027-01-12"]),
        ("Delivery days", ["3", "5"]),
        ("Tag", ["VIP", "new"]),
    ],
)
def test_a_plain_heading_counts_only_if_the_sheet_supports_it(tmp_path, heading, cells):
    sheet = with_column(tmp_path, heading, cells)
    assert (fates(sheet), len(sheet.notes)) == ("ok ok", 1)


def test_plain_dates_that_are_all_past_are_asked_about(tmp_path):
    cells = ["2027-01-08", "2027-01-11"]
    assert fates(with_column(tmp_path, "Date", cells)) == "review review"
    assert fates(with_column(tmp_path, "Date", cells, date=False)) == "ok ok"
    named = with_column(tmp_path, "Date", cells, date="Date")
    assert fates(named) == "left_out left_out"
    assert "No row is for 2027-01-12" in named.notes[1]


def test_an_ambiguous_date_is_never_guessed_silently(tmp_path):
    cells = ["12/01/2027", "01/12/2027", "11/01/2027"]
    sheet = with_column(tmp_path, "Delivery date", cells)
    assert fates(sheet) == "review review left_out"
    assert "write 2027-01-12 or 2027-12-01, or set columns.date_order" in sheet.rows[0].doubt
    for order, wanted in ("day-month", "ok left_out"), ("month-day", "left_out ok"):
        assert fates(with_column(tmp_path, "Date", cells[:2], date_order=order)) == wanted
    mixed = with_column(tmp_path, "Date", ["12/01/2027", "13/01/2027", "01/14/2027"])
    assert fates(mixed) == "review left_out left_out"
    assert fates(with_column(tmp_path, "Day", ["Ma"])) == "review"


@pytest.mark.parametrize("typed", ["tomorrow", "31.02.2027", "Mon 12.1.2027", "not Tue", "#N/A"])
def test_a_day_that_cannot_be_read_is_planned_for_review(tmp_path, typed):
    (row,) = with_column(tmp_path, "Delivery date", [typed]).rows
    assert (row.fault, f'"{typed}" is not a date' in row.doubt) == ("", True)


def test_rows_of_other_days_need_nobody_once_the_config_names_the_column(tmp_path):
    guessed = with_column(tmp_path, "Day", ["Tue", "Wed"])
    assert [row.is_not_due for row in guessed.rows] == [False, False]
    assert 'set columns.date = "Day"' in guessed.notes[2]
    named = with_column(tmp_path, "Wann", ["Tue", "Wed"], date="Wann")
    assert [row.is_not_due for row in named.rows] == [False, True]


def test_standing_and_single_orders_in_one_sheet(tmp_path):
    cells = ["Tue;", "Wed;", ";2027-01-12", ";2027-01-19"]
    for settings in ({}, {"date": "Weekday"}):
        sheet = with_column(tmp_path, "Weekday;Delivery date", cells, **settings)
        assert fates(sheet) == "ok left_out ok left_out"


@pytest.mark.parametrize(
    "headings",
    ["Mon;Tue;Wed;Thu;Fri", "Mo;Di;Mi;Do;Fr", "M;T;W;T;F", "11/01;12/01;01/02;02/02;03/02"],
)
def test_a_column_for_each_day(tmp_path, headings):
    cells = ["x;x;;;", "x;;x;;", ";12;;;", "3;0;3;;", "no;yes;no;no;no", "x;-;;;", ";;;;"]
    assert fates(with_column(tmp_path, headings, cells)) == (
        "ok left_out ok left_out ok left_out left_out"
    )
    assert set(fates(with_column(tmp_path, headings, cells, date=False)).split()) == {"ok"}


def test_hours_beside_the_day_are_the_window(tmp_path):
    for headings, cells in (
        ("Mon;Tue", ["7-8;10-12", "7-8;x"]),
        ("Delivery date", ["2027-01-12 10:00-12:00", "2027-01-12"]),
    ):
        sheet = with_column(tmp_path, headings, cells)
        assert [row.windows for row in sheet.rows] == [((10 * HOUR, 12 * HOUR),), ()]
        assert fates(sheet) == "ok ok"


def test_windows_of_several_dates_choose_the_rows(tmp_path):
    slots = ["2027-01-12 10:00 - 2027-01-12 11:00", "2027-01-13 10:00 - 2027-01-13 11:00", "9-12"]
    assert fates(with_column(tmp_path, "Time slot", slots)) == "ok left_out ok"
    ends = [
        "2027-01-11 09:00;2027-01-13 12:00",
        ";2027-01-14 12:00",
        "2027-01-14 09:00;2027-01-14 12:00",
    ]
    rows = with_column(tmp_path, "Earliest;Latest", ends).rows
    assert [bool(row.fault) for row in rows] == [False, False, True]


def test_todays_row_keeps_its_id_and_its_own_lines(tmp_path):
    content = "id,address,item,day\nA,Ring 5,Tea,Mon\nA,Ring 5,Mug,Tue\nA,Ring 5,Jam,Tue\n"
    monday, tuesday = read(tmp_path, content, use=TUESDAY).rows
    assert (monday.label, tuesday.label) == ("A (row 2)", "A")
    assert list(map(str, tuesday.products)) == ["Mug", "Jam"]


def test_a_workbooks_dates_and_its_sheet_for_each_day(tmp_path):
    rows = [["address", "date"], *(["Ring 5", dt.date(2027, 1, day)] for day in (12, 13))]
    assert fates(read(tmp_path, xlsx({"Orders": rows}), use=TUESDAY)) == "ok left_out"
    week = xlsx({day: [["id", "address"], [day, "Ring 5"]] for day in ("Montag", "Dienstag")})
    assert read(tmp_path, week, use=TUESDAY).rows[0].id == "Dienstag"


def test_a_night_shift_has_the_next_mornings_windows(tmp_path):
    night = SheetUse(day=LocalDay(dt.date(2027, 1, 12), "UTC", 22 * HOUR, 6 * HOUR))
    cells = ["2027-01-12;", "2027-01-13;02:00-04:00", "2027-01-13;22:00-23:00", "2027-01-13;"]
    sheet = with_column(tmp_path, "Delivery date;window", cells, use=night)
    assert fates(sheet) == "ok review left_out left_out"


def test_any_date_in_any_usual_form_is_read_right_or_called_ambiguous():
    chance = random.Random(5)
    forms = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%a %d %b %Y", "%B %d, %Y", "%A"]
    ambiguous = 0
    for _ in range(400):
        today = dt.date(2027, 1, 1) + dt.timedelta(days=chance.randrange(365))
        dates = [today + dt.timedelta(days=chance.randint(-3, 3)) for _ in range(3)]
        form = chance.choice(forms) + chance.choice(["", " 9:30", " 14:00-16:00"])
        cells = [Cell(date.strftime(form)) for date in dates]
        column = DayColumn(cells, LocalDay(today, "UTC"))
        for date, cell in zip(dates, cells, strict=True):
            answer = column.includes(cell, today)
            assert answer == (date == today) or (answer is None and "/" in form), cell
            ambiguous += answer is None
    assert ambiguous


def test_no_text_in_a_column_of_days_is_a_crash(tmp_path):
    chance = random.Random(6)
    parts = [*"0123-./, :T", "12", "2027", "9999", "Jan", "Mon", "to", "feb", "29", "Z", "٣", "²"]
    cells = ["".join(chance.choices(parts, k=chance.randint(1, 8))) for _ in range(700)]
    for heading in ("Delivery date", "Window", "Anything"):
        assert len(with_column(tmp_path, heading, cells).rows) == len(cells)
