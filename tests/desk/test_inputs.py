"""The answers of the first three steps, as the files keep them."""

import io

import openpyxl
import pytest

import subtours
from subtours.config.load import load_config
from subtours.progress import SILENT
from subtours.run.stages import read_fleet
from tests.desk.day import DATE, DOUBTFUL, SHEET, row, table


def roles(day):
    return {column["heading"]: column["role"] for column in day["sheet"]["columns"]}


def test_a_new_sheet_takes_the_place_that_cron_reads(desk, folder):
    day = desk.put("sheet", "Export (3).CSV", SHEET + DOUBTFUL)
    assert day["sheet"]["rows"] == 10
    assert (folder / "orders.csv").read_text("utf-8") == SHEET + DOUBTFUL
    assert (folder / "previous-orders.csv").read_text("utf-8") == SHEET


def test_a_workbook_takes_that_place_too(desk, folder):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in (["Order", "Street"], ["W", "Annankatu 29"]):
        book.active.append(line)
    book.save(content)
    assert row(desk.put("sheet", "monday.xlsx", content.getvalue()), "W")["status"] == "ok"
    assert load_config(folder / "plan.toml").deliveries == folder / "orders.csv"


def test_what_is_no_table_replaces_nothing(desk, folder):
    for content, words in ((b"%PDF-1.7", "a PDF"), (b"", "is empty")):
        error = desk.put("sheet", "invoice.csv", content, 422)["error"]
        assert error.startswith("invoice.csv")
        assert words in error
        assert (folder / "orders.csv").read_text("utf-8") == SHEET


def test_columns_can_be_named_until_the_sheet_can_be_read(desk, folder):
    day = desk.put("sheet", "odd.csv", "Foo,Bar,parcels\nA,Annankatu 29,3\n")
    assert "has no column for the address" in day["faults"][0]["text"]
    desk.post("columns", heading="Foo", role="address")
    desk.post("columns", heading="Bar", role="address")
    desk.post("columns", heading="Foo", role="id")
    day = desk.post("columns", heading="parcels", role="")
    assert roles(day) == {"Foo": "id", "Bar": "address", "parcels": ""}
    assert (day["faults"], row(day, "A")["status"]) == ([], "ok")
    assert load_config(folder / "plan.toml").columns.parcels is False

    day = desk.put("sheet", "usual.csv", SHEET)
    assert day["faults"][0]["key"] == "columns.id"
    assert roles(desk.post("config", columns=None))["parcels"] == "parcels"


def test_a_column_of_weights_can_be_passed_on(desk):
    desk.put("sheet", "a.csv", "id,address,Weight (kg)\nA,Annankatu 29,3\n")
    assert roles(desk.post("columns", heading="Weight (kg)", role=""))["Weight (kg)"] == ""


def test_doubtful_rows_come_first_and_an_answer_lasts(desk, serve, folder):
    day = desk.put("sheet", "a.csv", SHEET + DOUBTFUL)
    assert [(each["id"], each["status"]) for each in day["rows"][:2]] == [
        ("J", "left_out"),
        ("I", "review"),
    ]
    [found, *_] = desk.request("GET", "places", params={"address": "Mikonkatu 3"})["places"]
    for name, (lat, lon) in (("J", found["point"]), ("I", row(day, "I")["point"])):
        desk.post("corrections", id=name, lat=lat, lon=lon)
    assert [line["address"] for line in table(folder / "corrections.csv")] == [
        "Qwxzyvägen 5",
        "Kalevanktu 3",
    ]
    day = serve(folder / "plan.toml").day()
    assert {each["status"] for each in day["rows"]} == {"ok"}
    assert row(day, "J")["point"] == pytest.approx(found["point"])


def test_a_street_that_is_not_found_has_the_nearest_names_as_places(desk):
    places = desk.request("GET", "places", params={"address": "Kolovankotu 8"})["places"]
    assert places[0]["name"].startswith("Kalevankatu 8")


def test_a_row_with_coordinates_is_moved_for_today_only(desk, folder):
    desk.put("sheet", "a.csv", "lat,lon\n60.166,24.937\n")
    assert "swapped" in desk.post("corrections", 422, id="2", lat=24.94, lon=60.17)["error"]
    assert row(desk.post("corrections", id="2", lat=60.17, lon=24.94), "2")["point"] == [
        60.17,
        24.94,
    ]
    assert not (folder / "corrections.csv").exists()
    # Row 2 of another sheet is another delivery.
    assert row(desk.put("sheet", "b.csv", "lat,lon\n60.168,24.94\n"), "2")["point"] == [
        60.168,
        24.94,
    ]


