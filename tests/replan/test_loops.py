"""Re-plans of a van that parks at A, walks B C and then D, and drives on to E.

It loads until 120, and serves A at 820, B at 1040, C at 1260, D at 1880 and E at 2800.
"""

from dataclasses import replace

import pytest

from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.model.plan import Route, StatedPlan
from subtours.replan.change import ChangeKind
from subtours.replan.diff import find_changes
from subtours.replan.names import number_loops
from subtours.report.view.plan_diff import details_text
from tests.replan.mornings import event, morning, revised, rows_of

DOORS = {"A": 7, "B": 8, "C": 9, "D": 10, "E": 12}
TIMES = {"A": (820, None), "B": (1040, 1), "C": (1260, 1), "D": (1880, 2), "E": (2800, None)}
VAN = {"vehicle_types": [{"name": "Van", "walks": True}]}


def walked(**changed):
    day = morning(DOORS, [("load", 0, 0, "A B C D E"), *(("deliver", name) for name in DOORS)])
    [van] = day.vehicles
    steps = [
        replace(step.shifted(start - step.start), loop=loop, parked=loop and DOORS["A"])
        for step, (start, loop) in zip(van.steps[1:], (TIMES | changed).values(), strict=True)
    ]
    van = replace(van, steps=(van.steps[0], *steps), back=van.back.shifted(1200))
    return replace(day, vehicles=(van,))


def replanned(now, *events, rows=DOORS, earlier=None, **tables):
    day = revised(earlier or walked(), rows, now, events, **(VAN | tables))
    # The fixed steps must be a beginning that the checker can replay.
    routes = [Route(own.steps, own.type) for own in day.instance.begun.vehicles] if now else []
    found = check_plan(day.instance, StatedPlan(vehicles=tuple(routes))).violations if now else ()
    assert {each.rule for each in found} <= {Rule.COVERAGE, Rule.CUSTODY, Rule.LEFT_OUT}
    return day


def described(day, steps):
    return " ".join(f"{day.ids(s.items)}{s.loop or ''}" for s in steps if s.action == "deliver")


def fixed(day):
    own = day.begun(1)
    done = len(own.steps) - own.pending
    return described(day, own.steps[:done]), described(day, own.steps[done:])


def ahead(day):
    return described(day, (step for route in day.instance.earlier_plan for step in route.steps))


@pytest.mark.parametrize(
    ("now", "done", "pending", "rest", "position"),
    [
        (500, "", "", "A B1 C1 D2 E", (7, 820)),
        (900, "A", "B1 C1", "D2 E", (7, 1580)),  # It has parked.
        (1000, "A", "B1 C1", "D2 E", (7, 1580)),  # On the way to B.
        (1100, "A B1", "C1", "D2 E", (7, 1580)),
        (1300, "A B1 C1", "", "D2 E", (7, 1580)),  # At the loop's last door.
        (1700, "A B1 C1", "D2", "E", (7, 2300)),
        (2100, "A B1 C1 D2", "", "E", (12, 2800)),
    ],
)
def test_the_rest_of_a_loop_is_fixed_and_the_search_goes_on_from_the_vehicle(
    now, done, pending, rest, position
):
    day = replanned(now)
    assert (*fixed(day), ahead(day), day.position(1)) == (done, pending, rest, position)
    assert all(step.parked is None for step in day.begun(1).steps)


def test_a_cancelled_stop_leaves_the_loop_and_its_parcel_comes_back():
    day = replanned(1000, rows={name: east for name, east in DOORS.items() if name != "C"})
    assert (fixed(day), day.position(1)) == (("A", "B1"), (7, 1260))
    assert day.ids(day.begun(1).aboard) == "C D E"


@pytest.mark.parametrize(
    ("now", "failed", "steps", "free_at"),
    [(1100, "B", ("A", "C1"), 1520), (1300, "C", ("A B1", ""), 1500)],
)
def test_after_a_failure_on_a_loop_the_driver_walks_on_from_that_door(now, failed, steps, free_at):
    day = replanned(now, event(failed, "failed"))
    assert (fixed(day), day.position(1), ahead(day)) == (steps, (7, free_at), "D2 E")


@pytest.mark.parametrize(("now", "steps"), [(900, ("", "B1 C1")), (1100, ("B1", "C1"))])
def test_the_vehicle_stays_at_a_parking_stop_that_has_failed(now, steps):
    day = replanned(now, event("A", "failed"))
    assert (fixed(day), day.position(1)[0], ahead(day)) == (steps, 7, "D2 E")
    assert day.east(day.begun(1).steps[1].parked) == 7


@pytest.mark.parametrize("now", [None, 500])
def test_without_its_parking_stop_a_loop_parks_at_its_first_stop(now):
    day = replanned(now, rows={name: east for name, east in DOORS.items() if name != "A"})
    assert ahead(day) == "B C1 D2 E"


def test_a_stop_that_is_pinned_elsewhere_is_not_fixed():
    day = replanned(1100, rows=rows_of(DOORS, C={"vehicle": "Van 2"}))
    assert (fixed(day), day.position(1)) == (("A B1", ""), (7, 1260))


def test_a_late_driver_keeps_only_the_stops_that_still_end_by_the_deadline():
    day = replanned(1100, event("van 1", "late", seconds_late=100), day={"deadline": "08:22"})
    assert fixed(day) == ("A", "B1")


def test_a_vehicle_that_breaks_down_is_where_it_was_parked():
    day = replanned(1100, event("van 1", "broken down"))
    assert (fixed(day), day.position(1)[0]) == (("A B1", ""), 7)


def test_a_type_that_walks_no_more_keeps_its_past_and_drives_the_rest():
    day = replanned(1100, vehicle_types=[{"name": "Van"}])
    assert (fixed(day), ahead(day), day.position(1)) == (("A B1", ""), "C D E", (7, 1260))


def test_a_loop_keeps_its_number_with_most_of_its_rows():
    assert number_loops([[2], [], [2, 2, 1], [3]], {1, 2, 3, 4}) == [5, 6, 2, 3]


def test_a_driver_is_told_of_each_stop_that_changes_its_loop():
    before, after = walked(), walked(C=(1260, 2), D=(1880, 2), E=(2800, 2), B=(1040, None))
    origins = {saved.row.number: at for at, saved in enumerate(before.rows)}
    changes = find_changes(before, after, origins, is_shown=lambda *_: True)
    loops = (each for each in changes if each.kind is ChangeKind.LOOP)
    assert {each.label: details_text(each.details) for each in loops} == {
        "B": "not on foot any more; drive there",
        "C": "now in loop 2, on foot from No. 7",
        "E": "now in loop 2, on foot from No. 7",
    }


def test_a_stop_at_the_parked_vehicle_is_not_said_to_be_reached_from_itself():
    before, after = walked(), walked(A=(TIMES["A"][0], 1))
    origins = {saved.row.number: at for at, saved in enumerate(before.rows)}
    changes = find_changes(before, after, origins, is_shown=lambda *_: True)
    [change] = (each for each in changes if each.kind is ChangeKind.LOOP)
    assert details_text(change.details) == "now in loop 1, on foot from where you have parked"
