"""A change to the text must be the same change to the tables, in any layout."""

import copy
import random
import tomllib
from itertools import pairwise
from pathlib import Path

import pytest

from subtours.config.editing import KeyChange, value_at, with_changes

ROOT = Path(__file__).parents[2]
LAYOUTS = [
    *(path.read_text("utf-8") for path in sorted(ROOT.glob("configs/*.toml"))),
    (ROOT / "data" / "example" / "plan.toml").read_text("utf-8"),
    '# one\nday.start = "8"\nday.deadline = "9"\ndepot = { lat = 1, lon = 2 }\n'
    'vehicle_types = [{ name = "A" }, { name = "B" }]\namendments = {}',
    '[[vehicle_types]]\nname = "A"\n# two\n[day]\nstart = "8"\n[[vehicle_types]]\nname = "B"\n'
    "[vehicle_types.base]\nlat = 1\n[amendments.x.pins]\nA = '1'\n[costs]\n[amendments.y]\n",
]
VALUES = [
    None,
    3,
    2.5,
    False,
    'a "b"\\\n# c\x00',
    ["x", "y"],
    {"lat": 1.5, "a b": "c"},
    [{"id": "é"}],
]


def some_path(draw, tables):
    types = len(tables.get("vehicle_types", ()))
    return draw.choice(
        [
            ("deliveries",),
            (
                draw.choice(["day", "depot", "costs", "columns"]),
                draw.choice(["start", "lat", "id"]),
            ),
            ("vehicle_types", draw.randint(0, types), draw.choice(["name", "base", "count"])),
            ("amendments", draw.choice("xy"), "pins", draw.choice(["A", 'a.b "c"', ""])),
            ("amendments", draw.choice("xy"), "orders"),
        ]
    )


def changed(tables, path, value):
    tables = inner = copy.deepcopy(tables)
    if value is None and value_at(tables, path) is None:
        return tables
    for part, after in pairwise(path):
        if isinstance(inner, list):
            inner += [{}] * (part == len(inner))
        else:
            inner.setdefault(part, [] if isinstance(after, int) else {})
        inner = inner[part]
    if value is None:
        del inner[path[-1]]
    else:
        inner[path[-1]] = value
    return tables


def without_empty_tables(value):
    if isinstance(value, dict):
        inner = {key: without_empty_tables(each) for key, each in value.items()}
        return {key: each for key, each in inner.items() if each != {}}
    return list(map(without_empty_tables, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("seed", range(3 * len(LAYOUTS)))
def test_random_changes_reach_the_tables_and_keep_the_comment_lines(seed):
    draw, text = random.Random(seed), LAYOUTS[seed % len(LAYOUTS)]
    comments = [line for line in text.splitlines() if line.startswith("#")]
    for _ in range(12):
        tables = tomllib.loads(text)
        change = KeyChange(some_path(draw, tables), draw.choice(VALUES))
        text = with_changes(text, [change])
        wanted = without_empty_tables(changed(tables, *change))
        assert without_empty_tables(tomllib.loads(text)) == wanted, change
    assert [line for line in text.splitlines() if line.startswith("#")] == comments


@pytest.mark.parametrize("path", [("a", "b"), ("list", 5, "b"), ("list", "b"), ("table", 0)])
def test_a_path_that_leads_nowhere_is_refused(path):
    with pytest.raises(LookupError):
        with_changes("a = 1\nlist = []\n[table]\n", [KeyChange(path, 1)])


def test_comments_stay_with_their_table():
    van, bike, porter = (f'# About {name}.\n[[types]]\nname = "{name}"\n\n' for name in "ABC")
    costs = "# Prices\n# in euros.\n[costs]\nwage = 1\n"
    text = f"version = 2\n\n{van}{bike}{porter}{costs}"
    assert with_changes(text, [KeyChange(("types", 1), None)]) == text.replace(bike, "")
    assert with_changes(text, [KeyChange(("types", 2), None)]) == text.replace(porter, "")
    added = with_changes(
        text, [KeyChange(("types", 3), {"name": "D"}), KeyChange(("types", 0, "n"), 1)]
    )
    assert all(part in added for part in (bike, porter, costs))