def test_settings_keep_the_comments_and_the_line_ends(serve, folder):
    path = folder / "plan.toml"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    keys = {"depot.lat": 60.178, "day.deadline": "13:30", "vehicle_types[2].count": 1}
    serve(path).post("config", **keys, **{"costs.wage": 19.5})
    text = path.read_bytes().decode()
    assert text.startswith("# Our own words, which must stay.\r\n")
    assert "lat = 60.178  # at the gate\r\n" in text
    assert '"13:30"  # typed without its quotes\r\n' in text
    config = load_config(path)
    assert (config.costs.wage, config.vehicle_types[1].count) == (19.5, 1)


def test_a_bad_setting_is_refused_in_the_words_of_the_command_line(desk, folder):
    before = (folder / "plan.toml").read_text("utf-8")
    [fault] = desk.post("config", 422, **{"vehicle_types[1].shift": "early"})["faults"]
    assert (folder / "plan.toml").read_text("utf-8") == before
    (folder / "plan.toml").write_text(before.replace("reloads = 0", 'shift = "early"'), "utf-8")
    with pytest.raises(subtours.InputError) as error:
        load_config(folder / "plan.toml")
    assert str(error.value) == f"{folder / 'plan.toml'}: {fault['text']}"
    assert fault["key"] == "vehicle_types[1].shift"

    # The same fault, typed into the file, can be corrected on the page.
    assert desk.day()["faults"] == [{"part": "config", **fault}]
    assert desk.post("config", **{"vehicle_types[1].shift": None})["faults"] == []


def test_a_type_is_renamed_with_its_drivers_and_pins(planned, folder):
    planned.edit("move", ids=["H"], vehicle="Bike")
    day = planned.post("config", **{"vehicle_types[2].name": "Trike"})
    assert [each["vehicle"] for each in day["drivers"]] == ["Van", "Van", "Trike"]
    assert load_config(folder / "plan.toml").amendment.pins == {"H": "Trike"}
    refusal = planned.post("config", 422, **{"vehicle_types[2]": None})
    assert 'no vehicle type is named "Trike"' in refusal["error"]


def test_a_driver_is_renamed_with_the_ticks(desk):
    desk.edit("driver_off", vehicle="Eero")
    day = desk.post("config", **{"drivers[2].name": "Eerik", "drivers[2].shift": "9:00-12:00"})
    eerik = day["drivers"][1]
    assert (eerik["name"], eerik["shift"], eerik["available"]) == ("Eerik", "09:00-12:00", False)


def test_a_tick_that_is_set_back_leaves_the_plan_current(planned):
    assert not planned.edit("driver_off", vehicle="Eero")["plan"]["is_current"]
    assert planned.edit("driver_on", vehicle="Eero")["plan"]["is_current"]


def test_a_stand_in_drives_on_one_date_only(desk, folder):
    desk.post("config", **{"vehicle_types[2].count": 1})
    desk.edit("driver_off", vehicle="Iida")
    onni = {"name": "Onni", "vehicle": "Bike"}
    refusal = desk.post("config", 422, **{"drivers[4]": onni})
    assert refusal["faults"][0]["page_text"].startswith("“How many” of Bike is 1, but 2 drivers")
    desk.edit("driver_add", driver=onni)
    desk.edit("driver_on", 422, vehicle="Iida")
    for date, rider in ((DATE, "Onni"), ("2027-01-13", "Iida")):
        fleet = read_fleet(load_config(folder / "plan.toml", date=date), SILENT)
        assert [each.driver for each in fleet] == ["Aino", "Eero", rider]


def fleet_of(day):
    return [(each["driver"] or each["name"], each["count"]) for each in day["fleet"]]


def test_one_absent_rider_of_four_without_names_is_missing_on_that_date_only(desk):
    desk.post("config", **{"drivers[3]": None, "vehicle_types[2].count": 4})
    day = desk.edit("driver_add", driver={"name": "Sam", "vehicle": "Bike", "available": False})
    assert fleet_of(day)[2:] == [("Bike", 3)]
    assert fleet_of(desk.on("2027-01-13").day())[2:] == [("Bike", 4)]
    assert fleet_of(desk.edit("driver_on", vehicle="Sam"))[2:] == [("Bike", 3), ("Sam", 1)]


def test_a_re_plan_does_not_give_a_route_without_a_name_to_a_stand_in(desk):
    desk.post("config", **{"vehicle_types[2].count": 4})
    desk.edit("driver_off", vehicle="Iida")
    desk.post("plan")
    desk.edit("move", ids=["H"], vehicle="Bike")
    desk.edit("driver_add", driver={"name": "Onni", "vehicle": "Bike"})
    plan = desk.post("plan")["plan"]
    assert "Onni" in plan["spare_vehicles"]


