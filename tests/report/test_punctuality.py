"""How often a plan holds, as the summary, the terminal and the report tell it."""

import dataclasses
import json

import numpy as np

from subtours.cli.answers.day import day_answer
from subtours.config.output import OutputConfig
from subtours.model.instance import VehicleType
from subtours.model.scatter import Margin, Scatter
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.report.advice.caveats import caveats
from subtours.report.pages.dispatcher import dispatcher_page
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.run.results import DayResult, summary_as_json
from tests.report import days

VAN = VehicleType(setup_cost=0, name="van", count=1)


def one_door(label="A", wanted=None, **rules):
    """The drive takes 30 minutes, and the delivery two."""
    doors = [((0, 90), [days.row(2, id=label)])]
    day = days.make_day(doors, [Vehicle((Deliver(1),))], types=(VAN,), **rules)
    margin = wanted and Margin(share=wanted, scatter=day.scatter)
    return DayView(
        dataclasses.replace(day, instance=dataclasses.replace(day.instance, margin=margin))
    )


def test_a_window_with_no_time_to_spare_holds_on_half_the_days_and_is_named(tmp_path):
    summary = summarise(one_door(windows=np.array([[0, 7200], [0, 1800]])))
    assert 0.45 < summary.on_time == summary.windows_hold < 0.55
    assert (summary.deadline_holds, summary.shifts_hold, summary.meetings_hold) == (1, None, None)
    [fragile] = json.loads(json.dumps(summary_as_json(summary)))["fragile"]
    assert (fragile["kind"], fragile["rows"]) == ("window", [2])
    assert fragile["time"] == "2026-06-01T08:30:00+02:00"
    result = DayResult(folder=tmp_path, summary=summary, rows=(), plan={}, notes=())
    lines = "\n".join(day_answer(result).lines)
    assert ("Window at row 2 (A): Van 1, planned for 08:30, is on time on") in lines
    assert "planned without a margin" in lines


def test_a_plan_with_time_to_spare_has_nothing_fragile():
    view = one_door(wanted=0.9)
    assert (summarise(view).on_time, summarise(view).fragile, caveats(view)) == (1, (), [])


def test_a_plan_that_falls_short_says_what_may_help():
    [text] = caveats(one_door(wanted=0.9, deadline=1920))
    assert "asks for 90%" in text
    assert text.endswith("a later deadline, more vehicles (Van), or a longer search.")
    assert caveats(one_door(deadline=1920)) == []


def test_a_late_meeting_is_named_with_both_vehicles_and_its_whole_delay():
    doors = [((0, 90), [days.row(2)]), ((0, 91), [days.row(3)])]
    day = days.make_day(doors, [Vehicle((HandOver(1, at=1), Deliver(1))), Vehicle((Deliver(2),))])
    day = dataclasses.replace(day, scatter=(Scatter(day=0.2, hour=0, leg=0, falloff=0),))
    summary = summarise(DayView(day))
    [meeting] = summary.fragile
    assert (meeting.what, meeting.vehicle) == ("Meeting H1 with Vehicle 1", "Vehicle 2")
    # It fails where the drive takes a sixth longer, which is 0.77 standard deviations.
    assert 0.77 < meeting.holds < 0.79
    assert 500 < meeting.seconds_late < 650
    assert summary.on_time == 1


def test_the_report_keeps_a_fragile_row_s_id_as_text():
    view = one_door("<b>A", deadline=1920)
    assert "Deadline at row 2 (&lt;b&gt;A)" in dispatcher_page(view, OutputConfig())
