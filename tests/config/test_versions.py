"""What `docs/paper.md` says of moving a config to version 2."""

import tomllib
from pathlib import Path

import pytest

from subtours import InputError
from subtours.config import schema
from subtours.config.load import load_config
from subtours.progress import SILENT
from subtours.run.partial import run_matrix
from tests.cli.files import stored
from tests.test_manual import DOCS, code_in, rows_of

PAGE = "paper.md"
MAP = DOCS.parent / "data" / "example" / "helsinki.osm.pbf"
SHEET = "id,lat,lon,weight\nA,60.1712,24.9452,3\nB,60.1675,24.9370,4\n"
SHEET_WITH_RULES = """\
id,lat,lon,weight,volume,window,window 2,skills,priority,carrier price,ready,depot,vehicle,type
A,60.1712,24.9452,3,1,9-10,11-12,,high,4.50,08:30,North,Van,delivery
B,60.1675,24.9370,4,2,,,cooled,low,,,,,pickup
"""
RULE_COLUMNS = ("skills", "priority", "carrier_price", "ready", "depot", "vehicle", "is_pickup")
CHANGES = {
    row.names[0]: [tomllib.loads(f"value = {code_in(cell)[0]}")["value"] for cell in row.cells[1:3]]
    for row in rows_of(PAGE)
    if row.header == "Default of"
}


def config_of(name):
    """A config of version 1, the same moved to version 2, or moved with all old defaults kept."""
    tables = {
        "deliveries": "deliveries.csv",
        "depot": {"lat": 60.1785, "lon": 24.9520},
        "roads": {"file": "helsinki.osm.pbf"},
        "day": {"deadline": "12:00"},
        "costs": {"per_hour": 34.0},
        "vehicle_types": [{"name": "Van"}],
    }
    if name == "after":
        return tables | {"version": 2, "costs": {"wage": 25.0, "per_hour": 9.0}}
    if name == "kept":
        old = {key: values[0] for key, values in CHANGES.items() if key != "costs.per_hour"}
        columns = dict.fromkeys((*RULE_COLUMNS, "windows", "loads"), False)
        return stating(tables, old) | {"version": 2, "columns": columns}
    return tables


def stating(tables, values):
    for key, value in values.items():
        name, field = key.split(".")
        table = tables[name][0] if name == "vehicle_types" else tables.setdefault(name, {})
        table[field] = value
    return tables


@pytest.fixture
def instance_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(tables, sheet=SHEET):
        Path("deliveries.csv").write_text(sheet, encoding="utf-8")
        run_matrix(load_config(stating(tables, {"roads.file": MAP}), date="2026-03-31"), SILENT)
        return stored(Path("plans/2026-03-31/instance.json"))

    return run


def test_the_page_lists_every_default_that_changes():
    tables = schema.VERSION_2_TABLES | {"vehicle_types": schema.VERSION_2_VEHICLE_TYPE}
    assert CHANGES.keys() == {f"{name}.{key}" for name in tables for key in tables[name]}


@pytest.mark.parametrize("version", [1, 2])
def test_a_versions_column_makes_the_other_version_set_the_same_values(version):
    def settings(version, values):
        tables = config_of("before") | {"version": version, "costs": {}}
        config = load_config(stating(tables, values))
        return config.preloaded, config.model_dump(
            exclude={"version": True, "fleet": {"preloaded"}}
        )

    column = {key: values[version - 1] for key, values in CHANGES.items()}
    assert settings(3 - version, column) == settings(version, {})


@pytest.mark.parametrize("sheet", [SHEET, SHEET_WITH_RULES], ids=["plain", "with rules"])
def test_the_old_values_give_the_old_instance(instance_of, sheet):
    assert instance_of(config_of("kept"), sheet) == instance_of(config_of("before"), sheet)


@pytest.mark.parametrize("key", ["priority", "carrier_price", "ready", "is_pickup", "windows"])
def test_a_column_that_is_not_switched_off_becomes_a_rule(instance_of, key):
    tables = config_of("kept")
    del tables["columns"][key]
    assert instance_of(tables, SHEET_WITH_RULES)["version"] == 2


def test_the_moved_config_is_a_working_day_on_slower_roads(instance_of):
    before, after = instance_of(config_of("before")), instance_of(config_of("after"))
    [van] = after["vehicle_types"]
    assert (before["version"], after["version"], after["margin"]["share"]) == (1, 2, 0.9)
    assert (van["duty_cost"], van["driving_cost"], van["base"], van["returns"]) == (25, 9, 0, True)
    assert after["travel_time"][0][1] > before["travel_time"][0][1]


def test_a_preloaded_day_keeps_its_times_but_is_a_working_day(instance_of):
    before = instance_of(stating(config_of("before"), {"vehicle_types.capacity": 5}))
    kept = instance_of(
        stating(config_of("kept"), {"vehicle_types.capacity": 5, "fleet.preloaded": True})
    )
    assert (before["preloaded"], kept["version"]) == (True, 2)
    assert kept["travel_time"] == before["travel_time"]


@pytest.mark.parametrize("key", ["costs.wage", "vehicle_types.reloads", "day.on_time"])
def test_one_rule_of_a_working_day_rules_out_the_papers_model(key):
    assert load_config(config_of("kept"), algorithm="paper").solver.algorithm == "paper"
    tables = stating(config_of("kept"), {key: CHANGES[key][1]})
    assert load_config(tables).is_working_day
    with pytest.raises(InputError, match=key.split(".")[1]):
        load_config(tables, algorithm="paper")
