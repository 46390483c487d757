"""Shipments, hubs and split orders, through the desk's routes."""

from subtours.config.load import load_config
from tests.desk.day import DATE, SHIPMENTS, row, saved_day, table

DOUBTFUL = "U,Kalevanktu 3,Bulevardi 13,1\nV,Qwxzyvägen 5,Annankatu 1999,1\n"


def statuses(day, name):
    own = row(day, name)
    return [each["status"] for each in (own, own["ends"]["pickup"], own["ends"]["delivery"])]


def test_each_end_is_reviewed_and_corrected_by_itself(desk, folder):
    day = desk.put("sheet", "a.csv", SHIPMENTS + DOUBTFUL)
    assert (day["sheet"]["shipments"], row(day, "A")["ends"]) == (4, None)
    assert [each["id"] for each in day["rows"][:2]] == ["V", "U"]
    assert statuses(day, "U") == ["review", "review", "ok"]
    assert statuses(day, "V") == ["left_out", "left_out", "review"]
    assert row(day, "U")["reason"].startswith("At the pick-up:")
    assert row(day, "U")["ends"]["delivery"]["reason"] == ""

    day = desk.post("corrections", id="V", end="pickup", lat=60.1662, lon=24.9392)
    assert statuses(day, "V") == ["review", "ok", "review"]
    assert [line["address"] for line in table(folder / "corrections.csv")] == ["Qwxzyvägen 5"]
    assert "not a shipment" in desk.post("corrections/remove", 422, id="A", end="pickup")["error"]
    desk.post("corrections/remove", 422, id="V")
    assert statuses(desk.post("corrections/remove", id="V", end="pickup"), "V")[1] == "left_out"
    assert statuses(desk.post("corrections/accept", metres=10_000), "U") == ["ok"] * 3


def test_a_pick_up_with_coordinates_is_moved_for_one_date(desk, folder):
    sheet = "id,pickup_lat,pickup_lon,lat,lon\nS,60.1662,24.9392,60.1690,24.9440\n"
    desk.put("sheet", "a.csv", sheet)
    ends = row(desk.post("corrections", id="S", end="pickup", lat=60.167, lon=24.94), "S")["ends"]
    assert [(own["point"], own["is_corrected"]) for own in ends.values()] == [
        ([60.167, 24.94], True),
        ([60.169, 24.944], False),
    ]
    assert row(desk.post("corrections/undo"), "S")["ends"]["pickup"]["point"] == [60.1662, 24.9392]


def test_a_position_that_names_a_row_number_stays_with_its_pick_up_in_a_new_sheet(desk, folder):
    head, line = "pickup_address,address\n", "Eerikinkatu 2,Mikonkatu 3\n"
    desk.put("sheet", "a.csv", head + line)
    with (folder / "plan.toml").open("a", encoding="utf-8") as config:
        config.write(f'[amendments.{DATE}]\npickup_positions = {{ "2" = [60.167, 24.94] }}\n')
    desk.day()
    rows = desk.put("sheet", "b.csv", f"{head}Bulevardi 7,Keskuskatu 3\n{line}")["rows"]
    moved = [each for each in rows if each["ends"]["pickup"]["point"] == [60.167, 24.94]]
    assert [each["address"] for each in moved] == ["Mikonkatu 3"]


def test_an_unclear_place_is_asked_about_and_either_answer_holds(desk):
    sheet = "id,Whence,address\nS,Annankatu 29,Mikonkatu 3\nT,Bulevardi 7,Keskuskatu 3\n"
    [question] = desk.put("sheet", "a.csv", sheet)["sheet"]["questions"]
    assert (question["heading"], "pickup_address" in question["roles"]) == ("Whence", True)
    assert "columns." not in question["text"]
    day = desk.post("columns", heading="Whence", role="pickup_address")
    assert (day["sheet"]["shipments"], day["sheet"]["questions"]) == (2, [])
    assert [each["role"] for each in day["sheet"]["columns"]] == ["id", "pickup_address", "address"]
    assert desk.post("columns", heading="Whence", role="")["sheet"]["shipments"] == 0


def test_a_hub_keeps_its_unit_and_its_riders_and_its_faults_are_named(desk, folder):
    hub = {"name": "Kiosk", "address": "Annankatu 20", "capacity": 8}
    desk.post("config", **{"drop_points[1]": hub, "vehicle_types[2].base": "kiosk"})
    day = desk.post("config", **{"drop_points[1].name": "Shop"})
    assert (day["faults"], [each["key"] for each in day["places"]][1:]) == ([], ["drop_points[1]"])
    [fault] = desk.post("config", 422, **{"drop_points[1].hours": "soon"})["faults"]
    assert fault["page_text"].startswith("“Opening hours” of Shop")
    desk.put("sheet", "a.csv", "id,address,weight\nA,Annankatu 29,40\n")
    config = load_config(folder / "plan.toml")
    assert config.vehicle_types[1].base.address == "Shop"
    assert config.drop_points[0].capacity == {"parcels": 8}


def test_an_edit_to_a_part_holds_for_its_whole_order(daily):
    def vehicles():
        day = saved_day(daily)
        return {day.rows[at].row.label: own.driver for at, (own, _) in day.doors().items()}

    daily.post("config", **{"fleet.split_orders": True})
    daily.post("plan")
    plan = daily.edit("add", order={"id": "Z", "address": "Bulevardi 13", "parcels": 9})["plan"]
    parts = plan["ids"]
    assert parts == ["Z (1/2)", "Z (2/2)"]
    assert "Z is split into 2 parts" in plan["remarks"][0]
    assert daily.edit("move", ids=parts[1:], vehicle="Eero")["plan"]["action"] == "Moved Z to Eero"
    assert [vehicles()[label] for label in parts] == ["Eero"] * 2
    daily.edit("unpin", ids=parts[:1])
    assert row(daily.edit("pin", ids=["Z"]), "Z")["pin"] == "Eero"
    daily.post("publish")
    assert daily.edit("take_out", ids=parts[:1])["plan"]["rows_missing"] == 0
    assert vehicles().keys() == {*"ABCDEFGH"}
    daily.edit("put_back", ids=["Z"])
    assert vehicles().keys() >= {*parts}
