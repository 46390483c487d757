"""What `compare` makes of each drop point, with a solver that picks from plans made by hand."""

from types import SimpleNamespace

import pytest

from subtours.cli.answers.comparison import comparison_answer
from subtours.config.output import OutputConfig
from subtours.errors import InputError
from subtours.model.timetable import make_plan
from subtours.report.comparison.figures import HubEffect, PlanFigures
from subtours.report.comparison.files import write_comparison
from subtours.report.comparison.hubs import hub_tables, verdict
from subtours.report.planned_day import hub_names
from subtours.run import compare, compare_hubs, compare_pool
from tests.prepare.street import Notes, at
from tests.report.conftest import drawn_street  # noqa: F401
from tests.report.courier_day import PICK_UP, plan_by_hand, prepare_courier, shipment
from tests.report.days import cells, read_csv
from tests.report.working_days import DELIVER, DROP, FETCH

pytestmark = pytest.mark.usefixtures("drawn_street")
TRUCK, FIRST, SECOND = range(3)


@pytest.fixture
def compared(monkeypatch):
    """A truck alone costs 100. Two vans that use a hub in `useful` cost 30."""

    def run(prices, useful, **variations):
        prepared = prepare_courier(
            [shipment("A", 1, 9)],
            day={"on_time": False},
            costs={"wage": 0, "per_hour": 0},
            drop_points=[
                at(4, name=name, address="4 Low Street", per_day=price)
                for name, price in prices.items()
            ],
            vehicle_types=[
                {"name": name, "per_vehicle": price, "shift": False}
                for name, price in (("truck", 100), ("first", 15), ("second", 15))
            ],
        )
        alone = [(TRUCK, PICK_UP, "A"), (TRUCK, DELIVER, "A")]
        searches, notes = [], Notes()

        def solve(instance, *_, **__):
            names = [hub_names(prepared)[place] for place in instance.drop_points]
            plans = [plan_by_hand(prepared, alone, types=(TRUCK,))]
            for name in {*names} & {*useful} if instance.max_handovers != 0 else ():
                events = [(FIRST, PICK_UP, "A"), (FIRST, DROP, name, "A")]
                events += [(SECOND, FETCH, name, "A"), (SECOND, DELIVER, "A")]
                plans.append(plan_by_hand(prepared, events, types=(FIRST, SECOND)))
            searches.append(names)
            priced = (make_plan(instance, plan.vehicles) for plan in plans)
            return SimpleNamespace(plan=min(priced, key=lambda own: own.cost), interrupted=False)

        monkeypatch.setattr(compare_pool, "solve_and_check", solve)
        tried = compare.Variations(parking=(), **variations)
        return compare.compare_plans(prepared, tried, notes), searches, notes.lines

    return run


def test_each_candidate_is_valued_alone_and_beside_the_others_before_its_price(compared, tmp_path):
    comparison, *_ = compared({"Kiosk": 10, "Shop": 80, "Shed": 5}, ["Kiosk", "Shop"], seeds=2)
    alone, beside = (table.lines for table in hub_tables(comparison).values())
    assert alone == (
        ("Kiosk", "pays", "10.00", "70.00", "70.00", "100.00", "30.00"),
        ("Shop", "does not pay", "80.00", "70.00", "70.00", "100.00", "30.00"),
        ("Shed", "saves nothing", "5.00", "0.00", "0.00", "100.00", "100.00"),
    )
    assert [(*line[5:], line[3]) for line in beside] == [
        ("100.00", "30.00", "70.00"),
        ("40.00", "30.00", "10.00"),
        ("40.00", "40.00", "0.00"),
    ]
    answer = comparison_answer(comparison, 0, tmp_path)
    text = " ".join(answer.lines)
    assert "help most? Kiosk saves 70.00 a day and costs 10.00" in text
    assert "Kiosk. With all prices paid, a day costs 60.00 less than without any." in text
    assert "delivers the shipments that it picks up" in text
    assert [hub["is_used"] for hub in answer.figures["hubs"]] == [True, False, False]
    write_comparison(comparison, tmp_path, OutputConfig())
    assert cells(read_csv(tmp_path / "hubs.csv"), "beside_others_saving")[1] == ("10.00",)


@pytest.mark.parametrize("count", [1, 2, 5, 20])
def test_the_further_plans_are_bounded_and_announced(compared, count):
    prices = {f"Hub {number}": 1 for number in range(count)}
    comparison, searches, [note] = compared(prices, [f"Hub {count - 1}"], seeds=3)
    announced = int(note.split("up to ")[1].split()[0])
    assert len(searches) - 6 <= announced <= compare_hubs.MOST_HUB_PLANS
    assert comparison.hubs[-1].name == f"Hub {count - 1}"


def test_with_one_seed_the_range_is_a_guess_and_an_unused_hub_has_none(compared, tmp_path):
    comparison, *_ = compared({"Kiosk": 10, "Shed": 0}, ["Kiosk"])
    assert [hub.alone.saving_range for hub in comparison.hubs] == [(69.7, 70.3), (0, 0)]
    text = " ".join(comparison_answer(comparison, 0, tmp_path).lines)
    assert "Kiosk saves 69.70 to 70.30 a day" in text
    assert "Its range is a guess" in text


def test_the_candidates_can_be_chosen(compared):
    prices = {"Kiosk": 10, "Shop": 20}
    [hub] = compared(prices, prices, hubs=["kiosk"])[0].hubs
    assert (hub.name, hub.beside_others.saving) == ("Kiosk", 20)
    comparison, searches, notes = compared(prices, prices, hubs=())
    assert (comparison.hubs, len(searches), notes) == ((), 2, [])
    with pytest.raises(InputError, match=r'--hub: no drop point is named "Kiosc".*Kiosk'):
        compared(prices, prices, hubs=["Kiosc"])


@pytest.mark.parametrize(
    ("cost", "left_out", "price", "words"),
    [
        (97, 1, 0, "may be chance"),
        (90, 1, 7, "too close to tell"),
        (90, 1, 11, "too close to tell"),
        (90, 1, 4, "pays"),
        (90, 1, 13, "does not pay"),
        (120, 0, 0, "serves 1 more stop"),
    ],
)
def test_a_price_within_the_range_decides_nothing(cost, left_out, price, words):
    without = PlanFigures(cost=100, expected_cost=100, vehicles=1, left_out=1)
    with_hub = PlanFigures(cost=cost, expected_cost=cost, vehicles=1, left_out=left_out)
    effect = HubEffect(
        without_hub=without,
        with_hub=with_hub,
        costs_without=(100, 102),
        costs_with=(cost, cost + 5),
    )
    assert verdict(effect, price) == words
