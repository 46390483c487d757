"""The functions that do what the commands do. `problem/test_documented.py` runs the manual."""

import shutil
from pathlib import Path

import geopandas
import pandas
import pytest
from typer.testing import CliRunner

import subtours
from subtours.cli.app import app
from subtours.config.solver import SolverConfig
from subtours.config.solver_flags import SolverFlags
from subtours.run.example import write_example
from tests.cli.test_matrix_commands import TWO_ITEMS


def test_a_frame_is_planned_replayed_and_given_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example(Path("demo"), paper=True)
    day = {"date": "2026-03-31", "steps": 20, "threads": 1}
    orders = pandas.read_csv("demo/deliveries.csv").head(8)
    placed = subtours.plan_day("demo/plan.toml", deliveries=orders, out="out", **day).stops
    assert placed.crs == "EPSG:4326"
    assert placed.geometry.y.tolist() == placed["lat"].tolist()

    doors = geopandas.GeoDataFrame(geometry=[*placed.geometry, None], crs=placed.crs).to_crs(3857)
    result = subtours.plan_day("demo/plan.toml", deliveries=doors, out="out", **day)
    replayed = CliRunner().invoke(app, ["replay", "out", "--out", "again"])
    assert replayed.exit_code == 4
    assert Path("again/stops.csv").read_bytes() == Path("out/stops.csv").read_bytes()

    shutil.rmtree("out")
    stops, routes = result.stops, result.routes
    assert stops["id"].tolist() == list(map(str, doors.index))
    assert stops.geometry.isna().tolist() == stops["item"].isna().tolist() == [False] * 8 + [True]
    assert (stops["item"].dtype, stops["lat"].dtype) == ("Int64", "float64")
    assert set(routes["vehicle"]) == set(stops["vehicle"].dropna())
    assert routes["end"].max() == result.summary.last_delivery
    metres = routes.to_crs(routes.estimate_utm_crs()).length
    assert metres.sum() / 1000 == pytest.approx(result.summary.kilometres, rel=0.01)

    empty = subtours.plan_day("demo/plan.toml", deliveries=orders.head(0), out="out", **day)
    assert (empty.routes.empty, list(empty.routes.columns)) == (True, list(routes.columns))
    with pytest.raises(subtours.InputError, match=r"^The DataFrame has no column for the address"):
        subtours.plan_day("demo/plan.toml", deliveries=pandas.DataFrame({"a": [1]}))
    with pytest.raises(subtours.InputError, match="deliveries is a list"):
        subtours.plan_day("demo/plan.toml", deliveries=["Quay 9"])
    rows = orders.head(2).to_dict("records")
    listed = subtours.plan_day("demo/plan.toml", deliveries=rows, out="out", **day).stops
    assert listed["lat"].tolist() == placed["lat"].tolist()[:2]


def test_failures_are_exceptions_with_their_exit_code():
    with pytest.raises(subtours.DeadlineError) as error:
        subtours.solve_matrix(TWO_ITEMS | {"deadline": 700})
    assert (error.value.earliest, error.value.exit_code) == (765, 3)
    with pytest.raises(subtours.InputError, match="deliveries is missing"):
        subtours.plan_day({})
    with pytest.raises(subtours.InputError, match="not a tree"):
        subtours.plan_graph(TWO_ITEMS, {"vehicles": [[{"hand_over": 0, "at": 0}]]})


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(subtours, "plan_week")


def test_every_key_of_the_solver_is_a_keyword_and_no_other_is():
    assert SolverFlags.__annotations__.keys() == SolverConfig.model_fields.keys()
    with pytest.raises(TypeError, match="'time_limt'"):
        subtours.solve_matrix({}, time_limt=1)
