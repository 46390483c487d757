"""The operations that the annealing needs from a representation of a plan.

`day/search/operators.py` and `paper/search/operators.py` each implement all of them. The type of
the search's record selects the implementation at compile time.
"""

from subtours.solver.engine.dispatch import by_layout
from subtours.solver.engine.problem import ProblemData
from subtours.solver.engine.state import Search


@by_layout
def initialise(problem: ProblemData, search: Search) -> None:
    """Evaluate the plan from the links that Python has set, and insert any `pending` items."""


@by_layout
def draw_centre(problem: ProblemData, search: Search) -> int:
    """The item around which this step changes the plan."""
    raise NotImplementedError


@by_layout
def draw_move(problem: ProblemData, search: Search) -> int:
    """The move that this step begins with, or NONE."""
    raise NotImplementedError


@by_layout
def apply_move(problem: ProblemData, search: Search, move: int, item: int, tolerance: float) -> int:
    """Apply a move around a planned item, if it seems to cost less than `tolerance`.

    Returns the place around which to ruin next, or NONE if the step must be rolled back. The move
    may leave the plan late or overloaded, and may add items to the pool.
    """
    raise NotImplementedError


@by_layout
def is_repairable(problem: ProblemData, search: Search, tolerance: float) -> bool:
    """Whether ruin and recreate has a chance to make up for the move's cost and violations."""
    raise NotImplementedError


@by_layout
def vehicles_used(problem: ProblemData, search: Search) -> int:
    raise NotImplementedError


@by_layout
def remove(problem: ProblemData, search: Search, item: int) -> None:
    """Remove the item. The caller then calls `update_after_removals` for its segment."""


@by_layout
def update_after_removals(problem: ProblemData, search: Search, number: int) -> None: ...


@by_layout
def insert_item(problem: ProblemData, search: Search, item: int, budget: float) -> float:
    """Insert the item at its cheapest position, and return how much of the budget that uses.

    If the budget is too small, nothing changes and the result is FORBIDDEN.
    """
    raise NotImplementedError


@by_layout
def estimate_delta(problem: ProblemData, search: Search) -> float:
    """A quick estimate of the step's change in penalised cost, before the pool is inserted."""
    raise NotImplementedError


@by_layout
def evaluate_delta(problem: ProblemData, search: Search) -> float:
    """Update the totals, and return the step's exact change in penalised cost."""
    raise NotImplementedError


@by_layout
def commit(problem: ProblemData, search: Search) -> None:
    """Accept the step that has just been evaluated."""
