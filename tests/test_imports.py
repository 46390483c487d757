"""Data flows one way, and so do imports."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "pipeline" / "subtours"
# ruff puts each import on lines of its own.
IMPORT = re.compile(
    r"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?(?= *#|$))", re.MULTILINE
)

# A part may import only from itself and from those before it.
GROUNDWORK = ["errors", "limits", "progress", "units", "text_files", "cache", "compiled"]
GROUNDWORK += ["digests", "spelling", "messages", "rewording", "web"]
STAGES = ["geometry", "config", "deliveries", "osm", "geocode", "roads", "model"]
ORDER = [
    *GROUNDWORK,
    *STAGES,
    "prepare",
    "replan",
    "formats",
    "calibrate",
    "simulation",
    "solver",
    "checker",
    "report",
    "output",
    "run",
    "live",
    "rehearsal",
    "service",
    "problem",
    "api",
    "__init__",
    "batch",
    "desk",
    "cli",
]

GEOGRAPHIC = {"folium", "geopandas", "geopy", "osmium", "osmnx", "pyproj", "shapely"}
HEAVY = {*GEOGRAPHIC, "networkx", "numba", "numpy", "pandas", "rich", "scipy"}

# What the checker may know of the model: the values, and none of the arithmetic.
MODEL_VALUES = {
    f"subtours.model.{name}" for name in ("instance", "job", "executed", "plan", "tree.steps")
}


@cache
def import_statements(path):
    """With those inside functions. Only they are parsed, since the whole package takes seconds."""
    text = path.read_text(encoding="utf-8")
    return [ast.parse(found[1]).body[0] for found in IMPORT.finditer(text)]


def imports_of(part):
    """Every (file, module) of a part."""
    for path in [*PACKAGE.glob(f"{part}.py"), *(PACKAGE / part).rglob("*.py")]:
        for node in import_statements(path):
            if isinstance(node, ast.Import):
                yield from ((path.name, alias.name) for alias in node.names)
                continue
            assert node.level == 0, f"{path} has a relative import"
            if node.module in ("subtours", "subtours.model"):
                yield from ((path.name, f"{node.module}.{alias.name}") for alias in node.names)
            else:
                yield path.name, node.module


def part_of(module):
    package, _, rest = module.partition(".")
    return (rest.partition(".")[0] or "__init__") if package == "subtours" else None


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions and for type checkers count too. The error names the circle."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    imported = {name: set() for name in paths}
    for name, path in paths.items():
        for node in import_statements(path):
            if isinstance(node, ast.Import):
                imported[name] |= {alias.name for alias in node.names}
            else:
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                imported[name] |= {each if each in paths else node.module for each in members}
    assert "subtours.cli.progress_bar" in imported["subtours.cli.progress"]
    assert set(TopologicalSorter(imported).static_order()) >= paths.keys()


def test_every_part_has_its_place_in_the_order():
    parts = [*PACKAGE.glob("*.py"), *(path.parent for path in PACKAGE.glob("*/__init__.py"))]
    assert {path.stem for path in parts} == {*ORDER, "__main__"}


@pytest.mark.parametrize("part", ORDER[:-1])
def test_imports_run_towards_earlier_stages(part):
    later = ORDER[ORDER.index(part) + 1 :]
    assert [found for found in imports_of(part) if part_of(found[1]) in later] == []


@pytest.mark.parametrize("part", ["model", "simulation", "solver", "checker"])
def test_the_solver_and_the_checker_know_nothing_of_maps(part):
    modules = {module for _, module in imports_of(part)}
    assert {module.partition(".")[0] for module in modules} & GEOGRAPHIC == set()
    simulating = ["simulation"] * (part == "solver")
    assert set(map(part_of, modules)) <= {None, *GROUNDWORK, "model", *simulating, part}


def test_the_checker_shares_no_arithmetic_with_the_solver():
    assert {each for _, each in imports_of("checker") if part_of(each) == "model"} <= MODEL_VALUES


def test_heavy_libraries_load_only_when_they_are_needed():
    """One process imports them in turn, so each module bars no more than those before it."""
    barred = {
        "subtours.cli.app": {*HEAVY, "pydantic"},
        "subtours.config.load": HEAVY,
        "subtours.service.server": HEAVY,
        "subtours.api": HEAVY - {"numpy"},
        "subtours.live.web.server": HEAVY - {"numpy", "rich"},
        "subtours.run.planning": {"folium", "geopandas", "networkx", "osmnx", "pandas"},
        "subtours.report.write": {"folium", "geopandas", "pandas"},
    }
    script = "import sys\n" + "".join(f"import {name}; print(*sys.modules)\n" for name in barred)
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    for (module, libraries), loaded in zip(barred.items(), lines, strict=True):
        assert set(loaded.split()) & libraries == set(), module
