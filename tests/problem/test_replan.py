import datetime as dt
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import subtours
from subtours import Event, InputError, Job, Matrices, Vehicle
from subtours.run.example import write_example
from tests.problem.days import QUICK, SECONDS, solve, step_of

JOBS = [
    Job("a", 1, window="08:00-08:15"),
    Job(2, 2, window="09:00-11:00"),
    Job("c", 4, window="10:00-11:30"),
]


@pytest.fixture(scope="module")
def morning():
    # The spare one has a name that the plan also gives to the first vehicle.
    return solve(jobs=JOBS, vehicles=[Vehicle("van"), Vehicle("Vehicle 1", per_vehicle=90)])


def fates(result):
    return {each.id: each.status for each in result.unassigned}


def test_what_has_begun_stays_and_says_how_it_is_known(morning):
    assumed = morning.replan("08:30", **QUICK)
    assert step_of(assumed, "a").start == step_of(morning, "a").start
    assert [step_of(assumed, id).status for id in ("a", "c")] == ["assumed", "planned"]
    at = dt.datetime(2027, 3, 2, 6, 40, tzinfo=dt.UTC)
    reported = assumed.replan(at, [{"kind": "done", "id": "a", "time": "08:14"}], **QUICK)
    assert (step_of(reported, "a").status, step_of(reported, "a").start.minute) == ("reported", 14)
    # This driver reports, so the time of a later job does not make it done.
    assert step_of(reported.replan("10:45", **QUICK), 2).status == "planned"


def test_failed_cancelled_and_new_jobs_last_through_further_replans(morning):
    events = [Event("failed", "a"), Event("cancelled", 2)]
    first = morning.replan("08:30", events, jobs=[Job(99, 3)], **QUICK)
    assert fates(first) == {"a": "failed", 2: "cancelled"}
    assert set(step_of(first, "a", "unload").jobs) >= {"a"}
    assert step_of(first, 99, "load").start >= step_of(morning, "a").end
    assert len(morning.problem.jobs) + 1 == len(first.problem.jobs) == len(first.to_frame())
    copy = pickle.loads(pickle.dumps(first))
    assert fates(copy.replan("08:31", **QUICK)) == fates(first)
    assert fates(copy.replan("08:31", events, **QUICK)) == fates(first)
    assert fates(copy.replan("08:31", jobs=[JOBS[1]], **QUICK)) == {"a": "failed"}


def test_a_cancellation_that_comes_too_late_is_pointed_out(morning):
    late = morning.replan("08:30", [Event("cancelled", "a")], **QUICK)
    assert "Event('not done', 'a')" in late.doubts["a"]
    in_time = late.replan("08:30", [Event("not_done", "a")], **QUICK)
    assert fates(in_time) == {"a": "cancelled"}


def test_another_vehicle_takes_over_after_a_breakdown(morning):
    result = morning.replan("08:30", [Event("broken down", "van", location=3)], **QUICK)
    [handover] = result.handovers
    assert (handover.giver.vehicle, handover.taker.vehicle) == ("van", "Vehicle 1")
    assert (handover.given.location, set(handover.jobs), fates(result)) == (3, {2, "c"}, {})
    spare = morning.replan("08:30", [Event("broken down", "Vehicle 1")], **QUICK)
    assert [route.jobs for route in spare.routes] == [morning.routes[0].jobs]


def test_vehicles_that_share_an_id_go_by_their_numbers():
    first = solve(jobs=JOBS[1:], vehicles=[Vehicle(5, count=3, max_stops=1)])
    with pytest.raises(InputError, match=r"Event\('late', 5\).id = 5: .* number from \[1, 2\]"):
        first.replan("08:50", [Event("late", 5, delay=60)], **QUICK)
    number = next(route.number for route in first.routes if route.jobs == ("c",))
    result = first.replan("08:05", [Event("broken down", 5, number=number)], **QUICK)
    assert {route.number for route in result.routes} == {1, 2, 3} - {number}


def test_notes_on_a_re_plan_say_which_event_to_add(morning):
    fewer = replace(morning.problem, jobs=JOBS[1:])
    result = morning.replan("08:30", [Event("broken down", "van")], problem=fewer, **QUICK)
    assert "give its Event a location" in result.notes[0]
    assert 'add an Event of the kind "not done"' in result.notes[1]


def test_another_day_uses_only_the_routes(morning):
    first = morning.replan("08:30", [Event("cancelled", 2), Event("failed", "a")], **QUICK)
    result = first.replan(problem=replace(first.problem, date="2027-03-03"), **QUICK)
    assert (fates(result), result.routes[0].start.day) == ({}, 3)


