"""Gives each job a place of its own, because inside the solver job k is node k of the matrices."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from subtours.model.instance import DEPOT, Instance, Walking
from subtours.model.job import Jobs
from subtours.model.plan import AT_DOOR, Plan, Route, Step


class Nodes:
    """`instance` is the same day with the depot first, then the jobs, and then all other places."""

    def __init__(self, original: Instance) -> None:
        self._places = [DEPOT, *(job.task.place for job in original.jobs.values())]
        self._places += sorted({*range(original.places)} - {*self._places})
        # Where jobs share a place, everything else that happens there is at the first of them.
        self._node = {place: node for node, place in reversed([*enumerate(self._places)])}
        self.instance = original if original.has_place_for_each_job else self._renumbered(original)

    def in_places(self, plan: Plan) -> Plan:
        """A plan for `instance` as one for the original."""
        routes = _moved(plan.vehicles, lambda step: self._places[step.place], self._places)
        return replace(plan, vehicles=routes)

    def _renumbered(self, day: Instance) -> Instance:
        def nodes(places: Iterable[int]) -> tuple[int, ...]:
            return tuple(self._node[place] for place in places)

        def node(place: int | None) -> int | None:
            return None if place is None else self._node[place]

        def of_step(step: Step) -> int:
            return day.door_item(step) if step.action in AT_DOOR else self._node[step.place]

        def walking(own: Walking | None) -> Walking | None:
            if own is None or not own.start_times:
                return own
            return replace(own, start_times=tuple(map(own.start_time, self._places)))

        begun = day.begun
        if begun:
            pasts = _moved(
                (Route(vehicle.steps) for vehicle in begun.vehicles), of_step, self._node
            )
            vehicles = (
                replace(vehicle, steps=past.steps, place=self._node[vehicle.place])
                for vehicle, past in zip(begun.vehicles, pasts, strict=True)
            )
            begun = replace(begun, vehicles=tuple(vehicles))
        return replace(
            day,
            jobs=Jobs(
                replace(job.with_task(place=item), depot=node(job.depot))
                for item, job in day.jobs.items()
            ),
            travel=tuple(each.between(self._places) for each in day.travel),
            vehicle_types=tuple(
                replace(
                    kind, base=node(kind.base), end=node(kind.end), walking=walking(kind.walking)
                )
                for kind in day.vehicle_types
            ),
            meeting_points=nodes(day.meeting_points),
            drop_points=nodes(day.drop_points),
            hubs=tuple(replace(hub, place=self._node[hub.place]) for hub in day.hubs),
            depots=nodes(day.depots),
            sites=tuple(map(day.site, self._places)),
            begun=begun,
            earlier_plan=_moved(day.earlier_plan, of_step, self._node),
        )


def _moved(
    routes: Iterable[Route],
    place_of: Callable[[Step], int],
    parking_places: Mapping[int, int] | Sequence[int],
) -> tuple[Route, ...]:
    def moved(step: Step) -> Step:
        parked = None if step.parked is None else parking_places[step.parked]
        return replace(step, place=place_of(step), parked=parked)

    return tuple(replace(route, steps=tuple(map(moved, route.steps))) for route in routes)
