"""What the search asks of the layout of a plan. `tree/` and `trips/` each implement all of it.

The choice is made when a kernel is compiled, so neither pays for the rules of the other.
"""

from subtours.solver.engine.dispatch import by_layout
from subtours.solver.engine.problem import ProblemData
from subtours.solver.engine.state import Search


@by_layout
def settle_all(problem: ProblemData, search: Search) -> None:
    """Work out all figures from the links that Python has left, and plan any `newcomers`."""


@by_layout
def draw_move(problem: ProblemData, search: Search) -> int:
    """The move that this step begins with, or NONE."""
    raise NotImplementedError


@by_layout
def reshape(problem: ProblemData, search: Search, move: int, item: int, tolerance: float) -> int:
    """Make a move from a planned item, if it seems to cost less than `tolerance`.

    Returns a place near which the plan may now need mending, or NONE if the step must be taken
    back. The plan may be left late or overloaded, and with further items in the pool.
    """
    raise NotImplementedError


@by_layout
def is_mendable(problem: ProblemData, search: Search, tolerance: float) -> bool:
    """Whether ruin and recreate may yet make up for the move."""
    raise NotImplementedError


@by_layout
def vehicles_used(problem: ProblemData, search: Search) -> int:
    raise NotImplementedError


@by_layout
def remove(problem: ProblemData, search: Search, item: int) -> None:
    """Take the item out. `settle_removals` follows for its segment."""


@by_layout
def settle_removals(problem: ProblemData, search: Search, number: int) -> None: ...


@by_layout
def plan_item(problem: ProblemData, search: Search, item: int, budget: float) -> float:
    """Plan the item where it is cheapest, and return what that takes of the budget.

    If the budget does not allow it, nothing changes and the price is FORBIDDEN.
    """
    raise NotImplementedError


@by_layout
def estimate(problem: ProblemData, search: Search) -> float:
    """The change of the penalised cost so far, which the prices of `plan_item` then add to."""
    raise NotImplementedError


@by_layout
def assess(problem: ProblemData, search: Search) -> float:
    """Bring the totals up to date, and return the exact change of the penalised cost."""
    raise NotImplementedError


@by_layout
def commit(problem: ProblemData, search: Search) -> None:
    """The step that was just assessed is kept."""
