"""Adds the feeders to routes that load at hubs as though those were depots."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import NamedTuple

from subtours.model.instance import Instance
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.search.hubs import Hubs
from subtours.solver.engine.encoding import or_unlimited


@dataclass
class _Feeder:
    type: int
    number: int
    room: int = 0
    given: int = 0
    trips: int = 0
    steps: list[Step] = field(default_factory=list)


class _HubLoad(NamedTuple):
    """A load at a hub: the hub's rank in the feeders' tour, the time, and which step it is."""

    hub: int
    start: int
    vehicle: int
    position: int


def add_feeders(instance: Instance, hubs: Hubs, routes: Sequence[Route]) -> tuple[Route, ...]:
    """The result may be late or overloaded, but no two vehicles wait for each other in it."""
    steps = [list(route.steps) for route in routes]
    tour = _tour(instance, hubs)
    at_hubs = [
        _HubLoad(tour.index(step.place), step.start, number, position)
        for number, own in enumerate(steps)
        for position, step in enumerate(own)
        if step.action is Action.LOAD and step.place in tour
    ]
    fleet = _Fleet(instance, hubs, routes)
    loads = dict.fromkeys(tour, 0)
    for hub, _, number, position in at_hubs:
        loads[tour[hub]] += fleet.load_of(steps[number][position].items)
    stations = fleet.stations(loads)
    if hubs.action is Action.TAKE:
        # Meetings go by time alone, since in one order for all there can be no deadlock.
        at_hubs.sort(key=lambda load: (load.start, load.vehicle, load.position))
    else:
        at_hubs.sort()
    for hub, _, number, position in at_hubs:
        step = steps[number][position]
        if hubs.action is Action.TAKE:
            nearest = min(stations, key=lambda place: instance.travel_times[0][tour[hub], place])
            step = replace(step, place=nearest)
            giver = fleet.give(min(stations[nearest], key=lambda own: own.given), step, number)
            steps[number][position] = replace(step, action=Action.TAKE, other=giver)
        else:
            fleet.drop(step)
            steps[number][position] = replace(step, action=Action.FETCH)
    own = [replace(route, steps=tuple(new)) for route, new in zip(routes, steps, strict=True)]
    return (*own, *(Route(tuple(each.steps), each.type) for each in fleet.feeders if each.steps))


def _tour(instance: Instance, hubs: Hubs) -> list[int]:
    """The hubs in the order in which a feeder calls: always the nearest one next."""
    drive = instance.travel_times[instance.vehicle_types[hubs.feeders[0]].profile].item
    tour, left = [hubs.depot], list(hubs.places)
    while left:
        tour.append(min(left, key=lambda place: drive(tour[-1], place)))
        left.remove(tour[-1])
    return tour[1:]


class _Fleet:
    def __init__(self, instance: Instance, hubs: Hubs, routes: Sequence[Route]) -> None:
        self.instance, self.depot = instance, hubs.depot
        self.feeders = [
            _Feeder(own, number) for number, own in enumerate(hubs.feeders, len(routes))
        ]
        self.turn = 0

    def stations(self, loads: dict[int, int]) -> dict[int, list[_Feeder]]:
        """The feeders at each hub. A quiet hub gives up its own to one that overflows by more."""
        stations = {hub: [feeder] for hub, feeder in zip(loads, cycle(self.feeders))}

        def excess(hub: int) -> int:
            return loads[hub] - sum(map(self._capacity, stations[hub]))

        while True:
            busiest, quietest = max(stations, key=excess), min(stations, key=loads.__getitem__)
            if busiest == quietest or loads[quietest] >= excess(busiest):
                return stations
            stations[busiest] += stations.pop(quietest)

    def give(self, feeder: _Feeder, step: Step, taker: int) -> int:
        """Let the feeder hand the step's items to vehicle `taker`. Returns the feeder's number."""
        load = self.load_of(step.items)
        if load > feeder.room or not feeder.trips:
            self._reload(feeder)
        feeder.room, feeder.given = feeder.room - load, feeder.given + load
        feeder.steps.append(replace(step, action=Action.GIVE, other=taker))
        return feeder.number

    def drop(self, step: Step) -> None:
        """Fill one load after the other. What is left of a trip's items goes with the next."""
        feeder = self.feeders[self.turn % len(self.feeders)]
        if not feeder.trips:
            self._reload(feeder)
        left = []
        for item in sorted(step.items, key=self.instance.loads.item, reverse=True):
            if self.instance.loads[item] <= feeder.room:
                self._drop(feeder, step.place, item)
            else:
                left.append(item)
        following = self.feeders[(self.turn + 1) % len(self.feeders)]
        if left and self._reload(following):
            feeder, self.turn = following, self.turn + 1
        for item in left:
            self._drop(feeder, step.place, item)

    def _drop(self, feeder: _Feeder, place: int, item: int) -> None:
        feeder.room -= self.instance.loads.item(item)
        if feeder.steps[-1].place != place:
            feeder.steps.append(Step(action=Action.DROP, place=place, start=0))
        feeder.steps[-1] = replace(feeder.steps[-1], items=(*feeder.steps[-1].items, item))

    def _reload(self, feeder: _Feeder) -> bool:
        vehicle_type = self.instance.vehicle_types[feeder.type]
        if feeder.trips > vehicle_type.reloads:
            return False
        feeder.steps.append(Step(action=Action.LOAD, place=self.depot, start=0))
        feeder.room = self._capacity(feeder)
        feeder.trips += 1
        return True

    def _capacity(self, feeder: _Feeder) -> int:
        return or_unlimited(self.instance.vehicle_types[feeder.type].capacity)

    def load_of(self, items: Sequence[int]) -> int:
        return int(self.instance.loads[list(items)].sum())
