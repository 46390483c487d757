"""The keys for the rules of a round."""

import pytest

from subtours.config.load import load_config
from subtours.errors import InputError

PLAIN = {
    "deliveries": "d.csv",
    "depot": {"address": "A", "name": "South"},
    "day": {"deadline": "10:00"},
}


def van(**keys):
    return {"vehicle_types": [keys]}


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"zones": "zones.geojson"}, "zones"),
        ({"depots": [{"name": "North", "address": "B"}]}, "depots"),
        ({"fleet": {"fair": 0.5}}, "fleet.fair"),
        ({"costs": {"carrier": 0}}, "costs.carrier"),
        (van(capacity={"weight": "1,5 T", "volume": 1.125}), "vehicle_types[1].capacity"),
        (van(skills="cooled, key"), "vehicle_types[1].skills"),
        (van(max_stops=3), "vehicle_types[1].max_stops"),
        (van(max_km=30), "vehicle_types[1].max_km"),
    ],
)
def test_each_makes_a_working_day_and_survives_the_record_of_a_run(tables, key):
    config = load_config(PLAIN | tables)
    assert config.working_day_keys == [key]
    assert load_config(config.model_dump(mode="json")) == config


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (van(capacity={}), "name 1 to 6 different units"),
        (van(capacity={"weight": "8 m3"}), "weight is '8 m3'; .* in kg, g, t"),
        (van(capacity={"weight": "1.200 kg"}), "can be read in two ways"),
        (van(capacity={"crates": -1}), "crates is -1; give a number of 0 or more"),
        (van(capacity={"crates": True}), "crates is True"),
        (van(capacity=0), "capacity = 0: this should be greater than 0"),
        (van(skills=[1]), "give names in quotes"),
        (van(max_stops=0), "max_stops = 0"),
        (van(max_km="20 miles"), "max_km = .*give a number"),
        ({"fleet": {"fair": "very"}}, "give true, false, or a strength"),
        ({"depots": [{"address": "B"}]}, r"depots\[1\].name is missing"),
        ({"depots": [{"address": "B", "name": "SOUTH"}]}, '"SOUTH" is taken'),
    ],
)
def test_senseless_values_are_named(tables, message):
    with pytest.raises(InputError, match=message):
        load_config(PLAIN | tables)
