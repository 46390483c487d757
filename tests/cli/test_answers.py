import dataclasses

import pytest

from subtours.cli.answers.day import day_answer
from subtours.cli.answers.rows import rows_answer
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.run.results import DayResult, RowResult, row_results
from tests.report.working_days import porter_day


def answer(folder, **changes):
    day = porter_day()
    summary = dataclasses.replace(summarise(DayView(day)), **changes)
    rows = row_results(day.rows)
    return day_answer(DayResult(folder=folder, summary=summary, rows=rows, plan={}, notes=()))


def test_the_summary_of_a_working_day(tmp_path):
    assert answer(tmp_path).lines[1:10] == [
        "Vehicles       1 × Van, 1 × Porter and 1 × Bike, on 6 trips",
        "Hand-overs     5 (3 at drop points)",
        "Drop points    Kiosk: holds up to 4 parcels at one time",
        "On duty        1 h 37 min, of which 12 min waiting, with 1 break",
        "Distance       13.0 km",
        "Cost           €97.11",
        "  of which     wages €31.98, vehicles €51.00, driving €14.13",
        "Expected cost  €98.35 on average over simulated days (+1.3%)",
        "Last delivery  08:45, within the deadline of 10:00",
    ]


@pytest.mark.parametrize(
    ("gap", "remark"), [(0, " (optimal)"), (0.25, " (at most 25.0% above the optimum)"), (0.71, "")]
)
def test_a_loose_gap_is_in_the_json_but_not_beside_the_cost(tmp_path, gap, remark):
    said = answer(tmp_path, gap=gap)
    assert f"Cost           €97.11{remark}" in said.lines
    assert said.figures["gap"] == gap


@pytest.mark.parametrize(("seconds", "words"), [(59, "without waiting"), (95, "2 min waiting")])
def test_waiting_is_always_stated(tmp_path, seconds, words):
    assert words in answer(tmp_path, seconds_waiting=seconds).lines[4]


def test_a_reason_that_many_rows_share_does_not_crowd_out_the_others(tmp_path):
    reasons = ["Full."] * 9 + [f"Reason {letter}." for letter in "ABCDEEF"]
    rows = [
        RowResult(row=number, id=f"P{number}", status="left_out", reason=reason, item=None)
        for number, reason in enumerate(reasons, start=2)
    ]
    lines = rows_answer(rows, tmp_path, ()).lines
    assert lines[:2] == [
        "Left out: rows 2 (P2), 3 (P3) and 7 others. Full.",
        "Left out: row 11 (P11). Reason A.",
    ]
    assert lines[5] == "Left out: 3 more rows in stops.csv."


def test_many_doubtful_places_crowd_out_neither_the_worst_nor_other_doubts(tmp_path):
    rows = [
        RowResult(row=n, id=f"P{n}", status="review", reason="Why.", item=1, doubt_metres=metres)
        for n, metres in enumerate([None, *range(100, 1400, 100)], start=2)
    ]
    lines = rows_answer(rows, tmp_path, ()).lines
    assert lines[0] == "To review: row 15 (P15), may be 1.3 km off. Why."
    assert lines[10:12] == [
        "To review: 3 more rows in stops.csv, which may be up to 300 m off.",
        "To review: row 2 (P2). Why.",
    ]