def test_a_delay_counts_once(morning):
    events = [Event("late", "van", delay=dt.timedelta(minutes=70), time="08:20")]
    late = morning.replan("08:20", events, **QUICK)
    assert late.replan("08:20", events, **QUICK).routes == late.routes != morning.routes


def test_a_vehicle_serves_the_stop_ahead_of_it_before_it_turns_back():
    first = solve(jobs=[Job("near", 2)])
    # On one road, it would cost the same to serve that stop on the way back from the new one.
    result = first.replan("08:05", jobs=[Job("far", 5)], **QUICK)
    assert step_of(result, "near").start == step_of(first, "near").start
    assert result.cost == first.replan("08:13", jobs=[Job("far", 5)], **QUICK).cost
    # Only a van that turns back at once reaches this one in time.
    urgent = first.replan("08:05", jobs=[Job("far", 5, window="until 08:55")], **QUICK)
    assert urgent.routes[0].jobs == ("far", "near")


def test_new_matrices_may_have_other_rows():
    names = list("DABCEF")
    first = solve(
        roads=Matrices(SECONDS[:3, :3], locations=names[:3]), depot="D", jobs=[Job(1, "B")]
    )
    larger = replace(first.problem, roads=Matrices(SECONDS[::-1, ::-1], locations=names[::-1]))
    result = first.replan("08:05", jobs=[Job(2, "F")], problem=larger, **QUICK)
    assert (step_of(result, 1).start, step_of(result, 2).location) == (step_of(first, 1).start, "F")
    smaller = replace(first.problem, roads=Matrices(SECONDS[:2, :2], locations=names[:2]), jobs=[])
    with pytest.raises(InputError, match="no location 'B', which the earlier plan visits"):
        first.replan("08:05", problem=smaller)


@pytest.mark.parametrize(
    ("at", "event", "words"),
    [
        (None, Event("done", "a"), r"Event\('done', 'a'\): .* has begun, so give at\.$"),
        ("09:00", Event("done", "z"), r"Event\('done', 'z'\): .* no id \"z\"; check the id"),
        ("09:00", Event("cancelled", 3), r"Event\('cancelled', 3\).id = 3: no job"),
        ("09:00", Event("failed", "a", end="pickup"), r"has no pick-up; leave out end\.$"),
        (None, Event("shift ends", "van"), 'when the shift ends, as in time="14:00"'),
        ("09:00", Event("lost", "a"), "no such kind of event. Choose from 'done'"),
        ("09:00", Event("late", "van"), r"\.delay = None: say how late"),
        ("09:00", Event("late", "bus", delay=5), "no vehicle has this id; choose from 'van'"),
        ("09:00", Event("done", "a", delay=5), r"\.delay = 5: this has no meaning for 'done'"),
        ("09:00", Event("done", "a", time="10:00"), "its time is later than at;"),
        ("09:00", Event("broken down", "van", location=9), r"\.location = 9: give an index"),
        (dt.datetime(2027, 3, 3, 9), Event("done", "a"), "^at = .* not on the planned day"),
        (900, Event("done", "a"), '^at = 900: give a time such as "09:00"'),
    ],
)
def test_a_wrong_event_is_named(morning, at, event, words):
    with pytest.raises(InputError, match=words):
        morning.replan(at, [event], **QUICK)


def test_a_config_takes_events_and_is_compared_without_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example(Path("demo"))
    config = {"version": 2, "depot": {"lat": 60.1785, "lon": 24.952}, "day": {"deadline": "12:00"}}
    config |= {"roads": {"file": "demo/helsinki.osm.pbf"}}
    orders = [{"id": 1, "address": "Annankatu 22"}, {"id": 2, "address": "Bulevardi 16"}]
    day = {"deliveries": orders, "date": "2027-03-02", **QUICK}
    comparison = subtours.compare_day(config, seeds=1, parking=[], **day)
    assert (comparison.saving, [path.name for path in Path().iterdir()]) == (0, ["demo"])
    subtours.compare_day(config, seeds=1, parking=[], out="compared", **day)
    assert Path("compared/comparison.html").exists()

    first = subtours.plan_day(config, **day)
    events = [Event("failed", 1), {"kind": "late", "id": "Vehicle 1", "delay": "1 min"}]
    at = first.summary.deadline - dt.timedelta(hours=1)
    result = subtours.plan_day(config, earlier=first, at=at, events=events, **day)
    assert [row.progress for row in result.rows] == ["failed", "done"]
    with pytest.raises(InputError, match="remove its row"):
        subtours.plan_day(config, earlier=first, events=[Event("cancelled", 1)], **day)
