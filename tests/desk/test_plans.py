"""Drafts, edits and publishing."""

import io
import json
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import subtours
from subtours.cli.app import app
from subtours.config.load import load_config
from subtours.desk.planner import Planner
from subtours.output.file_list import FILE_LIST
from tests.desk.day import DATE, SHEET, drivers_in, other_van, table


def published_drivers(folder):
    return {line["id"]: line["vehicle"] for line in table(folder / "today" / "stops.csv")}


def test_the_output_folder_is_untouched_until_the_plan_is_published(planned, folder):
    planned.edit("take_out", ids=["H"])
    assert not (folder / "today").exists()
    day = planned.post("publish")
    assert (day["plan"]["is_draft"], day["plan"]["is_current"]) == (False, True)
    # The drivers never had the first draft, so nothing is a change to them.
    assert not (folder / "today" / "changes.csv").exists()
    assert "Taken out" in table(folder / "today" / "stops.csv")[-1]["reason"]
    names = zipfile.ZipFile(io.BytesIO(planned.file("published/drivers.zip").content)).namelist()
    assert {"drivers/vehicle-02.html", "manifests/vehicle-01.csv", "loading.html"} < set(names)
    assert planned.file("published/all-drivers.html").text.count("<h1>") == 2


def test_without_edits_the_desk_plans_as_the_command_line_does(planned, folder):
    planned.post("publish")
    own = subtours.plan_day(folder / "plan.toml", out=folder / "cron")
    for name in ("plan.json", "stops.csv", "report.html"):
        assert (folder / "today" / name).read_bytes() == (own.folder / name).read_bytes()


def test_a_move_changes_one_stop_and_can_be_undone(planned, folder):
    before, text = drivers_in(planned), (folder / "plan.toml").read_text("utf-8")
    name = next(each for each in before if list(before.values()).count(before[each]) > 3)
    plan = planned.edit("move", ids=[name], vehicle=other_van(before[name]))["plan"]
    assert drivers_in(planned) == before | {name: other_van(before[name])}
    assert len(plan["changes"]) == 2
    assert not any("details" in change["text"] for change in plan["changes"])
    assert load_config(folder / "plan.toml").amendment.pins == {name: other_van(before[name])}
    assert planned.post("undo")["plan"]["is_current"]
    assert "amendments" not in (folder / "plan.toml").read_text("utf-8")
    assert drivers_in(planned) == before
    assert load_config(folder / "plan.toml").amendment.pins == {}
    assert planned.post("undo")["plan"] is None
    assert "nothing to undo" in planned.post("undo", 422)["error"]
    assert text.splitlines()[0] in (folder / "plan.toml").read_text("utf-8")


def test_a_typed_id_is_free_again_only_if_it_was_never_published(planned):
    planned.edit("add", order={"id": "L", "address": "Bulevardi 13"})
    assert planned.edit("take_out", ids=["L", "A"])["plan"]["rows_missing"] == 0
    planned.edit("add", order={"id": "L", "address": "Annankatu 16"})
    planned.post("publish")
    planned.edit("take_out", ids=["L"])
    planned.post("publish")
    planned.edit("add", 422, order={"id": "L", "address": "Bulevardi 13"})
    planned.edit("put_back", ids=["L"])


def test_the_desk_gives_no_number_twice(planned, serve, folder):
    def add(desk):
        return desk.edit("add", order={"address": "Bulevardi 13"})["plan"]["ids"]

    assert add(planned) == ["Late 1"]
    assert planned.post("undo")["plan"]["is_current"]
    assert add(planned) == ["Late 2"]
    planned.edit("take_out", ids=["Late 2"])
    assert add(serve(folder / "plan.toml")) == ["Late 3"]


@pytest.mark.parametrize("has_ids", [True, False])
def test_pins_and_take_outs_stay_with_their_rows_in_a_new_sheet(desk, folder, has_ids):
    def sheet(text):
        return (
            text if has_ids else "".join(line.partition(",")[2] for line in text.splitlines(True))
        )

    def answers(day):
        rows = [each for each in day["rows"] if each["pin"] or each["is_taken_out"]]
        return {each["id"]: (each["address"], each["pin"], each["is_taken_out"]) for each in rows}

    desk.put("sheet", "a.csv", sheet(SHEET))
    ids = {each["address"]: each["id"] for each in desk.post("plan")["rows"]}
    desk.edit("move", ids=[ids["Keskuskatu 3"]], vehicle="Iida")
    wanted = answers(desk.edit("take_out", ids=[ids["Bulevardi 7"]]))
    desk.post("publish")
    day = desk.put("sheet", "a.csv", sheet(SHEET))
    assert (len(wanted), answers(day), day["plan"]["is_current"]) == (2, wanted, True)
    # The shop's export overwrites the file: a row is gone, and a note is new.
    shorter = SHEET.replace("B,Eerikinkatu 2,1,ring\n", "").replace("katu 3,1,", "katu 3,1,dog")
    (folder / "orders.csv").write_text(sheet(shorter), "utf-8")
    assert answers(desk.day()) == wanted
    assert answers(desk.post("plan")) == wanted
    desk.edit("take_out", ids=[ids["Mikonkatu 3"]])
    assert drivers_in(desk).keys() == {
        ids[each] for each in ids if each not in ("Eerikinkatu 2", "Bulevardi 7", "Mikonkatu 3")
    }


