"""A public routing problem as a working day, and the one of its rules that our model lacks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from subtours.model.instance import Instance
from subtours.model.plan import Action, Route


@dataclass(frozen=True)
class PublicInstance:
    """`scale` turns the unit of the best known cost into the instance's."""

    instance: Instance
    scale: float
    most_at_a_satellite: int | None = None

    def departures_from_rules(self, routes: Sequence[Route]) -> str:
        """Where a plan of ours does what the published problem forbids."""
        first_steps = (route.steps[0] for route in routes)
        starts = Counter(step.place for step in first_steps if step.action == Action.FETCH)
        if self.most_at_a_satellite and max(starts.values()) > self.most_at_a_satellite:
            return "too many vehicles at one satellite"
        return ""
