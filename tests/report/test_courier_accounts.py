"""The outputs account for every order of a courier's day that the search itself has planned.

Bikes reach only the west of the street and porters only the east, so some shipments must change.
"""

from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from subtours.progress import SILENT
from subtours.report.planned_day import planned_day
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.run.solving import solve_and_check
from tests.prepare.street import at, door
from tests.report import test_accounts as accounts
from tests.report.courier_day import prepare_courier, shipment
from tests.report.days import cells, ids, manifests, read_csv

pytestmark = pytest.mark.usefixtures("drawn_street")


def courier_plan(seed):
    random, common = Random(seed), {"extras": ("", ""), "load": Decimal(2)}
    ways = [(2, 15), *(random.sample(range(1, 21), 2) for _ in range(5))]
    rows = [
        *(shipment(f"S{n}", *way, n + 2, **common) for n, way in enumerate(ways)),
        shipment("Large", 3, 9, 8, **common | {"parcels": 5, "load": Decimal(25)}),
        door(random.randint(1, 10), "From depot", **common),
        door(random.randint(1, 10), "Return", is_pickup=True, **common),
    ]
    prepared = prepare_courier(
        rows,
        day={"deadline": "16:00", "on_time": False},
        fleet={"split_orders": True, "meeting_points_only": seed % 2 == 0},
        drop_points=[at(8, name="Kiosk", per_day=1, keeps_returns=True)],
        vehicle_types=[
            {"name": name, "profile": name, "count": 2, "capacity": 10, "base": base}
            for name, base in (("cargo_bike", "depot"), ("porter", "Kiosk"))
        ],
        solver={"steps": 100, "threads": 1, "seed": seed},
    )
    solution = solve_and_check(prepared.instance, prepared.config.solver, SILENT, on_roads=True)
    return planned_day(prepared, solution.plan, ())


@pytest.mark.parametrize("seed", range(4))
def test_all_outputs_agree_on_where_each_order_goes(seed, write):
    day = courier_plan(seed)
    folder, summary = write(day), summarise(DayView(day))
    accounts.test_what_is_on_board_adds_up(folder)
    accounts.test_the_table_of_hand_overs_agrees_with_both_sides(day, folder)
    accounts.test_a_drivers_page_has_a_box_for_each_row_that_a_step_moves(folder)
    accounts.test_the_keepers_pages_have_all_that_is_dropped(folder)
    accounts.test_the_activities_fill_each_duty(day)

    stops = read_csv(folder / "stops.csv")
    assert len(stops) == summary.rows == summary.rows_planned == 9
    assert summary.shipments == 7
    lines = sorted(
        (line for own in manifests(folder).values() for line in own), key=lambda line: line["start"]
    )
    for order in stops[:7]:
        own = [line for line in lines if line["id"] == order["id"]]
        parts = 3 if order["id"] == "Large" else 1
        assert Counter(line["action"] for line in own) == {"pick_up": parts, "deliver": parts}
        for action, end in (("pick_up", "pickup_"), ("deliver", "")):
            last = [line for line in own if line["action"] == action][-1]
            names = (f"{end}{name}" for name in ("vehicle", "time", "address"))
            assert cells([order], *names) == cells([last], "vehicle", "start", "address")
    assert stops[6]["parts"].count("picked up at") == 3
    assert "S0" in {label for line in read_csv(folder / "handovers.csv") for label in ids(line)}
    assert cells(read_csv(folder / "loading.csv"), "id") == [("From depot",)]
    costs = sum(float(line["cost"]) for line in read_csv(folder / "vehicles.csv"))
    assert costs + summary.hub_cost == pytest.approx(summary.cost, abs=0.03)
