"""Whole re-plans: what is reported, what keeps its name, and what the drivers are told."""

import json
import re
from pathlib import Path

import pytest

import subtours
from subtours.errors import InputError
from subtours.replan.events import Channel
from tests.cli.files import table
from tests.replan.road_day import HUB, OUT, VANS, RoadDay

DOORS = {f"P{number}": 8 * number for number in range(1, 7)}
NEAR_HUB = {f"P{number}": 76 + number for number in range(1, 7)}
ONE_VAN = VANS.replace("count = 2", "count = 1")
DRIVERS = VANS.replace("count = 2\n", "") + '[[drivers]]\nname = "Ada"\n[[drivers]]\nname = "Ben"\n'


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(doors=DOORS, fleet=ONE_VAN, *, has_ids=True, **cells):
    day = RoadDay(doors, fleet, has_ids=has_ids)
    for name, own in cells.items():
        day.orders[name] |= own
    day.plan()
    return day


def step_of(day, name):
    return next(line for line in day.manifest(day.stops("vehicle")[name]) if line["id"] == name)


# What is reported


def test_a_failed_parcel_does_not_send_a_full_reload_back():
    day = planned(fleet=ONE_VAN.replace("capacity = 6", "capacity = 2"))
    first, _, third, *_ = day.in_order()
    result = day.replan(day.stops("time")[third], f"{first},,failed")
    assert [(row.id, row.progress) for row in result.rows if row.status != "ok"] == [
        (first, "failed")
    ]
    lines = day.manifest("vehicle-01")
    assert max(int(line["on_board"]) for line in lines) == 2
    assert [line["basis"] for line in lines if line["action"] == "unload"] == ["assumed"]


def test_a_vehicle_that_is_too_full_after_a_fetch_goes_on():
    day = planned(NEAR_HUB, HUB.replace("count = 3", "count = 1"))
    first, _, _, fourth, *_ = day.in_order()
    assert day.replan(day.stops("time")[fourth], f"{first},,failed").summary.rows_left_out == 1


@pytest.mark.parametrize(
    "limit",
    [
        'shift = "08:00-11:00"',
        'max_duty = "3 h"',
        'break = { after = "1 h", duration = "5 min" }',
        "max_km = 9",
    ],
)
def test_a_porter_far_from_the_depot_keeps_a_failed_parcel_and_serves_the_rest(limit):
    fleet = HUB.replace("count = 3", "count = 1").replace('shift = "08:00-14:00"', limit)
    day = planned(NEAR_HUB, fleet)
    first, second, *_ = day.in_order()
    for time in (day.stops("time")[second], "09:00", "18:00"):
        assert day.replan(time, f"{first},,failed").summary.rows_left_out == 1
        assert "Its parcel stays with Porter" in day.stops("reason")[first]
        [change] = day.changes("keep")
        assert change["id"] == first
        assert max(int(line["on_board"]) for line in day.manifest(change["vehicle"])) == 3
    instance = json.loads((OUT / "instance.json").read_bytes())
    assert not subtours.check_plan(instance, day.result.plan)
    [porter] = [own for own in instance["begun"]["vehicles"] if own.pop("keeps", None)]
    assert "on board" in " ".join(subtours.check_plan(instance, day.result.plan))
    porter["keeps"] = [int(day.stops("item")[second])]
    with pytest.raises(InputError, match="keeps has item"):
        subtours.check_plan(instance, day.result.plan)


def test_a_failed_pick_up_leaves_the_later_stops_done():
    late = {"window": "10:00-12:00"}
    fleet = ONE_VAN.replace("capacity = 6", "capacity = 1")
    day = planned({"R": 8, "A": 16}, fleet, R={"type": "pickup", "window": "8:00-8:30"}, A=late)
    times = day.stops("time")
    day.replan("12:30", "R,,failed")
    assert (day.stops("progress"), day.stops("time")["A"]) == (
        {"R": "failed", "A": "done"},
        times["A"],
    )


def test_lateness_counts_once_although_its_row_stays():
    day = planned()
    day.replan("08:20", ",1,late,,30")
    times = day.stops("time")
    result = day.replan("08:20", ",1,late,,30")
    assert day.stops("time") == times
    assert ("already includes the delay") in " ".join(result.notes)
    day.replan("08:20", ",1,late,,30", ",1,late,08:20,30")
    assert day.stops("time")[day.in_order()[-1]] > max(times.values())
    assert len(day.log.read()) == 2


