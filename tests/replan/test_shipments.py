"""What a re-plan and the live day make of shipments. The earlier plans are written by hand."""

import datetime as dt
from dataclasses import replace

import pytest

from subtours.deliveries.rows import AT_PICKUP
from subtours.errors import InputError
from subtours.formats.saved_day_file import read_earlier_day, write_saved
from subtours.geocode.placement import Placement, Status
from subtours.live.attention import attention
from subtours.live.forecast import forecast
from subtours.prepare.places import PlacedRow
from subtours.replan.conflicts import conflicts
from subtours.replan.day_index import DayIndex
from subtours.replan.diff import find_changes
from subtours.replan.events import DELIVERY, PICKUP, Channel, Event, EventKind
from subtours.replan.names import with_derived_names
from subtours.replan.outcomes import NOT_PICKED_UP
from subtours.replan.progress import progress_of
from tests.prepare.street import at
from tests.replan.mornings import START, event, morning, revised, rows_of

DOORS = {"S": (3, 20), "T": (4, 6)}
HUB = {"drop_points": [at(10) | {"name": "Hub", "keeps_returns": True}]}
# Van 1 picks up S at 300 and T at 520, delivers T at 840, and drops S at 1400.
# Van 2 fetches S at 2000, and delivers it at 3120.
DAY = replace(
    morning(
        DOORS,
        [("pick_up", "S"), ("pick_up", "T"), ("deliver", "T"), ("drop", 10, 1400, "S")],
        [("fetch", 10, 2000, "S"), ("deliver", "S")],
        drop_points=[10],
    ),
    time_zone="Europe/Berlin",
    deadline=6 * 3600,
)
INDEX = DayIndex(DAY)


def again(time, *events, doors=DOORS, earlier=DAY):
    return revised(earlier, doors, time, events, **HUB)


def tap(kind, step, second, vehicle=1):
    moment = DAY.zoned_start + dt.timedelta(seconds=second)
    fields = {"step": step, "rows": INDEX.labels.get(step, ()), "vehicle": f"vehicle-0{vehicle}"}
    fields |= {"time": 8 * 3600 + second, "tapped": moment.isoformat()}
    return Event.new(Channel.PHONE, kind=EventKind(kind), name="", **fields)


def test_both_ends_are_stored(tmp_path):
    write_saved(day := with_derived_names(DAY), tmp_path)
    assert read_earlier_day(tmp_path) == day
    assert (day.rows[0].pickup.printed, day.rows[0].printed) == ((1, 1), (2, 1))


@pytest.mark.parametrize(
    ("second", "facts"),
    [(100, []), (400, ["pick_up S"]), (1500, ["pick_up S", "pick_up T", "deliver T", "drop S"])],
)
def test_a_shipment_goes_on_from_where_it_is(second, facts):
    new = again(second)
    assert new.facts(1) == facts
    assert new.routes()[2] == ["fetch S", "deliver S"]
    steps = [*new.begun(1).steps, *(s for own in new.instance.earlier_plan for s in own.steps)]
    assert [new.east(step.place) for step in steps] == [3, 4, 6, 10, 10, 20]
    assert "S" not in {new.revision.current.rows[r].row.id for r in new.revision.current.progress()}


def test_a_failed_pick_up_drops_the_delivery_until_it_is_tried_again():
    failure = event("S", "failed", end=PICKUP, uuid="1")
    new = again(1500, failure)
    assert new.row("S").placement.reason.endswith("so there is nothing to deliver.")
    assert (new.facts(1), new.routes()) == (["pick_up T", "deliver T"], {})
    current = new.revision.current
    assert current.rows[0].failed_at_pickup
    retried = again(1600, failure, event("S", "not done", uuid="2"), earlier=current)
    assert retried.row("S").pickup.item in retried.instance.jobs.shipments
    assert not retried.revision.current.rows[0].failed


@pytest.mark.parametrize(
    ("name", "notices"), [("T", [(1, "failed")]), ("S", [(1, "failed"), (2, "left_out")])]
)
def test_each_driver_gets_one_notice_of_a_failed_pick_up(name, notices):
    current = again(700, event(name, "failed", end=PICKUP)).revision.current
    row = [saved.row.id for saved in DAY.rows].index(name)
    vehicles = [
        replace(own, steps=tuple(step for step in own.steps if row not in step.rows))
        for own in DAY.vehicles
    ]
    after = replace(DAY, rows=current.rows, vehicles=tuple(vehicles))
    origins = {saved.row.number: at for at, saved in enumerate(DAY.rows)}
    changes = find_changes(DAY, after, origins, is_shown=lambda *_: True)
    assert [(each.vehicle, each.kind) for each in changes if each.label == name] == notices


