"""What `compare` makes of the plans that the solver finds, which are given here."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from subtours.config.load import load_config
from subtours.progress import SILENT
from subtours.report.comparison.figures import PlanFigures
from subtours.report.comparison.words import comparison_answers
from subtours.run import compare

VILLAGE = Path(__file__).parents[1] / "formats" / "version_1" / "village.osm"


@pytest.fixture
def compared(tmp_path, monkeypatch):
    """Returns the comparison, and each search's deadline and limit on hand-overs."""
    (tmp_path / "rows.csv").write_text("id,lat,lon\nA,47.0,9.001\n", encoding="utf-8")

    def run(direct, found, later=(), **tables):
        searches = []

        def outcome(prepared, max_handovers, progress, misses):
            searches.append((prepared.instance.deadline, max_handovers))
            return direct if max_handovers == 0 else found

        monkeypatch.setattr(compare, "_outcome", outcome)
        config = {
            "deliveries": tmp_path / "rows.csv",
            "depot": {"lat": 47.0, "lon": 9.0},
            "roads": {"file": shutil.copy(VILLAGE, tmp_path)},
            "day": {"start": "08:00", "deadline": "10:00", "date": "2026-06-01"},
        }
        settings = load_config(config | tables)
        return compare.run_comparison(settings, later, tmp_path / "out", SILENT)[0], searches

    return run


def plan(cost, handovers=0, left_out=0):
    return PlanFigures(cost=cost, vehicles=1, handovers=handovers, left_out=left_out)


@pytest.mark.parametrize(
    ("version", "later", "minutes"),
    [(2, (), [120]), (2, (3600,), [120, 180]), (1, (), [120, 150, 180, 240])],
)
def test_a_working_day_is_planned_only_for_the_deadlines_that_are_asked_for(
    compared, version, later, minutes
):
    _, searches = compared(plan(9), plan(9), later, version=version)
    without_margin = [(7200, None)] if version == 2 else []
    assert searches == [(60 * at, most) for at in minutes for most in (0, None)] + without_margin


@pytest.mark.parametrize(
    ("found", "ours", "theirs"),
    [
        (plan(80, handovers=3), plan(80, handovers=3), plan(100)),
        (plan(101, handovers=3), plan(100), plan(100)),
        (plan(100, handovers=3), plan(100), plan(100)),
        (plan(80, handovers=3, left_out=1), plan(100), plan(100)),
        (plan(95), plan(95), plan(95)),
    ],
    ids=["cheaper", "dearer", "equal", "less work", "a luckier search without any"],
)
def test_only_a_plan_with_hand_overs_can_show_that_they_save(compared, found, ours, theirs):
    current = compared(plan(100), found, version=2)[0].current
    assert (current.with_handovers, current.from_depot) == (ours, theirs)


def test_a_cheaper_plan_that_misses_the_margin_does_not_win(compared):
    risky = replace(plan(80), on_time=0.7, shortfall=0.2)
    comparison, _ = compared(risky, replace(plan(100, handovers=2), on_time=0.9), version=2)
    assert comparison.current.with_handovers.cost == 100
    assert "No money, but" in comparison_answers(comparison)[0][1]


def test_the_margin_s_cost_is_that_over_the_plan_without_it(compared):
    comparison, _ = compared(plan(120), replace(plan(110, handovers=2), on_time=0.92), version=2)
    assert comparison_answers(comparison)[2][1].startswith("Nothing")
    bare = replace(comparison, without_margin=replace(plan(100), on_time=0.2))
    assert comparison_answers(bare)[2][1] == (
        "10.00 (10% more). The plan is on time on 92% of days, against 20% without it."
    )
