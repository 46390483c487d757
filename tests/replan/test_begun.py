"""What has happened by a time, and where that leaves each vehicle. `mornings.py` has the plan."""

from dataclasses import replace

import pytest

from subtours.errors import InputError
from tests.replan.mornings import DOORS, event, morning, point, relay, revised, without


@pytest.mark.parametrize(
    ("now", "steps", "position"),
    [
        (60, 1, (0, 120)),  # It is loading.
        (200, 1, (2, 320)),  # On the road to A.
        (320, 2, (2, 440)),  # At A, which has just begun.
        (900, 3, (4, 900)),  # It waits for the meeting.
        (1500, 5, (0, 2040)),  # On its way home.
        (5000, 5, (0, 5900)),  # It has finished, and needs notice to set off again.
    ],
)
def test_a_vehicle_is_where_its_plan_has_it(now, steps, position):
    day = revised(relay(), DOORS, now)
    plan = ["load A B C D E", "deliver A", "deliver B", "give C D", "deliver E"]
    assert day.facts(1) == plan[:steps]
    assert day.routes().get(1, []) == plan[steps:]
    assert day.position(1) == position


def test_a_vehicle_that_is_on_its_way_to_its_first_step_comes_last():
    assert revised(relay(), DOORS, 500).begun(2) is None
    day = revised(relay(), DOORS, 700)
    assert day.instance.begun.vehicles[-1] == day.begun(2)
    assert (day.facts(2), day.position(2)) == ([], (4, 1000))


def test_before_the_day_nothing_has_begun():
    day = revised(relay(), DOORS, "07:00")
    assert day.instance.begun is None
    assert day.routes()[2] == ["take C D", "deliver C", "deliver D"]


def test_one_who_is_late_keeps_the_other_waiting_at_their_meeting():
    day = revised(relay(), DOORS, 1400, [event("van 2", "late", seconds_late=600)])
    assert day.facts(1) == ["load A B C D E", "deliver A", "deliver B"]
    assert (day.position(1), day.position(2)) == ((4, 1400), (4, 1600))


def test_a_door_that_is_done_early_brings_with_it_all_that_got_its_parcel_there():
    day = revised(relay(), DOORS, 900, [event("C", "done")])
    assert day.facts(1) == ["load A B C D E", "deliver A", "deliver B", "give C D"]
    assert day.facts(2) == ["take C D", "deliver C"]
    assert day.position(2) == (10, 900)
    assert max(step.start for own in day.instance.begun.vehicles for step in own.steps) <= 900


def test_with_a_row_that_is_done_only_the_listed_stops_count():
    day = revised(relay(), DOORS, 900, [event("B", "done", "08:05")])
    assert day.facts(1) == ["load A B C D E", "deliver B"]
    assert day.begun(1).steps[-1].start == 300
    assert day.routes()[1] == ["deliver A", "give C D", "deliver E"]


def test_a_lone_failure_leaves_the_other_stops_as_planned():
    day = revised(relay(), DOORS, 700, [event("B", "failed")])
    assert day.facts(1) == ["load A B C D E", "deliver A"]
    assert day.position(1) == (4, 700)
    assert day.ids(day.instance.begun.cancelled) == "B"
    assert day.routes()[1] == ["give C D", "deliver E"]


def test_a_stop_that_is_not_done_is_planned_again():
    day = revised(relay(), DOORS, 1400, [event("A", "not done")])
    assert day.facts(1) == ["load A B C D E", "deliver B", "give C D", "deliver E"]
    assert day.routes()[1] == ["deliver A"]


@pytest.mark.parametrize(("now", "east"), [(1150, 4), (1650, 10)])
def test_a_vehicle_breaks_down_at_the_nearer_end_of_its_drive(now, east):
    day = revised(relay(), DOORS, now, [event("vehicle-02", "broken down")])
    assert day.begun(2).broken
    assert day.position(2) == (east, now)
    assert day.ids(day.begun(2).aboard) == "C D"
    assert 2 not in day.routes()


def test_a_breakdown_at_a_stated_time_and_place_undoes_what_was_planned_after_it():
    broken = event("Van 1", "broken down", "08:08", point=point(3))
    day = revised(relay(), DOORS, 2000, [broken])
    assert day.facts(1) == ["load A B C D E", "deliver A"]
    assert day.position(1) == (3, 2000)
    assert (day.facts(2), day.position(2)) == ([], (4, 2000))
    assert day.routes() == {2: ["deliver C", "deliver D"]}


