"""Converts a tree of hand-overs into the timed routes and visits that all other stages use."""

from collections.abc import Iterable, Iterator, Sequence

from subtours.model.instance import Instance
from subtours.model.plan import Action, LeftOut, Plan, Route, Visit, Visits, passing
from subtours.model.tree.steps import Vehicle
from subtours.model.tree.times import (
    Starts,
    TreeRoute,
    latest_departures,
    latest_first_pick_ups,
    lay_out,
    time_deliveries,
    time_pick_ups,
    total_cost,
)


def make_tree_plan(
    instance: Instance, vehicles: Sequence[Vehicle], left_out: Iterable[LeftOut] = ()
) -> Plan:
    """Work out the routes, the cost and the delay of these vehicles."""
    routes = lay_out(instance, vehicles)
    _, delay = (
        time_pick_ups(instance, routes, {})
        if instance.collect
        else time_deliveries(instance, routes)
    )
    timed = (
        Route(
            tuple(visit for visit in visits if visit.action not in (Action.LEAVE, Action.RETURN)),
            vehicle.type,
        )
        for vehicle, visits in zip(vehicles, tree_visits(instance, vehicles), strict=True)
    )
    return Plan(
        vehicles=tuple(timed),
        cost=total_cost(routes),
        delay=delay,
        left_out=tuple(left_out),
        tree=tuple(vehicles),
    )


def tree_visits(instance: Instance, vehicles: Sequence[Vehicle]) -> Visits:
    """Time every visit. Nobody sets off sooner than they must, only to wait on the way.

    The free hand-overs of a preloaded day are no meetings: each such vehicle has its own `LOAD`
    (or `UNLOAD`) of just what it carries.
    """
    routes = lay_out(instance, vehicles)
    departures = {} if instance.collect else latest_departures(instance, routes)
    if instance.collect:
        _, delay = time_pick_ups(instance, routes, {})
        starts, _ = time_pick_ups(instance, routes, latest_first_pick_ups(instance, routes, delay))
    else:
        starts, _ = time_deliveries(instance, routes, departures)
    day = _VisitBuilder(routes, starts, departures)
    visits_of = day.collecting if instance.collect else day.delivering
    return tuple(tuple(visits_of(number)) for number in range(len(vehicles)))


class _VisitBuilder:
    """Turns timed routes into visits."""

    def __init__(
        self, routes: dict[int, TreeRoute], starts: Starts, departures: dict[int, int]
    ) -> None:
        self.routes = routes
        self.starts = starts
        self.carried: dict[int, tuple[int, ...]] = {}
        # By vehicle: when the meeting or the loading at its origin starts and ends.
        self.meetings = {number: (clock, clock) for number, clock in departures.items()}
        for number, route in reversed(routes.items()):
            items: list[int] = []
            for step, start in zip(route.steps, starts[number], strict=True):
                if step.taker is None:
                    items.append(step.place)
                else:
                    items += self.carried[step.taker]
                    self.meetings[step.taker] = (start, start + step.duration)
            self.carried[number] = tuple(items)

    def delivering(self, number: int) -> Iterator[Visit]:
        route = self.routes[number]
        supplied, clock = self.meetings[number]
        if route.kind.base is not None:
            yield passing(Action.LEAVE, route.home, 0, supplied - route.base_drive)
        action = Action.LOAD if route.giver is None else Action.TAKE
        yield self._at_origin(number, action, route.base_drive, supplied)
        for index, step in enumerate(route.steps):
            action = Action.DELIVER if step.taker is None else Action.GIVE
            visit = self._at_step(number, index, action, step.drive, clock + step.drive)
            clock = visit.end
            yield visit
        if route.kind.returns:
            yield passing(Action.RETURN, route.home, route.home_drive, clock + route.home_drive)

    def collecting(self, number: int) -> Iterator[Visit]:
        route = self.routes[number]
        driven = route.home_drive
        clock = self.starts[number][-1] - driven
        if route.kind.returns:
            yield passing(Action.LEAVE, route.home, 0, clock)
        for index, step in reversed(list(enumerate(route.steps))):
            action = Action.PICK_UP if step.taker is None else Action.TAKE
            visit = self._at_step(number, index, action, driven, clock + driven)
            clock, driven = visit.end, step.drive
            yield visit
        action = Action.UNLOAD if route.giver is None else Action.GIVE
        last = self._at_origin(number, action, driven, clock + driven)
        yield last
        if route.kind.base is not None:
            yield passing(Action.RETURN, route.home, route.base_drive, last.end + route.base_drive)

    def _at_origin(self, number: int, action: Action, driven: int, arrival: int) -> Visit:
        start, end = self.meetings.get(number, (arrival, arrival))
        return Visit(
            action=action,
            place=self.routes[number].origin,
            driven=driven,
            arrival=arrival,
            start=start,
            end=end,
            items=self.carried[number],
            other=self.routes[number].giver,
        )

    def _at_step(self, number: int, index: int, action: Action, driven: int, arrival: int) -> Visit:
        step, start = self.routes[number].steps[index], self.starts[number][index]
        return Visit(
            action=action,
            place=step.place,
            driven=driven,
            arrival=arrival,
            start=start,
            end=start + step.duration,
            items=(step.place,) if step.taker is None else self.carried[step.taker],
            other=step.taker,
        )
