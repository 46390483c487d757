"""A default that the manual writes as a value is the one that a config of version 2 gets."""

import re
import tomllib

import pytest

from subtours.config.load import load_config
from tests.test_manual import DOCS, rows_of, table_named_in

# The first chooses the defaults, and the second has another key for its default.
NOT_VALUES = ("version", "vehicle_types.profile")


def documented_defaults():
    for page in sorted(DOCS.glob("*.md")):
        for row in rows_of(page.name):
            prefix = table_named_in(row.header) or table_named_in(row.heading)
            value = re.match(r"`([^`]+)`(?: \[?¹.*)?$|([\d.]+)$", row.cells[1])
            is_key = prefix is not None and row.header.startswith("Key")
            if is_key and value and (key := prefix + row.names[0]) not in NOT_VALUES:
                yield key, value[1] or value[2]


def least_config():
    return {
        "version": 2,
        "deliveries": "deliveries.csv",
        "depot": {"lat": 47, "lon": 9},
        "day": {"deadline": "12:00"},
        "vehicle_types": [{}],
        "drivers": [{"name": "Aino"}],
        "drop_points": [{"lat": 47, "lon": 9}],
        "geocoding": {"nominatim": {"url": "http://localhost:8080"}},
        "live": {"mail": {"host": "localhost", "sender": "rounds@example.org"}},
    }


def values_of(tables):
    """The live settings are in no record of a run, and so in no dump of the config."""
    config = load_config(tables)
    return config.model_dump(), config.live.model_dump()


@pytest.mark.parametrize(("key", "written"), list(documented_defaults()))
def test_stating_the_default_changes_nothing(key, written):
    tables = table = least_config()
    *parents, name = key.split(".")
    for parent in parents:
        table = table.setdefault(parent, {})
        table = table[0] if isinstance(table, list) else table
    unstated = values_of(tables)
    table[name] = tomllib.loads(f"value = {written}")["value"]
    assert values_of(tables) == unstated
