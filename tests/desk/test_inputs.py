"""The answers of the first three steps, as the files keep them."""

import datetime as dt
import io

import openpyxl
import pytest

import subtours
from subtours.config.load import load_config
from tests.desk.day import DATE, DOUBTFUL, SHEET, table


def roles(day):
    return {column["heading"]: column["role"] for column in day["sheet"]["columns"]}


def row(day, name):
    return next(each for each in day["rows"] if each["id"] == name)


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


@pytest.mark.parametrize(("content", "words"), [(b"%PDF-1.7", "a PDF"), (b"", "is empty")])
def test_what_is_no_table_replaces_nothing(desk, folder, content, words):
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

    # The same fault, typed into the file, can be mended on the page.
    assert desk.day()["faults"] == [{"part": "config", **fault}]
    assert desk.post("config", **{"vehicle_types[1].shift": None})["faults"] == []


def test_no_change_may_leave_a_driver_without_a_vehicle(desk):
    refusal = desk.post("config", 422, **{"vehicle_types[2].name": "Trike"})
    assert 'no vehicle type is named "Bike"' in refusal["error"]
    [*_, iida] = desk.day()["drivers"]
    desk.post("config", **{iida["where"]: None, "vehicle_types[2].name": "Trike"})


@pytest.mark.parametrize(("hour", "days_back"), [(0, 1), (4, 1), (5, 0), (23, 0)])
def test_a_night_shift_is_still_the_day_after_midnight(serve, folder, monkeypatch, hour, days_back):
    monkeypatch.setattr("subtours.desk.config_file.read_time", lambda *_: hour * 3600)
    keys = {"day.date": None, "day.start": "23:00", "day.deadline": "03:30"}
    date = serve(folder / "plan.toml").post("config", **keys)["date"]
    assert (
        load_config(folder / "plan.toml").day.date - dt.date.fromisoformat(date)
    ).days == days_back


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
        assert "is no map" in desk.put("map", name, b"nothing", 422)["error"]
    desk.put("map", "town.osm.pbf", (folder / "helsinki.osm.pbf").read_bytes())
    assert desk.request("GET", "streets")["bounds"][0][0] == pytest.approx(60.165, abs=0.01)
    assert "depot is missing" in desk.post("plan", 422)["error"]
    desk.post("config", **{"depot.address": "Annankatu 22", "solver.steps": 0})
    assert desk.put("sheet", "orders.csv", SHEET)["needs"] == []
    assert subtours.plan_day(path).summary.rows_planned == 8


def test_the_example_never_replaces_a_config(desk, serve, folder):
    assert "exists" in desk.post("example", 422)["error"]
    assert serve(folder / "new" / "mine.toml").post("example")["sheet"]["rows"] == 240
    assert not (folder / "new" / "plan.toml").exists()
