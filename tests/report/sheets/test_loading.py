from decimal import Decimal

from subtours.model.tree.steps import Deliver, Vehicle
from tests.report import days
from tests.report.days import read_csv


def test_what_is_handed_over_first_is_loaded_last(write):
    lines = read_csv(write(days.small_day()) / "loading.csv")
    assert [(line["id"], line["other_vehicle"], line["door_vehicle"]) for line in lines] == [
        ("P3", "", "vehicle-01"),
        ("P2", "", "vehicle-01"),
        ("P4", "vehicle-02", "vehicle-02"),
        ("P5", "vehicle-02", "vehicle-02"),
        ("P6", "vehicle-02", "vehicle-03"),
    ]


def test_an_id_stays_on_one_line_on_a_phone(write, visit):
    own = days.row(2, id="ORD-10234", address="17 Aleksanterinkatu", load=Decimal(12))
    day = days.make_day([((0, 10), [own])], [Vehicle((Deliver(1),))])
    cell = visit(write(day) / "loading.html", 360).locator("th.typed")
    assert cell.bounding_box()["height"] < 40