@pytest.mark.parametrize("channel", [Channel.DESK, Channel.SHEET])
def test_a_delay_that_is_taken_back_makes_the_plan_earlier_again(channel):
    day = planned()
    first, *_, last = day.in_order()
    day.replan("08:20", done := f"{first},,done")
    planned_time = day.stops("time")[last]
    if channel is Channel.DESK:
        event = day.report("late", "Van 1", seconds_late=7200)
        day.replan("08:20", done)
        day.log.withdraw(event.uuid, channel)
        lines = []
    else:
        day.replan("08:20", done, ",1,late,,120")
        lines = [",1,late,,120", ",1,late,,-120"]
    assert day.stops("time")[last] > "11:00"
    for _ in range(2):
        day.replan("08:20", done, *lines)
        assert day.stops("time")[last] == planned_time


def test_a_report_on_a_later_trip_does_not_put_that_whole_load_on_board():
    day = planned(fleet=ONE_VAN.replace("capacity = 6", "capacity = 3"))
    *_, fourth, fifth, last = day.in_order()
    day.report("failed", last)
    day.replan("08:06")
    loads = [line for line in day.manifest("vehicle-01") if line["action"] == "load"]
    assert [line["basis"] for line in loads] == ["reported", "planned"]
    assert set(loads[1]["ids"].split(", ")) == {fourth, fifth}
    for page in (day.page("vehicle-01"), (OUT / "report.html").read_text(encoding="utf-8")):
        assert "4 of 3" not in page
        assert "4 assumed, but only 3 fit" in page


@pytest.mark.parametrize("done", [1, 6])
def test_reported_stops_neither_overlap_nor_end_in_the_future(done):
    day = planned()
    names = day.in_order()[:done]
    day.replan("08:36", *(f"{name},,done,08:{34 - at}" for at, name in enumerate(names)))
    lines = day.manifest("vehicle-01")
    times = [line[key] for line in lines for key in ("arrival", "start", "departure")]
    assert times == sorted(times)
    assert step_of(day, names[0])["start"] == "08:34:00"
    assert step_of(day, names[0])["departure"] == "08:36:00"


def test_a_time_before_the_day_began_does_not_move_the_load_back():
    day = planned()
    first, load = day.in_order()[0], day.manifest("vehicle-01")[1]["start"]
    result = day.replan("08:30", f"{first},,done,01:10")
    assert "row 2: its time is before the day began" in " ".join(result.notes)
    assert (day.stops("basis")[first], day.manifest("vehicle-01")[1]["start"]) == ("reported", load)


def test_a_second_attempt_can_fail_with_the_same_words():
    day = planned()
    first = day.in_order()[0]
    for time, status, progress in (
        ("08:30", "failed", "failed"),
        ("08:31", "retry", ""),
        ("12:00", "failed", "failed"),
    ):
        day.replan(time, f"{first},,{status}")
        assert day.stops("progress")[first] == progress


def test_an_event_may_be_seconds_after_the_minute_of_the_replan():
    day = planned()
    day.replan("08:30", f"{day.in_order()[0]},,done,2027-01-12T10:30:30+02:00")
    assert day.result.summary.rows_reported == 1


def test_a_later_report_overturns_what_was_assumed_but_not_what_was_reported():
    day = planned(fleet=VANS)
    first, second, third, *_ = day.in_order()
    day.report("done", first)
    day.replan("08:50")
    assert [day.stops("basis")[name] for name in (first, second, third)] == [
        "reported",
        "assumed",
        "assumed",
    ]
    day.replan("08:55", ",1,broken down,08:01")
    assert [day.stops("vehicle")[name][-1] for name in (first, second, third)] == ["1", "2", "2"]


def test_taps_without_a_time_for_the_replan_give_one_error():
    day = planned()
    first, second, *_ = day.in_order()
    day.tap(first, "08:10")
    day.tap(second, "08:20", "failed")
    with pytest.raises(InputError, match=r"^Drivers have reported [^\n]* --at now[^\n]*$"):
        day.replan()


