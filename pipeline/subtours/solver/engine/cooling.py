"""How the annealing cools as the search goes on."""

from subtours.solver.engine.problem import ProblemData
from subtours.solver.engine.records import columns
from subtours.solver.engine.state import Search


def shaped(problem: ProblemData, fraction: float) -> float:
    """How far the plan's shape has set. From 1 on, the search only finishes it."""
    return min(1.0, fraction / float(problem.parameters.cooling.shaping_until))


def cool(problem: ProblemData, search: Search, fraction: float, steps: int, vehicles: int) -> None:
    """Prepare a round of `steps` steps, `fraction` of the way through the search."""
    cooling, own = search.cooling, problem.parameters.cooling
    size = own.hot_at_items / max(own.hottest_at_items, problem.items)
    hot = own.hot * size**own.cooling_with_size
    cooling.temperature = problem.spacing_price * hot * (own.cold / hot) ** fraction
    fading = (1 - shaped(problem, fraction)) ** float(own.refund_fading)
    cooling.spare_time_refund = own.spare_time_refund * fading
    cooling.short_route_refund = own.short_route_refund * fading
    penalties, ruin = problem.parameters.penalties, problem.parameters.ruin
    cooling.adaptation = min(penalties.change_a_step, penalties.change_a_round / max(1, steps))
    route = problem.items / max(1, vehicles)
    cooling.items_removed = min(ruin.most_removed, ruin.beyond_a_route + route)


def first_overload_penalty(problem: ProblemData) -> float:
    loads = columns(problem.places)["load"][1 : problem.items + 1]
    drives = problem.parameters.penalties.first_for_overload
    return float(drives * problem.spacing_price / max(1.0, loads.mean(), problem.usual_load))
