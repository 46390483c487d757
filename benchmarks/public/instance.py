"""A public routing problem as a working day, and the two of its rules that our model lacks."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route


@dataclass(frozen=True)
class PublicInstance:
    """`scale` turns the unit of the best known cost into the instance's."""

    instance: Instance
    scale: float
    most_at_a_satellite: int | None = None

    def departures_from_rules(self, routes: Sequence[Route]) -> str:
        """Where a plan of ours does what the published problem forbids."""
        if split := self._split_customers(routes):
            return f"customers with two visits: {split}"
        first_steps = (route.steps[0] for route in routes)
        starts = Counter(step.place for step in first_steps if step.action == Action.FETCH)
        if self.most_at_a_satellite and max(starts.values()) > self.most_at_a_satellite:
            return "too many vehicles at one satellite"
        return ""

    def _split_customers(self, routes: Sequence[Route]) -> int:
        """A customer's pick-up is an item of its own, behind all the deliveries."""
        count = self.instance.items - len(self.instance.inbound)
        visits: dict[int, set[tuple[int, int]]] = defaultdict(set)
        for number, route in enumerate(routes):
            customers = (step.place % count for step in route.steps if step.action in AT_DOOR)
            for position, (customer, _) in enumerate(groupby(customers)):
                visits[customer].add((number, position))
        return sum(len(own) > 1 for own in visits.values())
