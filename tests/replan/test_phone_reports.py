"""Re-plans from what drivers have tapped. A stop takes 10 minutes, and loading takes 5."""

import datetime as dt
from dataclasses import replace

import pytest

import subtours
from subtours.formats.event_log import EventLog
from subtours.formats.saved_day_file import read_replanning
from subtours.live.attention import attention
from subtours.live.forecast import forecast
from subtours.live.proposal import is_worth_trying
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.conflicts import OvertakenError, conflicts
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.outcomes import Status
from subtours.replan.phone_reports import read_phones
from subtours.replan.progress import progress_of
from subtours.run import planning
from subtours.units import parse_clock
from tests.live.served import BC, DAY, GIVE, LOAD, TAKE
from tests.replan.road_day import HUB, OUT, VANS, RoadDay

ONE_VAN = VANS.replace("count = 2", "count = 1")
DOORS = {name: 2 * at + 2 for at, name in enumerate("ABCDE")}
FAR_DOORS = {name: 70 + at for at, name in enumerate("ABCD")}
# Only the porter serves doors, and gets the parcels from the van at one of them.
MEETING = """
[[vehicle_types]]
name = "Van"
count = 1
serves_doors = false
[[vehicle_types]]
name = "Porter"
profile = "porter"
base = { lat = 1, lon = 1.072 }
count = 1
capacity = 6
shift = "08:00-14:00"
"""


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(doors=DOORS, fleet=ONE_VAN):
    (day := RoadDay(doors, fleet)).plan()
    return day, day.in_order()


def done(day):
    progress, basis = day.stops("progress"), day.stops("basis")
    return {name: basis[name] for name in day.in_order() if progress[name] == "done"}


def clock(day, seconds):
    return f"{day.saved.start + dt.timedelta(seconds=seconds):%H:%M}"


def test_a_slow_driver_has_done_only_what_is_reported_and_each_step_keeps_its_id_and_end():
    day, order = planned()
    ids = [day.step(name).id for name in order]
    day.tap(order[0], "08:25")
    day.tap(order[1], "08:31")
    for at in ("09:30", "09:40"):
        day.replan(at)
        assert done(day) == dict.fromkeys(order[:2], "reported")
        assert [clock(day, day.step(name).end) for name in order[:2]] == ["08:25", "08:31"]
        assert day.stops("time")[order[2]] == f"{at}:00"
        assert [day.step(name).id for name in order] == ids


def test_a_fast_driver_is_ahead():
    day, order = planned()
    for minute, name in enumerate(order[:4]):
        day.tap(name, f"08:{10 + 3 * minute}")
    day.replan("08:20")
    assert [*done(day)] == order[:4]
    assert day.stops("time")[order[4]] < "08:22"


def test_a_skipped_stop_stays_open_and_comes_after_the_one_that_the_driver_is_heading_for():
    day, (first, second, third, fourth, _) = planned()
    day.tap(third, "08:20")
    day.tap(first, "08:35")
    day.tap(fourth, "08:40", "arrived")
    day.replan("08:45")
    assert day.in_order()[:3] == [third, first, fourth]
    assert [*done(day)] == [third, first]
    assert day.stops("time")[second] > "08:55"


def test_a_driver_is_not_turned_away_from_the_next_stop_even_if_its_window_has_closed():
    day, order = planned()
    day.tap(order[0], "08:50")
    day.orders[order[1]]["window"] = "08:00-08:30"
    day.orders[order[2]]["window"] = "08:00-08:55"
    day.replan("08:51")
    assert day.in_order()[:3] == order[:3]
    reasons = day.stops("reason")
    assert all("after its window" in reasons[name] for name in order[1:3])
    assert day.saved.vehicles[0].past == 2


def test_stops_are_planned_up_to_an_hour_after_the_deadline_before_any_is_left_out():
    day, order = planned()
    day.tap(order[0], "12:50")
    assert "planned late" in " ".join(day.replan("12:50").notes)
    assert sorted(day.in_order()) == sorted(order)
    assert sum("after the deadline" in reason for reason in day.stops("reason").values()) == 4
    assert subtours.check_plan(OUT / "instance.json", OUT / "plan.json") == []
    day.replan("13:35")
    assert len(day.in_order()) == 3


