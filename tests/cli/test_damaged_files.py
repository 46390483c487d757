"""Whatever has happened to a file, the command explains it or copes, and never has a fault."""

import gzip
import random
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.cli.files import QUICK, SAMPLES, set_keys, stored, table

GEOCODE = ("geocode", "plan.toml", "--out", "out")
CHECK = ("check", "instance.json", "plan.json")
READERS = {
    "plan.toml": GEOCODE,
    "deliveries.csv": GEOCODE,
    "deliveries.xlsx": (*GEOCODE, "--deliveries", "deliveries.xlsx"),
    "corrections.csv": GEOCODE,
    "village.osm": ("matrix", "plan.toml", "--out", "out"),
    "instance.json": CHECK,
    "instance.json.gz": ("check", "instance.json.gz", "plan.json"),
    "plan.json": CHECK,
    "run.json": ("replay", "run.json", "--out", "out"),
}


@pytest.fixture
def samples(subtours):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    workbook = openpyxl.Workbook()
    rows = table(Path("deliveries.csv"))
    for cells in [rows[0], *(row.values() for row in rows)]:
        workbook.active.append(list(cells))
    workbook.save("deliveries.xlsx")
    Path("instance.json.gz").write_bytes(gzip.compress(Path("instance.json").read_bytes()))


def mutants(content, seed, count):
    chance = random.Random(seed)
    for _ in range(count):
        at, other = chance.randrange(len(content)), chance.randrange(len(content))
        yield chance.choice(
            [
                content[:at],
                content[:at] + chance.randbytes(1) + content[at + 1 :],
                content[:at] + content[at + chance.randint(1, 30) :],
                content[:at] + content[other : other + 30] + content[at:],
            ]
        )


def copes(run):
    """Exit code 1 without an error is a check that has found violations."""
    return run.code in (0, 2, 3, 4) or (run.code, run.err) == (1, "")


@pytest.mark.usefixtures("samples")
@pytest.mark.parametrize("name", READERS)
def test_a_mutated_or_wrong_file_is_no_fault(subtours, name):
    path = Path(name)
    others = [Path(other).read_bytes() for other in READERS if other != name]
    codes = set()
    for content in [b"", *others, *mutants(path.read_bytes(), name, 15)]:
        path.write_bytes(content)
        run = subtours(*READERS[name])
        assert copes(run), (content, run.err)
        codes.add(run.code)
    assert 2 in codes


def test_a_cut_off_or_mutated_pbf_is_refused(subtours, day):
    whole = (day / "helsinki.osm.pbf").read_bytes()
    set_keys(day, file="damaged.osm.pbf")
    for content in mutants(whole, 0, 4):
        (day / "damaged.osm.pbf").write_bytes(content)
        run = subtours("matrix", "day/plan.toml")
        assert (run.code, "damaged.osm.pbf" in run.err) == (2, True)


@pytest.mark.usefixtures("samples")
def test_a_damaged_cache_gives_the_same_plan(subtours, empty_cache):
    subtours("plan", "plan.toml", "--out", "before", *QUICK)
    entries = sorted(empty_cache.glob("*/*.entry"))
    assert len(entries) >= 2
    for seed in range(3):
        for entry in entries:
            entry.write_bytes(next(mutants(entry.read_bytes(), seed, 1)))
        assert subtours("plan", "plan.toml", "--out", "after", *QUICK).code == 0
        assert stored(Path("after/plan.json")) == stored(Path("before/plan.json"))
