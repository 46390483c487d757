"""The drawing and the peers, on the example's map, so that the benchmarks keep running."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import working_days
from benchmarks.days.catalogue import DAYS, VAN, bike
from benchmarks.days.day import Day
from benchmarks.days.drawing import SHEET, prepared_day, write_day
from benchmarks.solvers import pyvrp_runs
from subtours.config.load import load_config
from subtours.geometry import Point
from subtours.model.plan import Action

MAP = Path(__file__).parents[2] / "data" / "example" / "helsinki.osm.pbf"
CENTRE = Point(60.168, 24.941)

# Slow parking makes bikes worth their feeder, even so near to the depot.
DAY = Day(
    map="helsinki",
    stops=14,
    config={
        **DAYS["porto-bikes"].config,
        "depot": {"lat": 60.1785, "lon": 24.952},
        "vehicle_types": [{**VAN, "parking": "10 min"}, {**bike(CENTRE), "capacity": 6}],
    },
    centre=CENTRE,
    metres=700,
    most_parcels=3,
)


@pytest.fixture(autouse=True)
def maps(tmp_path, monkeypatch):
    (tmp_path / "osm").mkdir()
    shutil.copy(MAP, tmp_path / "osm")
    monkeypatch.setenv("SUBTOURS_DATA", str(tmp_path))


def test_the_seed_alone_decides_the_day(tmp_path):
    folders = [tmp_path / name for name in "abc"]
    for folder, seed in zip(folders, (0, 0, 1), strict=True):
        write_day(DAY, folder, seed)
    first, again, other = ((folder / SHEET).read_text() for folder in folders)
    assert first == again != other
    assert len(first.splitlines()) == 1 + DAY.stops


@pytest.mark.parametrize("name", DAYS)
def test_each_named_day_makes_a_valid_config(name, tmp_path):
    day = replace(DAYS[name], map="helsinki", centre=None, stops=5)
    config = load_config(write_day(day, tmp_path))
    assert (len(config.drivers), len(config.drop_points)) == (day.couriers, day.drop_points)


def test_a_missing_map_says_how_to_fetch_it(tmp_path):
    with pytest.raises(SystemExit, match=r"benchmarks\.fetch osm/porto\.osm\.pbf"):
        write_day(DAYS["porto-300"], tmp_path)


def test_all_four_plans_of_a_working_day_pass_the_checker_and_cost_about_the_same(monkeypatch):
    # Starting Python for each run takes seconds, so only the next test does that.
    monkeypatch.setattr(pyvrp_runs, "ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
    row = working_days.measure(replace(DAY, meeting_points=2), seconds=0.3, seed=1, cores=1)
    cells = dict(zip(working_days.COLUMNS[1:], row, strict=True))
    solvers = "Subtours", "Without hand-overs", "PyVRP", "PyVRP with hubs"
    costs = [float(cells[solver]) for solver in solvers]
    assert 0 < max(costs) < 2 * min(costs)


def test_a_feeder_stocks_the_drop_points_that_pyvrp_loads_at():
    instance = prepared_day(replace(DAY, drop_points=2)).instance
    plan = pyvrp_runs.run_pyvrp_with_hubs(instance, seconds=0.2, seed=0, cores=1)
    assert {Action.DROP, Action.FETCH} <= {
        step.action for own in plan.vehicles for step in own.steps
    }