def test_a_new_shipment_shares_no_time_with_one_that_has_left_the_same_door():
    new = again(700, doors=DOORS | {"U": (3, 7)})
    assert new.instance.task(new.row("U").pickup.item).service_time == 120


@pytest.mark.parametrize(("other_door", "is_told"), [(3, False), (4, True)])
def test_another_order_within_one_visit_is_no_change(other_door, is_told):
    doors, rest = {"S": (3, 20), "T": (other_door, 6)}, [("deliver", "T"), ("deliver", "S")]
    before, after = (
        with_derived_names(morning(doors, [*(("pick_up", name) for name in order), *rest]))
        for order in ("ST", "TS")
    )
    origins = {saved.row.number: at for at, saved in enumerate(before.rows)}
    changes = find_changes(before, after, origins, is_shown=lambda *_: True)
    assert any(each.kind == "order" for each in changes) == is_told


def test_a_failed_or_cancelled_delivery_stays_on_board_to_be_brought_back():
    failed = again(1000, event("T", "failed", end=DELIVERY))
    cancelled = again(700, doors={"S": DOORS["S"]})
    for new in (failed, cancelled):
        assert new.ids(new.instance.begun.cancelled) == "T"
        assert new.ids(new.begun(1).aboard) == "S T"
        assert new.routes()[1] == ["drop S"]


def test_a_sheet_must_say_which_end_has_failed_unless_the_pick_up_is_reported():
    with pytest.raises(InputError, match="is a shipment; give it the status"):
        again(1000, event("T", "failed"))
    new = again(1000, event("T", "done", end=PICKUP), event("T", "failed"))
    assert new.ids(new.instance.begun.cancelled) == "T"


def test_a_pick_up_that_has_been_made_cannot_be_edited_but_its_delivery_can():
    new = again(400, doors={"S": (8, 22), "T": (5, 6)})
    assert [new.east(end.item) for name in "ST" for end in new.row(name).ends] == [3, 22, 5, 6]
    assert "Its pick-up has changed" in new.row("S").placement.reason
    assert new.facts(1) == ["pick_up S"]
    assert again(400, doors={"S": 20}).row("S").row.pickup


def test_a_shipment_on_its_way_is_delivered_although_its_pick_up_is_no_longer_found():
    def lost(placed):
        fault = Placement(status=Status.LEFT_OUT, reason="No such street.")
        end = PlacedRow(replace(placed.row.pickup, point=None, address="Nowhere 1"), fault)
        placed = replace(placed, row=replace(placed.row, pickup=end.row), pickup=end)
        return placed.remarked(f"{AT_PICKUP} {fault.reason}", fault.status)

    new = revised(DAY, DOORS, 400, on_map=lost, **HUB)
    assert new.routes()[2] == ["fetch S", "deliver S"]
    assert new.row("S").placement.reason.startswith("Its pick-up has changed")
    assert new.row("T").placement.status is Status.LEFT_OUT


def test_a_pick_up_that_was_only_assumed_can_be_denied():
    new = again(700, event("S", "not done", end=PICKUP))
    assert new.facts(1) == ["pick_up T"]
    assert new.row("S").pickup.item in new.instance.jobs.shipments


@pytest.mark.parametrize("kind", ["done", "failed"])
def test_a_parcel_from_the_depot_has_no_pick_up_to_report(kind):
    doors = {"S": DOORS["S"], "D": 5}
    day = morning(
        doors, [("load", 0, 0, "D"), ("pick_up", "S"), ("deliver", "D"), ("deliver", "S")]
    )
    with pytest.raises(InputError, match="has no pick-up"):
        again(700, event("D", kind, end=PICKUP), doors=doors, earlier=day)


def test_a_pin_holds_for_the_doors_that_are_left():
    rows = rows_of(DOORS, S={"vehicle": "Van 2"}, T={"vehicle": "Van 2"})
    new = again(400, doors=rows)
    kind = new.revision.numbers.index(2)
    tasks = [new.instance.task(end.item) for name in "ST" for end in new.row(name).ends]
    assert [task.allowed_types == {kind} for task in tasks] == [False, True, True, True]
    assert not new.row("S").placement.reason


def test_a_vehicle_that_reports_both_ends_had_the_shipment_all_the_way():
    both = (event("S", "done", "08:05", end=PICKUP, vehicle="2"), event("S", "done", vehicle="2"))
    new = again(1500, *both)
    assert (new.facts(1), new.facts(2)) == (["pick_up T", "deliver T"], ["pick_up S", "deliver S"])
    assert again(1000, event("T", "done", vehicle="2")).facts(2) == ["pick_up T", "deliver T"]


def test_two_vehicles_that_report_one_end_each_must_have_met():
    new = again(1000, event("T", "done", end=PICKUP), event("T", "done", vehicle="2"))
    assert (new.facts(1), new.facts(2)) == (["pick_up T", "give T"], ["take T", "deliver T"])
    assert not new.revision.current.ledger().gaps


