"""Routes that are chosen but not yet timed."""

from dataclasses import dataclass

from subtours.model.custody import StepIndex
from subtours.model.plan import Route


@dataclass(frozen=True)
class Draft:
    """`transfers` pairs each give or drop with every step that takes items from it."""

    routes: tuple[Route, ...]
    transfers: tuple[tuple[StepIndex, StepIndex], ...] = ()
