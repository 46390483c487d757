"""Each date has its own state, and the desk's clock decides whether it has begun."""

import pytest

import subtours
from subtours.batch.unchanged import standing_record
from subtours.config.load import load_config
from subtours.model.plan import Action
from tests.desk.day import SHEET, TODAY, TOMORROW, drivers_in, row, saved_day, table

OTHER = "id,address\nX,Bulevardi 7\nY,Annankatu 16\n"


@pytest.fixture
def roomy(daily):
    """One van takes all in one load, and has room for more."""
    daily.post("config", **{"vehicle_types[1].capacity": 12})
    daily.post("plan")
    daily.post("publish")
    return daily


def first_loads(desk):
    day = saved_day(desk)
    steps = {own.driver: own.steps[0] for own in day.vehicles if own.steps}
    assert {step.action for step in steps.values()} == {Action.LOAD}
    return {name: {day.rows[at].row.label for at in step.rows} for name, step in steps.items()}


def test_work_on_tomorrow_leaves_today_as_it_is(published, folder, serve):
    today = published.edit("take_out", ids=["A"])["plan"]
    tomorrow = published.on("tomorrow")
    tomorrow.put("sheet", "wednesday.csv", "Ref,Whereto\nX,Bulevardi 7\nY,Kalevanktu 3\n")
    tomorrow.post("columns", heading="Whereto", role="address")
    tomorrow.post("columns", heading="Ref", role="id")
    tomorrow.post("corrections", id="Y", lat=60.168, lon=24.94)
    tomorrow.edit("driver_off", vehicle="Eero")
    tomorrow.post("plan")
    assert (folder / "orders.csv").read_text("utf-8") == SHEET

    desk = serve(folder / "plan.toml")
    assert desk.day()["plan"] == today
    assert drivers_in(desk.on(TOMORROW)) == {"X": "Aino", "Y": "Aino"}
    cron = subtours.plan_day(folder / "plan.toml", date=TOMORROW)
    assert [line["id"] for line in table(cron.folder / "stops.csv")] == ["X", "Y"]


def test_a_new_sheet_for_today_leaves_the_plan_for_tomorrow_as_it_is(daily, folder):
    tomorrow = daily.on(TOMORROW)
    tomorrow.post("plan")
    tomorrow.post("publish")
    daily.day()
    daily.put("sheet", "a.csv", OTHER)
    daily.edit("take_out", ids=["X"])
    assert tomorrow.day()["plan"]["is_current"]
    assert standing_record(load_config(folder / "plan.toml", date=TOMORROW))
    assert len(daily.on("2036-01-17").day()["rows"]) == 2
    assert len(tomorrow.post("sheet/restore", number=0)["rows"]) == 2


def test_a_path_with_the_date_in_it_needs_no_amendment(daily, folder):
    path = folder / "plan.toml"
    path.write_text(path.read_text("utf-8").replace("orders.csv", "in/{date}.csv"), "utf-8")
    daily.on(TOMORROW).put("sheet", "a.csv", OTHER)
    assert (folder / "in" / f"{TOMORROW}.csv").read_text("utf-8") == OTHER
    assert (load_config(path).amendments, daily.day()["needs"]) == ({}, ["sheet"])


def test_publishing_into_a_shared_folder_asks_before_it_replaces_another_day(planned):
    planned.post("publish")
    other = planned.on("2027-01-13")
    other.post("plan")
    assert other.post("publish", 409, ask_first=True)["is_question"]
    assert planned.day()["published"]


def test_a_bad_date_is_refused(daily):
    for date in ("soon", "2036-02-30", "9999-12-31"):
        assert "is not a date" in daily.request("GET", "day", 422, params={"date": date})["error"]


def test_a_start_after_the_deadline_does_not_change_the_date(published, clock):
    published.on("yesterday").post("plan")
    published.day()
    assert published.post("config", **{"day.start": "16:00"})["date"] == TODAY


def test_a_night_shift_is_still_the_day_after_midnight(daily, clock):
    daily.post("config", **{"day.start": "23:00", "day.deadline": "03:30"})
    daily.post("plan")
    daily.post("publish")
    for time, date in (("00:00", TODAY), ("04:29", TODAY), ("04:30", TOMORROW)):
        clock.set(time, TOMORROW)
        assert daily.day()["date"] == date


def test_a_late_order_is_not_put_into_a_load_that_has_left(roomy, clock):
    loads = first_loads(roomy)
    clock.set("08:01")
    day = roomy.edit("add", order={"address": "Bulevardi 13"})
    assert (day["has_begun"], day["plan"]["fixed_until"]) == (True, "08:01")
    assert first_loads(roomy).items() >= loads.items()