def test_what_is_unloaded_at_a_hub_stays_there():
    route = [("pick_up", "T"), ("unload", 10, 2000, "T")]
    day = morning({"T": DOORS["T"]}, route, drop_points=[10])
    new = again(2500, earlier=day, doors={"T": DOORS["T"]})
    assert [*new.revision.dropped.values()] == [
        "It was unloaded at a hub, and stays there for the rest of the day."
    ]


def test_each_end_has_its_own_status():
    pickup, delivery = INDEX.pickups["S"], INDEX.doors["S"]
    progress = progress_of(DAY, [tap("done", pickup, 400)])
    assert (progress.pickups["S"].end, progress.rows["S"].status) == (400, "open")
    assert (progress.steps[pickup].status, progress.steps[delivery].status) == ("done", "open")

    progress = progress_of(DAY, [tap("failed", delivery, 3200, 2)])
    assert progress.steps[pickup][:2] == ("done", None)
    assert (progress.pickups["S"].is_implied, progress.pickups["S"].vehicle) == (True, 1)


def test_a_failed_pick_up_takes_the_delivery_off_the_route_at_once_and_an_undo_brings_it_back():
    failure, delivery = tap("failed", INDEX.pickups["T"], 600), INDEX.doors["T"]
    progress = progress_of(DAY, [failure])
    assert (progress.steps[delivery].status, progress.rows["T"].reason) == ("failed", NOT_PICKED_UP)
    ahead = forecast(DAY, progress, 600, {1: 600, 2: 600})
    assert delivery not in [step.id for step in ahead.steps[1]]
    assert [alert.text for alert in attention(DAY, progress, ahead)] == [
        "T (pick-up) has failed on the route of Van 1. So there is nothing to deliver."
    ]
    undone = progress_of(DAY, [failure, failure.withdrawal(Channel.PHONE)])
    assert undone.steps[delivery].status == "open"
    # The driver has no parcel, and says so at the delivery too.
    new = again(900, failure, tap("failed", delivery, 850))
    assert new.revision.current.rows[1].failed_at_pickup
    assert "T" not in new.ids(new.begun(1).aboard)


def test_nobody_is_expected_at_a_hub_for_a_shipment_that_was_not_picked_up():
    progress = progress_of(DAY, [tap("failed", INDEX.pickups["S"], 400)])
    ahead = forecast(DAY, progress, 400, {1: 400, 2: 400})
    actions = {step.action for steps in ahead.steps.values() for step in steps}
    assert actions == {"leave", "pick_up", "deliver", "return"}


def test_a_meeting_for_a_shipment_that_was_not_picked_up_needs_attention():
    giver, taker = [("pick_up", "S"), ("give", 10, 1400, "S", 2)], [("take", 10, 1400, "S", 1)]
    day = morning({"S": DOORS["S"]}, giver, [*taker, ("deliver", "S")])
    progress = progress_of(day, [event("S", "failed", end=PICKUP)])
    (alert,) = attention(day, progress, forecast(day, progress, 400, {1: 400, 2: 400}))
    assert alert.text.endswith(
        "Van 2 would meet with nothing to hand over, so a re-plan is needed."
    )


def test_a_report_at_the_desk_does_not_make_the_earlier_stops_of_its_vehicle_late():
    progress = progress_of(DAY, [event("T", "failed", "08:14", end=DELIVERY, channel=Channel.DESK)])
    ahead, pickup = forecast(DAY, progress, 1000), INDEX.pickups["S"]
    assert pickup in ahead.assumed
    assert ahead.starts[pickup].expected == INDEX.steps[pickup][1].start


def test_a_ride_that_will_be_too_long_needs_attention():
    rows = (replace(DAY.rows[0], row=replace(DAY.rows[0].row, max_ride=2000)), DAY.rows[1])
    day = replace(DAY, rows=rows)
    progress = progress_of(day, [tap("done", INDEX.pickups["S"], 420)])
    (alert,) = attention(day, progress, forecast(day, progress, 420, {1: 420, 2: 420}))
    assert alert.text.endswith("its longest time on board ends at 08:40.")


def test_a_plan_that_moves_a_reported_pick_up_is_overtaken():
    first = [("pick_up", "S"), ("drop", 10, 1400, "S")]
    second = [("pick_up", "T"), ("deliver", "T"), ("fetch", 10, 2000, "S"), ("deliver", "S")]
    new = replace(morning(DOORS, first, second, drop_points=[10]), start=START)
    assert conflicts(new, DAY, [tap("done", INDEX.pickups["S"], 400)]) == []
    assert conflicts(new, DAY, [tap("done", INDEX.pickups["T"], 600)]) == [
        "Van 1 has reported the pick-up of T as done, which this plan gives to Van 2."
    ]