def test_a_withdrawn_report_is_undone_and_the_log_outlasts_the_plans():
    day = planned()
    event = day.report("failed", first := day.in_order()[0])
    with pytest.raises(InputError, match="give --at"):
        day.replan()
    assert day.replan("08:30").summary.rows_left_out == 1
    day.log.withdraw(event.uuid, Channel.DESK)
    assert day.replan("08:30").summary.rows_left_out == 0
    assert (day.stops("basis")[first], len(day.log.read())) == ("planned", 2)


def test_a_logged_report_that_does_not_fit_waits_and_blocks_nothing():
    day = planned()
    day.report("failed", first := day.in_order()[0], "09:00")
    day.report("done", "nobody")
    assert " ".join(day.replan("08:30").notes).count("is not used in this plan") == 2
    day.replan("09:00")
    assert day.stops("progress")[first] == "failed"


def test_a_phone_reports_a_step_by_its_id_and_its_end():
    day = planned()
    second = day.in_order()[1]
    step = step_of(day, second)["step_id"]
    day.replan("08:06")
    day.report("done", time="08:40", channel=Channel.PHONE, step=step)
    day.replan("08:45")
    assert {name: time for name, time in day.stops("time").items() if time < "08:45"} == {
        second: "08:30:00"
    }
    assert step_of(day, second)["step_id"] == step


def test_a_trial_in_another_folder_leaves_the_day_alone_and_a_fresh_plan_forgets_the_sheet():
    day = planned()
    Path("trial.csv").write_text(f"id,status\n{day.in_order()[0]},failed")
    assert day.plan(earlier=OUT, at="08:30", events="trial.csv", out="trial").summary.rows_left_out
    assert not day.plan(earlier=OUT, at="08:30", out="trial").summary.rows_left_out
    assert not day.log.read()
    day.plan(earlier=OUT, at="08:30", events="trial.csv")
    day.plan()
    assert not day.log.has_begun()
    assert not day.replan("08:30").summary.rows_left_out


def test_after_the_shifts_the_day_is_shown_as_it_happened():
    pins = {
        "A": {"vehicle": "Ben", "window": "8:00-9:00"},
        "B": {"vehicle": "Ben"},
        "C": {"vehicle": "Ben"},
    }
    day = planned({"A": 8, "B": 16, "C": 24}, DRIVERS, **pins)
    result = day.replan("18:00", "A,Ben,done,12:20", "B,Ben,failed,12:35", "C,Ada,done,12:40")
    vehicles = {line["driver"]: line for line in table(OUT / "vehicles.csv")}
    assert max(line["end"] for line in vehicles.values()) < "2027-01-12T13:00"
    assert "planned" not in {line["basis"] for line in day.manifest(vehicles["Ben"]["vehicle"])}
    assert day.stops("vehicle")["C"] == vehicles["Ada"]["vehicle"]
    assert "3 h 20 min after its window" in day.stops("reason")["A"]
    assert (result.summary.on_time, result.summary.windows_hold) == (0, 0)


def test_a_vehicle_that_is_out_from_later_only_ends_its_shift_sooner():
    day = planned(fleet=VANS)
    result = day.replan("08:10", ",Van 1,out,09:00")
    assert (result.summary.rows_left_out, result.summary.rows_done) == (0, 1)
    day.replan("08:11")
    assert table(OUT / "vehicles.csv")[0]["end"] <= "2027-01-12T09:00:00+00:00"
    assert "Out of service" in (
        day.replan("08:12", ",Van 1,broken down") and day.page("vehicle-01")
    )


def test_what_a_vehicle_brings_back_goes_out_again_with_the_next_replan():
    day = planned(fleet="[fleet]\nmax_handovers = 0\n" + VANS)
    assert day.replan("08:10", ",Van 1,shift ends,08:40").summary.rows_left_out
    [time] = {
        each
        for text in day.stops("reason").values()
        for each in re.findall(r"from (..:..) on", text)
    }
    assert not day.replan(time).summary.rows_left_out


@pytest.mark.parametrize(("keys", "start"), [("", "08:45"), ('[fleet]\nnotice = "1 h"\n', "09:30")])
def test_a_driver_who_is_called_out_has_notice(keys, start):
    day = planned(fleet=keys + VANS)
    day.replan("08:30", ",Van 1,broken down")
    assert table(OUT / "vehicles.csv")[1]["start"].startswith(f"2027-01-12T{start}")