def test_a_draft_that_the_day_has_overtaken_is_updated_from_the_published_plan(roomy, clock):
    loads = first_loads(roomy)
    roomy.edit("add", order={"address": "Bulevardi 13"})
    clock.set("08:03")
    assert roomy.day()["plan"]["is_behind"]
    roomy.post("publish", 422)
    roomy.post("plan")
    assert first_loads(roomy).items() >= loads.items()
    assert "Late 1" in drivers_in(roomy)
    roomy.post("publish")


def test_a_day_that_is_over_stays_as_it_was_driven(published, clock):
    clock.set("07:00", TOMORROW)
    assert "has served it" in published.on(TODAY).edit("take_out", 409, ids=["A"])["error"]


def test_a_plan_made_after_its_hours_is_a_trial_that_can_be_edited(daily):
    trial = daily.on("2024-05-06")
    trial.post("plan")
    assert not trial.post("publish")["has_begun"]
    trial.edit("take_out", ids=["A"])


def test_planning_afresh_asks_first_and_then_starts_the_day_again(published, clock):
    clock.set("08:20")
    published.edit("failed", ids=["A"])
    assert published.post("plan", 409, afresh=True, ask_first=True)["is_question"]
    assert published.post("plan", afresh=True)["plan"]["fixed_until"] is None
    assert published.post("undo")["plan"]["rows"]["A"]["state"] == "failed"
    published.post("plan", afresh=True)
    day = published.post("publish")
    assert (day["reports"], day["plan"]["is_current"], len(drivers_in(published))) == ([], True, 8)


@pytest.mark.parametrize("field", ["at", "until"])
def test_a_vehicle_that_is_taken_out_for_later_fixes_nothing(published, clock, field):
    clock.set("08:10")
    busiest = max(loads := first_loads(published), key=lambda name: len(loads[name]))
    plan = published.edit("vehicle_out", vehicle=busiest, **{field: "08:50"})["plan"]
    assert plan["fixed_until"] == "08:10"
    [vehicle] = (own for own in saved_day(published).vehicles if own.driver == busiest)
    assert (vehicle.broken, vehicle.steps[-1].end <= 50 * 60) == (False, True)
    assert published.edit("vehicle_out", vehicle=busiest)["plan"]["action"].endswith("at 08:10")


def test_reports_are_logged_at_once_and_can_be_taken_back(published, clock, serve, folder):
    assert "has not begun" in published.edit("done", 422, ids=["A"])["error"]
    clock.set("08:20")
    published.edit("done", 422, ids=["Nobody"])
    published.edit("failed", ids=["A"])
    published.edit("late", vehicle="Aino", minutes=20)
    day = published.post("undo")
    assert ([each["text"] for each in day["reports"]], day["plan"]["is_current"]) == (
        ["A failed"],
        True,
    )
    published.post("publish")

    desk = serve(folder / "plan.toml")
    day = desk.edit("withdraw", report=day["reports"][0]["id"])
    assert (day["reports"], "A" in drivers_in(desk)) == ([], True)
    day = desk.post("undo")
    assert (len(day["reports"]), day["plan"]["is_current"]) == (1, True)


def test_a_report_is_kept_while_the_plan_is_out_of_date(published, clock):
    clock.set("08:20")
    published.put("sheet", "a.csv", SHEET + "Z,Bulevardi 13,1,\n")
    assert published.edit("failed", ids=["A"])["plan"]["has_new_reports"]
    day = published.post("plan")
    assert (day["plan"]["rows"]["A"]["state"], row(day, "Z")["status"]) == ("failed", "ok")


def test_a_type_can_be_renamed_under_way_but_no_driver(published, clock):
    clock.set("08:20")
    assert "on the road" in published.post("config", 422, **{"drivers[1].name": "Aina"})["error"]
    published.post("config", **{"vehicle_types[1].name": "Lorry"})
    assert not any(each["is_out"] for each in published.post("plan")["plan"]["vehicles"])


def test_vehicles_without_drivers_stay_in_service_when_their_type_is_renamed(daily, clock):
    daily.post("config", drivers=None)
    daily.post("plan")
    before = daily.post("publish")["plan"]["vehicles"]
    clock.set("08:20")
    daily.post("config", **{"vehicle_types[1].name": "Lorry"})
    after = daily.post("plan")["plan"]["vehicles"]
    assert [(each["name"], each["is_out"]) for each in after] == [
        (each["name"].replace("Van", "Lorry"), False) for each in before
    ]