def test_a_type_that_the_roster_names_is_renamed_there_first(desk, folder):
    config, roster = folder / "plan.toml", folder / "roster.csv"
    config.write_text('roster = "roster.csv"\n' + config.read_text("utf-8"), "utf-8")
    roster.write_text("name,vehicle\nOnni,Bike\n", "utf-8")
    desk.day()
    rename = {"vehicle_types[2].name": "Trike"}
    assert "in roster.csv first, and then here" in desk.post("config", 422, **rename)["error"]
    roster.write_text("name,vehicle\nOnni,Trike\n", "utf-8")
    desk.day()
    assert desk.post("config", **rename)["faults"] == []


def test_an_order_of_another_day_can_be_brought_forward_under_its_id(desk, folder):
    sheet = f"id,address,date\nA,Annankatu 29,{DATE}\nB,Bulevardi 7,2027-01-13\n"
    desk.put("sheet", "week.csv", sheet)
    desk.post("plan")
    desk.post("publish")
    desk.edit("add", 422, order={"id": "A", "address": "Bulevardi 7"})
    desk.edit("add", order={"id": "B", "address": "Bulevardi 7"})
    assert row(day := desk.edit("pin", ids=["B"]), "B")["pin"]
    assert any("will be planned on that day too" in note for note in day["notes"])
    desk.post("publish")
    lines = table(folder / "today" / "stops.csv")
    assert [(line["id"], line["status"]) for line in lines] == [("A", "ok"), ("B", "ok")]


def test_a_capacity_keeps_its_unit(desk, folder):
    def capacity():
        return load_config(folder / "plan.toml").vehicle_types[0].capacity

    day = desk.put("sheet", "a.csv", "id,address,Weight (kg)\nA,Annankatu 29,30\n")
    assert (capacity(), day["sheet"]["has_unlimited_loads"]) == ({"parcels": 6}, True)
    assert desk.post("plan")["plan"]["rows_missing"] == 0
    desk.post("config", **{"vehicle_types[1].capacity": "6 parcels, 800 kg"})
    assert capacity() == {"parcels": 6, "weight": "800 kg"}
    for typed in ("1.200", "1,200 kg"):
        assert "1200" in desk.post("config", 422, **{"vehicle_types[1].capacity": typed})["error"]


def test_what_is_no_order_sheet_replaces_nothing(planned, folder):
    planned.post("publish")
    manifest = (folder / "today" / "manifests" / "vehicle-01.csv").read_bytes()
    for content in ("id,address\n", "Dear Sir,\n\nthank you for your letter.\n", manifest):
        assert planned.put("sheet", "wrong.csv", content, 422)["error"].startswith("wrong.csv")
    assert (folder / "orders.csv").read_text("utf-8") == SHEET
    assert planned.day()["plan"]["is_current"]


def test_two_wrong_sheets_in_a_row_leave_a_way_back(planned, folder):
    planned.put("sheet", "first.csv", "id,address\nX,Bulevardi 7\n")
    sheet = planned.put("sheet", "second.csv", "id,address\nY,Bulevardi 7\n")["sheet"]
    names = [each["name"] for each in sheet["earlier"]]
    assert (sheet["dropped_name"], names) == ("second.csv", ["first.csv", "orders.csv"])
    day = planned.post("sheet/restore", number=2)
    assert (folder / "orders.csv").read_text("utf-8") == SHEET
    assert [each["name"] for each in day["sheet"]["earlier"]] == ["second.csv", "first.csv"]
    assert day["plan"]["is_current"]


def test_a_map_is_checked_whole_and_never_overwritten(desk, folder):
    content = (folder / "helsinki.osm.pbf").read_bytes()
    assert "cut off" in desk.put("map", "helsinki.osm.pbf", content[:-5000], 422)["error"]
    far_away = (
        '<osm version="0.6"><node id="1" lat="47" lon="9"/><node id="2" lat="47.001" lon="9"/>'
        '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>'
    )
    day = desk.put("map", "helsinki.osm.pbf", far_away)
    assert (folder / "helsinki.osm.pbf").read_bytes() == content
    assert [fault["key"] for fault in day["faults"]] == ["depot"]
    assert desk.post("map/restore")["faults"] == []


def test_a_place_far_from_any_road_is_named_at_once(desk):
    far = row(desk.post("corrections", id="A", lat=60.3, lon=24.95), "A")
    assert far["status"] == "left_out"
    assert far["page_reason"].endswith("Move the pin, or use a map that covers it.")
    [fault] = desk.post("config", **{"depot.lat": 60.3})["faults"]
    assert fault["page_text"].startswith("The depot cannot be used. The nearest road")


