"""A column that looks as if it matters is read or asked about, and no other column is."""

from dataclasses import replace

import pytest

from subtours.config.places import PlaceConfig
from subtours.units import HOUR
from tests.deliveries.sheets import TUESDAY, fates, read, with_column


@pytest.mark.parametrize(
    ("headings", "typed"),
    [
        ("horaire début;horaire fin", "14:00;15:00"),
        ("Heure de début;Heure de fin", "14h00;15h00"),
        ("Uhrzeit von;Uhrzeit bis", "14 Uhr;15 Uhr"),
        ("Orario inizio;Orario fine", "14:00;15:00"),
        ("Delivery time", "14:00 - 15:00"),
        ("Lieferzeit", "14-15 Uhr"),
        ("Preferred time", "2-3pm"),
        ("Slot", "14-15"),
        ("Opening hours", "14.00-15.00"),
        ("Toimitusaika", "klo 14-15"),
        ("window", "2-3"),
        ("window", "2:00-3:00"),
        ("window_start;window_end", "2;3"),
    ],
)
def test_windows_that_are_read(tmp_path, headings, typed):
    sheet = with_column(tmp_path, headings, [typed])
    assert (sheet.rows[0].windows, fates(sheet)) == (((14 * HOUR, 15 * HOUR),), "ok")