def test_a_driver_who_is_gone_but_has_begun_counts_as_broken_down():
    earlier, staying = relay(drivers=["Aino", "Ben"]), [{"name": "Aino"}]
    day = revised(earlier, DOORS, 1800, drivers=staying)
    assert (day.begun(2).broken, day.prepared.drivers) == (True, ("Aino", "Ben"))
    assert "Ben (Van 2) is no longer in the fleet" in day.notes
    assert revised(earlier, DOORS, 700, drivers=staying).prepared.drivers == ("Aino",)


def test_a_vehicle_that_is_out_before_it_has_begun_is_not_replaced_by_itself():
    fleet = [{"name": "Van", "count": 2}]
    day = revised(relay(), DOORS, events=[event("Van 2", "broken down")], vehicle_types=fleet)
    assert [each.count for each in day.instance.vehicle_types] == [1]


def test_a_fetch_waits_for_its_drop():
    feeder = [("load", 0, 0, "C"), ("drop", 5, 700, "C")]
    bike = [("fetch", 5, 900, "C"), ("deliver", "C")]
    earlier = morning({"C": 10}, feeder, bike, drop_points=[5])
    day = revised(earlier, {"C": 10}, 2000, [event("1", "late", seconds_late=1500)])
    assert (day.facts(1), day.facts(2)) == (["load C"], [])
    assert day.position(2) == (5, 2000)


def test_only_a_breakdown_or_new_rows_change_the_reloads():
    def reloads(doors, events=(), **stated):
        day = revised(relay(), doors, 1800, events, vehicle_types=[{"name": "Van", **stated}])
        return day.instance.vehicle_types[0].reloads

    assert reloads(without("D")) == 0
    assert reloads(DOORS | {"N": 20}) > 1
    assert reloads(DOORS | {"N": 20}, reloads=0) == 0
    assert reloads(DOORS, [event("Van 2", "broken down")], reloads=0) == 1


@pytest.mark.parametrize(
    ("time", "happened", "words"),
    [
        (900, event("Z", "done"), 'no id "Z"'),
        (900, event("Van 9", "late"), 'no vehicle "Van 9"; it has "Van 1", "Van 2"'),
        (900, event("A", "done", "09:00"), "later than --at"),
        (None, event("A", "failed"), "give --at"),
    ],
)
def test_an_event_that_does_not_fit_is_refused(time, happened, words):
    with pytest.raises(InputError, match=words):
        revised(relay(), DOORS, time, [happened])


def test_another_date_gives_only_its_routes():
    tomorrow = {"date": "2026-06-02"}
    day = revised(revised(relay(), DOORS, 900).revision.current, DOORS, day=tomorrow)
    assert day.instance.begun is None
    assert day.routes()[1][0] == "load A B C D E"
    with pytest.raises(InputError, match="Pass --date 2026-06-01"):
        revised(relay(), DOORS, 900, day=tomorrow)


def test_what_had_begun_stays_and_time_never_runs_backwards():
    earlier = revised(relay(), DOORS, 1100).revision.current
    day = revised(earlier, DOORS)
    assert (day.instance.begun.now, day.facts(2)) == (1100, ["take C D"])
    with pytest.raises(InputError, match="made for 08:18"):
        revised(earlier, DOORS, "08:10")


@pytest.mark.parametrize(("start", "seconds"), [("07:00", 3600), ("09:00", 0)])
def test_facts_keep_their_times_on_the_clock_under_another_start(start, seconds):
    day = revised(relay(), DOORS, "08:07", day={"start": start})
    assert [step.start - seconds for step in day.begun(1).steps] == [0, 320]


def test_a_load_stays_at_the_depot_where_it_was_made():
    moved = {"lat": 10, "lon": 0.03}
    assert (day := revised(relay(), DOORS, 60, depot=moved)).east(day.begun(1).steps[0].place) == 0
    assert revised(relay(), DOORS, depot=moved).instance.earlier_plan[0].steps[0].place == 0


def test_a_plan_of_deliveries_is_no_start_for_a_collection():
    earlier = revised(relay(), DOORS).revision.before
    with pytest.raises(InputError, match='mode = "collect"'):
        revised(earlier, DOORS, day={"mode": "collect"})


def earliest_starts(day):
    types = zip(day.revision.numbers, day.instance.vehicle_types, strict=True)
    return {number: kind.shift[0] for number, kind in types}


def test_a_driver_has_notice_also_just_before_the_day_starts():
    assert earliest_starts(revised(relay(), DOORS, "07:58")) == {1: 0, 2: 600, None: 780}
    assert earliest_starts(revised(relay(), DOORS, "07:00")) == {1: None, 2: None, None: None}


def test_a_driver_who_is_due_only_by_an_unpublished_plan_still_has_notice():
    published = replace(relay(), vehicles=relay().vehicles[:1])
    assert earliest_starts(revised(relay(), DOORS, 500))[2] == 600
    assert earliest_starts(revised(relay(), DOORS, 500, published=published))[2] == 1400