def test_the_last_tap_holds_whatever_the_order_of_arrival_and_an_undo_reopens_a_stop():
    day, (first, second, *_) = planned()
    delayed = day.tapped(first, "08:18")
    day.tap(first, "08:20", "failed")
    mistake = day.tap(second, "08:30")
    day.replan("08:35")
    day.log.append([delayed, mistake.withdrawal(mistake.channel)])
    day.replan("08:36")
    assert (day.stops("progress")[first], done(day)) == ("failed", {})
    assert day.in_order()[0] == second


def test_a_failed_stop_that_succeeds_later_gets_its_id_back():
    day, (first, *_) = planned()
    failure = day.tap(first, "08:20", "failed")
    day.replan("08:21")
    later = {"time": failure.time + 600, "tapped": failure.tapped.replace("08:20", "08:30")}
    day.log.append([replace(failure, uuid="again", kind=failure.kind.DONE, **later)])
    day.replan("08:35")
    assert done(day) == {first: "reported"}
    assert day.step(first).id == failure.step


def test_a_failed_load_is_planned_again_as_a_new_step():
    day, order = planned()
    failure = day.tap(Action.LOAD, "08:10", "failed", reason="closed")
    assert "has failed (closed)" in " ".join(day.replan("08:30").notes)
    load = day.step(Action.LOAD)
    assert (load.id != failure.step, clock(day, load.start)) == (True, "08:30")
    assert (sorted(day.in_order()), done(day)) == (sorted(order), {})


def test_a_silent_phone_is_assumed_to_go_on_keeps_its_stops_and_is_corrected_by_its_late_taps():
    day, order = planned()
    day.tap(order[0], "08:30", recorded="2020-01-01T00:00:00Z")
    day.fleet = VANS + 'wage = 500\n[[vehicle_types]]\nname = "Cheap"\nwage = 1\n'
    day.replan("08:45")
    assert done(day) == {order[0]: "reported", order[1]: "assumed", order[2]: "assumed"}
    assert len({*day.stops("vehicle").values()}) == 1
    assert progress_of(day.saved, day.log.read()).rows[order[1]].status is Status.OPEN
    day.tap(order[1], "08:44")
    day.replan("08:50")
    assert done(day) == dict.fromkeys(order[:2], "reported")


def test_one_side_confirms_a_meeting_and_a_vehicle_without_a_phone_waits_for_a_slow_partner():
    day, _ = planned(FAR_DOORS, MEETING)
    day.tap(Action.LOAD, "08:30")
    day.replan("09:30")
    assert done(day) == {}
    assert day.step(Action.TAKE).start >= day.saved.now
    day.tap(Action.GIVE, "09:40")
    day.replan("09:45")
    assert day.saved.bases()[day.step(Action.TAKE).id] == "reported"
    assert done(day) == {day.in_order()[0]: "assumed"}


def test_a_meeting_that_is_tapped_in_a_batch_starts_after_the_step_before_it_on_both_sides():
    taps = [(LOAD, "08:58"), (BC, "08:58:50"), (GIVE, "08:59")]
    events = [
        Event.new(Channel.PHONE, kind=EventKind.DONE, name="", step=step, time=parse_clock(time))
        for step, time in taps
    ]
    reports = read_phones(DAY, events, 7200, ()).reports
    assert reports[TAKE].time == reports[GIVE].time


def test_a_late_report_on_a_transfer_that_a_replan_has_removed_puts_the_parcels_where_they_are():
    day, order = planned(FAR_DOORS, HUB)
    day.tap(Action.LOAD, "08:05")
    late = [
        day.tapped(action, "08:40") for action in (Action.DROP, Action.GIVE) if day.step(action)
    ]
    day.fleet = HUB.replace("serves_doors = false", "")
    for name in order:
        day.orders[name]["vehicle"] = "Van"
    day.replan("08:06")
    assert late[0].step in day.saved.retired
    day.log.append(late[:1])
    for name in order:
        del day.orders[name]["vehicle"]
    for at in ("08:45", "08:46"):
        day.replan(at)
        van = day.saved.vehicles[0]
        assert late[0].step in [step.id for step in van.executed]
        assert len(van.aboard) < len(order) == len(day.in_order())
    assert not progress_of(day.saved, day.log.read()).unmatched


