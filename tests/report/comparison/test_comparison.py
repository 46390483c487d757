import random
from decimal import Decimal

import pytest

from subtours.config.output import OutputConfig
from subtours.prepare.horizon import Clock
from subtours.prepare.money import Costs
from subtours.report.comparison.figures import Alternative, Comparison, PlanFigures
from subtours.report.comparison.files import write_comparison
from subtours.report.comparison.words import (
    comparison_answers,
    comparison_assumptions,
    plans_by_deadline,
    plans_side_by_side,
)
from tests.report import days


def figures(cost, **others):
    return PlanFigures(**{"cost": cost, "expected_cost": cost, **others})


def plan(cost, left_out=0):
    return figures(cost=cost, vehicles=2, handovers=1, left_out=left_out)


def compared(*pairs):
    """The first pair is for the config's deadline of 10:00, and each further one an hour later."""
    alternatives = tuple(
        Alternative(deadline=3600 * hours, with_handovers=ours, from_depot=theirs)
        for hours, (ours, theirs) in enumerate(pairs, start=2)
    )
    clock = Clock(days.MORNING)
    return Comparison(
        clock=clock,
        deadline=7200,
        alternatives=alternatives,
        currency="€",
        assumptions=("Assumed.",),
    )


USUAL = compared((plan(80), plan(100)), (plan(60), plan(59)), (plan(60), None))


def test_the_table_has_both_savings():
    assert plans_by_deadline(USUAL).lines == (
        ("10:00", "€80.00 (2 vehicles)", "", "€100.00 (2 vehicles)", "€20.00 (20%)"),
        ("11:00", "€60.00 (2 vehicles)", "€20.00 (25%)", "€59.00 (2 vehicles)", "-€1.00 (-2%)"),
        ("12:00", "€60.00 (2 vehicles)", "€20.00 (25%)", "no plan", "–"),
    )


@pytest.mark.parametrize(
    ("comparison", "later", "handovers"),
    [
        (USUAL, "11:00 would save €20.00 (25%)", "costs less by €20.00 (20%)"),
        (
            compared((plan(0), plan(0)), (plan(0), plan(0))),
            "Nothing, even with a deadline of 11:00",
            "Nothing",
        ),
        (compared((None, None), (plan(9), None)), "there is one for 11:00", "No plan with"),
        (compared((plan(9), None)), "None was tried", "no plan was found without"),
        (compared((plan(9), None), (None, None)), "No plan was made", "no plan was found without"),
        (compared((plan(99.5), plan(100))), "--later", "€0.50 (0%), which is so little"),
        (compared((plan(99.999), plan(100))), "--later", "Nothing at a deadline of 10:00"),
        (compared((plan(5, 3), plan(9, 1)), (plan(9), None)), "3 more stops", "leaves 3 stops out"),
    ],
)
def test_the_answers_never_call_less_work_a_saving(tmp_path, comparison, later, handovers):
    (_, second), (_, first) = comparison_answers(comparison)
    assert later in first
    assert handovers in second
    write_comparison(comparison, tmp_path, OutputConfig())
    assert first in (tmp_path / "comparison.html").read_text(encoding="utf-8")


def test_the_page_charts_every_plan_and_states_the_assumption(tmp_path, visit):
    write_comparison(USUAL, tmp_path, OutputConfig())
    page = visit(tmp_path / "comparison.html")
    first, second, third = (dot.bounding_box() for dot in page.locator("svg circle").all())
    assert first["x"] < second["x"] < third["x"]
    assert first["y"] < second["y"] == third["y"]
    assert page.locator("svg rect").count() == 2
    assert "Assumed." in page.inner_text("main")
    lines = days.read_csv(tmp_path / "comparison.csv")
    assert [line["saved_by_handovers"] for line in lines] == ["20.00", "-1.00", ""]


def test_the_two_plans_stand_side_by_side_with_their_cost_by_kind(tmp_path, visit):
    ours = figures(
        cost=70,
        expected_cost=75,
        vehicles=2,
        fleet="1 × Van and 1 × Bike",
        seconds_on_duty=9000,
        costs=Costs(wage=50, vehicle=20),
    )
    theirs = figures(cost=90, vehicles=1, costs=Costs(wage=81, distance=9))
    comparison = compared((ours, theirs))
    lines = {name: tuple(cells) for name, *cells in plans_side_by_side(comparison).lines}
    assert lines["Fleet"] == ("1 vehicle", "1 × Van and 1 × Bike")
    assert lines["On duty"] == ("0.0 h", "2.5 h")
    assert list(lines.items())[-5:] == [
        ("Wage cost", ("€81.00", "€50.00")),
        ("Vehicle cost", ("€0.00", "€20.00")),
        ("Distance cost", ("€9.00", "€0.00")),
        ("Planned cost", ("€90.00", "€70.00")),
        ("Expected cost", ("€90.00", "€75.00")),
    ]
    write_comparison(comparison, tmp_path, OutputConfig())
    assert visit(tmp_path / "comparison.html").locator("svg").count() == 0
    [line] = days.read_csv(tmp_path / "comparison.csv")
    assert (line["duty_hours"], line["saved_by_handovers"], line["saving"]) == (
        "2.50",
        "20.00",
        "15.00",
    )


def test_a_caveat_names_the_plan_of_which_it_is_true():
    ours = figures(cost=1, vehicles=1, caveats=("Ours.", "Both."))
    theirs = figures(cost=2, vehicles=1, caveats=("Both.", "Theirs."))
    assert comparison_assumptions(compared((ours, theirs)))[:-1] == [
        *("Both.", "Without hand-overs: Theirs.", "With hand-overs: Ours.", "Assumed.")
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_costs_by_kind_add_up_to_the_cent(seed):
    chance = random.Random(seed)
    for _ in range(100):
        parts = {kind: chance.uniform(0, 90) for kind in ("wage", "vehicle", "driving", "distance")}
        costs = Costs(**parts)
        own = figures(cost=costs.total, vehicles=1, costs=costs)
        lines = plans_side_by_side(compared((own, None))).lines[-6:-1]
        *shown, total = (Decimal(line[2].removeprefix("€")) for line in lines)
        assert sum(shown) == total
        assert list(map(float, shown)) == pytest.approx(list(parts.values()), abs=0.01)


def test_hand_overs_that_only_keep_the_margin_save_no_money():
    risky = figures(cost=80, vehicles=1, on_time=0.7, shortfall=0.2)
    assert "saves no money, but" in comparison_answers(compared((plan(100), risky)))[0][1]


def test_a_saving_of_a_plan_that_misses_the_margin_says_so():
    comparison = compared((figures(cost=80, vehicles=1, on_time=0.7, shortfall=0.2), plan(100)))
    assert "But the plan is on time on 70% of days" in comparison_answers(comparison)[0][1]
    assert plans_by_deadline(comparison).lines[0][1] == "€80.00 (1 vehicle, on time on 70% of days)"


def test_paid_hours_stand_beside_those_on_duty_where_they_differ():
    ours = figures(cost=80, vehicles=1, seconds_on_duty=3600, seconds_paid=10_800)
    assert ("Paid", "–", "3.0 h") in plans_side_by_side(compared((ours, None))).lines