@pytest.mark.parametrize(("notice", "is_named"), [("2 h", True), ("0 s", False)])
def test_a_row_that_only_the_notice_keeps_out_says_so(notice, is_named):
    day = planned(fleet=f'fleet = {{ notice = "{notice}" }}\n' + VANS)
    day.orders["Urgent"] = {"door": 2, "window": "08:30-08:38"}
    day.replan("08:30")
    assert ("fleet.notice" in day.stops("reason")["Urgent"]) == is_named
    assert bool(day.stops("vehicle")["Urgent"]) != is_named


# What keeps its name


def test_rows_without_ids_keep_their_labels_and_stop_numbers():
    day = planned(has_ids=False)
    labels, numbers = day.stops("id"), day.stops("stop")
    del day.orders["P1"], day.orders["P2"]
    day.replan()
    day.orders = {"N": {"door": 28}} | day.orders
    day.replan("08:06")
    assert all(day.stops("id")[name] == labels[name] for name in day.orders.keys() - {"N"})
    assert all(day.stops("stop")[name] == numbers[name] for name in day.orders.keys() - {"N"})
    assert day.stops("id")["N"] not in labels.values()
    assert day.stops("stop")["N"] == "7"


def test_a_fresh_plan_before_loading_keeps_the_labels_and_numbers_its_stops_in_order():
    day = planned(has_ids=False)
    labels = day.stops("id")
    day.orders["P2"]["door"] += 1
    day.plan()
    assert day.stops("id") == labels
    del day.orders["P1"]
    day.plan()
    assert day.stops("id").items() <= labels.items()
    assert [day.stops("stop")[name] for name in day.in_order()] == list("12345")


def test_a_fresh_plan_after_loading_uses_no_name_twice():
    day = planned(NEAR_HUB, HUB.replace("count = 3", "count = 1"), has_ids=False)
    day.replan("08:30")
    labels, stops, names = day.stops("id"), day.stops("stop"), bags().keys()
    day.orders = {"P1": day.orders["P1"]}
    day.plan()
    day.orders |= {f"N{door}": {"door": door} for door in range(84, 89)}
    day.plan()
    for old, new in (labels, day.stops("id")), (stops, day.stops("stop")):
        assert new.pop("P1") == old["P1"]
        assert not {*new.values()} & {*old.values()}
    reused = [bag["ids"].split(", ") for name, bag in bags().items() if name in names]
    assert all(labels["P1"] in ids for ids in reused)


def test_the_id_of_a_cancelled_parcel_does_not_send_it_to_a_new_address():
    day = planned()
    del day.orders["P3"]
    day.replan("08:06")
    day.orders["P3"] = {"door": 90}
    for time in ("08:07", "08:08"):
        day.replan(time)
        moves = [(line["action"], line["ids"]) for line in day.manifest("vehicle-01")]
        assert {("load", "P3 (2)"), ("deliver", "P3 (2)"), ("unload", "P3")} <= set(moves)


def test_a_row_that_is_restored_after_its_parcel_came_back_is_listed_once():
    day = planned()
    order = day.orders.pop("P3")
    day.replan("08:06")
    day.orders["P3"] = order
    day.replan("11:00")
    assert [line["status"] for line in table(OUT / "stops.csv") if line["id"] == "P3"] == ["ok"]
    assert float(table(OUT / "vehicles.csv")[0]["wait_minutes"]) > 60, "it stood at the depot"
    assert [line["stop"] for line in table(OUT / "loading.csv") if line["id"] == "P3"] == [
        "",
        day.stops("stop")["P3"],
    ]


def bags():
    return {line["handover"]: line for line in table(OUT / "handovers.csv")}


def waiting_at_the_hub():
    """One porter has two bags to fetch. Returns the day, the second bag and a time to re-plan."""
    day = planned(NEAR_HUB, HUB.replace("count = 3", "count = 1"))
    first, second = sorted(bags().values(), key=lambda bag: bag["fetched"])
    day.fleet = HUB
    return day, second, max(first["fetched"], second["dropped"])


def test_a_dropped_bag_keeps_its_name_for_another_taker():
    day, bag, now = waiting_at_the_hub()
    for name in bag["ids"].split(", "):
        day.orders[name]["vehicle"] = "Porter 9"
    day.replan(now)
    moved = bags()[bag["handover"]]
    assert (moved["ids"], moved["to_vehicle"]) == (bag["ids"], "vehicle-09")
    assert not day.changes("repack")
    assert bag["from_vehicle"] not in {line["vehicle"] for line in day.changes()}