def holders(day):
    saved = day.saved
    return {saved.rows[row].row.label: own.number for own in saved.vehicles for row in own.aboard}


def alerts(day):
    progress = progress_of(day.saved, day.log.read())
    found = attention(day.saved, progress, forecast(day.saved, progress, day.saved.now))
    return [alert.text for alert in found if alert.concern in ("parcels", "unmatched")]


def changed_meeting():
    """A re-plan has put D in the place of A. The earlier taps are those of offline phones."""
    fleet = MEETING.replace("serves_doors = false", "wage = 90")
    day = RoadDay(FAR_DOORS, f"meeting_points = [{{ lat = 1, lon = 1.072 }}]{fleet}")
    for name, order in day.orders.items():
        order["vehicle"] = "Van" if name == "D" else "Porter"
    day.plan()
    day.tap(Action.LOAD, "08:05")
    earlier = {action: day.tapped(action, "08:40") for action in (Action.GIVE, Action.TAKE)}
    day.orders["A"]["vehicle"], day.orders["D"]["vehicle"] = "Van", "Porter"
    day.replan("08:06")
    assert day.step(Action.TAKE).id == earlier[Action.TAKE].step
    for order in day.orders.values():
        del order["vehicle"]
    return day, earlier


@pytest.mark.parametrize("sides", [[Action.GIVE], [Action.TAKE], [Action.TAKE, Action.GIVE]])
def test_a_meeting_that_is_confirmed_as_an_earlier_plan_had_it_moves_the_earlier_parcels(sides):
    day, earlier = changed_meeting()
    day.log.append(earlier[side] for side in sides)
    (alert,) = alerts(day)
    assert alert.endswith("from an earlier plan, with A and without D. A re-plan is needed.")
    assert is_worth_trying(
        day.saved, day.log.read(), dt.datetime(2027, 1, 12, 8, 41, tzinfo=dt.UTC)
    )
    assert "with A and without D. This plan follows" in " ".join(day.replan("08:40").notes)
    for _ in range(2):
        taken = next(s for s in day.saved.vehicles[1].executed if s.id == earlier[Action.TAKE].step)
        assert sorted(day.saved.rows[row].row.label for row in taken.rows) == [*"ABC"]
        assert (sorted(day.in_order()), alerts(day)) == ([*"ABCD"], [])
        day.replan("08:41")


def test_the_givers_list_holds_even_if_it_arrives_after_the_takers_has_been_used():
    day, earlier = changed_meeting()
    day.tap(Action.TAKE, "08:40")
    day.replan("08:40")
    assert holders(day) == {"A": 1, "B": 2, "C": 2, "D": 2}
    day.log.append([earlier[Action.GIVE]])
    day.replan("08:41")
    assert holders(day) == {"A": 2, "B": 2, "C": 2, "D": 1}


def test_a_taker_who_confirms_other_parcels_than_the_giver_is_shown_but_moves_nothing():
    day, earlier = changed_meeting()
    day.tap(Action.GIVE, "08:39")
    day.log.append([earlier[Action.TAKE]])
    assert alerts(day)[0].endswith("Ask both drivers who has those parcels.")
    assert "the driver who handed the parcels over" in " ".join(day.replan("08:40").notes)
    assert holders(day) == {"A": 1, "B": 2, "C": 2, "D": 2}


def test_a_load_from_an_earlier_list_leaves_a_new_parcel_behind_and_names_a_cancelled_one():
    day, _ = planned()
    earlier = day.tapped(Action.LOAD, "08:05")
    day.orders["F"] = day.orders.pop("A")
    day.replan("07:50")
    day.log.append([earlier])
    notes = " ".join(day.replan("08:06").notes)
    assert "with A and without F" in notes
    assert "The report cannot be right for A, so ask the driver." in notes
    assert (sorted(holders(day)), sorted(day.in_order())) == ([*"BCDE"], [*"BCDEF"])


