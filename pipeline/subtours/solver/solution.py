"""The solver's result, and its messages about compiling and about a deadline that is too early."""

from collections.abc import Callable
from dataclasses import dataclass, field

from subtours.compiled import needs_compiling
from subtours.errors import DeadlineError
from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.progress import Progress
from subtours.solver.options import Effort


@dataclass(frozen=True)
class Solution:
    """With `Instance.fairness`, `cost_without_fairness` is that of the cheapest plan found.

    If the plan serves stops late, `limits` is the instance with the later limits that it keeps.
    """

    plan: Plan
    effort: Effort = field(default_factory=Effort)
    interrupted: bool = False
    cost_without_fairness: int | None = None
    padding_level: float | None = None
    limits: Instance | None = None


def announce_loading(kernel: Callable[..., object], progress: Progress) -> None:
    if needs_compiling(kernel):
        progress.start("Compiling the solver (only the first time, about half a minute)")
    else:
        progress.start("Loading the solver")


def too_late(instance: Instance, earliest: int, proven: int) -> DeadlineError:
    if proven >= earliest:
        message = f"No plan meets the deadline of {instance.deadline} s."
        message += f" The earliest deadline that can be met is {earliest} s."
    else:
        claim = "No plan meets" if proven > instance.deadline else "No plan was found that meets"
        message = f"{claim} the deadline of {instance.deadline} s."
        message += f" A deadline of {earliest} s can be met, and none before {proven} s can."
    return DeadlineError(message, earliest=earliest, proven=proven)
