"""One drawing for each worked case."""

import json
from itertools import pairwise
from pathlib import Path

from docs.drawings.canvas import Canvas
from docs.drawings.route_map import draw_map
from docs.drawings.timeline import LEFT, draw_key, draw_timeline
from subtours.formats.instance_file import read_instance
from subtours.formats.plan_file import read_plan
from subtours.model.plan import Action
from subtours.model.timetable import Timetable, make_plan, make_timetable
from subtours.model.tree.conversion import make_tree_plan

CASES, IMAGES = (Path(__file__).parents[1] / name for name in ("cases", "images"))


def drawings() -> dict[str, str]:
    return {"tree.svg": _tree(), "feeder.svg": _feeder(), "step.svg": _step()}


def read_case(name: str) -> dict:
    return json.loads((CASES / f"{name}.json").read_bytes())


def timetable_of(name: str) -> Timetable:
    instance = read_instance(CASES / f"{name}.json")
    make = make_plan if instance.is_working_day else make_tree_plan
    stated = read_plan(CASES / f"{name}-plan.json")
    return make_timetable(instance, make(instance, stated.tree or stated.vehicles))


def _routes_and_doors(timetable: Timetable) -> tuple[list[list[int]], list[list[int]]]:
    return (
        [[visit.place for visit in own] for own in timetable.visits],
        [[each.place for each in own if each.action is Action.DELIVER] for own in timetable.visits],
    )


def _tree() -> str:
    canvas, timetable = Canvas("A tree with one hand-over", 385), timetable_of("tree")
    routes, doors = _routes_and_doors(timetable)
    draw_map(canvas, read_case("tree"), routes, doors, corner=LEFT + 35j, block=64, unit=1)
    names, ticks = ("Vehicle 0", "Vehicle 1"), range(0, 1301, 100)
    draw_timeline(canvas, timetable, names, top=222, ticks=ticks, unit=("seconds", 1))
    draw_key(canvas, LEFT + 360j, with_waiting=False)
    return canvas.svg()


def _feeder() -> str:
    canvas, timetable = Canvas("A van feeds a bike twice", 515), timetable_of("feeder")
    routes, doors = _routes_and_doors(timetable)
    draw_map(canvas, read_case("feeder"), routes, doors, corner=LEFT + 35j, block=43, unit=60)
    ticks = range(0, 51, 5)
    draw_timeline(canvas, timetable, ("Van", "Bike"), top=352, ticks=ticks, unit=("minutes", 60))
    draw_key(canvas, LEFT + 490j, with_waiting=True)
    return canvas.svg()


def _step() -> str:
    canvas, case = Canvas("One step of ruin and recreate", 225), read_case("step")
    for panel, (name, doors) in enumerate(case["_routes"].items()):
        corner, routes = 26 + 249 * panel + 70j, [[0, *own, 0] for own in doors]
        minutes = sum(case["travel_time"][a][b] for own in routes for a, b in pairwise(own)) // 60
        canvas.text(corner + 105 - 46j, f"{name}: {minutes} minutes")
        draw_map(canvas, case, routes, doors, corner=corner, block=30, unit=60)
    return canvas.svg()
