"""The ranges of meetings and the windows to quote."""

from dataclasses import replace

import numpy as np
import pytest

from subtours.config.output import OutputConfig
from subtours.model.scatter import Scatter
from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.replan.revise import AFRESH
from subtours.report.pages.driver import write_driver_pages
from subtours.report.sheets.manifests import handover_table, manifest_table
from subtours.report.sheets.stops import served_cells
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.simulation.reliability import simulate
from tests.report import days

REAL = Scatter(day=0.05, hour=0.05, leg=0.25, falloff=0.2, door=0.6, driver=0.1)


def round_of_twelve(closes=None, scatter=REAL, **keys):
    """A stop every five minutes from 08:03 on. `closes` is for the window of the last, at 08:58."""
    doors = [((0, 9 * number), [days.row(number + 1)]) for number in range(1, 13)]
    windows = np.array([[0, 7200]] * 12 + [[0, closes or 7200]])
    route = Vehicle(tuple(map(Deliver, range(1, 13))))
    day = days.make_day(doors, [route], windows=windows)
    return DayView(replace(day, scatter=(scatter,), **keys))


def share_within(view, step):
    """On other days than those that the range was taken from."""
    day, likely = view.day, view.likely(step)
    starts = simulate(day.instance, day.timetable, day.scatter, seed=9).days.starts
    own = starts[step.vehicle][step.position]
    return np.mean((likely.earliest <= own) & (own <= likely.latest))


def test_quoted_windows_hold_on_nine_days_in_ten_and_widen_along_the_route():
    view = round_of_twelve()
    doors, cells = view.vehicles[0].doors, served_cells(view)
    assert min(share_within(view, step) for step in doors) > 0.89
    assert share_within(view, doors[-1]) < 0.99
    assert (cells[2, False]["quote_from"], cells[2, False]["quote_until"]) == ("08:00", "08:10")
    last = view.likely(doors[-1])
    assert last.latest - last.earliest >= 1200
    assert {cell[key][-1] for cell in cells.values() for key in ("quote_from", "quote_until")} == {
        *"05"
    }
    saved = view.saved.vehicles[0].steps[-1]
    assert (saved.likely_from, saved.likely_until) == (last.earliest, last.latest)


@pytest.mark.parametrize(("closes", "is_beyond"), [(4140, False), (3500, True)])
def test_a_quote_stays_within_the_rows_window_or_says_that_it_does_not(closes, is_beyond):
    view = round_of_twelve(closes)
    last = view.vehicles[0].doors[-1]
    assert (view.likely(last).latest > closes) == is_beyond
    assert (
        served_cells(view)[13, False]["quote_remark"].startswith("Starts after its window")
        == is_beyond
    )
    assert share_within(view, last) > 0.88


def test_a_replan_keeps_a_quote_for_as_long_as_it_holds():
    def quotes(view):
        return [view.likely(step) for step in view.vehicles[0].doors]

    def after(earlier, scatter):
        origins = {number + 2: number for number in range(12)}
        revision = replace(AFRESH, before=earlier.saved, origins=origins)
        return round_of_twelve(scatter=scatter, revision=revision)

    calm = Scatter(day=0, hour=0, leg=0, falloff=0)
    wide, narrow = round_of_twelve(), round_of_twelve(scatter=calm)
    assert quotes(after(wide, calm)) == quotes(wide) != quotes(narrow)
    assert quotes(after(narrow, REAL))[-1] == quotes(wide)[-1]


def test_both_drivers_see_one_range_for_their_meeting(tmp_path):
    doors = [((0, 90), [days.row(2)]), ((0, 91), [days.row(3)])]
    day = days.make_day(doors, [Vehicle((HandOver(1, at=1), Deliver(1))), Vehicle((Deliver(2),))])
    view = DayView(replace(day, scatter=(REAL,)))

    def ranges(table):
        at = table.columns.index("likely_from")
        return [tuple(line[at : at + 2]) for line in table.lines]

    [(earliest, latest)] = ranges(handover_table(view))
    assert earliest <= "08:30" < latest
    write_driver_pages(view, tmp_path, OutputConfig())
    for vehicle in view.vehicles:
        assert (earliest, latest) in ranges(manifest_table(view, vehicle))
        assert f"{earliest}\N{EN DASH}{latest}" in next(
            tmp_path.rglob(f"{vehicle.key}.html")
        ).read_text("utf-8")


def test_the_expected_cost_is_that_of_the_simulated_days_in_money():
    view = round_of_twelve()
    day, summary = view.day, summarise(view)
    mean = simulate(day.instance, day.timetable, day.scatter).costs.mean()
    assert summary.expected_cost == pytest.approx(mean * days.MONEY_PER_SECOND)
    assert summary.expected_cost > summary.cost