def test_changes_count_from_the_published_plan_after_planning_afresh(planned, folder):
    planned.edit("move", ids=["H"], vehicle="Iida")
    planned.post("publish")
    planned.edit("unpin", ids=["H"])
    planned.post("plan", afresh=True)
    planned.edit("pin", ids=["A"])
    planned.post("publish")
    changes = table(folder / "today" / "changes.csv")
    assert {line["change"] for line in changes if line["id"] == "H"} >= {"moved_in", "moved_out"}


def test_a_cancelled_edit_changes_nothing(planned, folder, monkeypatch):
    solve, revision = Planner.solve, planned.revision

    def cancelled_meanwhile(*arguments):
        type(planned)(planned.address).post("cancel")
        return solve(*arguments)

    monkeypatch.setattr(Planner, "solve", cancelled_meanwhile)
    assert planned.edit("add", 409, order={"address": "Bulevardi 13"})["is_cancelled"]
    assert planned.day()["revision"] == revision


def test_no_undo_reaches_the_rows_of_another_sheet(planned, folder):
    planned.edit("take_out", ids=["A"])
    planned.edit("put_back", ids=["A"])
    planned.put("sheet", "a.csv", "id,address\nA,Bulevardi 13\n")
    assert planned.post("undo")["plan"] is None
    assert load_config(folder / "plan.toml").amendment.taken_out == ()


def test_an_undo_keeps_the_answers_that_came_after(planned, folder):
    planned.edit("take_out", ids=["A"])
    planned.edit("driver_off", vehicle="Iida")
    planned.edit("take_out", ids=["B"])
    planned.post("undo")
    amendment = load_config(folder / "plan.toml").amendment
    assert (amendment.taken_out, amendment.available) == (("B",), {"Iida": False})


def test_now_is_no_error_for_a_plan_that_is_fixed_until_later(planned, clock):
    planned.edit("vehicle_out", vehicle="Eero", at="08:35")
    clock.set("08:10", DATE)
    assert planned.post("plan", at="now")["plan"]["fixed_until"] == "08:35"


def test_a_move_to_a_full_van_makes_room(planned):
    before = drivers_in(planned)
    for name in "BCDEF":
        planned.edit("move", ids=[name], vehicle="Aino")
    planned.edit("move", ids=["G"], vehicle="Aino")
    assert drivers_in(planned) == dict.fromkeys("BCDEFG", "Aino") | dict.fromkeys("AH", "Eero")
    refusal = planned.edit("move", 409, ids=["H"], vehicle="Aino")
    assert "room" in refusal["error"]
    assert refusal["search_may_help"]
    assert drivers_in(planned).keys() == before.keys()


def test_a_forbidden_move_names_its_rule_and_saves_nothing(planned, folder):
    revision, text = planned.revision, (folder / "plan.toml").read_bytes()
    for vehicle, words in (
        ("Iida", "the order is more than it can carry"),
        ("Nobody", "has no driver, vehicle or type"),
    ):
        refusal = planned.edit("move", 409, ids=["A"], vehicle=vehicle)
        assert words in refusal["error"]
        assert not refusal["search_may_help"]
        assert (planned.day()["revision"], (folder / "plan.toml").read_bytes()) == (revision, text)


def test_cron_keeps_the_pins_and_the_late_orders_of_that_day(planned, folder):
    planned.edit("move", ids=["H"], vehicle="Iida")
    planned.edit("pin", ids=["B"])
    planned.edit("add", order={"address": "Bulevardi 13", "note": "=1+1"})
    wanted = drivers_in(planned)
    subtours.plan_day(folder / "plan.toml")
    vehicles = {
        line["vehicle"]: line["driver"] for line in table(folder / "today" / "vehicles.csv")
    }
    found = {name: vehicles[own] for name, own in published_drivers(folder).items()}
    assert (found["H"], found["B"], "Late 1" in found) == ("Iida", wanted["B"], True)
    # The draft's changes are no longer those that the drivers have to hear of.
    assert planned.day()["plan"]["is_overtaken"]
    planned.post("publish", 422)
    assert planned.post("plan")["plan"]["summary"]["changes"] is not None
    planned.post("publish")


def test_an_order_that_cannot_be_planned_is_not_added(planned):
    for order, status, key in (
        ({"id": "A", "address": "Bulevardi 13"}, 422, "order.id"),
        (
            {"address": "Bulevardi 13", "parcels": "many"},
            422,
            "amendments.2027-01-12.orders[1].parcels",
        ),
        ({"address": "Qwxzyvägen 5"}, 409, ""),
        ({"address": "Bulevardi 13", "window": "20:00-21:00"}, 409, ""),
    ):
        assert planned.edit("add", status, order=order)["faults"][0]["key"] == key
        assert len(planned.day()["rows"]) == 8


