"""The rules of a round, from a sheet to the manifests, on one straight road."""

import json
from pathlib import Path

import pytest

from tests.cli.files import stored, table
from tests.cli.test_working_days import DEGREES_IN_100_M, OUT, reasons, steps, write_road

CONFIGS = Path(__file__).parents[2] / "configs"
VAN = '[[vehicle_types]]\nname = "Van"\nbase = "depot"\nreturns = true\n'


def east(door):
    return round(1 + door * DEGREES_IN_100_M, 5)


@pytest.fixture
def plan(subtours):
    """`orders` has, by door, the cells under `headings`. A door's number is its row's id."""

    def run(headings, orders, keys, command="plan"):
        write_road()
        rows = [f"{door},1,{east(door)},{cells}\n" for door, cells in orders.items()]
        Path("orders.csv").write_text("".join([f"id,lat,lon,{headings}\n", *rows]))
        Path("plan.toml").write_text(
            'deliveries = "orders.csv"\ndepot = { lat = 1, lon = 1 }\n'
            f'roads = {{ file = "map.osm", traffic = 1 }}\nday = {{ deadline = "16:00" }}\n{keys}'
        )
        search = ("--steps", 2000, "--threads", 1)
        search += ("--seeds", 1, "--parking", "0 s") * (command == "compare")
        return subtours(command, "plan.toml", "--out", OUT, "--json", *search)

    return run


def test_a_window_that_is_missed_gives_way_to_the_next_without_a_version(plan):
    assert plan("window", {90: "08:00-08:05 / 14:00-15:00", 5: ""}, VAN).code == 0
    assert {line["id"]: line["start"] for line in steps("deliver")}["90"].startswith("14:")


def test_fairness_and_a_limit_on_stops_each_even_out_the_work(plan):
    orders, vans = dict.fromkeys(range(3, 36, 3), 10), f"{VAN}count = 2\ncapacity = 100\n"

    def stops():
        return sorted(int(line["stops"]) for line in table(OUT / "vehicles.csv"))

    cheapest = plan("weight", orders, vans).json
    assert stops() == [1, 10]
    fair = plan("weight", orders, f"{vans}[fleet]\nfair = true").json
    assert stops()[0] >= 4
    assert fair["fairness_cost"] == pytest.approx(fair["cost"] - cheapest["cost"], abs=0.01)
    assert plan("weight", orders, f"{vans}max_stops = 6").code == 0
    assert stops() == [5, 6]


def test_a_far_row_goes_by_carrier_and_a_low_priority_gives_way(plan):
    orders = {1: "1,,low", 2: "0,4,", 50: "1,,high", 100: "0,4,"}
    keys = f"version = 2\n{VAN}count = 1\ncapacity = 1\nreloads = 0"
    run = plan("weight,carrier_price,priority", orders, keys)
    assert (run.code, run.json["rows_to_carrier"], run.json["carrier_cost"]) == (4, 1, 4)
    assert sorted(line["id"] for line in steps("deliver")) == ["2", "50"]
    assert "raise its priority" in reasons()[0]
    compared = plan("weight,carrier_price,priority", orders, keys, "compare").json
    outcome = compared["alternatives"][0]["with_handovers"]
    assert (outcome["left_out"], outcome["to_carrier"], outcome["costs"]["carrier"]) == (1, 1, 4)


def test_a_van_feeds_a_porter_at_the_edge_of_a_zone_and_the_record_has_the_file(plan, subtours):
    ring = [[east(door), lat] for door, lat in ((90.5, 0), (99, 0), (99, 2), (90.5, 2), (90.5, 0))]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    Path("zones.json").write_text(json.dumps({"properties": {"deny": "Van"}, "geometry": geometry}))
    porter = (
        f'name = "Porter"\nprofile = "porter"\nmax_km = 3\nbase = {{ lat = 1, lon = {east(95)} }}'
    )
    keys = f'version = 2\nzones = "zones.json"\n{VAN}[[vehicle_types]]\n{porter}'
    assert plan("note", dict.fromkeys((90, 93, 94), ""), keys).code == 0
    served = {line["id"]: line["vehicle_type"] for line in steps("deliver")}
    assert (served["93"], served["94"]) == ("Porter", "Porter")
    assert {float(line["lon"]) for line in steps("give")} == {east(90)}
    assert "zones" in stored(OUT / "run.json")["inputs"]


def test_the_example_with_all_rules_keeps_each_of_them(subtours):
    search = ("--date", "2026-03-31", "--steps", 3000, "--threads", 1)
    run = subtours("plan", CONFIGS / "all-rules.toml", "--out", OUT, "--json", *search)
    assert run.json["rows_left_out"] == run.json["rows_to_carrier"]
    assert subtours("check", OUT / "instance.json", OUT / "plan.json").code == 0
    loaded, unloaded = table(OUT / "loading.csv"), table(OUT / "unloading.csv")
    assert len(loaded) + len(unloaded) == run.json["rows_planned"]
    assert {line["type"] for line in unloaded} == {"pickup"}
    assert all(line["depot"] in ("", line["depot_name"]) for line in loaded + unloaded)
    needs = {(line["skills"], line["vehicle_type"]) for line in steps("deliver")}
    assert not needs & {("cooled", "Porter"), ("id check", "Van"), ("id check", "Bike")}