def test_a_doubtful_base_is_shown_without_a_sheet_too(desk, folder):
    (folder / "orders.csv").unlink()
    desk.day()
    _, base = desk.post("config", **{"vehicle_types[1].base": "Kalevanktu 3"})["places"]
    assert (base["key"], bool(base["doubt"]), bool(base["point"])) == (
        "vehicle_types[1].base",
        True,
        True,
    )
    [fault] = desk.post("config", **{"vehicle_types[1].base": "Qwxzyvägen 5"})["faults"]
    assert fault["page_text"].startswith("“Starts from” of Van cannot be placed.")


def test_corrections_are_accepted_together_undone_and_removed(desk, folder):
    first = desk.put("sheet", "a.csv", SHEET + DOUBTFUL + "K,Annanktu 16,1,\nL,Annanktu 16,1,\n")
    assert desk.post("corrections/accept", 422, metres=1)["error"].startswith("No row")
    day = desk.post("corrections/accept", metres=1000)
    assert [each["id"] for each in day["rows"] if each["status"] != "ok"] == ["J"]
    assert (len(table(folder / "corrections.csv")), day["last_correction"]) == (
        2,
        "Accepted 3 pins",
    )
    desk.post("corrections", id="I", lat=60.17, lon=24.94)
    assert row(desk.post("corrections/remove", id="I"), "I") == row(first, "I")
    assert row(desk.post("corrections/undo"), "I")["point"] == [60.17, 24.94]
    assert desk.post("corrections/undo")["rows"] == day["rows"]
    assert desk.post("corrections/undo")["rows"] == first["rows"]
    desk.post("corrections/undo", 422)


@pytest.mark.parametrize("text", ["60.166, 24.937", "https://maps.example/@60.166,24.937,17z"])
def test_pasted_coordinates_and_links_are_places(planned, text):
    [place] = planned.request("GET", "places", params={"address": text})["places"]
    assert place["point"] == [60.166, 24.937]
    assert row(planned.edit("add", order={"address": text}), "Late 1")["point"] == place["point"]
    [rough] = planned.request("GET", "places", params={"address": "60.17, 24.94"})["places"]
    assert rough["point"] == [60.17, 24.94]
    short = {"address": "https://maps.example/AbCd"}
    assert "no position" in planned.request("GET", "places", 422, params=short)["error"]


def test_a_tick_is_for_its_date_and_old_ones_are_cleared_away(serve, folder):
    path = folder / "plan.toml"
    path.write_text(
        path.read_text("utf-8") + '[amendments.2020-01-01]\ntaken_out = ["A"]\n', "utf-8"
    )
    day = serve(path).edit("driver_off", vehicle="Eero")
    assert [each["name"] for each in day["drivers"] if each["available"]] == ["Aino", "Iida"]
    assert list(load_config(path).amendments) == [DATE]
    assert load_config(path, date="2027-01-13").amendment.available == {}


def test_a_config_is_made_from_a_map_a_depot_and_a_sheet(serve, folder):
    path = folder / "new" / "firm.toml"
    desk = serve(path)
    assert desk.day()["needs"] == ["map", "depot", "sheet"]
    assert not path.parent.exists()
    for name in ("town.osm.pbf", "town.osm", "town.graphml", "town.pdf"):
        assert "cannot be used as a map" in desk.put("map", name, b"nothing", 422)["error"]
    desk.put("map", "town.osm.pbf", (folder / "helsinki.osm.pbf").read_bytes())
    assert desk.request("GET", "streets")["bounds"][0][0] == pytest.approx(60.165, abs=0.01)
    assert "depot is missing" in desk.post("plan", 422)["error"]
    desk.post("config", **{"depot.address": "Annankatu 22", "solver.steps": 0})
    assert desk.put("sheet", "orders.csv", SHEET)["needs"] == []
    assert subtours.plan_day(path).summary.rows_planned == 8


def test_the_example_never_replaces_a_config(desk, serve, folder):
    assert "exists" in desk.post("example", 422)["error"]
    assert serve(folder / "new" / "mine.toml").post("example")["sheet"]["rows"] == 200
    assert not (folder / "new" / "plan.toml").exists()


def test_a_column_that_seems_to_matter_is_asked_about(desk):
    text = "id,address,Xq\nA,Annankatu 29,10:00-11:00\nB,Bulevardi 7,09:00-10:00\n"
    [question] = desk.put("sheet", "a.csv", text)["sheet"]["questions"]
    assert (question["heading"], "columns." in question["text"]) == ("Xq", False)
    assert desk.post("config", **{"columns.ignore": ["Xq"]})["sheet"]["questions"] == []
