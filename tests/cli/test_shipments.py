"""Shipments and split orders, from the sheet to the manifests."""

import csv
import shlex
from collections import Counter
from pathlib import Path

import pytest

from tests.test_manual import code_blocks

PAGE = "shipments.md"
PLAN = ("plan", "demo/courier.toml", "--out", "courier", "--steps", 100)


@pytest.fixture
def courier(subtours):
    """The files of the manual's page."""
    assert subtours("init", "demo").code == 0
    for name, language in (("jobs.csv", "csv"), ("courier.toml", "toml")):
        Path("demo", name).write_text(code_blocks(PAGE, language)[0], encoding="utf-8")


def lines_of(pattern):
    texts = (path.read_text(encoding="utf-8-sig") for path in Path("courier").glob(pattern))
    return [line for text in texts for line in csv.DictReader(text.splitlines())]


def visits(name):
    own = (line for line in lines_of("manifests/*.csv") if line["id"] == name)
    return sorted(own, key=lambda line: line["start"])


def doors(name):
    return [(line["action"], line["address"], line["door_contact"]) for line in visits(name)]


def test_the_manuals_page_runs_as_printed(subtours, courier):
    _, geocode, correct, plan = (shlex.split(block)[1:] for block in code_blocks(PAGE, "sh"))
    checked = subtours(*geocode)
    for line in code_blocks(PAGE, "text")[0].splitlines():
        assert line in checked.out + checked.err
    assert [checked.code, subtours(*correct).code, subtours(*plan, "--steps", 100).code] == [
        4,
        0,
        0,
    ]
    assert doors("S2") == [
        ("pick_up", "Fabianinkatu 15", "040 5550103"),
        ("deliver", "Kalevankatu 21", "040 5550104"),
    ]
    stops = {line["id"]: line for line in lines_of("stops.csv")}
    assert "09:00" <= stops["S1"]["pickup_time"] <= "09:30:00" <= stops["S1"]["time"]
    assert float(stops["S2"]["ride_minutes"]) <= 30
    assert stops["S3"]["pickup_match"] == "correction"
    assert [len(visits(name)) for name in stops] == [2, 2, 2, 1, 1]


def test_a_row_for_each_end_in_a_config_of_version_1(subtours, courier):
    config = Path("demo/courier.toml")
    config.write_text(config.read_text().replace("version = 2", ""))
    Path("demo/jobs.csv").write_text(code_blocks(PAGE, "csv")[1], encoding="utf-8")
    assert subtours(*PLAN).code == 0
    assert doors("S1") == [
        ("pick_up", "Annankatu 22", "Bakery"),
        ("deliver", "Unioninkatu 11", "Café"),
    ]


def test_orders_are_split_by_whichever_unit_is_too_large(subtours, courier):
    config = Path("demo/courier.toml")
    fleet = 'capacity = { weight = "50 kg", volume = "300 l" }\n[fleet]\nsplit_orders = true'
    config.write_text(config.read_text().replace("capacity = 10", fleet))
    Path("demo/jobs.csv").write_text(
        "id,pickup address,address,parcels,weight (kg),volume (l)\n"
        "Heavy,,Mikonkatu 2,12,120,60\n"
        "Bulky,Annankatu 22,Unioninkatu 11,7,14,700\n"
        "Back,Fabianinkatu 15,,9,90,9\n"
        "Piano,Annankatu 22,Kalevankatu 21,1,300,100\n"
    )
    assert subtours(*PLAN).code == 4
    assert [line["status"] for line in lines_of("stops.csv")] == ["ok", "ok", "ok", "left_out"]
    steps, parcels = lines_of("manifests/*.csv"), Counter()
    for line in (line for line in steps if line["id"]):
        parcels[line["id"], line["action"]] += int(line["parcels"])
    assert parcels == {
        ("Heavy", "deliver"): 12,
        ("Bulky", "pick_up"): 7,
        ("Bulky", "deliver"): 7,
        ("Back", "pick_up"): 9,
    }
    for unit, capacity in (("weight", 50), ("volume", 300)):
        assert max(float(line[f"load_{unit}_on_board"]) for line in steps) == capacity
