"""Changes to the tree's shape, which ruin and recreate alone would hardly ever find.

Each move starts from one planned item and settles the accounts. It returns a place near which the
plan may now need mending, or NONE if it found nothing to do or broke a rule; the step must then be
taken back. A move may leave the plan late or overloaded, since the step is judged as a whole.
"""

from subtours.compiled import inner
from subtours.solver.search.meetings import move_meeting
from subtours.solver.search.problem import NONE, Problem
from subtours.solver.search.regrafting import regraft
from subtours.solver.search.retyping import change_vehicles
from subtours.solver.search.rewiring import exchange_branches, reconnect
from subtours.solver.search.state import Search, chance

RECONNECT, MOVE_MEETING, REGRAFT_BRANCH, REGRAFT_TAIL, EXCHANGE_BRANCHES, CHANGE_VEHICLES = range(6)

# The share of all steps that begin with each move. The others only ruin and recreate.
SHARES = (0.12, 0.12, 0.16, 0.07, 0.08, 0.04)


@inner
def draw_move(search: Search) -> int:
    draw = chance(search)
    for move in range(len(SHARES)):
        draw -= SHARES[move]
        if draw < 0:
            return move
    return NONE


@inner
def reshape(problem: Problem, search: Search, move: int, item: int, tolerance: float) -> int:
    if move == RECONNECT:
        return reconnect(problem, search, item, tolerance)
    if move == MOVE_MEETING:
        return move_meeting(problem, search, item)
    if move == EXCHANGE_BRANCHES:
        return exchange_branches(problem, search, item)
    if move == CHANGE_VEHICLES:
        return NONE if problem.alike else change_vehicles(problem, search, item)
    return regraft(problem, search, item, move == REGRAFT_BRANCH)