def test_drivers_hear_of_all_changes_since_the_published_plan(planned, folder):
    planned.post("publish")
    planned.edit("take_out", ids=["G"])
    planned.edit("add", order={"id": "L", "address": "Bulevardi 13"})
    planned.edit("take_out", ids=["H"])
    planned.edit("put_back", ids=["H"])
    planned.post("publish")
    changes = table(folder / "today" / "changes.csv")
    by_id = {
        line["id"]: line["change"] for line in changes if line["change"] in ("added", "cancelled")
    }
    assert by_id == {"G": "cancelled", "L": "added"}
    with pytest.raises(SystemExit) as end:
        app(["replay", str(folder / "today"), "--out", str(folder / "again"), "--quiet"])
    assert end.value.code == 4
    assert table(folder / "again" / "changes.csv") == changes


def test_a_vehicle_that_is_taken_out_keeps_what_it_has_done(planned, folder):
    planned.post("config", **{"vehicle_types[1].reloads": 2, "vehicle_types[1].capacity": 9})
    planned.post("plan", afresh=True)
    [driver] = set(drivers_in(planned).values())
    plan = planned.edit("vehicle_out", vehicle=driver, at="08:35")["plan"]
    after = drivers_in(planned)
    done = [name for name in after if after[name] == driver]
    assert (len(after), plan["fixed_until"], 1 <= len(done) <= 4) == (8, "08:35", True)
    assert "out of service" in plan["changes"][0]["text"]
    assert "has served it" in planned.edit("take_out", 409, ids=done[:1])["error"]
    assert "already served" in planned.edit("move", 409, ids=done[:1], vehicle="Iida")["error"]
    assert planned.edit("pin", 422, ids=["A"], at="08:10")["faults"][0]["key"] == "at"


def test_a_restart_loses_no_draft(planned, serve, folder):
    planned.edit("move", ids=["H"], vehicle="Iida")
    wanted = drivers_in(planned)
    planned.edit("take_out", ids=["A"])
    desk = serve(folder / "plan.toml")
    assert desk.day()["plan"]["action"] == "Took out A"
    desk.post("undo")
    desk.post("publish")
    assert drivers_in(desk) == wanted


def test_a_plan_that_is_out_of_date_is_updated_before_it_is_published(planned):
    before = drivers_in(planned)
    assert not planned.put("sheet", "a.csv", SHEET + "Z,Bulevardi 13,1,\n")["plan"]["is_current"]
    assert "Update it first" in planned.post("publish", 422)["error"]
    assert "Update it first" in planned.edit("pin", 422, ids=["A"])["error"]
    assert planned.post("plan")["plan"]["is_current"]
    assert drivers_in(planned).keys() == {*before, "Z"}


def test_the_plan_that_cron_has_made_can_be_worked_on(serve, folder):
    subtours.plan_day(folder / "plan.toml")
    desk = serve(folder / "plan.toml")
    assert desk.day()["plan"]["is_current"]
    assert desk.edit("move", ids=["H"], vehicle="Iida")["plan"]["summary"]["rows_moved"] == 1
    assert not desk.post("undo")["plan"]["is_draft"]


def test_a_stop_keeps_the_best_plan_so_far(desk):
    desk.put("sheet", "a.csv", "address\n" + "".join(f"Annankatu {n}\n" for n in range(1, 40)))
    keys = {"solver.steps": None, "solver.time_limit": 3600, "day.deadline": "18:00"}
    desk.post("config", **keys, **{"vehicle_types[1].capacity": 30})
    watcher = type(desk)(desk.address)
    with ThreadPoolExecutor(1) as pool:
        planning = pool.submit(desk.post, "plan")
        while (watcher.request("GET", "progress")["working"] or {}).get("activity") != "Searching":
            assert not planning.done()
            time.sleep(0.01)
        watcher.post("stop")
    plan = planning.result()["plan"]
    assert (plan["was_stopped"], plan["summary"]["rows_left_out"]) == (True, 0)


def test_an_impossible_deadline_comes_with_one_that_works(serve, folder):
    path = folder / "plan.toml"
    path.write_text(path.read_text("utf-8").partition("[[vehicle_types]]")[0], "utf-8")
    desk = serve(path)
    desk.post("config", **{"day.deadline": "08:05", "solver.steps": 0})
    desk.post("config", **{"day.deadline": desk.post("plan", 409)["earliest_deadline"]})
    assert desk.post("plan")["plan"]["summary"]["rows_planned"] == 8


def test_a_plan_whose_digest_is_of_an_earlier_release_is_still_current(planned, folder):
    planned.post("publish")
    record = json.loads((folder / "today" / "run.json").read_text("utf-8"))
    del record["settings"]["fleet"]["notice"]
    (folder / "today" / "run.json").write_text(json.dumps(record), "utf-8")
    path = folder / "today" / FILE_LIST
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"source": "0" * 64}), "utf-8")
    assert planned.day()["plan"]["is_current"]
    assert not planned.post("config", **{"costs.wage": 30})["plan"]["is_current"]


def test_a_published_plan_stays_current_when_its_folder_is_moved(planned, folder, serve):
    planned.post("publish")
    moved = folder.rename(folder.with_name("moved"))
    assert serve(moved / "plan.toml").day()["plan"]["is_current"]
