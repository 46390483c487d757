"""Changes to the tree's shape, which ruin and recreate alone would hardly ever find.

Each starts from one planned item, brings the figures up to date, and answers as `layout.reshape`.
"""

from subtours.compiled import inner
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.paper.search.meetings import move_meeting
from subtours.solver.paper.search.regrafting import regraft
from subtours.solver.paper.search.retyping import change_vehicles
from subtours.solver.paper.search.rewiring import exchange_branches, reconnect
from subtours.solver.paper.search.state import TreeSearch

RECONNECT, MOVE_MEETING, REGRAFT_BRANCH, REGRAFT_TAIL, EXCHANGE_BRANCHES, CHANGE_VEHICLES = range(6)


@inner
def reshape(
    problem: ProblemData, search: TreeSearch, move: int, item: int, tolerance: float
) -> int:
    if move == RECONNECT:
        return reconnect(problem, search, item, tolerance)
    if move == MOVE_MEETING:
        return move_meeting(problem, search, item)
    if move == EXCHANGE_BRANCHES:
        return exchange_branches(problem, search, item)
    if move == CHANGE_VEHICLES:
        return NONE if problem.alike else change_vehicles(problem, search, item)
    return regraft(problem, search, item, move == REGRAFT_BRANCH)
