"""The part of an earlier plan that the search can start from."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Route, Step
from subtours.solver.day.draft import StepIndex
from subtours.solver.day.replanning.remainder import Remainder

# No parcel changes hands more often, so a longer trail is a circle.
_LONGEST_TRAIL = 20


def usual_types(instance: Instance) -> dict[int, int]:
    """By item, the type that served it in the earlier plan."""
    routes = instance.earlier_plan
    return {s.place: route.type for route in routes for s in route.steps if s.action in AT_DOOR}


def usual_transfers(instance: Instance) -> dict[int, int]:
    """By item, the place at which the vehicle that served it took or fetched it."""
    steps = (step for route in instance.earlier_plan for step in route.steps)
    transfers = (step for step in steps if step.action in (Action.TAKE, Action.FETCH))
    return {
        item: step.place
        for step in sorted(transfers, key=lambda step: step.start)
        for item in step.items
    }


def usable_routes(instance: Instance, items: Sequence[int]) -> tuple[Route, ...]:
    """Without the vehicles that are gone, and the items that can no longer come the same way.

    The rest may still be late or overloaded.
    """
    trails = _Trails(instance)
    moved: dict[StepIndex, list[int]] = defaultdict(list)
    wanted = set(items)
    for number, route in trails.routes.items():
        for position, step in enumerate(route.steps):
            item = step.place
            if step.action in AT_DOOR and item in wanted and instance.may_serve(route.type, item):
                trail = [] if item in instance.inbound else trails.back(item, (number, position))
                if trail is not None:
                    wanted.remove(item)
                    for index in (number, position), *trail:
                        moved[index].append(item)
    routes = (
        Route(
            tuple(
                replace(step, items=tuple(moved[number, position]))
                for position, step in enumerate(route.steps)
                if moved[number, position] or step.action is Action.BREAK
            ),
            route.type,
        )
        for number, route in trails.routes.items()
    )
    return tuple(route for route in routes if any(step.items for step in route.steps))


class _Trails:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.remainder = instance, Remainder(instance)
        self.routes: dict[int, Route] = {}
        self.moves: dict[int, list[tuple[StepIndex, Step]]] = defaultdict(list)
        used = Counter(vehicle.type for vehicle in self.remainder.begun.vehicles if vehicle.broken)
        for number, route in enumerate(instance.earlier_plan):
            used[route.type] += 1
            count = instance.vehicle_types[route.type].count
            if count is None or used[route.type] <= count:
                self.routes[number] = route
                for position, step in enumerate(route.steps):
                    for item in step.items:
                        self.moves[item].append(((number, position), step))

    def back(self, item: int, index: StepIndex) -> list[StepIndex] | None:
        """The steps that bring the item to that one from where it is now, or `None`."""
        stock, trail = self.remainder.stock_of.get(item), list[StepIndex]()
        while len(trail) < _LONGEST_TRAIL:
            before = [move for move in self.moves[item] if (index[0], 0) <= move[0] < index]
            if not before:
                return trail if self.remainder.owner(stock) == self.routes[index[0]].type else None
            index, step = before[-1]
            trail.append(index)
            if step.action is Action.LOAD:
                is_there = stock is None and step.place in self.instance.depots_of(item)
                return trail if is_there else None
            if step.action not in COMES_ABOARD:
                return None
            off = Action.GIVE if step.action is Action.TAKE else Action.DROP
            sides = [
                (abs(move.start - step.start), at)
                for at, move in self.moves[item]
                if (move.action, move.place) == (off, step.place) and at[0] != index[0]
            ]
            if not sides:
                is_there = stock is not None and stock.place == step.place
                return trail if is_there and self.remainder.owner(stock) is None else None
            _, index = min(sides)
            trail.append(index)
        return None