def test_whoever_needs_a_parcel_from_a_closed_bag_is_told_which():
    day, bag, now = waiting_at_the_hub()
    name, *others = bag["ids"].split(", ")
    for each in others:
        day.orders[each]["vehicle"] = f"Porter {bag['to_vehicle'][-1]}"
    for porter in (8, 9):
        day.orders[name]["vehicle"] = f"Porter {porter}"
        day.replan(now)
        [change] = day.changes("repack")
        assert (change["number"], change["id"]) == (str(porter), name)
        assert f"Take out of bag {bag['handover']}" in day.page(change["vehicle"])
        assert f"without {name}" in day.page(bag["to_vehicle"])


def test_a_cancelled_parcel_at_a_drop_point_is_listed_and_collected():
    day, bag, now = waiting_at_the_hub()
    del day.orders[name := bag["ids"].split(", ")[0]]
    for _ in range(2):
        day.replan(now)
        assert "brings its parcel back to Depot" in day.stops("reason")[name]
        assert [line["id"] for line in day.changes("fetch") if line["id"] == name] == [name]
        assert all(line["vehicle"] != line["other_vehicle"] for line in day.changes())
        assert f">{name}<" in (OUT / "drop-points" / "drop-point-01.html").read_text(
            encoding="utf-8"
        )


# What the drivers are told


def test_a_new_note_is_announced_until_its_stop_is_done():
    day = planned()
    day.orders[last := day.in_order()[-1]]["note"] = "Back door"
    for time, since in ("08:06", "this plan"), ("08:20", "earlier plan"):
        day.replan(time)
        assert [(line["id"], line["since"]) for line in day.changes("details")] == [(last, since)]
        assert "Changed: note: Back door" in step_of(day, last)["change"]
        assert "No change for you" not in day.page("vehicle-01")
    day.replan("12:00")
    assert not day.changes()


def test_a_fresh_plan_tells_each_driver_what_differs_from_the_published_one():
    day = planned(fleet=DRIVERS, **{name: {"vehicle": "Ada"} for name in DOORS})
    before = (OUT / "day.json").read_bytes()
    day.plan()
    assert ((OUT / "day.json").read_bytes(), day.changes()) == (before, [])
    for order in day.orders.values():
        order["vehicle"] = "Ben"
    day.plan()
    told = {(line["driver"], line["change"]) for line in day.changes()}
    assert told >= {("Ada", "not_needed"), ("Ben", "new_vehicle"), ("Ben", "moved_in")}
    [key] = {line["vehicle"] for line in day.changes("not_needed")}
    day.plan()
    assert re.search("Ada.*You have no route", day.page(key), re.DOTALL)
    assert "You have no route" not in day.page(day.stops("vehicle")["P1"])


def test_a_driver_who_is_no_longer_needed_is_told_so_on_the_same_page():
    day = planned(fleet=VANS, P1={"vehicle": "Van 1"}, P2={"vehicle": "Van 2"})
    del day.orders["P2"]
    for order in day.orders.values():
        order["vehicle"] = "Van 1"
    for time in (None, "08:30"):
        day.replan(time)
        assert "You have no route" in day.page("vehicle-02")
        assert "No longer needed" in day.page("vehicle-02")
    day.orders["N"] = {"door": 5, "vehicle": "Van 2"}
    day.replan("08:40")
    assert "You have no route" not in day.page("vehicle-02")


def test_the_loading_list_marks_a_parcel_that_leaves_a_bag_and_a_late_end_is_announced():
    day, bag, _ = waiting_at_the_hub()
    gone, late, _ = bag["ids"].split(", ")
    del day.orders[gone]
    day.orders[late]["window"] = "12:00-12:30"
    day.fleet = HUB.replace("count = 3", "count = 1")
    day.replan()
    [load] = [line for line in day.manifest(bag["from_vehicle"]) if line["action"] == "load"]
    assert f"No longer loaded: {gone}" in load["change"]
    assert any(gone in line["text"] for line in day.changes("handover_changed"))
    assert "The day ends at 12:" in day.page(bag["to_vehicle"])
