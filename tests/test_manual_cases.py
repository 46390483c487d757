"""The manual's worked cases, replayed by the checker, have the figures that the pages print."""

import math
from itertools import pairwise

import networkx as nx
import pytest

import subtours
from docs.drawings.cases import CASES, IMAGES, drawings, read_case, timetable_of
from subtours.checker.replay import check_plan
from subtours.checker.verdict import Rule
from subtours.formats.instance_file import instance_from_mapping
from subtours.formats.plan_file import plan_from_mapping
from subtours.solver.paper.bound.prove import prove_bound
from tests.test_manual import prose, rows_of


def replayed(case, vehicles):
    return check_plan(instance_from_mapping(case), plan_from_mapping({"vehicles": vehicles}))


def table(page, header):
    return [row.cells for row in rows_of(page) if row.header == header]


def figure(cell):
    """A number, or the sum of several."""
    return sum(float(part.replace(",", "").replace("−", "-")) for part in cell.split("+"))


def says(page, sentence):
    return sentence in " ".join(prose(page).split())


def deliver(*items):
    return [{"deliver": item} for item in items]


@pytest.mark.parametrize("name", ["tree.svg", "feeder.svg", "step.svg"])
def test_the_drawings_are_those_of_the_cases(name):
    stored = (IMAGES / name).read_text(encoding="utf-8")
    assert stored == drawings()[name], "Run python -m docs.drawings."


@pytest.mark.parametrize("name", ["tree", "feeder", "step"])
def test_drives_follow_the_grid(name):
    case = read_case(name)
    points, block = case["coordinates"], 100 if name == "tree" else 60
    blocks = [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]
    assert case["travel_time"] == [[block * each for each in row] for row in blocks]


@pytest.mark.parametrize("name", ["tree", "feeder"])
def test_the_drawn_plan_is_valid_and_the_solver_finds_one_as_cheap(name):
    assert subtours.check_plan(CASES / f"{name}.json", CASES / f"{name}-plan.json") == []
    found = subtours.solve_matrix(CASES / f"{name}.json", steps=20_000, threads=1)
    assert found["cost"] == read_case(f"{name}-plan")["cost"]


def test_the_three_trees():
    case, helper = read_case("tree"), deliver(3, 4)
    plans = [[deliver(1, 3, 4, 2)], [[{"hand_over": 1, "at": 0}, *deliver(1, 2)], helper]]
    plans += [read_case("tree-plan")["vehicles"]]
    for plan, (_, *cells) in zip(plans, table("paper.md", "Plan"), strict=True):
        driving, setup, cost, delay = map(figure, cells)
        verdict = replayed(case, plan)
        assert (verdict.cost, verdict.delay) == (cost, delay)
        assert (setup, driving) == (len(plan) * case["setup_cost"], cost - setup)
        assert bool(verdict.violations) == (len(plan) == 1)


def test_the_feeders_day_adds_up_line_by_line():
    case, lines = read_case("feeder"), []
    for kind, visits in zip(case["vehicle_types"], timetable_of("feeder").visits, strict=True):
        lines += [[f"{kind['name']}: for the day", "", "", f"{kind['setup_cost'] / 100:.2f}"]]
        for what, seconds, rate in (
            ("on duty", visits[-1].end - visits[0].start, kind["duty_cost"]),
            ("driving", sum(visit.driven for visit in visits), kind["driving_cost"]),
        ):
            cells = [f"{seconds / 60:g}", f"{rate * 36:g}", f"{seconds * rate / 100:.2f}"]
            lines += [[f"{kind['name']}: {what}", *cells]] if rate else []
    *printed, (*_, total) = table("model.md", "Cost")
    assert printed == lines
    cents = replayed(case, read_case("feeder-plan")["vehicles"]).cost
    assert figure(total) == pytest.approx(sum(figure(line[-1]) for line in lines)) == cents / 100


@pytest.mark.parametrize(("parking", "words"), [(360, "81, and cost"), (0, "alone would cost")])
def test_the_van_alone(parking, words):
    case = read_case("feeder")
    case["vehicle_types"][0]["parking_time"] = parking
    steps, clock = [{"action": "load", "at": 0, "start": 0, "items": [1, 2, 3, 4, 5]}], 300
    for before, door in pairwise([0, 1, 2, 5, 4, 3]):
        clock += case["travel_time"][before][door]
        steps += [{"action": "deliver", "at": door, "start": clock}]
        clock += case["delivery_time"] + parking
    verdict = replayed(case, [{"steps": steps}])
    assert not verdict.violations
    assert says("model.md", f"{words} €{verdict.cost / 100:.2f}")


def test_the_worked_bounds_are_the_solvers_and_the_optima():
    cases = read_case("tree"), read_case("tree") | {"max_handovers": 0}
    for case, row in zip(cases, table("bounds.md", "Price of leaving the depot"), strict=True):
        price, arborescence, charge, setup, bound = map(figure, row)
        arcs = nx.DiGraph(
            (a, b, {"weight": time + price * (a == 0)})
            for a, times in enumerate(case["travel_time"])
            for b, time in enumerate(times)
            if b not in (0, a)
        )
        assert nx.minimum_spanning_arborescence(arcs).size("weight") == arborescence
        assert (charge, arborescence + charge + setup) == (-2 * price, bound)
        assert prove_bound(instance_from_mapping(case), [1, 2, 3, 4], 10**6).cost == bound
        assert subtours.solve_matrix(case)["cost"] == bound


def minutes_of(a, b):
    """For the two vans of the worked step; infinite if one is too full."""
    vehicles = [[{"hand_over": 1, "at": 0}, *deliver(*a)], deliver(*b)]
    verdict = replayed(read_case("step"), vehicles)
    broken = {each.rule for each in verdict.violations} - {Rule.COVERAGE}
    return math.inf if broken else verdict.cost // 60


def cheapest_places(routes, van, door):
    """The routes with the door at each cheapest place in that van, by the page's words for it."""
    own, matrix, tried = routes[van], read_case("step")["travel_time"], {}
    for at, (a, b) in enumerate(pairwise([0, *own, 0])):
        changed = [[*own[:at], door, *own[at:]] if each is own else each for each in routes]
        added = minutes_of(*changed) - minutes_of(*routes)
        there, onward, spared = (matrix[x][y] // 60 for x, y in ((a, door), (door, b), (a, b)))
        words = f"Between {a or 'D'} and {b or 'D'}: {there} + {onward} − {spared} = {added}"
        tried["Full" if added == math.inf else words] = changed
    least = min(minutes_of(*each) for each in tried.values())
    return {words: each for words, each in tried.items() if minutes_of(*each) == least}


def test_each_stop_of_the_worked_step_goes_where_it_adds_least():
    before, routes, after = read_case("step")["_routes"].values()
    assert says("search.md", f"falls from {minutes_of(*before)} to {minutes_of(*routes)} minutes")
    for door, *places, van, cost in table("search.md", "Stop"):
        options = [cheapest_places(routes, each, int(door))[places[each]] for each in (0, 1)]
        routes = min(options, key=lambda each: minutes_of(*each))
        assert (van, int(cost)) == ("AB"[options.index(routes)], minutes_of(*routes))
    assert routes == after
    assert says("search.md", f"saves {minutes_of(*before) - minutes_of(*after)} minutes")
    assert says("search.md", f"passed {minutes_of(*before) - 2 * math.log(0.5):.1f}.")