def test_a_meeting_is_fixed_for_a_driver_whose_first_step_it_is():
    day, _ = planned(FAR_DOORS, MEETING)
    day.tap(Action.LOAD, "08:05")
    for side in (Action.GIVE, Action.TAKE):
        day.tap(side, "09:00", "arrived")
    take, day.fleet = day.step(Action.TAKE), MEETING.replace("serves_doors = false", "wage = 0")
    day.replan("09:00")
    assert day.step(take.id).rows == take.rows
    assert day.saved.bases()[take.id] == "planned"


def test_a_plan_that_changes_a_meeting_is_overtaken_once_both_drivers_have_come():
    day, _ = changed_meeting()
    new, published = day.saved, read_replanning(OUT).earlier
    arrivals = [day.tapped(side, "08:30", "arrived") for side in (Action.GIVE, Action.TAKE)]
    assert conflicts(new, published, [*day.log.read(), arrivals[0]]) == []
    assert 'has begun the step "give"' in conflicts(new, published, [*day.log.read(), *arrivals])[0]


@pytest.mark.parametrize("change", ["none", "failure", "new row"])
def test_a_reported_return_keeps_its_step_unless_the_vehicle_goes_out_again(change):
    day, order = planned()
    for minute, name in enumerate(order):
        day.tap(name, f"08:{20 + minute}", "failed" if change == "failure" else "done")
    back = day.tap(Action.RETURN, "08:26")
    day.orders |= {"F": {"door": 3}} if change == "new row" else {}
    for at in ("08:26", "09:30"):
        assert "not in the plan" not in " ".join(day.replan(at).notes)
        assert (day.step(Action.RETURN).id == back.step) == (change != "new row")
        assert not progress_of(day.saved, day.log.read()).unmatched


def during_search(monkeypatch, day, events):
    """Each search is followed by the next of these reports."""
    solve, waiting = planning.solve_inputs, list(events)

    def solve_and_report(*arguments):
        solved = solve(*arguments)
        day.log.append([waiting.pop(0)] if waiting else [])
        return solved

    monkeypatch.setattr(planning, "solve_inputs", solve_and_report)


def test_a_stop_that_is_reported_during_the_search_does_not_go_to_another_vehicle(monkeypatch):
    day, order = planned()
    day.tap(order[0], "08:20")
    day.fleet, day.orders[order[4]]["vehicle"] = VANS, "Van 2"
    during_search(monkeypatch, day, [day.tapped(order[4], "08:25")])
    assert "New reports arrived" in " ".join(day.replan("08:25").notes)
    assert {*day.stops("vehicle").values()} == {"vehicle-01"}
    assert [*done(day)] == [order[0], order[4]]


def test_a_report_that_fits_the_new_plan_carries_over_without_another_search(monkeypatch):
    day, order = planned()
    day.tap(order[0], "08:20")
    during_search(monkeypatch, day, [day.tapped(order[1], "08:26")])
    assert "New reports arrived" not in " ".join(day.replan("08:25").notes)
    steps = progress_of(day.saved, day.log.read()).steps
    doors = [step for step in day.saved.vehicles[0].steps if step.action in AT_DOOR]
    assert [steps[step.id].status for step in doors[:3]] == ["done", "done", "open"]


def test_a_report_in_the_last_moment_before_the_log_is_locked_keeps_the_plan_out(monkeypatch):
    day, order = planned()
    before, exclusive = (OUT / "day.json").read_bytes(), EventLog.exclusive
    report = day.tapped(order[0], "08:20")

    def report_and_lock(log, after):
        log.append([report])
        return exclusive(log, after)

    day.log.create()
    monkeypatch.setattr(EventLog, "exclusive", report_and_lock)
    del day.orders[order[0]]
    with pytest.raises(OvertakenError, match=f"has reported {order[0]} as done"):
        day.plan()
    assert (OUT / "day.json").read_bytes() == before
    assert [event.uuid for event in day.log.read()] == [report.uuid]


def test_a_fresh_plan_that_a_report_overtakes_is_not_published(monkeypatch):
    day, order = planned()
    before = (OUT / "day.json").read_bytes()
    during_search(monkeypatch, day, [day.tapped(order[0], "08:20")])
    del day.orders[order[0]]
    with pytest.raises(OvertakenError, match=f"has reported {order[0]} as done"):
        day.plan()
    assert (OUT / "day.json").read_bytes() == before