@pytest.mark.parametrize(
    ("typed", "hours", "start"),
    [
        ("9-5", [(9, 17)], 8),
        ("11-1", [(11, 13)], 8),
        ("8-10, 2-4", [(8, 10), (14, 16)], 8),
        ("before 3", [(None, 15)], 8),
        ("from 2", [(14, None)], 8),
        ("from 7", [(7, None)], 8),
        ("7-9", [(7, 9)], 8),
        ("6-7", [(6, 7)], 8),
        ("01:00-03:00", [(1, 3)], 8),
        ("1-3 am", [(1, 3)], 8),
        ("1h-3h", [(1, 3)], 8),
        ("1-3", [(1, 3)], 0),
        ("1-3", [(1, 3)], 22),
    ],
)
def test_bare_hours_are_those_at_which_the_day_is_worked(tmp_path, typed, hours, start):
    use = replace(TUESDAY, day=TUESDAY.day._replace(start=start * HOUR))
    (row,) = with_column(tmp_path, "window", [typed], use=use).rows
    assert [tuple(end and end // HOUR for end in window) for window in row.windows] == hours


@pytest.mark.parametrize(
    ("heading", "cells", "role"),
    [
        ("Okno", ["", "10:00-11:00"], "window"),
        ("Order hours", ["", "10:00-11:00"], "window"),
        ("Ventana", ["", "10-12"], "window"),
        ("Kdy", ["", "14:00"], "window"),
        ("Quand", ["", "14h30"], "window"),
        ("Time", ["", "14.30"], "window"),
        ("Delivery time", ["", "2 pm"], "window"),
        ("Wanneer", ["", "2027-01-12 14:00"], "window"),
        ("Delivery date", ["2027-01-12", "2027-01-12 14:00"], "window"),
        ("Wish", ["", "afternoon"], "window"),
        ("Wish", ["", "after 14:00"], "window"),
        ("", ["", "9:00-12:00"], "window"),
        ("Kiedy", ["2027-01-12", "2027-01-14"], "date"),
        ("Kiedy", ["12.01.2027", "11.01.2027"], "date"),
        ("Ship date", ["12 Jan 2027", "13 Jan 2027"], "date"),
        ("Rhythmus", ["Di, Do", "Mo, Mi"], "date"),
        ("Due date", ["2027-01-12", "2027-01-20"], "date"),
        ("Opens", ["", "0900"], "window"),
        ("Run", ["Tue", "Wed"], "date"),
        ("Was", ["Lieferung", "Abholung"], "is_pickup"),
        ("Stand", ["offen", "storniert"], "status"),
    ],
)
def test_a_column_is_judged_by_its_cells(tmp_path, heading, cells, role):
    sheet = with_column(tmp_path, heading, cells)
    (question,) = sheet.questions
    assert (fates(sheet), question.roles[0]) == ("ok review", role)
    assert question.text in sheet.notes
    assert f"columns.{role}" in sheet.rows[1].doubt
    for answer in ({"ignore": [question.heading]}, {role: False}):
        settled = with_column(tmp_path, heading, cells, **answer)
        assert (fates(settled), settled.questions) == ("ok ok", ())


@pytest.mark.parametrize("said", ["Delivery-Date: 2027/01/14", "Delivery Time: 10:00 AM - 1:00 PM"])
def test_a_day_or_a_time_among_a_shops_attributes(tmp_path, said):
    cells = ["Tea;Checkout-Method: delivery", f'Mug;"Checkout-Method: delivery\n{said}"']
    assert fates(with_column(tmp_path, "Item;Note Attributes", cells)) == "ok review"


def test_one_column_may_raise_two_questions_or_need_other_cells(tmp_path):
    both = with_column(tmp_path, "Kiedy", ["Tue 10-12", "Wed 14-16"])
    assert [each.roles[0] for each in both.questions] == ["date", "window"]
    assert "write them as Mon, Tue" in with_column(tmp_path, "Weekday", ["2"]).rows[0].doubt


def test_durations_are_read_or_asked_about(tmp_path):
    assert with_column(tmp_path, "durée visite", ["00:15:00"]).rows[0].delivery_time == 900
    sheet = with_column(tmp_path, "Postój", ["00:15:00", "5 min"])
    assert (fates(sheet), sheet.questions[0].roles) == ("ok ok", ("delivery_time",))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Price", ["12.10", "9.30", "14.00"]),
        ("Phone", ["0800-1234", "+44 20 7946 0958", "06.12.34.56.78"]),
        ("Size", ["1-2", "3-4", "1/2"]),
        ("Flat", ["12/1", "2nd floor", "4 B"]),
        ("Country", ["FR", "FR", "SA"]),
        ("Province", ["MI", "MO", "MI"]),
        ("Delivery country", ["FR", "DE", "SA"]),
        ("Delivery province", ["MI", "TO", "VE", "AM"]),
        ("Delivery method", ["Express 24h", "48h", "2h"]),
        ("Item;latest-delivery-date", ["Tea;2027-01-15T08:00:00+00:00"]),
        ("Item;Note Attributes", ["Tea;Delivery-Date: 2027/01/12", "Mug;Gift: yes"]),
        ("Item;Due date", ["Tea;2027-02-10"]),
        ("Contact", ["Sam", "Mar", "Sam"]),
        ("Version", ["1.2.10", "2.0.11", "1.1.1"]),
        ("ETA", ["09:14", "09:27", "10:05"]),
        ("Scanned", ["2027-01-11 14:00", "2027-01-10 09:30"]),
        ("Updated", ["2027-01-12 07:00", "2027-01-12 07:30"]),
        ("Best before", ["2027-01-20", "2027-02-01"]),
        ("Contract", ["2029-01-01", "2028-06-30"]),
        ("Kiedy", ["2027-01-12", "2027-01-12"]),
        ("Note", ["Leave at 7 High St", "Ring twice"]),
        ("Full text", ["Ring 1, Ulm", "Ring 2, Ulm"]),
        ("Billing address", ["1 Bank St", "2 Bank St"]),
        ("Sender address", ["1 Mill Lane", "1 Mill Lane"]),
        ("Item;promise-date;latest-ship-date", ["Tea;2027-01-15;2027-01-14"]),
        ("Item;Date;Time", ["Tea;Jan 11, 2027;9:15 AM"]),
        ("Item;Shipping method", ["Tea;Pickup", "Mug;Delivery"]),
        ("listed_north;listed_east", ["60.16383;24.93800"]),
    ],
)
def test_no_false_alarm(tmp_path, heading, cells):
    sheet = with_column(tmp_path, heading, cells)
    assert (set(fates(sheet).split()), sheet.notes[1:]) == ({"ok"}, ())


@pytest.mark.parametrize(
    ("heading", "place"),
    [
        ("Pickup location", "Corner Bakery"),
        ("From", "3 Mill Lane"),
        ("Start address", "3 Mill Lane"),
        ("Pickup point address", "3 Mill Lane"),
        ("Odkud", "ul. Długa 3"),
        ("origin_lat;origin_lon", "47.31;9.51"),
    ],
)
def test_a_place_that_may_be_a_pick_up_is_asked_about(tmp_path, heading, place):
    sheet = with_column(tmp_path, heading, [place, ""])
    assert (fates(sheet), sheet.rows[0].pickup) == ("review ok", None)
    (question,) = sheet.questions
    assert f"columns.{question.roles[0]}" in sheet.rows[0].doubt
    ignored = with_column(tmp_path, heading, [place, ""], ignore=question.heading)
    assert (fates(ignored), ignored.rows[0].pickup) == ("ok ok", None)
    named = with_column(tmp_path, heading, [place, ""], **{question.roles[0]: question.heading})
    assert (fates(named), [bool(row.pickup) for row in named.rows]) == ("ok ok", [True, False])


