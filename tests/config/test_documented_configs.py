"""Each piece of a config that the manual prints is valid, once the required keys are added."""

import tomllib

import pytest

from subtours.config.load import load_config
from tests.test_manual import DOCS, code_blocks

REQUIRED = {"version": 2, "deliveries": "deliveries.csv", "depot": {"lat": 47, "lon": 9}}
PAGES = sorted(page.name for page in DOCS.glob("*.md") if code_blocks(page.name, "toml"))


@pytest.mark.parametrize("page", PAGES)
def test_the_configs_of_a_page_load(page):
    for block in code_blocks(page, "toml"):
        tables = REQUIRED | tomllib.loads(block)
        tables["day"] = {"deadline": "12:00"} | tables.get("day", {})
        assert load_config(tables).version == 2
