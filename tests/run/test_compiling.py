"""The search that is compiled ahead is the one that the solver then asks for."""

import shutil
from pathlib import Path

import pytest

from subtours.config.load import load_config
from subtours.progress import SILENT
from subtours.run import compiling, planning
from subtours.solver.day.search.kernel_kinds import kernel_kind
from tests.solver.columns import by_place

VILLAGE = Path(__file__).parents[1] / "formats" / "version_1" / "village.osm"
TREE, PLAIN, EXTENDED = "anneal_tree", "anneal_plain_day", "anneal_extended_day"


class ReachedSolverError(Exception):
    pass


@pytest.fixture
def started(monkeypatch):
    names = []
    monkeypatch.setattr(compiling, "usable_cores", lambda: 2)
    monkeypatch.setattr(
        compiling, "compile_in_background", lambda own: names.extend(k.__name__ for k in own)
    )
    return names


def config_of(folder, tables, cells=None, rows=13):
    cells = cells or {}
    lines = [["id", "lat", "lon", *cells]]
    lines += [[f"r{n}", "47.0", f"{9.001 + n / 10**4:.4f}", *cells.values()] for n in range(rows)]
    (folder / "rows.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
    usual = {
        "version": 2,
        "deliveries": folder / "rows.csv",
        "out": folder / "out",
        "depot": {"lat": 47.0, "lon": 9.0},
        "roads": {"file": shutil.copy(VILLAGE, folder)},
        "day": {"start": "08:00", "deadline": "12:00", "date": "2026-06-01"},
    }
    return load_config(usual | tables)


@pytest.mark.parametrize(
    ("tables", "cells", "search"),
    [
        ({"version": 1}, {}, TREE),
        ({"version": 1, "times": {"loading": "5 min"}}, {}, PLAIN),
        ({}, {}, PLAIN),
        ({}, {"window": "09:00-10:00"}, PLAIN),
        ({"costs": {"carrier": 5}}, {"priority": "high"}, PLAIN),
        ({"vehicle_types": [{"capacity": {"weight": 90}}]}, {"weight": "2"}, PLAIN),
        ({"vehicle_types": [{"min_paid": "3 h"}]}, {}, EXTENDED),
    ],
)
def test_the_guess_is_what_the_solver_needs(tmp_path, monkeypatch, started, tables, cells, search):
    def solver(instance, *_, **__):
        of_day = f"anneal_{kernel_kind(instance).name.lower()}_day"
        raise ReachedSolverError(TREE if by_place(instance).version == 1 else of_day)

    monkeypatch.setattr(planning, "solve_and_check", solver)
    with pytest.raises(ReachedSolverError, match=search):
        planning.run_day(config_of(tmp_path, tables, cells), SILENT)
    assert started == [search]


def test_a_day_with_extended_constraints_is_planned_after_a_wrong_guess(tmp_path, started):
    tables = {"vehicle_types": [{"max_stops": 5}], "solver": {"steps": 200}}
    assert len(planning.run_day(config_of(tmp_path, tables), SILENT).plan["vehicles"]) >= 3
    assert started == [PLAIN]


def test_the_search_for_a_re_plan_comes_after_that_for_the_first_plan(tmp_path, started):
    compiling.start_compiling(config_of(tmp_path, {}), will_replan=True)
    assert started == [PLAIN, EXTENDED]


def test_nothing_is_started_on_one_core(tmp_path, monkeypatch, started):
    monkeypatch.setattr(compiling, "usable_cores", lambda: 1)
    compiling.start_compiling(config_of(tmp_path, {}))
    assert started == []


@pytest.mark.parametrize(("algorithm", "rows"), [("paper", 13), ("search", 3)])
def test_nothing_is_started_for_a_day_that_is_not_searched(tmp_path, started, algorithm, rows):
    config = config_of(tmp_path, {"version": 1, "solver": {"algorithm": algorithm}}, rows=rows)
    assert planning.run_day(config, SILENT).plan
    assert started == []