def test_an_origin_at_the_depot_is_not_asked_about(tmp_path):
    depot = PlaceConfig(name="North", address="Mill Lane 3", lat=47.3, lon=9.5)
    use = replace(TUESDAY, depots=(depot,))
    places = ["mill lane 3, Ulm", "North", "Depot", "Mill Lane 30"]
    assert fates(with_column(tmp_path, "Origin address", places, use=use)) == "ok ok ok review"
    points = ["47.3001;9.5", "47.31;9.5"]
    assert fates(with_column(tmp_path, "origin_lat;origin_lon", points, use=use)) == "ok review"


def test_senders_that_differ_are_mentioned(tmp_path):
    sheet = with_column(tmp_path, "Sender address", ["1 Mill Lane", "2 Bank St"])
    assert (fates(sheet), "are not visited" in sheet.notes[1]) == ("ok ok", True)


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("ordre;référence;voie\n1;R1;Ring 1\n2;R2;Ring 2\n1;R3;Ring 3", "R1 R2 R3"),
        ("ordre;référence;voie\n1;R1;Ring 1\n2;R2;Ring 2", "R1 R2"),
        ("Order;No.;Address\nweekly;7;Ring 1\nweekly;9;Ring 2", "7 9"),
        ("order;address\n1;Ring 1\n2;Ring 2\n1;Ring 3", "2 3 4"),
        ("order;address\n1;Ring 1\n2;Ring 2", "1 2"),
        ("id;ref;address\n1;R1;Ring 1\n1;R2;Ring 2", "1 1"),
    ],
)
def test_a_column_that_repeats_or_counts_is_not_the_id(tmp_path, content, ids):
    assert " ".join(row.id for row in read(tmp_path, content).rows) == ids


@pytest.mark.parametrize("heading", ["is-buyer-requested-cancellation", "Cancellation requested"])
def test_a_request_to_cancel_is_for_review(tmp_path, heading):
    assert fates(with_column(tmp_path, heading, ["true", "false", ""])) == "review ok ok"


def test_a_no_is_no_skill_and_no_vehicle(tmp_path):
    cells = ["no;no", "0;unassigned", "FALSE;", "keine;", "lift;Van"]
    rows = with_column(tmp_path, "skills;vehicle", cells).rows
    assert [(*row.skills, row.vehicle) for row in rows] == [("",)] * 4 + [("lift", "Van")]
    rows = with_column(tmp_path, "Cooled", ["yes", "no"], skills="Cooled").rows
    assert [set(row.skills) for row in rows] == [{"cooled"}, set()]


@pytest.mark.parametrize(
    ("heading", "cells", "unit", "first", "taken"),
    [
        ("Dauer beim Kunden", "5 6 7", None, 300, "min"),
        ("Minutes", "30 45", None, 1800, "min"),
        ("Seconds", "5 6 7", None, 5, "s"),
        ("Stay", "10 60 90", None, 10, "s"),
        ("Stay", "30 45", "minutes", 1800, "min"),
        ("Minutes", "5 6 7", "s", 5, "s"),
    ],
)
def test_the_unit_of_a_named_column_of_service_times(tmp_path, heading, cells, unit, first, taken):
    keys = {"delivery_time": heading, "delivery_time_unit": unit}
    sheet = with_column(tmp_path, heading, cells.split(), **keys)
    assert (sheet.rows[0].delivery_time, sheet.service_time_unit) == (first, taken)


def test_the_windows_that_an_earlier_run_quoted_raise_no_question(tmp_path):
    sheet = with_column(tmp_path, "quote_from", ["08:30", "09:15"])
    assert (fates(sheet), sheet.questions) == ("ok ok", ())
    assert with_column(tmp_path, "told_from", ["08:30", "09:15"]).questions
