"""Finds an item's cheapest place in the tree: on a vehicle that is there, or on a new one."""

from subtours.compiled import inner
from subtours.solver.engine.problem import END, NONE, ProblemData
from subtours.solver.engine.recreate import is_urgent
from subtours.solver.engine.segments import link_in
from subtours.solver.engine.state import FORBIDDEN, NO_OFFER
from subtours.solver.paper.search.choices import some_time_value
from subtours.solver.paper.search.edits import insert
from subtours.solver.paper.search.grafting import find_graft, graft
from subtours.solver.paper.search.insertion import find_insertion
from subtours.solver.paper.search.lookahead import suppose
from subtours.solver.paper.search.segments import allocate
from subtours.solver.paper.search.state import TreeSearch


@inner
def _find_new_vehicle(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> None:
    """Make a vehicle of its own the item's offer, if one is cheaper."""
    branch, offer, door = search.branch, search.offer, problem.places[item]
    branch.entry = branch.finish = item
    branch.parcels, branch.load, branch.leaves = door.parcels, door.load, 1
    branch.latest = min(door.closes, problem.deadline - door.service)
    # A first plan fills its vehicles one after the other, so each should have a long day ahead.
    building = search.newcomer_count > 0
    branch.time_value = problem.second_price if building else some_time_value(problem, search)
    usual = offer.price
    cost, slack, number, after = offer.cost, offer.slack, offer.segment, offer.after
    offer.rank = min(usual, budget) + branch.time_value * problem.deadline
    offer.price = FORBIDDEN
    for type_index in range(problem.type_count):
        vehicle_type = problem.types[type_index]
        if (
            vehicle_type.setup < min(usual, budget)
            and search.plan.totals.used[type_index] < vehicle_type.count
            and door.load <= vehicle_type.capacity
            and door.opens <= branch.latest
        ):
            branch.type_index = type_index
            samples = problem.parameters.tree.segments_for_an_absent_item
            find_graft(problem, search, samples if is_urgent(problem, budget) else 0)
    if offer.price >= usual:
        offer.price, offer.cost, offer.slack = usual, cost, slack
        offer.segment, offer.after, offer.meeting = number, after, NONE


@inner
def take_offer(problem: ProblemData, search: TreeSearch, item: int) -> None:
    tree, offer = search.plan, search.offer
    if offer.segment != NONE and offer.meeting == NONE:
        insert(problem, tree, item, offer.segment, offer.after)
    else:
        loose = allocate(tree, offer.type_index)
        link_in(tree, item, loose, END)
        graft(problem, search, loose)


@inner
def find_offer(problem: ProblemData, search: TreeSearch, item: int, budget: float) -> bool:
    """Look for the item's cheapest place, at a price below `budget`."""
    offer = search.offer
    suppose(search.plan, problem.places[item].parcels, problem.places[item].load)
    offer.cost = 0
    offer.rank = offer.price = NO_OFFER
    find_insertion(problem, search, item, is_urgent(problem, budget))
    _find_new_vehicle(problem, search, item, budget)
    return offer.price < min(budget, NO_OFFER)
